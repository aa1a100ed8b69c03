"""Whether cycles that Newton's method has found can be where an orbit ends."""

from dataclasses import dataclass

import numpy as np

from ....runs.orbits import LEAST_LOG
from ....runs.pasts import levels_of, scaled
from ...invariant_sets.sets import InvariantSets
from ..candidates import GONE_DEPTH
from .drift import Approach

APART, SAME_FALL = 20.0, 1e-3
LEAST_SWING = 1e-3
OFF_BEAT = 0.381966
FAR_AHEAD = 1e9
"""Cycles."""


@dataclass(frozen=True)
class Stability:
    """Logarithms, over one cycle."""

    growth: np.ndarray
    """Of what is present, apart from any multiplier of 1."""
    error: np.ndarray
    next_growth: np.ndarray
    """Of the multiplier after that."""
    is_neutral: np.ndarray
    invasion: np.ndarray
    """Of what is taken to be dying out."""
    invasion_error: np.ndarray

    @classmethod
    def of(cls, sets: InvariantSets) -> "Stability":
        neutral = sets.map.neutral
        present = sets.spectrum()
        is_one = present.near_one(neutral)
        rest = present.without(is_one)
        invasion = np.full(len(sets.ok), LEAST_LOG)
        invasion_error = np.zeros(len(sets.ok))
        if sets.absent.any():
            found = sets.invasions(np.ones(sets.chart.size, bool))
            invasion = found.growth
            invasion_error = found.errors[:, 0]
        return cls(
            growth=rest.growth,
            error=neutral + rest.errors[:, 0],
            next_growth=np.real(rest.logs[:, 1:]).max(1, initial=LEAST_LOG),
            is_neutral=np.asarray(is_one.any(1)),
            invasion=invasion,
            invasion_error=neutral + invasion_error,
        )

    def approach(self, sets: InvariantSets, distance: np.ndarray, depth: np.ndarray) -> Approach:
        is_fading = depth > GONE_DEPTH
        slow = np.where(is_fading, self.invasion, self.growth)
        fast = np.where(is_fading, self.growth, self.next_growth)
        return Approach(sets.period, sets.absent, distance, depth, -slow, -fast)

    @property
    def leading(self) -> np.ndarray:
        return np.maximum(np.maximum(self.growth, self.invasion), np.where(self.is_neutral, 0.0, LEAST_LOG))


@np.errstate(invalid="ignore")
def keep_their_order(sets: InvariantSets) -> np.ndarray:
    """In a ratio, densities that fade together matter to each other. Each pair must fall alike, or be far apart and
    parting; otherwise the one that is catching up will change the other's fall."""
    if (sets.absent.sum(1) < 2).all():
        return np.ones(len(sets.ok), bool)
    guesses, which = np.unique(sets.absent | sets.zeros, axis=0, return_inverse=True)
    meets = np.array([sets.map.case.system.meeting_among(rare) for rare in guesses])[which.ravel()]
    before, after = (levels_of(sets.chart, states) for states in (sets.states, sets.image))
    falls = after - before
    gaps, partings = (one[:, :, None] - one[:, None] for one in (before, falls))
    are_alike = np.abs(partings) <= SAME_FALL * np.abs(falls)[:, None]
    are_parting = (np.abs(gaps) > APART) & (gaps * partings > 0)
    is_fading = sets.absent & meets & np.isfinite(falls)
    both_fade = is_fading[:, :, None] & is_fading[:, None]
    return np.asarray((are_alike | are_parting | ~both_fade).all((1, 2)))


def swings(sets: InvariantSets) -> np.ndarray:
    """The crossings of a spiral close in on its centre, which is no cycle."""
    part_way = OFF_BEAT * np.where(sets.ok, sets.records.duration[:, 0], 1.0)
    run = sets.map.using(crossing=None, sampling=part_way).iterate(sets.states, 0, 1)
    return sets.distance_to(run.final) > LEAST_SWING


def awaits_action(sets: InvariantSets) -> np.ndarray:
    """A running total that grows on the cycle would, in the end, set off a rule that is waiting for it."""
    chart = sets.chart
    awaited = sets.map.case.system.awaited_totals
    if not awaited.any():
        return np.zeros(len(sets.ok), bool)
    now = sets.states.density
    climbs = np.where(awaited & (now > 0), np.maximum(sets.image.density - now, 0.0), 0.0)
    later = scaled(chart, sets.states, np.log1p(FAR_AHEAD * climbs / np.where(now > 0, now, 1.0)))
    return ~np.isfinite(sets.distance_to(sets.map.advance(later, sets.period).final))
