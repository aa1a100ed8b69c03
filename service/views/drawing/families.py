"""A family through time: a line for each of a few members, and a picture of index against time for more."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ....engine.cases.case import Case
from ....engine.formulas.typeset import symbol
from ....engine.runs.trajectory import Path, Trajectory
from ....engine.systems.equations.families import family_of
from ...figures.description import SERIES, Figure, Heatmap, Panel, Span, span
from .generations import generation_times
from .measures import MOST_LINES, Measure, measure

MOST_PICTURES = 6
MOST_COLUMNS, MOST_CELLS = 400, 36_000
DECADES = 6
"""On a logarithmic scale the colours end so far below the least total, or the foot of a front would take them all."""


def families_in(case: Case, shown: Measure) -> list[str]:
    """Those with several members in this sum."""
    counts = Counter(family_of(case.ecology.variables[number]) for number in shown.members)
    return [name for name, count in counts.items() if count > 1]


def is_pictured(case: Case, family: str) -> bool:
    return case.ecology.families[family].count > MOST_LINES


def members_as_lines(case: Case, shown: Measure) -> list[tuple[Measure, str]]:
    """Each with its colour."""
    few = (family for family in families_in(case, shown) if not is_pictured(case, family))
    numbers = [number for family in few for number in case.ecology.members(family) if number in shown.members]
    members = [measure(case, case.ecology.variables[number], shown.log) for number in numbers]
    return list(zip(members, SERIES, strict=False)) if len(members) <= len(SERIES) else []


def _columns(case: Case, run: Trajectory, path: Path, total: Measure) -> tuple[np.ndarray, np.ndarray, bool]:
    """(times, [time, member], whether each is the highest value around its time)"""
    members = list(total.members)
    count = min(MOST_COLUMNS, MOST_CELLS // len(members))
    times = generation_times(case, run) if total.is_discrete else np.empty(0)
    is_too_fine = False
    if not 2 <= len(times) <= count:
        times = (np.arange(count) + 0.5) * (run.t_end / count)
        is_too_fine = len(run.events) + len(run.steps.turns(members).steps) > count
    states = run.at(times)
    values = (states.log if total.log else states.density)[:, members]
    if is_too_fine:  # samples of a faster oscillation would show a slow one that is not there
        columns = np.minimum((path.t * (count / run.t_end)).astype(int), count - 1)
        (firsts,) = np.diff(columns, prepend=-1).nonzero()
        peaks = np.maximum.reduceat((path.states.log if total.log else path.states.density)[:, members], firsts)
        values[columns[firsts]] = np.maximum(values[columns[firsts]], peaks)
    return times, values / math.log(10) if total.log else values, is_too_fine


def _colour_range(values: np.ndarray, total: Measure) -> Span:
    low, high = span(values, margin=0)
    if total.log:
        return max(low, span(values.max(1), margin=0)[0] - DECADES), high
    return (low if total.signed else 0.0), high


def picture(case: Case, run: Trajectory, path: Path, family: str, log: bool) -> Panel:
    total = measure(case, family, log)
    index = case.ecology.families[family]
    times, values, has_peaks = _columns(case, run, path, total)
    name = f"{'highest ' * has_peaks}{'log₁₀ ' * total.log}{symbol(family)}[{symbol(index.name)}]"
    cells = Heatmap(name, times, np.array(index.places, float), values.T, z_range=_colour_range(values, total))
    return Panel(symbol(index.name), (cells,), (0.5, index.count + 0.5))


def on_one_colour_scale(figures: Sequence[Figure]) -> list[Figure]:
    """So that a colour means the same in the same panel of each."""
    ends: dict[int, list[float]] = {}
    for figure in figures:
        for row, panel in enumerate(figure.panels):
            if panel.heatmap:
                ends.setdefault(row, []).extend(panel.heatmap.z_range)

    def rescaled(row: int, panel: Panel) -> Panel:
        if not panel.heatmap:
            return panel
        return replace(panel, layers=(replace(panel.heatmap, z_range=(min(ends[row]), max(ends[row]))),))

    return [replace(one, panels=tuple(rescaled(*each) for each in enumerate(one.panels))) for one in figures]
