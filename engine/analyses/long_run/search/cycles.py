"""Whether orbits end on cycles. A run proposes one, Newton's method finds it, and its spectrum says whether it attracts
and how soon the orbit should be there. The orbit is then run for that long, since there may be another attractor."""

import math

import numpy as np

from ....runs.orbits import LEAST_LOG
from ....runs.pasts import levels_of, with_constant_past
from ....runs.returns import Orbits
from ....runs.states import Chart, States, of_subjects
from ....runs.status import Status
from ...invariant_sets.newton import cycles_near, period_within, polish
from ...invariant_sets.return_map import ReturnMap
from ...invariant_sets.sets import InvariantSets
from ...invariant_sets.stand_ins import without
from ..candidates import DEEP, GONE_DEPTH, creeps, guesses_of_absence, likely_period, path_of
from ..verdicts import Obstacle, Regime
from .attraction import Stability, awaits_action, keep_their_order, swings
from .drift import Approach, drift_to
from .progress import Followed, is_by_rules
from .runaways import run_away

NEWTON_STEPS = 8
SHORT_CYCLE = 3
REACHED = 1e-4
"""An orbit has reached a set within this distance."""
NEUTRAL_REACH, NEUTRAL_REACH_PER_TOLERANCE = 1e-7, 1e3
"""The same where there is a family of sets, since the distance is then the error of the answer."""
MARGIN = math.log(5)
"""An orbit is given the time to get this much nearer than it need be."""
ESCAPE = math.log(1e20)
"""An orbit that stays on an unstable set for so much growth is exactly on it."""
NEAR, NEARLY_SHORTER = 0.1, 0.02
"""Distances: of an orbit from a cycle, and of a cycle from its own earlier point."""
STAYING_RETURNS, STAYING_TIMES, LONGEST_REST = 200, 1e4, 1e11
"""Cycles for which an orbit must stay on a neutral set; the same for an equilibrium, and the most that one is given."""
LONG_WAY, WAYPOINTS = 5000, 24
GONE_PLACE = -100.0


def _places(chart: Chart, states: States, gone: np.ndarray) -> np.ndarray:
    """A path on which all that is gone has one value."""
    path = np.maximum(path_of(chart, states), GONE_PLACE)
    return np.where((of_subjects(gone, chart.subjects) & chart.in_logs)[:, None], GONE_PLACE, path * chart.compared)


class CycleSearch:
    """Among some of the points, on one return map."""

    def __init__(self, progress: Followed, return_map: ReturnMap, points: np.ndarray, polish: float, most: int) -> None:
        """`polish` is the tolerance of the cycles; `most` the returns for which an orbit may be run to one."""
        self.progress = progress
        self.map = return_map
        self.points = points
        self.polish = polish
        self.most = most
        self.chart = return_map.chart
        self.is_equilibrium = return_map.how.sampling is not None

    def look_at(self, run: Orbits, *, is_last_look: bool = False) -> None:
        """`run` has led to the points' present states."""
        path = path_of(self.chart, run.states)
        self._note_runaways(run, path)
        for is_new, absent in guesses_of_absence(self.chart, path):
            rows = np.flatnonzero(is_new & run.ok & self.progress.open_among(self.points))
            if self.is_equilibrium:
                period = np.ones(len(rows), int)
            else:
                period = likely_period(self.chart, path[rows], absent[rows])
                # What is left when something dies out is simpler, and Newton's method is mostly safe on it from afar.
                is_worth_a_try = absent[rows].any(1) | is_last_look
                if self.progress.follows_drift:
                    is_worth_a_try |= creeps(self.chart, path[rows], absent[rows])
                period[(period == 0) & is_worth_a_try] = 1
            # Arrays are as long as a group's longest cycle, so the many short ones go apart from the few long ones.
            for group in ((period > 0) & (period <= SHORT_CYCLE), period > SHORT_CYCLE):
                if group.any():
                    self._try(rows[group], period[group], absent[rows[group]])

    @np.errstate(all="ignore")
    def adopt(self, guesses: States, period: np.ndarray, absent: np.ndarray) -> None:
        """For orbits that are known to arrive wherever the cycle near their guess attracts."""
        own = self.map.using(tolerance=self.polish)
        targets = own.totals.at(self.progress.states.density[self.points])
        for found in cycles_near(own, guesses, period, absent, NEWTON_STEPS, targets=targets):
            is_cycle = period_within(found.sets, NEARLY_SHORTER) == period[found.rows]
            stability = Stability.of(found.sets)
            attracts = (stability.growth < -stability.error) & (stability.invasion < -stability.invasion_error)
            good = is_cycle & self._is_possible(found.sets) & attracts & ~stability.is_neutral
            if good.any():
                self._write(self.points[found.rows], found.sets, stability, np.flatnonzero(good))

    def _note_runaways(self, run: Orbits, path: np.ndarray) -> None:
        is_unbounded = run_away(self.map, run, path) & self.progress.open_among(self.points)
        self.progress.stop(self.points[is_unbounded], Status.UNBOUNDED)

    @np.errstate(all="ignore")
    def _try(self, rows: np.ndarray, period: np.ndarray, absent: np.ndarray) -> None:
        own = self.map.rows(rows).using(tolerance=self.polish)
        for found in cycles_near(own, self.progress.states[self.points[rows]], period, absent, NEWTON_STEPS):
            self._prefer_shorter(rows[found.rows], found.sets)
            self._judge(rows[found.rows], found.sets)

    def _prefer_shorter(self, rows: np.ndarray, sets: InvariantSets) -> None:
        """Just short of a doubling, the solver's error makes two laps of a cycle look like one of its own.

        So a shorter cycle right beside one is judged in its place, if it attracts.
        """
        period = period_within(sets, NEARLY_SHORTER)
        if not len(tried := np.flatnonzero(sets.ok & (period < sets.period))):
            return
        states = sets.states[tried]
        if found := polish(sets.map.rows(tried), states, period[tried], sets.absent[tried], NEWTON_STEPS):
            shorter, tried = found.sets, tried[found.rows]
            stability = Stability.of(shorter)
            shorter.ok &= shorter.distance_to(states[found.rows]) < NEARLY_SHORTER
            shorter.ok &= stability.growth < -stability.error
            sets.ok[tried[shorter.ok]] = False
            self._judge(rows[tried], shorter)

    def _depths(self, sets: InvariantSets, states: States) -> np.ndarray:
        """[point, variable], of what is taken to be dying out."""
        depths = levels_of(self.chart, states) - np.log(self.chart.units[: self.chart.size])
        return np.where(sets.absent, depths, -np.inf)

    def _is_within(self, sets: InvariantSets, states: States, reach: np.ndarray) -> np.ndarray:
        return (sets.distance_to(states) <= reach) & (self._depths(sets, states).max(1) <= GONE_DEPTH)

    def _arrive_without_the_deep(
        self, rows: np.ndarray, sets: InvariantSets, chosen: np.ndarray, cycles: np.ndarray, reach: np.ndarray
    ) -> np.ndarray:
        """For the chosen. Stages that are long gone keep the steps short, while a slow variable needs a very long time.
        So the orbit goes on without them, which is sound if a trace of them falls everywhere on the way."""
        points = self.points[rows]
        states = self.progress.states[points]
        deep = sets.absent & (self._depths(sets, states) < DEEP) & chosen[:, None]
        if not len(tried := np.flatnonzero(deep.any(1))):
            return np.zeros(chosen.sum(), bool)
        own = self.map.rows(rows[tried])
        way = own.using(sampling=own.how.sampling * cycles[tried] / WAYPOINTS)
        run = way.iterate(without(self.chart, states[tried], deep[tried]), 0, WAYPOINTS)
        each = np.repeat(np.arange(len(tried)), WAYPOINTS + 1)
        table = np.concatenate([states.table[tried, None], run.states.table], axis=1).reshape(len(each), -1)
        waypoints = with_constant_past(self.chart, States(table, states.size), own.lags[each])
        traces = InvariantSets(own.rows(each), waypoints, np.ones(len(each), int), deep[tried][each])
        falls = (traces.invasions(np.ones(states.size, bool)).growth < 0).reshape(len(tried), -1).all(1)
        sound = run.ok & falls & (levels_of(self.chart, run.final) == -np.inf).all(1, where=deep[tried])
        ends = states.with_rows(tried[sound], run.final[sound])
        has_arrived = self._is_within(sets, ends, reach) & deep.any(1)
        self.progress.states = self.progress.states.with_rows(points[has_arrived], ends[has_arrived])
        return has_arrived[chosen]

    def _drift_there(self, rows: np.ndarray, sets: InvariantSets, approach: Approach, cycles: np.ndarray) -> np.ndarray:
        """Per orbit. It is tried where that takes fewer than these cycles."""
        arrives = np.zeros(len(rows), bool)
        chosen = np.flatnonzero(approach.cycles_in_all < cycles)
        # A waypoint would have other totals.
        if len(chosen) and not (sets.map.totals or sets.map.lagged_totals.any()):
            orbits = self.progress.states[self.points[rows[chosen]]]
            arrives[chosen] = drift_to(self.map.rows(rows[chosen]), orbits, sets.states[chosen], approach.rows(chosen))
        return arrives

    def _is_possible(self, sets: InvariantSets) -> np.ndarray:
        possible = sets.ok & keep_their_order(sets)
        if not is_by_rules(self.map):
            possible &= sets.lap.totals.actions.sum(1) == 0
        return possible & swings(sets) if self.map.how.crossing else possible

    def _staying(self, points: np.ndarray, sets: InvariantSets) -> np.ndarray:
        """The cycles for which an orbit must stay on a neutral set."""
        if not self.is_equilibrium:
            return STAYING_RETURNS / sets.period
        # An orbit that creeps ever more slowly, as 1/t does, shows it only over as long again as it has taken.
        so_far = self.progress.time[points] / sets.lap.duration.sum(1)
        return np.clip(so_far, STAYING_TIMES, LONGEST_REST)

    @np.errstate(all="ignore")
    def _judge(self, rows: np.ndarray, sets: InvariantSets) -> None:
        points = self.points[rows]
        stability = Stability.of(sets)
        distance = sets.distance_to(self.progress.states[points])
        depth = self._depths(sets, self.progress.states[points]).max(1)
        neutral_reach = max(NEUTRAL_REACH, NEUTRAL_REACH_PER_TOLERANCE * self.map.how.tolerance)
        attracts = stability.growth < -stability.error
        repels = stability.growth > stability.error
        is_marginal = stability.is_neutral | ~attracts
        reach = np.where(is_marginal, neutral_reach, REACHED)
        dies_out = stability.invasion < -stability.invasion_error
        staying = self._staying(points, sets)
        cycles = np.maximum.reduce(
            [
                np.where(distance > reach, 2 + (np.log(distance / reach) + MARGIN) / -stability.growth, 0.0),
                np.where(depth > GONE_DEPTH, 2 + (depth - GONE_DEPTH + MARGIN) / -stability.invasion, 0.0),
                np.where(repels, ESCAPE / stability.growth, np.where(is_marginal, staying, 0.0)),
            ]
        )
        possible = self._is_possible(sets) & np.isfinite(cycles) & np.isfinite(stability.leading)
        hopeful = possible & dies_out & (attracts | (distance <= reach))
        is_too_slow = cycles * sets.period > (LONGEST_REST if self.is_equilibrium else self.most)
        is_near = possible & (distance < NEAR) & ~repels & (stability.invasion < stability.invasion_error)
        # Beside the spread of a longer cycle's points, a slow approach would pass for a torus from further off.
        is_near |= hopeful & attracts & is_too_slow & (sets.period > 1)
        self._note_obstacles(points, is_near, hopeful & attracts, cycles * sets.lap.duration.sum(1))
        drifts_there = np.zeros(len(rows), bool)
        if self.progress.follows_drift and is_by_rules(self.map):
            approach = stability.approach(sets, distance, depth)
            drifts_there = self._drift_there(rows, sets, approach, np.where(hopeful & ~is_marginal, cycles, 0.0))
        hopeful &= ~is_too_slow & ~drifts_there
        if self.is_equilibrium and (slow := hopeful & (cycles > LONG_WAY) & sets.absent.any(1)).any():
            cycles[slow] *= ~self._arrive_without_the_deep(rows, sets, slow, cycles, reach)
        if (to_run := hopeful & (cycles > 0)).any():
            hopeful[to_run] = self._run_on(rows[to_run], np.ceil(cycles[to_run]) * sets.period[to_run])
        has_arrived = drifts_there | (hopeful & self._is_within(sets, self.progress.states[points], reach))
        self.progress.verdicts.obstacle[points[hopeful & ~has_arrived]] = Obstacle.WANDERING
        self.progress.verdicts.time_needed[points[hopeful]] = np.nan
        is_waiting = has_arrived & awaits_action(sets)
        self.progress.verdicts.obstacle[points[is_waiting]] = Obstacle.WAITING
        if (good := has_arrived & ~is_waiting).any():
            self._write(points, sets, stability, np.flatnonzero(good))

    def _note_obstacles(self, points: np.ndarray, is_near: np.ndarray, attracts: np.ndarray, time: np.ndarray) -> None:
        verdicts = self.progress.verdicts
        verdicts.obstacle[points[is_near]] = np.where(attracts, Obstacle.SLOW, Obstacle.NEUTRAL)[is_near]
        verdicts.time_needed[points[is_near]] = np.where(attracts, time, np.nan)[is_near]

    def _run_on(self, rows: np.ndarray, returns: np.ndarray) -> np.ndarray:
        """Returns which of the orbits got that far."""
        points = self.points[rows]
        states = self.progress.states[points]
        own = self.map.rows(rows)
        if self.is_equilibrium:
            run = own.using(sampling=own.how.sampling * returns).iterate(states, 0, 1)
        else:
            run = own.advance(states, returns)
        self.progress.note_run(points, run, may_stop_short=not is_by_rules(own))
        return run.ok

    def _regime(self, sets: InvariantSets) -> np.ndarray | Regime:
        if not is_by_rules(self.map):
            return Regime.EQUILIBRIUM if self.is_equilibrium else Regime.LIMIT_CYCLE
        is_at_rest = self.progress.may_idle & (sets.period == 1) & (sets.lap.totals.actions.sum(1) == 0)
        return np.where(is_at_rest, Regime.EQUILIBRIUM, Regime.PERIODIC)

    def _write(self, points: np.ndarray, sets: InvariantSets, stability: Stability, good: np.ndarray) -> None:
        progress = self.progress
        verdicts = progress.verdicts
        points = points[good]
        period = sets.period[good]
        lap = sets.lap[good]
        duration = lap.duration.sum(1)
        leading = stability.leading[good]
        progress.states = progress.states.with_rows(points, sets.states[good])
        verdicts.period[points] = period
        verdicts.absent[points] = sets.absent[good]
        verdicts.residual[points] = sets.residual[good]
        verdicts.multiplier[points] = np.where(leading > LEAST_LOG, np.exp(leading), 0.0)
        verdicts.is_neutral[points] = stability.is_neutral[good]
        verdicts.invasion[points] = np.where(sets.absent[good].any(1), stability.invasion[good] / duration, np.nan)
        verdicts.lyapunov[points] = (
            0.0 if self.map.how.crossing else leading / (duration if self.is_equilibrium else period)
        )
        verdicts.lyapunov_error[points] = verdicts.time_needed[points] = np.nan
        gone = (sets.absent | sets.zeros)[good]
        places = _places(self.chart, lap.states, gone)
        is_counted = (lap.duration > 0)[..., None] & ~self.chart.history_samples
        verdicts.place(points, places.sum(1, where=is_counted) / period[:, None])
        verdicts.spread[points] = 0.0
        regime = np.broadcast_to(self._regime(sets), sets.ok.shape)[good]
        progress.conclude(points, sets.map.rows(good), regime, lap.summed(), gone)
