"""The numbers that a case and its varied values become for the kernels, one row per point."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from ...cases.case import Case
from ...cases.dates import WEATHER_ROW
from ...solver.memory import records
from ...systems.system import Section
from ...systems.timetable import Timetable, timetable
from ...tasks import Arrays
from .program import program_of

FEW_POINTS = 64
"""For so few, working it out takes longer than a short run, and an analysis makes several of those."""


@dataclass(frozen=True)
class Setting:
    """It is shared, so whoever would change an array copies it."""

    constants: np.ndarray
    timing_table: np.ndarray
    """[point, rule, field]. Plain numbers are copied much faster than records."""
    listed: np.ndarray
    starts: np.ndarray
    valid: np.ndarray
    period: np.ndarray
    repeats: np.ndarray
    transient: np.ndarray
    step_cap: np.ndarray
    stops: np.ndarray
    """Scheduled times in one period."""
    weather_row: np.ndarray

    @property
    def timing(self) -> np.ndarray:
        """[point, rule], of records.TIMING."""
        return self.timing_table.view(records.TIMING)[..., 0]

    def rows(self, points: np.ndarray) -> "Setting":
        return Setting(*(column.take(points, axis=0) for column in vars(self).values()))


@np.errstate(all="ignore")
def _timing(table: Timetable, count: int) -> np.ndarray:
    numbers = np.zeros((count, len(table.timings), len(records.TIMING.names or ())))
    rows = numbers.view(records.TIMING)[..., 0]
    for number, timing in enumerate(table.timings):
        row = rows[:, number]
        for key, values in timing.numbers.items():
            row[key] = values
        if timing.action.rule.every is not None and not timing.action.rule.ends:
            row["per_return"] = np.where(table.repeats, np.round(table.period / timing["every"]), 0.0)
    return numbers


@np.errstate(all="ignore")
def _stops(table: Timetable, valid: np.ndarray) -> np.ndarray:
    periodic = (timing for timing in table.timings if timing.action.rule.every is not None)
    counts = sum((timing["repeat"] * table.period / timing["every"] for timing in periodic), np.zeros(len(valid)))
    return np.where(valid, counts, 0.0)


def _worked_out(case: Case, varied: Arrays, count: int) -> Setting:
    program = program_of(case.system)
    values = case.completed(varied)
    table = timetable(case.system, values, (count,)) if varied else case.timetable
    valid = case.valid_points(varied, table) if varied else np.ones(count, bool)
    return Setting(
        constants=program.constants(values, (count,)),
        timing_table=_timing(table, count),
        listed=np.concatenate([np.empty((count, 0)), *(np.atleast_2d(one.listed) for one in table.timings)], axis=1),
        starts=case.starts(values, count),
        valid=valid,
        period=np.full(count, table.period if case.system.section == Section.PERIOD else 0.0),
        repeats=np.full(count, table.repeats),
        transient=np.full(count, table.transient),
        step_cap=np.abs(program.longest_steps(values, (count,))).min(1, initial=np.inf),
        stops=_stops(table, valid),
        weather_row=np.zeros(count) + varied.get(WEATHER_ROW, case.dates.weather_row if case.dates else 0),
    )


@lru_cache(maxsize=64)
def _kept_setting(case: Case, packed: tuple[tuple[str, bytes], ...], count: int) -> Setting:
    return _worked_out(case, {name: np.frombuffer(column) for name, column in packed}, count)


def setting_of(case: Case, varied: Arrays, count: int) -> Setting:
    if not varied:
        return _kept_setting(case, (), 1).rows(np.zeros(count, int))
    if varied.keys() <= set(case.ecology.start_names) and not case.system.has_delays:  # a lag may depend on them
        starts = case.starts(case.completed(varied), count)
        return replace(setting_of(case, {}, count), starts=starts, valid=case.valid_starts(varied))
    if count > FEW_POINTS:
        return _worked_out(case, varied, count)
    packed = tuple((name, np.asarray(column, float).tobytes()) for name, column in varied.items())
    return _kept_setting(case, packed, count)
