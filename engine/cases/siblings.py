"""Cases that differ only in their values or their year, and so can be computed side by side."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from ..tasks import Arrays
from .case import Case
from .dates import WEATHER_ROW


@dataclass(frozen=True)
class Siblings:
    cases: Sequence[Case]
    varied: Arrays
    """What makes each of them out of the first. Empty if they are all alike."""


def _shared(case: Case) -> tuple[object, ...]:
    dates = case.dates
    weather = dates and (
        dates.weather,
        dates.record,
        dates.today,
        dates.begins if dates.record or dates.today else None,
    )
    return case.model, case.system, case.t_end, case.costs, case.scales, case.units, case.following, weather


def _varied_among(cases: Sequence[Case]) -> Arrays:
    rows = [{**case.values, WEATHER_ROW: case.dates.weather_row if case.dates else 0} for case in cases]
    names = [name for name, value in rows[0].items() if any(row[name] != value for row in rows)]
    return {name: np.array([row[name] for row in rows], float) for name in names}


def as_siblings(cases: Sequence[Case], most: int) -> Iterator[Siblings]:
    """In their order, in groups of at most so many."""
    for _, alike in groupby(cases, _shared):
        family = list(alike)
        for first in range(0, len(family), most):
            group = family[first : first + most]
            yield Siblings(group, _varied_among(group))
