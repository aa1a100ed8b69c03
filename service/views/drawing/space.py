"""A portrait in three dimensions. It is projected here, so that the page and every export show the same picture."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np

from ....engine.cases.case import Case
from ....engine.runs.trajectory import Path
from ...figures.description import FAINT, FRAME, GREY, Cube, Dots, Figure, Layer, Line, Panel, Span, span
from ...files.scenario import Scenario, case_of
from ...questions.options import Option
from ...report import shown
from .generations import as_orbit, points_of
from .measures import Measure, measure, measure_choices
from .stretch import width_for

ACROSS, UP = (-2.25, 2.25), (-2.05, 1.8)
"""Of the picture, which holds a cube from -1 to 1 however it is turned, with its labels."""
TICK, TICK_LABEL, TITLE = 0.06, 0.27, 0.68
"""Distances from an edge."""
MOST_TICKS = 4
UNSEEN = f"{GREY}00"


def _depths(scenario: Scenario) -> dict[str, str]:
    return {"": "none: two axes"} | measure_choices(scenario)


DEPTH = Option(
    "depth", "Third axis", "choice", "", _depths, on_page=lambda s: len(case_of(s).units) > 2, flag="in plot"
)
SPACE = (
    DEPTH,
    Option("turn", "Degrees turned", "number", 35, low=-360, high=360, on_page=False, flag="in plot"),
    Option("tilt", "Degrees tilted", "number", 22, low=-90, high=90, on_page=False, flag="in plot"),
)


@dataclass(frozen=True)
class Curve:
    name: str
    path: Path
    colour: str


def projection(cube: Cube) -> np.ndarray:
    """[(across, up, towards the eye), axis]. The first two axes span the floor."""
    turn, tilt = np.radians([cube.turn, cube.tilt])
    right = np.array([np.cos(turn), np.sin(turn), 0.0])
    away = np.array([-np.sin(turn), np.cos(turn), 0.0])
    upright = np.array([0.0, 0.0, 1.0])
    return np.array([right, np.sin(tilt) * away + np.cos(tilt) * upright, np.sin(tilt) * upright - np.cos(tilt) * away])


def _line(cube: Cube, name: str, points: np.ndarray, colour: str, width: float, listed: bool = True) -> Line:
    x, y, _ = projection(cube) @ points.T
    return Line(name, x, y, colour, width, listed=listed, in_cube=points)


def _strokes(cube: Cube, ends: Sequence[tuple[np.ndarray, np.ndarray]], colour: str) -> Line:
    points = np.array([point for pair in ends for point in (*pair, np.full(3, np.nan))])
    return _line(cube, FRAME, points, colour, 1.1, listed=False)


def _ticks(low: float, high: float) -> np.ndarray:
    steps = 10 ** np.floor(np.log10((high - low) / MOST_TICKS)) * np.array([1, 2, 5, 10])
    step = steps[(high - low) / steps <= MOST_TICKS][0]
    return step * np.arange(np.ceil(low / step), np.floor(high / step) + 1) + 0.0


def _frame(cube: Cube) -> Iterator[Layer]:
    """The three far walls, and a scale along an outer edge for each axis."""
    across, _, towards = projection(cube)
    nearest = np.where(towards >= 0, 1.0, -1.0)
    units = np.eye(3)
    edges = [
        (middle - units[axis], middle + units[axis])
        for axis, signs in product(range(3), product((-1.0, 1.0), repeat=2))
        if ((middle := np.insert(signs, axis, 0.0)) == -nearest).any()
    ]
    yield _strokes(cube, edges, FAINT)
    leftmost = np.where(across > 0, -1.0, 1.0) * [1, 1, 0]
    middles = (np.array([0, nearest[1], -nearest[2]]), np.array([nearest[0], 0, -nearest[2]]), leftmost)
    marks, places, texts = [], [], []
    for axis, (middle, label, (low, high)) in enumerate(zip(middles, cube.labels, cube.ranges, strict=True)):
        outwards = middle * [1, 1, 0] / np.linalg.norm(middle[:2]) - [0, 0, 0.25 * nearest[2] * (axis < 2)]
        marks.append((middle - units[axis], middle + units[axis]))
        for value in _ticks(low, high):
            foot = middle + units[axis] * (2 * (value - low) / (high - low) - 1)
            marks.append((foot, foot + TICK * outwards))
            places.append(foot + TICK_LABEL * outwards)
            texts.append(shown(value, 4))
        places.append(middle + TITLE * outwards if axis < 2 else middle + 0.1 * outwards + [0, 0, 1.22])
        texts.append(label)
    yield _strokes(cube, marks, GREY)
    x, y, _ = projection(cube) @ np.array(places).T
    yield Dots(
        FRAME,
        x,
        y,
        UNSEEN,
        0,
        labels=tuple(texts),
        listed=False,
        in_cube=np.array(places),
        placing=("middle center",) * len(texts),
    )


def space_axes(case: Case, options: Any, log: bool = False) -> list[Measure]:
    """The one that is up comes last."""
    return [measure(case, name, log) for name in (options.across, options.depth, options.up)]


def _table(curve: Curve, axes: Sequence[Measure]) -> np.ndarray:
    states = points_of(curve.path, axes[0]).states
    table = np.stack([axis.of(states) for axis in axes], axis=1)
    return np.where(np.isfinite(table), table, np.nan)


def portrait_3d(
    name: str,
    title: str,
    curves: Sequence[Curve],
    axes: Sequence[Measure],
    options: Any,
    room_for: Sequence[Curve] = (),
) -> Figure:
    """`options` holds those of SPACE. The cube has room for some further curves, which are not drawn."""
    points = np.vstack([_table(curve, axes) for curve in (*curves, *room_for)])
    ranges: tuple[Span, ...] = tuple(span(column, margin=0.02) for column in points.T)
    cube = Cube(tuple(axis.short_label for axis in axes), ranges, options.turn, options.tilt)
    lows, highs = np.array(ranges).T
    layers = list(_frame(cube))
    for curve in curves:
        in_cube = 2 * (_table(curve, axes) - lows) / (highs - lows) - 1
        line = _line(cube, curve.name, in_cube, curve.colour, width_for(curve.path))
        layers.append(as_orbit(line) if axes[0].is_discrete else line)
    panel = Panel(" and ".join(cube.labels[1:]), tuple(layers), UP)
    return Figure(name, title, cube.labels[0], (panel,), ACROSS, hint="Drag to turn.", tall=1.25, cube=cube)
