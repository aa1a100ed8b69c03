"""What is said once about a model. Kernels, sliders, typeset equations and validation all derive from it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from ..formulas.typeset import symbol
from .system import Control, Ecology

if TYPE_CHECKING:
    from ..analyses.theory import Theory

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

    @property
    def symbol(self) -> str:
        return {"start.pest": "x₀", "start.enemy": "y₀"}.get(self.name) or symbol(self.name)

    @property
    def label(self) -> str:
        return f"{self.symbol} ({self.meaning})" if self.meaning else self.symbol


@dataclass(frozen=True)
class Switch:
    """A true-or-false parameter. When it is true, some parameters follow from others."""

    name: str
    meaning: str
    defines: Mapping[str, str]


@dataclass(frozen=True)
class Preset:
    name: str
    title: str
    parameters: Mapping[str, float | bool] = field(default_factory=dict)
    start: tuple[float, float] | None = None
    t_end: float | None = None
    controlled: bool = True
    diagram: tuple[str, float, float] | None = None
    """The parameter and range of the bifurcation diagram."""
    curve: tuple[str, float, float] | None = None
    """The same for the threshold curve, where it differs."""
    curve_of: str = ""
    log_axes: bool = False
    noise: Mapping[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class Costs:
    release: float = 0.0
    """Per enemy released."""
    spray: float = 0.0
    """Per spray, times the share of pests it kills."""
    visit: float = 0.0
    """Per instant at which anything is done."""
    damage: float = 0.0
    """Per pest and unit of time."""

    def by_part(self, released: Any, dose: Any, visits: Any, pest_time: Any) -> dict[str, Any]:
        amounts = {"release": released, "spray": dose, "visit": visits, "damage": pest_time}
        return {part: getattr(self, part) * amount for part, amount in amounts.items()}


@dataclass(frozen=True)
class Scales:
    """Typical sizes, from which any other control gets its starting values."""

    pest: float
    enemy: float
    time: float

    @property
    def densities(self) -> np.ndarray:
        return np.array([self.pest, self.enemy])


@dataclass(frozen=True, eq=False)
class Model:
    id: str
    title: str
    use: str
    """One line on when to use it."""
    citation: str
    ecology: Ecology
    control: Control
    parameters: tuple[Parameter, ...]
    start: tuple[float, float]
    t_end: float
    scales: tuple[str, str, str]
    """Formulas for the Scales."""
    theory: "type[Theory]"
    diagram: tuple[str, float, float]
    presets: tuple[Preset, ...] = ()
    switches: tuple[Switch, ...] = ()
    map_with: tuple[str, ...] = ()
    """Parameters that make a good two-parameter map with the diagram's."""
    costs: Costs | None = None
    """The paper's prices, if it has any."""
    needs_pest: bool = False
    """The equations are singular at x = 0."""

    @cached_property
    def parameter(self) -> dict[str, Parameter]:
        return {parameter.name: parameter for parameter in self.parameters}

    @cached_property
    def preset(self) -> dict[str, Preset]:
        return {preset.name: preset for preset in self.presets}
