"""A scenario's or a comparison's table, with a station's weather in it."""

from collections.abc import Mapping
from datetime import date
from typing import Any

from ...engine.errors import InputError
from ...engine.formulas.printed import names_mentioned
from ...engine.systems.dates import Dates, days_in
from ...engine.systems.weather import TEMP, Weather
from ..field.station import Station, read_station
from .dated import in_days
from .reading import number
from .season_tables import needed_date, weather_table
from .tables import tidy_keys

_FORMULAS = ("equations", "definitions", "noise", "rules")
_NAMED = ("equations", "definitions", "parameters")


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


def station_for(given: Any, content: bytes, degrees: str) -> Station:
    parts = _parts(given)
    taken = {name for part in parts for key in _NAMED if isinstance(part.get(key), Mapping) for name in part[key]}
    texts = _texts([part.get(key, "") for part in parts for key in _FORMULAS])
    return read_station(content, degrees, set().union(*map(names_mentioned, texts)) - taken, taken)


def with_station(given: Any, station: Station) -> dict[str, Any]:
    """A parameter called temp was only standing in for it."""
    parts = _parts(given)
    for part in parts:
        part.pop("weather", None)
        if isinstance(part.get("parameters"), Mapping):
            part["parameters"] = {name: entry for name, entry in part["parameters"].items() if name != TEMP}
    table, *strategies = parts
    return table | {"weather": weather_table(station.weather)} | ({"strategies": strategies} if strategies else {})


def first_covered(table: Mapping[str, Any], weather: Weather) -> date:
    """The table's own beginning, or else the same day in the first year that the weather has."""
    if table.get("begins") is None:
        return weather.first
    own = Dates(needed_date(table["begins"], "begins"))
    days = days_in(number(in_days(table).get("t_end") or 1, "t_end"))
    starts = (own.in_year(year).begins for year in (own.begins.year, *range(weather.first.year, weather.last.year + 1)))
    return next((day for day in starts if not weather.lacks(weather.names[:2], day, days)), own.begins)
