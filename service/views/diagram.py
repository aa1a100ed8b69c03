"""One parameter varied: the raw sweep, the bifurcation diagram, and cycles continued over it."""

from dataclasses import replace
from typing import Any

import numpy as np

from ...engine.analyses.continuation import Branch, bifurcations, continue_cycles
from ...engine.analyses.long_run import Effort, Regime
from ...engine.analyses.sweep import MAX_RETURNS, Axis, grid, grid_axes, sweep
from ...engine.case import START_NAMES, Case
from ...engine.errors import InputError
from ...engine.kernels import layout
from ...engine.status import Status
from ...engine.tasks import Arrays
from .. import cache
from ..figures.description import ACCENT, FAINT, GREY, SERIES, Cloud, Dots, Figure, Layer, Line, Panel, Rule, span
from ..reading import number
from ..report import Report, Table, shown, strict
from ..scenario import Scenario, case_of, preset_of
from .options import Option, adjustable, range_of, smooth_names
from .regimes import CYCLE_COLOURS, class_numbers, classes
from .view import View, watcher

VALUES, KEEP = 400, 80
EFFORT = Effort((0,), 48, 200)
QUANTITIES = {"pest": "pest", "enemy": "enemy", "interval": "time between actions"}
_FIELDS = {"pest": layout.X, "enemy": layout.Y, "interval": layout.DURATION}
_MARKS = {"transcritical": "TC", "fold": "F", "period-doubling": "PD", "neimark-sacker": "NS", "border-collision": "BC"}
# Further starts, as multiples of the ecology's typical densities.
_STARTS = ((0.11, 0.3), (1.0, 1.0), (0.5, 0.05), (0.01, 1.0), (0.1, 0.1), (1.5, 0.3), (0.01, 0.02))


def default_range(scenario: Scenario) -> str:
    case = case_of(scenario)
    for name, low, high in filter(None, (preset_of(scenario).diagram, case.model.diagram)):
        if name in case.adjustable:
            return f"{name}={low:g}:{high:g}"
    return range_of(scenario, smooth_names(scenario)[0])


def _status_counts(status: np.ndarray) -> dict[Status, int]:
    return {Status(code): int(count) for code, count in enumerate(np.bincount(status)) if count}


def _sweep_table(varied: Arrays, found: Arrays, transient: int) -> Arrays:
    """A row for each kept return. A point that stopped before any still gets one, with its status."""
    rows, keep = np.maximum(found["kept"], 1), found["pest"].shape[1]
    filled = slice(None) if rows.min() == keep else (np.arange(keep) < rows[:, None]).ravel()
    columns = {
        f"{n} (parameter)" if n in (*found, "return") else n: values.repeat(rows) for n, values in varied.items()
    }
    columns["status"] = np.array([status.label for status in Status], object)[found["status"]].repeat(rows)
    columns["return"] = np.tile(transient + 1 + np.arange(keep), len(rows))[filled]
    unreached = (np.cumsum(rows) - 1)[found["kept"] == 0]
    for name in (*QUANTITIES, "log10_pest"):
        columns[name] = found[name].ravel()[filled]
        if len(unreached):
            columns[name] = columns[name].copy()  # the cache may still be writing the original
            columns[name][unreached] = np.nan
    return columns


def _sweep(scenario: Scenario, options: Any) -> Report:
    case = case_of(scenario)
    if not options.vary:
        raise InputError("Give at least one range to vary, such as T=1:40:400.")
    axes = grid_axes(case, *options.vary, count=VALUES)
    varied = grid(axes)
    found = cache.cached(
        ("sweep", case, axes, options.transient, options.keep, options.early_exit, options.table),
        lambda: sweep(case, varied, options.transient, options.keep, options.early_exit, extremes=not options.table),
    )
    counts, columns = _status_counts(found["status"]), _sweep_table(varied, found, options.transient)
    ranges = {name: [np.fmin.reduce(columns[name]), np.fmax.reduce(columns[name])] for name in QUANTITIES}
    data = {
        "status": "ok" if set(counts) == {Status.OK} else "mixed" if len(counts) > 1 else next(iter(counts)).label,
        "points": len(found["status"]),
        "vary": {name: {"low": v[0], "high": v[-1], "count": len(v)} for name, v in axes.items()},
        "transient": options.transient,
        "keep": options.keep,
        "settled": found["settled"].sum(),
        "statuses": {status.label: count for status, count in counts.items()},
        "ranges": ranges,
        "notes": {status.label: status.explanation for status in counts if status != Status.OK},
    }
    rows = tuple((status.label, f"{count:,}", status.explanation) for status, count in counts.items())
    headline = f"Swept {data['points']:,} points; {data['settled']:,} settled early."
    return Report(
        strict(data),
        headline,
        tables=(Table("Points by status", ("status", "points", ""), rows),),
        columns=columns if options.table else {},
    )


def _swept(case: Case, axis: Axis, options: Any) -> tuple[np.ndarray, Arrays]:
    values = axis.values(case, VALUES)
    starts = np.array([case.start, *(np.array(_STARTS) * (case.scales.pest, case.scales.enemy))])[: options.starts]
    varied = {name: np.repeat(starts[:, i], len(values)) for i, name in enumerate(START_NAMES)}
    varied[axis.name] = np.tile(values, len(starts))
    # Neither the marker's place nor the horizon nor the prices change the dots.
    same = (
        case.system,
        {n: v for n, v in case.values.items() if n != axis.name},
        case.scales,
        case.parameters[axis.name].valid,
    )
    effort = None if case.system.forced else EFFORT
    key = ("diagram", same, varied, options.transient)
    return varied[axis.name], cache.cached(key, lambda: sweep(case, varied, options.transient, KEEP, effort=effort))


def _zoom(options: Any) -> tuple[Axis, tuple[float, float] | None]:
    if not options.zoom:
        return options.vary, None
    if not isinstance(options.zoom, list) or len(options.zoom) != 4:
        raise InputError("A zoom is four numbers: left, right, bottom and top.", "option.zoom")
    left, right, bottom, top = (number(end, "zoom", "option.zoom") for end in options.zoom)
    return replace(options.vary, low=left, high=right), (bottom, top) if bottom < top else None


def _diagram(scenario: Scenario, options: Any) -> Report:
    case, (axis, y_range) = case_of(scenario), _zoom(options)
    values, found = _swept(case, axis, options)
    kept, heights = np.arange(KEEP) < found["kept"][:, None], found[options.of]
    if "regime" in found:
        kept &= (found["regime"] != Regime.UNBOUNDED)[:, None]  # such dots would dwarf all others
    numbers = class_numbers(case, found) if "regime" in found else np.zeros(len(values), int)
    names = classes(case) if "regime" in found else ((QUANTITIES[options.of], SERIES[0]),)
    y_range = y_range or span(heights[kept], *([0.0] if options.of != "interval" else []))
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
        panels.append(Panel("Lyapunov", (*lines, zero, marker), span(np.maximum(exponents, -2), 0.1, -0.1, margin=0.1)))
    hint, x_range = (
        "Click to set the value, drag to zoom.",
        span(axis.low, axis.high, margin=0.03 * parameter.valid.whole),
    )
    x_range = (axis.low, axis.high) if options.zoom else x_range
    figure = Figure(
        "diagram", "Bifurcation diagram", parameter.label, tuple(panels), x_range, {"x": axis.name}, hint=hint
    )
    failures = [status for status in _status_counts(found["status"]) if status != Status.OK]
    return Report(figures=(figure,), notes=() if kept.any() else tuple(status.explanation for status in failures))


def _branch_lines(branch: Branch, field: int) -> list[Layer]:
    name = "pest-free" if branch.pest_free else f"period {branch.period}"
    colour, lines = ACCENT if branch.pest_free else CYCLE_COLOURS[min(branch.period, len(CYCLE_COLOURS)) - 1], []
    steady = branch.stable[:-1] & branch.stable[1:]
    for run in np.split(np.arange(len(steady)), np.flatnonzero(np.diff(steady)) + 1) if len(steady) else ():
        points = np.append(run, run[-1] + 1)
        x = np.tile(np.append(branch.values[points], np.nan), branch.period)
        y = np.vstack([branch.records[points, :, field], np.full(branch.period, np.nan)]).T.ravel()
        lines.append(
            Line(name, x, y, colour, 2.2) if steady[run[0]] else Line(f"{name}, unstable", x, y, colour, 1.4, "dash")
        )
    return lines


def _continuation(scenario: Scenario, options: Any) -> Report:
    case, field = case_of(scenario), _FIELDS[options.of]
    diagram = _diagram(scenario, options).figures[0]
    dots = tuple(
        replace(layer, colour=FAINT[:7], listed=False) if isinstance(layer, Cloud) else layer
        for layer in diagram.panels[0].layers
    )
    figure = replace(
        diagram,
        id="continuation",
        title="Cycles and their bifurcations",
        tall=1.8,
        panels=(replace(diagram.panels[0], layers=dots),),
    )
    if preview := watcher.get():
        preview(Report(figures=(figure,)))
    branches = continue_cycles(case, _zoom(options)[0], options.longest)
    found, panel = bifurcations(branches), figure.panels[0]
    layers = [line for branch in branches for line in _branch_lines(branch, field)]
    for kind, mark in _MARKS.items():
        points = [b for b in found if b.kind == kind]
        x, y = np.array([b.value for b in points]), np.array([b.records[:, field].max() for b in points])
        labels = (mark,) * len(points) if len(points) <= 8 else ()
        symbol = {"TC": "circle", "F": "triangle-up", "PD": "diamond", "NS": "star", "BC": "x"}[mark]
        layers.append(Dots(f"{mark}: {kind}", x, y, "#D55E00", 9, symbol, labels))
    data = {
        "status": "ok",
        "parameter": options.vary.name,
        "bifurcations": [{"kind": b.kind, "value": b.value, "period": b.period} for b in found],
        "branches": [
            {
                "period": b.period,
                "pest_free": b.pest_free,
                "values": b.values,
                "stable": b.stable,
                "points": b.records[..., :2],
            }
            for b in branches
        ],
    }
    rows = tuple((b.kind, shown(b.value, 7), str(b.period)) for b in found)
    return Report(
        strict(data),
        f"Branches followed: {len(branches)}. Bifurcations on them: {len(found)}.",
        figures=(replace(figure, panels=(replace(panel, layers=(*panel.layers, *layers)),)),),
        tables=(Table("Bifurcations", ("kind", options.vary.name, "returns in the cycle"), rows),) if rows else (),
    )


_TRANSIENT = Option("transient", "Returns skipped", "integer", 200, high=MAX_RETURNS, on_page=False)
_SHARED = (
    Option("vary", "Vary", "axis", default_range, adjustable, high=10_000),
    Option("of", "Show", "choice", lambda s: "enemy" if case_of(s).system.has_levels else "pest", QUANTITIES),
    Option("starts", "Starts", "integer", 1, low=1, high=len(_STARTS) + 1),
    _TRANSIENT,
    Option("zoom", "Left, right, bottom and top", "raw", on_page=False),
)
SWEEP = View(
    "sweep",
    "Sweep",
    "The states that remain after a transient, over a grid of parameter values.",
    _sweep,
    (
        Option("vary", "Vary", "axes", default_range),
        _TRANSIENT,
        Option("keep", "Returns kept", "integer", 100, low=1, high=MAX_RETURNS),
        Option("table", "Keep every state, not only a summary", "flag", True),
        Option("early_exit", "Stop computing an orbit once it repeats", "flag", True),
    ),
    keep=False,
)
DIAGRAM = View(
    "diagram",
    "Bifurcation diagram",
    "Where the system ends up for each value. A Lyapunov exponent above 0 is chaos.",
    _diagram,
    _SHARED,
    ("diagram",),
    keep=False,
)
CONTINUATION = View(
    "continuation",
    "Continuation",
    "Each cycle followed as one parameter changes, also where it is unstable, with the points at which it changes kind.",
    _continuation,
    (*_SHARED, Option("longest", "Longest cycle", "integer", 4, low=1, high=32)),
    ("continuation",),
)
