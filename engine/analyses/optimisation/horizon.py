"""The constant values that best meet a goal over the horizon."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ... import tasks
from ...cases.case import Case
from ...errors import InputError
from ...tasks import Arrays
from ..sweeps.sweep import Axis
from .goal import Goal, within_reach
from .plans import Plan, Tried, outcomes_of_values, tried
from .search import Box, Evolution, minimise
from .space import SearchSpace

MOST_VARIED = 12
SEARCH_TOLERANCE = 1e-6
SCANNED_PER_MEMBER, MEMBERS_PER_VALUE, FEWEST_MEMBERS = 8, 8, 32
GENERATIONS_PER_VALUE, AGREEMENT = 12, 1e-4
CLOUD_ROUNDS = 10
ROUGH_VALUES = 15
PROFILE_VALUES, SAME_COST, MARGIN = 101, 1e-9, 1e-5
"""The search keeps this share inside a limit, so that its winner is still inside at full accuracy."""
FORBIDDEN = 1e50


@dataclass(frozen=True)
class Profile:
    """The aim as one value moves, with the others at the optimum."""

    values: np.ndarray
    objectives: np.ndarray
    allowed: np.ndarray
    equally_good: tuple[float, float] | None


@dataclass(frozen=True)
class BestPlan:
    best: Tried
    profiles: dict[str, Profile]


class _Search:
    def __init__(self, case: Case, axes: Sequence[Axis], goal: Goal) -> None:
        self.case = case
        self.goal = goal
        self.box = Box(case, axes)
        self.random = np.random.default_rng(1)

    def outcomes(self, points: np.ndarray) -> Arrays:
        varied = self.box.by_name(points)
        with tasks.stage(0, 0):
            found = outcomes_of_values(self.case, self.goal, varied, self.goal.own_names, SEARCH_TOLERANCE)
        return {name: within_reach(self.case, column) for name, column in found.items()}

    def badness(self, points: np.ndarray) -> np.ndarray:
        """Any point within the limits beats any point outside them."""
        found = self.outcomes(points)
        excess = self.goal.excess(found, MARGIN)
        return np.where(excess > 0, FORBIDDEN * (1 + excess), self.goal.sign * self.goal.objective(found))

    def _first_members(self, count: int) -> np.ndarray:
        """Half are the best of the scan, and half are from anywhere, so that no valley is given up too soon."""
        from scipy.stats import qmc  # takes a third of a second to import

        box = self.box
        shares = qmc.Halton(len(box.names), rng=self.random).random(SCANNED_PER_MEMBER * count)
        present = [self.case.values[name] for name in box.names]
        points = box.nearest(np.vstack([box.low + shares * box.widths, box.low, box.high, present]))
        best = np.argsort(self.badness(points), kind="stable")[: count // 2]
        return np.vstack([points[best], points[: count - len(best)]])

    def winner(self) -> np.ndarray:
        size = len(self.box.names)
        generations = GENERATIONS_PER_VALUE * max(size, 3)
        how = Evolution(
            strategy="randtobest1bin", generations=generations, agreement=AGREEMENT, cloud_rounds=CLOUD_ROUNDS
        )
        members = self._first_members(max(FEWEST_MEMBERS, MEMBERS_PER_VALUE * size))
        return minimise(self.badness, self.box, members, how, self.random)

    def along(self, point: np.ndarray, place: int, count: int = PROFILE_VALUES) -> tuple[np.ndarray, Profile]:
        """(the point, moved to the middle of the best stretch along this value; the profile)"""
        points = np.tile(point, (count + 1, 1))
        points[1:, place] = np.linspace(self.box.low[place], self.box.high[place], count)
        points = np.unique(self.box.nearest(points), axis=0)
        found = self.outcomes(points)
        objectives = self.goal.objective(found)
        costs = self.goal.sign * objectives
        allowed = self.goal.excess(found, MARGIN) == 0
        if not allowed.any():
            return point, Profile(points[:, place], objectives, allowed, None)
        is_best = allowed & (costs <= costs[allowed].min() + SAME_COST * abs(costs[allowed].min()))
        stretches = np.flatnonzero(np.diff(is_best, prepend=False, append=False)).reshape(-1, 2)
        first, end = stretches[np.diff(stretches).argmax()]
        ends = (float(points[first, place]), float(points[end - 1, place])) if end - first > 2 else None
        return points[(first + end - 1) // 2], Profile(points[:, place], objectives, allowed, ends)


def _best_scanned(space: SearchSpace) -> np.ndarray:
    """Of a Latin hypercube, for a space of schedules alone."""
    shares = np.tile(np.linspace(0, 1, FEWEST_MEMBERS * len(space)), (len(space), 1))
    points = np.random.default_rng(1).permuted(shares, axis=1).T
    scores = space.scores(points)
    return points[scores.index(min(scores))]


def _polished(space: SearchSpace, start: np.ndarray) -> np.ndarray:
    """Slopes find the last digits, above all along a limit."""
    found = space.descend_from(start, ~space.is_whole, SAME_COST)
    return found.point if found and found.score.beats(space.score(start), SAME_COST) else start


def _check_count(axes: Sequence[Axis]) -> None:
    if not axes:
        raise InputError("Choose a parameter to vary, or to give a schedule.", "option.vary")
    if len(axes) > MOST_VARIED:
        raise InputError(f"Vary 1 to {MOST_VARIED} values over the horizon, not {len(axes)}.", "option.vary")


def best_values(space: SearchSpace, axes: Sequence[Axis], *, is_smooth: bool) -> np.ndarray:
    """The best point of a space with one unknown for each axis."""
    _check_count(axes)
    start = _best_scanned(space) if is_smooth else space.point_of(_Search(space.case, axes, space.goal).winner())
    return _polished(space, start)


def rough_profiles(case: Case, axes: Sequence[Axis], goal: Goal) -> dict[str, Profile]:
    """Of a few values each, with the others as they are."""
    _check_count(axes)
    search = _Search(case, axes, goal)
    present = np.array([case.values[name] for name in search.box.names])
    return {name: search.along(present, place, ROUGH_VALUES)[1] for place, name in enumerate(search.box.names)}


def best_plan(case: Case, axes: Sequence[Axis], goal: Goal) -> BestPlan:
    """If nothing found meets the limits, it is what comes nearest."""
    _check_count(axes)
    search = _Search(case, axes, goal)
    point = search.winner()
    profiles = {}
    for place, name in enumerate(search.box.names):
        point, profiles[name] = search.along(point, place)
    plan = Plan(dict(zip(search.box.names, point.tolist(), strict=True)))
    if not case.system.has_conditions:
        space = SearchSpace(case, goal, (), axes)
        start = space.point_of(point)
        polished = _polished(space, start)
        plan = plan if polished is start else space.plan_at(polished)
    return BestPlan(tried(case, goal, plan), profiles)
