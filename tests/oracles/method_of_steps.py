"""Delay equations by SciPy, in pieces that are shorter than any lag. Its error control finds the discontinuities."""

from bisect import bisect_right
from itertools import pairwise

import numpy as np
from scipy.integrate import solve_ivp


def solve(rate, start, t_end, piece, before=None, jump=None, every=np.inf):
    """The state at t_end. `rate(t, x, at)` reads the past as `at(time)`; `jump` acts at multiples of `every`."""
    begins, pieces = [], []

    def at(time):
        if time < 0 or not pieces:
            return np.array(before(time) if before else start, float)
        return pieces[bisect_right(begins, time) - 1](time)

    state = np.array(start, float)
    pulses = np.arange(1, t_end / every + 1e-9) * every
    stops = np.unique(np.round([*np.arange(0, t_end, piece), *pulses, t_end], 12))
    for begin, end in pairwise(stops):
        how = {"rtol": 1e-12, "atol": 1e-13, "dense_output": True}
        run = solve_ivp(lambda t, x: rate(t, x, at), (begin, end), state, "DOP853", **how)
        begins.append(begin)
        pieces.append(run.sol)
        state = np.array(jump(run.y[:, -1])) if np.isclose(pulses, end).any() else run.y[:, -1]
    return state
