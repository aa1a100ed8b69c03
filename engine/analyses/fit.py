"""Parameters and start values fitted to counts, by least squares on their logarithms."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.optimize import least_squares
from scipy.special import stdtrit

from .. import tasks
from ..errors import InputError
from ..runs.status import Status
from ..runs.trajectory import simulate
from ..systems.case import Case
from ..systems.ecology import ENEMY, ROLES

MAX_FREE, MAX_STARTS, MAX_STEPS = 20, 100, 50_000
WORST_RESIDUAL = 50.0


@dataclass(frozen=True)
class Observations:
    times: np.ndarray
    """From 0, which is the first row."""
    species: np.ndarray
    """0 for the pest and 1 for the enemy: each count is of the sum over that role."""
    counts: np.ndarray

    @property
    def offsets(self) -> np.ndarray:
        """Per species. A zero has no logarithm, so half the least positive count is added to counts and model."""
        series = (self.counts[self.species == species] for species in range(2))
        return np.array([0.0 if (c > 0).all() else c[c > 0].min() / 2 if c.any() else 0.5 for c in series])


@dataclass(frozen=True)
class Fit:
    case: Case
    intervals: dict[str, tuple[float, float] | None]
    """95 %, from the curvature at the optimum; None where the counts do not pin the value down."""
    residuals: np.ndarray
    warnings: list[str]
    starts_agreeing: int

    @property
    def sum_of_squares(self) -> float:
        return float(self.residuals @ self.residuals)


class _Problem:
    """Searches in the logarithm of whatever is positive, so that all parameters move on one scale."""

    def __init__(self, case: Case, data: Observations, free: Sequence[str]) -> None:
        self.case, self.data, self.free = case, data, free
        self.ranges = [case.parameter(name).valid for name in free]
        values = np.array([case.values[name] for name in free])
        self.in_logs = np.array([valid.low >= 0 for valid in self.ranges]) | (values > 0)
        self.unit = np.where(values != 0, np.abs(values), [0.01 * case.parameters[name].slider[1] for name in free])
        low, high = np.array([(valid.low, valid.high) for valid in self.ranges]).T
        self.low = np.where(self.in_logs, np.log(np.maximum(low / self.unit, 1e-12)), low / self.unit)
        self.high = np.where(self.in_logs, np.log(np.minimum(np.abs(high) / self.unit, 1e12)), high / self.unit)
        self.first = np.where(self.in_logs, 0.0, values / self.unit)
        self.offsets = data.offsets[data.species]
        self.targets = np.log(data.counts + self.offsets)

    def values(self, point: np.ndarray) -> dict[str, float]:
        plain = self.unit * np.where(self.in_logs, np.exp(np.clip(point, -600, 600)), point)
        return {name: float(valid.clip(v)) for name, valid, v in zip(self.free, self.ranges, plain, strict=True)}

    def residuals(self, point: np.ndarray, horizon: float = math.inf) -> np.ndarray:
        used = self.data.times <= horizon
        times = self.data.times[used]
        try:
            run = simulate(self.case.at(self.values(point)).check(), times.max() or 1.0, max_steps=MAX_STEPS)
        except InputError:
            return np.full(len(times), WORST_RESIDUAL)
        states = run.at(times)
        logs = np.choose(self.data.species[used], [states.log_total(members) for members in run.roles])
        with np.errstate(divide="ignore"):
            misses = self.targets[used] - np.logaddexp(logs, np.log(self.offsets[used]))
        misses[(times > run.t_end) & (run.status != Status.OK)] = WORST_RESIDUAL
        return np.clip(misses, -WORST_RESIDUAL, WORST_RESIDUAL)

    def descend(self, point: np.ndarray, horizon: float = math.inf, **settings: Any) -> Any:
        inside = np.clip(point, self.low + 1e-9, self.high - 1e-9)
        # Shifted by 1, because the first step of the solver is as long as the start is far from 0.
        found = least_squares(
            lambda p: self.residuals(p - 1, horizon), inside + 1, bounds=(self.low + 1, self.high + 1), **settings
        )
        found.x -= 1
        return found

    def solve(self, point: np.ndarray, gradually: bool) -> Any:
        """A longer and longer stretch of the counts keeps oscillations and sprays in phase with them."""
        rough = {"loss": "soft_l1", "f_scale": 0.1, "max_nfev": 25, "diff_step": 1e-6, "ftol": 1e-5}
        for share in (0.15, 0.3, 0.5, 0.75, 1.0) if gradually else (1.0,):
            horizon = float(np.quantile(self.data.times, share))
            if (self.data.times <= horizon).sum() >= 2 * len(point):
                point = self.descend(point, horizon, **rough).x
        return self.descend(point, diff_step=1e-7, max_nfev=60)


def _uncertainty(problem: _Problem, point: np.ndarray, residuals: np.ndarray) -> tuple[dict[str, Any], list[str]]:
    nudges, free = 1e-6 * np.eye(len(point)), np.array(problem.free)
    sides = np.array([[sign * (problem.residuals(point + sign * n) - residuals) for n in nudges] for sign in (1, -1)])
    # Where a pulse falls on a count, one side of the difference holds the jump itself.
    jacobian = np.where(np.abs(sides[0]) < np.abs(sides[1]), sides[0], sides[1]).T / 1e-6
    at_bound = (point - problem.low < 1e-4) | (problem.high - point < 1e-4) | (problem.in_logs & (point < -15))
    jacobian[:, at_bound] = sides.sum(0).T[:, at_bound] / 1e-6
    _, singular, directions = np.linalg.svd(jacobian, full_matrices=False)
    flat = singular <= 1e-5 * max(singular[0], 1e-3)
    tangled = np.abs(directions[flat]).max(0, initial=0) > 0.02
    shape = directions[~flat].T / singular[~flat] ** 2 @ directions[~flat]
    freedom = len(residuals) - len(point)
    errors = np.sqrt(np.diag(shape) * (residuals @ residuals) / freedom)
    reach = float(stdtrit(freedom, 0.975)) * errors
    loose = ~tangled & problem.in_logs & (reach > math.log(100))
    low, high = problem.values(point - reach), problem.values(point + reach)
    intervals = {
        n: None if unclear else (low[n], high[n]) for n, unclear in zip(problem.free, tangled | loose, strict=True)
    }
    warnings = []
    if tangled.any():
        what = "cannot be told apart" if tangled.sum() > 1 else "has no effect on the fit"
        warnings.append(f"{', '.join(free[tangled])} {what}: other values fit just as well. Fix one, or add counts.")
    if loose.any():
        warnings.append(
            f"The counts do not pin down {', '.join(free[loose])}, even to a factor of 100. Fit fewer values."
        )
    scale = np.sqrt(np.maximum(np.diag(shape), 1e-300))
    for i, j in np.argwhere(np.triu(np.abs(shape / scale / scale[:, None]), 1) > 0.99):
        if not (tangled[i] or tangled[j]):
            warnings.append(f"{free[i]} and {free[j]} can hardly be told apart: their estimates move together.")
    if at_bound.any():
        warnings.append(f"{', '.join(free[at_bound])} ended at the edge of the allowed range, or at 0.")
    return intervals, warnings


def check_roles(case: Case, data: Observations) -> None:
    if not case.ecology.enemy and (data.species == ROLES.index(ENEMY)).any():
        raise InputError("The counts have an enemy column, but no variable is an enemy: name one under [roles].")


def _starting_at_first_counts(case: Case, data: Observations, free: Sequence[str]) -> Case:
    """The first count is a better guess than any default. Where a role has stages, they keep their proportions."""
    for species, role in enumerate(ROLES):
        counts = data.counts[(data.species == species) & (data.times == 0)]
        names = [case.ecology.start_names[number] for number in case.ecology.members(role)]
        if counts.any() and names and set(names) <= set(free):
            sizes = np.array([case.values[name] for name in names])
            shares = sizes / sizes.sum() if sizes.any() else np.full(len(names), 1 / len(names))
            case = case.at(dict(zip(names, counts.mean() * shares, strict=True)))
    return case


def fit(case: Case, data: Observations, free: Sequence[str], starts: int = 8, seed: int = 1) -> Fit:
    free = list(dict.fromkeys(free))
    if not 1 <= len(free) <= MAX_FREE or not 1 <= starts <= MAX_STARTS:
        raise InputError(f"Fit 1 to {MAX_FREE} parameters, from 1 to {MAX_STARTS} starts.")
    for name in free:
        if case.parameter(name).valid.whole:
            raise InputError(f"{name} is a whole number and cannot be fitted: try its values one by one.")
    if len(data.counts) <= len(free):
        raise InputError(f"{len(data.counts)} counts cannot determine {len(free)} values: fit fewer.")
    if data.times.max() == 0:
        raise InputError("All counts are from one time: check the time column.")
    check_roles(case, data)
    case = _starting_at_first_counts(case, data, free)
    problem, random, found = _Problem(case, data, free), np.random.default_rng(seed), []
    for attempt in range(starts):
        scatter = random.normal(0, 0.15 * (attempt // 2), len(free))
        found.append(problem.solve(problem.first + scatter, gradually=attempt % 2 == 0))
        tasks.current().progress((attempt + 1) / (starts + 2))
    best = min(found, key=lambda result: result.cost)
    if case.system.has_conditions:  # the sum of squares jumps whenever a spray passes a count: hop between the steps
        for size in (0.02, 0.01, 0.005, 0.002) * 2:
            hop = problem.solve(best.x + random.normal(0, size, len(free)), gradually=False)
            best = min(best, hop, key=lambda result: result.cost)
    best = min(best, problem.descend(best.x, jac="3-point", ftol=1e-13, xtol=1e-12, max_nfev=40), key=lambda r: r.cost)
    residuals = problem.residuals(best.x)
    if (np.abs(residuals) >= WORST_RESIDUAL).mean() > 0.2:
        raise InputError("No start came near the counts: move the sliders closer to them, and fit again.")
    intervals, warnings = _uncertainty(problem, best.x, residuals)
    agreeing = sum(result.cost <= best.cost * 1.001 + 1e-12 for result in found)
    return Fit(case.at(problem.values(best.x)), intervals, residuals, warnings, agreeing)
