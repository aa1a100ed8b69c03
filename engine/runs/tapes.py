"""Writing expressions onto a plan's tape."""

from functools import reduce

import sympy

from ..errors import InputError
from ..formulas.numeric import divides, is_small_power
from ..formulas.symbolic import Expr, Hoister, Variable, t
from ..kernels import tape
from ..kernels.layout import MAX_SLOTS
from ..kernels.tables import MAX_TAPE

Operation = tuple[int, int, int]

_FUNCTIONS = {
    "minimum": tape.MINIMUM,
    "maximum": tape.MAXIMUM,
    "below": tape.IS_BELOW,
    "exp": tape.EXP,
    "log": tape.LOG,
    "cos": tape.COS,
    "expm1": tape.EXPM1,
    "log1p": tape.LOG1P,
    "tanh": tape.TANH,
    "sin": tape.SIN,
}


class Stretch:
    """A part of the tape that runs by itself. Each result has a slot, and equal parts share one."""

    def __init__(self, operations: list[Operation], hoist: Hoister) -> None:
        self._operations = operations
        self._slots: dict[Operation, int] = {}
        self.hoist = hoist
        self.first = len(operations)

    @property
    def end(self) -> int:
        return self.first + len(self._slots)

    def _emit(self, code: int, a: int = 0, b: int = 0) -> int:
        if (code, a, b) not in self._slots:
            if len(self._slots) == MAX_SLOTS or len(self._operations) == MAX_TAPE:
                raise InputError(f"The equations and rules take more than {MAX_SLOTS:,} operations: simplify them.")
            self._slots[code, a, b] = len(self._slots)
            self._operations.append((code, a, b))
        return self._slots[code, a, b]

    def _product(self, slots: list[int]) -> int:
        return reduce(lambda a, b: self._emit(tape.MULTIPLY, a, b), slots or [self.write_hoisted(sympy.S.One)])

    def _sum(self, terms: tuple[Expr, ...]) -> int:
        def is_loss(term: Expr) -> bool:
            return term.is_Mul and term.args[0] == -1

        first, *rest = sorted(terms, key=is_loss)
        total = self.write_hoisted(first)
        for term in rest:
            code = tape.SUBTRACT if is_loss(term) else tape.ADD
            total = self._emit(code, total, self.write_hoisted(-term if is_loss(term) else term))
        return total

    def _quotient(self, factors: tuple[Expr, ...]) -> int:
        slot = self._product([self.write_hoisted(one) for one in factors if not divides(one) and one != -1])
        if under := [self.write_hoisted(1 / one) for one in factors if divides(one)]:
            slot = self._emit(tape.DIVIDE, slot, self._product(under))
        return self._emit(tape.NEGATE, slot) if -1 in factors else slot

    def write_hoisted(self, expr: Expr) -> int:
        """Of an expression in variables, t and constants c0, c1..."""
        if expr.is_number:
            return self._emit(tape.LOAD_CONSTANT, self.hoist.number(expr))
        if isinstance(expr, Variable):
            return self._emit(tape.LOAD_VARIABLE, expr.number)
        if expr.is_Symbol:
            return self._emit(tape.LOAD_TIME) if expr == t else self._emit(tape.LOAD_CONSTANT, int(expr.name[1:]))
        if expr.is_Add:
            return self._sum(expr.args)
        if expr.is_Mul or divides(expr):
            return self._quotient(sympy.Mul.make_args(expr))
        if is_small_power(expr):
            base = self.write_hoisted(expr.base)
            return self._product([base] * int(expr.exp) + [self._emit(tape.SQRT, base) for _ in range(expr.exp.q - 1)])
        code = tape.POWER if expr.is_Pow else _FUNCTIONS[type(expr).__name__]
        return self._emit(code, *map(self.write_hoisted, expr.args))

    def write(self, expr: Expr) -> int:
        """Returns the slot of its value."""
        return self.write_hoisted(self.hoist(expr))
