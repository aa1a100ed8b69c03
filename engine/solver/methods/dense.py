"""DOP853's seventh-order interpolant for each step of a traced orbit, 32 steps at a time."""

import numpy as np

from ..compile.compiler import kernel
from ..compile.simd import at_address, data, offset
from ..memory.layout import CAREFUL, CONSTANTS, ENTRIES, EPOCH, LANES, SLOPES, STATE, STEP, TIME, UNUSUAL, VARIABLE
from ..memory.tables import NODE_CAREFUL, NODE_ROWS, NODE_STEP, NODE_TIME, NODE_UNUSUAL, NODE_VARIABLES
from ..tableaus.dop853 import DEGREE, DENSE_STAGES, POWER_WEIGHTS
from .stages import run_stages


@kernel
def interpolate(
    memory: np.ndarray, plans: np.ndarray, jobs: np.ndarray, point: int, nodes: np.ndarray, out: np.ndarray
) -> None:
    """Fill out[variable, n, step] with the coefficient of s^(n + 1)."""
    bank = data(memory)
    plan = plans[0]
    count = nodes.shape[0]
    constants = offset(at_address(jobs[0].constants), point * plan.constant_count)
    for lane in range(LANES):
        bank[TIME + lane] = bank[ENTRIES + lane] = 0.0
        for index in range(plan.constant_count):
            bank[CONSTANTS + index * LANES + lane] = constants[index]
    for first in range(0, count, LANES):
        for lane in range(LANES):
            node = min(first + lane, count - 1)
            bank[EPOCH + lane] = nodes[node, NODE_TIME]
            bank[STEP + lane] = nodes[node, NODE_STEP]
            bank[UNUSUAL + lane] = nodes[node, NODE_UNUSUAL]
            bank[CAREFUL + lane] = nodes[node, NODE_CAREFUL]
            for v in range(plan.size):
                for row in range(NODE_ROWS):
                    bank[STATE + row * LANES + v * VARIABLE + lane] = nodes[node, NODE_VARIABLES + row * plan.size + v]
        run_stages(bank, LANES, plan, jobs[0], False, DENSE_STAGES)
        for lane in range(min(LANES, count - first)):
            for v in range(plan.size):
                for n in range(DEGREE):
                    total = 0.0
                    for stage in range(DENSE_STAGES):
                        total += POWER_WEIGHTS[n, stage] * bank[SLOPES + stage * LANES + v * VARIABLE + lane]
                    out[v, n, first + lane] = bank[STEP + lane] * total
