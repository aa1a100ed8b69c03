"""The bifurcation diagram: where the system ends up, for each value of one parameter."""

from dataclasses import replace
from typing import Any

import numpy as np

from ...engine.analyses.long_run import Effort, Regime
from ...engine.analyses.sweep import MAX_RETURNS, Axis, sweep
from ...engine.errors import InputError
from ...engine.runs.orbits import sampling_interval
from ...engine.runs.status import Status
from ...engine.systems.case import START_NAMES, Case
from ...engine.tasks import Arrays
from .. import cache
from ..figures.description import GREY, SERIES, Cloud, Figure, Layer, Line, Panel, Rule, span
from ..files.reading import number
from ..files.scenario import Scenario, case_of, preset_of
from ..report import Report
from .options import Option, adjustable, range_of, smooth_names
from .regimes import class_numbers, classes
from .view import View

VALUES, KEEP = 400, 80
EFFORT = Effort((0,), 48, 200)
QUANTITIES = {"pest": "pest", "enemy": "enemy", "interval": "time between actions"}
# Further starts, as multiples of the ecology's typical densities.
_STARTS = ((0.11, 0.3), (1.0, 1.0), (0.5, 0.05), (0.01, 1.0), (0.1, 0.1), (1.5, 0.3), (0.01, 0.02))


def default_range(scenario: Scenario) -> str:
    case = case_of(scenario)
    for name, low, high in filter(None, (preset_of(scenario).diagram, case.model.diagram)):
        if name in case.adjustable:
            return f"{name}={low:g}:{high:g}"
    return range_of(scenario, smooth_names(scenario)[0])


def status_counts(status: np.ndarray) -> dict[Status, int]:
    return {Status(code): int(count) for code, count in enumerate(np.bincount(status)) if count}


def _swept(case: Case, axis: Axis, options: Any) -> tuple[np.ndarray, Arrays]:
    values = axis.values(case, VALUES)
    starts = np.array([case.start, *(np.array(_STARTS) * case.scales.densities)])[: options.starts]
    varied = {name: np.repeat(starts[:, i], len(values)) for i, name in enumerate(START_NAMES)}
    varied[axis.name] = np.tile(values, len(starts))
    # Neither the marker's place nor the prices change the dots.
    same = (
        case.system,
        {n: v for n, v in case.values.items() if n != axis.name},
        case.system.control.timing or sampling_interval(case),
        case.scales,
        case.parameters[axis.name].valid,
    )
    effort = None if case.system.forced else EFFORT
    key = ("diagram", same, varied, options.transient)
    return varied[axis.name], cache.cached(key, lambda: sweep(case, varied, options.transient, KEEP, effort=effort))


def zoomed(options: Any) -> tuple[Axis, tuple[float, float] | None]:
    if not options.zoom:
        return options.vary, None
    if not isinstance(options.zoom, list) or len(options.zoom) != 4:
        raise InputError("A zoom is four numbers: left, right, bottom and top.", "option.zoom")
    left, right, bottom, top = (number(end, "zoom", "option.zoom") for end in options.zoom)
    return replace(options.vary, low=left, high=right), (bottom, top) if bottom < top else None


def diagram_report(scenario: Scenario, options: Any) -> Report:
    case, (axis, y_range) = case_of(scenario), zoomed(options)
    values, found = _swept(case, axis, options)
    kept, heights = np.arange(KEEP) < found["kept"][:, None], found[options.of]
    if "regime" in found:
        kept &= (found["regime"] != Regime.UNBOUNDED)[:, None]  # such dots would dwarf all others
    numbers = class_numbers(case, found) if "regime" in found else np.zeros(len(values), int)
    names = classes(case) if "regime" in found else ((QUANTITIES[options.of], SERIES[0]),)
    y_range = y_range or span(heights[kept], *([] if options.of == "interval" or case.system.has_levels else [0.0]))
    layers: list[Layer] = []
    for index in np.unique(numbers):
        points, returns = np.nonzero(kept & (numbers == index)[:, None])
        (name, colour), idle = names[index], values[(numbers == index) & ~kept[:, 0]]
        floor = np.full(len(idle), y_range[0] + 0.015 * (y_range[1] - y_range[0]))
        layers += [
            Cloud(name, values[points], heights[points, returns], colour),
            Cloud(f"{name}, shown on the axis", idle, floor, colour),
        ]
    parameter, marker = (
        case.parameters[axis.name],
        Rule("present value", x=case.values[axis.name], colour=GREY, dash="solid"),
    )
    after = (
        ""
        if options.of == "interval" or not case.system.control.timing
        else " after spray"
        if case.system.has_levels
        else " each period"
    )
    panels = [Panel(QUANTITIES[options.of] + after, (*layers, marker), y_range, height=3)]
    if "regime" in found:
        count, known = (
            len(values) // options.starts,
            np.isin(found["regime"], (Regime.PERIODIC, Regime.PEST_FREE, Regime.QUASI_PERIODIC, Regime.CHAOTIC)),
        )
        exponents = np.where(known, found["lyapunov"], np.nan)
        lines = [
            Line("Lyapunov exponent", values[:count], row, SERIES[0], 1.2, listed=False)
            for row in exponents.reshape(-1, count)
        ]
        zero = Rule("zero", y=0.0, dash="dot", listed=False)
        floor = np.quantile(exponents[known], 0.1) if known.any() else 0.0  # a superstable dip would flatten the rest
        panels.append(Panel("λ", (*lines, zero, marker), span(np.maximum(exponents, floor), 0.1, -0.1, margin=0.1)))
    hint, x_range = (
        "Click to set the value, drag to zoom.",
        span(axis.low, axis.high, margin=0.03 * parameter.valid.whole),
    )
    x_range = (axis.low, axis.high) if options.zoom else x_range
    figure = Figure(
        "diagram", "Bifurcation diagram", parameter.label, tuple(panels), x_range, {"x": axis.name}, hint=hint
    )
    failures = [status for status in status_counts(found["status"]) if status != Status.OK]
    return Report(figures=(figure,), notes=() if kept.any() else tuple(status.explanation for status in failures))


TRANSIENT = Option("transient", "Returns skipped", "integer", 200, high=MAX_RETURNS, on_page=False)
DIAGRAM_OPTIONS = (
    Option("vary", "Vary", "axis", default_range, adjustable, high=10_000),
    Option("of", "Show", "choice", lambda s: "enemy" if case_of(s).system.has_levels else "pest", QUANTITIES),
    Option("starts", "Starts", "integer", 1, low=1, high=len(_STARTS) + 1),
    TRANSIENT,
    Option("zoom", "Left, right, bottom and top", "raw", on_page=False),
)
DIAGRAM = View(
    "diagram",
    "Bifurcation diagram",
    "Where the system ends up for each value. Lyapunov exponent λ > 0 is chaos.",
    diagram_report,
    DIAGRAM_OPTIONS,
    ("diagram",),
    keep=False,
)
