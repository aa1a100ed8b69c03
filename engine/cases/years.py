"""One case in each year of its weather."""

from dataclasses import replace
from datetime import timedelta
from functools import lru_cache

import numpy as np

from ..errors import InputError
from ..tasks import Arrays
from .case import Case
from .dates import WEATHER_ROW, Dates, days_in

MOST_GAPS_NAMED = 6


def check_weather(case: Case, length: float) -> None:
    """It covers so many days from the start."""
    dates = case.dates
    if dates and dates.weather and (lack := dates.weather.lacks(case.ecology.weather, dates.begins, days_in(length))):
        raise InputError(f"{lack}: change begins or t_end, or give more weather.", "t_end")


@lru_cache(maxsize=8)
def _lacks_by_year(case: Case) -> dict[int, str]:
    """For the years whose season lies between the weather's first and last day."""
    dates = case.dates
    assert dates and dates.weather
    weather = dates.weather
    days = days_in(case.t_end)
    starts = (dates.in_year(year).begins for year in range(weather.first.year, weather.last.year + 1))
    inside = (day for day in starts if weather.first <= day <= weather.last - timedelta(days - 1))
    return {day.year: weather.lacks(case.ecology.weather, day, days) for day in inside}


def years_of(case: Case) -> list[int]:
    """Those whose weather covers the season. Without weather, only its own; without dates, none."""
    if not (case.dates and case.dates.weather):
        return [case.dates.begins.year] if case.dates else []
    return [year for year, lack in _lacks_by_year(case).items() if not lack]


def years_left_out(case: Case) -> list[str]:
    lacks = _lacks_by_year(case) if case.dates and case.dates.weather else {}
    return [f"{year} is left out. {lack}." for year, lack in lacks.items() if lack]


def leap_note(case: Case) -> list[str]:
    """Where 29 February is in some years' season and not in others', and a rule goes by a date."""
    if not (case.dates and _dated(case)):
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
    starts = (dates.in_year(year).begins for year in years_of(case))
    gaps = (gap for day in starts for gap in dates.weather.gaps(case.ecology.weather, day, days_in(case.t_end)))
    found = list(dict.fromkeys(gap.dates for gap in gaps))
    more = f" and {len(found) - MOST_GAPS_NAMED} more" * (len(found) > MOST_GAPS_NAMED)
    return [
        f"Gaps in the weather were filled with a straight line: {', '.join(found[:MOST_GAPS_NAMED])}{more}."
    ] * bool(found)


def _dated(case: Case) -> list[str]:
    return [name for name in case.adjustable if case.parameters[name].is_date]


def in_year(case: Case, year: int) -> Case:
    """Its dates keep their day and month, and its horizon its length."""
    if not case.dates or year == case.dates.begins.year:
        return case
    other = case.dates.in_year(year)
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
