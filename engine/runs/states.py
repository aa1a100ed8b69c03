"""States of a system, and the coordinates in which their derivatives are taken."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from ..kernels.tables import ENTRY_LENGTH, GLIMPSES
from ..systems.case import Case
from .program import program_of

GONE = -1e300
"""In a path, the logarithm of zero."""

Members = Sequence[int]
"""Variables by number, standing for their sum."""


def trimmed(past: np.ndarray) -> np.ndarray:
    """[point, row, field], without the rows that no point uses."""
    rows = 2
    while rows < past.shape[1] and past[:, rows, ENTRY_LENGTH].any():
        rows *= 2
    used = past[:, :rows, ENTRY_LENGTH].any(0).sum()
    return np.ascontiguousarray(past[:, : 1 + max(used, 1)])


@dataclass(frozen=True)
class States:
    """Any array of states. Each has the densities, their logarithms for what would underflow, and the rules' memory."""

    table: np.ndarray
    size: int
    """The number of variables."""
    past: np.ndarray | None = None
    """[..., row, field]: with lags, the histories, as `kernels/pasts.py` keeps them. Resuming an orbit needs them."""

    @classmethod
    def of(cls, densities: Any, memory: int = 0) -> "States":
        """From [..., variable]."""
        plain = np.asarray(densities, float)
        with np.errstate(divide="ignore", invalid="ignore"):
            table = np.concatenate([plain, np.log(plain), np.zeros((*plain.shape[:-1], memory))], axis=-1)
        return cls(table, plain.shape[-1])

    def __getitem__(self, index: Any) -> "States":
        return States(self.table[index], self.size, None if self.past is None else self.past[index])

    def __len__(self) -> int:
        return len(self.table)

    @property
    def density(self) -> np.ndarray:
        return self.table[..., : self.size]

    @property
    def log(self) -> np.ndarray:
        """NaN where a signed variable is negative."""
        return self.table[..., self.size : 2 * self.size]

    @property
    def memory(self) -> np.ndarray:
        return self.table[..., 2 * self.size :]

    def total(self, members: Members) -> np.ndarray:
        return self.density[..., members[0]] if len(members) == 1 else self.density[..., list(members)].sum(-1)

    def log_total(self, members: Members) -> np.ndarray:
        if len(members) == 1:
            return self.log[..., members[0]]
        return np.logaddexp.reduce(self.log[..., list(members)], axis=-1, initial=-np.inf)

    def repeated(self, count: int) -> "States":
        """One state, as so many."""
        return self[None][np.zeros(count, int)]

    def _past_with_rows(self, rows: int) -> np.ndarray:
        assert self.past is not None
        return np.pad(self.past, ((0, 0), (0, max(rows - self.past.shape[1], 0)), (0, 0)))

    def with_rows(self, points: np.ndarray, others: "States") -> "States":
        """A list of states, with these in place of some."""
        table = self.table.copy()
        table[points] = others.table
        if self.past is None or others.past is None:
            return States(table, self.size, self.past)
        past = self._past_with_rows(others.past.shape[1])
        past[points] = others._past_with_rows(past.shape[1])
        return States(table, self.size, trimmed(past))


class Chart:
    """A point holds the logarithm of each density, so that nothing depends on its unit; each signed variable and timer
    as a share of its unit; and then the rules' counts as they are."""

    def __init__(self, case: Case) -> None:
        program = program_of(case.system)
        memory = program.memory
        counts = memory.size - len(memory.timers)
        self.size = len(case.units)
        self.in_logs = np.concatenate([~case.system.equations.signed, np.zeros(memory.size, bool)])
        self.free = np.concatenate([~program.held, np.ones(len(memory.timers), bool), np.zeros(counts, bool)])
        """Per coordinate: it has a part in derivatives."""
        self.compared = np.concatenate([~case.system.bystanders, np.ones(memory.size, bool)])
        """Per coordinate: it must come back for an orbit to repeat."""
        self.pest = np.concatenate([case.system.equations.pest, np.zeros(memory.size, bool)])
        self.enemy = np.concatenate([case.system.equations.enemy, np.zeros(memory.size, bool)])
        self.units = np.concatenate([case.units, np.full(len(memory.timers), case.scales.time), np.ones(counts)])
        self._subjects = np.arange(len(self.units))
        first = self.size + len(memory.timers) + len(memory.counters)
        delayed = [term.variable for term in case.system.equations.terms]
        self._subjects[first : first + memory.glimpses] = np.repeat(delayed, GLIMPSES + 1)
        self._levels = first + GLIMPSES + (GLIMPSES + 1) * np.arange(len(delayed))
        self.empties = np.concatenate([case.system.equations.empties, np.zeros(memory.size, bool)])

    def __len__(self) -> int:
        return len(self.units)

    def with_glimpses(self, marked: np.ndarray) -> np.ndarray:
        """[..., coordinate], with the glimpses of each marked variable's history marked too."""
        return marked[..., self._subjects]

    def with_history(self, points: np.ndarray) -> np.ndarray:
        """A density that is exactly zero, as after a spray that kills all, gets the level of its history instead."""
        points = points.copy()
        for level in self._levels:
            own = points[..., self._subjects[level]]
            if self.in_logs[self._subjects[level]]:
                own[...] = np.where(own <= GONE, np.maximum(points[..., level], own), own)
        return points

    @property
    def any_direction(self) -> np.ndarray:
        """A tangent of length 1 that favours no symmetry."""
        direction = self.free * np.linspace(0.6, 0.8, len(self))
        return direction / (np.linalg.norm(direction) or 1.0)

    def points(self, states: States) -> np.ndarray:
        points = states.table[..., self.size :].copy()
        points[..., self.size :] /= self.units[self.size :]
        for number in np.flatnonzero(~self.in_logs[: self.size]):
            points[..., number] = states.density[..., number] / self.units[number]
        return points

    @np.errstate(all="ignore")
    def states(self, points: np.ndarray) -> States:
        plain = np.where(self.in_logs, np.exp(points), points * self.units)
        logs = np.where(self.in_logs, points, np.log(plain))
        parts = [plain[..., : self.size], logs[..., : self.size], plain[..., self.size :]]
        return States(np.concatenate(parts, axis=-1), self.size)


@lru_cache(maxsize=64)
def chart_of(case: Case) -> Chart:
    return Chart(case)
