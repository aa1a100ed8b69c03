"""A control is a set of rules. Format 1's four kinds are short ways to write some, for one pest and one enemy."""

from dataclasses import dataclass
from typing import ClassVar

from ..equations.ecology import Ecology, Named
from .rule import Rule, TopUp, default_name


@dataclass(frozen=True)
class Rules:
    kind: ClassVar[str] = "rules"
    listed: tuple[Rule, ...]

    def rules(self, ecology: Ecology) -> tuple[Rule, ...]:
        return self.listed


@dataclass(frozen=True)
class NoControl:
    kind: ClassVar[str] = "none"

    def rules(self, ecology: Ecology) -> tuple[Rule, ...]:
        return ()


def _changes(ecology: Ecology, pest: str, enemy: str) -> Named:
    typed = ((ecology.pest[0], pest), (ecology.enemy[0], enemy))
    return tuple((name, text) for name, text in typed if text.strip() != name)


@dataclass(frozen=True)
class Pulse:
    """New densities, both from the state before the pulse. It falls at the shares at, 2*at ... repeat*at."""

    at: str = "1"
    pest: str = "x"
    enemy: str = "y"
    repeat: str = "1"


@dataclass(frozen=True)
class Calendar:
    kind: ClassVar[str] = "calendar"
    period: str
    pulses: tuple[Pulse, ...]

    def rules(self, ecology: Ecology) -> tuple[Rule, ...]:
        pulses = self.pulses or (Pulse(repeat="0"),)  # a calendar without pulses still has its period
        return tuple(
            Rule(
                default_name(index),
                _changes(ecology, pulse.pest, pulse.enemy),
                every=self.period,
                at=pulse.at,
                repeat=pulse.repeat,
                format_1=True,
            )
            for index, pulse in enumerate(pulses)
        )


@dataclass(frozen=True)
class Threshold:
    kind: ClassVar[str] = "threshold"
    level: str
    pest: str = "x"
    enemy: str = "y"

    def rules(self, ecology: Ecology) -> tuple[Rule, ...]:
        changes = _changes(ecology, self.pest, self.enemy)
        return (Rule(default_name(0), changes, when=f"{ecology.pest[0]}>={self.level}", format_1=True),)


@dataclass(frozen=True)
class Interval(Threshold):
    """Spray at `level`, and from `low` up release as `TopUp` describes."""

    kind: ClassVar[str] = "interval"
    low: str = "ET1"
    reserve: str = "y1"
    theta: str = "theta"

    def rules(self, ecology: Ecology) -> tuple[Rule, ...]:
        top_up = TopUp(low=self.low, high=self.level, reserve=self.reserve, theta=self.theta)
        release = Rule(default_name(1), when=f"{ecology.pest[0]}>={self.low}", top_up=top_up, format_1=True)
        return (*super().rules(ecology), release)


Control = Rules | NoControl | Calendar | Threshold | Interval
