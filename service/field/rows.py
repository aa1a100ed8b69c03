"""The rows of a CSV, TSV or xlsx file, as text."""

import csv
import io
import re
import warnings
import zipfile
from collections import Counter
from dataclasses import dataclass, field
from datetime import date
from functools import cache
from itertools import islice
from typing import Any

from ...engine.errors import InputError, quoted, unknown
from ..files.reading import decode, limit_size
from .cells import tidy, values_in

MAX_ROWS, MAX_COLUMNS, MAX_UNPACKED = 20_000, 200, 50_000_000
MOST_SHEETS, SHEET_ROWS = 20, 2**20
SAMPLE = 300
_READ_AT_MOST = MAX_ROWS + 1000
"""With room for titles and comments. A table that fills it is refused."""

Row = tuple[int, list[str]]
"""With its line's number."""


@dataclass(frozen=True)
class Rows:
    filled: list[Row]
    separator: str = ""
    quoted_lines: frozenset[int] = frozenset()
    """Those whose first cell is in quotes."""
    notes: list[str] = field(default_factory=list)

    @property
    def is_cut_short(self) -> bool:
        return len(self.filled) >= _READ_AT_MOST


def _split(text: str, separator: str, limit: int) -> list[Row]:
    if separator == " ":
        text = re.sub(r"(?m)^ | $", "", re.sub(r"[ \t]+", " ", text))
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    tidied = cache(tidy)
    try:
        rows = ((reader.line_num, [*map(tidied, row[: MAX_COLUMNS + 1])]) for row in reader)
        return list(islice(((line, row) for line, row in rows if any(row)), limit))
    except csv.Error:
        raise InputError(f"Line {reader.line_num} cannot be read: look for a quote that is never closed.") from None


def _text_rows(text: str) -> Rows:
    def without_open_quote(line: re.Match[str]) -> str:
        return line[0].replace('"', "") if line[0].count('"') % 2 else line[0]

    text = re.sub(r"(?m)^[^\S\n]*(#|//|%).*", without_open_quote, text)

    def merit(separator: str) -> int:
        """How many rows of one width hold values, and no stray piece of another separator."""
        rows = [row for _, row in _split(text[:100_000], separator, SAMPLE) if len(row) > 1 and values_in(row)]
        clean = [row for row in rows if not any(re.search(r"\d[;|\t]|[;|]\d", cell) for cell in row)]
        return sum(values_in(row) > 1 for row in clean) + max(Counter(map(len, clean)).values(), default=0)

    separator = max(("\t", ";", "|", ",", " "), key=merit)
    in_quotes = frozenset(number for number, line in enumerate(text.split("\n"), 1) if line.startswith('"'))
    return Rows(_split(text, separator, _READ_AT_MOST), separator, in_quotes)


def _as_text(cell: object) -> str:
    if isinstance(cell, float):  # an exponent keeps 1.234 from looking like thousands
        return repr(cell) if "e" in repr(cell) else f"{cell!r}e0"
    return "" if cell is None else cell.isoformat() if isinstance(cell, date) else tidy(str(cell))


def _sheet_rows(sheet: Any, limit: int) -> list[Row]:
    sheet.reset_dimensions()  # some writers state them wrongly
    numbered = enumerate(islice(sheet.iter_rows(values_only=True), SHEET_ROWS), start=1)
    rows = ((line, [*map(_as_text, row[: MAX_COLUMNS + 1])]) for line, row in numbered if row)
    return list(islice(((line, row) for line, row in rows if any(row)), limit))


def _chosen_sheet(sheets: list[Any], wanted: str) -> Rows:
    if wanted:
        named = {sheet.title.casefold(): sheet for sheet in sheets}
        if wanted.casefold() not in named:
            raise unknown("sheet", wanted, [sheet.title for sheet in sheets], "option.sheet")
        return Rows(_sheet_rows(named[wanted.casefold()], _READ_AT_MOST))
    visible = [sheet for sheet in sheets if sheet.sheet_state == "visible"][:MOST_SHEETS]
    tables = [one for one in visible if sum(values_in(row) > 1 for _, row in _sheet_rows(one, SAMPLE)) > 1]
    if not tables:
        return Rows([])
    others = ", ".join(quoted(sheet.title) for sheet in tables[1:])
    notes = [f"Only the sheet {quoted(tables[0].title)} was read, not {others}. Choose with --sheet."] if others else []
    return Rows(_sheet_rows(tables[0], _READ_AT_MOST), notes=notes)


def _workbook_rows(content: bytes, sheet: str) -> Rows:
    import openpyxl

    # About styles and extensions, which hold no counts. All threads share the filters, so this one is narrow and stays.
    warnings.filterwarnings("ignore", category=UserWarning, module=r"openpyxl\.")
    try:
        if sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(content)).infolist()) > MAX_UNPACKED:
            raise InputError(f"The workbook unpacks to more than {MAX_UNPACKED // 10**6} MB: save just the table.")
        return _chosen_sheet(
            openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True).worksheets, sheet
        )
    except InputError:
        raise
    except Exception:  # openpyxl passes on whatever its zip and XML readers raise
        raise InputError("This file is not a readable xlsx workbook: save it again as xlsx or CSV.") from None


def read_rows(content: bytes, sheet: str = "") -> Rows:
    if limit_size(content).startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("This is an old xls or a protected workbook: save it as xlsx or CSV.")
    return _workbook_rows(content, sheet) if content.startswith(b"PK\x03\x04") else _text_rows(decode(content))
