"""[control]: format 1's short ways to write rules for one pest and one enemy."""

from typing import Annotated, Any

from pydantic import Field

from ....engine.cases.model import Model
from ....engine.errors import InputError, unknown
from ....engine.formulas.syntax import names_in, parse
from ....engine.models.interval_control.release import IntervalRelease, interval, why_it_cannot_be_used
from ....engine.systems.equations.ecology import Ecology, Named
from ....engine.systems.rules.controls import NO_CONTROL, Control, Pulse, calendar, changes, level_of, threshold
from ....engine.systems.rules.rule import Rule
from ..sections.section import FileSection, Formula, Word

MAX_PULSES = 100
OWN = "own"
"""The kind of control that stands for the model's own, needed only to overrule a preset that has none."""
_KEYS = {
    "none": (),
    "calendar": ("period", "pulses"),
    "threshold": ("level", "pest", "enemy"),
    "interval": ("level", "pest", "enemy", "low", "reserve", "theta"),
    OWN: (),
}
_NO_PULSE = Pulse((), repeat="0")
"""A calendar without pulses still has its period."""


def _changes(ecology: Ecology, pest: str | None, enemy: str | None) -> Named:
    new = {ecology.pest[0]: pest, ecology.enemy[0]: enemy}
    return changes(**{variable: text or variable for variable, text in new.items()})


def _new_densities(rule: Rule, ecology: Ecology) -> dict[str, str]:
    variables = {"pest": ecology.pest[0], "enemy": ecology.enemy[0]}
    return {role: dict(rule.set).get(variable, variable) for role, variable in variables.items()}


class _Pulse(FileSection):
    at: Formula | None = None
    pest: Formula | None = None
    enemy: Formula | None = None
    repeat: Formula | None = None


class ControlTable(FileSection):
    kind: Word
    period: Formula | None = None
    pulses: Annotated[tuple[_Pulse, ...], Field(max_length=MAX_PULSES)] | None = None
    level: Formula | None = None
    low: Formula | None = None
    reserve: Formula | None = None
    theta: Formula | None = None
    pest: Formula | None = None
    enemy: Formula | None = None

    def _check_keys(self) -> None:
        if self.kind not in _KEYS:
            raise unknown("kind of control", self.kind, _KEYS, "control.kind")
        given = self.model_dump(exclude_none=True, exclude={"kind"})
        if extra := [key for key in given if key not in _KEYS[self.kind]]:
            raise unknown(f"key of a '{self.kind}' control", extra[0], _KEYS[self.kind], "control")

    def _check_timing(self, ecology: Ecology) -> None:
        barred = {*ecology.variables, *dict(ecology.definitions), "t"}
        of_pulses = (text for pulse in self.pulses or () for text in (pulse.at, pulse.repeat))
        for text in filter(None, (self.period, *of_pulses, self.level, self.low, self.reserve, self.theta)):
            if found := [name for name in names_in(parse(text)) if name in barred]:
                problem = f"A period, level or pulse time cannot depend on {found[0]}, as {text} does"
                fix = "use numbers and parameters, or write [[rules]] with a condition"
                raise InputError(f"{problem}: {fix}.", "control")

    def _needed(self, key: str) -> Any:
        if (value := getattr(self, key)) is None:
            raise InputError(f"control.{key} is missing: a {self.kind} control needs it.", f"control.{key}")
        return value

    def _calendar(self, ecology: Ecology) -> Control:
        period = self._needed("period")
        pulses = [
            Pulse(_changes(ecology, one.pest, one.enemy), at=one.at or "1", repeat=one.repeat or "1")
            for one in self._needed("pulses")
        ]
        return calendar(period, pulses or [_NO_PULSE])

    def _interval(self, ecology: Ecology) -> Control:
        (pest,), (enemy,) = ecology.pest, ecology.enemy
        pests_left = self.pest or f"(1 - p)*{pest}"
        if problem := why_it_cannot_be_used(ecology, pests_left):
            raise InputError(problem, "control")
        release = IntervalRelease(self.low or "ET1", self.level or "ET2", self.reserve or "y1", self.theta or "theta")
        return interval(pest, _changes(ecology, pests_left, self.enemy or f"(1 - q)*{enemy}"), release)

    def build(self, model: Model) -> Control:
        self._check_keys()
        if self.kind in (OWN, "none"):
            return model.control if self.kind == OWN else NO_CONTROL
        ecology = model.ecology
        if not ecology.is_pair:
            needs = "exactly two variables, one pest and one enemy"
            raise InputError(f"A [control] of kind '{self.kind}' needs {needs}: write [[rules]] instead.", "control")
        self._check_timing(ecology)
        if self.kind == "threshold":
            return threshold(ecology.pest[0], self._needed("level"), _changes(ecology, self.pest, self.enemy))
        return self._calendar(ecology) if self.kind == "calendar" else self._interval(ecology)


def control_table(control: Control, ecology: Ecology) -> dict[str, Any]:
    """Of a control without named rules."""
    if not control.rules:
        return {"kind": "none"}
    first = control.rules[0]
    if control.is_calendar:
        pulses = [{"at": rule.at, **_new_densities(rule, ecology), "repeat": rule.repeat} for rule in control.rules]
        is_empty = control == calendar(first.every or "", [_NO_PULSE])
        return {"kind": "calendar", "period": first.every, "pulses": [] if is_empty else pulses}
    table = {"kind": "threshold", "level": level_of(first), **_new_densities(first, ecology)}
    if isinstance(release := control.computed_release, IntervalRelease):
        table |= {"kind": "interval", "low": release.low, "reserve": release.reserve, "theta": release.theta}
    return table


def place_in_table(field: str, control: Control, ecology: Ecology) -> str:
    """Where a rule's key, such as rules.0.set.x, stands under [control]."""
    _, index, key = field.split(".", 2)
    own = ecology.role_of(key.removeprefix("set.")) or {"every": "period", "when": "level"}.get(key, key)
    return f"control.pulses.{index}.{own}" if control.is_calendar and key != "every" else f"control.{own}"
