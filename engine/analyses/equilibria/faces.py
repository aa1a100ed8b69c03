"""Faces: the sets of densities that stay at zero once they are all there."""

from functools import cache, lru_cache

import numpy as np
import sympy

from ...formulas.near_zero import vanishes
from ...formulas.symbolic import variables_in
from ...systems.equations.rates import Equations

MOST_FACES = 64

Face = frozenset[int]


@lru_cache(maxsize=256)
def faces_of(equations: Equations, zero_constants: frozenset[int], moving: Face, always: Face) -> tuple[Face, ...]:
    """`always` holds constant variables that are zero."""
    zeros = {sympy.Symbol(f"c{number}"): sympy.S.Zero for number in zero_constants}
    rates = [rate.xreplace(zeros) for rate in equations.hoisted]
    uses = [variables_in(rate) for rate in rates]

    @cache
    def stays(number: int, zeros: Face) -> bool:
        return not rates[number].has(sympy.nan, sympy.zoo) and vanishes(rates[number], zeros)

    def largest_within(face: Face) -> Face:
        while leaving := {number for number in face if not stays(number, (face | always) & uses[number])}:
            face -= leaving
        return face

    found = [largest_within(moving - set(np.flatnonzero(equations.signed).tolist()))]
    for face in found:
        smaller = (largest_within(face - {number}) for number in sorted(face) if len(found) < MOST_FACES)
        found += [one for one in dict.fromkeys(smaller) if one not in found]
    singles = [largest_within(frozenset({number})) for number in sorted(found[0])]
    return tuple(dict.fromkeys([frozenset(), *found, *singles]))
