"""The small pictures on the home page."""

from dataclasses import replace
from typing import Any

import numpy as np

from ...engine.models import MODELS, OPENINGS
from ...engine.runs.trajectory import simulate
from ...engine.systems.ecology import ROLES
from ..figures.description import Figure, Panel
from ..files.scenario import case_of, scenario_from
from ..report import Report
from .measures import measures
from .series import time_line
from .view import LIGHT, View


def opening_preset(model: str) -> str | None:
    """What a model's page and its card show first. Files that name no preset have the default values."""
    return OPENINGS.get(model)


def _gallery(*_: Any) -> Report:
    figures = []
    for model in MODELS.values():
        case = case_of(scenario_from({"model": model.id, "preset": opening_preset(model.id)}))
        path = simulate(case, tolerance=1e-8).path(400)
        lines = [time_line(one.name, path, one, one.colour) for one in measures(case, list(ROLES), log=False)]
        panels = tuple(
            Panel(line.name, (replace(line, listed=False),), (0.0, 1.1 * float(np.max(line.y)))) for line in lines
        )
        figures.append(Figure(model.id, model.title, "time", panels, (0.0, case.t_end), tall=0.6))
    return Report(figures=tuple(figures))


GALLERY = View("gallery", "Models", "Each model as its page opens.", _gallery, takes=None, keep=False, on_page=LIGHT)
