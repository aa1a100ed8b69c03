"""Derived expressions as text in our own syntax and as LaTeX, with signs and order as a paper would have them."""

from collections import Counter
from collections.abc import Collection
from functools import reduce

import sympy

from ...formulas.numeric import Values, divides
from ...formulas.symbolic import Expr
from ...formulas.syntax import Node
from ...formulas.typeset import latex, plain, tree_latex
from .algebra import ONE, ZERO, factors_of, size
from .premises import Condition, NoClosedForm, evaluated, sealed, unsealed, with_decimals

DIGITS = 15
LONGEST_UNBROKEN, SMALLEST_NAMED = 60, 9
"""In nodes: a formula that is longer gets letters for its repeated parts of at least this size."""
MOST_NAMED = 5
LETTERS = "ABCFGHJLUVW"
_CALLS = {"exp": "exp", "log": "ln", "sin": "sin", "cos": "cos", "tanh": "tanh", "maximum": "max", "minimum": "min"}
_RELATIONS = {">": "\\gt", ">=": "\\ge", "<": "\\lt", "<=": "\\le", "=": "="}


def _call(name: str, *arguments: Node) -> Node:
    return Node("call", name, arguments)


def _without_extremes(node: Node) -> Node:
    children = tuple(map(_without_extremes, node.children))
    if node.kind != "call" or node.text not in ("max", "min"):
        return Node(node.kind, node.text, children)
    two = Node("number", "2")
    distance = _call("sqrt", Node("^", "", (Node("+", "-", children), two)))
    return Node("*", "/", (Node("+", "++" if node.text == "max" else "+-", (*children, distance)), two))


def _is_tall(node: Node) -> bool:
    """It holds a fraction other than in an exponent, and so reads better beside a fraction than on top of it."""
    is_exponent = node.text == "exp"
    return (node.kind == "*" and "/" in node.text) or (not is_exponent and any(map(_is_tall, node.children)))


def _is_ratio(expr: Expr) -> bool:
    return expr.is_Mul and any(one.is_Pow and one.exp == -1 for one in expr.args)


def _place(factor: Expr) -> tuple[int, int, str]:
    """Numbers, then letters, brackets and functions."""
    base = factor.base if factor.is_Pow else factor
    name = base.name if base.is_Symbol else ""
    kind = 0 if base.is_Number else 1 if base.is_Atom else 2 if base.is_Add else 3
    return kind, size(factor) if kind > 1 else int(name[:1].isupper()), name


class Writer:
    """It turns a bracket round so that it is positive at these values: 1 - p, and not p - 1."""

    def __init__(self, values: Values) -> None:
        self.values = dict(values)

    def _product(self, expr: Expr) -> tuple[bool, Node]:
        """(whether a minus sign goes before it, the rest)"""
        coefficient, rest = expr.as_coeff_Mul()
        is_negative = bool(coefficient < 0)
        top, bottom = abs(coefficient).as_numer_denom()
        above, under = (
            [] if float(one) == 1 else [Node("number", f"{float(one):.{DIGITS}g}")] for one in (top, bottom)
        )
        after = []
        for factor in sorted(factors_of(rest) if rest != 1 else (), key=_place):
            base, power = factor.args if factor.is_Pow else (factor, ONE)
            is_under = power.is_Number and power < 0
            power = -power if is_under else power
            if base.is_Add and power.is_Integer and evaluated(base, self.values) < 0:
                base, is_negative = -base, is_negative != bool(power % 2)
            elif base.func is sympy.log and power == 1 and _is_ratio(base.args[0]) and evaluated(base, self.values) < 0:
                base, is_negative = sympy.log(1 / base.args[0]), not is_negative
            node = self._power(base, power)
            (under if is_under else after if base.args and _is_tall(node) else above).append(node)
        if not (under and above) or any(node.children for node in under):
            above, after = above + after, []
        above = above or [Node("number", "1")]
        if len(under) > 1:
            under = [Node("*", "*" * (len(under) - 1), tuple(under))]
        signs = "*" * (len(above) - 1) + "/" * len(under)
        fraction = Node("*", signs, (*above, *under)) if signs else above[0]
        return is_negative, Node("*", "*" * len(after), (fraction, *after)) if after else fraction

    def _power(self, base: Expr, power: Expr) -> Node:
        if power == sympy.S.Half:
            return _call("sqrt", self.tree(base))
        if power != 1:
            return Node("^", "", (self.tree(base), self.tree(power)))
        if base.is_Add:
            return self.tree(base)
        if base == sympy.E:
            return _call("exp", Node("number", "1"))
        if base.is_Symbol or base == sympy.pi:
            return Node("name", str(base))
        if type(base).__name__ not in _CALLS:
            raise NoClosedForm("The formula needs a function that is not elementary.")
        return _call(_CALLS[type(base).__name__], *map(self.tree, base.args))

    def tree(self, expr: Expr) -> Node:
        terms = sorted(sympy.Add.make_args(expr), key=lambda one: (size(one), not one.is_Number))
        (is_negative, first), *later = sorted(map(self._product, terms), key=lambda pair: pair[0])
        first = Node("neg", "", (first,)) if is_negative else first
        signs = "".join("-" if minus else "+" for minus, _ in later)
        return Node("+", signs, (first, *(node for _, node in later))) if later else first

    def text(self, expr: Expr) -> str:
        return plain(self.tree(with_decimals(unsealed(expr))))

    def elementary(self, expr: Expr) -> str:
        """With max and min as roots, so that it needs no function beyond those of any calculator."""
        return plain(_without_extremes(self.tree(with_decimals(unsealed(expr)))))

    def latex(self, expr: Expr, taken: Collection[str]) -> str:
        """It goes on with a line for each sealed part and, if it is long, for each that it holds several times."""
        lines = {"": with_decimals(expr)}
        for letter in (one for one in LETTERS if one not in taken):
            counts: Counter[Expr] = Counter(part for line in lines.values() for part in sympy.preorder_traversal(line))
            repeated = [
                part
                for part, count in counts.items()
                if count > 1 and size(part) >= SMALLEST_NAMED and not divides(part)
            ]
            parts = [part for part in counts if part.func is sealed]
            is_done = len(lines) > MOST_NAMED or max(map(size, lines.values())) <= LONGEST_UNBROKEN
            if not parts and (is_done or not repeated):
                break
            part: Expr = max(parts or repeated, key=size)
            sign = -1 if part.is_Add and evaluated(part, self.values) < 0 else 1
            named = part.args[0] if parts else sign * part
            self.values[letter] = evaluated(named, self.values)
            stand_in: Expr = sympy.Symbol(letter)
            either_way = {part: sign * stand_in, -part: -sign * stand_in}
            lines = {name: line.xreplace(either_way) for name, line in lines.items()} | {letter: named}
        return ", \\\\ ".join(
            f"{name} &= {tree_latex(self.tree(unsealed(line)))}".lstrip() for name, line in lines.items()
        )

    def condition(self, condition: Condition) -> tuple[str, str] | None:
        """(as text, as LaTeX), or nothing if it holds for all positive parameters."""
        expr = with_decimals(condition.expr)
        if isinstance(expr, sealed):  # a density on the cycle
            return None
        if condition.relation == "whole":
            return f"{self.text(expr)} is whole", f"{latex(self.text(expr))} \\in \\mathbb{{N}}"
        positive = {one: sympy.Dummy(positive=True) for one in expr.free_symbols}

        def is_plain(factor: Expr) -> bool:
            own = (factor.base if factor.is_Pow else factor).xreplace(positive)
            decays = own.is_Add and isinstance(1 - own, sympy.exp) and (1 - own).args[0].is_negative
            return bool(own.is_positive or decays)

        if condition.relation != "=":
            expr = reduce(lambda a, b: a * b, (one for one in factors_of(expr) if not is_plain(one)), ONE)
            if is_plain(expr):
                return None
        terms = sympy.Add.make_args(expr)
        right = -sum((one for one in terms if one.could_extract_minus_sign()), ZERO)
        sides = self.text(expr + right), self.text(right)
        relation = condition.relation
        if (expr + right).is_number and relation != "=":
            sides, relation = sides[::-1], relation.replace(">", "<")
        return f" {relation} ".join(sides), f" {_RELATIONS[relation]} ".join(map(latex, sides))
