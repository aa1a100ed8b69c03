"""What many runs achieve and cost up to the horizon, on the vector path."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ... import tasks
from ...cases.case import Case
from ...cases.years import varied_in_year
from ...columns import Columns
from ...runs.orbits import point_count
from ...runs.sampled import sampled
from ...systems.equations.ecology import PEST
from ...tasks import Arrays

TOLERANCE, STEPS = 1e-8, 200_000
OUTCOMES = {"cost": "total cost", "peak": "peak pest", "pest_time": "pest × time", "sprays": "sprays"}


@dataclass(frozen=True)
class Scores(Columns):
    """They mean nothing where a run stopped before the horizon."""

    ok: np.ndarray
    cost: np.ndarray
    spent: np.ndarray
    """The cost without the damage."""
    peak: np.ndarray
    pest_time: np.ndarray
    sprays: np.ndarray
    actions: np.ndarray
    pests: np.ndarray
    """[run, time], at even steps after 0."""

    def outcome(self, name: str) -> np.ndarray:
        return np.where(self.ok, getattr(self, name), np.nan)


def sample_times(case: Case, samples: int) -> np.ndarray:
    return np.linspace(0, case.t_end, samples + 1)[1:]


def _chunk(case: Case, varied: Arrays, samples: int, tolerance: float) -> Arrays:
    run = sampled(case, varied, sample_times(case, samples), tolerance, STEPS, accounts=True)
    totals = run.records.totals
    pest_time = totals.pest_time.sum(1)
    return Scores(
        ok=run.ok,
        cost=totals.cost.sum(1) + case.costs.damage * pest_time,
        spent=totals.cost.sum(1),
        peak=totals.peak.max(1),
        pest_time=pest_time,
        sprays=totals.sprays.sum(1),
        actions=totals.actions.sum(1),
        pests=run.states.total(case.ecology.members(PEST)),
    ).arrays()


def scores(case: Case, varied: Arrays, samples: int = 1, tolerance: float = TOLERANCE) -> Scores:
    return Scores(**tasks.over_points(_chunk, case, varied, samples, tolerance, chunk=512))


@dataclass(frozen=True)
class Trials:
    """The circumstances in which a plan is tried: each year with each draw. With neither, those of the case."""

    years: Sequence[int] = ()
    draws: Arrays = field(default_factory=dict)

    def scores(self, case: Case, varied: Arrays, tolerance: float = TOLERANCE) -> Scores:
        """Each column is [point, trial]."""
        points, draws = point_count(varied), point_count(self.draws)
        runs = {name: np.repeat(values, points) for name, values in self.draws.items()}
        runs |= {name: np.tile(values, draws) for name, values in varied.items()}
        if self.years:
            by_year = [varied_in_year(case, runs, year) for year in self.years]
            runs = {name: np.concatenate([one[name] for one in by_year]) for name in by_year[0]}
        found = scores(case, runs, 1, tolerance)
        return Scores(**{name: column.reshape(-1, points).T for name, column in found.arrays().items()})
