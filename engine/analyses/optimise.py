"""The control with the least long-run cost per unit time.

The cost jumps wherever the cycle changes its order, so the whole box is searched first. Differential evolution, which
needs no derivative, then polishes the best points.
"""

from collections.abc import Sequence
from dataclasses import astuple, dataclass, replace
from typing import Any

import numpy as np
from scipy.optimize import differential_evolution

from .. import tasks
from ..errors import InputError
from ..runs import orbits
from ..systems.case import Case
from ..tasks import Arrays
from .attractor import Attractor, attractor
from .long_run import Effort, Regime, need_return_map
from .sweep import Axis, grid, grid_axes, survey

GRID_SIDES = {1: 500, 2: 56, 3: 16, 4: 8}
POPULATION, GENERATIONS, PATIENCE = 48, 70, 12
EFFORT = Effort((60, 400), 96, 400, 1e-9)
_FIELDS = ("regime", "cost_rate", "mean_pest", "peak_pest", "spray_rate", "visit_rate")


@dataclass(frozen=True)
class Constraints:
    peak: float | None = None
    eradicate: bool = False
    spray_rate: float | None = None

    def hold(self, found: Arrays) -> np.ndarray:
        allowed = ~np.isin(found["regime"], (Regime.FAILED, Regime.UNBOUNDED))
        if self.peak is not None:
            # An orbit that is still on its way may yet climb.
            allowed &= (found["peak_pest"] <= self.peak) & (found["regime"] != Regime.UNRESOLVED)
        if self.spray_rate is not None:
            allowed &= found["spray_rate"] <= self.spray_rate
        return allowed & (found["regime"] == Regime.PEST_FREE) if self.eradicate else allowed


@dataclass(frozen=True)
class Choice:
    values: dict[str, float]
    attractor: Attractor

    @property
    def cost_rate(self) -> float:
        return self.attractor.outcomes["cost_rate"]

    @property
    def acts(self) -> bool:
        return self.attractor.outcomes["visit_rate"] > 0


@dataclass(frozen=True)
class Optimum:
    best: Choice | None
    best_acting: Choice | None
    """Only where the best never acts."""
    axes: Arrays
    """The grid over the first one or two parameters, with any others at their best."""
    costs: np.ndarray
    feasible: np.ndarray
    tried: Arrays
    """Every feasible point that was tried: its parameters, cost_rate and mean_pest."""
    front: np.ndarray
    """Those of them that no other beats in both cost and mean pest, by cost."""


class _Search:
    def __init__(self, case: Case, axes: Sequence[Axis], constraints: Constraints) -> None:
        self.case, self.axes, self.constraints = case, axes, constraints
        self.batches: list[Arrays] = []

    def evaluate(self, varied: Arrays) -> Arrays:
        found = survey(self.case, varied, _FIELDS, EFFORT)
        self.batches.append({**found, **{f"={name}": values for name, values in varied.items()}})
        return found

    @property
    def all(self) -> Arrays:
        return {name: np.concatenate([batch[name] for batch in self.batches]) for name in self.batches[0]}

    def _cost(self, found: Arrays, must_act: bool, constraints: Constraints) -> np.ndarray:
        return np.where(
            constraints.hold(found) & ((found["visit_rate"] > 0) | (not must_act)), found["cost_rate"], np.inf
        )

    def polish(self, must_act: bool) -> None:
        found = self.all
        cost = self._cost(found, must_act, self.constraints)
        leaders = np.argsort(cost, kind="stable")[:POPULATION]
        if not np.isfinite(cost[leaders[0]]) or cost[leaders[0]] == 0 or len(leaders) < 5:
            return
        low, high = np.array([(axis.low, axis.high) for axis in self.axes]).T
        whole = np.array([self.case.parameter(axis.name).valid.whole for axis in self.axes])

        def objective(members: np.ndarray) -> np.ndarray:
            points = np.clip(np.where(whole, np.round(members.T), members.T), low, high)
            with tasks.running(replace(tasks.current(), progress=lambda _: None, executor=None, memo=None, workers=1)):
                tried = self.evaluate({axis.name: points[:, i] for i, axis in enumerate(self.axes)})
            tasks.current().progress(min(1.0, len(self.batches) / GENERATIONS))
            return np.minimum(self._cost(tried, must_act, self.constraints), 1e100)

        # The box is a little too wide, so that an optimum on its edge is met exactly.
        margin = 0.05 * (high - low)
        members = np.stack([found[f"={axis.name}"][leaders] for axis in self.axes], axis=1)
        settings: dict[str, Any] = {"vectorized": True, "updating": "deferred", "polish": False, "rng": 1, "tol": 1e-9}
        bounds = list(zip(low - margin, high + margin, strict=True))
        history = []

        def stalled(intermediate_result: Any) -> bool:  # SciPy goes by this argument's name
            history.append(intermediate_result.fun)
            return len(history) > PATIENCE and history[-1] >= history[-1 - PATIENCE] * (1 - 1e-9)

        settings |= {"init": members, "maxiter": GENERATIONS, "callback": stalled}
        differential_evolution(objective, bounds, **settings)

    def confirmed(self, must_act: bool) -> Choice | None:
        """The cheapest point that still meets the constraints when its attractor is found in full."""
        found, wanted = self.all, self.constraints
        cost, passed = self._cost(found, must_act, wanted), 0
        ranked = np.argsort(cost, kind="stable")[: np.isfinite(cost).sum()]
        while passed < len(ranked):
            values = {axis.name: float(found[f"={axis.name}"][ranked[passed]]) for axis in self.axes}
            exact = attractor(self.case.at(values))
            if exact.kind == "unresolved":  # it would take long to find that the runners-up are too
                estimates = {name: float(found[name][ranked[passed]]) for name in _FIELDS[1:]}
                return Choice(values, replace(exact, outcomes=estimates))
            if exact.outcomes:
                regime = Regime.PEST_FREE if exact.kind == "pest-free" else Regime.PERIODIC
                figures = {name: np.array(value) for name, value in exact.outcomes.items()} | {
                    "regime": np.array(regime)
                }
                leeway = 1e-6 if exact.period and found["regime"][ranked[passed]] != Regime.UNRESOLVED else 0.02
                if self._cost(figures, must_act, wanted) <= cost[ranked[passed]] * (1 + leeway) + 1e-12:
                    return Choice(values, exact)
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
    if not any(astuple(case.costs)):
        raise InputError("Every price is 0, so nothing can be cheaper: set costs.release, spray, visit or damage.")
    axes = grid_axes(case, *(replace(axis, count=GRID_SIDES[len(ranges)]) for axis in ranges))
    search = _Search(case, ranges, constraints)
    with tasks.stage(0, 0.4):
        surface = search.evaluate(grid(axes))
    with tasks.stage(0.4, 0.9):
        search.polish(must_act=False)
    best, best_acting = search.confirmed(must_act=False), None
    if best and not best.acts:
        search.polish(must_act=True)
        best_acting = search.confirmed(must_act=True)
    if len(ranges) > 2:
        axes = grid_axes(case, *(replace(axis, count=GRID_SIDES[2]) for axis in ranges[:2]))
        others = {axis.name: np.array([(best.values if best else case.values)[axis.name]]) for axis in ranges[2:]}
        with tasks.stage(0.9, 1):
            surface = search.evaluate(grid(axes | others))
    tried = orbits.take(search.all, constraints.hold(search.all))
    shape = [len(values) for values in axes.values()]
    costs = np.where(Constraints().hold(surface), surface["cost_rate"], np.nan).reshape(shape)
    front = _pareto(tried["cost_rate"], tried["mean_pest"])
    return Optimum(best, best_acting, axes, costs, constraints.hold(surface).reshape(shape), tried, front)
