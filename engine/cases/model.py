"""What is said once about a model. Kernels, sliders, typeset equations and validation all derive from it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

from ..systems.equations.ecology import Ecology, Named
from ..systems.parameters import Parameter
from ..systems.rules.controls import Control


@dataclass(frozen=True)
class Toggle:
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
    scout: float = 0.0
    """Per look of a rule that has a schedule and a condition."""


@dataclass(frozen=True)
class Scales:
    """Typical sizes, from which any other control gets its starting values."""

    pest: float
    enemy: float
    time: float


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
    start: tuple[float, ...]
    t_end: float
    scales: tuple[str, str, str] | None
    """Formulas for the Scales. Without them, the start and the horizon stand in."""
    theory: type | None = None
    """A subclass of `analyses.theory.Theory`, with what the paper proves."""
    diagram: tuple[str, float, float] | None = None
    start_formulas: Named = ()
    """For those variables, they replace the numbers in `start`."""
    presets: tuple[Preset, ...] = ()
    toggles: tuple[Toggle, ...] = ()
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
