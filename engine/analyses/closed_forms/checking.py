"""A formula against the numbers, at random values near the present ones and far from them."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import sympy

from ...cases.case import Case
from ...formulas.symbolic import Expr
from ...runs import run_options
from ...tasks import Arrays
from ..indicators.critical import SEARCH
from ..indicators.readings import Indicators, indicator_values
from ..long_run.pest_free import pest_free_cycles
from .algebra import ZERO, solutions
from .premises import Condition, evaluated

SEED = 0
DRAWS = 400
NEAR, FAR = 1.2, 3.0
"""Each parameter is multiplied or divided by up to so much."""
TRIED, FEWEST = 6, 2
"""At each of the two distances: the points that are computed, and those that must have a number."""
SMALL = 0.1
"""It stands in for a parameter that is 0, whose part in the formula would otherwise go unchecked."""
LARGEST_LOG = 300.0
AGREES, ROUNDING = 1e-6, 1e-13
CHECK = replace(SEARCH, rounds=SEARCH.rounds[:2])
"""A point that settles slowly is left out."""


def log_mu_pest(case: Case, varied: Arrays) -> np.ndarray:
    """From the paper's own formula where the model has one, and otherwise from the solver."""
    if Indicators(case).has_own_reason:
        return np.log(indicator_values(case, varied, ["mu_pest"])[:, 0])
    return pest_free_cycles(case, varied, CHECK, wants_enemy=False).log_mu_pest


def _draws(case: Case, conditions: Sequence[Condition]) -> Arrays:
    """The even ones are near. A parameter that a condition ties to others follows them."""
    random = np.random.default_rng(SEED)
    reach = np.log(np.resize([NEAR, FAR], DRAWS))

    def whole(value: float) -> np.ndarray:
        return np.maximum(1, round(value) + random.integers(-2, 3, DRAWS)).astype(float)

    drawn = {}
    for name in case.system.parameters:
        value = case.values[name]
        spread = (value or SMALL) * np.exp(reach * random.uniform(-1, 1, DRAWS))
        drawn[name] = whole(value) if case.parameters[name].valid.whole else spread
    target: Expr = sympy.Symbol("#")
    settled: set[Expr] = set()
    for one in (one for one in conditions if one.relation in ("=", "whole")):
        free = sorted((x for x in one.expr.free_symbols - settled if x.name in drawn), key=str)
        settled |= one.expr.free_symbols
        if free and (found := solutions(one.expr, target if one.relation == "whole" else ZERO, free[0])):
            wanted = whole(float(evaluated(one.expr, case.complete)))
            drawn[free[0].name] = evaluated(found[0], {**case.completed(drawn), target.name: wanted}, (DRAWS,))
    return drawn


@np.errstate(all="ignore")
def points_for(case: Case, log_mu: Expr, conditions: Sequence[Condition], critical: tuple[str, Expr] | None) -> Arrays:
    """Points at which the conditions hold, by distance. With a `critical` parameter, that has its formula's value."""
    drawn = _draws(case, conditions)
    if not drawn:
        return {}
    if critical:
        drawn[critical[0]] = evaluated(critical[1], case.completed(drawn), (DRAWS,))
    values = case.completed(drawn)
    usable = np.abs(evaluated(log_mu, values, (DRAWS,))) < LARGEST_LOG
    for condition in conditions:
        usable &= condition.holds(values, (DRAWS,))
    if critical:
        # A share such as 1 - 1e-12 cannot be written exactly enough to give a μ pest of 1.
        rounded = {**values, critical[0]: drawn[critical[0]] * (1 - ROUNDING)}
        blur = np.abs(evaluated(log_mu, rounded, (DRAWS,)) - evaluated(log_mu, values, (DRAWS,)))
        usable &= (drawn[critical[0]] > 0) & (blur < AGREES)
    usable &= case.valid_points(drawn)
    chosen = [near_or_far + 2 * np.flatnonzero(usable[near_or_far::2])[:TRIED] for near_or_far in (0, 1)]
    return run_options.take(drawn, np.concatenate(chosen))


@np.errstate(all="ignore")
def agrees_at(case: Case, points: Arrays, log_mu: Expr) -> bool | None:
    """Nothing, if too few of the points have a number."""
    if not points:
        return True  # without parameters, the present values are the only ones
    count = run_options.point_count(points)
    if count < 2 * FEWEST:
        return None
    numbers = log_mu_pest(case, points)
    known = np.isfinite(numbers)
    if not np.isclose(evaluated(log_mu, case.completed(points), (count,)), numbers, AGREES, AGREES)[known].all():
        return False
    return True if known.sum() >= 2 * FEWEST else None


def is_indicator(case: Case, name: str, expr: Expr, conditions: Sequence[Condition]) -> bool:
    """Whether a formula gives this indicator at other values too, and not only here by chance."""
    points = points_for(case, ZERO, conditions, None)
    numbers = indicator_values(case, points, [name])[:, 0]
    known = np.isfinite(numbers)
    agrees = np.isclose(evaluated(expr, case.completed(points), numbers.shape), numbers, AGREES, 0)
    return bool(known.sum() >= FEWEST and agrees[known].all())
