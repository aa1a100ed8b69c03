"""Polishing states that lie near cycles, by Newton's method, many at once."""

from collections.abc import Iterator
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
WORTH_A_BATCH = 0.5
"""Cycles that are found, for each that is still sought."""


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


@dataclass(frozen=True)
class _Correction:
    moved: States
    is_done: np.ndarray
    goes_on: np.ndarray

    @classmethod
    @np.errstate(all="ignore")
    def of(cls, now: InvariantSets) -> "_Correction":
        tolerance = now.map.how.tolerance
        noise = tolerance * (1 if now.states.past is None else HISTORY_NOISE)
        change = now.newton_step()
        size = now.coordinates.size_of(change, now.present)
        residual = now.residual
        # Near a bifurcation the solver's own error keeps the correction from getting any smaller.
        is_done = (size < SMALL_STEP * tolerance) & (residual < SMALL_STEP * noise)
        is_done |= (residual < noise) & (size < LARGEST_ERROR * tolerance)
        goes_on = now.ok & ~is_done & (size > SMALL_STEP * tolerance) & np.isfinite(size)
        moved = now.coordinates.moved_by(np.nan_to_num(change / np.maximum(1.0, size / LONGEST_MOVE)[:, None]))
        return cls(moved, is_done, goes_on)


def cycles_near(
    return_map: ReturnMap, guesses: States, period: np.ndarray, absent: np.ndarray, targets: np.ndarray, iterations: int
) -> Iterator[tuple[Polished, np.ndarray]]:
    """For good guesses, most of which take equally many steps. In batches, each with which of its sets are cycles of
    just that period, so that none is linearised once more."""
    active = np.arange(len(period))
    for left in reversed(range(iterations)):
        now = InvariantSets(return_map.rows(active), guesses, period[active], absent[active], targets[active])
        step = _Correction.of(now)
        goes_on = step.goes_on
        if step.is_done.sum() >= WORTH_A_BATCH * goes_on.sum() or not left:
            yield Polished(active, now), step.is_done & (_shortest_period(now) == now.period)
        else:
            goes_on = goes_on | step.is_done
        active, guesses = active[goes_on], step.moved[goes_on]
        if not len(active):
            return


@np.errstate(all="ignore")
def polish(
    return_map: ReturnMap, states: States, period: np.ndarray, absent: np.ndarray, iterations: int = 12
) -> Polished | None:
    """Nothing if no cycle was found at all."""
    tolerance = return_map.how.tolerance
    now = InvariantSets(return_map, states, period, absent)
    targets = now.targets
    shortest = np.zeros(len(period), int)
    active = np.arange(len(period))
    for left in reversed(range(iterations)):
        step = _Correction.of(now)
        done, going = step.is_done, step.goes_on
        shortest[active[done]] = _shortest_period(now)[done]
        if len(active) == len(period) and (shortest == period).all():
            return Polished(active, now)
        states = states.with_rows(active[done], step.moved[done])
        active = active[going]
        if not (left and len(active)):
            break
        now = InvariantSets(return_map.rows(active), step.moved[going], period[active], absent[active], targets[active])
    rows = np.flatnonzero(shortest)
    if not len(rows):
        return None
    sets = InvariantSets(return_map.rows(rows), states[rows], shortest[rows], absent[rows], targets[rows])
    sets.ok &= sets.residual < LARGEST_ERROR * tolerance
    return Polished(rows, sets)
