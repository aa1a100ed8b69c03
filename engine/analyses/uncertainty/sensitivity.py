"""Which parameters matter: elasticities at one point, and Sobol indices over ranges."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ...cases.case import Case
from ...errors import InputError, unknown
from ...runs import run_options
from ...tasks import Arrays
from ...text import Text
from ..horizon.gradient import outcome_changes
from ..horizon.many_runs import outcomes
from ..horizon.outcome import OUTCOMES
from ..indicators.readings import Indicators, indicator_values
from ..long_run.attractor import Attractor, attractor
from ..long_run.classifier import classify, need_return_map
from ..long_run.efforts import MAP, THOROUGH, Effort, Round
from ..long_run.gradient import TOLERANCE, mean_changes
from ..long_run.verdicts import LONG_RUN, STOPPED
from ..sweeps.sweep import Axis, survey

DIFFERENCE_STEP = 1e-5
LEAST_ELASTICITY = 2e-6
"""Less is the solver's error, divided by the finite-difference step."""
MAX_SAMPLES = 16_384
LEAST_VARIATION = 1e-7
"""Relative. An indicator that varies less is constant but for rounding."""
RECHECKED, SIGNAL_TO_NOISE = 48, 3.0
_TRACKING = Effort(
    rounds=(Round(100, 200, 0, 2_000_000), Round(3000, 200, 0, 2_000_000)), tolerance=1e-10, polish=1e-12
)
_RECHECKING = Effort(rounds=(Round(333, 48, 1000, 400_000), *MAP.rounds[1:]), tolerance=MAP.tolerance / 20)

Slopes = tuple[float, np.ndarray]
"""A value, and for each parameter its derivative in the parameter's logarithm."""


@dataclass(frozen=True)
class Sobol:
    names: list[str]
    first: np.ndarray
    total: np.ndarray
    first_error: np.ndarray
    total_error: np.ndarray


def quantities(case: Case) -> dict[str, str]:
    """What can be analysed, with its label."""
    long_run = {} if case.system.forced else {name: Text("long-run ", label) for name, label in LONG_RUN.items()}
    horizon: dict[str, str] = {name: Text(label, " to the horizon") for name, label in OUTCOMES.items()}
    return horizon if case.ecology.weather else Indicators(case).numeric | long_run | horizon


def _check(case: Case, quantity: str) -> None:
    if quantity in LONG_RUN:
        need_return_map(case, "a long-run outcome")
    elif quantity not in OUTCOMES and quantity not in Indicators(case).numeric:
        raise unknown("quantity", quantity, quantities(case))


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


def _by_differences(values: Mapping[str, float], measure: Callable[[Arrays], np.ndarray]) -> Slopes:
    """Central ones, or one-sided where the other side has no value."""
    steps = DIFFERENCE_STEP * np.eye(len(values))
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
            return getattr(here.outcomes, quantity), mean_changes(found, values)[quantity]
    return _by_differences(values, lambda varied: _outcome_nearby(case, varied, quantity, here))


def _of_horizon(case: Case, values: Mapping[str, float], quantity: str) -> Slopes:
    if quantity == "sprays":
        raise InputError("The number of sprays only jumps, so it has no derivative: use Sobol indices.")
    own = {name: np.array([value]) for name, value in values.items()}
    value = float(outcomes(case, own, TOLERANCE).at_horizon(quantity)[0])
    return value, outcome_changes(case, values, TOLERANCE)[quantity]


def elasticities(case: Case, quantity: str) -> tuple[float, dict[str, float | None]]:
    """The value, and d ln(value)/d ln(parameter). Pulse times move with the parameters, and a cycle stays one."""
    _check(case, quantity)
    values = {name: case.values[name] for name in case.system.parameters if not case.parameters[name].valid.whole}
    if not values:
        raise InputError("This system has no parameter to vary: name one in its formulas.")
    if quantity in LONG_RUN:
        value, changes = _of_long_run(case, values, quantity)
    elif quantity in OUTCOMES:
        value, changes = _of_horizon(case, values, quantity)
    else:
        value, changes = _by_differences(values, lambda varied: indicator_values(case, varied, [quantity])[:, 0])
    if not np.isfinite(value) or value == 0:
        raise InputError(f"{quantity} is {'zero' if value == 0 else 'undefined'} here: choose another quantity.")
    slopes = changes / value
    slopes[np.abs(slopes) < LEAST_ELASTICITY] = 0.0
    ranked = sorted(zip(values, slopes.tolist(), strict=True), key=lambda pair: -np.nan_to_num(abs(pair[1])))
    return value, {name: slope if np.isfinite(slope) else None for name, slope in ranked}


def _long_run(case: Case, varied: Arrays, quantity: str, effort: Effort) -> np.ndarray:
    found = survey(case, varied, effort)
    return np.where(np.isin(found.regime, STOPPED), np.nan, getattr(found, quantity))


def _numerical_error(case: Case, varied: Arrays, quantity: str, found: np.ndarray) -> float:
    """By how much the values change when some of them are computed again with more care."""
    rounding = LEAST_VARIATION * float(np.abs(found).max())
    if quantity not in LONG_RUN:
        return rounding
    some = np.linspace(0, len(found) - 1, min(RECHECKED, len(found))).astype(int)
    again = _long_run(case, run_options.take(varied, some), quantity, _RECHECKING)
    return max(rounding, float(np.sqrt(np.mean(np.nan_to_num(again - found[some]) ** 2))))


def sobol(case: Case, quantity: str, ranges: Sequence[Axis], samples: int = 256, seed: int = 1) -> Sobol:
    from SALib.analyze.sobol import analyze  # brings pandas, which nothing else needs at start-up
    from SALib.sample.sobol import sample

    _check(case, quantity)
    names = [axis.check(case).name for axis in ranges]
    if len(set(names)) < max(2, len(names)) or not 8 <= samples <= MAX_SAMPLES:
        raise InputError(f"Sobol indices need two or more different parameters, and 8 to {MAX_SAMPLES:,} samples.")
    problem = {"num_vars": len(names), "names": names, "bounds": [[axis.low, axis.high] for axis in ranges]}
    table = sample(problem, 2 ** (samples - 1).bit_length(), calc_second_order=False, seed=seed)
    varied = {n: np.round(table[:, i]) if case.parameter(n).valid.whole else table[:, i] for i, n in enumerate(names)}
    if quantity in LONG_RUN:
        found = _long_run(case, varied, quantity, MAP)
    elif quantity in OUTCOMES:
        found = outcomes(case, varied).at_horizon(quantity)
    else:
        found = indicator_values(case, varied, [quantity])[:, 0]
    if np.isnan(found).any():
        raise InputError(f"{quantity} is undefined on {np.isnan(found).mean():.1%} of these ranges: narrow them.")
    scaled = found / (np.abs(found).max() or 1.0)
    if scaled.std() * np.abs(found).max() <= SIGNAL_TO_NOISE * _numerical_error(case, varied, quantity, found):
        raise InputError(
            f"{quantity} does not vary over these ranges by more than its numerical error: widen them, "
            "or choose other parameters."
        )
    with np.errstate(all="ignore"):  # a resample may happen to be constant
        # SALib takes a seed of 0 for none.
        indices = analyze(problem, scaled, calc_second_order=False, seed=seed or 2**32)
    return Sobol(names, *(np.nan_to_num(indices[key]) for key in ("S1", "ST", "S1_conf", "ST_conf")))
