"""Values: a line that sets some, and those that a system leaves unset."""

import re
from collections.abc import Collection, Mapping
from typing import Any

from ....engine.errors import InputError
from ....engine.formulas.typeset import latex
from ....engine.systems.equations.ecology import START
from ....engine.systems.equations.families import family_of, member, subscript_of
from ..scenario import Scenario, case_of, scenario_from
from .declarations import Declarations, equalities_in
from .layout import Clause
from .parts import layout_in, mathematics_in
from .source import HEADING, LatexError, LatexSource
from .vocabulary import Vocabulary

UNSET = 1.0
MOST_NAMED = 12
"""In one note."""


def listing(names: list[str]) -> str:
    return ", ".join(names[:MOST_NAMED]) + (f" and {len(names) - MOST_NAMED} more" if len(names) > MOST_NAMED else "")


def as_value(text: str) -> float | str:
    """Arithmetic such as 1/3 is left to the scenario's reader."""
    return float(text) if re.fullmatch(r"-?[\d.]+(?:[eE][-+]?\d+)?", text) else text


def _values_in(text: str, variables: Collection[str]) -> dict[str, float | str]:
    """Of r = 1.5, \\beta = 2 \\times 10^{-3}, x(0) = 2. Names may be spelled as in the editor too."""
    source = LatexSource(re.sub(r"(?<=[A-Za-z0-9])_([A-Za-z0-9]{2,})", r"_{\1}", text))
    said = Declarations(Vocabulary(dict.fromkeys(variables)))
    found = {}
    try:
        layouts = [layout_in(source, one) for one in mathematics_in(source) if one.kind != HEADING]
        for one in (one for layout in layouts for one in (*layout.statements, *layout.clauses)):
            equalities = [] if not isinstance(one, Clause) else equalities_in(one)
            numbers = [said.number_in(equality) if said.name_in(equality) else None for equality in equalities]
            if not numbers or None in numbers:
                raise LatexError("This is no value: write a name and a number, as in r = 1.5.", one.start)
            for equality, number in zip(equalities, numbers, strict=True):
                name = (START if said.is_start(equality) else "") + said.name_in(equality)
                if found.setdefault(name, as_value(str(number))) != as_value(str(number)):
                    raise LatexError(f"{name} is given a second time: keep one.", one.start)
    except LatexError as error:
        raise source.placed(error) from None
    if not found:
        raise InputError("There is no value in this: write some as in r = 1.5, K = 10.")
    return found


def values_for(scenario: Scenario, text: str) -> tuple[dict[str, float | str], list[str]]:
    """The values by the scenario's own names, and the names that it lacks. d_{1} is d1 or d_1, whichever there is."""
    variables = case_of(scenario).ecology.variables
    own = [*scenario.to_dict()["parameters"], "t_end", *(START + name for name in variables)]
    by_symbol = {latex(f"{name}0"): START + name for name in variables if name.isalpha()}
    by_symbol |= {latex(name): name for name in own}
    given = _values_in(text, variables)
    meant = {typed: typed if typed in own else by_symbol.get(latex(typed)) for typed in given}
    values = {name: given[typed] for typed, name in meant.items() if name}
    return values, [typed for typed, name in meant.items() if not name]


def _unstarted(table: Mapping[str, Any]) -> list[str]:
    """A family counts as one, unless all its members have a start."""
    starts = set(table["start"])
    whole = {family_of(key) for key in starts if not subscript_of(key).isdigit()}
    found = []
    for key in (*table["equations"], *table["next"]):
        name, count = family_of(key), table["indices"].get(subscript_of(key), {}).get("count")
        members = {member(name, place) for place in range(1, count + 1)} if count else {key}
        found += [name] * (name not in whole and not members <= starts)
    return list(dict.fromkeys(found))


def _number_in(entries: Mapping[str, Any], name: str) -> Any:
    entry = entries.get(name)
    return entry if isinstance(entry.get("value") if isinstance(entry, dict) else entry, int | float) else UNSET


def _is_valid(table: Mapping[str, Any]) -> bool:
    """1/(1 - p) is not, with p = 1. Then nothing could open the file to set p."""
    try:
        scenario_from({"format": 3} | {key: entry for key, entry in table.items() if entry})
    except InputError:
        return False
    return True


def fill_in_values(table: dict[str, Any], names: list[str], known: Mapping[str, Any] | None) -> list[str]:
    """Gives a value to each of these parameters, and to each start, that lacks one. Returns the notes on that."""
    given, earlier = table["parameters"], known or {}
    listed = set(map(family_of, given))
    unset = {name: _number_in(earlier.get("parameters") or {}, name) for name in names if name not in listed}
    unstarted = {name: _number_in(earlier.get("start") or {}, name) for name in _unstarted(table)}
    table["parameters"] = dict(sorted((unset | given).items(), key=lambda item: names.index(family_of(item[0]))))
    table["start"] = unstarted | table["start"]
    notes = []
    low, level = (table.get("control", {}).get(key) for key in ("low", "level"))
    if unset.get(level) == UNSET and isinstance(lower := table["parameters"].get(low), float):
        table["parameters"][level] = 2 * lower
        del unset[level]
        notes.append(f"{level} is twice {low} until it is set.")
    if lacking := listing([*unset, *(f"{name}(0)" for name in unstarted)]):
        then = "is 1 until it is set" if known is None else "keeps the one that it had, or else is 1"
        notes.append(f"The source has no value for {lacking}. Each {then}.")
    if (at_one := [name for name, value in unset.items() if value == UNSET]) and not _is_valid(table):
        unlike = table["parameters"] | {name: round(0.5 - 0.002 * place, 3) for place, name in enumerate(at_one)}
        if _is_valid(table | {"parameters": unlike}):
            table["parameters"] = unlike
            notes.append(f"At 1 this system is not defined, so {listing(at_one)} begin near 0.5 instead.")
    return notes
