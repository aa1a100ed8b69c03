"""Noise in the equations: how finely it must be resolved, and how fast rare pests grow under it."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ... import tasks
from ...cases.case import Case
from ...formulas.near_zero import singular_in, vanishes
from ...formulas.symbolic import t
from ...runs import orbits
from ...runs.inputs.setting import setting_of
from ...runs.pasts import held_at
from ...runs.run_options import Noise, Run
from ...runs.states import GONE, States, chart_of
from ...runs.status import Status
from ...runs.trajectory import Trajectory
from ...systems.equations.ecology import PEST
from ...systems.system import Section
from ...tasks import Arrays
from ..indicators.theory import Undefined
from ..invariant_sets.stand_ins import STILL_ABSENT
from ..long_run.candidates import guesses_of_absence, path_of, present_part
from ..long_run.pest_free import without_pests

RARE = -1e5
"""The logarithm at which rare pests start. It leaves them room to grow."""
TOLERANCE = 1e-6
"""Of the flow between increments. The splitting's own error is larger."""
SHARE_OF_FASTEST = 0.1
"""The interval between increments, times the fastest rate at which a noisy variable responds or spreads."""
LARGEST_INCREMENT_AT_A_LEVEL = 0.03
"""Relative. An increment jumps over a switch by about 0.6 times this."""
MOST_INCREMENTS = 200_000
PLACES, MOMENTS = 200, 100_003
SHARE_OF_BRIEFEST = 0.02
"""Twice the largest relative error in the variance that a window of noise can have."""
SETTLING_RETURNS, NEARLY_SETTLED = 2000, 1e-3
BLOCK_RETURNS, BLOCK_LAGS, LENGTHENINGS = 12, 5, (1, 4, 16)
UNSETTLED, NEGLIGIBLE_CHANGE = 3.5, 1e-7
"""Standard errors by which two blocks may differ, and a difference per return that counts for nothing."""


@dataclass(frozen=True)
class Exponent:
    value: float
    error: float


def _in_time(case: Case, point: np.ndarray, sizes: np.ndarray) -> tuple[float, float]:
    """Of noise that changes with t: (its greatest variance, its integral over the sum of its rises and falls)."""
    equations = case.system.equations
    if not any(size.has(t) for size in equations.noise.values()):
        return 0.0, math.inf
    span = float(case.timetable.period) if case.system.seasons else case.t_end
    times = span * (np.arange(MOMENTS) + 0.5) / MOMENTS
    variances = np.nan_to_num(equations.noise_sizes(case.complete, np.tile(point, (MOMENTS, 1)), times) / sizes) ** 2
    lengths = span * variances.mean(0) / np.abs(np.diff(variances, axis=0)).sum(0)
    return float(variances.max()), float(np.nanmin(lengths, initial=math.inf))


@np.errstate(all="ignore")
def longest_interval(case: Case, calm: Trajectory, *, pests_are_rare: bool = False) -> float:
    """Between increments, judged along the run without noise."""
    equations = case.system.equations
    noisy = list(equations.noise)
    times = np.linspace(0, min(calm.t_end, case.t_end), PLACES)
    points = calm.at(times).density
    points = np.where(equations.signed, points, np.maximum(points, 1e-30 * np.array(case.units)))
    sizes = np.where(equations.signed, np.maximum(np.abs(points), case.units), points)
    slopes = equations.jacobian(case.complete, points) * sizes[:, None, :] / sizes[:, :, None]
    own = np.einsum("pvv->pv", slopes) - np.where(
        equations.signed, 0.0, equations.growth(case.complete, points) / sizes
    )
    mutual = np.sqrt(np.abs(slopes * slopes.transpose(0, 2, 1)))
    responses = np.abs(own) + mutual.sum(2) - np.einsum("pvv->pv", mutual)
    variances = (equations.noise_sizes(case.complete, points, times) / sizes[:, noisy]) ** 2
    response, variance = (np.median(np.nan_to_num(rates), axis=0).max() for rates in (responses[:, noisy], variances))
    peak, briefest = _in_time(case, np.median(points, axis=0), np.median(sizes[:, noisy], axis=0))
    variance = max(variance, peak)
    interval = min(SHARE_OF_FASTEST / max(response, variance, 1 / case.t_end), SHARE_OF_BRIEFEST * briefest)
    out_of_reach = case.ecology.members(PEST) if pests_are_rare else ()
    if case.system.at_levels.difference(out_of_reach) and variance:
        return min(interval, LARGEST_INCREMENT_AT_A_LEVEL**2 / variance)
    return interval


def increments_within(length: float, longest: float, most: float) -> int:
    return int(np.clip(math.ceil(length / longest), 1, max(most, 1)))


def _check_has_exponent(case: Case) -> None:
    equations = case.system.equations
    pests = equations.with_past(case.ecology.members(PEST))
    if case.system.forced or not case.timetable.repeats:
        raise Undefined("The formulas or the rules never repeat, so rare pests have no steady rate of growth.")
    if case.model.needs_pest or not all(vanishes(equations.rates[n], pests) for n in case.ecology.members(PEST)):
        raise Undefined("Pests flow in, so they never stay rare.")
    sizes = [size for number, size in equations.noise.items() if number in pests]
    if not all(vanishes(size, pests) and not singular_in(size, pests) for size in sizes):
        raise Undefined("The pest's noise does not shrink in proportion to it, so it has no rate of growth when rare.")


def _settling_time(case: Case, period: float) -> float:
    """Without pests and noise. While an enemy climbs from next to nothing, two blocks would agree on a wrong rate."""
    chart = chart_of(case)
    run = orbits.iterate(case, {}, 0, SETTLING_RETURNS, Run(sampling=period, early_exit=True))
    if not run.ok[0]:
        return 0.0
    path = path_of(chart, run.states)
    _, fading = next(guesses_of_absence(chart, path))
    (path,) = present_part(chart, path, fading)
    last = path[-SETTLING_RETURNS // 4 :]
    is_outside = ((path < last.min(0) - NEARLY_SETTLED) | (path > last.max(0) + NEARLY_SETTLED)).any(1)
    return period * float(np.flatnonzero(is_outside).max(initial=0))


def _rare_runs(case: Case, varied: Arrays, noise: Noise, length: float, skipped: int) -> Arrays:
    runs = varied["run"]
    chart = chart_of(case)
    pests = (chart.pest & chart.in_logs)[: chart.size]
    starts = States.of(setting_of(case, {}, len(runs)).starts, len(chart) - chart.size)
    how = Run(
        begins=held_at(chart, starts, pests, RARE),
        sampling=length,
        noise=replace(noise, streams=runs),
        tolerance=TOLERANCE,
    )
    found = orbits.iterate(case, {}, skipped, 3, how)
    levels = chart.levels(path_of(chart, found.states))[..., pests]
    return {"status": found.status, "sizes": np.logaddexp.reduce(levels, axis=-1, initial=GONE)}


@np.errstate(all="ignore")
def pest_exponent(case: Case, runs: int, seed: int, calm: Trajectory) -> Exponent:
    """The mean growth of ln(pest) over two blocks of time that agree, after two more for the rest to settle."""
    _check_has_exponent(case)
    period = float(case.timetable.period) if case.system.section == Section.PERIOD else case.scales.time
    returns = max(BLOCK_RETURNS, math.ceil(BLOCK_LAGS * case.longest_lag / period))
    increments = increments_within(period, longest_interval(case, calm, pests_are_rare=True), MOST_INCREMENTS / returns)
    streams = {"run": 2**32 + np.arange(max(runs, 2))}
    noise = Noise(period / increments, seed, streams["run"])
    start = without_pests(case, {})
    case = start.case.at({name: column[0] for name, column in start.varied.items()})
    settling = _settling_time(case, period)
    for factor in LENGTHENINGS:
        length = factor * returns * period
        found = tasks.over_points(
            _rare_runs, case, streams, noise, length, max(1, math.ceil(settling / length)), chunk=256
        )
        if found["status"].any():
            raise Undefined(f"Without pests some runs stopped. {Status(found['status'].max()).explanation}")
        if (found["sizes"] > STILL_ABSENT).any():
            raise Undefined("The pests did not stay rare: the rules bring them in, or their growth has no limit.")
        if not (found["sizes"] > GONE).all():
            raise Undefined("The rules wipe the pest out altogether.")
        early, late = np.diff(found["sizes"]).T / length
        change = late - early
        both = (early + late) / 2
        root = math.sqrt(len(both) - 1)
        if abs(change.mean()) <= UNSETTLED * change.std() / root + NEGLIGIBLE_CHANGE / period:
            return Exponent(float(both.mean()), float(both.std() / root))
    raise Undefined("The growth of rare pests had not settled in the time computed.")
