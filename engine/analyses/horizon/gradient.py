"""The gradient of what a run achieves and costs, from one tangent for each parameter."""

from collections.abc import Mapping

import numpy as np

from ...cases.case import Case
from ...runs.derivatives import along_each, differentiate
from ...runs.sampled import at_times
from .many_runs import STEPS, TOLERANCE


def outcome_changes(case: Case, sizes: Mapping[str, float], tolerance: float = TOLERANCE) -> dict[str, np.ndarray]:
    """For cost, peak and pest_time: the derivative in each of these parameters, times its size. NaN if the run stops.

    They are those of the actions as they fall now, and say nothing of the jump when one more comes before the horizon.
    """
    varied, direction = along_each({}, {name: np.array([size]) for name, size in sizes.items()})
    how = at_times(np.array([case.t_end]), tolerance, STEPS, accounts=True)
    run, changes = differentiate(case, varied, direction, 0, 1, how)
    totals = changes.totals[:, 0]
    cost = totals.cost + case.costs.damage * totals.pest_time
    found = {"cost": cost, "peak": totals.peak, "pest_time": totals.pest_time}
    return {name: np.where(run.ok, change, np.nan) for name, change in found.items()}
