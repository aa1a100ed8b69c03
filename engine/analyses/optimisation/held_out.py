"""How a plan fares in years that it was not tuned on."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from ... import tasks
from ...cases.case import Case
from ...cases.years import years_of
from .goal import Goal, Judged
from .plans import Tried, tried


@dataclass(frozen=True)
class HeldOut:
    tuned_on: list[int]
    judged_on: list[int]
    tuned: Tried
    judged: Judged


def _in_years(goal: Goal, years: list[int]) -> Goal:
    return replace(goal, trials=replace(goal.trials, years=years))


def _held_out(case: Case, goal: Goal, tuned: Tried, tuned_on: list[int], judged_on: list[int]) -> HeldOut:
    return HeldOut(tuned_on, judged_on, tuned, tried(case, _in_years(goal, judged_on), tuned.plan).judged)


def in_other_years(case: Case, goal: Goal, best: Tried, search: Callable[[Goal], Tried]) -> list[HeldOut]:
    """If all years were used: a search of its own on every other year, judged on the rest; and the other way round."""
    years = years_of(case)
    if len(years) < 2 or not case.dates:
        return []
    if len(goal.trials.years) <= 1:
        (own,) = goal.trials.years or [case.dates.year]
        return [_held_out(case, goal, best, [own], [year for year in years if year != own])]
    odd, even = list(goal.trials.years[::2]), list(goal.trials.years[1::2])
    found = []
    for number, (tuned_on, judged_on) in enumerate(((odd, even), (even, odd))):
        with tasks.stage(number / 2, (number + 1) / 2):
            found.append(_held_out(case, goal, search(_in_years(goal, tuned_on)), tuned_on, judged_on))
    return found
