"""What the last returns of orbits suggest: which densities may be dying out, and how soon the rest repeat.

Nothing here is a verdict. A *path* is [point, return, coordinate], in the coordinates of `Chart`.
"""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from ...runs.states import GONE, Chart, States, of_subjects

SMALL, DEEP = math.log(1e-2), math.log(1e-20)
"""Of its unit. A density below the first may be dying out if it falls, and one below the second in any case."""
GONE_DEPTH = math.log(1e-6)
"""Of its unit. A density with a negative invasion exponent must be seen to fall below this."""
LEAST_FALL = 1e-6
"""Of a logarithm, over half a path. The solver's error alone can make a density that has settled seem to fall."""
STEADY = 0.05
"""Of a step: how much the next may differ from it, on a path that creeps."""
NEARLY_REPEATS, REPEATS = 2e-3, 1e-5
SHORT_CYCLE = 24
"""A torus nearly repeats after many returns, so a longer cycle must repeat well to be worth a try."""


def path_of(chart: Chart, states: States) -> np.ndarray:
    return np.maximum(chart.points(states), GONE)


def repeat_length(path: np.ndarray, closeness: float | np.ndarray) -> np.ndarray:
    """The least lag at which the last two points of each path come again; 0 if none."""
    longest = min(path.shape[1] // 2, path.shape[1] - 2)
    if longest < 1:
        return np.zeros(len(path), int)
    backwards = path[:, ::-1]
    close = np.ones((len(path), longest), bool)
    for back, axis in np.ndindex(2, path.shape[2]):
        close &= np.abs(backwards[:, back + 1 : back + 1 + longest, axis] - backwards[:, back, axis, None]) < closeness
    return np.where(close.any(1), close.argmax(1) + 1, 0)


def present_part(chart: Chart, path: np.ndarray, absent: np.ndarray) -> np.ndarray:
    """With 0 for what need not repeat. `absent` is [point, variable]."""
    return np.where(of_subjects(absent, chart.subjects)[:, None] | ~chart.compared, 0.0, path)


def likely_period(chart: Chart, path: np.ndarray, absent: np.ndarray) -> np.ndarray:
    present = present_part(chart, path, absent)
    period = repeat_length(present, REPEATS)
    if not period.all():
        period[period == 0] = repeat_length(present[period == 0, -2 * SHORT_CYCLE :], NEARLY_REPEATS)
    return period


def creeps(chart: Chart, path: np.ndarray, absent: np.ndarray) -> np.ndarray:
    """Per point: each of its last returns takes nearly the same step."""
    steps = np.diff(present_part(chart, path[:, -4:], absent), axis=1)
    changes = np.abs(np.diff(steps, axis=1)).max((1, 2), initial=0.0)
    return changes < STEADY * np.abs(steps).max((1, 2), initial=0.0)


def depths(chart: Chart, path: np.ndarray) -> np.ndarray:
    """[point, return, variable]: the logarithm of each level against its unit; 0 for one that cannot die out."""
    can_fade = (chart.in_logs & chart.compared)[: chart.size]
    return np.where(can_fade, chart.levels(path) - np.log(chart.units[: chart.size]), 0.0)


def guesses_of_absence(chart: Chart, path: np.ndarray) -> Iterator[tuple[Any, np.ndarray]]:
    """Each as (the points for which it is a new guess, the [point, variable] that it takes to be dying out)."""
    first, middle, last = depths(chart, path[:, [0, path.shape[1] // 2, -1]]).swapaxes(0, 1)
    can_fall = (last > GONE) & chart.free[: chart.size]
    deep = can_fall & (last < DEEP)
    falling = can_fall & (last < middle - LEAST_FALL) & (middle < first) | deep
    small = falling & (last < SMALL)
    yield small.any(1), small
    # Stages that feed each other vanish only together, whatever their units.
    yield small.any(1) & (falling != small).any(1), falling
    # One that is still coming down from a large start may level off beside one that is long gone.
    yield deep.any(1) & (deep != small).any(1), deep
    yield np.ones(len(path), bool), np.zeros_like(small)
