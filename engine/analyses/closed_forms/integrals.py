"""The integrals that are elementary: of exponentials, powers and waves, and of ratios in one exponential."""

from functools import lru_cache, reduce

import sympy
from sympy.simplify.fu import TR8

from ...formulas.symbolic import Expr
from .algebra import HIGHEST_DEGREE, ONE, ZERO, exp, factored, factors_of, log, terms_in
from .premises import NoClosedForm

s: Expr = sympy.Dummy("s")
"""The time since the last pulse."""
NOT_ELEMENTARY = "It takes an integral over the pest-free cycle for which no elementary form was found."


def _slope(expr: Expr) -> Expr:
    slope = expr.diff(s)
    if slope.has(s):
        raise NoClosedForm(NOT_ELEMENTARY)
    return slope


def _of_product(part: Expr) -> Expr | None:
    """An antiderivative of s^n * exp(a*s), or of a sine or a cosine times exp(a*s)."""
    factors = factors_of(part)
    exponent = sympy.Add(*(one.args[0] for one in factors if one.func is exp))
    rest: Expr = sympy.Mul(*(one for one in factors if one.func is not exp))
    rate = factored(_slope(exponent))
    growth = exp(rate * s + exponent.xreplace({s: ZERO}))
    if rest.func in (sympy.sin, sympy.cos):
        return growth * (rate * rest - rest.diff(s)) / (rate**2 + _slope(rest.args[0]) ** 2)
    base, power = (s, ZERO) if rest.is_number else rest.as_base_exp()
    if base != s or not power.is_Integer or power < 0:
        return None
    if rate == 0:
        return growth * s * rest / (power + 1)
    return growth * sympy.Add(*(rest.diff(s, k) / (-rate) ** k for k in range(power + 1))) / rate


def _of_ratio(part: Expr) -> Expr:
    """From 0 to s, by partial fractions in u = exp(a*s)."""
    rates = {one: _slope(one.args[0]) for one in part.atoms(sympy.exp) if one.has(s)}
    first = min(rates.values(), key=sympy.default_sort_key, default=ONE)
    ratios = {one: sympy.cancel(rate / first) for one, rate in rates.items()}
    if not ratios or not all(ratio.is_Rational for ratio in ratios.values()):
        raise NoClosedForm(NOT_ELEMENTARY)
    unit = abs(reduce(sympy.gcd, ratios.values()))
    rate = first * unit
    u: Expr = sympy.Dummy("u")
    rational = part.xreplace({one: one.xreplace({s: ZERO}) * u ** (ratio / unit) for one, ratio in ratios.items()})
    if (
        rational.has(s)
        or not rational.is_rational_function(u)
        or max(map(abs, ratios.values())) > HIGHEST_DEGREE * unit
    ):
        raise NoClosedForm(NOT_ELEMENTARY)
    opaque = {one: sympy.Dummy() for one in rational.atoms(sympy.Function, sympy.Pow) if _is_opaque(one)}
    above, under = sympy.cancel(rational.xreplace(opaque)).as_numer_denom()
    step = reduce(sympy.gcd, [power for one in (above, under) for (power,) in sympy.Poly(one, u).monoms()]) or ONE
    rational, rate = (above / under).xreplace({u: u ** (ONE / step)}), rate * step
    total = ZERO
    for fraction in sympy.Add.make_args(sympy.apart(rational / u, u)):
        coefficient, shape = factored(fraction).as_independent(u, as_Add=False)
        base, power = (u, ZERO) if shape == 1 else shape.as_base_exp()
        if (slope := base.diff(u)).has(u):
            raise NoClosedForm(NOT_ELEMENTARY)
        base = sympy.collect(base, u)
        start, end = base.xreplace({u: ONE}), base.xreplace({u: exp(rate * s)})
        if power != -1:
            change = (end ** (power + 1) - start ** (power + 1)) / (power + 1)
        else:
            change = rate * s if base == u else log(end / start)
        total += coefficient * change / (slope * rate)
    return total.xreplace({symbol: one for one, symbol in opaque.items()})


def _is_opaque(node: Expr) -> bool:
    return not (node.is_Pow and node.exp.is_Integer)


def _distributed(power: Expr) -> Expr:
    """(y*exp(-d*s))^n is y^n*exp(-n*d*s), as a density is not negative."""
    level, decay = power.base.as_independent(s, as_Add=False)
    return level**power.exp * exp(decay.args[0] * power.exp) if isinstance(decay, sympy.exp) else power


@lru_cache(maxsize=256)
def integral(expr: Expr) -> Expr:
    """From 0 to s."""
    expr = expr.replace(lambda node: node.is_Pow and node.base.has(s) and not node.exp.has(s), _distributed)
    total = ZERO
    for whole, factor in terms_in(expr, s).items():
        for part, coefficient in terms_in(TR8(whole) if whole.has(sympy.sin, sympy.cos) else whole, s).items():
            found = _of_product(part)
            total += factor * coefficient * (_of_ratio(part) if found is None else found - found.xreplace({s: ZERO}))
    return total
