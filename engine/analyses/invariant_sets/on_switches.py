"""Equilibria of the sliding flow: where a mixture of the two sides' rates is zero, on the switch itself.

The share of the upper side is made a further variable, whose "rate" is the event function. Any equilibrium of that
system with a share between 0 and 1 is one.
"""

from dataclasses import replace
from functools import lru_cache

import numpy as np
import scipy
import sympy

from ...formulas.numeric import Values
from ...formulas.symbolic import floor, holds, variable
from ...systems.equations.moments import in_the_end
from ...systems.equations.rates import Equations
from ...systems.equations.switches import Switch

SHARE = "share_of_the_upper_side"
ON_THE_SWITCH = 1e-6


@lru_cache(maxsize=64)
def with_share(equations: Equations, switch: Switch) -> Equations:
    others = {
        one.side: floor(one.written) if one.counts else in_the_end(holds(one.written, int(one.strict)))
        for one in equations.switches
    }
    lower, upper = (
        [equations.without_delays(rate.xreplace(others | {switch.side: side})) for rate in equations.smooth_rates]
        for side in (sympy.S.Zero, sympy.S.One)
    )
    share = variable(equations.size)
    rates = [low if low == high else (1 - share) * low + share * high for low, high in zip(lower, upper, strict=True)]
    ecology = equations.ecology
    names = tuple((name, "0") for name in (*ecology.keys_of(ecology.variables), SHARE))
    bare = replace(ecology, equations=names, definitions=(), noise=(), season=None, signed=(*ecology.signed, SHARE))
    bare = replace(bare, next=(), generation=None, past=())
    return Equations(bare, [*rates, switch.written])


def along_switch(jacobian: np.ndarray) -> tuple[np.ndarray, bool]:
    """(the eigenvalues of the sliding flow, whether both sides push onto the switch). The share comes last."""
    size = len(jacobian) - 1
    values = np.asarray(scipy.linalg.eigvals(jacobian, np.diag([1.0] * size + [0.0])))
    finite = values[np.argsort(np.nan_to_num(np.abs(values), nan=np.inf))[: size - 1]]
    return finite, bool(jacobian[size, :size] @ jacobian[:size, size] < 0)


@np.errstate(all="ignore")
def share_on(equations: Equations, switch: Switch, values: Values, densities: np.ndarray) -> float | None:
    """Of the upper side, if this equilibrium lies on the switch."""
    mixed = with_share(equations, switch)
    sides = np.array([[*densities, 0.0], [*densities, 1.0]])
    lower, upper = mixed.growth(values, sides)
    reach = np.abs(mixed.jacobian(values, sides[0])[-1] * sides[0]).sum()
    added = upper[:-1] - lower[:-1]
    share = float(-lower[:-1] @ added / (added @ added))
    return share if abs(lower[-1]) <= ON_THE_SWITCH * reach and 0 < share < 1 else None
