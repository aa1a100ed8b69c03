"""Figures as Plotly's JSON. Plain dictionaries, because building plotly.graph_objects takes longer than solving."""

import base64
import html
import io
import math
from dataclasses import asdict
from typing import Any

import numpy as np
from PIL import Image

from .description import (
    Band,
    Bars,
    Cloud,
    Dots,
    Figure,
    Grid,
    Layer,
    Line,
    Panel,
    Rule,
    Span,
    colour_range,
    legend,
    span,
)
from .notation import pieces

CLOUD_PIXELS = (760, 250)
GAP = 0.06
SHORT_TICKS, LOG_TICKS, LONG_TICKS = 60, 76, 100
"""The left margin, in pixels."""
_AXIS = {"zeroline": False, "showline": True, "ticks": "outside", "ticklen": 3, "exponentformat": "power"}
_BLUE_TO_RED = [[0, "#2166AC"], [0.5, "#F2F2F2"], [1, "#B2182B"]]


def _text(text: str) -> str:
    """Plotly reads tags in text, and %{...} in templates."""
    return html.escape(text, quote=False).replace("%", "&#37;").replace("$", "&#36;")


def _typeset(text: str) -> str:
    return "".join(_text(one.text) + (f"<sub>{one.subscript}</sub>" if one.subscript else "") for one in pieces(text))


def _array(values: np.ndarray) -> dict[str, str]:
    doubles = np.where(np.isfinite(values), values, np.nan).astype("<f8")
    packed = {"dtype": "f8", "bdata": base64.b64encode(doubles.tobytes()).decode()}
    return packed | {"shape": ", ".join(map(str, values.shape))} if values.ndim > 1 else packed


def _css(colour: str) -> str:
    red, green, blue, alpha = bytes.fromhex(f"{colour}ff"[1:9])
    return f"rgba({red},{green},{blue},{alpha / 255:.2f})"


def _scatter(layer: Line | Dots, **style: Any) -> dict[str, Any]:
    hover = {"hovertemplate": f"{_typeset(layer.name)}<br>%{{x:.5g}}, %{{y:.5g}}<extra></extra>"}
    return {
        "type": "scatter",
        "x": _array(layer.x),
        "y": _array(layer.y),
        **hover,
        **style,
    }


def _heatmap(grid: Grid) -> dict[str, Any]:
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
        "colorbar": {"title": {"text": _text(grid.name), "side": "right"}, "thickness": 12, "outlinewidth": 0},
        "hovertemplate": "%{x:.5g}, %{y:.5g}: %{z:.4g}<extra></extra>",
    }


def _traces(layer: Layer) -> list[dict[str, Any]]:
    match layer:
        case Line():
            return [
                _scatter(
                    layer, mode="lines", line={"color": _css(layer.colour), "width": layer.width, "dash": layer.dash}
                )
            ]
        case Dots():
            outline = 1.6 if layer.symbol.endswith("open") else 0
            marker = {
                "color": _css(layer.colour),
                "size": layer.size,
                "symbol": layer.symbol,
                "line": {"width": outline},
            }
            corners = [("top right", "bottom left")[i % 2] for i in range(len(layer.labels))]
            labels = {"mode": "markers+text", "text": [*map(_typeset, layer.labels)], "textposition": corners}
            return [
                _scatter(layer, marker=marker, cliponaxis=True, **(labels if layer.labels else {"mode": "markers"}))
            ]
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
                    "fillcolor": _css(layer.colour),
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
                "y": list(range(len(layer.values))),
                "marker": {"color": layer.colour, "line": {"width": 0}},
            }
            return [{"type": "bar", "orientation": "h", "hovertemplate": "%{x:.4g}<extra></extra>", **bars, **errors}]
        case Grid():
            return [_heatmap(layer)]
    return []


def _cloud_image(clouds: list[Cloud], x_range: Span, y_range: Span, tall: float) -> str:
    width, height = (int(side * tall**1.3) for side in CLOUD_PIXELS)
    pixels = np.zeros((height + 3, width + 3), np.uint8)
    for number, cloud in enumerate(clouds, start=1):
        column = (cloud.x - x_range[0]) / (x_range[1] - x_range[0]) * width
        row = (y_range[1] - cloud.y) / (y_range[1] - y_range[0]) * height
        inside = (column >= 0) & (column <= width) & (row >= 0) & (row <= height)
        pixels[row[inside].astype(int) + 1, column[inside].astype(int) + 1] = number
    sparse = len(np.unique(np.concatenate([cloud.x for cloud in clouds]))) < 60
    for shift in (1, -1, 1, -1, 1, -1) if sparse else (1, -1):  # widen each dot
        pixels = np.maximum(pixels, np.roll(pixels, shift, 1))
        pixels = np.maximum(pixels, np.roll(pixels, shift, 0))
    image, buffer = Image.fromarray(pixels[1 : height + 1, 1 : width + 1]), io.BytesIO()
    image.putpalette(bytes(3) + b"".join(bytes.fromhex(cloud.colour[1:7]) for cloud in clouds))
    image.save(buffer, "PNG", transparency=0, compress_level=1)
    return "data:image/png;base64," + base64.b64encode(buffer.getvalue()).decode()


def _rule(rule: Rule, y: str) -> dict[str, Any]:
    line = {"type": "line", "line": {"color": _css(rule.colour), "width": 1.3, "dash": rule.dash}}
    if rule.x is None:
        return line | {"xref": "x domain", "x0": 0, "x1": 1, "yref": y, "y0": rule.y, "y1": rule.y}
    return line | {"xref": "x", "x0": rule.x, "x1": rule.x, "yref": f"{y} domain", "y0": 0, "y1": 1}


def _strokes(line: Line, y: str) -> dict[str, Any]:
    """Arrows and jumps as one SVG path. As a trace, each stroke would be an element of its own."""
    drawn = np.isfinite(line.x + line.y)
    verbs = np.where(np.concatenate([[False], drawn[:-1]]), "L", "M")[drawn].tolist()
    path = "".join(map("{}{:.7g},{:.7g}".format, verbs, line.x[drawn].tolist(), line.y[drawn].tolist()))
    style = {"color": _css(line.colour), "width": line.width, "dash": line.dash}
    return {"type": "path", "path": path or "M0,0", "xref": "x", "yref": y, "line": style, "layer": "below"}


def _range(ends: Span | None, log: bool = False) -> dict[str, Any]:
    return {"range": [math.log10(end) if log else end for end in ends]} if ends else {"autorange": True}


def _y_axis(panel: Panel, domain: list[float]) -> dict[str, Any]:
    axis = _AXIS | {"domain": domain, "title": {"text": _typeset(panel.y_label)}, "anchor": "x"}
    if panel.rows:
        short = [_typeset(row if len(row) <= 22 else f"{row[:21]}…") for row in panel.rows]
        ticks = {"tickvals": list(range(len(short))), "ticktext": short, "automargin": True, "fixedrange": True}
        return axis | ticks | {"range": [len(short) - 0.5, -0.5]}
    if _room_for_ticks(panel) > SHORT_TICKS:  # left alone, Plotly sets the title hard against the labels
        axis["title"]["standoff"] = 8
    if panel.log_y and panel.y_range and 30 < panel.y_range[1] / panel.y_range[0] < 1e7:
        axis["dtick"] = 1  # Plotly would crowd in labels for 2 and 5
    return (
        axis
        | {"type": "log" if panel.log_y else "linear", "nticks": 6 if domain[1] - domain[0] > 0.3 else 3}
        | _range(panel.y_range, panel.log_y)
    )


def _room_for_ticks(panel: Panel) -> int:
    """In pixels. Plotly's automargin would find it by drawing everything twice."""
    if panel.log_y:
        return LOG_TICKS
    low, high = panel.y_range or span(0.0, *(layer.y for layer in panel.layers if isinstance(layer, Line | Dots)))
    size, extent = max(abs(low), abs(high)), abs(high - low)
    return SHORT_TICKS if 0.02 < size < 1e4 and extent > 0.02 * min(size, 50) else LONG_TICKS


def to_plotly(figure: Figure) -> dict[str, Any]:
    count, traces = len(figure.panels), []
    layout: dict[str, Any] = {
        "shapes": [],
        "images": [],
        "annotations": [],
        "showlegend": False,
        "hovermode": "closest",
    }
    gap = GAP / figure.tall
    top, unit = 1.0, (1 - gap * (count - 1)) / sum(panel.height for panel in figure.panels)
    for index, panel in enumerate(figure.panels):
        suffix = str(index + 1) if index else ""
        y, bottom = f"y{suffix}", max(top - unit * panel.height, 0.0)
        layout[f"yaxis{suffix}"] = _y_axis(panel, [bottom, top])
        for layer in panel.layers:
            if isinstance(layer, Line) and layer.width < 1.1 and not layer.listed and panel.y_range:
                layout["shapes"].append(_strokes(layer, y))
                continue
            traces += [trace | {"yaxis": y, "name": _text(layer.name)} for trace in _traces(layer)]
            if isinstance(layer, Rule):
                layout["shapes"].append(_rule(layer, y))
        clouds = [layer for layer in panel.layers if isinstance(layer, Cloud)]
        if clouds and figure.x_range and panel.y_range:
            (left, right), (low, high) = figure.x_range, panel.y_range
            place = {"xref": "x", "yref": y, "x": left, "y": high, "sizex": right - left, "sizey": high - low}
            source = _cloud_image(clouds, figure.x_range, panel.y_range, figure.tall)
            depth = "below" if any(isinstance(layer, Line) for layer in panel.layers) else "above"  # the grid too
            layout["images"].append(place | {"source": source, "sizing": "stretch", "layer": depth})
        if not any(trace["yaxis"] == y for trace in traces):  # an axis without a trace is not drawn
            traces.append({"type": "scatter", "x": [], "y": [], "yaxis": y})
        if panel.title:
            corner = {
                "xref": "x domain",
                "yref": f"{y} domain",
                "x": 1,
                "y": 1,
                "xanchor": "right",
                "yanchor": "bottom",
            }
            layout["annotations"].append(corner | {"text": _text(panel.title), "showarrow": False, "borderpad": 0})
        top = bottom - gap
    title = {"text": _typeset(figure.x_label)}
    layout["xaxis"] = _AXIS | {"title": title, "anchor": f"y{count if count > 1 else ''}"} | _range(figure.x_range)
    layout |= {
        "margin": {
            "l": max(map(_room_for_ticks, figure.panels)),
            "r": 14,
            "t": 18 if figure.panels[0].title else 6,
            "b": 38,
        },
        "font": {"size": 12},
    }
    layout |= {"paper_bgcolor": "rgba(0,0,0,0)", "plot_bgcolor": "rgba(0,0,0,0)"}
    about = {name: getattr(figure, name) for name in ("id", "title", "hint", "sets", "powers_of_ten", "tall", "signed")}
    axes = f"{figure.panels[0].y_label} against {figure.x_label}"
    return about | {"axes": axes, "data": traces, "layout": layout, "legend": [asdict(key) for key in legend(figure)]}
