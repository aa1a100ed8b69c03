"""The day of each row of a station's table, and which rows are readings of one moment."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from ....engine.cases.dates import years_later
from ....engine.errors import AdvisedError, InputError
from ..cells import as_label, is_missing, is_value, roughly
from ..headings import Meaning, words_in
from ..sheets import Column, Sheet, lines_left_out, listed
from ..times import Times, read_times, time_columns

FEWEST_READINGS = 4
"""In a day, for its lowest and highest to be taken from them."""
_TIME_OF_DAY = re.compile(
    r"(.*?\d[a-z]*)[T, ]+(\d\d?:\d\d.*)|((?:19|20)\d{6})[T: ]?(\d\d|\d{4}|\d{6})Z?", re.IGNORECASE
)
_NAMES_AN_HOUR = re.compile(r"hh(mm)?|h|hr|hrmn|uur|stunde|heure|hora|ut[c]?|min", re.IGNORECASE)
_PACKED = re.compile(r"(19|20)\d{6}")
_LARGEST_PARTS = (9999, 12, 31, 24, 60)


@dataclass(frozen=True)
class Clock:
    columns: tuple[Column, ...]
    days: np.ndarray
    """For each row, as `date.toordinal` counts them and as it is written, whatever its zone."""
    moments: np.ndarray
    """For each row, a number that only rows of the same day and time share."""
    hours: np.ndarray | None
    """Where a column of its own gives them as numbers."""
    notes: tuple[str, ...]


def _leading_parts(sheet: Sheet) -> list[Column]:
    """Without names: the first columns, if they can be a year, a month, a day and perhaps an hour and a minute."""
    parts = []
    for column, largest in zip(sheet.columns, _LARGEST_PARTS, strict=False):
        values = [roughly(cell) for cell in column.levels]
        if column.is_named or not all(
            value is not None and value % 1 == 0 and 0 <= value <= largest for value in values
        ):
            break
        parts.append(column)
    return parts if len(parts) >= 3 and len(as_label(parts[0].cells[0])) == 4 else []


def _may_tell_time(sheet: Sheet) -> list[Column]:
    """Among counts t is the time, but here it is the temperature."""
    return [one for one in sheet.columns if not (words_in(one.name)[:1] == ("t",) and one.is_numeric)]


def date_columns(sheet: Sheet) -> list[Column]:
    """Nothing, if neither a name nor the values point to any."""
    if parts := _leading_parts(sheet):
        return parts[:3]
    of_days = [one for one in _may_tell_time(sheet) if not (one.is_duration or _NAMES_AN_HOUR.fullmatch(one.name))]
    packed = [one for one in of_days if all(_PACKED.fullmatch(_split_off_time(cell)[0]) for cell in one.levels[:50])]
    try:
        return time_columns(of_days, needs_year=True) or [one for one in packed if one.levels][:1]
    except InputError:  # several say the same in other ways, such as a date and its day of the year
        return [one for one in of_days if one.is_dated or (one.levels and one in packed)][:1]


def dated_rows(whole: Sheet, clock: Sequence[Column]) -> Sheet:
    """A row of text or of totals is left out, and so is one without a date. One with a mistyped date is not."""
    body = whole.without_summaries(clock)
    first = body.columns[whole.columns.index(clock[0])]
    is_text = {cell for cell in set(first.cells) if not cell[:1].isdigit() and not is_value(cell)}

    def has_values(row: int) -> bool:
        return sum(is_value(one.cells[row]) for one in body.columns) > 1

    kept = [
        row for row, cell in enumerate(first.cells) if cell not in is_text or (not is_missing(cell) and has_values(row))
    ]
    if not kept:
        raise InputError(f"No row has a date under {listed([first.name])}.", "columns")
    return body.rows(
        kept, *lines_left_out(sorted(set(body.lines) - {body.lines[row] for row in kept}), "for want of a date")
    )


def _in_order(sheet: Sheet, order: str, near: date | None) -> Times | None:
    try:
        times = read_times(sheet, sheet.columns, ".", order, [()] * len(sheet.lines), near)
    except InputError:
        return None
    return times if np.ptp(times.values) >= 1 else None


def _read_days(sheet: Sheet, mark: str, near: date | None) -> Times:
    """Where day and month could be swapped, the days follow on from each other in only one of the two orders."""
    try:
        times = read_times(sheet, sheet.columns, mark, "auto", [()] * len(sheet.lines), near)
    except AdvisedError as error:
        if error.field != "option.dates":
            raise
        tried = (_in_order(sheet, order, near) for order in ("day-first", "month-first", "year-first"))
        daily = [one for one in tried if one and np.median(np.abs(np.diff(np.floor(one.values)))) == 1]
        if not daily or any((one.values != daily[0].values).any() for one in daily):
            raise InputError(f"{error.problem} Write the dates like 2016-03-01.") from None
        times = daily[0]
    if not times.is_dated:
        raise InputError(f"{listed(sheet.header)} does not give dates with a year: write them like 2016-03-01.")
    return times


def _numbered(keys: Sequence[object]) -> tuple[np.ndarray, dict[object, int]]:
    """(each key's number among the different ones, those with their numbers)"""
    numbers: dict[object, int] = {}
    return np.array([numbers.setdefault(key, len(numbers)) for key in keys]), numbers


def _as_typical_year(days: np.ndarray, year: int) -> np.ndarray | None:
    """A typical year runs once through the calendar, with each month from a year of its own."""
    dates = [date.fromordinal(day) for day in days.tolist()]
    in_calendar = [(day.month, day.day) for day in dates]
    runs_once = in_calendar == sorted(set(in_calendar))
    if not runs_once or len({day.year for day in dates}) < 3:
        return None
    moved = [years_later(day, year - day.year) for day in dates]
    # 29 February has no place in a year without one.
    return np.array([new.toordinal() if new.day == old.day else np.nan for new, old in zip(moved, dates, strict=True)])


def _split_off_time(cell: str) -> tuple[str, str]:
    found = _TIME_OF_DAY.fullmatch(cell)
    return (found[1] or found[3], found[2] or found[4]) if found else (cell, "")


def read_clock(sheet: Sheet, columns: Sequence[Column], mark: str, near: date | None) -> Clock:
    """`near` is the season's start, which tells what year is meant where the file does not."""
    firsts, times_of_day = zip(*map(_split_off_time, columns[0].cells), strict=True)
    places, different = _numbered(list(zip(firsts, *(one.cells for one in columns[1:]), strict=True)))
    _, first_rows = np.unique(places, return_index=True)
    cells = zip(*different, strict=True)  # pyright: ignore[reportArgumentType]
    once = tuple(replace(column, cells=own) for column, own in zip(columns, cells, strict=True))
    times = _read_days(Sheet(once, tuple(sheet.lines[row] for row in first_rows), sheet.separator, ()), mark, near)
    days = np.floor(times.values + 1e-6)
    notes = [times.guess] if times.guess else []
    year = near.year if near else date.fromordinal(int(days[0])).year
    if (typical := _as_typical_year(days.astype(int), year)) is not None:
        days = typical
        notes.append(f"Its months are of several years, so it was read as a typical year and put in {year}.")
    hours = _leading_parts(sheet)[3:] or [
        one
        for one in _may_tell_time(sheet)
        if one not in columns
        and (one.is_duration or one.meaning == Meaning.TIME or _NAMES_AN_HOUR.fullmatch(one.name))
        and len(one.levels) >= FEWEST_READINGS
    ]
    moments, _ = _numbered(list(zip(places.tolist(), times_of_day, *(one.cells for one in hours), strict=True)))
    as_numbers = (
        np.array([roughly(cell) for cell in hours[0].cells], float) if hours and not hours[0].is_named else None
    )
    return Clock((*columns, *hours), days[places], moments, as_numbers, tuple(notes))
