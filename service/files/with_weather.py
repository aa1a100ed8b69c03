"""A scenario's or a comparison's table, with a station's weather in it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any

from ...engine.cases.dates import Dates, days_in
from ...engine.errors import InputError
from ...engine.formulas.printed import names_mentioned
from ...engine.systems.equations.weather import TEMP, Weather
from ..tables.station.asked import Needs
from .documents import tables_of_examples
from .sections.entries import needed_date
from .sections.season import read_weather, weather_table
from .sections.section import tidy_keys

SHORTEST_PART = 14
"""Days. Less of the season than this is not worth running."""
_FORMULAS = ("equations", "next", "definitions", "noise", "rules", "outcomes")
_NAMED = ("equations", "next", "definitions", "parameters")


def _texts(entry: Any) -> list[str]:
    if isinstance(entry, Mapping):
        return _texts([value for key, value in entry.items() if key != "name"])
    return [text for one in entry for text in _texts(one)] if isinstance(entry, list | tuple) else [str(entry)]


def _parts(given: Any) -> list[dict[str, Any]]:
    """The table itself, and after it any strategies."""
    table = tidy_keys(given) if isinstance(given, Mapping) else {}
    strategies = table.get("strategies", [])
    if not table or not isinstance(strategies, list | tuple) or not all(isinstance(one, Mapping) for one in strategies):
        raise InputError("The weather needs a scenario or a comparison to go with.")
    return [table, *map(tidy_keys, strategies)]


def needs_of(given: Any, begins: Any = None, *, in_part: bool = False) -> Needs:
    parts = _parts(given)
    taken = {name for part in parts for key in _NAMED if isinstance(part.get(key), Mapping) for name in part[key]}
    texts = _texts([part.get(key, "") for part in parts for key in _FORMULAS])
    begins = begins or next((part["begins"] for part in parts if part.get("begins")), None)
    wanted = set().union(*map(names_mentioned, texts)) - taken
    return Needs(wanted, taken, begins and needed_date(begins, "begins"), in_part)


def own_weather(given: Any) -> Weather | None:
    """That of the table, or else of its first strategy with any. An example's is not the user's own."""
    part = next((part for part in _parts(given) if isinstance(part.get("weather"), Mapping)), None)
    if part is None:
        return None
    weather = read_weather(part["weather"])
    return None if tables_of_examples({"weather": weather_table(weather)}) else weather


def with_weather(given: Any, weather: Weather) -> dict[str, Any]:
    """A parameter called temp was only standing in for it."""
    parts = _parts(given)
    for part in parts:
        part.pop("weather", None)
        if isinstance(part.get("parameters"), Mapping):
            part["parameters"] = {name: entry for name, entry in part["parameters"].items() if name != TEMP}
    table, *strategies = parts
    return table | {"weather": weather_table(weather)} | ({"strategies": strategies} if strategies else {})


def ending_at(given: Any, t_end: Any) -> dict[str, Any]:
    table, *strategies = _parts(given)
    return (
        table
        | {"t_end": t_end}
        | ({"strategies": [one | {"t_end": t_end} for one in strategies]} if strategies else {})
    )


@dataclass(frozen=True)
class Covered:
    """Days for which there is weather."""

    begins: date
    days: int
    lack: str = ""
    """Why they are not those of the season."""


def season_under_way(own: date, length: float, weather: Weather, names: Sequence[str]) -> Covered | None:
    """The season in the year in which these lists end within it, if they cover it so far."""
    end = weather.end_of(names)
    if end is None:
        return None
    for year in (end.year, end.year - 1):
        begins = Dates(own).in_year(year).begins
        days = (end - begins).days
        if 0 < days < days_in(length) and not weather.lacks(names, begins, days):
            return Covered(begins, days_in(length))
    return None


def covered_season(own: date | None, length: float, weather: Weather, names: Sequence[str]) -> Covered:
    """The season in its own year, or in the first that has it whole, or else as much of it as any year has."""
    days = days_in(length)
    stretches = weather.stretches(names)
    if not stretches:
        raise InputError(f"No day has all of {', '.join(names)}: fill in the weather, or use another file.")
    longest = max(stretches, key=lambda stretch: stretch[1] - stretch[0])
    wanted = own or longest[0]

    def parts_in(year: int) -> Iterator[Covered]:
        begins = Dates(wanted).in_year(year).begins
        for first, end in stretches:
            start = max(first, begins)
            if (count := (min(end, begins + timedelta(days)) - start).days) > 0:
                yield Covered(start, count, weather.lacks(names, begins, days))

    years = (wanted.year, *range(weather.first.year - 1, weather.last.year + 1))
    best = max((part for year in years for part in parts_in(year)), key=lambda part: part.days, default=None)
    if best and best.days >= min(days, SHORTEST_PART):
        return best
    return Covered(longest[0], min(days, (longest[1] - longest[0]).days), "It does not cover the season in any year")
