"""Several files of weather as one: by date and by list, with a later file winning wherever it has a value."""

from collections.abc import Sequence
from datetime import date, timedelta

import numpy as np

from ....engine.errors import InputError, quoted
from ....engine.systems.equations.weather import HIGHEST, LOWEST, MAX_DAYS, TEMP, Weather
from . import codes
from .asked import HowToReadWeather
from .days import first_day_kept
from .reading import Station, without_reversed_days

_EXTREMES = {LOWEST: "lowest", HIGHEST: "highest"}


class LoneExtremeError(InputError):
    """There are only the lowest temperatures, or only the highest. Another file may have the others."""


def check_named_columns(how: HowToReadWeather, stations: Sequence[Station]) -> None:
    """Each file passes over a heading that it lacks, but one of them must have it."""
    headings = {heading.casefold() for station in stations for heading in station.header}
    for name, heading in how.columns.items():
        parts = [part.strip().casefold() for part in heading.split(",")]
        is_found = heading.strip().casefold() in headings or all(part in headings or part.isdecimal() for part in parts)
        if not (is_found or parts == [codes.NONE]):
            raise InputError(f"No file of the weather has a column {quoted(heading)}, for {name}: correct that.")


def _lists_of(weather: Weather, *, as_extremes: bool) -> dict[str, np.ndarray]:
    lists = dict(zip(weather.names, weather.recorded.T, strict=True))
    if as_extremes and TEMP in lists:
        lists |= dict.fromkeys(_EXTREMES, lists.pop(TEMP))
    return lists


def _check_extremes(names: Sequence[str]) -> None:
    has = [name for name in _EXTREMES if name in names]
    if len(has) == 1:
        (lacks,) = _EXTREMES.keys() - has
        problem = f"The weather has only each day's {_EXTREMES[has[0]]} temperature"
        raise LoneExtremeError(f"{problem}: give the file of the {_EXTREMES[lacks]} too.", "columns")


def joined_weather(parts: Sequence[Weather], needed: date | None) -> tuple[Weather, list[str]]:
    """(the whole, notes). Of too many days, those are kept that one file would keep."""
    names = [name for part in parts for name in part.names]
    _check_extremes(names)
    if len(parts) == 1:
        return parts[0], []
    earliest, last = min(part.first for part in parts), max(part.last for part in parts)
    first = date.fromordinal(first_day_kept(earliest.toordinal(), last.toordinal(), needed))
    count = min((last - first).days + 1, MAX_DAYS)
    is_mixed = TEMP in names and LOWEST in names
    lists: dict[str, np.ndarray] = {}
    is_replaced = np.zeros(count, bool)
    for part in parts:
        days = (part.first - first).days + np.arange(len(part.recorded))
        for name, values in _lists_of(part, as_extremes=is_mixed).items():
            known = (days >= 0) & (days < count) & ~np.isnan(values)
            whole = lists.setdefault(name, np.full(count, np.nan))
            is_replaced[days[known]] |= np.abs(whole[days[known]] - values[known]) > 0
            whole[days[known]] = values[known]
    notes = without_reversed_days(lists, first)
    if is_mixed:
        notes.append("Where a file has one temperature a day, that is both the lowest and the highest.")
    if replaced := int(is_replaced.sum()):
        notes.append(
            f"The files differ on {replaced:,} day{'s' * (replaced > 1)}, and the later file's values are used."
        )
    if count <= (last - earliest).days:
        notes.append(f"Only {MAX_DAYS:,} days are kept, those from {first} to {first + timedelta(count - 1)}.")
    return Weather(first, tuple(lists), np.stack(list(lists.values()), axis=1)), notes
