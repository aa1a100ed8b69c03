"""The phase portrait: an orbit among the landmarks of its ecology and control, on any two axes."""

import numpy as np

from ....engine.analyses.equilibria.listing import equilibria
from ....engine.analyses.horizon.sides import sliding_at
from ....engine.cases.case import Case
from ....engine.runs.states import States
from ....engine.runs.trajectory import Path, Trajectory
from ....engine.systems.equations.ecology import PEST
from ....engine.systems.system import Section
from ...figures.description import GREY, SERIES, Dots, Figure, Layer, Line, Panel, ReferenceLine, span
from . import plane
from .generations import as_orbit, points_of
from .measures import Measure, signed_starts
from .plane import Axes, FindEquilibria
from .series import level_rules, sliding_line, view_range

MOST_POINTS, MOST_JUMPS, PIXELS = 4000, 120, 500


def projected(path: Path, axes: Axes) -> np.ndarray:
    """[point, (across, up, 1 if it is reached by a jump)]"""
    path = points_of(path, axes[0])
    return np.stack([*(axis.of(path.states) for axis in axes), path.jumped], axis=1)


def orbit_lines(name: str, path: Path, axes: Axes, colour: str, width: float = 1.3) -> list[Layer]:
    return (_points if axes[0].is_discrete else _lines)(name, projected(path, axes), colour, width)


def cycle_lines(table: np.ndarray, axes: Axes, colour: str) -> list[Layer]:
    """Of a `projected` cycle, which may be empty."""
    return (_points if axes[0].is_discrete else _lines)("final cycle", table, colour, 2.8) if len(table) else []


def _points(name: str, table: np.ndarray, colour: str, width: float) -> list[Layer]:
    """Of a very long run, the beginning and the end."""
    if len(table) > MOST_POINTS:
        third = MOST_POINTS // 3
        table = np.concatenate([table[:third], table[-2 * third :]])
        name = name + " (start and end)"
    return [as_orbit(Line(name, table[:, 0], table[:, 1], colour, width))]


def _lines(name: str, table: np.ndarray, colour: str, width: float) -> list[Layer]:
    """The flow solid and the jumps dotted. Of a very long run, the beginning and the end."""
    points = table[:, :2]
    jumped = table[:, 2] > 0
    if len(points) > MOST_POINTS:  # first leave out what stays within one pixel
        (left, right), (bottom, top) = span(points[:, 0]), span(points[:, 1])
        pixels = np.floor(np.nan_to_num(points, neginf=1e100) * PIXELS / (right - left, top - bottom))
        kept = np.diff(pixels, axis=0, prepend=np.inf).any(1) | jumped | np.roll(jumped, -1)
        points = points[kept]
        jumped = jumped[kept]
    if len(points) > MOST_POINTS:
        third = MOST_POINTS // 3
        points = np.concatenate([points[:third], [[np.nan, np.nan]], points[-2 * third :]])
        jumped = np.concatenate([jumped[:third], [False], jumped[-2 * third :]])
        name = name + " (start and end)"
    jumps = np.flatnonzero(jumped)
    if len(jumps) > MOST_JUMPS:
        return [Line(name, points[:, 0], points[:, 1], colour, 0.8 * width)]
    flow = np.insert(points, jumps, np.nan, axis=0)
    hops = np.stack([points[jumps - 1], points[jumps], np.full((len(jumps), 2), np.nan)], axis=1).reshape(-1, 2)
    return [
        Line(name, flow[:, 0], flow[:, 1], colour, width),
        Line(f"{name}, jumps", hops[:, 0], hops[:, 1], colour, 0.75 * width, "dot", listed=False),
    ]


def state_dots(name: str, states: States, axes: Axes, colour: str, symbol: str = "circle", size: float = 9) -> Dots:
    return Dots(name, axes[0].of(states), axes[1].of(states), colour, size, symbol)


def _landing_line(case: Case, run: Trajectory, across: Measure) -> list[Layer]:
    if case.system.section != Section.RULE or across.members != case.ecology.members(PEST):
        return []
    landings = run.events.after.total(across.members)[run.events.dose > 0][-2:]
    if len(landings) < 1 + len(case.units) // 3 or np.ptp(landings) > 1e-9 * landings[-1]:
        return []
    return [ReferenceLine("landing line", x=across.height(landings[-1]), colour=SERIES[3], dash="dot")]


def _starts_set_by_clicks(case: Case, axes: Axes) -> dict[str, str]:
    if any(len(axis.members) > 1 for axis in axes) or axes[0].log != axes[1].log:
        return {}
    return {letter: case.ecology.start_names[axis.members[0]] for letter, axis in zip("xy", axes, strict=True)}


def phase_portrait(
    case: Case,
    run: Trajectory,
    path: Path,
    cycle: list[Layer],
    axes: Axes,
    behind: list[Layer],
    find_equilibria: FindEquilibria = equilibria,
) -> Figure:
    across, up = axes
    layers = [*behind, *orbit_lines("orbit", path, axes, SERIES[0]), *cycle]
    slides = sliding_at(case.system.equations, run, path.t)
    layers += sliding_line(across.of(path.states), up.of(path.states), path, slides) if slides.any() else []
    lines = [layer for layer in layers if isinstance(layer, Line)]
    upright = level_rules(case, across, "x")
    level = level_rules(case, up, "y")
    ranges = (
        view_range(across, *(line.x for line in lines), *(rule.x or 0.0 for rule in upright)),
        view_range(up, *(line.y for line in lines), *(rule.y or 0.0 for rule in level)),
    )
    if plane.is_whole_plane(case, axes):
        marks = plane.landmarks(find_equilibria(case), axes)
        ranges = plane.with_room_for(marks, axes, ranges)
        field = [] if case.system.equations.has_delays or across.is_discrete else plane.flow_field(case, axes, ranges)
        layers = [*field, *layers, *plane.equilibrium_dots(marks, ranges)]
    layers += [*upright, *level, *_landing_line(case, run, across), *plane.release_border(case, axes)]
    layers.append(state_dots("start", run.start[None], axes, SERIES[0], "diamond"))
    sets = _starts_set_by_clicks(case, axes)
    return Figure(
        "phase",
        "Phase portrait",
        across.label,
        (Panel(up.label, tuple(layers), ranges[1]),),
        ranges[0],
        sets,
        powers_of_ten=across.log,
        hint="Click to set the start." if sets else "",
        signed=signed_starts(case),
    )


def phase_line(case: Case, path: Path, shown: Measure) -> Figure:
    """For one variable, its growth rate stands in for the second axis."""
    rules = level_rules(case, shown, "x")
    visited = shown.of(path.states)
    left, right = view_range(shown, visited, shown.height(case.units[0]), *(rule.x or 0.0 for rule in rules))

    def curve(name: str, low: float, high: float, colour: str, width: float) -> Line:
        xs = np.linspace(low, high, 200)
        plain = 10 ** np.clip(xs, -100, 30) if shown.log else xs
        rates = case.system.equations.growth(case.complete, plain[:, None])[:, 0]
        return Line(name, xs, rates / plain if shown.log else rates, colour, width)

    whole = curve("growth rate", left if shown.log else 0.0, right, GREY, 1.2)
    layers = (
        ReferenceLine("zero", y=0.0, dash="dot", listed=False),
        whole,
        curve("orbit", *span(visited, margin=0), SERIES[0], 3),
    )
    panel = Panel("growth per head" if shown.log else "growth rate", (*layers, *rules), span(whole.y, 0.0))
    sets = {"x": case.ecology.start_names[0]}
    return Figure(
        "phase", "Phase line", shown.label, (panel,), (left, right), sets, shown.log, "Click to set the start."
    )
