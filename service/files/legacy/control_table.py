"""[control]: format 1's short ways to write rules for one pest and one enemy."""

from dataclasses import asdict, fields
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from ....engine.cases.model import Model
from ....engine.errors import InputError, unknown
from ....engine.formulas.syntax import parse
from ....engine.systems.equations.ecology import Ecology
from ....engine.systems.rules.controls import Calendar, Control, Interval, NoControl, Pulse, Threshold
from ..sections.entries import formula_text
from ..sections.section import FileSection, Word

MAX_PULSES = 100
OWN = "own"
"""The kind of control that stands for the model's own, needed only to overrule a preset that has none."""
_KINDS: dict[str, Any] = {control.kind: control for control in (NoControl, Calendar, Threshold, Interval)}


def _formula(value: Any) -> str:
    text = formula_text(value, "It")
    parse(text)
    return text


Formula = Annotated[str, BeforeValidator(_formula)]


def _unchanged(ecology: Ecology) -> dict[str, str]:
    return {"pest": ecology.pest[0], "enemy": ecology.enemy[0]}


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

    def build(self, model: Model) -> Control:
        if self.kind not in (*_KINDS, OWN):
            raise unknown("kind of control", self.kind, [*_KINDS, OWN], "control.kind")
        given: dict[str, Any] = self.model_dump(exclude_none=True, exclude={"kind"})
        allowed = [] if self.kind == OWN else [field.name for field in fields(_KINDS[self.kind])]
        if extra := [key for key in given if key not in allowed]:
            raise unknown(f"key of a '{self.kind}' control", extra[0], allowed, "control")
        if self.kind == OWN:
            return model.control
        if self.kind == NoControl.kind:
            return NoControl()
        if not model.ecology.is_pair:
            needs = "exactly two variables, one pest and one enemy"
            raise InputError(f"A [control] of kind '{self.kind}' needs {needs}: write [[rules]] instead.", "control")
        unchanged = _unchanged(model.ecology)
        if self.kind == Interval.kind:
            spray = {"pest": f"(1 - p)*{unchanged['pest']}", "enemy": f"(1 - q)*{unchanged['enemy']}"}
            given = {"level": "ET2"} | spray | given
        for key in ("period", "pulses", "level"):
            if key in allowed and key not in given:
                raise InputError(f"control.{key} is missing: a {self.kind} control needs it.", f"control.{key}")
        if self.kind == Calendar.kind:
            pulses = (Pulse(**unchanged | pulse.model_dump(exclude_none=True)) for pulse in self.pulses or ())
            return Calendar(given["period"], tuple(pulses))
        return _KINDS[self.kind](**unchanged | given)


def control_table(control: Control) -> dict[str, Any]:
    table = {"kind": control.kind, **asdict(control)}
    return table | {"pulses": list(table["pulses"])} if "pulses" in table else table
