"""The few steps of algebra that the derivation needs. SymPy's general ones are too slow, and their results too long."""

from collections.abc import Callable, Iterable
from functools import reduce
from itertools import product
from typing import Any

import sympy

from ...formulas.symbolic import Expr
from .premises import NoClosedForm, sealed

ZERO: Expr = sympy.S.Zero
ONE: Expr = sympy.S.One
exp: Callable[[Expr], Expr] = sympy.exp
log: Callable[[Expr], Expr] = sympy.log
factored: Callable[[Expr], Expr] = sympy.factor
seal: Callable[[Expr], Expr] = sealed
multiplied_out: Callable[[Expr], Expr] = sympy.expand_mul
factors_of: Callable[[Expr], tuple[Expr, ...]] = sympy.Mul.make_args
HIGHEST_DEGREE = 60
MOST_OPERATIONS = 1500
"""No formula that can be printed comes of more."""
TOO_LONG = "The formula would be too long to print."


def terms_in(expr: Expr, *symbols: Any) -> dict[Expr, Expr]:
    """As a sum, with the coefficient of each product that holds these symbols. The coefficients stay as they are."""
    if not expr.has(*symbols):
        return {ONE: expr} if expr != 0 else {}
    pairs: Iterable[tuple[Expr, Expr]] = [(expr, ONE)]
    if expr.is_Add:
        pairs = (pair for term in expr.args for pair in terms_in(term, *symbols).items())
    elif expr.is_Mul or (expr.is_Pow and expr.exp.is_Integer and expr.exp > 1 and expr.base.is_Add):
        factors = expr.args if expr.is_Mul else [expr.base] * int(expr.exp)
        chosen = product(*(terms_in(factor, *symbols).items() for factor in factors))
        pairs = ((sympy.Mul(*(one[0] for one in each)), sympy.Mul(*(one[1] for one in each))) for each in chosen)
    found: dict[Expr, Expr] = {}
    for part, coefficient in pairs:
        found[part] = found.get(part, ZERO) + coefficient
    return {part: coefficient for part, coefficient in found.items() if coefficient != 0}


def joined_exponentials(expr: Expr) -> Expr:
    def join(node: Expr) -> Expr:
        exponent = sympy.Add(*(one.args[0] for one in node.args if one.func is exp))
        others = (one for one in node.args if not isinstance(one, sympy.exp))
        exponent = sympy.factor_terms(multiplied_out(exponent))
        return sympy.Mul(
            *others, exp(exponent if exponent.has(sympy.Function) else _shortest(exponent, factored(exponent)))
        )

    return expr.replace(lambda node: node.is_Mul and sum(isinstance(one, sympy.exp) for one in node.args) > 1, join)


def _as_rational(expr: Expr) -> tuple[Expr, dict[Expr, Expr]]:
    """(with a symbol for all that is no sum, product or whole power, what each stands for)

    exp(-d*T/2) and exp(-d*T) become powers of one symbol, so that they can cancel.
    """
    exponents = {
        one: multiplied_out(one.args[0]).as_coefficients_dict()
        for one in sorted(expr.atoms(sympy.exp), key=sympy.default_sort_key)
    }
    symbols: dict[Expr, Expr] = {}

    def symbol(node: Expr) -> Expr:
        return symbols.setdefault(node, sympy.Dummy())

    def power(part: Expr, multiple: Expr) -> Expr:
        multiples = [one[part] for one in exponents.values() if part in one]
        unit = abs(reduce(sympy.gcd, multiples)) * (1 if min(multiples) > 0 else -1)
        unit = unit if max(abs(one / unit) for one in multiples) <= HIGHEST_DEGREE else multiple
        return symbol(exp(unit * part)) ** (multiple / unit)

    def masked(node: Expr) -> Expr:
        if node in exponents:
            return sympy.Mul(*(power(*pair) for pair in exponents[node].items()))
        if node.is_Pow and node.exp.is_Integer and abs(node.exp) <= HIGHEST_DEGREE:
            return masked(node.base) ** node.exp
        if node.is_Add or node.is_Mul:
            return node.func(*map(masked, node.args))
        return symbol(node) if node.args else node

    return masked(expr), {symbol: node for node, symbol in symbols.items()}


def size(expr: Expr) -> int:
    return 1 + sum(map(size, expr.args))


def _shortest(*forms: Expr) -> Expr:
    return min(forms, key=size)


def _nested(polynomial: Expr, symbols: Iterable[Expr]) -> Expr:
    """A sum, collected by these symbols if that is shorter."""
    if not polynomial.is_Add:
        return polynomial
    forms = [polynomial]
    for chosen in (polynomial.free_symbols.intersection(symbols), polynomial.free_symbols.difference(symbols)):
        if chosen:
            terms = terms_in(polynomial, *chosen)
            forms.append(sympy.Add(*(part * factored(coefficient) for part, coefficient in terms.items())))
    return _shortest(*forms)


def tidy(expr: Expr) -> Expr:
    """The shorter of itself and its factors."""
    if size(expr) > MOST_OPERATIONS:
        raise NoClosedForm(TOO_LONG)
    rational, meanings = _as_rational(expr)
    factors = (one.as_base_exp() for one in factors_of(factored(rational)))
    rebuilt = sympy.Mul(*(_nested(base, meanings) ** power for base, power in factors))
    return _shortest(joined_exponentials(rebuilt.xreplace(meanings)), joined_exponentials(expr))


def numerator_of(expr: Expr) -> Expr:
    fraction: Expr = sympy.together(expr)
    return fraction.as_numer_denom()[0]


def roots_of(expr: Expr, unknown: Expr, highest: int = 4) -> list[Expr] | None:
    """Of a rational function, if its numerator is of at most this degree, with only linear and quadratic factors."""
    if not expr.is_rational_function(unknown):
        return None
    numerator = numerator_of(expr)
    degree = max(map(_degree, terms_in(numerator, unknown)), default=0)
    if degree > highest:
        return None
    factors = [numerator]
    if degree > 1:
        rational, meanings = _as_rational(expr)
        above = factored(rational).as_numer_denom()[0]
        factors = [one.as_base_exp()[0].xreplace(meanings) for one in factors_of(above)]
    found = []
    for factor in (one for one in factors if one.has(unknown)):
        terms = terms_in(factor, unknown)
        c, b, a = (tidy(terms.pop(unknown**power, ZERO)) for power in range(3))
        if terms:
            return None
        if a != 0:
            middle = seal(b) if b.is_Add else b
            found += [(sign * sympy.sqrt(middle**2 - 4 * a * c) - middle) / (2 * a) for sign in (1, -1)]
        elif b != 0:
            found.append(tidy(-c / b))
    return found


def _degree(power: Expr) -> Expr:
    return ZERO if power == 1 else power.as_base_exp()[1]


def solutions(left: Expr, right: Expr, unknown: Expr) -> list[Expr]:
    """Of left = right, by undoing one function after the other. Those that are elementary, and perhaps more."""
    if left == unknown:
        return [right]
    terms = terms_in(left, unknown)
    right -= terms.pop(ONE, ZERO)
    if len(terms) > 1 and all(isinstance(part, sympy.log) for part in terms):
        unit = next(iter(terms.values()))
        powers = {part.args[0]: sympy.cancel(coefficient / unit) for part, coefficient in terms.items()}
        if not all(power.is_Integer for power in powers.values()):
            return []
        return solutions(sympy.Mul(*(base**power for base, power in powers.items())), exp(right / unit), unknown)
    if len(terms) == 1:
        ((part, coefficient),) = terms.items()
        inverse = right / sympy.factor_terms(coefficient)
        if part == unknown:
            return [inverse]
        if isinstance(part, sympy.log | sympy.exp):
            return solutions(part.args[0], (exp if isinstance(part, sympy.log) else log)(inverse), unknown)
        if part.is_Pow and not part.exp.has(unknown):
            return solutions(part.base, inverse ** (1 / part.exp), unknown)
        if part.is_Pow and not part.base.has(unknown):
            return solutions(part.exp, log(inverse) / log(part.base), unknown)
    level = sympy.Dummy()
    rest = sympy.Add(*(part * coefficient for part, coefficient in terms.items()))
    return [root.xreplace({level: right}) for root in roots_of(rest - level, unknown, highest=1) or ()]
