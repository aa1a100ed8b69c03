"""Expressions as source code, and as functions of NumPy arrays.

Only arithmetic on numbered symbols is ever printed: no name or text of the user's gets into code.
"""

import re
from collections.abc import Callable, Mapping, Sequence
from functools import cache
from typing import Any

import numpy as np
import sympy

from .patterns import sums_in
from .symbolic import Expr, Variable, holds, symbols_in

Values = Mapping[str, Any]
"""Parameter values by name: numbers, or arrays of one shape."""

FUNCTIONS = ("below", "cos", "exp", "expm1", "log", "log1p", "maximum", "minimum", "power", "sin", "sqrt", "tanh")
FUNCTIONS += ("floor", "gate")
MOST_FACTORS = 4
"""Higher powers are not multiplied out."""
LONGEST_REPEATED = 200
"""Characters. A longer base is written once, or powers of powers would double the code at each level."""
_ALLOWED_NAME = re.compile(r"t|[cdesv]\d+")


def divides(expr: Expr) -> bool:
    return bool(expr.is_Pow and expr.exp.is_Rational and expr.exp < 0)


def is_small_power(expr: Expr) -> bool:
    """It takes only products and at most one square root."""
    return bool(expr.is_Pow and expr.exp.is_Rational and expr.exp.q <= 2 and 0 < expr.exp <= MOST_FACTORS)


def code(expr: Expr) -> str:
    if expr.is_number:
        return f"({float(expr)!r})".replace("inf", "1e999")
    if expr.is_Symbol and _ALLOWED_NAME.fullmatch(expr.name):
        return expr.name
    if isinstance(expr, holds):
        return code(expr.spelled_out())
    if expr.is_Add:
        return "(" + " + ".join(map(code, expr.args)) + ")"
    if expr.is_Mul or divides(expr):
        parts = sympy.Mul.make_args(expr)
        above = " * ".join(code(part) for part in parts if not divides(part) and part != -1) or "1.0"
        under = " * ".join(code(1 / part) for part in parts if divides(part))
        return f"({'-' if -1 in parts else ''}{above}{f' / ({under})' if under else ''})"
    if is_small_power(expr):
        base = code(expr.base)
        name = base if len(base) <= LONGEST_REPEATED else "base"
        product = "(" + " * ".join([name] * int(expr.exp) + [f"sqrt({name})"] * (expr.exp.q - 1)) + ")"
        return product if name is base else f"(lambda base: {product})({base})"
    if expr.is_Pow:
        return f"power({code(expr.base)}, {code(expr.exp)})"
    if type(expr).__name__ in FUNCTIONS:
        return f"{type(expr).__name__}({', '.join(map(code, expr.args))})"
    raise TypeError(f"cannot generate code for {type(expr).__name__}")


def numpy_function(outputs: Sequence[Expr], symbols: Sequence[Expr]) -> Callable[..., list[Any]]:
    """The outputs as a function of NumPy values, one argument per symbol."""
    numbered = {symbol: sympy.Symbol(f"c{n}") for n, symbol in enumerate(symbols)}
    sums = {one: sympy.Symbol(f"s{n}") for n, one in enumerate(sums_in(outputs))}
    names = numbered | sums
    lines = [f"{name} = {code(one.args[0].xreplace(names))}" for one, name in sums.items()]
    lines.append(f"return [{', '.join(code(output.xreplace(names)) for output in outputs)}]")
    namespace: dict[str, Any] = {name: getattr(np, name, None) for name in FUNCTIONS}
    namespace["below"] = lambda a, b: 1.0 * (a < b)
    namespace["gate"] = lambda is_open, value: np.where(is_open > 0, value, 0.0)
    exec(f"def evaluate({', '.join(map(str, numbered.values()))}): {'; '.join(lines)}", namespace)
    return np.errstate(all="ignore")(namespace["evaluate"])


def side_by_side(columns: Sequence[Any], shape: tuple[int, ...]) -> np.ndarray:
    table = np.empty((*shape, len(columns)))
    for index, column in enumerate(columns):
        table[..., index] = column
    return table


def _symbols_of(expressions: Sequence[Expr]) -> list[Expr]:
    return sorted(frozenset().union(*map(symbols_in, expressions)), key=sympy.default_sort_key)


class Formulas:
    """Expressions in the parameters, evaluated side by side along a last axis."""

    def __init__(self, expressions: Sequence[Expr]) -> None:
        self.names = sorted({symbol.name for expr in expressions for symbol in symbols_in(expr)})
        self._function = numpy_function(expressions, [sympy.Symbol(name) for name in self.names])
        self._expressions = expressions
        self._derivative = cache(self._new_derivative)
        self.holding = cache(self._holding)

    def __call__(self, values: Values, shape: tuple[int, ...] = ()) -> np.ndarray:
        return side_by_side(self._function(*(np.asarray(values[name], float) for name in self.names)), shape)

    def _holding(self, *names: str) -> "tuple[list[int], Formulas]":
        """(the places of the expressions that hold any of these parameters, those expressions)"""
        symbols = set(map(sympy.Symbol, names))
        places = [place for place, expr in enumerate(self._expressions) if not symbols.isdisjoint(symbols_in(expr))]
        return places, Formulas([self._expressions[place] for place in places])

    def _new_derivative(self, name: str) -> "tuple[list[int], Formulas]":
        """(the places of the expressions that hold this parameter, their derivatives)"""
        symbol = sympy.Symbol(name)
        places = [place for place, expr in enumerate(self._expressions) if symbol in symbols_in(expr)]
        return places, Formulas([self._expressions[place].diff(symbol) for place in places])

    @np.errstate(invalid="ignore")
    def changes(self, values: Values, direction: Values, shape: tuple[int, ...] = ()) -> np.ndarray:
        """Their derivative along these changes of some parameters."""
        total = np.zeros((*shape, len(self._expressions)))
        for name in (name for name in self.names if name in direction):
            places, derivatives = self._derivative(name)
            change = np.asarray(direction[name], float)[..., None]
            total[..., places] += np.where(change == 0, 0.0, change * derivatives(values, shape))
        return total


class StateFormulas:
    """Expressions in the state too. Any symbol that is no variable has a value by its name, and is otherwise 0."""

    def __init__(self, expressions: Sequence[Expr]) -> None:
        self.symbols = _symbols_of(expressions)
        self._function = numpy_function(expressions, self.symbols)

    def __call__(self, values: Values, points: np.ndarray) -> np.ndarray:
        """[..., expression] at points [..., variable], against whose first axes the values broadcast."""
        arguments = (
            points[..., one.number] if isinstance(one, Variable) else np.asarray(values.get(one.name, 0.0), float)
            for one in self.symbols
        )
        return side_by_side(self._function(*arguments), points.shape[:-1])


def sampled(outputs: Sequence[Expr], draw: Callable[[Expr], np.ndarray]) -> np.ndarray:
    """[output, sample], with each symbol's samples from `draw`."""
    symbols = _symbols_of(outputs)
    columns = numpy_function(outputs, symbols)(*map(draw, symbols))
    return np.array(np.broadcast_arrays(*map(np.atleast_1d, columns)), float)
