"""Several steps along a path at once, since one call of the kernels takes hardly longer for many points than for one.

The far ones are only proposed here. Each must then pass for a step from the one before it.
"""

from itertools import takewhile

import numpy as np

from .breaks import next_break
from .lockstep import Work, side_by_side, unless_lost
from .points import Constraint, Point, correct
from .residuals import norm

MOST_AT_ONCE = 12
REACH = 0.5
"""Of the distance from the last point: the longest correction."""


def distance_between(first: Point, second: Point) -> float:
    """Along the tangent."""
    return norm(second.place - first.place) / norm(first.velocity)


def proposed_points(path: Constraint, before: Point, point: Point, length: float, count: int) -> Work[list[Point]]:
    """Up to so many, on from the last two. None with lags, where no two tangents have the same coordinates."""
    if point.guess.states.past is not None or next_break(point, count * length):
        return []
    curvature = (point.tangent - before.tangent) / (distance_between(before, point) or np.inf)
    distances = length * np.arange(1, count + 1)
    changes = distances[:, None] * point.tangent + 0.5 * distances[:, None] ** 2 * curvature
    is_inside = np.abs(point.shares + changes[:, -len(point.shares) :] - 0.5).max(1) < 0.5
    inside = np.flatnonzero(np.logical_and.accumulate(is_inside))
    corrections = (correct(path, point.guess.moved(changes[one]), point, REACH * distances[one]) for one in inside)
    found = yield from side_by_side(map(unless_lost, corrections))
    return [one for one in takewhile(bool, found) if one]
