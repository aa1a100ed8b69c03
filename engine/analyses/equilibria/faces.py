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
    is_defined = [not (zeros and rate.has(sympy.nan, sympy.zoo)) for rate in rates]
    uses = [variables_in(rate) for rate in rates]

    @cache
    def stays(number: int, zeros: Face) -> bool:
        return is_defined[number] and vanishes(rates[number], zeros)

    readers = [{number for number, read in enumerate(uses) if one in read} for one in range(len(rates))]

    def largest_within(face: Face) -> Face:
        zeros = set(face | always)
        doubtful = set(face)
        while doubtful:
            number = doubtful.pop()
            if not stays(number, uses[number] & zeros):
                zeros.remove(number)
                doubtful |= readers[number] & face & zeros
        return face & zeros

    found = [largest_within(moving - set(np.flatnonzero(equations.signed).tolist()))]
    for face in found:
        smaller = (largest_within(face - {number}) for number in sorted(face) if len(found) < MOST_FACES)
        found += [one for one in dict.fromkeys(smaller) if one not in found]
    singles = [largest_within(frozenset({number})) for number in sorted(found[0])]
    return tuple(dict.fromkeys([frozenset(), *found, *singles]))
