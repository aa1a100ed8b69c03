"""Changes to the dates, the weather and the units in a scenario's document."""

from dataclasses import replace
from datetime import date

from ...service.catalogue import CUSTOM, Case, InputError, symbol
from ...service.files.examples import LIBRARY
from ...service.files.scenario import Scenario, case_of, example_scenario, scenario_as_given, without_example
from ...service.files.sections.dated import with_start_moved
from ...service.files.sections.season import labels_table
from ...service.tables.station.asked import DEGREES
from .fields import Editing, Field, group
from .record import today_box
from .rule_edits import Table

FIRST_SEASON = "degree-days"
_DEGREES = dict(zip(DEGREES, ("as the file says", "°C", "°F", "tenths of °C"), strict=True))


def first_season() -> Scenario:
    return replace(without_example(example_scenario(LIBRARY[FIRST_SEASON])), name="")


def with_begins(scenario: Scenario, text: str) -> Table:
    table = scenario_as_given(scenario)
    if text.strip():
        return with_start_moved(table, text.strip())
    if table.get("weather"):
        raise InputError("The weather goes by dates: give the day on which the season begins, like 2016-03-01.")
    return table | {"begins": None}


def _dates_in(case: Case) -> dict[str, date]:
    dated = (name for name in case.system.parameters if case.parameters[name].is_date)
    return {name: case.dates.date_at(case.values[name]) for name in dated} if case.dates else {}


def dates_moved(before: Scenario, after: Scenario) -> str:
    old, new = case_of(before), case_of(after)
    if not new.dates or (old.dates and (old.dates.begins, old.t_end) == (new.dates.begins, new.t_end)):
        return ""
    said = [f"The season now begins on {new.dates.begins} and ends on {new.dates.date_at(new.t_end)}."]
    said += [f"{name} is now {day}." for name, day in _dates_in(new).items() if day != _dates_in(old).get(name)]
    return " ".join(said)


def season_group(case: Case) -> Field:
    editing = Editing()
    dates = case.dates
    begins = editing.field(
        "box", "begins", "Begins on", {"do": "begins"}, value=dates and str(dates.begins), placeholder="2016-03-01"
    )
    fields = [begins, today_box(case)] if dates else [begins]
    if case.model.id == CUSTOM:
        fields.append(editing.field("weather", "weather", "Weather", {"do": "weather"}, choices=list(_DEGREES.items())))
    hint = "With a date, time is in days and the page shows one season. With weather, formulas can use temp."
    if dates and dates.weather:
        weather = dates.weather
        hint = f"It has {', '.join(weather.names)} from {weather.first} to {weather.last}. Drop files for more."
    return group("season/", "Dates and weather", fields, opened=bool(dates), hint=hint)


def units_group(case: Case) -> Field:
    given = labels_table(case.labels)
    variables = case.ecology.keys_of(case.ecology.variables)
    given |= {key: given.get(case.ecology.names_under(key)[0], "") for key in variables}
    names = ["money", *variables] if case.dates else ["time", "money", *variables]
    fields = [
        Editing().field("text", f"units.{name}", symbol(name), {"do": "unit", "name": name}, value=given.get(name, ""))
        for name in names
    ]
    return group("units/", "Units", fields, hint="Only shown: weeks, € per hectare, aphids per plant…")
