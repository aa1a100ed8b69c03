"""Changes to the structure of a page's document. Each gives a valid document, or raises and changes nothing."""

import copy
from collections.abc import Collection
from dataclasses import replace
from typing import Any

from ...service.catalogue import CUSTOM, MODELS, STRATEGIES, Ecology, InputError, MissingValueError, as_product
from ...service.files.comparison import (
    LONG_TABLES,
    MOST,
    Comparison,
    compare_scenarios,
    comparison_from,
    example_comparisons,
    given_injury,
    under_strategy,
)
from ...service.files.documents import Document, document_from
from ...service.files.equation_text import as_rule_formula, as_text
from ...service.files.examples import LIBRARY
from ...service.files.scenario import (
    Scenario,
    case_of,
    example_scenario,
    scenario_as_given,
    scenario_from,
    with_values,
    without_example,
)
from ...service.files.scenario_table import control_entry, ecology_entries
from ...service.files.sections.families import MAX_VARIABLES
from ...service.views.library.gallery import opening_preset
from .comparison_edits import ON_ANOTHER_ECOLOGY, on_ecology
from .ecology_edits import retype, side_effects, tick_role
from .lists import set_members, value_in, with_value
from .outcomes import change_outcomes, keeping_outcomes
from .pasting import is_foreign, left_behind, pasted_system, values_set, with_pasted_values
from .record import record_changed, rename_done, with_record_edit
from .renaming import inherited
from .rule_edits import Table, add_clause, change_rule, name_rules, say_kind, write_as_rules
from .season_edits import dates_moved, first_season, with_begins
from .usual_rules import add_rule

Edit = dict[str, Any]

NEW_VALUE = 0.5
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


def _new_pulse(kind: str, ecology: Ecology) -> Table:
    (pest,) = ecology.pest
    (enemy,) = ecology.enemy
    pulses = {
        "spray": {"pest": f"(1 - 0.3)*{pest}", "enemy": f"(1 - 0.1)*{enemy}"},
        "release": {"enemy": f"{enemy} + 0.5"},
    }
    return {"at": "0.5", **pulses[kind]}


def _refuse_product(name: str, variables: Collection[str], parameters: Table) -> None:
    """bxy is a slip. A name with just one variable in it, such as dS or muP, is more often meant."""
    product = as_product(name, {*variables, *parameters}, variables) or ""
    if sum(factor in variables for factor in product.split("*")) > 1:
        raise InputError(f"{name} would be a new parameter: write {product} to multiply, or choose another name.")


def _variables_in(table: Table) -> list[str]:
    return [*(table.get("equations") or ()), *(table.get("next") or ())]


def _at_full_length(entry: Any, earlier: Any) -> Any:
    """A list goes on as it once did, and then with its last value. Reading cuts it to what the formulas need."""
    values, longer = value_in(entry), value_in(earlier)
    if not isinstance(values, list):
        return entry
    values = values + longer[len(values) :] if isinstance(longer, list) else values
    return with_value(entry, values + values[-1:] * (MAX_VARIABLES - len(values)))


def _with_found_parameters(table: Table, ecology: Ecology, remembered: Table) -> Scenario:
    """Names that left the formulas lose their sliders. New ones get the value that they last had."""
    parameters = {name: _at_full_length(entry, remembered.get(name)) for name, entry in table["parameters"].items()}
    while True:
        try:
            return scenario_from(table | {"parameters": parameters}, spare=list(parameters))
        except MissingValueError as error:
            name = error.field
            if isinstance(values := value_in(parameters.get(name)), list):  # it has lost its index
                parameters[name] = with_value(parameters[name], values[0])
                continue
            if name in parameters:
                raise
            if name not in remembered:
                _refuse_product(name, _variables_in(table) or ecology.variables, parameters)
            parameters[name] = _at_full_length(remembered.get(name, NEW_VALUE), None)


def _describe(parameters: Table, name: str, part: str, value: Any) -> None:
    """An emptied box leaves that part to its default."""
    entry = parameters[name] if isinstance(parameters[name], dict) else {"value": parameters[name]}
    parameters[name] = entry | {part: None if value == "" else value}


def _edit_scenario(scenario: Scenario, shown: Table, edit: Edit, remembered: Table) -> Scenario:
    """The edit's path leads into the document as the page has it, which is `shown`."""
    case = case_of(scenario)
    value = edit.get("value")
    table = {"parameters": {}, **copy.deepcopy(shown)}
    if "rules" not in table:
        table |= control_entry(case.system.control, case.ecology)
    match edit["do"]:
        case "control":
            return under_strategy(scenario, str(value)) if value else scenario
        case "toggle":
            return with_values(scenario, {edit["name"]: bool(value)})
        case "rename":
            table["name"] = value
        case "start":
            table["start"][edit["name"]] = value
        case "formula":
            place = table
            for step in edit["path"][:-1]:
                place = place[step]
            place[edit["path"][-1]] = as_rule_formula(str(value), case.ecology, case.parameters)
        case "add-pulse":
            table["control"]["pulses"].append(_new_pulse(edit["kind"], case.ecology))
        case "remove-pulse":
            del table["control"]["pulses"][edit["index"]]
        case "rule":
            _, index, *path = edit["path"]
            text = str(value) if path == ["name"] else as_rule_formula(str(value), case.ecology, case.parameters)
            change_rule(write_as_rules(table, case)[index], path, text)
            if path == ["name"]:
                rename_done(table, case, index, text)
        case "kind":
            say_kind(write_as_rules(table, case)[edit["index"]], str(value))
        case "outcome":
            change_outcomes(table, case, edit)
        case "members":
            set_members(table, case, edit["name"], str(value))
        case "add-rule":
            add_rule(table, case, str(value))
        case "add-clause":
            add_clause(write_as_rules(table, case)[edit["index"]], str(value), case)
        case "values":
            return with_pasted_values(scenario, str(value))
        case "equations" if is_foreign(str(value)):
            return pasted_system(str(value), table)
        case "equations":
            # The page may have come further than the document on which its typing began.
            for before in filter(None, (as_text(case.ecology), edit.get("replaces"))):
                remembered = remembered | inherited(table["parameters"] | remembered, before, str(value))
            retype(table, case, str(value))
        case "role":
            tick_role(table, case, edit["role"], edit["value"])
        case "describe":
            _describe(table["parameters"], edit["name"], edit["part"], value)
        case "begins":
            table = with_begins(scenario, str(value))
        case "record":
            table = with_record_edit(scenario, edit)
        case "unit":
            table["units"] = table.get("units", {}) | dict.fromkeys(case.ecology.names_under(edit["name"]), str(value))
        case "remove-rule":
            del write_as_rules(table, case)[edit["index"]]
    edited = _with_found_parameters(table, case.ecology, remembered)
    if edit["do"] in ("rule", "add-clause", "kind") and not case_of(edited).system.control.has_named_rules:
        name_rules(table["rules"], case_of(edited))
        return _with_found_parameters(table, case.ecology, remembered)
    return edited


def _as_it_opens(model: str) -> Scenario:
    return fresh(model, opening_preset(model))


def _as_custom(model: str) -> Scenario:
    original = _as_it_opens(model)
    case = case_of(original)
    typed = {
        "model": CUSTOM,
        "preset": None,
        **ecology_entries(case.ecology),
        **control_entry(case.system.control, case.ecology),
    }
    parameters = {name: case.values[name] for name in case.system.parameters}
    return scenario_from(scenario_as_given(original) | typed | {"parameters": parameters})


def _edit_comparison(comparison: Comparison, shown: Table, edit: Edit, remembered: Table) -> Comparison:
    strategies = list(comparison.strategies)
    value = str(edit.get("value"))
    index = edit.get("strategy", 0)
    shared = {key: shown.get(key) for key in LONG_TABLES}
    match edit["do"]:
        case "ecology" if value in MODELS:
            return on_ecology(_as_it_opens(value), strategies)
        case "add" if value in STRATEGIES:
            strategies.append(replace(under_strategy(strategies[-1], value), name=STRATEGIES[value]))
        case "duplicate":
            strategies.append(strategies[index])
        case "remove":
            del strategies[index]
        case _:
            for number in edit.get("strategies", [index])[:MOST]:
                strategies[number] = _edit_scenario(
                    strategies[number], shared | shown["strategies"][number], edit, remembered
                )
    return compare_scenarios(strategies, given_injury(comparison))


def apply_edit(table: Table, edit: Edit, remembered: Table) -> Document:
    """Those in the match start afresh, so they also work while a value is invalid."""
    value = edit.get("value")
    match edit["do"]:
        case "preset":
            return keeping_outcomes(fresh(table["model"], value), table)
        case "reset" if table.get("example") in LIBRARY:
            return example_scenario(LIBRARY[table["example"]])
        case "reset" if table.get("begins") and table["model"] == CUSTOM:
            return first_season()
        case "nothing":
            return document_from(table)
        case "reset":
            return fresh(table["model"], table.get("preset"))
        case "copy" if value in MODELS:
            return _as_custom(str(value))
        case "copy" if value in LIBRARY:
            return replace(without_example(example_scenario(LIBRARY[str(value)])), name="")
        case "example" if value in example_comparisons():
            return example_comparisons()[str(value)][1]()
    document = document_from(table)
    remembered = remembered | edit.get("described", {})
    if isinstance(document, Comparison):
        return _edit_comparison(document, table, edit, remembered)
    return _edit_scenario(document, table, edit, remembered)


def edit_with_notice(table: Table, edit: Edit, remembered: Table) -> tuple[Document, str]:
    """The notice says what the edit changed besides what it was asked to."""
    after = apply_edit(table, edit, remembered)
    if isinstance(after, Comparison):
        return after, ON_ANOTHER_ECOLOGY if edit["do"] == "ecology" else ""
    if edit["do"] == "values":
        return after, values_set(after, str(edit["value"]))
    if edit["do"] == "equations" and is_foreign(str(edit["value"])):
        return after, left_behind(table, after)  # what was assumed stands beside the source
    describe = {"equations": side_effects, "begins": dates_moved, "record": record_changed}.get(edit["do"])
    return after, describe(scenario_from(table), after) if describe else ""


def joined(scenario: Scenario, basket: Any) -> Comparison:
    """The user's comparison so far with this scenario added; at first, the scenario against no control."""
    try:
        comparison = comparison_from(basket)
    except InputError:
        return compare_scenarios([replace(under_strategy(scenario, "none"), name="No control"), scenario])
    if len(comparison.strategies) == MOST:
        raise InputError("Your comparison already holds six strategies: remove one on the Compare page first.")
    return compare_scenarios([*comparison.strategies, scenario], given_injury(comparison))
