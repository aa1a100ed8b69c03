"""The scenarios of a drag differ only in a value, and to read each in full would take a third of an answer's time."""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np
import orjson

from ...engine.cases.advice import formula_warnings
from ...engine.cases.case import Case
from ...engine.errors import InputError
from ...engine.systems.equations.ecology import START
from ...engine.systems.equations.families import family_of, member
from .documents import Document, document_from
from .scenario import Scenario, case_of
from .succession import subjects_of

MOST_DRAGS = 32
STRAY = 10
"""The factor by which the largest start in a family may change before all is read again."""


@dataclass
class _Drag:
    first: Scenario | None = None


@lru_cache(maxsize=MOST_DRAGS)
def _drag_of(_without_values: bytes) -> _Drag:
    return _Drag()


def _numbers(name: str, given: Any) -> dict[str, float]:
    """Nothing, unless it is a plain number or a list of them."""
    found = {member(name, n): one for n, one in enumerate(given, 1)} if isinstance(given, list) else {name: given}
    return found if all(type(one) in (int, float) for one in found.values()) else {}


def _split(table: dict[str, Any]) -> tuple[dict[str, float], bytes]:
    """(the parameters that are plain numbers, and with families the starts too; all the rest)"""
    values = {}
    rest = {"parameters": dict(table["parameters"])}
    for name, entry in table["parameters"].items():
        described = entry if isinstance(entry, dict) else {"value": entry}
        if numbers := _numbers(name, described.get("value")):
            values |= numbers
            rest["parameters"][name] = described | {"value": None}
    if table.get("indices") and isinstance(table.get("start"), dict):
        starts = {name: _numbers(START + name, entry) for name, entry in table["start"].items()}
        values |= {name: value for numbers in starts.values() for name, value in numbers.items()}
        rest["start"] = {name: entry for name, entry in table["start"].items() if not starts[name]}
    return values, orjson.dumps([table | rest, list(values)])


def _by_member(case: Case, values: dict[str, float]) -> dict[str, float]:
    """A family's bare name stands for those of its members that have no value or formula of their own."""
    if values.keys() <= case.values.keys():
        return values
    shared = {
        one: values[name] for one in case.values if (name := family_of(one)) in values and one not in case.following
    }
    families = set(map(family_of, shared))
    return shared | {name: value for name, value in values.items() if name not in families or name in case.values}


def _keeps_its_sizes(first: Case, moved: Case) -> bool:
    """Typical sizes are fixed on reading, from the starts. With families that takes long, so they may stray."""
    if not first.ecology.families:
        return first.start == moved.start
    before, after = np.abs(first.start), np.abs(moved.start)
    sizes = (
        (before[members].max(), after[members].max())
        for members in map(list, map(first.ecology.members, subjects_of(first.ecology)))
    )
    return all(one <= STRAY * other and other <= STRAY * one for one, other in sizes)


def nearby(scenario: Scenario, values: dict[str, float]) -> Scenario:
    """With other values for some parameters or starts, but the same typical sizes."""
    case = case_of(scenario)
    values = _by_member(case, values)
    if not values.keys() <= case.values.keys():
        raise InputError("Only the scenario's own parameters can be moved.")
    case = case.at(values).check()
    for warning in formula_warnings(case):
        if warning.fatal:
            raise InputError(warning.text, warning.field)
    return replace(scenario, _case=case)


def dragged_document(table: Any) -> Document:
    """As `document_from`, except that sliders without a range of their own keep the first one's."""
    if not (isinstance(table, dict) and isinstance(table.get("parameters", {}), dict)):
        return document_from(table)
    values, rest = _split({"parameters": {}} | table)
    drag = _drag_of(rest)
    if first := drag.first:
        with suppress(InputError):  # the whole reading words it better
            moved = nearby(first, values)
            if _keeps_its_sizes(case_of(first), case_of(moved)):
                return moved
    document = document_from(table)
    if isinstance(document, Scenario) and not case_of(document).model.scales:  # a built-in model's follow its values
        drag.first = document
    return document
