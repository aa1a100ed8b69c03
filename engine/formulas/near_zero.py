"""What a formula does as densities go to zero, and how to write it so that it keeps its digits there.

1 - (1 + x/2)^-2 is x to first order, but in floating point it is 0 below x = 1e-16. Each term of such a sum is split
into its value at zero and its change from there. The values cancel on paper, and the changes have exact forms.
"""

from collections.abc import Collection, Sequence
from contextlib import suppress
from functools import lru_cache
from typing import Any

import numpy as np
import sympy
from sympy.codegen.cfunctions import expm1, log1p

from .. import tasks
from .numeric import sampled
from .patterns import pattern_of
from .symbolic import Expr, Variable, below, floor, gate, maximum, minimum, nodes_in, summed, variable, variables_in

ZERO: Expr = sympy.S.Zero
SAMPLES, ROUNDING = 32, 4e-15
SERIES_TERMS, MOST_SERIES_OPERATIONS = 6, 25
LONGEST_EXACT, MOST_EXACT_OPERATIONS, LARGEST_FLOAT = 2**200, 8, 1e308
SERIES_REACH = 1e-10
"""A series is used while its last terms are below this share of its first ones."""


class SingularError(Exception):
    """The expression divides by zero there, or takes its logarithm."""


def at_zero(expr: Expr, zeros: Collection[int]) -> Expr:
    """With these variables at 0. An exponent that is a parameter is taken to have the sign that it is written with."""
    if isinstance(expr, Variable):
        return ZERO if expr.number in zeros else expr
    if variables_in(expr).isdisjoint(zeros):
        return expr
    if isinstance(expr, summed):
        return _sum_at_zero(expr, variables_in(expr).intersection(zeros))
    if isinstance(expr, gate) and at_zero(expr.args[0], zeros) == 0:
        return ZERO
    parts = [at_zero(part, zeros) for part in expr.args]
    if expr.is_Pow and parts[0] == 0:
        if parts[1] == 0 or parts[1].could_extract_minus_sign():
            raise SingularError
        return ZERO
    if isinstance(expr, sympy.log) and parts[0] == 0:
        raise SingularError
    value = expr.func(*parts)
    if value.has(sympy.I, sympy.zoo, sympy.nan):
        raise SingularError
    return _as_one_number(value) if value.is_number else value


@lru_cache(maxsize=4096)
def _sum_at_zero(total: Expr, zeros: frozenset[int]) -> Expr:
    return summed(at_zero(total.args[0], zeros))


def _as_one_number(value: Expr) -> Expr:
    """Kept exact, nested powers grow to millions of digits, and SymPy evaluates nested logarithms again and again."""
    if value in (0, 1, -1):
        return value
    number = value.evalf(17)
    if not number.is_comparable or abs(number) > LARGEST_FLOAT:
        raise SingularError
    if value.is_Rational:
        return number if max(abs(value.p), value.q) > LONGEST_EXACT else value
    return number if sympy.count_ops(value) > MOST_EXACT_OPERATIONS else value


def adds_up_to_zero(terms: Sequence[Expr], *, any_sign: bool = True) -> bool:
    """For all values of the parameters, or for ordinary positive ones. SymPy sees that only if the terms are written
    alike, so they are tried at random points."""
    if sympy.Add(*terms) == 0:
        return True
    random = np.random.default_rng(0)

    def draw(symbol: Expr) -> np.ndarray:
        sizes = random.uniform(0.3, 1.7, SAMPLES)
        if any_sign and not isinstance(symbol, Variable):
            sizes[SAMPLES // 2 :] *= random.choice([-100, -1, 1, 100], SAMPLES // 2)
        return sizes

    values = sampled(terms, draw)
    values = values[:, np.isfinite(values).all(0)]
    size = np.abs(values).sum(0)
    cancels = (size > 0) & (np.abs(values.sum(0)) <= ROUNDING * size)
    return bool(cancels.any() and (cancels | (size == 0) | (not any_sign)).all())


def _collected(pieces: Sequence[Expr]) -> Expr:
    """Their sum, with the coefficients of each product of variables added up first."""
    coefficients: dict[Expr, list[Expr]] = {}
    for piece in pieces:
        coefficient, product = piece.as_independent(*piece.atoms(Variable), as_Add=False)
        coefficients.setdefault(product, []).append(coefficient)
    return sympy.Add(*(product * sympy.Add(*parts) for product, parts in coefficients.items()))


def _change_of_power(base: Expr, exponent: Expr, zeros: Collection[int]) -> Expr:
    start = at_zero(base, zeros)
    if not variables_in(exponent).isdisjoint(zeros):
        return start ** at_zero(exponent, zeros) * expm1(_change(exponent * sympy.log(base), zeros))
    change = _change(base, zeros)
    if not exponent.is_Integer:
        return start**exponent * expm1(exponent * log1p(change / start))
    count = abs(exponent)
    rise = change * sympy.Add(*(base**k * start ** (count - 1 - k) for k in range(count)))
    return rise if exponent > 0 else -rise / (base * start) ** count


def _change_of_function(expr: Expr, zeros: Collection[int]) -> Expr:
    start = at_zero(expr.args[0], zeros)
    change = _change(expr.args[0], zeros)
    half: Expr = change / 2
    functions: Any = sympy
    match expr:
        case sympy.exp() | expm1():
            return functions.exp(start) * expm1(change)
        case sympy.log():
            return log1p(change / start)
        case log1p():
            return log1p(change / (1 + start))
        case sympy.sin():
            return 2 * functions.cos(start + half) * functions.sin(half)
        case sympy.cos():
            return -2 * functions.sin(start + half) * functions.sin(half)
        case sympy.tanh():
            return expr.func(change) * (1 - expr * expr.func(start))
        case minimum() | maximum():
            value = at_zero(expr, zeros)
            return expr.func(*(_change(part, zeros) + (at_zero(part, zeros) - value) for part in expr.args))
    raise SingularError


def _change(expr: Expr, zeros: Collection[int]) -> Expr:
    """expr - at_zero(expr), written without that subtraction."""
    if variables_in(expr).isdisjoint(zeros):
        return ZERO
    if at_zero(expr, zeros) == 0:
        return expr
    if expr.is_Add:
        return sympy.Add(*(_change(term, zeros) for term in expr.args))
    if expr.is_Mul:
        first, rest = expr.as_two_terms()
        return _change(first, zeros) * rest + at_zero(first, zeros) * _change(rest, zeros)
    if expr.is_Pow:
        return _change_of_power(expr.base, expr.exp, zeros)
    return _change_of_function(expr, zeros)


def _without_cancelling(node: Expr, zeros: Collection[int]) -> Expr:
    if isinstance(node, sympy.log):
        is_one = adds_up_to_zero([at_zero(node.args[0], zeros), sympy.S.NegativeOne])
        return log1p(_change(node.args[0], zeros)) if is_one else node
    if not node.is_Add:
        return node
    starts = {term: start for term in node.args if (start := at_zero(term, zeros)) != 0}
    if all(start == term for term, start in starts.items()):
        return node
    pieces = [piece for start in starts.values() for piece in sympy.Add.make_args(start)]
    # Through a min or a max, as in max(c - x, 0) - c, pieces can cancel for some values of the parameters only.
    kinked = [piece for piece in pieces if piece.has(minimum, maximum)]
    may_cancel = any(adds_up_to_zero([one, other], any_sign=False) for one in kinked for other in pieces)
    left = ZERO if adds_up_to_zero(pieces) else _collected(pieces)
    if left != 0 and not may_cancel and not any(-piece in pieces for piece in pieces):
        return node
    return sympy.Add(left, *(_change(term, zeros) for term in node.args))


@np.errstate(invalid="ignore")
def _with_series(node: Expr, number: int) -> Expr:
    """For a sum that is 0/0 on the way to its limit of 0, such as 1 - (1 - exp(-x))/x."""
    if (
        not node.is_Add
        or node.has(minimum, maximum, below, gate, floor)
        or sympy.count_ops(node) > MOST_SERIES_OPERATIONS
    ):
        return node
    x = variable(number)
    random = np.random.default_rng(0)
    nearing = np.repeat([1e-4, 1e-7], SAMPLES)

    def draw(symbol: Expr) -> np.ndarray:
        return nearing if symbol == x else np.tile(random.uniform(0.6, 1.7, SAMPLES), 2)

    terms = sampled(node.args, draw).reshape(len(node.args), 2, SAMPLES)
    shares = np.abs(terms.sum(0)) / np.maximum(np.abs(terms).sum(0), 1e-300)
    if not ((shares[0] < 1e-2) & (shares[1] < 1e-5)).all():
        return node
    plain = node.replace(expm1, lambda u: sympy.exp(u) - sympy.S.One).replace(log1p, lambda u: sympy.log(1 + u))
    try:
        series = sympy.Poly(sympy.series(sympy.nsimplify(plain, rational=True), x, 0, SERIES_TERMS).removeO(), x)
    except (sympy.PoleError, sympy.PolynomialError, NotImplementedError, ValueError):
        return node
    parts = [series.coeff_monomial(x**power) * x**power for power in range(SERIES_TERMS)]
    near: Expr = below(parts[-1] ** 2 + parts[-2] ** 2, SERIES_REACH**2 * (parts[1] ** 2 + parts[2] ** 2))
    return near * sympy.Add(*parts) + (1 - near) * node


@lru_cache(maxsize=4096)
def _keeping_digits(expr: Expr, groups: tuple[frozenset[int], ...]) -> Expr:
    if not expr.args or not (present := variables_in(expr)):
        return expr
    tasks.current().check()
    node = expr.func(*(_keeping_digits(part, groups) for part in expr.args))
    if not node.is_Add and not isinstance(node, sympy.log):
        return node
    singles = [frozenset([number]) for number in sorted(present)]
    for zeros in dict.fromkeys([*singles, *(present.intersection(group) for group in groups), present]):
        try:
            node = _without_cancelling(node, zeros) if zeros else node
        except SingularError:
            node = _with_series(node, *zeros) if len(zeros) == 1 else node
    return node


@lru_cache(maxsize=1024)
def _sum_keeping_digits(total: Expr, groups: tuple[frozenset[int], ...]) -> Expr:
    return summed(sympy.Add(*(keeping_digits(term, groups) for term in total.args[0].args)))


def keeping_digits(expr: Expr, groups: tuple[frozenset[int], ...]) -> Expr:
    """The same function, exact to rounding as any one variable, any of these groups or all variables go to 0."""
    pattern = pattern_of(expr)
    sums = {place: leaf for place, leaf in enumerate(pattern.leaves) if isinstance(leaf, summed)}
    vanishing = tuple(
        pattern.places_of(group).union(place for place, total in sums.items() if vanishes(total, group))
        for group in groups
    )
    exact = _keeping_digits(pattern.template, vanishing)
    expr = expr if exact == pattern.template else pattern.filled(exact)
    exact_sums = {total: _sum_keeping_digits(total, groups) for total in sums.values()}
    return expr.xreplace({old: new for old, new in exact_sums.items() if new != old})


def vanishes(expr: Expr, zeros: Collection[int]) -> bool:
    """It goes to 0 with these variables."""
    pattern = pattern_of(expr)
    if any(isinstance(leaf, summed) for leaf in pattern.leaves):
        return _vanishes(expr, variables_in(expr).intersection(zeros))
    return _vanishes(pattern.template, pattern.places_of(zeros))


@lru_cache(maxsize=4096)
def _vanishes(expr: Expr, zeros: frozenset[int]) -> bool:
    """The other side of a min(0, ...) is taken to have its written sign."""

    def settled(node: Expr) -> Expr:
        other = node.args[0] + node.args[1]
        is_negative = {term.could_extract_minus_sign() for term in sympy.Add.make_args(other)}
        if 0 not in node.args or len(is_negative) > 1:
            return node
        return ZERO if is_negative == {isinstance(node, maximum)} else other

    try:
        left = at_zero(expr, zeros)
        return (left.replace(lambda node: isinstance(node, minimum | maximum), settled) if _kinks(left) else left) == 0
    except SingularError:
        random = np.random.default_rng(0)

        def draw(symbol: Expr) -> np.ndarray:
            is_zero = isinstance(symbol, Variable) and symbol.number in zeros
            return random.uniform(1.1, 1.9, SAMPLES) * (1e-100 if is_zero else 1.0)

        return bool((np.abs(sampled([expr], draw)) < 1e-20).all())


def _kinks(expr: Expr) -> frozenset[Expr]:
    return nodes_in(expr, (minimum, maximum))


def compared_in(expr: Expr, zeros: Collection[int]) -> frozenset[int]:
    """The variables in any min or max whose two sides meet as these go to 0, if it holds more than one of them."""
    choices = (node for node in _kinks(expr) if len(variables_in(node).intersection(zeros)) > 1)
    return frozenset().union(*(variables_in(node) for node in choices if vanishes(node.args[0] - node.args[1], zeros)))


def singular_in(expr: Expr, zeros: Collection[int]) -> frozenset[int]:
    """The variables in any ratio, root or logarithm of something that vanishes with these."""
    found: frozenset[int] = frozenset()
    for node in nodes_in(expr, (sympy.Pow, sympy.log)):
        if node.is_Pow and node.exp.is_Integer and node.exp > 0:
            continue
        with suppress(SingularError):  # then a node further in is the cause
            found |= variables_in(node.args[0]) if at_zero(node.args[0], zeros) == 0 else frozenset()
    return found
