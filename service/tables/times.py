"""When each row was counted: from one column of numbers or dates, or from several such as year, month and day."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from itertools import pairwise

import numpy as np

from ...engine.errors import InputError, quoted
from ...engine.text import Flag, Text, filled
from . import packed
from .cells import DURATION, as_label, number_in, roughly
from .dates import PLAIN_YEAR, full_years, month_named, read_dates
from .headings import Meaning, words_in
from .sheets import Column, Sheet, listed

YEAR, MONTH, WEEK, DAY, DAY_OF_YEAR, HOUR = "year", "month", "week", "day", "day of the year", "hour"
_PARTS = {
    DAY_OF_YEAR: r"doy|julian\w*|ordinal|[jy]day|dayofyear",
    DAY: r"days?|dy|da|date|tag|jour|d[ií]a",
    WEEK: r"weeks?|wk|smw|woche|kw|semaine|semana",
    MONTH: r"months?|mo|monat|mois|mes",
    YEAR: r"years?|yr|jahr|ann[ée]e|año",
    HOUR: r"hours?|hr",
}
_JOINED = [{YEAR, part} for part in (MONTH, WEEK, DAY, DAY_OF_YEAR)]
_JOINED += [{YEAR, MONTH, DAY}, {YEAR, MONTH, WEEK}, {MONTH, DAY}, {MONTH, WEEK}, {DAY, HOUR}]
WEEKS_IN_A_MONTH = 5
SPREADSHEET_DAY_0, USUAL_DATE = date(1899, 12, 30), date(2005, 1, 1)
_OF_THE_COUNT = re.compile(r"sampl|collect|count|obs|survey", re.IGNORECASE)
LONGEST_PAUSE = 0.3
"""Of a year. A step back in the calendar is one forward into the next year only if that is shorter than this."""


@dataclass(frozen=True)
class Times:
    values: np.ndarray
    is_dated: bool = False
    """They are days, as `date.toordinal` counts them."""
    note: str = ""
    unit: str = ""
    """Of numbers that are no dates, where the heading says it: DAY, WEEK, DAY_OF_YEAR and so on."""
    days: np.ndarray | None = None
    """The same times as dates, where those are known but the values are something else."""
    has_year: bool = True
    """Otherwise `days` are in a year that stands in for theirs."""
    guess: str = ""
    """What had to be guessed."""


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
    named = named or [one for one in free if one.meaning == Meaning.TIME and one.is_duration]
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
        raise InputError(
            Text(f"The time may be any of {names}. Name one, or the parts of a date, with ", Flag("time"), ".")
        )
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
    note = f"{note} They have no year, and were taken {passes}."
    return Times(days - days.min(), False, note, days=first + days, has_year=False)


def _from_year_and(part: str, years: Sequence[int], values: Sequence[int]) -> Times:
    """With the week, or the day of the year."""
    if part == WEEK:
        mondays = np.array([date.fromisocalendar(max(year, 1), 1, 1).toordinal() for year in years])
        weeks = (mondays - mondays.min()) / 7 + values
        note = "Time is in weeks since the first, through the years."
        return Times(weeks - weeks.min(), note=note, days=mondays + 7 * (np.array(values) - 1.0))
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
            filled(
                "{} do not make a date. Give {} one column, or {}.",
                listed([one.name for one in columns]),
                Flag("time"),
                ways,
            )
        )
    values = {part: _whole(sheet, column, mark) for part, column in zip(parts, columns, strict=True)}
    if HOUR in values:
        return Times(values[DAY] + np.array(values[HOUR]) / 24, note="Time is in days.", unit=DAY)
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


def _from_five_digits(sheet: Sheet, column: Column, near: date | None) -> Times | None:
    """A spreadsheet's day numbers, or two digits of the year and the day in it: whichever is nearer to the season."""
    cells = [as_label(cell).replace(",", ".") for cell in column.cells]
    if not all(re.fullmatch(r"\d{5}(\.\d*)?", cell) for cell in cells):
        return None
    numbers = np.array(cells, float)
    readings = {"a spreadsheet's day numbers": SPREADSHEET_DAY_0.toordinal() + numbers}
    years, days = (part.astype(int).tolist() for part in np.divmod(numbers, 1000))
    if min(days) >= 1 and max(days) <= 366 and not (numbers % 1).any():
        readings["two digits of the year, and its day"] = _from_year_and(DAY_OF_YEAR, full_years(years), days).values
    usual = (near or USUAL_DATE).toordinal()
    words, values = min(readings.items(), key=lambda reading: abs(np.median(reading[1]) - usual))
    guess = (
        f"{quoted(column.name)} was read as {words}, so line {sheet.lines[0]} is of {date.fromordinal(int(values[0]))}."
    )
    return Times(values, True, f"{guess} Time is in days since the first.", guess=guess)


def _from_durations(sheet: Sheet, column: Column) -> Times:
    hours = []
    for line, cell in sheet.numbered(column):
        if not (found := DURATION.fullmatch(cell)) or cell[-1].isalpha():
            raise InputError(f"In line {line}, {quoted(cell)} is not a length of time: write it like 36:00.")
        hours.append(int(found[1]) + int(found[2]) / 60 + float(found[3] or 0) / 3600)
    if _unit(column) == HOUR:
        return Times(np.array(hours), note="Time is in hours.", unit=HOUR)
    return Times(np.array(hours) / 24, note="The times were read as hours and minutes, and time is in days.", unit=DAY)


def _unit(column: Column) -> str:
    """A unit in brackets, or in a row of its own, goes before the name."""
    stated = " ".join([*re.findall(r"[(\[]([^()\[\]]*)[)\]]", column.name), column.unit.strip("()[]")]).strip().lower()
    letters = {"d": DAY, "h": HOUR, "w": WEEK, "y": YEAR, "min": "minute", "minutes": "minute", "s": "second"}
    unit = letters.get(stated) or _part(replace(column, name=stated)) or _part(column)
    return unit or next((word for word in words_in(column.name) if word.startswith(("generation", "minute"))), "")


def read_times(
    sheet: Sheet, columns: Sequence[Column], mark: str, order: str, series: Sequence[object], near: date | None = None
) -> Times:
    """`near` is a date that they are probably not decades from."""
    if len(columns) > 1:
        return _from_parts(sheet, columns, mark, series)
    (column,) = columns
    if column.is_duration:
        return _from_durations(sheet, column)
    if re.search("dat|timestamp", column.name, re.IGNORECASE) and (times := _from_five_digits(sheet, column, near)):
        return times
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
        return Times(values, unit=_unit(column))
    unwrapped = 1 + _over_new_year(values - 1, year, series)
    note = f"{quoted(column.name)} was taken to pass the new year, after {year:g}." if unwrapped.max() > year else ""
    if all(named_months):
        days = [date(PLAIN_YEAR + int(month - 1) // 12, int(month - 1) % 12 + 1, 1).toordinal() for month in unwrapped]
        return Times(unwrapped, note=note, unit=MONTH, days=np.array(days, float), has_year=False)
    return Times(unwrapped, note=note, unit=_unit(column))
