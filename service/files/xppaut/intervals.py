"""Bounds on a formula's value, from bounds on its names. They are for telling signs, so rounding is ignored."""

import math
from collections.abc import Callable, Mapping
from functools import reduce
from typing import NamedTuple

from ....engine.formulas.syntax import PI, Node

_LARGEST_EXPONENT = 700


class Interval(NamedTuple):
    low: float
    high: float

    @classmethod
    def point(cls, value: float) -> "Interval":
        return cls(value, value)

    @classmethod
    def around(cls, *values: float) -> "Interval":
        return ANYTHING if any(map(math.isnan, values)) else cls(min(values), max(values))


ANYTHING = Interval(-math.inf, math.inf)
FROM_ZERO = Interval(0.0, math.inf)
NOTHING = Interval.point(0.0)


def _negative(a: Interval) -> Interval:
    return Interval(-a.high, -a.low)


def _plus(a: Interval, b: Interval) -> Interval:
    return Interval.around(a.low + b.low, a.high + b.high)


def _times(a: Interval, b: Interval) -> Interval:
    """An infinite end stands for large numbers, so zero times it is zero."""
    return Interval.around(*(one * other if one and other else 0.0 for one in a for other in b))


def _over(a: Interval, b: Interval) -> Interval:
    if b.low < 0 <= b.high or b == NOTHING:
        return _times(a, ANYTHING)
    if b.low == b.high:
        return Interval.around(a.low / b.low, a.high / b.low)
    return _times(a, Interval(1 / b.high, 1 / b.low if b.low else math.inf))


def _size(a: Interval) -> Interval:
    return Interval(max(a.low, -a.high, 0.0), max(-a.low, a.high))


def _power(base: Interval, exponent: Interval) -> Interval:
    if exponent.low == exponent.high and exponent.low % 2 == 0:
        base = _size(base)
    if base.low < 0:
        return ANYTHING
    try:
        return Interval.around(*(one**other for one in base for other in exponent))
    except ArithmeticError:
        return FROM_ZERO


def _rising(function: Callable[[float], float]) -> Callable[[Interval], Interval]:
    return lambda a: Interval(function(a.low), function(a.high))


def _wave(function: Callable[[float], float]) -> Callable[[Interval], Interval]:
    return lambda a: Interval.point(function(a.low)) if a.high - a.low == 0 else Interval(-1.0, 1.0)


_OPERATIONS: dict[str, Callable[..., Interval]] = {
    "+": _plus,
    "-": lambda a, b: _plus(a, _negative(b)),
    "*": _times,
    "/": _over,
    "^": _power,
    "neg": _negative,
    "abs": _size,
    "exp": _rising(lambda value: math.exp(value) if value < _LARGEST_EXPONENT else math.inf),
    "log": _rising(lambda value: math.log(value) if value > 0 else -math.inf),
    "log10": _rising(lambda value: math.log10(value) if value > 0 else -math.inf),
    "sqrt": _rising(lambda value: math.sqrt(max(value, 0.0))),
    "tanh": _rising(math.tanh),
    "sin": _wave(math.sin),
    "cos": _wave(math.cos),
    "min": lambda a, b: Interval(*map(min, a, b)),
    "max": lambda a, b: Interval(*map(max, a, b)),
}


def _modulo(a: Interval, period: Interval) -> Interval:
    if period.low <= 0:
        return ANYTHING
    are_points = a.high - a.low == period.high - period.low == 0
    return Interval.point(a.low % period.low) if are_points else Interval(0.0, period.high)


def bounds_of(tree: Node, known: Mapping[str, Interval], delayed: Mapping[str, Interval] | None = None) -> Interval:
    """A name that is not `known`, or not among the `delayed` where it is read with a lag, can be anything."""
    match tree.kind:
        case "number":
            return Interval.point(float(tree.text))
        case "name":
            return Interval.point(math.pi) if tree.text == PI else known.get(tree.text, ANYTHING)
        case "apply":
            return (delayed or {}).get(tree.text, ANYTHING)
        case "if":
            return Interval.around(*(end for branch in tree.children[1:] for end in bounds_of(branch, known, delayed)))
    first, *later = (bounds_of(child, known, delayed) for child in tree.children)
    if tree.kind in ("+", "*"):
        steps = zip(tree.text, later, strict=True)
        return reduce(lambda total, step: _OPERATIONS[step[0]](total, step[1]), steps, first)
    return _modulo(first, *later) if tree.text == "mod" else _OPERATIONS[tree.text or tree.kind](first, *later)
