"""XPPAUT's formulas as our own: with functions and sums written out, and conditions told from numbers."""

import math
from collections.abc import Collection, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from ....engine import tasks
from ....engine.errors import InputError, quoted
from ....engine.formulas.syntax import COMPARISONS, MAX_DEPTH, PI, TIME, Node, names_in
from ....engine.systems.equations.scope import MAX_PARTS, MAX_PARTS_OF_MEMBERS
from .declarations import Declaration, NameKind, OdeFile
from .intervals import Interval, bounds_of
from .names import Names
from .statements import at_line
from .syntax import INDEX, parse_formula

ZERO, ONE = Node("number", "0"), Node("number", "1")
_DEEPEST = 3 * MAX_DEPTH
"""Brackets, calls and arguments count here too. The formula that comes out has the usual limit."""
_SHARED: dict[str, int] = dict.fromkeys(("exp", "log", "ln", "log10", "sqrt", "sin", "cos", "tanh", "abs"), 1)
_SHARED |= dict.fromkeys(("min", "max", "mod"), 2)
"""The functions that we have too, with the number of their arguments."""
_STAND_INS = {
    name: Declaration(NameKind.FUNCTION, name, 0, parse_formula(formula)[0], arguments=("a",))
    for name, formula in {
        "tan": "sin(a)/cos(a)",
        "sinh": "(exp(a)-exp(-a))/2",
        "cosh": "(exp(a)+exp(-a))/2",
        "heav": "a>=0",
        "sign": "if(a>0)then(1)else(-(a<0))",
        "flr": "a-mod(a,1)",
        "ceil": "a+mod(-a,1)",
    }.items()
}
_RANDOM = ("ran", "normal", "poisson")
_LACKING = ("asin", "acos", "atan", "atan2", "erf", "erfc", "lgamma", "besselj", "bessely", "besseli")
_OPPOSITE = {"<": ">=", "<=": ">", ">": "<=", ">=": "<", "and": "or", "or": "and"}
_TRUTHS = (*_OPPOSITE, "==", "!=", "not")
_SIDE_BY_SIDE = (
    (NameKind.VARIABLE,),
    (NameKind.FIXED,),
    (NameKind.PARAMETER, NameKind.NUMBER, NameKind.WIENER, NameKind.DERIVED),
)
"""In XPPAUT's memory, along which shift moves."""


class _Bound(NamedTuple):
    """What a name stands for. It is translated wherever it is used, so the limit on size bounds the work."""

    tree: Node
    context: "Context"


@dataclass(frozen=True)
class Context:
    clock: float = 0.0
    """XPPAUT's t, less ours."""
    arguments: Mapping[str, _Bound] = field(default_factory=dict)
    assigned: Mapping[str, _Bound] = field(default_factory=dict)
    """The variables that a flag has set so far."""

    def after(self, key: str, tree: Node) -> "Context":
        return replace(self, assigned={**self.assigned, key: _Bound(tree, self)})


def number_node(value: float) -> Node:
    size = Node("number", repr(abs(float(value))).removesuffix(".0"))
    return Node("neg", children=(size,)) if value < 0 else size


def _negated(condition: Node) -> Node:
    children = condition.children if condition.kind in COMPARISONS else tuple(map(_negated, condition.children))
    return Node(_OPPOSITE[condition.kind], children=children)


def _check_count(name: str, given: Sequence[Node], count: int) -> None:
    if len(given) != count:
        raise InputError(f"{name} takes {count} argument{'s' * (count > 1)}, not {len(given)}.")


class Translator:
    def __init__(self, file: OdeFile, names: Names) -> None:
        self._file = file
        self._names = names
        self._numbers = {names.of[key]: Interval.point(one.value) for key, one in file.of_kind(NameKind.NUMBER).items()}
        self._rows = {kind: row for kinds in _SIDE_BY_SIDE for row in [list(file.of_kind(*kinds))] for kind in kinds}
        self._depth = self._parts = self._all_parts = 0
        self.written_out: set[str] = set()
        """The fixed quantities whose formula takes their name's place."""
        self.called: set[str] = set()

    def __call__(self, tree: Node, line: int, context: Context) -> Node:
        tasks.current().check()
        self._depth = self._parts = 0
        with at_line(line):
            return self._value(tree, context)

    def _count_part(self) -> None:
        self._parts += 1
        self._all_parts += 1
        if self._depth > _DEEPEST:
            raise InputError("The formula is nested too deep, or a function calls itself: simplify it.")
        if self._parts > MAX_PARTS or self._all_parts > MAX_PARTS_OF_MEMBERS:
            limits = f"{MAX_PARTS} parts in a formula, or {MAX_PARTS_OF_MEMBERS:,} in all"
            raise InputError(f"With functions and sums written out, there are over {limits}: simplify it.")

    def _value(self, tree: Node, context: Context) -> Node:
        self._count_part()
        self._depth += 1
        translated = self._by_kind(tree, context)
        self._depth -= 1
        return translated

    def _by_kind(self, tree: Node, context: Context) -> Node:
        parts = tree.children
        match tree.kind:
            case "number":
                if not math.isfinite(float(tree.text)):
                    raise InputError(f"The number {quoted(tree.text)} is too large.")
                return number_node(float(tree.text))
            case "name":
                return self._named(tree.text, context)
            case "()":
                return self._value(parts[0], context)
            case "apply":
                return self._applied(tree.text, parts, context)
            case "sum":
                return self._sum(*parts, context=context)
            case "if":
                branches = (self._value(part, context) for part in parts[1:])
                return Node("if", children=(self._condition(parts[0], context), *branches))
        if tree.kind in _TRUTHS:
            return Node("if", children=(self._truth(tree, context), ONE, ZERO))
        return Node(tree.kind, tree.text, tuple(self._value(part, context) for part in parts))

    def _condition(self, tree: Node, context: Context) -> Node:
        """Any number but 0 is true."""
        value = self._value(tree, context)
        if value.kind == "if" and value.children[1:] == (ONE, ZERO):
            return value.children[0]
        return self._truth(Node("!=", children=(tree, ZERO)), context)

    def _truth(self, tree: Node, context: Context) -> Node:
        if tree.kind in COMPARISONS:
            return Node(tree.kind, children=tuple(self._value(part, context) for part in tree.children))
        if tree.kind in ("==", "!="):
            sides = (self._truth(replace(tree, kind=kind), context) for kind in (">=", "<="))
            equal = Node("and", children=tuple(sides))
            return equal if tree.kind == "==" else _negated(equal)
        conditions = tuple(self._condition(part, context) for part in tree.children)
        return _negated(conditions[0]) if tree.kind == "not" else Node(tree.kind, children=conditions)

    def _named(self, key: str, context: Context) -> Node:
        if bound := context.arguments.get(key) or context.assigned.get(key):
            return self._value(*bound)
        if key == TIME and context.clock:
            return Node("+", "+-"[context.clock < 0], (Node("name", TIME), number_node(abs(context.clock))))
        if key in (TIME, PI):
            return Node("name", key)
        if key in self.written_out:
            return self._value(self._file.declared[key].tree, Context(context.clock))
        if key in self._names.of:
            return Node("name", self._names.of[key])
        if key == INDEX:
            raise InputError("i' has a value only within sum(first,last)of(...).")
        if key in self._file.declared or key in _SHARED or key in _STAND_INS:
            raise InputError(f"{quoted(key)} is a function: give it its arguments, in brackets.")
        if any(key == one.name.lower() for one in self._file.outputs):
            raise InputError(f"No formula can read the aux quantity {quoted(key)}: define it without aux.")
        raise InputError(f"{quoted(key)} is not declared: give it a value with par, or an equation.")

    def _whole_number(self, tree: Node, context: Context) -> int:
        value = self._value(tree, context)
        if free := [name for name in names_in(value) if name not in self._numbers]:
            raise InputError(f"A sum's limits and a shift cannot depend on {free[0]}: declare it with number.")
        low, high = bounds_of(value, self._numbers)
        if low != high or not math.isfinite(low):
            raise InputError("A sum's limits and a shift must be plain arithmetic on numbers.")
        return int(low)

    def _sum(self, first: Node, last: Node, term: Node, *, context: Context) -> Node:
        terms = []
        for index in range(self._whole_number(first, context), self._whole_number(last, context) + 1):
            bound = _Bound(number_node(index), context)
            terms.append(self._value(term, replace(context, arguments={**context.arguments, INDEX: bound})))
        return Node("+", "+" * (len(terms) - 1), tuple(terms)) if len(terms) > 1 else next(iter(terms), ZERO)

    def _subject(self, function: str, tree: Node, context: Context, kinds: Collection[NameKind]) -> str:
        one = self._file.declared.get(tree.text) if tree.kind == "name" else None
        if one is None or one.kind not in kinds or tree.text in context.arguments:
            raise InputError(f"The first argument of {function} must be the name of a variable.")
        return tree.text

    def _shifted(self, key: str, places: Node, context: Context) -> str:
        one = self._file.declared[key]
        row = self._rows[one.kind]
        distance = self._whole_number(places, context)
        place = row.index(key) + distance
        if not 0 <= place < len(row) or self._file.declared[row[place]].kind != one.kind:
            raise InputError(f"shift({one.name},{distance}) goes past the last {one.kind}, or the first.")
        return row[place]

    def _delayed(self, key: str, lag: Node, context: Context) -> Node:
        if self._file.is_map:
            raise InputError("delay cannot be stated in a map: add a variable that holds the earlier generation.")
        earlier = Node("+", "-", (Node("name", TIME), self._value(lag, context)))
        return Node("apply", self._names.of[key], (earlier,))

    def _applied(self, key: str, given: tuple[Node, ...], context: Context) -> Node:
        declared = self._file.declared.get(key)
        function = declared if declared and declared.kind == NameKind.FUNCTION else _STAND_INS.get(key)
        if function:
            _check_count(function.name, given, len(function.arguments))
            self.called.add(key)
            arguments = {name: _Bound(tree, context) for name, tree in zip(function.arguments, given, strict=True)}
            with at_line(function.line) if function.line else nullcontext():
                return self._value(function.tree, replace(context, arguments=arguments))
        if key in _SHARED:
            _check_count(key, given, _SHARED[key])
            return Node("call", "log" if key == "ln" else key, tuple(self._value(one, context) for one in given))
        if key in ("shift", "delay", "del_shft"):
            _check_count(key, given, 3 if key == "del_shft" else 2)
            subject = self._subject(key, given[0], context, self._rows if key == "shift" else [NameKind.VARIABLE])
            subject = subject if key == "delay" else self._shifted(subject, given[1], context)
            if key == "shift":
                return self._named(subject, replace(context, arguments={}))
            return self._delayed(subject, given[-1], context)
        if key in _RANDOM:
            raise InputError(f"{key} draws random numbers, which no formula can do here: use wiener for noise.")
        if key in _LACKING:
            raise InputError(f"The function {key} cannot be stated here: write the formula without it.")
        raise InputError(f"{quoted(key)} is no function: define it, as in f(x)=x^2, or write * to multiply.")
