"""Scenarios: everything that decides a result, validated and frozen."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import Any

from ...engine.assembly.assemble import assumed_costs
from ...engine.cases.case import Case
from ...engine.cases.model import Preset
from ...engine.errors import InputError
from ...engine.formulas.syntax import plain_name
from ...engine.models import MODELS
from ...engine.systems.equations.ecology import START
from ...engine.systems.equations.families import family_of
from ...engine.systems.equations.rates import equations_of
from ...engine.systems.measuring import measuring
from ...engine.systems.system import System
from .examples import LIBRARY, Example
from .legacy.format_1 import in_oldest_format
from .scenario_table import ScenarioTable, table_of
from .sections.dated import beginning_on, in_days
from .sections.draws import Draws, draws_table, read_draws
from .sections.families import plain_key
from .sections.start import started_variable


@dataclass(frozen=True, eq=False)
class Scenario:
    """A model with every value filled in. Get one from `pestpulse.load`."""

    _case: Case
    _preset: str | None = None
    name: str = ""
    _example: Example | None = None
    _draws: Draws = ()

    def to_dict(self) -> dict[str, Any]:
        """The content of a scenario file. No value is left to defaults."""
        table = table_of(self._case, self._preset, self.name, self._example)
        return table | {"format": max(table["format"], 2), "draws": draws_table(self._draws)} if self._draws else table

    @cached_property
    def _identity(self) -> str:
        return repr(self.to_dict())

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Scenario) and self._identity == other._identity

    def __hash__(self) -> int:
        return hash(self._identity)

    def __repr__(self) -> str:
        return f"Scenario({self._identity})"


def scenario_as_given(scenario: Scenario) -> dict[str, Any]:
    """Its file's content, without the prices that a reader would assume just so."""
    case = scenario._case
    table = scenario.to_dict()
    if case.prices_are_assumed and case.costs == assumed_costs(case.scales):
        del table["costs"]
    return table


def case_of(scenario: Scenario) -> Case:
    return scenario._case


def preset_of(scenario: Scenario) -> Preset:
    return scenario._case.model.preset.get(scenario._preset or "", Preset("", ""))


def example_of(scenario: Scenario) -> Example | None:
    """The example whose equations it has, and from which it came. Its values and rules may have changed since."""
    return scenario._example


def draws_of(scenario: Scenario) -> Draws:
    return scenario._draws


def _shapes(system: System) -> list[object]:
    """Of the rates that are compiled for it: its own, and those with which it measures its outcomes."""
    systems = (system, measuring(system, system.outcomes).system) if system.outcomes else (system,)
    return [one.equations.stepped for one in systems]


def needs_compiling(scenario: Scenario) -> bool:
    """Its equations do not have the shape of a built-in model's or an example's. Rules are never compiled."""
    system = scenario._case.system
    if scenario._example and not system.outcomes:
        return False
    shipped = _shapes_of(scenario._example) if scenario._example else _shipped_shapes()
    return any(shape not in shipped for shape in _shapes(system))


@cache
def _shapes_of(example: Example) -> list[object]:
    return _shapes(case_of(example_scenario(example)).system)  # with its weather


@cache
def _shipped_shapes() -> list[object]:
    of_models = [equations_of(model.ecology).stepped for model in MODELS.values()]
    return [*of_models, *(shape for example in LIBRARY.values() for shape in _shapes_of(example))]


def scenario_from(given: Any, spare: Collection[str] = ()) -> Scenario:
    """The `spare` parameters are dropped if no formula uses them."""
    table = ScenarioTable.read(in_days(given))
    case = in_oldest_format(table.case(spare), table.preset)
    return Scenario(
        case, table.preset, table.name, table.example_with(case.ecology), read_draws(table.draws or {}, case)
    )


def example_scenario(example: Example) -> Scenario:
    return scenario_from(example.table)


def without_example(scenario: Scenario) -> Scenario:
    """The same numbers and formulas, as a model of the user's own."""
    return scenario_from(scenario_as_given(scenario) | {"example": None})


def with_values(scenario: Scenario, values: Mapping[str, Any]) -> Scenario:
    """Set parameters, switches, begins, t_end, start.NAME or costs.PART. A start that is set leaves its formula."""
    if not values:
        return scenario
    ecology = case_of(scenario).ecology
    table = beginning_on(scenario.to_dict(), values["begins"]) if "begins" in values else scenario.to_dict()
    parameters = table["parameters"]
    spare = list(parameters) if case_of(scenario).following else []
    named = []
    for typed, value in values.items():
        name = plain_name(typed).removeprefix("parameters.")
        if name in ("t_end", "begins"):
            table[name] = value
        elif name == "record.today":
            table["record"] = table.get("record", {}) | {"today": value}
        elif name.startswith(START):
            key = started_variable(ecology, name.removeprefix(START))
            if key not in ecology.number_of:  # a whole family
                table["start"] = {one: old for one, old in table["start"].items() if family_of(one) != family_of(key)}
            table["start"][ecology.usual_name(START + key).removeprefix(START)] = value
        elif name.startswith("costs."):
            table["costs"][name.removeprefix("costs.")] = value
        else:
            name = plain_key(name)
            described = isinstance(parameters.get(name), dict)
            parameters[name] = parameters[name] | {"value": value} if described else value
            named.append(name)
    changed = scenario_from(table, spare)
    kept = changed.to_dict()["parameters"]
    for name in named:
        if family_of(name) not in kept:
            raise InputError(f"Setting {name} would have no effect: it follows from others, or this control lacks it.")
    if case_of(scenario).prices_are_assumed and not any(plain_name(name).startswith("costs.") for name in values):
        return replace(changed, _case=replace(changed._case, prices_are_assumed=True))
    return changed


def with_draws(scenario: Scenario, draws: Mapping[str, Any]) -> Scenario:
    drawn = scenario_from(scenario.to_dict() | {"draws": draws})
    return replace(drawn, _case=replace(drawn._case, prices_are_assumed=scenario._case.prices_are_assumed))


def with_fit(scenario: Scenario, fitted: Scenario) -> Scenario:
    """With the other's fitted values and their draws. Those of a control that it lacks are left out."""
    if not fitted._draws:
        raise InputError("That scenario has no [draws]: write one with fit --save.")
    case = case_of(scenario)
    other = case_of(fitted).ecology
    if (case.ecology.equations, case.ecology.next) != (other.equations, other.next):
        raise InputError(f"{scenario.name or 'A strategy'} has other equations than the fit: give all the same.")
    values = {one.name: one.fitted for one in fitted._draws if one.name in case.adjustable}
    return with_draws(with_values(scenario, values), draws_table(fitted._draws))
