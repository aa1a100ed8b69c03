"""Changes to the structure of a page's document. Each gives a valid document, or raises and changes nothing."""

import copy
from dataclasses import asdict, replace
from typing import Any

from ..service.catalogue import CUSTOM, MODELS, STRATEGIES, InputError, MissingValueError, parameters_in
from ..service.files.comparison import (
    EXAMPLES,
    MOST,
    Comparison,
    compare_scenarios,
    comparison_from,
    strategy_of,
    under_strategy,
)
from ..service.files.documents import Document, document_from
from ..service.files.scenario import OWN, Scenario, case_of, control_table, scenario_from, with_values

Edit = dict[str, Any]

NEW_VALUE = 0.5
NEW_PULSES = {
    "spray": {"at": "0.5", "pest": "(1 - 0.3)*x", "enemy": "(1 - 0.1)*y"},
    "release": {"at": "0.5", "enemy": "y + 0.5"},
}
FIRST_CUSTOM = {
    "model": CUSTOM,
    "t_end": 100,
    "start": {"pest": 20, "enemy": 5},
    "ecology": {"pest": "r*x*(1 - x/K) - b*x*y", "enemy": "e*b*x*y - m*y"},
    "control": {"kind": "calendar", "period": "T", "pulses": [{"at": 0.5, "enemy": "y + q"}, {"pest": "(1 - p)*x"}]},
    "parameters": {"r": 1, "K": 100, "b": 0.1, "e": 0.2, "m": 0.4, "T": 5, "q": 3, "p": 0.3},
}


def fresh(model: str, preset: str | None = None) -> Scenario:
    return scenario_from(FIRST_CUSTOM if model == CUSTOM else {"model": model, "preset": preset or None})


def _spelled_out(scenario: Scenario) -> dict[str, Any]:
    return scenario.to_dict() | {"control": control_table(case_of(scenario).system.control)}


def _texts(part: Any) -> list[str]:
    if isinstance(part, dict):
        return [text for key, entry in part.items() if key != "kind" for text in _texts(entry)]
    return [text for entry in part for text in _texts(entry)] if isinstance(part, list) else [part]


def _with_found_parameters(table: dict[str, Any], remembered: dict[str, Any]) -> Scenario:
    """Names that left the formulas lose their sliders. New ones get the value that they last had."""
    used = parameters_in(*_texts([table.get("ecology", {}), table["control"]]))
    model = MODELS.get(table["model"])
    known = {*used, *(model.parameter if model else ()), *(switch.name for switch in (model.switches if model else ()))}
    table["parameters"] = {name: value for name, value in table["parameters"].items() if name in known}
    while True:
        try:
            return scenario_from(table)
        except MissingValueError as error:
            table["parameters"][error.field] = remembered.get(error.field, NEW_VALUE)


def _edit_scenario(scenario: Scenario, edit: Edit, remembered: dict[str, Any]) -> Scenario:
    table, value = _spelled_out(scenario), edit.get("value")
    match edit["do"]:
        case "control":
            return under_strategy(scenario, str(value)) if value else scenario
        case "switch":
            return with_values(scenario, {edit["name"]: bool(value)})
        case "rename":
            table["name"] = value
        case "formula":
            place = table
            for step in edit["path"][:-1]:
                place = place[step]
            place[edit["path"][-1]] = str(value)
        case "add-pulse":
            table["control"]["pulses"].append(copy.copy(NEW_PULSES[edit["kind"]]))
        case "remove-pulse":
            del table["control"]["pulses"][edit["index"]]
    return _with_found_parameters(table, remembered)


def _as_custom(model: str) -> Scenario:
    original = fresh(model)
    case, table = case_of(original), _spelled_out(original)
    parameters = {name: case.values[name] for name in case.system.parameters}
    return scenario_from(table | {"model": CUSTOM, "ecology": asdict(case.system.ecology), "parameters": parameters})


def _edit_comparison(comparison: Comparison, edit: Edit, remembered: dict[str, Any]) -> Comparison:
    strategies, value, index = list(comparison.strategies), str(edit.get("value")), edit.get("strategy", 0)
    match edit["do"]:
        case "ecology" if value in MODELS:
            base, kinds = fresh(value), [strategy_of(scenario) or OWN for scenario in strategies]
            names = [STRATEGIES[kind].title if kind != OWN else "The paper's control" for kind in kinds]
            return compare_scenarios(
                [replace(under_strategy(base, k), name=n) for k, n in zip(kinds, names, strict=True)]
            )
        case "add" if value in STRATEGIES:
            strategies.append(replace(under_strategy(strategies[-1], value), name=STRATEGIES[value].title))
        case "duplicate":
            strategies.append(strategies[index])
        case "remove":
            del strategies[index]
        case _:
            strategies[index] = _edit_scenario(strategies[index], edit, remembered)
    return compare_scenarios(strategies, comparison.injury)


def apply_edit(table: dict[str, Any], edit: Edit, remembered: dict[str, Any]) -> Document:
    """The first four start afresh, so they also work while a value is invalid."""
    value = edit.get("value")
    match edit["do"]:
        case "preset":
            return fresh(table["model"], value)
        case "reset":
            return fresh(table["model"], table.get("preset"))
        case "copy" if value in MODELS:
            return _as_custom(str(value))
        case "example" if value in EXAMPLES:
            return EXAMPLES[str(value)][1]()
    document = document_from(table)
    if isinstance(document, Comparison):
        return _edit_comparison(document, edit, remembered)
    return _edit_scenario(document, edit, remembered)


def joined(scenario: Scenario, basket: Any) -> Comparison:
    """The user's comparison so far with this scenario added; at first, the scenario against no control."""
    try:
        comparison = comparison_from(basket)
    except InputError:
        return compare_scenarios([replace(under_strategy(scenario, "none"), name="No control"), scenario])
    if len(comparison.strategies) == MOST:
        raise InputError("Your comparison already holds six strategies: remove one on the Compare page first.")
    return compare_scenarios([*comparison.strategies, scenario], comparison.injury)
