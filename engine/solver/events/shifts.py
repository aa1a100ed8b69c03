"""How much later the neighbouring orbit has what goes by the clock. All are 0 unless it has other parameters."""

from ..compile.compiler import inlined
from ..compile.simd import Pointer, at_address, offset
from ..memory import records, rows
from ..memory.records import CallRecord, ProgramRecord
from ..offsets import constant_row, rule_rows
from .schedule import frame_of, timing_of


@inlined
def timing_change(
    workspace: Pointer, lane: int, program: ProgramRecord, call: CallRecord, rule: int, field: int
) -> float:
    if not call.changes:
        return 0.0
    place = (int(workspace[rows.POINT + lane]) * program.rule_count + rule) * records.TIMING_SIZE
    return at_address(call.timing_changes)[place + field]


@inlined
def shift_of_due(workspace: Pointer, lane: int, program: ProgramRecord, call: CallRecord, rule: int) -> float:
    """Of the rule's next scheduled time."""
    if not call.changes:
        return 0.0
    cycle = workspace[rows.CYCLE + rule_rows(program, rule) + lane]
    timing = timing_of(workspace, lane, program, call, rule)
    if not timing[records.EVERY] > 0:
        listed = offset(at_address(call.listed_changes), int(workspace[rows.POINT + lane]) * program.listed_count)
        return listed[program.rules[rule].listed.first + int(cycle)]
    within = workspace[rows.WITHIN + rule_rows(program, rule) + lane]
    periods = cycle + within * timing[records.AT]
    return (
        timing_change(workspace, lane, program, call, rule, records.FIRST)
        + timing_change(workspace, lane, program, call, rule, records.EVERY) * periods
        + timing_change(workspace, lane, program, call, rule, records.AT) * within * timing[records.EVERY]
    )


@inlined
def shift_of_period(workspace: Pointer, lane: int, call: CallRecord, ahead: float) -> float:
    """Of the start of this return, or with `ahead` 1 of its end."""
    return (workspace[rows.PERIODS + lane] + ahead) * frame_of(workspace, lane, call)[records.PERIOD_CHANGE]


@inlined
def lag_change(workspace: Pointer, lane: int, program: ProgramRecord, call: CallRecord, term: int) -> float:
    return (
        workspace[rows.CONSTANT_CHANGE + constant_row(program, program.terms[term].lag) + lane] if call.changes else 0.0
    )
