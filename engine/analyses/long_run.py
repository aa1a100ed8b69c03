"""What each of many orbits does in the long run. An orbit that gives no clear answer is UNRESOLVED."""

from dataclasses import dataclass, replace

import numpy as np

from ..errors import InputError
from ..runs import orbits
from ..runs.orbits import Orbits, Run
from ..runs.setting import setting_of
from ..runs.states import States, chart_of
from ..runs.status import Status
from ..systems.case import Case
from ..tasks import Arrays
from .averaging import Averages, averages, drifts, pest_fades
from .confirming import Confirmer
from .delayed import Recogniser
from .fates import Fates, Regime
from .repeating import is_falling, path_of


@dataclass(frozen=True, kw_only=True)
class Effort:
    rounds: tuple[int, ...]
    """Returns to make before each look for a cycle."""
    window: int
    """Returns in each look. Cycles up to half as long are found."""
    averaged: int
    """Returns for the exponent and the means of an orbit that has no cycle."""
    tolerance: float = orbits.SWEEP_TOLERANCE
    steps: int = 100_000
    """For each orbit and round. It bounds the time that a stiff corner of a map can take."""
    patience: int = orbits.PATIENCE
    exact: bool = False
    """For differences between neighbours."""


MAP = Effort(rounds=(200,), window=48, averaged=340, tolerance=5e-8)
QUICK = Effort(rounds=(20, 120), window=32, averaged=0, steps=40_000)
THOROUGH = Effort(rounds=(200, 3000), window=600, averaged=8000, tolerance=orbits.TOLERANCE, steps=3_000_000)
PATIENT = Effort(rounds=(40_000,), window=600, averaged=16_000, tolerance=orbits.TOLERANCE, steps=4_000_000)

TIGHTEST_SEARCH = 1e-10
AVERAGING_SLACK = 100
"""Means and exponents need only this multiple of the tolerance."""
TANGENT_SETTLES = 10
IDLE_SAMPLES = 100
LEAST_DELAYED_ROUND, DELAYED_STEPS = 60, 3
STILL, WIDENING = 1e-6, 0.05
"""An idle orbit has settled if it stays within its earlier range, give or take these: in all, and of that range."""


def need_return_map(case: Case, what: str) -> None:
    if case.ecology.weather:
        raise InputError(f"The weather never repeats, so there is no long run: {what} cannot be computed. Try plan.")
    if case.system.forced:
        ways = "Use t only in sin, cos or mod, as in sin(2*pi*t/365)."
        raise InputError(
            f"The formulas in t never repeat, so there is no return map: {what} cannot be computed. {ways}"
        )


def need_common_period(case: Case, what: str) -> None:
    need_return_map(case, what)
    if not case.timetable.repeats:
        raise InputError(f"The periods have no common period, so {what} cannot be computed. Round them.")


class _Classifier:
    def __init__(self, case: Case, varied: Arrays, effort: Effort, count: int) -> None:
        self.case = case
        self.varied = varied
        self.effort = effort
        self.chart = chart_of(case)
        self.fates = Fates.unknown(self.chart, count)
        how = Run(tolerance=effort.tolerance, patience=effort.patience)
        self.confirmer = Confirmer(case, varied, how, self.fates)

    def _run(self, points: np.ndarray, skipped: int, kept: int, run: Run) -> Orbits:
        run = replace(run, steps=self.effort.steps, patience=self.effort.patience, early_exit=True)
        return orbits.iterate(self.case, orbits.take(self.varied, points), skipped, kept, run)

    def note_endings(self, points: np.ndarray, run: Orbits) -> np.ndarray:
        """Returns which of the points ran to the end."""
        fates = self.fates
        fates.status[points] = run.status
        fates.time[points] = run.time
        fates.state_table[points] = np.where(run.ok[:, None], run.states.table[:, -1], run.final.table)
        regimes = {Status.UNBOUNDED: Regime.UNBOUNDED, Status.NO_RETURN: Regime.NEVER_SPRAYED}
        for ending in np.unique(run.status[~run.ok]):
            fates.regime[points[run.status == ending]] = regimes.get(Status(ending), Regime.FAILED)
        return run.ok

    def search(self, points: np.ndarray, begun: Orbits | None, states: States | None) -> np.ndarray:
        """Returns the points that are left without a cycle."""
        for skipped in self.effort.rounds:
            if not len(points):
                break
            how = Run(states=states, tolerance=max(self.effort.tolerance, TIGHTEST_SEARCH))
            run = begun or self._run(points, skipped, self.effort.window, how)
            ok = self.note_endings(points, run)
            self.confirmer.look_for_cycles(points[ok], run.states[ok, -self.effort.window :])
            points = points[self.fates.regime[points] == Regime.UNRESOLVED]
            begun = None
            states = self.fates.states[points]
        return points

    def _average(self, points: np.ndarray, skipped: int, states: States | None) -> tuple[np.ndarray, Orbits, Averages]:
        how = Run(states=states, tangent=self.chart.any_direction, tolerance=AVERAGING_SLACK * self.effort.tolerance)
        run = self._run(points, skipped, self.effort.averaged, how)
        ok = self.note_endings(points, run)
        points = points[ok]
        run = run[ok]
        found = averages(self.chart, run.records)
        self.fates.add_up(points, run.records)
        self.fates.place(points, found.centre)
        self.fates.spread[points] = found.spread
        self.fates.lyapunov[points] = found.lyapunov
        return points, run, found

    def _note_dead_pests(self, points: np.ndarray, run: Orbits, dies: np.ndarray) -> None:
        if self.case.system.has_conditions:
            dies = dies & ~drifts(self.chart, run.records)  # a count may yet reach the level that ends the sprays
        dead = points[dies & (self.fates.period[points] == 0) & (self.fates.status[points] == Status.OK)]
        self.fates.regime[dead] = Regime.PEST_FREE
        self.fates.totals.pest_time[dead] = self.fates.totals.peak[dead] = 0.0

    def _going_on(self, points: np.ndarray) -> tuple[int, States | None]:
        """(returns to skip, from where) to get past what has been looked at."""
        return TANGENT_SETTLES, self.fates.states[points]

    def _look_again(self, points: np.ndarray, run: Orbits) -> None:
        self.confirmer.look_for_cycles(points, run.states[:, -self.effort.window :])

    def _while_idle(self, points: np.ndarray) -> Orbits:
        how = Run(states=self.fates.states[points], tangent=0.0, sampling=orbits.sampling_interval(self.case))
        return self._run(points, 0, IDLE_SAMPLES, how)

    def average(self, points: np.ndarray) -> None:
        points, run, found = self._average(points, *self._going_on(points))
        repeats = (run.lag > 0) | ~(found.chaotic | found.torus)
        self.fates.regime[points[found.chaotic & ~repeats]] = Regime.CHAOTIC
        self.fates.regime[points[found.torus & ~repeats]] = Regime.QUASI_PERIODIC
        self._look_again(points[repeats], run[repeats])
        self._note_dead_pests(points, run, found.pest_dies)

    def average_without_period(self, points: np.ndarray, states: States | None) -> None:
        """Schedules with no common period drive a torus, on which an orbit that contracts is quasi-periodic."""
        points, run, found = self._average(points, max(200, self.effort.rounds[0]), states)
        self.fates.regime[points[found.contracts | found.torus]] = Regime.QUASI_PERIODIC
        self.fates.regime[points[found.chaotic]] = Regime.CHAOTIC
        is_gone = found.pest_dies | pest_fades(self.chart, run.records)
        self._note_dead_pests(points, run, is_gone)

    def watch_idle(self, points: np.ndarray) -> None:
        """No action for a long while is not yet none for ever: the orbit must also have stopped going anywhere."""
        fates = self.fates
        run = self._while_idle(points)
        is_watched = self.chart.compared & (self.chart.free | (not self.case.system.has_delays))
        path = np.where(is_watched, path_of(self.chart, run.states), 0.0)
        early, late = np.split(path, 2, axis=1)
        room = STILL + WIDENING * np.ptp(early, axis=1)
        inside = (late.max(1) <= early.max(1) + room) & (late.min(1) >= early.min(1) - room)
        dying = is_falling(self.chart, path) & (path[:, -1] < np.log(STILL * self.chart.units))
        idle = run.ok & (inside | dying).all(1) & (run.records.totals.actions.sum(1) == 0)
        fates.add_up(points, run.records)
        fates.regime[points[~idle]] = Regime.UNRESOLVED


class _DelayedClassifier(_Classifier):
    """Each look runs from the start."""

    def _recognise(self, points: np.ndarray, run: Orbits, is_last_look: bool) -> None:
        if len(points):
            recogniser = Recogniser(self.case, self.varied, self._how, self.fates)
            recogniser.look_for_cycles(points, run, self.effort.window, is_last_look)

    @property
    def _how(self) -> Run:
        """An early exit leaves an error of 1e-7."""
        effort = self.effort
        how = Run(tangent=self.chart.any_direction, steps=DELAYED_STEPS * effort.steps, patience=effort.patience)
        if effort.exact:
            return replace(how, tolerance=effort.tolerance)
        return replace(how, tolerance=max(effort.tolerance, TIGHTEST_SEARCH), early_exit=True)

    def _run(self, points: np.ndarray, skipped: int, kept: int, run: Run) -> Orbits:
        how = replace(self._how, sampling=run.sampling, tolerance=run.tolerance)
        found = orbits.iterate(self.case, orbits.take(self.varied, points), skipped, kept, how)
        with np.errstate(all="ignore"):
            until_exit = np.ceil(found.time / found.records.duration.mean(1))
        self.fates.returns[points] = np.where(found.lag > 0, np.minimum(until_exit, skipped + kept), skipped + kept)
        return found

    def search(self, points: np.ndarray, begun: Orbits | None, states: States | None) -> np.ndarray:
        assert states is None
        skipped = 0
        for number, more in enumerate(self.effort.rounds, start=1):
            skipped += max(more, LEAST_DELAYED_ROUND)
            if len(points):
                run = self._run(points, skipped, self.effort.window, self._how)
                ok = self.note_endings(points, run)
                self._recognise(points[ok], run[ok], number == len(self.effort.rounds) and not self.effort.averaged)
                points = points[self.fates.regime[points] == Regime.UNRESOLVED]
        return points

    def _going_on(self, points: np.ndarray) -> tuple[int, States | None]:
        return max(sum(self.effort.rounds), 2 * LEAST_DELAYED_ROUND), None

    def _look_again(self, points: np.ndarray, run: Orbits) -> None:
        self._recognise(points, run, True)
        self.fates.spread[points[self.fates.period[points] > 0]] = 0.0

    def _while_idle(self, points: np.ndarray) -> Orbits:
        return self._run(points, 10 * IDLE_SAMPLES, IDLE_SAMPLES, Run(sampling=orbits.sampling_interval(self.case)))


def classify(
    case: Case, varied: Arrays, effort: Effort = MAP, begun: Orbits | None = None, states: States | None = None
) -> Fates:
    """One row per point. Starts from the case's start, from `states`, or goes on where `begun` ended."""
    count = orbits.point_count(varied, states)
    work = (_DelayedClassifier if case.system.has_delays else _Classifier)(case, varied, effort, count)
    repeats = np.ones(count, bool)
    if case.system.has_several_periods:
        setting = setting_of(case, varied, count)
        repeats = setting.repeats | ~setting.valid
        begun = begun and begun[repeats]
    left = work.search(np.flatnonzero(repeats), begun, states and states[repeats])
    if effort.averaged:
        if len(left):
            work.average(left)
        if not repeats.all():
            work.average_without_period(np.flatnonzero(~repeats), states and states[~repeats])
        if len(idle := work.fates.among(Regime.NEVER_SPRAYED)):
            work.watch_idle(idle)
    return work.fates
