"""The outcomes that a scenario defines for itself: of one run, of a few, or of many."""

from collections.abc import Callable, Collection, Mapping, Sequence

import numpy as np

from ... import tasks
from ...cases.case import Case
from ...runs import run_options
from ...runs.derivatives import along_each, differentiate
from ...runs.measured import measured
from ...runs.sampled import at_times, sampled
from ...runs.simulation import MAX_STEPS, simulate_each
from ...runs.status import Status
from ...tasks import Arrays

TOLERANCE, STEPS = 1e-8, 200_000
"""For many runs."""

Measure = Callable[[Sequence[str], np.ndarray], Arrays]
"""(the outcomes, the numbers of the runs) -> each outcome of each of those runs"""


def together_or_apart(measure: Measure, names: Sequence[str], count: int) -> Arrays:
    """One outcome that has no value, such as the logarithm of 0, stops the run. It must not take the others along."""
    found = measure(names, np.arange(count))
    for name in names if len(names) > 1 else ():
        stopped = np.flatnonzero(np.isnan(found[name]))
        if len(stopped):
            found[name][stopped] = measure([name], stopped)[name]
    return found


def _chunk(case: Case, varied: Arrays, names: Sequence[str], tolerance: float) -> Arrays:
    def measure(some: Sequence[str], points: np.ndarray) -> Arrays:
        own = measured(case, some)
        return own.values(sampled(own.case, run_options.take(varied, points), np.array([case.t_end]), tolerance, STEPS))

    return together_or_apart(measure, names, run_options.point_count(varied))


def own_outcomes(
    case: Case, varied: Arrays, names: Collection[str] | None = None, tolerance: float = TOLERANCE
) -> Arrays:
    """At many points, side by side and untraced."""
    chosen = [name for name in case.system.outcome_names if names is None or name in names]
    return tasks.over_points(_chunk, case, varied, chosen, tolerance, chunk=512) if chosen else {}


def own_outcomes_of_each(
    cases: Sequence[Case], tolerance: float = run_options.TOLERANCE, max_steps: int = MAX_STEPS
) -> list[dict[str, float]]:
    """Of cases with the same outcomes. Those that differ only in their values or their year run side by side."""

    def measure(some: Sequence[str], points: np.ndarray) -> Arrays:
        own = [measured(cases[point], some) for point in points]
        runs = list(simulate_each([one.case for one in own], tolerance, max_steps))
        ok = np.array([run.status == Status.OK for run in runs])
        return own[0].read(np.array([run.final.density for run in runs]), ok)

    names = cases[0].system.outcome_names
    found = together_or_apart(measure, names, len(cases)) if names else {}
    return [{name: float(found[name][point]) for name in names} for point in range(len(cases))]


def own_outcomes_of(case: Case) -> dict[str, float]:
    return own_outcomes_of_each([case])[0]


def own_outcome_changes(case: Case, name: str, sizes: Mapping[str, float], tolerance: float) -> np.ndarray:
    """Its derivative in each of these parameters, times that one's size."""
    own = measured(case, [name])
    varied, direction = along_each({}, {key: np.array([size]) for key, size in sizes.items()})
    how = at_times(np.array([case.t_end]), tolerance, STEPS)
    return own.changes(*differentiate(own.case, varied, direction, 0, 1, how))[name]
