"""Cycles of the return map, polished by Newton's method, many at once. Points are in the coordinates of `Chart`.

A density that is *absent* from a cycle is stood in for by a tiny one. That leaves the others alone, and how it moves
gives its multipliers: with J the Jacobian in logarithms and m the moves, they are the eigenvalues of diag(e^m) J.
"""

from dataclasses import dataclass, replace

import numpy as np

from ..runs import orbits
from ..runs.orbits import GREATEST_LOG, LEAST_LOG, PRECISE, Records, Run
from ..runs.states import chart_of
from ..systems.case import Case
from ..tasks import Arrays

STAND_IN = -1e4
"""The logarithm of the largest absent density. Further down, sums of logarithms would lose digits that matter."""
STILL_ABSENT = 0.01 * STAND_IN
TRACE = 1e-80
"""A mean or a peak below this is the stand-ins' alone."""
LONGEST_MOVE = 2.0
NEARLY_SINGULAR, NEUTRAL = 1e-7, 1e-9
"""A determinant below the first calls for a closer look; a multiplier within the second of 1 is 1."""
SAME_GROWTH, MOST_DIRECTIONS = 1e-9, 60


def with_stand_ins(points: np.ndarray, absent: np.ndarray) -> np.ndarray:
    """Densities that fade together keep their ratios, which may matter. Exact zeros lie further down."""
    if not absent.any():
        return points.copy()
    fading = absent & np.isfinite(points)
    top = points.max(1, where=fading, initial=-np.inf, keepdims=True)
    with np.errstate(invalid="ignore"):
        below = np.where(fading, np.maximum(points - top, 0.5 * STAND_IN), np.where(np.isfinite(top), STAND_IN, 0.0))
    return np.where(absent, STAND_IN + below, points)


@dataclass(frozen=True)
class Cycles:
    """What `period` returns do to each of some points. Where `ok`, and after `polish`, they are cycles."""

    ok: np.ndarray
    status: np.ndarray
    points: np.ndarray
    period: np.ndarray
    absent: np.ndarray
    moved: np.ndarray
    derivative: np.ndarray
    records: Records

    def rows(self, index: np.ndarray) -> "Cycles":
        return Cycles(*(part[index] for part in vars(self).values()))

    @property
    def miss(self) -> np.ndarray:
        return np.where(self.absent | ~self.ok[:, None], 0.0, self.moved)

    @property
    def jacobian(self) -> np.ndarray:
        """Of what is present."""
        return np.where(self.absent[:, :, None] | self.absent[:, None, :], 0.0, self.derivative)

    def _absent_block(self, among: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """(a matrix, the logarithm of the factor that has been taken out of it)"""
        chosen = self.absent & among
        moved = np.where(chosen, self.moved, -np.inf)
        top = moved.max(1, initial=2 * STAND_IN)
        block = np.where(chosen[:, :, None] & chosen[:, None, :], self.derivative, 0.0)
        return np.exp(moved - top[:, None])[:, :, None] * block, top

    @np.errstate(all="ignore")
    def invasions(self, among: np.ndarray) -> np.ndarray:
        """The logarithms of the multipliers of the absent densities among these, as complex numbers, largest first."""
        block, top = self._absent_block(among)
        values = np.linalg.eigvals(np.nan_to_num(block)).astype(complex)
        logs = np.maximum(np.log(np.abs(values)) + top[:, None], LEAST_LOG) + 1j * np.angle(values)
        return np.take_along_axis(logs, np.argsort(-np.real(logs), axis=1, kind="stable"), axis=1)

    @np.errstate(all="ignore")
    def fastest_direction(self, among: np.ndarray) -> np.ndarray:
        """The points, with those absent densities in the proportions in which they grow fastest."""
        values, vectors = np.linalg.eig(np.nan_to_num(self._absent_block(among)[0]))
        leading = np.take_along_axis(vectors, np.real(values).argmax(1)[:, None, None], axis=2)[..., 0]
        return np.where(self.absent & among, self.points + np.maximum(np.log(np.abs(leading)), LEAST_LOG), self.points)

    def multipliers(self) -> np.ndarray:
        """Per point, largest first."""
        values = np.linalg.eigvals(self.jacobian).astype(complex)
        if self.absent.any():
            logs = self.invasions(np.ones(self.absent.shape[1], bool))
            invading = np.exp(np.minimum(np.real(logs), GREATEST_LOG)) * np.real_if_close(np.exp(1j * np.imag(logs)))
            invading[np.arange(logs.shape[1]) >= self.absent.sum(1)[:, None]] = 0.0
            values = np.concatenate([values, invading], axis=1)
        order = np.argsort(-np.abs(values), axis=1, kind="stable")[:, : self.absent.shape[1]]
        return np.take_along_axis(values, order, axis=1)


def go_round(
    case: Case, varied: Arrays, points: np.ndarray, period: np.ndarray, absent: np.ndarray, how: Run = PRECISE
) -> Cycles:
    chart = chart_of(case)
    points = with_stand_ins(points, absent)
    image = orbits.linearise(case, varied, chart.states(points), period, how)
    end = chart.points(image.end)
    with np.errstate(invalid="ignore"):
        moved = np.where(chart.compared & (end != points), end - points, 0.0)
    ok = image.ok & np.where(absent, end < STILL_ABSENT, np.isfinite(moved)).all(1)
    ok &= (absent | chart.free | (np.abs(moved) < NEUTRAL)).all(1)
    return Cycles(ok, image.status, points, period, absent, moved, image.jacobian, image.records)


def _newton_step(now: Cycles) -> np.ndarray:
    """A conserved quantity leaves a direction in which nothing moves, and in which no step is taken."""
    matrix = np.eye(now.absent.shape[1]) - now.jacobian
    doubtful = ~(np.abs(np.linalg.det(matrix)) > NEARLY_SINGULAR)
    change = np.zeros_like(now.points)
    change[~doubtful] = np.linalg.solve(matrix[~doubtful], now.miss[~doubtful, :, None])[..., 0]
    if doubtful.any():
        left, sizes, right = np.linalg.svd(matrix[doubtful])
        along = np.einsum("pij,pi->pj", left, now.miss[doubtful]) * np.where(sizes > NEUTRAL, 1 / sizes, 0.0)
        change[doubtful] = np.einsum("pji,pj->pi", right, along)
    return change


@np.errstate(all="ignore")
def polish(
    case: Case,
    varied: Arrays,
    points: np.ndarray,
    period: np.ndarray,
    absent: np.ndarray,
    how: Run = PRECISE,
    iterations: int = 12,
) -> Cycles:
    """The result is `ok` where a cycle was found."""
    tolerance = how.tolerance
    first = go_round(case, varied, points, period, absent, how)
    found = replace(first, ok=np.zeros(len(points), bool))
    active = np.arange(len(points))
    now = first
    for left in reversed(range(iterations)):
        change = _newton_step(now)
        size = np.abs(change).max(1)
        miss = np.abs(now.miss).max(1)
        # Near a bifurcation the solver's own error keeps the correction from getting any smaller.
        converged = ((size < 100 * tolerance) & (miss < 1e5 * tolerance)) | (
            (miss < tolerance) & (size < 1e5 * tolerance)
        )
        done = now.ok & converged & ((size > NEUTRAL * miss) | (miss < NEUTRAL))
        found.ok[active[done]] = True
        found.status[active] = now.status
        for name in ("points", "moved", "derivative"):
            getattr(found, name)[active[done]] = getattr(now, name)[done]
        found.records.table[active[done], : now.records.table.shape[1]] = now.records.table[done]
        going = now.ok & ~done & (size > 0) & np.isfinite(size)
        if not (left and going.any()):
            break
        points = now.points[going] + change[going] / np.maximum(1.0, size[going] / LONGEST_MOVE)[:, None]
        active = active[going]
        now = go_round(case, orbits.take(varied, active), points, period[active], absent[active], how)
    return found


def invasion(case: Case, varied: Arrays, cycles: Cycles, among: np.ndarray) -> np.ndarray:
    """The logarithm of the factor by which these absent densities multiply in one cycle; NaN if there is none.

    Where rare stages still meet, as in min(males, females), it depends on their proportions, which are iterated too.
    """
    growth = np.real(cycles.invasions(among)[:, 0])
    has_company = (cycles.absent & ~among).any()
    if case.system.linear_when_rare or not (has_company or among.sum() > 1):
        return np.where(cycles.ok, growth, np.nan)
    # Whatever else is absent goes far further down, so that it cannot swamp them in a ratio.
    points = np.where(cycles.absent, np.where(among, 0.0, -np.inf), cycles.points)
    unsettled = cycles.ok
    for _ in range(MOST_DIRECTIONS):
        cycles = go_round(case, varied, points, cycles.period, cycles.absent)
        before = growth
        growth = np.real(cycles.invasions(among)[:, 0])
        unsettled = cycles.ok & ~(np.abs(growth - before) <= SAME_GROWTH)
        if not unsettled.any():
            break
        points = np.where(cycles.absent & ~among, -np.inf, cycles.fastest_direction(among))
    return np.where(cycles.ok & ~unsettled, growth, np.nan)
