"""Questions about the uncontrolled flow, answered in lane 0 of a spare bank whose constants are set."""

import math

import numpy as np

from .compiler import compiled, kernel
from .crossing import NOT_YET, review
from .lane import begin, density, keep_in_range
from .layout import CONSTANTS, ENEMY, EPOCH, HELD, LANES, RUNNING, SLOPES, STEP, STEPS_LEFT, STOP, TIME, Flow
from .simd import WIDTH, Pointer, data
from .step import run_stages, step

FOREVER = 1e15
PATIENCE = 500  # steps: a dozen turns of an oscillation


@compiled
def pest_slope(spare: Pointer, flow: Flow, x: float, y: float, t: float) -> float:
    """Has the sign of dx/dt."""
    begin(spare, 0, flow, (x, y, math.nan, math.nan), 0.0, math.inf)
    spare[STEP], spare[EPOCH] = 0.0, t
    run_stages(spare, WIDTH, flow, 1)
    return spare[SLOPES]


@compiled
def nullcline_height(spare: Pointer, flow: Flow, x: float) -> float:
    """The enemy density that just stops the pest from growing: 0 if it falls anyway, inf if none does."""
    if pest_slope(spare, flow, x, 0.0, 0.0) <= 0:
        return 0.0
    low, high = 0.0, 1.0
    while pest_slope(spare, flow, x, high, 0.0) > 0:
        low, high = high, 4 * high
        if high > 1e25:
            return math.inf
    for _ in range(200):
        middle = 0.5 * (low + high)
        if not low < middle < high:
            break
        low, high = (middle, high) if pest_slope(spare, flow, x, middle, 0.0) > 0 else (low, middle)
    return high


@compiled
def orbit_height(spare: Pointer, flow: Flow, x0: float, y0: float, x1: float) -> float:
    """The enemy density at which the orbit from (x0, y0) first rises to x1 >= x0; -1 if it never does."""
    if x1 <= x0:
        return y0 if x1 == x0 else -1.0
    status = begin(spare, 0, flow, (x0, y0, math.nan, math.nan), 0.0, x1)
    spare[STOP], spare[STEPS_LEFT] = FOREVER, PATIENCE
    while status == RUNNING and spare[STEPS_LEFT] > 0 and spare[TIME] < FOREVER:
        if step(spare, WIDTH, flow) & 1:
            if spare[HELD] and review(spare, 0, flow) != NOT_YET:
                return density(spare, ENEMY)
            status = keep_in_range(spare, 0, flow)
    return -1.0


@kernel
def probe_orbit(memory: np.ndarray, flow: Flow, constants: np.ndarray, x0: float, y0: float, x1: float) -> float:
    spare = data(memory)
    for index in range(constants.size):
        spare[CONSTANTS + index * LANES] = constants[index]
    return orbit_height(spare, flow, x0, y0, x1)
