"""The control with the least long-run cost per unit time, from a scan of a grid over the whole box."""

from collections.abc import Sequence
from dataclasses import astuple, dataclass, fields, replace
from typing import Any

import numpy as np

from ... import tasks
from ...cases.case import Case
from ...errors import InputError
from ...tasks import Arrays
from ..long_run.attractor import Attractor, attractor
from ..long_run.classifier import need_return_map
from ..long_run.efforts import Effort, Round
from ..long_run.verdicts import STOPPED, LongRunMeans, Regime
from ..sweeps.sweep import FEWEST_ALONG, Axis, Survey, grid, grid_axes, survey
from .search import Box, Evolution, minimise

GRID_SIDES = {1: 500, 2: 56, 3: 16, 4: 8}
POPULATION, FEWEST_MEMBERS = 48, 5
EVOLUTION = Evolution(strategy="best1bin", generations=70, agreement=1e-9, stale_generations=12, overhang=0.05)
FORBIDDEN = 1e100
EFFORT = Effort(rounds=(Round(60, 96, 0, 100_000), Round(400, 96, 1000, 200_000)), tolerance=1e-9)
ROUGH_SIDES = {1: 32, 2: 7}
ROUGH_EFFORT = Effort(rounds=(Round(40, 24, 0, 20_000),), tolerance=1e-6)
CYCLE_LEEWAY, AVERAGE_LEEWAY = 1e-6, 0.02
"""By how much a cost found in full may exceed the search's estimate."""
AT_THE_END = 1e-6


@dataclass(frozen=True)
class Constraints:
    peak: float | None = None
    eradicate: bool = False
    spray_rate: float | None = None

    def hold(self, found: LongRunMeans, regime: Any) -> np.ndarray:
        allowed = ~np.isin(regime, STOPPED)
        if self.peak is not None:
            # An orbit that is still on its way may yet climb.
            allowed &= (found.peak_pest <= self.peak) & (regime != Regime.UNRESOLVED)
        if self.spray_rate is not None:
            allowed &= found.spray_rate <= self.spray_rate
        if self.eradicate:
            allowed &= (regime == Regime.PEST_FREE) | ((regime == Regime.NEVER_SPRAYED) & (found.peak_pest == 0))
        return allowed


@dataclass(frozen=True)
class Choice:
    values: dict[str, float]
    attractor: Attractor
    outcomes: LongRunMeans
    at_ends: tuple[str, ...]
    """The parameters whose value is an end of the range searched."""

    @property
    def cost_rate(self) -> float:
        return self.outcomes.cost_rate

    @property
    def acts(self) -> bool:
        return self.outcomes.visit_rate > 0


@dataclass(frozen=True)
class Landscape:
    """The cost over the first one or two parameters."""

    axes: Arrays
    costs: np.ndarray
    feasible: np.ndarray

    @classmethod
    def of(cls, axes: Arrays, found: Survey, constraints: Constraints) -> "Landscape":
        shape = [len(values) for values in axes.values()]
        costs = np.where(np.isin(found.regime, STOPPED), np.nan, found.cost_rate)
        return cls(axes, costs.reshape(shape), constraints.hold(found, found.regime).reshape(shape))


def rough_landscape(case: Case, ranges: Sequence[Axis], constraints: Constraints) -> Landscape:
    """With any other parameters as they are."""
    need_return_map(case, "the long-run cost")
    count = (FEWEST_ALONG if case.is_costly else ROUGH_SIDES)[len(ranges[:2])]
    axes = grid_axes(case, *(replace(axis, count=count) for axis in ranges[:2]))
    found = survey(case, grid(axes), ROUGH_EFFORT)
    return Landscape.of(axes, replace(found, cost_rate=np.where(found.period, found.cost_rate, np.nan)), constraints)


@dataclass(frozen=True)
class Optimum:
    best: Choice | None
    best_acting: Choice | None
    """Only where the best never acts."""
    landscape: Landscape
    """With any other parameters at their best."""
    tried_values: np.ndarray
    """[point, parameter], of every feasible point that was tried."""
    tried: Survey
    front: np.ndarray
    """Those of them that no other beats in both cost and mean pest, by cost."""
    least_undecided: float
    """The least cost among the points that were left out only for being unresolved; inf if there is none."""


class _Search:
    def __init__(self, case: Case, axes: Sequence[Axis], constraints: Constraints) -> None:
        self.case = case
        self.box = Box(case, axes)
        self.constraints = constraints
        self._values: list[np.ndarray] = []
        self._surveys: list[Survey] = []

    def evaluate(self, varied: Arrays) -> Survey:
        self._values.append(np.stack([varied[name] for name in self.box.names], axis=1))
        self._surveys.append(survey(self.case, varied, EFFORT))
        return self._surveys[-1]

    def so_far(self) -> tuple[np.ndarray, Survey]:
        return np.concatenate(self._values), Survey.joined(self._surveys)

    def _cost(self, found: LongRunMeans, regime: Any, must_act: bool) -> np.ndarray:
        allowed = self.constraints.hold(found, regime) & ((found.visit_rate > 0) | (not must_act))
        return np.where(allowed, found.cost_rate, np.inf)

    def polish(self, must_act: bool) -> None:
        values, found = self.so_far()
        cost = self._cost(found, found.regime, must_act)
        leaders = np.argsort(cost, kind="stable")[:POPULATION]
        if not np.isfinite(cost[leaders[0]]) or cost[leaders[0]] == 0 or len(leaders) < FEWEST_MEMBERS:
            return

        def objective(points: np.ndarray) -> np.ndarray:
            # A generation is too small to be worth splitting.
            with tasks.running(replace(tasks.current(), executor=None, memo=None, workers=1)):
                tried = self.evaluate(self.box.by_name(points))
            return np.minimum(self._cost(tried, tried.regime, must_act), FORBIDDEN)

        minimise(objective, self.box, values[leaders], EVOLUTION, np.random.default_rng(1))

    def _choice(self, point: np.ndarray, exact: Attractor, outcomes: LongRunMeans) -> Choice:
        at_end = np.minimum(point - self.box.low, self.box.high - point) <= AT_THE_END * self.box.widths
        ends = tuple(name for name, is_at_end in zip(self.box.names, at_end, strict=True) if is_at_end)
        return Choice(dict(zip(self.box.names, point.tolist(), strict=True)), exact, outcomes, ends)

    def confirmed(self, must_act: bool) -> Choice | None:
        """The cheapest point that still meets the constraints when its attractor is found in full."""
        values, found = self.so_far()
        cost = self._cost(found, found.regime, must_act)
        ranked = np.argsort(cost, kind="stable")[: np.isfinite(cost).sum()]
        passed = 0
        while passed < len(ranked):
            index = ranked[passed]
            exact = attractor(self.case.at(dict(zip(self.box.names, values[index], strict=True))))
            if exact.kind == "unresolved":  # it would take long to find that the runners-up are too
                estimate = LongRunMeans(*(float(getattr(found, field.name)[index]) for field in fields(LongRunMeans)))
                return self._choice(values[index], exact, estimate)
            if exact.outcomes is not None:
                regime = np.array(Regime.PEST_FREE if exact.kind == "pest-free" else Regime.PERIODIC)
                leeway = CYCLE_LEEWAY if exact.period and found.regime[index] != Regime.UNRESOLVED else AVERAGE_LEEWAY
                if self._cost(exact.outcomes, regime, must_act) <= cost[index] + leeway * abs(cost[index]) + 1e-12:
                    return self._choice(values[index], exact, exact.outcomes)
            passed = max(passed + 1, int(1.5 * passed))  # the runners-up sit on the same edge: step away from it
        return None


def _pareto(cost: np.ndarray, pest: np.ndarray) -> np.ndarray:
    order = np.lexsort((pest, cost))
    least_so_far = np.minimum.accumulate(pest[order])
    return order[np.concatenate([[True], least_so_far[1:] < least_so_far[:-1] * (1 - 1e-6)])] if len(order) else order


def optimise(case: Case, ranges: Sequence[Axis], constraints: Constraints) -> Optimum:
    need_return_map(case, "the long-run cost")
    if len(ranges) not in GRID_SIDES:
        raise InputError("Vary one to four parameters.")
    if not any(astuple(case.costs)) and all(rule.cost is None for rule in case.system.rules):
        raise InputError("Every price is 0, so nothing can be cheaper: set costs.release, spray, visit or damage.")
    axes = grid_axes(case, *(replace(axis, count=GRID_SIDES[len(ranges)]) for axis in ranges))
    search = _Search(case, ranges, constraints)
    with tasks.stage(0, 0.4):
        surface = search.evaluate(grid(axes))
    with tasks.stage(0.4, 0.9):
        search.polish(must_act=False)
    best = search.confirmed(must_act=False)
    best_acting = None
    if best and not best.acts:
        search.polish(must_act=True)
        best_acting = search.confirmed(must_act=True)
    if len(ranges) > 2:
        axes = grid_axes(case, *(replace(axis, count=GRID_SIDES[2]) for axis in ranges[:2]))
        others = {axis.name: np.array([(best.values if best else case.values)[axis.name]]) for axis in ranges[2:]}
        with tasks.stage(0.9, 1):
            surface = search.evaluate(grid(axes | others))
    values, tried = search.so_far()
    feasible = constraints.hold(tried, tried.regime)
    undecided = ~feasible & (tried.regime == Regime.UNRESOLVED) & constraints.hold(tried, Regime.PEST_FREE)
    least_undecided = float(tried.cost_rate.min(where=undecided & np.isfinite(tried.cost_rate), initial=np.inf))
    tried = tried.rows(feasible)
    return Optimum(
        best=best,
        best_acting=best_acting,
        landscape=Landscape.of(axes, surface, constraints),
        tried_values=values[feasible],
        tried=tried,
        front=_pareto(tried.cost_rate, tried.mean_pest),
        least_undecided=least_undecided,
    )
