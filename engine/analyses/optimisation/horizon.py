"""The values with the least cost over the horizon."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ... import tasks
from ...cases.case import Case
from ...errors import InputError
from ..horizon.many_runs import Trials
from ..horizon.outcome import Outcome
from ..sweeps.sweep import Axis
from .search import Box, Evolution, minimise

MOST_VARIED = 12
SEARCH_TOLERANCE, FINAL_TOLERANCE = 1e-6, 1e-10
SCANNED_PER_MEMBER, MEMBERS_PER_VALUE, FEWEST_MEMBERS = 8, 8, 32
GENERATIONS_PER_VALUE, AGREEMENT = 12, 1e-4
CLOUD_ROUNDS = 10
PROFILE_VALUES, SAME_COST, MARGIN = 101, 1e-9, 1e-5
"""The search keeps this share inside a limit, so that its winner is still inside at full accuracy."""
FORBIDDEN = 1e50


@dataclass(frozen=True)
class Goal:
    """The limits hold in every trial, and the cost is their mean or their worst."""

    trials: Trials
    worst: bool = False
    peak: float | None = None
    sprays: float | None = None
    budget: float | None = None

    def cost(self, found: Outcome) -> np.ndarray:
        costs = found.at_horizon("cost")
        return costs.max(1) if self.worst else costs.mean(1)

    def excess(self, found: Outcome, margin: float = 0.0) -> np.ndarray:
        """0 where all limits are met."""
        total = np.where(found.ok.all(1), 0.0, 1e6)
        limits = ((found.peak, self.peak, margin), (found.sprays, self.sprays, 0), (found.spent, self.budget, 0))
        for values, limit, room in limits:
            if limit is not None:
                over = np.nan_to_num(values - limit * (1 + SAME_COST - room)) / (limit or 1.0)
                total += np.log1p(np.maximum(over, 0.0)).mean(1)
        return total


@dataclass(frozen=True)
class Judged:
    cost: float
    is_allowed: bool
    outcomes: Outcome
    """[trial]"""


@dataclass(frozen=True)
class Profile:
    """The cost as one value moves, with the others at the optimum."""

    values: np.ndarray
    costs: np.ndarray
    allowed: np.ndarray
    equally_good: tuple[float, float] | None


@dataclass(frozen=True)
class BestPlan:
    values: dict[str, float]
    judged: Judged
    profiles: dict[str, Profile]


def judged(case: Case, goal: Goal, values: dict[str, float]) -> Judged:
    found = goal.trials.outcomes(case, {name: np.array([value]) for name, value in values.items()}, FINAL_TOLERANCE)
    return Judged(float(goal.cost(found)[0]), not goal.excess(found)[0], found.rows(0))


class _Search:
    def __init__(self, case: Case, axes: Sequence[Axis], goal: Goal) -> None:
        self.case = case
        self.goal = goal
        self.box = Box(case, axes)
        self.random = np.random.default_rng(1)

    def outcomes(self, points: np.ndarray) -> Outcome:
        with tasks.stage(0, 0):
            return self.goal.trials.outcomes(self.case, self.box.by_name(points), SEARCH_TOLERANCE)

    def badness(self, points: np.ndarray) -> np.ndarray:
        """Any point within the limits beats any point outside them."""
        found = self.outcomes(points)
        excess = self.goal.excess(found, MARGIN)
        return np.where(excess > 0, FORBIDDEN * (1 + excess), self.goal.cost(found))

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

    def along(self, point: np.ndarray, place: int) -> tuple[np.ndarray, Profile]:
        """(the point, moved to the middle of the best stretch along this value; the profile)"""
        points = np.tile(point, (PROFILE_VALUES + 1, 1))
        points[1:, place] = np.linspace(self.box.low[place], self.box.high[place], PROFILE_VALUES)
        points = np.unique(self.box.nearest(points), axis=0)
        found = self.outcomes(points)
        costs = self.goal.cost(found)
        allowed = self.goal.excess(found, MARGIN) == 0
        if not allowed.any():
            return point, Profile(points[:, place], costs, allowed, None)
        is_best = allowed & (costs <= costs[allowed].min() + SAME_COST * abs(costs[allowed].min()))
        stretches = np.flatnonzero(np.diff(is_best, prepend=False, append=False)).reshape(-1, 2)
        first, end = stretches[np.diff(stretches).argmax()]
        ends = (float(points[first, place]), float(points[end - 1, place])) if end - first > 2 else None
        return points[(first + end - 1) // 2], Profile(points[:, place], costs, allowed, ends)


def best_plan(case: Case, axes: Sequence[Axis], goal: Goal) -> BestPlan:
    """If nothing found meets the limits, it is what comes nearest."""
    if not 1 <= len(axes) <= MOST_VARIED:
        raise InputError(f"Vary 1 to {MOST_VARIED} values over the horizon, not {len(axes)}.", "option.vary")
    search = _Search(case, axes, goal)
    point = search.winner()
    profiles = {}
    for place, name in enumerate(search.box.names):
        point, profiles[name] = search.along(point, place)
    values = dict(zip(search.box.names, point.tolist(), strict=True))
    return BestPlan(values, judged(case, goal, values), profiles)


@dataclass(frozen=True)
class HeldOut:
    tuned_on: list[int]
    judged_on: list[int]
    plan: BestPlan
    judged: Judged


def held_out(case: Case, goal: Goal, plan: BestPlan, tuned_on: list[int], judged_on: list[int]) -> HeldOut:
    return HeldOut(tuned_on, judged_on, plan, judged(case, in_years(goal, judged_on), plan.values))


def in_years(goal: Goal, years: list[int]) -> Goal:
    return replace(goal, trials=replace(goal.trials, years=years))


def cross_checked(case: Case, axes: Sequence[Axis], goal: Goal) -> list[HeldOut]:
    """A search of its own on every other year, judged on the rest; and the other way round."""
    odd, even = list(goal.trials.years[::2]), list(goal.trials.years[1::2])
    found = []
    for number, (tuned_on, judged_on) in enumerate(((odd, even), (even, odd))):
        with tasks.stage(number / 2, (number + 1) / 2):
            found.append(held_out(case, goal, best_plan(case, axes, in_years(goal, tuned_on)), tuned_on, judged_on))
    return found
