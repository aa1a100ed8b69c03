"""The attractor of one start, and the return map that it lives on."""

from typing import Any

import numpy as np

from ...engine.analyses.attractor import Attractor, attractor
from ...engine.analyses.indicators import Indicators
from ...engine.analyses.long_run import need_return_map
from ...engine.analyses.outcomes import LONG_RUN
from ...engine.analyses.return_map import LineMap, line_map
from ...engine.errors import InputError
from ...engine.runs import orbits
from ...engine.runs.status import Status
from ...engine.runs.trajectory import simulate
from ...engine.systems.case import Case
from ...engine.systems.system import NoControl
from ..figures.description import (
    ACCENT,
    ENEMY,
    FAINT,
    GREY,
    PEST,
    SERIES,
    Cloud,
    Dots,
    Figure,
    Layer,
    Line,
    Panel,
    Rule,
    span,
)
from ..files.scenario import Scenario, case_of
from ..report import Report, Table, shown, strict
from .phase import orbit_lines
from .verdict import verdict
from .view import View

_FACTS = {
    "kind": "what the orbit ends on",
    "period": "returns in one cycle: periods of the calendar, or sprays",
    "duration": "time that one cycle takes",
    "arcs": "smooth pieces in one cycle; under a threshold, its order",
    "releases": "releases in one cycle",
    "multipliers": "factors by which small deviations grow in one cycle",
    "spectral_radius": "the largest of them in size; the cycle is stable below 1",
    "lyapunov": "growth rate of deviations per return: above 0 is chaos, 0 a torus",
}


def _attractor_figures(case: Case, found: Attractor) -> tuple[Figure, ...]:
    lap = found.lap or (
        simulate(case, state=found.state, returns=30) if found.kind in ("chaotic", "quasi-periodic") else None
    )
    points = Dots(
        "after each return" if found.acts else found.kind, found.points[:, 0], found.points[:, 1], SERIES[0], 9
    )
    layers = (
        *(orbit_lines("attractor", lap.path(2500), False, ACCENT, 1.8 if found.lap else 1) if lap else ()),
        points,
    )
    figures = [Figure("attractor", "The attractor", "pest density", (Panel("enemy density", layers),), tall=1.3)]
    if found.multipliers:
        turn, values = np.linspace(0, 2 * np.pi, 100), np.array(found.multipliers)
        circle = Line("limit of stability", np.cos(turn), np.sin(turn), GREY, 1.2, "dash")
        panel = Panel(
            "imaginary part", (circle, Dots("multiplier", np.real(values), np.imag(values), PEST, 10)), (-1.15, 1.15)
        )
        figures.append(
            Figure(
                "multipliers", "Floquet multipliers", "real part", (panel,), span(np.real(values), -1.7, 1.7), tall=1.3
            )
        )
    return tuple(figures) if lap or len(found.points) else ()


def _attractor(scenario: Scenario, _: Any) -> Report:
    case = case_of(scenario)
    found = attractor(case)
    facts: dict[str, Any] = {name: getattr(found, name) for name in _FACTS} | {"multipliers": found.multipliers or None}
    why_not = (
        found.status.explanation if found.status != Status.OK else f"It has no meaning for this kind: {found.kind}."
    )
    data = {"status": found.status.label, **facts, "sprays": found.sprays, "acts": found.acts, "points": found.points}
    data |= {"outcomes": found.outcomes, "notes": {name: why_not for name, value in data.items() if value is None}}
    facts["multipliers"] = ", ".join(shown(value, 7) for value in found.multipliers) or None
    rows = tuple(
        (name.replace("_", " "), shown(value, 7), _FACTS[name]) for name, value in facts.items() if value is not None
    )
    tables = (
        Table("Attractor", ("", "value", "meaning"), rows),
        Table(
            "In the long run", ("", "value"), tuple((LONG_RUN[name], shown(v, 6)) for name, v in found.outcomes.items())
        ),
    )
    headline = verdict(case, found, Indicators(case))
    return Report(
        strict(data), headline, figures=_attractor_figures(case, found), tables=tuple(t for t in tables if t.rows)
    )


def _joined(line: LineMap, minus: float) -> tuple[np.ndarray, np.ndarray]:
    pieces = [np.array([[*before, np.nan], [*(after - minus * before), np.nan]]) for before, after in line.pieces]
    before, after = np.concatenate(pieces, axis=1) if pieces else np.empty((2, 0))
    return before, after


def _map_layers(line: LineMap, minus: float) -> list[Layer]:
    layers: list[Layer] = [Line("successor function" if minus else "return map", *_joined(line, minus), ENEMY, 2.2)]
    for name, stable, symbol in (
        ("stable fixed point", True, "circle"),
        ("unstable fixed point", False, "circle-open"),
    ):
        places = np.array([point.enemy for point in line.fixed_points if (abs(point.slope) < 1) == stable])
        layers.append(Dots(name, places, places * (1 - minus), PEST, 10, symbol))
    return layers + [Rule("discontinuity", x=place, dash="dot") for place in line.discontinuities]


def _cobweb(line: LineMap, title: str) -> Figure:
    ends, steps = np.array(span(_joined(line, 0)[0], 0.0, margin=0)), np.repeat(line.orbit, 2)
    guides = (
        Line("no change", ends, ends, FAINT, 1.2),
        Line("cobweb from the start", steps[:-1], steps[1:], SERIES[2], 1.1),
    )
    panel = Panel("enemy one return later", (*guides, *_map_layers(line, 0)))
    return Figure("return-map", title, f"enemy, at pest density {shown(line.pest)}", (panel,), tall=1.4)


def _section(case: Case) -> Figure:
    run = orbits.iterate(case, {}, 0, 3000, brief=True)
    states = run.reached(0)
    early, late = states[:150], states[1000:]
    x_range, y_range = span(states[:, 0]), span(states[:, 1])
    few = len(np.unique(np.round(late[:, :2] / (x_range[1], y_range[1]), 4), axis=0)) < 100
    settled = (
        Dots("long run", late[-100:, 0], late[-100:, 1], ACCENT, 9)
        if few
        else Cloud("long run", late[:, 0], late[:, 1], ACCENT)
    )
    panel = Panel("enemy density", (Dots("first periods", early[:, 0], early[:, 1], FAINT, 4), settled), y_range)
    return Figure("section", "The state at the end of each period", "pest density", (panel,), x_range, tall=1.4)


def _return_map(scenario: Scenario, _: Any) -> Report:
    case = case_of(scenario)
    need_return_map(case, "it")
    if isinstance(case.system.control, NoControl):
        raise InputError("A return map goes from one action to the next: switch the control on.")
    if not case.system.has_levels and (case.model.needs_pest or not case.program.rates.self_generated[0]):
        return Report(
            {"status": "ok", "fixed_points": []}, "This ecology has no pest-free state.", figures=(_section(case),)
        )
    line = line_map(case)
    if case.system.has_levels:
        panel = Panel(
            "change in one return", (Rule("no change", y=0.0, colour=FAINT, dash="solid"), *_map_layers(line, 1))
        )
        successor = Figure(
            "successor", "Successor function", f"enemy, at pest density {shown(line.pest)}", (panel,), tall=1.4
        )
        figures = (_cobweb(line, "Poincaré map"), successor)
    else:
        figures = (_section(case), _cobweb(line, "The enemy without pests"))
    fixed = [
        {"enemy": point.enemy, "slope": point.slope, "stable": abs(point.slope) < 1} for point in line.fixed_points
    ]
    rows = tuple(tuple(shown(value, 7) for value in point.values()) for point in fixed)
    before, after = _joined(line, 0)
    return Report(
        {"status": "ok", "pest": line.pest, "fixed_points": fixed, "discontinuities": line.discontinuities},
        f"Fixed points: {len(fixed)}. Discontinuities: {len(line.discontinuities)}.",
        figures=figures,
        tables=(Table("Fixed points", ("enemy", "slope", "stable"), rows),) if rows else (),
        columns={"enemy": before[np.isfinite(before)], "next_enemy": after[np.isfinite(before)]},
    )


ATTRACTOR = View(
    "attractor",
    "Attractor",
    "What the system settles into from this start, and how firmly: a cycle, a torus, chaos or eradication.",
    _attractor,
    figures=("attractor", "multipliers"),
)
RETURN_MAP = View(
    "return-map",
    "Return map",
    "The state after one period or spray, against the state before it. Where the two are equal there is a cycle.",
    _return_map,
    figures=("return-map", "successor", "section"),
)
