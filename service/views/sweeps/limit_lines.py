"""The lines on a map along which a criterion changes sides."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ....engine import tasks
from ....engine.analyses.indicators.readings import Indicators, indicator_values
from ....engine.analyses.sweeps.blocks import Blocks, Shape
from ....engine.analyses.sweeps.sweep import Axis, grid, grid_axes
from ....engine.cases.case import Case
from ....engine.runs.run_options import take
from ....engine.text import Text
from ...figures.contours import zero_line
from ...figures.description import Layer, Line
from ...report import shown
from .map_figure import INK

SIDE, STRIDE = 28, 3
DASHES = ("solid", "dash", "dot", "solid")


@np.errstate(invalid="ignore")
def _exact_near_zero(shape: Shape, at_cells: Callable[[np.ndarray], np.ndarray], count: int) -> np.ndarray:
    """[cell, function]. A block whose corners are further from zero than from each other is only interpolated."""
    blocks = Blocks(shape, STRIDE, np.arange(shape[0] * shape[1]))
    corners = np.unique(blocks.corners)
    known = np.zeros((len(blocks.cells), count))
    known[corners] = at_cells(corners)
    around = known[blocks.corners]
    is_far = (np.abs(around).min(1) > np.ptp(around, axis=1)) | np.isnan(around).all(1)
    found = blocks.interpolated(around, blocks.cells)
    found[corners] = known[corners]
    if len(near := np.setdiff1d(np.flatnonzero(~is_far.all(1)[blocks.of_cell]), corners)):
        found[near] = at_cells(near)
    return found


def limit_lines(case: Case, x: Axis, y: Axis) -> list[Layer]:
    indicators = Indicators(case)
    drawn = [one for one in indicators.criteria if one.value in indicators.curve or one.limit in indicators.curve]
    criteria = drawn[: len(DASHES)]
    axes = grid_axes(case, replace(y, count=SIDE), replace(x, count=SIDE))
    ys, xs = axes.values()

    @np.errstate(all="ignore")
    def gaps_at(cells: np.ndarray) -> np.ndarray:
        sides = [side for one in criteria for side in (one.value, one.limit)]
        table = indicator_values(case, take(grid(axes), cells), sides)
        return np.log(np.maximum(table[:, ::2], 1e-300) / table[:, 1::2])

    with tasks.roughly():
        gaps = _exact_near_zero((len(ys), len(xs)), gaps_at, len(criteria))
    layers: list[Layer] = []
    for criterion, gap, dash in zip(criteria, gaps.T, DASHES, strict=False):
        if line := zero_line(xs, ys, gap.reshape(len(ys), -1)):
            limit = indicators[criterion.limit].symbol if isinstance(criterion.limit, str) else shown(criterion.limit)
            name = Text(indicators[criterion.value].symbol, " = ", limit)
            layers += [
                Line("halo", *line, "#FFFFFFAA", 4, listed=False, is_halo=True),
                Line(name, *line, INK, 1.8, dash),
            ]
    return layers
