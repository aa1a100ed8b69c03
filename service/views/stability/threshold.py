"""Indicators against one parameter."""

from typing import Any

import numpy as np

from ....engine.analyses.indicators.readings import Indicators
from ....engine.analyses.indicators.threshold_curve import threshold_curve
from ....engine.text import Number, Text, joined
from ...figures.description import GREY, SERIES, Dots, Figure, Layer, Line, Panel, ReferenceLine, span
from ...files.scenario import Scenario, case_of, preset_of
from ...questions.options import Option, adjustable
from ...questions.view import OVERVIEW_PANE, PLAN_PANE, OnPage, View
from ...report import Report, shown
from ..sweeps.diagram import TALL, default_range
from ..sweeps.outcomes import CHOICES, has_no_long_run, outcome_curve

USUAL = "usual"


def _range(scenario: Scenario) -> str:
    name, low, high = preset_of(scenario).curve or ("", 0, 0)
    return f"{name}={low:g}:{high:g}" if name in case_of(scenario).adjustable else default_range(scenario)


def _choices(scenario: Scenario) -> dict[str, str]:
    if case_of(scenario).dates:
        return CHOICES
    symbols = Indicators(case_of(scenario)).numeric
    both = {"x_star,y_star": f"{symbols['x_star']} and {symbols['y_star']}"} if "y_star" in symbols else {}
    return {USUAL: "main ones"} | both | symbols | CHOICES


def _usual_choice(scenario: Scenario) -> str:
    return "cost" if has_no_long_run(scenario) else preset_of(scenario).curve_of or USUAL


def _nearest_decade(heights: np.ndarray) -> float:
    """The logarithm of the height that is closest to 1."""
    decades = np.log10(heights[np.isfinite(heights) & (heights > 0)])
    return float(min(decades, key=abs, default=0.0))


def _threshold(scenario: Scenario, options: Any) -> Report:
    if options.of in CHOICES:
        return outcome_curve(scenario, options)
    case = case_of(scenario)
    axis = options.vary
    curve = threshold_curve(case, axis, [] if options.of == USUAL else options.of.split(","))
    indicators = Indicators(case)
    values = np.concatenate(list(curve.curves.values()))
    parameter = case.parameters[axis.name]
    log = bool(curve.limits) and not (values < 0).any() and np.nanmax(values) > 30 * np.nanmin(values)
    layers: list[Layer] = [
        ReferenceLine(Text("limit ", Number(limit)), y=limit, listed=False) for limit in curve.limits
    ]
    for (name, heights), colour in zip(curve.curves.items(), SERIES, strict=False):
        symbol = indicators[name].symbol
        heights = np.maximum(heights, 1e-300) if log else heights
        layers.append(
            Dots(symbol, curve.values, heights, colour)
            if parameter.valid.whole
            else Line(symbol, curve.values, heights, colour, 2)
        )
    places, heights = (np.array([getattr(c, side) for c in curve.critical]) for side in ("value", "height"))
    labels = tuple(shown(place, 6) for place in places)
    crowded = (np.diff(places) < 0.3 * (axis.high - axis.low)).any()
    name = "critical: " + joined(", ", labels)
    layers.append(Dots(name, places, heights, "#D55E00", 8, "diamond", () if crowded else labels))
    layers.append(ReferenceLine("present value", x=case.values[axis.name], colour=GREY, dash="solid", is_marker=True))
    low, high = span(values, *curve.limits, margin=0.1)
    if log:  # near a pole an indicator spans hundreds of decades, which would flatten its crossing
        decades = np.log10(np.maximum(values[np.isfinite(values)], 1e-300))
        # But every curve keeps its point nearest to the limit in view.
        nearest = [_nearest_decade(heights) for heights in curve.curves.values()]
        low, high = span(np.clip(decades, -4, max(4, np.quantile(decades, 0.9))), 0.0, *nearest)
    label = indicators[next(iter(curve.curves))].symbol if len(curve.curves) == 1 else "indicator"
    panel = Panel(label, tuple(layers), (10**low, 10**high) if log else (low, high), log)
    figure = Figure(
        "threshold",
        "Threshold curve",
        parameter.label,
        (panel,),
        span(axis.low, axis.high, margin=0.02),
        {"x": axis.name},
        hint="Click to set the value.",
        tall=TALL,
    )
    critical = [{"indicator": c.criterion.value, "limit": c.criterion.limit, "value": c.value} for c in curve.critical]
    return Report({"critical": critical}, figures=(figure,))


THRESHOLD = View(
    "threshold",
    "Threshold curve",
    "How the indicators, or an outcome to the horizon, change with one parameter.",
    _threshold,
    (
        Option("vary", "Vary", "axis", _range, adjustable, high=2000),
        Option("of", "Show", "choice", _usual_choice, _choices),
    ),
    ("threshold",),
    on_page=OnPage(compact=True, only_marks=True, light=True),
    panes=(
        OVERVIEW_PANE,
        PLAN_PANE,
    ),
    position=50,
)
