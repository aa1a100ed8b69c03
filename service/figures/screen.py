"""Figures as Plotly's JSON. Plain dictionaries, because building plotly.graph_objects takes longer than solving."""

import base64
import html
import math
import zlib
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any, TypeGuard

import numpy as np
import orjson
from PIL import Image

from .contours import level_labels
from .description import (
    ROW_LETTERS,
    Band,
    Bars,
    Cloud,
    Contours,
    Dots,
    Figure,
    Grid,
    Heatmap,
    Layer,
    Line,
    Panel,
    ReferenceLine,
    Span,
    colour_range,
    legend,
    lettered,
    span,
)
from .notation import as_markup, for_page, lines_of, part_of
from .screen_heatmaps import as_png_address, heatmap_image, heatmap_style, placed_image
from .screen_parts import side_by_side
from .screen_types import LegendKey, ScreenFigure
from .shading import raster

GAP = 0.06
ROWS_SHRINK = 0.9
"""Several rows of parts are as tall as one, times their number to this power."""
SHORT_TICKS, LOG_TICKS, LONG_TICKS = 60, 76, 100
"""The left margin, in pixels."""
SHORT_LABEL, LINE = 12, 16
COLOUR_BAR = 96
"""The right margin beside one."""
SMALLEST_SINGLE, LARGEST_SINGLE, NARROWEST_SINGLE = 1e-20, 1e20, 0.01
"""Of an axis that single precision can draw: its larger end, and its least width as a share of that."""
_CLEAR = "rgba(0,0,0,0)"
_LOOK = {
    "showlegend": False,
    "hovermode": "closest",
    "font": {"size": 12},
    "paper_bgcolor": _CLEAR,
    "plot_bgcolor": _CLEAR,
}
_AXIS = {"zeroline": False, "showline": True, "ticks": "outside", "ticklen": 3, "exponentformat": "power"}
_BLUE_TO_RED = [[0, "#2166AC"], [0.5, "#F2F2F2"], [1, "#B2182B"]]


@lru_cache(maxsize=1024)
def escaped(text: str) -> str:
    """Plotly reads tags in text, and %{...} in templates."""
    return html.escape(text, quote=False).replace("%", "&#37;").replace("$", "&#36;")


def _typeset(text: str) -> str:
    return as_markup(text, escaped)


def _array(values: np.ndarray) -> dict[str, str]:
    kind = "f4" if values.dtype == np.float32 else "f8"
    finite = values.astype(f"<{kind}", order="C")
    finite[np.isinf(finite)] = np.nan
    packed = {"dtype": kind, "bdata": base64.b64encode(finite.data).decode()}
    return packed | {"shape": ", ".join(map(str, values.shape))} if values.ndim > 1 else packed


@lru_cache(maxsize=256)
def css_colour(colour: str) -> str:
    red, green, blue, alpha = bytes.fromhex(f"{colour}ff"[1:9])
    return f"rgba({red},{green},{blue},{alpha / 255:.2f})"


def _scatter(layer: Line | Dots, **style: Any) -> dict[str, Any]:
    hover = {"hovertemplate": f"{_typeset(layer.name)}<br>%{{x:.5g}}, %{{y:.5g}}<extra></extra>"}
    return {
        "type": "scatter",
        "x": _array(layer.x),
        "y": _array(layer.y),
        **hover,
        **({"meta": "snaps"} if layer.snaps else {}),
        **(
            {}
            if layer.in_cube is None
            else {
                "in_cube": _array(layer.in_cube.astype(np.float32).ravel()),
                "hovertemplate": None,
                "hoverinfo": "skip",
            }
        ),
        **style,
    }


def _colour_bar(grid: Grid) -> dict[str, Any]:
    return {"title": {"text": _typeset(grid.name), "side": "right"}, "thickness": 12, "outlinewidth": 0}


def _filled_contours(grid: Grid, contours: Contours) -> dict[str, Any]:
    levels = contours.levels
    step = levels[1] - levels[0]
    return {
        "type": "contour",
        **{"x": _array(grid.x), "y": _array(grid.y), "z": _array(contours.heights(grid.z))},
        "customdata": _array(grid.z),
        "autocontour": False,
        "contours": {"start": levels[0], "end": levels[-1] + 0.01 * step, "size": step, "showlines": False},
        "colorscale": [[number / len(levels), colour] for number, colour in enumerate(contours.colours)],
        "colorbar": _colour_bar(grid) | {"tickvals": list(levels), "ticktext": level_labels(contours)},
        "hovertemplate": "%{x:.5g}, %{y:.5g}: %{customdata:.4g}<extra></extra>",
    }


def _heatmap(grid: Grid) -> dict[str, Any]:
    if grid.contours:
        return _filled_contours(grid, grid.contours)
    trace = {"type": "heatmap", "x": _array(grid.x), "y": _array(grid.y), "z": _array(grid.z), "hoverongaps": False}
    if grid.classes:
        count = len(grid.classes)
        steps = [[(i + edge) / count, colour] for i, (_, colour) in enumerate(grid.classes) for edge in (0, 1)]
        hover = "%{x:.5g}, %{y:.5g}<extra></extra>"
        return trace | {
            "colorscale": steps,
            "zmin": -0.5,
            "zmax": count - 0.5,
            "showscale": False,
            "hovertemplate": hover,
        }
    low, high = colour_range(grid)
    return trace | {
        "colorscale": _BLUE_TO_RED if grid.diverging else "Viridis",
        "zmin": low,
        "zmax": high,
        "colorbar": _colour_bar(grid),
        "hovertemplate": "%{x:.5g}, %{y:.5g}: %{z:.4g}<extra></extra>",
    }


def _heatmap_trace(cells: Heatmap, label: str, domain: list[float], is_fleeting: bool) -> dict[str, Any]:
    """The values are only for hovering, so a drag does without them."""
    style = heatmap_style(cells, _typeset(cells.name), domain)
    if is_fleeting:
        return style | {"x": _array(cells.x[:1]), "y": _array(cells.y[:1]), "z": _array(np.full((1, 1), np.nan))}
    sizes = np.abs(cells.z[np.isfinite(cells.z) & (cells.z != 0)])
    fits_single = ((sizes > 1e-37) & (sizes < 1e38)).all()
    return style | {
        **{"x": _array(cells.x), "y": _array(cells.y), "z": _array(cells.z.astype("f4" if fits_single else "f8"))},
        "hovertemplate": f"{_typeset(cells.name)}: %{{z:.4g}}<br>%{{x:.5g}}, {_typeset(label)} = %{{y}}<extra></extra>",
    }


def _traces(layer: Layer) -> list[dict[str, Any]]:
    match layer:
        case Line():
            line = {"color": css_colour(layer.stroke_colour), "width": layer.width, "dash": layer.dash}
            if not layer.point_size:
                return [_scatter(layer, mode="lines", line=line)]
            marker = {"color": css_colour(layer.colour), "size": layer.point_size, "symbol": "circle"}
            joined = {"mode": "lines+markers", "line": line} if layer.width else {"mode": "markers"}
            return [_scatter(layer, marker=marker | {"line": {"width": 0}}, **joined)]
        case Dots():
            outline = 1.6 if layer.symbol.endswith("open") else 0
            marker = {
                "color": css_colour(layer.colour),
                "size": layer.size,
                "symbol": layer.symbol,
                "line": {"width": outline},
            }
            labels = {"mode": "markers+text", "text": [*map(_typeset, layer.labels)], "textposition": layer.corners}
            style = labels if layer.labels else {"mode": "markers"}
            role = {"meta": "marker"} if layer.is_marker else {}
            return [_scatter(layer, marker=marker, cliponaxis=True, **style, **role)]
        case Band():
            outline = {
                "x": _array(np.concatenate([layer.x, layer.x[::-1]])),
                "y": _array(np.concatenate([layer.low, layer.high[::-1]])),
            }
            return [
                {
                    "type": "scatter",
                    **outline,
                    "mode": "none",
                    "fill": "toself",
                    "fillcolor": css_colour(layer.colour),
                    "hoverinfo": "skip",
                }
            ]
        case Bars():
            errors = (
                {}
                if layer.errors is None
                else {"error_x": {"array": _array(layer.errors), "color": "#80868F", "thickness": 1}}
            )
            bars = {
                "x": _array(layer.values),
                "y": _array(np.arange(len(layer.values))),
                "marker": {"color": layer.colour, "line": {"width": 0}},
            }
            return [{"type": "bar", "orientation": "h", "hovertemplate": "%{x:.4g}<extra></extra>", **bars, **errors}]
        case Grid():
            return [_heatmap(layer)]
    return []


def _picture(clouds: list[Cloud], x_range: Span, panel: Panel, y: str) -> dict[str, Any]:
    drawn = raster(clouds, x_range, panel.y_range or (0.0, 1.0), panel.pixel_rows)
    source = as_png_address(Image.fromarray(drawn.pixels), compress_type=zlib.Z_RLE)
    has_lines = any(isinstance(layer, Line) for layer in panel.layers)
    return placed_image(source, drawn.x_range, drawn.y_range, y, is_above=not has_lines)


def _rule(rule: ReferenceLine, y: str) -> dict[str, Any]:
    line: dict[str, Any] = {"type": "line", "line": {"color": css_colour(rule.colour), "width": 1.3, "dash": rule.dash}}
    if rule.is_marker:
        line["name"] = "marker"
    if rule.x is None:
        return line | {"xref": "x domain", "x0": 0, "x1": 1, "yref": y, "y0": rule.y, "y1": rule.y}
    return line | {"xref": "x", "x0": rule.x, "x1": rule.x, "yref": f"{y} domain", "y0": 0, "y1": 1}


def _strokes(line: Line, y: str) -> dict[str, Any]:
    """Arrows and jumps as one SVG path. As a trace, each stroke would be an element of its own."""
    points = np.stack([line.x, line.y], axis=1)
    points[~np.isfinite(line.x + line.y)] = np.nan
    # orjson writes numbers ten times as fast as Python, and NaN as null.
    runs = orjson.dumps(points, option=orjson.OPT_SERIALIZE_NUMPY).decode().split("[null,null]")
    path = "".join(f"M{inner.replace('],[', 'L')}" for run in runs if (inner := run.strip("[],")))
    style = {"color": css_colour(line.colour), "width": line.width, "dash": line.dash}
    return {"type": "path", "path": path or "M0,0", "xref": "x", "yref": y, "line": style, "layer": "below"}


def _range(ends: Span | None, log: bool = False) -> dict[str, Any]:
    return {"range": [math.log10(end) if log else end for end in ends]} if ends else {"autorange": True}


def _dated(begins: str) -> dict[str, Any]:
    return {"begins": begins} if begins else {}


def _label_lines(figure: Figure, panel: Panel) -> list[str]:
    """Of three panels or more, each is too short for a long label."""
    label = panel.y_label
    spaces = [place for place, letter in enumerate(label) if letter == " "]
    if len(figure.panels) < 3 or len(label) <= SHORT_LABEL or not spaces:
        return [label]
    if (unit := label.find(" (")) > 0:
        return [part_of(label, 0, unit), part_of(label, unit + 1)]
    middle = min(spaces, key=lambda place: abs(2 * place - len(label)))
    return [part_of(label, 0, middle), part_of(label, middle + 1)]


def _y_axis(figure: Figure, panel: Panel, domain: list[float]) -> dict[str, Any]:
    lines = _label_lines(figure, panel)
    axis = (
        _AXIS
        | {"domain": domain, "title": {"text": "<br>".join(map(_typeset, lines))}, "anchor": "x"}
        | _dated(panel.begins)
    )
    if panel.rows:
        short = ["<br>".join(map(_typeset, lines_of(row, ROW_LETTERS))) for row in panel.rows]
        ticks = {"tickvals": list(range(len(short))), "ticktext": short, "automargin": True, "fixedrange": True}
        return axis | ticks | {"range": [len(short) - 0.5, -0.5]}
    if max(map(_room_for_ticks, figure.panels)) > SHORT_TICKS:  # or Plotly sets the title hard against the labels
        axis["title"]["standoff"] = 8
    if panel.heatmap:
        axis |= {"tickvals": panel.heatmap.ticks, "ticktext": list(map(str, panel.heatmap.ticks))}
    if panel.log_y and panel.y_range and 30 < panel.y_range[1] / panel.y_range[0] < 1e7:
        axis["dtick"] = 1  # Plotly would crowd in labels for 2 and 5
    return (
        axis
        | {"type": "log" if panel.log_y else "linear", "nticks": 6 if domain[1] - domain[0] > 0.3 else 3}
        | _range(panel.y_range, panel.log_y)
    )


def _room_for_ticks(panel: Panel) -> int:
    """In pixels. Plotly's automargin would find it by drawing everything twice."""
    if panel.log_y or panel.begins:
        return LOG_TICKS
    low, high = panel.y_range or span(0.0, *(layer.y for layer in panel.layers if isinstance(layer, Line | Dots)))
    size = max(abs(low), abs(high))
    extent = abs(high - low)
    return SHORT_TICKS if 0.02 < size < 1e4 and extent > 0.02 * min(size, 50) else LONG_TICKS


def _domains(figure: Figure) -> list[list[float]]:
    gap = GAP / figure.tall
    unit = (1 - gap * (len(figure.panels) - 1)) / sum(panel.height for panel in figure.panels)
    domains = []
    top = 1.0
    for panel in figure.panels:
        domains.append([max(top - unit * panel.height, 0.0), top])
        top = domains[-1][0] - gap
    return domains


def _margin(figure: Figure) -> dict[str, Any]:
    """Fixed wherever that can be, so that the page knows where each value is drawn."""
    layers = [layer for panel in figure.panels for layer in panel.layers]
    has_colour_bar = any(isinstance(layer, Grid) and not layer.classes for layer in layers)
    return {
        "l": max(_room_for_ticks(one) + LINE * (len(_label_lines(figure, one)) - 1) for one in figure.panels),
        "r": COLOUR_BAR if has_colour_bar else 14,
        "t": 18 if figure.panels[0].title else 6,
        "b": 38,
        "autoexpand": any(panel.rows for panel in figure.panels),
    }


def _caption(title: str, y: str) -> dict[str, Any]:
    corner = {"xref": "x domain", "yref": f"{y} domain", "x": 1, "y": 1, "xanchor": "right", "yanchor": "bottom"}
    return corner | {"text": escaped(title), "showarrow": False, "borderpad": 0}


def _is_strokes(layer: Layer, panel: Panel) -> TypeGuard[Line]:
    return (
        isinstance(layer, Line)
        and layer.width < 1.1
        and layer.in_cube is None
        and not layer.point_size
        and not layer.listed
        and panel.y_range is not None
    )


def _suits_single_precision(ends: Span | None) -> bool:
    if ends is None:
        return False
    low, high = ends
    size = max(abs(low), abs(high))
    return SMALLEST_SINGLE < size < LARGEST_SINGLE and high - low > NARROWEST_SINGLE * size


@np.errstate(over="ignore")
def _in_single_precision(figure: Figure, panel: Panel) -> Sequence[Layer]:
    """Its layers, with half the bytes in each line wherever that cannot show."""
    if panel.log_y or not (_suits_single_precision(figure.x_range) and _suits_single_precision(panel.y_range)):
        return panel.layers
    return [
        replace(one, x=one.x.astype(np.float32), y=one.y.astype(np.float32)) if isinstance(one, Line) else one
        for one in panel.layers
    ]


def _add_panel(figure: Figure, panel: Panel, y: str, layout: dict[str, Any], is_fleeting: bool) -> list[dict[str, Any]]:
    """Puts its shapes and images into the layout, and returns its traces."""
    if cells := panel.heatmap:
        layout["images"].append(heatmap_image(cells, y, is_above=is_fleeting))
        trace = _heatmap_trace(cells, panel.y_label, layout[f"yaxis{y[1:]}"]["domain"], is_fleeting)
        return [trace | {"yaxis": y, "name": escaped(cells.name)}]
    traces = []
    for layer in _in_single_precision(figure, panel) if is_fleeting else panel.layers:
        if _is_strokes(layer, panel) and not is_fleeting:
            layout["shapes"].append(_strokes(layer, y))
        elif isinstance(layer, ReferenceLine):
            layout["shapes"].append(_rule(layer, y))
        else:
            traces += [trace | {"yaxis": y, "name": escaped(layer.name)} for trace in _traces(layer)]
    clouds = [layer for layer in panel.layers if isinstance(layer, Cloud)]
    if clouds and figure.x_range and panel.y_range:
        layout["images"].append(_picture(clouds, figure.x_range, panel, y))
    if panel.title:
        layout["annotations"].append(_caption(panel.title, y))
    nothing = _array(np.empty(0))
    return traces or [{"type": "scatter", "x": nothing, "y": nothing, "yaxis": y}]  # or its axis would not be drawn


def _data_and_layout(figure: Figure, is_fleeting: bool) -> tuple[Any, Any]:
    layout: Any = {"shapes": [], "images": [], "annotations": [], "margin": _margin(figure), **_LOOK}
    traces: Any = []
    y = "y"
    for number, (panel, domain) in enumerate(zip(figure.panels, _domains(figure), strict=True), start=1):
        suffix = str(number) if number > 1 else ""
        y = f"y{suffix}"
        layout[f"yaxis{suffix}"] = _y_axis(figure, panel, domain)
        traces += _add_panel(figure, panel, y, layout, is_fleeting)
    layout["xaxis"] = _AXIS | {"title": {"text": _typeset(figure.x_label)}, "anchor": y} | _range(figure.x_range)
    layout["xaxis"] |= _dated(figure.begins)
    if figure.cube:
        for axis in ("xaxis", "yaxis"):
            layout[axis] |= {"visible": False, "fixedrange": True, "tickvals": []}
        layout |= {"margin": layout["margin"] | dict.fromkeys("lrtb", 2), "dragmode": False}
    return traces, layout


def to_plotly(figure: Figure, is_fleeting: bool = False) -> ScreenFigure:
    """A fleeting figure is on screen for one frame of a drag, and so is made for the canvas rather than for Plotly."""
    parts = [_data_and_layout(part, is_fleeting) for part in figure.parts]
    rows, across = figure.grid(most_across=2)
    titles = [_typeset(lettered(number, part)) for number, part in enumerate(figure.parts)]
    tall = (1.0 if figure.cube else figure.tall) * rows**ROWS_SHRINK
    traces, layout = side_by_side(parts, titles, (rows, across), tall) if figure.beside else parts[0]
    return ScreenFigure(
        id=figure.id,
        title=figure.title,
        hint=figure.hint,
        axes=figure.axes,
        sets=figure.sets,
        powers_of_ten=figure.powers_of_ten,
        tall=tall,
        camera={"turn": figure.cube.turn, "tilt": figure.cube.tilt} if figure.cube else None,
        is_in_parts=bool(figure.beside),
        signed=list(figure.signed),
        data=traces,
        layout=layout,
        legend=[LegendKey(name=for_page(key.name), colour=key.colour, look=key.look) for key in legend(figure)],
    )
