"""Writing expressions onto a program's tape."""

from dataclasses import dataclass, field
from functools import reduce
from typing import Any, NamedTuple

import sympy

from ...errors import InputError
from ...formulas.numeric import divides, is_small_power
from ...formulas.symbolic import Expr, Hoister, Variable, holds, summed, t
from ...solver.evaluation import operations
from ...solver.memory import rows
from ...solver.memory.layout import WorkspaceLayout

MOST_OPERATIONS = 60_000
"""More would take minutes to compile and to run."""
RESULT = -1

_FUNCTIONS = {
    "minimum": operations.MINIMUM,
    "maximum": operations.MAXIMUM,
    "below": operations.IS_BELOW,
    "exp": operations.EXP,
    "log": operations.LOG,
    "cos": operations.COS,
    "expm1": operations.EXPM1,
    "log1p": operations.LOG1P,
    "tanh": operations.TANH,
    "sin": operations.SIN,
    "gate": operations.GATE,
    "floor": operations.FLOOR,
}


class Place(NamedTuple):
    """Where the plain tape finds a value: the code that loads it and its number, or RESULT and a slot."""

    kind: int
    number: int

    def within(self, layout: WorkspaceLayout) -> int:
        if self.kind == RESULT:
            return layout.slots_at + self.number * rows.SLOT + rows.MANTISSA
        if self.kind == operations.LOAD_VARIABLE:
            return rows.STATE + self.number * rows.VARIABLE
        return (
            layout.constants_at + self.number * rows.CONSTANT
            if self.kind == operations.LOAD_CONSTANT
            else rows.TAPE_TIME
        )


@dataclass
class Tape:
    operations: list[tuple[int, int, int, int]] = field(default_factory=list)
    plain: list[tuple[int, Place, Place, Place]] = field(default_factory=list)
    most_slots: int = 0

    def tables(self, layout: WorkspaceLayout) -> dict[str, list[Any]]:
        """As rows of `records.OPERATION` and `records.PLAIN_OPERATION`."""
        plain = [(code, *(place.within(layout) for place in places)) for code, *places in self.plain]
        return {"tape": [*self.operations, (0, 0, 0, len(plain))], "plain_tape": plain}


class Stretch:
    """A part of the tape that runs by itself. Each result has a slot, and equal parts share one."""

    def __init__(self, whole: Tape, hoist: Hoister) -> None:
        self._whole = whole
        self._places: list[Place] = []
        self._slots: dict[tuple[int, int, int], int] = {}
        self._sums: dict[Expr, int] = {}
        self.hoist = hoist
        self.first = len(whole.operations)

    @property
    def end(self) -> int:
        return self.first + len(self._slots)

    def _emit(self, code: int, a: int = 0, b: int = 0) -> int:
        if (code, a, b) not in self._slots:
            if len(self._whole.operations) == MOST_OPERATIONS:
                raise InputError(
                    f"The equations and rules take more than {MOST_OPERATIONS:,} operations: simplify them."
                )
            self._slots[code, a, b] = len(self._slots)
            self._whole.operations.append((code, a, b, len(self._whole.plain)))
            self._places.append(self._place_of(code, a, b))
            self._whole.most_slots = max(self._whole.most_slots, len(self._slots))
        return self._slots[code, a, b]

    def _place_of(self, code: int, a: int, b: int) -> Place:
        if code in (operations.LOAD_VARIABLE, operations.LOAD_CONSTANT, operations.LOAD_TIME):
            return Place(code, a)
        place = Place(RESULT, len(self._places))
        self._whole.plain.append((code, self._places[a], self._places[b], place))
        return place

    def _product(self, slots: list[int]) -> int:
        return reduce(lambda a, b: self._emit(operations.MULTIPLY, a, b), slots or [self._slot(sympy.S.One)])

    def _sum(self, terms: tuple[Expr, ...]) -> int:
        def is_loss(term: Expr) -> bool:
            return term.is_Mul and term.args[0] == -1

        first, *rest = sorted(terms, key=is_loss)
        total = self._slot(first)
        for term in rest:
            code = operations.SUBTRACT if is_loss(term) else operations.ADD
            total = self._emit(code, total, self._slot(-term if is_loss(term) else term))
        return total

    def _quotient(self, factors: tuple[Expr, ...]) -> int:
        slot = self._product([self._slot(one) for one in factors if not divides(one) and one != -1])
        if under := [self._slot(1 / one) for one in factors if divides(one)]:
            slot = self._emit(operations.DIVIDE, slot, self._product(under))
        return self._emit(operations.NEGATE, slot) if -1 in factors else slot

    def _slot(self, expr: Expr) -> int:
        """Of an expression in variables, t and constants c0, c1..."""
        if expr.is_number:
            return self._emit(operations.LOAD_CONSTANT, self.hoist.number(expr))
        if isinstance(expr, Variable):
            return self._emit(operations.LOAD_VARIABLE, expr.number)
        if expr.is_Symbol:
            return (
                self._emit(operations.LOAD_TIME)
                if expr == t
                else self._emit(operations.LOAD_CONSTANT, int(expr.name[1:]))
            )
        if isinstance(expr, holds):
            return self._slot(expr.spelled_out())
        if isinstance(expr, summed):
            if expr not in self._sums:
                self._sums[expr] = self._slot(expr.args[0])
            return self._sums[expr]
        if expr.is_Add:
            return self._sum(expr.args)
        if expr.is_Mul or divides(expr):
            return self._quotient(sympy.Mul.make_args(expr))
        if is_small_power(expr):
            base = self._slot(expr.base)
            return self._product(
                [base] * int(expr.exp) + [self._emit(operations.SQRT, base) for _ in range(expr.exp.q - 1)]
            )
        code = operations.POWER if expr.is_Pow else _FUNCTIONS[type(expr).__name__]
        return self._emit(code, *map(self._slot, expr.args))

    def write(self, expr: Expr) -> int:
        """Returns the slot of its value."""
        return self.write_result(self.hoist(expr))

    def write_result(self, hoisted: Expr) -> int:
        """A bare variable or constant is copied, since an action may overwrite it before all results are read."""
        slot = self._slot(hoisted)
        return slot if self._places[slot].kind == RESULT else self._emit(operations.COPY, slot)
