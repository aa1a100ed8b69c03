"""Conserved totals, such as S + I: the left null space of the rates and of every lasting rule's jump.

It is found by trying the formulas at random states, with each switch, min and max on either side at random.

With lags a total may also count what is on its way. If the rates of Σ w·x add up to g(t - τ) - g(t), then Σ w·x plus
the integral of g over the last τ is conserved. A survival share, whose rate is itself times such a difference, counts
with its logarithm.
"""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
import sympy

from ...cases.case import Case
from ...formulas.numeric import StateFormulas, Values
from ...formulas.symbolic import Expr, Mode, choice, holds, is_fixed, maximum, minimum, t, variable
from ...runs.states import States
from ...systems.equations.rates import Equations
from ...systems.system import System
from ...tasks import Arrays
from .coordinates import quadrature

FEWEST_SAMPLES, PAST_NODES = 48, 200
DECADES = (-3.0, 1.0)
"""Of the samples, about each variable's unit."""
CONSERVED, NO_WEIGHT, SEPARATE = 1e-10, 1e-8, 1e-7
"""Relative: what is left of a total's rate; a weight that is rounding; the error of adding up the lags' parts."""
RESTORING_STEPS, RESTORED, NEARLY_RESTORED, SEED = 60, 1e-12, 1e-9, 1e-3


class _Changes:
    """What the flow and each jump do to the variables that move."""

    def __init__(self, system: System) -> None:
        equations = system.equations
        self.moving = np.flatnonzero(~(system.bystanders | system.constants))
        dropped = map(equations.without_delays, equations.rates)
        self.shares = np.array([rate == 0 for rate in dropped]) & equations.self_generated
        self.shares &= np.array([rate != 0 for rate in equations.rates])
        self._sides: dict[Expr, Expr] = {}
        rows = [equations.rates]
        for action in system.lasting:
            jumps = {number: new - variable(number) for number, new in action.changes.items()}
            jumps |= dict.fromkeys(np.flatnonzero(equations.enemy).tolist(), sympy.S.One) if action.rule.release else {}
            rows.append([jumps.get(number, sympy.S.Zero) for number in range(equations.size)])
        self.formulas = StateFormulas([self._on_any_side(row[number]) for row in rows for number in self.moving])
        random, count = np.random.default_rng(1), len(_samples_in_units(equations))
        self.drawn = {t.name: random.uniform(0, 1e3, count)}
        """For each sample: a time, and a side of each switch."""
        self.drawn |= {one.name: random.integers(0, 2, count) for one in self.formulas.symbols if isinstance(one, Mode)}

    def _on_any_side(self, expr: Expr) -> Expr:
        if is_fixed(expr) or not expr.has(holds, minimum, maximum):
            return expr
        if not isinstance(expr, holds | minimum | maximum):
            return expr.func(*map(self._on_any_side, expr.args))
        side = self._sides.setdefault(expr, Mode(f"any_side{len(self._sides)}"))
        return side if isinstance(expr, holds) else choice(side, *map(self._on_any_side, expr.args))


_changes_of = lru_cache(maxsize=128)(_Changes)


@lru_cache(maxsize=128)
def _samples_in_units(equations: Equations) -> np.ndarray:
    random = np.random.default_rng(0)
    shape = (FEWEST_SAMPLES + 2 * equations.size, len(equations.subjects))
    signs = np.where(equations.signed[equations.subjects], random.choice([-1, 1], shape), 1)
    return signs * 10 ** random.uniform(*DECADES, shape)


def _samples(case: Case) -> np.ndarray:
    """[sample, variable or delayed term]"""
    equations = case.system.equations
    return np.array(case.units)[equations.subjects] * _samples_in_units(equations)


@np.errstate(all="ignore")
def _weights(case: Case, values: Values, count: int, *, at_rest: bool) -> np.ndarray:
    """[point, total, variable], with rows of zeros where a point has fewer. `at_rest`, the past is the present."""
    changes = _changes_of(case.system)
    equations = case.system.equations
    samples = _samples(case)[:, equations.subjects] if at_rest else _samples(case)
    drawn = {name: np.asarray(value)[..., None] for name, value in values.items()} | changes.drawn
    units = np.array(case.units)[changes.moving]
    table = changes.formulas(drawn, np.broadcast_to(samples, (count, *samples.shape)))
    table = table.reshape(count, len(samples), -1, len(units)) / units
    has_value = np.isfinite(table).all(-1, keepdims=True)
    table = np.where(has_value, table / np.maximum(np.abs(table).max(-1, keepdims=True), 1e-300), 0.0)
    table = table.reshape(count, -1, len(units))
    lengths = np.linalg.norm(table, axis=1, keepdims=True)
    lengths[lengths == 0] = 1.0
    _, sizes, vectors = np.linalg.svd(table / lengths, full_matrices=False)
    is_total = (sizes < CONSERVED) & (has_value.sum(1).min((1, 2)) > len(units))[:, None]
    vectors = np.where(is_total[..., None] & (np.abs(vectors) > NO_WEIGHT), vectors / lengths / units, 0.0)
    weights = np.zeros((count, is_total.sum(1).max(), equations.size))
    weights[..., changes.moving] = vectors[:, len(units) - weights.shape[1] :]
    return weights


@dataclass(frozen=True)
class Totals:
    """For each of some points. Those of a single point serve for any number of states."""

    case: Case
    values: Values
    weights: np.ndarray
    """[point, total, variable]"""
    is_lagged: bool = False
    """Some count what is on its way, so `at` gives their value only for a state with a constant past."""

    def __bool__(self) -> bool:
        return bool(self.weights.size)

    @property
    def counts(self) -> np.ndarray:
        return self.weights.any(2).sum(1)

    def rows(self, points: np.ndarray) -> "Totals":
        values = {name: value[points] if np.ndim(value) else value for name, value in self.values.items()}
        return replace(self, values=values, weights=self.weights[points])

    @property
    def in_logs(self) -> np.ndarray:
        """Per variable: it is a survival share."""
        return _changes_of(self.case.system).shares & self.is_lagged

    def _lag_by_lag(self, densities: np.ndarray) -> list[tuple[np.ndarray, np.ndarray, np.ndarray]]:
        """For each lag: (its value, its terms, a point in which only those terms are not at their units)."""
        equations = self.case.system.equations
        lags = equations.lags(self.values, (len(densities),))
        found = []
        for lag in dict.fromkeys(term.lag for term in equations.terms if self.is_lagged):
            own = np.array([False] * equations.size + [term.lag == lag for term in equations.terms])
            point = np.where(own, densities[:, equations.subjects], np.array(self.case.units)[equations.subjects])
            found.append((lags[:, own.argmax() - equations.size, None], own, point))
        return found

    def _rates(self, points: np.ndarray) -> np.ndarray:
        rates = self.case.system.equations.delayed_growth(self.values, points)
        return rates / np.where(self.in_logs, points[..., : len(self.in_logs)], 1.0)

    @np.errstate(all="ignore")
    def at(self, densities: np.ndarray) -> np.ndarray:
        """[point, total], up to a constant."""
        parts = np.where(self.in_logs, np.log(np.maximum(densities, 1e-300)), densities)
        for lag, _, point in self._lag_by_lag(densities):
            parts = parts + lag * self._rates(point)
        return np.where(self.weights == 0, 0.0, self.weights * parts[:, None]).sum(2)

    @np.errstate(all="ignore")
    def at_start(self, starts: np.ndarray) -> np.ndarray:
        """As `at`, with the past that [past] gives."""
        equations = self.case.system.equations
        if not (self.is_lagged and equations.past):
            return self.at(starts)
        nodes, weights = np.polynomial.legendre.leggauss(PAST_NODES)
        along_nodes = replace(self, values={name: np.asarray(value)[..., None] for name, value in self.values.items()})
        formulas = StateFormulas([equations.past.get(number, variable(number)) for number in equations.subjects])
        parts = np.where(self.in_logs, np.log(np.maximum(starts, 1e-300)), starts)
        for lag, own, point in self._lag_by_lag(starts):
            times = {t.name: 0.5 * lag * (nodes - 1)}
            past = formulas({**along_nodes.values, **times}, np.repeat(starts[:, None], PAST_NODES, axis=1))
            parts = parts + 0.5 * lag * (weights @ along_nodes._rates(np.where(own, past, point[:, None])))
        return np.where(self.weights == 0, 0.0, self.weights * parts[:, None]).sum(2)

    @np.errstate(all="ignore")
    def with_histories(self, states: States) -> np.ndarray:
        """As `at`, for states whose past need not be constant."""
        size = states.size
        parts = np.where(self.in_logs, np.log(np.maximum(states.density, 1e-300)), states.density)
        along_nodes = replace(self, values={name: np.asarray(value)[..., None] for name, value in self.values.items()})
        for lag, own, point in self._lag_by_lag(states.density):
            terms, weights = quadrature(states, lag[:, 0])
            past = np.where(own, np.pad(terms, ((0, 0), (0, 0), (size, 0))), point[:, None])
            rates = along_nodes._rates(past)
            parts = parts + np.where(weights[..., None] > 0, weights[..., None] * rates, 0.0).sum(1)
        return np.where(self.weights == 0, 0.0, self.weights * parts[:, None]).sum(2)

    @np.errstate(all="ignore")
    def gradients(self, densities: np.ndarray) -> np.ndarray:
        """[point, total, variable]"""
        equations = self.case.system.equations
        identity = np.eye(equations.size)
        slopes = identity * np.where(self.in_logs, 1 / np.maximum(densities, 1e-300), 1.0)[:, None]
        for lag, own, point in self._lag_by_lag(densities):
            by_term = np.nan_to_num(equations.delayed_jacobian(self.values, point)) * own
            by_term /= np.where(self.in_logs, self.case.units, 1.0)[:, None]
            slopes = slopes + lag[..., None] * (by_term @ identity[equations.subjects])
        return self.weights @ slopes

    @np.errstate(all="ignore")
    def _add_up_by_lag(self) -> bool:
        """No term of their rates mixes one lag with another, or with the present."""
        equations = self.case.system.equations
        samples = _samples(self.case)
        units = np.array(self.case.units)[equations.subjects]
        slots = [np.arange(len(units)) < equations.size, *(own for _, own, _ in self._lag_by_lag(samples))]
        parts = [-self._rates(np.where(own, samples, units)) for own in slots]
        terms = np.array([self._rates(samples), *parts])[:, :, None] * self.weights[0]
        return not (np.abs(terms.sum((0, 3))) > SEPARATE * np.abs(terms).sum((0, 3))).any()

    def restored(self, densities: np.ndarray, targets: np.ndarray, fixed: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """(nearby densities with these totals, whether there are any). The `fixed` variables stay as they are.

        So do those that are zero, unless a total is in nothing else.
        """
        equations = self.case.system.equations
        found, is_restored = self._rescaled(densities, targets, fixed)
        if is_restored.all():
            return found, is_restored
        can_fill = self.weights.any(1) & ~fixed & ~equations.self_generated & ~equations.signed & ~is_restored[:, None]
        return self._rescaled(
            np.where(can_fill & (densities == 0), SEED * np.array(self.case.units), densities), targets, fixed
        )

    @np.errstate(all="ignore")
    def _rescaled(self, densities: np.ndarray, targets: np.ndarray, fixed: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        equations = self.case.system.equations
        units = np.array(self.case.units)
        miss = np.zeros(targets.shape)
        for _ in range(RESTORING_STEPS):
            gradients = self.gradients(densities)
            slopes = gradients * np.where(fixed, 0.0, np.where(equations.signed, units, densities))[:, None]
            sizes = np.abs(gradients * np.maximum(np.abs(densities), SEED * units)[:, None]).max(2) + 1e-300
            miss = np.nan_to_num((targets - self.at(densities)) / sizes, nan=1.0)
            if (np.abs(miss) < RESTORED).all():
                break
            move = (np.linalg.pinv(np.nan_to_num(slopes / sizes[..., None])) @ miss[..., None])[..., 0]
            densities = np.where(equations.signed, densities + move * units, densities * np.exp(np.clip(move, -2, 2)))
        return densities, np.abs(miss).max(1, initial=0.0) < NEARLY_RESTORED


def _found(case: Case, values: Values, count: int, *, at_rest: bool) -> Totals:
    if not len(_changes_of(case.system).moving):
        return Totals(case, values, np.zeros((count, 0, len(case.units))))
    return Totals(case, values, _weights(case, values, count, at_rest=at_rest), at_rest)


@lru_cache(maxsize=64)
def _own_totals(case: Case, with_lagged: bool) -> Totals:
    plain = _own_totals(case, False) if with_lagged else _found(case, case.complete, 1, at_rest=False)
    if with_lagged and case.system.has_delays and not case.system.equations.formulas_of_terms:
        lagged = _found(case, case.complete, 1, at_rest=True)
        if lagged.counts[0] > plain.counts[0] and lagged._add_up_by_lag():
            return lagged
    return plain


def totals_of(case: Case, varied: Arrays, count: int, *, with_lagged: bool = False) -> Totals:
    """One that holds only for some of the varied values, and not for the case's own, may be missed."""
    own = _own_totals(case, with_lagged)
    if own and varied:
        return _found(case, case.completed(varied), count, at_rest=own.is_lagged)
    return replace(own, weights=own.weights.repeat(count, axis=0))
