"""One case in each year of its weather."""

import math
from dataclasses import replace
from datetime import date, timedelta
from functools import lru_cache

import numpy as np

from ..errors import InputError
from ..tasks import Arrays
from .case import Case
from .dates import DAYS_A_YEAR, WEATHER_ROW, Dates, days_in, years_later

MOST_GAPS_NAMED = 6
THIS, MEAN, WORST, ALL = "this", "mean", "worst", "all"
"""Choices of years. The first is only the scenario's own."""


def check_weather(case: Case, length: float) -> None:
    """It covers so many days from the start."""
    dates = case.dates
    if dates and dates.weather and (lack := dates.weather.lacks(case.ecology.weather, dates.begins, days_in(length))):
        raise InputError(f"{lack}: change begins or t_end, or give more weather.", "t_end")


def _days_read(case: Case, year: int) -> tuple[date, int]:
    """(the first, how many) of that year's weather: the whole season, or the rest of one under way."""
    dates = case.dates
    assert dates
    first = dates.today or dates.begins
    return years_later(first, year - dates.begins.year), days_in(case.t_end - dates.time_of(first))


@lru_cache(maxsize=32)
def _lacks_by_year(case: Case) -> dict[int, str]:
    """For the years whose season lies between the weather's first and last day."""
    dates = case.dates
    assert dates and dates.weather
    weather = dates.weather
    lacks = {}
    for year in range(weather.first.year - math.ceil(case.t_end / DAYS_A_YEAR), weather.last.year + 1):
        first, days = _days_read(case, year)
        if weather.first <= first <= weather.last - timedelta(days - 1):
            lacks[year] = weather.lacks(case.ecology.weather, first, days)
    if dates.today:
        lacks.pop(dates.begins.year, None)
    return lacks


def years_of(case: Case) -> list[int]:
    """Those whose weather covers the season, or for one under way the others that cover its rest.

    Without weather, only its own; without dates, none.
    """
    if not (case.dates and case.dates.weather):
        return [case.dates.begins.year] if case.dates else []
    return [year for year, lack in _lacks_by_year(case).items() if not lack]


def years_left_out(case: Case) -> list[str]:
    lacks = _lacks_by_year(case) if case.dates and case.dates.weather else {}
    return [f"{year} is left out. {lack}." for year, lack in lacks.items() if lack]


def leap_note(case: Case) -> list[str]:
    """Where 29 February is in some years' season and not in others', and a rule goes by a date."""
    if not (case.dates and _dated(case)) or case.dates.today:
        return []
    ends = {case.dates.in_year(year).date_at(case.t_end).day for year in years_of(case)}
    said = (
        "Some seasons hold 29 February. All are equally long, so an action near a last date may be in only some years."
    )
    return [said] * (len(ends) > 1)


def filled_gaps(case: Case) -> list[str]:
    """A note, if any year's season has days that were filled in."""
    dates = case.dates
    if not (dates and dates.weather and np.isnan(dates.weather.recorded).any()):
        return []
    read = [_days_read(case, year) for year in years_of(case)]
    read += [(dates.begins, int(dates.time_of(dates.today)))] if dates.today and dates.today > dates.begins else []
    gaps = (gap for days in read for gap in dates.weather.gaps(case.ecology.weather, *days))
    found = list(dict.fromkeys(gap.dates for gap in gaps))
    more = f" and {len(found) - MOST_GAPS_NAMED} more" * (len(found) > MOST_GAPS_NAMED)
    return [
        f"Gaps in the weather were filled with a straight line: {', '.join(found[:MOST_GAPS_NAMED])}{more}."
    ] * bool(found)


def _dated(case: Case) -> list[str]:
    return [name for name, parameter in case.parameters.items() if parameter.is_date and name in case.values]


def in_year(case: Case, year: int) -> Case:
    """Its dates keep their day and month, and its horizon its length."""
    if not case.dates or year == case.dates.year:
        return case
    other = case.dates.in_year(year)
    if other.today:
        return replace(case, dates=other)
    moved = {name: case.dates.same_date(case.values[name], other) for name in _dated(case)}
    return replace(case.at(moved), dates=other)


def _same_dates(own: Dates, other: Dates, times: np.ndarray) -> np.ndarray:
    different, places = np.unique(times, return_inverse=True)
    return np.array([own.same_date(time, other) for time in different.tolist()])[places]


def varied_in_year(case: Case, varied: Arrays, year: int) -> Arrays:
    """The same for many points, as values that a run can take side by side with other years'."""
    assert case.dates
    count = len(next(iter(varied.values())))
    other = case.dates.in_year(year)
    times = {name: varied.get(name, np.full(count, case.values[name])) for name in _dated(case)}
    moved = {name: _same_dates(case.dates, other, own) for name, own in times.items()}
    return varied | moved | {WEATHER_ROW: np.full(count, float(other.weather_row))}
