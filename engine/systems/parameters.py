"""Parameters: what each means, where it is valid, and how its slider runs."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..formulas.typeset import symbol
from .equations.ecology import ENEMY, PEST, START
from .equations.families import family_of

LARGEST = 1e12


@dataclass(frozen=True)
class Range:
    """The values for which a parameter has a meaning."""

    low: float = -LARGEST
    high: float = LARGEST
    open_low: bool = False
    open_high: bool = False
    whole: bool = False

    def holds(self, value: Any) -> Any:
        above = value > self.low if self.open_low else value >= self.low
        below = value < self.high if self.open_high else value <= self.high
        return above & below & (value == np.round(value)) if self.whole else above & below

    def clip(self, value: Any) -> Any:
        low = math.nextafter(self.low, math.inf) if self.open_low else self.low
        high = math.nextafter(self.high, -math.inf) if self.open_high else self.high
        return np.clip(np.round(value) if self.whole else value, low, high)

    def __str__(self) -> str:
        low = f"{'above' if self.open_low else 'at least'} {self.low:g}"
        high = f"{'below' if self.open_high else 'at most'} {self.high:g}"
        return f"{'a whole number, ' if self.whole else ''}{low} and {high}"


ANY, POSITIVE, NOT_NEGATIVE = Range(), Range(0, open_low=True), Range(0)
SHARE, PART = Range(0, 1), Range(0, 1, open_high=True)
COUNT = Range(0, 1000, whole=True)


@dataclass(frozen=True)
class Parameter:
    name: str
    meaning: str
    default: float
    valid: Range
    slider: tuple[float, float]
    log: bool = False
    step: float | None = None
    """The slider's resolution, where a thousandth of its range would not do."""
    unit: str = ""
    is_date: bool = False
    """Its value is in whole days since the season began."""

    @property
    def family(self) -> str:
        """K for K[3], start.x for start.x[3], and otherwise its own name."""
        return family_of(self.name)

    @property
    def symbol(self) -> str:
        return {START + PEST: "x₀", START + ENEMY: "y₀"}.get(self.name) or symbol(self.name)

    @property
    def label(self) -> str:
        about = ", ".join(filter(None, (self.meaning, self.unit)))
        return self.symbol + f" ({about})" if about else self.symbol


@dataclass(frozen=True)
class Description:
    """What a scenario says of one of its parameters, besides the value."""

    meaning: str | None = None
    unit: str | None = None
    low: float | None = None
    high: float | None = None
    log: bool | None = None
    whole: bool | None = None
    date: bool | None = None
