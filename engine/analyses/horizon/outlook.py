"""A season under way: its course until today, and when its rules act next in each other year's weather."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...cases.case import Case
from ...cases.dates import MIDNIGHT, Dates
from ...cases.years import in_year, years_of
from ...errors import InputError
from ...runs.simulation import simulate
from ...runs.status import Status
from ...runs.trajectory import Events, Trajectory
from .seasons import Season

TOLERANCE = 1e-10
Coming = Mapping[int, list[np.ndarray]]
"""By the number of each control rule: for each year, the times of its actions from today on."""


def dates_under_way(case: Case) -> Dates:
    assert case.dates and case.dates.today
    return case.dates


def time_of_today(case: Case) -> float:
    dates = dates_under_way(case)
    return dates.time_of(dates.today or dates.begins)


def are_to_come(case: Case, times: np.ndarray, rules: np.ndarray) -> np.ndarray:
    """For each action: it is from today on, and not one that the record has done today."""
    dates = dates_under_way(case)
    done = (dates.record and dates.record.done) or ()
    done_today = Counter(one.rule for one in done if one.day == dates.today)
    is_to_come = times + MIDNIGHT >= time_of_today(case)
    for number, action in enumerate(case.system.actions if done_today else ()):
        is_to_come[np.flatnonzero(is_to_come & (rules == number))[: done_today[action.rule.name]]] = False
    return is_to_come


def reaching_today(case: Case, run: Trajectory | None) -> Trajectory:
    """That run, or else one that ends today."""
    today = time_of_today(case)
    if run is None and not today:
        if not (years := years_of(case)):
            raise InputError("The weather has no day of this season, and no other year that covers it: give more.")
        run = simulate(in_year(case, years[0]), tolerance=TOLERANCE)
    run = run or simulate(case, today, tolerance=TOLERANCE)
    if run.status != Status.OK and run.t_end < today:
        day = dates_under_way(case).date_at(run.t_end)
        raise InputError(f"The run stopped on {day}, before today ({run.status.label}). {run.status.explanation}")
    return run


def so_far(case: Case, run: Trajectory) -> Trajectory:
    """Up to today's midnight: after that day's count, and before any rule acts. The run must have got so far."""
    today = time_of_today(case)
    jumps = run.jumps
    typed = [number for number, action in enumerate(case.system.actions) if not action.rule.is_generation]
    is_later = (jumps.t > today + MIDNIGHT) | ((jumps.t + MIDNIGHT >= today) & np.isin(jumps.rule, typed))
    kept = int(is_later.argmax()) if is_later.any() else len(jumps)
    acts_today = kept < len(jumps) and jumps.t[kept] <= today + MIDNIGHT
    final = jumps.before[kept] if acts_today else run.at(np.array([today]))[0]
    steps = run.steps.until(today)
    return replace(run, t_end=today, final=final, jumps=Events(jumps.table[:kept], jumps.size), steps=steps)


def state_today(case: Case, run: Trajectory | None = None) -> dict[str, float]:
    """By variable. `run` is that of any year."""
    run = reaching_today(case, run)
    return dict(zip(case.ecology.variables, so_far(case, run).final.density.tolist(), strict=True))


@dataclass(frozen=True)
class Spread:
    """When something happens, in those years in which it does."""

    times: np.ndarray
    years: int
    """In all."""
    is_scheduled: bool = False
    """It cannot happen between two of these times, so of two in the middle the earlier is the median."""

    @property
    def chance(self) -> float | None:
        return len(self.times) / self.years if self.years else None

    @property
    def is_likely(self) -> bool:
        return 2 * len(self.times) >= self.years > 0

    @property
    def earliest(self) -> float:
        return float(self.times.min())

    @property
    def median(self) -> float:
        return float(np.quantile(self.times, 0.5, method="lower" if self.is_scheduled else "linear"))

    @property
    def latest(self) -> float:
        return float(self.times.max())


def coming_by_rule(case: Case, seasons: Sequence[Season]) -> Coming:
    to_come = [are_to_come(case, season.times, season.rules) for season in seasons]
    return {
        number: [
            season.times[chosen & (season.rules == number)] for season, chosen in zip(seasons, to_come, strict=True)
        ]
        for number, action in enumerate(case.system.actions)
        if not action.rule.natural
    }


def spread_of(case: Case, coming: Coming, rules: Sequence[int], skipped: int = 0) -> Spread:
    """Of the next action of any of these rules, or of the one that follows so many."""
    by_year = [np.sort(np.concatenate(times)) for times in zip(*(coming[rule] for rule in rules), strict=True)]
    times = np.array([times[skipped] for times in by_year if len(times) > skipped])
    return Spread(times, len(by_year), any(case.system.actions[rule].rule.scheduled for rule in rules))
