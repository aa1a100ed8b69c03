"""An indicator, or a definition of the user's own, over two parameters: filled contours, with a line at its limit."""

from dataclasses import replace
from typing import Any

import numpy as np

from ....engine import tasks
from ....engine.analyses.indicators.readings import Indicators, indicator_values
from ....engine.analyses.sweeps.sweep import grid, grid_axes
from ....engine.cases.case import Case
from ....engine.errors import InputError
from ....engine.tasks import Arrays
from ....engine.text import Text, joined
from ...figures.contours import contours_of, zero_line
from ...figures.description import Grid, Layer, Line
from ...questions.wording import value_in_words
from ...report import Report, shown, strict
from ...runtime.previews import show_meanwhile
from .map_figure import INK, map_figure

ROUGH_SIDE, CHUNK = 16, 512


def _chunk(case: Case, varied: Arrays, name: str) -> Arrays:
    return {"values": indicator_values(case, varied, [name])[:, 0]}


def _limit(indicators: Indicators, name: str, values: np.ndarray) -> float | None:
    """A definition that passes 1 is taken for a threshold."""
    if name in indicators.definitions:
        return 1.0 if np.nanmin(values) < 1 < np.nanmax(values) else None
    limits = (one.limit for one in indicators.criteria if one.value == name)
    return next((float(limit) for limit in limits if not isinstance(limit, str)), None)


def _layers(symbol: str, axes: Arrays, values: np.ndarray, limit: float | None) -> list[Layer]:
    ys, xs = axes.values()
    surface = values.reshape(len(ys), -1)
    contours = contours_of(values, limit)
    layers: list[Layer] = [Grid(symbol, xs, ys, surface, contours=contours)]
    if limit is not None and (line := zero_line(xs, ys, contours.scaled(surface) - contours.scaled(np.array(limit)))):
        layers.append(Line(Text(symbol, " = ", shown(limit)), *line, INK, 2.2, snaps=True))
    return layers


def _report(case: Case, name: str, axes: Arrays) -> Report:
    indicators = Indicators(case)
    symbol = indicators.numeric[name]
    varied = grid(axes)
    values = tasks.over_points(_chunk, case, varied, name, chunk=CHUNK)["values"]
    values[np.isinf(values)] = np.nan
    if np.isnan(values).all():
        raise InputError(Text(symbol, " is undefined on this whole map. ", indicators[name].why_not), "option.of")
    figure = map_figure(
        case, "regimes", Text("Map of ", symbol), axes, _layers(symbol, axes, values, _limit(indicators, name, values))
    )
    least = {key: float(column[np.nanargmin(values)]) for key, column in varied.items()}
    place = joined(
        ", ", (Text(case.parameters[key].symbol, " = ", value_in_words(case, key, one)) for key, one in least.items())
    )
    blank = f"It has no value at {np.isnan(values).sum()} of the points, which are left blank."
    notes = {"undefined": blank} if np.isnan(values).any() else {}
    data = {"status": "ok", "points": len(values), "of": name, "least": np.nanmin(values), "least_at": least}
    (y_low, y_high), (x_low, x_high) = ((float(one[0]), float(one[-1])) for one in axes.values())
    filled = replace(figure, x_range=(x_low, x_high), panels=(replace(figure.panels[0], y_range=(y_low, y_high)),))
    return Report(
        strict(data | {"notes": notes}),
        Text("Of these values, the least ", symbol, " is ", shown(np.nanmin(values)), ", at ", place, "."),
        tuple(notes.values()),
        figures=(filled,),
        columns=varied | {name: values},
    )


def indicator_map(case: Case, options: Any) -> Report:
    if options.size > 2 * ROUGH_SIDE:
        rough = grid_axes(case, replace(options.y, count=ROUGH_SIDE), replace(options.x, count=ROUGH_SIDE))
        show_meanwhile(lambda: _report(case, options.of, rough).figures)
    return _report(case, options.of, grid_axes(case, options.y, options.x, count=options.size))
