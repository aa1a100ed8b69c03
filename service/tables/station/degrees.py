"""Which scale a station's temperatures are on: as is asked, as their headings say, or the only one that they fit."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from ....engine.errors import InputError
from ..sheets import Column
from .asked import CELSIUS, FAHRENHEIT, TENTHS

COLDEST, HOTTEST = -90, 60
"""In °C, beyond the records."""
NARROWEST_USUAL_DAY, WIDEST_USUAL_DAY, HOT_SEASON, MILD_WINTER = 4, 25, 33, 18
"""In °C. Read so, a usual range or a mean of the highest beyond these could as well be on another scale."""
_IN_WORDS = {CELSIUS: "°C", FAHRENHEIT: "°F", TENTHS: "tenths of °C"}
_STATED = {
    TENTHS: re.compile(r"tenths|0[.,]1 ?(°|º|deg|grad|c\b)|[°º] ?c ?[*x/] ?10\b", re.IGNORECASE),
    FAHRENHEIT: re.compile(r"fahrenheit|(?:°|º|deg\w*|[\W_])\s?f\b|℉|(?-i:[a-z]F\b)", re.IGNORECASE),
    CELSIUS: re.compile(r"celsius|(?:°|º|deg\w*|\bo|[\W_])\s?c\b|℃|(?-i:[a-z]C\b)", re.IGNORECASE),
}
_OF_THE_FILE = {
    TENTHS: re.compile(r"tenths of (a )?(°|deg)|0[.,]1 ?(°|º|deg|grad)", re.IGNORECASE),
    FAHRENHEIT: re.compile(r"fahrenheit|(°|º|deg\w*) ?f\b", re.IGNORECASE),
    CELSIUS: re.compile(r"celsius|(°|º|deg\w*) ?c\b", re.IGNORECASE),
}
_ABOUT_ALL_COLUMNS = re.compile(r"(all |the |air )*(temperatures?|units?|values)\b", re.IGNORECASE)


@dataclass(frozen=True)
class Scale:
    name: str
    is_stated: bool

    @property
    def unit(self) -> str:
        return _IN_WORDS[self.name]

    @property
    def in_words(self) -> str:
        how = "" if self.is_stated else " to judge by their values"
        return f"in {self.unit}{how}" + ("" if self.name == CELSIUS else "; formulas get °C")


def in_celsius(values: np.ndarray, scale: str) -> np.ndarray:
    return {CELSIUS: values, FAHRENHEIT: np.round((values - 32) / 1.8, 4), TENTHS: values / 10}[scale]


def _first_in(text: str, patterns: dict[str, re.Pattern[str]]) -> str | None:
    return next((scale for scale, pattern in patterns.items() if pattern.search(text)), None)


def _stated(columns: Sequence[Column], preamble: Sequence[str]) -> str | None:
    """By the columns' own headings, or else by a line above the table."""
    found = {_first_in(f"{column.name} {column.unit} {column.legend}", _STATED) for column in columns} - {None}
    if len(found) > 1:
        raise InputError("The headings give the temperatures on two scales: convert one column.")
    found = found or {_first_in(line, _OF_THE_FILE) for line in preamble if _ABOUT_ALL_COLUMNS.match(line)} - {None}
    return found.pop() if len(found) == 1 else None


def _is_possible(read: Sequence[np.ndarray], scale: str) -> bool:
    converted = in_celsius(np.array(read), scale)
    return bool(np.nanmin(converted) >= COLDEST and np.nanmax(converted) <= HOTTEST)


def _evident(daily: Sequence[np.ndarray], first: date) -> str | None:
    days = np.flatnonzero(~np.isnan(sum(daily)))
    has_summer = any(5 <= (first + timedelta(day)).month <= 9 for day in days.tolist())
    usual_range = np.nanmedian(daily[-1] - daily[0])
    if _is_possible(daily, CELSIUS):
        is_usual = usual_range <= WIDEST_USUAL_DAY and np.nanmean(daily[-1]) <= (
            HOT_SEASON if has_summer else MILD_WINTER
        )
        return CELSIUS if is_usual else None
    is_often_high = np.mean(daily[-1][days] > HOTTEST) > 0.02
    if is_often_high and _is_possible(daily, FAHRENHEIT):
        could_be_tenths = not has_summer and usual_range / 10 >= NARROWEST_USUAL_DAY / 2 and not np.nansum(daily[0] % 1)
        return FAHRENHEIT if usual_range / 1.8 <= WIDEST_USUAL_DAY and not could_be_tenths else None
    is_usual = NARROWEST_USUAL_DAY <= usual_range / 10 <= WIDEST_USUAL_DAY
    return TENTHS if is_often_high and is_usual and _is_possible(daily, TENTHS) else None


def _span(read: Sequence[np.ndarray]) -> str:
    return f"The temperatures run from {np.nanmin(read):g} to {np.nanmax(read):g}"


def scale_of(
    columns: Sequence[Column], preamble: Sequence[str], daily: Sequence[np.ndarray], first: date, asked: str
) -> Scale:
    """`daily` holds each day's lowest and highest temperature, or its only one, without any codes."""
    if np.isnan(sum(daily)).all():
        raise InputError("No day of the weather has its temperatures.", "columns")
    given = _stated(columns, preamble) if asked == "auto" else asked
    scale = given or _evident(daily, first)
    if scale is None:
        raise InputError(f"{_span(daily)}, and it is not clear whether in °C or °F, or in tenths.", "degrees")
    return Scale(scale, bool(given))


def check_possible(read: Sequence[np.ndarray], scale: str) -> None:
    if not _is_possible(read, scale):
        raise InputError(f"{_span(read)}, which cannot be {_IN_WORDS[scale]}.", "degrees")
