"""An outcome in all the years of the weather, as one number: their mean, or the worst."""

from collections.abc import Callable

import numpy as np

from ...cases.case import Case
from ...cases.years import THIS, WORST, years_of
from ...errors import InputError
from ...tasks import Arrays
from .many_runs import Trials
from .outcome import OUTCOMES, outcome_labels

FIELD = "option.years"


def has_other_years(case: Case) -> bool:
    return bool(case.dates) and any(year != case.dates.begins.year for year in years_of(case))


def chosen_years(case: Case, years: str) -> list[int]:
    """None, for the scenario's own."""
    if years != THIS and not has_other_years(case):
        raise InputError("The weather does not cover the season in other years: give more.", FIELD)
    return [] if years == THIS else years_of(case)


def check_over_years(case: Case, quantity: str, years: str) -> None:
    if years != THIS and quantity not in outcome_labels(case):
        raise InputError(f"{quantity} does not depend on the year: choose an outcome to the horizon.", FIELD)
    if years == WORST and quantity not in OUTCOMES:
        raise InputError(f"It is not said whether more or less of {quantity} is worse: take the mean year.", FIELD)


def over_years(
    case: Case, varied: Arrays, quantity: str, years: str, measure: Callable[[Arrays], np.ndarray]
) -> np.ndarray:
    """For each point. If any year has no value or a time that never comes, so have they all together."""
    check_over_years(case, quantity, years)
    if not (chosen := chosen_years(case, years)):
        return measure(varied)
    found = measure(Trials(chosen).runs(case, varied)).reshape(len(chosen), -1)
    return found.max(0) if years == WORST else found.mean(0)
