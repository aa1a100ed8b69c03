"""A density that is *absent* from a set is stood in for by a tiny one. That leaves the others alone, and how it moves
gives its multipliers: with J the Jacobian in logarithms and m the moves, they are the eigenvalues of diag(e^m) J."""

import numpy as np

from ...runs.pasts import held_at, levels_of, scaled
from ...runs.states import Chart, States

STAND_IN = -1e4
"""The logarithm of the largest absent density. Further down, sums of logarithms would lose digits that matter."""
STILL_ABSENT = 0.05 * STAND_IN
TRACE = 1e-80
"""A mean or a peak below this is the stand-ins' alone."""


@np.errstate(invalid="ignore")
def with_stand_ins(chart: Chart, states: States, absent: np.ndarray, depth: float = STAND_IN) -> States:
    """For [point, variable]. Densities that fade together keep their ratios, which may matter. Zeros lie further down.

    A variable that empties has no logarithm, and needs none: it stays as it is.
    """
    absent = absent & chart.in_logs[: chart.size]
    if not absent.any():
        return states
    levels = levels_of(chart, states)
    fading = absent & np.isfinite(levels)
    top = levels.max(1, where=fading, initial=-np.inf, keepdims=True)
    wanted = depth + np.maximum(levels - top, 0.5 * STAND_IN)
    lowered = scaled(chart, states, np.where(fading, wanted - levels, 0.0))
    return held_at(chart, lowered, absent & ~fading, depth + np.where(np.isfinite(top), STAND_IN, 0.0))


def without(chart: Chart, states: States, absent: np.ndarray) -> States:
    return held_at(chart, states, absent, -np.inf)
