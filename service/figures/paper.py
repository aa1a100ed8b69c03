"""Figures for print: their size, their legend and their files."""

import io
import threading
import warnings
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_hex
from matplotlib.figure import Figure as Canvas
from PIL import Image

from ...engine.errors import InputError, unknown
from .description import (
    Figure,
    Grid,
    Key,
    Layer,
    legend,
    lettered,
)
from .fonts import fonts_for
from .metadata import FIELDS
from .notation import wrapped
from .paper_axes import KEY_WIDTH, LETTER_WIDTH, draw_column, handle_of, typeset

WIDTHS = {"single": 85 / 25.4, "double": 175 / 25.4}
"""Journal column widths, in inches."""
CAPTION_LETTER_WIDTH, LINE_HEIGHT, NARROWEST_PART, LOWEST_PANEL = 0.066, 0.15, 1.6, 0.62
"""Likewise."""
NOTEBOOK_DPI, PRINT_DPI = 130, 600
TRUETYPE, OUTLINES = 42, 3
_STYLE: Any = {
    "font.size": 8,
    "text.parse_math": False,  # a $ in a name is a $
    "text.usetex": False,
    "mathtext.default": "regular",
    "svg.fonttype": "none",
    "hatch.linewidth": 0.4,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.use_mathtext": False,
    "agg.path.chunksize": 10_000,
}
_drawing = threading.RLock()  # the style is global to matplotlib


class _Canvas(Canvas):
    font_type = TRUETYPE
    record = ""

    def savefig(self, fname: Any, **options: Any) -> None:
        """Journals refuse the Type 3 fonts that matplotlib embeds unless it is told otherwise."""
        kind = options.get("format") or str(fname).rpartition(".")[2].lower()
        if self.record and kind in FIELDS:
            options["metadata"] = {FIELDS[kind]: self.record, **(options.get("metadata") or {})}
        with _drawing, matplotlib.rc_context({"pdf.fonttype": self.font_type, "ps.fonttype": self.font_type}):
            super().savefig(fname, **options)

    def _repr_png_(self) -> bytes:
        """A notebook shows a plain figure only once pyplot has been used."""
        buffer = io.BytesIO()
        self.savefig(buffer, format="png", dpi=NOTEBOOK_DPI)
        return buffer.getvalue()


def _add_legend(owner: Any, keys: Sequence[Key], names: Sequence[str], **placing: Any) -> None:
    if keys:
        box = owner.legend([*map(handle_of, keys)], names, fontsize=7, **placing)
        for label, name in zip(box.get_texts(), names, strict=True):
            typeset(label, name)


def _draw_parts(figure: Figure, columns: Sequence[Sequence[Any]]) -> None:
    for number, (part, column) in enumerate(zip(figure.parts, columns, strict=True)):
        draw_column(column, part)
        if figure.beside:
            typeset(column[0].set_title("", loc="left", fontsize=8, pad=3), lettered(number, part))


def _stacked(canvas: Any, cells: Sequence[Any], first: Any = None) -> list[Any]:
    """Axes in these cells of a grid, on one x axis. `first` is moved there, if it is given."""
    if first:
        first.set_subplotspec(cells[0])
    column = [first or canvas.add_subplot(cells[0])]
    column += [canvas.add_subplot(cell, sharex=column[0]) for cell in cells[1:]]
    for axes in column[:-1]:
        axes.tick_params(labelbottom=False)
    return column


def _laid_out(canvas: Canvas, figure: Figure, rows: int, across: int) -> list[list[Any]]:
    """In one grid, since matplotlib leaves no room for labels between nested ones. All parts have the same panels."""
    heights = [panel.height for panel in figure.panels]
    cells = canvas.add_gridspec(rows * len(heights), across, height_ratios=heights * rows)
    corners = (divmod(number, across) for number in range(len(figure.parts)))
    return [
        _stacked(canvas, [cells[row * len(heights) + n, column] for n in range(len(heights))])
        for row, column in corners
    ]


def _divided(axes: Any, part: Figure) -> list[Any]:
    heights = [panel.height for panel in part.panels]
    cells = axes.get_subplotspec().subgridspec(len(heights), 1, height_ratios=heights)
    return _stacked(axes.figure, [cells[row] for row in range(len(heights))], axes)


def to_matplotlib(figure: Figure, width: str = "double") -> Canvas:
    if width not in WIDTHS:
        raise unknown("width", width, WIDTHS)
    keys = legend(figure)
    inches = WIDTHS[width]
    names = [wrapped(key.name, int((inches - KEY_WIDTH) / LETTER_WIDTH)) for key in keys]
    longest = max((len(line) for name in names for line in name.splitlines()), default=0)
    columns = max(1, min(len(keys), int(inches / (KEY_WIDTH + LETTER_WIDTH * longest))))
    caption = wrapped(figure.caption, int(inches / CAPTION_LETTER_WIDTH))
    lines = -(-sum(name.count("\n") + 1 for name in names) // columns) + len(caption.splitlines())
    rows, across = figure.grid(most_across=int(inches / NARROWEST_PART))
    of_part = (1.3 / across**0.5 + 0.3 * inches / across) * figure.tall
    height = rows * max(of_part, LOWEST_PANEL * (len(figure.panels) + 1) * bool(figure.beside)) + LINE_HEIGHT * lines
    fonts = fonts_for(figure)
    with _drawing, matplotlib.rc_context(_STYLE | {"font.family": [*fonts.families, "sans-serif"]}):
        # A lasting filter, since a passing one would change every thread's and then undo their own changes.
        warnings.filterwarnings("ignore", "Glyph|Matplotlib currently does not support|constrained_layout")
        canvas = _Canvas(figsize=(inches, height), layout="constrained")
        canvas.font_type = OUTLINES if fonts.has_outlines_only else TRUETYPE
        _draw_parts(figure, _laid_out(canvas, figure, rows, across))
        canvas.align_ylabels()
        canvas.record = figure.record
        if caption:
            typeset(canvas.supxlabel(caption, fontsize=8, x=0.01, ha="left"), caption)
        _add_legend(canvas, keys, names, loc="outside upper center", ncols=columns, frameon=False)
    return canvas


def _columns_in(figure: Figure, given: Any) -> list[list[Any]]:
    axes = np.ravel(np.array(given, object)).tolist()
    if not axes or not all(isinstance(one, Axes) and one.name != "3d" for one in axes):
        raise InputError("ax takes plain matplotlib axes, or a list of them, also for a portrait in three dimensions.")
    parts = figure.parts
    if len(axes) == len(figure.all_panels):
        in_turn = iter(axes)
        return [[next(in_turn) for _ in part.panels] for part in parts]
    if len(axes) == len(parts) and all(one.get_subplotspec() for one in axes):
        return [_divided(one, part) for one, part in zip(axes, parts, strict=True)]
    raise InputError(f"This plot needs {len(figure.all_panels)} axes in ax, one for each panel, not {len(axes)}.")


def draw_into(figure: Figure, given: Any) -> Any:
    """The user's own axes keep their style. One that stands for several panels is divided. Returns their figure."""
    with _drawing, matplotlib.rc_context({"text.parse_math": False}):
        columns = _columns_in(figure, given)
        _draw_parts(figure, columns)
        keys = legend(figure)
        _add_legend(columns[0][0], keys, [key.name for key in keys])
    return columns[0][0].figure


def _mixed_with_white(colour: str) -> str:
    *parts, alpha = bytes.fromhex(f"{colour}ff"[1:9])
    return "#" + bytes(255 - (255 - part) * alpha // 255 for part in parts).hex()


def _on_white(layer: Layer) -> Layer:
    return layer if isinstance(layer, Grid) else replace(layer, colour=_mixed_with_white(layer.colour))


def _as_postscript(figure: Figure, width: str) -> Canvas:
    """It has no transparency, so all is mixed with white beforehand, and no image may cover anything."""
    canvas = to_matplotlib(figure.with_each_layer(_on_white), width)
    for axes in canvas.axes:
        for line in axes.lines:
            line.set_rasterized(False)
            line.set_color(_mixed_with_white(to_hex(line.get_color(), keep_alpha=True)))  # that between points is faint
        for image in axes.images:
            pixels = np.asarray(image.get_array(), float)
            image.set_data((255 - (255 - pixels[..., :3]) * pixels[..., 3:] / 255).astype(np.uint8))
    return canvas


def _as_tiff(png: bytes) -> bytes:
    """Journals want it compressed without loss, and with no channel for transparency."""
    buffer = io.BytesIO()
    Image.open(io.BytesIO(png)).convert("RGB").save(buffer, "TIFF", compression="tiff_lzw", dpi=(PRINT_DPI, PRINT_DPI))
    return buffer.getvalue()


def to_file(figure: Figure, kind: str, width: str = "double") -> bytes:
    """`kind` is png, svg, pdf, eps, tif or tiff."""
    if kind in ("tif", "tiff"):
        return _as_tiff(to_file(figure, "png", width))
    canvas = _as_postscript(figure, width) if kind == "eps" else to_matplotlib(figure, width)
    buffer = io.BytesIO()
    with _drawing, matplotlib.rc_context(_STYLE):
        canvas.savefig(buffer, format=kind, dpi=PRINT_DPI if kind not in ("svg", "eps") else PRINT_DPI // 2)
    return buffer.getvalue()
