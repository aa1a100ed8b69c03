"""Indicators against one parameter."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import cycle
from typing import Any

import numpy as np

from ....engine.analyses.indicators.readings import Indicators
from ....engine.analyses.indicators.threshold_curve import ThresholdCurve, threshold_curve
from ....engine.analyses.sweeps.sweep import FEWEST_ALONG, Axis
from ....engine.cases.case import Case
from ....engine.errors import InputError
from ....engine.text import Number, Text, joined
from ...figures.description import GREY, SERIES, Dots, Figure, Layer, Line, Panel, ReferenceLine, Span, span
from ...files.scenario import Scenario, case_of, preset_of
from ...questions.options import Option, adjustable
from ...questions.view import OVERVIEW_PANE, PLAN_PANE, OnPage, View
from ...report import Report, shown
from ...runtime.previews import show_meanwhile
from ..drawing.several import SEVERAL, Variant, as_panels, variants_of
from ..sweeps.diagram import TALL, default_range
from ..sweeps.diagram_resolution import FEW_VARIABLES
from ..sweeps.outcomes import has_no_long_run, outcome_choices, outcome_curve, usual_outcome

USUAL = "usual"
DASHES = ("solid", "dash", "dot", "dashdot")


def _range(scenario: Scenario) -> str:
    name, low, high = preset_of(scenario).curve or ("", 0, 0)
    return f"{name}={low:g}:{high:g}" if name in case_of(scenario).adjustable else default_range(scenario)


def _choices(scenario: Scenario) -> dict[str, str]:
    outcomes = outcome_choices(case_of(scenario))
    if case_of(scenario).dates:
        return outcomes
    indicators = Indicators(case_of(scenario))
    symbols = indicators.numeric
    both = {"x_star,y_star": f"{symbols['x_star']} and {symbols['y_star']}"} if "y_star" in symbols else {}
    ours = indicators.eradication.value if indicators.eradication else None
    beside = {f"{ours},{name}": Text(symbols[ours], " and ", symbols[name]) for name in indicators.definitions if ours}
    return {USUAL: "main ones"} | both | symbols | beside | outcomes


def _usual_choice(scenario: Scenario) -> str:
    case = case_of(scenario)
    if case.system.outcomes or has_no_long_run(scenario):
        return usual_outcome(case)
    return preset_of(scenario).curve_of or USUAL


def _nearest_decade(heights: np.ndarray) -> float:
    """The logarithm of the height that is closest to 1."""
    decades = np.log10(heights[np.isfinite(heights) & (heights > 0)])
    return float(min(decades, key=abs, default=0.0))


def _is_logarithmic(curves: Sequence[ThresholdCurve]) -> bool:
    values = np.concatenate([heights for curve in curves for heights in curve.curves.values()])
    return bool(curves[0].limits) and not (values < 0).any() and np.nanmax(values) > 30 * np.nanmin(values)


def _height_range(curves: Sequence[ThresholdCurve], log: bool) -> Span:
    each = [heights for curve in curves for heights in curve.curves.values()]
    values = np.concatenate(each)
    if not log:
        return span(values, *curves[0].limits, margin=0.1)
    # Near a pole an indicator spans hundreds of decades, which would flatten its crossing.
    decades = np.log10(np.maximum(values[np.isfinite(values)], 1e-300))
    # But every curve keeps its point nearest to the limit in view.
    low, high = span(np.clip(decades, -4, max(4, np.quantile(decades, 0.9))), 0.0, *map(_nearest_decade, each))
    return 10**low, 10**high


def _lines(variant: Variant, curve: ThresholdCurve, axis: Axis, log: bool) -> Iterator[Layer]:
    """Colour tells several values apart, and else the indicators. The user's own is dashed, since it may hide ours."""
    indicators = Indicators(variant.case)
    for (name, heights), colour, dash in zip(curve.curves.items(), SERIES, cycle(DASHES)):
        label = indicators.numeric.get(name) or indicators[name].symbol
        if variant.label:
            label = Text(label, ", ", variant.label) if len(curve.curves) > 1 else variant.label
        elif name not in indicators.definitions:
            dash = "solid"
        heights = np.maximum(heights, 1e-300) if log else heights
        if variant.case.parameters[axis.name].valid.whole:
            yield Dots(label, curve.values, heights, variant.colour or colour)
        else:
            yield Line(label, curve.values, heights, variant.colour or colour, 2, dash)


def _critical_dots(curves: Sequence[ThresholdCurve], axis: Axis) -> Dots:
    found = sorted((one for curve in curves for one in curve.critical), key=lambda one: one.value)
    places, heights = (np.array([getattr(one, side) for one in found]) for side in ("value", "height"))
    labels = tuple(shown(place, 6) for place in places)
    is_crowded = (np.diff(places) < 0.3 * (axis.high - axis.low)).any()
    return Dots(
        "critical: " + joined(", ", labels), places, heights, "#D55E00", 8, "diamond", () if is_crowded else labels
    )


def _figure(variants: Sequence[Variant], curves: Sequence[ThresholdCurve], axis: Axis) -> Figure:
    case, first = variants[0].case, curves[0]
    log = _is_logarithmic(curves)
    layers = (
        *(ReferenceLine(Text("limit ", Number(limit)), y=limit, listed=False) for limit in first.limits),
        *(line for one, curve in zip(variants, curves, strict=True) for line in _lines(one, curve, axis, log)),
        _critical_dots(curves, axis),
        ReferenceLine("present value", x=case.values[axis.name], colour=GREY, dash="solid", is_marker=True),
    )
    label = Indicators(case)[next(iter(first.curves))].symbol if len(first.curves) == 1 else "indicator"
    return Figure(
        "threshold",
        "Threshold curve",
        case.parameters[axis.name].label,
        (Panel(label, layers, _height_range(curves, log), log),),
        span(axis.low, axis.high, margin=0.02),
        {"x": axis.name},
        hint="Click to set the value.",
        tall=TALL,
    )


def _rough_figure(variants: Sequence[Variant], axis: Axis, names: Sequence[str]) -> Figure:
    few = replace(axis, count=FEWEST_ALONG[1])
    return _figure(variants, [threshold_curve(one.case, few, names, locates=False) for one in variants], axis)


def _of_indicators(variants: Sequence[Variant], options: Any) -> Report:
    names = [] if options.of == USUAL else options.of.split(",")
    if variants[0].label and not names:  # the first is the one that decides
        names = list(Indicators(variants[0].case).curve[:1])
    case = variants[0].case
    if case.is_costly or len(case.units) > FEW_VARIABLES:
        show_meanwhile(lambda: [_rough_figure(variants, options.vary, names)])
    curves = [threshold_curve(one.case, options.vary, names) for one in variants]
    found = (one for curve in curves for one in curve.critical)
    critical = [{"indicator": c.criterion.value, "limit": c.criterion.limit, "value": c.value} for c in found]
    return Report({"critical": critical}, figures=(_figure(variants, curves, options.vary),))


def _overlaid_outcomes(variants: Sequence[Variant], figures: Sequence[Figure]) -> Figure:
    """Over several years, each value has the scenario's own."""
    own = (next(one for one in figure.panels[0].layers if isinstance(one, Line)) for figure in figures)
    lines = [replace(line, name=one.label, colour=one.colour) for line, one in zip(own, variants, strict=True)]
    panel = figures[0].panels[0]
    each = zip(variants, figures, strict=True)
    late = [
        replace(dots, colour=one.colour) for one, own in each for dots in own.panels[0].layers if isinstance(dots, Dots)
    ]
    drawn = (*lines, *late)
    overlaid = replace(panel, layers=(*drawn, panel.layers[-1]), y_range=span(*(layer.y for layer in drawn)))
    return replace(figures[0], panels=(overlaid,))


def _alone(case: Case, options: Any) -> Report:
    if options.of in outcome_choices(case):
        return outcome_curve(case, options)
    return _of_indicators([Variant("", case, "")], options)


def _threshold(scenario: Scenario, options: Any) -> Report:
    variants = variants_of(scenario, options)
    if not variants:
        return _alone(case_of(scenario), options)
    if options.values[0] == options.vary.name:
        raise InputError(f"{options.vary.name} is on the axis: give several values of another.", "option.values")
    if options.layout == "overlaid" and options.of not in outcome_choices(case_of(scenario)):
        return _of_indicators(variants, options)
    figures = [_alone(one.case, options).figures[0] for one in variants]
    is_overlaid = options.layout == "overlaid"
    return Report(figures=(_overlaid_outcomes(variants, figures) if is_overlaid else as_panels(figures, variants),))


THRESHOLD = View(
    "threshold",
    "Threshold curve",
    "How the indicators, or an outcome to the horizon, change with one parameter.",
    _threshold,
    (
        Option("vary", "Vary", "axis", _range, adjustable, high=2000),
        Option("of", "Show", "choice", _usual_choice, _choices),
        *SEVERAL,
    ),
    ("threshold",),
    on_page=OnPage(compact=True, only_marks=True, light=True),
    panes=(
        OVERVIEW_PANE,
        PLAN_PANE,
    ),
    position=50,
)
