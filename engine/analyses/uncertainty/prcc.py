"""Partial rank correlation coefficients (PRCC) over a Latin hypercube.

All values are replaced by their ranks. What the other parameters explain linearly is taken out of one parameter's ranks
and out of the result's, and its coefficient is the correlation of the two residuals.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtr

from ...cases.case import Case
from ...cases.years import THIS
from ...errors import InputError
from ...runs import run_options
from ...runs.measured import NEVER
from ...tasks import Arrays
from ..sweeps.sweep import Axis
from .quantities import LEAST_VARIATION, MAX_SAMPLES, check_quantity, late_error, need_variation, values_at

SPARE_SAMPLES = 6
"""Beyond one for each parameter. With fewer, the regression leaves next to nothing to correlate."""
MOST_UNDEFINED = 0.5
"""Of the samples. Beyond that, those that are left say little about the ranges."""
NO_RESIDUAL = 1e-9
"""Of the ranks' own spread."""
Z_95, RESAMPLES = 1.959964, 200
NEARLY_ONE, RIDGE = 1 - 1e-9, 1e-13
"""They keep a perfect correlation finite."""
MOST_BINS, FEWEST_IN_BIN = 8, 20
CLEAR_TURN, LEAST_TURN = 3.5, 0.02
"""A rise and a fall each count if they exceed so many standard errors, and this share of all ranks."""


@dataclass(frozen=True)
class PartialCorrelation:
    coefficient: float
    interval: tuple[float, float]
    """95 %."""
    p_value: float
    turns: bool
    """The result clearly both rises and falls with the parameter."""
    residuals: tuple[np.ndarray, np.ndarray]
    """Of the parameter's ranks and of the result's, at the samples that have a result."""


@dataclass(frozen=True)
class Prcc:
    samples: Arrays
    values: np.ndarray
    """NaN where the result is undefined. Those samples are left out of the rest. Those with `NEVER` rank last."""
    correlations: dict[str, PartialCorrelation]
    explained: float
    """R² of the result's ranks on those of all parameters."""
    tied: float
    """The largest share of the samples that have one and the same result."""


def latin_hypercube(case: Case, ranges: Sequence[Axis], count: int, seed: int) -> Arrays:
    """Uniform over each range, or over the whole numbers in it."""
    from scipy.stats import qmc  # slow to import, and nothing needs it at start-up

    samples = {}
    for axis, shares in zip(ranges, qmc.LatinHypercube(len(ranges), rng=seed).random(count).T, strict=True):
        if case.parameter(axis.name).valid.whole:
            least, greatest = math.ceil(axis.low), math.floor(axis.high)
            if least >= greatest:
                raise InputError(f"{axis.name} is a whole number: give it a range that holds two or more.")
            samples[axis.name] = np.minimum(least + np.floor(shares * (greatest - least + 1)), greatest)
        else:
            samples[axis.name] = axis.low + shares * (axis.high - axis.low)
    return samples


def ranks(values: np.ndarray, closeness: float = 0.0) -> np.ndarray:
    """From 1. Values within this share of the least among them are tied, and get their mean rank."""
    order = np.argsort(values)
    rising = values[order]
    ends = np.searchsorted(rising, rising + closeness * np.abs(rising), "right")
    found = np.empty(len(values))
    first = 0
    while first < len(values):
        found[order[first : ends[first]]] = (first + 1 + ends[first]) / 2
        first = ends[first]
    return found


def _residual(column: np.ndarray, others: np.ndarray) -> np.ndarray:
    """Both are centred."""
    left = column - others @ np.linalg.lstsq(others, column, rcond=None)[0]
    return left if np.linalg.norm(left) > NO_RESIDUAL * np.linalg.norm(column) else np.zeros(len(left))


def _turns(parameter: np.ndarray, result: np.ndarray) -> bool:
    """Whether the result's mean over bins of the parameter has a peak or a trough. Tied ranks share a bin."""
    count = min(MOST_BINS, len(result) // FEWEST_IN_BIN)
    bins = ((parameter / len(result) + 0.5) * count).astype(int)
    parts = [part for number in range(count) if len(part := result[bins == number]) > 1]
    if len(parts) < 3:
        return False
    means = np.array([part.mean() for part in parts])
    errors = np.array([part.std(ddof=1) / math.sqrt(len(part)) for part in parts])
    needed = np.maximum(CLEAR_TURN * np.hypot(errors[:, None], errors), LEAST_TURN * len(result))
    is_above = means[:, None] - means > needed
    return bool(np.tril(is_above).any() and np.triu(is_above).any())


def _fisher_z(r: np.ndarray | float) -> np.ndarray:
    return np.arctanh(np.clip(r, -NEARLY_ONE, NEARLY_ONE))


def _resampled(table: np.ndarray, seed: int) -> np.ndarray:
    """[resample, parameter]: the coefficients of bootstrap samples, each ranked anew. The last column is the result."""
    count, width = table.shape
    places = [np.unique(column, return_inverse=True)[1] for column in table.T]
    random = np.random.default_rng(seed)
    found = np.empty((RESAMPLES, width - 1))
    for row in found:
        chosen = random.integers(count, size=count)
        anew = np.empty((width, count))
        for column, place in zip(anew, places, strict=True):
            tied = np.bincount(place[chosen])
            column[:] = (np.cumsum(tied) - tied / 2)[place[chosen]] / count
        precision = np.linalg.inv(np.cov(anew) + RIDGE * np.eye(width))
        row[:] = -precision[-1, :-1] / np.sqrt(precision[-1, -1] * np.diag(precision)[:-1])
    return found


def _interval(r: float, freedom: int, resampled: np.ndarray) -> tuple[float, float]:
    """About Fisher's z. Its usual error is too small where ranks fit closely, as the bootstrap shows."""
    z = _fisher_z(r)
    error = max(1 / math.sqrt(freedom - 1), float(np.sqrt(np.mean((_fisher_z(resampled) - z) ** 2))))
    return min(r, float(np.tanh(z - Z_95 * error))), max(r, float(np.tanh(z + Z_95 * error)))


def _correlation(
    parameter: np.ndarray, others: np.ndarray, result: np.ndarray, resampled: np.ndarray
) -> PartialCorrelation:
    """Where the others explain the result in full, nothing is left for this parameter, and its coefficient is 0."""
    across, up = _residual(parameter, others), _residual(result, others)
    r = float(np.clip(across @ up / (np.linalg.norm(across) * np.linalg.norm(up) or 1.0), -1, 1))
    freedom = len(result) - 2 - others.shape[1]
    p_value = 2 * float(stdtr(freedom, -abs(r) * math.sqrt(freedom / (1 - r * r)))) if abs(r) < 1 else 0.0
    return PartialCorrelation(r, _interval(r, freedom, resampled), p_value, _turns(parameter, up), (across, up))


def partial_rank_correlations(samples: Arrays, values: np.ndarray, seed: int = 1) -> Prcc:
    kept = ~np.isnan(values)
    middle = (kept.sum() + 1) / 2
    table = np.column_stack([ranks(column[kept]) for column in samples.values()]) - middle
    # Ranking what differs only by rounding would credit parameters with the solver's error.
    result = ranks(values[kept], LEAST_VARIATION) - middle
    resampled = _resampled(np.column_stack([table, result]), seed)
    correlations = {}
    for number, name in enumerate(samples):
        correlations[name] = _correlation(table[:, number], np.delete(table, number, 1), result, resampled[:, number])
        if not correlations[name].residuals[0].any():
            raise InputError(
                f"Where there is a result, {name} does not vary on its own: change its range, or take more samples."
            )
    explained = 1 - np.sum(_residual(result, table) ** 2) / np.sum(result**2)
    tied = np.unique(result, return_counts=True)[1].max() / len(result)
    return Prcc(samples, values, correlations, float(explained), float(tied))


def prcc(case: Case, quantity: str, ranges: Sequence[Axis], count: int, seed: int, years: str = THIS) -> Prcc:
    check_quantity(case, quantity)
    names = [axis.check(case).name for axis in ranges]
    if len(set(names)) < max(1, len(names)):
        raise InputError("PRCC needs one or more ranges, each of a different parameter.", "option.vary")
    fewest = len(names) + SPARE_SAMPLES
    if not fewest <= count <= MAX_SAMPLES:
        raise InputError(f"PRCC over these ranges needs {fewest} to {MAX_SAMPLES:,} samples.", "option.samples")
    samples = latin_hypercube(case, ranges, count, seed)
    values = values_at(case, samples, quantity, years)
    is_late = (values == NEVER) & (quantity in case.system.outcome_names)
    kept = np.isfinite(values) | is_late
    if kept.sum() < max(fewest, (1 - MOST_UNDEFINED) * count):
        raise InputError(f"{quantity} is undefined on {1 - kept.mean():.1%} of these ranges: narrow them.")
    if is_late.any() and np.isfinite(values).sum() < fewest:
        raise late_error(quantity, values)
    if not is_late.any():
        need_variation(case, run_options.take(samples, kept), quantity, values[kept])
    return partial_rank_correlations(samples, np.where(kept, values, np.nan), seed)
