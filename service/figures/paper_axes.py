"""A figure's panels on matplotlib's axes: lines and text stay vectors, dense dots and grids become images."""

from collections.abc import Sequence
from datetime import date
from typing import Any

import numpy as np
from matplotlib import dates
from matplotlib.colors import LinearSegmentedColormap, ListedColormap
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path
from matplotlib.text import Text

from .contours import level_labels
from .description import (
    GREYS,
    ROW_LETTERS,
    Band,
    Bars,
    Cloud,
    Contours,
    Dots,
    Figure,
    Grid,
    Heatmap,
    Key,
    Layer,
    Line,
    Panel,
    ReferenceLine,
    Span,
    colour_range,
)
from .notation import pieces, raised, wrapped
from .shading import FEW_COLUMNS, raster

KEY_WIDTH, LETTER_WIDTH = 0.5, 0.055
"""In inches."""
DENSE, A_YEAR = 2000, 400
CLOUD_ROWS = 640
_DASHES: dict[str, Any] = {"solid": "-", "dash": "--", "dot": ":", "dashdot": "-.", "longdash": (0, (9, 2))}
_CORNERS: dict[str, dict[str, Any]] = {
    "top right": {"xytext": (3, 3)},
    "top left": {"xytext": (-3, 3), "ha": "right"},
    "middle center": {"xytext": (0, 0), "ha": "center", "va": "center"},
    "bottom left": {"xytext": (-3, -3), "ha": "right", "va": "top"},
}
_MARKERS = {
    "circle": "o",
    "circle-open": "o",
    "diamond": "D",
    "star": "*",
    "triangle-up": "^",
    "triangle-down": "v",
    "x": "X",
}


def typeset(label: Text, text: str) -> None:
    """Only symbols become mathematics. A text that could open some of its own stays as it is."""
    if "$" in text or "\\" in text:
        label.set(text=text, parse_math=False)
        return
    parts = pieces(text)
    label.set_text("".join(f"${one.text}_{{{one.subscript}}}$" if one.subscript else one.text for one in parts))
    label.set_parse_math(any(one.subscript for one in parts))


def _marker(symbol: str, colour: str) -> dict[str, Any]:
    hollow = symbol.endswith("open")
    return {
        "linestyle": "",
        "marker": _MARKERS[symbol],
        "color": colour,
        "mfc": "none" if hollow else colour,
        "mew": 0.8 * hollow,
    }


def _cell_edges(centres: np.ndarray) -> np.ndarray:
    beyond = np.pad(centres, 1, "reflect", reflect_type="odd")
    return (beyond[:-1] + beyond[1:]) / 2


def _hatch(axes: Any, grid: Grid, number: int) -> None:
    """One box for each run of the class's cells in a row."""
    xs, ys = _cell_edges(grid.x), _cell_edges(grid.y)
    rows, columns = np.nonzero(np.diff(grid.z == number, axis=1, prepend=False, append=False))
    left, right = xs[columns].reshape(-1, 2).T
    bottom, top = ys[rows[::2]], ys[rows[::2] + 1]
    boxes = np.array([(left, bottom), (right, bottom), (right, top), (left, top)]).transpose(2, 0, 1)
    outline = Path.make_compound_path_from_polys(boxes)
    axes.add_patch(PathPatch(outline, fill=False, hatch=grid.hatches[number], linewidth=0))


def _draw_contours(axes: Any, grid: Grid, contours: Contours) -> None:
    filled = axes.contourf(
        grid.x, grid.y, contours.heights(grid.z), contours.levels, colors=contours.colours, extend="both"
    )
    bar = axes.figure.colorbar(filled, ax=axes)
    bar.set_ticks(contours.levels, labels=level_labels(contours))
    typeset(bar.ax.set_ylabel(grid.name), grid.name)


def _draw_grid(axes: Any, grid: Grid) -> None:
    if grid.contours:
        return _draw_contours(axes, grid, grid.contours)
    if grid.classes:
        colours = ListedColormap([colour for _, colour in grid.classes])
        axes.pcolormesh(grid.x, grid.y, grid.z, cmap=colours, vmin=-0.5, vmax=len(grid.classes) - 0.5, rasterized=True)
        for number in filter(grid.hatches.get, grid.hatches):
            _hatch(axes, grid, number)
        return
    low, high = colour_range(grid)
    colours = "RdBu_r" if grid.diverging else "viridis"
    if grid.in_greys:
        colours = "Greys"
    axes.figure.colorbar(
        axes.pcolormesh(grid.x, grid.y, grid.z, cmap=colours, vmin=low, vmax=high, rasterized=True), label=grid.name
    )


def _draw_heatmap(axes: Any, cells: Heatmap) -> None:
    low, high = cells.z_range
    colours = LinearSegmentedColormap.from_list("greys", GREYS) if cells.in_greys else "viridis"
    mesh = axes.pcolormesh(cells.x, cells.y, cells.clipped, cmap=colours, vmin=low, vmax=high, rasterized=True)
    # A bar that took its room from these axes would put their times out of line with those of the other panels.
    bar = axes.figure.colorbar(mesh, cax=axes.inset_axes((1.01, 0, 0.02, 1)))
    typeset(bar.ax.set_ylabel(cells.name), cells.name)
    axes.set_yticks(cells.ticks)


def _draw_line(axes: Any, line: Line) -> None:
    if line.width:
        axes.plot(line.x, line.y, color=line.stroke_colour, linewidth=0.55 * line.width, linestyle=_DASHES[line.dash])
    if line.point_size:
        axes.plot(
            line.x, line.y, ms=0.6 * line.point_size, rasterized=len(line.x) > DENSE, **_marker("circle", line.colour)
        )


def _is_striped(cloud: Cloud) -> bool:
    return cloud.swept is not None and cloud.swept.count >= FEW_COLUMNS


def _draw(axes: Any, layer: Layer, siblings: list[Layer]) -> None:
    match layer:
        case Line():
            _draw_line(axes, layer)
        case Dots():
            axes.plot(
                layer.x,
                layer.y,
                ms=0.6 * layer.size,
                rasterized=len(layer.x) > DENSE,
                **_marker(layer.symbol, layer.colour),
            )
            for x, y, label, corner in zip(layer.x, layer.y, layer.labels, layer.corners, strict=False):
                typeset(axes.annotate("", (x, y), textcoords="offset points", fontsize=6.5, **_CORNERS[corner]), label)
        case Cloud() if not _is_striped(layer):
            axes.plot(
                layer.x, layer.y, ms=2.0 if layer.swept else 0.9, rasterized=True, **_marker("circle", layer.colour)
            )
        case Band():
            axes.fill_between(layer.x, layer.low, layer.high, color=layer.colour, linewidth=0)
        case Bars():
            bars = [other for other in siblings if isinstance(other, Bars)]
            place = [id(other) for other in bars].index(id(layer))
            thickness = 0.8 / len(bars)
            rows = np.arange(len(layer.values)) - 0.4 + (place + 0.5) * thickness
            axes.barh(
                rows,
                layer.values,
                thickness,
                xerr=layer.errors,
                color=layer.colour,
                error_kw={"lw": 0.6, "ecolor": "0.4"},
            )
        case Heatmap():
            _draw_heatmap(axes, layer)
        case Grid():
            _draw_grid(axes, layer)
        case ReferenceLine():
            draw, at = (axes.axhline, layer.y) if layer.x is None else (axes.axvline, layer.x)
            draw(at, color=layer.colour, linewidth=0.7, linestyle=_DASHES[layer.dash])


def _power_of_ten(value: float, _: object) -> str:
    digits, _, exponent = f"{value:.0e}".partition("e")
    return f"{value:g}" if 0.01 <= value <= 100 else f"{'' if digits == '1' else digits + '×'}10{raised(exponent)}"


def _show_dates(axis: Any, begins: str) -> None:
    zero = float(dates.date2num(date.fromisoformat(begins)))
    low, high = (dates.num2date(zero + end) for end in axis.get_view_interval())
    ticks = [tick for tick in dates.AutoDateLocator(minticks=3, maxticks=7).tick_values(low, high) if tick % 1 == 0]
    shape = "%b %Y" if (high - low).days > A_YEAR else "%d %b"
    labels = [dates.num2date(tick).strftime(shape).lstrip("0") for tick in ticks]
    limits = axis.get_view_interval().copy()
    axis.set_ticks([tick - zero for tick in ticks], labels)
    axis.set_view_interval(*limits, ignore=True)


def _draw_swept_clouds(axes: Any, panel: Panel, x_range: Span | None) -> None:
    clouds = [layer for layer in panel.layers if isinstance(layer, Cloud) and _is_striped(layer)]
    if clouds and x_range and panel.y_range:
        drawn = raster(clouds, x_range, panel.y_range, CLOUD_ROWS)
        axes.imshow(drawn.pixels, extent=(*drawn.x_range, *drawn.y_range), aspect="auto", interpolation="nearest")


def _draw_panel(axes: Any, panel: Panel, x_range: Span | None) -> None:
    _draw_swept_clouds(axes, panel, x_range)
    for layer in panel.layers:
        _draw(axes, layer, list(panel.layers))
    typeset(axes.set_ylabel(panel.y_label), panel.y_label)
    axes.set_title(
        wrapped(panel.title, int((axes.figure.get_figwidth() - 2 * KEY_WIDTH) / LETTER_WIDTH)),
        loc="right",
        fontsize=7,
        pad=2,
    )
    if panel.log_y:
        axes.set_yscale("log")
        axes.yaxis.set_major_formatter(_power_of_ten)
        axes.yaxis.set_minor_formatter("")
    if panel.rows:
        rows = [wrapped(row, ROW_LETTERS) for row in panel.rows]
        axes.set_yticks(range(len(rows)), rows)
        labels = axes.get_yticklabels()
        for label, row in zip(labels, rows, strict=True):
            typeset(label, row)
        axes.set_yticklabels([label.get_text() for label in labels])  # drawing takes the texts from the axis again
        axes.set_ylim(len(panel.rows) - 0.5, -0.5)
    elif panel.y_range:
        axes.set_ylim(*panel.y_range)
    if panel.begins:
        _show_dates(axes.yaxis, panel.begins)


def handle_of(key: Key) -> Any:
    if key.look in _DASHES:
        return Line2D([], [], color=key.colour, linestyle=_DASHES[key.look], linewidth=1.1)
    if key.look in _MARKERS:
        return Line2D([], [], ms=4, **_marker(key.look, key.colour))
    # In a PDF, a hatch is as transparent as the edge.
    return Patch(facecolor=key.colour, edgecolor="black", hatch=key.hatch, linewidth=0)


def draw_column(column: Sequence[Any], figure: Figure) -> None:
    """Each of its panels on one of these axes."""
    for axes, panel in zip(column, figure.panels, strict=True):
        _draw_panel(axes, panel, figure.x_range)
        if figure.x_range:
            axes.set_xlim(*figure.x_range)
    typeset(column[-1].set_xlabel(figure.x_label), figure.x_label)
    if figure.begins:
        _show_dates(column[-1].xaxis, figure.begins)
    if figure.cube:
        column[0].set_axis_off()
