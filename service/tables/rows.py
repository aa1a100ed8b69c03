"""The rows of a CSV, TSV or xlsx file, as text."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cache, cached_property
from itertools import islice

from ...engine.errors import InputError
from ..reading import MAX_FILE_BYTES, decode, limit_size
from .archives import unpacked
from .cells import tidy, values_in
from .workbooks import MAX_COLUMNS, Row, is_workbook, workbook_rows

SAMPLE = 300
ROOM_FOR_TITLES = 1000
"""Rows."""


@dataclass(frozen=True)
class Limits:
    rows: int
    cells: int
    file_bytes: int


LIMITS = Limits(rows=20_000, cells=21_000 * MAX_COLUMNS, file_bytes=MAX_FILE_BYTES)
"""For counts."""


@dataclass(frozen=True)
class Rows:
    filled: list[Row]
    separator: str = ""
    notes: list[str] = field(default_factory=list)
    text: str = ""

    @cached_property
    def lines(self) -> list[str]:
        return self.text.split("\n")


def too_many_rows(limits: Limits) -> InputError:
    return InputError(f"The table is past the limit of {limits.rows:,} rows: use a part of it.")


def _within(rows: Iterable[Row], limits: Limits) -> list[Row]:
    kept = []
    cells = 0
    for line, row in rows:
        kept.append((line, row))
        cells += len(row)
        if len(kept) > limits.rows + ROOM_FOR_TITLES:
            raise too_many_rows(limits)
        if cells > limits.cells:
            raise InputError(
                f"The table is past the limit of {limits.cells:,} cells: remove columns that you do not need."
            )
    return kept


def _split(text: str, separator: str) -> Iterator[Row]:
    if separator == " ":
        text = re.sub(r"(?m)^ | $", "", re.sub(r"[ \t]+", " ", text))
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    tidied = cache(tidy)
    try:
        rows = ((reader.line_num, [*map(tidied, row[: MAX_COLUMNS + 1])]) for row in reader)
        yield from ((line, row) for line, row in rows if any(row))
    except csv.Error:
        raise InputError(f"Line {reader.line_num} cannot be read: look for a quote that is never closed.") from None


def _text_rows(text: str, limits: Limits, one_row_a_line: bool) -> Rows:
    def without_open_quote(line: re.Match[str]) -> str:
        return line[0].replace('"', "") if line[0].count('"') % 2 else line[0]

    text = re.sub(r'(?m)^[^"\n]*".*' if one_row_a_line else r"(?m)^[^\S\n]*(#|//|%).*", without_open_quote, text)

    def merit(separator: str) -> int:
        """How many rows of one width hold values, and no stray piece of another separator."""
        rows = [row for _, row in islice(_split(text[:100_000], separator), SAMPLE) if len(row) > 1 and values_in(row)]
        clean = [row for row in rows if not any(re.search(r"\d[;|\t]|[;|]\d", cell) for cell in row)]
        if separator == " ":  # a comma and the spaces that pad a column
            clean = [row for row in clean if not any(cell.endswith(",") for cell in row)]
        return sum(values_in(row) > 1 for row in clean) + max(Counter(map(len, clean)).values(), default=0)

    separator = max(("\t", ";", "|", ",", " "), key=merit)
    return Rows(_within(_split(text, separator), limits), separator, text=text)


def read_rows(content: bytes, sheet: str = "", limits: Limits = LIMITS, *, one_row_a_line: bool = False) -> Rows:
    """With `one_row_a_line`, a quote that is not closed in its line is dropped."""
    content = unpacked(limit_size(content, limits.file_bytes), limits.file_bytes)
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("This is an old xls or a protected workbook: save it as xlsx or CSV.")
    if not is_workbook(content):
        return _text_rows(decode(content), limits, one_row_a_line)
    rows, notes = workbook_rows(content, sheet)
    return Rows(_within(rows, limits), notes=notes)
