"""Where formulas in time have features that a solver could step over, such as a spray window of a few days.

A narrow feature sits at a root or a turn of something inside a function or a power: (t - t0)/w in a bell curve, the
difference of the two sides of a max. Steps land on those, and never span much of a sine's period.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import cast

import sympy

from ...formulas.symbolic import (
    Daily,
    Expr,
    Variable,
    below,
    gate,
    is_fixed,
    maximum,
    minimum,
    t,
    variable,
    variables_in,
)
from .rates import Equations
from .scope import DAILY_WAVE

LONGEST_ANGLE = math.pi / 4
MOST_KINKS = 4


@dataclass(frozen=True)
class Windows:
    landmarks: list[Expr]
    """Steps land on their roots."""
    longest_steps: list[Expr]
    """In the parameters. Only their size counts."""
    daily_levels: list[tuple[Expr, Expr]]
    """Landmarks that go with the temperature, as they are at midnight and at noon. Their roots are known beforehand."""


class _Finder:
    def __init__(self, equations: Equations) -> None:
        self.rates = equations.smooth_rates
        self.clocks = {number for number in equations.clocks if equations.rates[number] != 0}

    def only_tells_time(self, expr: Expr) -> bool:
        return variables_in(expr) <= self.clocks

    def speed(self, expr: Expr) -> Expr:
        return sympy.Add(expr.diff(t), *(expr.diff(variable(n)) * self.rates[n] for n in variables_in(expr)))

    def timed_parts(self, expr: Expr) -> Iterator[Expr]:
        """The largest parts that depend on time alone."""
        if self.only_tells_time(expr):
            yield expr
        elif expr.is_Add or expr.is_Mul:
            yield expr.func(*filter(self.only_tells_time, expr.args))
            for part in expr.args:
                yield from () if self.only_tells_time(part) else self.timed_parts(part)

    def insides(self, expr: Expr) -> Iterator[Expr]:
        for node in sympy.preorder_traversal(expr):
            if isinstance(node, minimum | maximum):
                first, second = cast(tuple[Expr, Expr], node.args)
                yield from self.timed_parts(first - second)
            elif node.is_Pow or (node.is_Function and not isinstance(node, below | gate)):
                yield from (part for argument in node.args for part in self.timed_parts(argument))


def _changing_factors(expr: Expr) -> list[Expr]:
    """Those that can change sign after time 0."""
    factors = [factor.as_base_exp()[0] for factor in sympy.Mul.make_args(expr) if not isinstance(factor, sympy.exp)]
    return [
        factor for factor in factors if factor.has(t, Variable) and factor != t and not isinstance(factor, Variable)
    ]


def _turns_with_the_day(expr: Expr) -> bool:
    """Its turns are at noon and midnight, where steps end anyway under weather."""
    wave = sympy.Dummy()
    plain = expr.xreplace({DAILY_WAVE: wave})
    return expr.has(Daily) and not plain.has(t, Variable, minimum, maximum) and not plain.diff(wave).has(wave)


def _branches(expr: Expr) -> list[Expr]:
    """With each min and max replaced by one of its sides, in every way. Their roots hold all of its own."""
    kinks = sorted(expr.atoms(minimum, maximum), key=sympy.default_sort_key)
    if not kinks or len(kinks) > MOST_KINKS:
        return [expr]
    return [branch for side in kinks[0].args for branch in _branches(expr.xreplace({kinks[0]: side}))]


def _by_the_day(landmark: Expr) -> list[Expr]:
    """Its branches, if they all go with the temperature; otherwise itself."""
    moving = [branch for branch in _branches(landmark) if branch.has(t, Variable)] if landmark.has(Daily) else []
    return moving if moving and all(map(_turns_with_the_day, moving)) else [landmark]


def windows_of(equations: Equations, event_functions: Sequence[Expr]) -> Windows:
    """Of the equations, and of the switches and watched conditions with these event functions."""
    finder = _Finder(equations)
    timed = [
        expr
        for expr in (*equations.smooth_rates, *event_functions)
        if expr.has(t) or variables_in(expr) & finder.clocks
    ]
    landmarks = []
    for inside in (part for expr in timed for part in finder.insides(expr) if not is_fixed(part)):
        landmarks += _changing_factors(inside)
        if not inside.has(minimum, maximum) and not (_turns_with_the_day(inside)):
            landmarks += _changing_factors(finder.speed(inside))
    kinks = (node.args for rate in equations.smooth_rates for node in rate.atoms(maximum))
    landmarks += sorted((first for first, second in kinks if first == -second and not is_fixed(first)), key=str)  # abs
    known = {DAILY_WAVE} if equations.ecology.weather else set()
    angles = (wave.args[0] for expr in timed for wave in expr.atoms(sympy.sin, sympy.cos) - known)
    speeds = {finder.speed(angle) for angle in angles if finder.only_tells_time(angle)}
    steps = [LONGEST_ANGLE / speed for speed in speeds if speed != 0 and is_fixed(speed)]
    noons = {sympy.sin(wave.args[0]) for wave in known}
    landmarks = list(dict.fromkeys(branch for one in landmarks if one not in noons for branch in _by_the_day(one)))
    daily = [one for one in landmarks if _turns_with_the_day(one)]
    levels = [(one.xreplace({DAILY_WAVE: 1}), one.xreplace({DAILY_WAVE: -1})) for one in daily]
    return Windows([one for one in landmarks if one not in daily], sorted(steps, key=str), levels)
