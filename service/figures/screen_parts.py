"""Several of Plotly's figures as the lettered parts of one."""

from collections.abc import Sequence
from typing import Any

BETWEEN_COLUMNS, BELOW, ABOVE = 0.13, 0.2, 0.09
"""The first is a share of the width; the others of a row's height."""
_MARKED = ("shapes", "images", "annotations")


def _renamed(reference: str, names: dict[str, str]) -> str:
    axis, space, rest = reference.partition(" ")
    return names[axis] + space + rest


def _key(name: str) -> str:
    return f"{name[0]}axis{name[1:]}"


def side_by_side(parts: Sequence[tuple[Any, Any]], titles: Sequence[str], rows: int, across: int) -> tuple[Any, Any]:
    """From the (traces, layout) of each. They cannot be zoomed."""
    first = parts[0][1]
    whole = {key: entry for key, entry in first.items() if "axis" not in key} | {key: [] for key in _MARKED}
    whole |= {"margin": first["margin"] | {"b": 0, "t": 0}, "dragmode": False}
    traces = []
    used = {"x": 0, "y": 0}
    gap = BETWEEN_COLUMNS * first["xaxis"].get("visible", True)
    width = (1 - gap * (across - 1)) / across
    for number, ((own, layout), title) in enumerate(zip(parts, titles, strict=True)):
        row, column = divmod(number, across)
        left, bottom, height = column * (width + gap), 1 - (row + 1 - BELOW) / rows, (1 - BELOW - ABOVE) / rows
        names = {}
        for name in (key.replace("axis", "") for key in layout if "axis" in key):
            used[name[0]] += 1
            names[name] = name[0] + str(used[name[0]]) * (used[name[0]] > 1)
        for name, new in names.items():
            axis = layout[_key(name)]
            domain = [left, min(left + width, 1)] if name == "x" else [bottom + end * height for end in axis["domain"]]
            whole[_key(new)] = axis | {"domain": domain, "anchor": names[axis["anchor"]], "fixedrange": True}
        traces += [trace | {"xaxis": names["x"], "yaxis": names[trace["yaxis"]]} for trace in own]
        corner = {"xref": "x domain", "yref": "y domain", "x": 0, "y": 1, "xanchor": "left", "yanchor": "bottom"}
        layout["annotations"].append(corner | {"text": title, "showarrow": False, "borderpad": 0})
        for key in _MARKED:
            whole[key] += [one | {ref: _renamed(one[ref], names) for ref in ("xref", "yref")} for one in layout[key]]
    return traces, whole
