"""Trajectories as layers: thinned, on linear or logarithmic axes, with their actions."""

import math

import numpy as np

from ...engine.runs.trajectory import Path, Trajectory
from ...engine.systems.case import Case
from ...engine.systems.system import Interval
from ..figures.description import ENEMY, GREY, PEST, Dots, Figure, Layer, Line, Panel, Rule, Span, span

COLUMNS, MOST_MARKS = 700, 80
SPECIES = (("pest", PEST), ("enemy", ENEMY))


def heights(states: np.ndarray, species: int, log: bool) -> np.ndarray:
    """A logarithmic axis plots log10 itself, which holds 1e-1000 too."""
    return states[..., 2 + species] / math.log(10) if log else states[..., species]


def level_height(level: float, log: bool) -> float:
    return math.log10(max(level, 1e-300)) if log else level


def axis_label(species: int, log: bool, *, short: bool = False) -> str:
    return f"{'log₁₀ ' * log}{SPECIES[species][0]}{'' if log or short else ' density'}"


def thinned(times: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The first, last, lowest and highest point of each column of pixels, so that no peak and no jump is lost."""
    if len(times) <= 4 * COLUMNS or times[-1] <= 0:
        return times, values
    firsts = np.flatnonzero(np.diff((times / times[-1] * COLUMNS).astype(int), prepend=-1))
    sizes, kept = np.diff(firsts, append=len(times)), [firsts, firsts - 1]
    for extreme in (np.minimum, np.maximum):
        at_extreme = np.flatnonzero(values == np.repeat(extreme.reduceat(values, firsts), sizes))
        kept.append(at_extreme[np.searchsorted(at_extreme, firsts)])
    jumps = np.flatnonzero(np.diff(times) == 0)
    if len(jumps) <= 4 * COLUMNS:  # beyond that, jumps fill their columns anyway
        kept += [jumps, jumps + 1]
    chosen = np.unique(np.concatenate(kept) % len(times))
    return times[chosen], values[chosen]


def time_line(
    name: str, path: Path, species: int, log: bool, colour: str, width: float = 1.6, dash: str = "solid"
) -> Line:
    return Line(name, *thinned(path.t, heights(path.states, species, log)), colour, width, dash)


def action_times(run: Trajectory, amounts: np.ndarray) -> np.ndarray:
    """No more than can be told apart."""
    times = run.events.t[amounts > 0]
    if len(times) <= MOST_MARKS:
        return times
    return times[np.unique((times / max(run.t_end, 1e-300) * MOST_MARKS).astype(int), return_index=True)[1]]


def levels(case: Case) -> list[tuple[str, float, str]]:
    """(name, pest density, dash)"""
    if not case.system.has_levels:
        return []
    timing = case.program.timing(case.complete).tolist()
    if isinstance(case.system.control, Interval):
        return [("spray level", timing[0], "dash"), ("release level", timing[1], "dot")]
    return [("threshold", timing[0], "dash")]


def view_range(log: bool, *values: np.ndarray | float) -> Span:
    if log:
        return span(*values)
    low, high = span(0.0, *values)
    return 0.4 * low, high


def time_series(
    case: Case, run: Trajectory, path: Path, log: bool, behind: tuple[list[Layer], ...] = ([], [])
) -> Figure:
    panels = []
    marks = (("spray", run.events.dose, "triangle-down"), ("release", run.events.released, "triangle-up"))
    for species, (name, colour) in enumerate(SPECIES):
        rules = [
            Rule(n, y=level_height(level, log), colour=GREY, dash=dash)
            for n, level, dash in levels(case)
            if not species
        ]
        layers = [*behind[species], time_line(name, path, species, log, colour)]
        shown = [layer.y for layer in layers if isinstance(layer, Line | Dots)]
        low, high = view_range(log, *shown, *(rule.y or 0.0 for rule in rules))
        action, amounts, symbol = marks[species]
        times = action_times(run, amounts)
        layers.append(Dots(action, times, np.full(len(times), high + 0.03 * (high - low)), colour, 6, symbol))
        panels.append(Panel(axis_label(species, log, short=True), (*layers, *rules), (low, high + 0.09 * (high - low))))
    return Figure("time-series", "Time series", "time", tuple(panels), (-0.005 * case.t_end, 1.01 * case.t_end))
