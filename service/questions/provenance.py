"""What an exported plot records of how it was made, and how that is used again."""

import json
import math
from collections.abc import Mapping
from typing import Any

from ...engine.errors import InputError
from ..exports.plots import limits_from
from ..figures.description import Figure, Span
from ..files import documents
from ..files.documents import Document, Source
from ..files.opening import ViewTable, ZoomTable, opening_in, with_opening
from ..report import strict
from .view import View


def _is_logarithmic(figure: Figure, axis: str) -> bool:
    return axis != "x" and figure.panels[int(axis[1:] or 1) - 1].log_y


def _zoom(figure: Figure, limits: Any) -> dict[str, ZoomTable]:
    ranges = {
        axis: (math.log10(low), math.log10(high)) if _is_logarithmic(figure, axis) else (low, high)
        for axis, (low, high) in limits_from(limits or {}).items()
    }
    return {figure.id: ZoomTable(axes=figure.axes, ranges=ranges)} if ranges else {}


def record_of(document: Document, view: View, options: Mapping[str, Any], figure: Figure, limits: Any) -> str:
    """A scenario file that opens on this plot, as one line of ASCII. It never holds the user's counts."""
    chosen = {
        option.name: strict(option.as_on_page(options[option.name], document))
        for option in view.options
        if options.get(option.name) is not None and option.is_recorded
    }
    opening = ViewTable(
        tab=view.panes[0].name if view.panes else view.id,
        options={view.id: chosen} if chosen else {},
        zooms=_zoom(figure, limits),
    )
    return json.dumps(with_opening(documents.as_given(document), opening))


def recorded_in(source: Source) -> ViewTable:
    """Nothing, for what is not a file with a [view]."""
    try:
        return ViewTable() if isinstance(source, Document) else opening_in(documents.table_from(source))
    except InputError:  # opening the scenario says what is wrong with it, and a faulty view is only not used
        return ViewTable()


def recorded_limits(opening: ViewTable, figure: Figure) -> dict[str, Span]:
    zoom = opening.zooms.get(figure.id)
    if zoom is None or zoom.axes != figure.axes:
        return {}
    known = {axis: sorted(ends) for axis, ends in zoom.ranges.items() if axis in figure.axis_names}
    return {
        axis: (10 ** min(low, 300), 10 ** min(high, 300)) if _is_logarithmic(figure, axis) else (low, high)
        for axis, (low, high) in known.items()
    }
