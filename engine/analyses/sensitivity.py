"""Which parameters matter: elasticities at one point, and Sobol indices over ranges."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..errors import InputError, unknown
from ..kernels import layout
from ..runs import orbits
from ..systems.case import Case
from ..tasks import Arrays
from .attractor import attractor
from .indicators import Indicators, indicator_values
from .long_run import Effort, Regime, classify, need_return_map
from .outcomes import LONG_RUN, outcomes
from .sweep import Axis, survey

NUDGE = 1e-5
MAX_SAMPLES = 16_384
_TRACKING = Effort((100, 3000), 200, 0, 1e-12, 2_000_000)


@dataclass(frozen=True)
class Sobol:
    names: list[str]
    first: np.ndarray
    total: np.ndarray
    first_error: np.ndarray
    total_error: np.ndarray


def quantities(case: Case) -> dict[str, str]:
    """What can be analysed, with its label."""
    long_run = {} if case.system.forced else {name: f"long-run {label}" for name, label in LONG_RUN.items()}
    return Indicators(case).numeric | long_run


def _check(case: Case, quantity: str) -> None:
    if quantity in LONG_RUN:
        need_return_map(case, "a long-run outcome")
    elif quantity not in Indicators(case).numeric:
        raise unknown("quantity", quantity, quantities(case))


def _outcome_nearby(case: Case, varied: Arrays, quantity: str) -> np.ndarray:
    """Follows the attractor of the case itself, so that each difference is of one and the same cycle."""
    here, count = attractor(case), len(next(iter(varied.values())))
    if here.period:
        fates = classify(case, varied, _TRACKING, states=np.tile(here.state, (count, 1)))
        alike = fates["period"] == here.period
        if case.system.has_levels:
            alike &= (fates["totals"][:, layout.ARCS] == here.arcs) & (
                fates["totals"][:, layout.RELEASES] == here.releases
            )
        if quantity != "peak_pest":
            return np.where(alike, outcomes(fates["totals"], case.costs)[quantity], np.nan)
    elif here.kind not in ("equilibrium", "limit-cycle", "pest-free"):
        raise InputError(
            f"The attractor is {here.kind}, so its outcomes have no derivative. Use Sobol indices, or an indicator."
        )
    nearby = (case.at(orbits.take(varied, point)) for point in range(count))
    valid = case.valid_points(varied)
    found = [attractor(other) if ok else None for other, ok in zip(nearby, valid, strict=True)]
    return np.array(
        [a.outcomes[quantity] if a and (a.kind, a.period) == (here.kind, here.period) else np.nan for a in found]
    )


def elasticities(case: Case, quantity: str) -> tuple[float, dict[str, float | None]]:
    """The value, and d ln(value)/d ln(parameter). The cycle is found anew each time, so pulse times may move."""
    _check(case, quantity)
    names = [name for name in case.system.parameters if not case.parameters[name].valid.whole]
    factors = np.vstack([np.ones(len(names)), 1 + NUDGE * np.eye(len(names)), 1 - NUDGE * np.eye(len(names))])
    varied = {name: case.values[name] * factors[:, index] for index, name in enumerate(names)}
    if not varied:
        raise InputError("This system has no parameter to vary: name one in its formulas.")
    found = (
        _outcome_nearby(case, varied, quantity)
        if quantity in LONG_RUN
        else indicator_values(case, varied, [quantity])[:, 0]
    )
    value, (up, down) = float(found[0]), found[1:].reshape(2, -1)
    if not np.isfinite(value) or value == 0:
        raise InputError(f"{quantity} is {'zero' if value == 0 else 'undefined'} here: choose another quantity.")
    slopes = np.where(np.isnan(up), value - down, np.where(np.isnan(down), up - value, (up - down) / 2)) / (
        NUDGE * value
    )
    ranked = sorted(zip(names, slopes.tolist(), strict=True), key=lambda pair: -np.nan_to_num(abs(pair[1])))
    return value, {name: None if np.isnan(slope) else slope for name, slope in ranked}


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
        fates = survey(case, varied, ("regime", quantity))
        found = np.where(np.isin(fates["regime"], (Regime.FAILED, Regime.UNBOUNDED)), np.nan, fates[quantity])
    else:
        found = indicator_values(case, varied, [quantity])[:, 0]
    if np.isnan(found).any():
        raise InputError(f"{quantity} is undefined on {np.isnan(found).mean():.1%} of these ranges: narrow them.")
    if np.ptp(found) <= 1e-9 * np.abs(found).max():
        raise InputError(f"{quantity} does not vary over these ranges: widen them, or choose other parameters.")
    with warnings.catch_warnings(action="ignore"):  # about resamples that happen to be constant
        indices = analyze(problem, found / np.abs(found).max(), calc_second_order=False, seed=seed)
    return Sobol(names, *(np.nan_to_num(indices[key]) for key in ("S1", "ST", "S1_conf", "ST_conf")))
