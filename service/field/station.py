"""Daily weather from a station's table, in °C."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...engine.errors import InputError, quoted, unknown
from ...engine.systems.weather import HIGHEST, LOWEST, MAX_LISTS, TEMP, Weather
from .cells import decimal_mark, is_missing, is_value, number_in
from .days import Days
from .degrees import DEGREES, in_celsius, scale_of
from .finding import read_sheet
from .headings import Meaning, words_in
from .sheets import Column, Sheet, lines_left_out, listed
from .times import Times, read_times, time_columns

_MISSING_CODES = (-9999, -999.9, -999, -99.9, -99, 99.9, 99.99, 999, 999.9, 999.99, 9999, 9999.9)
_MISSING_MARKS, _TRACE = ("m", "***", "****"), "t"
_LOWEST = re.compile(r"t?mini?(?:m\w+)?t?|mintemp\w*|tempmin|t[nm]n?|tnk|low(?:est)?|lo")
_HIGHEST = re.compile(r"t?maxi?(?:m\w+)?t?|maxtemp\w*|tempmax|tx|tmx|txk|high(?:est)?|hi")
_TEMPERATURE = re.compile(r"temp\w*|t|air|tavg|tmean|tg|tmk|[cf]|deg[cf]?")
_SOMETHING_ELSE = re.compile(
    r"soil|grass|ground|dew\w*|wet|apparent|feels\w*|record|normal|rh|hum\w*|rel|wind\w*|gust|speed|press\w*|vap\w*"
    r"|rad\w*|visib\w*|flag|qc|quality|attributes|time|hour|days"
)
_RAIN = re.compile(r"rain\w*|prec\w*|prcp|rsk|niederschlag\w*")
_NO_AMOUNT = re.compile(r"hours?|prob\w*|chance|duration|cover|rate|type|period|a?c?cum\w*")
_STATION = re.compile(r"stations?|stn|site|logger")
_OFFSET = re.compile(r"(?<=:\d\d) ?[-+]\d\d:?\d\d$")
FEWEST_READINGS, LONGEST_PREAMBLE = 4, 5


@dataclass(frozen=True)
class Station:
    weather: Weather
    notes: tuple[str, ...]


def _has(column: Column, pattern: re.Pattern[str]) -> bool:
    return any(map(pattern.fullmatch, words_in(column.name)))


def _is_rain(column: Column) -> bool:
    return _has(column, _RAIN) and not (_has(column, _SOMETHING_ELSE) or _has(column, _NO_AMOUNT))


def _only(columns: Sequence[Column], what: str) -> Column | None:
    """Of several, the one that is also called a temperature."""
    clearest = [one for one in columns if len(columns) == 1 or _has(one, _TEMPERATURE) or len(words_in(one.name)) == 1]
    if columns and len(clearest) != 1:
        names = listed([one.name for one in columns])
        raise InputError(f"The {what} may be any of {names}: call the right ones tmin and tmax in the file.")
    return clearest[0] if clearest else None


def _temperatures(sheet: Sheet, free: Sequence[Column]) -> dict[str, Column]:
    exact = {name: column for name in (LOWEST, HIGHEST) if (column := sheet.find(name))}
    if len(exact) == 2:
        return exact
    of_the_air = [one for one in free if one.is_numeric and not _has(one, _SOMETHING_ELSE) and not _has(one, _RAIN)]
    lowest = _only([one for one in of_the_air if _has(one, _LOWEST)], "day's lowest temperature")
    highest = _only([one for one in of_the_air if _has(one, _HIGHEST)], "day's highest temperature")
    if lowest and highest and lowest is not highest:
        return {LOWEST: lowest, HIGHEST: highest}
    single = None if lowest or highest else _only([one for one in of_the_air if _has(one, _TEMPERATURE)], "temperature")
    if single is None:
        raise InputError(
            f"No columns are clearly the temperatures: call them tmin and tmax. There are: {listed(sheet.header)}."
        )
    return {TEMP: single}


def _others(free: Sequence[Column], wanted: Collection[str], taken: Collection[str]) -> dict[str, Column]:
    """Rain, and whatever the formulas ask for by its name."""
    found = {}
    for column in (one for one in free if one.is_numeric):
        name = "_".join(words_in(re.sub(r"[(\[].*", "", column.name)))
        if column.name in wanted or name in wanted:
            found.setdefault(column.name if column.name in wanted else name, column)
        elif _is_rain(column) and "rain" not in taken:
            found.setdefault("rain", column)
    return dict(list(found.items())[: MAX_LISTS - 2])


def _days(sheet: Sheet, clock: Sequence[Column], mark: str) -> Times:
    """Where day and month could be swapped, the days follow on from each other in only one of the two orders."""
    series = [()] * len(sheet.lines)
    clock = [replace(one, cells=tuple(_OFFSET.sub("", cell) for cell in one.cells)) for one in clock]  # local days
    try:
        times = read_times(sheet, clock, mark, "auto", series)
    except InputError as error:
        if error.field != "option.dates":
            raise
        orders = ("day-first", "month-first", "year-first")
        tried = (_in_order(sheet, clock, mark, order) for order in orders)
        daily = [one for one in tried if one and np.median(np.diff(np.unique(np.floor(one.values)))) == 1]
        if not daily or any((one.values != daily[0].values).any() for one in daily):
            raise InputError(f"{str(error).partition(' Set ')[0]} Write the dates like 2016-03-01.") from None
        times = daily[0]
    if not times.is_dated:
        raise InputError(
            f"{listed([one.name for one in clock])} does not give dates with a year: write them like 2016-03-01."
        )
    return times


def _in_order(sheet: Sheet, clock: Sequence[Column], mark: str, order: str) -> Times | None:
    try:
        times = read_times(sheet, clock, mark, order, [()] * len(sheet.lines))
    except InputError:
        return None
    return times if np.ptp(times.values) >= 1 else None


def _values(sheet: Sheet, column: Column, mark: str) -> np.ndarray:
    def value(line: int, cell: str) -> float:
        if is_missing(cell) or cell.lower() in _MISSING_MARKS:
            return np.nan
        if cell.lower() == _TRACE and _has(column, _RAIN):
            return 0.0
        try:
            return number_in(line, cell, mark, column.name)
        except InputError as error:
            raise InputError(f"{str(error).partition(': correct')[0]}: correct it, or leave it empty.") from None

    values = np.array([value(line, cell) for line, cell in sheet.numbered(column)])
    return np.where(np.isin(values, _MISSING_CODES), np.nan, values)


def _dated_rows(whole: Sheet) -> tuple[Sheet, list[Column]]:
    clock = time_columns(whole.columns, needs_year=True)
    if not clock:
        raise InputError(
            f"No column of the weather is clearly the date: call it date. There are: {listed(whole.header)}."
        )
    body = whole.without_summaries(clock)
    names = [one.name for one in clock]
    cells = zip(*(one.cells for one in body.columns if one.name in names), strict=True)
    kept = [
        row
        for row, parts in enumerate(cells)
        if any(map(is_value, parts)) or sum(is_value(one.cells[row]) for one in body.columns)
    ]
    sheet = body.rows(kept, *lines_left_out(sorted(set(body.lines) - {body.lines[row] for row in kept}), "as text"))
    return sheet, [sheet.columns[sheet.header.index(name)] for name in names]


def _check_one_station(sheet: Sheet) -> None:
    named = (one for one in sheet.columns if _has(one, _STATION) and len(words_in(one.name)) <= 2)
    for column in named:
        is_measured = _has(column, _SOMETHING_ELSE) or _has(column, _TEMPERATURE)
        if 1 < len(column.levels) < len(column.cells) / 2 and not is_measured:
            raise InputError(f"The weather is of several stations, {listed(column.levels)}: keep one.")


def _has_readings(sheet: Sheet, clock: Sequence[Column], times: Times) -> bool:
    """Several a day, with their time in the date or in a column of its own."""
    days = len(np.unique(np.floor(times.values)))
    has_hours = any(
        one.meaning == Meaning.TIME and len(one.levels) >= FEWEST_READINGS for one in sheet.columns if one not in clock
    )
    return FEWEST_READINGS * days <= (len(times.values) if has_hours else len(np.unique(times.values)))


def _station_in(whole: Sheet, degrees: str, wanted: Collection[str], taken: Collection[str]) -> Station:
    sheet, clock = _dated_rows(whole)
    _check_one_station(sheet)
    free = [one for one in sheet.columns if one not in clock]
    temperatures = _temperatures(sheet, free)
    others = _others(
        [one for one in free if one not in temperatures.values()], set(wanted) - {TEMP, LOWEST, HIGHEST}, taken
    )
    mark = decimal_mark(
        (cell for one in temperatures.values() for cell in sheet.numbered(one)), sheet.separator, "auto"
    )
    times = _days(sheet, clock, mark)
    days = Days(np.floor(times.values).astype(int), sheet.lines)
    read = [_values(sheet, column, mark) for column in temperatures.values()]
    scale, why = scale_of(list(temperatures.values()), read, days.numbers, degrees)
    read = [in_celsius(values, scale) for values in read]
    further = {name: _values(sheet, column, mark) for name, column in others.items()}
    notes = [*sheet.notes, f"The temperatures are {listed([one.name for one in temperatures.values()])}, {why}."]
    if _has_readings(sheet, clock, times):
        lists = {LOWEST: days.lowest(read[0]), HIGHEST: -days.lowest(-read[-1])}
        lists |= {name: (days.total if _is_rain(others[name]) else days.mean)(own) for name, own in further.items()}
        notes.append(
            "Of each day's readings, the lowest and highest were taken, the sum of the rain and any other's mean."
        )
    else:
        lists = {name: days.only(own) for name, own in (dict(zip(temperatures, read, strict=True)) | further).items()}
        notes += ["There is one temperature a day, so temp is constant through it."] * (TEMP in lists)
    notes += [f"In formulas, {name} is {quoted(column.name)}, in the file's unit." for name, column in others.items()]
    return Station(Weather(days.first, tuple(lists), np.stack(list(lists.values()), axis=1)), tuple(notes))


def _without_preamble(content: bytes) -> bytes | None:
    """A small table about the place may stand first. Its lines are emptied, so that the others keep their numbers."""
    gap = re.search(rb"\S\r?\n[,;\t]*\r?\n(?=\"?[A-Za-z])", content)
    lines = content.count(b"\n", 0, gap.end()) if gap else 0
    return b"\n" * lines + content[gap.end() :] if gap and lines <= LONGEST_PREAMBLE else None


def read_station(
    content: bytes, degrees: str = "auto", wanted: Collection[str] = (), taken: Collection[str] = ()
) -> Station:
    """`wanted` are names that the formulas lack, and `taken` those that they have."""
    if degrees not in DEGREES:
        raise unknown("scale of degrees", degrees, DEGREES)
    try:
        return _station_in(read_sheet(content), degrees, wanted, taken)
    except InputError:
        if not (shorter := _without_preamble(content)):
            raise
    station = _station_in(read_sheet(shorter), degrees, wanted, taken)
    return replace(station, notes=("The lines above the first empty one were left out.", *station.notes))
