"""95 % intervals: from the curvature at the optimum, and from profiles of the likelihood."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri, stdtrit

from .descent import descend
from .likelihoods import Lognormal
from .problem import Problem

NORMAL_REACH = float(ndtri(0.975))
LOOSE = math.log(100)
"""An interval that reaches further to one side says nothing."""
ON_BOUND, AS_GOOD_AS_ZERO = 1e-4, -15.0
FLAT, INVOLVED = 1e-5, 0.02
"""A direction this much flatter than the steepest is not determined; nor is a coordinate with this share in it."""
PROFILE_ROUNDS, ON_LEVEL, MOST_PROFILED = 12, 2e-3, 24


@dataclass(frozen=True)
class Curvature:
    covariance: np.ndarray
    """Without the flat directions."""
    flat: np.ndarray
    """[direction, coordinate]"""
    at_bound: np.ndarray
    reach: float
    """Standard errors to each side."""

    @property
    def tangled(self) -> np.ndarray:
        return np.abs(self.flat).max(0, initial=0) > INVOLVED

    @property
    def errors(self) -> np.ndarray:
        return np.sqrt(np.diag(self.covariance))


def _reach_with_dispersion(problem: Problem) -> float:
    """An estimated dispersion leaves too little scatter. This level is exact for a linear model with normal errors."""
    count = len(problem.data)
    freedom = count - len(problem.unknowns) - problem.shapes + 1
    return math.sqrt(count * math.log1p(stdtrit(freedom, 0.975) ** 2 / freedom))


def curvature_at(problem: Problem, point: np.ndarray) -> Curvature:
    local = problem.local(point[None])
    sizes, directions = np.linalg.eigh(local.curvature[0])
    is_flat = sizes <= FLAT**2 * max(sizes[-1], 1e-6)
    covariance = directions[:, ~is_flat] / sizes[~is_flat] @ directions[:, ~is_flat].T
    in_logs = np.append(problem.unknowns.in_logs, np.zeros(problem.shapes, bool))
    at_bound = (
        (point - problem.low < ON_BOUND) | (problem.high - point < ON_BOUND) | (in_logs & (point < AS_GOOD_AS_ZERO))
    )
    if not isinstance(problem.likelihood, Lognormal):
        reach = _reach_with_dispersion(problem) if problem.shapes else NORMAL_REACH
        return Curvature(covariance, directions[:, is_flat].T, at_bound, reach)
    freedom = len(problem.data) - len(point)
    variance = 2 * local.cost[0] / freedom
    return Curvature(variance * covariance, directions[:, is_flat].T, at_bound, float(stdtrit(freedom, 0.975)))


@dataclass(frozen=True)
class Profiles:
    ends: np.ndarray
    """[coordinate, side]. Infinite where the likelihood does not fall far enough."""
    best: np.ndarray
    cost: float
    """The least that was met on the way."""


def profiles(problem: Problem, point: np.ndarray, curvature: Curvature, chosen: np.ndarray) -> Profiles:
    """Each chosen coordinate is moved to both sides, with all others fitted anew, until the cost has risen enough."""
    reach = curvature.reach
    least = float(problem.cost(point[None])[0])
    which, sides = np.repeat(chosen, 2), np.tile([-1.0, 1.0], len(chosen))
    fixed = np.eye(len(point), dtype=bool)[which]
    room = np.where(sides > 0, problem.high[which] - point[which], point[which] - problem.low[which])
    below_unit = np.where(sides > 0, np.maximum(-point[which], 0.0), 0.0)  # an estimate of 0 has an upper limit
    farthest = np.minimum(room, np.where(problem.unknowns.in_logs[which], LOOSE + below_unit, np.inf))
    errors = np.maximum(curvature.errors[which], 1e-12)
    ridges = np.clip(curvature.covariance[which] / errors[:, None] ** 2, -10, 10) * ~fixed + fixed
    inner, outer = np.zeros(len(which)), np.full(len(which), np.inf)
    anchors = np.tile(point, (len(which), 1))
    distances = np.minimum(np.minimum(reach * errors, 1.0), farthest)
    heights = np.zeros((2, len(which)))
    found = np.full(len(which), np.inf)
    best = point
    cost = least
    going = np.arange(len(which))
    for _ in range(PROFILE_ROUNDS):
        begin = anchors[going] + (sides * (distances - inner))[going, None] * ridges[going]
        reached, costs = descend(problem, begin, 12, 3e-4, fixed[going])
        if costs.min() < cost:
            best = reached[costs.argmin()]
            cost = float(costs.min())
        roots = np.sqrt(2 * np.maximum(costs - least, 0.0))
        is_inside = roots < reach
        inside, outside = going[is_inside], going[~is_inside]
        moved = (reached[is_inside] - anchors[inside]) / (sides * np.maximum(distances - inner, 1e-300))[inside, None]
        ridges[inside] = np.clip(moved, -10, 10)
        anchors[inside], inner[inside], heights[0, inside] = reached[is_inside], distances[inside], roots[is_inside]
        outer[outside] = distances[outside]
        heights[1, outside] = roots[~is_inside]
        distances = _next_distances(inner, outer, heights / reach, farthest)
        is_at_end = is_inside & (inner[going] >= farthest[going])
        found[going] = np.where(is_at_end & (farthest < room)[going], np.inf, distances[going])
        going = going[~is_at_end & (np.abs(roots - reach) > ON_LEVEL)]
        if not len(going):
            break
    found[going[np.isinf(outer[going])]] = np.inf
    return Profiles((point[which] + sides * found).reshape(-1, 2), best, cost)


@np.errstate(all="ignore")
def _next_distances(inner: np.ndarray, outer: np.ndarray, heights: np.ndarray, farthest: np.ndarray) -> np.ndarray:
    """The root of twice the rise in cost is nearly straight in the distance. `heights` are shares of its goal."""
    share = (1 - heights[0]) / (heights[1] - heights[0])
    is_cliff = heights[1] > 2
    between = inner + (outer - inner) * np.where(is_cliff, np.maximum(share, 0.4), share)
    beyond = inner * np.minimum(1 / heights[0], 3.0)
    return np.minimum(np.where(np.isfinite(outer), between, np.nan_to_num(beyond)), farthest)
