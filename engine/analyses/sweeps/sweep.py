"""Many parameter values at once: bifurcation diagrams, two-parameter maps and basins of attraction."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ... import tasks
from ...cases.case import Case
from ...columns import Columns
from ...errors import InputError
from ...runs import orbits, run_options
from ...runs.returns import Records
from ...runs.states import States
from ...systems.equations.ecology import ENEMY, PEST
from ...systems.system import Section
from ...tasks import Arrays
from ..long_run.classifier import classify, shown_regimes
from ..long_run.efforts import MAP, Effort
from ..long_run.preview import preview
from ..long_run.verdicts import Findings, LongRunMeans, Obstacle, Regime, Verdicts

INTERVAL, LOG10_PEST = "interval", "log10_pest"
USUAL_QUANTITIES = (PEST, ENEMY, INTERVAL, LOG10_PEST)
NUMBERS_PER_CHUNK, MOST_HISTORIES = 5_000_000, 256
LONGEST_USUAL_CYCLE, NUMBERS_BESIDE_A_STATE = 12, 20
"""For estimates of memory."""
FIRST_ROUND_SHARE = 0.7
"""Of a map's progress."""
FEWEST_ALONG = {1: 8, 2: 3}
"""Values along each of so many axes, for a first picture. Eight runs side by side take little longer than one."""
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


@dataclass(frozen=True)
class Swept(Columns):
    status: np.ndarray
    kept: np.ndarray
    """How many of the returns in `values` were reached."""
    settled: np.ndarray
    values: np.ndarray
    """[point, quantity, return]"""
    # Zero unless the sweep was given an effort.
    regime: np.ndarray
    period: np.ndarray
    arcs: np.ndarray
    lyapunov: np.ndarray


@dataclass(frozen=True, kw_only=True)
class Sweep:
    transient: int
    keep: int
    quantities: Sequence[str | int] = USUAL_QUANTITIES
    """Those, families by name, or variables by number."""
    early_exit: bool = True
    tolerance: float = run_options.SWEEP_TOLERANCE
    step_budget: int = run_options.STEP_BUDGET
    effort: Effort | None = None
    is_preview: bool = False
    """In place of an effort: a quick guess at each long run."""
    extremes: bool = False
    """Give only the least and the greatest of the kept returns."""


def quantity_of(case: Case, records: Records, quantity: str | int) -> np.ndarray:
    if isinstance(quantity, int):
        return records.states.density[..., quantity]
    if quantity == INTERVAL:
        return records.duration
    if quantity == LOG10_PEST:
        return records.states.log_total(case.ecology.members(PEST)) / math.log(10)
    return records.states.total(case.ecology.members(quantity))


def _sweep_chunk(case: Case, varied: Arrays, how: Sweep) -> Arrays:
    running = run_options.Run(
        early_exit=how.early_exit,
        tolerance=how.tolerance,
        step_budget=how.step_budget,
        by_series=True,
        resumable=how.is_preview or bool(how.effort),
        open_ended=case.system.section == Section.RULE,  # an orbit that comes to rest is then soon seen not to return
    )
    run = orbits.iterate(case, varied, how.transient, how.keep, running)
    kept = np.clip(run.returns - how.transient, 0, how.keep).astype(np.int32)
    values = np.stack([quantity_of(case, run.records, quantity) for quantity in how.quantities]).transpose(1, 0, 2)
    if how.extremes:
        reached = (np.arange(how.keep) < kept[:, None])[:, None]
        values = np.stack(
            [values.min(2, where=reached, initial=np.inf), values.max(2, where=reached, initial=-np.inf)], 2
        )
        kept = 2 * np.sign(kept)
    if how.effort:
        found = Survey.of(case, classify(case, varied, how.effort, begun=run).verdicts)
        long_run = (found.regime, found.period, found.arcs, found.lyapunov)
    elif how.is_preview:
        guess = preview(case, varied, run)
        long_run = (guess.regime, guess.period, guess.arcs, guess.lyapunov)
    else:
        long_run = (np.zeros(len(kept), np.int8),) * 4
    return Swept(run.status, kept, run.lag > 0, values, *map(np.asarray, long_run)).arrays()


def numbers_per_record(size: int) -> int:
    return 2 * size + NUMBERS_BESIDE_A_STATE


def _points_per_chunk(case: Case, most: int, returns: int, with_derivatives: bool) -> int:
    """So that a chunk's records fit in memory, however many variables there are."""
    size = len(case.units)
    for_cycles = numbers_per_record(size) * (size * LONGEST_USUAL_CYCLE if with_derivatives else 0)
    most = min(most, MOST_HISTORIES) if with_derivatives and case.system.has_delays else most
    return max(1, min(most, NUMBERS_PER_CHUNK // max(returns * (2 * size + 1), for_cycles)))


def sweep(case: Case, varied: Arrays, how: Sweep) -> Swept:
    if how.transient < 0 or how.keep < 1 or how.transient + how.keep > MAX_RETURNS:
        raise InputError(f"Keep at least 1 return, skip 0 or more, and make at most {MAX_RETURNS:,} in all.")
    records = how.keep * run_options.point_count(varied)
    most = MAX_RECORDS * len(USUAL_QUANTITIES) // max(len(how.quantities), len(USUAL_QUANTITIES))
    if records > MAX_WORK:
        raise InputError(f"The sweep would look at {records:,} states; the limit is {MAX_WORK:,}. Keep fewer.")
    if records > most and not how.extremes:
        problem = f"The sweep's table would hold {records:,} states; the limit is {most:,} for this model"
        raise InputError(f"{problem}. Keep fewer, or ask for no table.")
    returns = max(how.keep, how.effort.first_kept if how.effort else 0)
    chunk = _points_per_chunk(case, 1024, returns, how.effort is not None)
    return Swept(**tasks.over_points(_sweep_chunk, case, varied, how, chunk=chunk))


@dataclass(frozen=True)
class Survey(Findings, LongRunMeans):
    """What maps need of `Verdicts`."""

    arcs: np.ndarray
    by_neighbours: np.ndarray
    """Its orbit was not run to the end, but seen to go between others that were."""

    @classmethod
    def unknown(cls, case: Case, count: int) -> "Survey":
        return cls.of(case, Verdicts.unknown(len(case.units), count))

    @classmethod
    def of(cls, case: Case, verdicts: Verdicts) -> "Survey":
        brief = ("residual", "multiplier", "lyapunov_error", "invasion", "centre", "spread")
        return cls(
            **{name: np.asarray(column) for name, column in verdicts.outcomes(case.costs).arrays().items()},
            **{name: getattr(verdicts, name).astype(np.float32) for name in brief},
            regime=shown_regimes(case, verdicts),
            obstacle=verdicts.obstacle,
            period=verdicts.period,
            arcs=np.asarray(verdicts.totals.arcs, np.int32),
            is_neutral=verdicts.is_neutral,
            lyapunov=verdicts.lyapunov,
            by_neighbours=np.zeros(len(verdicts), bool),
        )


def _survey_chunk(case: Case, varied: Arrays, effort: Effort) -> Arrays:
    return Survey.of(case, classify(case, varied, effort).verdicts).arrays()


def points_per_survey(case: Case, effort: Effort) -> int:
    return _points_per_chunk(case, 1000, effort.first_kept, True)


def can_go_on(found: Survey) -> np.ndarray:
    """Per point: a later round may give it a verdict."""
    return (found.regime == Regime.UNRESOLVED) & (found.obstacle != Obstacle.OUT_OF_STEPS)


def survey_in_one_go(case: Case, varied: Arrays, effort: Effort) -> Survey:
    return Survey(**tasks.over_points(_survey_chunk, case, varied, effort, chunk=points_per_survey(case, effort)))


def survey(case: Case, varied: Arrays, effort: Effort = MAP) -> Survey:
    if tasks.current().is_rough:
        return survey_in_one_go(case, varied, effort.first_round)
    if run_options.point_count(varied) <= points_per_survey(case, effort):
        return survey_in_one_go(case, varied, effort)
    # The few points that need the later rounds fill the lanes only if they are gathered from all chunks.
    with tasks.stage(0, FIRST_ROUND_SHARE):
        found = survey_in_one_go(case, varied, effort.first_round)
    if len(left := np.flatnonzero(can_go_on(found))):
        with tasks.stage(FIRST_ROUND_SHARE, 1):
            found.put(left, survey_in_one_go(case, run_options.take(varied, left), effort))
    return found


def _resumed_chunk(case: Case, resumed: Arrays, effort: Effort) -> Arrays:
    states = States(resumed["table"], len(case.units), resumed.get("past"))
    return Survey.of(case, classify(case, {}, effort, states).verdicts).arrays()


def survey_from(case: Case, states: States, effort: Effort) -> Survey:
    resumed = {"table": states.table} | ({} if states.past is None else {"past": states.past})
    chunk = _points_per_chunk(case, 256, effort.first_kept, True)
    return Survey(**tasks.over_points(_resumed_chunk, case, resumed, effort, chunk=chunk))
