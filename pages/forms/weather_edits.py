"""A station's file put into a scenario's document, and the account of how it was read."""

import base64
from typing import Any

from typing_extensions import TypedDict

from ...service.files.scenario import Scenario, case_of, scenario_as_given, scenario_from
from ...service.files.sections.dated import with_start_moved
from ...service.files.with_weather import covered_season, station_for, with_station
from ...service.tables.station.columns import RAIN
from ...service.tables.station.reading import (
    DATE,
    TEMPERATURES,
    HowToReadWeather,
    ReadList,
    Station,
    UnclearWeatherError,
)
from .ecology_edits import spell_out
from .rule_edits import Table
from .season_edits import dates_moved

HOW_TO_ANSWER = {
    "columns": "Choose them below.",
    "degrees": "Choose its degrees below.",
    "missing": "Give the code for a missing value below, or none if there is no such code.",
}


class StationRead(TypedDict):
    header: list[str]
    lists: list[ReadList]
    """Those that were read, and with no column those that could be chosen."""
    notes: list[str]


def _with_usual(lists: tuple[ReadList, ...]) -> list[ReadList]:
    usual = {name: ReadList(name, "", "") for name in (DATE, *TEMPERATURES, RAIN)}
    return list((usual | {one.name: one for one in lists}).values())


def as_read(station: Station) -> StationRead:
    return StationRead(header=list(station.header), lists=_with_usual(station.lists), notes=list(station.notes))


def as_unread(error: UnclearWeatherError) -> StationRead:
    return StationRead(header=list(error.header), lists=_with_usual(()), notes=[])


def with_weather_file(shown: Table, given: dict[str, Any]) -> tuple[Scenario, str, Station]:
    """(the scenario, what was done, what was read). The season goes to days that the file covers."""
    scenario = scenario_from(shown)
    case = case_of(scenario)
    table = scenario_as_given(scenario)
    spell_out(table, case)
    columns = {str(name): str(heading) for name, heading in given.get("columns", {}).items()}
    how = HowToReadWeather(given.get("degrees", "auto"), columns, tuple(given.get("missing", "").split()))
    station = station_for(table, base64.b64decode(given["content"]), how)
    weather = station.weather
    season = covered_season(case.dates and case.dates.begins, case.t_end, weather)
    table = with_start_moved(with_station(table, station), season.begins)
    moved = scenario_from(table | {"t_end": min(case.t_end, season.days)})
    said = [f"The weather runs from {weather.first} to {weather.last}.", season.lack and f"{season.lack}."]
    return moved, " ".join(filter(None, [*said, dates_moved(scenario, moved)])), station
