"""The conditions that compare a variable, or a sum of them, with a fixed level. Plots draw those as lines."""

from dataclasses import dataclass
from functools import lru_cache

import sympy

from ..formulas.numeric import Formulas
from ..formulas.symbolic import Variable, is_fixed, variables_in
from ..systems.rules.rule import Rule
from ..systems.system import System
from .case import Case


@dataclass(frozen=True)
class Level:
    rule: Rule | None
    """None for a switch in the equations."""
    members: frozenset[int]
    value: float
    from_below: bool
    """The condition holds above the level."""


@lru_cache(maxsize=256)
def _found_in(system: System) -> tuple[list[tuple[Rule | None, frozenset[int], bool]], Formulas]:
    event_functions = [(action.rule, one.event_function) for action in system.actions for one in action.comparisons]
    switches = [(None, switch.written) for switch in system.equations.switches if not switch.counts]
    subjects, values = [], []
    for rule, event_function in (*event_functions, *switches):
        terms = sympy.Add.make_args(event_function)
        moving = [term.as_coeff_Mul() for term in terms if not is_fixed(term)]
        if len({weight for weight, _ in moving}) == 1 and all(isinstance(part, Variable) for _, part in moving):
            subjects.append((rule, variables_in(event_function), bool(moving[0][0] > 0)))
            values.append(-sympy.Add(*filter(is_fixed, terms)) / moving[0][0])
    return subjects, Formulas(values)


def levels(case: Case) -> list[Level]:
    subjects, values = _found_in(case.system)
    pairs = zip(subjects, values(case.complete).tolist(), strict=True)
    return [Level(rule, members, value, from_below) for (rule, members, from_below), value in pairs]
