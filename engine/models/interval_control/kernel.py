"""The size of the release, which needs orbits of the uncontrolled plane. They run in lane 0 of a spare workspace."""

import math

from ...solver.compile.compiler import compiled, inlined
from ...solver.compile.simd import WIDTH, Pointer, at_address
from ...solver.evaluation.tape import result, run_now
from ...solver.events.crossing import land
from ...solver.lane import (
    FIRST_STEP,
    NO_SLACK,
    choose_arithmetic,
    clear,
    copy_constants,
    density,
    keep_in_range,
    place,
    prepare,
)
from ...solver.memory import rows
from ...solver.memory.codes import FOREVER, NO_GUARD, NO_RELEASE, RUNNING
from ...solver.memory.limits import LANES
from ...solver.memory.records import CallRecord, ProgramRecord
from ...solver.methods.step import step
from ...solver.offsets import constant_row, guard_rows

STEP_BUDGET = 500  # steps: a dozen turns of an oscillation
MOST_ENEMIES = 1e25
NEVER = -1.0
LOW, HIGH, RESERVE, THETA = range(4)
SPRAY_GUARD = 0
MAINTAINABLE, NULLCLINE, AT_LANDING = LANES, 2 * LANES, 3 * LANES
"""Within RELEASE_MEMORY, which holds the pest and these two heights at the low level, and again after a spray."""


@compiled
def _begin(spare: Pointer, program: ProgramRecord, call: CallRecord, pest: float, enemy: float) -> int:
    clear(spare, 0, program)
    spare[rows.NEXT_STEP] = FIRST_STEP
    spare[rows.STEP_CAP] = math.inf
    status = place(spare, 0, program, program.computed_release.pest, pest, 0.0, 0.0, NO_SLACK)
    status = max(status, place(spare, 0, program, program.computed_release.enemy, enemy, 0.0, 0.0, NO_SLACK))
    prepare(spare, 0, program, call)
    return status


@compiled
def _pest_grows(spare: Pointer, program: ProgramRecord, enemy: float) -> bool:
    """After `_begin`."""
    place(spare, 0, program, program.computed_release.enemy, enemy, 0.0, 0.0, NO_SLACK)
    choose_arithmetic(spare, 0, program)
    run_now(spare, 0, program, program.rates_tape.first, program.rates_tape.end, rows.NO_CHANGE, 0.0)
    return result(spare, 0, program, program.variables[program.computed_release.pest].rate_slot)[0] > 0


@inlined
def _nullcline_height(spare: Pointer, program: ProgramRecord, call: CallRecord, pest: float) -> float:
    """The enemy density that just stops the pest from growing: 0 if it falls anyway, inf if none does."""
    _begin(spare, program, call, pest, 0.0)
    if not _pest_grows(spare, program, 0.0):
        return 0.0
    low, high = 0.0, 1.0
    while _pest_grows(spare, program, high):
        low = high
        high = 4 * high
        if high > MOST_ENEMIES:
            return math.inf
    for _ in range(200):
        middle = 0.5 * (low + high)
        if not low < middle < high:
            break
        low, high = (middle, high) if _pest_grows(spare, program, middle) else (low, middle)
    return high


@compiled
def _orbit_height(
    spare: Pointer, program: ProgramRecord, call: CallRecord, pest: float, enemy: float, level: float
) -> float:
    """The enemy density at which the orbit from (pest, enemy) first rises to `level`, or NEVER."""
    if level <= pest:
        return enemy if level == pest else NEVER
    status = _begin(spare, program, call, pest, enemy)
    spare[constant_row(program, program.guards[SPRAY_GUARD].offset)] = -level
    spare[rows.ARMED + guard_rows(program, SPRAY_GUARD)] = spare[rows.BELOW + guard_rows(program, SPRAY_GUARD)] = 1.0
    spare[rows.STOP] = FOREVER
    spare[rows.STEPS_LEFT] = STEP_BUDGET
    while status == RUNNING and spare[rows.STEPS_LEFT] > 0 and spare[rows.TIME] < FOREVER:
        if step(spare, WIDTH, program, call, False) & 1:
            if land(spare, 0, program, False) != NO_GUARD:
                return density(spare, program.computed_release.enemy * rows.VARIABLE)
            status = keep_in_range(spare, 0, program)
    return NEVER


@compiled
def _learn_release(
    workspace: Pointer, lane: int, spare: Pointer, program: ProgramRecord, call: CallRecord, known: int, pest: float
) -> None:
    copy_constants(workspace, lane, spare, 0, program)
    low = workspace[constant_row(program, program.computed_release.constants[LOW]) + lane]
    reserve = workspace[constant_row(program, program.computed_release.constants[RESERVE]) + lane]
    workspace[known] = pest
    workspace[known + MAINTAINABLE] = _orbit_height(spare, program, call, low, reserve, pest)
    workspace[known + NULLCLINE] = _nullcline_height(spare, program, call, pest)


@inlined
def _size(workspace: Pointer, lane: int, spare: Pointer, program: ProgramRecord, call: CallRecord) -> float:
    """What interval control releases at this state, or NO_RELEASE."""
    rule = program.computed_release
    pest = density(workspace, rule.pest * rows.VARIABLE + lane)
    low = workspace[constant_row(program, rule.constants[LOW]) + lane]
    if not low <= pest < workspace[constant_row(program, rule.constants[HIGH]) + lane]:
        return NO_RELEASE
    known = rows.RELEASE_MEMORY + lane + (0 if pest == low else AT_LANDING)
    if workspace[known] != pest:
        _learn_release(workspace, lane, spare, program, call, known, pest)
    maintainable = workspace[known + MAINTAINABLE]
    if density(workspace, rule.enemy * rows.VARIABLE + lane) > maintainable:
        return NO_RELEASE
    theta = workspace[constant_row(program, rule.constants[THETA]) + lane]
    towards_nullcline = theta * (workspace[known + NULLCLINE] - maintainable) if theta else 0.0
    return max(0.0, (1 - theta) * maintainable + towards_nullcline)


def size_release(workspace: Pointer, lane: int, spare: Pointer, program: ProgramRecord, call: CallRecord) -> None:
    workspace[rows.RELEASE_SIZE + lane] = _size(workspace, lane, spare, program, call)


def probe_orbit(
    spare: Pointer, program: ProgramRecord, call: CallRecord, pest: float, enemy: float, level: float
) -> float:
    constants = at_address(call.constants)
    for index in range(program.constant_count):
        spare[constant_row(program, index)] = constants[index]
    return _orbit_height(spare, program, call, pest, enemy, level)
