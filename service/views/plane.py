"""The landmarks of a phase portrait that exist only in the plane: such as arrows and nullclines."""

import numpy as np

from ...engine.analyses.equilibria import equilibria
from ...engine.runs.orbits import FreeOrbits
from ...engine.runs.states import States
from ...engine.systems.case import Case
from ...engine.systems.ecology import PEST
from ..figures.contours import zero_line
from ..figures.description import FAINT, GREY, SERIES, Dots, Layer, Line, Span
from .measures import Measure

Axes = tuple[Measure, Measure]
Ranges = tuple[Span, Span]

ARROWS, ARROW_LENGTH, SCREEN_SHAPE = (12, 7), 0.026, 1.9
NULLCLINE_GRID = (70, 50)
REACH = (2, 4)
"""The view widens for a coexistence equilibrium up to so many times as far out as the orbit, across and up."""


def is_whole_plane(case: Case, axes: Axes) -> bool:
    return len(case.units) == 2 and {axes[0].members, axes[1].members} == {(0,), (1,)}


def _rates(case: Case, axes: Axes, xs: np.ndarray, ys: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """(rates, sizes) as [axis, y, x]. Their quotient has no root that is merely an absent species."""
    plain = [
        10 ** np.clip(values, -100, 30)
        if axis.log
        else values
        if axis.signed
        else np.maximum(values, 1e-9 * values[-1])
        for axis, values in zip(axes, (xs, ys), strict=True)
    ]
    order = [axis.members[0] for axis in axes]
    points = np.array(np.meshgrid(*plain))
    rates = case.system.equations.growth(case.complete, np.moveaxis(points[order], 0, -1))
    sizes = np.where(np.array([axis.signed for axis in axes])[:, None, None], 1.0, points)
    return np.moveaxis(rates, -1, 0)[order], sizes


def _arrows(case: Case, axes: Axes, ranges: Ranges) -> Line:
    (left, right), (bottom, top) = ranges
    across, up = (np.linspace(0.5 / count, 1 - 0.5 / count, count) for count in ARROWS)
    xs = left + across * (right - left)
    ys = bottom + up * (top - bottom)
    unit = np.array([(right - left) / SCREEN_SHAPE, top - bottom])[:, None, None]  # equal lengths on a typical screen
    rates, sizes = _rates(case, axes, xs, ys)
    speed = rates / np.where(np.array([axis.log for axis in axes])[:, None, None], sizes, 1.0) / unit
    along = ARROW_LENGTH * speed / np.hypot(*speed)
    side = 0.35 * np.array([-along[1], along[0]])
    strokes = (-along, along, 0.3 * along + side, along, 0.3 * along - side, np.nan * along)
    tails = np.array(np.meshgrid(xs, ys))
    x, y = np.stack([tails + stroke * unit for stroke in strokes], axis=-1).reshape(2, -1)
    return Line("direction of flow", x, y, FAINT, 0.9, listed=False)


@np.errstate(all="ignore")
def flow_field(case: Case, axes: Axes, ranges: Ranges) -> list[Layer]:
    across, up = (ends if axis.log or axis.signed else (0.0, ends[1]) for axis, ends in zip(axes, ranges, strict=True))
    layers: list[Layer] = [_arrows(case, axes, (across, up))]
    xs = np.linspace(*across, NULLCLINE_GRID[0])
    ys = np.linspace(*up, NULLCLINE_GRID[1])
    for axis, per_capita in zip(axes, np.divide(*_rates(case, axes, xs, ys)), strict=True):
        if line := zero_line(xs, ys, per_capita):
            layers.append(Line(f"{axis.title} steady", *line, axis.colour, 1.2, "dash"))
    return layers


def _places(case: Case, axes: Axes) -> np.ndarray:
    """[equilibrium, axis]"""
    states = States.of(np.reshape([point.state for point in equilibria(case)], (-1, 2)))
    return np.stack([axis.of(states) for axis in axes], axis=1)


def with_room_for_equilibria(case: Case, axes: Axes, ranges: Ranges) -> Ranges:
    places = _places(case, axes)
    near = places[((places > 0) & (places < np.multiply(REACH, [high for _, high in ranges]))).all(1)]
    if not len(near) or any(axis.log for axis in axes):
        return ranges
    across, up = ((low, max(high, 1.08 * size)) for (low, high), size in zip(ranges, near[0], strict=True))
    return across, up


def equilibrium_dots(case: Case, axes: Axes, ranges: Ranges) -> list[Layer]:
    places = _places(case, axes)
    lows, highs = np.array(ranges).T
    kinds = np.array([point.type for point in equilibria(case)], str)
    inside = ((lows <= places) & (places <= highs)).all(1)
    layers: list[Layer] = []
    for kind in dict.fromkeys(kinds.tolist()):
        x, y = places[inside & (kinds == kind)].T
        symbol = "circle" if kind.startswith("stable") else "x" if kind == "saddle" else "circle-open"
        layers.append(Dots(kind, x, y, GREY, 9, symbol))
    return layers


def maintainable_level(case: Case, axes: Axes) -> list[Layer]:
    for timing in case.timetable.timings:
        if timing.action.rule.top_up:
            low, high, reserve = (float(timing.own[key]) for key in ("low", "high", "reserve"))
            free = FreeOrbits(case)
            curve = np.array([(pest, free.height(low, reserve, pest) or np.nan) for pest in np.linspace(low, high, 16)])
            states = States.of(curve if case.ecology.members(PEST) == (0,) else curve[:, ::-1])
            return [Line("maintainable level", axes[0].of(states), axes[1].of(states), SERIES[2], 1.8)]
    return []
