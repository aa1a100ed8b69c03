"""An outcome over the horizon, against one value or two."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ....engine.analyses.horizon.many_runs import Trials, outcomes
from ....engine.analyses.horizon.outcome import OUTCOMES, outcome_labels
from ....engine.analyses.horizon.over_years import over_years
from ....engine.analyses.horizon.own_outcomes import own_outcomes
from ....engine.analyses.sweeps.sweep import Axis, grid, grid_axes
from ....engine.cases.case import Case
from ....engine.cases.years import years_of
from ....engine.errors import InputError
from ....engine.runs.measured import NEVER
from ....engine.tasks import Arrays
from ....engine.text import Text, joined
from ...figures.description import GREY, SERIES, Band, Dots, Figure, Grid, Layer, Line, Panel, ReferenceLine, span
from ...files.scenario import Scenario, case_of
from ...questions.wording import amount_of, value_in_words
from ...report import Report, strict
from ...runtime.previews import rough_count, show_meanwhile
from ..own_outcomes import NOT_REACHED, outcome_named, result_columns
from ..years import with_years
from .diagram import TALL
from .map_figure import map_figure

OUTLOOK_RUNS, FEWEST_VALUES = 720, 24
CURVE_VALUES, ROUGH_SIDE, TOLERANCE = 96, 12, 1e-7
FINER = 3
"""Each rough picture of a map has so many times the values a side of the last."""
LATE_COLOUR, LATE_HATCH = "#B8BCC2", "////"


def outcome_choices(case: Case) -> dict[str, str]:
    labels = outcome_labels(case).items()
    return {name: Text(label, ", to the horizon") if name in OUTCOMES else label for name, label in labels}


def usual_outcome(case: Case) -> str:
    return next(iter(case.system.outcome_names), "cost")


def has_no_long_run(scenario: Scenario) -> bool:
    case = case_of(scenario)
    return case.system.forced or case.dates is not None


def _at_points(case: Case, varied: Arrays, name: str) -> np.ndarray:
    if name in OUTCOMES:
        return outcomes(case, varied, TOLERANCE).at_horizon(name)
    return own_outcomes(case, varied, [name], TOLERANCE)[name]


def _without_late(found: np.ndarray) -> np.ndarray:
    return np.where(found == NEVER, np.nan, found)


def _place(varied: Arrays, point: Any) -> dict[str, float]:
    return {key: float(values[point]) for key, values in varied.items()}


def _at(case: Case, value: float, place: dict[str, float]) -> str:
    values = (Text(f"{key} = ", value_in_words(case, key, one)) for key, one in place.items())
    return Text(amount_of(value), ", at ", joined(", ", values))


def _extremes(case: Case, varied: Arrays, found: np.ndarray, name: str) -> tuple[dict[str, Any], str]:
    """Of an outcome of the user's own, more may be better. A time that does not come is greater than any."""
    label = outcome_labels(case)[name]
    late = int((found == NEVER).sum())
    data: dict[str, Any] = {"least": None, "least_at": None}
    data |= {} if name in OUTCOMES else {"greatest": None, "greatest_at": None, "never": late}
    if not np.isfinite(found).any():
        return data, Text("At none of these values does ", label, " come by the horizon.")
    data |= {"least": np.nanmin(found), "least_at": _place(varied, np.nanargmin(found))}
    said = Text("Of these values, the least ", label, " is ", _at(case, data["least"], data["least_at"]), ".")
    if late:
        return data, Text(said, f" At {late:,} of the {len(found):,} it does not come by the horizon.")
    if name in OUTCOMES:
        return data, said
    data |= {"greatest": np.nanmax(found), "greatest_at": _place(varied, np.nanargmax(found))}
    return data, Text(said, " The greatest is ", _at(case, data["greatest"], data["greatest_at"]), ".")


def _summary(case: Case, varied: Arrays, found: np.ndarray, name: str) -> Report:
    if np.isnan(found).all():
        undefined = "" if name in OUTCOMES else f" with a value of {name}"
        raise InputError(f"No run in this range reaches the horizon{undefined}: choose another range.")
    extremes, headline = _extremes(case, varied, found, name)
    stopped = int(np.isnan(found).sum())
    return Report(
        strict({"status": "ok", "points": len(found), "of": name} | extremes),
        headline,
        (f"{stopped} runs stopped early or are out of range, and are left blank.",) * bool(stopped),
        columns=varied | result_columns(f"{name} (result)" if name in varied else name, found),
    )


def _late_marks(case: Case, name: str, values: np.ndarray, found: np.ndarray) -> list[Dots]:
    """A time is marked at the horizon, beyond which it lies. A sum with one is marked at the top of its curve."""
    late = values[found == NEVER]
    if not len(late):
        return []
    is_time = outcome_named(case, name).is_time
    height = case.t_end if is_time else span(found)[1]
    return [Dots(NOT_REACHED, late, np.full(len(late), height), GREY, 5, "triangle-up")]


def _values_for(years: int) -> int:
    """The curve is renewed beside a drag, which a long one would hold up."""
    return min(max(OUTLOOK_RUNS // years, FEWEST_VALUES), CURVE_VALUES)


def _curve(case: Case, axis: Axis, outcome: str) -> Report:
    label = outcome_labels(case)[outcome]
    years = years_of(case)
    is_outlook = bool(case.dates and case.dates.today and case.dates.weather and years)
    values = axis.values(case, _values_for(len(years)) if is_outlook else CURVE_VALUES)
    with_late = _at_points(case, Trials(years).runs(case, {axis.name: values}), outcome).reshape(-1, len(values)).T
    found = _without_late(with_late)
    if is_outlook:  # the other years stand for this one
        name, own = "mean of the other years", with_late.mean(1)
    elif case.dates:
        name, own = str(case.dates.begins.year), with_late[:, years.index(case.dates.begins.year) if years else 0]
    else:
        name, own = label, with_late[:, 0]
    layers: list[Layer] = [Line(name, values, _without_late(own), SERIES[0], 2)]
    if len(years) > 1:
        known = ~np.isnan(found).any(1)
        layers.insert(0, Band("all years", values[known], found[known].min(1), found[known].max(1), f"{SERIES[0]}30"))
    if len(years) > 1 and not is_outlook:
        layers.append(Line("their mean", values, found.mean(1), SERIES[1], 2, "dash"))
    marks = _late_marks(case, outcome, values, own)
    present = ReferenceLine("present value", x=case.values[axis.name], colour=GREY, dash="solid", is_marker=True)
    parameter = case.parameters[axis.name]
    figure = Figure(
        "threshold",
        Text(label.capitalize() if outcome in OUTCOMES else label, " against ", parameter.symbol),
        parameter.label,
        (Panel(label, (*layers, *marks, present), span(found, *(one.y for one in marks))),),
        span(axis.low, axis.high, margin=0.02),
        {"x": axis.name},
        hint="Click to set the value.",
        tall=TALL,
    )
    summary = _summary(case, {axis.name: values}, own, outcome)
    return Report(summary.data, notes=summary.notes, figures=(figure,), columns=summary.columns)


def outcome_curve(case: Case, options: Any) -> Report:
    if case.is_costly:
        few = replace(options.vary, count=rough_count(case, ROUGH_SIDE))
        show_meanwhile(lambda: _curve(case, few, options.of).figures)
    return _curve(case, options.vary, options.of)


def _cells(label: str, axes: Arrays, found: np.ndarray) -> list[Layer]:
    ys, xs = axes.values()
    cells = found.reshape(len(ys), -1)
    layers: list[Layer] = [Grid(label, xs, ys, _without_late(cells))] if np.isfinite(cells).any() else []
    if (cells == NEVER).any():
        late = np.where(cells == NEVER, 0.0, np.nan)
        layers.append(Grid(NOT_REACHED, xs, ys, late, ((NOT_REACHED, LATE_COLOUR),), hatches={0: LATE_HATCH}))
    return layers


def outcome_map(scenario: Scenario, options: Any) -> Report:
    case = case_of(scenario)
    label = outcome_labels(case)[options.of]
    title = Text("Map of the " if options.of in OUTCOMES else "Map of ", label)

    def drawn(axes: Arrays) -> Report:
        found = over_years(case, grid(axes), options.of, options.years, lambda runs: _at_points(case, runs, options.of))
        figure = map_figure(case, "regimes", title, axes, _cells(label, axes, found))
        report = replace(_summary(case, grid(axes), found, options.of), figures=(figure,))
        return with_years(report, case, options.years)

    def rough(side: int) -> Sequence[Figure]:
        return drawn(grid_axes(case, replace(options.y, count=side), replace(options.x, count=side))).figures

    side = rough_count(case, ROUGH_SIDE, axes=2)
    while 2 * side < options.size:
        show_meanwhile(partial(rough, side))
        side *= FINER
    return drawn(grid_axes(case, options.y, options.x, count=options.size))
