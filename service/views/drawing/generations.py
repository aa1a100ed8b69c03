"""Discrete generations: a point for each, and the cobweb of one variable."""

from dataclasses import replace

import numpy as np

from ....engine.cases.case import Case
from ....engine.runs import orbits
from ....engine.runs.trajectory import Path, Trajectory
from ....engine.systems.rules.controls import NO_CONTROL
from ....engine.text import Text
from ...figures.description import FAINT, GREY, SERIES, Dots, Figure, Layer, Line, Panel, span
from .measures import Measure, signed_starts

POINT_SIZES = ((40, 600), (5.5, 2.2))
"""By their number."""
MOST_JOINED, MOST_IN_COBWEB, MOST_DOTS, CURVE_POINTS = 120, 60, 2000, 192


def points_of(path: Path, shown: Measure) -> Path:
    """Where nothing moves between jumps, only the start and the state after each."""
    if not shown.is_discrete:
        return path
    kept = path.jumped | (np.arange(len(path.t)) == 0)
    return Path(path.t[kept], path.states[kept], path.jumped[kept])


def as_points(line: Line, is_joined: bool = True) -> Line:
    size = float(np.interp(len(line.x), *POINT_SIZES)) * (line.width / 1.6) ** 0.5
    return replace(line, point_size=size, width=0.6 * line.width * is_joined)


def as_orbit(line: Line) -> Line:
    """In a portrait, the strokes between many points would hide them."""
    return as_points(line, len(line.x) <= MOST_JOINED)


def _new_generations(case: Case, run: Trajectory) -> np.ndarray:
    """For each event."""
    return np.array([action.rule.is_generation for action in case.system.actions], bool)[run.events.rule]


def generation_times(case: Case, run: Trajectory) -> np.ndarray:
    return np.append(0.0, run.events.t[_new_generations(case, run)])


@np.errstate(all="ignore")
def _curve(case: Case, shown: Measure, low: float, high: float) -> list[Line]:
    """One whole generation without any rule, if that is the same every time."""
    bare = case.under(NO_CONTROL)
    if bare.system.equations.forced or bare.system.forced or bare.system.seasons or bare.system.has_delays:
        return []
    xs = np.linspace(low if shown.log or shown.signed else 0.0, high, CURVE_POINTS)
    starts = 10 ** xs.clip(-300, 30) if shown.log else xs
    found = orbits.iterate(bare, {case.ecology.start_names[0]: starts}, 0, 1)
    name = "next generation, without rules" if case.system.rules else "next generation"
    return [Line(name, xs, np.where(found.ok, shown.of(found.final), np.nan), shown.colour)]


def cobweb(case: Case, run: Trajectory, shown: Measure) -> Figure:
    """Each generation against the one before, both just after [next]."""
    after = run.events.after[_new_generations(case, run)]
    values = np.append(shown.of(run.start[None]), shown.of(after))
    low, high = span(values) if shown.log or shown.signed else span(values, 0.0, 0.5 * case.units[0])
    curve = _curve(case, shown, low, high)
    corners = np.repeat(values[:MOST_IN_COBWEB], 2)
    last = values[-MOST_DOTS:]
    layers: tuple[Layer, ...] = (
        Line("no change", np.array([low, high]), np.array([low, high]), GREY, 1.2, "dot"),
        Line("cobweb", corners[:-1], corners[1:], FAINT, 1.2),
        *curve,
        as_points(Line("orbit", last[:-1], last[1:], SERIES[0]), is_joined=False),
        Dots("start", values[:1], values[:1], SERIES[0], 9, "diamond"),
    )
    y_range = (low, high) if shown.log else span(low, high, *(line.y for line in curve), margin=0.01)
    return Figure(
        "phase",
        "Cobweb",
        Text(shown.short_label, " in generation n"),
        (Panel(Text(shown.short_label, " in generation n + 1"), layers, y_range),),
        (low, high),
        {"x": case.ecology.start_names[0]},
        shown.log,
        "Click to set the start.",
        signed=signed_starts(case),
    )
