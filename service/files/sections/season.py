"""begins, [weather] and [units]."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ....engine.cases.case import Case
from ....engine.cases.dates import LONGEST_SEASON, Dates
from ....engine.cases.labels import Labels
from ....engine.cases.under_way import with_record
from ....engine.errors import InputError, quoted, unknown
from ....engine.formulas.syntax import checked_name, plain_name
from ....engine.systems.equations.ecology import ROLES, Ecology
from ....engine.systems.equations.weather import HIGHEST, LOWEST, MAX_DAYS, MAX_LISTS, Weather
from ....engine.systems.parameters import LARGEST
from ...reading import number
from .entries import needed_date, one_line
from .parameters import MAX_UNIT
from .record import read_record
from .section import TOP_KEYS, misplaced

DAYS = "days"


def _daily_list(name: str, given: Any) -> np.ndarray:
    if not isinstance(given, list | tuple | np.ndarray) or not 1 <= len(given) <= MAX_DAYS:
        raise InputError(f"Under [weather], {name} must be a list of 1 to {MAX_DAYS:,} numbers, one a day.", "weather")
    if not set(map(type, given)) <= {float, int, type(None)}:
        what = f"Each value of {name} under [weather]"
        given = [None if value is None or value != value else number(value, what, "weather") for value in given]
    try:
        values = np.array(given, float)
    except OverflowError:
        values = np.array([np.inf])
    if (np.abs(values) > LARGEST).any():
        raise InputError(f"Under [weather], the values of {name} must be within ±1e12.", "weather")
    return values


def _check_order(weather: Weather) -> None:
    lowest, highest = (weather.recorded[:, weather.names.index(name)] for name in (LOWEST, HIGHEST))
    if len(wrong := np.flatnonzero(lowest > highest)):
        day = Dates(weather.first).date_at(int(wrong[0]))
        raise InputError(
            f"On {day}, tmin is above tmax ({lowest[wrong[0]]:g} and {highest[wrong[0]]:g}): correct them.", "weather"
        )


def read_weather(given: Mapping[str, Any]) -> Weather:
    usual = {key: key.lower() if key.lower() in ("first", LOWEST, HIGHEST) else key for key in map(str, given)}
    entries = {usual[str(key)]: value for key, value in given.items()}
    if key := next((key for key in entries if key in TOP_KEYS), None):
        raise misplaced(key, "weather")
    first = needed_date(entries.pop("first", None), "Under [weather], first", "weather")
    lists = {checked_name(name): _daily_list(name, values) for name, values in entries.items()}
    if not 1 <= len(lists) <= MAX_LISTS or (LOWEST in lists) != (HIGHEST in lists):
        raise InputError(f"[weather] holds 1 to {MAX_LISTS} daily lists, and tmin goes with tmax.", "weather")
    if len({len(values) for values in lists.values()}) > 1:
        lengths = ", ".join(f"{name} has {len(values)}" for name, values in lists.items())
        raise InputError(f"Under [weather], give each list the same number of days: {lengths}.", "weather")
    weather = Weather(first, tuple(lists), np.stack(list(lists.values()), axis=1))
    if LOWEST in lists:
        _check_order(weather)
    return weather


def weather_table(weather: Weather) -> dict[str, Any]:
    lists = np.where(np.isnan(weather.recorded), np.array(None), weather.recorded).T.tolist()
    return {"first": str(weather.first), **dict(zip(weather.names, lists, strict=True))}


def read_dates(begins: Any, weather: Mapping[str, Any] | None) -> Dates | None:
    read = None if weather is None else read_weather(weather)
    if begins is None and read:
        raise InputError(f"Weather goes by dates: say when time begins, as in begins = {read.first}.", "begins")
    return None if begins is None else Dates(needed_date(begins, "begins"), read)


def checked_season(case: Case, record: Any = None) -> Case:
    """`record` is that table, as it is given."""
    if case.dates and case.t_end > LONGEST_SEASON:
        raise InputError(f"With dates, t_end must be at most {LONGEST_SEASON:,} days.", "t_end")
    return with_record(case, read_record(record, case))


def read_labels(given: Mapping[str, Any], ecology: Ecology, dates: Dates | None) -> Labels:
    known = ("time", "money", *ROLES, *ecology.variables)
    texts = {}
    for typed, value in given.items():
        name = plain_name(typed)
        if name not in known:
            raise misplaced(name, "units") if name in TOP_KEYS else unknown("name under [units]", typed, known, "units")
        if not isinstance(value, str) or len(one_line(value)) > MAX_UNIT:
            raise InputError(f"The unit of {name} must be text of up to {MAX_UNIT} characters.", "units")
        texts[name] = one_line(value)
    time, money = texts.pop("time", ""), texts.pop("money", "")
    if dates and time.lower() not in ("", "d", "day", DAYS):
        raise InputError(f"With begins, time is in days, not {quoted(time)}: give the rates per day.", "units")
    return Labels(time, money, tuple((name, text) for name, text in texts.items() if text))


def labels_table(labels: Labels) -> dict[str, str]:
    table = {"time": labels.time, "money": labels.money, **dict(labels.variables)}
    return {name: text for name, text in table.items() if text}
