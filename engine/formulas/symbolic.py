"""Formulas as SymPy expressions, built node by node from the syntax tree so that no text is ever evaluated."""

import math
from collections.abc import Callable, Iterable, Mapping
from functools import lru_cache, reduce
from typing import Any, cast

import sympy

from .. import tasks
from ..errors import InputError
from .syntax import PI, TIME, Node

Expr = Any  # SymPy's own annotations do not survive its arithmetic

MAX_EXPONENT, MAX_FIXED_EXPONENT = 50, 1000
"""The second is for a power of parameters alone, such as the share s^i that lives to an age."""
MOST_PLAIN_TERMS = 8
t = sympy.Symbol(TIME)


class Variable(sympy.Symbol):
    """A variable of the state, named by its number. It never equals a parameter, whatever that is called."""

    @property
    def number(self) -> int:
        return int(self.name[1:])


class Mode(sympy.Symbol):
    """A constant that the solver sets, such as which side of a switch the state is on."""


class Daily(Mode):
    """One list of the weather, which is constant through each day."""

    @classmethod
    def of(cls, number: int) -> Expr:
        return cls(f"daily{number}")

    @property
    def number(self) -> int:
        return int(self.name.removeprefix("daily"))


def is_timed(expr: Expr) -> bool:
    return t in symbols_in(expr) or bool(nodes_in(expr, Daily))


@lru_cache(maxsize=4096)
def variable(number: int) -> Expr:
    return Variable(f"v{number}")


@lru_cache(maxsize=65536)
def variables_in(expr: Expr) -> frozenset[int]:
    if isinstance(expr, Variable):
        return frozenset([expr.number])
    return frozenset().union(*map(variables_in, expr.args))


@lru_cache(maxsize=65536)
def nodes_in(expr: Expr, kinds: type | tuple[type, ...]) -> frozenset[Expr]:
    """As SymPy's `atoms`, which would go through a sum again for each member of a family that holds it."""
    own = [expr] if isinstance(expr, kinds) else []
    return frozenset(own).union(*(nodes_in(part, kinds) for part in expr.args))


def symbols_in(expr: Expr) -> frozenset[Expr]:
    return nodes_in(expr, sympy.Symbol)


def parameters_in(expressions: Iterable[Expr]) -> list[str]:
    return sorted({symbol.name for expr in expressions for symbol in symbols_in(expr) if is_fixed(symbol)})


@lru_cache(maxsize=65536)
def is_fixed(expr: Expr) -> bool:
    """It depends on parameters only."""
    return all(map(is_fixed, expr.args)) if expr.args else not (isinstance(expr, Variable | Mode) or expr == t)


class below(sympy.Function):
    """1 where the first argument is the smaller, else 0."""

    @classmethod
    def eval(cls, a: Expr, b: Expr) -> Expr:  # pyright: ignore[reportIncompatibleMethodOverride]
        return sympy.Integer(int(bool(a < b))) if a.is_comparable and b.is_comparable else None

    def fdiff(self, argindex: int = 1) -> Expr:
        return sympy.S.Zero


class minimum(sympy.Function):
    @classmethod
    def eval(cls, a: Expr, b: Expr) -> Expr:  # pyright: ignore[reportIncompatibleMethodOverride]
        return a if a == b else min(a, b) if a.is_comparable and b.is_comparable else None

    def fdiff(self, argindex: int = 1) -> Expr:
        first: Expr = below(*self.args)
        return first if argindex == 1 else 1 - first


class maximum(sympy.Function):
    @classmethod
    def eval(cls, a: Expr, b: Expr) -> Expr:  # pyright: ignore[reportIncompatibleMethodOverride]
        return a if a == b else max(a, b) if a.is_comparable and b.is_comparable else None

    def fdiff(self, argindex: int = 1) -> Expr:
        second: Expr = below(*self.args)
        return 1 - second if argindex == 1 else second


class holds(sympy.Function):
    """1 where its event function is above 0, and unless its second argument is 1 also at 0. Otherwise 0."""

    @classmethod
    def eval(cls, event_function: Expr, strict: Expr) -> Expr:  # pyright: ignore[reportIncompatibleMethodOverride]
        return (
            sympy.Integer(int(bool(event_function > 0 if strict else event_function >= 0)))
            if event_function.is_comparable
            else None
        )

    def fdiff(self, argindex: int = 1) -> Expr:
        return sympy.S.Zero

    def spelled_out(self) -> Expr:
        event_function, strict = self.args
        negative: Expr = below(event_function, 0)
        return below(0, event_function) if strict else 1 - negative


class floor(sympy.Function):
    @classmethod
    def eval(cls, value: Expr) -> Expr:  # pyright: ignore[reportIncompatibleMethodOverride]
        return sympy.floor(value) if value.is_comparable else None

    def fdiff(self, argindex: int = 1) -> Expr:
        return sympy.S.Zero


class gate(sympy.Function):
    """The second argument where the first is 1. Elsewhere 0, even if the second has no value."""

    @classmethod
    def eval(cls, is_open: Expr, value: Expr) -> Expr:  # pyright: ignore[reportIncompatibleMethodOverride]
        if value == 0 or is_open == 0:
            return sympy.S.Zero
        return value if is_open == 1 else None

    def _eval_derivative(self, s: Expr) -> Expr:
        value: Expr = self.args[1]
        return gate(self.args[0], value.diff(s))


class summed(sympy.Function):
    """A long sum, which stays in one piece whatever it is added to. So a family's members can share it."""

    @classmethod
    def eval(cls, total: Expr) -> Expr:  # pyright: ignore[reportIncompatibleMethodOverride]
        return None if total.is_Add and len(total.args) > MOST_PLAIN_TERMS and not is_fixed(total) else total

    def fdiff(self, argindex: int = 1) -> Expr:
        return sympy.S.One


class tanh(sympy.tanh):
    """SymPy's own asks whether its value is real, which takes twice as long with each one nested in it."""

    def as_real_imag(self, deep: bool = True, **hints: Any) -> tuple[Expr, Expr]:
        return self, sympy.S.Zero

    def _eval_is_real(self) -> None:
        return None

    def _eval_is_finite(self) -> None:
        return None


def gated(is_open: Expr, value: Expr) -> Expr:
    return cast(Expr, gate(is_open, value))


def choice(condition: Expr, yes: Expr, no: Expr) -> Expr:
    return yes if yes == no else sympy.Add(gated(condition, yes), gated(1 - condition, no))


def absolute(value: Expr) -> Expr:
    return maximum(value, -value)


def _modulo(value: Expr, period: Expr) -> Expr:
    return value - period * floor(_checked(value / period))


_CALLS: dict[str, tuple[Any, Any]] = {
    **{name: (getattr(sympy, name), getattr(math, name)) for name in ("exp", "log", "sqrt", "sin", "cos")},
    "tanh": (tanh, math.tanh),
    "abs": (absolute, abs),
    "log10": (lambda value: sympy.Mul(sympy.log(value), _number(1 / math.log(10))), math.log10),
    "mod": (_modulo, lambda value, period: value % period),
    "min": (lambda *arguments: reduce(minimum, arguments), min),
    "max": (lambda *arguments: reduce(maximum, arguments), max),
}


def _number(value: Any) -> Expr:
    if isinstance(value, complex) or not math.isfinite(value):
        raise ArithmeticError
    if abs(value) <= 1000 and 2 * value == round(2 * value):
        return sympy.Rational(round(2 * value), 2)
    return sympy.Float(value, precision=53)


@lru_cache(maxsize=65536)
def _is_finite(expr: Expr) -> bool:
    if expr.is_Number:
        return math.isfinite(expr)
    return expr not in (sympy.zoo, sympy.I) and all(map(_is_finite, expr.args))


def _checked(expression: Expr) -> Expr:
    """Checked at every node, because SymPy would spend hours on 9^9^9."""
    if not _is_finite(expression):
        raise ArithmeticError
    return expression


def _limit_exponent(exponent: Expr, limit: int = MAX_EXPONENT) -> None:
    if any(abs(term.as_coeff_Mul()[0]) > limit for term in sympy.Add.make_args(exponent)):
        raise InputError(f"An exponent is larger than the limit of {limit}: use a smaller one.")


def _power(base: Expr, exponent: Expr) -> Expr:
    if exponent.is_Number and abs(exponent) > MAX_EXPONENT and is_fixed(base):
        exponent = sympy.Float(exponent, precision=53)  # which SymPy never multiplies out
    _limit_exponent(exponent, MAX_FIXED_EXPONENT if exponent.is_Float and is_fixed(base) else MAX_EXPONENT)
    result = _checked(base**exponent)
    for power in result.atoms(sympy.Pow):
        _limit_exponent(power.exp, MAX_FIXED_EXPONENT if power.exp.is_Float and is_fixed(power) else MAX_EXPONENT)
    return result


def _build(node: Node, meaning: Callable[[Node], Expr]) -> Expr:
    if node.kind == "number":
        return _number(float(node.text))
    if node.kind in ("name", "apply"):
        return _number(math.pi) if node == Node("name", PI) else meaning(node)
    tasks.current().check()
    parts = [_build(child, meaning) for child in node.children]
    constant = all(part.is_number for part in parts)
    match node.kind:
        case "if":
            return choice(*parts)
        case "<" | "<=" | ">" | ">=":
            event_function = parts[0] - parts[1] if node.kind[0] == ">" else parts[1] - parts[0]
            return holds(event_function, int("=" not in node.kind))
        case "and":
            return sympy.Mul(*parts)
        case "or":
            return sympy.S.One - sympy.Mul(*(1 - part for part in parts))
        case "neg":
            return -parts[0]
        case "+":
            return _checked(sympy.Add(*(p if s == "+" else -p for s, p in zip("+" + node.text, parts, strict=True))))
        case "*":
            return _checked(sympy.Mul(*(p if s == "*" else 1 / p for s, p in zip("*" + node.text, parts, strict=True))))
        case "^" if constant:
            return _number(float(parts[0]) ** float(parts[1]))
        case "^":
            return _power(*parts)
    symbolic, numeric = _CALLS[node.text]
    if node.text == "exp" and parts[0].has(sympy.log):  # SymPy turns exp(n*log(2*x)) into a power
        _limit_exponent(parts[0])
    return _number(numeric(*map(float, parts))) if constant else _checked(symbolic(*parts))


def written_twice(node: Node) -> int:
    """How many of its first arguments stand twice in its expression, which doubles the work at each level."""
    return 1 if node.kind == "if" else {"abs": 1, "mod": 2}.get(node.text, 0) if node.kind == "call" else 0


def build(tree: Node, meaning: Callable[[Node], Expr]) -> Expr:
    """`meaning` gives the expression for a "name" or an "apply" node."""
    try:
        return _build(tree, meaning)
    except InputError:
        raise
    except (ArithmeticError, ValueError, TypeError):
        raise InputError("The formula divides by zero, or holds a number that is too large or not real.") from None


class Hoister:
    """Moves what does not depend on the state out of expressions, into constants c0, c1..."""

    def __init__(self, first: int = 0, modes: Mapping[Expr, int] | None = None) -> None:
        self.first = first
        self.modes = dict(modes or {})
        self.constants: list[Expr] = []
        self._numbers: dict[Expr, int] = {}
        self._sums: dict[Expr, Expr] = {}

    def number(self, expr: Expr) -> int:
        """Of the constant that holds this fixed expression."""
        if expr not in self._numbers:
            self._numbers[expr] = self.append(expr)
        return self._numbers[expr]

    def append(self, expr: Expr) -> int:
        """A constant of its own, even if another has the same value."""
        self.constants.append(expr)
        return self.first + len(self.constants) - 1

    def mode_number(self, mode: Expr) -> int:
        if mode not in self.modes:
            self.modes[mode] = self.append(sympy.S.Zero)
        return self.modes[mode]

    def __call__(self, expr: Expr) -> Expr:
        if isinstance(expr, Mode):
            return sympy.Symbol(f"c{self.mode_number(expr)}")
        if is_fixed(expr):
            return expr if expr in (0, 1, -1) else sympy.Symbol(f"c{self.number(expr)}")
        if isinstance(expr, summed):
            if expr not in self._sums:
                self._sums[expr] = summed(self(expr.args[0]))
            return self._sums[expr]
        if expr.is_Add or expr.is_Mul:
            fixed = expr.func(*filter(is_fixed, expr.args))
            return expr.func(self(fixed), *(self(part) for part in expr.args if not is_fixed(part)))
        if expr.is_Pow and expr.exp.is_Rational:
            return self(expr.base) ** expr.exp
        return expr.func(*map(self, expr.args)) if expr.args else expr
