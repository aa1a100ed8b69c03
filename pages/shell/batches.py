"""The moves that a slider made while the last request was under way. They travel with the next, since a request of
their own would cost the browser and the server more than their plots do."""

from collections.abc import Sequence
from typing import Any

from ...service.catalogue import InputError
from ...service.files.documents import Document
from ...service.files.rereading import dragged_document, nearby
from ...service.files.scenario import Scenario
from .messages import Batch

LARGEST_BATCH = 8
LONGEST_WORK = 0.09
"""Seconds for a request with its batch."""


def largest_batch(moves: int, seconds: float) -> int:
    """After so many moves took so long."""
    affordable = int(moves * LONGEST_WORK / max(seconds, 1e-6))
    return min(max(affordable - 1, 0), LARGEST_BATCH)


def _with_value(table: Any, path: Sequence[str | int], value: float) -> Any:
    """A copy of only what lies on the path."""
    if not path:
        return value
    copy = table.copy()
    copy[path[0]] = _with_value(table[path[0]], path[1:], value)
    return copy


def _read_with(table: Any, batch: Batch, value: float) -> Document:
    try:
        for path in batch.paths:
            table = _with_value(table, path, value)
    except (LookupError, TypeError, AttributeError, RecursionError):
        raise InputError("The slider does not fit this scenario.") from None
    return dragged_document(table)


def documents_along(batch: Batch, table: Any, document: Document) -> list[Document]:
    """`document` is what was read from the `table`."""
    values = batch.values[-LARGEST_BATCH:]
    match batch.paths, document:
        case [["parameters", str(name)] | ["parameters", str(name), "value"]], Scenario():
            return [nearby(document, {name: value}) for value in values]
    return [_read_with(table, batch, value) for value in values]
