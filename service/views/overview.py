"""One run: its numbers, its indicators, and the plots that follow the sliders."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from ...engine.analyses.attractor import attractor
from ...engine.analyses.equilibria import equilibria
from ...engine.analyses.indicators import Indicators
from ...engine.errors import InputError
from ...engine.models import MODELS
from ...engine.runs.status import Status
from ...engine.runs.trajectory import Trajectory, simulate
from ...engine.systems.case import Case
from ..figures.description import FAINT, SERIES, Figure, Layer, Panel
from ..files.scenario import Scenario, case_of, preset_of, scenario_from
from ..report import Card, Report, Table, shown, strict
from .options import Option
from .phase import orbit_lines, phase_portrait
from .series import SPECIES, time_line, time_series
from .verdict import verdict
from .view import View

MOST_PINS, MOST_CARDS, POINTS = 3, 4, 900
LOG = Option("log", "Log axes", "flag", lambda scenario: preset_of(scenario).log_axes)


def run_notes(run: Trajectory) -> tuple[str, ...]:
    if run.status == Status.OK:
        return ()
    return (f"The run stopped at t = {shown(run.t_end)} ({run.status.label}). {run.status.explanation}",)


def _cards(indicators: Indicators) -> tuple[Card, ...]:
    cards, undefined = [], []
    for criterion in indicators.criteria:
        subject, (value, limit) = (
            indicators[criterion.value],
            map(indicators.number, (criterion.value, criterion.limit)),
        )
        bound = indicators[criterion.limit] if isinstance(criterion.limit, str) else None
        meaning = bound.meaning if bound and bound.name in indicators.names else subject.meaning
        if value is None or limit is None:
            missing = bound if bound and value is not None else subject
            undefined.append(Card(missing.symbol, "undefined", "", "", missing.why_not, ""))
            continue
        relation, side = ("<", criterion.below) if value < limit else (">", criterion.above)
        relation, side = (
            ("=", "exactly on the limit") if math.isclose(value, limit, rel_tol=1e-12) else (relation, side)
        )
        against = f"{bound.symbol} = {shown(limit, 4)}" if bound else shown(limit)
        cards.append(Card(subject.symbol, shown(value, 4), relation, against, side, meaning))
    return tuple((cards + undefined)[: max(3, min(len(cards), MOST_CARDS))])


def _pinned(pins: Any) -> list[tuple[str, Case, str]]:
    if not isinstance(pins, list | tuple) or len(pins) > MOST_PINS:
        raise InputError(f"At most {MOST_PINS} runs can be pinned: unpin one.", "option.pins")
    return [(f"pinned {i + 1}", case_of(scenario_from(pin)), f"{SERIES[2 + i]}99") for i, pin in enumerate(pins)]


def _overview(scenario: Scenario, options: Any) -> Report:
    case, log = case_of(scenario), options.log
    run, indicators = simulate(case, tolerance=1e-10), Indicators(case)
    path, found = run.path(POINTS), None if case.system.forced else attractor(case, quick=options.quick)
    behind: tuple[list[Layer], ...] = ([], [], [])
    for name, other, colour in [("without control", case.uncontrolled(), FAINT)] * options.uncontrolled + _pinned(
        options.pins
    ):
        ghost = simulate(other, tolerance=1e-8).path(POINTS // 2)
        for species in range(2):
            behind[species].append(time_line(name, ghost, species, log, colour, 2.2))
        behind[2].extend(orbit_lines(name, ghost, log, colour, 1.6))
    seasonal = "The formulas depend on t, so there is no return map: attractors, maps and optimising do not apply."
    return Report(
        headline=verdict(case, found, indicators) if found else seasonal,
        notes=(*run_notes(run), *indicators.broken_assumptions),
        cards=_cards(indicators),
        figures=(time_series(case, run, path, log, behind), phase_portrait(case, run, path, found, log, behind[2])),
        provisional=bool(options.quick and found and found.kind == "unresolved" and found.status == Status.OK),
    )


def _simulate(scenario: Scenario, _: Any) -> Report:
    run = simulate(case_of(scenario))
    path, events, (pest, enemy, log_pest, _) = run.path(), run.events, run.final.tolist()
    listed = zip(
        events.t.tolist(),
        events.kinds.tolist(),
        events.before[:, :2].tolist(),
        events.after[:, :2].tolist(),
        strict=True,
    )
    notes = {"status": run.status.explanation} if run.status != Status.OK else {}
    if log_pest == -math.inf:
        notes["log10_pest"] = "The pest density is exactly zero."
    data = {
        "status": run.status.label,
        "t_end": run.t_end,
        "final": strict({"pest": pest, "enemy": enemy, "log10_pest": log_pest / math.log(10)}),
        "events": [dict(zip(("t", "kind", "before", "after"), event, strict=True)) for event in listed],
        "notes": notes,
    }
    rows = [(shown(e["t"], 7), e["kind"], *map(shown, (*e["before"], *e["after"]))) for e in data["events"][-10:]]
    header = ("t", "kind", "pest before", "enemy before", "pest after", "enemy after")
    size = shown(pest, 7) if pest > 1e-300 or math.isinf(log_pest) else f"10^{log_pest / math.log(10):.4f}"
    return Report(
        data,
        f"At t = {shown(run.t_end, 7)}, after {len(events.t)} events: pest {size}, enemy {shown(enemy, 7)}.",
        run_notes(run),
        tables=(Table("Last events", header, tuple(rows)),) if rows else (),
        columns={
            "t": path.t,
            "pest": path.states[:, 0],
            "enemy": path.states[:, 1],
            "log10_pest": path.states[:, 2] / math.log(10),
        },
    )


def _indicators(scenario: Scenario, _: Any) -> Report:
    case = case_of(scenario)
    indicators, points = Indicators(case), equilibria(case)
    data = {"status": "ok", **{reading.name: reading.value for reading in indicators}}
    data["equilibria"] = [
        {"pest": p.pest, "enemy": p.enemy, "type": p.type, "eigenvalues": p.eigenvalues} for p in points
    ]
    data["broken_assumptions"] = indicators.broken_assumptions
    data["notes"] = {reading.name: reading.why_not for reading in indicators if reading.value is None}
    rows = [(r.symbol, r.name, shown(r.value, 7), f"{r.meaning}. {r.why_not}".strip()) for r in indicators]
    resting = [(shown(p.pest, 7), shown(p.enemy, 7), p.type, ", ".join(map(shown, p.eigenvalues))) for p in points]
    tables = (
        Table("Indicators", ("symbol", "name", "value", "meaning"), tuple(rows)),
        Table("Equilibria without control", ("pest", "enemy", "type", "eigenvalues"), tuple(resting)),
    )
    return Report(strict(data), notes=tuple(indicators.broken_assumptions), tables=tuple(t for t in tables if t.rows))


def _gallery(*_: Any) -> Report:
    figures = []
    for model in MODELS.values():
        case = case_of(scenario_from({"model": model.id}))
        run = simulate(case, tolerance=1e-8)
        path = run.path(400)
        lines = [time_line(name, path, species, False, colour) for species, (name, colour) in enumerate(SPECIES)]
        panels = tuple(
            Panel(line.name, (replace(line, listed=False),), (0.0, 1.1 * float(np.max(line.y)))) for line in lines
        )
        figures.append(Figure(model.id, model.title, "time", panels, (0.0, case.t_end), tall=0.6))
    return Report(figures=tuple(figures))


OVERVIEW = View(
    "overview",
    "Overview",
    "Both densities through time, and against each other.",
    _overview,
    (
        LOG,
        Option("uncontrolled", "Show the run without control", "flag", False),
        Option("pins", "Pinned scenarios", "raw", (), on_page=False),
        Option("quick", "Look only briefly for the attractor", "flag", False, on_page=False),
    ),
    ("time-series", "phase"),
    keep=False,
)
SIMULATE = View("simulate", "Simulate", "One run to the horizon, with every spray and release.", _simulate, keep=False)
INDICATORS = View(
    "indicators",
    "Indicators",
    "Numbers and conditions that tell the outcome without simulating it.",
    _indicators,
    keep=False,
)
GALLERY = View("gallery", "Models", "Each model at its default values.", _gallery, takes=None, keep=False)
