"""What a model's page shows while the solver is being compiled: its first plots, without a verdict."""

from collections.abc import Sequence
from typing import Any

from ....engine.runs.stopgap import stopgap_path
from ....engine.runs.trajectory import Path
from ....engine.solver.entries import run_orbits
from ....engine.text import TIME
from ...figures.description import SERIES, Figure, Line, Panel
from ...files.scenario import Scenario, case_of
from ...report import Report
from ...runtime.previews import watcher
from ..drawing.measures import Measure, measures
from ..drawing.phase import orbit_lines
from ..drawing.plane import Axes, chosen_axes
from ..drawing.series import time_line, view_range

NO_VERDICT_YET = "The sliders move these plots already. The verdict and the others come once the solver is compiled."


def _series(path: Path, shown: Sequence[Measure], horizon: float) -> Figure:
    lines = [time_line(one.title, path, one, one.colour) for one in shown]
    panels = (Panel(one.short_label, (line,), view_range(one, line.y)) for one, line in zip(shown, lines, strict=True))
    return Figure("time-series", "Time series", TIME, tuple(panels), (-0.005 * horizon, 1.01 * horizon))


def _portrait(path: Path, axes: Axes) -> Figure:
    across, up = axes
    layers = orbit_lines("orbit", path, axes, SERIES[0])
    lines = [layer for layer in layers if isinstance(layer, Line)]
    panel = Panel(up.label, tuple(layers), view_range(up, *(line.y for line in lines)))
    x_range = view_range(across, *(line.x for line in lines))
    return Figure("phase", "Phase portrait", across.label, (panel,), x_range, powers_of_ten=across.log)


def show_until_compiled(scenario: Scenario, options: Any) -> None:
    preview = watcher.get()
    if not preview or run_orbits.is_ready:
        return
    case = case_of(scenario)
    if path := stopgap_path(case):
        figures = [_series(path, measures(case, options.show, options.log), case.t_end)]
        if len(case.units) > 1:
            figures.append(_portrait(path, chosen_axes(case, options)))
        preview(Report(headline=NO_VERDICT_YET, figures=tuple(figures)))
    run_orbits.await_compiling()
