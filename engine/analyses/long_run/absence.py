"""The variables that an attractor lacks: those that die out, and those that were never there."""

from dataclasses import dataclass

import numpy as np

from ...runs.pasts import levels_of
from ...runs.simulation import simulate
from ...runs.trajectory import Trajectory
from ..invariant_sets.stand_ins import TRACE
from .classifier import LongRuns
from .scales import PILOT_STEPS, PILOT_TOLERANCE

EMPTY = 1e-8
"""Of its unit: a stage that empties has done so."""
OPENING_TIMES = 3
"""Typical times or lags after the transient, within which a variable that starts at 0 is seen to fill."""


@dataclass(frozen=True)
class Absence:
    """Variables by number."""

    dying: tuple[int, ...] = ()
    never_there: tuple[int, ...] = ()

    @property
    def all(self) -> tuple[int, ...]:
        return tuple(sorted(self.dying + self.never_there))


def exact_zeros(found: LongRuns) -> np.ndarray:
    chart = found.map.chart
    can_invade = (chart.free & (chart.in_logs | chart.empties))[: chart.size]
    return (levels_of(chart, found.states)[0] == -np.inf) & can_invade


def _never_there(found: LongRuns, absent: list[int]) -> list[int]:
    """What starts at 0 may yet come and go. It then leaves a trace, unless it is wiped out or empties."""
    case = found.map.case
    left_no_trace = exact_zeros(found) | found.map.chart.empties[: found.map.chart.size]
    unseen = [number for number in absent if case.start[number] == 0 and left_no_trace[number]]
    if not unseen:
        return []
    horizon = float(case.timetable.transient) + OPENING_TIMES * max(case.scales.time, case.longest_lag)
    opening = simulate(case, horizon, tolerance=PILOT_TOLERANCE, max_steps=PILOT_STEPS)
    return [number for number in unseen if opening.extent([number])[1] == 0]


def absence(found: LongRuns, stretch: Trajectory) -> Absence:
    """From all of this stretch of the attractor, since a variable may be 0 just after a return and then fill again."""
    chart = found.map.chart
    limits = np.where(chart.empties, EMPTY * chart.units, TRACE)
    may_be = exact_zeros(found) | found.verdicts.absent[0] | (chart.empties & chart.free)[: chart.size]
    absent = [number for number in np.flatnonzero(may_be).tolist() if stretch.extent([number])[1] <= limits[number]]
    never_there = _never_there(found, absent)
    return Absence(tuple(number for number in absent if number not in never_there), tuple(never_there))
