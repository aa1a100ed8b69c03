"""Telling which of many orbits end on the same attractor."""

import numpy as np

from ..tasks import Arrays
from .long_run import Regime


def group_attractors(fates: Arrays, most: int = 50) -> np.ndarray:
    """A label per point, equal on one attractor. They count up from the most common; the rare share the last."""
    labels, regime = np.full(len(fates["regime"]), -1), fates["regime"]
    shapeless = ~np.isin(regime, (Regime.PERIODIC, Regime.PEST_FREE, Regime.QUASI_PERIODIC, Regime.CHAOTIC))
    while (left := np.flatnonzero(labels < 0)).size and labels.max() < 8 * most:
        first = left[len(left) // 2]
        distance = np.abs(fates["centre"] - fates["centre"][first]).max(1)
        reach = (
            1e-3
            if fates["period"][first]
            else fates["spread"][first] * (0.7 if regime[first] == Regime.CHAOTIC else 0.05)
        )
        alike = (regime == regime[first]) & (fates["period"] == fates["period"][first])
        labels[(labels < 0) & alike & (shapeless | (distance <= reach))] = labels.max() + 1
    ranks = np.argsort(np.argsort(-np.bincount(labels[labels >= 0]), kind="stable"))
    return np.where(labels < 0, most, np.minimum(ranks[labels], most))
