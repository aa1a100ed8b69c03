"""Values at which a cycle's state breaks off, though the cycle goes on.

A state is taken at whole multiples of the period. It jumps where a scheduled action passes that time, and its history
gains a jump where a lag passes a multiple of the time between actions.
"""

from dataclasses import dataclass, replace

import numpy as np

from ...systems.system import Section
from ...systems.timetable import timetable
from ..invariant_sets.stand_ins import TRACE
from ..long_run.search.attraction import OFF_BEAT
from .cycles import CycleResidual
from .points import Point
from .region import Region
from .residuals import Guess

CLEARANCE = 5.0
"""Times the step of a difference: how far from a break the nearest points are."""
SAME_TIME = 1e-9
PROBES = 33
SAME_CYCLE = 0.03
"""In the logarithm of a mean density."""
SHALLOWEST = 0.01
"""The least sine of the angle at which a path is taken to meet a break."""


@dataclass(frozen=True)
class Break:
    distance: float
    """Along a tangent."""
    room: float
    """The same, from the break to the nearest points."""
    normal: np.ndarray
    """In the shares. It points ahead."""


@np.errstate(all="ignore")
def _ratios(region: Region, shares: np.ndarray) -> np.ndarray:
    """[point, what is a whole number at a break]"""
    system = region.case.system
    values = region.case.completed(region.varied(shares))
    lags = system.equations.lags(values, (len(shares),)).T[: len(system.equations.terms)]
    ratios = [np.zeros(len(shares))]
    for timing in timetable(system, values, (len(shares),)).timings:
        if timing.action.rule.every is not None and not timing.action.rule.ends:
            ratios += [timing["first"] / timing["every"] + timing["at"] * count for count in (1, timing["repeat"])]
            ratios += [lag / timing["every"] for lag in lags]
    return np.nan_to_num(ratios).T - SAME_TIME


def _may_break(region: Region) -> bool:
    system = region.case.system
    return system.section == Section.PERIOD and (system.has_delays or any(rule.first for rule in system.rules))


def next_break(point: Point, length: float) -> Break | None:
    """Along its tangent, if there is one within this length or just beyond."""
    region = point.residual.region
    if not _may_break(region):
        return None
    clearance = CLEARANCE * point.residual.precision.difference
    near, far = 0.0, length + clearance / SHALLOWEST
    while True:
        distances = np.linspace(near, far, PROBES)
        counts = np.ceil(_ratios(region, point.shares + distances[:, None] * point.heading))
        differs = counts != counts[0]
        if not differs.any():
            return None
        first = differs.any(1).argmax()
        near, far = distances[first - 1 : first + 1]
        if far - near < 0.1 * clearance:
            break
    around = point.shares + clearance * np.vstack([np.zeros(len(region.axes)), np.eye(len(region.axes))])
    here, *beside = _ratios(region, around)[:, differs[first].argmax()]
    normal = (beside - here) / np.linalg.norm(beside - here)
    normal *= np.sign(normal @ point.heading)
    found = Break(float(near), clearance / max(normal @ point.heading, SHALLOWEST), normal)
    return found if found.distance < length + found.room else None


def beyond_break(point: Point, distance: float) -> Guess:
    """The state is handed from the old values to the new ones within a period, where it has no break."""
    residual = point.residual
    assert isinstance(residual, CycleResidual)
    guess = replace(point.guess, shares=point.shares + distance * point.heading)
    states = guess.states
    for own, begin, end in ((point.guess, 0.0, OFF_BEAT), (guess, OFF_BEAT, residual.period)):
        table = residual.region.case_at(own.shares).timetable
        since = (np.ceil(table.transient / table.period) + begin) * table.period
        how = {"since": since, "sampling": (end - begin) * table.period}
        states = residual.return_map([own]).iterate(states, 0, 1, **how).final
    return replace(guess, states=states)


def has_changed_order(first: Point, second: Point) -> bool:
    """Between these, on either side of a break, an action has passed another, and that matters."""
    if len(first.residual.region.case.system.lasting) < 2:
        return False
    integrals = [[one.orbit.totals.pest_time.sum(), one.orbit.totals.enemy_time.sum()] for one in (first, second)]
    means = np.log(np.array(integrals) / [[first.duration], [second.duration]] + TRACE)
    return bool(np.abs(means[1] - means[0]).max() > SAME_CYCLE)
