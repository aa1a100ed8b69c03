"""The equilibrium of variables that no pulse and no season disturbs, such as a crop at its carrying capacity."""

from typing import Any

import numpy as np
import sympy

from ...formulas.symbolic import Expr, variable
from .algebra import ZERO, numerator_of, roots_of, solutions, terms_in, tidy
from .premises import Condition, NoClosedForm, Premises

MOST_COUPLED = 3


def _equilibria(rates: list[Expr], unknowns: list[Expr]) -> list[dict[Expr, Expr]]:
    if len(rates) > 1:
        if len(rates) > MOST_COUPLED or not all(rate.is_rational_function(*unknowns) for rate in rates):
            return []
        numerators = [numerator_of(rate) for rate in rates]
        found: Any = sympy.solve(numerators, unknowns, dict=True, simplify=False, cubics=False, quartics=False)
        return [one for one in found if len(one) == len(unknowns)]
    (rate,), (x,) = rates, unknowns
    roots = roots_of(rate, x)
    if roots is None:  # as in Gompertz's growth
        per_head = sympy.Add(*(coefficient * part / x for part, coefficient in terms_in(rate, x).items()))
        roots = [ZERO, *solutions(per_head, ZERO, x)]
    return [{x: root} for root in roots]


def at_rest(rates: dict[int, Expr], premises: Premises) -> dict[int, Expr]:
    """The stable one. Of several, the largest: the check against the number tells if the start leads there."""
    unknowns = [variable(number) for number in rates]
    jacobian = [[rate.diff(x) for x in unknowns] for rate in rates.values()]

    def is_stable(point: dict[Expr, Expr]) -> bool:
        matrix = np.array([[premises.value(entry.xreplace(point)) for entry in row] for row in jacobian])
        is_possible = np.isfinite(matrix).all() and all(premises.value(level) >= 0 for level in point.values())
        return bool(is_possible and (np.linalg.eigvals(matrix).real < 0).all())

    stable = list(filter(is_stable, _equilibria(list(rates.values()), unknowns)))
    if not stable:
        raise NoClosedForm("No formula was found for the state at which the rest settles without pests.")
    point = max(stable, key=lambda one: sum(map(premises.value, one.values())))
    point = {x: tidy(level) for x, level in point.items()}
    for index, x in enumerate(unknowns):
        premises.note(Condition(point[x], ">"))
        if len(unknowns) == 1 or point[x] == 0:
            premises.note(Condition(tidy(-jacobian[index][index].xreplace(point)), ">"))
    return {number: point[variable(number)] for number in rates}
