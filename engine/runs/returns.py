"""What the kernel hands back: a record of each return, and how each orbit ended."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..solver.memory import records
from .states import States
from .status import Status


@dataclass(frozen=True)
class Records:
    """One for each return, as [..., return]. Zero where a return was not reached."""

    table: np.ndarray
    size: int
    memory: int

    def __getitem__(self, index: Any) -> "Records":
        return Records(self.table[index], self.size, self.memory)

    @property
    def _totals_start(self) -> int:
        return records.RECORD_STATE + 2 * self.size + self.memory

    @property
    def duration(self) -> np.ndarray:
        return self.table[..., records.DURATION]

    @property
    def states(self) -> States:
        """At the end of each."""
        return States(self.table[..., records.RECORD_STATE : self._totals_start], self.size)

    @property
    def totals(self) -> Any:
        """With the fields of `records.TOTALS` as attributes. Only if accounts were kept."""
        return self.table[..., self._totals_start :].view(records.TOTALS)[..., 0].view(np.recarray)

    @np.errstate(invalid="ignore", over="ignore")
    def summed(self) -> "Records":
        """From [point, return], each point's as one return. It has their duration and totals, but no state."""
        whole = Records(np.einsum("prf->pf", self.table)[:, None], self.size, self.memory)
        whole.states.table[:] = np.nan
        whole.totals.peak[:, 0] = self.totals.peak.max(1)
        return whole


@dataclass(frozen=True)
class Orbits:
    records: Records
    """[point, return]"""
    endings: np.ndarray
    pasts: np.ndarray | None = None

    def __getitem__(self, points: Any) -> "Orbits":
        return Orbits(self.records[points], self.endings[points], None if self.pasts is None else self.pasts[points])

    def only(self, rows: np.ndarray) -> "Orbits":
        """These, in order. Long records are not copied if that is all of them."""
        return self if len(rows) == len(self.endings) else self[rows]

    @property
    def status(self) -> np.ndarray:
        return self.endings[:, records.END_STATUS].astype(np.int8)

    @property
    def ok(self) -> np.ndarray:
        return self.endings[:, records.END_STATUS] == Status.OK

    @property
    def lag(self) -> np.ndarray:
        """After how many returns the orbit was seen to repeat; 0 if it was not."""
        return self.endings[:, records.END_LAG].astype(int)

    @property
    def returns(self) -> np.ndarray:
        return self.endings[:, records.END_RETURNS].astype(int)

    @property
    def time(self) -> np.ndarray:
        return self.endings[:, records.END_TIME]

    @property
    def _tangent_start(self) -> int:
        return records.END_STATE + 2 * self.records.size + self.records.memory

    @property
    def final(self) -> States:
        """Where the computation stopped."""
        return States(self.endings[:, records.END_STATE : self._tangent_start], self.records.size, self.pasts)

    @property
    def tangent(self) -> np.ndarray:
        """There, with length 1."""
        return self.endings[:, self._tangent_start :]

    @property
    def states(self) -> States:
        return self.records.states

    def reached(self, point: int) -> States:
        """One orbit's states, without the returns that it did not get to."""
        return self.states[point, self.records.duration[point] > 0]
