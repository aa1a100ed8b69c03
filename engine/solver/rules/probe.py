"""Interval control's release, which needs orbits of the uncontrolled plane. They run in lane 0 of a spare bank."""

import math

import numpy as np

from ..compile.compiler import compiled, inlined, kernel
from ..compile.simd import WIDTH, Pointer, at_address, data
from ..evaluation.tape import result, run_now
from ..events.crossing import land
from ..lane import (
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
from ..memory.layout import (
    ARMED,
    BELOW,
    CONSTANTS,
    FOREVER,
    GUARD,
    KNOWN_RELEASE,
    LANES,
    NEXT_STEP,
    NO_CHANGE,
    NO_GUARD,
    RUNNING,
    STEP_CAP,
    STEPS_LEFT,
    STOP,
    TIME,
    VARIABLE,
)
from ..memory.tables import Job, Plan
from ..methods.step import step

PATIENCE = 500  # steps: a dozen turns of an oscillation
MOST_ENEMIES = 1e25
NO_RELEASE = NEVER = -1.0
MAINTAINABLE, NULLCLINE, AT_LANDING = LANES, 2 * LANES, 3 * LANES  # within KNOWN_RELEASE


@compiled
def _begin(spare: Pointer, plan: Plan, job: Job, pest: float, enemy: float) -> int:
    clear(spare, 0, plan)
    spare[NEXT_STEP] = FIRST_STEP
    spare[STEP_CAP] = math.inf
    status = place(spare, 0, plan, plan.top_up.pest, pest, 0.0, 0.0, NO_SLACK)
    status = max(status, place(spare, 0, plan, plan.top_up.enemy, enemy, 0.0, 0.0, NO_SLACK))
    prepare(spare, 0, plan, job)
    return status


@compiled
def _pest_grows(spare: Pointer, plan: Plan, enemy: float) -> bool:
    """After `_begin`."""
    place(spare, 0, plan, plan.top_up.enemy, enemy, 0.0, 0.0, NO_SLACK)
    choose_arithmetic(spare, 0, plan)
    run_now(spare, 0, plan, plan.rates_tape.first, plan.rates_tape.end, NO_CHANGE, 0.0)
    return result(spare, 0, plan.variables[plan.top_up.pest].rate_slot)[0] > 0


@inlined
def _nullcline_height(spare: Pointer, plan: Plan, job: Job, pest: float) -> float:
    """The enemy density that just stops the pest from growing: 0 if it falls anyway, inf if none does."""
    _begin(spare, plan, job, pest, 0.0)
    if not _pest_grows(spare, plan, 0.0):
        return 0.0
    low, high = 0.0, 1.0
    while _pest_grows(spare, plan, high):
        low = high
        high = 4 * high
        if high > MOST_ENEMIES:
            return math.inf
    for _ in range(200):
        middle = 0.5 * (low + high)
        if not low < middle < high:
            break
        low, high = (middle, high) if _pest_grows(spare, plan, middle) else (low, middle)
    return high


@compiled
def _orbit_height(spare: Pointer, plan: Plan, job: Job, pest: float, enemy: float, level: float) -> float:
    """The enemy density at which the orbit from (pest, enemy) first rises to `level`, or NEVER."""
    if level <= pest:
        return enemy if level == pest else NEVER
    status = _begin(spare, plan, job, pest, enemy)
    guard = plan.top_up.guard
    spare[CONSTANTS + plan.guards[guard].offset * LANES] = -level
    spare[ARMED + guard * GUARD] = spare[BELOW + guard * GUARD] = 1.0
    spare[STOP] = FOREVER
    spare[STEPS_LEFT] = PATIENCE
    while status == RUNNING and spare[STEPS_LEFT] > 0 and spare[TIME] < FOREVER:
        if step(spare, WIDTH, plan, job, False) & 1:
            if land(spare, 0, plan, False) != NO_GUARD:
                return density(spare, plan.top_up.enemy * VARIABLE)
            status = keep_in_range(spare, 0, plan)
    return NEVER


@compiled
def _learn_release(bank: Pointer, lane: int, spare: Pointer, plan: Plan, job: Job, known: int, pest: float) -> None:
    copy_constants(bank, lane, spare, 0, plan)
    low = bank[CONSTANTS + plan.top_up.low * LANES + lane]
    reserve = bank[CONSTANTS + plan.top_up.reserve * LANES + lane]
    bank[known] = pest
    bank[known + MAINTAINABLE] = _orbit_height(spare, plan, job, low, reserve, pest)
    bank[known + NULLCLINE] = _nullcline_height(spare, plan, job, pest)


@inlined
def release_size(bank: Pointer, lane: int, spare: Pointer, plan: Plan, job: Job) -> float:
    """What interval control releases at this state, or NO_RELEASE."""
    rule = plan.top_up
    pest = density(bank, rule.pest * VARIABLE + lane)
    low = bank[CONSTANTS + rule.low * LANES + lane]
    if not low <= pest < bank[CONSTANTS + rule.high * LANES + lane]:
        return NO_RELEASE
    known = KNOWN_RELEASE + lane + (0 if pest == low else AT_LANDING)
    if bank[known] != pest:
        _learn_release(bank, lane, spare, plan, job, known, pest)
    maintainable = bank[known + MAINTAINABLE]
    if density(bank, rule.enemy * VARIABLE + lane) > maintainable:
        return NO_RELEASE
    theta = bank[CONSTANTS + rule.theta * LANES + lane]
    return max(0.0, (1 - theta) * maintainable + (theta * (bank[known + NULLCLINE] - maintainable) if theta else 0.0))


@kernel
def probe_orbit(
    memory: np.ndarray, plans: np.ndarray, jobs: np.ndarray, pest: float, enemy: float, level: float
) -> float:
    spare = data(memory)
    constants = at_address(jobs[0].constants)
    for index in range(plans[0].constant_count):
        spare[CONSTANTS + index * LANES] = constants[index]
    return _orbit_height(spare, plans[0], jobs[0], pest, enemy, level)
