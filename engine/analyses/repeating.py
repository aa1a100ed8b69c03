"""Reading the last returns of orbits: which densities are on their way out, and after how many returns the rest repeat.

A *path* is [point, return, coordinate], in the coordinates of `Chart`.
"""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from ..runs.states import GONE, Chart, States

SMALL = math.log(1e-2)
"""Of its unit. A falling density below this may be dying out."""
NEARLY_REPEATS, SAME_POINT = 2e-3, 1e-6


def path_of(chart: Chart, states: States) -> np.ndarray:
    return np.maximum(chart.points(states), GONE)


def last_points(path: np.ndarray) -> np.ndarray:
    return np.where(path[:, -1] == GONE, -np.inf, path[:, -1])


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


def likely_period(chart: Chart, path: np.ndarray, absent: np.ndarray) -> np.ndarray:
    is_zero = path == GONE
    is_refilled = (is_zero[:, :-1] & ~is_zero[:, 1:]).any(1)  # as a switch between two products is
    present = np.where(chart.with_glimpses(absent & ~is_refilled)[:, None] | ~chart.compared, 0.0, path)
    period = repeat_length(present, 10 * SAME_POINT)
    if not period.all():
        period[period == 0] = repeat_length(present[period == 0], NEARLY_REPEATS)
    return period


def is_falling(chart: Chart, path: np.ndarray) -> np.ndarray:
    """[point, coordinate]"""
    middle = path[:, path.shape[1] // 2]
    return (path[:, -1] < middle) & (middle < path[:, 0]) & chart.in_logs & chart.free


def guesses_of_absence(
    chart: Chart, path: np.ndarray, *, however_large: bool = False
) -> Iterator[tuple[Any, np.ndarray]]:
    """Each as (the points for which it is a new guess, which coordinates it takes as absent)."""
    gone = (path[:, -1] == GONE) & chart.in_logs
    falling = is_falling(chart, path)
    small = falling & (path[:, -1] < SMALL + np.log(chart.units))
    yield small.any(1), gone | small
    # Stages that feed each other vanish only together, whatever their units.
    yield (small.any(1) | however_large) & (falling != small).any(1), gone | falling
    yield np.ones(len(path), bool), gone
