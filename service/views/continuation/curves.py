"""Curves of bifurcations in two parameters, drawn over a map or alone."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ....engine.analyses.continuation.bifurcations import Kind
from ....engine.analyses.continuation.branches import Continuation
from ....engine.analyses.continuation.curves import follow_curves, naming_point
from ....engine.analyses.continuation.following import Branch
from ....engine.analyses.continuation.points import Point
from ....engine.analyses.continuation.residuals import Nature
from ....engine.analyses.continuation.seeds import Wanted
from ....engine.analyses.sweeps.sweep import Axis
from ....engine.cases.case import Case
from ....engine.tasks import Arrays
from ....engine.text import Text
from ...figures.description import GREY, Layer, Line
from ...report import Report, Table, strict
from .layers import as_figure, kept, stretches
from .words import ENDS, KIND_NAMES, full_name, meaning_of, names_of, notes_on, place_of, set_name

CURVES = {"all": "all bifurcations", "eradication": "eradication"}
HALO = "#FFFFFFDD"
"""It sets a curve off from the colours of a map."""
ERADICATION = "#007A55"
_COLOURS = {
    Kind.TRANSCRITICAL: "#2B6FE0",
    Kind.FOLD: "#C8102E",
    Kind.HOPF: "#A23BB5",
    Kind.PERIOD_DOUBLING: "#B36B00",
    Kind.NEIMARK_SACKER: "#A23BB5",
}


def _kind_of(curve: Branch) -> Kind:
    mark = curve.points[0].mark
    assert mark is not None
    return mark.kind


def _name(curve: Branch) -> str:
    point, kind = naming_point(curve), _kind_of(curve)
    is_plain = kind in (Kind.TRANSCRITICAL, Kind.HOPF) and point.residual.period == 1
    is_plain &= point.residual.nature != Nature.LIMIT_CYCLE
    return f"{meaning_of(point)} ({KIND_NAMES.get(kind, kind)}{'' if is_plain else f', {set_name(point)}'})"


def _values(points: list[Point]) -> np.ndarray:
    return points[0].residual.region.values(np.array([point.shares for point in points]))


def _layers(found: Continuation) -> Iterator[Layer]:
    lines = []
    for curve in found.followed:
        colour = ERADICATION if naming_point(curve).is_eradication else _COLOURS[_kind_of(curve)]
        for is_stable, points in stretches(curve):
            x, y = _values(points).T
            width, dash = (2.2, "solid") if is_stable else (1.4, "dash")
            lines.append(Line(_name(curve), x, y, colour, width, dash, snaps=True))
    yield from (Line("halo", line.x, line.y, HALO, line.width + 2, listed=False, is_halo=True) for line in lines)
    yield from sorted(lines, key=lambda line: line.dash != "solid")  # a legend shows the first of each name
    if any(line.dash != "solid" for line in lines):
        yield Line("dashed: unstable on both sides", np.full(1, np.nan), np.full(1, np.nan), GREY, 1.4, "dash")


def _about(curve: Branch) -> dict[str, Any]:
    first = curve.points[0]
    return {
        "kind": _kind_of(curve).value,
        "period": first.residual.period,
        "of": first.residual.nature.value,
        "absent": names_of(first, first.residual.absent),
        "invaders": names_of(first, first.mark.invaders if first.mark else ()),
        "eradication": naming_point(curve).is_eradication,
        "points": _values(curve.points),
        "stable": [point.is_stable for point in curve.points],
        "ends": [end.value for end in curve.ends],
    }


def _columns(curves: list[dict[str, Any]], x: Axis, y: Axis) -> Arrays:
    """A row for each point."""
    counts = [len(curve["stable"]) for curve in curves]
    columns = {"curve": np.repeat(np.arange(1, len(curves) + 1), counts)}
    for key, kind in (("kind", object), ("of", object), ("period", int)):
        columns[key] = np.repeat(np.array([curve[key] for curve in curves], kind), counts)
    columns["stable"] = np.array([one for curve in curves for one in curve["stable"]], bool)
    values = np.concatenate([np.empty((0, 2)), *(curve["points"] for curve in curves)]).T
    names = [f"{axis.name} (parameter)" if axis.name in columns else axis.name for axis in (x, y)]
    return columns | dict(zip(names, values, strict=True))


def _table(found: Continuation) -> Table:
    def ends(curve: Branch) -> Iterator[str]:
        return (Text(place_of(found.region, point.shares), f": {ENDS[end]}") for end, point in curve.last_points)

    rows = tuple((_name(curve), full_name(curve.points[0]), *ends(curve)) for curve in found.followed)
    return Table("Curves, and why they end", ("curve", "of the branch", "from", "to"), rows)


def _report(case: Case, x: Axis, y: Axis, wanted: Wanted) -> Report:
    found = follow_curves(case, x, y, wanted)
    notes = notes_on(found, wanted.longest)
    curves = [_about(curve) for curve in found.followed]
    data = {
        "status": "ok" if found.is_complete else "incomplete",
        "parameters": [x.name, y.name],
        "curves": curves,
        "notes": notes,
    }
    sought = "eradication" if wanted.only_pest_free else "bifurcations"
    headline = f"Curves of {sought}: {len(curves)}." if curves else f"No curve of {sought} was found."
    return Report(
        strict(data),
        headline + " Some may be missing." * (not found.is_complete),
        tuple(notes.values()),
        figures=(as_figure(_layers(found)),),
        tables=(_table(found),) if curves else (),
        columns=_columns(curves, x, y),
    )


def curves_report(case: Case, x: Axis, y: Axis, which: str, longest: int) -> Report:
    """Its figure has only the layers. `which` is among CURVES."""
    wanted = Wanted(longest, only_pest_free=which == "eradication")
    return kept(case, (x, y), wanted, lambda: _report(case, x, y, wanted))
