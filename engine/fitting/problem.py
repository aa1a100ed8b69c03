"""The cost of many points at once, with its gradient and its expected curvature.

A point holds the coordinates of `Unknowns`, and after them the logarithm of any dispersion of each series.
"""

import math
from dataclasses import dataclass

import numpy as np

from ..cases.case import Case
from ..cases.years import varied_in_year
from ..runs.derivatives import along_each
from ..runs.sampled import log_densities, log_densities_and_changes
from ..tasks import Arrays
from .likelihoods import Likelihood
from .observations import Observations, members_of
from .unknowns import Unknowns

LEAST_SHAPE, GREATEST_SHAPE = math.log(1e-3), math.log(1e6)
STEEPEST = 1e4
"""Of a logarithm. A steeper slope, as in chaos or where a density is just dying out, holds for no useful step."""


@dataclass(frozen=True)
class Accuracy:
    tolerance: float
    steps: int


@dataclass(frozen=True)
class Local:
    cost: np.ndarray
    gradient: np.ndarray
    curvature: np.ndarray


@dataclass(frozen=True)
class Problem:
    case: Case
    unknowns: Unknowns
    likelihood: Likelihood
    accuracy: Accuracy

    @property
    def data(self) -> Observations:
        return self.likelihood.data

    @property
    def shapes(self) -> int:
        return len(self.data.subjects) * self.likelihood.has_shape

    @property
    def low(self) -> np.ndarray:
        return np.append(self.unknowns.low, [LEAST_SHAPE] * self.shapes)

    @property
    def high(self) -> np.ndarray:
        return np.append(self.unknowns.high, [GREATEST_SHAPE] * self.shapes)

    @property
    def _members(self) -> list[list[int]]:
        return [list(members_of(self.case.ecology, subject)) for subject in self.data.subjects]

    def _runs(self, by_group: np.ndarray) -> Arrays:
        """Each group has the weather and the dates of its own year."""
        varied = self.unknowns.varied(by_group)
        years = np.broadcast_to(self.data.years or 0, by_group.shape[:-1]).ravel()
        runs = dict(varied)
        for year in set(self.data.years):
            moved = varied_in_year(self.case, varied, year)
            runs |= {name: np.where(years == year, values, runs.get(name, values)) for name, values in moved.items()}
        return runs

    @np.errstate(invalid="ignore")
    def _curves(self, by_group: np.ndarray, times: np.ndarray) -> np.ndarray:
        accuracy = self.accuracy
        logs = log_densities(self.case, self._runs(by_group), times, accuracy.tolerance, accuracy.steps)
        members = self._members
        sums = np.stack([np.logaddexp.reduce(logs[..., own], axis=-1) for own in members], axis=-1)
        return sums.reshape(*by_group.shape[:-1], len(times), len(members))

    def curves(self, points: np.ndarray, times: np.ndarray) -> np.ndarray:
        """Logarithms, as [point, group, time, series]."""
        return self._curves(self.unknowns.values(points)[..., self.unknowns.places], times)

    def _at_counts(self, by_group: np.ndarray) -> np.ndarray:
        times, places = np.unique(self.data.times, return_inverse=True)
        return self._curves(by_group, times)[..., self.data.groups, places, self.data.series]

    def logs(self, points: np.ndarray) -> np.ndarray:
        """Of the model, as [point, count]."""
        return self._at_counts(self.unknowns.values(points)[..., self.unknowns.places])

    def cost(self, points: np.ndarray) -> np.ndarray:
        return self.likelihood.misfit(self.logs(points), points[:, len(self.unknowns) :]).cost

    @np.errstate(all="ignore")
    def slopes(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """(logs, their slopes as [point, free name, count]). One run serves a name in all groups at once."""
        unknowns, data, accuracy = self.unknowns, self.data, self.accuracy
        values = unknowns.values(points)
        sizes = np.where(unknowns.in_logs, values, unknowns.unit)[..., unknowns.places]
        by_name = {name: sizes[..., place].ravel() for place, name in enumerate(unknowns.free)}
        varied, direction = along_each(self._runs(values[..., unknowns.places]), by_name)
        times, places = np.unique(data.times, return_inverse=True)
        logs, changes = log_densities_and_changes(
            self.case, varied, direction, times, accuracy.tolerance, accuracy.steps
        )
        sums, slopes = [], []
        for own in self._members:
            total = np.logaddexp.reduce(logs[..., own], axis=-1, keepdims=True)
            shares = np.exp(np.where(logs[..., own] == -np.inf, 0.0, logs[..., own]) - total)
            sums.append(total[..., 0])
            slopes.append((shares * changes[..., own]).sum(-1))

        def at_counts(series: list[np.ndarray]) -> np.ndarray:
            by_group = np.stack(series, -1).reshape(*sizes.shape, len(times), len(series)).swapaxes(1, 2)
            return by_group[..., data.groups, places, data.series]

        found = at_counts(slopes)
        return at_counts(sums)[:, 0], np.where(np.abs(found) < STEEPEST, found, 0.0)

    def local(self, points: np.ndarray) -> Local:
        logs, slopes = self.slopes(points)
        first_shape = len(self.unknowns)
        misfit = self.likelihood.misfit(logs, points[:, first_shape:])
        gradient = np.zeros(points.shape)
        curvature = np.zeros((*points.shape, points.shape[1]))
        for group, places in enumerate(self.unknowns.places):
            own = self.data.groups == group
            jacobian = slopes[..., own]
            gradient[:, places] += (jacobian @ misfit.slope[:, own, None])[..., 0]
            curvature[:, places[:, None], places] += (jacobian * misfit.weight[:, None, own]) @ jacobian.mT
        for series in range(self.shapes):
            assert misfit.shape_slope is not None
            scores = misfit.shape_slope[:, self.data.series == series]
            gradient[:, first_shape + series] = scores.sum(1)
            curvature[:, first_shape + series, first_shape + series] = (scores**2).sum(1)
        return Local(misfit.cost, gradient, curvature)
