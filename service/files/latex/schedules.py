"""The times of a pulse, such as t = (n + l - 1)T, as the keys of a rule."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

import sympy

from ....engine.formulas.syntax import Node, names_in, walk
from ....engine.formulas.typeset import plain
from .source import LatexError
from .trees import factors_of, terms_of

COUNTERS = ("n", "k", "j", "i", "m", "h")
"""In the order in which one is taken to count the periods."""
MOST_PARTS, MOST_DIGITS = 15, 15
"""Of what is worked out in a schedule. Anything larger is kept as it is."""
_HOW = "write them as in t = nT, t = (n + l - 1)T or t = 10, 25"


@dataclass(frozen=True)
class CounterRange:
    """What is said of a counter. An end that is not said is left out."""

    first: int | None = None
    last: Node | None = None
    is_listed: bool = False
    """As in n = 1, 2, ..., which nobody says of a parameter."""


def _algebra(node: Node, counters: Collection[str], start: int) -> Any:
    """Sums and products are worked out. All else is a symbol, whose name is its formula."""
    is_counted = not set(counters).isdisjoint(names_in(node))
    is_small = is_counted or sum(1 for _ in walk(node)) <= MOST_PARTS
    if node.kind == "number" and len(node.text) <= MOST_DIGITS and "e" not in node.text.lower():
        return sympy.Rational(node.text)
    if node.kind in ("+", "neg") and is_small:
        return sympy.Add(*(_algebra(term, counters, start) * int(f"{sign}1") for sign, term in terms_of(node)))
    if node.kind == "*" and is_small:
        factors = factors_of(node)
        return sympy.Mul(*(_algebra(one, counters, start) ** (1 if sign == "*" else -1) for sign, one in factors))
    if is_counted and node.kind != "name":
        raise LatexError(f"These times are not evenly spaced: {_HOW}.", start)
    return sympy.Symbol(plain(node) if node.kind in ("name", "member", "number", "call") else f"({plain(node)})")


def _typed(value: Any) -> str:
    """With 0.35 for 7/20."""
    fractions = [one for one in value.atoms(sympy.Rational) if one.q > 1 and 10**6 % one.q == 0 and abs(one) < 10**6]
    decimals = {one: sympy.Float(one) for one in fractions}
    return sympy.sstr(value.xreplace(decimals), full_prec=False).replace("**", "^")


def _per(length: Any, period: Any) -> Any:
    return sympy.Add(*(term / period for term in sympy.Add.make_args(length)))


def _is_negative(value: Any) -> bool:
    """Whatever the parameters, if those are positive."""
    return value != 0 and all(term.could_extract_minus_sign() for term in sympy.Add.make_args(value))


def _phase(period: Any, offset: Any, first: int | None) -> dict[str, Any]:
    """Unless the count is said to begin elsewhere, it begins at the first time after 0."""
    share = _per(offset, period)
    is_share = share.free_symbols.isdisjoint(period.free_symbols) and (period.free_symbols or share.is_number)
    number, rest = share.as_coeff_Add()
    if first is None:
        first = -int(sympy.floor(number))
        first = max(0, first + bool(_is_negative(rest) or (rest == 0 and number.is_integer)))
    share += first
    if share == 1:
        return {}
    is_within = 0 < share < 1 if share.is_number else share.as_coeff_Add()[0] == int(_is_negative(rest))
    if is_share and is_within and period.free_symbols:
        return {"at": share}
    return {"first": offset + first * period if share.is_number or not is_share else share * period}


def counter_in(times: Node, ranges: Mapping[str, CounterRange], taken: Collection[str] | None) -> str | None:
    """`taken` are the names that the equations use. Without them, only a letter with a range can count."""
    names = names_in(times)
    ranged = [name for name in (*COUNTERS, *names) if name in names and name in ranges]
    endless = [name for name in ranged if ranges[name].last is None]
    listed = [name for name in endless if ranges[name].is_listed]
    if taken is None:
        return next(iter(listed + endless), None)
    usual = [name for name in (COUNTERS if times.kind == "*" else COUNTERS[:2]) if name in names]
    free = [name for name in usual if name in endless or name not in (*taken, *ranged)]
    return next(iter(listed + free + endless + ranged + (usual if len(names) > 1 else [])), None)


def periodic(times: Node, counter: str, ranges: Mapping[str, CounterRange], start: int) -> dict[str, str]:
    repeats = [name for name in names_in(times) if name != counter and name in ranges and ranges[name].last]
    symbols = [sympy.Symbol(name) for name in (counter, *repeats)]
    time = _algebra(times, (counter, *repeats), start)
    if sum(1 for node in walk(times) if node.kind == "name" and node.text in (counter, *repeats)) > 4:
        raise LatexError(f"These times cannot be read: {_HOW}.", start)
    period, *steps = (time.diff(symbol) for symbol in symbols)
    offset = time.subs(dict.fromkeys(symbols, 0))
    is_broken = any(one.has(*symbols, sympy.nan, sympy.zoo) for one in (period, offset, *steps))
    if is_broken or period == 0 or _is_negative(period) or len(steps) > 1:
        raise LatexError(f"These times are not evenly spaced: {_HOW}.", start)
    counted = ranges.get(counter, CounterRange())
    if steps:
        inner, whole = ranges[repeats[0]], _per(offset, period)
        if inner.first != 1 or not whole.is_integer or counted.first not in (None, -whole) or counted.last:
            raise LatexError("Write pulses within a period as in t = (n + j/(m + 1))T, j = 1, \\ldots, m.", start)
        return {"every": _typed(period), "at": _typed(_per(steps[0], period)), "repeat": plain(inner.last or times)}
    keys = {"every": period, **_phase(period, offset, counted.first)}
    if counted.last:  # half a period after the last, so that rounding cannot decide
        keys["until"] = offset + (_algebra(counted.last, (), start) + sympy.Rational(1, 2)) * period
    return {key: _typed(value) for key, value in keys.items()}


def within_each_period(low: Node, high: Node, counter: str, start: int) -> tuple[str, str, str]:
    """For nT < t ≤ (n + l)T: the period, where in it the stretch begins, and its length."""
    n = sympy.Symbol(counter)
    begins, ends = (_algebra(one, (counter,), start) for one in (low, high))
    period = begins.diff(n)
    if period == 0 or period.has(n, sympy.nan, sympy.zoo) or ends.diff(n) != period:
        raise LatexError("This stretch of time does not repeat: write one such as nT < t \\le (n + l)T.", start)
    first, last = (_per(one.subs(n, 0), period) for one in (begins, ends))
    whole = sympy.floor(first.as_coeff_Add()[0])
    return _typed(period), _typed((first - whole) * period), _typed((last - first) * period)
