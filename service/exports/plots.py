"""One plot of a report, in a style and as a file."""

from collections.abc import Mapping
from typing import Any

from ...engine.errors import InputError, quoted, unknown
from ..figures.description import Figure, Span, within, without_markers
from ..figures.monochrome import in_black_and_white
from ..figures.numbers import figure_as_csv
from ..reading import number
from ..report import Report

FIGURE_KINDS = ("png", "svg", "pdf", "eps", "tiff", "tif", "csv")
STYLES = ("colour", "black-and-white")
LARGEST_LIMIT = 1e300


class FontWarning(UserWarning):
    """Some letters of a figure cannot be drawn rightly."""


def figure_named(report: Report, name: str, *, or_first: bool = False) -> Figure:
    figures = {figure.id: figure for figure in report.figures}
    if name in figures or (or_first and figures):
        return figures.get(name, report.figures[0])
    if not figures:
        raise InputError(f"There is nothing to plot. {report.headline}")
    raise unknown("plot for this scenario", name, figures)


def limits_from(given: Any) -> dict[str, Span]:
    """From {"x": (0, 10)}, "x=0:10" or a list of such texts."""
    if not isinstance(given, Mapping):
        texts = given if isinstance(given, list | tuple) else [given]
        given = {axis.strip(): ends.split(":") for axis, _, ends in (str(text).partition("=") for text in texts)}
    limits = {}
    for axis, ends in given.items():
        if not isinstance(ends, list | tuple) or len(ends) != 2:
            raise InputError(f"Give the limits of {quoted(axis)} as two numbers, as in x=0:10.")
        low, high = (number(end, f"Each limit of {quoted(axis)}") for end in ends)
        if not -LARGEST_LIMIT < low < high < LARGEST_LIMIT:
            raise InputError(f"The limits of {quoted(axis)} must go from a lower to a higher number.")
        limits[axis] = (low, high)
    return limits


def styled(figure: Figure, style: str = "colour", *, marker: bool = False, limits: Any = None) -> Figure:
    """`marker` keeps the mark at the present value, which means nothing to the reader of a paper."""
    if style not in STYLES:
        raise unknown("style", style, STYLES)
    figure = within(figure, limits_from(limits)) if limits else figure
    kept = figure if marker else without_markers(figure)
    return kept if style == "colour" else in_black_and_white(kept)


def figure_file(figure: Figure, kind: str, width: str = "double") -> bytes:
    if kind not in FIGURE_KINDS:
        raise unknown("kind of file", kind, FIGURE_KINDS)
    if kind == "csv":
        return figure_as_csv(figure)
    from ..figures.paper import to_file  # matplotlib takes a third of a second to import

    return to_file(figure, kind, width)


def font_warning(figure: Figure, kind: str) -> str:
    if kind in ("svg", "csv"):
        return ""
    from ..figures.fonts import warning_for  # matplotlib takes a third of a second to import

    return warning_for(figure)
