"""A table's rows gathered into one value for each day, with NaN where a day has none."""

from collections.abc import Sequence
from datetime import date

import numpy as np

from ...engine.errors import InputError
from ...engine.systems.weather import MAX_DAYS

WHOLE_DAY = 0.75
"""Of the usual number of readings. A day with fewer has no value."""


class Days:
    def __init__(self, numbers: np.ndarray, lines: Sequence[int]) -> None:
        """Each row's day, as `date.toordinal` counts them, and its line."""
        self.numbers = numbers
        self.lines = lines
        self.first = date.fromordinal(int(numbers.min()))
        self.places = numbers - numbers.min()
        self.count = int(self.places.max()) + 1
        if self.count > MAX_DAYS:
            raise InputError(f"The weather spans {self.count:,} days; the limit is {MAX_DAYS:,}. Check its years.")

    def only(self, values: np.ndarray) -> np.ndarray:
        """A day may come twice only with the same value."""
        daily = np.full(self.count, np.nan)
        known = ~np.isnan(values)
        daily[self.places[known]] = values[known]
        if len(differing := np.flatnonzero(known & (daily[self.places] != values))):
            problem = f"The date of line {self.lines[differing[0]]} comes again with other values"
            raise InputError(f"{problem}: keep one station, and one row a day.")
        return daily

    def _readings(self, values: np.ndarray) -> np.ndarray:
        counts = np.bincount(self.places, ~np.isnan(values))
        usual = np.median(counts[counts > 0]) if counts.any() else 1
        return np.where(counts >= WHOLE_DAY * usual, counts, np.nan)

    def lowest(self, values: np.ndarray) -> np.ndarray:
        daily = np.full(self.count, np.nan)
        np.fmin.at(daily, self.places, values)
        return np.where(np.isnan(self._readings(values)), np.nan, daily)

    def total(self, values: np.ndarray) -> np.ndarray:
        sums = np.bincount(self.places, np.nan_to_num(values)).round(6)
        return np.where(np.isnan(self._readings(values)), np.nan, sums)

    def mean(self, values: np.ndarray) -> np.ndarray:
        return (self.total(values) / self._readings(values)).round(6)
