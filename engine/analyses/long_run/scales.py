"""Sizes of time and of each variable that come from the system itself, so that no verdict depends on the horizon, or on
the unit of a variable that starts at zero."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from ...cases.case import Case
from ...runs.simulation import simulate
from ...systems.system import Section
from ...tasks import Arrays

PACES_IN_UNIT = 20
PILOT_STEPS, PILOT_UNITS, PILOT_TOLERANCE = 1500, 1e4, 1e-6
NEXT_TO_NOTHING = 1e-12
"""Of its unit. It stands for a density of zero, at which a rate may have no derivative."""


@np.errstate(all="ignore")
def pace(case: Case, varied: Arrays, densities: np.ndarray) -> np.ndarray:
    """For each state: about the shortest time in which the rates respond to a change of it. NaN if they do not."""
    equations = case.system.equations
    values = case.completed(varied)
    least = np.where(equations.signed, -np.inf, NEXT_TO_NOTHING * np.array(case.units))
    points = np.maximum(densities, least)[:, equations.subjects]
    slopes = np.abs(equations.delayed_jacobian(values, points)) @ np.eye(equations.size)[equations.subjects]
    fastest = np.abs(np.linalg.eigvals(np.nan_to_num(slopes, posinf=0.0))).max(1)
    steady = np.abs(np.nan_to_num(equations.delayed_growth(values, points)) / case.units).max(1)
    rate = np.where(fastest > 0, fastest, steady)
    return np.where(rate > 0, 1 / rate, np.nan)


def _own_time(case: Case) -> float:
    if case.system.section == Section.PERIOD:
        return float(case.timetable.period)
    time = PACES_IN_UNIT * pace(case, {}, np.array([case.start]))[0]
    return max(float(np.nan_to_num(time, nan=1.0)), case.longest_lag)


def _own_units(case: Case) -> tuple[float, ...]:
    """Where the start says nothing of a variable's size, or its error is absolute, a short run does."""
    equations = case.system.equations
    is_unknown = np.array(case.start) == 0
    is_measured = (is_unknown | equations.signed | equations.empties) & ~case.system.bystanders
    if not is_measured.any():
        return case.units
    horizon = float(case.timetable.transient) + PILOT_UNITS * case.scales.time
    run = simulate(case, horizon, tolerance=PILOT_TOLERANCE, max_steps=PILOT_STEPS)
    sizes = np.abs([run.extent([number]) for number in range(len(case.units))]).max(1)
    sizes = np.where(is_unknown, sizes, np.maximum(sizes, case.units))
    return tuple(np.where(is_measured & (sizes > 0), sizes, case.units).tolist())


@lru_cache(maxsize=64)
def with_own_scales(case: Case) -> Case:
    """A built-in model states its own."""
    if case.model.scales:
        return case
    model = replace(case.model, scales=tuple(map(repr, (case.scales.pest, case.scales.enemy, case.scales.time))))
    timed = replace(case, model=model, scales=replace(case.scales, time=_own_time(case)))
    return replace(timed, units=_own_units(timed))
