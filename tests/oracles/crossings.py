"""One rule that acts upon a crossing, by SciPy's events. It shares nothing with the engine."""

import numpy as np
from scipy.integrate import solve_ivp


def upon(rates, start, horizon, margin, jump, after=0.0, wait=0.0, times=np.inf, max_step=0.05):
    """(the times of the actions, the final state). The condition holds where `margin(t, state)` is above 0."""
    time, state = 0.0, np.array(start, float)
    holds = margin(time, state) > 0
    due, free_from, acted = np.inf, 0.0, []
    while time < horizon:

        def changes(t, y):
            return margin(t, y)

        changes.terminal, changes.direction = True, -1 if holds else 1
        end = min(due, horizon)
        run = solve_ivp(rates, (time, end), state, "DOP853", events=changes, rtol=1e-12, atol=1e-14, max_step=max_step)
        time, state = run.t[-1], run.y[:, -1]
        if run.status == 1:
            holds = not holds
            if holds and due == np.inf and time >= free_from and len(acted) < times:
                due = time + after
        if time >= due:
            before = margin(time, state)
            state = np.array(jump(state), float)
            holds = holds if margin(time, state) == before else margin(time, state) > 0
            acted.append(time)
            due, free_from = np.inf, time + wait
    return np.array(acted), state
