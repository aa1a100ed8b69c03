"""What many runs achieve and cost up to the horizon, on the vector path."""

from dataclasses import dataclass

import numpy as np

from .. import tasks
from ..columns import Columns
from ..runs.sampled import sampled
from ..systems.case import Case
from ..systems.ecology import PEST
from ..tasks import Arrays

TOLERANCE, STEPS = 1e-8, 200_000


@dataclass(frozen=True)
class Scores(Columns):
    """They mean nothing where a run stopped before the horizon."""

    ok: np.ndarray
    cost: np.ndarray
    peak_pest: np.ndarray
    pest_time: np.ndarray
    sprays: np.ndarray
    pests: np.ndarray
    """[run, time], at even steps after 0."""


def sample_times(case: Case, samples: int) -> np.ndarray:
    return np.linspace(0, case.t_end, samples + 1)[1:]


def _chunk(case: Case, varied: Arrays, samples: int) -> Arrays:
    run = sampled(case, varied, sample_times(case, samples), TOLERANCE, STEPS, accounts=True)
    totals = run.records.totals
    pest_time = totals.pest_time.sum(1)
    return Scores(
        ok=run.ok,
        cost=totals.cost.sum(1) + case.costs.damage * pest_time,
        peak_pest=totals.peak.max(1),
        pest_time=pest_time,
        sprays=totals.sprays.sum(1),
        pests=run.states.total(case.ecology.members(PEST)),
    ).arrays()


def scores(case: Case, varied: Arrays, samples: int = 1) -> Scores:
    return Scores(**tasks.over_points(_chunk, case, varied, samples, chunk=512))
