"""Which parameters matter: elasticities at one point, and Sobol indices over ranges."""

from collections import Counter
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ...cases.case import Case
from ...cases.years import THIS, WORST, in_year
from ...errors import InputError
from ...runs import run_options
from ...runs.measured import NEVER
from ...systems.equations.families import family_of
from ...tasks import Arrays
from ..horizon.gradient import outcome_changes
from ..horizon.many_runs import outcomes
from ..horizon.outcome import OUTCOMES
from ..horizon.over_years import check_over_years, chosen_years
from ..horizon.own_outcomes import own_outcome_changes, own_outcomes_of
from ..indicators.readings import indicator_values
from ..long_run.attractor import Attractor, attractor
from ..long_run.classifier import classify
from ..long_run.efforts import THOROUGH, Effort, Round
from ..long_run.gradient import TOLERANCE, mean_changes
from ..long_run.verdicts import LONG_RUN
from ..sweeps.sweep import Axis
from .quantities import MAX_SAMPLES, check_quantity, late_error, need_variation, values_at

DIFFERENCE_STEP = 1e-5
MOST_APART = 6
"""Members of a list."""
LEAST_ELASTICITY = 2e-6
"""Less is the solver's error, divided by the finite-difference step."""
_TRACKING = Effort(
    rounds=(Round(100, 200, 0, 2_000_000), Round(3000, 200, 0, 2_000_000)), tolerance=1e-10, polish=1e-12
)

Slopes = tuple[float, np.ndarray]
"""A value, and for each parameter its derivative in the parameter's logarithm."""


@dataclass(frozen=True)
class Sobol:
    names: list[str]
    first: np.ndarray
    total: np.ndarray
    first_error: np.ndarray
    total_error: np.ndarray
    samples: Arrays
    values: np.ndarray


def _outcome_nearby(case: Case, varied: Arrays, quantity: str, here: Attractor) -> np.ndarray:
    """Follows the attractor of the case itself, so that each difference is of one and the same cycle."""
    count = run_options.point_count(varied)
    if here.period and quantity != "peak_pest":
        verdicts = classify(case, varied, _TRACKING, here.state.repeated(count)).verdicts
        totals = verdicts.totals
        alike = (verdicts.period == here.period) & (totals.arcs == here.arcs)
        if case.system.has_conditions:
            alike &= (totals.releases == here.releases) & (totals.sprays == here.sprays)
        return np.where(alike, getattr(verdicts.outcomes(case.costs), quantity), np.nan)
    found = np.full(count, np.nan)
    for point in np.flatnonzero(case.valid_points(varied)):
        other = attractor(case.at(run_options.take(varied, point)))
        if (other.kind, other.period, other.arcs) == (here.kind, here.period, here.arcs):
            found[point] = getattr(other.outcomes, quantity)
    return found


def _moved_together(names: Collection[str]) -> dict[str, np.ndarray]:
    """For each parameter, and each long list as one: which of these names it moves."""
    lengths = Counter(map(family_of, names))
    subjects = np.array([family_of(name) if lengths[family_of(name)] > MOST_APART else name for name in names])
    return {subject: subjects == subject for subject in dict.fromkeys(subjects.tolist())}


def _added_up(values: Mapping[str, float], changes: np.ndarray) -> np.ndarray:
    return np.array([changes[moved].sum() for moved in _moved_together(values).values()])


def _by_differences(values: Mapping[str, float], measure: Callable[[Arrays], np.ndarray]) -> Slopes:
    """Central ones, or one-sided where the other side has no value."""
    steps = DIFFERENCE_STEP * np.array(list(_moved_together(values).values()))
    factors = np.vstack([np.ones(len(values)), 1 + steps, 1 - steps])
    found = measure({name: value * factors[:, index] for index, (name, value) in enumerate(values.items())})
    here, (up, down) = found[0], found[1:].reshape(2, -1)
    change = np.where(np.isnan(up), here - down, np.where(np.isnan(down), up - here, (up - down) / 2))
    return float(here), change / DIFFERENCE_STEP


def _of_long_run(case: Case, values: Mapping[str, float], quantity: str) -> Slopes:
    """A cycle with lags has no matrix to solve with, and a neutral one no single neighbour."""
    here = attractor(case)
    if not here.period and (here.outcomes is None or here.lyapunov is not None):
        raise InputError(
            f"The attractor is {here.kind}, so its outcomes have no derivative. Use Sobol indices, or an indicator."
        )
    if not case.system.has_delays:
        found = classify(case, {}, THOROUGH)
        if found.verdicts.period[0] and not found.verdicts.is_neutral[0]:
            return getattr(here.outcomes, quantity), _added_up(values, mean_changes(found, values)[quantity])
    return _by_differences(values, lambda varied: _outcome_nearby(case, varied, quantity, here))


def _of_horizon(case: Case, values: Mapping[str, float], quantity: str) -> Slopes:
    if quantity == "sprays":
        raise InputError("The number of sprays only jumps, so it has no derivative: use Sobol indices.")
    own = {name: np.array([value]) for name, value in values.items()}
    value = float(outcomes(case, own, TOLERANCE).at_horizon(quantity)[0])
    return value, _added_up(values, outcome_changes(case, values, TOLERANCE)[quantity])


def _of_own_outcome(case: Case, values: Mapping[str, float], name: str) -> Slopes:
    value = own_outcomes_of(case)[name]
    if value == NEVER:
        raise InputError(f"{name} does not come by the horizon here, so it has no derivative: lengthen the horizon.")
    return value, _added_up(values, own_outcome_changes(case, name, values, TOLERANCE))


def _slopes(case: Case, names: Sequence[str], quantity: str) -> Slopes:
    values = {name: case.values[name] for name in names}
    if quantity in case.system.outcome_names:
        return _of_own_outcome(case, values, quantity)
    if quantity in LONG_RUN:
        return _of_long_run(case, values, quantity)
    if quantity in OUTCOMES:
        return _of_horizon(case, values, quantity)
    return _by_differences(values, lambda varied: indicator_values(case, varied, [quantity])[:, 0])


def _slopes_over_years(case: Case, names: Sequence[str], quantity: str, years: str) -> Slopes:
    check_over_years(case, quantity, years)
    cases = [in_year(case, year) for year in chosen_years(case, years)] or [case]
    values, changes = map(np.array, zip(*(_slopes(one, names, quantity) for one in cases), strict=True))
    if years == WORST:
        return float(values.max()), changes[values.argmax()]
    return float(values.mean()), changes.mean(0)


def elasticities(case: Case, quantity: str, years: str = THIS) -> tuple[float, dict[str, float | None]]:
    """The value, and d ln(value)/d ln(parameter). Pulse times move with the parameters, and a cycle stays one.

    A long list has one elasticity under its bare name, for all its members growing alike.
    """
    check_quantity(case, quantity)
    values = {name: case.values[name] for name in case.system.parameters if not case.parameters[name].valid.whole}
    if not values:
        raise InputError("This system has no parameter to vary: name one in its formulas.")
    value, changes = _slopes_over_years(case, list(values), quantity, years)
    if not np.isfinite(value) or value == 0:
        raise InputError(f"{quantity} is {'zero' if value == 0 else 'undefined'} here: choose another quantity.")
    slopes = changes / value
    slopes[np.abs(slopes) < LEAST_ELASTICITY] = 0.0
    ranked = sorted(
        zip(_moved_together(values), slopes.tolist(), strict=True), key=lambda pair: -np.nan_to_num(abs(pair[1]))
    )
    return value, {name: slope if np.isfinite(slope) else None for name, slope in ranked}


def sobol(
    case: Case, quantity: str, ranges: Sequence[Axis], samples: int = 256, seed: int = 1, years: str = THIS
) -> Sobol:
    from SALib.analyze.sobol import analyze  # brings pandas, which nothing else needs at start-up
    from SALib.sample.sobol import sample

    check_quantity(case, quantity)
    names = [axis.check(case).name for axis in ranges]
    if len(set(names)) < max(2, len(names)) or not 8 <= samples <= MAX_SAMPLES:
        raise InputError(f"Sobol indices need two or more different parameters, and 8 to {MAX_SAMPLES:,} samples.")
    problem = {"num_vars": len(names), "names": names, "bounds": [[axis.low, axis.high] for axis in ranges]}
    table = sample(problem, 2 ** (samples - 1).bit_length(), calc_second_order=False, seed=seed)
    varied = {n: np.round(table[:, i]) if case.parameter(n).valid.whole else table[:, i] for i, n in enumerate(names)}
    found = values_at(case, varied, quantity, years)
    if np.isnan(found).any():
        raise InputError(f"{quantity} is undefined on {np.isnan(found).mean():.1%} of these ranges: narrow them.")
    if quantity in case.system.outcome_names and (found == NEVER).any():
        raise late_error(quantity, found, ", or use PRCC, which ranks those last")
    need_variation(case, varied, quantity, found)
    scaled = found / np.abs(found).max()
    with np.errstate(all="ignore"):  # a resample may happen to be constant
        # SALib takes a seed of 0 for none.
        indices = analyze(problem, scaled, calc_second_order=False, seed=seed or 2**32)
    first, total, first_error, total_error = (np.nan_to_num(indices[key]) for key in ("S1", "ST", "S1_conf", "ST_conf"))
    return Sobol(names, first, total, first_error, total_error, varied, found)
