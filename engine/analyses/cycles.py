"""Cycles of the return map, polished by Newton's method, many at once."""

from dataclasses import dataclass

import numpy as np

from ..kernels import layout
from ..kernels.settling import NEGLIGIBLE
from ..runs import orbits
from ..systems.case import Case
from ..tasks import Arrays

ABSENT = -1e5
"""The logarithm that stands in for an absent species. How far it moves in a cycle is the log of its multiplier."""


def _with_stand_ins(points: np.ndarray, absent: np.ndarray) -> np.ndarray:
    """Two species that are both negligible already stay as they are, because their ratio may matter."""
    together = (absent & np.isfinite(points) & (points < NEGLIGIBLE) & (points > -1e100)).all(1, keepdims=True)
    return np.where(absent & ~together, ABSENT, points)


@dataclass(frozen=True)
class Residual:
    """How far `period` returns move each point, in chart coordinates, with absent species held still."""

    ok: np.ndarray
    miss: np.ndarray
    jacobian: np.ndarray
    invasion: np.ndarray
    """The log of each absent species' multiplier."""
    records: np.ndarray


def residual(
    case: Case, varied: Arrays, points: np.ndarray, period: np.ndarray, absent: np.ndarray, tolerance: float
) -> Residual:
    points = _with_stand_ins(points, absent)
    image = orbits.linearise(case, varied, orbits.from_chart(case, points), period, tolerance)
    moved = orbits.chart(case, image.end) - points
    ok = image.ok & (absent | np.isfinite(moved)).all(1) & ~(absent & (moved > -0.99 * points)).any(1)
    jacobian = np.where(absent[:, :, None] | absent[:, None, :], 0.0, image.jacobian)
    miss = np.where(absent | ~ok[:, None], 0.0, moved)
    return Residual(ok, miss, jacobian, np.where(absent, np.maximum(moved, -700.0), 0.0), image.records)


def multipliers(jacobian: np.ndarray, invasion: np.ndarray, absent: np.ndarray) -> np.ndarray:
    """Per point, the larger first."""
    with_absent = jacobian + np.where(absent, np.exp(np.minimum(invasion, 300.0)), 0.0)[:, :, None] * np.eye(2)
    values = np.linalg.eigvals(with_absent).astype(complex)
    return np.take_along_axis(values, np.argsort(-np.abs(values), axis=1, kind="stable"), axis=1)


def units(case: Case) -> np.ndarray:
    """A large distance in each chart coordinate."""
    return np.where(case.program.rates.self_generated, 1.0, case.scales.densities)


@dataclass(frozen=True)
class Cycles:
    found: np.ndarray
    points: np.ndarray
    jacobian: np.ndarray
    invasion: np.ndarray
    records: np.ndarray


@np.errstate(all="ignore")
def polish(
    case: Case,
    varied: Arrays,
    points: np.ndarray,
    period: np.ndarray,
    absent: np.ndarray,
    tolerance: float = orbits.TOLERANCE,
    iterations: int = 12,
) -> Cycles:
    count, unit = len(points), units(case)
    records = np.zeros((count, int(period.max(initial=1)), layout.FULL_RECORD))
    points = _with_stand_ins(points, absent)
    cycles = Cycles(np.zeros(count, bool), points, np.zeros((count, 2, 2)), np.zeros((count, 2)), records)
    active = np.flatnonzero(np.isfinite(points).all(1))
    for _ in range(iterations):
        if not len(active):
            break
        now = residual(case, orbits.take(varied, active), points[active], period[active], absent[active], tolerance)
        (a, b), (c, d) = (np.eye(2) - now.jacobian).transpose(1, 2, 0)
        f, g = now.miss.T
        change = np.stack([d * f - b * g, a * g - c * f], axis=1) / (a * d - b * c)[:, None]
        size, miss = np.abs(change / unit).max(1), np.abs(now.miss / unit).max(1)
        # Near a bifurcation the solver's own error keeps the correction from getting any smaller.
        done = now.ok & ((size < 100 * tolerance) | ((miss < tolerance) & (size < 1e5 * tolerance)))
        finished = active[done]
        cycles.found[finished], cycles.jacobian[finished] = True, now.jacobian[done]
        cycles.invasion[finished], records[finished, : now.records.shape[1]] = now.invasion[done], now.records[done]
        going = now.ok & ~done & np.isfinite(size)
        points[active[going]] += change[going] / np.maximum(1.0, size[going] / 2)[:, None]
        active = active[going]
    return cycles


def itinerary(records: np.ndarray) -> np.ndarray:
    """What was done in each return. Where it changes, a threshold system's return map jumps."""
    return records[..., [layout.SPRAYS, layout.RELEASES, layout.ARCS]]
