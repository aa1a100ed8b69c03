"""The values of a family's members, or of a list of parameters, as one piece of text."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

from ...service.catalogue import START, Case, InputError
from ...service.files.equation_text import as_rule_formula
from ...service.files.sections.entries import holds_names
from .rule_edits import Table, listed

SHORT = 5
"""So many members are still shown one by one."""
_AND_SO_ON = re.compile(r"[\s,;]*(?:…|\.{3})$")
_NUMBERS = re.compile(r"[-+]?[\d.]+(?:[eE][-+]?\d+)?(?:\s+[-+]?[\d.]+(?:[eE][-+]?\d+)?)+")


def by_family(case: Case, names: Iterable[str]) -> dict[str, list[str]]:
    """Parameters or starts. One that is no member is alone under its own name."""
    found: dict[str, list[str]] = {}
    for name in names:
        found.setdefault(case.parameters[name].family, []).append(name)
    return found


def value_in(entry: Any) -> Any:
    return entry.get("value") if isinstance(entry, Mapping) else entry


def with_value(entry: Any, value: Any) -> Any:
    return {**entry, "value": value} if isinstance(entry, Mapping) else value


def _values(text: str, count: int) -> list[str]:
    """Also as they are pasted from a spreadsheet, with no commas."""
    text = text.strip().removeprefix("[").removesuffix("]") if text.lstrip().startswith("[") else text
    text, goes_on = _AND_SO_ON.subn("", " ".join(text.split()))
    values = [one for part in listed(text) for one in (part.split() if _NUMBERS.fullmatch(part) else [part])]
    if len(values) == count or (0 < len(values) < count and (goes_on or len(values) == 1)):
        return values + values[-1:] * (count - len(values))
    raise InputError(f"That is {len(values)} values: give {count}, or one for all, or end with … to repeat the last.")


def set_members(table: Table, case: Case, family: str, text: str) -> None:
    members = by_family(case, case.adjustable)[family]
    ecology = case.ecology
    values = [as_rule_formula(one, ecology, case.parameters) for one in _values(text, len(members))]
    if not family.startswith(START):
        if any(map(holds_names, values)):
            raise InputError(f"Give numbers. For a formula, add a line {family}[i] = ... to the equations.")
        table["parameters"][family] = with_value(table["parameters"][family], values)
        return
    name = family.removeprefix(START)
    (key,) = ecology.keys_of(ecology.names_under(name))
    start = table["start"]
    if key in start and len(set(values)) == 1 and holds_names(values[0]):  # members that are said apart stay so
        start[key] = values[0]
    else:
        others = start.keys() - {key, *ecology.names_under(name)}
        table["start"] = {one: start[one] for one in others} | {name: values}
