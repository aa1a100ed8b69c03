"""A control is a set of rules. The papers' two usual ones, a calendar and a threshold, are short to write."""

from collections.abc import Sequence
from dataclasses import dataclass

from ..equations.ecology import Named
from ..parameters import LARGEST, Range
from .computed_release import ComputedRelease
from .rule import Rule, default_name

SMALLEST_LEVEL = 1e-20


@dataclass(frozen=True)
class Limit:
    """A formula in the parameters that a control needs to be within a range."""

    formula: str
    valid: Range
    message: str
    field: str


@dataclass(frozen=True)
class Control:
    rules: tuple[Rule, ...] = ()
    limits: tuple[Limit, ...] = ()
    sprays_first: bool = False
    """At one instant, whatever the order of the rules."""

    @property
    def has_named_rules(self) -> bool:
        return any(not rule.anonymous for rule in self.rules)

    @property
    def natural(self) -> "Control":
        """What is left without control."""
        return Control(tuple(rule for rule in self.rules if rule.natural))

    @property
    def applied(self) -> tuple[Rule, ...]:
        """The rules that are not natural."""
        return tuple(rule for rule in self.rules if not rule.natural)

    @property
    def is_calendar(self) -> bool:
        """As `calendar` makes one."""
        return bool(self.rules) and all(rule.anonymous and rule.scheduled for rule in self.rules)

    @property
    def computed_release(self) -> ComputedRelease | None:
        return next((rule.release for rule in self.rules if rule.release), None)


NO_CONTROL = Control()


@dataclass(frozen=True)
class Pulse:
    """It falls at the shares at, 2*at ... repeat*at of the period."""

    changes: Named
    at: str = "1"
    repeat: str = "1"


def changes(**new_values: str) -> Named:
    """Without those that leave a variable as it is."""
    return tuple((name, text) for name, text in new_values.items() if text.strip() != name)


def calendar(period: str, pulses: Sequence[Pulse]) -> Control:
    rules = tuple(
        Rule(default_name(index), pulse.changes, period, pulse.at, pulse.repeat, anonymous=True, reads_roles=False)
        for index, pulse in enumerate(pulses)
    )
    return Control(rules, sprays_first=True)


def level_limit(level: str) -> Limit:
    message = f"The level {level} must be from {SMALLEST_LEVEL:g} to {LARGEST:g}."
    return Limit(level, Range(SMALLEST_LEVEL, LARGEST), message, level)


def threshold(pest: str, level: str, new_values: Named) -> Control:
    rule = Rule(default_name(0), new_values, when=f"{pest}>={level}", anonymous=True, reads_roles=False)
    return Control((rule,), (level_limit(level),))


def level_of(rule: Rule) -> str | None:
    """Of a rule that `threshold` has made."""
    return rule.when.partition(">=")[2] if rule.anonymous and rule.when else None
