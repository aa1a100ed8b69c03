"""An outcome over the horizon, against one value or two."""

from dataclasses import replace
from typing import Any

import numpy as np

from ....engine import tasks
from ....engine.analyses.horizon.many_runs import Trials, outcomes
from ....engine.analyses.horizon.outcome import OUTCOMES
from ....engine.analyses.sweeps.sweep import grid, grid_axes
from ....engine.cases.case import Case
from ....engine.cases.years import years_of
from ....engine.errors import InputError
from ....engine.tasks import Arrays
from ....engine.text import Text, joined
from ...figures.description import GREY, SERIES, Band, Figure, Grid, Layer, Line, Panel, ReferenceLine, span
from ...files.scenario import Scenario, case_of
from ...questions.wording import amount_of, value_in_words
from ...report import Report, strict
from ...runtime.previews import watcher
from .diagram import TALL
from .map_figure import map_figure

CURVE_VALUES, ROUGH_SIDE, TOLERANCE = 96, 20, 1e-7
CHOICES: dict[str, str] = {name: Text(label, ", to the horizon") for name, label in OUTCOMES.items()}


def has_no_long_run(scenario: Scenario) -> bool:
    case = case_of(scenario)
    return case.system.forced or case.dates is not None


def _least(case: Case, varied: Arrays, found: np.ndarray, name: str) -> Report:
    if np.isnan(found).all():
        raise InputError("No run in this range reaches the horizon: choose another range.")
    best = {key: float(values[np.nanargmin(found)]) for key, values in varied.items()}
    place = joined(", ", (Text(f"{key} = ", value_in_words(case, key, value)) for key, value in best.items()))
    data = {"status": "ok", "points": len(found), "of": name, "least": np.nanmin(found), "least_at": best}
    stopped = int(np.isnan(found).sum())
    return Report(
        strict(data),
        Text("Of these values, the least ", OUTCOMES[name], " is ", amount_of(np.nanmin(found)), ", at ", place, "."),
        (f"{stopped} runs stopped early or are out of range, and are left blank.",) * bool(stopped),
        columns=varied | {name: found},
    )


def outcome_curve(case: Case, options: Any) -> Report:
    axis = options.vary
    values = axis.values(case, CURVE_VALUES)
    years = years_of(case)
    found = Trials(years).outcomes(case, {axis.name: values}, TOLERANCE).at_horizon(options.of)
    own = found[:, years.index(case.dates.begins.year) if case.dates else 0]
    layers: list[Layer] = [
        Line(str(case.dates.begins.year) if case.dates else OUTCOMES[options.of], values, own, SERIES[0], 2)
    ]
    if len(years) > 1:
        known = ~np.isnan(found).any(1)
        layers.insert(0, Band("all years", values[known], found[known].min(1), found[known].max(1), f"{SERIES[0]}30"))
        layers.append(Line("their mean", values, found.mean(1), SERIES[1], 2, "dash"))
    layers.append(ReferenceLine("present value", x=case.values[axis.name], colour=GREY, dash="solid", is_marker=True))
    parameter = case.parameters[axis.name]
    figure = Figure(
        "threshold",
        Text(OUTCOMES[options.of].capitalize(), " against ", parameter.symbol),
        parameter.label,
        (Panel(OUTCOMES[options.of], tuple(layers), span(found)),),
        span(axis.low, axis.high, margin=0.02),
        {"x": axis.name},
        hint="Click to set the value.",
        tall=TALL,
    )
    least = _least(case, {axis.name: values}, own, options.of)
    return Report(least.data, notes=least.notes, figures=(figure,), columns=least.columns)


def outcome_map(scenario: Scenario, options: Any) -> Report:
    case = case_of(scenario)
    label = OUTCOMES[options.of]

    def drawn(axes: Arrays) -> Report:
        found = outcomes(case, grid(axes), TOLERANCE).at_horizon(options.of)
        ys, xs = axes.values()
        figure = map_figure(
            case, "regimes", Text("Map of the ", label), axes, [Grid(label, xs, ys, found.reshape(len(ys), -1))]
        )
        return replace(_least(case, grid(axes), found, options.of), figures=(figure,))

    if (preview := watcher.get()) and options.size > 2 * ROUGH_SIDE:
        with tasks.stage(0, 0):
            preview(drawn(grid_axes(case, replace(options.y, count=ROUGH_SIDE), replace(options.x, count=ROUGH_SIDE))))
    return drawn(grid_axes(case, options.y, options.x, count=options.size))
