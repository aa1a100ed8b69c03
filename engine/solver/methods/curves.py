"""Values and turning points of a traced orbit's polynomials, which are powers[variable, n, step] for s^(n + 1)."""

import math

import numpy as np

from ..compile.compiler import inlined
from ..memory import records
from ..tableaus.dop853 import DEGREE

NEWTON_STEPS = 4


def fill_states(
    nodes: np.ndarray,
    powers: np.ndarray,
    signed: np.ndarray,
    variables: np.ndarray,
    steps: np.ndarray,
    shares: np.ndarray,
    out: np.ndarray,
) -> None:
    """out[place] gets the densities of these variables, and then their logarithms if it has room for them."""
    size = len(powers)
    count = len(variables)
    for place in range(len(steps)):
        step = steps[place]
        for column in range(count):
            v = variables[column]
            change = 0.0
            for n in range(DEGREE - 1, -1, -1):
                change = (change + powers[v, n, step]) * shares[place]
            raw = nodes[step, records.NODE_VARIABLES + v] + change
            scale = 0.0 if signed[v] else nodes[step, records.NODE_VARIABLES + size + v]
            in_logs = nodes[step, records.NODE_VARIABLES + 2 * size + v] > 0
            if raw < 0 and not (in_logs or signed[v]):
                raw = 0.0
            out[place, column] = math.exp(raw) if in_logs else raw * math.exp(scale) if scale else raw
            if out.shape[1] > count:
                out[place, count + column] = raw if in_logs else np.log(raw) + scale


@inlined
def _slope_and_bend(powers: np.ndarray, step: int, share: float) -> tuple[float, float]:
    slope = bend = 0.0
    for n in range(DEGREE - 1, -1, -1):
        bend = bend * share + slope
        slope = slope * share + (n + 1) * powers[n, step]
    return slope, bend


def find_turns(powers: np.ndarray, shares: np.ndarray) -> None:
    """For one sum of variables. shares[step] gets the place of its peak or trough, or NaN if it has none."""
    for step in range(len(shares)):
        first = powers[0, step]
        last, _ = _slope_and_bend(powers, step, 1.0)
        share = math.nan
        if first < 0 < last or last < 0 < first:
            share = first / (first - last)
            for _ in range(NEWTON_STEPS):
                slope, bend = _slope_and_bend(powers, step, share)
                if math.isfinite(slope / bend):
                    share = min(max(share - slope / bend, 0.0), 1.0)
        shares[step] = share
