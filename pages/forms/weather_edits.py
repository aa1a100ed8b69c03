"""A station's file put into a scenario's document, and the account of how it was read."""

import base64
from dataclasses import dataclass, replace
from typing import Any, NotRequired

from typing_extensions import TypedDict

from ...service.catalogue import TEMP, Case, InputError, Text, Weather, days_in, lists_behind, quoted
from ...service.files.scenario import Scenario, case_of, scenario_as_given, scenario_from
from ...service.files.sections.dated import with_start_moved
from ...service.files.with_weather import Covered, covered_season, needs_of, own_weather, season_under_way, with_weather
from ...service.tables.station.asked import HowToReadWeather, Needs
from ...service.tables.station.columns import RAIN
from ...service.tables.station.joining import LoneExtremeError, check_named_columns, joined_weather
from ...service.tables.station.reading import DATE, TEMPERATURES, ReadList, Station, UnclearWeatherError, read_station
from .ecology_edits import spell_out
from .rule_edits import Table
from .season_edits import dates_moved

MOST_FILES = 100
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
    has_earlier: NotRequired[bool]
    """The user had weather before this file."""
    lacks_partner: NotRequired[bool]
    """It has only the lowest or the highest temperatures, and waits for the next file."""


def _with_usual(lists: tuple[ReadList, ...]) -> list[ReadList]:
    usual = {name: ReadList(name, "", "") for name in (DATE, *TEMPERATURES, RAIN)}
    return list((usual | {one.name: one for one in lists}).values())


@dataclass(frozen=True)
class JoinedStation:
    station: Station
    has_earlier: bool


class _LacksPartnerError(UnclearWeatherError):
    def __init__(self, error: LoneExtremeError, station: Station) -> None:
        super().__init__(InputError(f"{error} Or, if this file has both, choose them below."), station.header)
        self.lists = station.lists


def as_read(joined: JoinedStation) -> StationRead:
    station = joined.station
    read = StationRead(header=list(station.header), lists=_with_usual(station.lists), notes=list(station.notes))
    read["has_earlier"] = joined.has_earlier
    return read


def as_unread(error: UnclearWeatherError) -> StationRead:
    if isinstance(error, _LacksPartnerError):
        return StationRead(header=list(error.header), lists=_with_usual(error.lists), notes=[], lacks_partner=True)
    return StationRead(header=list(error.header), lists=_with_usual(()), notes=[])


def _station(given: Table, needs: Needs) -> Station:
    columns = {str(name): str(heading) for name, heading in given.get("columns", {}).items()}
    how = HowToReadWeather(given.get("degrees", "auto"), columns, tuple(given.get("missing", "").split()))
    station = read_station(base64.b64decode(given["content"]), how, needs)
    check_named_columns(how, [station])
    return station


def _came_along(given: Table, needs: Needs) -> Station:
    """The page has menus only for the last file."""
    try:
        return _station(given, needs)
    except InputError as error:
        raise InputError(Text(f"{quoted(given['name'])}: ", error.text, " Drop that file by itself.")) from None


def _joined(table: Table, given: Table, kept: Weather | None) -> tuple[Weather, Station]:
    """(the whole, the last file). A file that is read again goes onto the `weather` that there was before it."""
    needs = needs_of(table, in_part=True)
    others = [_came_along(one, needs).weather for one in given.get("beside", [])[:MOST_FILES]]
    station = _station(given, needs)
    parts = [*filter(None, [kept]), *others, station.weather]
    if not any(name in TEMPERATURES for part in parts for name in part.names):
        _station(given, replace(needs, in_part=False))  # it raises the question
    try:
        weather, notes = joined_weather(parts, needs.begins)
    except LoneExtremeError as error:
        raise _LacksPartnerError(error, station) from None
    return weather, replace(station, notes=(*station.notes, *notes))


def _season_in(case: Case, table: Table, weather: Weather) -> Covered:
    """One with a record stays. Any other goes to the year in which it is under way, or to days that are covered."""
    dates = case.dates
    if dates and dates.record:
        return Covered(dates.begins, days_in(case.t_end))
    names = lists_behind({TEMP, *needs_of(table).wanted}, weather.names)
    under_way = dates and season_under_way(dates.begins, case.t_end, weather, names)
    return under_way or covered_season(dates and dates.begins, case.t_end, weather, names)


def _has_newer_days(case: Case, weather: Weather) -> bool:
    """So a today that was typed is past."""
    dates = case.dates
    if not (dates and dates.today and dates.weather):
        return False
    before, now = (one.end_of(lists_behind({TEMP}, one.names)) for one in (dates.weather, weather))
    return bool(before and now and now > max(before, dates.today))


def with_weather_file(shown: Table, given: dict[str, Any]) -> tuple[Scenario, str, JoinedStation]:
    """(the scenario, what was done, what was read). The files are joined to any weather of the user's own."""
    scenario = scenario_from(shown)
    case = case_of(scenario)
    table = scenario_as_given(scenario)
    spell_out(table, case)
    earlier = own_weather({"weather": given.get("weather", table.get("weather"))})
    kept = None if given.get("alone") else earlier
    weather, station = _joined(table, given, kept)
    season = _season_in(case, table, weather)
    table = with_start_moved(with_weather(table, weather), season.begins)
    if "record" in table and _has_newer_days(case, weather):
        table["record"] = table["record"] | {"today": None}
    moved = scenario_from(table | {"t_end": min(case.t_end, season.days)})
    own = station.weather
    said = [f"This adds {', '.join(own.names)} from {own.first} to {own.last} to the weather so far."] if kept else []
    said += [f"The weather runs from {weather.first} to {weather.last}.", season.lack and f"{season.lack}."]
    dates = case_of(moved).dates
    said += [
        dates_moved(scenario, moved),
        dates and dates.today and f"The season is under way: today is {dates.today}.",
    ]
    return moved, " ".join(filter(None, said)), JoinedStation(station, has_earlier=earlier is not None)
