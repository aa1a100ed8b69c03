"""Two parameters, or the two start values, varied together: coarse at first, then in full."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import contourpy
import numpy as np

from ...engine import tasks
from ...engine.analyses.grouping import group_attractors
from ...engine.analyses.indicators import Indicators, indicator_values
from ...engine.analyses.long_run import Regime, need_return_map
from ...engine.analyses.sweep import Axis, grid, grid_axes, survey
from ...engine.errors import InputError
from ...engine.systems.case import START_NAMES, Case
from ...engine.tasks import Arrays
from ..figures.description import SERIES, Dots, Figure, Grid, Layer, Line, Panel
from ..files.scenario import Scenario, case_of
from ..report import Report, Table, shown, strict
from .diagram import default_range
from .options import Option, adjustable, range_of, smooth_names
from .regimes import class_numbers, classes
from .view import View, watcher

ROUGH_SIDES, CONTOUR_SIDE, MOST_ATTRACTORS, MAX_SIDE = (20, 48), 28, 12, 1000
SHOWN = {"regime": "regime", "lyapunov": "Lyapunov exponent", "mean_pest": "mean pest"}
INK = "#202124"


def _refining(
    case: Case, options: Any, fields: tuple[str, ...], draw: Callable[[Arrays, Arrays, bool], Report]
) -> Report:
    full = grid_axes(case, options.y, options.x, count=options.size)
    preview, side = watcher.get(), max(map(len, full.values()))
    for rough in ROUGH_SIDES if preview else ():
        if preview and 2 * rough <= side:
            axes = grid_axes(case, replace(options.y, count=rough), replace(options.x, count=rough))
            with tasks.stage(0, 0):
                preview(draw(axes, survey(case, grid(axes), fields), False))
    return draw(full, survey(case, grid(full), fields), True)


def map_figure(case: Case, name: str, title: str, axes: Arrays, layers: list[Layer]) -> Figure:
    """`axes` holds y, then x."""
    (y_name, ys), (x_name, xs) = axes.items()
    if min(len(xs), len(ys)) < 2:
        raise InputError("A map needs at least two values of each parameter: widen the ranges.")
    x_range, y_range = ((1.5 * v[0] - 0.5 * v[1], 1.5 * v[-1] - 0.5 * v[-2]) for v in (xs, ys))
    here = np.array([case.values[x_name]]), np.array([case.values[y_name]])
    marker = [Dots("halo", *here, "#FFFFFF", 14, listed=False), Dots("present values", *here, INK, 9, "x")]
    panel, sets = Panel(case.parameters[y_name].label, (*layers, *marker), y_range), {"x": x_name, "y": y_name}
    return Figure(
        name, title, case.parameters[x_name].label, (panel,), x_range, sets, hint="Click to go to that point.", tall=1.8
    )


def _contours(case: Case, x: Axis, y: Axis) -> list[Layer]:
    """Where each criterion changes sides."""
    indicators = Indicators(case)
    criteria = [c for c in indicators.criteria if c.value in indicators.curve or c.limit in indicators.curve][:4]
    axes = grid_axes(case, replace(y, count=CONTOUR_SIDE), replace(x, count=CONTOUR_SIDE))
    table = indicator_values(case, grid(axes), [side for c in criteria for side in (c.value, c.limit)])
    layers: list[Layer] = []
    with np.errstate(all="ignore"):
        gaps = np.log(np.maximum(table[:, ::2], 1e-300) / table[:, 1::2]).T
    for criterion, gap, dash in zip(criteria, gaps, ("solid", "dash", "dot", "solid"), strict=False):
        surface = np.ma.masked_invalid(gap.reshape(len(axes[y.name]), -1))
        (points,) = contourpy.contour_generator(
            axes[x.name], axes[y.name], surface, line_type="ChunkCombinedNan"
        ).lines(0)[0]
        if points is not None:
            limit = indicators[criterion.limit].symbol if isinstance(criterion.limit, str) else shown(criterion.limit)
            xs, ys = np.asarray(points).T
            name = f"{indicators[criterion.value].symbol} = {limit}"
            layers += [Line("halo", xs, ys, "#FFFFFFAA", 4, listed=False), Line(name, xs, ys, INK, 1.8, dash)]
    return layers


def _regimes(scenario: Scenario, options: Any) -> Report:
    case, names = case_of(scenario), classes(case_of(scenario))
    need_return_map(case, "a map of regimes")

    def draw(axes: Arrays, fates: Arrays, final: bool) -> Report:
        (ys, xs), numbers = axes.values(), class_numbers(case, fates)
        failed = np.isin(fates["regime"], (Regime.FAILED, Regime.UNBOUNDED))
        figures = {"regime": numbers.astype(float), "mean_pest": np.where(failed, np.nan, fates["mean_pest"])}
        figures["lyapunov"] = np.where(failed | (fates["regime"] == Regime.NEVER_SPRAYED), np.nan, fates["lyapunov"])
        z = figures[options.of].reshape(len(ys), len(xs))
        layers: list[Layer] = [
            Grid(SHOWN[options.of], xs, ys, z, names if options.of == "regime" else (), options.of == "lyapunov")
        ]
        figure = map_figure(case, "regimes", f"Map of the {SHOWN[options.of]}", axes, layers)
        if not final:
            return Report(figures=(figure,))
        if preview := watcher.get():
            preview(Report(figures=(figure,)))
        figure = map_figure(case, figure.id, figure.title, axes, layers + _contours(case, options.x, options.y))
        shares = {names[i][0]: count / len(numbers) for i, count in enumerate(np.bincount(numbers).tolist()) if count}
        columns = grid(axes) | figures | {"regime": np.array([name for name, _ in names], object)[numbers]}
        headline = "; ".join(
            f"{name} {share:.1%}" for name, share in sorted(shares.items(), key=lambda pair: -pair[1])[:4]
        )
        return Report(
            {"status": "ok", "points": len(numbers), "shares": shares},
            f"Largest shares: {headline}.",
            figures=(figure,),
            columns=columns,
        )

    return _refining(case, options, ("regime", "period", "arcs", "lyapunov", "mean_pest"), draw)


def _basins(scenario: Scenario, options: Any) -> Report:
    case, names = case_of(scenario), classes(case_of(scenario))
    need_return_map(case, "basins")
    if (options.x.name, options.y.name) != START_NAMES:
        raise InputError("Basins are drawn over start.pest (x) and start.enemy (y).", "option.x")

    def draw(axes: Arrays, fates: Arrays, _: bool) -> Report:
        (ys, xs), numbers = axes.values(), class_numbers(case, fates)
        labels, starts, found = group_attractors(fates, MOST_ATTRACTORS), grid(axes), []
        for label in range(labels.max() + 1):
            members = np.flatnonzero(labels == label)
            first, others = members[len(members) // 2], label == MOST_ATTRACTORS
            figures = {name: None if others else fates[name][first] for name in ("mean_pest", "peak_pest")}
            kind, start = (
                "all others" if others else names[numbers[first]][0],
                [starts[name][first] for name in START_NAMES],
            )
            found.append(
                {"label": chr(65 + label), "kind": kind, "share": len(members) / len(labels), **figures, "start": start}
            )
        colours = (*SERIES, *(colour for _, colour in names))
        keys = tuple(
            (f"{entry['label']}: {entry['kind']}", colour) for entry, colour in zip(found, colours, strict=False)
        )
        layer = Grid("attractor", xs, ys, labels.reshape(len(ys), len(xs)).astype(float), keys)
        rows = tuple(
            (e["label"], e["kind"], f"{e['share']:.1%}", shown(e["mean_pest"]), shown(e["peak_pest"])) for e in found
        )
        return Report(
            strict({"status": "ok", "attractors": found}),
            "All these starts end alike." if len(found) == 1 else f"These starts end in {len(found)} different ways.",
            figures=(map_figure(case, "basins", "Basins of attraction", axes, [layer]),),
            tables=(Table("Attractors", ("", "kind", "share", "mean pest", "peak pest"), rows),),
            columns=starts | {"attractor": np.array([entry["label"] for entry in found])[labels]},
        )

    return _refining(case, options, ("regime", "period", "arcs", "centre", "spread", "mean_pest", "peak_pest"), draw)


def _second_range(scenario: Scenario) -> str:
    case, first = case_of(scenario), default_range(scenario).partition("=")[0]
    names = [*case.model.map_with, *smooth_names(scenario)]
    return range_of(scenario, next(name for name in names if name in case.adjustable and name != first))


def _start_range(species: int) -> Callable[[Scenario], str]:
    def default(scenario: Scenario) -> str:
        top = case_of(scenario).parameters[START_NAMES[species]].slider[1] / 2
        return f"{START_NAMES[species]}={top / 100:.3g}:{top:.3g}"

    return default


REGIMES = View(
    "regimes",
    "Two-parameter map",
    "The long run for every pair of values of two parameters. Lines show where an indicator meets its limit.",
    _regimes,
    (
        Option("x", "Across", "axis", default_range, adjustable, high=MAX_SIDE),
        Option("y", "Up", "axis", _second_range, adjustable, high=MAX_SIDE),
        Option("of", "Colour by", "choice", "regime", SHOWN),
        Option("size", "Values a side", "integer", 130, low=2, high=MAX_SIDE),
    ),
    ("regimes",),
)
BASINS = View(
    "basins",
    "Basins",
    "Which starting densities lead to which long-run outcome. More than one colour means that the start matters.",
    _basins,
    (
        Option("x", "Across", "axis", _start_range(0), {"start.pest": "pests at the start"}, high=MAX_SIDE),
        Option("y", "Up", "axis", _start_range(1), {"start.enemy": "enemies at the start"}, high=MAX_SIDE),
        Option("size", "Values a side", "integer", 100, low=2, high=MAX_SIDE),
    ),
    ("basins",),
)
