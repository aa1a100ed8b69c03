"""[parameters] and [costs]."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from ....engine.assembly.assemble import MAX_PARAMETERS
from ....engine.cases.case import Case
from ....engine.cases.model import Costs, Model
from ....engine.errors import InputError, in_full
from ....engine.systems.equations.families import family_of
from ....engine.systems.parameters import NOT_NEGATIVE, Description
from ...reading import truth
from .entries import holds_names, one_line, quantity, shown
from .families import as_members, plain_key
from .section import FileSection, Number

MAX_MEANING, MAX_UNIT = 200, 40
DATED_PARTS = ("value", "low", "high")


class CostsTable(FileSection):
    null_leaves_out = False
    release: Number = 0.0
    spray: Number = 0.0
    visit: Number = 0.0
    damage: Number = 0.0
    scout: Number = 0.0

    def build(self) -> Costs:
        prices = self.model_dump()
        for part, price in prices.items():
            if not NOT_NEGATIVE.holds(price):
                raise InputError(f"costs.{part} must be {NOT_NEGATIVE}, not {in_full(price)}.", f"costs.{part}")
        return Costs(**prices)


class _Described(FileSection):
    advice = dict.fromkeys(("min", "max", "range"), "The ends of its slider are low and high: write those.")
    value: Any
    meaning: Annotated[str, BeforeValidator(one_line), Field(max_length=MAX_MEANING)] | None = None
    unit: Annotated[str, BeforeValidator(one_line), Field(max_length=MAX_UNIT)] | None = None
    low: Number | None = None
    high: Number | None = None
    log: Annotated[bool, BeforeValidator(lambda value: truth(value, "log"))] | None = None
    whole: Annotated[bool, BeforeValidator(lambda value: truth(value, "whole"))] | None = None
    date: Annotated[bool, BeforeValidator(lambda value: truth(value, "date"))] | None = None


@dataclass(frozen=True)
class Given:
    values: dict[str, float | bool]
    descriptions: dict[str, Description]


def _value(given: Any, name: str) -> float:
    try:
        return quantity(given, shown(name), name)
    except InputError as error:
        if holds_names(given) and any(sign in given for sign in "+*/^"):
            fix = "What follows from other parameters goes under [definitions]."
            raise InputError(f"{error} {fix}", name) from None
        raise


def _described(given: Mapping[str, Any], name: str) -> tuple[Any, Description]:
    try:
        table = _Described.read(given)
    except InputError as error:
        raise InputError(f"The parameter {shown(name)}: {error}", name) from None
    slider = {"low": table.low, "high": table.high, "log": table.log, "whole": table.whole}
    return table.value, Description(
        meaning=table.meaning or None, unit=table.unit or None, date=table.date or None, **slider
    )


def parameter_name(typed: str, model: Model) -> str:
    """Letter case matters, except in a toggle."""
    lowered = typed.strip().lower()
    return lowered if any(toggle.name == lowered for toggle in model.toggles) else plain_key(typed)


def read_parameters(table: Mapping[str, Any], model: Model) -> Given:
    if (count := len({family_of(str(typed)) for typed in table})) > MAX_PARAMETERS:
        raise InputError(f"There are {count} parameters; the limit is {MAX_PARAMETERS}: use fewer.", "parameters")
    toggles = [toggle.name for toggle in model.toggles]
    given = Given({}, {})
    seen = set()
    for typed, entry in table.items():
        name = parameter_name(typed, model)
        if name in seen:
            raise InputError(f"The parameter {name} is given twice: remove one.", name)
        seen.add(name)
        if isinstance(entry, Mapping) and name not in toggles:
            entry, description = _described(entry, name)
            if description != Description():
                given.descriptions[family_of(name)] = description
        if isinstance(entry, list | tuple) and name == family_of(name) and not model.ecology.is_plane:
            listed = {one: _value(value, one) for one, value in as_members(name, entry).items()}
            given.values.update(listed | given.values)  # a member that is said apart wins
        else:
            given.values[name] = truth(entry, name) if name in toggles else _value(entry, name)
    return given


def parameter_table(case: Case) -> dict[str, Any]:
    table: dict[str, Any] = {}
    for name in case.system.parameters:
        if name == family_of(name):
            table[name] = case.values[name]
        else:
            table.setdefault(family_of(name), []).append(case.values[name])
    for name, description in {family_of(name): one for name, one in case.descriptions.items()}.items():
        if name in table:
            said = {key: value for key, value in asdict(description).items() if value is not None}
            table[name] = {"value": table[name], **said}
        if name in case.values and name in table and description.date and case.dates:
            table[name] |= {key: str(case.dates.date_at(table[name][key])) for key in DATED_PARTS if key in table[name]}
    if case.system.control == case.model.control:
        tied = dict(case.system.ties)
        table |= {toggle.name: set(toggle.defines) <= set(tied) for toggle in case.model.toggles}
    return table
