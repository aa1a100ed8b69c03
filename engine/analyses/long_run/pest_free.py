"""The attractor that the rules keep up without the pest, and whether a few pests would multiply on it."""

from dataclasses import dataclass, replace
from enum import IntEnum

import numpy as np

from ...cases.case import Case
from ...columns import Columns
from ...runs import run_options
from ...runs.inputs.setting import setting_of
from ...runs.pasts import levels_of, scaled, with_constant_past
from ...runs.states import States
from ...runs.status import Status
from ...systems.equations.ecology import ENEMY, PEST
from ...tasks import Arrays
from ..invariant_sets.invasion import CLEAR_GROWTH, invade, with_carriers
from ..invariant_sets.return_map import ReturnMap
from ..invariant_sets.sets import InvariantSets
from ..invariant_sets.stand_ins import STAND_IN, STILL_ABSENT, TRACE, without
from ..invariant_sets.totals import totals_of
from .classifier import LongRuns, classify
from .efforts import MAP, Effort, Round
from .scales import with_own_scales
from .search.statistics import rare_growth
from .verdicts import STOPPED, Regime

PEST_FREE = Effort(
    rounds=(Round(200, 48, 0, 200_000), Round(2000, 200, 2000, 500_000), Round(40_000, 200, 0, 2_000_000)),
    polish=run_options.TOLERANCE,
    step_budget=run_options.STEP_BUDGET,
)
ROUGHLY = replace(MAP, rounds=PEST_FREE.rounds, step_budget=PEST_FREE.step_budget)
"""For a picture: multipliers have some six digits, or three with lags."""
FIRST_LOOK = 2
"""Returns, to see whether pests come in."""
MORE = 100.0
PROPORTIONAL = 1e-6
"""Rare pests have a multiplier only if their number after a cycle is proportional to that before, to within this."""
AVERAGED, AVERAGING_TOLERANCE, LARGEST_ERROR = 4000, 1e-9, 1e-5
"""Without a cycle: the returns over which the growth of rare pests is averaged, and the error that it may have."""


class NoCycle(IntEnum):
    """Why there is no pest-free cycle."""

    NONE = 0
    UNSETTLED = 1
    INFLOW = 2
    BROUGHT_IN = 3
    NO_PERIOD = 4
    NO_LIMIT = 5
    STOPPED = 6
    UNBOUNDED = 7
    NOT_UNIQUE = 8
    UNSTABLE = 9
    IRREGULAR = 10
    CONSERVED = 11
    SIGNED = 12


_WHY_NOT = {
    NoCycle.UNSETTLED: "Without pests the orbit had not settled in the time computed.",
    NoCycle.UNBOUNDED: "Without pests there is no cycle: the enemy, or something else, grows without bound.",
    NoCycle.INFLOW: "This ecology has no state without pests. If another variable carries them, as infected vectors "
    "do, count it among the pests.",
    NoCycle.BROUGHT_IN: "The rules bring pests in, so there is no state without them.",
    NoCycle.SIGNED: "The pest may be negative, so 0 is no state without pests. For a density, take it out of signed.",
    NoCycle.NO_PERIOD: "The periods have no common period.",
    NoCycle.NO_LIMIT: "Rare pests do not multiply by a fixed factor: their growth rate has no limit at zero.",
    NoCycle.NOT_UNIQUE: "The state without pests has a multiplier of 1: some variable has no loss in proportion to "
    "itself, and stays wherever the pests leave it. So that state is not unique, and gives no threshold.",
    NoCycle.UNSTABLE: "The state without pests that this start reaches is unstable, so it gives no threshold: "
    "move the start a little.",
    NoCycle.IRREGULAR: "Without pests the rest never repeats, and the mean growth of rare pests on it is too "
    "uncertain for a threshold. With the pests' start at 0, attractor gives it with its error.",
    NoCycle.CONSERVED: "No state without pests has the start's conserved totals.",
}


@dataclass(frozen=True)
class PestFree(Columns):
    """NaN where there is none. Multipliers are over the whole cycle, which may take several returns."""

    obstacle: np.ndarray
    status: np.ndarray
    log_mu_pest: np.ndarray
    """Without a cycle, its mean over one return."""
    mu_enemy: np.ndarray
    enemy: np.ndarray
    """At the end of a period."""

    def why_not(self, point: int) -> str:
        if self.obstacle[point] == NoCycle.NONE:
            return "Without pests the rest never repeats, so there is no cycle."
        return _WHY_NOT.get(NoCycle(self.obstacle[point])) or Status(self.status[point]).explanation


@dataclass(frozen=True)
class PestFreeStart:
    case: Case
    varied: Arrays
    states: States | None
    """In place of the start, if the transient brings pests in."""
    is_possible: np.ndarray


def _after_transient(start: PestFreeStart, own: ReturnMap) -> PestFreeStart:
    """Only the state after it matters, so any pests that this map's orbits then have are taken out."""
    pests = own.case.system.equations.pest
    run = own.iterate(None, 0, 1)
    has_pests = run.ok & (levels_of(own.chart, run.final)[:, pests] > -np.inf).any(1)
    if not has_pests.any():
        return start
    states = without(own.chart, run.final, pests)
    is_possible = start.is_possible & run.ok & (own.lagged_totals == 0)
    if own.totals:
        densities, is_restored = own.totals.restored(states.density, own.totals.at(run.final.density), pests)
        table = np.hstack([States.of(densities).table, states.memory])
        states = with_constant_past(own.chart, States(table, states.size), own.lags)
        is_possible &= is_restored
    return replace(start, states=states, is_possible=is_possible)


def without_pests(case: Case, varied: Arrays) -> PestFreeStart:
    """The pests' part in any conserved total goes to the others that share it."""
    count = run_options.point_count(varied)
    case = with_own_scales(case)
    names = case.ecology.start_names
    pests = case.system.equations.pest
    pest_starts = [names[number] for number in case.ecology.members(PEST)]
    others = {name: column for name, column in varied.items() if name not in pest_starts}
    is_possible = np.ones(count, bool)
    if totals := totals_of(case, varied, count, with_lagged=True):
        starts = setting_of(case, varied, count).starts
        starts, is_possible = totals.restored(np.where(pests, 0.0, starts), totals.at_start(starts), pests)
        others |= {names[number]: starts[:, number] for number in np.flatnonzero(totals.weights.any((0, 1)) & ~pests)}
    if not others and count > 1:
        others = {pest_starts[0]: np.zeros(count)}
    # Totals that count what is on its way have been restored for a constant past.
    system = case.system.without_past_of(case.ecology.variables if totals.is_lagged else case.ecology.pest)
    start = PestFreeStart(replace(case, system=system).at(dict.fromkeys(pest_starts, 0.0)), others, None, is_possible)
    if not (any(rule.ends for rule in case.system.rules) or case.system.moments):
        return start
    # What a rule that ends does to a total may depend on the pests that it finds.
    before = (case, varied) if totals and not totals.is_lagged else (start.case, start.varied)
    return _after_transient(start, ReturnMap(*before, count, run_options.USUAL))


def _invaders(runs: LongRuns, points: np.ndarray) -> np.ndarray:
    chart = runs.map.chart
    gone = (levels_of(chart, runs.states[points]) < STILL_ABSENT).all(0)
    moving = chart.free[: chart.size]
    return with_carriers(runs.map.case.system, chart.pest[: chart.size] & moving, gone & moving)


def _mu_enemy(sets: InvariantSets) -> np.ndarray:
    """The largest multiplier of the enemy's own variables; with its sign, where it is real."""
    chart = sets.chart
    enemies = chart.enemy[: chart.size]
    leading = sets.spectrum(enemies).multipliers[:, 0]
    value = np.where((np.imag(leading) == 0) & (sets.laps == 1), np.real(leading), np.abs(leading))
    absent = sets.absent | (sets.zeros & enemies & chart.free[: chart.size])
    if (absent & enemies).any():
        rare = sets if (absent == sets.absent).all() else InvariantSets(sets.map, sets.states, sets.period, absent)
        invading = np.abs(rare.invasions(enemies).multipliers[:, 0])
        value = np.where((absent & enemies).any(1) & (invading > np.abs(value)), invading, value)
    return np.where((chart.enemy & ~chart.free).any() & (np.abs(value) < 1), 1.0, value)  # a constant enemy


def _is_proportional(sets: InvariantSets, invaders: np.ndarray) -> np.ndarray:
    """Rare pests that are more by some factor must leave more by the same."""
    chart = sets.chart
    pests = invaders & chart.in_logs[: chart.size]
    more = sets.map.advance(
        scaled(chart, sets.states, MORE * pests * np.ones((len(sets.ok), 1))), sets.period * sets.laps
    )
    before, after = (
        np.logaddexp.reduce(levels_of(chart, one)[:, pests], 1, initial=-np.inf) for one in (sets.image, more.final)
    )
    return (before < 2 * STAND_IN) | (np.abs((after - before) / MORE - 1) < PROPORTIONAL)


def _has_neutral_stage(sets: InvariantSets) -> np.ndarray:
    """A stage that only loses what entered it a lag ago keeps any surplus, so no multiplier says that it goes."""
    stages = (sets.chart.pest & sets.chart.empties)[: sets.chart.size]
    return sets.invasions(stages).near_one(CLEAR_GROWTH)[:, 0] if stages.any() else np.zeros(len(sets.ok), bool)


def _on_cycles(found: PestFree, runs: LongRuns, points: np.ndarray, wants_enemy: bool) -> None:
    case = runs.map.case
    verdicts = runs.verdicts.rows(points)
    own = runs.map.rows(points)
    pests = _invaders(runs, points)
    sets, growth = invade(own, runs.states[points], verdicts.period, verdicts.absent, pests)
    growth = growth if pests.any() else np.zeros(len(points))
    has_limit = np.isfinite(growth) & (
        case.system.is_linear_in((sets.absent | sets.zeros).max(0)) or _is_proportional(sets, pests)
    )
    obstacles = {
        NoCycle.NOT_UNIQUE: verdicts.is_neutral | _has_neutral_stage(sets),
        NoCycle.UNSTABLE: verdicts.multiplier > 1 + own.neutral,
        NoCycle.STOPPED: ~sets.ok & (sets.status == Status.NEGATIVE),
        NoCycle.NO_LIMIT: ~has_limit,
    }
    found.obstacle[points] = np.select(list(obstacles.values()), list(obstacles), NoCycle.NONE)
    found.status[points] = sets.status
    found.log_mu_pest[points] = np.where(found.obstacle[points] == NoCycle.NONE, growth, np.nan)
    has_cycle = ~np.isin(found.obstacle[points], (NoCycle.NOT_UNIQUE, NoCycle.UNSTABLE))
    found.enemy[points] = np.where(has_cycle, runs.states[points].total(case.ecology.members(ENEMY)), np.nan)
    if wants_enemy and case.ecology.enemy:
        # A pest's stand-in would feed an enemy that is absent.
        is_usable = sets.ok.all() and not ((sets.absent | sets.zeros) & case.system.equations.enemy).any()
        plain = sets if is_usable else InvariantSets(own, runs.states[points], verdicts.period, verdicts.absent)
        found.mu_enemy[points] = np.where(has_cycle & plain.ok, _mu_enemy(plain), np.nan)


def _without_cycles(found: PestFree, runs: LongRuns, points: np.ndarray) -> None:
    own = runs.map.rows(points).using(tolerance=AVERAGING_TOLERANCE, steps=PEST_FREE.rounds[-1].steps)
    states = without(own.chart, runs.states[points], runs.verdicts.absent[points])
    growth, _ = rare_growth(own, states, _invaders(runs, points), AVERAGED)
    growth = growth.where_smooth(np.ones(len(points), bool))
    is_torus = runs.verdicts.lyapunov[points] <= runs.verdicts.lyapunov_error[points]
    is_known = is_torus & (growth.error < LARGEST_ERROR)
    found.obstacle[points] = np.select([np.isnan(growth.value), ~is_known], [NoCycle.NO_LIMIT, NoCycle.IRREGULAR])
    found.log_mu_pest[points] = np.where(is_known, growth.value, np.nan)


def _keeps_pests_out(case: Case) -> bool:
    equations = case.system.equations
    if case.ecology.next and not case.system.rules:
        return False
    growth = equations.growth(case.complete, np.where(equations.pest, TRACE, case.units))
    return bool((growth[equations.pest] < TRACE**0.2).all())


@np.errstate(all="ignore")
def pest_free_cycles(case: Case, varied: Arrays, effort: Effort = PEST_FREE, *, wants_enemy: bool = True) -> PestFree:
    count = run_options.point_count(varied)
    nothing = np.full(count, np.nan)
    is_signed = case.system.equations.signed[case.system.equations.pest].any()
    obstacles = np.full(count, NoCycle.SIGNED if is_signed else NoCycle.INFLOW, np.int8)
    found = PestFree(obstacles, np.zeros(count, np.int8), nothing.copy(), nothing.copy(), nothing.copy())
    if case.model.needs_pest or is_signed:
        return found
    start = without_pests(case, varied)
    first = ReturnMap(start.case, start.varied, count, run_options.USUAL).iterate(
        start.states, 0, FIRST_LOOK, tangent=0.0
    )
    ruled_out = {
        NoCycle.BROUGHT_IN if _keeps_pests_out(case) else NoCycle.INFLOW: first.records.totals.peak.max(1) > TRACE,
        NoCycle.NO_PERIOD: first.ok & ~setting_of(start.case, start.varied, count).repeats,
        NoCycle.CONSERVED: ~start.is_possible,
    }
    obstacles[:] = np.select(list(ruled_out.values()), list(ruled_out), NoCycle.UNSETTLED)
    if len(points := np.flatnonzero(obstacles == NoCycle.UNSETTLED)):
        part = found.rows(points)
        _follow(part, start, points, effort, wants_enemy)
        for name, column in part.arrays().items():
            getattr(found, name)[points] = column
    return found


def _follow(found: PestFree, start: PestFreeStart, points: np.ndarray, effort: Effort, wants_enemy: bool) -> None:
    states = start.states and start.states[points]
    runs = classify(start.case, run_options.take(start.varied, points), effort, states, follows_flow=False)
    verdicts = runs.verdicts
    found.status[:] = verdicts.status
    found.obstacle[verdicts.regime == Regime.FAILED] = NoCycle.STOPPED
    found.obstacle[verdicts.regime == Regime.UNBOUNDED] = NoCycle.UNBOUNDED
    is_free = verdicts.regime == Regime.PEST_FREE
    found.obstacle[~is_free & ~np.isin(verdicts.regime, (Regime.UNRESOLVED, *STOPPED))] = NoCycle.BROUGHT_IN
    if len(rows := np.flatnonzero(is_free & (verdicts.period > 0))):
        _on_cycles(found, runs, rows, wants_enemy)
    if len(rows := np.flatnonzero(is_free & (verdicts.period == 0))):
        _without_cycles(found, runs, rows)
