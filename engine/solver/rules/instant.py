"""All that the rules do at one instant: first what is due, in order, then the watched rules until none holds."""

import math

from ..compile.compiler import compiled, inlined
from ..compile.simd import Pointer, call_address
from ..events.conditions import (
    AS_WRITTEN,
    AS_WRITTEN_OR_ENTERING,
    ONLY_ENTERING,
    has_ended,
    holds,
    is_busy,
    is_held_back,
    is_watching,
    note_what_has_ceased,
    note_what_held,
)
from ..events.guards import arrival_delay, find_event_values, find_slopes, slide
from ..events.schedule import end_of_instant, end_schedule, noise_due, pass_due, timing_of
from ..events.shifts import shift_of_due, timing_change
from ..events.switches import arm_switches, choose_sides
from ..events.weather import read_weather
from ..lags.discontinuities import arm_lags, meet_discontinuities, note_jump
from ..lags.history import SMOOTH
from ..lags.moving import show_moving_now
from ..lane import prepare
from ..memory import records, rows
from ..memory.codes import CHATTERING, NO_GUARD, NO_RELEASE, NO_WEATHER, NOT_LASTING, RUNNING
from ..memory.records import CallRecord, ProgramRecord
from ..noise.splitting import add_noise
from ..offsets import guard_rows, rule_rows
from ..output.tracing import tally_of
from .actions import apply
from .record import next_entry, next_recorded, review_overdue, set_counted

MOST_ACTIONS_AT_ONCE = 1000
MOST_NESTED_LAGS = 3
KINK = 2.0
"""The roughness of a state whose rates have a kink."""


@inlined
def _set_timer(
    workspace: Pointer, lane: int, program: ProgramRecord, number: int, length: float, pending: bool, shift: float
) -> None:
    at = rule_rows(program, number) + lane
    workspace[rows.TIMER + at] = workspace[rows.TIME + lane] + length if length > 0 else math.inf
    workspace[rows.PENDING + at] = pending
    workspace[rows.TIMER_SHIFT + at] = shift


@compiled
def _choose_sides(workspace: Pointer, lane: int, program: ProgramRecord, call: CallRecord, has_flowed: bool) -> int:
    """A switch may change a lag, and what that reads may change another switch."""
    status = choose_sides(workspace, lane, program, call, has_flowed)
    for _ in range(MOST_NESTED_LAGS if program.has_moving else 0):
        show_moving_now(workspace, lane, program, call, True)
        status = choose_sides(workspace, lane, program, call, False)
    return status


@compiled
def _after_jump(workspace: Pointer, lane: int, program: ProgramRecord, call: CallRecord, roughness: float) -> int:
    workspace[rows.SLOPES_KNOWN + lane] = workspace[rows.EVENT_VALUES_KNOWN + lane] = 0.0
    note_jump(workspace, lane, program, call, roughness)
    return _choose_sides(workspace, lane, program, call, False) if program.switch_count else RUNNING


@compiled
def _cross_and_add_noise(workspace: Pointer, lane: int, program: ProgramRecord, call: CallRecord) -> int:
    """What comes before the rules."""
    status = _choose_sides(workspace, lane, program, call, True) if program.switch_count else RUNNING
    if (
        status == RUNNING
        and call.noise_interval
        and noise_due(workspace, lane) <= end_of_instant(workspace, lane, workspace[rows.TIME + lane])
    ):
        # Only the first propagated discontinuity of an increment is landed on: they are many, and small.
        status = max(add_noise(workspace, lane, program, call), _after_jump(workspace, lane, program, call, SMOOTH - 1))
    return status


@inlined
def _act(
    workspace: Pointer, lane: int, program: ProgramRecord, call: CallRecord, number: int, shift: float, size: float
) -> int:
    at = rule_rows(program, number) + lane
    if not program.rules[number].lasting:
        workspace[rows.LEFT + at] -= 1
    if program.rules[number].watched:
        workspace[rows.ACTED_AT + at] = workspace[rows.INSTANT + lane]
        workspace[rows.OVERDUE + at] = 0.0
    workspace[rows.CAUSE + lane] = shift
    workspace[rows.FIRST_ACTOR + lane] = min(
        workspace[rows.FIRST_ACTOR + lane], number if program.rules[number].lasting else NOT_LASTING
    )
    if program.has_timers:
        wait = timing_of(workspace, lane, program, call, number)[records.WAIT]
        longer = timing_change(workspace, lane, program, call, number, records.WAIT)
        _set_timer(workspace, lane, program, number, wait, False, shift + longer)
    status = apply(workspace, lane, program, call, number, shift, size)
    if program.term_count or program.switch_count:
        status = max(status, _after_jump(workspace, lane, program, call, 0.0))
    if program.has_crossings:
        note_what_has_ceased(workspace, lane, program)
    return status


@inlined
def _miss(workspace: Pointer, lane: int, program: ProgramRecord, number: int) -> int:
    """The record does not list this action. A scheduled one is skipped."""
    at = rule_rows(program, number) + lane
    workspace[rows.OVERDUE + at] = program.rules[number].watched
    return RUNNING


@inlined
def _decide(
    workspace: Pointer, lane: int, program: ProgramRecord, call: CallRecord, number: int, shift: float, size: float
) -> int:
    after = timing_of(workspace, lane, program, call, number)[records.AFTER] if program.has_timers else 0.0
    later = timing_change(workspace, lane, program, call, number, records.AFTER)
    if workspace[rows.OVERDUE + rule_rows(program, number) + lane]:  # it has had its delay
        after = later = 0.0
    if after > 0:
        _set_timer(workspace, lane, program, number, after, True, shift + later)
        return RUNNING
    if is_held_back(workspace, lane, program, number):
        return _miss(workspace, lane, program, number)
    return _act(workspace, lane, program, call, number, shift + later, size)


@inlined
def _run_out_timer(workspace: Pointer, lane: int, program: ProgramRecord, call: CallRecord, number: int) -> int:
    at = rule_rows(program, number) + lane
    if workspace[rows.PENDING + at] and is_held_back(workspace, lane, program, number):
        _set_timer(workspace, lane, program, number, 0.0, False, 0.0)
        return _miss(workspace, lane, program, number)
    if workspace[rows.PENDING + at]:
        return _act(workspace, lane, program, call, number, workspace[rows.TIMER_SHIFT + at], 0.0)
    workspace[rows.TIMER + at] = math.inf
    workspace[rows.WOKE_AT + at] = workspace[rows.INSTANT + lane]
    return RUNNING


@inlined
def _keep_schedule(workspace: Pointer, lane: int, program: ProgramRecord, call: CallRecord, number: int) -> int:
    if has_ended(workspace, lane, program, call, number):
        end_schedule(workspace, lane, program, number)
        return RUNNING
    shift = shift_of_due(workspace, lane, program, call, number)
    pass_due(workspace, lane, program, call, number)
    scouts = program.rules[number].guard_bits != 0
    if scouts and not program.rules[number].natural:
        workspace[rows.COST + lane] += call.scout_price
        if call.nodes:
            tally_of(workspace, lane, call)[records.LOOK_COUNT] += 1
    if call.recorded and workspace[rows.ACTED_AT + rule_rows(program, number) + lane] == workspace[rows.INSTANT + lane]:
        return RUNNING  # the record has it done just now
    if is_busy(workspace, lane, program, number) or (
        scouts and not holds(workspace, lane, program, number, AS_WRITTEN)
    ):
        return RUNNING
    return _decide(workspace, lane, program, call, number, shift, 0.0)


@compiled
def _follow_record(
    workspace: Pointer, lane: int, program: ProgramRecord, call: CallRecord, turn: int, limit: float
) -> int:
    """Its entries that are due, and go before the rule with this number."""
    status = RUNNING
    while status == RUNNING and next_recorded(workspace, lane, call) <= limit:
        entry = next_entry(workspace, lane, call)
        if entry[records.RECORDED_TURN] > turn:
            break
        workspace[rows.NEXT_RECORDED + lane] += 1
        if entry[records.RECORDED_KIND] == records.DONE:
            at = rule_rows(program, turn) + lane
            workspace[rows.ACTED_AT + at] = workspace[rows.INSTANT + lane]
            workspace[rows.HELD + at] = 1.0
            status = _act(workspace, lane, program, call, turn, 0.0, 0.0)
        elif entry[records.RECORDED_KIND] == records.COUNTED:
            variable = int(entry[records.RECORDED_VARIABLE])
            status = set_counted(workspace, lane, program, call, variable, entry[records.RECORDED_VALUE])
            if program.term_count or program.switch_count:
                status = max(status, _after_jump(workspace, lane, program, call, 0.0))
            if program.has_crossings:
                note_what_has_ceased(workspace, lane, program)
    return status


@inlined
def _do_what_is_due(workspace: Pointer, lane: int, program: ProgramRecord, call: CallRecord) -> int:
    limit = end_of_instant(workspace, lane, workspace[rows.TIME + lane])
    status = RUNNING
    for number in range(program.rule_count):
        at = rule_rows(program, number) + lane
        if call.recorded and status == RUNNING:
            status = _follow_record(workspace, lane, program, call, number, limit)
        if program.has_timers and status == RUNNING and workspace[rows.TIMER + at] <= limit:
            status = _run_out_timer(workspace, lane, program, call, number)
        while status == RUNNING and workspace[rows.DUE + at] <= limit:
            status = _keep_schedule(workspace, lane, program, call, number)
    if call.recorded and status == RUNNING:
        status = _follow_record(workspace, lane, program, call, program.rule_count, limit)
    return status


@compiled
def _has_reached_level(workspace: Pointer, lane: int, program: ProgramRecord, number: int) -> bool:
    """That of this rule. The step may have landed on another guard that marks the same level."""
    landed = int(workspace[rows.LANDED + lane])
    if landed == NO_GUARD:
        return False
    find_event_values(workspace, lane, program)
    for index in range(program.watched_guards):
        is_there = index == landed or workspace[rows.EVENT_VALUE + guard_rows(program, index) + lane] == 0
        if is_there and program.guards[index].bit & program.rules[number].guard_bits:
            return True
    return False


@inlined
def _may_release(workspace: Pointer, lane: int, program: ProgramRecord, call: CallRecord, number: int) -> bool:
    """A computed release is considered at the start, at its level and after a spray, but not on the way between.

    So the rules that measure outcomes, which do not last, never set it off.
    """
    return (
        workspace[rows.FIRST_ACTOR + lane] < NOT_LASTING
        or (workspace[rows.INSTANT + lane] == 1 and not call.on_the_way)
        or _has_reached_level(workspace, lane, program, number)
    )


@inlined
def _computed_release(
    workspace: Pointer, lane: int, spare: Pointer, program: ProgramRecord, call: CallRecord, number: int
) -> float:
    if not _may_release(workspace, lane, program, call, number):
        return NO_RELEASE
    call_address(call.release_kernel, (workspace, lane, spare, program, call))
    return workspace[rows.RELEASE_SIZE + lane]


@inlined
def _was_met_before(workspace: Pointer, lane: int, program: ProgramRecord, number: int) -> bool:
    at = rule_rows(program, number) + lane
    return workspace[rows.HELD + at] > 0 and not workspace[rows.OVERDUE + at]


@inlined
def _first_that_holds(
    workspace: Pointer, lane: int, spare: Pointer, program: ProgramRecord, call: CallRecord
) -> tuple[int, float]:
    """(the rule or -1, the size of a computed release)"""
    for number in range(program.rule_count):
        if not is_watching(workspace, lane, program, call, number):
            continue
        if program.rules[number].upon and _was_met_before(workspace, lane, program, number):
            continue
        if program.rules[number].is_computed:
            size = _computed_release(workspace, lane, spare, program, call, number)
            if size != NO_RELEASE:
                return number, size
        else:
            has_acted = workspace[rows.ACTED_AT + rule_rows(program, number) + lane] == workspace[rows.INSTANT + lane]
            if holds(workspace, lane, program, number, ONLY_ENTERING if has_acted else AS_WRITTEN_OR_ENTERING):
                return number, 0.0
    return -1, 0.0


@inlined
def _follow_watches(workspace: Pointer, lane: int, spare: Pointer, program: ProgramRecord, call: CallRecord) -> int:
    for count in range(MOST_ACTIONS_AT_ONCE + 1):
        number, size = _first_that_holds(workspace, lane, spare, program, call)
        if number < 0:
            return RUNNING
        if count < MOST_ACTIONS_AT_ONCE:
            at = rule_rows(program, number) + lane
            workspace[rows.HELD + at] = 1.0
            just_woke = program.has_timers and workspace[rows.WOKE_AT + at] == workspace[rows.INSTANT + lane]
            status = _decide(
                workspace,
                lane,
                program,
                call,
                number,
                workspace[rows.TIMER_SHIFT + at if just_woke else rows.CAUSE + lane],
                size,
            )
            if status != RUNNING:
                return status
    return CHATTERING


@inlined
def _arm_guards(workspace: Pointer, lane: int, program: ProgramRecord, call: CallRecord) -> None:
    needed = crossings = 0
    for number in range(program.rule_count):
        # A crossing counts as past even if it comes while its rule waits.
        if is_watching(workspace, lane, program, call, number) or program.rules[number].upon:
            needed |= program.rules[number].guard_bits
        crossings |= program.rules[number].guard_bits if program.rules[number].upon else 0
    find_event_values(workspace, lane, program)
    for index in range(program.watched_guards):
        if program.guards[index].of_switch or program.guards[index].of_lag:
            continue
        at = guard_rows(program, index) + lane
        armed = program.guards[index].bit == 0 or program.guards[index].bit & needed != 0
        below = workspace[rows.EVENT_VALUE + at] < 0
        if armed and workspace[rows.EVENT_VALUE + at] == 0:
            find_slopes(workspace, lane, program)
            slope = workspace[rows.EVENT_SLOPE + at]
            rests_and_holds = slope == 0 and program.guards[index].bit & crossings and not program.guards[index].strict
            below = not (slope > 0 or rests_and_holds)
        workspace[rows.ARMED + at] = armed
        workspace[rows.BELOW + at] = armed and below
    if program.switch_count:
        arm_switches(workspace, lane, program)


@inlined
def _note_landing(workspace: Pointer, lane: int, program: ProgramRecord, call: CallRecord, landed: int) -> None:
    guard = program.guards[landed]
    if guard.variable < 0 or workspace[rows.UNUSUAL + lane]:
        find_event_values(workspace, lane, program)
        workspace[rows.LANDED_VALUE + lane] = workspace[rows.EVENT_VALUE + guard_rows(program, landed) + lane]
        workspace[rows.EVENT_VALUE + guard_rows(program, landed) + lane] = 0.0
    if guard.mirror != NO_GUARD:
        find_event_values(workspace, lane, program)
        workspace[rows.EVENT_VALUE + guard_rows(program, guard.mirror) + lane] = 0.0
    elif landed == program.crossing_guard:
        if call.with_tangent:
            slide(
                workspace, lane, program, workspace[rows.SHIFT + lane] + arrival_delay(workspace, lane, program, landed)
            )
    elif guard.bit == 0:
        workspace[rows.UPSET + lane] += program.has_fed  # a window in time may be opening
        workspace[rows.ROUGH + lane] = min(workspace[rows.ROUGH + lane], KINK)
    elif call.with_tangent:
        workspace[rows.CAUSE + lane] = workspace[rows.SHIFT + lane] + arrival_delay(workspace, lane, program, landed)


@inlined
def resolve(
    workspace: Pointer, lane: int, spare: Pointer, program: ProgramRecord, call: CallRecord, landed: int
) -> int:
    """`landed` is the guard that the last step ended on. FIRST_ACTOR tells afterwards who has acted."""
    workspace[rows.INSTANT + lane] += 1
    workspace[rows.FIRST_ACTOR + lane] = math.inf
    workspace[rows.SLOPES_KNOWN + lane] = workspace[rows.EVENT_VALUES_KNOWN + lane] = 0.0
    if call.accounts:
        workspace[rows.VISITED + lane] = workspace[rows.VISIT_PAID + lane] = 0.0
    workspace[rows.SHIFT + lane] = workspace[rows.CAUSE + lane] = 0.0
    workspace[rows.LANDED_VALUE + lane] = workspace[rows.UPSET + lane] = 0.0
    if program.daily_count and read_weather(workspace, lane, program, call) != RUNNING:
        return NO_WEATHER
    if program.term_count:
        meet_discontinuities(workspace, lane, program, call)
        workspace[rows.ROUGH + lane] = min(workspace[rows.ROUGH + lane], KINK - 1 if program.daily_count else SMOOTH)
    is_still_there = not (program.daily_count and workspace[rows.LANDED + lane] == NO_GUARD)
    if landed != NO_GUARD and is_still_there and not program.guards[landed].of_lag:
        _note_landing(workspace, lane, program, call, landed)
    status = (
        _cross_and_add_noise(workspace, lane, program, call) if program.switch_count or call.noise_interval else RUNNING
    )
    if program.has_crossings:
        note_what_held(workspace, lane, program)
    if (program.has_schedules or program.has_timers or call.recorded != 0) and status == RUNNING:
        status = _do_what_is_due(workspace, lane, program, call)
    if program.watched_guards and status == RUNNING:
        status = _follow_watches(workspace, lane, spare, program, call)
        if call.recorded:
            review_overdue(workspace, lane, program)
        _arm_guards(workspace, lane, program, call)
    if workspace[rows.UPSET + lane] and status == RUNNING:
        prepare(workspace, lane, program, call)
        workspace[rows.SLOPES_KNOWN + lane] = 0.0  # coordinates may have changed
    if program.has_moving:
        arm_lags(workspace, lane, program, call)
    return status
