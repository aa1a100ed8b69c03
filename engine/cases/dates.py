"""A season's place in the calendar, and the same season in the other years of its weather."""

import calendar
import math
from dataclasses import dataclass, replace
from datetime import date, timedelta

from ..systems.equations.weather import Weather

WEATHER_ROW = "weather.row"
"""Among varied values: the day of the weather on which a run begins."""
MIDNIGHT = 1e-9
"""Of a day. A time that rounding has left this short of midnight is on the next day."""
LONGEST_SEASON = 20_000
DAYS_A_YEAR = 365.25


def years_later(day: date, years: int) -> date:
    """29 February becomes the 28th where there is none."""
    year = day.year + years
    return day.replace(year, day=min(day.day, calendar.monthrange(year, day.month)[1]))


def days_in(length: float) -> int:
    return max(1, math.ceil(length - MIDNIGHT))


@dataclass(frozen=True)
class Dates:
    begins: date
    weather: Weather | None = None

    def date_at(self, time: float) -> date:
        return self.begins + timedelta(math.floor(time + MIDNIGHT))

    def time_of(self, day: date) -> float:
        return float((day - self.begins).days)

    @property
    def weather_row(self) -> int:
        return (self.begins - self.weather.first).days if self.weather else 0

    def in_year(self, year: int) -> "Dates":
        return replace(self, begins=years_later(self.begins, year - self.begins.year))

    def same_date(self, time: float, other: "Dates") -> float:
        """The time at which the other's calendar shows the same day and month."""
        day = self.date_at(time)
        return other.time_of(years_later(day, other.begins.year - self.begins.year)) + time - self.time_of(day)
