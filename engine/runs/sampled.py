"""Many runs from the start, each seen at the same listed times."""

import numpy as np

from ..cases.case import Case
from ..tasks import Arrays
from . import orbits
from .orbits import Orbits, Run

NUMBERS_AT_ONCE = 4_000_000
JUST_AFTER = 1e-10
"""Of the last time. It stands in for time 0, since a return must have a length."""


def sampled(
    case: Case, varied: Arrays, times: np.ndarray, tolerance: float, steps: int, *, accounts: bool = False
) -> Orbits:
    """One return up to each of these rising times, with what acts at that time. The first holds time 0 too."""
    moments = np.maximum(times, JUST_AFTER * (times[-1] or 1.0))
    tangent = 0.0 if accounts else None
    how = Run(
        moments=moments, sampling=moments[-1], from_the_start=True, tolerance=tolerance, tangent=tangent, steps=steps
    )
    return orbits.iterate(case, varied, 0, len(times), how)


def log_densities(case: Case, varied: Arrays, times: np.ndarray, tolerance: float, steps: int) -> np.ndarray:
    """[point, time, variable]. NaN from where a run stopped."""
    count = orbits.point_count(varied)
    found = np.empty((count, len(times), len(case.units)))
    at_once = max(1, NUMBERS_AT_ONCE // found[0].size)
    for first in range(0, count, at_once):
        part = slice(first, first + at_once)
        run = sampled(case, orbits.take(varied, part), times, tolerance, steps)
        found[part] = np.where((np.arange(len(times)) < run.returns[:, None])[..., None], run.states.log, np.nan)
    return found
