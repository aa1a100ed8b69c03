"""A season's record, as the table that the kernels follow."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ...cases.case import Case
from ...cases.dates import Dates
from ...solver.memory import records


class _Entry(NamedTuple):
    time: float
    turn: int
    kind: int
    variable: int = 0
    value: float = 0.0


def control_from(dates: Dates) -> float:
    """Before this time, control rules act only as the record lists. A season that is over has no today."""
    if not dates.record or dates.record.done is None:
        return 0.0
    today = dates.today or dates.record.today
    return dates.time_of(today) if today else np.inf


@lru_cache(maxsize=64)
def record_entries(case: Case) -> np.ndarray:
    """In the order in which they are due. A count comes after [next] and before any rule."""
    dates = case.dates
    assert dates and dates.record
    rules = [action.rule for action in case.system.actions]
    first_rule = sum(rule.is_generation for rule in rules)
    entries = [
        _Entry(dates.time_of(count.day), first_rule, records.COUNTED, case.ecology.number_of[name], value)
        for count in dates.record.counts
        for name, value in count.values
    ]
    controls = {rule.name: number for number, rule in enumerate(rules) if not rule.natural}
    done = (one for one in dates.record.done or () if one.rule in controls)  # "without control" has none of them
    entries += [_Entry(dates.time_of(one.day), controls[one.rule], records.DONE) for one in done]
    entries.append(_Entry(control_from(dates), len(rules), records.TODAY))
    entries += [_Entry(dates.time_of(dates.today), len(rules), records.TODAY)] if dates.today else []
    entries.sort(key=lambda entry: (entry.time, entry.turn))
    return np.array([*entries, _Entry(np.inf, 0, records.TODAY)], float)
