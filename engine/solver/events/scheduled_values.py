"""Constants that follow a scheduled parameter. They change as a return ends, before any rule acts at that instant."""

from ..compile.compiler import compiled
from ..compile.simd import Pointer, at_address
from ..memory import rows
from ..memory.codes import NO_GUARD
from ..memory.records import CallRecord, ProgramRecord
from ..offsets import constant_row
from .schedule import end_of_instant


@compiled
def take_next_values(workspace: Pointer, lane: int, program: ProgramRecord, call: CallRecord) -> bool:
    """Whether it was time to."""
    if end_of_instant(workspace, lane, workspace[rows.TIME + lane]) < workspace[rows.RETURN_AT + lane]:
        return False
    first = int(workspace[rows.POINT + lane] * call.kept + workspace[rows.RETURNS + lane]) * call.scheduled_count
    for index in range(call.scheduled_count):
        at = constant_row(program, int(at_address(call.scheduled_places)[index])) + lane
        value = at_address(call.scheduled_values)[first + index]
        if value != workspace[at]:
            workspace[rows.LANDED + lane] = NO_GUARD  # an event function that was just reached may have jumped
            workspace[rows.ROUGH + lane] = min(workspace[rows.ROUGH + lane], 1.0)
        workspace[at] = value
        if call.changes:
            change = at_address(call.scheduled_changes)[first + index]
            if change != workspace[rows.CONSTANT_CHANGE + at]:
                workspace[rows.ROUGH + lane] = min(workspace[rows.ROUGH + lane], 1.0)
            workspace[rows.CONSTANT_CHANGE + at] = change
    return True
