"""Writes down each step of a traced orbit, as a node from which its polynomial can be made again."""

from ..compile.compiler import compiled, inlined
from ..compile.simd import Pointer, at_address, offset
from ..events.switches import side_of
from ..lane import now, write_densities
from ..memory import records, rows
from ..memory.limits import LANES
from ..memory.records import CallRecord, ProgramRecord
from ..tableaus.dop853 import DEGREE, DENSE_STAGES, POWER_WEIGHTS


@inlined
def tally_of(workspace: Pointer, lane: int, call: CallRecord) -> Pointer:
    return offset(at_address(call.tallies), int(workspace[rows.POINT + lane]) * records.TALLY_SIZE)


@inlined
def next_event(workspace: Pointer, lane: int, program: ProgramRecord, call: CallRecord) -> Pointer:
    count = int(tally_of(workspace, lane, call)[records.EVENT_COUNT]) if call.event_room else 0
    row = count * call.points + int(workspace[rows.POINT + lane])
    return offset(at_address(call.events), row * (records.EVENT_STATES + 4 * program.size))


@inlined
def open_event(workspace: Pointer, lane: int, program: ProgramRecord, call: CallRecord, rule: int) -> bool:
    """Begin the next event, if events are kept, with the state before it. False if there is no room."""
    if not call.event_room:
        return True
    tally = tally_of(workspace, lane, call)
    if tally[records.EVENT_COUNT] == call.event_room:
        return False
    event = next_event(workspace, lane, program, call)
    tally[records.EVENT_COUNT] += 1
    event[records.EVENT_TIME] = now(workspace, lane)
    event[records.EVENT_RULE] = rule
    write_densities(workspace, lane, program.size, offset(event, records.EVENT_STATES))
    return True


@inlined
def _next_row(workspace: Pointer, lane: int, call: CallRecord) -> int:
    return int(tally_of(workspace, lane, call)[records.NODE_COUNT]) * call.points + int(workspace[rows.POINT + lane])


@inlined
def _next_node(workspace: Pointer, lane: int, program: ProgramRecord, call: CallRecord) -> Pointer:
    return offset(
        at_address(call.nodes),
        _next_row(workspace, lane, call)
        * (records.NODE_VARIABLES + records.NODE_ROWS * program.size + program.switch_count),
    )


@compiled
def open_node(workspace: Pointer, lane: int, program: ProgramRecord, call: CallRecord) -> None:
    node = _next_node(workspace, lane, program, call)
    node[records.NODE_TIME] = now(workspace, lane)
    node[records.NODE_UNUSUAL] = workspace[rows.UNUSUAL + lane]
    node[records.NODE_CAREFUL] = workspace[rows.CAREFUL + lane]
    sides = offset(node, records.NODE_VARIABLES + records.NODE_ROWS * program.size)
    for number in range(program.switch_count):
        sides[number] = 0.0 if program.switches[number].counts else side_of(workspace, lane, program, number)
    for v in range(program.size):
        for row in range(records.NODE_ROWS):
            node[records.NODE_VARIABLES + row * program.size + v] = workspace[
                rows.STATE + row * LANES + v * rows.VARIABLE + lane
            ]
    tally = tally_of(workspace, lane, call)
    tally[records.IS_UNDER_WAY] = 1.0
    tally[records.IS_SKIPPED] = workspace[rows.RETURNS + lane] < call.traced_from
    if tally[records.NODE_COUNT] + 1 >= call.node_room:
        workspace[rows.STEPS_LEFT + lane] = workspace[rows.STEPS_SPARE + lane] = 0.0


@compiled
def keep_polynomial(workspace: Pointer, lane: int, program: ProgramRecord, call: CallRecord) -> None:
    """Of the step just tried, if it depends on more than its node holds."""
    is_kept = workspace[rows.STIFF + lane] or call.stages == DENSE_STAGES
    _next_node(workspace, lane, program, call)[records.NODE_POWERS] = workspace[rows.STEP + lane] if is_kept else 0.0
    powers = offset(at_address(call.powers), _next_row(workspace, lane, call) * program.size * DEGREE)
    for v in range(program.size if is_kept else 0):
        for n in range(DEGREE):
            total = 0.0
            for stage in range(DENSE_STAGES):
                total += POWER_WEIGHTS[n, stage] * workspace[rows.SLOPES + stage * LANES + v * rows.VARIABLE + lane]
            powers[v * DEGREE + n] = workspace[rows.STEP + lane] * total


@compiled
def close_node(workspace: Pointer, lane: int, program: ProgramRecord, call: CallRecord) -> None:
    """Once the lane has been seen to, since landing on a guard lengthens its step."""
    tally = tally_of(workspace, lane, call)
    if not tally[records.IS_UNDER_WAY]:
        return
    tally[records.IS_UNDER_WAY] = 0.0
    if tally[records.IS_SKIPPED]:
        tally[records.EVENT_COUNT] = tally[records.LOOK_COUNT] = 0.0
    elif workspace[rows.MOVED + lane] > 0:
        _next_node(workspace, lane, program, call)[records.NODE_STEP] = workspace[rows.MOVED + lane]
        tally[records.NODE_COUNT] += 1
