"""Expressions that differ only in their symbols, as those of a family's members do, share one *pattern*.

What SymPy works out for a pattern holds for all of them, and one loop in the kernel serves them all.
"""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from functools import lru_cache

import sympy

from .symbolic import Expr, Variable, summed, t, variable, variables_in

REMEMBERED = 16384


@dataclass(frozen=True)
class Pattern:
    template: Expr
    """Its symbols are numbered by their place among the `leaves`. A long sum is one variable."""
    leaves: tuple[Expr, ...]

    @property
    def stand_ins(self) -> dict[Expr, Expr]:
        return {leaf: _stand_in(leaf, place) for place, leaf in enumerate(self.leaves)}

    def filled(self, expr: Expr) -> Expr:
        """From an expression in the template's symbols."""
        return expr.xreplace({stand_in: leaf for leaf, stand_in in self.stand_ins.items()})

    def places_of(self, numbers: Collection[int]) -> frozenset[int]:
        """The template's variables for these."""
        leaves = enumerate(self.leaves)
        return frozenset(place for place, leaf in leaves if isinstance(leaf, Variable) and leaf.number in numbers)


def _is_leaf(expr: Expr) -> bool:
    return isinstance(expr, summed) or (expr.is_Symbol and expr != t)


def _kind(leaf: Expr) -> type:
    return Variable if isinstance(leaf, summed) else type(leaf)


def _stand_in(leaf: Expr, place: int) -> Expr:
    return variable(place) if _kind(leaf) is Variable else type(leaf)(f"c{place}")


def _leaves(expr: Expr) -> Iterator[Expr]:
    if _is_leaf(expr):
        yield expr
    else:
        for part in expr.args:
            yield from _leaves(part)


def _in_order(expr: Expr, uses: Counter[Expr]) -> tuple[str, list[Expr]]:
    """(its form without names, its leaves in that order). SymPy's own order of terms goes by the names."""
    if _is_leaf(expr):
        return f"{_kind(expr).__name__}{uses[expr]}", [expr]
    if not expr.args:
        return repr(float(expr)) + type(expr).__name__ if expr.is_Number else str(expr), []
    parts = [_in_order(part, uses) for part in expr.args]
    if expr.is_Add or expr.is_Mul:
        parts.sort(key=lambda part: (part[0], [leaf.number for leaf in part[1] if isinstance(leaf, Variable)]))
    form = f"{type(expr).__name__}({','.join(form for form, _ in parts)})"
    return form, [leaf for _, leaves in parts for leaf in leaves]


@lru_cache(maxsize=REMEMBERED)
def _templates(form: str, places: tuple[int, ...]) -> list[Expr]:
    """Room for the one template of this form."""
    return []


@lru_cache(maxsize=REMEMBERED)
def pattern_of(expr: Expr) -> Pattern:
    form, in_order = _in_order(expr, Counter(_leaves(expr)))
    places = {leaf: place for place, leaf in enumerate(dict.fromkeys(in_order))}
    known = _templates(form, tuple(places[leaf] for leaf in in_order))
    if not known:
        known.append(expr.xreplace({leaf: _stand_in(leaf, place) for leaf, place in places.items()}))
    return Pattern(known[0], tuple(places))


@lru_cache(maxsize=REMEMBERED)
def _slope(template: Expr, symbol: Expr) -> Expr:
    return template.diff(symbol)


def slopes_of(expr: Expr) -> dict[Expr, Expr]:
    """By each variable outside its long sums, and by each of those as a whole."""
    pattern = pattern_of(expr)
    moving = {leaf: stand_in for leaf, stand_in in pattern.stand_ins.items() if variables_in(leaf)}
    return {leaf: pattern.filled(_slope(pattern.template, stand_in)) for leaf, stand_in in moving.items()}


@lru_cache(maxsize=REMEMBERED)
def gradient_of(expr: Expr) -> dict[int, Expr]:
    """By the number of each variable in it."""
    if isinstance(expr, summed):
        found = [gradient_of(term) for term in expr.args[0].args]
    else:
        found = [
            {leaf.number: slope}
            if isinstance(leaf, Variable)
            else {number: slope * inner for number, inner in gradient_of(leaf).items()}
            for leaf, slope in slopes_of(expr).items()
        ]
    terms: dict[int, list[Expr]] = {}
    for part in found:
        for number, slope in part.items():
            terms.setdefault(number, []).append(slope)
    return {number: sympy.Add(*terms[number]) for number in sorted(terms)}


def sums_in(expressions: Iterable[Expr]) -> list[Expr]:
    """The long ones, each after those within it."""
    found: dict[Expr, None] = {}

    def gather(expr: Expr) -> None:
        for leaf in _leaves(expr):
            if isinstance(leaf, summed) and leaf not in found:
                gather(leaf.args[0])
                found[leaf] = None

    for expr in expressions:
        gather(expr)
    return list(found)
