"""How a page opens on a document: the [view] of a file, or the rest of a link. No result depends on it."""

from collections.abc import Mapping
from typing import Annotated, Any, NamedTuple

from pydantic import Field

from .sections.section import FileSection, Name, tidy_keys

FORMAT = 3
"""The first with a [view]."""
LONGEST_QUESTION = 2000


class LessonTable(FileSection):
    """A page for a class, with only these sliders and plots."""

    title: Name = ""
    question: Annotated[str, Field(max_length=LONGEST_QUESTION)] = ""
    sliders: tuple[str, ...] = ()
    plots: tuple[str, ...] = ()
    hide_verdict: bool = False


class ZoomTable(FileSection):
    axes: str
    """The plot's axes at the time. It holds for no others."""
    ranges: dict[str, tuple[float, float]]
    """By axis. Those of a logarithmic one are logarithms."""


class ViewTable(FileSection):
    tab: str = ""
    enlarged: str = ""
    options: dict[str, dict[str, Any]] = Field(default_factory=dict)
    """Those that the user chose, by view."""
    defaults: dict[str, dict[str, Any]] = Field(default_factory=dict)
    """Those that were worked out from earlier values, by view."""
    zooms: dict[str, ZoomTable] = Field(default_factory=dict)
    """By plot."""
    lesson: LessonTable | None = None


class _Layer(NamedTuple):
    view: str
    tab: str
    enlarged: str
    options: Mapping[str, Any]
    """That show it."""


_LAYERS = {
    "continuation": _Layer("diagram", "overview", "diagram", {"branches": True}),
    "boundaries": _Layer("regimes", "regimes", "", {"longest": 2}),
}


class _WithView(FileSection):
    view: ViewTable = Field(default_factory=ViewTable)


def opening_in(table: Any) -> ViewTable:
    """From a file's content."""
    return _WithView.read({"view": tidy_keys(table).get("view") if isinstance(table, Mapping) else None}).view


def on_a_page(opening: ViewTable) -> ViewTable:
    """A page shows `continuation` as a layer of its diagram, and `boundaries` as one of its map."""
    for old, layer in _LAYERS.items():
        if opening.tab == old or (opening.lesson and old in opening.lesson.plots):
            opening = _as_layer(opening, old, layer)
    return opening


def _as_layer(opening: ViewTable, old: str, layer: _Layer) -> ViewTable:
    def moved(by_view: Mapping[str, Any], **added: Any) -> dict[str, Any]:
        others = {view: entry for view, entry in by_view.items() if view not in (old, layer.view)}
        own = added | by_view.get(old, {})
        return others | ({layer.view: own} if own else {})

    zooms = {layer.view if plot == old else plot: zoom for plot, zoom in opening.zooms.items() if plot != layer.view}
    changes = {"options": moved(opening.options, **layer.options), "defaults": moved(opening.defaults), "zooms": zooms}
    if opening.tab == old:
        changes |= {"tab": layer.tab, "enlarged": layer.enlarged}
    if opening.lesson:
        plots = dict.fromkeys(layer.view if plot == old else plot for plot in opening.lesson.plots)
        changes |= {"enlarged": "", "lesson": opening.lesson.model_copy(update={"plots": tuple(plots)})}
    return opening.model_copy(update=changes)


def with_opening(table: dict[str, Any], opening: ViewTable) -> dict[str, Any]:
    view = opening.model_dump(mode="json", exclude_defaults=True)
    return table | {"format": FORMAT, "view": view} if view else table
