"""DOP853's seventh-order interpolant for each step of a traced orbit, 32 steps at a time."""

import numpy as np

from ..compile.simd import Pointer, at_address, offset
from ..memory import records, rows
from ..memory.limits import LANES
from ..memory.records import CallRecord, ProgramRecord
from ..offsets import constant_row
from ..tableaus.dop853 import DEGREE, DENSE_STAGES, POWER_WEIGHTS
from .stages import run_stages


def interpolate(
    workspace: Pointer, program: ProgramRecord, call: CallRecord, point: int, nodes: np.ndarray, out: np.ndarray
) -> None:
    """Fill out[variable, n, step] with the coefficient of s^(n + 1)."""
    count = nodes.shape[0]
    constants = offset(at_address(call.constants), point * program.constant_count)
    for lane in range(LANES):
        workspace[rows.TIME + lane] = workspace[rows.ENTRIES + lane] = 0.0
        for index in range(program.constant_count):
            workspace[constant_row(program, index) + lane] = constants[index]
    for first in range(0, count, LANES):
        for lane in range(LANES):
            node = min(first + lane, count - 1)
            workspace[rows.EPOCH + lane] = nodes[node, records.NODE_TIME]
            workspace[rows.STEP + lane] = nodes[node, records.NODE_STEP]
            workspace[rows.UNUSUAL + lane] = nodes[node, records.NODE_UNUSUAL]
            workspace[rows.CAREFUL + lane] = nodes[node, records.NODE_CAREFUL]
            for v in range(program.size):
                for row in range(records.NODE_ROWS):
                    workspace[rows.STATE + row * LANES + v * rows.VARIABLE + lane] = nodes[
                        node, records.NODE_VARIABLES + row * program.size + v
                    ]
        run_stages(workspace, LANES, program, call, False, DENSE_STAGES)
        for lane in range(min(LANES, count - first)):
            for v in range(program.size):
                for n in range(DEGREE):
                    total = 0.0
                    for stage in range(DENSE_STAGES):
                        total += (
                            POWER_WEIGHTS[n, stage] * workspace[rows.SLOPES + stage * LANES + v * rows.VARIABLE + lane]
                        )
                    out[v, n, first + lane] = workspace[rows.STEP + lane] * total
