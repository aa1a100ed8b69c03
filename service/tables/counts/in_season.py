"""The times of counts as dates of a season, and groups that were counted in different years."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from ....engine.cases.dates import DAYS_A_YEAR, years_later
from ....engine.errors import InputError, quoted
from ....engine.text import Flag, Text
from ..times import DAY, DAY_OF_YEAR, HOUR, MONTH, WEEK, Times

SINCE = {"days": DAY, "weeks": WEEK, "hours": HOUR}
OF_THE_YEAR = {"day-of-year": DAY, "week-of-year": WEEK}
TIME_READINGS = ("auto", *SINCE, *OF_THE_YEAR)
DAYS_IN = {DAY: 1.0, WEEK: 7.0, HOUR: 1 / 24, MONTH: DAYS_A_YEAR / 12, "minute": 1 / 1440}
LATEST_START = 120
"""Days by which one year's counts may begin earlier or later in the calendar than another's."""


@dataclass(frozen=True)
class SeasonDates:
    begins: date
    days: float

    def holds(self, days: np.ndarray, margin: float = 0.0) -> bool:
        """It has the first of these dates, and most of the others."""
        since = days - self.begins.toordinal()
        return bool(since.min() >= -margin and np.median(since) <= self.days + margin)

    def distance_to(self, day: float) -> float:
        return max(self.begins.toordinal() - day, day - self.begins.toordinal() - self.days, 0.0)


def _years_later(days: np.ndarray, years: int) -> np.ndarray:
    return np.array([years_later(date.fromordinal(int(day)), years).toordinal() + day % 1 for day in days.tolist()])


def _of_the_year(unit: str, values: np.ndarray, year: int) -> np.ndarray:
    """A week is taken at its Monday, and a month at its first day."""
    if unit == WEEK:
        return date.fromisocalendar(year, 1, 1).toordinal() + 7 * (values - 1)
    if unit == MONTH:
        return np.array(
            [date(year + int(one - 1) // 12, int(one - 1) % 12 + 1, 1).toordinal() for one in values], float
        )
    return date(year, 1, 1).toordinal() + values - 1


def _nearest(by_year: Sequence[np.ndarray], season: SeasonDates) -> np.ndarray:
    return min(by_year, key=lambda days: season.distance_to(days.min()))


def _numbers_as_dates(times: Times, season: SeasonDates, heading: str, asked: str) -> tuple[np.ndarray, str]:
    """(the dates, how they were read). A number counts from the season's start, or is a day or a week of the year."""
    unit = SINCE.get(asked) or OF_THE_YEAR.get(asked) or {DAY_OF_YEAR: DAY, "": DAY}.get(times.unit, times.unit)
    if unit not in DAYS_IN:
        raise InputError(f"{quoted(heading)} counts in {unit}s, but a season goes by days: give days or dates.")
    values = times.values
    counts_from = 1.0 if values.min() == 1 and unit != HOUR else 0.0
    since = season.begins.toordinal() + DAYS_IN[unit] * (values - counts_from)
    as_since = since, f"{unit}s, with {counts_from:g} on {season.begins}"
    may_be_of_the_year = (
        unit in (DAY, WEEK, MONTH) and times.unit and 1 <= values.min() <= DAYS_A_YEAR / DAYS_IN[unit] + 1
    )
    if asked in SINCE or not (may_be_of_the_year or asked in OF_THE_YEAR):
        return as_since
    in_year = _nearest([_of_the_year(unit, values, season.begins.year + later) for later in (0, 1)], season)
    as_of_the_year = in_year, f"the {unit} of the year, so the first is of {date.fromordinal(int(in_year.min()))}"
    if asked in OF_THE_YEAR or times.unit == DAY_OF_YEAR:
        return as_of_the_year
    if not season.holds(in_year) or (counts_from and in_year.min() - since.min() < DAYS_IN[unit]):
        return as_since
    if not season.holds(since):
        return as_of_the_year
    ways = "Say which with " + Flag("times", f"{unit}s|{unit}-of-year") if unit != MONTH else "Give dates"
    problem = f"{quoted(heading)} may count {unit}s since {season.begins}, or be the {unit} of the year"
    raise InputError(Text(problem, ". ", ways, "."), "option.times")


def as_dates(times: Times, season: SeasonDates, heading: str, asked: str) -> Times:
    if times.is_dated:
        return replace(times, note=times.note.replace("since the first", "since begins"))
    if times.days is None:
        days, how = _numbers_as_dates(times, season, heading, asked)
        return Times(days, True, f"{quoted(heading)} was read as {how}.")
    if times.has_year:
        return Times(times.days, True, "Each week was taken at its Monday.")
    own = date.fromordinal(int(times.days.min())).year
    days = _nearest([_years_later(times.days, season.begins.year + later - own) for later in (0, 1)], season)
    return Times(
        days, True, f"The dates have no year, so the first was taken to be {date.fromordinal(int(days.min()))}."
    )


def years_apart(times: Times, labels: Sequence[str]) -> dict[str, int]:
    """How many years after the first each group was counted, if the groups are whole years apart. Otherwise nothing."""
    days = times.values if times.is_dated else times.days
    if days is None or len(set(labels)) < 2:
        return {}
    groups = np.array(labels)
    own = {label: days[groups == label] for label in dict.fromkeys(labels)}
    later = {label: (one.min() - days.min()) / DAYS_A_YEAR for label, one in own.items()}
    are_whole = all(abs(years - round(years)) * DAYS_A_YEAR <= LATEST_START for years in later.values())
    are_seasons = all(np.ptp(one) < DAYS_A_YEAR for one in own.values())
    found = {label: round(years) for label, years in later.items()}
    return found if are_whole and are_seasons and any(found.values()) else {}


def in_first_year(times: Times, labels: Sequence[str], later: dict[str, int]) -> Times:
    """Each group keeps its days of the calendar."""
    years = np.array([later[label] for label in labels])
    values = times.values.copy()
    for count in set(later.values()) - {0}:
        own = years == count
        values[own] = (
            _years_later(values[own], -count) if times.is_dated else values[own] - round(count * DAYS_A_YEAR / 7)
        )
    return replace(times, values=values, note=f"{times.note} Each group starts anew in its own year.".strip())
