"""What each of many orbits does in the long run. An orbit without evidence for a verdict is UNRESOLVED.

Each round runs the orbits on, and looks for a cycle and then for a torus or chaos: first among the returns of the
rules, and where those have stopped acting, in the flow itself.
"""

from dataclasses import dataclass, replace

import numpy as np

from ...cases.case import Case
from ...errors import InputError
from ...runs import run_options
from ...runs.returns import Orbits
from ...runs.run_options import Crossing, Run
from ...runs.states import NO_VARIABLE, States
from ...runs.status import Status
from ...solver.memory.records import TOTALS_SIZE
from ...systems.rules.nature import controls_among
from ...systems.system import Section
from ...tasks import Arrays
from ..invariant_sets.return_map import ReturnMap
from .efforts import MAP, Effort, Round
from .scales import with_own_scales
from .search import flows
from .search.aperiodic import AperiodicSearch, last_of
from .search.cycles import CycleSearch
from .search.progress import Followed
from .verdicts import Obstacle, Regime, Verdicts

FEWEST_RETURNS = 12
"""For a look at an orbit whose returns are so long that it has used up its steps."""
BUDGET_FACTOR = 10
"""In each round than in the last."""
NUMBERS_AT_ONCE = 6_000_000
STEPS_PER_SKIPPED, FEWEST_FREE_STEPS = 5, 400
FIRST_FREE_TIME, MORE_FREE_TIME = 1e4, 100
"""In units of time, and in each round than in the last."""
CROSSINGS_PER_RETURN = 0.1
"""A crossing takes more steps than a return of the rules, and brings an orbit that much nearer to its cycle."""
JUST_BEGUN = 1e-3
EQUILIBRIUM_TOLERANCE = 1e-9
"""At most. Over a short time, a slow variable's multiplier is very near 1."""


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


@dataclass(frozen=True)
class LongRuns:
    map: ReturnMap
    """Of the rules, at the tolerance of the cycles."""
    verdicts: Verdicts
    states: States
    """On each attractor just after a return, with stand-ins for what dies out. Otherwise the last one reached."""
    time: np.ndarray

    def map_of(self, point: int) -> ReturnMap:
        """On which this point's verdict was found."""
        verdict = self.verdicts.rows([point])
        crossing = None if verdict.crossing[0] == NO_VARIABLE else Crossing(int(verdict.crossing[0]), verdict.level)
        sampling = verdict.sampling if verdict.sampling[0] else None
        return self.map.rows(np.array([point])).using(crossing=crossing, sampling=sampling)


class _Classifier:
    def __init__(self, rules: ReturnMap, effort: Effort, first: Orbits, follows_flow: bool) -> None:
        self.rules = rules
        self.system = rules.case.system
        self.polish = effort.polish or effort.tolerance
        self.step_budget = effort.step_budget
        self.follows_flow = follows_flow
        may_idle = follows_flow and only_looks(rules.case)
        self.progress = Followed(rules, first, may_idle=may_idle, follows_drift=effort.follows_drift)
        self.free_time = FIRST_FREE_TIME * rules.case.scales.time

    def _open(self, points: np.ndarray) -> np.ndarray:
        return points[self.progress.open_among(points)]

    def _map(self, points: np.ndarray, budget: Round) -> ReturnMap:
        step_budget = min(self.step_budget, budget.steps // FEWEST_RETURNS)
        return self.rules.rows(points).using(steps=budget.steps, step_budget=step_budget)

    def _seek_cycles(self, own: ReturnMap, points: np.ndarray, run: Orbits, budget: Round, is_last: bool) -> None:
        is_equilibrium = own.how.sampling is not None
        polish = min(self.polish, EQUILIBRIUM_TOLERANCE) if is_equilibrium else self.polish
        CycleSearch(self.progress, own, points, polish, budget.checked).look_at(run, is_last_look=is_last)

    def _seek_aperiodic(self, own: ReturnMap, points: np.ndarray, chosen: np.ndarray, budget: Round) -> None:
        is_left = (self.progress.verdicts.obstacle[points] == Obstacle.SLOW) & budget.leaves_slow_orbits
        rows = np.flatnonzero(chosen & self.progress.open_among(points) & ~is_left)
        if not (budget.averaged and len(rows)):
            return
        numbers = len(rows) * budget.averaged * (self.progress.states.table.shape[1] + TOTALS_SIZE)
        for part in np.array_split(rows, min(-(-numbers // NUMBERS_AT_ONCE), len(rows))):
            some = own.rows(part)
            search = AperiodicSearch(self.progress, some.using(tolerance=self.polish), points[part], budget)
            run = search.look()
            if search.repeats:
                self._seek_cycles(some, points[part], last_of(run, budget.window), budget, False)

    def _run_rules(self, points: np.ndarray, budget: Round) -> Orbits:
        since = self.progress.since(points) if self.system.section == Section.RULE else None
        return run_round(self._map(points, budget), self.progress.states[points], budget, since)

    def _look_briefly(self, points: np.ndarray, returns: np.ndarray, before: States | None, budget: Round) -> None:
        """At orbits that used up their steps after so many returns: again from `before`, and for half as many."""
        half = int(returns.min()) // 2
        brief = replace(budget, skipped=half // 2, window=min(half, budget.window), averaged=0)
        own = self._map(points, brief)
        run = run_round(own, before, brief, None)
        self.progress.verdicts.obstacle[points] = Obstacle.WANDERING
        self.progress.note_run(points, run)
        CycleSearch(self.progress, own, points, self.polish, half).look_at(run, is_last_look=True)
        self.progress.verdicts.obstacle[self._open(points)] = Obstacle.OUT_OF_STEPS

    def follow_rules(self, points: np.ndarray, run: Orbits, before: States | None, budget: Round) -> None:
        """`run` has gone on from `before`."""
        progress = self.progress
        own = self._map(points, budget)
        progress.note_run(points, run)
        repeats = progress.setting.repeats[points]
        if len(rows := np.flatnonzero(repeats & run.ok)):
            self._seek_cycles(own.rows(rows), points[rows], run.only(rows), budget, before is not None)
        is_long = (run.status == Status.STEP_LIMIT) & (run.returns >= FEWEST_RETURNS) & repeats
        if len(rows := np.flatnonzero(is_long)):
            self._look_briefly(points[rows], run.returns[rows], before and before[rows], budget)
        has_stopped = run.status == Status.NO_RETURN
        if not self.follows_flow:
            progress.stop(points[has_stopped], Status.NO_RETURN)
        elif has_stopped.any():
            self.follow_flow(points[has_stopped], budget)
        if progress.may_idle:
            self._try_flow(self._open(points[run.ok & (run.records.totals.actions.sum(1) == 0)]), budget)
        for group in (repeats, ~repeats):
            self._seek_aperiodic(own, points, run.ok & group, budget)

    def _try_flow(self, points: np.ndarray, budget: Round) -> None:
        """For scouts who have found nothing. An orbit that stays unresolved is put back in step with their schedule."""
        progress = self.progress
        if len(points):
            states = progress.states[points]
            time = progress.time[points]
            self.follow_flow(points, budget)
            left = progress.open_among(points)
            progress.states = progress.states.with_rows(points[left], states[left])
            progress.time[points[left]] = time[left]

    def follow_flow(self, points: np.ndarray, budget: Round) -> None:
        progress = self.progress
        flows.leave_transient(progress, self._map(points, budget), points)
        if not len(points := self._open(points)):
            return
        own = self._map(points, budget)
        steps = max(STEPS_PER_SKIPPED * budget.skipped, FEWEST_FREE_STEPS)
        samples = flows.sample_freely(progress, own, points, steps, self.free_time)
        is_idle = samples.ok & (samples.records.totals.actions.sum(1) == 0)
        if not len(rows := np.flatnonzero(is_idle & progress.open_among(points))):
            return
        points, own, samples = points[rows], own.rows(rows), samples[rows]
        at_rest = own.using(sampling=flows.short_times(progress, own, points))
        self._seek_cycles(at_rest, points, samples, budget, False)
        left = np.flatnonzero(progress.open_among(points))
        for rows, crossing in flows.crossings(own, samples[left]):
            self._follow_crossings(own.rows(left[rows]).using(crossing=crossing), points[left[rows]], budget)

    def _follow_crossings(self, own: ReturnMap, points: np.ndarray, budget: Round) -> None:
        skipped, window = (int(CROSSINGS_PER_RETURN * count) for count in (budget.skipped, budget.window))
        brief = replace(budget, skipped=skipped, window=max(window, FEWEST_RETURNS))
        run = run_round(own, self.progress.states[points], brief, None)
        self.progress.note_run(points, run, may_stop_short=True)
        self._seek_cycles(own, points, run, budget, True)
        if own.chart.free.sum() > 2 or self.system.has_delays:  # the plane has room for no more than cycles
            self._seek_aperiodic(own, points, run.ok, budget)

    def go_on(self, budget: Round) -> None:
        """With a round after the first."""
        self.step_budget *= BUDGET_FACTOR
        self.free_time *= MORE_FREE_TIME
        points = self._open(np.arange(self.rules.count))
        if not len(points):
            return
        self.progress.verdicts.obstacle[points] = Obstacle.WANDERING
        if self.system.section == Section.NONE:
            self.follow_flow(points, budget)
        else:
            before = self.progress.states[points]
            self.follow_rules(points, self._run_rules(points, budget), before, budget)


def only_looks(case: Case) -> bool:
    """Its returns go by a schedule of looks, and the flow between them by none."""
    system = case.system
    return system.section == Section.PERIOD and not system.seasons and all(one.clauses for one in system.lasting)


def run_round(own: ReturnMap, states: States | None, budget: Round, since: np.ndarray | None) -> Orbits:
    # An early exit would skip the moment at which a running total sets off a rule.
    early_exit = not own.case.system.awaited_totals.any()
    how = {"since": since, "early_exit": early_exit, "accounts": only_looks(own.case)}
    return own.iterate(states, budget.skipped, budget.window, **how)


def _first_run(rules: ReturnMap, states: States | None, budget: Round) -> Orbits:
    if rules.case.system.section != Section.NONE:
        return run_round(rules, states, budget, None)
    moment = JUST_BEGUN * rules.case.scales.time
    transient = rules.setting.transient
    sampling = np.maximum(transient, moment) if states is None else moment
    return rules.iterate(states, 0, 1, sampling=sampling, from_the_start=True)


def rules_of(case: Case, varied: Arrays, effort: Effort, states: States | None = None) -> ReturnMap:
    """Their return map, as the first round runs it."""
    how = Run(tolerance=effort.tolerance, steps=effort.rounds[0].steps, step_budget=effort.step_budget, open_ended=True)
    how = replace(how, by_series=effort.by_series, negligible_share=effort.negligible_share)
    return ReturnMap(with_own_scales(case), varied, run_options.point_count(varied, states), how)


def classify(
    case: Case,
    varied: Arrays,
    effort: Effort = MAP,
    states: States | None = None,
    *,
    begun: Orbits | None = None,
    follows_flow: bool = True,
) -> LongRuns:
    """One row per point, from the case's start or from states just after a return.

    `begun` is a run from there that has been made already.
    Without `follows_flow`, returns are the rules' own even where they have stopped acting.
    """
    first, *later = effort.rounds
    rules = rules_of(case, varied, effort, states)
    is_usable = begun is not None and not (only_looks(case) or case.system.awaited_totals.any())
    run = begun if begun and is_usable else _first_run(rules, states, first)
    work = _Classifier(rules, effort, run, follows_flow)
    progress = work.progress
    everyone = np.arange(rules.count)
    if case.system.section == Section.NONE:
        progress.note_run(everyone, run)
        if progress.open_among(everyone).any():
            work.follow_flow(everyone[progress.open_among(everyone)], first)
    else:
        work.follow_rules(everyone, run, states, first)
    is_stuck = (run.status == Status.STEP_LIMIT) & (run.returns < FEWEST_RETURNS)
    progress.stop(everyone[is_stuck], Status.STEP_LIMIT)
    for budget in later:
        work.go_on(budget)
    return LongRuns(rules.using(tolerance=work.polish), progress.verdicts, progress.states, progress.time)


def is_never_sprayed(case: Case, regime: np.ndarray, acts: np.ndarray) -> np.ndarray:
    system = case.system
    is_idle = ~acts & bool(controls_among(system.lasting))
    return is_idle & (regime != Regime.PEST_FREE) if system.section == Section.PERIOD else is_idle


def shown_regimes(case: Case, verdicts: Verdicts) -> np.ndarray:
    """In a map, what matters first of an attractor is whether the control still acts on it."""
    is_idle = is_never_sprayed(case, verdicts.regime, verdicts.acts)
    return np.where(is_idle, Regime.NEVER_SPRAYED, verdicts.regime).astype(np.int8)
