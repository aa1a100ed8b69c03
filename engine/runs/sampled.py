"""Many runs from the start, each seen at the same listed times."""

import numpy as np

from ..cases.case import Case
from ..tasks import Arrays
from . import orbits, run_options
from .derivatives import differentiate
from .returns import Orbits
from .run_options import Run
from .states import chart_of

NUMBERS_AT_ONCE, NUMBERS_FOR_TOTALS = 4_000_000, 24
JUST_AFTER = 1e-10
"""Of the last time. It stands in for time 0, since a return must have a length."""


def at_times(times: np.ndarray, tolerance: float, steps: int, *, accounts: bool = False) -> Run:
    """One return up to each of these rising times, with what acts at that time. The first holds time 0 too."""
    moments = np.maximum(times, JUST_AFTER * (times[-1] or 1.0))
    tangent = 0.0 if accounts else None
    return Run(
        moments=moments,
        sampling=moments[-1],
        from_the_start=True,
        tolerance=tolerance,
        tangent=tangent,
        accounts=accounts,
        steps=steps,
    )


def sampled(
    case: Case, varied: Arrays, times: np.ndarray, tolerance: float, steps: int, *, accounts: bool = False
) -> Orbits:
    return orbits.iterate(case, varied, 0, len(times), at_times(times, tolerance, steps, accounts=accounts))


def _parts(count: int, numbers_of_each: int) -> list[slice]:
    at_once = max(1, NUMBERS_AT_ONCE // numbers_of_each)
    return [slice(first, first + at_once) for first in range(0, count, at_once)]


def _logs(run: Orbits) -> np.ndarray:
    is_reached = np.arange(run.records.duration.shape[1]) < run.returns[:, None]
    return np.where(is_reached[..., None], run.states.log, np.nan)


def log_densities(case: Case, varied: Arrays, times: np.ndarray, tolerance: float, steps: int) -> np.ndarray:
    """[point, time, variable]. NaN from where a run stopped."""
    parts = _parts(run_options.point_count(varied), len(times) * len(case.units))
    return np.concatenate(
        [_logs(sampled(case, run_options.take(varied, part), times, tolerance, steps)) for part in parts]
    )


@np.errstate(all="ignore")
def log_densities_and_changes(
    case: Case, varied: Arrays, direction: Arrays, times: np.ndarray, tolerance: float, steps: int
) -> tuple[np.ndarray, np.ndarray]:
    """With their changes along a direction. For a density of 0 it is that of the density itself."""
    chart = chart_of(case)
    in_logs, units = chart.in_logs[: chart.size], chart.units[: chart.size]
    how = at_times(times, tolerance, steps)
    logs, slopes = [], []
    for part in _parts(run_options.point_count(varied), len(times) * (3 * chart.size + NUMBERS_FOR_TOTALS)):
        run, changes = differentiate(
            case, run_options.take(varied, part), run_options.take(direction, part), 0, len(times), how
        )
        density = run.states.density
        logs.append(_logs(run))
        slopes.append(changes.states[..., : chart.size] * np.where(in_logs, 1.0, units / np.where(density, density, 1)))
    return np.concatenate(logs), np.concatenate(slopes)
