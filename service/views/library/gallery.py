"""The small pictures on the home page."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from ....engine.cases.case import Case
from ....engine.models import MODELS, OPENINGS
from ....engine.runs.simulation import simulate
from ....engine.runs.stopgap import stopgap_path
from ....engine.runs.trajectory import Path
from ....engine.solver.entries import run_orbits
from ....engine.systems.equations.ecology import PEST, ROLES
from ....engine.text import TIME
from ...figures.description import SERIES, Figure, Panel
from ...files.comparison import example_comparison
from ...files.examples import Example, pictured
from ...files.scenario import case_of, scenario_from
from ...questions.view import LIGHT, View
from ...questions.wording import in_own_terms
from ...report import Report, from_arrays, to_arrays
from ...runtime import cache
from ...runtime.previews import watcher
from ..drawing.measures import measure, measures
from ..drawing.series import time_line, view_range

POINTS = 400


def opening_preset(model: str) -> str | None:
    """What a model's page and its card show first. Files that name no preset have the default values."""
    return OPENINGS.get(model)


def _path(case: Case) -> Path:
    return simulate(case, tolerance=1e-8).path(POINTS)


def _model_figures(path_of: Callable[[Case], Path | None]) -> list[Figure]:
    cases = (case_of(scenario_from({"model": model, "preset": opening_preset(model)})) for model in MODELS)
    return [_model_figure(case, path) for case in cases if (path := path_of(case))]


def _model_figure(case: Case, path: Path) -> Figure:
    model = case.model
    lines = [time_line(one.name, path, one, one.colour) for one in measures(case, list(ROLES), log=False)]
    panels = tuple(
        Panel(line.name, (replace(line, listed=False),), (0.0, 1.1 * float(np.max(line.y)))) for line in lines
    )
    return Figure(model.id, model.title, TIME, panels, (0.0, case.t_end), tall=0.6)


def _example_report(example: Example) -> Report:
    """The pest under each strategy of its comparison, which is the answer to its question."""
    cases = {scenario.name: case_of(scenario) for scenario in example_comparison(example).strategies}
    first = next(iter(cases.values()))
    pest = measure(first, PEST, log=example.options("compare").get("log", False))
    coloured = zip(cases.items(), SERIES, strict=False)
    lines = tuple(time_line(name, _path(case), pest, colour) for (name, case), colour in coloured)
    panel = Panel(pest.short_label, lines, view_range(pest, *(line.y for line in lines)))
    figure = Figure(example.route, example.title, TIME, (panel,), (0.0, first.t_end), tall=0.5)
    return in_own_terms(Report(figures=(figure,)), [first])


def _example_figure(example: Example) -> Figure:
    # Keyed by the file's text, so that a kept picture needs neither its formulas read nor its kernel loaded.
    key = ("gallery", example.strategies, example.title, example.options("compare"))
    return cache.cached(key, lambda: _example_report(example), to_arrays, from_arrays).figures[0]


def _gallery(*_: Any) -> Report:
    show_so_far = watcher.get()
    if show_so_far and not run_orbits.is_ready:
        show_so_far(Report(figures=tuple(_model_figures(stopgap_path))))
    figures = _model_figures(_path)
    for example in pictured():
        if show_so_far:  # at the first start each example has to be compiled
            show_so_far(Report(figures=tuple(figures)))
        figures.append(_example_figure(example))
    return Report(figures=tuple(figures))


GALLERY = View("gallery", "Models", "Each model as its page opens.", _gallery, takes=None, keep=False, on_page=LIGHT)
