"""How the means over a cycle change with the parameters, by the implicit function theorem."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ...runs.derivatives import along_each, differentiate
from ..invariant_sets.sets import InvariantSets
from .classifier import LongRuns

TOLERANCE = 1e-12


def mean_changes(found: LongRuns, sizes: Mapping[str, float]) -> dict[str, np.ndarray]:
    """For each of LONG_RUN: the derivative in each of these parameters, times its size.

    `found` has one point, a cycle without lags. Its conserved totals stay as they are.
    """
    case, verdict = found.map.case, found.verdicts
    period = int(verdict.period[0])
    own = found.map_of(0).using(tolerance=TOLERANCE)
    sets = InvariantSets(own, found.states, verdict.period, verdict.absent)
    varied, direction = along_each({}, {name: np.array([size]) for name, size in sizes.items()})
    everyone = np.zeros(len(sizes), int)
    how = replace(own.how.rows(everyone), states=sets.states[everyone], accounts=True)
    present = sets.present[0]
    _, of_image = differentiate(case, varied, direction, 0, period, how)
    returning = np.eye(present.sum()) - sets.jacobian[0][np.ix_(present, present)]
    of_cycle = np.zeros((len(sizes), len(present)))
    of_cycle[:, present] = of_image.states[:, -1, present] @ np.linalg.pinv(returning, own.neutral).T
    run, changes = differentiate(case, varied, direction, 0, period, replace(how, tangent=of_cycle))
    totals, duration = run.records.totals, run.records.duration.sum(1)

    def of_rate(name: str) -> np.ndarray:
        more = changes.totals[name].sum(1) if name in changes.totals.dtype.names else 0.0  # a count only jumps
        return (more - totals[name].sum(1) * changes.duration.sum(1) / duration) / duration

    means = {
        "mean_pest": of_rate("pest_time"),
        "peak_pest": changes.totals.peak[:, totals.peak[0].argmax()],
        "mean_enemy": of_rate("enemy_time"),
        "spray_rate": of_rate("sprays"),
        "dose_rate": of_rate("dose"),
        "release_rate": of_rate("released"),
        "visit_rate": of_rate("visits"),
        "cost_rate": of_rate("cost") + case.costs.damage * of_rate("pest_time"),
    }
    return {name: np.where(run.ok & sets.ok, change, np.nan) for name, change in means.items()}
