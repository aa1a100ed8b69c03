"""Ensembles of runs with noise: in the equations, in the doses, or both.

A noisy dose is value + size*U(-1, 1) at each action, kept within the parameter's range.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ... import tasks
from ...cases.case import Case
from ...cases.dates import WEATHER_ROW
from ...cases.years import in_year
from ...columns import Columns
from ...errors import InputError, unknown
from ...runs import orbits
from ...runs.measured import measured
from ...runs.returns import Orbits
from ...runs.run_options import Noise, Run
from ...runs.simulation import MAX_EVENTS, simulate
from ...runs.states import States
from ...runs.status import Status
from ...runs.trajectory import Trajectory
from ...systems.equations.ecology import ROLES
from ...systems.system import Section
from ...tasks import Arrays
from ..horizon.many_runs import Trials
from ..horizon.own_outcomes import together_or_apart
from ..long_run.efforts import Effort, Round
from ..long_run.verdicts import Regime
from ..sweeps.grouping import group_attractors
from ..sweeps.sweep import survey_from
from . import diffusion

MAX_RUNS = 10_000
TIMES, TIMES_WITH_NOISE = 600, 300
QUANTILES = (0.05, 0.25, 0.5, 0.75, 0.95)
TOLERANCE = 1e-9
FIRST_DRAWS = 256
SETTLING = Effort(rounds=(Round(400, 128, 0, 500_000), Round(2000, 128, 1000, 500_000)))


@dataclass(frozen=True)
class Chance:
    """All that is random about the runs."""

    doses: Mapping[str, float]
    """The size of the noise, by parameter."""
    seed: int
    by: float = math.inf
    """The time by which risks are asked for. Up to it, runs are resolved as if it were the horizon."""
    longest_intervals: tuple[float, float] | None = None
    """Between increments, before and after that time, if the equations have noise."""
    years: tuple[int, ...] = ()
    """If any, the runs have their weather in turn."""

    def case_of(self, case: Case, run: int) -> Case:
        return in_year(case, self.years[run % len(self.years)]) if self.years else case

    def varied(self, case: Case, runs: np.ndarray) -> Arrays:
        """The same for runs side by side."""
        if not self.years:
            return {}
        each = Trials(self.years).runs(case, {WEATHER_ROW: np.zeros(1)})
        return {name: column[runs % len(self.years)] for name, column in each.items()}

    def times(self, case: Case) -> np.ndarray:
        """At which the runs are sampled."""
        count = TIMES_WITH_NOISE if self.longest_intervals else TIMES
        later = np.linspace(self.by, case.t_end, 1 + count)[1:] if self.by < case.t_end else ()
        return np.concatenate([np.linspace(0, min(self.by, case.t_end), 1 + count), later])

    def noise(self, case: Case, runs: np.ndarray) -> Noise | None:
        """A whole number of increments falls between two samples."""
        if self.longest_intervals is None:
            return None
        most = diffusion.MOST_INCREMENTS / TIMES_WITH_NOISE
        between = (self.by / TIMES_WITH_NOISE, ((case.t_end - self.by) or self.by) / TIMES_WITH_NOISE)
        early, late = (
            length / diffusion.increments_within(length, longest, most)
            for length, longest in zip(between, self.longest_intervals, strict=True)
        )
        return Noise(late, self.seed, runs, early, self.by)

    def draws(self, case: Case, runs: np.ndarray, count: int) -> Arrays:
        """Each run and parameter has its own stream of numbers, so nothing depends on how the runs are shared out."""
        found = {}
        for name, size in self.doses.items():
            noise = [np.random.default_rng([self.seed, run, *name.encode()]).uniform(-1, 1, count) for run in runs]
            found[name] = case.parameters[name].valid.clip(case.values[name] + size * np.array(noise))
        return found


def chance_of(
    case: Case, doses: Mapping[str, float], seed: int, calm: Trajectory | None = None, by: float | None = None
) -> Chance:
    """`calm` is the run without noise."""
    for name, size in doses.items():
        if name not in case.system.dose_parameters:
            raise unknown("pulse parameter", name, case.system.dose_parameters)
        if not 0 <= size <= 1e12:
            raise InputError(f"The noise on {name} must be from 0 to 1e12.")
    by = by or case.t_end
    if not case.system.equations.noise:
        return Chance(dict(doses), seed, by)
    calm = calm or simulate(case)
    early, late = (diffusion.longest_interval(replace(case, t_end=end), calm) for end in (by, case.t_end))
    return Chance(dict(doses), seed, by, (early, late))


@dataclass(frozen=True)
class Ensemble:
    times: np.ndarray
    quantiles: np.ndarray
    """[quantile, time, role]"""
    final: np.ndarray
    """[quantile, variable], at the horizon."""
    highest: np.ndarray
    """[run, time]: the pest's peak up to then."""
    lowest: np.ndarray
    failed: int
    switched: float | None
    """The share of runs that, once the noise stops, end on another attractor than the run without noise."""
    undecided: int


@dataclass(frozen=True)
class _Runs(Columns):
    ok: np.ndarray
    samples: np.ndarray
    final: np.ndarray
    highest: np.ndarray
    lowest: np.ndarray
    resumable: np.ndarray
    """The table of a state from which the run can go on."""


def noisy_run(case: Case, chance: Chance, run: int = 0, t_end: float | None = None) -> Trajectory:
    runs = np.array([run])
    noise = chance.noise(case, runs)
    tolerance = diffusion.TOLERANCE if noise else TOLERANCE
    count = FIRST_DRAWS
    while True:
        doses = chance.draws(case, runs, count)
        trajectory = simulate(chance.case_of(case, run), t_end, doses=doses, noise=noise, tolerance=tolerance)
        if len(trajectory.events) <= count or count >= MAX_EVENTS:
            return trajectory
        count = 2 * len(trajectory.events)


def _last_return(case: Case) -> float:
    """The last time from which a run can go on as if it had just returned."""
    if case.system.section != Section.PERIOD:
        return case.t_end
    period = float(case.timetable.period)
    return np.floor(case.t_end / period * (1 + 1e-12)) * period


def _resumable(case: Case, run: Trajectory, chance: Chance, number: int) -> States:
    time = _last_return(case)
    if time >= run.t_end * (1 - 1e-12) or case.system.has_delays:
        return run.final
    return noisy_run(case, chance, number, time).final if run.final.memory.size else run.at(np.array([time]))[0]


def _extremes_so_far(run: Trajectory, times: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    path = run.path(0, run.roles[:1])
    pests = path.states.total(run.roles[0])
    latest = np.searchsorted(path.t, times * (1 + 1e-12), "right") - 1
    now = run.at(times).total(run.roles[0])
    return np.maximum(np.maximum.accumulate(pests)[latest], now), np.minimum(np.minimum.accumulate(pests)[latest], now)


def _traced_runs(case: Case, varied: Arrays, chance: Chance, times: np.ndarray) -> Arrays:
    rows = []
    for number in varied["run"].tolist():
        run = noisy_run(case, chance, number)
        states = run.at(times)
        samples = np.stack([states.total(members) for members in run.roles], axis=1)
        resumable = _resumable(case, run, chance, number).table
        rows.append((run.status == Status.OK, samples, run.final.density, *_extremes_so_far(run, times), resumable))
    return _Runs(*map(np.array, zip(*rows, strict=True))).arrays()


def _side_by_side(
    case: Case, chance: Chance, runs: np.ndarray, times: np.ndarray, without_noise: np.ndarray | None = None
) -> Orbits:
    """Untraced, with a return up to each time after the first. `without_noise` numbers one action of each run."""
    noise = chance.noise(case, runs)
    how = Run(moments=times[1:], sampling=times[-1], accounts=True, from_the_start=True, noise=noise)
    how = replace(how, tolerance=diffusion.TOLERANCE if noise else TOLERANCE)
    alike = {} if noise else {name: np.full(len(runs), case.values[name]) for name in chance.doses}
    alike |= chance.varied(case, runs)
    count = FIRST_DRAWS
    while True:
        doses = chance.draws(case, runs, count)
        if without_noise is not None:
            is_exempt = np.arange(count) == without_noise[:, None]
            doses = {name: np.where(is_exempt, case.values[name], drawn) for name, drawn in doses.items()}
        found = orbits.iterate(case, alike, 0, len(times) - 1, replace(how, doses=doses))
        actions = int(found.records.totals.actions.sum(1).max()) + len(case.system.actions)
        if not chance.doses or actions <= count or count >= MAX_EVENTS:
            return found
        count = 2 * actions


def _runs_with_increments(case: Case, varied: Arrays, chance: Chance, times: np.ndarray) -> Arrays:
    """All at once, since each has far too many steps to keep."""
    runs = varied["run"]
    found = _side_by_side(case, chance, runs, times)
    start = States.of(np.broadcast_to(case.start, (len(runs), 1, len(case.start))))
    roles = [case.ecology.members(role) for role in ROLES]
    samples = np.stack([np.hstack([start.total(role), found.states.total(role)]) for role in roles], axis=2)
    first = samples[:, :1, 0]
    return _Runs(
        ok=found.ok,
        samples=samples,
        final=found.final.density,
        highest=np.maximum.accumulate(np.hstack([first, found.records.totals.peak]), axis=1),
        lowest=np.minimum.accumulate(np.hstack([first, found.records.totals.trough]), axis=1),
        resumable=np.empty((len(runs), 0)),
    ).arrays()


def _switches(case: Case, resumable: np.ndarray) -> tuple[float | None, int]:
    """(the share that ends elsewhere, how many runs are undecided)"""
    system = case.system
    has_return_map = not (system.forced or system.has_delays or system.equations.noise) and case.timetable.repeats
    if not has_return_map or _last_return(case) < case.timetable.transient:
        return None, 0
    certain = Chance({}, 0)
    calm = _resumable(case, noisy_run(case, certain), certain, 0)
    found = survey_from(case, States(np.concatenate([calm.table[None], resumable]), calm.size), SETTLING)
    labels = group_attractors(found)
    decided = ~np.isin(found.regime, (Regime.UNRESOLVED, Regime.FAILED))
    switched = float((labels[1:] != labels[0])[decided[1:]].mean()) if decided[0] and decided[1:].any() else None
    return switched, int((~decided[1:]).sum())


def ensemble(case: Case, chance: Chance, runs: int) -> Ensemble:
    if not 1 <= runs <= MAX_RUNS or not 0 <= chance.seed < 2**32:
        raise InputError(f"Use 1 to {MAX_RUNS:,} runs, and a seed from 0 to {2**32 - 1}.")
    times = chance.times(case)
    work, chunk = (_runs_with_increments, 128) if chance.longest_intervals else (_traced_runs, 16)
    with tasks.stage(0, 0.8):
        found = _Runs(**tasks.over_points(work, case, {"run": np.arange(runs)}, chance, times, chunk=chunk))
    if not found.ok.any():
        raise InputError(f"No noisy run reached the horizon. {noisy_run(case, chance).status.explanation}")
    done = found.rows(found.ok)
    with tasks.stage(0.8, 1):
        switched, undecided = _switches(case, done.resumable)
    return Ensemble(
        times=times,
        quantiles=np.quantile(done.samples, QUANTILES, axis=0),
        final=np.quantile(done.final, QUANTILES, axis=0),
        highest=done.highest,
        lowest=done.lowest,
        failed=runs - len(done),
        switched=switched,
        undecided=undecided,
    )


def _outcomes_of_runs(case: Case, varied: Arrays, chance: Chance) -> Arrays:
    """Noting a first time takes a draw, so each has runs of its own. Up to then they are the ensemble's."""

    def measure(some: Sequence[str], points: np.ndarray) -> Arrays:
        own = measured(case, some)
        runs, times = varied["run"][points], chance.times(case)
        found = _side_by_side(own.case, chance, runs, times)
        if any(one.final for one in own.outcomes) and not set(chance.doses).isdisjoint(case.system.read_by_outcomes):
            # A final value is taken by the last action, and must read the parameters as they are set.
            last = np.maximum(found.records.totals.actions.sum(1).astype(int) - 1, 0)
            found = _side_by_side(own.case, chance, runs, times, last)
        return own.values(found)

    outcomes = case.system.outcomes
    groups = [[one.name] for one in outcomes if one.first] + [[one.name for one in outcomes if not one.first]]
    found: Arrays = {}
    for names in filter(None, groups):
        found |= together_or_apart(measure, names, len(varied["run"]))
    return {name: found[name] for name in case.system.outcome_names}


def noisy_outcomes(case: Case, chance: Chance, runs: int) -> Arrays:
    """The scenario's own, for each of so many runs."""
    if not case.system.outcomes:
        return {}
    return tasks.over_points(_outcomes_of_runs, case, {"run": np.arange(runs)}, chance, chunk=128)
