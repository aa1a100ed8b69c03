"""Integrals of terms in mod(t, period) alone, such as a spray that acts for a while or wears off."""

from itertools import pairwise

import sympy

from ...formulas.symbolic import Expr, floor, holds, is_fixed, t
from .algebra import ZERO, tidy
from .integrals import integral, s
from .premises import Condition, NoClosedForm, Premises, exact, with_decimals


def mean_over_season(expr: Expr, premises: Premises) -> Expr:
    """Piece by piece, between the times at which it switches."""
    expr = exact(with_decimals(expr))
    seasons = {t / one.args[0] for one in expr.atoms(floor)}
    if len(seasons) != 1 or not is_fixed(season := seasons.pop()):
        raise NoClosedForm("A term in time repeats in a way for which no formula was found.")
    expr = expr.replace(floor, lambda _: ZERO)
    events = [one.args[0] for one in expr.atoms(holds) if one.has(t)]
    if not all(is_fixed(event.diff(t)) for event in events):
        raise NoClosedForm("A switch falls at a time for which no formula was found.")
    times = {sympy.cancel(t - event / event.diff(t)) for event in events}
    inside = [time for time in times if premises.is_positive(time) and premises.is_positive(season - time)]
    total = ZERO
    for start, end in pairwise([ZERO, *sorted(inside, key=premises.value), season]):
        if start != 0 and end != season:
            premises.note(Condition(end - start, ">="))
        middle = {t: (start + end) / 2}
        sides = {one: sympy.Integer(premises.value(one.args[0].xreplace(middle)) > 0) for one in expr.atoms(holds)}
        total += integral(expr.xreplace(sides).xreplace({t: start + s})).xreplace({s: end - start})
    return tidy(total) / season
