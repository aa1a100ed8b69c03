"""A system is an ecology and a control. Both are plain formulas in x (the pest), y (its enemy) and parameters."""

from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

from ..formulas.syntax import names_in, parameters_in


@dataclass(frozen=True)
class Ecology:
    """dx/dt and dy/dt."""

    pest: str
    enemy: str


@dataclass(frozen=True)
class Pulse:
    """New densities, both from the state before the pulse. It falls at the fractions at, 2*at ... repeat*at."""

    at: str = "1"
    pest: str = "x"
    enemy: str = "y"
    repeat: str = "1"


@dataclass(frozen=True)
class NoControl:
    kind: ClassVar[str] = "none"
    pulses: ClassVar[tuple[Pulse, ...]] = ()
    timing: ClassVar[tuple[str, ...]] = ()


@dataclass(frozen=True)
class Calendar:
    kind: ClassVar[str] = "calendar"
    period: str
    pulses: tuple[Pulse, ...]

    @property
    def timing(self) -> tuple[str, ...]:
        return (self.period, *(text for pulse in self.pulses for text in (pulse.at, pulse.repeat)))


@dataclass(frozen=True)
class Threshold:
    kind: ClassVar[str] = "threshold"
    level: str
    pest: str = "x"
    enemy: str = "y"

    @property
    def pulses(self) -> tuple[Pulse, ...]:
        return (Pulse(pest=self.pest, enemy=self.enemy),)

    @property
    def timing(self) -> tuple[str, ...]:
        return (self.level,)


@dataclass(frozen=True)
class Interval(Threshold):
    """Spray at `level`. From `low` up, release whenever the enemy is at or below the orbit through (low, reserve).

    `theta` sizes the release: 0 doubles that maintainable level, 1 lifts it to where the pest stops growing.
    """

    kind: ClassVar[str] = "interval"
    low: str = "ET1"
    reserve: str = "y1"
    theta: str = "theta"

    @property
    def timing(self) -> tuple[str, ...]:
        return (self.level, self.low, self.reserve)


Control = NoControl | Calendar | Threshold | Interval


@dataclass(frozen=True)
class System:
    ecology: Ecology
    control: Control
    definitions: tuple[tuple[str, str], ...] = ()
    """Parameters that follow from others, as (name, formula)."""

    def _free(self, *texts: str) -> tuple[str, ...]:
        defined = dict(self.definitions)
        found = (parameters_in(defined.get(name, name)) for name in parameters_in(*texts))
        return tuple(dict.fromkeys(name for names in found for name in names))

    @cached_property
    def dose_formulas(self) -> tuple[str, ...]:
        sizing = (self.control.theta,) if isinstance(self.control, Interval) else ()
        return (*(text for pulse in self.control.pulses for text in (pulse.pest, pulse.enemy)), *sizing)

    @cached_property
    def ecology_parameters(self) -> tuple[str, ...]:
        return self._free(self.ecology.pest, self.ecology.enemy)

    @cached_property
    def control_parameters(self) -> tuple[str, ...]:
        names = self._free(*self.control.timing, *self.dose_formulas)
        return tuple(name for name in names if name not in self.ecology_parameters)

    @cached_property
    def dose_parameters(self) -> tuple[str, ...]:
        """Those that size a pulse, and so can be drawn anew at each one."""
        return self._free(*self.dose_formulas)

    @cached_property
    def parameters(self) -> tuple[str, ...]:
        return self.control_parameters + self.ecology_parameters

    @cached_property
    def forced(self) -> bool:
        """Time appears in the formulas, so there is no return map."""
        return any("t" in names_in(text) for text in (self.ecology.pest, self.ecology.enemy, *self.dose_formulas))

    @property
    def has_levels(self) -> bool:
        return isinstance(self.control, Threshold)
