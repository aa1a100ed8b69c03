"""The attractor that one start ends on, in full."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from ...cases.case import Case
from ...runs import run_options
from ...runs.simulation import simulate
from ...runs.states import States
from ...runs.status import Status
from ...runs.trajectory import Trajectory
from ...systems.equations.ecology import PEST
from ...systems.rules.nature import controls_among
from ..invariant_sets.stand_ins import without
from .absence import Absence, absence
from .classifier import LongRuns, classify, need_return_map
from .efforts import QUICK, THOROUGH
from .evidence import Evidence, brief_evidence, full_evidence
from .means import Means, averaged, over_cycle
from .verdicts import STOPPED, LongRunMeans, Obstacle, Regime

DRAWN_RETURNS = 30
AVERAGED_RETURNS, AVERAGED_NUMBERS, AVERAGING_TOLERANCE = 8000, 400_000, 1e-8
"""Without a cycle, means are over so many returns; or fewer, so that steps times variables stay below the second."""


@dataclass(frozen=True)
class Attractor:
    kind: str
    status: Status
    state: States
    """One on it, just after a return, in which what dies out is not quite zero. Unresolved, the last one reached."""
    evidence: Evidence
    acts: bool = True
    """False if, in the end, the control never acts."""
    period: int | None = None
    duration: float | None = None
    arcs: int | None = None
    sprays: int | None = None
    releases: int | None = None
    points: np.ndarray = field(default_factory=lambda: np.empty((0, 0)))
    """[return, variable]"""
    multipliers: tuple[complex, ...] = ()
    lyapunov: float | None = None
    is_per_time: bool = False
    """That exponent is per unit time, since no rule makes returns."""
    outcomes: LongRunMeans | None = None
    lap: Trajectory | None = None
    """One turn of a cycle."""
    stretch: Trajectory | None = None
    """That, or some returns on a torus or in chaos."""
    since: float | None = None
    """The time from which to go on from `state`, where that matters."""
    absence: Absence = field(default_factory=Absence)
    means: Means | None = None
    """Only if asked for."""

    @property
    def spectral_radius(self) -> float | None:
        return max(map(abs, self.multipliers), default=None)


def _since(found: LongRuns) -> float | None:
    timetable = found.map.case.timetable
    if not found.verdicts.by_rules[0]:
        return float(timetable.transient)
    return None if timetable.repeats else float(found.time[0])


def _trace(
    found: LongRuns, state: States, returns: int = DRAWN_RETURNS, tolerance: float = run_options.TOLERANCE
) -> Trajectory:
    """One turn of a cycle, or else so many returns."""
    case = found.map.case
    verdict = found.verdicts
    since = _since(found)
    if verdict.by_rules[0]:
        return simulate(case, state=state, since=since, returns=int(verdict.period[0]) or returns, tolerance=tolerance)
    time = float(verdict.duration[0] * (1.0 if verdict.period[0] else returns / verdict.totals.arcs[0]))
    return simulate(case, time, state=state, since=since, tolerance=tolerance)


def _stretch(found: LongRuns) -> tuple[States, Trajectory]:
    """(where it begins, one turn of a cycle or some returns)"""
    verdict = found.verdicts
    state = without(found.map.chart, found.states, verdict.absent)[0]
    run = _trace(found, state)
    # A condition such as x > 0 holds for a pest that is dying out, but not at 0.
    acts_alike = run.status == Status.OK and (len(run.events) == verdict.totals.actions[0] or not verdict.period[0])
    return (state, run) if acts_alike else (found.states[0], _trace(found, found.states[0]))


def _points(found: LongRuns, state: States, lap: Trajectory) -> np.ndarray:
    """After the last action of each return, or at its end if it has none."""
    own = found.map.using(steps=run_options.UNLIMITED, step_budget=run_options.UNLIMITED)
    records = own.iterate(state[None], 0, int(found.verdicts.period[0])).records[0]
    last = np.searchsorted(lap.events.t, np.cumsum([0, *records.duration]) * (1 + 1e-9), "right") - 1
    points = records.states.density.copy()
    acted = np.diff(last) > 0
    points[acted] = lap.events.after.density[last[1:][acted]]
    # A threshold cycle lands on one level, to rounding, and is then ordered by the next variable.
    return np.array(sorted(points.tolist(), key=lambda point: [float(f"{value:.10e}") for value in point]))


def _is_at_rest(found: LongRuns) -> bool:
    verdict = found.verdicts
    is_idle_cycle = verdict.by_rules[0] and not verdict.totals.actions[0] and not found.map.case.system.seasons
    return bool(verdict.sampling[0] or (is_idle_cycle and verdict.period[0] == 1))


def _with_cycle(attractor: Attractor, found: LongRuns, state: States, lap: Trajectory, quick: bool) -> Attractor:
    verdict = found.verdicts
    if _is_at_rest(found):
        return replace(attractor, points=state.density[None], multipliers=(), lyapunov=None, stretch=None)
    attractor = replace(attractor, duration=lap.t_end, lap=lap)
    if attractor.outcomes and attractor.kind != Regime.PEST_FREE.label:
        peak = lap.extent(found.map.case.ecology.members(PEST))[1]
        attractor = replace(attractor, outcomes=replace(attractor.outcomes, peak_pest=peak))
    if not verdict.by_rules[0]:
        return replace(attractor, lyapunov=None)
    period = int(verdict.period[0])
    totals = verdict.totals[0]
    attractor = replace(
        attractor, period=period, arcs=int(totals.arcs), sprays=int(totals.sprays), releases=int(totals.releases)
    )
    if quick:
        return attractor
    lyapunov = math.log(max(attractor.spectral_radius or 0.0, 1e-300)) / period
    return replace(attractor, points=_points(found, state, lap), lyapunov=lyapunov)


def _average(attractor: Attractor, found: LongRuns, state: States, stretch: Trajectory) -> Means:
    numbers_per_return = len(stretch.steps) * state.size / DRAWN_RETURNS
    returns = int(np.clip(AVERAGED_NUMBERS / numbers_per_return, DRAWN_RETURNS, AVERAGED_RETURNS))
    run = _trace(found, state, returns, AVERAGING_TOLERANCE)
    is_torus = abs(found.verdicts.lyapunov[0]) <= found.verdicts.lyapunov_error[0]
    is_torus = bool(is_torus or attractor.kind == Regime.QUASI_PERIODIC.label)
    return averaged(run if run.status == Status.OK else stretch, is_torus=is_torus)


def _means(attractor: Attractor, found: LongRuns, state: States) -> Means:
    if attractor.lap:
        means = over_cycle(attractor.lap)
    elif attractor.stretch:
        means = _average(attractor, found, state, attractor.stretch)
    else:
        means = Means(state.density)
    system = found.map.case.system
    factors = np.where(system.bystanders & ~system.constants, np.nan, 1.0)
    factors[list(attractor.absence.all)] = 0.0
    return Means(factors * means.value, None if means.error is None else factors * means.error)


def attractor(case: Case, *, quick: bool = False, with_means: bool = False) -> Attractor:
    """`quick` takes a few milliseconds, and finds only cycles and equilibria that attract fast, with brief evidence."""
    need_return_map(case, "the attractor")
    found = classify(case, {}, QUICK if quick else THOROUGH)
    verdict = found.verdicts
    regime = Regime(verdict.regime[0])
    status = Status(verdict.status[0])
    if quick and status == Status.STEP_LIMIT:
        return Attractor("unresolved", Status.OK, found.states[0], Evidence(obstacle=Obstacle.OUT_OF_STEPS))
    if regime in STOPPED:
        return Attractor("unresolved" if regime == Regime.FAILED else regime.label, status, found.states[0], Evidence())
    if regime == Regime.UNRESOLVED:
        lasting = case.system.lasting
        acts = bool(controls_among(lasting) if lasting else case.system.seasons)
        return Attractor(regime.label, status, found.states[0], brief_evidence(found), acts=acts)
    state, stretch = _stretch(found)
    lacking = absence(found, stretch)
    evidence, multipliers = (brief_evidence(found), ()) if quick else full_evidence(found, lacking.all)
    result = Attractor(
        regime.label,
        status,
        found.states[0],
        evidence,
        acts=bool(verdict.acts[0]),
        multipliers=multipliers,
        lyapunov=float(verdict.lyapunov[0]),
        is_per_time=not verdict.by_rules[0],
        outcomes=LongRunMeans(
            **{name: float(column[0]) for name, column in verdict.outcomes(case.costs).arrays().items()}
        ),
        stretch=stretch,
        since=_since(found),
        absence=lacking,
    )
    if verdict.period[0]:
        result = _with_cycle(result, found, state, stretch, quick)
    return replace(result, means=_means(result, found, state)) if with_means else result
