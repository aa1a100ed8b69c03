"""[start]: a number or a formula for each variable."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from ....engine.cases.case import Case
from ....engine.errors import InputError, blaming, unknown
from ....engine.systems.equations.checks import check_key
from ....engine.systems.equations.ecology import ROLES, START, Ecology
from ....engine.systems.equations.families import family_of, subscript_of
from .entries import holds_names, quantity
from .families import as_members, by_family, family_entries, plain_key
from .section import TOP_KEYS, misplaced

PLANE = ("x", "y")
MOST_NAMED = 8
"""Of the variables in one message."""


def started_variable(ecology: Ecology, typed: str) -> str:
    """By its own name, or by that of a role which has no other member. A whole family goes by its key, x[i]."""
    name = plain_key(typed)
    if family_of(name) in ecology.families and ecology.names_under(family_of(name))[0] in ecology.number_of:
        with blaming("start", "start"):
            key = name if subscript_of(name) else ecology.keys_of(ecology.names_under(name))[0]
            check_key(ecology, key)
        return key
    if name not in ecology.variables and name.lower() in ROLES:
        name = name.lower()
        if len(keys := ecology.keys_of(getattr(ecology, name))) == 1 and keys[0] not in ecology.number_of:
            return keys[0]
        if len(members := getattr(ecology, name)) > 1:
            raise InputError(
                f"start: {name} is a sum: give each of its variables a start, such as {members[0]}.", "start"
            )
    usual = ecology.usual_name(START + name)
    if usual in ecology.start_names:
        return ecology.variables[ecology.start_names.index(usual)]
    if name in TOP_KEYS:
        raise misplaced(name, "start")
    known = dict.fromkeys(family_of(one.removeprefix(START)) for one in ecology.start_names)
    raise InputError(f"start: {unknown('variable', typed, known)}", "start")


def _start(value: Any, name: str, *, format_2: bool) -> float | str:
    try:
        return quantity(value, name)
    except InputError as error:
        if format_2 and isinstance(value, str) and re.search(r"[^\W\d]", value):
            return value
        if holds_names(value):
            raise InputError(f"{error} A formula in the parameters needs format = 2.", name) from None
        raise


def _listed(key: str, values: Sequence[Any], ecology: Ecology) -> dict[str, Any]:
    count = len(ecology.names_under(key))
    if len(values) != count:
        raise InputError(f"The start of {key} lists {len(values)} values: give {count}, or one for all.", "start")
    return as_members(family_of(key), values)


def values_of_family(keyed: Mapping[str, Any], ecology: Ecology) -> dict[str, Any]:
    """With an entry for each member. A member's own wins over its family's."""
    found: dict[str, Any] = {}
    for key, value in keyed.items():
        if key not in ecology.number_of:
            is_list = isinstance(value, list | tuple)
            found |= _listed(key, value, ecology) if is_list else dict.fromkeys(ecology.names_under(key), value)
    return found | dict(keyed)


def read_start(given: Mapping[str, Any], ecology: Ecology, *, format_2: bool) -> dict[str, float | str]:
    """Numbers and formulas by variable, in the order of the variables."""
    keyed: dict[str, Any] = {}
    for typed, value in given.items():
        key = started_variable(ecology, typed)
        if key in keyed:
            raise InputError(f"The start of {key} is given twice: remove one.", "start")
        keyed[key] = value
    found = values_of_family(keyed, ecology)
    return {
        variable: _start(found[variable], name, format_2=format_2)
        for variable, name in zip(ecology.variables, ecology.start_names, strict=True)
        if variable in found
    }


def whole_start(start: Mapping[str, float | str], ecology: Ecology) -> list[float | str]:
    """Of a custom model. Only x and y by themselves have a start to fall back on."""
    missing = by_family([variable for variable in ecology.variables if variable not in start], ecology)
    if missing and set(ecology.variables) != set(PLANE):
        named = ", ".join(missing[:MOST_NAMED]) + ("…" if len(missing) > MOST_NAMED else "")
        fix = f"give each variable one under [start], as in {missing[0]} = 0"
        raise InputError(f"There is no start for {named}: {fix}.", START + missing[0])
    return [start.get(variable, 1.0) for variable in ecology.variables]


def start_table(case: Case) -> dict[str, Any]:
    ecology = case.ecology
    formulas = dict(case.system.starts)
    starts = {
        name.removeprefix(START): formulas[variable] if name in case.following else case.values[name]
        for variable, name in zip(ecology.variables, ecology.start_names, strict=True)
    }
    table: dict[str, Any] = {}
    for key in ecology.keys_of(starts):
        members = ecology.names_under(key)
        table |= {key: starts[key]} if key in starts else family_entries(key, [starts[one] for one in members])
    return table
