"""The mean of each variable over time, on an attractor."""

from dataclasses import dataclass

import numpy as np

from ...runs.interpolant import Interpolant
from ...runs.trajectory import Trajectory
from .search.statistics import BLOCKS

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(6)
MOST_HALVINGS = 20
ON_A_CYCLE, WHEN_AVERAGED = 1e-12, 1e-7
"""The relative errors allowed to the quadrature."""


@dataclass(frozen=True)
class Means:
    """Per variable. NaN for a running total."""

    value: np.ndarray
    error: np.ndarray | None = None
    """Only of an average over part of a torus or of chaos."""


def _gauss(curve: Interpolant, steps: np.ndarray, begins: np.ndarray, share: float) -> np.ndarray:
    """[piece, variable]: the integrals over this share of these steps."""
    values = (curve.states(steps, begins + 0.5 * share * (1 + node)).density for node in _NODES)
    mean = np.sum([0.5 * weight * value for weight, value in zip(_WEIGHTS, values, strict=True)], axis=0)
    return mean * (share * curve.lengths[steps, None])


def _integrals(curve: Interpolant, tolerance: float) -> np.ndarray:
    """[step, variable]. A step in logarithms may span many powers of ten, so pieces are halved until they agree."""
    steps, begins, share = np.arange(len(curve)), np.zeros(len(curve)), 1.0
    whole = _gauss(curve, steps, begins, share)
    found = whole.copy()
    for _ in range(MOST_HALVINGS):
        share /= 2
        early, late = _gauss(curve, steps, begins, share), _gauss(curve, steps, begins + share, share)
        change = early + late - whole
        np.add.at(found, steps, change)
        is_rough = (np.abs(change) > tolerance * np.abs(found).mean(0) + np.finfo(float).tiny).any(1)
        if not is_rough.any():
            break
        steps = np.tile(steps[is_rough], 2)
        begins = np.concatenate([begins[is_rough], begins[is_rough] + share])
        whole = np.concatenate([early[is_rough], late[is_rough]])
    return found


def over_cycle(lap: Trajectory) -> Means:
    return Means(_integrals(lap.steps, ON_A_CYCLE).sum(0) / lap.t_end)


def _bump(shares: np.ndarray) -> np.ndarray:
    """The weights of a Birkhoff average, which are 0 outside 0 to 1."""
    return np.exp(-1 / np.maximum(shares * (1 - shares), 1e-300))


def averaged(run: Trajectory, *, is_torus: bool) -> Means:
    """On a torus, weighted, and the error is the gap between two halves. Otherwise it is the standard error."""
    curve = run.steps
    integrals = _integrals(curve, WHEN_AVERAGED)
    middles = (curve.began + curve.lengths / 2) / run.t_end

    def mean(weights: np.ndarray) -> np.ndarray:
        return weights @ integrals / (weights @ curve.lengths)

    if is_torus:
        return Means(mean(_bump(middles)), np.abs(mean(_bump(2 * middles)) - mean(_bump(2 * middles - 1))))
    blocks = (BLOCKS * middles).astype(int)
    parts = np.array([mean(blocks == block) for block in np.unique(blocks)])
    return Means(mean(np.ones(len(curve))), parts.std(0, ddof=1) / np.sqrt(len(parts)))
