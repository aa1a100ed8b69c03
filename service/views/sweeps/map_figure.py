"""The frame of any map over two parameters."""

import numpy as np

from ....engine.cases.case import Case
from ....engine.errors import InputError
from ....engine.tasks import Arrays
from ...figures.description import Dots, Figure, Layer, Panel
from ..drawing.measures import signed_starts

INK = "#202124"


def map_figure(case: Case, name: str, title: str, axes: Arrays, layers: list[Layer]) -> Figure:
    """`axes` holds y, then x."""
    (y_name, ys), (x_name, xs) = axes.items()
    if min(len(xs), len(ys)) < 2:
        raise InputError("A map needs at least two values of each parameter: widen the ranges.")
    x_range, y_range = ((1.5 * v[0] - 0.5 * v[1], 1.5 * v[-1] - 0.5 * v[-2]) for v in (xs, ys))
    here = np.array([case.values[x_name]]), np.array([case.values[y_name]])
    marker = [
        Dots("halo", *here, "#FFFFFF", 14, listed=False, is_marker=True),
        Dots("present values", *here, INK, 9, "x", is_marker=True),
    ]
    panel = Panel(case.parameters[y_name].label, (*layers, *marker), y_range)
    sets = {"x": x_name, "y": y_name}
    return Figure(
        name,
        title,
        case.parameters[x_name].label,
        (panel,),
        x_range,
        sets,
        hint="Click to go to that point.",
        tall=1.8,
        signed=signed_starts(case),
    )
