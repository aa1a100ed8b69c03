"""The data behind a figure, and tables as CSV."""

import csv
import io
import math
from collections.abc import Iterator, Mapping
from datetime import date
from typing import Any

import numpy as np

from ...engine.cases.dates import Dates
from .description import FRAME, Band, Bars, Cloud, Dots, Figure, Grid, Layer, Line, Panel, ReferenceLine


def _cell(value: Any) -> Any:
    if isinstance(value, str):  # a spreadsheet would run text that looks like a formula
        return f"'{value}" if value.lstrip().startswith(("=", "+", "-", "@")) else value
    return "" if isinstance(value, float) and not math.isfinite(value) else value


def as_csv(rows: Any, *, for_a_spreadsheet: bool = True) -> bytes:
    text = io.StringIO()
    csv.writer(text).writerows(map(_cell, row) if for_a_spreadsheet else row for row in rows)
    # Excel needs the mark to read anything beyond ASCII.
    return text.getvalue().encode("utf-8" if text.getvalue().isascii() else "utf-8-sig")


def columns_as_csv(columns: Mapping[str, np.ndarray]) -> bytes:
    def rows() -> Iterator[Any]:
        yield list(columns)
        for first in range(0, len(next(iter(columns.values()))), 10_000):
            yield from zip(*(column[first : first + 10_000].tolist() for column in columns.values()), strict=True)

    return as_csv(rows())


def _points(panel: Panel, layer: Layer) -> Iterator[tuple[str, Any, Any, Any]]:
    match layer:
        case ReferenceLine():
            yield layer.name, layer.x, layer.y, None
        case Bars():
            errors = [None] * len(panel.rows) if layer.errors is None else layer.errors.tolist()
            yield from ((layer.name, *entry) for entry in zip(layer.values.tolist(), panel.rows, errors, strict=True))
        case Band():
            for side, values in (("low", layer.low), ("high", layer.high)):
                yield from (
                    (f"{layer.name}, {side}", x, y, None)
                    for x, y in zip(layer.x.tolist(), values.tolist(), strict=True)
                )
        case Cloud(only_shades=True) | Line(is_halo=True):
            return
        case Grid():
            for y, row in zip(layer.y.tolist(), layer.z.tolist(), strict=True):
                for x, z in zip(layer.x.tolist(), row, strict=True):
                    yield layer.name, x, y, layer.classes[int(z)][0] if layer.classes and math.isfinite(z) else z
        case _:
            for x, y in zip(layer.x.tolist(), layer.y.tolist(), strict=True):
                yield layer.name, x, panel.rows[round(y)] if panel.rows else y, None


def _in_three_dimensions(figure: Figure) -> bytes:
    rows: list[tuple[Any, ...]] = []
    for part in figure.parts:
        assert part.cube is not None
        lows, highs = np.array(part.cube.ranges).T
        for layer in part.panels[0].layers:
            if isinstance(layer, Line | Dots) and layer.in_cube is not None and layer.name != FRAME:
                points = lows + 0.5 * (layer.in_cube + 1) * (highs - lows)
                rows += [(_in_part(part, layer.name), *point) for point in points.tolist()]
    return as_csv([("series", *(figure.cube.labels if figure.cube else ())), *rows])


def _in_part(part: Figure, name: str) -> str:
    return f"{part.subtitle}: {name}" if part.subtitle else name


def figure_as_csv(figure: Figure) -> bytes:
    """One row a point. An empty x or y is a gap in a line."""
    if figure.cube:
        return _in_three_dimensions(figure)
    rows = [
        (
            _in_part(part, name),
            part.x_label,
            x,
            f"{panel.title}: {panel.y_label}" if panel.title else panel.y_label,
            y,
            value,
        )
        for part in figure.parts
        for panel in part.panels
        for layer in panel.layers
        for name, x, y, value in _points(panel, layer)
    ]
    header = ("series", "x_is", "x", "y_is", "y", "value")
    if not figure.begins:
        return as_csv([header, *rows])
    dates = Dates(date.fromisoformat(figure.begins))
    days = ("" if x is None or not math.isfinite(x) else str(dates.date_at(x)) for _, _, x, *_ in rows)
    return as_csv([(*header, "date"), *((*row, day) for row, day in zip(rows, days, strict=True))])
