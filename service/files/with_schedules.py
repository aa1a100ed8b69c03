"""A scenario in which parameters follow schedules. Each becomes a definition in t, over lists of times and values."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import chain, count
from typing import Any

from ...engine.analyses.optimisation.schedules import ParameterSchedule, lead_of
from ...engine.assembly.assemble import CUSTOM
from ...engine.cases.case import Case
from ...engine.formulas.syntax import MAX_NAME
from ...engine.systems.equations.ecology import Ecology
from ...engine.systems.equations.families import CLOSED, family_of
from .scenario import Scenario, case_of, with_values
from .scenario_table import control_entry, ecology_entries
from .sections.rules import rule_tables
from .sections.section import MAX_NAME as LONGEST_TITLE

LONGEST_STEM = MAX_NAME - len("_value99")
_WINDOWS = re.compile(r"sum\(if\((?P<times>\w+)\[(?P<index>\w+)\]<=t[-+e\d]*<\1\[\2\+1\],(?P<values>\w+)\[\2\],0\)\)")
"""How a schedule's definition is known again, without its spaces."""


def _free_name(stem: str, taken: set[str]) -> str:
    name = next(name for name in chain([stem], (f"{stem}{number}" for number in count(2))) if name not in taken)
    taken.add(name)
    return name


def _as_typed(scenario: Scenario) -> dict[str, Any]:
    """With its equations and rules written out, so that no paper's closed form is taken to hold for it."""
    case = case_of(scenario)
    table = {key: entry for key, entry in scenario.to_dict().items() if key not in ("preset", "example", "ecology")}
    toggles = {toggle.name for toggle in case.model.toggles}
    parameters = {name: entry for name, entry in table["parameters"].items() if name not in toggles}
    table["parameters"] = parameters | {name: case.complete[name] for name, _ in case.system.ties}
    table |= ecology_entries(replace(case.ecology, is_plane=False)) | control_entry(case.system.control, case.ecology)
    if table.get("control", {}).get("level"):  # a short form's level cannot be a definition
        del table["control"]
        table["rules"] = rule_tables([replace(rule, name="threshold") for rule in case.system.rules])
    return table | {"format": 3, "model": CUSTOM}


def _formula(case: Case, schedule: ParameterSchedule, times: str, values: str, index: str) -> str:
    lead, last = lead_of(case, schedule.name), len(schedule.times)
    now = f"t {'+' if lead > 0 else '-'} {abs(lead):.0e}" if lead else "t"
    window = f"if({times}[{index}] <= {now} < {times}[{index} + 1], {values}[{index}], 0)"
    formula = f"if({now} >= {times}[{last}], {values}[{last}], sum({window}))"
    if schedule.times[0] + min(lead, 0.0) == 0:
        return formula
    before = repr(case.values[schedule.name]) if schedule.times[0] else f"{values}[1]"
    return f"if({now} < {times}[1], {before}, {formula})"


def _add(table: dict[str, Any], case: Case, schedule: ParameterSchedule, taken: set[str]) -> None:
    name = schedule.name
    times, values = (_free_name(f"{name[:LONGEST_STEM]}_{ending}", taken) for ending in ("from", "value"))
    index = _free_name("k", taken)
    parameter = case.parameters[name]
    described = {"meaning": parameter.meaning, "unit": parameter.unit}
    del table["parameters"][name]
    table["parameters"] |= {
        times: {
            "value": schedule.times.tolist(),
            "meaning": f"from when each value of {name} holds; the last holds for good",
        },
        values: {"value": schedule.values.tolist(), **{key: str(text) for key, text in described.items() if text}},
    }
    table["indices"] = table.get("indices", {}) | {index: {"count": len(schedule.times), "ends": CLOSED}}
    table["definitions"] = table.get("definitions", {}) | {name: _formula(case, schedule, times, values, index)}
    if "draws" in table:
        table["draws"].pop(name, None)


def with_schedules(
    scenario: Scenario, values: Mapping[str, float], schedules: Sequence[ParameterSchedule]
) -> dict[str, Any]:
    """Its file's content, with these constant values too."""
    scenario = with_values(scenario, values)
    case = case_of(scenario)
    ecology = case.ecology
    table = _as_typed(scenario)
    names = (*table["parameters"], *ecology.variables, *dict(ecology.definitions), *ecology.index)
    taken = {*map(family_of, names), *table.get("outcomes", ()), *table.get("weather", ())}
    for schedule in schedules:
        _add(table, case, schedule, taken)
    title = f"Best schedule of {', '.join(schedule.name for schedule in schedules)}"
    return table | {"name": title[:LONGEST_TITLE]}


def _stated(ecology: Ecology) -> dict[str, re.Match[str]]:
    found = {name: _WINDOWS.search("".join(text.split())) for name, text in ecology.definitions}
    return {name: match for name, match in found.items() if match}


def names_of_schedules(ecology: Ecology) -> set[str]:
    """What follows a schedule, and the lists that state it. They are control, though they stand in the equations."""
    return {one for name, match in _stated(ecology).items() for one in (name, match["times"], match["values"])}


def without_schedules(ecology: Ecology) -> Ecology:
    """As it was while they were parameters."""
    stated = _stated(ecology)
    indices = {match["index"] for match in stated.values()}
    return replace(
        ecology,
        definitions=tuple(pair for pair in ecology.definitions if pair[0] not in stated),
        indices=tuple(index for index in ecology.indices if index.name not in indices),
    )
