"""Strategies side by side."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...engine.analyses.attractor import Attractor, attractor
from ...engine.analyses.scorecard import scorecard
from ...engine.runs.status import Status
from ...engine.runs.trajectory import Path, Trajectory, simulate
from ...engine.systems.case import Case
from ..figures.description import GREY, SERIES, Dots, Figure, Layer, Line, Panel, Rule
from ..files.comparison import Comparison
from ..files.scenario import case_of
from ..report import Cell, Report, Table, shown, strict
from .options import Option
from .overview import run_notes
from .phase import orbit_lines
from .series import action_times, axis_label, level_height, time_line, view_range
from .verdict import brief
from .view import View

HORIZON_ROWS = {
    "peak_pest": "peak pest",
    "mean_pest": "mean pest",
    "time_above_injury": "time above the injury level",
    "sprays": "sprays",
    "dose": "total dose (shares killed, added up)",
    "released": "enemies released",
    "mean_enemy": "mean enemy (more is better)",
    "release_cost": "cost of releases",
    "spray_cost": "cost of sprays",
    "visit_cost": "cost of visits",
    "damage_cost": "cost of damage",
    "cost": "total cost",
    "cost_rate": "cost per unit time",
}
LONG_RUN_ROWS = {name: HORIZON_ROWS[name] for name in ("peak_pest", "mean_pest", "cost_rate")}


@dataclass(frozen=True)
class _Entry:
    name: str
    colour: str
    case: Case
    run: Trajectory
    path: Path
    found: Attractor | None


def _panels(
    entries: list[_Entry], label: str, layers: list[list[Layer]], apart: bool, log: bool, extra: tuple[Layer, ...] = ()
) -> tuple[Panel, ...]:
    lines = [layer for own in layers for layer in own if isinstance(layer, Line)]
    shared = view_range(log, *(line.y for line in lines), *(rule.y or 0.0 for rule in extra if isinstance(rule, Rule)))
    if not apart:
        return (Panel(label, (*lines, *extra), shared),)
    return tuple(
        Panel(label, (*own, *extra), shared, title=entry.name) for entry, own in zip(entries, layers, strict=True)
    )


def _figures(entries: list[_Entry], injury: float, apart: bool, log: bool) -> tuple[Figure, ...]:
    horizon, tall = max(entry.case.t_end for entry in entries), 0.2 + 0.45 * len(entries) if apart else 1.0
    figures, x_range = [], (-0.005 * horizon, 1.01 * horizon)
    for species, name in enumerate(("Pest", "Enemy")):
        rule = () if species else (Rule("injury level", y=level_height(injury, log)),)
        lines: list[list[Layer]] = [[time_line(e.name, e.path, species, log, e.colour)] for e in entries]
        panels = _panels(entries, axis_label(species, log), lines, apart, log, rule if injury else ())
        figures.append(Figure(f"compare-{name.lower()}", f"{name} through time", "time", panels, x_range, tall=tall))
    orbits = [orbit_lines(e.name, e.path, log, e.colour) for e in entries]
    figures.append(
        Figure(
            "compare-phase",
            "Phase portraits",
            axis_label(0, log),
            _panels(entries, axis_label(1, log), orbits, apart, log),
            tall=tall,
        )
    )
    marks: list[Layer] = []
    for action, symbol, shift in (("spray", "triangle-down", -0.16), ("release", "triangle-up", 0.16)):
        for row, e in enumerate(entries):
            times = action_times(e.run, e.run.events.dose if action == "spray" else e.run.events.released)
            marks.append(
                Dots(f"{action}: {e.name}", times, np.full(len(times), row + shift), e.colour, 8, symbol, listed=False)
            )
        marks.append(Dots(action, np.array([np.nan]), np.zeros(1), GREY, 8, symbol))
    timeline = Panel("", tuple(marks), rows=tuple(entry.name for entry in entries))
    return (*figures, Figure("compare-actions", "Timeline of actions", "time", (timeline,), x_range))


def _best(values: list[float | None], key: str) -> list[bool]:
    known = [value for value in values if value is not None]
    best = (max if key == "mean_enemy" else min)(known, default=0.0)
    marks = [value is not None and math.isclose(value, best, rel_tol=1e-7) for value in values]
    return [False] * len(marks) if all(marks) else marks


def _rows(labels: dict[str, str], scores: list[dict[str, float]]) -> tuple[tuple[str | Cell, ...], ...]:
    rows = []
    for key, label in labels.items():
        values = [score.get(key) for score in scores]
        marked = zip(values, _best(values, key), strict=True)
        rows.append(
            (label, *(Cell(f"{shown(v)} ★", "best") if best else "–" if v is None else shown(v) for v, best in marked))
        )
    return tuple(rows)


def _notes(entries: list[_Entry]) -> list[str]:
    def differ(*values: Any) -> bool:
        return any(value != values[0] for value in values)

    cases, notes = [entry.case for entry in entries], []
    if differ(*(case.system.ecology for case in cases)):
        notes.append("These scenarios come from different models, so their units of density, time and cost differ.")
    elif differ(*(([c.values[n] for n in c.system.ecology_parameters], c.start, c.t_end, c.costs) for c in cases)):
        notes.append("These scenarios differ in ecology, start, horizon or prices, not only in their control.")
    for entry in entries:
        notes += [f"{entry.name}: {note}" for note in run_notes(entry.run)]
        if entry.case.system.has_levels and entry.run.status == Status.OK and not len(entry.run.events.t):
            notes.append(f"{entry.name} never acts: the pest stays below its level, so it is the same as no control.")
        elif entry.case.system.control.kind == "interval" and not entry.run.events.released.any():
            notes.append(
                f"{entry.name} never releases: the enemy stays above the maintainable level, or there is none."
            )
    return notes


def _compare(comparison: Comparison, options: Any) -> Report:
    entries = []
    for scenario, colour in zip(comparison.strategies, SERIES, strict=False):
        case = case_of(scenario)
        run, found = simulate(case), None if case.system.forced else attractor(case, quick=options.quick)
        entries.append(_Entry(scenario.name, colour, case, run, run.path(700), found))
    names = [entry.name for entry in entries]
    # A run that stopped early would win rows just by being short.
    scores = [scorecard(e.run, e.case.costs, comparison.injury) if e.run.status == Status.OK else {} for e in entries]
    verdicts = [brief(e.case, e.found) if e.found else "seasonal: not computed" for e in entries]
    long_run = [entry.found.outcomes if entry.found else {} for entry in entries]
    strategies = [
        {
            "name": e.name,
            "status": e.run.status.label,
            "over_horizon": score or None,
            "long_run": {"verdict": verdict, **later},
        }
        for e, score, verdict, later in zip(entries, scores, verdicts, long_run, strict=True)
    ]
    best = {
        key: [n for n, top in zip(names, _best([s.get(key) for s in scores], key), strict=True) if top]
        for key in HORIZON_ROWS
    }
    claims = [
        f"{what}: {' and '.join(best[key])}."
        for key, what in (("mean_pest", "Fewest pests"), ("cost", "Cheapest"))
        if best[key]
    ]
    notes = _notes(entries)
    report = Report(
        strict({"status": "ok", "injury": comparison.injury, "strategies": strategies, "best": best, "notes": notes}),
        " ".join(claims) or "These strategies do equally well.",
        tuple(notes),
        figures=_figures(entries, comparison.injury, options.layout == "apart", options.log),
        tables=(
            Table("Over the horizon (★ best)", ("", *names), _rows(HORIZON_ROWS, scores)),
            Table("In the long run (★ best)", ("", *names), (("verdict", *verdicts), *_rows(LONG_RUN_ROWS, long_run))),
        ),
        columns={"strategy": np.array(names)}
        | {key: np.array([s.get(key, np.nan) for s in scores], float) for key in HORIZON_ROWS},
    )
    return replace(report, provisional=options.quick and "unresolved" in verdicts)


COMPARE = View(
    "compare",
    "Compare",
    "Strategies side by side: what each does to the pest, and what it costs.",
    _compare,
    (
        Option("layout", "Layout", "choice", "overlaid", {"overlaid": "overlaid", "apart": "one panel each"}),
        Option("log", "Log axes", "flag", False),
        Option("quick", "Look only briefly for the attractors", "flag", False, on_page=False),
    ),
    ("compare-pest", "compare-enemy", "compare-phase", "compare-actions"),
    takes=Comparison,
    keep=False,
)
