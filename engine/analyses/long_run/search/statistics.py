"""The evidence for an orbit that has no cycle: its exponents with their errors, and averages that have settled.

Weighted Birkhoff averages (Das, Saiki, Sander and Yorke, arXiv:1601.06051) converge fast on a torus, and only there.
"""

import math
from dataclasses import dataclass

import numpy as np

from ....runs.orbits import LEAST_LOG
from ....runs.returns import Records
from ....runs.states import GONE, Chart, States
from ...invariant_sets.return_map import ReturnMap
from ...invariant_sets.stand_ins import STAND_IN, with_stand_ins
from ..candidates import path_of, repeat_length

BLOCKS = 10
"""The scatter of their means gives the standard error of an exponent."""
CLEAR_SIGN = 3.0
"""Standard errors."""
LEAST_SPREAD, NOISE_PER_TOLERANCE = 1e-5, 10
LAST_RETURNS, SAME_SHARE = 34, 1e-4
"""A path repeats if, among so many returns, it comes back within this share of its spread."""
LONGEST_REPEAT, SAME_POINT = 300, 1e-7
CLEARLY_POSITIVE = 0.002
TORUS_DRIFT, LOCKED_DRIFT, CHAOS_DRIFT = 0.01, 0.05, 2.0
"""How far a coordinate's centre and spread may differ between the two halves of the run, as shares of that spread."""
CLEARLY_NEGATIVE, SAME_EXPONENT = -1e-4, 0.3
"""An exponent is negative if both halves of the run are below the first, and differ by less than this share of it."""
SHEAR = (3.0, 1.0)
"""Among nested tori, as in Lotka-Volterra, neighbours part like n. Over the two halves of N returns each, that leaves
exponents of up to so much over N."""
RARE = -1e6
"""The logarithm of a stand-in that has room to grow through a long run."""
SETTLING_SHARE = 0.1


def birkhoff_weights(count: int) -> np.ndarray:
    s = (np.arange(count) + 0.5) / count
    weights = np.exp(-1 / (s * (1 - s)))
    return weights / weights.sum()


def _halves(series: np.ndarray) -> np.ndarray:
    """[..., return] as [..., half, return]"""
    half = series.shape[-1] // 2
    return series[..., -2 * half :].reshape(*series.shape[:-1], 2, half)


@dataclass(frozen=True)
class Mean:
    """Of a series along its last axis."""

    value: np.ndarray
    error: np.ndarray
    halves: np.ndarray
    """[..., half], weighted."""

    @classmethod
    def of(cls, series: np.ndarray) -> "Mean":
        length = series.shape[-1] // BLOCKS
        blocks = series[..., -BLOCKS * length :].reshape(*series.shape[:-1], BLOCKS, length).mean(-1)
        halves = _halves(series) @ birkhoff_weights(series.shape[-1] // 2)
        return cls(series.mean(-1), blocks.std(-1) / math.sqrt(BLOCKS - 1), halves)

    def where_smooth(self, is_smooth: np.ndarray) -> "Mean":
        """On a torus the weighted halves are far more accurate, and their difference is the error."""
        value = np.where(is_smooth, self.halves.mean(-1), self.value)
        return Mean(value, np.where(is_smooth, np.ptp(self.halves, axis=-1), self.error), self.halves)


def growth_of_levels(levels: np.ndarray) -> Mean:
    """Per return, from [point, return, variable]."""
    return Mean.of(np.clip(np.diff(levels, axis=1), LEAST_LOG, -LEAST_LOG).transpose(0, 2, 1))


def fading(chart: Chart, records: Records, depth: float) -> tuple[np.ndarray, Mean]:
    """([point, variable]: it has long been below this depth, and falls beyond doubt; each one's growth per return)"""
    levels = chart.levels(path_of(chart, records.states))
    growth = growth_of_levels(levels)
    is_deep = (levels[:, levels.shape[1] // 2 :] < depth + np.log(chart.units[: chart.size])).all(1)
    falls = (growth.halves < 0).all(-1) & (growth.value < -CLEAR_SIGN * growth.error)
    return is_deep & falls & (levels[:, -1] > GONE) & (chart.in_logs & chart.free)[: chart.size], growth


@dataclass(frozen=True)
class Statistics:
    """Each with one row per point."""

    exponent: Mean
    """The largest Lyapunov exponent, per return."""
    centre: np.ndarray
    spread: np.ndarray
    is_chaotic: np.ndarray
    is_torus: np.ndarray
    is_locked: np.ndarray
    """It contracts and has steady averages, so it is on a cycle, though none has shown."""
    is_steady: np.ndarray
    """Its averages have settled, and neighbours do not part. Under schedules that never repeat, that is a torus."""


def statistics(chart: Chart, records: Records, tolerance: float) -> Statistics:
    """`records` is [point, return], with a tangent, and with nothing in it dying out."""
    path = path_of(chart, records.states)[..., chart.compared]
    path = np.where(path > GONE, path, 0.0)
    halves = _halves(path.transpose(0, 2, 1))
    weights = birkhoff_weights(halves.shape[-1])
    centres = halves @ weights
    spreads = np.sqrt((halves - centres[..., None]) ** 2 @ weights)
    least = max(LEAST_SPREAD, NOISE_PER_TOLERANCE * tolerance)
    drift = ((np.ptp(centres, axis=2) + np.ptp(spreads, axis=2) - least) / (spreads.mean(2) + 1e-300)).max(1)
    spread = np.linalg.norm(spreads.mean(2), axis=1)
    tail = path[:, -LAST_RETURNS:] / np.maximum(spread, least)[:, None, None]
    repeats_soon = repeat_length(tail, SAME_SHARE) > 0
    wanders = (spread > least) & ~repeats_soon & (repeat_length(path[:, -2 * LONGEST_REPEAT :], SAME_POINT) == 0)
    exponent = Mean.of(np.array(records.totals.growth))
    resolution = 1 / halves.shape[-1]
    does_not_part = (exponent.halves < np.array(SHEAR) * resolution).all(1)
    halves_agree = np.ptp(exponent.halves, axis=1) < SAME_EXPONENT * np.abs(exponent.halves).max(1)
    contracts = (exponent.halves < np.where(halves_agree, CLEARLY_NEGATIVE, -2 * resolution)[:, None]).all(1)
    is_zero = does_not_part & (exponent.halves > -resolution).all(1) & ~contracts
    is_torus = wanders & is_zero & (drift < TORUS_DRIFT)
    parts = (exponent.halves > CLEARLY_POSITIVE + 2 * resolution).all(1) & (
        exponent.value > CLEAR_SIGN * exponent.error
    )
    smooth = exponent.where_smooth(is_torus)
    return Statistics(
        exponent=Mean(smooth.value, np.where(is_torus, smooth.error + resolution, smooth.error), smooth.halves),
        centre=centres.mean(2),
        spread=spread,
        is_chaotic=wanders & parts & (drift < CHAOS_DRIFT),
        is_torus=is_torus,
        is_locked=(spread > least) & ~repeats_soon & contracts & (drift < LOCKED_DRIFT),
        is_steady=does_not_part & (drift < np.where(contracts, CHAOS_DRIFT, TORUS_DRIFT)),
    )


def rare_growth(
    return_map: ReturnMap, states: States, invaders: np.ndarray, returns: int, **changes: object
) -> tuple[Mean, np.ndarray]:
    """(the growth per return of these variables' sum while it is rare, or NaN if it does not stay so; a return's time)

    That is the power method, for an attractor that has no linearisation.
    """
    chart = return_map.chart
    rare = with_stand_ins(chart, states, np.broadcast_to(invaders, states.density.shape), RARE)
    run = return_map.iterate(rare, int(SETTLING_SHARE * returns), returns, **changes)
    levels = chart.levels(path_of(chart, run.states))[..., invaders & chart.in_logs[: chart.size]]
    sums = np.logaddexp.reduce(levels, axis=-1, initial=GONE)
    growth = np.where(sums[:, 1:] > GONE, np.maximum(np.diff(sums), LEAST_LOG), LEAST_LOG)
    stays_rare = run.ok & (sums < STAND_IN).all(1)
    return Mean.of(np.where(stays_rare[:, None], growth, np.nan)), run.records.duration.mean(1)
