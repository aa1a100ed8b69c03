"""The rows of an xlsx workbook, as text."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, timedelta
from itertools import islice
from typing import Any

from ...engine.errors import InputError, quoted, unknown
from ...engine.text import Flag
from .cells import UNSAVED, tidy, values_in

MAX_COLUMNS, MAX_UNPACKED = 200, 50_000_000
MOST_SHEETS, SHEET_ROWS, SAMPLE = 20, 2**20, 300
_MERGED = re.compile(rb'mergeCell ref="([A-Z]{1,3})(\d{1,7}):[A-Z]{1,3}(\d{1,7})"')
_CELL = rb'<c r="([A-Z]{1,3})(\d{1,7})"([^<>]{0,200})>'
_FORMULA = re.compile(_CELL + rb"<f(?:[^<>]{0,300}/>|[^<>]{0,300}>[^<]{0,9000}</f>)(?:<v>([^<]{0,99}))?")

Row = tuple[int, list[str]]
"""With its line's number."""


def is_workbook(content: bytes) -> bool:
    """A zip file that cannot be opened is most likely a damaged one."""
    if not content.startswith(b"PK\x03\x04"):
        return False
    try:
        return any(name.endswith(".xml") for name in zipfile.ZipFile(io.BytesIO(content)).namelist())
    except Exception:  # whatever a damaged directory leads to
        return True


def _as_text(cell: object) -> str:
    if isinstance(cell, float):  # an exponent keeps 1.234 from looking like thousands
        return repr(cell) if "e" in repr(cell) else f"{cell!r}e0"
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(round(cell.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    return "" if cell is None else cell.isoformat() if isinstance(cell, date) else tidy(str(cell))


def _place(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**power for power, letter in enumerate(reversed(letters))) - 1


def _saved_rows(sheet: Any) -> Iterator[Row]:
    sheet.reset_dimensions()  # some writers state them wrongly
    numbered = enumerate(islice(sheet.iter_rows(values_only=True), SHEET_ROWS), start=1)
    return ((line, [*map(_as_text, row[: MAX_COLUMNS + 1])]) for line, row in numbered if row)


def _unsaved_formulas(xml: bytes, is_never_computed: bool) -> dict[int, list[int]]:
    """Their places, by line. Some programs save 0 for each formula, and ask for all to be computed on opening."""
    found: dict[int, list[int]] = {}
    for letters, line, attributes, value in _FORMULA.findall(xml):
        is_empty_text = b't="str"' in attributes
        if (not value and not is_empty_text) or (value == b"0" and is_never_computed):
            found.setdefault(int(line), []).append(_place(letters))
    return found


def _whole_rows(archive: zipfile.ZipFile, sheet: Any) -> Iterator[Row]:
    """With merged cells in each of their rows, and unsaved formulas marked. openpyxl's quick reader shows neither."""
    xml = archive.read(sheet._worksheet_path)
    unsaved = _unsaved_formulas(xml, b'fullCalcOnLoad="1"' in archive.read("xl/workbook.xml"))
    merged: dict[int, list[tuple[int, int]]] = {}
    for letters, first, last in _MERGED.findall(xml):
        merged.setdefault(int(first), []).append((_place(letters), int(last)))
    reaching: dict[int, tuple[int, str]] = {}
    for line, row in _saved_rows(sheet):
        reaching = {place: (last, cell) for place, (last, cell) in reaching.items() if last >= line}
        filled = dict.fromkeys(unsaved.get(line, ()), UNSAVED)
        if values_in(row):
            filled |= {place: cell for place, (_, cell) in reaching.items()}
        for place in (place for place in filled if place <= MAX_COLUMNS):
            row.extend([""] * (place + 1 - len(row)))
            row[place] = filled[place]
        reaching |= {place: (last, row[place]) for place, last in merged.get(line, ()) if place < len(row)}
        if any(row):
            yield line, row


def _chosen_sheet(archive: zipfile.ZipFile, sheets: list[Any], wanted: str) -> tuple[Any, list[str]]:
    if wanted:
        named = {sheet.title.casefold(): sheet for sheet in sheets}
        if wanted.casefold() not in named:
            raise unknown("sheet", wanted, [sheet.title for sheet in sheets], "option.sheet")
        return named[wanted.casefold()], []

    def has_a_table(sheet: Any) -> bool:
        return sum(values_in(row) > 1 for _, row in islice(_whole_rows(archive, sheet), SAMPLE)) > 1

    tables = list(filter(has_a_table, [sheet for sheet in sheets if sheet.sheet_state == "visible"][:MOST_SHEETS]))
    others = ", ".join(quoted(sheet.title) for sheet in tables[1:])
    notes = (
        [f"Only the sheet {quoted(tables[0].title)} was read, not {others}. Choose with " + Flag("sheet") + "."]
        if others
        else []
    )
    return next(iter(tables), None), notes


@contextmanager
def _refusing_damage() -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception:  # openpyxl passes on whatever its zip and XML readers raise
        raise InputError("This file is not a readable xlsx workbook: save it again as xlsx or CSV.") from None


def workbook_rows(content: bytes, sheet: str) -> tuple[Iterator[Row], list[str]]:
    """(the rows that are not empty, notes)"""
    import openpyxl

    # About styles and extensions, which hold no counts. All threads share the filters, so this one is narrow and stays.
    warnings.filterwarnings("ignore", category=UserWarning, module=r"openpyxl\.")
    with _refusing_damage():
        archive = zipfile.ZipFile(io.BytesIO(content))
        if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED:
            raise InputError(f"The workbook unpacks to more than {MAX_UNPACKED // 10**6} MB: save just the table.")
        book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
        chosen, notes = _chosen_sheet(archive, book.worksheets, sheet)

    def rows() -> Iterator[Row]:
        with _refusing_damage():
            yield from _whole_rows(archive, chosen) if chosen else ()

    return rows(), notes
