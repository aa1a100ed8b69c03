"""A station's table, found below a preamble and among other tables, with what the preamble says of its columns."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache
from itertools import zip_longest

from ....engine.errors import InputError
from ..cells import is_value, looks_like_number
from ..headings import Meaning, is_unit, meaning_of
from ..layouts import with_upper_headings
from ..rows import Limits, Rows, read_rows
from ..sheets import Column, Sheet, is_comment, lines_left_out
from ..workbooks import Row

LIMITS = Limits(rows=600_000, cells=25_000_000, file_bytes=100_000_000)
MOST_HEADING_ROWS, MOST_TABLES, LONGEST_PREAMBLE = 5, 4, 500
MOST_TOO_LONG = 0.1
"""The share of rows with remarks beside them. With more, the header does not fit."""
_MARKS = "#@/%!*$ "
_LEGEND = re.compile(r"(?:[\d-]+\.? +)?([A-Za-z][\w.]*)(?: *[=:] *| +)(.{4,})")
_WITH_SUFFIX = re.compile(r"([-+]?\d+(?:[.,]\d+)?) ?(°[CF]|mm|in|[A-Za-z*])")


@dataclass(frozen=True)
class StationTable:
    sheet: Sheet
    preamble: tuple[str, ...]
    """The lines above its header."""


@dataclass
class _Block:
    """The rows from one heading that names a time to the next."""

    above: list[Row]
    body: list[Row]
    text: list[int]
    """The lines among the body that hold no value."""


def _unmarked(row: list[str], separator: str) -> list[str]:
    """Without the sign that sets a heading off. Among spaces, one that stands alone is no column."""
    first = row[0].lstrip(_MARKS)
    return [first or row[0], *row[1:]] if first or separator != " " else row[1:]


def _names_a_time(row: list[str]) -> bool:
    return sum(map(bool, row)) > 1 and any(meaning_of(cell) == Meaning.TIME for cell in row)


def _blocks(rows: Rows) -> list[_Block]:
    is_number = cache(looks_like_number)
    blocks = [_Block([], [], [])]
    for line, row in rows.filled:
        block = blocks[-1]
        if not is_comment(row) and (any(map(is_number, row)) or is_value(row[0])):
            block.body.append((line, row))
        elif not block.body:
            block.above.append((line, row))
        elif _names_a_time(row) and all(row != earlier for _, earlier in block.above[-MOST_HEADING_ROWS:]):
            blocks.append(_Block([(line, row)], [], []))
        else:
            block.text.append(line)
    return [block for block in blocks if block.body]


def _header(above: Sequence[Row], width: int) -> tuple[list[str], list[list[str]]]:
    """(the names, the rows of units above or below them)"""
    fitting = [(line, row) for line, row in above[-MOST_HEADING_ROWS:] if len(row) >= max(2, width - 1)]
    fitting = [(line, row) for line, row in fitting if 2 * sum(map(is_value, row)) < len(row)]
    named = [(line, row) for line, row in fitting if 2 * sum(map(is_unit, row)) <= len(row) or row is fitting[0][1]]
    timed = [(line, row) for line, row in named if _names_a_time(row)]
    if not named:
        return [], []
    _, names = (timed or named)[-1]
    units = [row for _, row in fitting if row is not names and abs(len(row) - len(names)) <= 1]
    return with_upper_headings(names, fitting), units


def _aligned(text: str, heading: str, width: int) -> list[str]:
    """Among spaces an empty cell leaves no trace, so each value goes to the name that ends nearest to it."""
    ends = [word.end() for word in re.finditer(r"\S+", heading)][-width:]
    cells = [""] * width
    for word in re.finditer(r"\S+", text):
        place = min(range(len(ends)), key=lambda one: abs(ends[one] - word.end()))
        cells[place] = f"{cells[place]} {word[0]}".strip()
    return cells


def _without_suffixes(column: Column) -> Column:
    """A unit or a flag may follow each number."""
    if column.meaning == Meaning.TIME or column.is_dated or len(column.levels) > len(column.cells) / 2 > 1000:
        return column
    found = {cell: match for cell in column.levels if (match := _WITH_SUFFIX.fullmatch(cell))}
    if not found:
        return column
    units = sorted({match[2] for match in found.values() if len(match[2]) > 1 or match[2] in "CF"})
    bare = {cell: match[1] for cell, match in found.items()}
    unit = " ".join([column.unit, *(f"({one})" for one in units)])
    return replace(column, cells=tuple(bare.get(cell, cell) for cell in column.cells), unit=unit)


def _legend(preamble: Sequence[str]) -> dict[str, str]:
    """What is said of each name that begins a line."""
    return {match[1]: match[2] for line in preamble if (match := _LEGEND.fullmatch(line))}


def _table(rows: Rows, block: _Block, notes: Sequence[str]) -> StationTable:
    ((width, _),) = Counter(len(row) for _, row in block.body).most_common(1)
    first = next(place for place, (_, row) in enumerate(block.body) if len(row) >= width - 1 and len(row) <= width + 1)
    above = [(line, _unmarked(row, rows.separator)) for line, row in block.above]
    names, units = _header(above, width)
    body = block.body if names else block.body[first:]
    if names and rows.separator == " ":
        heading = rows.lines[next((line for line, row in above if row == names), above[-1][0]) - 1]
        body = [
            (n, row if len(row) >= len(names) else _aligned(rows.lines[n - 1], heading, len(names))) for n, row in body
        ]
    too_long = [line for line, row in body if names and any(map(is_value, row[len(names) :]))]
    if len(too_long) > MOST_TOO_LONG * len(body):
        raise InputError(f"Line {too_long[0]} has more values than the header has names: give each column a name.")
    earlier = (row for line, row in rows.filled[:LONGEST_PREAMBLE] if line < body[0][0])
    preamble = tuple((rows.separator or " ").join(row).strip(f"{_MARKS},;\t") for row in earlier)
    legend = _legend(preamble)
    columns = []
    for place, cells in enumerate(zip_longest(*(row for _, row in body), fillvalue="")):
        given = "".join(names[place : place + 1])
        name = given or f"column {place + 1}"
        name = f"{name} {place + 1}" if any(name == one.name for one in columns) else name
        unit = " ".join(cell for row in units for cell in row[place : place + 1])
        columns.append(_without_suffixes(Column(name, cells, bool(given), unit=unit, legend=legend.get(given, ""))))
    said = (*rows.notes, *notes, *lines_left_out(block.text, "as text"))
    return StationTable(Sheet(tuple(columns), tuple(line for line, _ in body), rows.separator, said), preamble)


def tables_in(content: bytes) -> Iterator[StationTable]:
    """The longest first."""
    rows = read_rows(content, limits=LIMITS, one_row_a_line=True)
    blocks = sorted(_blocks(rows), key=lambda block: -len(block.body))
    if not blocks:
        raise InputError("No row holds a date and a number. Give a table with a row for each day or reading.")
    for block in blocks[:MOST_TABLES]:
        others = (one.body for one in blocks if one is not block and len(one.body) > MOST_HEADING_ROWS)
        notes = [f"Lines {body[0][0]} to {body[-1][0]} are another table, and were left out." for body in others]
        yield _table(rows, block, notes[:MOST_TABLES])
