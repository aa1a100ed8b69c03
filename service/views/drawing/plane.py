"""The landmarks of a phase portrait that exist only in the plane: such as arrows and nullclines."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ....engine.analyses.equilibria.stability import Equilibrium
from ....engine.cases.case import Case
from ....engine.runs.states import States
from ....engine.systems.equations.ecology import PEST
from ....engine.text import Text
from ...figures.contours import zero_line
from ...figures.description import FAINT, GREY, SERIES, Dots, Layer, Line, Span
from .measures import Measure, measure

Axes = tuple[Measure, Measure]
Ranges = tuple[Span, Span]
FindEquilibria = Callable[[Case], Sequence[Equilibrium]]

SCREEN_SHAPE = 1.9
_ARROW = 0.026 * np.array([-1, 1, 0.3 + 0.35j, 1, 0.3 - 0.35j, np.nan])
"""One that points to the right, as complex numbers in shares of the plot's height."""
_ARROW_PLACES = [(np.arange(count) + 0.5) / count for count in (12, 7)]
_NULLCLINE_GRID = [np.linspace(0, 1, count) for count in (70, 50)]
REACH = (2, 4)
"""The view widens for a coexistence equilibrium up to so many times as far out as the orbit, across and up."""


def chosen_axes(case: Case, options: Any) -> Axes:
    return measure(case, options.across, options.log), measure(case, options.up, options.log)


def is_whole_plane(case: Case, axes: Axes) -> bool:
    """The axes show all of the state, and the rates do not depend on time."""
    is_pair = len(case.units) == 2 and {axes[0].members, axes[1].members} == {(0,), (1,)}
    return is_pair and not case.system.equations.forced


def _plain(axis: Measure, places: np.ndarray) -> np.ndarray:
    if axis.log:
        return 10 ** places.clip(-100, 30)
    return places if axis.signed else np.maximum(places, 1e-9 * places[-1])


def _rates(case: Case, axes: Axes, xs: np.ndarray, ys: np.ndarray, per_head: Sequence[bool]) -> list[np.ndarray]:
    """Along each axis, as [y, x]. A rate per head has no root that is merely an absent species."""
    sizes = (_plain(axes[0], xs), _plain(axes[1], ys)[:, None])
    points = np.empty((len(ys), len(xs), 2))
    for axis, size in zip(axes, sizes, strict=True):
        points[..., axis.members[0]] = size
    rates = case.system.equations.growth(case.complete, points)
    return [
        rates[..., axis.members[0]] / (size if is_per_head else 1.0)
        for axis, size, is_per_head in zip(axes, sizes, per_head, strict=True)
    ]


def _spread(shares: np.ndarray, ends: Span) -> np.ndarray:
    return ends[0] + shares * (ends[1] - ends[0])


def _arrows(case: Case, axes: Axes, ranges: Ranges) -> Line:
    xs, ys = map(_spread, _ARROW_PLACES, ranges)
    width, height = (high - low for low, high in ranges)
    width /= SCREEN_SHAPE  # equal lengths on a typical screen
    across, up = _rates(case, axes, xs, ys, per_head=[axis.log for axis in axes])
    direction = across / width + 1j * (up / height)
    strokes = (direction / np.abs(direction))[..., None] * _ARROW
    x = xs[:, None] + width * strokes.real
    y = ys[:, None, None] + height * strokes.imag
    return Line("direction of flow", x.ravel(), y.ravel(), FAINT, 0.9, listed=False)


@np.errstate(all="ignore")
def flow_field(case: Case, axes: Axes, ranges: Ranges) -> list[Layer]:
    across, up = (ends if axis.log or axis.signed else (0.0, ends[1]) for axis, ends in zip(axes, ranges, strict=True))
    layers: list[Layer] = [_arrows(case, axes, (across, up))]
    xs, ys = map(_spread, _NULLCLINE_GRID, (across, up))
    for axis, rate in zip(axes, _rates(case, axes, xs, ys, per_head=[not axis.signed for axis in axes]), strict=True):
        if line := zero_line(xs, ys, rate):
            layers.append(Line(Text(axis.title, " steady"), *line, axis.colour, 1.2, "dash"))
    return layers


@dataclass(frozen=True)
class Landmark:
    """An equilibrium, where it is drawn."""

    kind: str
    place: tuple[float, float]


def landmarks(found: Sequence[Equilibrium], axes: Axes) -> list[Landmark]:
    states = States.of(np.array([point.state for point in found]).reshape(-1, 2))
    places = zip(axes[0].of(states).tolist(), axes[1].of(states).tolist(), strict=True)
    return [Landmark(point.type, place) for point, place in zip(found, places, strict=True)]


def with_room_for(marks: Sequence[Landmark], axes: Axes, ranges: Ranges) -> Ranges:
    if any(axis.log for axis in axes):
        return ranges
    (left, right), (bottom, top) = ranges
    for x, y in (mark.place for mark in marks):
        if 0 < x < REACH[0] * right and 0 < y < REACH[1] * top:
            return (left, max(right, 1.08 * x)), (bottom, max(top, 1.08 * y))
    return ranges


def equilibrium_dots(marks: Sequence[Landmark], ranges: Ranges) -> list[Layer]:
    (left, right), (bottom, top) = ranges
    inside = [mark for mark in marks if left <= mark.place[0] <= right and bottom <= mark.place[1] <= top]
    layers: list[Layer] = []
    for kind in dict.fromkeys(mark.kind for mark in marks):
        x, y = np.array([mark.place for mark in inside if mark.kind == kind]).reshape(-1, 2).T
        symbol = "circle" if kind.startswith("stable") else "x" if kind == "saddle" else "circle-open"
        layers.append(Dots(kind, x, y, GREY, 9, symbol))
    return layers


def release_border(case: Case, axes: Axes) -> list[Layer]:
    release = case.system.control.computed_release
    if release is None:
        return []
    name, points = release.border(case)
    states = States.of(points if case.ecology.members(PEST) == (0,) else points[:, ::-1])
    return [Line(name, axes[0].of(states), axes[1].of(states), SERIES[2], 1.8)]
