"""The outcomes that a scenario defines for itself: of one run, of a few, or of many."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from ... import tasks
from ...cases.case import Case
from ...cases.siblings import as_siblings
from ...runs import orbits, run_options
from ...runs.derivatives import along_each, differentiate
from ...runs.measured import measured
from ...runs.run_options import Run
from ...runs.sampled import at_times
from ...runs.simulation import MAX_STEPS
from ...tasks import Arrays

TOLERANCE, STEPS = 1e-8, 200_000
"""For many runs."""
ROUGH_TOLERANCE = 1e-4
BUDGET_PER_STEP = 10
"""A return may take this part of `Run.step_budget`, and here the whole run is one."""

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


def loosened_if_rough(tolerance: float) -> float:
    return max(tolerance, ROUGH_TOLERANCE) if tasks.current().is_rough else tolerance


def _to_the_horizon(case: Case, tolerance: float, steps: int) -> Run:
    return replace(at_times(np.array([case.t_end]), tolerance, steps), step_budget=BUDGET_PER_STEP * steps)


def _chunk(case: Case, varied: Arrays, names: Sequence[str], tolerance: float, steps: int) -> Arrays:
    def measure(some: Sequence[str], points: np.ndarray) -> Arrays:
        own = measured(case, some)
        how = _to_the_horizon(case, loosened_if_rough(tolerance), steps)
        return own.values(orbits.iterate(own.case, run_options.take(varied, points), 0, 1, how))

    return together_or_apart(measure, names, run_options.point_count(varied))


def own_outcomes(
    case: Case, varied: Arrays, names: Collection[str] | None = None, tolerance: float = TOLERANCE
) -> Arrays:
    """At many points, side by side."""
    chosen = [name for name in case.system.outcome_names if names is None or name in names]
    return tasks.over_points(_chunk, case, varied, chosen, tolerance, STEPS, chunk=512) if chosen else {}


def own_outcomes_of_each(
    cases: Sequence[Case], tolerance: float = run_options.TOLERANCE, steps: int = MAX_STEPS
) -> Iterator[dict[str, float]]:
    """Those that differ only in their values or their year take little longer than one."""
    for siblings in as_siblings(cases, len(cases)):
        first, count = siblings.cases[0], len(siblings.cases)
        names = first.system.outcome_names
        found = _chunk(first, siblings.varied, names, tolerance, steps) if names else {}
        columns = {name: np.broadcast_to(column, count).tolist() for name, column in found.items()}
        yield from ({name: column[point] for name, column in columns.items()} for point in range(count))


def own_outcomes_of(case: Case) -> dict[str, float]:
    return next(own_outcomes_of_each([case]))


def own_outcome_changes(case: Case, name: str, sizes: Mapping[str, float], tolerance: float) -> np.ndarray:
    """Its derivative in each of these parameters, times that one's size."""
    own = measured(case, [name])
    varied, direction = along_each({}, {key: np.array([size]) for key, size in sizes.items()})
    how = _to_the_horizon(case, tolerance, MAX_STEPS)
    return own.changes(*differentiate(own.case, varied, direction, 0, 1, how))[name]
