"""All that the rules do at one instant: first what is due, in order, then the watched rules until none holds."""

import math

from ..compile.compiler import compiled, inlined
from ..compile.simd import Pointer
from ..events.conditions import (
    AS_WRITTEN,
    AS_WRITTEN_OR_ENTERING,
    ONLY_ENTERING,
    has_ended,
    holds,
    is_busy,
    is_watching,
)
from ..events.guards import arrival_delay, find_margins, find_slopes, slide
from ..events.schedule import end_of_instant, end_schedule, kick_due, pass_due, timing_of
from ..events.switches import arm_switches, choose_sides
from ..events.weather import read_weather
from ..lags.delays import meet_echoes, note_jump
from ..lags.history import SMOOTH
from ..lane import prepare
from ..memory.layout import (
    ACTED_AT,
    ARMED,
    BELOW,
    CAUSE,
    CHATTERING,
    COST,
    DUE,
    FIRST_ACTOR,
    GUARD,
    INSTANT,
    LANDED,
    LANDED_MARGIN,
    LEFT,
    MARGIN,
    MARGIN_SLOPE,
    MARGINS_KNOWN,
    MAX_RULES,
    NO_GUARD,
    NO_WEATHER,
    PENDING,
    ROUGH,
    RULE,
    RUNNING,
    SHIFT,
    SLOPES_KNOWN,
    TIME,
    TIMER,
    TIMER_SHIFT,
    UNUSUAL,
    UPSET,
    VISIT_PAID,
    VISITED,
    WOKE_AT,
)
from ..memory.tables import AFTER, LOOK_COUNT, WAIT, Job, Plan
from ..noise.splitting import kick
from ..output.tracing import tally_of
from .actions import apply
from .probe import NO_RELEASE, release_size

MOST_ACTIONS_AT_ONCE = 1000
KINK = 2.0
"""The roughness of a state whose rates have a kink."""


@inlined
def _set_timer(bank: Pointer, lane: int, number: int, length: float, pending: bool, shift: float) -> None:
    at = number * RULE + lane
    bank[TIMER + at] = bank[TIME + lane] + length if length > 0 else math.inf
    bank[PENDING + at] = pending
    bank[TIMER_SHIFT + at] = shift


@compiled
def _after_jump(bank: Pointer, lane: int, plan: Plan, job: Job, roughness: float) -> int:
    bank[SLOPES_KNOWN + lane] = bank[MARGINS_KNOWN + lane] = 0.0
    note_jump(bank, lane, plan, job, roughness)
    return choose_sides(bank, lane, plan, job, False) if plan.switch_count else RUNNING


@compiled
def _cross_and_kick(bank: Pointer, lane: int, plan: Plan, job: Job) -> int:
    """What comes before the rules."""
    status = choose_sides(bank, lane, plan, job, True) if plan.switch_count else RUNNING
    if (
        status == RUNNING
        and job.kick_interval
        and kick_due(bank, lane) <= end_of_instant(bank, lane, bank[TIME + lane])
    ):
        # Only the first echo of a kick is landed on: they are many, and small.
        status = max(kick(bank, lane, plan, job), _after_jump(bank, lane, plan, job, SMOOTH - 1))
    return status


@inlined
def _act(bank: Pointer, lane: int, plan: Plan, job: Job, number: int, shift: float, top_up: float) -> int:
    at = number * RULE + lane
    if not plan.rules[number].lasting:
        bank[LEFT + at] -= 1
    if plan.rules[number].watched:
        bank[ACTED_AT + at] = bank[INSTANT + lane]
    bank[CAUSE + lane] = shift
    bank[FIRST_ACTOR + lane] = min(bank[FIRST_ACTOR + lane], number if plan.rules[number].lasting else MAX_RULES)
    if plan.has_timers:
        _set_timer(bank, lane, number, timing_of(bank, lane, plan, job, number)[WAIT], False, shift)
    status = apply(bank, lane, plan, job, number, shift, top_up)
    if plan.term_count or plan.switch_count:
        status = max(status, _after_jump(bank, lane, plan, job, 0.0))
    return status


@inlined
def _decide(bank: Pointer, lane: int, plan: Plan, job: Job, number: int, shift: float, top_up: float) -> int:
    after = timing_of(bank, lane, plan, job, number)[AFTER] if plan.has_timers else 0.0
    if after > 0:
        _set_timer(bank, lane, number, after, True, shift)
        return RUNNING
    return _act(bank, lane, plan, job, number, shift, top_up)


@inlined
def _run_out_timer(bank: Pointer, lane: int, plan: Plan, job: Job, number: int) -> int:
    at = number * RULE + lane
    if bank[PENDING + at]:
        return _act(bank, lane, plan, job, number, bank[TIMER_SHIFT + at], 0.0)
    bank[TIMER + at] = math.inf
    bank[WOKE_AT + at] = bank[INSTANT + lane]
    return RUNNING


@inlined
def _keep_schedule(bank: Pointer, lane: int, plan: Plan, job: Job, number: int) -> int:
    if has_ended(bank, lane, plan, job, number):
        end_schedule(bank, lane, number)
        return RUNNING
    pass_due(bank, lane, plan, job, number)
    scouts = plan.rules[number].guard_bits != 0
    if scouts:
        bank[COST + lane] += job.scout_price
        if job.nodes:
            tally_of(bank, lane, job)[LOOK_COUNT] += 1
    if is_busy(bank, lane, plan, number) or (scouts and not holds(bank, lane, plan, number, AS_WRITTEN)):
        return RUNNING
    return _decide(bank, lane, plan, job, number, 0.0, 0.0)


@inlined
def _do_what_is_due(bank: Pointer, lane: int, plan: Plan, job: Job) -> int:
    limit = end_of_instant(bank, lane, bank[TIME + lane])
    status = RUNNING
    for number in range(plan.rule_count):
        at = number * RULE + lane
        if plan.has_timers and status == RUNNING and bank[TIMER + at] <= limit:
            status = _run_out_timer(bank, lane, plan, job, number)
        while status == RUNNING and bank[DUE + at] <= limit:
            status = _keep_schedule(bank, lane, plan, job, number)
    return status


@inlined
def _may_top_up(bank: Pointer, lane: int, plan: Plan, job: Job) -> bool:
    """Interval control looks at the enemy at the start, at a level and after an action, but not on the way between."""
    at_level = bank[LANDED + lane] != NO_GUARD and plan.guards[int(bank[LANDED + lane])].bit != 0
    return at_level or bank[FIRST_ACTOR + lane] < math.inf or (bank[INSTANT + lane] == 1 and not job.on_the_way)


@inlined
def _first_that_holds(bank: Pointer, lane: int, spare: Pointer, plan: Plan, job: Job) -> tuple[int, float]:
    """(the rule or -1, the size of a top-up)"""
    for number in range(plan.rule_count):
        if not is_watching(bank, lane, plan, job, number):
            continue
        if plan.rules[number].top_up:
            size = release_size(bank, lane, spare, plan, job) if _may_top_up(bank, lane, plan, job) else NO_RELEASE
            if size != NO_RELEASE:
                return number, size
        else:
            has_acted = bank[ACTED_AT + number * RULE + lane] == bank[INSTANT + lane]
            if holds(bank, lane, plan, number, ONLY_ENTERING if has_acted else AS_WRITTEN_OR_ENTERING):
                return number, 0.0
    return -1, 0.0


@inlined
def _follow_watches(bank: Pointer, lane: int, spare: Pointer, plan: Plan, job: Job) -> int:
    for count in range(MOST_ACTIONS_AT_ONCE + 1):
        number, top_up = _first_that_holds(bank, lane, spare, plan, job)
        if number < 0:
            return RUNNING
        if count < MOST_ACTIONS_AT_ONCE:
            at = number * RULE + lane
            just_woke = plan.has_timers and bank[WOKE_AT + at] == bank[INSTANT + lane]
            status = _decide(
                bank, lane, plan, job, number, bank[TIMER_SHIFT + at if just_woke else CAUSE + lane], top_up
            )
            if status != RUNNING:
                return status
    return CHATTERING


@inlined
def _arm_guards(bank: Pointer, lane: int, plan: Plan, job: Job) -> None:
    needed = 0
    for number in range(plan.rule_count):
        if is_watching(bank, lane, plan, job, number):
            needed |= plan.rules[number].guard_bits
    find_margins(bank, lane, plan)
    for index in range(plan.watched_guards):
        if plan.guards[index].of_switch:
            continue
        at = index * GUARD + lane
        armed = plan.guards[index].bit == 0 or plan.guards[index].bit & needed != 0
        below = bank[MARGIN + at] < 0
        if armed and bank[MARGIN + at] == 0:
            find_slopes(bank, lane, plan)
            below = not bank[MARGIN_SLOPE + at] > 0
        bank[ARMED + at] = armed
        bank[BELOW + at] = armed and below
    if plan.switch_count:
        arm_switches(bank, lane, plan)


@inlined
def _note_landing(bank: Pointer, lane: int, plan: Plan, job: Job, landed: int) -> None:
    guard = plan.guards[landed]
    if guard.variable < 0 or bank[UNUSUAL + lane]:
        find_margins(bank, lane, plan)
        bank[LANDED_MARGIN + lane] = bank[MARGIN + landed * GUARD + lane]
        bank[MARGIN + landed * GUARD + lane] = 0.0
    if landed == plan.crossing_guard:
        if job.rich:
            slide(bank, lane, plan, bank[SHIFT + lane] + arrival_delay(bank, lane, plan, landed))
    elif guard.bit == 0:
        bank[UPSET + lane] += plan.has_fed  # a window in time may be opening
        bank[ROUGH + lane] = min(bank[ROUGH + lane], KINK)
    elif job.rich:
        bank[CAUSE + lane] = bank[SHIFT + lane] + arrival_delay(bank, lane, plan, landed)


@inlined
def resolve(bank: Pointer, lane: int, spare: Pointer, plan: Plan, job: Job, landed: int) -> int:
    """`landed` is the guard that the last step ended on. FIRST_ACTOR tells afterwards who has acted."""
    bank[INSTANT + lane] += 1
    bank[FIRST_ACTOR + lane] = math.inf
    bank[SLOPES_KNOWN + lane] = bank[MARGINS_KNOWN + lane] = 0.0
    if job.accounts:
        bank[VISITED + lane] = bank[VISIT_PAID + lane] = 0.0
    bank[SHIFT + lane] = bank[CAUSE + lane] = 0.0
    bank[LANDED_MARGIN + lane] = bank[UPSET + lane] = 0.0
    if plan.daily_count and read_weather(bank, lane, plan, job) != RUNNING:
        return NO_WEATHER
    if plan.term_count:
        meet_echoes(bank, lane, plan, job)
        bank[ROUGH + lane] = min(bank[ROUGH + lane], KINK - 1 if plan.daily_count else SMOOTH)
    if landed != NO_GUARD and not (plan.daily_count and bank[LANDED + lane] == NO_GUARD):
        _note_landing(bank, lane, plan, job, landed)
    status = _cross_and_kick(bank, lane, plan, job) if plan.switch_count or job.kick_interval else RUNNING
    if (plan.has_schedules or plan.has_timers) and status == RUNNING:
        status = _do_what_is_due(bank, lane, plan, job)
    if plan.watched_guards and status == RUNNING:
        status = _follow_watches(bank, lane, spare, plan, job)
        _arm_guards(bank, lane, plan, job)
    if bank[UPSET + lane] and status == RUNNING:
        prepare(bank, lane, plan, job)
        bank[SLOPES_KNOWN + lane] = 0.0  # coordinates may have changed
    return status
