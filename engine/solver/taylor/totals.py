"""The integrals of the pest and of the enemy over a step, and the pest's peak in it."""

import numpy as np

from ..compile.compiler import compiled, inlined
from ..compile.simd import Pointer, Vector, bits, load, maximum, splat, store, where
from ..compile.vecmath import exp
from ..memory import rows
from ..memory.limits import LANES, TAYLOR_ORDER
from ..memory.records import ProgramRecord
from ..methods.stages import SEEN_LEAST
from .polynomials import change_and_slope, coefficient, mean_change

GAUSS_NODES, GAUSS_WEIGHTS = (part / 2 for part in np.polynomial.legendre.leggauss(5))
CREST_ITERATIONS = 3


@compiled
def _mean_of_logarithm(workspace: Pointer, at: int, s: Vector) -> Vector:
    """The mean density of a variable that is held as its logarithm."""
    mean = splat(0.0)
    for node in range(len(GAUSS_NODES)):
        change, _ = change_and_slope(workspace, rows.SERIES + at, (0.5 + GAUSS_NODES[node]) * s)
        mean = mean + GAUSS_WEIGHTS[node] * exp(maximum(SEEN_LEAST, load(workspace, rows.STATE + at) + change))
    return mean


@inlined
def _mean_density(workspace: Pointer, at: int, s: Vector) -> Vector:
    mean = load(workspace, rows.STATE + at) + mean_change(workspace, rows.SERIES + at, s)
    mean = mean * load(workspace, rows.SEEN_SCALE + at)
    in_logs = load(workspace, rows.IN_LOGS + at) > 0.0
    return where(in_logs, _mean_of_logarithm(workspace, at, s), mean) if bits(in_logs) else mean


@inlined
def _sum_pests(workspace: Pointer, i: int, program: ProgramRecord) -> Vector:
    """Fills PEST_SERIES, and returns the pest at the start. A tiny stage counts as constant."""
    start = splat(0.0)
    is_first = True
    for v in range(program.size):
        if program.variables[v].pest:
            at = v * rows.VARIABLE + i
            tiny = (load(workspace, rows.IN_LOGS + at) > 0.0) | (load(workspace, rows.SCALE + at) < 0.0)
            start = start + where(tiny, load(workspace, rows.DENSITY + at), load(workspace, rows.STATE + at))
            for row in range(0, TAYLOR_ORDER * LANES, LANES):
                so_far = splat(0.0) if is_first else load(workspace, rows.PEST_SERIES + row + i)
                own = where(tiny, 0.0, load(workspace, rows.SERIES + row + at))
                store(workspace, rows.PEST_SERIES + row + i, so_far + own)
            is_first = False
    return start


@compiled
def _crest(workspace: Pointer, series: int, low: Vector, high: Vector, rising: Vector, falling: Vector) -> Vector:
    """The change up to where the slope is 0, by false position between a rising and a falling slope."""
    change = splat(0.0)
    for _ in range(CREST_ITERATIONS):
        s = low + (high - low) * (rising / (rising - falling))
        change, slope = change_and_slope(workspace, series, s)
        is_before = slope > 0.0
        low, rising = where(is_before, s, low), where(is_before, slope, rising)
        high, falling = where(is_before, high, s), where(is_before, falling, slope)
    return change


@inlined
def _greatest_change(workspace: Pointer, series: int, s: Vector) -> Vector:
    """After the start of the step. It looks for a crest in each half."""
    start_slope = coefficient(workspace, series, 1)
    _, middle_slope = change_and_slope(workspace, series, 0.5 * s)
    change, end_slope = change_and_slope(workspace, series, s)
    early = (start_slope > 0.0) & (middle_slope <= 0.0)
    has_crest = early | ((middle_slope > 0.0) & (end_slope <= 0.0))
    if not bits(has_crest):
        return change
    low = where(early, 0.0, 0.5 * s)
    rising, falling = where(early, start_slope, middle_slope), where(early, middle_slope, end_slope)
    crest = _crest(workspace, series, low, low + 0.5 * s, rising, falling)
    return where(has_crest, maximum(crest, change), change)


@compiled
def propose_totals(workspace: Pointer, i: int, program: ProgramRecord) -> None:
    s = load(workspace, rows.SERIES_END + i)
    pest = enemy = splat(0.0)
    has_pest = False
    for v in range(program.size):
        if program.variables[v].pest:
            pest = pest + _mean_density(workspace, v * rows.VARIABLE + i, s)
            has_pest = True
        elif program.variables[v].enemy:
            enemy = enemy + _mean_density(workspace, v * rows.VARIABLE + i, s)
    h = load(workspace, rows.STEP + i)
    store(workspace, rows.NEW_PEST_TIME + i, load(workspace, rows.PEST_TIME + i) + h * pest)
    store(workspace, rows.NEW_ENEMY_TIME + i, load(workspace, rows.ENEMY_TIME + i) + h * enemy)
    peak = _sum_pests(workspace, i, program)
    if has_pest:
        peak = peak + _greatest_change(workspace, rows.PEST_SERIES + i, s)
    store(workspace, rows.NEW_PEAK + i, maximum(peak, load(workspace, rows.PEAK + i)))
