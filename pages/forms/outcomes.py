"""A scenario's own outcomes as sentences, and the changes to them in its document, which are made in place."""

from collections.abc import Callable, Sequence
from typing import Any

from ...service.catalogue import Case, InputError
from ...service.exports.typeset_system import TypesetSystem
from ...service.files.comparison import Comparison
from ...service.files.equation_text import as_rule_formula
from ...service.files.scenario import Scenario, case_of, scenario_as_given, scenario_from
from ...service.files.sections.outcomes import MAX_OUTCOMES, OwnOutcome, outcome_name, outcome_table
from ...service.views.own_outcomes import usual_condition
from .fields import Editing, Field, field, group, row
from .rule_edits import Table, free_name
from .sliders import Sliders

HINT = "Each is shown above the plots, and can be mapped, compared and optimised."
_WORDS = {"first": "the first time that", "integral": "the integral of", "final": "at the end,"}
_NEW = {"first": "outbreak", "integral": "J", "final": "left"}
_OFFERED = {
    "first": "The first time that something holds",
    "integral": "An integral up to the horizon",
    "final": "A value at the end",
}


def _sentence(editing: Editing, index: int, outcome: OwnOutcome, shared: dict[str, Any]) -> Field:
    edit = {"do": "outcome", "index": index, **shared}
    key = f"outcomes/{index}"
    parts = [editing.field("text", f"{key}/name", "Name of the outcome", edit | {"part": "name"}, value=outcome.name)]
    for number, (part, text) in enumerate(outcome.parts.items()):
        label = f"{'plus' if number else 'is'} {_WORDS[part]}"
        parts.append(editing.field("clause", f"{key}/{part}", label, edit | {"part": part}, value=text, suffix=""))
    if more := {part: f"plus {words} …" for part, words in _WORDS.items() if part not in outcome.parts}:
        title = f"Add to the outcome {outcome.name}"
        menu = editing.select(f"{key}/more", title, "", {"": "more…"} | more, **edit, part="more")
        menu["opens"] = editing.key(f"{key}/")
        parts.append(menu)
    parts.append(editing.remover(f"{key}/remove", "Remove", [f"{key}/"], **edit, part="remove"))
    return field("sentence", editing.key(key), outcome.name, fields=parts, hint="Outcome")


def outcome_fields(editing: Editing, case: Case, strategies: Sequence[int] = ()) -> list[Field]:
    """With `strategies`, each change is made in all of those."""
    shared = {"strategies": list(strategies)} if strategies else {}
    outcomes = case.system.outcomes
    fields = [_sentence(editing, index, outcome, shared) for index, outcome in enumerate(outcomes)]
    if len(outcomes) < MAX_OUTCOMES:
        offered = {"": "Choose…"} | _OFFERED
        fields.append(editing.select("outcomes/add", "Add an outcome", "", offered, do="outcome", part="add", **shared))
    return fields


def with_outcomes(rules: list[Field], editing: Editing, case: Case) -> list[Field]:
    """For the editor: after its rules, each typeset, and with the menus that add either in one row."""
    outcomes = outcome_fields(editing, case)
    for sentence, typeset in zip(outcomes, TypesetSystem(case).outcomes(), strict=False):
        sentence["value"] = f"{typeset.left} = {''.join(typeset.right)}"
    fields = rules + outcomes
    menus = [one for one in fields if one["kind"] == "select"]
    return [*(one for one in fields if one not in menus), row("adding/", *menus)]


def _folded(editing: Editing, fields: list[Field], *, opened: bool) -> list[Field]:
    return [group(editing.key("outcomes/"), "Outcomes of your own", fields, opened=opened, hint=HINT)] if fields else []


def folded_outcomes(own: Sliders, *, has_editor: bool = False) -> list[Field]:
    """With the sliders of the parameters that only they read. An editor has the sentences itself."""
    sliders = own.sliders(own.case.system.outcome_parameters)
    sentences = [] if has_editor else outcome_fields(own.editing, own.case)
    return _folded(own.editing, sliders + sentences, opened=bool(sliders))


def _are_shared(cases: Sequence[Case]) -> bool:
    return len({case.system.outcomes for case in cases}) == 1


def _shared_parameters(cases: Sequence[Case]) -> list[str]:
    first, *others = ({name: case.values[name] for name in case.system.outcome_parameters} for case in cases)
    return [name for name, value in first.items() if all(other.get(name) == value for other in others)]


def strategy_outcomes(comparison: Comparison, index: int) -> list[Field]:
    """What is not the same for all."""
    own = Sliders({index: comparison.strategies[index]})
    cases = list(map(case_of, comparison.strategies))
    if not _are_shared(cases):
        return folded_outcomes(own)
    return own.sliders([name for name in own.case.system.outcome_parameters if name not in _shared_parameters(cases)])


def shared_outcomes(comparison: Comparison) -> list[Field]:
    everyone = Sliders(dict(enumerate(comparison.strategies)))
    cases = list(everyone.cases.values())
    if not _are_shared(cases):
        return []
    sliders = everyone.sliders(_shared_parameters(cases))
    sentences = outcome_fields(everyone.editing, everyone.case, list(everyone.cases))
    return _folded(everyone.editing, sliders + sentences, opened=bool(sliders))


def _example(case: Case, part: str) -> str:
    """A formula that can be run, for the user to type over."""
    return usual_condition(case) if part == "first" else "pest"


def _renamed(outcomes: Table, old: str, typed: str) -> Table:
    new = outcome_name(typed)
    if new != old and new in outcomes:
        raise InputError(f"Another outcome is called {new}: choose another name.")
    return {new if name == old else name: parts for name, parts in outcomes.items()}


def change_outcomes(table: Table, case: Case, edit: dict[str, Any]) -> None:
    """An emptied box removes its part."""
    outcomes = table["outcomes"] = outcome_table(case.system.outcomes)
    value = str(edit.get("value") or "")
    if edit["part"] == "add":
        outcomes[free_name(_NEW[value], outcomes, "")] = {value: _example(case, value)}
        return
    name = list(outcomes)[edit["index"]]
    match edit["part"]:
        case "name":
            table["outcomes"] = _renamed(outcomes, name, value)
        case "more":
            outcomes[name][value] = _example(case, value)
        case "remove":
            del outcomes[name]
        case part if value.strip():
            outcomes[name][part] = as_rule_formula(value, case.ecology, case.parameters)
        case part:
            outcomes[name].pop(part, None)
            if not outcomes[name]:
                raise InputError("An outcome needs a formula: type one, or remove the outcome.")


def carried_outcomes(case: Case, follow: Callable[[str], str | None]) -> Table:
    """After new equations. One that reads what is gone goes too."""
    carried = {one.name: {part: follow(text) for part, text in one.parts.items()} for one in case.system.outcomes}
    return {name: parts for name, parts in carried.items() if None not in parts.values()}


def keeping_outcomes(preset: Scenario, shown: Table) -> Scenario:
    """With those of the page's document, and the parameters that only they read, unless one of those has a fault."""
    if not shown.get("outcomes"):
        return preset
    table = scenario_as_given(preset)
    others = {name: entry for name, entry in shown["parameters"].items() if name not in table["parameters"]}
    kept = {"outcomes": shown["outcomes"], "parameters": others | table["parameters"]}
    try:
        return scenario_from(table | kept, spare=list(others))
    except InputError:
        return preset
