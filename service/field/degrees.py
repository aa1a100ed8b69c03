"""Which scale a station's temperatures are on: as is asked, as their headings say, or the only one that they fit."""

import re
from collections.abc import Sequence
from datetime import date

import numpy as np

from ...engine.errors import InputError
from .sheets import Column

CELSIUS, FAHRENHEIT, TENTHS = "C", "F", "tenths-of-C"
DEGREES = ("auto", CELSIUS, FAHRENHEIT, TENTHS)
COLDEST, HOTTEST = -90, 60
"""In °C, beyond the records."""
NARROWEST_USUAL_DAY, WIDEST_USUAL_DAY, HOT_SEASON, MILD_WINTER = 4, 25, 33, 18
"""In °C. Read so, a usual range or a mean of the highest beyond these could as well be on another scale."""
_IN_WORDS = {CELSIUS: "°C", FAHRENHEIT: "°F", TENTHS: "tenths of °C"}
_STATED = {
    TENTHS: re.compile(r"tenths|0[.,]1 ?(°|deg)", re.IGNORECASE),
    FAHRENHEIT: re.compile(r"fahrenheit|(?:°|º|deg\w*|[\W_])\s?f\b|℉|(?-i:[a-z]F\b)", re.IGNORECASE),
    CELSIUS: re.compile(r"celsius|(?:°|º|deg\w*|[\W_])\s?c\b|℃|(?-i:[a-z]C\b)", re.IGNORECASE),
}


def in_celsius(values: np.ndarray, scale: str) -> np.ndarray:
    return {CELSIUS: values, FAHRENHEIT: np.round((values - 32) / 1.8, 4), TENTHS: values / 10}[scale]


def _stated(columns: Sequence[Column]) -> str | None:
    texts = [f"{column.name} {column.unit}" for column in columns]
    found = {next((scale for scale, pattern in _STATED.items() if pattern.search(text)), None) for text in texts}
    if len(found - {None}) > 1:
        raise InputError("The headings give the temperatures on two scales: convert one column.")
    return next(filter(None, found), None)


def _is_possible(read: Sequence[np.ndarray], scale: str) -> bool:
    converted = in_celsius(np.array(read), scale)
    return bool(np.nanmin(converted) >= COLDEST and np.nanmax(converted) <= HOTTEST)


def _evident(read: Sequence[np.ndarray], days: np.ndarray) -> str | None:
    has_summer = any(5 <= date.fromordinal(day).month <= 9 for day in days.tolist())
    if _is_possible(read, CELSIUS):
        return CELSIUS if np.nanmean(read[-1]) <= (HOT_SEASON if has_summer else MILD_WINTER) else None
    usual_range = np.nanmedian(read[-1] - read[0])
    is_often_high = np.mean(read[-1] > HOTTEST) > 0.02
    if is_often_high and _is_possible(read, FAHRENHEIT):
        return FAHRENHEIT if usual_range / 1.8 <= WIDEST_USUAL_DAY else None
    is_usual = NARROWEST_USUAL_DAY <= usual_range / 10 <= WIDEST_USUAL_DAY
    return TENTHS if is_often_high and is_usual and _is_possible(read, TENTHS) else None


def scale_of(columns: Sequence[Column], read: Sequence[np.ndarray], days: np.ndarray, asked: str) -> tuple[str, str]:
    """(the scale, in words how it was found). `read` ends with the highest temperatures."""
    if np.isnan(sum(read)).all():
        raise InputError("No day of the weather has its temperatures: check those columns.")
    given = _stated(columns) if asked == "auto" else asked
    scale = given or _evident(read, days)
    span = f"The temperatures run from {np.nanmin(read):g} to {np.nanmax(read):g}"
    if scale is None:
        ways = f"Correct any that is wrong, or say which with --degrees {'|'.join(DEGREES[1:])}"
        raise InputError(f"{span}, and it is not clear whether in °C or °F. {ways}.")
    if not _is_possible(read, scale):
        raise InputError(f"{span}, which cannot be {_IN_WORDS[scale]}: correct them, or set --degrees.")
    words = f"in {_IN_WORDS[scale]}" + ("" if given else " to judge by their values")
    return scale, words + ("" if scale == CELSIUS else "; formulas get °C")
