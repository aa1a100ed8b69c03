"""Estimates that lie on a bound, such as a spray that does nothing or kills all, and their one-sided intervals."""

import numpy as np

from .descent import descend
from .intervals import Curvature
from .likelihoods import Lognormal
from .problem import Problem
from .search import is_same
from .unknowns import FARTHEST

NEAR_ZERO, NEAR_TOP = 1e-2, 1e-3
"""As shares of the unit and of the bound. Nearer than this, the bound itself is tried."""
WIDEST = 100
"""In units, where there is no other bound. An interval that reaches further says nothing."""
DISTANCES, ROUNDS, DESCENT_STEPS, ENOUGH = 25, 3, 25, 1e-5


def bounds_reached(problem: Problem, point: np.ndarray) -> dict[int, float]:
    """By coordinate: the bound that fits as well as the estimate beside it."""
    unknowns = problem.unknowns
    values = unknowns.values(point)
    lowest, highest = unknowns.values(np.stack([unknowns.low, unknowns.high]))
    lowest = np.where(lowest <= 2 * unknowns.unit / FARTHEST, np.minimum(lowest, 0.0), lowest)
    is_low = values - lowest <= NEAR_ZERO * unknowns.unit
    is_high = highest - values <= NEAR_TOP * np.abs(highest)
    near = np.flatnonzero((is_low | is_high) & ~unknowns.is_date)
    if not len(near):
        return {}
    tried = np.tile(point, (len(near), 1))
    tried[np.arange(len(near)), near] = np.where(is_low, unknowns.low, unknowns.high)[near]
    least = float(problem.cost(point[None])[0])
    fits = is_same(problem.cost(tried), least, problem)
    return {int(place): float(np.where(is_low, lowest, highest)[place]) for place in near[fits]}


def _highest_cost(problem: Problem, point: np.ndarray, curvature: Curvature) -> float:
    """Within the interval. For logarithms it is that of the F test, which agrees with Student's t."""
    least = float(problem.cost(point[None])[0])
    if isinstance(problem.likelihood, Lognormal):
        return least * (1 + curvature.reach**2 / (len(problem.data) - len(point)))
    return least + curvature.reach**2 / 2


def far_end(problem: Problem, point: np.ndarray, curvature: Curvature, place: int, bound: float) -> float | None:
    """The value is moved away from its bound, with all others fitted anew. Nothing, if the counts allow any."""
    unknowns = problem.unknowns
    level = _highest_cost(problem, point, curvature)
    lowest, highest = unknowns.values(np.stack([unknowns.low, unknowns.high]))[:, place]
    way = 1.0 if bound - lowest < highest - bound else -1.0
    outer = min(highest - lowest, WIDEST * unknowns.unit[place])
    inner = outer / FARTHEST
    fixed = np.tile(np.arange(len(point)) == place, (DISTANCES, 1))
    anchor = point
    for _ in range(ROUNDS):
        distances = np.geomspace(inner, outer, DISTANCES)
        values = np.tile(unknowns.values(anchor), (DISTANCES, 1))
        values[:, place] = bound + way * distances
        begin = np.where(fixed, unknowns.coordinates(values)[:, [place]], anchor)
        reached, costs = descend(problem, begin, DESCENT_STEPS, ENOUGH, fixed)
        inside = np.flatnonzero(costs <= level)
        if not len(inside):
            break
        if inside[-1] == DISTANCES - 1:
            return None if anchor is point else bound + way * outer
        anchor = reached[inside[-1]]
        inner, outer = distances[inside[-1] : inside[-1] + 2]
    return bound + way * float(np.sqrt(inner * outer) if anchor is not point else inner)
