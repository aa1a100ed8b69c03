"""The changes of one return, as they are kept outside the kernels.

Inside, the tangent always leads to the neighbouring orbit at the same time. It is slid to that orbit's own return only
to be written down. It is never scaled, since the change of the parameters would have to be scaled with it.
"""

import math

from ..compile.compiler import compiled
from ..compile.simd import Pointer, at_address, offset
from ..events.shifts import shift_of_period
from ..lane import mantissa_of
from ..memory import records, rows
from ..memory.limits import LANES
from ..memory.records import CallRecord, ProgramRecord
from ..offsets import constant_row, rule_rows
from ..total_changes import note_peak


@compiled
def read_changes(workspace: Pointer, lane: int, program: ProgramRecord, call: CallRecord) -> None:
    """Of the constants."""
    workspace[rows.WITH_PARAMETERS + lane] = 1.0
    changes = offset(at_address(call.constant_changes), int(workspace[rows.POINT + lane]) * program.constant_count)
    for index in range(program.constant_count):
        workspace[rows.CONSTANT_CHANGE + constant_row(program, index) + lane] = changes[index]


@compiled
def shift_the_start(workspace: Pointer, lane: int, program: ProgramRecord, call: CallRecord) -> None:
    """An orbit that resumes after some periods has a neighbour that resumes after as many of its own."""
    shift = shift_of_period(workspace, lane, call, 0.0)
    workspace[rows.SHIFT + lane] += shift
    workspace[rows.RETURN_SHIFT + lane] = 0.0 if call.from_the_start else workspace[rows.SHIFT + lane]
    for number in range(program.rule_count):
        workspace[rows.TIMER_SHIFT + rule_rows(program, number) + lane] += shift


@compiled
def clear_changes(workspace: Pointer, lane: int, program: ProgramRecord) -> None:
    for field in range(records.CHANGED_TOTALS_SIZE):
        workspace[rows.DOSE_CHANGE + field * LANES + lane] = 0.0
    note_peak(workspace, lane, program)


@compiled
def write_changes(workspace: Pointer, lane: int, program: ProgramRecord, call: CallRecord, kept: int) -> None:
    """For the return that has this place among those that are kept."""
    width = records.CHANGED_STATE + program.size + program.memory
    out = offset(at_address(call.changes), (int(workspace[rows.POINT + lane]) * call.kept + kept) * width)
    shift = workspace[rows.SHIFT + lane]
    out[records.CHANGED_DURATION] = shift - workspace[rows.RETURN_SHIFT + lane]
    for field in range(records.CHANGED_TOTALS_SIZE):
        out[records.CHANGED_TOTALS_START + field] = workspace[rows.DOSE_CHANGE + field * LANES + lane]
    for v in range(program.size):
        at = v * rows.VARIABLE + lane
        size = call.units[v] if program.variables[v].in_units else mantissa_of(workspace, at)
        out[records.CHANGED_STATE + v] = workspace[rows.TANGENT + at] / (size or 1.0)
    for number in range(program.rule_count):
        at = rule_rows(program, number) + lane
        timer = program.rules[number].timer
        if timer >= 0 and workspace[rows.TIMER + at] < math.inf:
            sign = 1.0 if workspace[rows.PENDING + at] else -1.0
            change = sign * (workspace[rows.TIMER_SHIFT + at] - shift)
            out[records.CHANGED_STATE + program.size + timer] = change / call.time_unit
