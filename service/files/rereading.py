"""The scenarios of a drag differ only in a value, and to read each in full would take a third of an answer's time."""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import orjson

from ...engine.cases.advice import formula_warnings
from ...engine.errors import InputError
from .documents import Document, document_from
from .scenario import Scenario, case_of

MOST_DRAGS = 32


@dataclass
class _Drag:
    first: Scenario | None = None


@lru_cache(maxsize=MOST_DRAGS)
def _drag_of(_without_values: bytes) -> _Drag:
    return _Drag()


def _split(table: dict[str, Any]) -> tuple[dict[str, float], bytes]:
    """(the parameters that are plain numbers, all the rest)"""
    values = {}
    rest = dict(table["parameters"])
    for name, entry in table["parameters"].items():
        described = entry if isinstance(entry, dict) else {"value": entry}
        if type(described.get("value")) in (int, float):
            values[name] = described["value"]
            rest[name] = described | {"value": None}
    return values, orjson.dumps([table | {"parameters": rest}, list(values)])


def _can_be_moved(scenario: Scenario, values: dict[str, float]) -> bool:
    """Typical sizes are fixed on reading. They depend on parameters in a built-in model, and through starts."""
    case = case_of(scenario)
    return not (case.model.scales or case.system.starts) and set(values) <= set(case.system.parameters)


def nearby(scenario: Scenario, values: dict[str, float]) -> Scenario:
    """With other values for some parameters, but the same typical sizes."""
    case = case_of(scenario)
    if not set(values) <= set(case.system.parameters):
        raise InputError("Only the scenario's own parameters can be moved.")
    case = case.at(values).check()
    for warning in formula_warnings(case):
        if warning.fatal:
            raise InputError(warning.text, warning.field)
    return replace(scenario, _case=case)


def dragged_document(table: Any) -> Document:
    """As `document_from`, except that sliders without a range of their own keep the first one's."""
    if not (isinstance(table, dict) and isinstance(table.get("parameters"), dict)):
        return document_from(table)
    values, rest = _split(table)
    drag = _drag_of(rest)
    if drag.first:
        with suppress(InputError):  # the whole reading words it better
            return nearby(drag.first, values)
    document = document_from(table)
    if isinstance(document, Scenario) and _can_be_moved(document, values):
        drag.first = document
    return document
