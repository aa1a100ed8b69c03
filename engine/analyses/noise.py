"""Doses that vary at random from pulse to pulse: value + size*U(-1, 1), kept within the parameter's range."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from .. import tasks
from ..errors import InputError, unknown
from ..runs.status import Status
from ..runs.trajectory import MAX_EVENTS, Trajectory, simulate
from ..systems.case import Case
from ..systems.system import Calendar
from ..tasks import Arrays
from .grouping import group_attractors
from .long_run import Effort, Regime, classify

MAX_RUNS, TIMES = 10_000, 600
QUANTILES = (0.05, 0.25, 0.5, 0.75, 0.95)
SETTLING = Effort((400, 2000), 128, 1000, steps=500_000)


@dataclass(frozen=True)
class Ensemble:
    times: np.ndarray
    quantiles: np.ndarray
    """[quantile, time, species]"""
    peaks: np.ndarray
    failed: int
    switched: float | None
    """The share of runs that, once the noise stops, end on another attractor than the run without noise."""
    undecided: int


def noisy_run(case: Case, sizes: Mapping[str, float], seed: int, run: int = 0) -> Trajectory:
    """Each run and parameter has its own stream of numbers, so nothing depends on how the runs are shared out."""
    names, actions = case.system.dose_parameters, 256
    for name, size in sizes.items():
        if name not in names:
            raise unknown("pulse parameter", name, names)
        if not 0 <= size <= 1e12:
            raise InputError(f"The noise on {name} must be from 0 to 1e12.")
    while True:
        doses = {}
        for name, size in sizes.items():
            noise = np.random.default_rng([seed, run, *name.encode()]).uniform(-1, 1, (1, actions))
            doses[name] = case.parameters[name].valid.clip(case.values[name] + size * noise)
        trajectory = simulate(case, doses=doses, tolerance=1e-9)
        if len(trajectory.events.t) <= actions or actions >= MAX_EVENTS:
            return trajectory
        actions = 2 * len(trajectory.events.t)


def _last_return(case: Case, run: Trajectory) -> np.ndarray:
    if isinstance(case.system.control, Calendar):
        period = case.program.timing(case.complete)[0]
        return run.at(np.array([np.floor(run.t_end / period * (1 + 1e-12)) * period]))[0]
    return run.events.after[-1] if len(run.events.t) else run.final


def _runs(case: Case, varied: Arrays, sizes: Mapping[str, float], seed: int, times: np.ndarray) -> Arrays:
    found: dict[str, list[object]] = {"samples": [], "peak": [], "ok": [], "state": []}
    for number in varied["run"]:
        run = noisy_run(case, sizes, seed, int(number))
        values = (run.at(times)[:, :2], run.extent(0)[1], run.status == Status.OK, _last_return(case, run))
        for column, value in zip(found.values(), values, strict=True):
            column.append(value)
    return {name: np.array(column) for name, column in found.items()}


def _fates(case: Case, varied: Arrays) -> Arrays:
    return classify(case, {}, SETTLING, states=varied["state"])


def ensemble(case: Case, sizes: Mapping[str, float], runs: int, seed: int) -> Ensemble:
    if not 1 <= runs <= MAX_RUNS or not 0 <= seed < 2**32:
        raise InputError(f"Use 1 to {MAX_RUNS:,} runs, and a seed from 0 to {2**32 - 1}.")
    times = np.linspace(0, case.t_end, TIMES + 1)
    with tasks.stage(0, 0.8):
        found = tasks.over_points(_runs, case, {"run": np.arange(runs)}, dict(sizes), seed, times, chunk=16)
    ok, switched, undecided = found["ok"], None, 0
    if not ok.any():
        raise InputError(f"No noisy run reached the horizon. {noisy_run(case, sizes, seed).status.explanation}")
    if not case.system.forced:
        states = np.concatenate([_last_return(case, simulate(case, tolerance=1e-9))[None], found["state"][ok]])
        with tasks.stage(0.8, 1):
            fates = tasks.over_points(_fates, case, {"state": states}, chunk=256)
        labels, decided = group_attractors(fates), ~np.isin(fates["regime"], (Regime.UNRESOLVED, Regime.FAILED))
        undecided = int((~decided[1:]).sum())
        if decided[0] and decided[1:].any():
            switched = float((labels[1:] != labels[0])[decided[1:]].mean())
    quantiles = np.quantile(found["samples"][ok], QUANTILES, axis=0)
    return Ensemble(times, quantiles, found["peak"][ok], int((~ok).sum()), switched, undecided)
