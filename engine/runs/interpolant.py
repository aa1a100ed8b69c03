"""The solver's own polynomial for each step of one orbit, with its peaks, integrals and crossings."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..kernels import tables
from ..kernels.tableau import DEGREE
from .states import Members, States

_GAUSS_NODES, _GAUSS_WEIGHTS = np.polynomial.legendre.leggauss(6)
NEWTON_STEPS, BISECTIONS = 4, 45
ALL = slice(None)


@dataclass(frozen=True)
class Turns:
    """The maxima and minima inside steps."""

    steps: np.ndarray
    shares: np.ndarray


@dataclass(frozen=True)
class Passes:
    times: np.ndarray
    rising: np.ndarray
    time_above: float


@dataclass(frozen=True)
class Interpolant:
    """A place on it is a step and a share s of that step, from 0 to 1."""

    nodes: np.ndarray
    powers: np.ndarray
    """[variable, n, step]: the coefficient of s^(n + 1)."""
    signed: np.ndarray
    _turns: dict[tuple[int, ...], Turns] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.nodes)

    @property
    def began(self) -> np.ndarray:
        return self.nodes[:, tables.NODE_TIME]

    @property
    def lengths(self) -> np.ndarray:
        return self.nodes[:, tables.NODE_STEP]

    def sides(self, switch: int) -> np.ndarray:
        """For each step: 0 below the switch, 1 above it and 2 sliding along it."""
        return self.nodes[:, tables.NODE_SIDES].astype(np.int64) // 3**switch % 3

    def _coordinates(self, variable: int, steps: Any) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """(state at the step's start, scale, whether it is a logarithm)"""
        state, scale, in_logs, _ = self.nodes[:, tables.NODE_VARIABLES + variable :: len(self.powers)].T
        return state[steps], scale[steps], in_logs[steps] > 0

    def _density_and_raw(self, variable: int, steps: Any, s: Any) -> tuple[np.ndarray, np.ndarray]:
        state, scale, in_logs = self._coordinates(variable, steps)
        change = 0.0
        for coefficients in self.powers[variable, ::-1]:
            change = (change + coefficients[steps]) * s
        raw = state + change
        if self.signed[variable]:
            return raw, raw
        plain = np.maximum(raw, 0.0) * np.exp(scale) if scale.any() else np.maximum(raw, 0.0)
        return np.exp(raw, out=plain, where=in_logs), raw

    def total(self, members: Members, steps: Any, s: Any) -> np.ndarray:
        parts = [self._density_and_raw(variable, steps, s)[0] for variable in members]
        return sum(parts[1:], parts[0]) if parts else np.zeros_like(self.began[steps])

    @np.errstate(divide="ignore", invalid="ignore")
    def states(self, steps: np.ndarray, s: np.ndarray) -> States:
        states = States(np.empty((len(steps), 2 * len(self.powers))), len(self.powers))
        for variable, signed in enumerate(self.signed):
            _, scale, in_logs = self._coordinates(variable, steps)
            states.density[:, variable], raw = self._density_and_raw(variable, steps, s)
            states.log[:, variable] = np.where(in_logs, raw, np.log(raw if signed else np.maximum(raw, 0.0)) + scale)
        return states

    def _powers_of_sum(self, members: Members) -> np.ndarray:
        """Up to a factor for each step. A logarithm enters to first order, which is plenty for so small a part."""
        if len(members) == 1:
            return self.powers[members[0]]
        coordinates = [self._coordinates(variable, ALL) for variable in members]
        exponents = np.array([np.where(in_logs, state, scale) for state, scale, in_logs in coordinates])
        return np.einsum("vs,vns->ns", np.exp(exponents - exponents.max(0)), self.powers[list(members)])

    @np.errstate(all="ignore")
    def turns(self, members: Members) -> Turns:
        if tuple(members) not in self._turns:
            powers = self._powers_of_sum(members)
            orders = np.arange(1.0, DEGREE + 1)[:, None]
            first = powers[0]
            last = orders[:, 0] @ powers
            steps = np.flatnonzero(np.sign(first) * np.sign(last) < 0)
            slope = powers[:, steps] * orders
            s = first[steps] / (first[steps] - last[steps])
            for _ in range(NEWTON_STEPS if len(steps) else 0):
                monomials = s ** (orders - 1)
                change = (slope * monomials).sum(0) / (slope[1:] * monomials[:-1] * orders[:-1]).sum(0)
                s = np.clip(s - np.where(np.isfinite(change), change, 0.0), 0.0, 1.0)
            self._turns[tuple(members)] = Turns(steps, s)
        return self._turns[tuple(members)]

    def landmarks(self, members: Members) -> np.ndarray:
        """The values at each step's start and at each turn."""
        turns = self.turns(members)
        return np.concatenate([self.total(members, turns.steps, turns.shares), self.total(members, ALL, 0.0)])

    def integral(self, members: Members) -> float:
        if not members:
            return 0.0
        samples = self.total(members, ALL, 0.5 + 0.5 * _GAUSS_NODES[:, None])
        return float(0.5 * _GAUSS_WEIGHTS @ (samples @ self.lengths))

    def passes(self, members: Members, level: float) -> Passes:
        """Where the sum crosses a level within steps."""
        turns = self.turns(members)
        # Split at its turn, each piece of a step is monotone and crosses the level at most once.
        steps = np.concatenate([np.arange(len(self)), turns.steps])
        begin = np.concatenate([np.zeros(len(self)), turns.shares])
        end = np.ones(len(steps))
        end[turns.steps] = turns.shares
        starts_above, ends_above = (self.total(members, steps, s) > level for s in (begin, end))
        crossing = np.flatnonzero(starts_above != ends_above)
        low = begin[crossing]
        high = end[crossing]
        rising = ends_above[crossing]
        for _ in range(BISECTIONS if len(crossing) else 0):
            middle = 0.5 * (low + high)
            passed = (self.total(members, steps[crossing], middle) > level) == rising
            low, high = np.where(passed, low, middle), np.where(passed, middle, high)
        share = np.where(starts_above & ends_above, end - begin, 0.0)
        share[crossing] = np.where(rising, end[crossing] - low, low - begin[crossing])
        times = self.began[steps[crossing]] + low * self.lengths[steps[crossing]]
        order = np.argsort(times)
        return Passes(times[order], rising[order], float(share @ self.lengths[steps]))
