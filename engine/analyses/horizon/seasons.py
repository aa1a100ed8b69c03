"""The rules run through one year's season, kept small enough to hold many."""

from dataclasses import dataclass

import numpy as np

from ...cases.case import Case
from ...runs.states import States
from ...runs.status import Status
from ...runs.trajectory import Trajectory
from .outcome import Outcome, outcome_of

SAMPLES = 150


@dataclass(frozen=True)
class Season:
    case: Case
    status: Status
    stopped_at: float
    outcome: Outcome
    times: np.ndarray
    """Of the actions, as are the next two."""
    rules: np.ndarray
    released: np.ndarray
    states: States
    """At `sample_times`."""


def sample_times(case: Case) -> np.ndarray:
    """Under way, the years differ only from today on."""
    dates = case.dates
    return np.linspace(dates.time_of(dates.today) if dates and dates.today else 0, case.t_end, SAMPLES)


def season_of(case: Case, run: Trajectory) -> Season:
    events = run.events.of_rules(case.system)
    return Season(
        case=case,
        status=run.status,
        stopped_at=run.t_end,
        outcome=outcome_of(case, run),
        times=events.t.copy(),
        rules=events.rule,
        released=events.released.copy(),
        states=run.at(sample_times(case)),
    )
