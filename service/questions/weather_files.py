"""Stations' files that are given beside a scenario, and that scenario's table with their weather in it."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from ...engine.errors import InputError
from ...engine.systems.equations.weather import Weather
from ..files import documents
from ..files.sections.dated import beginning_on
from ..files.with_weather import ending_at, needs_of, own_weather, with_weather
from ..tables.frames import Data, content_of_table
from ..tables.station.asked import DEGREES, HowToReadWeather, Needs
from ..tables.station.joining import check_named_columns, joined_weather
from ..tables.station.reading import Station, UnclearWeatherError, read_station
from ..tables.station.table import LIMITS as STATION_LIMITS
from .view import cases_in

_HOW_TO_ANSWER = {
    "columns": "Name them as in --weather-column tmin=HEADING or tmin=3, or call them date, tmin and tmax in the file.",
    "degrees": f"Correct any that is wrong, or say which with --degrees {'|'.join(DEGREES[1:])}.",
    "missing": "Correct it, or give --weather-missing=CODE, or --weather-missing=none if there is no such code.",
}


class _WeatherFile(NamedTuple):
    name: str
    content: bytes


def _weather_file(place: int, data: Data) -> _WeatherFile:
    name = Path(data).name if isinstance(data, str | os.PathLike) else f"Table {place}"
    return _WeatherFile(name, content_of_table(data, STATION_LIMITS.file_bytes))


def _weather_to_keep(table: Any) -> Weather | None:
    """New weather takes the place of a scenario's own, unless that season is under way or has a record."""
    weather = own_weather(table)
    try:
        cases = cases_in(documents.load(table)) if weather else []
    except InputError:  # its weather is waiting for these files
        return weather
    return weather if any(case.dates and (case.dates.record or case.dates.today) for case in cases) else None


class WeatherFiles:
    def __init__(self, files: Sequence[Data], how: HowToReadWeather) -> None:
        self.files = [_weather_file(place, data) for place, data in enumerate(files, 1)]
        self.how = how
        self.read_as: list[str] = []

    def _station(self, file: _WeatherFile, needs: Needs) -> Station:
        whose = f"{file.name}: " if len(self.files) > 1 else ""
        try:
            station = read_station(file.content, self.how, needs)
        except InputError as error:
            answer = _HOW_TO_ANSWER.get(error.field, "") if isinstance(error, UnclearWeatherError) else ""
            raise InputError(f"{whose}{error} {answer}".strip()) from None
        self.read_as += [whose + " ".join(station.notes)] if whose else station.notes
        return station

    def _weather_for(self, table: Any, begins: Any) -> Weather:
        kept = _weather_to_keep(table)
        needs = needs_of(table, begins, in_part=bool(kept) or len(self.files) > 1)
        self.read_as = [f"This is joined to the scenario's weather, of {kept.first} to {kept.last}."] if kept else []
        stations = [self._station(file, needs) for file in self.files]
        check_named_columns(self.how, stations)
        weather, notes = joined_weather([*filter(None, [kept]), *(one.weather for one in stations)], needs.begins)
        self.read_as += notes
        return weather

    def put_in(self, table: Any, values: Mapping[str, Any]) -> Any:
        """With any dates among these values, since the new weather may not cover the old ones."""
        table = with_weather(table, self._weather_for(table, values.get("begins")))
        if "begins" in values:
            table = beginning_on(table, values["begins"])
        return ending_at(table, values["t_end"]) if "t_end" in values else table
