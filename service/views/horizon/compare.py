"""Strategies side by side."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ....engine.analyses.horizon.outcome import outcome_of, spending
from ....engine.analyses.horizon.own_outcomes import own_outcomes_of
from ....engine.analyses.long_run.attractor import Attractor, attractor
from ....engine.cases.case import Case
from ....engine.runs.simulation import simulate
from ....engine.runs.status import Status
from ....engine.runs.trajectory import Trajectory
from ....engine.systems.equations.ecology import ENEMY, PEST
from ....engine.systems.equations.families import family_of
from ....engine.text import IN_MONEY, TIME, UNIT_TIME, Text, sentences
from ...figures.description import (
    GREY,
    ROW_LETTERS,
    SERIES,
    Band,
    Dots,
    Figure,
    Layer,
    Line,
    Panel,
    ReferenceLine,
    span,
)
from ...figures.notation import lines_of
from ...files.comparison import Comparison, given_injury
from ...files.documents import Source
from ...files.scenario import Scenario, case_of
from ...files.with_schedules import names_of_schedules, without_schedules
from ...questions.asking import File, Opener, Values, gather
from ...questions.functions import Degrees, ask, exported
from ...questions.given import is_priced, not_given
from ...questions.options import Option
from ...questions.result import Result
from ...questions.view import LEADING, NUMBERS, Command, View
from ...report import BEST_IS_STARRED, Cell, Report, Table, shown, strict
from ...tables.frames import Data
from ...tables.station.asked import HowToReadWeather
from ..drawing.measures import Measure, measure, measures, roles_of, usual_axes, usual_measures
from ..drawing.phase import orbit_lines
from ..drawing.series import Marks, marks_by_effect, time_line, view_range
from ..long_run.evidence import evidence_data
from ..long_run.verdict import brief
from ..simulate import run_notes
from .over_draws import Told, draws_sentence, draws_table, over_draws, pest_band
from .own_rows import own_columns, own_notes, own_rows, own_sentence
from .ranking import TIE, Standing, ranking

HORIZON_ROWS = {
    "peak_pest": "peak pest",
    "mean_pest": "mean pest",
    "time_above_injury": "time above the injury level",
    "sprays": "sprays",
    "dose": "total dose (shares killed, added up)",
    "released": "enemies released",
    "mean_enemy": "mean enemy (more is better)",
    "release_cost": "cost of releases" + IN_MONEY,
    "spray_cost": "cost of sprays" + IN_MONEY,
    "visit_cost": "cost of visits" + IN_MONEY,
    "damage_cost": "cost of damage" + IN_MONEY,
    "action_cost": "cost that the rules state" + IN_MONEY,
    "scout_cost": "cost of scouting" + IN_MONEY,
    "cost": "total cost" + IN_MONEY,
    "cost_rate": Text("cost per ", UNIT_TIME, IN_MONEY),
}
LONG_RUN_ROWS = {name: HORIZON_ROWS[name] for name in ("peak_pest", "mean_pest", "cost_rate")}


_ONLY_IF_USED = ("action_cost", "scout_cost")
_STARRED = ("peak_pest", "mean_pest", "time_above_injury", "mean_enemy", "damage_cost", "cost", "cost_rate")
"""Outcomes. The other rows are effort, where doing nothing would always be best."""
_SYMBOLS = ("circle", "diamond", "triangle-up", "triangle-down", "star", "x")
MARK_SPACING = 0.32
LINES_IN_A_PLOT = 12
_Rows = tuple[tuple[str | Cell, ...], ...]


@dataclass(frozen=True)
class _Entry:
    """What is kept of one strategy's run. The run itself can be too large to keep six of."""

    name: str
    colour: str
    case: Case
    status: Status
    score: dict[str, float]
    own: dict[str, float]
    """The outcomes that the scenario defines."""
    found: Attractor | None
    series: dict[str, Line]
    orbit: list[Layer]
    marks: list[Marks]
    notes: list[str]


def _told(labels: dict[str, str], cases: list[Case], injury: float | None) -> dict[str, str]:
    left_out = not_given(cases) if injury else {*not_given(cases), "time_above_injury"}
    return {key: label for key, label in labels.items() if key not in left_out}


def scorecard(case: Case) -> Table:
    rows = _rows(_told(HORIZON_ROWS, [case], None), [_score(case, simulate(case), math.inf)], is_ranked=False)
    return Table("Scorecard over the horizon", ("", "value"), own_rows([case], [own_outcomes_of(case)]) + rows)


def _score(case: Case, run: Trajectory, injury: float) -> dict[str, float]:
    """A run that stopped early has none, since it would win rows just by being short."""
    if run.status != Status.OK:
        return {}
    outcome = outcome_of(case, run)
    found = spending(case, run) | {
        "peak_pest": outcome.peak,
        "mean_pest": outcome.pest_time / run.t_end,
        "time_above_injury": run.steps.passes(case.ecology.members(PEST), injury).time_above,
        "sprays": outcome.sprays,
        "dose": float(run.events.dose.sum()),
        "released": float(run.events.released.sum()),
        "mean_enemy": run.integral(case.ecology.members(ENEMY)) / run.t_end,
        "damage_cost": outcome.damage,
        "cost": outcome.cost,
        "cost_rate": outcome.cost / run.t_end,
    }
    return {key: found[key] for key in HORIZON_ROWS}


def _run_notes(name: str, case: Case, run: Trajectory) -> list[str]:
    notes: list[str] = [Text(f"{name}: ", note) for note in run_notes(run)]
    has_trigger = any(rule.condition is not None for rule in case.system.control.applied)
    if has_trigger and run.status == Status.OK and not len(run.events.of_control(case.system)):
        notes.append(f"{name} never acts: its condition is never met, so the pest fares as with no control.")
    elif case.system.control.computed_release and not run.events.released.any():
        notes.append(f"{name} never releases: the enemy is never few enough for that, or there is none.")
    return notes


def _entry(scenario: Scenario, colour: str, injury: float, options: Any) -> _Entry:
    case = case_of(scenario)
    run = simulate(case)
    path = run.path(700)
    shown = measures(case, roles_of(case), options.log)
    return _Entry(
        name=scenario.name,
        colour=colour,
        case=case,
        status=run.status,
        score=_score(case, run, injury),
        own=own_outcomes_of(case),
        found=None if case.system.forced else attractor(case, quick=options.quick),
        series={one.name: time_line(scenario.name, path, one, colour) for one in shown},
        orbit=orbit_lines(scenario.name, path, usual_measures(case, options.log), colour),
        marks=marks_by_effect(case, run),
        notes=_run_notes(scenario.name, case, run),
    )


def _panels(
    up: Measure, layers: dict[str, list[Layer]], apart: bool, extra: tuple[ReferenceLine, ...] = ()
) -> tuple[Panel, ...]:
    """`layers` is by strategy."""
    lines = [layer for own in layers.values() for layer in own if isinstance(layer, Line)]
    bands = [layer for own in layers.values() for layer in own if isinstance(layer, Band)]
    shared = view_range(
        up, *(line.y for line in lines), *(band.high for band in bands), *(rule.y or 0.0 for rule in extra)
    )
    if not apart:
        return (Panel(up.label, (*bands, *lines, *extra), shared),)
    return tuple(Panel(up.label, (*own, *extra), shared, title=name) for name, own in layers.items())


def _timeline(entries: list[_Entry]) -> Panel:
    symbols = {marks.name: marks.symbol for entry in entries for marks in entry.marks}
    shifts = dict(
        zip(symbols, np.linspace(-0.5, 0.5, len(symbols)) * MARK_SPACING * (len(symbols) - 1) ** 0.8, strict=True)
    )
    layers: list[Layer] = [
        Dots(name, np.array([np.nan]), np.zeros(1), GREY, 8, symbol) for name, symbol in symbols.items()
    ]
    for row, entry in enumerate(entries):
        for marks in entry.marks:
            name = f"{marks.name}: {entry.name}"
            layers += marks.layers(row + shifts[marks.name], entry.colour, 8, name, listed=False)
    return Panel("", tuple(layers), rows=tuple(entry.name for entry in entries))


def _are_priced(entries: list[_Entry]) -> bool:
    return all(is_priced(entry.case) for entry in entries)


def _cost_figure(entries: list[_Entry]) -> Figure | None:
    dots = tuple(
        Dots(entry.name, np.array([entry.score["mean_pest"]]), np.array([entry.score["cost"]]), entry.colour, 13, mark)
        for entry, mark in zip(entries, _SYMBOLS, strict=False)
        if entry.score
    )
    if not dots:
        return None
    are_priced = _are_priced(entries)
    panel = Panel(
        "total cost" + IN_MONEY if are_priced else "total cost, at assumed prices",
        dots,
        span(0.0, *(dot.y for dot in dots), margin=0.08),
    )
    x_range = span(0.0, *(dot.x for dot in dots))
    hint = "" if _why_unranked(entries) else "Lower left is best."
    return Figure(
        "compare-cost",
        "Cost against pest load",
        "mean pest",
        (panel,),
        x_range,
        hint=hint,
        only_if_named=not are_priced,
    )


def _figures(
    entries: list[_Entry], bands: dict[str, list[Band]], injury: float | None, apart: bool, log: bool
) -> tuple[Figure, ...]:
    horizon = max(entry.case.t_end for entry in entries)
    tall = 0.2 + 0.45 * len(entries) if apart else 1.0
    x_range = (-0.005 * horizon, 1.01 * horizon)
    fullest = max((entry.case for entry in entries), key=lambda case: len(roles_of(case)))
    figures = []
    for role in measures(fullest, roles_of(fullest), log):
        rules = (ReferenceLine("injury level", y=role.height(injury)),) if injury and role.name == PEST else ()
        behind = bands if role.name == PEST else {}
        lines: dict[str, list[Layer]] = {
            e.name: [*behind.get(e.name, ()), e.series[role.name]] for e in entries if role.name in e.series
        }
        title = f"{role.name.capitalize()} through time"
        figures.append(
            Figure(f"compare-{role.name}", title, TIME, _panels(role, lines, apart, rules), x_range, tall=tall)
        )
    if cost := _cost_figure(entries):
        figures.insert(1, cost)
    across, up = usual_measures(fullest, log)
    if across != up:
        orbits = {entry.name: entry.orbit for entry in entries if usual_axes(entry.case) == usual_axes(fullest)}
        figures.append(Figure("compare-phase", "Phase portraits", across.label, _panels(up, orbits, apart), tall=tall))
    lines_of_names = len(entries) * max(len(lines_of(entry.name, ROW_LETTERS)) for entry in entries)
    timeline = (_timeline(entries),)
    tall = max(1.0, lines_of_names / LINES_IN_A_PLOT)
    return (*figures, Figure("compare-actions", "Timeline of actions", TIME, timeline, x_range, tall=tall))


def _best(values: list[float | None], key: str) -> list[bool]:
    known = [value for value in values if value is not None]
    best = (max if key == "mean_enemy" else min)(known, default=0.0)
    marks = [value is not None and math.isclose(value, best, rel_tol=TIE) for value in values]
    return [False] * len(marks) if all(marks) else marks


def _cell(value: float | None, is_best: bool) -> Cell:
    if value is None:
        return Cell("–", value=math.nan)
    return Cell(Text(shown(value), " ★"), "best", value=value) if is_best else Cell(shown(value), value=value)


def _rows(labels: dict[str, str], scores: list[dict[str, Any]], is_ranked: bool) -> _Rows:
    rows = []
    for key, label in labels.items():
        values = [score.get(key) for score in scores]
        if key in _ONLY_IF_USED and not any(values):
            continue
        stars = _best(values, key) if is_ranked and key in _STARRED else [False] * len(values)
        rows.append((label, *map(_cell, values, stars)))
    return tuple(rows)


def _share_a_model(entries: list[_Entry]) -> bool:
    first, *others = (replace(without_schedules(entry.case.ecology), is_plane=False) for entry in entries)
    return all(other == first for other in others)


def _why_unranked(entries: list[_Entry]) -> str:
    """Why their figures over the horizon cannot be held against each other, if so."""
    if not _share_a_model(entries):
        return "These strategies are on different models, so none is ranked first."
    if len(horizons := sorted({entry.case.t_end for entry in entries})) > 1:
        lengths = Text(shown(horizons[0], 7), " to ", shown(horizons[-1], 7))
        return Text(
            "These strategies run to different horizons (", lengths, "), so none is ranked first: give them the same."
        )
    return ""


def _headline(entries: list[_Entry]) -> str:
    standings = [Standing(e.name, e.score["mean_pest"], e.score["cost"]) for e in entries if e.score]
    stopped = [entry.name for entry in entries if not entry.score]
    return ranking(standings, stopped, unranked=_why_unranked(entries), are_priced=_are_priced(entries))


def _table(title: str, names: list[str], rows: _Rows, is_ranked: bool) -> Table:
    return Table(title + BEST_IS_STARRED if is_ranked else title, ("", *names), rows)


def _begins(case: Case) -> object:
    return case.dates and case.dates.begins


def _notes(entries: list[_Entry]) -> list[str]:
    def differ(*values: Any) -> bool:
        return any(value != values[0] for value in values)

    cases = [entry.case for entry in entries]
    scheduled = {name for case in cases for name in names_of_schedules(case.ecology)}
    notes = []
    if not _share_a_model(entries):
        notes.append("These scenarios come from different models, so their units of density, time and cost differ.")
    elif differ(*({replace(rule, name="") for rule in case.system.control.natural.rules} for case in cases)):
        notes.append("These scenarios differ in their natural rules, not only in their control.")
    elif differ(
        *(
            (
                {n: c.values[n] for n in c.system.ecology_parameters if family_of(n) not in scheduled},
                c.start,
                c.t_end,
                is_priced(c) and c.costs,
                _begins(c),
            )
            for c in cases
        )
    ):
        notes.append("These scenarios differ in ecology, start, horizon or prices, not only in their control.")
    if any(map(is_priced, cases)) and not _are_priced(entries):
        notes.append("Costs are left out, since some strategies have no prices: give them under Prices, or as [costs].")
    return notes + [note for entry in entries for note in entry.notes]


def _compare(comparison: Comparison, options: Any) -> Report:
    coloured = zip(comparison.strategies, SERIES, strict=False)
    entries = [_entry(scenario, colour, comparison.injury, options) for scenario, colour in coloured]
    names = [entry.name for entry in entries]
    scores = [entry.score for entry in entries]
    cases = [entry.case for entry in entries]
    injury = given_injury(comparison)
    rows = _told(HORIZON_ROWS, cases, injury)
    verdicts = [brief(e.case, e.found) if e.found else "never repeats: not computed" for e in entries]
    long_run = [e.found.outcomes.arrays() if e.found and e.found.outcomes else {} for e in entries]
    strategies = [
        {
            "name": e.name,
            "status": e.status.label,
            "over_horizon": e.own | score if score else None,
            **({"outcomes": e.own} if e.own else {}),
            "long_run": {"verdict": verdict, **later},
            "evidence": evidence_data(e.case, e.found) if e.found else None,
        }
        for e, score, verdict, later in zip(entries, scores, verdicts, long_run, strict=True)
    ]
    is_ranked = not _why_unranked(entries)
    same_units = _share_a_model(entries)
    best = {
        key: [n for n, top in zip(names, _best([s.get(key) for s in scores], key), strict=True) if top and is_ranked]
        for key in HORIZON_ROWS
    }
    own = [entry.own for entry in entries]
    notes = _notes(entries) + own_notes(cases)
    headline = sentences(own_sentence(names, cases, own) if is_ranked else "", _headline(entries))
    bands = {}
    uncertain = []
    if drawn := over_draws(comparison.strategies, comparison.injury, is_ranked):
        for entry, scenario, pests, summary, row in zip(
            entries, comparison.strategies, drawn.pests, drawn.summaries, strategies, strict=True
        ):
            bands[entry.name] = pest_band(scenario, pests, measure(entry.case, PEST, options.log), entry.colour)
            row["over_draws"] = summary
        notes += drawn.notes
        told = Told(costs=_are_priced(entries), injury=bool(injury))
        if is_ranked:
            headline = sentences(headline, draws_sentence(drawn, names, told))
        uncertain = [draws_table(drawn, names, told)]
    long_run_rows = (("verdict", *verdicts), *_rows(_told(LONG_RUN_ROWS, cases, injury), long_run, same_units))
    report = Report(
        strict({"status": "ok", "injury": comparison.injury, "strategies": strategies, "best": best, "notes": notes}),
        headline,
        tuple(notes),
        figures=_figures(entries, bands, injury, options.layout == "apart", options.log),
        tables=(
            *uncertain,
            _table("Over the horizon", names, own_rows(cases, own) + _rows(rows, scores, is_ranked), is_ranked),
            _table("In the long run", names, long_run_rows, same_units),
        ),
        columns={"strategy": np.array(names)}
        | {key: np.array([s.get(key, np.nan) for s in scores], float) for key in HORIZON_ROWS}
        | own_columns(own, taken=("strategy", *HORIZON_ROWS)),
    )
    return replace(report, provisional=options.quick and "unresolved" in verdicts)


COMPARE = View(
    "compare",
    "Compare",
    "Strategies side by side: what each does to the pest, and what it costs.",
    _compare,
    (
        Option(
            "layout",
            "Layout",
            "choice",
            "overlaid",
            {"overlaid": "overlaid", "apart": "one panel each"},
            flag="in plot",
        ),
        Option("log", "Log axes", "flag", False, flag="in plot"),
        Option("quick", "Look only briefly for the attractors", "flag", False, on_page=False, flag="never"),
    ),
    ("compare-pest", "compare-cost", "compare-enemy", "compare-phase", "compare-actions"),
    takes=Comparison,
    keep=False,
    on_page=LEADING,
    command=Command(table=NUMBERS),
    position=190,
)


@exported(COMPARE)
def compare(
    *scenarios: Source,
    injury: float | None = None,
    fitted: Source | None = None,
    weather: Data | None = None,
    degrees: Degrees = "auto",
    out: File | None = None,
    set: Values = None,
    cache: bool = True,
) -> Result:
    """A scorecard for two to six scenarios, or for one comparison: `strategies` and `best`.

    `injury` is the pest density above which harm is counted. With `fitted`, a fit's scenario, each gets that one's
    fitted values and draws.
    """
    comparison = gather(scenarios, Opener(set, weather, HowToReadWeather(degrees)).warned, injury, fitted)
    return ask(COMPARE, {"scenario": comparison, "out": out, "cache": cache})
