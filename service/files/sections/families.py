"""[indices], and the keys and lists with which a file speaks of families."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from ....engine.errors import InputError, quoted
from ....engine.formulas.syntax import plain_name
from ....engine.systems.equations.ecology import MAX_VARIABLES, Ecology
from ....engine.systems.equations.families import Index, family_of, member
from .entries import quantity, shown
from .section import TOP_KEYS, FileSection, Number, Word, misplaced

_MEMBER = re.compile(r"(\w+)\s*\[\s*(?:0*(\d{1,9})|([^\W\d]\w*))\s*\]")


class _IndexTable(FileSection):
    count: Number
    ends: Word | None = None


def plain_key(typed: object) -> str:
    """A name, or a name with one subscript, in the form in which results have it."""
    key = plain_name(str(typed))
    if match := _MEMBER.fullmatch(key):
        return member(match[1], match[2] or match[3])
    if "[" in key:
        raise InputError(f"{quoted(typed)} cannot be a key: write a family as x[i], and one member of it as x[1].")
    return key


def _index(name: str, entry: Any) -> Index:
    try:
        table = _IndexTable.read(entry if isinstance(entry, Mapping) else {"count": quantity(entry, "count")})
        if not (abs(table.count) < 1e9 and table.count == round(table.count)):
            raise InputError(f"count must be a whole number from 1 to {MAX_VARIABLES}.")
    except InputError as error:
        if name in TOP_KEYS:
            raise misplaced(name, "indices") from None
        raise InputError(f"The index {shown(name)}: {error}", f"indices.{name}") from None
    return Index(name, round(table.count), table.ends)


def read_indices(given: Mapping[str, Any]) -> tuple[Index, ...]:
    indices = tuple(_index(plain_name(typed), entry) for typed, entry in given.items())
    if len({index.name for index in indices}) < len(indices):
        raise InputError("An index is given twice: remove one.", "indices")
    return indices


def index_table(indices: Sequence[Index]) -> dict[str, Any]:
    return {one.name: {"count": one.count, "ends": one.ends} if one.ends else one.count for one in indices}


def as_members(name: str, values: Sequence[Any]) -> dict[str, Any]:
    if not 1 <= len(values) <= MAX_VARIABLES:
        raise InputError(f"{shown(name)} lists {len(values)} values: give 1 to {MAX_VARIABLES}.", name)
    return {member(name, place): value for place, value in enumerate(values, start=1)}


def by_family(names: Sequence[str], ecology: Ecology) -> list[str]:
    """As roles are written: a family that is there in full goes by its bare name."""
    return [key if key in ecology.number_of else family_of(key) for key in ecology.keys_of(names)]


def family_entries(key: str, values: Sequence[Any]) -> dict[str, Any]:
    """For a family such as x[i], the shorter of a list, and a usual value with the members that differ."""
    name = family_of(key)
    ((usual, count),) = Counter(values).most_common(1)
    if 2 * count <= len(values) and not any(isinstance(value, str) for value in values):
        return {name: list(values)}
    apart = {one: value for one, value in as_members(name, values).items() if value != usual}
    return {key if isinstance(usual, str) else name: usual} | apart
