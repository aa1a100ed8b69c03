"""The choice between the scenario's own year and all the years of its weather, and how an answer says so."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, Literal

from ...engine.analyses.horizon.over_years import chosen_years, has_other_years
from ...engine.cases.case import Case
from ...engine.cases.years import ALL, MEAN, THIS, WORST
from ...engine.text import Text, sentences
from ..files.scenario import Scenario, case_of
from ..questions.options import Option
from ..questions.under_way import lacks_own_weather
from ..report import Report

Years = Literal["this", "mean", "worst"] | None
_IN_WORDS = {MEAN: "the mean of", WORST: "the worst of", ALL: "all"}


def _option(choices: dict[str, str]) -> Option:
    """A season whose own weather has ended takes the first of these unasked."""
    return Option(
        "years",
        "Years",
        "choice",
        lambda scenario: next(iter(choices)) if lacks_own_weather(case_of(scenario)) else THIS,
        {THIS: "this season"} | choices,
        on_page=lambda scenario: has_other_years(case_of(scenario)),
    )


YEARS = _option({MEAN: "the mean year", WORST: "the worst year"})
ALL_YEARS = _option({ALL: "all, in turn"})


def with_years(report: Report, case: Case, years: str) -> Report:
    if not (chosen := chosen_years(case, years)):
        return report
    which = f"{_IN_WORDS[years]} {len(chosen)} years" if len(chosen) > 1 else f"the weather of {chosen[0]}"
    since = " from today on" if case.dates and case.dates.today else ""
    return replace(
        report,
        data=report.data | {"years": chosen},
        headline=sentences(report.headline, f"That is for {which}{since}."),
        figures=tuple(replace(one, title=Text(one.title, f", for {which}")) for one in report.figures),
    )


def saying_years(compute: Callable[[Scenario, Any], Report]) -> Callable[[Scenario, Any], Report]:
    return lambda scenario, options: with_years(compute(scenario, options), case_of(scenario), options.years)
