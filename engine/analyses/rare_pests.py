"""How fast pests multiply while they are far too rare to matter, by running them.

That is the power method. It serves where a cycle has no Jacobian matrix to take eigenvalues of: with delays and noise.
"""

from dataclasses import dataclass

import numpy as np

from ..runs import orbits
from ..runs.orbits import Run
from ..runs.states import States, chart_of
from ..systems.case import Case
from ..systems.ecology import ENEMY
from ..systems.validity import longest_lag
from ..tasks import Arrays
from .averaging import birkhoff_weights, vanishing
from .delayed import gap_at, shortest_period, starts_with
from .repeating import path_of, repeat_length

RARE, STILL_RARE = -1e5, -300.0
"""Logarithms. There is room to grow between them."""
ROUNDS = (24, 120, 600, 3000, 12000)
"""Returns to skip, and in each of two blocks that must agree."""
FEW_POINTS = 8
"""Only so many are worth the last round."""
LONGEST_CYCLE, FEWEST_LAGS, STEP_ALLOWANCE = 24, 4, 20
TOLERANCE, SETTLED = 1e-10, 1e-7


@dataclass(frozen=True)
class Invasion:
    """NaN where nothing settled."""

    log_growth: np.ndarray
    """Over the whole cycle."""
    enemy: np.ndarray
    has_leapt: np.ndarray


def rare_starts(case: Case, varied: Arrays, count: int) -> States:
    return starts_with(case, varied, count, chart_of(case).pest, RARE)


def log_pests(case: Case, states: States) -> np.ndarray:
    """With those that are only in the history, and so still to come."""
    chart = chart_of(case)
    return np.logaddexp.reduce(chart.with_history(chart.points(states))[..., chart.pest & ~chart.empties], axis=-1)


def _without_pests(case: Case, states: States) -> np.ndarray:
    chart = chart_of(case)
    path = path_of(chart, states)
    return np.where(chart.with_glimpses(vanishing(chart, path) | chart.pest)[:, None] | ~chart.compared, 0.0, path)


@np.errstate(invalid="ignore")
def invasion_of(case: Case, varied: Arrays, count: int, steps: int) -> Invasion:
    """Under a long lag the generations die away slowly as waves, which weighted averages leave out."""
    found = Invasion(np.full(count, np.nan), np.full(count, np.nan), np.zeros(count, bool))
    points = np.arange(count)
    for returns in ROUNDS:
        own = orbits.take(varied, points)
        how = Run(begins=rare_starts(case, own, len(points)), tolerance=TOLERANCE, steps=STEP_ALLOWANCE * steps)
        run = orbits.iterate(case, own, returns, 2 * returns + 1, how)
        sizes = log_pests(case, run.states)
        early, late = (np.diff(sizes).reshape(-1, 2, returns) @ birkhoff_weights(returns)).T
        is_wiped_out = sizes[:, -1] == -np.inf
        path = _without_pests(case, run.states)[:, -LONGEST_CYCLE * 2 :]
        period = repeat_length(path, SETTLED)
        spans_lags = run.records.duration.sum(1) >= FEWEST_LAGS * longest_lag(case.system, case.completed(own))
        is_settled = run.ok & (period > 0) & (gap_at(path, period) < SETTLED) & spans_lags
        is_settled &= is_wiped_out | (np.abs(late - early) < SETTLED)
        has_leapt = run.ok & (sizes[:, -1] > STILL_RARE)
        whole = np.where(is_wiped_out, orbits.LEAST_LOG, late * shortest_period(path, period, np.zeros(len(path))))
        good = is_settled & ~has_leapt
        found.log_growth[points[good]] = whole[good]
        found.enemy[points[good]] = run.states[good, -1].total(case.ecology.members(ENEMY))
        found.has_leapt[points] = has_leapt
        points = points[run.ok & ~is_settled & ~has_leapt]
        if not len(points) or (returns == ROUNDS[-2] and len(points) > FEW_POINTS):
            break
    return found
