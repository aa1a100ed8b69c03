"""The rates as a graph of the few operations whose Taylor coefficients have a recurrence."""

from collections.abc import Sequence
from functools import reduce
from typing import NamedTuple

import sympy

from ...formulas.numeric import divides, is_small_power
from ...formulas.symbolic import Expr, Variable, t, variable, variables_in

SMOOTH_FUNCTIONS = ("cos", "exp", "expm1", "log", "log1p", "sin", "tanh")
NO_NODE = -1


class Operation(NamedTuple):
    """`a` and `b` are other nodes, except where the kind says otherwise.

    - fixed: `value` is its place among the values at the start of the step
    - variable, change: of variable number `a`
    - sum, product, quotient: of `a` and `b`
    - function: of `a`, with the derivative `b`, and `value` as above
    """

    kind: str
    a: int = NO_NODE
    b: int = NO_NODE
    value: int = NO_NODE


class Growth(NamedTuple):
    """The nodes that drive a variable or its change."""

    rate: int
    per_head: int
    """It drives the logarithm. NO_NODE if the variable is never held as one."""


def _moves(expr: Expr) -> bool:
    return expr.has(Variable)


def is_smooth(expr: Expr) -> bool:
    """And without t, whose windows need landing on."""
    functions = (type(one).__name__ for one in expr.atoms(sympy.Function) if _moves(one))
    return not expr.has(t) and all(name in SMOOTH_FUNCTIONS for name in functions)


def _has_factor(term: Expr, density: Expr) -> bool:
    powers = (factor.as_base_exp() for factor in sympy.Mul.make_args(term))
    return any(base == density and exponent.is_number and exponent >= 1 for base, exponent in powers)


class Graph:
    """Equal parts share a node."""

    def __init__(
        self, rates: Sequence[Expr], self_generated: Sequence[bool], *, factored: bool, with_tangent: bool
    ) -> None:
        """If `factored`, a self-generated variable's rate is the product of its density and its rate per head."""
        self._factored = factored
        self.nodes: list[Operation] = []
        self.values: list[Expr] = []
        self._numbers: dict[Operation, int] = {}
        self._of_expr: dict[Expr, int] = {}
        self._changes: dict[int, int] = {NO_NODE: NO_NODE}
        self.variables = [
            self._per_head(rate, variable(number)) if self_generated[number] else Growth(self._node(rate), NO_NODE)
            for number, rate in enumerate(rates)
        ]
        self.changes = [Growth(*map(self._change, growth)) for growth in self.variables if with_tangent]

    @property
    def convolutions(self) -> int:
        """The nodes whose work grows with the square of the order."""
        joining = (node for node in self.nodes if node.kind in ("product", "quotient", "function"))
        return sum("fixed" not in (self.nodes[node.a].kind, self.nodes[node.b].kind) for node in joining)

    def _add(self, node: Operation) -> int:
        if node not in self._numbers:
            self._numbers[node] = len(self.nodes)
            self.nodes.append(node)
        return self._numbers[node]

    def _sum(self, a: int, b: int) -> int:
        return max(a, b) if NO_NODE in (a, b) else self._add(Operation("sum", a, b))

    def _product(self, a: int, b: int) -> int:
        return NO_NODE if NO_NODE in (a, b) else self._add(Operation("product", min(a, b), max(a, b)))

    def _quotient(self, a: int, b: int) -> int:
        return NO_NODE if a == NO_NODE else self._add(Operation("quotient", a, b))

    def _valued(self, kind: str, expr: Expr) -> int:
        self.values.append(expr)
        self._of_expr[expr] = self._add(Operation(kind, value=len(self.values) - 1))
        return self._of_expr[expr]

    def _function(self, expr: Expr) -> int:
        """Its derivative may hold the function itself, so its node is there first."""
        own = self._valued("function", expr)
        argument = self._node(expr.args[0])
        if expr.is_Pow:
            derivative = self._product(self._node(expr.exp), self._quotient(own, argument))
        else:
            derivative = self._node(expr.fdiff())
        self.nodes[own] = self.nodes[own]._replace(a=argument, b=derivative)
        return own

    def _factors(self, expr: Expr) -> int:
        """The quotient is formed first, since the rates of two species often share it."""
        factors = sympy.Mul.make_args(expr)
        fixed = sympy.Mul(*(one for one in factors if not _moves(one)))
        under = [1 / one for one in factors if _moves(one) and divides(one)]
        above = [one for one in factors if _moves(one) and not divides(one)] or [sympy.S.One]
        above.sort(key=lambda one: not any(variables_in(one) & variables_in(other) for other in under))
        first, *others = map(self._node, above)
        if under:
            first = self._quotient(first, reduce(self._product, map(self._node, under)))
        return reduce(self._product, others + [self._node(fixed)] * (fixed != 1), first)

    def _new_node(self, expr: Expr) -> int:
        if not _moves(expr):
            return self._valued("fixed", expr)
        if isinstance(expr, Variable):
            return self._add(Operation("variable", expr.number))
        if expr.is_Add:
            return reduce(self._sum, map(self._node, expr.args))
        if expr.is_Mul or divides(expr):
            return self._factors(expr)
        if is_small_power(expr) and expr.exp.is_Integer:
            return reduce(self._product, [self._node(expr.base)] * int(expr.exp))
        if expr.is_Pow and _moves(expr.exp):
            return self._function(sympy.exp(expr.exp * sympy.log(expr.base), evaluate=False))
        return self._function(expr)

    def _node(self, expr: Expr) -> int:
        if expr not in self._of_expr:
            self._of_expr[expr] = self._new_node(expr)
        return self._of_expr[expr]

    def _per_head(self, rate: Expr, density: Expr) -> Growth:
        """Where the density cancels from a term, the rate per head is exact however fast the density falls."""
        terms = sympy.Add.make_args(rate)
        cancelled = self._node(sympy.Add(*(term / density for term in terms if _has_factor(term, density))))
        others = [term for term in terms if not _has_factor(term, density)]
        rest = self._node(sympy.Add(*others)) if others else NO_NODE
        own = self._node(density)
        whole = self._sum(self._product(own, cancelled), rest) if self._factored else self._node(rate)
        return Growth(whole, self._sum(cancelled, self._quotient(rest, own)))

    def _new_change(self, number: int) -> int:
        kind, a, b, _ = self.nodes[number]
        if kind == "fixed":
            return NO_NODE
        if kind == "variable":
            return self._add(Operation("change", a))
        if kind == "sum":
            return self._sum(self._change(a), self._change(b))
        if kind == "product":
            return self._sum(self._product(self._change(a), b), self._product(a, self._change(b)))
        if kind == "quotient":
            loss = self._product(self._node(sympy.S.NegativeOne), self._product(number, self._change(b)))
            return self._quotient(self._sum(self._change(a), loss), b)
        return self._product(b, self._change(a))

    def _change(self, number: int) -> int:
        """Of a node, along the tangent. NO_NODE stands for 0."""
        if number not in self._changes:
            self._changes[number] = self._new_change(number)
        return self._changes[number]
