"""The solver's own polynomial for each step of one orbit, with its peaks, integrals and crossings."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..solver.entries import fill_states, find_turns
from ..solver.memory import records
from .states import Members, States

_GAUSS_NODES, _GAUSS_WEIGHTS = np.polynomial.legendre.leggauss(6)
BISECTIONS = 45


@dataclass(frozen=True)
class TurningPoints:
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
    _turns: dict[tuple[int, ...], TurningPoints] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.nodes)

    @property
    def began(self) -> np.ndarray:
        return self.nodes[:, records.NODE_TIME]

    @property
    def lengths(self) -> np.ndarray:
        return self.nodes[:, records.NODE_STEP]

    def until(self, time: float) -> "Interpolant":
        """A step must end there."""
        kept = int(np.searchsorted(self.began + 0.5 * self.lengths, time))
        return Interpolant(self.nodes[:kept], np.ascontiguousarray(self.powers[..., :kept]), self.signed)

    @property
    def _first_side(self) -> int:
        return records.NODE_VARIABLES + records.NODE_ROWS * len(self.powers)

    def sides(self, switch: int) -> np.ndarray:
        """For each step: 0 below the switch, 1 above it and 2 sliding along it."""
        return self.nodes[:, self._first_side + switch].astype(np.int64)

    def _values(self, variables: Members, steps: np.ndarray, s: Any, columns: int) -> np.ndarray:
        table = np.empty((len(steps), columns))
        shares = np.full(len(steps), s, float)
        fill_states(self.nodes, self.powers, self.signed, np.array(variables, int), steps.astype(int), shares, table)
        return table

    def total(self, members: Members, steps: np.ndarray, s: Any) -> np.ndarray:
        return self._values(members, steps, s, len(members)).sum(1)

    def states(self, steps: np.ndarray, s: np.ndarray) -> States:
        size = len(self.powers)
        return States(self._values(range(size), steps, s, 2 * size), size)

    def _powers_of_sum(self, members: Members) -> np.ndarray:
        """Up to a factor for each step. A logarithm enters to first order, which is plenty for so small a part."""
        if len(members) == 1:
            return self.powers[members[0]]
        rows = self.nodes[:, records.NODE_VARIABLES : self._first_side].T.reshape(
            records.NODE_ROWS, len(self.powers), len(self)
        )
        # A family's members lie side by side, and so need no copy.
        first, last = members[0], members[-1]
        chosen = slice(first, last + 1) if list(members) == list(range(first, last + 1)) else list(members)
        state, scale, in_logs, _ = rows[:, chosen]
        exponents = np.where(in_logs > 0, state, scale)
        with np.errstate(all="ignore"):
            weights = np.exp(exponents - exponents.max(0))
        return np.ascontiguousarray(np.einsum("vs,vns->ns", weights, self.powers[chosen]))

    def turns(self, members: Members) -> TurningPoints:
        if tuple(members) not in self._turns:
            shares = np.empty(len(self))
            find_turns(self._powers_of_sum(members), shares)
            (steps,) = (shares >= 0).nonzero()
            self._turns[tuple(members)] = TurningPoints(steps, shares[steps])
        return self._turns[tuple(members)]

    def landmarks(self, members: Members) -> np.ndarray:
        """The values at each step's start and at each turn."""
        turns = self.turns(members)
        starts = self.total(members, np.arange(len(self)), 0.0)
        return np.concatenate([self.total(members, turns.steps, turns.shares), starts])

    def integral(self, members: Members) -> float:
        steps = np.arange(len(self))
        sums = [self.total(members, steps, 0.5 + 0.5 * node) @ self.lengths for node in _GAUSS_NODES]
        return float(0.5 * _GAUSS_WEIGHTS @ sums)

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
