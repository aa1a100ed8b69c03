"""Colours for the draft of a diagram, which is on screen only during a drag. They are guesses, and no verdicts."""

from dataclasses import dataclass

import numpy as np

from ...cases.case import Case
from ...runs import orbits, run_options
from ...runs.returns import Orbits
from ...runs.run_options import Run
from ...runs.states import GONE, chart_of
from ...runs.status import Status
from ...systems.rules.nature import controls_among
from ...systems.system import Section
from ...tasks import Arrays
from .candidates import depths, guesses_of_absence, likely_period, path_of
from .verdicts import Regime

TANGENT_SETTLES, AVERAGED = 2, 12
CLEAR_EXPONENT = 0.05
TOLERANCE = 1e-5


@dataclass(frozen=True)
class Impression:
    regime: np.ndarray
    period: np.ndarray
    arcs: np.ndarray
    lyapunov: np.ndarray


def preview(case: Case, varied: Arrays, begun: Orbits) -> Impression:
    chart = chart_of(case)
    count = len(begun.ok)
    stopped = [begun.status == Status.UNBOUNDED, begun.status == Status.NO_RETURN]
    idle = Regime.NEVER_SPRAYED if controls_among(case.system.lasting) else Regime.UNRESOLVED
    regime = np.select(stopped, [Regime.UNBOUNDED, idle], Regime.FAILED).astype(np.int8)
    found = Impression(regime, np.zeros(count, np.int32), np.zeros(count, np.int32), np.zeros(count))
    points = np.flatnonzero(begun.ok)
    if not len(points):
        return found
    path = path_of(chart, begun.states[points])
    _, fading = next(guesses_of_absence(chart, path))
    period = likely_period(chart, path, fading)
    how = Run(
        states=begun.final[points], tangent=chart.any_direction, tolerance=TOLERANCE, early_exit=True, by_series=True
    )
    records = orbits.iterate(case, run_options.take(varied, points), TANGENT_SETTLES, AVERAGED, how).records
    lyapunov = records.totals.growth.mean(1)
    is_flow = case.system.section == Section.NONE
    kinds = {
        Regime.PEST_FREE: (fading | (depths(chart, path)[:, -1] <= GONE))[:, chart.pest[: chart.size]].all(1),
        Regime.EQUILIBRIUM if is_flow else Regime.PERIODIC: period > 0,
        Regime.CHAOTIC: lyapunov > CLEAR_EXPONENT,
        Regime.LIMIT_CYCLE if is_flow else Regime.QUASI_PERIODIC: lyapunov > -CLEAR_EXPONENT,
    }
    found.regime[points] = np.select(list(kinds.values()), list(kinds), Regime.UNRESOLVED)
    found.period[points] = period
    found.arcs[points] = np.round(records.totals.arcs.mean(1) * period)
    found.lyapunov[points] = lyapunov / run_options.sampling_interval(case) if is_flow else lyapunov
    return found
