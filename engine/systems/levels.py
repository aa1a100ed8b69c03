"""The conditions that compare a variable, or a sum of them, with a fixed level. Plots draw those as lines."""

from dataclasses import dataclass
from functools import lru_cache

import sympy

from ..formulas.numeric import Formulas
from ..formulas.symbolic import Variable, is_fixed, variables_in
from .case import Case
from .rules import Rule
from .system import System


@dataclass(frozen=True)
class Level:
    rule: Rule
    members: frozenset[int]
    value: float


@lru_cache(maxsize=256)
def _found_in(system: System) -> tuple[list[tuple[Rule, frozenset[int]]], Formulas]:
    subjects, values = [], []
    for action in system.actions:
        for comparison in action.comparisons:
            terms = sympy.Add.make_args(comparison.margin)
            moving = [term.as_coeff_Mul() for term in terms if not is_fixed(term)]
            if len({weight for weight, _ in moving}) == 1 and all(isinstance(part, Variable) for _, part in moving):
                subjects.append((action.rule, variables_in(comparison.margin)))
                values.append(-sympy.Add(*filter(is_fixed, terms)) / moving[0][0])
    return subjects, Formulas(values)


def levels(case: Case) -> list[Level]:
    subjects, values = _found_in(case.system)
    return [Level(*subject, value) for subject, value in zip(subjects, values(case.complete).tolist(), strict=True)]
