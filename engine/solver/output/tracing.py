"""Writes down each step of a traced orbit, as a node from which its polynomial can be made again."""

from ..compile.compiler import compiled, inlined
from ..compile.simd import Pointer, at_address, offset
from ..events.switches import sides_as_number
from ..lane import now
from ..memory.layout import (
    CAREFUL,
    LANES,
    MOVED,
    POINT,
    RETURNS,
    SLOPES,
    STATE,
    STEP,
    STEPS_LEFT,
    STEPS_SPARE,
    STIFF,
    UNUSUAL,
    VARIABLE,
)
from ..memory.tables import (
    EVENT_COUNT,
    EVENT_STATES,
    IS_SKIPPED,
    IS_UNDER_WAY,
    LOOK_COUNT,
    NODE_CAREFUL,
    NODE_COUNT,
    NODE_POWERS,
    NODE_ROWS,
    NODE_SIDES,
    NODE_STEP,
    NODE_TIME,
    NODE_UNUSUAL,
    NODE_VARIABLES,
    TALLY_SIZE,
    Job,
    Plan,
)
from ..tableaus.dop853 import DEGREE, DENSE_STAGES, POWER_WEIGHTS


@inlined
def tally_of(bank: Pointer, lane: int, job: Job) -> Pointer:
    return offset(at_address(job.tallies), int(bank[POINT + lane]) * TALLY_SIZE)


@inlined
def next_event(bank: Pointer, lane: int, plan: Plan, job: Job) -> Pointer:
    count = int(tally_of(bank, lane, job)[EVENT_COUNT]) if job.event_room else 0
    row = count * job.points + int(bank[POINT + lane])
    return offset(at_address(job.events), row * (EVENT_STATES + 4 * plan.size))


@inlined
def _next_row(bank: Pointer, lane: int, job: Job) -> int:
    return int(tally_of(bank, lane, job)[NODE_COUNT]) * job.points + int(bank[POINT + lane])


@inlined
def _next_node(bank: Pointer, lane: int, plan: Plan, job: Job) -> Pointer:
    return offset(at_address(job.nodes), _next_row(bank, lane, job) * (NODE_VARIABLES + NODE_ROWS * plan.size))


@compiled
def open_node(bank: Pointer, lane: int, plan: Plan, job: Job) -> None:
    node = _next_node(bank, lane, plan, job)
    node[NODE_TIME] = now(bank, lane)
    node[NODE_UNUSUAL] = bank[UNUSUAL + lane]
    node[NODE_CAREFUL] = bank[CAREFUL + lane]
    node[NODE_SIDES] = sides_as_number(bank, lane, plan)
    for v in range(plan.size):
        for row in range(NODE_ROWS):
            node[NODE_VARIABLES + row * plan.size + v] = bank[STATE + row * LANES + v * VARIABLE + lane]
    tally = tally_of(bank, lane, job)
    tally[IS_UNDER_WAY] = 1.0
    tally[IS_SKIPPED] = bank[RETURNS + lane] < job.traced_from
    if tally[NODE_COUNT] + 1 >= job.node_room:
        bank[STEPS_LEFT + lane] = bank[STEPS_SPARE + lane] = 0.0


@compiled
def keep_polynomial(bank: Pointer, lane: int, plan: Plan, job: Job) -> None:
    """Of the step just tried, if it depends on more than its node holds."""
    is_kept = bank[STIFF + lane] or job.stages == DENSE_STAGES
    _next_node(bank, lane, plan, job)[NODE_POWERS] = bank[STEP + lane] if is_kept else 0.0
    powers = offset(at_address(job.powers), _next_row(bank, lane, job) * plan.size * DEGREE)
    for v in range(plan.size if is_kept else 0):
        for n in range(DEGREE):
            total = 0.0
            for stage in range(DENSE_STAGES):
                total += POWER_WEIGHTS[n, stage] * bank[SLOPES + stage * LANES + v * VARIABLE + lane]
            powers[v * DEGREE + n] = bank[STEP + lane] * total


@compiled
def close_node(bank: Pointer, lane: int, plan: Plan, job: Job) -> None:
    """Once the lane has been seen to, since landing on a guard lengthens its step."""
    tally = tally_of(bank, lane, job)
    if not tally[IS_UNDER_WAY]:
        return
    tally[IS_UNDER_WAY] = 0.0
    if tally[IS_SKIPPED]:
        tally[EVENT_COUNT] = tally[LOOK_COUNT] = 0.0
    elif bank[MOVED + lane] > 0:
        _next_node(bank, lane, plan, job)[NODE_STEP] = bank[MOVED + lane]
        tally[NODE_COUNT] += 1
