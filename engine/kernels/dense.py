"""DOP853's seventh-order interpolant for each step of a traced orbit, 32 steps at a time."""

import numpy as np
from numpy.polynomial import Polynomial

from .compiler import kernel
from .layout import (
    CONSTANTS,
    ENEMY,
    EPOCH,
    IN_LOGS,
    LANES,
    NODE_IN_LOGS,
    NODE_STATE,
    NODE_STEP,
    NODE_TIME,
    SLOPES,
    STAGE,
    STATE,
    STEP,
    Flow,
)
from .simd import data
from .step import run_stages
from .tableau import DENSE, DENSE_STAGES, SOLUTION, WEIGHTS

DEGREE = 7


def _power_weights() -> np.ndarray:
    """W[n, stage], such that u(s) = u(0) + h * sum of W[n, stage] * slope[stage] * s^(n + 1) for s in [0, 1]."""
    first, last, whole = np.eye(DENSE_STAGES)[0], np.eye(DENSE_STAGES)[SOLUTION], WEIGHTS[SOLUTION]
    weights, basis = np.zeros((DEGREE + 1, DENSE_STAGES)), Polynomial([1.0])
    for n, term in enumerate([whole, first - whole, 2 * whole - first - last, *WEIGHTS[DENSE:]]):
        basis = basis * Polynomial([1, -1] if n % 2 else [0, 1])
        weights[: n + 2] += np.outer(basis.coef, term)
    return weights[1:]


POWER_WEIGHTS = _power_weights()


@kernel
def interpolate(memory: np.ndarray, flow: Flow, constants: np.ndarray, nodes: np.ndarray, out: np.ndarray) -> None:
    """Fill out[species, n, step] with the coefficient of s^(n + 1)."""
    bank, count = data(memory), nodes.shape[0]
    for lane in range(LANES):
        for index in range(constants.size):
            bank[CONSTANTS + index * LANES + lane] = constants[index]
    for first in range(0, count, LANES):
        for lane in range(LANES):
            node = min(first + lane, count - 1)
            bank[EPOCH + lane], bank[STEP + lane] = nodes[node, NODE_TIME], nodes[node, NODE_STEP]
            for species in range(2):
                bank[STATE + species * ENEMY + lane] = nodes[node, NODE_STATE + species]
                bank[IN_LOGS + species * ENEMY + lane] = nodes[node, NODE_IN_LOGS + species]
        run_stages(bank, LANES, flow, DENSE_STAGES)
        for lane in range(min(LANES, count - first)):
            for species in range(2):
                for n in range(DEGREE):
                    total = 0.0
                    for stage in range(DENSE_STAGES):
                        total += POWER_WEIGHTS[n, stage] * bank[SLOPES + stage * STAGE + species * ENEMY + lane]
                    out[species, n, first + lane] = bank[STEP + lane] * total
