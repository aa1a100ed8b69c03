"""Scenarios: everything that decides a result, validated and frozen."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, fields
from functools import cached_property
from typing import Annotated, Any, ClassVar, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, ValidationInfo, model_validator

from ...engine.errors import InputError, quoted, unknown
from ...engine.formulas.symbolic import expression
from ...engine.formulas.syntax import plain_name
from ...engine.models import MODELS
from ...engine.runs.program import jump_of
from ...engine.systems.assemble import CUSTOM, assemble, custom_model
from ...engine.systems.case import START_NAMES, Case
from ...engine.systems.model import NOT_NEGATIVE, Costs, Model, Preset
from ...engine.systems.system import Calendar, Control, Ecology, Interval, NoControl, Pulse, Threshold
from .reading import number, truth

FORMAT = 1
MAX_PULSES, MAX_NAME = 100, 80
OWN = "own"
"""The kind of control that stands for the model's own, needed only to overrule a preset that has none."""
CONTROLS: dict[str, Any] = {control.kind: control for control in (NoControl, Calendar, Threshold, Interval)}

Spec = TypeVar("Spec", bound="Table")


def _word(value: Any) -> Any:
    return "-".join(value.strip().lower().replace("_", " ").split()) if isinstance(value, str) else value


def _formula(value: Any) -> Any:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return repr(value)
    if isinstance(value, str):
        expression(value)
    return value


def _number(value: Any, info: ValidationInfo) -> float:
    return number(value, str(info.field_name))


Word = Annotated[str, BeforeValidator(_word)]
Formula = Annotated[str, BeforeValidator(_formula)]
Number = Annotated[float, BeforeValidator(_number)]
Name = Annotated[str, BeforeValidator(lambda v: " ".join(str(v).split())), Field(max_length=MAX_NAME)]


class Table(BaseModel):
    """One table of a file. Its keys may be in any letter case."""

    model_config = ConfigDict(frozen=True, defer_build=True)
    what: ClassVar[str] = "key"

    @model_validator(mode="before")
    @classmethod
    def _tidy_keys(cls, given: Any) -> Any:
        if not isinstance(given, Mapping):
            return given
        tidied = {str(_word(key)).replace("-", "_"): value for key, value in given.items()}
        if len(tidied) < len(given):
            raise InputError("A key is given twice, in different letter case: remove one.")
        if "format" in cls.model_fields and (version := number(tidied.pop("format", FORMAT), "format")) != FORMAT:
            if version > FORMAT:
                raise InputError(
                    f"This is format {version:g}, from a newer pestpulse than this one: upgrade to open it."
                )
            raise InputError(f"There is no format {version:g}: write format = {FORMAT}.")
        for key in tidied:
            if key not in cls.model_fields:
                raise unknown(cls.what, key, cls.model_fields)
        return {key: value for key, value in tidied.items() if value is not None}

    @classmethod
    def read(cls: type[Spec], given: Any) -> Spec:
        try:
            return cls.model_validate(given)
        except ValidationError as errors:
            error = errors.errors()[0]
            place, cause = ".".join(map(str, error["loc"])), error.get("ctx", {}).get("error")
            if isinstance(cause, InputError):
                named = not place or str(cause).startswith(place)
                raise InputError(str(cause) if named else f"{place}: {cause}", place) from None
            problems = {
                "missing": "is missing: add it",
                "string_type": "must be text in quotes",
                "tuple_type": "must be a list",
                "model_type": "must be a table of names and values",
                "dict_type": "must be a table of names and values",
            }
            problem = problems.get(error["type"], f"is not valid: {error['msg'].lower()}")
            raise InputError(f"{place or 'The content'} {problem}.", place) from None


class _Start(Table):
    pest: Number | None = None
    enemy: Number | None = None


class _Costs(Table):
    release: Number = 0.0
    spray: Number = 0.0
    visit: Number = 0.0
    damage: Number = 0.0


class _Ecology(Table):
    pest: Formula
    enemy: Formula


class _Pulse(Table):
    at: Formula = "1"
    pest: Formula = "x"
    enemy: Formula = "y"
    repeat: Formula = "1"


class _Control(Table):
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
        if self.kind not in (*CONTROLS, OWN):
            raise unknown("kind of control", self.kind, [*CONTROLS, OWN], "control.kind")
        given = self.model_dump(exclude_none=True, exclude={"kind"})
        allowed = [] if self.kind == OWN else [field.name for field in fields(CONTROLS[self.kind])]
        if extra := [key for key in given if key not in allowed]:
            raise unknown(f"key of a '{self.kind}' control", extra[0], allowed, "control")
        if self.kind == OWN:
            return model.control
        if self.kind == "interval":
            given = {"level": "ET2", "pest": "(1 - p)*x", "enemy": "(1 - q)*y"} | given
        for key in {"period", "pulses", "level"}.intersection(allowed).difference(given):
            raise InputError(f"control.{key} is missing: a {self.kind} control needs it.", f"control.{key}")
        if "pulses" in given:
            given["pulses"] = tuple(Pulse(**pulse.model_dump()) for pulse in self.pulses or ())
        return CONTROLS[self.kind](**given)


class ScenarioTable(Table):
    format: int = FORMAT
    name: Name = ""
    model: Word
    preset: Word | None = None
    t_end: Number | None = None
    start: _Start = _Start.model_construct()
    parameters: dict[str, Any] = {}
    costs: _Costs | None = None
    ecology: _Ecology | None = None
    control: _Control | None = None

    def _model(self) -> Model:
        if self.model == CUSTOM:
            if self.ecology is None:
                raise InputError("A custom model needs an [ecology] table with pest and enemy.", "ecology")
            start = (
                1.0 if self.start.pest is None else self.start.pest,
                1.0 if self.start.enemy is None else self.start.enemy,
            )
            return custom_model(Ecology(self.ecology.pest, self.ecology.enemy), start, self.t_end or 100.0)
        if self.model not in MODELS:
            raise unknown("model", self.model, [*MODELS, CUSTOM], "model")
        if self.ecology is not None:
            raise InputError(
                f'An [ecology] table goes with model = "{CUSTOM}": change the model, or remove it.', "ecology"
            )
        return MODELS[self.model]

    def case(self) -> Case:
        model, values = self._model(), {}
        switches = [switch.name for switch in model.switches]
        for typed, value in self.parameters.items():
            name = typed.strip().lower() if typed.strip().lower() in switches else plain_name(typed)
            if name in values:
                raise InputError(f"The parameter {name} is given twice: remove one.", name)
            values[name] = truth(value, name) if name in switches else number(value, quoted(name).strip("'"), name)
        values |= {f"start.{name}": value for name, value in self.start.model_dump(exclude_none=True).items()}
        costs = Costs(**self.costs.model_dump()) if self.costs else None
        for part, price in asdict(costs or Costs()).items():
            if not NOT_NEGATIVE.holds(price):
                raise InputError(f"costs.{part} must be {NOT_NEGATIVE}, not {price:g}.", f"costs.{part}")
        control = self.control.build(model) if self.control else None
        return assemble(model, values, preset=self.preset, control=control, t_end=self.t_end, costs=costs)


def control_table(control: Control) -> dict[str, Any]:
    table = {"kind": control.kind, **asdict(control)}
    return table | {"pulses": list(table["pulses"])} if "pulses" in table else table


@dataclass(frozen=True, eq=False)
class Scenario:
    """A model with every value filled in. Get one from `pestpulse.load`."""

    _case: Case
    _preset: str | None = None
    name: str = ""

    def to_dict(self) -> dict[str, Any]:
        """The content of a scenario file. Nothing is left to defaults."""
        case, model = self._case, self._case.model
        table: dict[str, Any] = {"format": FORMAT, "name": self.name or None, "model": model.id, "preset": self._preset}
        table |= {"t_end": case.t_end, "start": dict(zip(("pest", "enemy"), case.start, strict=True))}
        table["parameters"] = {name: case.values[name] for name in case.system.parameters}
        if case.system.control == model.control:
            defined = dict(case.system.definitions)
            table["parameters"] |= {switch.name: set(switch.defines) <= set(defined) for switch in model.switches}
        table["costs"] = {part: float(price) for part, price in asdict(case.costs).items()}
        if model.id == CUSTOM:
            table["ecology"] = asdict(model.ecology)
        if model.id == CUSTOM or case.system.control != model.control:
            table["control"] = control_table(case.system.control)
        elif not preset_of(self).controlled:
            table["control"] = {"kind": OWN}
        return {key: value for key, value in table.items() if value is not None}

    @cached_property
    def _identity(self) -> str:
        return repr(self.to_dict())

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Scenario) and self._identity == other._identity

    def __hash__(self) -> int:
        return hash(self._identity)

    def __repr__(self) -> str:
        return f"Scenario({self._identity})"


def case_of(scenario: Scenario) -> Case:
    return scenario._case


def preset_of(scenario: Scenario) -> Preset:
    return scenario._case.model.preset.get(scenario._preset or "", Preset("", ""))


def needs_compiling(scenario: Scenario) -> bool:
    """Its equations, or the shape of a pulse, are not those of a built-in model."""
    case = scenario._case
    known = {jump_of(pulse).source for model in MODELS.values() for pulse in model.control.pulses}
    return case.model.id == CUSTOM or any(jump.source not in known for jump in case.program.jumps)


def scenario_from(given: Any) -> Scenario:
    table = ScenarioTable.read(given)
    return Scenario(table.case(), table.preset, table.name)


def with_values(scenario: Scenario, values: Mapping[str, Any]) -> Scenario:
    """Set parameters, switches, t_end, start.pest, start.enemy or costs.PART."""
    if not values:
        return scenario
    table, named = scenario.to_dict(), []
    for typed, value in values.items():
        name = plain_name(typed).removeprefix("parameters.")
        if name == "t_end":
            table[name] = value
        elif name in START_NAMES or name.startswith("costs."):
            group, _, key = name.partition(".")
            table[group][key] = value
        else:
            table["parameters"][name] = value
            named.append(name)
    changed = scenario_from(table)
    for name in named:
        if name not in changed.to_dict()["parameters"]:
            raise InputError(f"Setting {name} would have no effect: it follows from others, or this control lacks it.")
    return changed
