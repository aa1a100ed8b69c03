"""Where one return of an orbit ends and the next begins, and the record that is kept of it."""

import math

from ..compile.compiler import compiled, inlined
from ..compile.simd import Pointer, at_address, offset
from ..events.guards import slide
from ..events.schedule import SAME_INSTANT, end_of_instant, frame_of, set_due
from ..events.shifts import shift_of_period
from ..lags.returns import adjust_past_tangent
from ..lane import now, pest_total
from ..memory import records, rows
from ..memory.codes import NO_GUARD, NOT_LASTING, OK, RUNNING
from ..memory.limits import LANES
from ..memory.records import CallRecord, ProgramRecord
from ..offsets import rule_rows
from .changes import clear_changes, write_changes
from .settling import foresee, record_size, remembered, settled_lag, totals_start
from .states import shorten_tangent, write_state


@inlined
def ending_of(workspace: Pointer, lane: int, program: ProgramRecord, call: CallRecord) -> Pointer:
    return offset(
        at_address(call.endings),
        int(workspace[rows.POINT + lane]) * (records.END_STATE + 3 * program.size + 2 * program.memory),
    )


@inlined
def _leader_has_acted(workspace: Pointer, lane: int, program: ProgramRecord) -> bool:
    """An earlier rule takes the lead when it acts; a later one only when the leader has long been idle."""
    actor = workspace[rows.FIRST_ACTOR + lane]
    if actor >= NOT_LASTING:
        return False
    workspace[rows.OTHERS + lane] += 1
    if actor > workspace[rows.LEADER + lane] and workspace[rows.OTHERS + lane] <= program.most_other_actions:
        return False
    workspace[rows.LEADER + lane] = actor
    workspace[rows.OTHERS + lane] = 0.0
    return True


@inlined
def has_returned(workspace: Pointer, lane: int, program: ProgramRecord, call: CallRecord) -> bool:
    """After an instant. It also brings the tangent back from its slide, unless the action itself is the section."""
    if program.crossing_guard != NO_GUARD:
        returned = workspace[rows.LANDED + lane] == program.crossing_guard
    elif call.by_rule:
        returned = _leader_has_acted(workspace, lane, program)
    else:
        returned = end_of_instant(workspace, lane, workspace[rows.TIME + lane]) >= workspace[rows.RETURN_AT + lane]
    if call.accounts:
        workspace[rows.ARCS + lane] += returned or workspace[rows.FIRST_ACTOR + lane] < math.inf
    if call.changes and returned:
        if not call.by_rule:
            slide(workspace, lane, program, shift_of_period(workspace, lane, call, 1.0))
    elif call.with_tangent and returned and call.by_rule:
        for number in range(program.rule_count):
            at = rule_rows(program, number) + lane
            workspace[rows.TIMER_SHIFT + at] -= workspace[rows.SHIFT + lane]
        if program.term_count:
            adjust_past_tangent(workspace, lane, program, call, workspace[rows.SHIFT + lane], 1.0)
    elif call.with_tangent:
        slide(workspace, lane, program, 0.0)
    return returned


@inlined
def clear_totals(workspace: Pointer, lane: int, program: ProgramRecord, call: CallRecord) -> None:
    if call.accounts:
        for row in range(rows.SPRAYS, rows.SPRAYS + records.TOTALS_SIZE * LANES, LANES):
            workspace[row + lane] = 0.0
        workspace[rows.PEAK + lane] = workspace[rows.TROUGH + lane] = pest_total(workspace, lane, program)
    if call.changes:
        clear_changes(workspace, lane, program)


@inlined
def open_return(workspace: Pointer, lane: int, program: ProgramRecord, call: CallRecord) -> None:
    clear_totals(workspace, lane, program, call)
    if call.changes:
        workspace[rows.RETURN_SHIFT + lane] = workspace[rows.SHIFT + lane]
        slide(workspace, lane, program, 0.0)
    if call.by_rule:
        workspace[rows.EPOCH + lane] = now(workspace, lane)
    elif call.moments:
        moments = offset(at_address(call.moments), int(workspace[rows.RETURNS + lane]) - 1)
        workspace[rows.EPOCH + lane] = moments[0]
        workspace[rows.RETURN_AT + lane] = moments[1] - moments[0]
    else:
        frame = frame_of(workspace, lane, call)
        workspace[rows.PERIODS + lane] += 1
        workspace[rows.EPOCH + lane] = frame[records.ORIGIN] + workspace[rows.PERIODS + lane] * frame[records.PERIOD]
    for number in range(program.rule_count):
        if program.has_timers:
            workspace[rows.TIMER + rule_rows(program, number) + lane] -= workspace[rows.TIME + lane]
        if not program.rules[number].watched:
            set_due(workspace, lane, program, call, number)
    workspace[rows.TIME + lane] = 0.0


@compiled
def _keep_record(
    workspace: Pointer, lane: int, program: ProgramRecord, call: CallRecord, index: int, wanted: int
) -> None:
    size = record_size(program, call)
    history = offset(at_address(call.history), int(workspace[rows.HISTORY + lane]) * records.HISTORY_LENGTH * size)
    kept = offset(at_address(call.records), (int(workspace[rows.POINT + lane]) * call.kept - call.skipped) * size)
    record = remembered(history, program, call, index) if call.early_exit else offset(kept, index * size)
    record[records.DURATION] = workspace[rows.TIME + lane]
    write_state(workspace, lane, program, call, offset(record, records.RECORD_STATE))
    for field in range(size - totals_start(program)):
        record[totals_start(program) + field] = workspace[rows.SPRAYS + field * LANES + lane]
    if not call.early_exit:
        return
    if 0 <= index - call.skipped < call.kept:
        for field in range(size):
            kept[index * size + field] = record[field]
    lag = (
        settled_lag(workspace, lane, program, call, history, index, wanted)
        if frame_of(workspace, lane, call)[records.REPEATS]
        else 0
    )
    if lag:
        for future in range(max(index + 1, call.skipped), min(wanted, call.skipped + call.kept)):
            foresee(program, call, history, index, lag, future, offset(kept, future * size))
        ending_of(workspace, lane, program, call)[records.END_LAG] = lag
        workspace[rows.RETURNS + lane] = wanted


@inlined
def close_return(workspace: Pointer, lane: int, program: ProgramRecord, call: CallRecord) -> int:
    """Returns that begin before the transient is over are not counted."""
    frame = frame_of(workspace, lane, call)
    if call.with_tangent and not call.changes:
        workspace[rows.GROWTH + lane] = shorten_tangent(workspace, lane, program, call)
    if workspace[rows.EPOCH + lane] < frame[records.TRANSIENT] * (1 - SAME_INSTANT):
        return RUNNING
    index = int(workspace[rows.RETURNS + lane])
    workspace[rows.RETURNS + lane] += 1
    if call.early_exit or 0 <= index - call.skipped < call.kept:
        _keep_record(workspace, lane, program, call, index, int(frame[records.WANTED_RETURNS]))
    if call.changes and 0 <= index - call.skipped < call.kept:
        write_changes(workspace, lane, program, call, index - call.skipped)
    return OK if workspace[rows.RETURNS + lane] >= frame[records.WANTED_RETURNS] else RUNNING
