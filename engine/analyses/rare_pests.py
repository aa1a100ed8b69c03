"""How fast pests multiply while they are far too rare to matter, by running them.

That is the power method. It serves where a cycle has no Jacobian matrix to take eigenvalues of: with delays and noise.
"""

from dataclasses import dataclass

import numpy as np

from ..runs import orbits
from ..runs.orbits import Run
from ..runs.states import States, chart_of
from ..systems.case import Case
from ..systems.ecology import ENEMY, PEST
from ..tasks import Arrays
from .averaging import vanishing
from .delayed import gap_at, sees_whole_history, shortest_period, starts_with
from .repeating import path_of, repeat_length

RARE, STILL_RARE = -1e5, -300.0
"""Logarithms. There is room to grow between them."""
ROUNDS, WINDOW = (40, 300, 4000), 24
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


def _apart_from_size(case: Case, states: States) -> np.ndarray:
    """A path with the pests' proportions in place of their numbers."""
    chart = chart_of(case)
    path = path_of(chart, states)
    others = vanishing(chart, path) & ~chart.pest
    path[..., chart.pest] -= states.log_total(case.ecology.members(PEST))[..., None]
    return np.where(chart.with_glimpses(others)[:, None] | ~chart.compared, 0.0, path)


def invasion_of(case: Case, varied: Arrays, count: int, steps: int) -> Invasion:
    found = Invasion(np.full(count, np.nan), np.full(count, np.nan), np.zeros(count, bool))
    points = np.arange(count)
    for skipped in ROUNDS:
        own = orbits.take(varied, points)
        how = Run(begins=rare_starts(case, own, len(points)), tolerance=TOLERANCE, steps=10 * steps, early_exit=True)
        run = orbits.iterate(case, own, skipped, WINDOW * (1 + skipped // 300), how)
        sizes = run.states.log_total(case.ecology.members(PEST))
        is_wiped_out = run.ok & (sizes[:, -1] == -np.inf)
        path = np.nan_to_num(_apart_from_size(case, run.states), nan=0.0, posinf=0.0, neginf=0.0)
        growth = np.nan_to_num(np.diff(sizes), nan=0.0)
        path = np.concatenate([path[:, 1:], growth[..., None]], axis=2)
        period = repeat_length(path, SETTLED)
        is_settled = run.ok & (period > 0) & (gap_at(path, period) < SETTLED)
        is_settled &= sees_whole_history(case, own, run.records)
        has_leapt = run.ok & (sizes[:, -1] > STILL_RARE)
        whole = growth.sum(1, where=np.arange(growth.shape[1])[::-1] < period[:, None])
        whole *= shortest_period(path, period, np.zeros(len(path))) / np.maximum(period, 1)
        whole = np.where(is_wiped_out, orbits.LEAST_LOG, whole)
        good = is_settled & ~has_leapt
        found.log_growth[points[good]] = whole[good]
        found.enemy[points[good]] = run.states[good, -1].total(case.ecology.members(ENEMY))
        found.has_leapt[points] = has_leapt
        points = points[run.ok & ~is_settled & ~has_leapt]
        if not len(points):
            break
    return found
