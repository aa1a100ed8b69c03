"""How counts scatter round a model. Arrays are [point, count], and the model comes as logarithms."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import digamma, gammaln, xlogy

from ..errors import InputError, in_full
from .observations import Observations

LOGNORMAL, POISSON, NEGATIVE_BINOMIAL = ERRORS = ("lognormal", "poisson", "negative-binomial")
WORST_RESIDUAL = 50.0
"""In logarithms. A model that has stopped, or is further off, counts as this far."""
MANY_ZEROS, SMALL_COUNT = 0.05, 10


@dataclass(frozen=True)
class Misfit:
    cost: np.ndarray
    """[point]. What is minimised."""
    slope: np.ndarray
    """Of each count's cost, by the model's logarithm."""
    weight: np.ndarray
    """Its expected curvature."""
    shape_slope: np.ndarray | None = None
    """By the logarithm of its series' dispersion."""


class Likelihood:
    has_shape = False

    def __init__(self, data: Observations) -> None:
        self.data = data
        self.centres = np.log(data.counts + data.offsets[data.series])

    def _within_reach(self, logs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """(the logarithms, whether each still moves with the parameters)"""
        highest = self.centres + WORST_RESIDUAL
        lowest = self.centres - WORST_RESIDUAL
        return np.clip(np.nan_to_num(logs, nan=np.inf), lowest, highest), (lowest < logs) & (logs < highest)

    def misfit(self, logs: np.ndarray, shapes: np.ndarray) -> Misfit:
        """`shapes` is [point, series], the logarithms of the dispersions."""
        raise NotImplementedError

    def residuals(self, logs: np.ndarray, shapes: np.ndarray) -> np.ndarray:
        """Pearson's, for one point."""
        found = self.misfit(logs[None], shapes[None])
        return (-found.slope / np.sqrt(np.maximum(found.weight, 1e-300)))[0]

    def log_likelihood(self, cost: np.ndarray) -> np.ndarray:
        return -cost


class Lognormal(Likelihood):
    """Half the sum of squares of the logarithms."""

    @np.errstate(divide="ignore", invalid="ignore")
    def _misses(self, logs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """(residuals, their slopes by the model's logarithm)"""
        shifted = np.logaddexp(logs, np.log(self.data.offsets[self.data.series]))
        reached, moves = self._within_reach(shifted)
        return self.centres - reached, np.where(moves, np.exp(logs - shifted), 0.0)

    def misfit(self, logs: np.ndarray, shapes: np.ndarray) -> Misfit:
        misses, slopes = self._misses(logs)
        return Misfit(0.5 * (misses**2).sum(1), -misses * slopes, slopes**2)

    def residuals(self, logs: np.ndarray, shapes: np.ndarray) -> np.ndarray:
        return self._misses(logs)[0]

    def log_likelihood(self, cost: np.ndarray) -> np.ndarray:
        """Of the counts themselves, at the best variance."""
        count = len(self.data)
        return -0.5 * count * (np.log(4 * math.pi * np.maximum(cost, 1e-300) / count) + 1) - self.centres.sum()


class Forgiving(Lognormal):
    """For the wide search: a large miss counts by its size, not its square."""

    SCALE = 0.2

    def misfit(self, logs: np.ndarray, shapes: np.ndarray) -> Misfit:
        misses, slopes = self._misses(logs)
        root = np.sqrt(1 + (misses / self.SCALE) ** 2)
        return Misfit(self.SCALE**2 * (root - 1).sum(1), -misses * slopes / root, slopes**2 / root)


class Poisson(Likelihood):
    def misfit(self, logs: np.ndarray, shapes: np.ndarray) -> Misfit:
        counts = self.data.counts
        logs, moves = self._within_reach(logs)
        means = np.exp(logs)
        cost = (means - counts * logs + gammaln(counts + 1)).sum(1)
        return Misfit(cost, (means - counts) * moves, means * moves)


class NegativeBinomial(Likelihood):
    """The variance is m + m²/k."""

    has_shape = True

    def misfit(self, logs: np.ndarray, shapes: np.ndarray) -> Misfit:
        counts = self.data.counts
        logs, moves = self._within_reach(logs)
        means = np.exp(logs)
        k = np.exp(shapes)[:, self.data.series]
        spread = np.log1p(means / k)
        ways = gammaln(counts + k) - gammaln(k) - gammaln(counts + 1)
        cost = ((k + counts) * spread + xlogy(counts, k) - counts * logs - ways).sum(1)
        share = k / (k + means)
        shape_slope = k * (spread + digamma(k) - digamma(counts + k)) + share * (counts - means)
        return Misfit(cost, (means - counts) * share * moves, means * share * moves, shape_slope)


def likelihood_of(errors: str) -> type[Likelihood]:
    return {LOGNORMAL: Lognormal, POISSON: Poisson, NEGATIVE_BINOMIAL: NegativeBinomial}[errors]


def check_errors(errors: str, data: Observations) -> None:
    if errors != LOGNORMAL and not data.are_whole:
        example = data.counts[data.counts % 1 > 0][0]
        fix = "Give the numbers as they were counted, not means or densities, or use lognormal errors."
        raise InputError(f"{errors} errors are for whole counts, and one is {in_full(example)}. {fix}", "option.errors")


def suggested_errors(data: Observations) -> str:
    """The negative binomial includes Poisson's, so it is the safe one to begin with."""
    are_small = (data.counts == 0).mean() >= MANY_ZEROS or np.median(data.counts) < SMALL_COUNT
    return NEGATIVE_BINOMIAL if data.are_whole and are_small else LOGNORMAL
