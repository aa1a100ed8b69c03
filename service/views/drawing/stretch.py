"""A stretch of an orbit after a transient, drawn in full however long it is."""

import numpy as np

from ....engine.cases.case import Case
from ....engine.errors import InputError
from ....engine.runs import orbits
from ....engine.runs.run_options import Run
from ....engine.runs.simulation import simulate
from ....engine.runs.states import States
from ....engine.runs.status import Status
from ....engine.runs.trajectory import Path, Trajectory
from ....engine.text import Flag, Text
from ...figures.description import Line
from ...questions.options import Option
from ...report import shown
from .generations import as_orbit, points_of
from .plane import Axes

TOLERANCE = 1e-9
MOST_NUMBERS = 120_000
"""Steps times variables."""
POINTS_PER_STEP, FEWEST_POINTS, MOST_POINTS = 3, 2000, 60_000
THIN, THINNEST_FROM = 0.5, 20_000

STRETCH = (
    Option("transient", "Portrait from time", "number", flag="in plot", control="Portrait from time"),
    Option("length", "for a time of", "number", low=1e-12, flag="in plot", control="The portrait's length"),
)


def stretch_from(case: Case, length: float, state: States | None = None, since: float | None = None) -> Trajectory:
    most_steps = MOST_NUMBERS // max(len(case.units), 2)
    return simulate(case, length, state=state, since=since, tolerance=TOLERANCE, max_steps=most_steps)


def stretch_of(case: Case, transient: float | None, length: float | None) -> Trajectory:
    """Its times count from the end of the transient. By default it is as long as the horizon."""
    length = length or case.t_end
    if not transient:
        return stretch_from(case, length)
    how = Run(
        tolerance=TOLERANCE, sampling=transient, moments=np.array([transient]), from_the_start=True, resumable=True
    )
    before = orbits.iterate(case, {}, 0, 1, how)
    if not before.ok[0]:
        cause = Status(before.status[0]).explanation
        problem = Text("The run stops at t = ", shown(before.time[0]), ", within ", Flag("transient"), f". {cause}")
        raise InputError(problem, "option.transient")
    return stretch_from(case, length, before.final[0], transient)


def dense_path(run: Trajectory) -> Path:
    return run.path(int(np.clip(POINTS_PER_STEP * len(run.steps), FEWEST_POINTS, MOST_POINTS)), turning=())


def width_for(path: Path) -> float:
    """The longer it is, the thinner, so that its loops stay apart."""
    return float(np.interp(len(path.t), [FEWEST_POINTS, THINNEST_FROM], [1.3, THIN]))


def dense_line(name: str, path: Path, axes: Axes, colour: str) -> Line:
    path = points_of(path, axes[0])
    line = Line(name, axes[0].of(path.states), axes[1].of(path.states), colour, width_for(path))
    return as_orbit(line) if axes[0].is_discrete else line
