"""A table's rows gathered into one value for each day, with NaN where a day has none."""

from collections.abc import Sequence
from datetime import date

import numpy as np

from ....engine.errors import InputError
from ....engine.systems.equations.weather import MAX_DAYS
from .clock import Clock

WHOLE_DAY = 0.75
"""Of the usual number of readings. A day with fewer has no value."""
LONGEST_SPAN = 100_000
"""Days. Beyond it a year is mistyped."""
MOST_REPEATED = 0.1
"""The share of readings that may have another's time, as when summer time ends."""


def first_day_kept(first: int, last: int, needed: date | None) -> int:
    """Of a record that is too long, the last part is kept, or that from the year before `needed`. All are ordinals."""
    return max(first, min(last - MAX_DAYS + 1, needed.toordinal() - 366 if needed else last))


class Days:
    def __init__(self, clock: Clock, lines: Sequence[int], needed: date | None) -> None:
        first, last = int(np.nanmin(clock.days)), int(np.nanmax(clock.days))
        if last - first >= LONGEST_SPAN:
            raise InputError(f"The weather spans {last - first + 1:,} days: check its years.")
        kept_from = first_day_kept(first, last, needed)
        self.first = date.fromordinal(kept_from)
        self.count = min(last - kept_from + 1, MAX_DAYS)
        self._rows = np.flatnonzero((clock.days >= kept_from) & (clock.days < kept_from + self.count))
        self.places = (clock.days[self._rows] - kept_from).astype(int)
        self._moments = clock.moments[self._rows]
        self._lines = lines
        cut = f"Only {MAX_DAYS:,} days are kept, those from {self.first} on."
        self.notes = (cut,) if self.count <= last - first else ()

    def _known(self, values: np.ndarray) -> np.ndarray:
        return ~np.isnan(values[self._rows])

    def usual_readings(self, values: np.ndarray) -> float:
        """At how many different times of a day there is a value."""
        known = self._known(values)
        _, firsts = np.unique(self._moments[known], return_index=True)
        counts = np.bincount(self.places[known][firsts])
        return float(np.median(counts[counts > 0])) if len(firsts) else 0.0

    def _differing(self, keys: np.ndarray, values: np.ndarray) -> np.ndarray:
        """The rows whose key comes again with another value."""
        known = self._known(values)
        last = np.full(keys.max() + 1, np.nan)
        last[keys[known]] = values[self._rows][known]
        return self._rows[known & (last[keys] != values[self._rows])]

    def check_one_value_a_moment(self, values: np.ndarray) -> None:
        if len(differing := self._differing(self._moments, values)) > MOST_REPEATED * len(self._rows):
            raise InputError(
                f"The time of line {self._lines[differing[0]]} comes again with other values: keep one station."
            )

    def only(self, values: np.ndarray) -> np.ndarray:
        """A day may come twice only with the same value."""
        if len(differing := self._differing(self.places, values)):
            problem = f"The date of line {self._lines[differing[0]]} comes again with other values"
            raise InputError(f"{problem}: keep one station, and one row a day.")
        return self._least(values)

    def _least(self, values: np.ndarray) -> np.ndarray:
        daily = np.full(self.count, np.nan)
        np.fmin.at(daily, self.places, values[self._rows])
        return daily

    def _readings(self, values: np.ndarray) -> np.ndarray:
        counts = np.bincount(self.places, self._known(values), self.count)
        usual = np.median(counts[counts > 0]) if counts.any() else 1
        return np.where(counts >= WHOLE_DAY * usual, counts, np.nan)

    def lowest(self, values: np.ndarray) -> np.ndarray:
        return np.where(np.isnan(self._readings(values)), np.nan, self._least(values))

    def total(self, values: np.ndarray) -> np.ndarray:
        sums = np.bincount(self.places, np.nan_to_num(values[self._rows]), self.count).round(6)
        return np.where(np.isnan(self._readings(values)), np.nan, sums)

    def mean(self, values: np.ndarray) -> np.ndarray:
        return (self.total(values) / self._readings(values)).round(6)
