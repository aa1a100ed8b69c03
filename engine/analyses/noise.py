"""Doses that vary at random from action to action: value + size*U(-1, 1), kept within the parameter's range."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from .. import tasks
from ..columns import Columns
from ..errors import InputError, unknown
from ..runs.states import States
from ..runs.status import Status
from ..runs.trajectory import MAX_EVENTS, Trajectory, simulate
from ..systems.case import Case
from ..systems.system import Section
from ..tasks import Arrays
from .fates import Regime
from .grouping import group_attractors
from .long_run import Effort
from .sweep import survey_from

MAX_RUNS, TIMES = 10_000, 600
QUANTILES = (0.05, 0.25, 0.5, 0.75, 0.95)
TOLERANCE = 1e-9
FIRST_DRAWS = 256
SETTLING = Effort(rounds=(400, 2000), window=128, averaged=1000, steps=500_000)


@dataclass(frozen=True)
class Ensemble:
    times: np.ndarray
    quantiles: np.ndarray
    """[quantile, time, role]"""
    final: np.ndarray
    """[quantile, variable], at the horizon."""
    peaks: np.ndarray
    failed: int
    switched: float | None
    """The share of runs that, once the noise stops, end on another attractor than the run without noise."""
    undecided: int


@dataclass(frozen=True)
class _Runs(Columns):
    ok: np.ndarray
    samples: np.ndarray
    final: np.ndarray
    peak: np.ndarray
    resumable: np.ndarray
    """The table of a state from which the run can go on."""


def noisy_run(
    case: Case, sizes: Mapping[str, float], seed: int, run: int = 0, t_end: float | None = None
) -> Trajectory:
    """Each run and parameter has its own stream of numbers, so nothing depends on how the runs are shared out."""
    for name, size in sizes.items():
        if name not in case.system.dose_parameters:
            raise unknown("pulse parameter", name, case.system.dose_parameters)
        if not 0 <= size <= 1e12:
            raise InputError(f"The noise on {name} must be from 0 to 1e12.")
    draws = FIRST_DRAWS
    while True:
        doses = {}
        for name, size in sizes.items():
            noise = np.random.default_rng([seed, run, *name.encode()]).uniform(-1, 1, (1, draws))
            doses[name] = case.parameters[name].valid.clip(case.values[name] + size * noise)
        trajectory = simulate(case, t_end, doses=doses, tolerance=TOLERANCE)
        if len(trajectory.events) <= draws or draws >= MAX_EVENTS:
            return trajectory
        draws = 2 * len(trajectory.events)


def _last_return(case: Case) -> float:
    """The last time from which a run can go on as if it had just returned."""
    if case.system.section != Section.PERIOD:
        return case.t_end
    period = float(case.timetable.period)
    return np.floor(case.t_end / period * (1 + 1e-12)) * period


def _resumable(case: Case, run: Trajectory, sizes: Mapping[str, float], seed: int, number: int) -> States:
    time = _last_return(case)
    if time >= run.t_end * (1 - 1e-12):
        return run.final
    return noisy_run(case, sizes, seed, number, time).final if run.final.memory.size else run.at(np.array([time]))[0]


def _runs(case: Case, varied: Arrays, sizes: Mapping[str, float], seed: int, times: np.ndarray) -> Arrays:
    rows = []
    for number in varied["run"].tolist():
        run = noisy_run(case, sizes, seed, number)
        states = run.at(times)
        samples = np.stack([states.total(members) for members in run.roles], axis=1)
        resumable = _resumable(case, run, sizes, seed, number)
        rows.append((run.status == Status.OK, samples, run.final.density, run.extent(run.roles[0])[1], resumable.table))
    return _Runs(*map(np.array, zip(*rows, strict=True))).arrays()


def _switches(case: Case, resumable: np.ndarray) -> tuple[float | None, int]:
    """(the share that ends elsewhere, how many runs are undecided)"""
    if case.system.forced or not case.timetable.repeats or _last_return(case) < case.timetable.transient:
        return None, 0
    calm = _resumable(case, noisy_run(case, {}, 0), {}, 0, 0)
    found = survey_from(case, States(np.concatenate([calm.table[None], resumable]), calm.size), SETTLING)
    labels = group_attractors(found)
    decided = ~np.isin(found.regime, (Regime.UNRESOLVED, Regime.FAILED))
    switched = float((labels[1:] != labels[0])[decided[1:]].mean()) if decided[0] and decided[1:].any() else None
    return switched, int((~decided[1:]).sum())


def ensemble(case: Case, sizes: Mapping[str, float], runs: int, seed: int) -> Ensemble:
    if not 1 <= runs <= MAX_RUNS or not 0 <= seed < 2**32:
        raise InputError(f"Use 1 to {MAX_RUNS:,} runs, and a seed from 0 to {2**32 - 1}.")
    times = np.linspace(0, case.t_end, TIMES + 1)
    with tasks.stage(0, 0.8):
        found = _Runs(**tasks.over_points(_runs, case, {"run": np.arange(runs)}, dict(sizes), seed, times, chunk=16))
    if not found.ok.any():
        raise InputError(f"No noisy run reached the horizon. {noisy_run(case, sizes, seed).status.explanation}")
    done = found.rows(found.ok)
    with tasks.stage(0.8, 1):
        switched, undecided = _switches(case, done.resumable)
    return Ensemble(
        times=times,
        quantiles=np.quantile(done.samples, QUANTILES, axis=0),
        final=np.quantile(done.final, QUANTILES, axis=0),
        peaks=done.peak,
        failed=runs - len(done),
        switched=switched,
        undecided=undecided,
    )
