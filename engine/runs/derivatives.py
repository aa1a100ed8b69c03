"""How orbits change with their parameters, by the variational equations carried through flows, jumps and thresholds.

A *direction* gives, for each point, the change of some parameters or starts. It should be about as large as they are,
since the accuracy of a derivative is not relative once it is very small.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..cases.case import Case
from ..solver.memory import records
from ..solver.memory.limits import DENSE_STAGES, NO_LAG
from ..systems.timetable import moves_times, timetable_changes
from ..tasks import Arrays
from .inputs.program import rates_address
from .kernel_call import KernelCall
from .orbits import Linearised, linearise
from .returns import Orbits
from .run_options import Run, take
from .states import States, chart_of

SHORTEST_TANGENT = 1e-3
SHORTEST_LAG = 10 * NO_LAG
"""Of the unit of time. It stands in for a lag of 0 that changes, since that has no history to take a slope from."""
DIFFERENCE_STEPS = (0.0, 1e-5, -1e-5)
_PEAK = records.CHANGED_TOTALS_START + (records.CHANGED_TOTALS.names or ()).index("peak")


@dataclass(frozen=True)
class Changes:
    """Of `Records`, as [point, return]."""

    table: np.ndarray

    def __getitem__(self, index: Any) -> "Changes":
        return Changes(self.table[index])

    @property
    def duration(self) -> np.ndarray:
        return self.table[..., records.CHANGED_DURATION]

    @property
    def totals(self) -> Any:
        """With the fields of `records.CHANGED_TOTALS` as attributes. The peak is NaN without `Run.accounts`."""
        columns = np.ascontiguousarray(self.table[..., records.CHANGED_TOTALS_START : records.CHANGED_STATE])
        return columns.view(records.CHANGED_TOTALS)[..., 0].view(np.recarray)

    @property
    def states(self) -> np.ndarray:
        """In the coordinates of `Chart`, but plain for a density that is 0."""
        return self.table[..., records.CHANGED_STATE :]

    def after(self, returns: np.ndarray) -> np.ndarray:
        """Of each point's state after its own number of them."""
        return self.states[np.arange(len(returns)), returns - 1]


class DirectedCall(KernelCall):
    def __init__(
        self, case: Case, varied: Arrays, direction: Arrays, returns: Any, skipped: int, kept: int, run: Run
    ) -> None:
        given = 0.0 if run.tangent is None else run.tangent
        how = replace(run, tangent=given, early_exit=False, by_series=False)
        super().__init__(case, varied, returns, skipped, kept, how)
        values = case.completed(varied)
        changes = case.completed_changes(values, dict.fromkeys(varied, 0.0) | direction)
        self.changes = Changes(np.zeros((self.count, kept, records.CHANGED_STATE + len(chart_of(case)))))
        self.attach(changes=self.changes.table)
        self.set(shortest_tangent=SHORTEST_TANGENT)
        if run.accounts:  # a peak is found on the step's polynomial
            self.set(stages=DENSE_STAGES)
        self._set_constant_changes(values, changes)
        if moves_times(case.system, changes):
            self._set_timing_changes(values, changes)
        else:
            setting = self.setting
            self.attach(
                timing_changes=np.zeros_like(setting.timing_table), listed_changes=np.zeros_like(setting.listed)
            )
        if run.states is None and run.begins is None:
            self._set_start_changes(changes)

    def _tangent_rates(self) -> int:
        return rates_address(self.case.system.equations, True, with_parameters=True)

    def _set_constant_changes(self, values: Arrays, changes: Arrays) -> None:
        found = self.program.constants.changes(values, changes, (self.count,))
        self.attach(constant_changes=found)
        constants = self.arrays["constants"]
        for lag in self.program.lag_constants:
            least = np.where(found[:, lag], SHORTEST_LAG * self.case.scales.time, 0.0)
            constants[:, lag] = np.maximum(constants[:, lag], least)

    def _set_timing_changes(self, values: Arrays, changes: Arrays) -> None:
        found = timetable_changes(self.case.system, values, changes, (self.count,))
        timing = np.zeros(self.setting.timing.shape, records.TIMING)
        for number, numbers in enumerate(found.numbers):
            for key, change in numbers.items():
                timing[:, number][key] = change
        self.attach(timing_changes=timing, listed_changes=found.listed)
        self.arrays["frames"]["period_change"] = found.of_period * self.setting.period if self.on_schedule else 0.0

    def _set_start_changes(self, changes: Arrays) -> None:
        """As the kernel wants them: in the coordinates of `Chart`, and plain for a density that is 0."""
        chart = chart_of(self.case)
        for number, name in enumerate(self.case.ecology.start_names):
            start = self.setting.starts[:, number]
            size = np.where(start == 0, 1.0, start) if chart.in_logs[number] else chart.units[number]
            self.arrays["tangents"][:, number] += changes.get(name, 0.0) / size


@np.errstate(invalid="ignore")
def _by_differences(
    case: Case, varied: Arrays, direction: Arrays, returns: np.ndarray, skipped: int, kept: int, run: Run
) -> tuple[Orbits, Changes]:
    """NaN where the actions differ."""
    chart = chart_of(case)
    count = len(returns)
    each = np.tile(np.arange(count), len(DIFFERENCE_STEPS))
    steps = np.repeat(DIFFERENCE_STEPS, count)
    values = take({name: np.full(count, case.values[name]) for name in direction} | varied, each)
    near = values | {name: values[name] + steps * change[each] for name, change in direction.items()}
    states = run.states and run.states[each]
    if states is not None and run.tangent is not None:
        tangents = np.broadcast_to(run.tangent, (count, len(chart)))[each]
        states = chart.states(chart.points(states) + steps[:, None] * tangents)
    how = replace(run, setting=None).rows(each)
    how = replace(how, states=states, begins=run.begins and run.begins[each], tangent=0.0, early_exit=False)
    orbits = KernelCall(case, near, returns[each], skipped, kept, how)()
    totals = orbits.records.totals
    places = np.nan_to_num(chart.points(orbits.states), neginf=0.0)
    table = np.dstack([orbits.records.duration, *(totals[name] for name in records.CHANGED_TOTALS.names or ()), places])
    is_alike = (totals.itinerary == totals.itinerary[each]) & orbits.ok[:, None]
    here, *beside = np.split(np.where(is_alike[..., None], table, np.nan), len(DIFFERENCE_STEPS))
    up, down = ((there - here) / step for there, step in zip(beside, DIFFERENCE_STEPS[1:], strict=True))
    return orbits[:count], Changes(np.where(np.isnan(up), down, np.where(np.isnan(down), up, (up + down) / 2)))


def differentiate(
    case: Case, varied: Arrays, direction: Arrays, skipped: int, kept: int | np.ndarray, run: Run
) -> tuple[Orbits, Changes]:
    """As `iterate`, with the changes. Resumed states have none of their own but `run.tangent`.

    A release that a model's own kernel computes has no variational equation, so there they are central differences.
    """
    count = len(next(iter(direction.values())))
    varied = varied or {name: np.full(count, case.values[name]) for name in direction}
    returns, most_kept = np.full(count, skipped + kept), int(np.max(kept))
    if case.system.control.computed_release:
        return _by_differences(case, varied, direction, returns, skipped, most_kept, run)
    call = DirectedCall(case, varied, direction, returns, skipped, most_kept, run)
    orbits = call()
    call.changes.table[..., _PEAK] += 0.0 if run.accounts else np.nan
    return orbits, call.changes


def along_each(varied: Arrays, sizes: Mapping[str, np.ndarray]) -> tuple[Arrays, Arrays]:
    """(varied, direction) with one run for each point and each name, the names changing fastest."""
    count = len(next(iter(sizes.values())))
    points = np.repeat(np.arange(count), len(sizes))
    own = np.tile(np.arange(len(sizes)), count)
    direction = {name: np.where(own == place, size[points], 0.0) for place, (name, size) in enumerate(sizes.items())}
    return take(varied, points), direction


def linearise_along(
    case: Case, varied: Arrays, directions: Sequence[Arrays], states: States, returns: np.ndarray, how: Run
) -> tuple[Linearised, np.ndarray]:
    """As `linearise`, with the images' changes, [point, direction, coordinate], as more columns of the same run."""
    if case.system.control.computed_release:
        run = replace(how, states=states)
        changed = [differentiate(case, varied, one, 0, returns, run)[1].after(returns) for one in directions]
        return linearise(case, varied, states, returns, how), np.stack(changed, axis=1)
    free = chart_of(case).free
    count = len(states)
    columns = int(free.sum())
    tangents = np.vstack([np.diag(free)[free], np.zeros((len(directions), len(free)))])
    each = np.repeat(np.arange(count), len(tangents))
    lanes = np.tile(np.arange(len(tangents)), count)
    run = replace(how.rows(each), states=states[each], tangent=np.tile(tangents, (count, 1)))
    direction: Arrays = {}
    for lane, one in enumerate(directions, start=columns):
        for name, change in one.items():
            direction[name] = np.where(lanes == lane, change[each], direction.get(name, 0.0))
    orbits, changes = differentiate(case, take(varied, each), direction, 0, returns[each], run)
    images = np.where(free, changes.after(returns[each]), 0.0).reshape(count, len(tangents), len(free))
    ok = orbits.ok.reshape(count, -1).all(1) & np.isfinite(images).reshape(count, -1).all(1)
    images[~ok] = 0.0
    jacobian = np.zeros((count, len(free), len(free)))
    jacobian[:, :, free] = images[:, :columns].transpose(0, 2, 1)
    own = orbits[lanes == columns]
    return Linearised(np.asarray(ok), own.status, own.records, own.final, jacobian), images[:, columns:]
