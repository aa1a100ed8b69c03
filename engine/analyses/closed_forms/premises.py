"""What a derivation takes for granted. The present values decide each fork, and the side taken is a condition."""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from typing import Any, Literal

import numpy as np
import sympy
from sympy.codegen.cfunctions import expm1, log1p

from ...formulas.numeric import Formulas, Values
from ...formulas.symbolic import Expr, below, holds, is_fixed, maximum, minimum

SAME = 1e-12
LARGEST_DENOMINATOR = 100_000


class NoClosedForm(Exception):
    """The message says why."""


class Decimal(sympy.Symbol):
    """A typed number, named by its digits. As a symbol it is neither rounded nor turned into a fraction on the way."""


class sealed(sympy.Function):
    """Its argument, which the algebra takes as one symbol. A root that is multiplied out is never found again."""


def unsealed(expr: Expr) -> Expr:
    return expr.replace(sealed, lambda inside: inside)


def with_decimals(expr: Expr) -> Expr:
    return expr.xreplace({one: sympy.Float(float(one.name), precision=53) for one in expr.atoms(Decimal)})


def _fraction(number: float) -> Expr | None:
    near = Fraction(number).limit_denominator(LARGEST_DENOMINATOR)
    return sympy.Rational(near.numerator, near.denominator) if math.isclose(near, number, rel_tol=1e-15) else None


def exact(expr: Expr) -> Expr:
    """With fractions and multiples of pi for its numbers, as times need if they are to coincide."""

    def of(number: float) -> Expr:
        found = (_fraction(number / float(unit)) for unit in units)
        return next((one * unit for one, unit in zip(found, units, strict=True) if one), sympy.Rational(repr(number)))

    units: tuple[Expr, ...] = (sympy.S.One, sympy.pi, 1 / sympy.pi)
    return expr.xreplace({one: of(float(one)) for one in expr.atoms(sympy.Float)})


def without_floats(expr: Expr) -> Expr:
    def of(number: float) -> Expr:
        if number == round(number):
            return sympy.Integer(round(number))
        return sympy.Integer(math.copysign(1, number)) * Decimal(repr(abs(number)))

    expr = expr.replace(expm1, lambda u: sympy.exp(u) - sympy.S.One).replace(log1p, lambda u: sympy.log(1 + u))
    expr = expr.xreplace({wave: exact(wave) for wave in expr.atoms(sympy.sin, sympy.cos)})
    return expr.xreplace({one: of(float(one)) for one in expr.atoms(sympy.Float)})


@lru_cache(maxsize=2048)
def _function(expr: Expr) -> Formulas | None:
    expr = with_decimals(unsealed(expr))
    return None if expr.has(sympy.I, sympy.zoo, sympy.nan) else Formulas([expr])


def evaluated(expr: Expr, values: Values, shape: tuple[int, ...] = ()) -> Any:
    function = _function(expr)
    return function(values, shape)[..., 0] if function else np.full(shape, np.nan)


@dataclass(frozen=True)
class Condition:
    """How an expression in the parameters stands to 0, or that it is a whole number."""

    expr: Expr
    relation: Literal[">", ">=", "=", "whole"]

    def holds(self, values: Values, shape: tuple[int, ...] = ()) -> Any:
        value = evaluated(self.expr, values, shape)
        if self.relation == "whole":
            return np.abs(value - np.round(value)) <= SAME * np.abs(value)
        return {">": value > 0, ">=": value >= -SAME, "=": np.abs(value) <= SAME}[self.relation]


class Premises:
    def __init__(self, values: Values) -> None:
        self.values = values
        self.conditions: list[Condition] = []

    def value(self, expr: Expr) -> float:
        return float(evaluated(expr, self.values))

    def note(self, condition: Condition) -> None:
        if not with_decimals(condition.expr).is_number and condition not in self.conditions:
            self.value(condition.expr)  # one that cannot be evaluated fails now, and not at each later look
            self.conditions.append(condition)

    def is_positive(self, expr: Expr, *, or_zero: bool = False) -> bool:
        """At the present values."""
        asked = Condition(expr, ">=" if or_zero else ">")
        answer = bool(asked.holds(self.values))
        self.note(asked if answer else Condition(-expr, ">" if or_zero else ">="))
        return answer

    def pinned(self, expr: Expr) -> Expr:
        """Its present value, to which the formula is then tied."""
        number = exact(sympy.Float(self.value(expr)))
        self.note(Condition(expr - number, "="))
        return number

    def decided(self, expr: Expr) -> Expr:
        """Without the switches and kinks whose side the parameters alone decide."""

        def side(node: Expr) -> Expr:
            first, second = node.args
            if isinstance(node, holds):
                return sympy.Integer(self.is_positive(first, or_zero=not second))
            is_below = self.is_positive(second - first)
            if isinstance(node, below):
                return sympy.Integer(is_below)
            return first if is_below == isinstance(node, minimum) else second

        return expr.replace(lambda node: isinstance(node, holds | below | minimum | maximum) and is_fixed(node), side)
