"""The numbers on which one verdict rests."""

from dataclasses import dataclass, field, replace

import numpy as np

from ...runs.orbits import LEAST_LOG
from ...systems.system import Section
from ..invariant_sets.invasion import groups_among, invade
from ..invariant_sets.sets import NEGLIGIBLE_MULTIPLIER, InvariantSets, Spectrum
from ..invariant_sets.stand_ins import without
from .absence import exact_zeros
from .classifier import LongRuns
from .search.statistics import rare_growth
from .verdicts import Obstacle, Regime

LEAST_MULTIPLIER = 1e-9
"""A timer adds a multiplier only if it is above this."""
WITH_LAGS, LISTED_ERROR = 6, 1e-5
"""Of infinitely many multipliers, so many are sought; and those are listed whose relative error is below this."""
INVADING_RETURNS = 4000


@dataclass(frozen=True)
class Invasion:
    """Per unit time. Below 0, a trace of the variable dies out. NaN if a trace has no fixed rate of growth."""

    exponent: float
    error: float
    is_wiped_out: bool = False
    """A trace ends in finite time, or within one cycle falls further than numbers go."""


@dataclass(frozen=True)
class Evidence:
    """A cycle or an equilibrium has a residual and a multiplier; a torus or chaos an exponent. Others are None."""

    residual: float | None = None
    multiplier: float | None = None
    """The size of the leading one, of what is present or dying out, over `time`."""
    multiplier_error: float | None = None
    exponent: float | None = None
    exponent_error: float | None = None
    time: float | None = None
    """One cycle, or all the returns that were averaged."""
    invasions: dict[int, Invasion] = field(default_factory=dict)
    """For each absent variable, by number."""
    totals: int = 0
    """Conserved ones, whose multipliers of 1 are left out."""
    is_neutral: bool = False
    has_angles: bool = True
    """False if only the sizes of the multipliers are known."""
    obstacle: Obstacle = Obstacle.NONE
    time_needed: float | None = None


def _number(column: np.ndarray) -> float | None:
    return float(column[0]) if np.isfinite(column[0]) else None


def brief_evidence(found: LongRuns) -> Evidence:
    """What the classifier has kept of its one point."""
    verdict = found.verdicts
    if verdict.regime[0] == Regime.UNRESOLVED:
        return Evidence(obstacle=Obstacle(verdict.obstacle[0]), time_needed=_number(verdict.time_needed))
    return Evidence(
        residual=_number(verdict.residual),
        multiplier=_number(verdict.multiplier),
        exponent=None if verdict.period[0] else float(verdict.lyapunov[0]),
        exponent_error=_number(verdict.lyapunov_error),
        time=float(verdict.duration[0]),
        is_neutral=bool(verdict.is_neutral[0]),
    )


def _as_invasion(growth: float, error: float, time: float) -> Invasion:
    return Invasion(float(growth / time), float(error / time), bool(growth <= LEAST_LOG * (1 - 1e-9)))


def _on_cycle(found: LongRuns, sets: InvariantSets, group: np.ndarray) -> Invasion:
    verdict = found.verdicts
    if (group & verdict.absent[0]).any():
        spectrum = sets.invasions(group)
    elif (group & exact_zeros(found)).any():
        _, growth = invade(sets.map, found.states, verdict.period, verdict.absent, group)
        return _as_invasion(growth[0], sets.map.neutral, verdict.duration[0])
    else:
        spectrum = sets.spectrum(group)
    return _as_invasion(spectrum.growth[0], spectrum.errors[0, 0] + sets.map.neutral, verdict.duration[0])


def _without_cycle(found: LongRuns, group: np.ndarray) -> Invasion:
    own = found.map_of(0)
    verdict = found.verdicts
    since = None if own.case.timetable.repeats else found.time
    is_linear = own.case.system.is_linear_in(verdict.absent[0])
    states = without(own.chart, found.states, verdict.absent & ~group) if is_linear else found.states
    growth, duration = rare_growth(own, states, group, INVADING_RETURNS, since=since, tolerance=1e-8)
    growth = growth.where_smooth(verdict.lyapunov <= verdict.lyapunov_error)
    return _as_invasion(growth.value[0], growth.error[0], duration[0])


def _known(spectrum: Spectrum) -> list[complex]:
    values = spectrum.multipliers[0]
    is_known = (spectrum.errors[0] < LISTED_ERROR) & (np.abs(values) > NEGLIGIBLE_MULTIPLIER * np.abs(values[0]))
    return values[: max(int(np.cumprod(is_known).sum()), 1)].tolist()


def _multipliers(sets: InvariantSets) -> tuple[complex, ...]:
    """Largest first. Where an action or a crossing is the section, the one along the orbit is left out."""
    chart = sets.chart
    has_lags = sets.states.past is not None and sets.map.lags[0] > 0
    spectra = [sets.spectrum(wanted=WITH_LAGS), sets.invasions(np.ones(chart.size, bool), WITH_LAGS)]
    values = [one for part in spectra for one in (_known(part) if has_lags else part.multipliers[0].tolist())]
    values = sorted(map(abs, values) if sets.laps[0] > 1 else values, key=lambda value: -abs(value))
    if has_lags:
        count = min(np.count_nonzero(values), WITH_LAGS)
        is_cut_pair = count < len(values) and values[count] and values[count] == values[count - 1].conjugate()
        return tuple(map(complex, values[: max(count + bool(is_cut_pair), 1)]))
    has_section = sets.map.how.crossing is not None or sets.map.case.system.section == Section.RULE
    count = chart.free[: chart.size].sum() - has_section - sets.map.totals.counts[0]
    with_timers = min((np.abs(values) > LEAST_MULTIPLIER).sum(), count + chart.free[chart.size :].sum())
    return tuple(map(complex, values[: max(count, with_timers, 1)]))


def full_evidence(found: LongRuns, absent: tuple[int, ...]) -> tuple[Evidence, tuple[complex, ...]]:
    """(with the invasion of each of these variables, a cycle's multipliers)"""
    own = found.map_of(0)
    verdict = found.verdicts
    evidence = replace(brief_evidence(found), totals=int(own.totals.counts[0] + own.lagged_totals[0]))
    numbers = np.arange(own.chart.size)
    groups = groups_among(own.case.system, absent)
    if not verdict.period[0]:
        invasions = [_without_cycle(found, np.isin(numbers, group)) for group in groups]
        multipliers = ()
    else:
        sets = InvariantSets(own, found.states, verdict.period, verdict.absent | exact_zeros(found))
        if not sets.ok[0]:  # a trace of something that is zero does not stay a trace
            sets = InvariantSets(own, found.states, verdict.period, verdict.absent)
        invasions = [_on_cycle(found, sets, np.isin(numbers, group)) for group in groups]
        multipliers = _multipliers(sets)
        error = float(sets.spectrum().errors[0, 0] + own.neutral) * (evidence.multiplier or 0.0)
        evidence = replace(evidence, multiplier_error=error, has_angles=bool(sets.laps[0] == 1))
    by_variable = {number: one for group, one in zip(groups, invasions, strict=True) for number in group}
    return replace(evidence, invasions=dict(sorted(by_variable.items()))), multipliers
