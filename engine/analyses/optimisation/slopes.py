"""From runs with one tangent each to a goal's aim and limits, as smooth pieces with their gradients."""

from dataclasses import dataclass

import numpy as np
from scipy.special import logsumexp, softmax

from ...cases.case import Case
from ...tasks import Arrays
from .descent import Evaluation, Pieces
from .goal import Goal, OutcomeLimit, within_reach
from .plans import MARGIN_OF
from .schedules import hair

SOFTNESS = 0.1
"""Of a margin."""


@dataclass(frozen=True)
class _InTrials:
    values: np.ndarray
    """[trial, piece]"""
    slopes: np.ndarray
    """[trial, piece, unknown]"""

    @property
    def each(self) -> Pieces:
        return Pieces(self.values.ravel(), self.slopes.reshape(self.values.size, -1))

    @property
    def greatest(self) -> Pieces:
        """One for each trial."""
        places = np.arange(len(self.values)), self.values.argmax(1)
        return Pieces(self.values[places], self.slopes[places])

    @property
    def near_greatest(self) -> Pieces:
        """A little less, with a part for each piece that comes close to it."""
        weights = softmax(self.values / SOFTNESS, axis=1)
        values = np.asarray(logsumexp(self.values / SOFTNESS, axis=1, b=1 / self.values.shape[1]))
        return Pieces(SOFTNESS * values, np.einsum("tp,tpu->tu", weights, self.slopes))


@dataclass(frozen=True)
class Slopes:
    case: Case
    goal: Goal
    moments: np.ndarray
    outcomes: Arrays
    """[run, piece], with a run for each trial and unknown, the unknowns changing fastest."""
    changes: Arrays
    unknowns: int

    def _of(self, name: str) -> _InTrials:
        slopes = self.changes[name].reshape(-1, self.unknowns, self.changes[name].shape[1]).transpose(0, 2, 1)
        return _InTrials(self.outcomes[name][:: self.unknowns], np.where(np.isfinite(slopes), slopes, 0.0))

    def _outcome(self, name: str) -> _InTrials:
        found = self._of(name)
        return _InTrials(within_reach(self.case, found.values), found.slopes)

    def _soonest(self, name: str) -> _InTrials:
        """A time that never comes counts as the later, the further its condition stays from holding."""
        time, nearest = self._outcome(name), self._of(MARGIN_OF + name).near_greatest
        never = np.isposinf(self._of(name).values)
        return _InTrials(
            time.values - never * self.case.t_end * nearest.values[:, None],
            time.slopes - never[..., None] * self.case.t_end * nearest.slopes[:, None],
        )

    def _aim(self) -> Pieces:
        goal = self.goal
        has_margin = MARGIN_OF + goal.aim in self.outcomes
        found = self._soonest(goal.aim) if has_margin and not goal.maximise else self._outcome(goal.aim)
        is_of_worst = goal.worst or len(found.values) == 1
        pieces = found.each if is_of_worst and not goal.maximise else found.greatest
        if not is_of_worst:
            pieces = Pieces(pieces.values.mean(keepdims=True), pieces.slopes.mean(0, keepdims=True))
        return Pieces(goal.sign * pieces.values, goal.sign * pieces.slopes)

    def _excess_of_time(self, limit: OutcomeLimit, clearance: float) -> Pieces:
        """Its condition must hold at some time up to the limit, or at none."""
        margin = self._of(MARGIN_OF + limit.name)
        early = slice(max(1, int(np.searchsorted(self.moments, limit.value + hair(self.case) / 2))))
        before = _InTrials(margin.values[:, early], margin.slopes[:, early])
        if limit.is_upper:
            return Pieces(-before.greatest.values, -before.greatest.slopes)
        return Pieces(before.each.values + clearance, before.each.slopes)

    def _excess(self, limit: OutcomeLimit, clearance: float) -> Pieces:
        if MARGIN_OF + limit.name in self.outcomes and not limit.is_two_sided:
            return self._excess_of_time(limit, clearance)
        found = self._outcome(limit.name).each if limit.is_upper else self._outcome(limit.name).greatest
        return Pieces(limit.excess(found.values), limit.slope_of_excess(found.values)[:, None] * found.slopes)

    def evaluation(self, clearance: float) -> Evaluation:
        """Without a limit on the sprays, which has no slope to give."""
        limits = (limit for limit in self.goal.limits if limit.name != "sprays")
        return Evaluation(self._aim(), [self._excess(limit, clearance) for limit in limits])
