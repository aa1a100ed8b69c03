"""Telling which of many orbits end on the same attractor."""

import numpy as np

from ..long_run.verdicts import ATTRACTORS, Regime
from .sweep import Survey

SAME_CYCLE = 1e-3
SAME_CHAOS, SAME_TORUS = 0.7, 0.05
"""How far the centres of one attractor may lie apart, as shares of its spread."""
MOST_TRIED = 8
"""Times the number of labels."""


def _reach(found: Survey, point: int) -> float:
    if found.period[point]:
        return SAME_CYCLE
    is_chaotic = found.lyapunov[point] > found.lyapunov_error[point]
    return max(SAME_CYCLE, found.spread[point] * (SAME_CHAOS if is_chaotic else SAME_TORUS))


def group_attractors(found: Survey, most: int = 50) -> np.ndarray:
    """A label per point, equal on one attractor. They count up from the most common; the rare share the last."""
    labels = np.full(len(found), -1)
    shapeless = ~np.isin(found.regime, (*ATTRACTORS, Regime.NEVER_SPRAYED))
    while (left := np.flatnonzero(labels < 0)).size and labels.max() < MOST_TRIED * most:
        first = left[len(left) // 2]
        near = np.abs(found.centre - found.centre[first]).max(1) <= _reach(found, first)
        alike = (found.regime == found.regime[first]) & ((found.period > 0) == (found.period[first] > 0))
        # How often a limit cycle crosses a level depends on the level.
        alike &= (found.period == found.period[first]) | (found.regime != Regime.PERIODIC)
        labels[(labels < 0) & alike & (shapeless | near)] = labels.max() + 1
    ranks = np.argsort(np.argsort(-np.bincount(labels[labels >= 0]), kind="stable"))
    return np.where(labels < 0, most, np.minimum(ranks[labels], most))
