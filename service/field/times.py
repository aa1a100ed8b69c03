"""When each row was counted: from one column of numbers or dates, or from several such as year, month and day."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from itertools import pairwise

import numpy as np

from ...engine.errors import InputError, quoted
from .cells import as_label, number_in, roughly
from .dates import full_years, month_named, read_dates
from .headings import Meaning, words_in
from .sheets import Column, Sheet, listed

YEAR, MONTH, WEEK, DAY, DAY_OF_YEAR = "year", "month", "week", "day", "day of the year"
_PARTS = {
    DAY_OF_YEAR: r"doy|julian\w*|ordinal|[jy]day|dayofyear",
    DAY: r"days?|date|tag|jour|d[ií]a",
    WEEK: r"weeks?|wk|woche|kw|semaine|semana",
    MONTH: r"months?|mo|monat|mois|mes",
    YEAR: r"years?|yr|jahr|ann[ée]e|año",
}
LONGEST_PAUSE = 0.3
"""Of a year. A step back in the calendar is one forward into the next year only if that is shorter than this."""


@dataclass(frozen=True)
class Times:
    values: np.ndarray
    is_dated: bool = False
    """They are days, as `date.toordinal` counts them."""
    note: str = ""


def _part(column: Column) -> str:
    words = words_in(column.name)
    part = next((part for part, names in _PARTS.items() if any(re.fullmatch(names, word) for word in words)), "")
    return DAY_OF_YEAR if part == DAY and "year" in words else part


def _rough(column: Column) -> list[float]:
    return [value for cell in column.levels if (value := roughly(cell)) is not None]


def _in_step(coarse: Column, fine: Column) -> bool:
    """The first never goes back while the second goes on."""
    pairs = {(roughly(one), roughly(other)) for one, other in zip(fine.cells, coarse.cells, strict=True)}
    known = sorted((one, other) for one, other in pairs if one is not None and other is not None)
    return all(earlier[1] <= later[1] and earlier[0] < later[0] for earlier, later in pairwise(known))


def _calendar_parts(named: Sequence[Column]) -> list[Column]:
    """Those that together make a date, or nothing."""
    parts = {_part(column): column for column in reversed(named)}
    days = _rough(parts[DAY]) if DAY in parts else []
    if MONTH in parts and days and min(days) >= 1 and max(days) <= 31:
        return [parts[part] for part in (YEAR, MONTH, DAY) if part in parts]
    if YEAR not in parts:
        return []
    if days and min(days) >= 1 and 31 < max(days) <= 366:
        parts.setdefault(DAY_OF_YEAR, parts[DAY])
    for part, most in ((DAY_OF_YEAR, 366), (WEEK, 53), (MONTH, 12)):
        is_needed = len(parts[YEAR].levels) > 1
        if part in parts and is_needed and max(_rough(parts[part]), default=0) <= most:
            return [parts[YEAR], parts[part]]
    return []


def time_columns(sheet: Sheet, free: Sequence[Column]) -> list[Column]:
    """Nothing, if neither a name nor a date points to one."""
    dated = [column for column in free if column.is_dated]
    dated = [column for column in dated if column.meaning in (Meaning.TIME, Meaning.UNKNOWN)] or dated
    named = [one for one in free if one.meaning == Meaning.TIME and (one.is_numeric or _part(one) == MONTH)]
    if not dated and (parts := _calendar_parts(named)):
        return parts
    candidates = [one for one in dated if len(one.levels) > 1] or [one for one in named if len(one.levels) > 1]
    candidates = candidates or [*dated, *named][:1]
    if not candidates:
        return []
    if candidates[0].is_dated:
        plain = [one for one in candidates if words_in(one.name) == ("date",)] or candidates
        agree = all(one.cells == plain[0].cells for one in plain)
        finest = plain[0]
    else:
        finest = max(candidates, key=lambda one: len(one.levels))
        agree = all(_in_step(one, finest) for one in candidates if one is not finest)
    if not agree:
        names = listed([one.name for one in candidates])
        raise InputError(f"The time may be any of {names}. Name one, or the parts of a date, with --time.")
    return [finest]


def _over_new_year(values: np.ndarray, year: float, series: Sequence[object]) -> np.ndarray:
    """`values` lie within one year. `series` tells which rows follow on from each other."""
    steps = np.sign(np.diff(values))
    way = -1 if (steps < 0).sum() > max((steps > 0).sum(), 1) else 1
    found = values.copy()
    last: dict[object, float] = {}
    later_starts = set()
    for row in range(len(values))[::way]:
        if series[row] in last:
            ahead = (values[row] - last[series[row]]) % year
            stays = values[row] + last[series[row]] // year * year
            found[row] = last[series[row]] + ahead if ahead <= LONGEST_PAUSE * year else stays
        elif values[row] < values[::way][0] - (1 - LONGEST_PAUSE) * year:
            later_starts.add(series[row])
        last[series[row]] = found[row]
    if (found == values).all():
        return values
    return found + year * np.array([one in later_starts for one in series])


def _whole(sheet: Sheet, column: Column, mark: str) -> list[int]:
    found = []
    for line, cell in sheet.numbered(column):
        value = month_named(cell) or number_in(line, cell, mark, column.name)
        if value % 1 or not 0 <= value <= 9999:
            raise InputError(f"In line {line}, {quoted(cell)} under {quoted(column.name)} is no part of a date.")
        found.append(int(value))
    return found


def _from_dates(cells: list[tuple[int, str]], order: str, series: Sequence[object]) -> Times:
    dates = read_dates(cells, order)
    note = f"The dates were read as {dates.in_words}, and time is in days since the first."
    if dates.has_year:
        return Times(dates.days, True, note)
    year = date.fromordinal(int(dates.days[0])).year
    first, following = (date(one, 1, 1).toordinal() for one in (year, year + 1))
    days = _over_new_year(dates.days - first, following - first, series)
    passes = "to pass the new year" if days.max() >= following - first else "to be of one year"
    return Times(days - days.min(), False, f"{note} They have no year, and were taken {passes}.")


def _from_parts(sheet: Sheet, columns: Sequence[Column], mark: str, series: Sequence[object]) -> Times:
    parts = [_part(column) for column in columns]
    if len(columns) == 3 and set(parts) != {YEAR, MONTH, DAY}:
        parts = [YEAR, MONTH, DAY]
    if len(columns) > 3 or len(set(parts) - {""}) < len(columns) or not (YEAR in parts or set(parts) == {MONTH, DAY}):
        ways = "year, month and day; or a year with its day, week or month"
        raise InputError(
            f"{listed([one.name for one in columns])} do not make a date. Give --time one column, or {ways}."
        )
    values = {part: _whole(sheet, column, mark) for part, column in zip(parts, columns, strict=True)}
    count = len(sheet.lines)
    years = full_years(values[YEAR]) if YEAR in values else []
    if MONTH in values:
        months_and_days = zip(values[MONTH], values.get(DAY, [1] * count), strict=True)
        texts = [f"{month}/{day}" for month, day in months_and_days]
        texts = [f"{text}/{year:04}" for text, year in zip(texts, years, strict=True)] if years else texts
        return _from_dates(list(zip(sheet.lines, texts, strict=True)), "month-first", series)
    if WEEK in values:
        mondays = np.array([date.fromisocalendar(max(year, 1), 1, 1).toordinal() for year in years])
        weeks = (mondays - mondays.min()) / 7 + values[WEEK]
        return Times(weeks - weeks.min(), note="Time is in weeks since the first, through the years.")
    new_years = np.array([date(max(year, 1), 1, 1).toordinal() for year in years], float)
    days = new_years + values.get(DAY_OF_YEAR, values.get(DAY, [])) - 1
    return Times(days, True, "Year and day of the year were read as dates, and time is in days since the first.")


def _packed_dates(sheet: Sheet, column: Column) -> list[tuple[int, str]] | None:
    """20240513, and under a date's name also 240513, 13052024 and 202405, with their parts set apart."""
    cells = [(line, as_label(cell)) for line, cell in sheet.numbered(column)]
    shapes = [r"((?:19|20)\d\d)(0[1-9]|1[0-2])([0-3]\d)"]
    if column.meaning == Meaning.TIME and "dat" in column.name.lower():
        shapes += [r"((?:19|20)\d\d)(0[1-9]|1[0-2])", r"(\d?\d)(\d\d)((?:19|20)\d\d)", r"(\d\d)(\d\d)(\d\d)"]
    for shape in shapes:
        found = [re.fullmatch(shape, cell) for _, cell in cells]
        if all(found):
            return [(line, "-".join(one.groups())) for (line, _), one in zip(cells, found, strict=True) if one]
    return None


def read_times(sheet: Sheet, columns: Sequence[Column], mark: str, order: str, series: Sequence[object]) -> Times:
    if len(columns) > 1:
        return _from_parts(sheet, columns, mark, series)
    (column,) = columns
    if cells := sheet.numbered(column) if column.is_dated else _packed_dates(sheet, column):
        return _from_dates(cells, order, series)
    part = _part(column)
    named_months = [month_named(cell) if part == MONTH else None for cell in column.cells]
    numbers = zip(named_months, sheet.numbered(column), strict=True)
    values = np.array([month or number_in(line, cell, mark, column.name) for month, (line, cell) in numbers], float)
    year = {WEEK: max(52, values.max()), MONTH: 12, DAY_OF_YEAR: max(365, values.max())}.get(part, 0)
    if values.min() < 1 or values.max() > year or year > {WEEK: 53}.get(part, 366):
        return Times(values)
    unwrapped = 1 + _over_new_year(values - 1, year, series)
    note = f"{quoted(column.name)} was taken to pass the new year, after {year:g}." if unwrapped.max() > year else ""
    return Times(unwrapped, note=note)
