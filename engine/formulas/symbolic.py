"""Formulas as SymPy expressions, built node by node from the syntax tree so that no text is ever evaluated."""

import math
from functools import lru_cache, reduce
from typing import Any

import sympy
from sympy.codegen.cfunctions import expm1, log1p

from ..errors import InputError
from .syntax import Node, parse

Expr = Any  # SymPy's own annotations do not survive its arithmetic

MAX_EXPONENT = 50
x, y, t = STATE = sympy.symbols("x y t")


class below(sympy.Function):
    """1 where the first argument is the smaller, else 0."""

    def fdiff(self, argindex: int = 1) -> Expr:
        return sympy.S.Zero


class minimum(sympy.Function):
    def fdiff(self, argindex: int = 1) -> Expr:
        first: Expr = below(*self.args)
        return first if argindex == 1 else 1 - first


class maximum(sympy.Function):
    def fdiff(self, argindex: int = 1) -> Expr:
        second: Expr = below(*self.args)
        return 1 - second if argindex == 1 else second


_CALLS: dict[str, tuple[Any, Any]] = {
    **{name: (getattr(sympy, name), getattr(math, name)) for name in ("exp", "log", "sqrt", "tanh", "sin", "cos")},
    "min": (lambda *arguments: reduce(minimum, arguments), min),
    "max": (lambda *arguments: reduce(maximum, arguments), max),
}


def _number(value: Any) -> Expr:
    if isinstance(value, complex) or not math.isfinite(value):
        raise ArithmeticError
    if abs(value) <= 1000 and 2 * value == round(2 * value):
        return sympy.Rational(round(2 * value), 2)
    return sympy.Float(value, precision=53)


def _checked(expression: Expr) -> Expr:
    """Checked at every node, because SymPy would spend hours on 9^9^9."""
    if expression.has(sympy.zoo, sympy.nan, sympy.oo, -sympy.oo, sympy.I):
        raise ArithmeticError
    if any(not math.isfinite(number) for number in expression.atoms(sympy.Number)):
        raise ArithmeticError
    return expression


def _limit_exponent(exponent: Expr) -> None:
    if any(abs(term.as_coeff_Mul()[0]) > MAX_EXPONENT for term in sympy.Add.make_args(exponent)):
        raise InputError(f"An exponent is larger than the limit of {MAX_EXPONENT}: use a smaller one.")


def _build(node: Node) -> Expr:
    parts = [_build(child) for child in node.children]
    constant = all(part.is_number for part in parts)
    match node.kind:
        case "number":
            return _number(float(node.text))
        case "name":
            return _number(math.pi) if node.text == "pi" else sympy.Symbol(node.text)
        case "neg":
            return -parts[0]
        case "+":
            return _checked(sympy.Add(*(p if s == "+" else -p for s, p in zip("+" + node.text, parts, strict=True))))
        case "*":
            return _checked(sympy.Mul(*(p if s == "*" else 1 / p for s, p in zip("*" + node.text, parts, strict=True))))
        case "^" if constant:
            return _number(float(parts[0]) ** float(parts[1]))
        case "^":
            _limit_exponent(parts[1])
            result = _checked(parts[0] ** parts[1])
            for power in result.atoms(sympy.Pow):
                _limit_exponent(power.exp)
            return result
    symbolic, numeric = _CALLS[node.text]
    if node.text == "exp" and parts[0].has(sympy.log):  # SymPy turns exp(n*log(2*x)) into a power
        _limit_exponent(parts[0])
    return _number(numeric(*map(float, parts))) if constant else _checked(symbolic(*parts))


def _without_cancellation(node: Expr) -> Expr:
    """1 - exp(-a*x) and log(1 + a*x) lose all their digits as x gets tiny; expm1 and log1p do not."""
    if node.is_Add:
        for term in node.args:
            for factor in sympy.Mul.make_args(term):
                if isinstance(factor, sympy.exp) and -(scale := term / factor) in node.args:
                    return node - term + scale + scale * expm1(factor.args[0])
    if isinstance(node, sympy.log) and node.args[0].is_Add and sympy.S.One in node.args[0].args:
        return log1p(node.args[0] - 1)
    return node


@lru_cache(maxsize=1024)
def expression(text: str) -> Expr:
    tree = parse(text)
    try:
        built = _build(tree)
    except InputError:
        raise
    except (ArithmeticError, ValueError, TypeError):
        raise InputError("The formula divides by zero, or holds a number that is too large or not real.") from None
    return built.replace(lambda node: node.is_Add or isinstance(node, sympy.log), _without_cancellation)


def factor_and_rest(expr: Expr, variable: Expr) -> tuple[Expr, Expr]:
    """(m, s) with expr = m*variable + s, and as much as is plainly proportional in m."""
    base, exponent = expr.as_base_exp()
    if base == variable and exponent.is_number and exponent >= 1:
        return variable ** (exponent - 1), sympy.S.Zero
    if expr.is_Add:
        factors, rests = zip(*(factor_and_rest(term, variable) for term in expr.args), strict=True)
        return sympy.Add(*factors), sympy.Add(*rests)
    if expr.is_Mul:
        splits = [(*factor_and_rest(part, variable), index) for index, part in enumerate(expr.args)]
        for factor, rest, index in sorted(splits, key=lambda split: split[1] != 0):
            if factor != 0:
                others = sympy.Mul(*expr.args[:index], *expr.args[index + 1 :])
                return factor * others, rest * others
    return sympy.S.Zero, expr


class Hoister:
    """Moves what does not depend on the state out of an expression, into constants c0, c1..."""

    def __init__(self) -> None:
        self.constants: list[Expr] = []

    def constant(self, expr: Expr) -> Expr:
        self.constants.append(expr)
        return sympy.Symbol(f"c{len(self.constants) - 1}")

    def __call__(self, expr: Expr) -> Expr:
        if not expr.has(*STATE):
            if expr in (0, 1, -1):
                return expr
            return sympy.Symbol(f"c{self.constants.index(expr)}") if expr in self.constants else self.constant(expr)
        if expr.is_Add or expr.is_Mul:
            fixed = expr.func(*(part for part in expr.args if not part.has(*STATE)))
            return expr.func(self(fixed), *(self(part) for part in expr.args if part.has(*STATE)))
        if expr.is_Pow and expr.exp.is_Rational:
            return self(expr.base) ** expr.exp
        return expr.func(*map(self, expr.args)) if expr.args else expr
