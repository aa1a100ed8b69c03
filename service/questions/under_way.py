"""What each view does with a season under way: it follows the record, or says that it does not."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from ...engine.analyses.horizon.outcome import outcome_labels
from ...engine.cases.case import Case
from ...engine.cases.dates import days_in
from ...engine.cases.under_way import for_fitting, without_record
from ...engine.cases.years import THIS, years_of
from ...engine.errors import InputError
from ...engine.text import Flag, Text
from ..files.scenario import Scenario, case_of
from ..files.sections.record import record_table
from ..report import Report

LEFT_OUT = "This leaves out the record of the season: the rules act as the model says, and no count is used."
WITHOUT_COUNTS = "A fit follows what the record lists as done, and leaves out the record's counts."
ONLY_TO_THE_HORIZON = "The runs to the horizon follow the record of the season. The long run leaves it out."
_TO_THE_HORIZON = ("simulate", "noise")
_OF_AN_OUTCOME = ("threshold", "regimes", "sensitivity", "sobol", "prcc")
_OVER_ALL_YEARS = ("threshold",)
_UP_TO_THE_COUNTS = ("fit", "counts")


def _follows_record(view: str, options: Mapping[str, Any], case: Case) -> bool:
    """All runs to the horizon do."""
    if view in _OF_AN_OUTCOME:
        return options["of"] in outcome_labels(case)
    return view in _TO_THE_HORIZON or options.get("over") == "horizon"


def _lack(case: Case) -> str:
    dates = case.dates
    if not (dates and dates.today and dates.weather):
        return ""
    return dates.weather.lacks(case.ecology.weather, dates.begins, days_in(case.t_end))


def lacks_own_weather(case: Case) -> bool:
    """It is under way, and has no weather of its own for some of the rest."""
    return bool(_lack(case))


def _check_weather(case: Case, view: str, options: Mapping[str, Any]) -> None:
    """It reaches the horizon, in this year or in the others that the view takes."""
    if not (lack := _lack(case)):
        return
    said = f"{lack}. The season is under way"
    takes_others = view in _OVER_ALL_YEARS or options.get("years", THIS) != THIS or options.get("year")
    if takes_others and not years_of(case):
        raise InputError(f"{said}, and no other year covers the rest of it: add earlier years.")
    if takes_others:
        return
    if "years" in options:
        raise InputError(Text(f"{said}: to go on with the other years' weather, choose ", Flag("years"), "."))
    raise InputError(f"{said}: the plan goes on with other years' weather, but this needs more, or an earlier t_end.")


def is_seen_whole(view: str, case: Case) -> bool:
    """Whatever the view's options."""
    return view == "plan" or not (case.dates and (case.dates.record or case.dates.today))


def as_seen_by(view: str, options: Mapping[str, Any], scenario: Scenario) -> tuple[Scenario, str]:
    """(the scenario with as much of its record as the view follows, a note on the rest)"""
    case = case_of(scenario)
    if is_seen_whole(view, case) or not case.dates:
        return scenario, ""
    record = case.dates.record
    if view in _UP_TO_THE_COUNTS:
        return replace(scenario, _case=for_fitting(case)), WITHOUT_COUNTS if record and record.counts else ""
    _check_weather(case, view, options)
    if view == "compare":
        return scenario, ONLY_TO_THE_HORIZON if record and not case.system.forced else ""
    if _follows_record(view, options, case):
        return scenario, ""
    return replace(scenario, _case=without_record(case)), LEFT_OUT if record else ""


def with_own_record(report: Report, scenario: Scenario) -> Report:
    """A scenario that the report holds gets back the whole of it."""
    dates = case_of(scenario).dates
    if not (dates and dates.record and "scenario" in report.data):
        return report
    table = report.data["scenario"] | {"format": 3, "record": record_table(dates.record)}
    return replace(report, data=report.data | {"scenario": table})
