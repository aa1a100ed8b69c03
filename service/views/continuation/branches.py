"""Branches in one parameter, drawn over the bifurcation diagram."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from ....engine.analyses.continuation.bifurcations import Kind
from ....engine.analyses.continuation.branches import Continuation, continue_branches
from ....engine.analyses.continuation.following import Branch
from ....engine.analyses.continuation.points import Point
from ....engine.analyses.continuation.residuals import Nature, is_pest_free
from ....engine.analyses.long_run.verdicts import Regime
from ....engine.analyses.sweeps.sweep import INTERVAL, Axis, quantity_of
from ....engine.cases.case import Case
from ....engine.text import Text
from ...figures.description import GREY, Dots, Layer, Line, Panel, span
from ...report import Report, Table, shown, strict
from ..drawing.regimes import cycle_colour, regime_colour
from .layers import as_figure, kept, stretches
from .words import ENDS, KIND_NAMES, full_name, length_of, meaning_of, names_of, notes_on, set_name

MOST_LABELLED, LABEL_WIDTH = 8, 0.08
"""Of one kind; and a share of the range."""
MOST_WIDENING = 1.0
"""Of the height of the dots, on either side, to show the branches."""
MARK_COLOUR = "#E0218A"
"""No regime has it."""
_MARKS = {
    Kind.TRANSCRITICAL: ("TC", "circle"),
    Kind.FOLD: ("F", "triangle-up"),
    Kind.HOPF: ("H", "triangle-down"),
    Kind.PERIOD_DOUBLING: ("PD", "diamond"),
    Kind.NEIMARK_SACKER: ("NS", "star"),
    Kind.BORDER: ("BC", "x"),
}


def _value(point: Point) -> float:
    return float(point.residual.region.values(point.shares)[0])


def _heights(point: Point, quantity: str | int) -> np.ndarray:
    """One for each return; for a limit cycle, the least and the greatest."""
    case, nature = point.residual.region.case, point.residual.nature
    if quantity == INTERVAL and nature != Nature.CYCLE:
        return np.full(1, np.nan)
    if nature == Nature.LIMIT_CYCLE:
        return np.array(point.lap.extent([quantity] if isinstance(quantity, int) else case.ecology.members(quantity)))
    return quantity_of(case, point.orbit, quantity)


def _look(point: Point) -> tuple[str, str]:
    """(name, colour), as of the diagram's dots."""
    nature = point.residual.nature
    if is_pest_free(point.residual):
        return Regime.PEST_FREE.label, regime_colour(Regime.PEST_FREE)
    if nature == Nature.CYCLE:
        return set_name(point), cycle_colour(length_of(point))
    return set_name(point), regime_colour(Regime.EQUILIBRIUM if nature == Nature.EQUILIBRIUM else Regime.LIMIT_CYCLE)


def _lines(branch: Branch, quantity: str | int) -> Iterator[Line]:
    name, colour = _look(branch.points[0])
    for is_stable, points in stretches(branch):
        heights = np.array([_heights(point, quantity) for point in points])
        x = np.tile([*map(_value, points), np.nan], heights.shape[1])
        y = np.vstack([heights, np.full(heights.shape[1], np.nan)]).T.ravel()
        if is_stable:
            yield Line(name, x, y, colour, 2.2)
        else:
            yield Line(f"{name}, unstable", x, y, colour, 1.4, "dash", listed=False)


def _corner(point: Point, found: Continuation) -> str:
    """Above, since many points lie on the axis; and away from a neighbour or the edge."""
    gaps = np.array([1.0, *(one.shares[0] for one in found.bifurcations)]) - point.shares[0]
    return "top left" if ((gaps > 0) & (gaps < LABEL_WIDTH)).any() else "top right"


def _layers(found: Continuation, quantity: str | int) -> Iterator[Layer]:
    lines = [line for branch in found.followed for line in _lines(branch, quantity)]
    stable = {line.colour for line in lines if line.listed}
    lines = [line if line.colour in stable else replace(line, listed=True) for line in lines]
    yield from lines
    if not all(line.listed for line in lines):
        yield Line("unstable", np.full(1, np.nan), np.full(1, np.nan), GREY, 1.4, "dash")
    for kind, (label, symbol) in _MARKS.items():
        if points := [point for point in found.bifurcations if point.mark and point.mark.kind == kind]:
            x = np.array([_value(point) for point in points])
            y = np.array([_heights(point, quantity).max() for point in points])
            labels = (label,) * len(points) if len(points) <= MOST_LABELLED else ()
            yield Dots(
                f"{label}: {kind}",
                x,
                y,
                MARK_COLOUR,
                9,
                symbol,
                labels,
                snaps=True,
                placing=tuple(_corner(one, found) for one in points)[: len(labels)],
            )


def _states(point: Point) -> np.ndarray:
    """[return, variable]; for a limit cycle, where its lap ends."""
    densities = point.orbit.states.density
    return densities[-1:] if point.residual.nature == Nature.LIMIT_CYCLE else densities


def _about_branch(branch: Branch) -> dict[str, Any]:
    points = branch.points
    residual = points[0].residual
    about = {
        "of": residual.nature.value,
        "period": residual.period,
        "pest_free": is_pest_free(residual),
        "absent": names_of(points[0], residual.absent),
        "values": [_value(point) for point in points],
        "stable": [point.is_stable for point in points],
        "points": [_states(point) for point in points],
        "ends": [end.value for end in branch.ends],
    }
    if residual.nature != Nature.EQUILIBRIUM:
        about["durations"] = [point.duration for point in points]
    if residual.nature == Nature.LIMIT_CYCLE:
        variables = range(len(residual.region.case.units))
        extents = np.array([[point.lap.extent([number]) for number in variables] for point in points])
        about["least"], about["greatest"] = np.moveaxis(extents, 2, 0)
    return about


def _about_point(point: Point) -> dict[str, Any]:
    assert point.mark is not None
    return {
        "kind": point.mark.kind.value,
        "value": _value(point),
        "period": point.residual.period,
        "of": point.residual.nature.value,
        "invaders": names_of(point, point.mark.invaders),
        "state": _states(point)[-1],
    }


def _tables(found: Continuation, name: str) -> tuple[Table, ...]:
    points = tuple(
        (KIND_NAMES.get(one.mark.kind, one.mark.kind.value), shown(_value(one), 7), full_name(one), meaning_of(one))
        for one in found.bifurcations
        if one.mark
    )
    branches = tuple(
        (full_name(one.points[0]), *(Text(shown(_value(point)), f": {ENDS[end]}") for end, point in one.last_points))
        for one in found.followed
    )
    tables = (
        Table("Bifurcations", ("kind", name, "on the branch", "meaning"), points),
        Table("Branches, and why they end", ("branch", Text("from ", name), Text("to ", name)), branches),
    )
    return tuple(table for table in tables if table.rows)


def _report(case: Case, axis: Axis, longest: int, quantities: tuple[str | int, ...]) -> Report:
    found = continue_branches(case, axis, longest)
    notes = notes_on(found, longest)
    data = {
        "status": "ok" if found.is_complete else "incomplete",
        "parameter": axis.name,
        "variables": case.ecology.variables,
        "bifurcations": [_about_point(point) for point in found.bifurcations],
        "branches": [_about_branch(branch) for branch in found.followed],
        "notes": notes,
    }
    return Report(
        strict(data),
        f"Branches followed: {len(found.followed)}. Bifurcations on them: {len(found.bifurcations)}."
        + " Some may be missing." * (not found.is_complete),
        tuple(notes.values()),
        figures=(as_figure(*(_layers(found, quantity) for quantity in quantities)),),
        tables=_tables(found, case.parameters[axis.name].symbol),
    )


def branches_report(case: Case, axis: Axis, longest: int, quantities: tuple[str | int, ...]) -> Report:
    return kept(case, (axis,), (longest, quantities), lambda: _report(case, axis, longest, quantities))


def _with_layers(panel: Panel, layers: tuple[Layer, ...], may_widen: bool) -> Panel:
    if may_widen and panel.y_range:
        low, high = panel.y_range
        reach = MOST_WIDENING * (high - low)
        heights = np.concatenate([np.empty(0), *(layer.y for layer in layers if isinstance(layer, Line))])
        lowest, highest = span(np.clip(heights, low - reach, high + reach), 0.5 * (low + high))
        panel = replace(panel, y_range=(min(low, lowest), max(high, highest)))
    return replace(panel, layers=(*panel.layers, *layers))


def with_branches(
    diagram: Report, case: Case, axis: Axis, longest: int, quantities: tuple[str | int, ...], *, may_widen: bool
) -> Report:
    """In the panel of each quantity. `may_widen` lets its range grow to show them."""
    report = branches_report(case, axis, longest, quantities)
    figure = diagram.figures[0]
    pairs = zip(figure.panels, report.figures[0].panels, strict=False)
    panels = (*(_with_layers(panel, own.layers, may_widen) for panel, own in pairs), *figure.panels[len(quantities) :])
    return replace(report, figures=(replace(figure, panels=panels),), notes=(*diagram.notes, *report.notes))
