"""A graph's Taylor coefficients as vector code, by the recurrences of Jorba and Zou (2005).

The code is written as LLVM's instructions: numba would take many seconds over some thousands of lines.
Time counts in units of STEP, so that the coefficients stay far from the ends of the range of doubles.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from ..compile.simd import DOUBLES, WIDTH, align_stack
from ..memory import rows
from ..memory.limits import LANES, TAYLOR_ORDER
from .graph import NO_NODE, Growth, Operation

Value = Any
"""Of LLVM, or None for a coefficient that is 0 by its form."""

FUSED = ["contract"]


def _number(value: float) -> Value:
    return DOUBLES([float(value)] * WIDTH)


@dataclass(frozen=True)
class _Driven:
    """The variables, or their changes."""

    growths: Sequence[Growth]
    start_row: int
    series_row: int


class _Recurrences:
    def __init__(
        self,
        builder: Any,
        lanes: Value,
        values: Sequence[Value],
        nodes: Sequence[Operation],
        driven: dict[str, _Driven],
    ) -> None:
        self.builder = builder
        self.lanes = lanes
        self.values = values
        self.nodes = nodes
        self.driven = driven
        self.step = self._load(rows.STEP)
        self.coefficient = cache(self._coefficient)
        self.inverse = cache(lambda node: builder.fdiv(_number(1), self.coefficient(node, 0)))
        self.derivative = cache(lambda node, order: self._times(self.coefficient(node, order), _number(order)))
        self.step_over = cache(lambda order: self._times(self.step, _number(1 / order)))

    def _place(self, row: int) -> Value:
        return self.builder.bitcast(self.builder.gep(self.lanes, [ir.IntType(64)(row)]), DOUBLES.as_pointer())

    def _load(self, row: int) -> Value:
        return self.builder.load(self._place(row), align=8, typ=DOUBLES)

    def _times(self, a: Value, b: Value) -> Value:
        return None if a is None or b is None else self.builder.fmul(a, b, flags=FUSED)

    def _plus(self, a: Value, b: Value) -> Value:
        return b if a is None else a if b is None else self.builder.fadd(a, b, flags=FUSED)

    def _convolution(self, pairs: Iterable[tuple[Value, Value]]) -> Value:
        total = None
        for a, b in pairs:
            total = self._plus(total, self._times(a, b))
        return total

    @staticmethod
    def _oldest_first(order: int, first: int = 0) -> list[int]:
        """The processor can then begin a sum before the latest coefficients are ready."""
        return sorted(range(first, order + 1), key=lambda j: max(j, order - j))

    def _product(self, a: int, b: int, order: int) -> Value:
        places = [j for j in self._oldest_first(order) if a != b or 2 * j < order]
        total = self._convolution((self.coefficient(a, j), self.coefficient(b, order - j)) for j in places)
        if a != b:
            return total
        middle = None if order % 2 else self.coefficient(a, order // 2)
        return self._plus(self._times(middle, middle), self._times(total, _number(2)))

    def _quotient(self, own: int, a: int, b: int, order: int) -> Value:
        places = self._oldest_first(order, 1)
        known = self._convolution((self.coefficient(b, j), self.coefficient(own, order - j)) for j in places)
        rest = self._plus(self.coefficient(a, order), known and self.builder.fneg(known))
        return self._times(rest, self.inverse(b))

    def _function(self, argument: int, derivative: int, order: int) -> Value:
        places = self._oldest_first(order, 1)
        total = self._convolution(
            (self.derivative(argument, j), self.coefficient(derivative, order - j)) for j in places
        )
        return self._times(total, _number(1 / order))

    def _integral(self, rate: int, order: int) -> Value:
        return self._times(self.coefficient(rate, order - 1), self.step_over(order))

    def _coefficient(self, number: int, order: int) -> Value:
        if number == NO_NODE:
            return None
        kind, a, b, value = self.nodes[number]
        if value != NO_NODE and order == 0:
            return self.values[value]
        if kind in self.driven and order == 0:
            return self._load(self.driven[kind].start_row + a * rows.VARIABLE)
        if kind in self.driven:
            return self._integral(self.driven[kind].growths[a].rate, order)
        if kind == "sum":
            return self._plus(self.coefficient(a, order), self.coefficient(b, order))
        if kind == "product":
            return self._product(a, b, order)
        if kind == "quotient":
            return self._quotient(number, a, b, order)
        return self._function(a, b, order) if kind == "function" else None

    def store_all(self) -> None:
        growths = self.driven["variable"].growths
        in_logs = {
            number: self.builder.fcmp_ordered(">", self._load(rows.IN_LOGS + number * rows.VARIABLE), _number(0))
            for number, growth in enumerate(growths)
            if growth.per_head != NO_NODE
        }
        for order in range(1, TAYLOR_ORDER + 1):
            for driven in self.driven.values():
                for number, growth in enumerate(driven.growths):
                    term = self._integral(growth.rate, order) or _number(0)
                    if number in in_logs:
                        of_logarithm = self._integral(growth.per_head, order) or _number(0)
                        term = self.builder.select(in_logs[number], of_logarithm, term)
                    row = driven.series_row + number * rows.VARIABLE + (order - 1) * LANES
                    self.builder.store(term, self._place(row), align=8)


def coefficient_writer(nodes: Sequence[Operation], variables: Sequence[Growth], changes: Sequence[Growth]) -> Any:
    """write(lanes, values), for compiled code. It fills SERIES, and TANGENT_SERIES if there are changes."""
    driven = {
        "variable": _Driven(variables, rows.DENSITY, rows.SERIES),
        "change": _Driven(changes, rows.DISPLACEMENT, rows.TANGENT_SERIES),
    }

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        lanes, values = arguments
        align_stack(builder)
        _Recurrences(builder, lanes, cgutils.unpack_tuple(builder, values), nodes, driven).store_all()
        return context.get_dummy_value()

    return intrinsic(lambda _, lanes, values: (types.none(lanes, values), emit))
