"""The attractor that one start ends on, in full."""

from dataclasses import dataclass, field, replace

import numpy as np

from ..runs import orbits
from ..runs.simulation import simulate
from ..runs.states import States, chart_of
from ..runs.status import Status
from ..runs.trajectory import Trajectory
from ..systems.case import Case
from ..systems.ecology import PEST
from ..systems.system import Section
from .cycles import with_stand_ins
from .fates import STOPPED, Fates, Outcomes, Regime
from .free_fate import ACTS_AGAIN, FreeFate, free_fate
from .long_run import PATIENT, QUICK, THOROUGH, Effort, classify, need_return_map

SLOW_RETURNS = replace(THOROUGH, rounds=(8, 40), window=8, averaged=0, steps=20_000_000, patience=1_000_000)
"""For a return that takes more steps than the usual patience allows."""
LEAST_MULTIPLIER = 1e-9
"""A timer adds a multiplier only if it is above this."""


@dataclass(frozen=True)
class Attractor:
    kind: str
    status: Status
    state: States
    """One on it, just after a return."""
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
    outcomes: Outcomes | None = None
    lap: Trajectory | None = None
    """One turn of a cycle."""
    after: int = 0
    """With delays, the returns from the start that lead to `state`."""

    @property
    def spectral_radius(self) -> float | None:
        return max(map(abs, self.multipliers), default=None)


def onwards(case: Case, found: Attractor, returns: int) -> Trajectory:
    if case.system.has_delays:
        return simulate(case, returns=returns, after=found.after)
    return simulate(case, state=found.state, returns=returns)


def _resumed(case: Case, effort: Effort, state: States) -> Fates:
    return classify(case, {}, effort, states=None if case.system.has_delays else state[None])


def _outcomes(case: Case, fates: Fates) -> Outcomes:
    return Outcomes(**{name: float(column[0]) for name, column in fates.outcomes(case.costs).arrays().items()})


def _scouting_rate(case: Case) -> float:
    """What looks cost per unit time, where none leads to an action."""
    lasting = (one for one in case.timetable.timings if one.action.rule.scheduled and not one.action.rule.ends)
    return case.costs.scout * sum(float(one.repeat / one.every) for one in lasting if one.action.clauses)


def _left_alone(case: Case, fate: FreeFate) -> Attractor:
    found = Attractor(fate.kind, fate.status, fate.state, acts=False)
    if fate.kind in ("unresolved", "unbounded"):
        return found
    cost_rate = case.costs.damage * fate.mean_pest + _scouting_rate(case)
    idle = dict.fromkeys(("spray_rate", "dose_rate", "release_rate", "visit_rate"), 0.0)
    outcomes = Outcomes(fate.mean_pest, fate.pest_range[1], fate.mean_enemy, cost_rate=cost_rate, **idle)
    if fate.lap is None:
        return replace(found, outcomes=outcomes, points=fate.state.density[None])
    return replace(found, outcomes=outcomes, duration=fate.lap.t_end, multipliers=fate.multipliers, lap=fate.lap)


def _may_be_chaotic(case: Case) -> bool:
    return chart_of(case).free.sum() >= 3 or case.system.has_delays


def _without_rules(case: Case, quick: bool) -> Attractor:
    fate = free_fate(case, rounds=1) if quick else free_fate(case)
    if quick or fate.kind != "unresolved" or fate.status != Status.OK or not _may_be_chaotic(case):
        return _left_alone(case, fate)
    # Beyond the plane a flow can be chaotic, which its samples show.
    fates = _resumed(case, replace(THOROUGH, rounds=(200,)), fate.state)
    if fates.regime[0] != Regime.CHAOTIC:
        return _left_alone(case, fate)
    found = Attractor("chaotic", Status.OK, fates.states[0], acts=False, after=int(fates.returns[0]))
    return replace(found, lyapunov=float(fates.lyapunov[0]), outcomes=_outcomes(case, fates))


def _points(case: Case, lap: Trajectory, found: Attractor, period: int) -> np.ndarray:
    """After the last action of each return, or at its end if it has none."""
    states = None if case.system.has_delays else found.state[None]
    how = orbits.Run(states=states, tolerance=orbits.TOLERANCE, patience=orbits.UNLIMITED)
    records = orbits.iterate(case, {}, found.after, period, how).records[0]
    last = np.searchsorted(lap.events.t, np.cumsum([0, *records.duration]) * (1 + 1e-9), "right") - 1
    points = records.states.density.copy()
    acted = np.diff(last) > 0
    points[acted] = lap.events.after.density[last[1:][acted]]
    if case.system.has_delays:
        points[:, found.state.log == -np.inf] = 0.0
    # A threshold cycle lands on one level, to rounding, and is then ordered by the next variable.
    return np.array(sorted(points.tolist(), key=lambda point: [float(f"{value:.10e}") for value in point]))


def _own_multipliers(case: Case, values: np.ndarray) -> tuple[complex, ...]:
    """Where an action is the section, one of them belongs to the direction along the orbit, and is 0."""
    chart = chart_of(case)
    count = chart.free[: chart.size].sum() - (case.system.section == Section.RULE)
    with_timers = min((np.abs(values) > LEAST_MULTIPLIER).sum(), count + chart.free[chart.size :].sum())
    return tuple(map(complex, values[: max(count, with_timers, 1)]))


def _with_traces(case: Case, state: States) -> States:
    chart = chart_of(case)
    point = chart.points(state[None])
    return chart.states(with_stand_ins(point, point == -np.inf))[0]


def _cycle(case: Case, found: Attractor, fates: Fates, quick: bool) -> Attractor:
    period = int(fates.period[0])
    traced = found
    lap = onwards(case, found, period)
    if lap.status != Status.OK:  # a condition such as x > 0 holds for a pest that is dying out, but not at 0
        traced = replace(found, state=_with_traces(case, found.state))
        lap = onwards(case, traced, period)
    totals = fates.totals[0]
    found = replace(
        found,
        period=period,
        duration=lap.t_end,
        arcs=int(totals.arcs),
        sprays=int(totals.sprays),
        releases=int(totals.releases),
        multipliers=() if case.system.has_delays else _own_multipliers(case, fates.multipliers[0]),
        lap=lap,
    )
    if quick:
        return found
    peak = 0.0 if found.kind == Regime.PEST_FREE.label else lap.extent(case.ecology.members(PEST))[1]
    outcomes = replace(_outcomes(case, fates), peak_pest=peak)
    return replace(found, points=_points(case, lap, traced, period), outcomes=outcomes)


def _classified(case: Case, quick: bool) -> Fates:
    fates = classify(case, {}, QUICK if quick else THOROUGH)
    if not quick and fates.regime[0] == Regime.UNRESOLVED and fates.status[0] == Status.OK and case.timetable.repeats:
        later = _resumed(case, PATIENT, fates.states[0])
        return fates if later.status[0] == Status.STEP_LIMIT else later
    return fates


def _is_idle(case: Case, fates: Fates) -> bool:
    if fates.status[0] == Status.NO_RETURN:
        return True
    only_looks = case.system.has_conditions and fates.duration[0] > 0 and fates.totals.actions[0] == 0
    return bool(only_looks and fates.status[0] == Status.OK)


def attractor(case: Case, *, quick: bool = False) -> Attractor:
    """`quick` takes a few milliseconds, and finds only cycles and equilibria that attract fast. It lists no points."""
    need_return_map(case, "the attractor")
    if case.system.section == Section.NONE:
        return _without_rules(case, quick)
    fates = _classified(case, quick)
    if _is_idle(case, fates):
        fate = free_fate(case, fates.states[0], rounds=1) if quick else free_fate(case, fates.states[0])
        if fate.kind not in (ACTS_AGAIN, "unresolved") or fate.status != Status.OK:
            return _left_alone(case, fate)
        if fates.status[0] == Status.NO_RETURN and fate.kind == ACTS_AGAIN and not quick:
            fates = _resumed(case, SLOW_RETURNS, fate.state)
    if fates.status[0] == Status.NO_RETURN or (quick and fates.status[0] == Status.STEP_LIMIT):
        return Attractor("unresolved", Status.OK, fates.states[0])
    regime = Regime(fates.regime[0])
    found = Attractor(
        "unresolved" if regime == Regime.FAILED else regime.label, Status(fates.status[0]), fates.states[0]
    )
    if regime in (*STOPPED, Regime.UNRESOLVED):
        return found
    acts = bool(fates.totals.actions[0] > 0 or not case.system.has_conditions)
    found = replace(found, acts=acts, after=int(fates.returns[0]))
    found = replace(found, lyapunov=float(fates.lyapunov[0]), outcomes=_outcomes(case, fates))
    return _cycle(case, found, fates, quick) if fates.period[0] else found
