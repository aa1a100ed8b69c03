"""A season's place in the calendar, and the same season in the other years of its weather."""

import calendar
import math
from dataclasses import dataclass, replace
from datetime import date, timedelta

from ..systems.equations.weather import Weather
from .record import Record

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
    record: Record | None = None
    today: date | None = None
    """If the season is under way: as its record says, or else the day after its weather's last."""
    rest_from: int | None = None
    """The year whose weather it has from today on, if not its own."""

    @property
    def year(self) -> int:
        """Of its weather, or of that still to come."""
        return self.rest_from or self.begins.year

    def date_at(self, time: float) -> date:
        return self.begins + timedelta(math.floor(time + MIDNIGHT))

    def time_of(self, day: date) -> float:
        return float((day - self.begins).days)

    @property
    def own_weather_row(self) -> int:
        return (self.begins - self.weather.first).days if self.weather else 0

    @property
    def weather_row(self) -> int:
        """Under way it holds from today on, when it leads to the same day and month of the other year."""
        if not self.today:
            return self.own_weather_row
        return self.own_weather_row + (years_later(self.today, self.year - self.begins.year) - self.today).days

    def in_year(self, year: int) -> "Dates":
        """A season under way keeps its dates and its past. Any other moves, and leaves its record behind."""
        if self.today:
            return replace(self, rest_from=None if year == self.begins.year else year)
        if year == self.begins.year:
            return self
        return Dates(years_later(self.begins, year - self.begins.year), self.weather)

    def same_date(self, time: float, other: "Dates") -> float:
        """The time at which the other's calendar shows the same day and month."""
        day = self.date_at(time)
        return other.time_of(years_later(day, other.begins.year - self.begins.year)) + time - self.time_of(day)
