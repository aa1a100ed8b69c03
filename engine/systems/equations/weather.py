"""Daily weather: lists of values from a first date on, with NaN where a day has none."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property

import numpy as np

TEMP, LOWEST, HIGHEST = "temp", "tmin", "tmax"
LONGEST_FILLED = 3
"""Days."""
MAX_DAYS, MAX_LISTS = 20_000, 8


@dataclass(frozen=True)
class Gap:
    name: str
    first: date
    last: date

    @property
    def dates(self) -> str:
        return str(self.first) if self.first == self.last else f"{self.first} to {self.last}"


def _runs_of(is_missing: np.ndarray) -> np.ndarray:
    """[run, (first, end)]"""
    return np.flatnonzero(np.diff(is_missing, prepend=False, append=False)).reshape(-1, 2)


@dataclass(frozen=True, eq=False)
class Weather:
    first: date
    names: tuple[str, ...]
    recorded: np.ndarray
    """[day, name]"""

    @property
    def last(self) -> date:
        return self.first + timedelta(len(self.recorded) - 1)

    @cached_property
    def filled(self) -> np.ndarray:
        """With a straight line through each short gap."""
        table = self.recorded.copy()
        for column in table.T:
            for first, end in _runs_of(np.isnan(column)):
                if first > 0 and end < len(column) and end - first <= LONGEST_FILLED:
                    column[first - 1 : end + 1] = np.linspace(column[first - 1], column[end], end - first + 2)
        return table

    def table(self, names: Sequence[str]) -> np.ndarray:
        return self.filled[:, [self.names.index(name) for name in names]]

    def end_of(self, names: Sequence[str]) -> date | None:
        """The day after the last that has all these lists."""
        whole = np.flatnonzero(~np.isnan(self.table(names)).any(1))
        return self.first + timedelta(int(whole[-1]) + 1) if len(whole) else None

    def stretches(self, names: Sequence[str]) -> list[tuple[date, date]]:
        """(the first day, the day after the last) of each run of days that have these lists."""
        runs = _runs_of(np.isnan(self.table(names)).sum(1) == 0).tolist()
        return [(self.first + timedelta(first), self.first + timedelta(end)) for first, end in runs]

    def gaps(self, names: Sequence[str], begins: date, days: int, *, open_only: bool = False) -> Iterator[Gap]:
        """Those that touch these days. An open one is too long to be filled."""
        start = (begins - self.first).days
        for name in names:
            column = (self.filled if open_only else self.recorded)[:, self.names.index(name)]
            if not np.isnan(column[start : start + days]).any():
                continue
            for first, end in _runs_of(np.isnan(column)).tolist():
                if first < start + days and end > start:
                    yield Gap(name, self.first + timedelta(first), self.first + timedelta(end - 1))

    def lacks(self, names: Sequence[str], begins: date, days: int) -> str:
        """Why it does not cover these days, if it does not."""
        ends = begins + timedelta(days - 1)
        if begins < self.first or ends > self.last:
            return f"The season runs from {begins} to {ends}, but the weather only from {self.first} to {self.last}"
        if gap := next(self.gaps(names, begins, days, open_only=True), None):
            return f"The weather has no {gap.name} for {gap.dates}, which cannot be filled in"
        return ""


def lists_behind(mentioned: set[str], names: Sequence[str]) -> tuple[str, ...]:
    """Those that formulas with these names read."""
    if TEMP in mentioned and TEMP not in names:
        mentioned = mentioned | {LOWEST, HIGHEST}
    return tuple(sorted(mentioned.intersection(names)))
