"""Daily weather from a station's table, in °C, with an account of how it was read."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta

import numpy as np

from ....engine.errors import InputError, quoted, unknown
from ....engine.formulas.syntax import checked_name
from ....engine.systems.equations.weather import HIGHEST, LOWEST, TEMP, Weather
from ....engine.tasks import Arrays
from ..cells import decimal_mark
from ..sheets import Column, Sheet, listed
from . import codes
from .asked import DEGREES, HowToReadWeather, Needs
from .clock import FEWEST_READINGS, Clock, date_columns, dated_rows, read_clock
from .columns import RAIN, check_one_station, in_wide_form, is_rain, no_temperatures, others_among, temperatures_among
from .days import Days
from .degrees import Scale, check_possible, scale_of
from .table import StationTable, tables_in

DATE = "date"
TEMPERATURES = (LOWEST, HIGHEST, TEMP)
MOST_REVERSED = 0.25
"""The share of days whose low may be above their high. With more, the columns are the wrong way round."""
_IN_TENTHS_OF_MM = re.compile(r"(0[.,]1|tenths of) ?mm", re.IGNORECASE)
_UNIT_OF_AN_AMOUNT = re.compile(r"\b(mm|inch(es)?|cm)\b|(?<=\()in\b|%", re.IGNORECASE)


@dataclass(frozen=True)
class ReadList:
    name: str
    column: str
    unit: str
    """In the file."""


@dataclass(frozen=True)
class Station:
    weather: Weather
    notes: tuple[str, ...]
    header: tuple[str, ...]
    lists: tuple[ReadList, ...]


class UnclearWeatherError(InputError):
    """The user can answer it, with the part of `HowToReadWeather` that `field` names."""

    def __init__(self, error: InputError, header: tuple[str, ...]) -> None:
        super().__init__(error.text, error.field)
        self.header = header


def _chosen(sheet: Sheet, how: HowToReadWeather) -> dict[str, Column | None]:
    """None, for a name that is to have no column."""

    def column(name: str, heading: str) -> Column | None:
        is_none = heading.strip().lower() == codes.NONE and not sheet.find(heading)
        return None if is_none else sheet.named(heading, name, between="\n")[0]

    return {checked_name(name): column(name, heading) for name, heading in how.columns.items() if name != DATE}


def _columns(
    sheet: Sheet, clock: Clock, how: HowToReadWeather, needs: Needs
) -> tuple[dict[str, Column], dict[str, Column]]:
    """(the temperatures, the others)"""
    chosen = _chosen(sheet, how)
    given = {name: column for name, column in chosen.items() if column}
    free = [one for one in sheet.columns if one not in (*clock.columns, *given.values())]
    temperatures = {name: given[name] for name in TEMPERATURES if name in given}
    if TEMP in temperatures:
        temperatures = {TEMP: temperatures[TEMP]}
    elif len(temperatures) == 1 and not needs.in_part:
        raise InputError(f"{LOWEST} goes with {HIGHEST}: name both, or name one column as {TEMP}.", "columns")
    if len(set(temperatures.values())) < len(temperatures) and needs.in_part:
        problem = f"{LOWEST} and {HIGHEST} are both {quoted(temperatures[LOWEST].name)}"
        raise InputError(f"{problem}: give that column another heading in one of the files.")
    temperatures = temperatures or temperatures_among(free, clock.hours, in_part=needs.in_part)
    free = [one for one in free if one not in temperatures.values()]
    others = others_among(free, set(needs.wanted) - {*TEMPERATURES, *chosen}, {*needs.taken, *chosen})
    others |= {name: column for name, column in given.items() if name not in TEMPERATURES}
    if not (temperatures or others):
        raise no_temperatures(free)
    return temperatures, others


def without_reversed_days(lists: dict[str, np.ndarray], first: date) -> list[str]:
    is_reversed = lists[LOWEST] > lists[HIGHEST] if {LOWEST, HIGHEST} <= lists.keys() else np.zeros(0, bool)
    if not is_reversed.any():
        return []
    if is_reversed.sum() > max(1, MOST_REVERSED * np.isfinite(lists[LOWEST]).sum()):
        raise InputError(f"On {is_reversed.sum():,} days the lowest temperature is above the highest.", "columns")
    for name in (LOWEST, HIGHEST):
        lists[name][is_reversed] = np.nan
    days = ", ".join(listed([first + timedelta(day) for day in np.flatnonzero(is_reversed).tolist()]).split(", "))
    return [f"The lowest temperature is above the highest on {days}. Those were left out, as a gap."]


def _other_list(sheet: Sheet, name: str, column: Column, values: np.ndarray, asks: bool) -> tuple[codes.Values, str]:
    """(its values, their unit in the file)"""
    found = codes.others_without_codes(sheet, column, values, asks)
    said = f"{column.name} {column.unit} {column.legend}"
    stated = _UNIT_OF_AN_AMOUNT.search(said)
    unit = "tenths of mm" if _IN_TENTHS_OF_MM.search(said) else stated[0].lower() if stated else ""
    unit = "inches" if unit.startswith("in") else unit
    is_converted = name == RAIN and unit == "tenths of mm"
    words = f"in {unit}; formulas get mm" if is_converted else f"in {unit}" if unit else "in the file's unit"
    note = f"In formulas, {name} is {quoted(column.name)}, {words}."
    return codes.Values(found.numbers / 10 if is_converted else found.numbers, (note, *found.notes)), unit


def _daily(
    days: Days, read: Mapping[str, np.ndarray], columns: Mapping[str, Column]
) -> tuple[dict[str, np.ndarray], str]:
    """(the lists, a note on how each day's value came about)"""
    temperatures = [read[name] for name in TEMPERATURES if name in read]
    leading = [*temperatures, *read.values()][0]
    if days.usual_readings(leading) < FEWEST_READINGS:
        note = "There is one temperature a day, so temp is constant through it." if TEMP in read else ""
        return {name: days.only(values) for name, values in read.items()}, note
    days.check_one_value_a_moment(leading)
    lists = {LOWEST: days.lowest(temperatures[0])} if read.keys() & {LOWEST, TEMP} else {}
    lists |= {HIGHEST: -days.lowest(-temperatures[-1])} if read.keys() & {HIGHEST, TEMP} else {}
    for name in (name for name in read if name not in TEMPERATURES):
        lists[name] = (days.total if name == RAIN or is_rain(columns[name]) else days.mean)(read[name])
    return lists, "Of each day's readings, the lowest and highest were taken, the sum of the rain and any other's mean."


def _temperatures(
    table: StationTable, sheet: Sheet, columns: Mapping[str, Column], raw: Arrays, days: Days, how: HowToReadWeather
) -> tuple[dict[str, codes.Values], Scale]:
    """In °C, and their scale in the file."""
    surely = [np.where(codes.looks_like_code(raw[name]), np.nan, raw[name]) for name in columns]
    usual = _daily(days, dict(zip(columns, surely, strict=True)), {})[0]
    scale = scale_of(list(columns.values()), table.preamble, list(usual.values()), days.first, how.degrees)
    found = {
        name: codes.temperatures_without_codes(sheet, one, raw[name], scale.name, not how.missing)
        for name, one in columns.items()
    }
    check_possible(surely, scale.name)
    return found, scale


def _about_temperatures(columns: Mapping[str, Column], scale: Scale | None) -> str:
    if scale is None:
        return "No column of this file was taken for a temperature."
    only = {LOWEST: "only the lowest, ", HIGHEST: "only the highest, "}.get("".join(columns), "")
    return f"The temperatures are {only}{listed([one.name for one in columns.values()])}, {scale.in_words}."


def _with_own_columns(how: HowToReadWeather, sheet: Sheet) -> HowToReadWeather:
    """Without those that are named for another file."""

    def is_here(heading: str) -> bool:
        is_none = heading.strip().lower() == codes.NONE
        return is_none or bool(sheet.find(heading)) or all(map(sheet.find, heading.split(",")))

    return replace(how, columns={name: heading for name, heading in how.columns.items() if is_here(heading)})


def _station_in(table: StationTable, whole: Sheet, how: HowToReadWeather, needs: Needs) -> Station:
    how = _with_own_columns(how, whole) if needs.in_part else how
    dated = whole.named(how.columns[DATE], DATE) if DATE in how.columns else date_columns(whole)
    if not dated:
        raise InputError(f"No column of the weather is clearly the date. There are: {listed(whole.header)}.", "columns")
    sheet = dated_rows(whole, dated)
    check_one_station(sheet)
    dated = [sheet.columns[whole.columns.index(column)] for column in dated]
    clock = read_clock(sheet, dated, "," if "," in dated[0].cells[0] else ".", needs.begins)
    temperatures, others = _columns(sheet, clock, how, needs)
    samples = (sheet.first_lines(column) for column in (temperatures or others).values())
    mark = decimal_mark((cell for cells in samples for cell in cells), sheet.separator, "auto")
    raw = {name: codes.numbers_in(sheet, column, mark, how.missing) for name, column in (temperatures | others).items()}
    days = Days(clock, sheet.lines, needs.begins)
    found, scale = _temperatures(table, sheet, temperatures, raw, days, how) if temperatures else ({}, None)
    units = dict.fromkeys(temperatures, scale.unit if scale else "") | {DATE: ""}
    asks = not how.missing
    for name, column in others.items():
        found[name], units[name] = _other_list(sheet, name, column, raw[name], asks and name in needs.wanted)
    lists, about_days = _daily(days, {name: values.numbers for name, values in found.items()}, others)
    notes = [*sheet.notes, *clock.notes, *days.notes]
    notes.append(_about_temperatures(temperatures, scale))
    notes += [about_days, *(note for values in found.values() for note in values.notes)]
    notes += without_reversed_days(lists, days.first)
    headings = {DATE: ",".join(one.name for one in dated)} | {n: one.name for n, one in (temperatures | others).items()}
    return Station(
        Weather(days.first, tuple(lists), np.stack(list(lists.values()), axis=1)),
        tuple(filter(None, notes)),
        whole.header,
        tuple(ReadList(name, heading, units[name]) for name, heading in headings.items()),
    )


def read_station(content: bytes, how: HowToReadWeather, needs: Needs) -> Station:
    """From the longest table in the file that can be read."""
    if how.degrees not in DEGREES:
        raise unknown("scale of degrees", how.degrees, DEGREES)
    errors: Sequence[InputError] = []
    for table in tables_in(content):
        sheet = in_wide_form(table.sheet, {*needs.wanted, *how.columns.values()})
        try:
            return _station_in(table, sheet, how, needs)
        except InputError as error:
            errors = [*errors, UnclearWeatherError(error, sheet.header)]
            if error.field != "columns":
                break
    raise errors[0]
