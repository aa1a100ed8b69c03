"""Several of Plotly's figures as the lettered parts of one."""

from collections.abc import Sequence
from typing import Any

NARROW, LOW = 400, 200
"""Pixels of a small plot. Plotly takes gaps as shares, so they are made wide enough for this."""
BELOW, ABOVE, BESIDE_TITLE = 44, 18, 2
"""Pixels: for a part's ticks and axis title, for its letter, and between ticks and an axis title."""
_MARKED = ("shapes", "images", "annotations")
_IN_PARTS = {"fixedrange": True, "nticks": 5}


def _renamed(reference: str, names: dict[str, str]) -> str:
    axis, space, rest = reference.partition(" ")
    return names[axis] + space + rest


def _key(name: str) -> str:
    return f"{name[0]}axis{name[1:]}"


def side_by_side(
    parts: Sequence[tuple[Any, Any]], titles: Sequence[str], grid: tuple[int, int], tall: float
) -> tuple[Any, Any]:
    """From the (traces, layout) of each, in a figure so many times the usual height. They cannot be zoomed."""
    rows, across = grid
    first = parts[0][1]
    whole: Any = {key: entry for key, entry in first.items() if "axis" not in key} | {key: [] for key in _MARKED}
    room = max(layout["margin"]["l"] for _, layout in parts)
    whole |= {"margin": first["margin"] | {"l": room, "b": 0, "t": 0}, "dragmode": False}
    traces = []
    used = {"x": 0, "y": 0}
    gap = room / NARROW
    row_height = LOW * tall / rows
    below = BELOW / row_height if first["xaxis"].get("visible", True) else 0
    height = (1 - below - ABOVE / row_height) / rows
    width = (1 - gap * (across - 1)) / across
    for number, ((own, layout), title) in enumerate(zip(parts, titles, strict=True)):
        row, column = divmod(number, across)
        left, bottom = column * (width + gap), 1 - (row + 1 - below) / rows
        names = {}
        for name in (key.replace("axis", "") for key in layout if "axis" in key):
            used[name[0]] += 1
            names[name] = name[0] + str(used[name[0]]) * (used[name[0]] > 1)
        for name, new in names.items():
            axis = layout[_key(name)]
            axis["title"] = axis["title"] | {"standoff": BESIDE_TITLE}
            domain = [left, min(left + width, 1)] if name == "x" else [bottom + end * height for end in axis["domain"]]
            whole[_key(new)] = axis | {"domain": domain, "anchor": names[axis["anchor"]]} | _IN_PARTS
        for trace in own:
            placed = trace | {"xaxis": names["x"], "yaxis": names[trace["yaxis"]]}
            if trace.get("meta") == "has-image":  # the parts of a row share its colour bar
                low, high = whole[_key(placed["yaxis"])]["domain"]
                placed |= {"showscale": column == 0, "colorbar": trace["colorbar"] | {"y": low, "len": high - low}}
            traces.append(placed)
        corner = {"xref": "x domain", "yref": "y domain", "x": 0, "y": 1, "xanchor": "left", "yanchor": "bottom"}
        layout["annotations"].append(corner | {"text": title, "showarrow": False, "borderpad": 0})
        for key in _MARKED:
            whole[key] += [one | {ref: _renamed(one[ref], names) for ref in ("xref", "yref")} for one in layout[key]]
    return traces, whole
