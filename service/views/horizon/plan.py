"""The rules run through the season of each year: dates, costs and a picture."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np

from ....engine import tasks
from ....engine.analyses.horizon.outlook import coming_by_rule, reaching_today, state_today
from ....engine.analyses.horizon.own_outcomes import own_outcomes_of_each
from ....engine.analyses.horizon.seasons import Season, sample_times, season_of
from ....engine.cases.case import Case
from ....engine.cases.dates import Dates, days_in, years_later
from ....engine.cases.years import in_year, leap_note, years_left_out, years_of
from ....engine.errors import InputError
from ....engine.runs.simulation import simulate_each
from ....engine.runs.status import Status
from ....engine.runs.trajectory import Trajectory
from ....engine.systems.equations.ecology import PEST
from ....engine.text import IN_MONEY, Text
from ...figures.description import Band, Figure, Layer, Line, Panel, span
from ...files.documents import Source
from ...files.scenario import Scenario, case_of
from ...questions.asking import File, Values
from ...questions.functions import Degrees, ask, exported
from ...questions.given import is_priced
from ...questions.options import Option
from ...questions.result import Result
from ...questions.view import LEADING, NUMBERS, PLAN_PANE, Command, View
from ...questions.wording import amount_of, day_in_words
from ...report import Card, Report, Table, strict
from ...tables.frames import Data
from ..drawing.measures import SHOW, measure, measures
from ..drawing.series import time_series
from ..long_run.overview import LOG
from ..own_outcomes import outcome_cards, quantiles
from .outlook import expected_actions, next_by_kind, outlook_data, outlook_in_words, outlook_table
from .outlook_figure import MEAN_TEMPERATURE, POINTS, WARMTH, daily_means, outlook_figure, season_figure
from .plan_words import first_dates, plan_in_words, trigger_in_words

QUICK_TOLERANCE, TOLERANCE = 1e-5, 1e-10
MOST_DATES_LISTED = 8
MOST_YEARS_LISTED = 10
"""Of a season under way. The JSON and the CSV have all."""
OTHER_YEARS = "other years"


def _dates_of(case: Case) -> Dates:
    if not case.dates:
        raise InputError("A plan goes by dates: say when the season begins, as in begins = 2016-03-01.", "begins")
    return case.dates


def _daily_means(case: Case) -> np.ndarray | None:
    return daily_means(case, _dates_of(case).weather_row, days_in(case.t_end))


def _band(times: np.ndarray, others: Sequence[np.ndarray], own: np.ndarray, colour: str) -> list[Layer]:
    """With only one other year, it reaches from that to the one shown."""
    curves = np.array([*others, own] if len(others) == 1 else others)
    if not len(curves):
        return []
    low, high = np.fmin.reduce(curves), np.fmax.reduce(curves)
    known = np.isfinite(low + high)
    return [Band(OTHER_YEARS, times[known], low[known], high[known], f"{colour}38")]


def _temperature(case: Case, others: Sequence[Season]) -> list[Panel]:
    means = _daily_means(case)
    if means is None:
        return []
    noons = np.arange(len(means)) + 0.5
    theirs = [found for other in others if (found := _daily_means(other.case)) is not None]
    layers = (*_band(noons, theirs, means, WARMTH), Line(MEAN_TEMPERATURE, noons, means, WARMTH))
    return [Panel("°C", layers, span(means, *theirs), height=0.6)]


def _figure(own: Season, run: Trajectory, others: Sequence[Season], options: Any) -> Figure:
    case = own.case
    shown = measures(case, options.show, options.log)
    behind = {
        one.name: _band(sample_times(case), [one.of(other.states) for other in others], one.of(own.states), one.colour)
        for one in shown
    }
    figure = time_series(case, run, run.path(POINTS, turning=()), shown, behind)
    panels = (*_temperature(case, others), *figure.panels)
    begins = _dates_of(case).begins
    return season_figure(figure, panels, begins, f"The season of {begins.year}")


def _name(season: Season, number: int) -> str:
    return season.case.system.actions[number].rule.name


def _typed_rules(case: Case) -> list[int]:
    """Their numbers among the actions."""
    return [number for number, action in enumerate(case.system.actions) if not action.rule.is_generation]


def _data(season: Season) -> dict[str, Any]:
    dates = _dates_of(season.case)
    outcome = season.outcome
    totals = {"cost": outcome.cost, "peak_pest": outcome.peak, "pest_time": outcome.pest_time, "sprays": outcome.sprays}
    totals = totals if outcome.ok else dict.fromkeys(totals)
    actions = [
        {"date": str(dates.date_at(time)), "rule": _name(season, rule), "t": time, "released": released}
        | {"kind": season.case.system.actions[rule].kind}
        for time, rule, released in zip(season.times.tolist(), season.rules, season.released.tolist(), strict=True)
    ]
    return {
        "begins": str(dates.begins),
        "year": dates.year,
        "status": season.status.label,
        **totals,
        "actions": actions,
    }


def _row(season: Season) -> tuple[str, ...]:
    dates = _dates_of(season.case)

    def listed(number: int) -> str:
        days = [
            day_in_words(dates.date_at(time)) for time in season.times[season.rules == number][: MOST_DATES_LISTED + 1]
        ]
        return ", ".join(days[:MOST_DATES_LISTED]) + ", …" * (len(days) > MOST_DATES_LISTED) or "–"

    outcome = season.outcome
    values = (*[outcome.cost] * is_priced(season.case), outcome.peak, outcome.pest_time)
    totals = [amount_of(value) if outcome.ok else "–" for value in values]
    return (str(dates.year), *totals, *map(listed, _typed_rules(season.case)))


def _table(seasons: Sequence[Season]) -> Table:
    case = seasons[0].case
    unit = measure(case, PEST).unit
    peak = f"peak ({unit})" if unit else "peak pest"
    cost = ["cost" + IN_MONEY] * is_priced(case)
    header = ("year", *cost, peak, "pest-days", *(_name(seasons[0], number) for number in _typed_rules(case)))
    title = "With each other year's weather from today" if _dates_of(case).rest_from else "Year by year"
    return Table(title, header, tuple(map(_row, seasons)))


def _columns(found: Sequence[dict[str, Any]]) -> dict[str, np.ndarray]:
    rows = [(season, action) for season in found for action in season["actions"] or [{}]]
    columns = {"begins": [season["begins"] for season, _ in rows]}
    if len(set(columns["begins"])) < len(found):  # it is under way
        columns["weather_of"] = [str(season["year"]) for season, _ in rows]
    columns |= {key: [action.get(key, "") for _, action in rows] for key in ("date", "rule")}
    numbers = {"released": [action.get("released") for _, action in rows]}
    numbers |= {f"season_{key}": [season[key] for season, _ in rows] for key in ("cost", "peak_pest", "pest_time")}
    return {key: np.array(own, object) for key, own in columns.items()} | {
        key: np.array(own, float) for key, own in numbers.items()
    }


def _entry(name: str, case: Case, year: int | None, rule: int, ordinal: int, time: float, about: str) -> dict[str, str]:
    """Its `id` says which action of which rule it is, and so stays when the plan's values change."""
    dates = _dates_of(case)
    year = year or dates.begins.year
    title = case.system.actions[rule].rule.name
    plan = (name, case.model.id, *case.ecology.keys_of(case.ecology.variables), str(year))
    day = years_later(dates.date_at(time), year - dates.begins.year)
    return {"id": "/".join([*plan, title, str(ordinal)]), "date": str(day), "title": title, "about": about}


def _calendar(scenario: Scenario, own: Season, seasons: Sequence[Season], year: int | None) -> list[dict[str, str]]:
    dates = _dates_of(own.case)

    def about_rule(number: int) -> str:
        about = f"As in the season of {dates.begins.year}."
        if trigger := trigger_in_words(own.case, own.case.system.actions[number]):
            about += f" Act only {trigger}."
        if len(seasons) > 1:
            about += f" In {len(seasons)} years, this rule first acted {first_dates(own.case, seasons, number)}."
        return about

    abouts = {number: about_rule(number) for number in set(own.rules.tolist())}
    counts: Counter[int] = Counter()
    entries = []
    for time, rule, released in zip(own.times, own.rules.tolist(), own.released, strict=True):
        if own.case.system.actions[rule].rule.natural:  # nobody has to do it
            continue
        counts[rule] += 1
        about = (Text("Release ", amount_of(released), ". ") if released else "") + abouts[rule]
        entries.append(_entry(scenario.name, own.case, year, rule, counts[rule], time, about))
    return entries


def _stopped(season: Season) -> str:
    dates = _dates_of(season.case)
    run = f"With the weather of {dates.rest_from}, the run" if dates.rest_from else "The run"
    stopped = f"stopped on {dates.date_at(season.stopped_at)} ({season.status.label})"
    return f"{run} {stopped}, and its year is left out. {season.status.explanation}"


def shown_year(case: Case, typed: str | None) -> int:
    years = years_of(case)
    if typed and typed not in map(str, (*years, _dates_of(case).begins.year)):
        raise InputError(
            f"The weather covers the season in {', '.join(map(str, years))}: choose one of those.", "option.year"
        )
    return int(typed) if typed else _dates_of(case).begins.year


def _notes(case: Case, seasons: Sequence[Season]) -> list[str]:
    notes = [_stopped(season) for season in seasons if season.status != Status.OK]
    notes += [*years_left_out(case), *leap_note(case)]
    if len(seasons) > 1 and not case.ecology.weather:
        notes.append("No formula uses the weather, so the years do not differ. Its temperature is temp.")
    return notes


def _cards(seasons: Sequence[Season]) -> tuple[Card, ...]:
    """Of the scenario's own outcomes: in one year, or their medians."""
    if not (seasons and seasons[0].case.system.outcomes):
        return ()
    found = list(own_outcomes_of_each([season.case for season in seasons]))
    medians = {name: float(quantiles(np.array([one[name] for one in found]))[1]) for name in found[0]}
    which = f" This is the median of {len(found)} years." * (len(found) > 1)
    return tuple(replace(card, meaning=card.meaning + which) for card in outcome_cards(seasons[0].case, medians))


def _with_data(report: Report, seasons: Sequence[Season], **more: Any) -> Report:
    found = [_data(season) for season in seasons]
    status = next((season.status for season in seasons if season.status != Status.OK), Status.OK)
    data = {"status": status.label, "seasons": found, "in_words": report.headline, "notes": list(report.notes)}
    return replace(report, data=strict(data | more), columns=_columns(found))


def _report(scenario: Scenario, seasons: Sequence[Season], own: Season, run: Trajectory, options: Any) -> Report:
    """`own` is the season that is shown, and `run` its orbit."""
    case = case_of(scenario)
    whole = [season for season in seasons if season.status == Status.OK]
    notes = _notes(case, seasons)
    words = plan_in_words(own.case, whole) if whole else "No season ran to its end."
    figure = replace(_figure(own, run, [season for season in whole if season is not own], options), caption=words)
    report = Report(
        headline=words,
        cards=_cards([own]),
        notes=tuple(notes),
        figures=(figure,),
        tables=(_table(seasons),),
        provisional=options.quick,
    )
    if options.quick:
        return report
    return _with_data(report, seasons, calendar=_calendar(scenario, own, whole, options.calendar_year))


def _outlook(scenario: Scenario, seasons: Sequence[Season], run: Trajectory | None, options: Any) -> Report:
    """Of a season under way. `run` is that of any year."""
    case = case_of(scenario)
    run = reaching_today(case, run)
    whole = [season for season in seasons if season.status == Status.OK]
    coming = coming_by_rule(case, whole)
    words = outlook_in_words(case, whole, coming) if whole or not seasons else "No season ran to its end."
    figure = outlook_figure(case, run, whole, next_by_kind(case, coming), options)
    tables = [outlook_table(case, coming)] if whole and coming else []
    report = Report(
        headline=words,
        cards=_cards(whole),
        notes=tuple(_notes(case, seasons)),
        figures=(replace(figure, caption=words),),
        tables=(*tables, _table(seasons)) if 0 < len(seasons) <= MOST_YEARS_LISTED else tuple(tables),
        provisional=options.quick,
    )
    if options.quick:
        return report
    expected = expected_actions(case, whole, coming)
    return _with_data(
        report,
        seasons,
        today=str(_dates_of(case).today),
        so_far={"state": state_today(case, run)},
        outlook=outlook_data(case, coming),
        calendar=[_entry(scenario.name, case, options.calendar_year, *action) for action in expected],
    )


def _plan(scenario: Scenario, in_years: Sequence[Case], runs: Iterator[Trajectory], options: Any) -> Report:
    """It takes one of the `runs` for each year, and keeps only that of the year shown."""
    is_under_way = _dates_of(case_of(scenario)).today is not None
    year = shown_year(case_of(scenario), options.year)
    seasons = []
    shown = None
    for moved, run in zip(in_years, runs, strict=False):
        seasons.append(season_of(moved, run))
        if _dates_of(moved).year == year or (is_under_way and not shown):
            shown = seasons[-1], run
        tasks.current().progress(len(seasons) / len(in_years))
    if is_under_way:
        return _outlook(scenario, seasons, shown and shown[1], options)
    assert shown
    return _report(scenario, seasons, *shown, options)


def _plans(scenarios: Sequence[Scenario], options: Any) -> list[Report]:
    in_years = [[in_year(case, year) for year in years_of(case)] for case in map(case_of, scenarios)]
    tolerance = QUICK_TOLERANCE if options.quick else TOLERANCE
    runs = simulate_each(list(chain(*in_years)), tolerance) if any(in_years) else iter(())
    return [_plan(scenario, moved, runs, options) for scenario, moved in zip(scenarios, in_years, strict=True)]


def _years(scenario: Scenario) -> dict[str, str]:
    case = case_of(scenario)
    own = [case.dates.begins.year] if case.dates else []
    return {str(year): str(year) for year in sorted({*own, *years_of(case)})}


def _is_not_under_way(scenario: Scenario) -> bool:
    dates = case_of(scenario).dates
    return not (dates and dates.today)


def _own_year(scenario: Scenario) -> str | None:
    dates = case_of(scenario).dates
    return dates and str(dates.begins.year)


PLAN = View(
    "plan",
    "Plan",
    "The rules run through the season of each year that the weather covers, with each year's dates and cost.",
    lambda scenario, options: _plans([scenario], options)[0],
    (
        Option("year", "Year shown", "choice", _own_year, _years, on_page=lambda scenario: len(_years(scenario)) > 1),
        LOG,
        Option("calendar_year", "Year of the calendar file", "integer", low=1000, high=9000, on_page=_is_not_under_way),
        SHOW,
        Option("quick", "Solve less exactly", "flag", False, on_page=False, flag="never"),
    ),
    ("season",),
    keep=False,
    on_page=LEADING,
    compute_each=_plans,
    panes=(PLAN_PANE,),
    command=Command(table=f"{NUMBERS}; or end it with .ics"),
    position=30,
)


@exported(PLAN)
def plan(
    scenario: Source,
    *,
    year: int | None = None,
    calendar_year: int | None = None,
    weather: Data | Sequence[Data] | None = None,
    degrees: Degrees = "auto",
    out: File | None = None,
    set: Values = None,
    cache: bool = True,
) -> Result:
    """`seasons`: the dates and the cost in each year of the weather. An `out` that ends in .ics gets a calendar.

    For a season under way, also `today`, `so_far` and the `outlook` of each rule.
    """
    return ask(PLAN, locals())
