"""A figure as Plotly's own object, with what the page would otherwise add: arrays, a legend, dates and a size."""

import base64
from datetime import date
from typing import Any

import numpy as np

from ...engine.cases.dates import Dates
from .description import Figure, legend
from .screen import css_colour, escaped, to_plotly

HEIGHT, LEGEND_ROOM, DATE_TICKS = 330, 60, 6
_DASHES = ("solid", "dash", "dot", "dashdot", "longdash")


def _unpacked(value: Any) -> Any:
    if isinstance(value, dict) and "bdata" in value:
        shape = [int(size) for size in value.get("shape", "-1").split(",")]
        return np.frombuffer(base64.b64decode(value["bdata"]), f"<{value['dtype']}").reshape(shape)
    return {key: _unpacked(entry) for key, entry in value.items()} if isinstance(value, dict) else value


def _with_dates(axis: dict[str, Any]) -> dict[str, Any]:
    dates = Dates(date.fromisoformat(axis.pop("begins")))
    low, high = axis.get("range", (0, 1))
    days = np.unique(np.linspace(np.ceil(low), np.floor(high), DATE_TICKS).round()).tolist()
    return axis | {"tickvals": days, "ticktext": [str(dates.date_at(day)) for day in days]}


def _key_trace(name: str, colour: str, look: str) -> dict[str, Any]:
    """For what is drawn as a shape or an image, and so has no trace of its own."""
    style = {"mode": "lines", "line": {"color": colour, "dash": look}}
    marker = {"mode": "markers", "marker": {"color": colour, "symbol": "square" if look == "patch" else look}}
    return {"type": "scatter", "x": [None], "y": [None], "name": name, **(style if look in _DASHES else marker)}


def as_plotly_figure(figure: Figure) -> Any:
    import plotly.graph_objects

    shown: Any = to_plotly(figure)
    keys = {escaped(key.name): key for key in legend(figure)}
    traces = [_unpacked({key: one for key, one in trace.items() if key != "in_cube"}) for trace in shown["data"]]
    for trace in traces:
        trace["showlegend"] = (
            trace["type"] not in ("heatmap", "contour") and keys.pop(trace.get("name", ""), None) is not None
        )
    traces += [_key_trace(name, css_colour(key.colour), key.look) for name, key in keys.items()]
    layout = {
        key: _with_dates(entry) if "axis" in key and "begins" in entry else entry
        for key, entry in shown["layout"].items()
    }
    layout |= {"showlegend": True, "template": "simple_white", "paper_bgcolor": "white"}
    layout["height"] = HEIGHT * shown["tall"] + LEGEND_ROOM
    layout["legend"] = {"orientation": "h", "y": 1.02, "yanchor": "bottom"}
    layout["margin"] |= {"t": LEGEND_ROOM, "autoexpand": True}
    return plotly.graph_objects.Figure(traces, layout)
