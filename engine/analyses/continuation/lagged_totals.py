"""Conserved totals that count what is on its way. Each frees a cycle in one direction, and is one more equation."""

import numpy as np

from ...runs.pasts import with_longer_past
from ..invariant_sets.sets import InvariantSets
from ..invariant_sets.totals import Totals, totals_of
from .region import Region
from .residuals import solutions

DIFFERENCE_STEP = 1e-6
NO_WEIGHT = 1e-9


class LaggedTotals:
    def __init__(self, region: Region, sets: InvariantSets, shares: np.ndarray) -> None:
        self.region = region
        self.sets = sets
        self.shares = shares
        self.count = 0
        """Of those in which something present has a part."""
        if region.case.system.has_delays and totals_of(region.case, {}, 1, with_lagged=True).is_lagged:
            self.count = self._rank(self._totals(shares)) - self._rank(sets.map.totals)

    def _totals(self, shares: np.ndarray) -> Totals:
        return totals_of(self.region.case, self.region.varied(shares), len(shares), with_lagged=True)

    def _rank(self, totals: Totals) -> int:
        row = self.sets.ok.argmax()
        weights = totals.weights[row] * self.region.case.units * self.sets.present[row, : self.sets.chart.size]
        return int((np.linalg.svd(weights, compute_uv=False) > NO_WEIGHT).sum()) if weights.size else 0

    def _excess(self, move: np.ndarray, shift: np.ndarray) -> np.ndarray:
        """After this move of the states and shift of the shares. It is by variable, since the weights are any basis."""
        shares = self.shares + shift
        totals = self._totals(shares)
        states = with_longer_past(self.sets.coordinates.moved_by(move), self.region.return_map(shares).lags)
        excess = totals.with_histories(states) - self.region.targets(totals, shares)
        return (np.linalg.pinv(totals.weights * self.region.case.units) @ excess[..., None])[..., 0]

    @np.errstate(all="ignore")
    def combinations(self, moves: np.ndarray, shifts: np.ndarray) -> np.ndarray:
        """[point, 1 + axis, given]: of a step and the free directions, those that also keep the start's totals."""
        here = self._excess(0 * moves[:, 0], 0 * shifts[:, 0])
        outermost = np.abs(self.shares - 0.5).argmax(1)
        inwards = ((0.5 - self.shares)[:, None] * shifts)[np.arange(len(shifts)), :, outermost] > 0
        steps = DIFFERENCE_STEP * np.where(inwards, 1.0, -1.0)[..., None]
        slopes = [
            (self._excess(step * move, step * shift) - here) / step
            for move, shift, step in zip(*(one.swapaxes(0, 1) for one in (moves, shifts, steps)), strict=True)
        ]
        of_step, *of_free = np.nan_to_num(slopes)
        found = solutions(np.stack(of_free, axis=2), np.nan_to_num(here) + of_step, len(self.region.axes))
        has_step = np.broadcast_to(np.arange(found.shape[1])[:, None] == 0, (*found.shape[:2], 1))
        return np.concatenate([has_step, found], axis=2)
