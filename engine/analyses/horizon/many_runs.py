"""The outcomes of many runs, side by side and untraced."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ... import tasks
from ...cases.case import Case
from ...cases.years import varied_in_year
from ...runs.run_options import point_count
from ...runs.sampled import sampled
from ...systems.equations.ecology import PEST
from ...tasks import Arrays
from .outcome import Outcome, as_records
from .own_outcomes import STEPS, TOLERANCE, loosened_if_rough, own_outcomes


def sample_times(case: Case, samples: int) -> np.ndarray:
    return np.linspace(0, case.t_end, samples + 1)[1:]


def _chunk(case: Case, varied: Arrays, samples: int, tolerance: float, own: Sequence[str]) -> Arrays:
    run = sampled(case, varied, sample_times(case, samples), loosened_if_rough(tolerance), STEPS, accounts=True)
    totals = run.records.totals
    pest_time = totals.pest_time.sum(1)
    outcome = Outcome(
        ok=run.ok,
        spent=totals.cost.sum(1),
        damage=case.costs.damage * pest_time,
        peak=totals.peak.max(1),
        pest_time=pest_time,
        sprays=totals.sprays.sum(1),
        own=as_records(own_outcomes(case, varied, own, tolerance), len(pest_time)),
    )
    return outcome.arrays() | {"pests": run.states.total(case.ecology.members(PEST))}


def outcomes_and_pests(
    case: Case, varied: Arrays, samples: int, tolerance: float = TOLERANCE, own: Sequence[str] = ()
) -> tuple[Outcome, np.ndarray]:
    """The pests are [run, time], at `sample_times`."""
    found = tasks.over_points(_chunk, case, varied, samples, tolerance, tuple(own), chunk=512)
    return Outcome(**{name: column for name, column in found.items() if name != "pests"}), found["pests"]


def outcomes(case: Case, varied: Arrays, tolerance: float = TOLERANCE, own: Sequence[str] = ()) -> Outcome:
    """Of the scenario's own outcomes, it has those that are named in `own`."""
    return outcomes_and_pests(case, varied, 1, tolerance, own)[0]


@dataclass(frozen=True)
class Trials:
    """The circumstances in which a plan is tried: each year with each draw. With neither, those of the case."""

    years: Sequence[int] = ()
    draws: Arrays = field(default_factory=dict)

    def runs(self, case: Case, varied: Arrays) -> Arrays:
        """Each point in each trial, the points changing fastest."""
        points, draws = point_count(varied), point_count(self.draws)
        runs = {name: np.repeat(values, points) for name, values in self.draws.items()}
        runs |= {name: np.tile(values, draws) for name, values in varied.items()}
        if self.years:
            by_year = [varied_in_year(case, runs, year) for year in self.years]
            runs = {name: np.concatenate([one[name] for one in by_year]) for name in by_year[0]}
        return runs

    def outcomes(self, case: Case, varied: Arrays, tolerance: float = TOLERANCE, own: Sequence[str] = ()) -> Outcome:
        """Each column is [point, trial]."""
        found = outcomes(case, self.runs(case, varied), tolerance, own)
        points = point_count(varied)
        return Outcome(**{name: column.reshape(-1, points).T for name, column in found.arrays().items()})
