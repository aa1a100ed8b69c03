"""Telling tori from chaos, for orbits that have no cycle.

Weighted Birkhoff averages (Das, Saiki, Sander and Yorke, arXiv:1601.06051) converge fast on a torus, and only there.
"""

from dataclasses import dataclass

import numpy as np

from ..kernels.lane import NEGLIGIBLE
from ..runs.orbits import Records
from ..runs.states import Chart
from .repeating import GONE, SMALL, is_falling, path_of, repeat_length

LEAST_SPREAD = 1e-5
LAST_RETURNS, SAME_SHARE = 34, 1e-4
"""A path repeats if, among so many returns, it comes back within this share of its spread."""
CLEARLY_POSITIVE = 0.002
TORUS_DRIFT, CHAOS_DRIFT = 0.01, 2.0
"""How far centre and spread may differ between the two halves of the run, as shares of the spread."""
CLEAR_FALL, SAME_RATE = 2.0, 0.05
"""A fading density's logarithm falls by more than the first in each half of the run, alike to within the second."""
EMPTY = 1e-12
"""Of its unit: the error of a variable that empties."""
LEAST_RISE = 1e-9
SHEAR = (3.0, 1.0)
"""Among nested tori, as in Lotka-Volterra, neighbours part like n. Over the two halves of N returns each, that leaves
exponents of up to so much over N."""


@dataclass(frozen=True)
class Averages:
    """Each with one row per point."""

    lyapunov: np.ndarray
    centre: np.ndarray
    spread: np.ndarray
    chaotic: np.ndarray
    torus: np.ndarray
    contracts: np.ndarray
    pest_dies: np.ndarray


def birkhoff_weights(count: int) -> np.ndarray:
    s = (np.arange(count) + 0.5) / count
    weights = np.exp(-1 / (s * (1 - s)))
    return weights / weights.sum()


def _dying(chart: Chart, path: np.ndarray) -> np.ndarray:
    """[point, coordinate]: zero, or negligible and still falling."""
    negligible = (path[:, path.shape[1] // 2 :] < NEGLIGIBLE).all(1)
    is_empty = chart.empties & (path[:, path.shape[1] // 2 :] < np.log(EMPTY * chart.units)).all(1)
    return (path == GONE).all(1) | (is_falling(chart, path) & negligible) | is_empty


def _fading(chart: Chart, path: np.ndarray) -> np.ndarray:
    """[point, coordinate]"""
    half = (path.shape[1] - 1) // 2
    moves = np.diff(path, axis=1)[:, -2 * half :].transpose(0, 2, 1).reshape(len(path), len(chart), 2, half)
    early, late = np.moveaxis(half * (moves @ birkhoff_weights(half)), 2, 0)
    is_steady = (late < -CLEAR_FALL) & (np.abs(early - late) < SAME_RATE * np.abs(late))
    return is_steady & (path[:, -1] < SMALL + np.log(chart.units))


def vanishing(chart: Chart, path: np.ndarray) -> np.ndarray:
    """[point, coordinate]: it is gone, or surely on its way."""
    path = chart.with_history(path)
    is_negligible = (path[:, path.shape[1] // 2 :] <= NEGLIGIBLE).all(1)
    is_level = (path[:, -1] == NEGLIGIBLE) & is_negligible  # as low as a history's level goes
    return (_dying(chart, path) | _fading(chart, path) | is_level) & chart.in_logs


def pest_fades(chart: Chart, records: Records) -> np.ndarray:
    """Per point: it is not yet negligible, but small and falling at a steady rate."""
    path = path_of(chart, records.states)
    fading = _fading(chart, path)[:, chart.pest]
    return np.asarray((_dying(chart, path)[:, chart.pest] | fading).all(1) & fading.any(1))


def drifts(chart: Chart, records: Records) -> np.ndarray:
    """Per point: something has risen at every return."""
    rises = np.diff(path_of(chart, records.states), axis=1) > LEAST_RISE
    return np.asarray((rises.all(1) & chart.free).any(1))


def averages(chart: Chart, records: Records) -> Averages:
    """`records` is [point, return], of an even number of returns with a tangent."""
    count = len(records.table)
    half = records.table.shape[1] // 2
    path = path_of(chart, records.states)
    dying = _dying(chart, path)
    path = chart.with_history(path)
    path = np.where(dying[:, None] | ~chart.free, 0.0, np.maximum(path, -1e100))
    weights = birkhoff_weights(half)
    halves = path.transpose(0, 2, 1).reshape(count, len(chart), 2, half)
    centres = halves @ weights
    spreads = np.sqrt((((halves - centres[..., None]) ** 2) @ weights).sum(1))
    spread = spreads.mean(1)
    drift = np.abs(spreads[:, 0] - spreads[:, 1]) + np.abs(centres[..., 0] - centres[..., 1]).sum(1)
    growth = np.array(records.totals.growth)
    exponents = growth.reshape(count, 2, half) @ weights
    tail = path[:, -LAST_RETURNS:] / np.maximum(spread, LEAST_SPREAD)[:, None, None]
    wanders = (spread > LEAST_SPREAD) & (repeat_length(tail, SAME_SHARE) == 0)
    noise = 1 / half
    is_zero = ((exponents > -noise) & (exponents < np.array(SHEAR) * noise)).all(1)
    torus = wanders & is_zero & (drift < TORUS_DRIFT * spread)
    return Averages(
        lyapunov=np.where(torus, exponents.mean(1), growth.mean(1)),
        centre=centres.mean(2),
        spread=spread,
        chaotic=wanders & (exponents > CLEARLY_POSITIVE + 2 * noise).all(1) & (drift < CHAOS_DRIFT * spread),
        torus=torus,
        contracts=(exponents < -2 * noise).all(1) & (drift < CHAOS_DRIFT * spread + LEAST_SPREAD),
        pest_dies=dying[:, chart.pest].all(1) & (records.totals.peak[:, half:].max(1) < np.exp(NEGLIGIBLE)),
    )
