"""Returns for an orbit on which no rule acts. Their length comes from the orbit itself, never from the horizon."""

from collections.abc import Iterator

import numpy as np

from ....runs.returns import Orbits
from ....runs.run_options import Crossing
from ...invariant_sets.return_map import ReturnMap
from ..scales import PACES_IN_UNIT, pace
from .progress import Followed

SAMPLES = 48
SAMPLED_SHARE = 0.618
"""Of the time that the steps before have covered. It is far from any simple fraction, so samples seldom lock on."""
LEAST_SWING = 1e-5
PACES_IN_RETURN, PACE_RANGE = 2.0, 1e6


def leave_transient(progress: Followed, return_map: ReturnMap, points: np.ndarray) -> None:
    left = progress.setting.transient[points] - progress.time[points]
    if len(rows := np.flatnonzero(left > 0)):
        how = {"sampling": left[rows], "since": progress.time[points[rows]], "from_the_start": True}
        run = return_map.rows(rows).iterate(progress.states[points[rows]], 0, 1, **how)
        progress.note_run(points[rows], run)


def sample_freely(progress: Followed, return_map: ReturnMap, points: np.ndarray, steps: int, longest: float) -> Orbits:
    """Takes so many steps, or goes on for the `longest` time, and then samples the orbit for about half as long."""
    began = progress.setting.transient[points]
    run = return_map.iterate(progress.states[points], 0, 1, sampling=longest, steps=steps)
    progress.note_run(points, run, may_stop_short=True)
    interval = SAMPLED_SHARE * np.maximum(run.time - began, 1e-300) / SAMPLES
    run = return_map.iterate(progress.states[points], 0, SAMPLES, sampling=interval, tangent=0.0)
    going = progress.open_among(points)
    progress.note_run(points[going], run[going], may_stop_short=True)
    progress.verdicts.note_totals(points[going & run.ok], run.records.summed()[going & run.ok])
    return run


def short_times(progress: Followed, return_map: ReturnMap, points: np.ndarray) -> np.ndarray:
    """An equilibrium is a fixed point of the flow over any time. Over these, a tangent takes few steps."""
    usual = progress.case.scales.time / PACES_IN_UNIT
    own = np.nan_to_num(pace(progress.case, return_map.varied, progress.states.density[points]), nan=usual)
    return np.maximum(PACES_IN_RETURN * np.clip(own, usual / PACE_RANGE, usual * PACE_RANGE), return_map.lags)


def crossings(return_map: ReturnMap, run: Orbits) -> Iterator[tuple[np.ndarray, Crossing]]:
    """For the orbits that swing, in groups: (their rows, a level in the middle of the variable that swings most)."""
    chart = return_map.chart
    early, _, late = np.array_split(run.states.density, 3, axis=1)
    # A variable that is on its way somewhere has no range that both parts share.
    low = np.maximum(early.min(1), late.min(1))
    high = np.minimum(early.max(1), late.max(1))
    largest = np.maximum(np.abs(run.states.density).max(1), 1e-300)
    sizes = np.where(chart.in_logs[: chart.size], largest, np.maximum(largest, chart.units[: chart.size]))
    swings = np.where(chart.free[: chart.size] & run.ok[:, None], (high - low) / sizes, 0.0)
    chosen = np.where(swings.max(1) > LEAST_SWING, swings.argmax(1), -1)
    for variable in np.unique(chosen[chosen >= 0]).tolist():
        rows = np.flatnonzero(chosen == variable)
        yield rows, Crossing(variable, 0.5 * (low + high)[rows, variable])
