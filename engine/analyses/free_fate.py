"""Where an orbit ends if its rules do nothing more: at an equilibrium, on a limit cycle, or without the pest.

The rules stay on while it is followed, so that "nothing more" is seen and not assumed.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from ..runs import orbits
from ..runs.program import program_of
from ..runs.simulation import simulate
from ..runs.states import States, chart_of
from ..runs.status import Status
from ..runs.trajectory import Trajectory
from ..systems.case import Case
from ..systems.ecology import ENEMY, PEST
from . import cycles
from .equilibria import equilibrium_near

HISTORY_SAMPLES = 200
STEPS_BY_ROUND = (1_200, 12_000, 300_000)
FAR_HORIZON = 1e9
"""Times the ecology's typical time."""
ACTS_AGAIN = "acts again"
SMALL, GONE_LOG, STEADY_FALL = 1e-3, -1000.0, 0.999
EXACTLY, ON_IT, NEAR, CLEAR_APPROACH = 1e-9, 1e-6, 1e-3, 0.3
LEAST_SWING, SAME_LAP, MOST_CROSSINGS = 1e-5, 1e-7, 8


@dataclass(frozen=True)
class FreeFate:
    kind: str
    state: States
    status: Status = Status.OK
    lap: Trajectory | None = None
    """One turn of a limit cycle."""
    multipliers: tuple[complex, ...] = ()
    pest_range: tuple[float, float] = (0.0, 0.0)
    mean_pest: float = 0.0
    mean_enemy: float = 0.0


class _Watch:
    """The part of a run that lies after its last action."""

    def __init__(self, case: Case, run: Trajectory, since: float) -> None:
        self.case = case
        self.run = run
        self.since = since
        self.chart = chart_of(case)
        self.size = run.final.size
        quiet = run.steps.began[run.steps.began >= run.events.t.max(initial=0.0)]
        self.late_times = quiet[len(quiet) // 2 :]
        self.late = run.at(self.late_times)
        self.halfway = 0.5 * (quiet[0] + run.t_end)
        self.earlier = run.at(np.array([self.halfway]))[0]
        self.compared = self.chart.compared[: self.size]
        falling = (run.final.log < self.earlier.log) & (run.final.density < SMALL * np.array(case.units))
        self.is_zero = (run.final.log == -np.inf) & ~case.system.equations.signed
        self.absent = self.is_zero | (falling & self.compared & ~case.system.equations.signed)

    def _with_memory(self, states: States) -> States:
        return States(np.concatenate([states.table[: 2 * self.size], self.run.final.memory]), self.size)

    def _resting(self, place: np.ndarray) -> FreeFate | None:
        state = self._with_memory(States.of(np.where(self.compared, place, self.run.final.density)))
        # A threshold may lie between the orbit and where it is heading.
        if self.case.system.has_conditions and not self.case.system.has_delays:
            trial = simulate(self.case, self.case.scales.time, state=state, since=self.since, max_steps=20)
            if len(trial.events):
                return None
        pest, enemy = (float(state.total(self.case.ecology.members(role))) for role in (PEST, ENEMY))
        kind = "equilibrium" if pest else "pest-free"
        return FreeFate(kind, state, pest_range=(pest, pest), mean_pest=pest, mean_enemy=enemy)

    def _distance(self, state: States, place: np.ndarray) -> float:
        size = np.where((place > 0) & ~self.case.system.equations.signed, place, self.case.units)
        return float(np.abs((state.density - place) / size).max(where=self.compared, initial=0.0))

    @np.errstate(invalid="ignore")
    def _gone(self) -> np.ndarray:
        """Per variable: it is zero, or far beyond return and falling no slower than before."""
        final = self.run.final.log
        between = self.run.at(np.array([0.5 * (self.halfway + self.run.t_end)])).log[0]
        first = self.earlier.log - between
        second = between - final
        return self.is_zero | ((final < GONE_LOG) & (first > 0) & (second > STEADY_FALL * first))

    def at_rest(self) -> FreeFate | None:
        final = self.run.final
        gone = self._gone()
        for absent in (self.absent, self.is_zero)[: 1 + (self.absent != self.is_zero).any()]:
            if point := equilibrium_near(self.case, final.density, absent):
                place = np.array(point.state)
                distance = self._distance(final, place)
                nears = distance < max(ON_IT, min(NEAR, CLEAR_APPROACH * self._distance(self.earlier, place)))
                # At a point with no derivative, or with a neutral direction, only the fall itself can tell.
                if (point.stable and nears) or (distance < EXACTLY and (gone | ~absent).all()):
                    return self._resting(place)
        unmoved = np.isclose(final.density, self.earlier.density, rtol=EXACTLY, atol=0)
        if (gone | ~self.compared | (unmoved & (self.run.status == Status.OK))).all():
            return self._resting(np.where(gone, 0.0, final.density))
        return None

    def _history_repeats(self, time: float, duration: float, present: np.ndarray) -> bool:
        times = time - np.linspace(0, self.case.longest_lag, HISTORY_SAMPLES)
        now, before = (self.run.at(np.maximum(moments, 0)).density[:, present] for moments in (times, times - duration))
        return bool((np.abs(now - before) <= LEAST_SWING * np.abs(now).max(0)).all())

    def _last_lap(self) -> tuple[States, float] | None:
        """A state that comes back, and after how long. It lies on a level of the variable that swings most."""
        present = self.compared & ~self.absent
        low, high = self.late.density.min(0), self.late.density.max(0)
        swings = np.where(present, (high - low) / np.maximum(np.maximum(high, -low), 1e-300), 0.0)
        if swings.max() <= LEAST_SWING:
            return None
        swinging = int((swings > 0.5 * swings.max()).argmax())
        passes = self.run.steps.passes([swinging], 0.5 * (low[swinging] + high[swinging]))
        times = passes.times[passes.rising & (passes.times > self.run.events.t.max(initial=0.0))]
        crossings = self.run.at(times[-2 * MOST_CROSSINGS - 1 :])
        places = np.where(self.case.system.equations.signed, crossings.density / self.case.units, crossings.log)[
            :, present
        ]
        for lag in range(1, (len(crossings) + 1) // 2):
            duration = float(times[-1] - times[-1 - lag])
            repeats = np.abs(places[-1] - places[-1 - lag]).max() <= SAME_LAP * min(1.0, swings.max())
            repeats = repeats and self._history_repeats(times[-1], duration, present)
            if repeats and abs(times[-1 - lag] - times[-1 - 2 * lag] - duration) <= LEAST_SWING * duration:
                return crossings[-1], duration
        return None

    def cycling(self) -> FreeFate | None:
        if not (found := self._last_lap()):
            return None
        state = self._with_memory(found[0])
        duration = found[1]
        absent = np.concatenate([self.absent, np.zeros(len(self.chart) - self.size, bool)])[None]
        point = self.chart.points(state)[None]
        turn = cycles.go_round(
            self.case, {}, point, np.ones(1, int), absent, replace(orbits.PRECISE, sampling=duration)
        )
        if not turn.ok[0] or np.real(turn.invasions(absent & np.isfinite(point))[0, 0]) >= 0:
            return None
        state = self.chart.states(np.where(absent, -np.inf, point))[0]
        lap = simulate(self.case, duration, state=state, since=self.since)
        if len(lap.events):
            return None
        values = turn.multipliers()[0, : self.chart.free[: self.size].sum()]
        multipliers = np.delete(values, np.abs(values - 1).argmin())  # the one along the orbit
        return replace(self._round(lap, state), multipliers=tuple(map(complex, multipliers)))

    def _round(self, lap: Trajectory, state: States) -> FreeFate:
        roles = map(self.case.ecology.members, (PEST, ENEMY))
        pest, enemy = ([number for number in members if not self.absent[number]] for members in roles)
        return FreeFate(
            "limit-cycle" if lap.extent(pest)[1] else "pest-free",
            state,
            lap=lap,
            pest_range=lap.extent(pest),
            mean_pest=lap.integral(pest) / lap.t_end,
            mean_enemy=lap.integral(enemy) / lap.t_end,
        )


class _DelayedWatch(_Watch):
    """With no Jacobian to judge by, only what the run itself has done for a whole lag counts."""

    def _keeps_falling(self) -> bool:
        between = self.run.at(np.array([0.5 * (self.halfway + self.run.t_end)])).log[0]
        is_falling = (self.run.final.log < between) & (between < self.earlier.log)
        return bool((is_falling | self.is_zero | ~self.absent).all())

    def at_rest(self) -> FreeFate | None:
        if self.run.t_end - self.late_times[0] < self.case.longest_lag or not self._keeps_falling():
            return None
        final = self.run.final.density
        point = equilibrium_near(self.case, final, self.absent)
        place = np.where(self.absent, 0.0, final) if point is None else np.array(point.state)
        limit = EXACTLY if point is None else ON_IT
        recent = self.run.at(self.run.t_end - np.linspace(0, self.case.longest_lag, HISTORY_SAMPLES))
        is_there = self._distance(recent, place) < limit and self._distance(self.run.final, place) < limit
        return self._resting(place) if is_there else None

    def cycling(self) -> FreeFate | None:
        if not (self._keeps_falling() and (found := self._last_lap())):
            return None
        duration = found[1]
        laps = int((self.run.t_end - self.since) / duration) - 2
        lap = simulate(self.case, returns=1, after=max(laps, 1), sampling=duration)
        return self._round(lap, lap.final) if lap.status == Status.OK and not len(lap.events) else None


def _keeps_acting(case: Case, run: Trajectory) -> bool:
    """A run with delays begins at the start, so its earlier actions do not count."""
    rules = run.events.rule[run.events.t >= 0.5 * run.t_end * case.system.has_delays]
    return any(not case.system.actions[rule].rule.ends for rule in np.unique(rules))


def free_fate(case: Case, state: States | None = None, rounds: int = len(STEPS_BY_ROUND)) -> FreeFate:
    """From the case's start, or from a state after the transient. If a lasting rule acts, the kind is ACTS_AGAIN."""
    transient = float(case.timetable.transient)
    since = 0.0 if state is None else transient
    for steps in STEPS_BY_ROUND[:rounds]:
        if case.system.has_delays:
            since, state = 0.0, None
        horizon = transient + FAR_HORIZON * case.scales.time
        run = simulate(case, horizon, state=state, since=None if state is None else since, max_steps=steps)
        state = run.final
        since = min(since + run.t_end, transient)
        if run.status not in (Status.OK, Status.STEP_LIMIT):
            return FreeFate("unbounded" if run.status == Status.UNBOUNDED else "unresolved", state, run.status)
        if _keeps_acting(case, run):
            return FreeFate(ACTS_AGAIN, state)
        is_quiet = len(run.steps) and run.steps.began[-1] > run.events.t.max(initial=-math.inf)
        is_waiting = state.memory[: len(program_of(case.system).memory.timers)].any()
        if since >= transient and is_quiet and not is_waiting:
            watch = (_DelayedWatch if case.system.has_delays else _Watch)(case, run, since)
            if fate := watch.at_rest() or watch.cycling():
                return fate
    assert state is not None
    return FreeFate("unresolved", state)
