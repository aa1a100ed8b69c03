"""When each row was counted: from one column of numbers or dates, or from several such as year, month and day."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from itertools import pairwise

import numpy as np

from ...engine.errors import InputError, quoted
from . import packed
from .cells import as_label, number_in, roughly
from .dates import full_years, month_named, read_dates
from .headings import Meaning, words_in
from .sheets import Column, Sheet, listed

YEAR, MONTH, WEEK, DAY, DAY_OF_YEAR, HOUR = "year", "month", "week", "day", "day of the year", "hour"
_PARTS = {
    DAY_OF_YEAR: r"doy|julian\w*|ordinal|[jy]day|dayofyear",
    DAY: r"days?|dy|date|tag|jour|d[ií]a",
    WEEK: r"weeks?|wk|smw|woche|kw|semaine|semana",
    MONTH: r"months?|mo|monat|mois|mes",
    YEAR: r"years?|yr|jahr|ann[ée]e|año",
    HOUR: r"hours?|hr",
}
_JOINED = [{YEAR, part} for part in (MONTH, WEEK, DAY, DAY_OF_YEAR)]
_JOINED += [{YEAR, MONTH, DAY}, {YEAR, MONTH, WEEK}, {MONTH, DAY}, {MONTH, WEEK}, {DAY, HOUR}]
WEEKS_IN_A_MONTH = 5
_OF_THE_COUNT = re.compile(r"sampl|collect|count|obs|survey", re.IGNORECASE)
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
    pairs = {
        (roughly(one), month_named(other) or roughly(other))
        for one, other in zip(fine.cells, coarse.cells, strict=True)
    }
    known = sorted((one, other) for one, other in pairs if one is not None and other is not None)
    return all(earlier[1] <= later[1] and earlier[0] < later[0] for earlier, later in pairwise(known))


def _is_twin(one: Column, other: Column) -> bool:
    """As the days of two tables that stand side by side."""
    names = [[word for word in words_in(column.name) if not word.isdigit()][-1:] for column in (one, other)]
    return names[0] == names[1]


def _calendar_parts(named: Sequence[Column], needs_year: bool) -> list[Column]:
    """Those that together make a date, or nothing."""
    parts = {_part(column): column for column in reversed(named)}
    days = _rough(parts[DAY]) if DAY in parts else []
    if MONTH in parts and days and min(days) >= 1 and max(days) <= 31:
        return [parts[part] for part in (YEAR, MONTH, DAY) if part in parts]
    if MONTH in parts and WEEK in parts and 0 < max(_rough(parts[WEEK]), default=0) <= WEEKS_IN_A_MONTH:
        return [parts[part] for part in (YEAR, MONTH, WEEK) if part in parts]
    if YEAR not in parts:
        return []
    if days and min(days) >= 1 and 31 < max(days) <= 366:
        parts.setdefault(DAY_OF_YEAR, parts[DAY])
    for part, most in ((DAY_OF_YEAR, 366), (WEEK, 53), (MONTH, 12)):
        is_needed = needs_year or len(parts[YEAR].levels) > 1
        if part in parts and is_needed and max(_rough(parts[part]), default=0) <= most:
            return [parts[YEAR], parts[part]]
    return []


def time_columns(free: Sequence[Column], *, needs_year: bool = False) -> list[Column]:
    """Nothing, if neither a name nor a date points to one."""
    dated = [column for column in free if column.is_dated]
    dated = [column for column in dated if column.meaning in (Meaning.TIME, Meaning.UNKNOWN)] or dated
    named = [one for one in free if one.meaning == Meaning.TIME and (one.is_numeric or _part(one) in (MONTH, WEEK))]
    if not dated and (parts := _calendar_parts(named, needs_year)):
        return parts
    candidates = [one for one in dated if len(one.levels) > 1] or [one for one in named if len(one.levels) > 1]
    candidates = candidates or [*dated, *named][:1]
    if not candidates:
        return []
    if candidates[0].is_dated:
        plain = [one for one in candidates if words_in(one.name) == ("date",) or _OF_THE_COUNT.search(one.name)]
        plain = plain or candidates
        agree = all(one.cells == plain[0].cells for one in plain)
        finest = plain[0]
    else:
        finest = max(candidates, key=lambda one: len(one.levels))
        others = [one for one in candidates if one.cells != finest.cells]
        agree = all(_in_step(one, finest) and not _is_twin(one, finest) for one in others)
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


def _from_year_and(part: str, years: Sequence[int], values: Sequence[int]) -> Times:
    """With the week, or the day of the year."""
    if part == WEEK:
        mondays = np.array([date.fromisocalendar(max(year, 1), 1, 1).toordinal() for year in years])
        weeks = (mondays - mondays.min()) / 7 + values
        return Times(weeks - weeks.min(), note="Time is in weeks since the first, through the years.")
    new_years = np.array([date(max(year, 1), 1, 1).toordinal() for year in years], float)
    note = "Year and day of the year were read as dates, and time is in days since the first."
    return Times(new_years + values - 1, True, note)


def _from_months(sheet: Sheet, values: dict[str, list[int]], series: Sequence[object]) -> Times:
    days = values.get(DAY) or [7 * week - 6 for week in values.get(WEEK, [1] * len(sheet.lines))]
    texts = [f"{month}/{day}" for month, day in zip(values[MONTH], days, strict=True)]
    if YEAR in values:
        texts = [f"{text}/{year:04}" for text, year in zip(texts, full_years(values[YEAR]), strict=True)]
    times = _from_dates(list(zip(sheet.lines, texts, strict=True)), "month-first", series)
    note = f"The {', '.join(values)} were joined into dates, and{times.note.partition(', and')[2]}"
    return replace(times, note=note + " Weeks begin on the 1st, 8th, 15th… of a month." * (WEEK in values))


def _from_parts(sheet: Sheet, columns: Sequence[Column], mark: str, series: Sequence[object]) -> Times:
    parts = [_part(column) for column in columns]
    if len(columns) == 3 and "" in parts:
        parts = [YEAR, MONTH, DAY]
    if len(set(parts)) < len(columns) or set(parts) not in _JOINED:
        ways = "year, month and day; a year with its day, week or month; or day and hour"
        raise InputError(
            f"{listed([one.name for one in columns])} do not make a date. Give --time one column, or {ways}."
        )
    values = {part: _whole(sheet, column, mark) for part, column in zip(parts, columns, strict=True)}
    if HOUR in values:
        return Times(values[DAY] + np.array(values[HOUR]) / 24, note="Time is in days.")
    if MONTH in values:
        return _from_months(sheet, values, series)
    part = next(part for part in parts if part != YEAR)
    return _from_year_and(part, full_years(values[YEAR]), values[part])


def _from_packed(sheet: Sheet, column: Column, order: str, series: Sequence[object]) -> Times | None:
    cells = [(line, as_label(cell)) for line, cell in sheet.numbered(column)]
    is_a_date = column.meaning == Meaning.TIME and "dat" in column.name.lower()
    part = DAY if is_a_date else _part(column)
    with_year = {WEEK: packed.YEAR_AND_WEEK, DAY: packed.YEAR_AND_DAY, DAY_OF_YEAR: packed.YEAR_AND_DAY}
    if found := packed.unpacked(cells, with_year.get(part, ())):
        years, values = np.array(found, int).T.tolist()
        return _from_year_and(part, years, values)
    if column.is_dated:
        return None
    shapes = packed.AS_DATE if is_a_date else packed.AS_MONTH if part == MONTH else packed.ANYWHERE
    texts = ["-".join(parts) for parts in packed.unpacked(cells, shapes)]
    if is_a_date and not texts:
        texts = ["/".join(parts) for parts in packed.unpacked(cells, packed.WITHOUT_YEAR)]
    return _from_dates(list(zip(sheet.lines, texts, strict=True)), order, series) if texts else None


def read_times(sheet: Sheet, columns: Sequence[Column], mark: str, order: str, series: Sequence[object]) -> Times:
    if len(columns) > 1:
        return _from_parts(sheet, columns, mark, series)
    (column,) = columns
    if times := _from_packed(sheet, column, order, series):
        return times
    if column.is_dated:
        return _from_dates(sheet.numbered(column), order, series)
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
