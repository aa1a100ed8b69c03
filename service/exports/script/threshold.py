"""The part of the script that computes mu_pest again: what it is told of the scenario, or why it is left out.

It is told how long the pest-free cycle is and which variables are rare. It finds the cycle and the multiplier itself.
"""

import math
from dataclasses import dataclass

import numpy as np

from ....engine.analyses.horizon.sides import time_shares
from ....engine.analyses.indicators.readings import Indicators
from ....engine.analyses.invariant_sets.invasion import with_carriers
from ....engine.analyses.invariant_sets.stand_ins import STILL_ABSENT
from ....engine.analyses.invariant_sets.totals import totals_of
from ....engine.analyses.long_run.classifier import LongRuns, classify
from ....engine.analyses.long_run.pest_free import PEST_FREE, PestFreeStart, without_pests
from ....engine.analyses.long_run.verdicts import Regime
from ....engine.cases.case import Case
from ....engine.formulas.near_zero import vanishes
from ....engine.formulas.symbolic import floor, variables_in
from ....engine.runs.pasts import levels_of
from ....engine.runs.simulation import simulate
from ....engine.runs.trajectory import Trajectory
from ....engine.systems.system import Section

FINEST = 1e-100
"""The script's absolute error for a density that breeds itself."""
WELL_ABOVE = 1e12
WIDEST_FACTOR = 1e200
"""The script follows a trace of pests in plain numbers, which need room on either side of the result."""
SLOWEST = 1e-6
"""A cycle whose multiplier is nearer to 1 cannot be told from a drift, at the script's tolerance."""


class NoThreshold(Exception):
    """Says why, in a sentence."""


@dataclass(frozen=True)
class Threshold:
    value: float
    rare: np.ndarray
    """Per variable: a pest, or one that passes the pest on."""
    dying: np.ndarray
    """Per variable: it is another that dies out without pests."""
    sizes: np.ndarray
    start: np.ndarray
    duration: float
    periods: int
    """Of the calendar in one cycle; 0 where watched rules make the cycle."""
    actions: int
    is_linear: bool
    pests_come_in: bool
    """During the transient."""
    after_transient: np.ndarray | None
    """A state with the conserved totals that the transient leaves, if there are both."""


def _value(case: Case) -> float:
    indicators = Indicators(case)
    if case.system.forced:
        raise NoThreshold("The weather or the formulas in t never repeat, so there is no pest-free cycle.")
    if "mu_pest" not in indicators.names:
        raise NoThreshold("No rule keeps acting without pests, so there is no pest-free cycle.")
    value = indicators.number("mu_pest")
    if value is None:
        raise NoThreshold(f"pestpulse gave none. {indicators['mu_pest'].why_not}")
    return value


def _gone(runs: LongRuns) -> np.ndarray:
    chart = runs.map.chart
    return (levels_of(chart, runs.states)[0] < STILL_ABSENT) & chart.free[: chart.size]


def _has_deep_trough(runs: LongRuns, lap: Trajectory) -> bool:
    """Of something that must come back from it by itself."""
    system = runs.map.case.system
    released = {
        number for action in system.lasting for number, new in action.changes.items() if not vanishes(new, {number})
    }
    breeders = np.flatnonzero(system.equations.self_generated & ~_gone(runs) & ~system.constants).tolist()
    return any(lap.extent([number])[0] < WELL_ABOVE * FINEST for number in breeders if number not in released)


def _obstacle(case: Case, runs: LongRuns, value: float) -> str:
    verdict = runs.verdicts
    if verdict.regime[0] != Regime.PEST_FREE:
        return "without pests the rest does not settle on a cycle"
    if not verdict.period[0]:
        return "without pests the rest never repeats, so that is a mean over thousands of periods"
    lap = simulate(runs.map.case, state=runs.states[0], returns=int(verdict.period[0]))
    system = case.system
    formulas = [*system.equations.rates, *(new for action in system.actions for new in action.changes.values())]
    reasons = {
        "the pest-free cycle slides along a switch, where SciPy's solvers stall": any(
            one.sliding for one in time_shares(system.equations, lap)
        ),
        "the script cannot differentiate mod of a variable": any(
            variables_in(part) for formula in formulas for part in formula.atoms(floor)
        ),
        "it takes logarithms to follow so large a change": value and abs(math.log(value)) > math.log(WIDEST_FACTOR),
        "it takes logarithms to follow the troughs of the pest-free cycle": _has_deep_trough(runs, lap),
        "the pest-free cycle attracts too weakly for the script to find it": verdict.multiplier[0] > 1 - SLOWEST,
    }
    return next(filter(reasons.get, reasons), "")


def _rare(runs: LongRuns) -> np.ndarray:
    chart = runs.map.chart
    return with_carriers(runs.map.case.system, (chart.pest & chart.free)[: chart.size], _gone(runs))


def _start(case: Case, free: PestFreeStart, rare: np.ndarray) -> np.ndarray:
    """The part of the rare variables in any conserved total goes to the others that share it."""
    start = np.array([case.start], float)
    lacking = rare | case.system.equations.pest
    without = np.where(lacking, 0.0, start)
    totals = totals_of(free.case, {}, 1)
    return (totals.restored(without, totals.at(start), lacking)[0] if totals else without)[0]


def threshold_of(case: Case, *, has_lags: bool) -> Threshold:
    if has_lags:
        raise NoThreshold("With lags it is the growth of a whole history, which the script does not linearise.")
    value = _value(case)
    free = without_pests(case, {})
    runs = classify(free.case, free.varied, PEST_FREE, free.states, follows_flow=False)
    rare = _rare(runs)
    if obstacle := _obstacle(case, runs, value) if rare.any() else "nothing changes the pest in the long run":
        raise NoThreshold(f"pestpulse gave {value:.9g}, but {obstacle}.")
    verdict = runs.verdicts
    has_totals = bool(totals_of(free.case, {}, 1))
    return Threshold(
        value=value,
        rare=rare,
        dying=_gone(runs) & ~rare,
        sizes=np.array(runs.map.case.units),
        start=_start(case, free, rare),
        duration=float(verdict.duration[0]),
        periods=int(verdict.period[0]) if case.system.section == Section.PERIOD else 0,
        actions=int(verdict.totals.actions[0]),
        is_linear=case.system.is_linear_in(rare),
        pests_come_in=free.states is not None,
        after_transient=runs.states.density[0] if has_totals and case.timetable.transient > 0 else None,
    )
