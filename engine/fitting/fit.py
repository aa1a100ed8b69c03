"""A whole fit: the optimum, its intervals, draws round it, and what is wrong with it."""

from dataclasses import dataclass, replace

import numpy as np

from .. import tasks
from ..cases.case import Case
from ..cases.years import in_year
from ..errors import InputError
from ..systems.rules.controls import NO_CONTROL
from . import diagnosis
from .bounds import bounds_reached, far_end
from .descent import descend
from .draws import drawn
from .intervals import LOOSE, MOST_PROFILED, Curvature, curvature_at, profiles
from .likelihoods import LOGNORMAL, WORST_RESIDUAL, Lognormal, check_errors, likelihood_of
from .observations import Observations, members_of
from .problem import Problem
from .ranges import with_ranges_to_fit
from .search import PRECISE, is_same, polished, quick, search, slower_if_as_good
from .unknowns import Design, Unknown, Unknowns

MAX_FREE, MAX_UNKNOWNS, MAX_STARTS = 20, 250, 100
MOST_LOST = 0.2
"""The share of the counts that the model may miss altogether."""
SECOND_LOOKS = 2
FINER, MOST_GRID_TIMES = 12, 3000

Interval = tuple[float, float] | None


@dataclass(frozen=True)
class Fit:
    problem: Problem
    point: np.ndarray
    intervals: dict[Unknown, Interval]
    """95 %; None where the counts do not pin the value down."""
    draws: np.ndarray
    """[draw, coordinate]"""
    residuals: np.ndarray
    sum_of_squares: float
    """Of the logarithms, whatever the errors."""
    log_likelihood: float
    correlations: dict[str, float]
    warnings: list[str]
    starts_agreeing: int

    @property
    def estimates(self) -> dict[Unknown, float]:
        unknowns = self.problem.unknowns
        values = unknowns.values(self.point)
        return dict(zip(unknowns.listed, np.where(unknowns.is_date, values.round(), values).tolist(), strict=True))

    @property
    def dispersion(self) -> dict[str, float]:
        shapes = np.exp(self.point[len(self.problem.unknowns) :]).tolist()
        return dict(zip(self.problem.data.subjects, shapes, strict=False))

    @property
    def aic(self) -> float:
        variance = isinstance(self.problem.likelihood, Lognormal)
        return 2 * (len(self.point) + variance - self.log_likelihood)

    def values_of(self, group: int, points: np.ndarray) -> dict[str, np.ndarray]:
        unknowns = self.problem.unknowns
        values = unknowns.values(points)
        values = np.where(unknowns.is_date, values.round(), values)
        return dict(zip(unknowns.free, values[..., unknowns.places[group]].T, strict=True))

    def case_of(self, group: int) -> Case:
        known = {name: values[group] for name, values in self.problem.unknowns.known.items()}
        case = self.problem.case.at(self.values_of(group, self.point) | known)
        return in_year(case, self.problem.data.years[group]) if self.problem.data.years else case


def _check(case: Case, data: Observations, design: Design, starts: int) -> None:
    if not 1 <= len(design.free) <= MAX_FREE:
        raise InputError(f"Fit 1 to {MAX_FREE} parameters, not {len(design.free)}.")
    if not 1 <= starts <= MAX_STARTS:
        raise InputError(f"Fit from 1 to {MAX_STARTS} starts, not {starts}.")
    for name in design.free:
        if case.parameter(name).valid.whole:
            raise InputError(f"{name} is a whole number and cannot be fitted: try its values one by one.")
        if name in design.known:
            raise InputError(f"{name} is both fitted and known: choose one.")
    for name, values in design.known.items():
        case.parameter(name)
        for value in set(values):
            case.at({name: value}).check()
    if data.times.max() == 0:
        raise InputError("All counts are from one time: check the time column.")
    for subject in data.subjects:
        members_of(case.ecology, subject)


def _profiled(problem: Problem, rough: Problem, point: np.ndarray) -> tuple[np.ndarray, Curvature, np.ndarray]:
    """(the point, its curvature, the ends as [unknown, side]). A profile may come across a better point."""
    count = len(problem.unknowns)
    for looks_left in reversed(range(1 + SECOND_LOOKS)):
        curvature = curvature_at(problem, point)
        ends = (point[:, None] + curvature.reach * curvature.errors[:, None] * (-1, 1))[:count]
        is_loose = problem.unknowns.in_logs & (ends[:, 1] - point[:count] > LOOSE)
        ends[is_loose] = (-np.inf, np.inf)
        is_usable = ~curvature.tangled[:count] | curvature.at_bound[:count]
        ends[curvature.tangled[:count]] = (-np.inf, np.inf)
        shared_first = np.argsort([bool(unknown.label) for unknown in problem.unknowns.listed], kind="stable")
        chosen = shared_first[is_usable[shared_first]][:MOST_PROFILED]
        if isinstance(problem.likelihood, Lognormal) or not len(chosen):
            return point, curvature, ends
        found = profiles(rough, point, curvature, chosen)
        ends[chosen] = found.ends
        if not looks_left or is_same(float(rough.cost(point[None])[0]), found.cost, rough).all():
            return point, curvature, ends
        point, _ = polished(problem, found.best)
    raise AssertionError


def _intervals(unknowns: Unknowns, ends: np.ndarray) -> dict[Unknown, Interval]:
    """One that is open only towards zero still says something."""
    low, high = unknowns.values(np.nan_to_num(ends.T, posinf=0.0, neginf=0.0))
    low = np.where(np.isinf(ends[:, 0]), 0.0, low)
    is_known = np.isfinite(ends[:, 1]) & (np.isfinite(ends[:, 0]) | unknowns.in_logs)
    low, high = np.where(unknowns.is_date, [np.floor(low), np.ceil(high)], [low, high])
    rows = zip(unknowns.listed, low.tolist(), high.tolist(), is_known, strict=True)
    return {unknown: (bottom, top) if is_bounded else None for unknown, bottom, top, is_bounded in rows}


def _on_bounds(
    problem: Problem, design: Design, point: np.ndarray, bounds: dict[int, float]
) -> tuple[Unknowns, np.ndarray]:
    """(the unknowns, the point). A logarithm cannot leave 0 again, which would make the other intervals too narrow."""
    old = problem.unknowns
    if not bounds:
        return old, point
    new = Unknowns(problem.case, design, problem.data.labels, [old.listed[place] for place in bounds])
    values = old.values(point)
    values[list(bounds)] = list(bounds.values())
    moved = np.concatenate([new.coordinates(values), point[len(old) :]])
    return new, polished(replace(problem, unknowns=new), moved)[0]


def _one_sided(problem: Problem, point: np.ndarray, curvature: Curvature) -> dict[Unknown, Interval]:
    found = {}
    for place, bound in list(bounds_reached(problem, point).items())[:MOST_PROFILED]:
        end = far_end(problem, point, curvature, place, bound)
        found[problem.unknowns.listed[place]] = None if end is None else (min(bound, end), max(bound, end))
    return found


def _on_whole_days(problem: Problem, point: np.ndarray) -> np.ndarray:
    """A scenario's dates are whole days. Each goes to the better of its two, and the other values follow."""
    unknowns = problem.unknowns
    fixed = np.zeros((2, len(point)), bool)
    for place in np.flatnonzero(unknowns.is_date):
        day = unknowns.values(point)[place]
        tried = np.tile(point, (2, 1))
        tried[:, place] = np.array([np.floor(day), np.ceil(day)]) / unknowns.unit[place]
        fixed[:, place] = True
        points, costs = descend(problem, tried, 60, 1e-10, fixed)
        point = points[costs.argmin()]
    return point


def fit(case: Case, data: Observations, design: Design, errors: str = LOGNORMAL, starts: int = 8, seed: int = 1) -> Fit:
    case = with_ranges_to_fit(case, design.free)
    _check(case, data, design, starts)
    check_errors(errors, data)
    unknowns = Unknowns(case, design, data.labels)
    problem = Problem(case, unknowns, likelihood_of(errors)(data), PRECISE)
    if len(unknowns) > MAX_UNKNOWNS:
        fix = "keep fewer groups, or let fewer values differ between them"
        raise InputError(f"That makes {len(unknowns)} fitted values; the limit is {MAX_UNKNOWNS}: {fix}.")
    if len(data) <= len(unknowns) + problem.shapes:
        raise InputError(f"{len(data)} counts cannot determine {len(unknowns) + problem.shapes} values: fit fewer.")
    random = np.random.default_rng(seed)
    rough = quick(problem)
    optimum = search(rough, starts, random)
    if diagnosis.swings_between_counts(data, _free_flow(rough, optimum.point)):
        optimum = slower_if_as_good(rough, optimum)
    tasks.current().progress(0.7)
    rough = replace(rough, accuracy=quick(replace(problem, case=_at(problem, optimum.point))).accuracy)
    bounds = bounds_reached(rough, optimum.point)
    unknowns, point = _on_bounds(problem, design, optimum.point, bounds)
    problem, rough = (replace(one, unknowns=unknowns) for one in (problem, rough))
    point, curvature, ends = _profiled(problem, rough, point)
    one_sided = _one_sided(rough, point, curvature)
    intervals = _intervals(unknowns, ends) | one_sided
    point = _on_whole_days(problem, point)
    tasks.current().progress(0.9)
    logs = problem.logs(point[None])[0]
    shapes = point[len(unknowns) :]
    misses = Lognormal(data).residuals(logs, shapes)
    if (np.abs(misses) >= WORST_RESIDUAL).mean() > MOST_LOST or np.isnan(logs).any():
        raise InputError("No start came near the counts: move the sliders closer to them, and fit again.")
    residuals = problem.likelihood.residuals(logs, shapes)
    correlations = diagnosis.lag_correlations(data, residuals)
    loose = np.array([interval is None for interval in intervals.values()])
    is_one_sided = np.array([bool(one_sided.get(unknown)) for unknown in unknowns.listed])
    return Fit(
        problem=rough,
        point=point,
        intervals=intervals,
        draws=drawn(rough, point, curvature, random),
        residuals=residuals,
        sum_of_squares=float(misses @ misses),
        log_likelihood=float(problem.likelihood.log_likelihood(problem.cost(point[None]))[0]),
        correlations={subject: value for subject, (value, _) in correlations.items()},
        warnings=[
            *diagnosis.about_unknowns(list(map(str, unknowns.listed)), curvature, loose, is_one_sided),
            *diagnosis.about_errors(errors, data, residuals, len(data) - len(unknowns), shapes),
            *diagnosis.about_correlation(correlations),
            *diagnosis.about_impossible(errors, data, logs),
            *(() if case.ecology.next else diagnosis.about_fast_cycles(data, _free_flow(rough, point))),
        ],
        starts_agreeing=optimum.agreeing,
    )


def _free_flow(problem: Problem, point: np.ndarray) -> np.ndarray:
    """The first group's curves without the rules, whose actions may well come more often than the counts."""
    times = problem.data.times
    grid = np.linspace(0, times.max(), min(FINER * len(np.unique(times)), MOST_GRID_TIMES))
    curves = replace(problem, case=problem.case.under(NO_CONTROL)).curves(point[None], grid)
    return np.nan_to_num(curves[0, 0], neginf=0.0)


def _at(problem: Problem, point: np.ndarray) -> Case:
    unknowns = problem.unknowns
    return problem.case.at(dict(zip(unknowns.free, unknowns.values(point)[unknowns.places[0]], strict=True)))
