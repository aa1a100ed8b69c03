"""Polishing states that lie near cycles, by Newton's method, many at once."""

from dataclasses import dataclass

import numpy as np

from ...runs.states import GONE, States, of_subjects
from .return_map import ReturnMap
from .sets import InvariantSets

LONGEST_MOVE = 2.0
SMALL_STEP, LARGEST_ERROR = 100, 1e5
"""Times the tolerance: a correction that need not be made, and the most that one of it and the residual may be."""
HISTORY_NOISE = 30
"""Times the tolerance: the error of comparing histories that were made in different steps."""
SAME_POINT, SAME_PER_TOLERANCE = 1e-6, 1e3


@dataclass(frozen=True)
class Polished:
    rows: np.ndarray
    """Of the points for which a cycle was found."""
    sets: InvariantSets


def _shortest_period(sets: InvariantSets) -> np.ndarray:
    """A slow approach to a short cycle can look like a longer one."""
    chart = sets.chart
    lap = np.maximum(chart.points(sets.lap.states), GONE)
    is_compared = chart.compared & ~of_subjects(sets.absent, chart.subjects)
    gaps = np.abs(lap - lap[np.arange(len(lap)), sets.period - 1, None]).max(2, where=is_compared[:, None], initial=0.0)
    is_back = gaps < max(SAME_POINT, SAME_PER_TOLERANCE * sets.map.how.tolerance)
    return (is_back & (sets.period[:, None] % np.arange(1, lap.shape[1] + 1) == 0)).argmax(1) + 1


@np.errstate(all="ignore")
def polish(
    return_map: ReturnMap, states: States, period: np.ndarray, absent: np.ndarray, iterations: int = 12
) -> Polished | None:
    """Nothing if no cycle was found at all."""
    tolerance = return_map.how.tolerance
    noise = tolerance * (1 if states.past is None else HISTORY_NOISE)
    now = InvariantSets(return_map, states, period, absent)
    targets = now.targets
    shortest = np.zeros(len(period), int)
    active = np.arange(len(period))
    for left in reversed(range(iterations)):
        change = now.newton_step()
        size = now.coordinates.size_of(change, now.present)
        # Near a bifurcation the solver's own error keeps the correction from getting any smaller.
        done = (size < SMALL_STEP * tolerance) & (now.residual < SMALL_STEP * noise)
        done |= (now.residual < noise) & (size < LARGEST_ERROR * tolerance)
        shortest[active[done]] = _shortest_period(now)[done]
        if len(active) == len(period) and (shortest == period).all():
            return Polished(active, now)
        going = now.ok & ~done & (size > SMALL_STEP * tolerance) & np.isfinite(size)
        moved = now.coordinates.moved_by(np.nan_to_num(change / np.maximum(1.0, size / LONGEST_MOVE)[:, None]))
        states = states.with_rows(active[done], moved[done])
        active = active[going]
        if not (left and len(active)):
            break
        now = InvariantSets(return_map.rows(active), moved[going], period[active], absent[active], targets[active])
    rows = np.flatnonzero(shortest)
    if not len(rows):
        return None
    sets = InvariantSets(return_map.rows(rows), states[rows], shortest[rows], absent[rows], targets[rows])
    sets.ok &= sets.residual < LARGEST_ERROR * tolerance
    return Polished(rows, sets)
