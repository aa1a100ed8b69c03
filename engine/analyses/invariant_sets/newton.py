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
LEAST_BATCH, WORTH_A_BATCH = 500, 0.4
"""Cycles that are found together; and their share of those that were still sought."""


@dataclass(frozen=True)
class Polished:
    rows: np.ndarray
    """Of the points for which a cycle was found."""
    sets: InvariantSets


def period_within(sets: InvariantSets, distance: float) -> np.ndarray:
    """The least after which each comes back so near. A slow approach to a short cycle can look like a longer one."""
    if (sets.period == 1).all():
        return sets.period
    chart = sets.chart
    lap = np.maximum(chart.points(sets.lap.states), GONE)
    is_compared = chart.compared & ~of_subjects(sets.absent, chart.subjects)
    gaps = np.abs(lap - lap[np.arange(len(lap)), sets.period - 1, None]).max(2, where=is_compared[:, None], initial=0.0)
    return ((gaps < distance) & (sets.period[:, None] % np.arange(1, lap.shape[1] + 1) == 0)).argmax(1) + 1


@dataclass(frozen=True)
class _Correction:
    moved: States
    is_done: np.ndarray
    is_small: np.ndarray
    goes_on: np.ndarray

    @classmethod
    @np.errstate(all="ignore")
    def of(cls, now: InvariantSets) -> "_Correction":
        tolerance = now.map.how.tolerance
        noise = tolerance * (1 if now.states.past is None else HISTORY_NOISE)
        change = now.newton_step()
        size = now.coordinates.size_of(change, now.present)
        residual = now.residual
        is_small = size < SMALL_STEP * tolerance
        is_done = is_small & (residual < SMALL_STEP * noise)
        # Near a bifurcation the solver's own error keeps the correction from getting any smaller.
        is_done |= (residual < noise) & (size < LARGEST_ERROR * tolerance)
        goes_on = now.ok & ~is_done & (size > SMALL_STEP * tolerance) & np.isfinite(size)
        moved = now.coordinates.moved_by(np.nan_to_num(change / np.maximum(1.0, size / LONGEST_MOVE)[:, None]))
        return cls(moved, is_done, is_small, goes_on)


def cycles_near(
    return_map: ReturnMap,
    states: States,
    period: np.ndarray,
    absent: np.ndarray,
    iterations: int,
    *,
    targets: np.ndarray | None = None,
    least_batch: float = LEAST_BATCH,
) -> Iterator[Polished]:
    """In batches, of whose sets those that are `ok` are cycles.

    Where many are found by the same step, they make a batch as they are. All others are linearised once more.
    """
    now = InvariantSets(return_map, states, period, absent, targets)
    targets = now.targets
    same_point = max(SAME_POINT, SAME_PER_TOLERANCE * return_map.how.tolerance)
    shortest = np.zeros(len(period), int)
    active = np.arange(len(period))
    for left in reversed(range(iterations)):
        step = _Correction.of(now)
        own_period = period_within(now, same_point) if step.is_done.any() else now.period
        is_final = step.is_done & step.is_small & (own_period == now.period)
        if len(active) == len(period) and is_final.all():
            yield Polished(active, now)
            return
        is_batch = is_final.sum() >= max(least_batch, WORTH_A_BATCH * len(active))
        if is_batch:
            now.ok &= is_final
            yield Polished(active, now)
        done = step.is_done & ~(is_final & is_batch)
        shortest[active[done]] = own_period[done]
        # So that a cycle is the same in any company, one that could have gone in a batch is left as it is.
        best = step.moved if now.states.past is not None else step.moved.with_rows(is_final, now.states[is_final])
        states = states.with_rows(active[done], best[done])
        active = active[step.goes_on]
        if not (left and len(active)):
            break
        guesses = step.moved[step.goes_on]
        now = InvariantSets(return_map.rows(active), guesses, period[active], absent[active], targets[active])
    if len(rows := np.flatnonzero(shortest)):
        sets = InvariantSets(return_map.rows(rows), states[rows], shortest[rows], absent[rows], targets[rows])
        sets.ok &= sets.residual < LARGEST_ERROR * return_map.how.tolerance
        yield Polished(rows, sets)


@np.errstate(all="ignore")
def polish(
    return_map: ReturnMap, states: States, period: np.ndarray, absent: np.ndarray, iterations: int = 12
) -> Polished | None:
    """In one batch. Nothing if no cycle was found at all."""
    return next(cycles_near(return_map, states, period, absent, iterations, least_batch=np.inf), None)
