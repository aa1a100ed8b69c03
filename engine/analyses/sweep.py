"""Many parameter values at once: bifurcation diagrams, two-parameter maps and basins of attraction."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from .. import tasks
from ..errors import InputError
from ..kernels import layout
from ..runs import orbits
from ..systems.case import Case
from ..tasks import Arrays
from .long_run import MAP, Effort, classify
from .outcomes import outcomes

MAX_POINTS, MAX_RETURNS, MAX_RECORDS, MAX_WORK = 4_000_000, 1_000_000, 20_000_000, 1_000_000_000


@dataclass(frozen=True)
class Axis:
    name: str
    low: float
    high: float
    count: int | None = None

    def check(self, case: Case) -> "Axis":
        case.parameter(self.name)
        if not (math.isfinite(self.low) and math.isfinite(self.high) and -1e12 <= self.low < self.high <= 1e12):
            raise InputError(f"The range of {self.name} must go from a lower to a higher number, within ±1e12.")
        if self.count is not None and not 1 <= self.count <= MAX_POINTS:
            raise InputError(f"The number of values of {self.name} must be from 1 to {MAX_POINTS:,}.")
        return self

    def values(self, case: Case, count: int = 2) -> np.ndarray:
        """`count` applies if the axis has none of its own."""
        values = np.linspace(self.low, self.high, self.check(case).count or count)
        return np.unique(np.round(values)) if case.parameter(self.name).valid.whole else values


def grid(axes: Mapping[str, np.ndarray]) -> Arrays:
    """Every combination, the last axis changing fastest."""
    count = math.prod(map(len, axes.values()))
    if count > MAX_POINTS:
        raise InputError(f"The grid has {count:,} points; the limit is {MAX_POINTS:,}. Use fewer values.")
    return {name: mesh.ravel() for name, mesh in zip(axes, np.meshgrid(*axes.values(), indexing="ij"), strict=True)}


def grid_axes(case: Case, *axes: Axis, count: int = 2) -> Arrays:
    if len({axis.name for axis in axes}) < len(axes):
        raise InputError("A parameter is varied twice: choose different ones.")
    return {axis.name: axis.values(case, count) for axis in axes}


def _sweep_chunk(
    case: Case, varied: Arrays, transient: int, keep: int, early_exit: bool, effort: Effort | None, extremes: bool
) -> Arrays:
    run = orbits.iterate(case, varied, transient, keep, early_exit=early_exit, brief=True)
    kept = np.clip(run.endings[:, layout.END_RETURNS] - transient, 0, keep).astype(np.int32)
    fields = {"pest": layout.X, "enemy": layout.Y, "interval": layout.DURATION}
    found = {name: run.records[..., field] for name, field in fields.items()}
    found["log10_pest"] = run.records[..., layout.LOG_X] / math.log(10)
    if extremes:
        reached, kept = np.arange(keep) < kept[:, None], 2 * np.sign(kept)
        for name, values in found.items():
            ends = values.min(1, where=reached, initial=np.inf), values.max(1, where=reached, initial=-np.inf)
            found[name] = np.stack(ends, axis=1)
    if effort:
        fates = classify(case, varied, effort, begun=run)
        found |= {name: fates[name] for name in ("regime", "period", "arcs", "lyapunov")}
    return found | {"status": run.status, "kept": kept, "settled": run.lag > 0}


def sweep(
    case: Case,
    varied: Arrays,
    transient: int,
    keep: int,
    early_exit: bool = True,
    effort: Effort | None = None,
    extremes: bool = False,
) -> Arrays:
    """Per point: status, and pest, enemy and interval at each of the first `kept` of `keep` returns.

    With an `effort`, also the regime. With `extremes`, only the least and the greatest of those returns.
    """
    if transient < 0 or keep < 1 or transient + keep > MAX_RETURNS:
        raise InputError(f"Keep at least 1 return, skip 0 or more, and make at most {MAX_RETURNS:,} in all.")
    records = keep * len(next(iter(varied.values())))
    if records > MAX_RECORDS and not extremes:
        raise InputError(f"The sweep would keep {records:,} states; the limit is {MAX_RECORDS:,}. Keep fewer.")
    if records > MAX_WORK:
        raise InputError(f"The sweep would look at {records:,} states; the limit is {MAX_WORK:,}. Keep fewer.")
    chunk = max(1, min(1024, 1_000_000 // keep))
    return tasks.over_points(_sweep_chunk, case, varied, transient, keep, early_exit, effort, extremes, chunk=chunk)


def _survey_chunk(case: Case, varied: Arrays, effort: Effort, fields: tuple[str, ...]) -> Arrays:
    fates = classify(case, varied, effort)
    fates |= outcomes(fates["totals"], case.costs)
    return {name: fates[name] for name in fields}


def survey(case: Case, varied: Arrays, fields: tuple[str, ...], effort: Effort = MAP) -> Arrays:
    """The chosen results of `classify` and `outcomes`, for every point."""
    return tasks.over_points(_survey_chunk, case, varied, effort, fields, chunk=1000)
