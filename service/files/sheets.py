"""CSV, TSV and xlsx files as one kind of thing: a header and rows of text."""

import csv
import io
import re
import warnings
import zipfile
from collections import Counter
from dataclasses import dataclass
from datetime import date
from itertools import islice

from ...engine.errors import InputError
from .reading import decode, limit_size, plain_digits

MAX_ROWS, MAX_COLUMNS, MAX_UNPACKED = 20_000, 200, 50_000_000
_MISSING = {
    "",
    "na",
    "n/a",
    "#n/a",
    "n.a.",
    "nan",
    "null",
    "none",
    "nd",
    "n.d.",
    "missing",
    "-",
    "--",
    "—",
    ".",
    "?",
    "\\n",
}
_NUMBER = re.compile(r"[-+]?(\d{1,3}([ '’.,]\d{2,3}){1,6}|\d+)?([.,]\d*)?(?<=[\d.])([eE][-+]?\d+)?")
_MONTH = "(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
_DATE = re.compile(
    rf"(\w{{3,9}},? )?(\d{{4}}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.] ?\d\d?[-/.] ?(\d{{4}}|\d\d)|\d{{4}}-\d\d"
    rf"|(\d\d?(st|nd|rd|th)?[-. ]*)?{_MONTH}[-., ]+(\d\d?(st|nd|rd|th)?,? )?\d{{2,4}})([t, ].{{0,30}})?",
    re.IGNORECASE,
)

Rows = list[tuple[int, list[str]]]
"""Each with its line number."""


@dataclass(frozen=True)
class Sheet:
    header: tuple[str, ...]
    rows: Rows
    separator: str


def is_missing(cell: str) -> bool:
    return cell.lower() in _MISSING


def looks_like_date(cell: str) -> bool:
    return len(cell) < 64 and bool(_DATE.fullmatch(cell))


def looks_like_number(cell: str) -> bool:
    return len(cell) < 64 and any(c.isdigit() for c in cell) and bool(_NUMBER.fullmatch(cell))


def _values_in(row: list[str]) -> int:
    return sum(looks_like_number(cell) or looks_like_date(cell) for cell in row)


def _tidy(cell: object) -> str:
    if isinstance(cell, float):  # an exponent keeps 1.234 from looking like thousands
        return repr(cell) if "e" in repr(cell) else f"{cell!r}e0"
    text = cell.isoformat() if isinstance(cell, date) else plain_digits("" if cell is None else str(cell))
    return " ".join(re.sub(r"""^(?:="|['"])(.*?)['"]?$""", r"\1", text).split())


def _split(text: str, separator: str, limit: int) -> Rows:
    if separator == " ":
        text = re.sub(r"(?m)^ | $", "", re.sub(r"[ \t]+", " ", text))
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    try:
        filled = ((reader.line_num, row) for row in reader if "".join(row).strip())
        return [(line, [_tidy(cell) for cell in row[: MAX_COLUMNS + 1]]) for line, row in islice(filled, limit)]
    except csv.Error:
        raise InputError(f"Line {reader.line_num} cannot be read: look for a quote that is never closed.") from None


def _text_rows(text: str) -> tuple[Rows, str]:
    text = re.sub(r"(?m)^[^\S\n]*(#|//|%).*", lambda comment: comment[0].replace('"', ""), text)

    def merit(separator: str) -> int:
        """How many rows of one width hold values, and no stray piece of another separator."""
        rows = [row for _, row in _split(text[:100_000], separator, 300) if len(row) > 1 and _values_in(row)]
        clean = [row for row in rows if not any(re.search(r"\d[;|\t]|[;|]\d", cell) for cell in row)]
        return sum(_values_in(row) > 1 for row in clean) + max(Counter(map(len, clean)).values(), default=0)

    separator = max(("\t", ";", "|", ",", " "), key=merit)
    return _split(text, separator, MAX_ROWS + 100), separator


def _workbook_rows(content: bytes) -> Rows:
    import openpyxl

    # About styles and extensions, which hold no counts. All threads share the filters, so this one is narrow and stays.
    warnings.filterwarnings("ignore", category=UserWarning, module=r"openpyxl\.")
    try:
        if sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(content)).infolist()) > MAX_UNPACKED:
            raise InputError(f"The workbook unpacks to more than {MAX_UNPACKED // 10**6} MB: save just the counts.")
        for sheet in openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True).worksheets[:20]:
            sheet.reset_dimensions()  # pyright: ignore[reportAttributeAccessIssue]  (some writers state them wrongly)
            cells = islice(sheet.iter_rows(values_only=True), MAX_ROWS + 100)
            rows = [(line, [_tidy(c) for c in row[: MAX_COLUMNS + 1]]) for line, row in enumerate(cells, start=1)]
            if sum(_values_in(row) > 1 for _, row in rows[:300]) > 1:
                return rows
    except InputError:
        raise
    except Exception:  # openpyxl passes on whatever its zip and XML readers raise
        raise InputError("This file is not a readable xlsx workbook: save it again as xlsx or CSV.") from None
    return []


def _is_comment(row: list[str]) -> bool:
    return row[0].startswith(("#", "//", "%")) and not re.fullmatch(r"#[A-Z/0]+[!?]|#N/A", row[0])  # a cell's error


def _only_a_time(row: list[str]) -> bool:
    return len(row) > 1 and _values_in(row) == 1 and sum(map(is_missing, row)) == len(row) - 1


def _header(above: Rows, width: int) -> list[str]:
    """The nearest full row above the data that is not a row of units. A commented one counts only as a last resort."""
    full = [row for _, row in above if sum(map(bool, row)) >= max(2, width - 1) and not _values_in(row)]
    named = [row for row in full if not all(re.fullmatch(r"[(\[].*[)\]]|[-=: ]*", cell) for cell in row)]
    plain = [row for row in named if not _is_comment(row)]
    commented = [[c for c in (row[0].lstrip("#/% "), *row[1:]) if c] for row in named]
    return (plain or [row for row in commented if len(row) == width] or [[]])[-1]


def read_sheet(content: bytes) -> Sheet:
    if limit_size(content).startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("This is an old xls or a protected workbook: save it as xlsx or CSV.")
    rows, separator = (
        (_workbook_rows(content), "") if content.startswith(b"PK\x03\x04") else _text_rows(decode(content))
    )
    rows = [(line, row) for line, row in rows if any(row)]

    first = next((i for i, (_, row) in enumerate(rows) if _values_in(row) > 1 and not _is_comment(row)), None)
    if first is None:
        raise InputError("No row holds both a time and a count. Give a table with a column for each.")
    usual_width = max(sum(map(bool, row)) for _, row in rows[first : first + 50] if _values_in(row) > 1)
    while first > 1 and _only_a_time(rows[first - 1][1]):  # counting began before anything was counted
        first -= 1
    if len(rows) - first > MAX_ROWS or max(len(row) for _, row in rows[first:]) > MAX_COLUMNS:
        raise InputError(
            f"The table is past the limit of {MAX_ROWS:,} rows and {MAX_COLUMNS} columns: use a part of it."
        )
    names = _header(rows[:first], usual_width)
    body = [(line, row) for line, row in rows[first:] if row != names and not _is_comment(row)]
    width = max(max(i for i, cell in enumerate(row, start=1) if cell) for _, row in body)
    numbered = all(row[0] == str(i) for i, (_, row) in enumerate(body, start=1))
    if len(names) == width - 1 and numbered and separator != ",":
        names = ["", *names]  # R writes row numbers without a heading
    for line, row in body:
        if names and _values_in(row[len(names) :]):
            raise InputError(
                f"Line {line} has more values than the header has names: put numbers with commas in quotes."
            )
    names = [(names[i] if i < len(names) else "") or f"column {i + 1}" for i in range(width)]
    header = tuple(name if name not in names[:i] else f"{name} {i + 1}" for i, name in enumerate(names))
    return Sheet(header, [(line, (row + [""] * width)[:width]) for line, row in body], separator)
