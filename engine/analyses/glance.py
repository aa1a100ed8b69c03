"""A first impression of many orbits' fates, for a draft that is on screen for a moment. Nothing here is confirmed."""

from dataclasses import dataclass, replace

import numpy as np

from ..runs import orbits
from ..runs.orbits import Orbits, Run
from ..runs.states import chart_of
from ..runs.status import Status
from ..systems.case import Case
from ..tasks import Arrays
from .fates import Regime
from .repeating import GONE, SMALL, is_falling, likely_period, path_of

TANGENT_SETTLES, AVERAGED = 2, 12
CLEAR_EXPONENT = 0.05
TOLERANCE = 1e-5


@dataclass(frozen=True)
class Impression:
    regime: np.ndarray
    period: np.ndarray
    arcs: np.ndarray
    lyapunov: np.ndarray


def glance(case: Case, varied: Arrays, begun: Orbits) -> Impression:
    chart = chart_of(case)
    count = len(begun.ok)
    stopped = [begun.status == Status.UNBOUNDED, begun.status == Status.NO_RETURN]
    regime = np.select(stopped, [Regime.UNBOUNDED, Regime.NEVER_SPRAYED], Regime.FAILED).astype(np.int8)
    found = Impression(regime, np.zeros(count, np.int32), np.zeros(count, np.int32), np.zeros(count))
    points = np.flatnonzero(begun.ok)
    if not len(points):
        return found
    path = path_of(chart, begun.states[points])
    absent = (path[:, -1] == GONE) | (is_falling(chart, path) & (path[:, -1] < SMALL + np.log(chart.units)))
    period = likely_period(chart, path, absent)
    direction = chart.free / max(np.sqrt(chart.free.sum()), 1.0)
    how = Run(tangent=direction, tolerance=TOLERANCE, early_exit=True)
    if case.system.has_delays:
        skipped = max(int(begun.returns.max()) - AVERAGED, TANGENT_SETTLES)
    else:
        skipped = TANGENT_SETTLES
        how = replace(how, states=begun.states[points, -1])
    totals = orbits.iterate(case, orbits.take(varied, points), skipped, AVERAGED, how).records.totals
    lyapunov = totals.growth.mean(1)
    kinds = {
        Regime.PEST_FREE: absent[:, chart.pest].all(1),
        Regime.PERIODIC: period > 0,
        Regime.CHAOTIC: lyapunov > CLEAR_EXPONENT,
        Regime.QUASI_PERIODIC: lyapunov > -CLEAR_EXPONENT,
    }
    found.regime[points] = np.select(list(kinds.values()), list(kinds), Regime.UNRESOLVED)
    found.period[points] = period
    found.arcs[points] = np.round(totals.arcs.mean(1) * period)
    found.lyapunov[points] = lyapunov
    return found
