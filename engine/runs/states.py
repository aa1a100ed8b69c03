"""States of a system, and the coordinates in which their derivatives are taken."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from ..cases.case import Case
from ..solver.memory.records import ENTRY_LENGTH, HISTORY_SAMPLES
from .inputs.program import program_of

GONE = -1e300
"""In a path, the logarithm of zero."""

NO_VARIABLE = -1

Members = Sequence[int]
"""Variables by number, standing for their sum."""


def of_subjects(marked: np.ndarray, subjects: np.ndarray) -> np.ndarray:
    """From a mark for each [..., variable] to one for each [..., coordinate]."""
    return marked[..., subjects] & (subjects != NO_VARIABLE)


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
    """[..., row, field]: with lags, the histories, as `solver/lags/pasts.py` keeps them. Resuming needs them."""

    @classmethod
    def of(cls, densities: Any, memory: int = 0) -> "States":
        """From [..., variable]."""
        plain = np.asarray(densities, float)
        with np.errstate(divide="ignore", invalid="ignore"):
            table = np.concatenate([plain, np.log(plain), np.zeros((*plain.shape[:-1], memory))], axis=-1)
        return cls(table, plain.shape[-1])

    @classmethod
    def joined(cls, lists: "Sequence[States]") -> "States":
        table = np.concatenate([one.table for one in lists])
        if lists[0].past is None:
            return cls(table, lists[0].size)
        rows = max(one.past.shape[1] for one in lists if one.past is not None)
        return cls(table, lists[0].size, trimmed(np.concatenate([one._past_with_rows(rows) for one in lists])))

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
    """A point holds the logarithm of each density, so that nothing depends on its unit; each timer, and each variable
    that is signed or empties, as a share of its unit; then the rules' counts and the history samples as they are."""

    def __init__(self, case: Case) -> None:
        program = program_of(case.system)
        equations = case.system.equations
        memory = program.memory
        counts = memory.size - len(memory.timers)
        no_memory = np.zeros(memory.size, bool)
        self.size = len(case.units)
        self.in_logs = np.concatenate([~(equations.signed | equations.empties), no_memory])
        self.free = np.concatenate([~program.held, np.ones(len(memory.timers), bool), np.zeros(counts, bool)])
        """Per coordinate: it has a part in derivatives."""
        self.compared = np.concatenate([~case.system.bystanders, ~no_memory])
        """Per coordinate: it must come back for an orbit to repeat."""
        self.pest = np.concatenate([equations.pest, no_memory])
        self.enemy = np.concatenate([equations.enemy, no_memory])
        self.empties = np.concatenate([equations.empties, no_memory])
        self.units = np.concatenate([case.units, np.full(len(memory.timers), case.scales.time), np.ones(counts)])
        self.delayed = equations.delayed
        """The variable of each delayed term."""
        first = self.size + len(memory.timers) + len(memory.counters)
        self.subjects = np.concatenate([np.arange(self.size), np.full(memory.size, NO_VARIABLE)])
        """Per coordinate: the variable that it shows."""
        self.subjects[first : first + memory.history_samples] = np.repeat(self.delayed, HISTORY_SAMPLES + 1)
        self.history_samples = (self.subjects != NO_VARIABLE) & (np.arange(len(self)) >= self.size)
        self._plain = np.flatnonzero(~self.in_logs[: self.size]).tolist()
        self._levels = first + HISTORY_SAMPLES + (HISTORY_SAMPLES + 1) * np.arange(len(self.delayed))

    def __len__(self) -> int:
        return len(self.units)

    def levels(self, points: np.ndarray) -> np.ndarray:
        """[..., variable]: the logarithm of each density, or of its history if that is larger. GONE if all are 0."""
        levels = points[..., : self.size].copy()
        for variable, level in zip(self.delayed, self._levels, strict=True):
            levels[..., variable] = np.maximum(levels[..., variable], points[..., level])
        if plain := self._plain:
            with np.errstate(divide="ignore"):
                levels[..., plain] = np.log(np.abs(levels[..., plain]) * self.units[plain])
        return np.maximum(levels, GONE)

    @cached_property
    def any_direction(self) -> np.ndarray:
        """A tangent of length 1 that favours no symmetry."""
        direction = self.free * np.linspace(0.6, 0.8, len(self))
        return direction / (np.linalg.norm(direction) or 1.0)

    def points(self, states: States) -> np.ndarray:
        points = states.table[..., self.size :].copy()
        if len(self) > self.size:
            points[..., self.size :] /= self.units[self.size :]
        for number in self._plain:
            points[..., number] = states.density[..., number] / self.units[number]
        return points

    @np.errstate(all="ignore")
    def states(self, points: np.ndarray) -> States:
        plain = np.where(self.in_logs, np.exp(points), points * self.units)
        plain[..., self.empties] = np.maximum(plain[..., self.empties], 0.0)
        logs = np.where(self.in_logs, points, np.log(plain))
        parts = [plain[..., : self.size], logs[..., : self.size], plain[..., self.size :]]
        return States(np.concatenate(parts, axis=-1), self.size)


@lru_cache(maxsize=64)
def chart_of(case: Case) -> Chart:
    return Chart(case)
