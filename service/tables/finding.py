"""A file's table: its header and its body, found among titles, comments and rows of units."""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import pairwise, takewhile

from ...engine.errors import InputError
from .cells import is_value, looks_like_number, roughly, values_in
from .dates import looks_like_date, month_named
from .headings import Meaning, is_unit, meaning_of, numbered
from .layouts import block_titles, with_upper_headings
from .rows import LIMITS, Rows, read_rows, too_many_rows
from .sheets import TOTAL, Column, Sheet, is_comment, lines_left_out, listed
from .workbooks import MAX_COLUMNS, Row

MOST_TURNED_CELLS = 200_000


def _is_data(row: list[str]) -> bool:
    """A label such as #2 may stand before values."""
    return _is_labelled(row) if is_comment(row) else values_in(row) > 1


def _is_labelled(row: list[str]) -> bool:
    return bool(re.fullmatch(r"#\w{1,12}", row[0])) and values_in(row) > 1


def _only_a_time(row: list[str]) -> bool:
    return len(row) > 1 and values_in(row) == 1 and not is_comment(row)


def _names_a_time(row: list[str]) -> bool:
    return any(meaning_of(cell) == Meaning.TIME for cell in row)


def _header(above: list[Row], width: int) -> tuple[list[str], list[int]]:
    """(the names, the lines of units below them). A commented row counts only as a last resort."""
    full = [(line, row) for line, row in above if sum(map(bool, row)) >= max(2, width - 1) and not values_in(row)]
    plain = [(line, row) for line, row in full if not is_comment(row) or (row[0] == "#" and len(row) == width)]
    units: list[int] = []
    while len(plain) > 1:
        line, row = plain[-1]
        is_of_units = 2 * sum(map(is_unit, row)) > len(row) or len(set(row)) < len(row) - row.count("")
        has_better = any(_names_a_time(other) for _, other in plain[:-1]) or all(map(is_unit, row))
        if not (is_of_units and has_better) or any(
            meaning_of(cell) == Meaning.PEST and not is_unit(cell) for cell in row
        ):
            break
        units.insert(0, line)
        plain.pop()
    if plain:
        return plain[-1][1], units
    commented = ([cell for cell in (row[0].lstrip("#/% "), *row[1:]) if cell] for _, row in reversed(full))
    return next((row for row in commented if len(row) == width), []), []


def _has_row_names(names: list[str], body: list[Row], rows: Rows) -> bool:
    """R writes them without a heading."""
    firsts = [row[0] for _, row in body]
    if not names or any(len(row) != len(names) + 1 for _, row in body) or len(set(firsts)) < len(firsts):
        return False
    counts_up = rows.separator != "," and firsts == [str(number) for number in range(1, len(body) + 1)]
    is_text = (bool(rows.text) and all(rows.lines[line - 1].startswith('"') for line, _ in body)) or not any(
        map(is_value, firsts)
    )
    return (counts_up or is_text) and any(row[-1] for _, row in body)


def _sheet(names: list[str], body: list[Row], rows: Rows, notes: Sequence[str]) -> Sheet:
    width = max(len(row) if row[-1] else max(place for place, cell in enumerate(row, 1) if cell) for _, row in body)
    given = (names + [""] * width)[:width]
    titles = [name or f"column {place}" for place, name in enumerate(given, 1)]
    titles = [name if name not in titles[:place] else f"{name} {place + 1}" for place, name in enumerate(titles)]
    cells = zip(*((row + [""] * width)[:width] for _, row in body), strict=True)
    columns = tuple(Column(title, own, bool(name)) for title, own, name in zip(titles, cells, given, strict=True))
    return Sheet(columns, tuple(line for line, _ in body), rows.separator, (*rows.notes, *notes))


def _with_units(table: Sheet, units: list[list[str]]) -> Sheet:
    texts = (" ".join(cell for row in units for cell in row[place : place + 1]) for place in range(len(table.columns)))
    return replace(
        table, columns=tuple(replace(one, unit=text) for one, text in zip(table.columns, texts, strict=True))
    )


def _times_across(top: list[str]) -> tuple[int, str, list[str]] | None:
    """(the number of labels before them, their name, the times), if this row is a heading of times."""
    top = top[: max(place for place, cell in enumerate(top, 1) if cell)]
    top = top[:-1] if TOTAL.fullmatch(top[-1]) else top
    months = [cell for cell in top if cell.isalpha() and month_named(cell)]
    if 3 <= len(months) < len(top) and top[-len(months) :] == months:
        return len(top) - len(months), "month", months
    parts = [("", cell) if is_value(cell) else numbered(cell) for cell in top]
    first = next((place for place, cell in enumerate(top) if looks_like_date(cell)), None)
    first = next((place for place, part in enumerate(parts) if part), len(top)) if first is None else first
    dates = list(takewhile(looks_like_date, top[first:]))
    if first and len(dates) >= 3 and not any(map(is_value, top[first + len(dates) :])):
        return first, top[first - 1] if meaning_of(top[first - 1]) == Meaning.TIME else "time", dates
    stems = {part[0] if part else None for part in parts[first:]}
    times = [part[1] for part in parts[first:] if part]
    if not first or len(times) < 3 or len(stems) != 1:
        return None
    stem = stems.pop() or ""
    meanings = {meaning_of(cell) if cell else Meaning.LABEL for cell in top[:first]}
    if stem:
        is_timed = (meaning_of(stem) == Meaning.TIME or stem in ("d", "w")) and Meaning.TIME not in meanings
        return (first, stem, times) if is_timed else None
    values = [roughly(time) or 0.0 for time in times]
    is_timed = all(map(looks_like_date, times)) or all(one < later for one, later in pairwise(values))
    known = meanings & {Meaning.TIME, Meaning.LABEL, Meaning.SPECIES, Meaning.TREATMENT}
    name = top[first - 1] if meaning_of(top[first - 1]) == Meaning.TIME else "time"
    return (first, name, times) if is_timed and (known or looks_like_date(times[0])) else None


def _heads_times(row: list[str], below: list[Row]) -> bool:
    """As in day,1,2,3 with the days below it: the numbers name replicates."""
    has_numbers = len(row) > 1 and not is_value(row[0]) and all(map(looks_like_number, filter(None, row[1:])))
    return has_numbers and meaning_of(row[0]) == Meaning.TIME and bool(below) and is_value(below[0][1][0])


def _heading_of_times(filled: list[Row]) -> int | None:
    """Its place among the rows, if it comes before any other heading or data."""
    for place, (_, row) in enumerate(filled[:20]):
        if is_comment(row):
            continue
        if _times_across(row):
            return None if _heads_times(row, filled[place + 1 :]) else place
        if _is_data(row) or (len(row) > 2 and all(row) and _names_a_time(row)):
            break
    return None


def _turned(rows: Rows) -> Sheet | None:
    """A table with the times across the top, as one with a row for each count."""
    place = _heading_of_times(rows.filled)
    if place is None:
        return None
    line, top = rows.filled[place]
    across = _times_across(top)
    assert across
    labels, name, times = across
    below = [(number, row) for number, row in rows.filled[place + 1 :] if values_in(row[labels:][: len(times)])]
    if not below or len(below) * len(times) > MOST_TURNED_CELLS or len(top) > MAX_COLUMNS:
        raise InputError(f"Line {line} has times across the top, and no rows of counts below it, or too many.")
    names = [cell if cell and cell != name else "row" for cell in top[:labels]]
    body = [
        (number, [*row[:labels], time, cell])
        for number, row in below
        for time, cell in zip(times, row[labels:] + [""] * len(times), strict=False)
    ]
    notes = [f"The times were read across the top, in line {line}."]
    if after := list(filter(None, top[labels + len(times) :])):
        notes.append(f"Not read as counts: {listed(after)}.")
    return _sheet([*names, name, "count"], body, rows, notes)


@lru_cache(maxsize=2)
def read_sheet(content: bytes, sheet: str = "") -> Sheet:
    rows = read_rows(content, sheet)
    if turned := _turned(rows):
        return turned
    filled = rows.filled
    first = next((place for place, (_, row) in enumerate(filled) if _is_data(row)), None)
    if first is None:
        raise InputError("No row holds both a time and a number. Give a table with a column for each.")
    is_numbered = _heads_times(filled[first][1], filled[first + 1 :])
    first += is_numbered
    usual_width = max(sum(map(bool, row)) for _, row in filled[first : first + 50] if _is_data(row) or is_numbered)
    while first > 1 and _only_a_time(filled[first - 1][1]) and len(filled[first - 1][1]) == len(filled[first][1]):
        first -= 1  # counting began before anything was counted
    if len(filled) - first > LIMITS.rows:
        raise too_many_rows(LIMITS)
    if max(len(row) for _, row in filled[first:]) > MAX_COLUMNS:
        raise InputError(f"The table is past the limit of {MAX_COLUMNS} columns: use a part of it.")
    names, units = (filled[first - 1][1], []) if is_numbered else _header(filled[:first], usual_width)
    comments = [line for line, row in filled[first:] if is_comment(row) and not _is_labelled(row)]
    skipped = set(comments)
    body = [(line, row) for line, row in filled[first:] if row != names and line not in skipped]
    if titles := block_titles(filled, names):
        names = ["block", *names]
        body = [(line, [titles[line], *row]) for line, row in body if line in titles]
    names = with_upper_headings(names, filled[:first])
    if _has_row_names(names, body, rows):
        names = ["", *names]
    for line, row in body:
        if names and values_in(row[len(names) :]):
            raise InputError(
                f"Line {line} has more values than the header has names: put numbers with commas in quotes."
            )
    table = _sheet(names, body, rows, [*lines_left_out(units, "as units"), *lines_left_out(comments, "as comments")])
    return _with_units(table, [row for line, row in filled[:first] if line in units])
