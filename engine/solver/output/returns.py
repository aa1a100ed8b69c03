"""Where one return of an orbit ends and the next begins, and the record that is kept of it."""

import math

from ..compile.compiler import compiled, inlined
from ..compile.simd import Pointer, at_address, offset
from ..events.guards import slide
from ..events.schedule import SAME_INSTANT, end_of_instant, frame_of, set_due
from ..lags.delays import adjust_past_tangent
from ..lane import now, pest_total
from ..memory.layout import (
    ARCS,
    EPOCH,
    FIRST_ACTOR,
    GROWTH,
    HISTORY,
    LANDED,
    LANES,
    LEADER,
    MAX_RULES,
    NO_GUARD,
    OK,
    OTHERS,
    PEAK,
    PERIODS,
    POINT,
    RETURN_AT,
    RETURNS,
    RULE,
    RUNNING,
    SHIFT,
    SPRAYS,
    TIME,
    TIMER,
    TIMER_SHIFT,
    TROUGH,
)
from ..memory.tables import (
    DURATION,
    END_LAG,
    END_STATE,
    HISTORY_LENGTH,
    ORIGIN,
    PERIOD,
    RECORD_STATE,
    REPEATS,
    TOTALS_SIZE,
    TRANSIENT,
    WANTED_RETURNS,
    Job,
    Plan,
)
from .settling import foresee, record_size, remembered, settled_lag, totals_start
from .states import shorten_tangent, write_state


@inlined
def ending_of(bank: Pointer, lane: int, plan: Plan, job: Job) -> Pointer:
    return offset(at_address(job.endings), int(bank[POINT + lane]) * (END_STATE + 3 * plan.size + 2 * plan.memory))


@inlined
def _leader_has_acted(bank: Pointer, lane: int, plan: Plan) -> bool:
    """An earlier rule takes the lead when it acts; a later one only when the leader has long been idle."""
    actor = bank[FIRST_ACTOR + lane]
    if actor >= MAX_RULES:
        return False
    bank[OTHERS + lane] += 1
    if actor > bank[LEADER + lane] and bank[OTHERS + lane] <= plan.leader_patience:
        return False
    bank[LEADER + lane] = actor
    bank[OTHERS + lane] = 0.0
    return True


@inlined
def has_returned(bank: Pointer, lane: int, plan: Plan, job: Job) -> bool:
    """After an instant. It also brings the tangent back from its slide, unless the action itself is the section."""
    if plan.crossing_guard != NO_GUARD:
        returned = bank[LANDED + lane] == plan.crossing_guard
    elif job.by_rule:
        returned = _leader_has_acted(bank, lane, plan)
    else:
        returned = end_of_instant(bank, lane, bank[TIME + lane]) >= bank[RETURN_AT + lane]
    if job.accounts:
        bank[ARCS + lane] += returned or bank[FIRST_ACTOR + lane] < math.inf
    if job.rich and returned and job.by_rule:
        for number in range(plan.rule_count):
            at = number * RULE + lane
            bank[TIMER_SHIFT + at] -= bank[SHIFT + lane]
        if plan.term_count:
            adjust_past_tangent(bank, lane, plan, job, bank[SHIFT + lane], 1.0)
    elif job.rich:
        slide(bank, lane, plan, 0.0)
    return returned


@inlined
def clear_totals(bank: Pointer, lane: int, plan: Plan, job: Job) -> None:
    if job.accounts:
        for row in range(SPRAYS, SPRAYS + TOTALS_SIZE * LANES, LANES):
            bank[row + lane] = 0.0
        bank[PEAK + lane] = bank[TROUGH + lane] = pest_total(bank, lane, plan)


@inlined
def open_return(bank: Pointer, lane: int, plan: Plan, job: Job) -> None:
    clear_totals(bank, lane, plan, job)
    if job.by_rule:
        bank[EPOCH + lane] = now(bank, lane)
    elif job.moments:
        moments = offset(at_address(job.moments), int(bank[RETURNS + lane]) - 1)
        bank[EPOCH + lane] = moments[0]
        bank[RETURN_AT + lane] = moments[1] - moments[0]
    else:
        frame = frame_of(bank, lane, job)
        bank[PERIODS + lane] += 1
        bank[EPOCH + lane] = frame[ORIGIN] + bank[PERIODS + lane] * frame[PERIOD]
    for number in range(plan.rule_count):
        if plan.has_timers:
            bank[TIMER + number * RULE + lane] -= bank[TIME + lane]
        if not plan.rules[number].watched:
            set_due(bank, lane, plan, job, number)
    bank[TIME + lane] = 0.0


@compiled
def _keep_record(bank: Pointer, lane: int, plan: Plan, job: Job, index: int, wanted: int) -> None:
    size = record_size(plan, job)
    history = offset(at_address(job.history), int(bank[HISTORY + lane]) * HISTORY_LENGTH * size)
    records = offset(at_address(job.records), (int(bank[POINT + lane]) * job.kept - job.skipped) * size)
    record = remembered(history, plan, job, index) if job.early_exit else offset(records, index * size)
    record[DURATION] = bank[TIME + lane]
    write_state(bank, lane, plan, job, offset(record, RECORD_STATE))
    for field in range(size - totals_start(plan)):
        record[totals_start(plan) + field] = bank[SPRAYS + field * LANES + lane]
    if not job.early_exit:
        return
    if 0 <= index - job.skipped < job.kept:
        for field in range(size):
            records[index * size + field] = record[field]
    lag = settled_lag(bank, lane, plan, job, history, index, wanted) if frame_of(bank, lane, job)[REPEATS] else 0
    if lag:
        for future in range(max(index + 1, job.skipped), min(wanted, job.skipped + job.kept)):
            foresee(plan, job, history, index, lag, future, offset(records, future * size))
        ending_of(bank, lane, plan, job)[END_LAG] = lag
        bank[RETURNS + lane] = wanted


@inlined
def close_return(bank: Pointer, lane: int, plan: Plan, job: Job) -> int:
    """Returns that begin before the transient is over are not counted."""
    frame = frame_of(bank, lane, job)
    if job.rich:
        bank[GROWTH + lane] = shorten_tangent(bank, lane, plan, job)
    if bank[EPOCH + lane] < frame[TRANSIENT] * (1 - SAME_INSTANT):
        return RUNNING
    index = int(bank[RETURNS + lane])
    bank[RETURNS + lane] += 1
    if job.early_exit or 0 <= index - job.skipped < job.kept:
        _keep_record(bank, lane, plan, job, index, int(frame[WANTED_RETURNS]))
    return OK if bank[RETURNS + lane] >= frame[WANTED_RETURNS] else RUNNING
