"""A table in any form that Python offers it, as the bytes of a file. Data frames are known only by their methods."""

import os
from collections.abc import Mapping, Sequence
from typing import Any, Protocol

import numpy as np

from ...engine.errors import InputError
from ..figures.numbers import as_csv
from ..reading import MAX_FILE_BYTES, limit_size, read_file


class Frame(Protocol):
    """A DataFrame of pandas or Polars."""

    @property
    def columns(self) -> Any: ...


Data = str | os.PathLike[str] | bytes | Frame | Mapping[str, Sequence[Any] | np.ndarray]


def _columns_of(frame: Any) -> list[tuple[Any, list[Any]]]:
    """An index counts as a column if it has a name or holds dates."""
    if isinstance(frame, Mapping):
        return [(name, list(values)) for name, values in frame.items()]
    if not hasattr(frame, "index"):
        return [(name, frame[name].to_list()) for name in frame.columns]
    if any(name is not None for name in frame.index.names) or hasattr(frame.index, "strftime"):
        frame = frame.reset_index(names=[name or "date" for name in frame.index.names])
    return [(name, column.tolist()) for name, column in frame.items()]


def _cell(value: Any) -> str:
    text = str(value)
    return "" if value is None or text in ("<NA>", "NaT") else text


def content_of_table(data: Data, most_bytes: int = MAX_FILE_BYTES) -> bytes:
    if isinstance(data, bytes):
        return data
    if isinstance(data, str | os.PathLike):
        return limit_size(read_file(data, most_bytes), most_bytes)
    if not (isinstance(data, Mapping) or hasattr(data, "columns")):
        raise InputError("Give the table as a file's path, its bytes, a DataFrame or a dictionary of columns.")
    columns = _columns_of(data)
    if len({len(values) for _, values in columns}) != 1:
        raise InputError("Give the table one column or more, all of the same length.")
    rows = zip(*(map(_cell, values) for _, values in columns), strict=True)
    return as_csv([[str(name) for name, _ in columns], *rows], for_a_spreadsheet=False)
