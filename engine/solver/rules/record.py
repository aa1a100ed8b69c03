"""A season's record in one lane: counts that set a variable, and control rules that are held back until today."""

import math

from ..compile.compiler import compiled, inlined
from ..compile.simd import Pointer, at_address, offset
from ..events.conditions import AS_WRITTEN_OR_ENTERING, holds, is_held_back
from ..lane import NO_SLACK, choose_arithmetic, place, write_densities
from ..memory import records, rows
from ..memory.codes import PULSE_LIMIT
from ..memory.records import CallRecord, ProgramRecord
from ..offsets import rule_rows
from ..output.tracing import next_event, open_event
from ..total_changes import note_peak
from .actions import note_pests


@inlined
def next_entry(workspace: Pointer, lane: int, call: CallRecord) -> Pointer:
    return offset(at_address(call.recorded), int(workspace[rows.NEXT_RECORDED + lane]) * records.RECORDED_SIZE)


@inlined
def next_recorded(workspace: Pointer, lane: int, call: CallRecord) -> float:
    if not call.recorded:
        return math.inf
    return next_entry(workspace, lane, call)[records.RECORDED_TIME] - workspace[rows.EPOCH + lane]


@compiled
def set_counted(
    workspace: Pointer, lane: int, program: ProgramRecord, call: CallRecord, variable: int, value: float
) -> int:
    """No parameter moves a count, so the variable's tangent is lost."""
    event = next_event(workspace, lane, program, call)
    if not open_event(workspace, lane, program, call, records.COUNTED):
        return PULSE_LIMIT
    if call.changes:
        note_peak(workspace, lane, program)
    if call.noise_interval:
        note_pests(workspace, lane, program)
        workspace[rows.LONGEST_NOISE_INTERVAL + lane] = 0.0
    status = place(workspace, lane, program, variable, value, 0.0, 0.0, NO_SLACK)
    choose_arithmetic(workspace, lane, program)
    workspace[rows.UPSET + lane] += program.has_fed
    workspace[rows.SLOPES_KNOWN + lane] = workspace[rows.EVENT_VALUES_KNOWN + lane] = 0.0
    if call.changes:
        note_peak(workspace, lane, program)
    if call.with_tangent or call.noise_interval:
        note_pests(workspace, lane, program)
    if call.event_room:
        write_densities(workspace, lane, program.size, offset(event, records.EVENT_STATES + 2 * program.size))
    return status


@compiled
def review_overdue(workspace: Pointer, lane: int, program: ProgramRecord) -> None:
    """A rule stays overdue for as long as its condition holds, and not past today."""
    for number in range(program.rule_count):
        at = rule_rows(program, number) + lane
        if workspace[rows.OVERDUE + at]:
            still_holds = holds(workspace, lane, program, number, AS_WRITTEN_OR_ENTERING)
            workspace[rows.OVERDUE + at] = still_holds and is_held_back(workspace, lane, program, number)
