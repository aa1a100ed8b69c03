"""Time series and portraits of several runs as equals, without the landmarks of any one."""

from collections.abc import Sequence
from typing import Any

from ....engine.cases.case import Case
from ....engine.runs.status import Status
from ....engine.runs.trajectory import Trajectory
from ....engine.text import TIME, Text
from ...figures.description import SERIES, Figure, Panel, span
from ...report import shown
from .measures import measures
from .plane import chosen_axes
from .series import time_line, view_range
from .several import Variant
from .space import Curve, portrait_3d, space_axes
from .stretch import dense_line, dense_path, stretch_of

POINTS = 900
TITLE = "Phase portrait"


def overlaid_series(variants: Sequence[Variant], runs: Sequence[Trajectory], options: Any) -> Figure:
    case = variants[0].case
    shown = measures(case, options.show, options.log)
    paths = [run.path(POINTS, [one.members for one in shown]) for run in runs]
    panels = []
    for one in shown:
        lines = [
            time_line(variant.label, path, one, variant.colour) for variant, path in zip(variants, paths, strict=True)
        ]
        panels.append(Panel(one.short_label, tuple(lines), view_range(one, *(line.y for line in lines))))
    x_range = (-0.005 * case.t_end, 1.01 * case.t_end)
    return Figure("time-series", "Time series", TIME, tuple(panels), x_range, tall=max(1.0, 0.36 * len(panels)))


def has_own_stretch(case: Case, options: Any) -> bool:
    """The portrait is then no picture of the run to the horizon."""
    return len(case.units) > 1 and bool(options.depth or options.transient or options.length)


def _curve(variant: Variant, options: Any) -> Curve:
    run = stretch_of(variant.case, options.transient, options.length)
    name = variant.label if run.status == Status.OK else Text(variant.label, ", cut short after ", shown(run.t_end, 4))
    return Curve(name, dense_path(run), variant.colour)


def _portrait(case: Case, curves: Sequence[Curve], room_for: Sequence[Curve], options: Any) -> Figure:
    if options.depth:
        return portrait_3d("phase", TITLE, curves, space_axes(case, options, options.log), options, room_for)
    across, up = chosen_axes(case, options)
    x_range, y_range = (span(*(axis.of(one.path.states) for one in room_for)) for axis in (across, up))
    lines = (dense_line(one.name, one.path, (across, up), one.colour) for one in curves)
    return Figure("phase", TITLE, across.label, (Panel(up.label, tuple(lines), y_range),), x_range)


def bare_portrait(variants: Sequence[Variant], options: Any) -> Figure:
    """Of those with the last one's variables."""
    case = variants[-1].case
    curves = [_curve(one, options) for one in variants if one.case.ecology.variables == case.ecology.variables]
    return _portrait(case, curves, curves, options)


def bare_portraits(variants: Sequence[Variant], options: Any) -> list[Figure]:
    """One for each, on the same scales."""
    curves = [_curve(Variant("orbit", one.case, SERIES[0]), options) for one in variants]
    return [_portrait(one.case, [curve], curves, options) for one, curve in zip(variants, curves, strict=True)]
