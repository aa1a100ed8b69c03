"""The phase portrait: an orbit among the landmarks of its ecology and control."""

import contourpy
import numpy as np

from ...engine.analyses.attractor import Attractor
from ...engine.analyses.equilibria import equilibria
from ...engine.runs.orbits import FreeOrbits, states_from
from ...engine.runs.trajectory import Path, Trajectory
from ...engine.systems.case import Case
from ...engine.systems.system import Interval
from ..figures.description import (
    ACCENT,
    ENEMY,
    FAINT,
    GREY,
    PEST,
    SERIES,
    Dots,
    Figure,
    Layer,
    Line,
    Panel,
    Rule,
    Span,
    span,
)
from .series import axis_label, heights, level_height, levels, view_range

MOST_POINTS, MOST_JUMPS = 4000, 120


def orbit_lines(name: str, path: Path, log: bool, colour: str, width: float = 1.3) -> list[Layer]:
    """The flow solid and the jumps dotted. Of a very long run, the beginning and the end."""
    points, jumped = np.stack([heights(path.states, species, log) for species in range(2)], axis=1), path.jumped
    if len(points) > MOST_POINTS:  # first leave out what stays within one pixel
        (left, right), (bottom, top) = span(points[:, 0]), span(points[:, 1])
        pixels = np.floor(np.nan_to_num(points, neginf=1e100) * 500 / (right - left, top - bottom))
        kept = np.diff(pixels, axis=0, prepend=np.inf).any(1) | jumped | np.roll(jumped, -1)
        points, jumped = points[kept], jumped[kept]
    if len(points) > MOST_POINTS:
        third = MOST_POINTS // 3
        points = np.concatenate([points[:third], [[np.nan, np.nan]], points[-2 * third :]])
        jumped, name = np.concatenate([jumped[:third], [False], jumped[-2 * third :]]), f"{name} (start and end)"
    jumps = np.flatnonzero(jumped)
    if len(jumps) > MOST_JUMPS:
        return [Line(name, points[:, 0], points[:, 1], colour, 0.8 * width)]
    flow = np.insert(points, jumps, np.nan, axis=0)
    hops = np.stack([points[jumps - 1], points[jumps], np.full((len(jumps), 2), np.nan)], axis=1).reshape(-1, 2)
    return [
        Line(name, flow[:, 0], flow[:, 1], colour, width),
        Line(f"{name}, jumps", hops[:, 0], hops[:, 1], colour, 0.75 * width, "dot", listed=False),
    ]


def _per_capita(case: Case, xs: np.ndarray, ys: np.ndarray, log: bool) -> np.ndarray:
    pest, enemy = np.meshgrid(*(10 ** np.clip(v, -100, 30) if log else np.maximum(v, 1e-9 * v[-1]) for v in (xs, ys)))
    return case.program.rates.growth(case.complete, pest, enemy) / np.array([pest, enemy])


@np.errstate(all="ignore")
def _flow_field(case: Case, ranges: tuple[Span, Span], log: bool) -> list[Layer]:
    (left, right), (bottom, top) = (ends if log else (0.0, ends[1]) for ends in ranges)
    across, up = (np.linspace(0.5 / count, 1 - 0.5 / count, count) for count in (12, 7))
    xs, ys = left + across * (right - left), bottom + up * (top - bottom)
    tails = np.array(np.meshgrid(xs, ys))
    unit = np.array([(right - left) / 1.9, top - bottom])[:, None, None]  # equal lengths on a typical screen
    speed = _per_capita(case, xs, ys, log) * (1 if log else tails) / unit
    along = 0.026 * speed / np.hypot(*speed)
    side = 0.35 * np.array([-along[1], along[0]])
    strokes = (-along, along, 0.3 * along + side, along, 0.3 * along - side, np.nan * along)
    x, y = np.stack([tails + stroke * unit for stroke in strokes], axis=-1).reshape(2, -1)
    layers: list[Layer] = [Line("direction of flow", x, y, FAINT, 0.9, listed=False)]
    xs, ys = np.linspace(left, right, 70), np.linspace(bottom, top, 50)
    for rate, name, colour in zip(
        _per_capita(case, xs, ys, log), ("pest steady", "enemy steady"), (PEST, ENEMY), strict=True
    ):
        (points,) = contourpy.contour_generator(xs, ys, np.ma.masked_invalid(rate), line_type="ChunkCombinedNan").lines(
            0
        )[0]
        if points is not None:
            layers.append(Line(name, np.asarray(points)[:, 0], np.asarray(points)[:, 1], colour, 1.2, "dash"))
    return layers


def _control_lines(case: Case, run: Trajectory, log: bool) -> list[Layer]:
    marked = levels(case)
    layers: list[Layer] = [Rule(name, x=level_height(level, log), dash=dash) for name, level, dash in marked]
    landings = run.events.after[run.events.dose > 0, 0][-2:] if marked else []
    if len(landings) and np.ptp(landings) <= 1e-9 * landings[-1]:
        layers.append(Rule("landing line", x=level_height(landings[-1], log), colour=SERIES[3], dash="dot"))
    if isinstance(case.system.control, Interval):
        high, low, reserve = case.program.timing(case.complete)
        free, pests = FreeOrbits(case), np.linspace(low, high, 16)
        curve = states_from(pests, np.array([free.height(low, reserve, pest) or np.nan for pest in pests]))
        layers.append(Line("maintainable level", heights(curve, 0, log), heights(curve, 1, log), SERIES[2], 1.8))
    return layers


def _dots(name: str, states: np.ndarray, log: bool, colour: str, symbol: str, size: float = 9) -> Dots:
    return Dots(name, heights(states, 0, log), heights(states, 1, log), colour, size, symbol)


def phase_portrait(
    case: Case, run: Trajectory, path: Path, found: Attractor | None, log: bool, behind: list[Layer]
) -> Figure:
    layers = [*behind, *orbit_lines("orbit", path, log, SERIES[0])]
    if found and found.lap:
        layers += orbit_lines("final cycle", found.lap.path(300), log, ACCENT, 2.8)
    lines = [layer for layer in layers if isinstance(layer, Line)]
    marked = [level_height(level, log) for _, level, _ in levels(case)]
    ranges = view_range(log, *(line.x for line in lines), *marked), view_range(log, *(line.y for line in lines))
    points = equilibria(case)
    near = [
        p for p in points if p.pest and p.enemy and not log and p.pest < 2 * ranges[0][1] and p.enemy < 4 * ranges[1][1]
    ]
    if near:
        ranges = tuple(
            (low, max(high, 1.08 * size))
            for (low, high), size in zip(ranges, (near[0].pest, near[0].enemy), strict=True)
        )
    for kind in dict.fromkeys(point.type for point in points):
        states = states_from(*np.array([(p.pest, p.enemy) for p in points if p.type == kind]).T)
        inside = np.all(
            [
                (low <= heights(states, s, log)) & (heights(states, s, log) <= high)
                for s, (low, high) in enumerate(ranges)
            ],
            0,
        )
        symbol = "circle" if kind.startswith("stable") else "x" if kind == "saddle" else "circle-open"
        layers.append(_dots(kind, states[inside], log, GREY, symbol))
    field = [] if case.uncontrolled().system.forced else _flow_field(case, (ranges[0], ranges[1]), log)
    layers = [
        *field,
        *layers,
        *_control_lines(case, run, log),
        _dots("start", run.start[None], log, SERIES[0], "diamond"),
    ]
    panel, sets = Panel(axis_label(1, log), tuple(layers), ranges[1]), {"x": "start.pest", "y": "start.enemy"}
    return Figure(
        "phase", "Phase portrait", axis_label(0, log), (panel,), ranges[0], sets, log, "Click to set the start."
    )
