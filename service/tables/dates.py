"""A column of dates, all read in one format: the only one that fits them, or the one that is asked for."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from functools import lru_cache
from itertools import pairwise

import numpy as np

from ...engine.errors import AdvisedError, InputError, quoted
from ...engine.text import Flag, Text

DATE_ORDERS = ("auto", "day-first", "month-first", "year-first", "month-year")
PLAIN_YEAR, LEAP_YEAR = 2001, 2004
LAST_SHORT_YEAR = 2068
_MONTH_NAMES = (
    "january januar janvier enero",
    "february februar février febrero",
    "march märz mrz mars marzo",
    "april avril abril",
    "may mai mayo",
    "june juni juin junio",
    "july juli juillet julio",
    "august août agosto",
    "september septembre septiembre",
    "october oktober octobre octubre",
    "november novembre noviembre",
    "december dezember décembre diciembre",
)
_WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
_CLOCK = r"(?:[t, ] ?(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d(?:\.\d+)?))? ?(?P<half>[ap]m)?"
_ZONE = r" ?(?:z|utc|gmt|(?P<sign>[-+])(?P<hours>\d\d):?(?P<minutes>\d\d)?)?)?"
_DATE = re.compile(rf"(?:(?P<weekday>{'|'.join(_WEEKDAYS)})[a-z]*[.,]? )?(?P<day>.+?){_CLOCK}{_ZONE}")
_PIECE = re.compile(r"\d+|[^\W\d]+")
_THREE_NUMBERS = "|".join(rf"\d+[{mark}] ?\d+[{mark}] ?\d+\.?" for mark in "-/.")
_BETWEEN_NUMBERS = re.compile(rf"{_THREE_NUMBERS}|\d{{4}}[-/]\d\d?|\d\d?[-/]\d{{4}}|\d\d?/\d\d?|\d\d?\.\d\d?\.")
_READINGS = {
    "Ynn": ("ymd",),
    "YMn": ("ymd",),
    "nnY": ("dmy", "mdy"),
    "nnn": ("dmy", "mdy", "ymd"),
    "nMY": ("dmy",),
    "nMn": ("dmy", "ymd"),
    "MnY": ("mdy",),
    "Mnn": ("mdy",),
    "Yn": ("ym",),
    "YM": ("ym",),
    "nY": ("my",),
    "MY": ("my",),
    "nM": ("dm",),
    "Mn": ("md", "my"),
    "nn": ("dm", "md", "my"),
}
"""By shape: Y is a year in full, M a month's name, and n one or two digits."""
_ASKED_FOR = {"day-first": ("dmy", "dm"), "month-first": ("mdy", "md"), "year-first": ("ymd",), "month-year": ("my",)}
_WORDS = {"d": "day", "m": "month", "y": "year"}


@dataclass(frozen=True)
class _Written:
    shape: str
    numbers: tuple[int, ...]
    weekday: int | None = None
    share_of_day: float = 0.0


@dataclass(frozen=True)
class DateColumn:
    days: np.ndarray
    """As `date.toordinal` counts them."""
    reading: str
    """Such as "dmy"."""

    @property
    def has_year(self) -> bool:
        return "y" in self.reading

    @property
    def in_words(self) -> str:
        return ", ".join(_WORDS[letter] for letter in self.reading)


def month_named(word: str) -> int | None:
    word = word.lower().rstrip(".")
    fits = (number for number, names in enumerate(_MONTH_NAMES, 1) for name in names.split() if name.startswith(word))
    return next(fits, None) if len(word) >= 3 else None


def _share_of_day(found: re.Match[str]) -> float:
    hour, minute, second, hours, minutes = (
        float(found[part] or 0) for part in ("hour", "minute", "second", "hours", "minutes")
    )
    if found["half"]:
        hour = hour % 12 + 12 * (found["half"] == "pm")
    ahead = (hours + minutes / 60) * (-1 if found["sign"] == "-" else 1)
    return (hour - ahead + minute / 60 + second / 3600) / 24


@lru_cache(maxsize=32_768)
def _written(cell: str) -> _Written | None:
    found = _DATE.fullmatch(cell.lower())
    if not found:
        return None
    text = re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", found["day"])
    pieces = _PIECE.findall(text)
    shape = "".join("M" if not one.isdecimal() else {1: "n", 2: "n", 4: "Y"}.get(len(one), "?") for one in pieces)
    numbers = [int(one) if one.isdecimal() else month_named(one) for one in pieces]
    is_plain = _BETWEEN_NUMBERS.fullmatch(text) if "M" not in shape else not re.search(r"[^-\w/., ']", text)
    if shape not in _READINGS or None in numbers or not is_plain:
        return None
    weekday = _WEEKDAYS.index(found["weekday"]) if found["weekday"] else None
    return _Written(shape, tuple(number or 0 for number in numbers), weekday, _share_of_day(found))


def looks_like_date(cell: str) -> bool:
    return 2 < len(cell) < 64 and not cell.isdigit() and _written(cell) is not None


def full_years(years: Sequence[int]) -> list[int]:
    """Two digits are given the century that keeps all the years closest together."""
    short = sorted({year for year in years if year < 100})
    if not short:
        return list(years)
    first = max(zip(short, short[-1:] + short[:-1], strict=True), key=lambda pair: (pair[0] - pair[1]) % 100)[0]
    span = max((year - first) % 100 for year in short)
    earliest = 2000 + first if 2000 + first + span <= LAST_SHORT_YEAR else 1900 + first
    return [year if year >= 100 else earliest + (year - first) % 100 for year in years]


def _days(written: Sequence[_Written], reading: str) -> np.ndarray:
    """NaN where there is no such day."""
    parts = {letter: [one.numbers[place] for one in written] for place, letter in enumerate(reading)}
    months = parts["m"]
    days = parts.get("d", [1] * len(written))
    usual = LEAP_YEAR if (2, 29) in zip(months, days, strict=True) else PLAIN_YEAR
    found = np.full(len(written), np.nan)
    for index, (one, year) in enumerate(zip(written, full_years(parts.get("y", [usual] * len(written))), strict=True)):
        try:
            day = date(year, months[index], days[index])
        except ValueError:
            continue
        if one.weekday in (None, day.weekday()) or "y" not in reading:
            found[index] = day.toordinal() + one.share_of_day
    return found


def _counts_years(written: Sequence[_Written]) -> bool:
    """Oct-23, Nov-23, Jan-24: the number goes up by one just when the months begin again."""
    steps = list(pairwise(dict.fromkeys(one.numbers for one in written)))
    forwards = all(later[1] - earlier[1] == (later[0] < earlier[0]) for earlier, later in steps)
    backwards = all(earlier[1] - later[1] == (earlier[0] < later[0]) for earlier, later in steps)
    return len(steps) >= 2 and (forwards or backwards)


def _likeliest(written: Sequence[_Written], fitting: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    """Rare formats give way to usual ones, unless the dates speak for them."""
    others = {reading: days for reading, days in fitting.items() if reading not in ("ymd", "my")}
    if "my" in fitting and _counts_years(written):
        return {"my": fitting["my"]}
    is_doubtful = "ymd" in fitting and any(np.ptp(fitting["ymd"]) < np.ptp(days) for days in others.values())
    return fitting if is_doubtful or not others else others


def _all_written(cells: Sequence[tuple[int, str]]) -> list[_Written]:
    found: list[_Written] = []
    for line, cell in cells:
        written = _written(cell) if len(cell) < 64 else None
        if written is None:
            raise InputError(f"In line {line}, {quoted(cell)} is not a date: write it like 2024-05-31.")
        if found and written.shape != found[0].shape:
            first = f"{quoted(cells[0][1])} in line {cells[0][0]}"
            raise InputError(
                f"In line {line}, {quoted(cell)} is not written like {first}: use one format for all dates."
            )
        found.append(written)
    return found


def read_dates(cells: Sequence[tuple[int, str]], order: str = "auto") -> DateColumn:
    written = _all_written(cells)
    readings = _READINGS[written[0].shape]
    readings = [reading for reading in readings if reading in _ASKED_FOR.get(order, ())] or readings
    tried = {reading: _days(written, reading) for reading in readings}
    fitting = {reading: days for reading, days in tried.items() if not np.isnan(days).any()}
    if not fitting:
        reading = min(tried, key=lambda one: np.isnan(tried[one]).sum())
        line, cell = cells[int(np.isnan(tried[reading]).argmax())]
        problem = f"In line {line}, {quoted(cell)} is no date if read as {DateColumn(tried[reading], reading).in_words}"
        raise InputError(f"{problem}: correct it, and use one order for all dates.")
    (reading, days), *rivals = _likeliest(written, fitting).items()
    for rival, other in rivals:
        if (other != days).any():
            line, cell = cells[int((other != days).argmax())]
            problem = (
                f"In line {line}, {quoted(cell)} may have the {_WORDS[reading[0]]} or the {_WORDS[rival[0]]} first."
            )
            ways = " or ".join(f"{_WORDS[one[0]]}-first" for one in (reading, rival))
            raise AdvisedError(problem, Text("Set ", Flag("dates"), f" to {ways}."), "option.dates")
    return DateColumn(days, reading)
