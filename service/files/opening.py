"""How a page opens on a document: the [view] of a file, or the rest of a link. No result depends on it."""

from collections.abc import Mapping
from typing import Annotated, Any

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


class _WithView(FileSection):
    view: ViewTable = Field(default_factory=ViewTable)


def opening_in(table: Any) -> ViewTable:
    """From a file's content."""
    return _WithView.read({"view": tidy_keys(table).get("view") if isinstance(table, Mapping) else None}).view


def with_opening(table: dict[str, Any], opening: ViewTable) -> dict[str, Any]:
    view = opening.model_dump(mode="json", exclude_defaults=True)
    return table | {"format": FORMAT, "view": view} if view else table
