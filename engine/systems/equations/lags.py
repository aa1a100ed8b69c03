"""What formulas read of the past: delayed variables, delayed weather, and integrals over the last stretch of time."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np
import sympy

from ...errors import InputError
from ...formulas.symbolic import Daily, Expr, is_fixed, summed, t, variable, variables_in

MAX_TERMS = 1024
"""Four for each member of the largest family."""
QUADRATURE_NODES = 48
RESOLVED_ANGLE = 70.0
"""With so many nodes, an oscillation of up to this angle over the integral's length is integrated to 1e-8."""
ZERO: Expr = sympy.S.Zero


@dataclass(frozen=True)
class Term:
    """A variable's value some time ago. In expressions it is a further variable, numbered on from the last."""

    variable: int
    lag: Expr
    """It may hold t, the weather, variables and earlier terms."""
    integrand: Expr | None = None
    """With this, the term is its integral from `lag` ago until `ends` ago. `variable` is then one that it reads."""
    ends: Expr = ZERO

    @property
    def moves(self) -> bool:
        """It is not simply read from the history at a constant lag."""
        return self.integrand is not None or not is_fixed(self.lag)

    @property
    def moving_formulas(self) -> list[Expr]:
        return [one for one in (self.lag, self.ends, self.integrand) if self.moves and one is not None]


@dataclass(frozen=True)
class DelayedWeather:
    """In expressions it is a further list of the weather."""

    list: int
    lag: Expr


class Lags:
    """All that an ecology's formulas have read so far. Each comes after those that it needs."""

    def __init__(self, size: int, lists: int) -> None:
        self._size = size
        self._lists = lists
        self._numbers: dict[Term, int] = {}
        self.terms: list[Term] = []
        self.weather: list[DelayedWeather] = []
        self.needs: dict[int, set[int]] = {}
        """For each term, as a variable, the others that must be kept for it."""
        self.is_complete = False

    def _check_room(self) -> None:
        if self.is_complete:
            raise InputError("A rule can use the past only by a name: put it in a definition, such as ago = x(t - 2).")
        if len(self.terms) + len(self.weather) == MAX_TERMS:
            raise InputError(f"There are more than {MAX_TERMS} delayed terms, counting each member's: use fewer.")

    def _symbol(self, term: Term, also_needs: Collection[int] = ()) -> Expr:
        if term not in self._numbers:
            self._check_room()
            number = self._numbers[term] = self._size + len(self.terms)
            self.needs[number] = {*also_needs, *self.terms_behind(term.lag), *self.terms_behind(term.ends)}
            self.terms.append(term)
        return variable(self._numbers[term])

    def terms_behind(self, expr: Expr) -> set[int]:
        """As variables, with all that they need in turn."""
        read = {number for number in variables_in(expr) if number >= self._size}
        return read.union(*(self.needs[number] for number in read))

    @property
    def always_kept(self) -> set[int]:
        """As variables: the terms that move and all that they need, even if only an idle definition holds them."""
        moving = (variable(number) for number, term in enumerate(self.terms, self._size) if term.moves)
        return set().union(*map(self.terms_behind, (*moving, *(one.lag for one in self.weather))))

    def _earlier_variable(self, number: int, lag: Expr) -> Expr:
        if number < self._size:
            return self._symbol(Term(number, lag))
        term = self.terms[number - self._size]
        begins = lag + self.delayed(term.lag, lag)
        if term.integrand is None:
            return self._symbol(replace(term, lag=begins))
        return self._integral(term.integrand, begins, lag + self.delayed(term.ends, lag))

    def _earlier_weather(self, one: Daily, lag: Expr) -> Expr:
        known = self.weather[one.number - self._lists] if one.number >= self._lists else None
        wanted = replace(known, lag=lag + self.delayed(known.lag, lag)) if known else DelayedWeather(one.number, lag)
        if wanted not in self.weather:
            self._check_room()
            self.weather.append(wanted)
        return Daily.of(self._lists + self.weather.index(wanted))

    def delayed(self, expr: Expr, lag: Expr) -> Expr:
        if lag == 0:
            return expr
        earlier = {variable(number): self._earlier_variable(number, lag) for number in sorted(variables_in(expr))}
        earlier |= {one: self._earlier_weather(one, lag) for one in sorted(expr.atoms(Daily), key=str)}
        return expr.xreplace(earlier | {t: t - lag})

    def _integral(self, integrand: Expr, begins: Expr, ends: Expr) -> Expr:
        """Its variables are also kept as they were at both its ends, so that steps land where a jump passes one."""
        read = sympy.Add(*map(variable, variables_in(integrand) or [0]))
        at_ends = [self.terms_behind(self.delayed(read, lag)) for lag in (begins, ends)]
        first = min(variables_in(read))
        subject = first if first < self._size else self.terms[first - self._size].variable
        return self._symbol(Term(subject, begins, integrand, ends), self.terms_behind(integrand).union(*at_ends))

    def integral(self, integrand: Expr, length: Expr) -> Expr:
        if is_fixed(integrand) or length == 0:
            return integrand * length
        reads_moving = any(self.terms[number - self._size].moves for number in self.terms_behind(integrand))
        if reads_moving or any(one.number >= self._lists for one in integrand.atoms(Daily)):
            barred = "another integral, delayed weather or a lag that varies"
            raise InputError(f"An integral cannot hold {barred}: name the integral, and delay that name instead.")
        return self._integral(integrand, length, ZERO)


def with_sums_for_integrals(terms: Sequence[Term], size: int) -> tuple[list[Term], dict[Expr, Expr]]:
    """(the terms with further ones, each integral as Gauss's sum of those). Near a state of rest that is as good."""
    nodes, weights = np.polynomial.legendre.leggauss(QUADRATURE_NODES)
    found = list(terms)
    sums: dict[Expr, Expr] = {}

    def earlier(number: int, lag: Expr) -> Expr:
        term = Term(number, ZERO) if number < size else terms[number - size]
        found.append(replace(term, lag=term.lag + lag))
        return variable(size + len(found) - 1)

    for number, term in enumerate(terms, size):
        if term.integrand is None:
            continue
        length = term.lag - term.ends
        parts = []
        for node, weight in zip(nodes, weights, strict=True):
            lag = term.ends + float(0.5 + 0.5 * node) * length
            read = {variable(one): earlier(one, lag) for one in sorted(variables_in(term.integrand))}
            parts.append(float(0.5 * weight) * term.integrand.xreplace(read))
        sums[variable(number)] = length.xreplace(sums) * summed(sympy.Add(*parts))
    return found, sums
