"""An ecology's growth rates as expressions: what follows from their form, and their values for NumPy."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
import sympy

from ...errors import InputError
from ...formulas.jacobian import Jacobian
from ...formulas.near_zero import compared_in, keeping_digits, singular_in, vanishes
from ...formulas.numeric import Formulas, StateFormulas, Values, numpy_function, side_by_side
from ...formulas.patterns import sums_in
from ...formulas.symbolic import (
    Daily,
    Expr,
    Hoister,
    floor,
    is_fixed,
    is_timed,
    maximum,
    minimum,
    nodes_in,
    symbols_in,
    t,
    variable,
    variables_in,
)
from .ecology import ENEMY, PEST, Ecology
from .lags import Term, with_sums_for_integrals
from .moments import in_the_end, moments_in
from .scope import scope_of
from .switches import Switches, clashes_among, sliding_switches, with_sliding

MAX_COEFFICIENTS = 6000


class Equations:
    def __init__(self, ecology: Ecology, rates: Sequence[Expr] | None = None) -> None:
        """With `rates`, the ecology gives only the names and the roles."""
        self.ecology = ecology
        self.size = len(ecology.variables)
        self._roles = tuple(frozenset(ecology.members(role)) for role in (PEST, ENEMY))
        lags = scope_of(ecology).lags
        self.terms = [
            term if term.integrand is None else replace(term, integrand=self.keeping_digits(term.integrand))
            for term in lags.terms
        ]
        self.delayed = np.array([term.variable for term in self.terms], int)
        """The variable of each term."""
        self.delayed_weather = lags.weather
        self.past = scope_of(ecology).past
        self.rates: list[Expr] = list(
            rates or (self.keeping_digits(scope_of(ecology).rate(name)) for name in ecology.variables)
        )
        self.noise = {number: self.keeping_digits(size) for number, size in scope_of(ecology).noise.items()}
        found = Switches()
        self.smooth_rates = [found.with_modes(rate) for rate in self.rates]
        """With a mode in place of each switch."""
        self.smooth_terms = [_with_modes(term, found) for term in self.terms]
        self.delayed_days = [found.with_modes(floor(t - one.lag)) for one in self.delayed_weather]
        """Each is a switch, so steps land where it changes."""
        self.switches = found.listed
        self.sliding = sliding_switches(self.switches, self.smooth_rates, self.clocks)
        self.clashes = clashes_among(self.sliding, self.smooth_rates)
        self.flow = with_sliding(self.smooth_rates, self.clashes)
        self.lasting_rates = list(map(in_the_end, self.rates))
        hoist = Hoister()
        self.hoisted: list[Expr] = [hoist(in_the_end(self.without_delays(rate))) for rate in self.lasting_rates]
        """The lasting rates in terms of c0, c1..., which are the `coefficients`. Here the past equals the present."""
        self.stepped: list[Expr] = [hoist(rate) for rate in self.flow]
        """The same for the kernels, with delays, modes and sliding."""
        self.sum_constants = {total: hoist.append(sympy.S.Zero) for total in sums_in(self.stepped)}
        """Where the compiled rates add up each long sum."""
        self.daily_constants = [hoist.mode_number(Daily.of(number)) for number in range(len(ecology.weather))]
        of_terms = [formula for term in self.smooth_terms for formula in term.moving_formulas]
        of_weather = (Daily.of(len(ecology.weather) + number) for number in range(len(self.delayed_weather)))
        for formula in (*of_terms, *of_weather, *self.delayed_days):
            hoist(formula)  # so that every part of the tape finds their modes in one place
        self.modes = hoist.modes
        self.coefficients = hoist.constants
        if len(self.coefficients) > MAX_COEFFICIENTS:
            raise InputError(f"The equations hold more than {MAX_COEFFICIENTS} coefficients: simplify them.")
        self.constants = Formulas(self.coefficients)
        self.is_timed = any(map(is_timed, (*self.rates, *self.formulas_of_terms)))
        self.forced = any(map(is_timed, (*self.lasting_rates, *map(in_the_end, self.formulas_of_terms))))
        self.has_delays = any(number >= self.size for rate in self.rates for number in variables_in(rate))
        self.signed = self._marking(*ecology.signed)
        self.pest = self._marking(PEST)
        self.enemy = self._marking(ENEMY)

    def _marking(self, *names: str) -> np.ndarray:
        return np.isin(np.arange(self.size), [number for name in names for number in self.ecology.members(name)])

    def present(self, number: int) -> int:
        """The variable itself, also for one of its delayed terms."""
        return number if number < self.size else self.terms[number - self.size].variable

    def sources(self, numbers: Collection[int]) -> frozenset[int]:
        """The variables behind these variables and terms. An integral may have several."""
        return frozenset().union(*(variables_in(self.without_delays(variable(number))) for number in numbers))

    def with_past(self, numbers: Collection[int]) -> frozenset[int]:
        """These variables, and the terms that are zero if they have always been."""
        found = set(numbers)
        for number, term in enumerate(self.terms, self.size):
            if term.variable in found if term.integrand is None else vanishes(term.integrand, found):
                found.add(number)
        return frozenset(found)

    def _at_rest(self, number: int) -> Expr:
        term = self.terms[number - self.size]
        if term.integrand is None:
            return variable(term.variable)
        return self.without_delays((term.lag - term.ends) * term.integrand)

    def without_delays(self, expr: Expr) -> Expr:
        """As if the past had been like the present."""
        delayed = (number for number in variables_in(expr) if number >= self.size)
        return expr.xreplace({variable(number): self._at_rest(number) for number in delayed})

    @property
    def has_moving_lags(self) -> bool:
        """An integral, or a lag that varies."""
        return any(term.moves for term in self.terms)

    @cached_property
    def formulas_of_terms(self) -> list[Expr]:
        """The lags that vary, and the integrals' lengths and integrands. Time may come in through these too."""
        found = [formula for term in self.terms for formula in term.moving_formulas]
        integrals = [(term.integrand, term.lag) for term in self.terms if term.integrand is not None]
        return found + [integrand.xreplace({t: t - lag}) for integrand, lag in integrals if moments_in(integrand)]

    def keeping_digits(self, expr: Expr) -> Expr:
        return keeping_digits(expr, self._roles)

    @cached_property
    def self_generated(self) -> np.ndarray:
        """Per variable: its growth vanishes with it, so that nothing but a rule can bring it back from zero."""
        vanishing = np.array([vanishes(rate, {number}) for number, rate in enumerate(self.rates)])
        return vanishing & ~self.signed & ~self._switched_at_zero

    @cached_property
    def _switched_at_zero(self) -> np.ndarray:
        event_functions = {switch.written for switch in self.switches}
        return np.array([variable(number) in event_functions for number in range(self.size)])

    @cached_property
    def empties(self) -> np.ndarray:
        """Per variable: it is held to an absolute error.

        It loses what entered it a lag ago, as juveniles do; or it has a switch at its own zero; or it may begin to fill
        at a kink in time, as degree-days do after a cold night.
        """

        def loses_the_past(number: int) -> bool:
            losses = (term for term in sympy.Add.make_args(self.rates[number]) if term.could_extract_minus_sign())
            delayed = (term for term in losses if max(variables_in(term), default=0) >= self.size)
            return any(not vanishes(term, [number]) for term in delayed)

        found = np.array([loses_the_past(number) for number in range(self.size)]) | self._switched_at_zero
        is_kinked = [t in symbols_in(rate) and bool(nodes_in(rate, (minimum, maximum))) for rate in self.rates]
        found |= np.isin(np.arange(self.size), list(self.clocks)) & is_kinked | bool(self.ecology.weather)
        return found & ~self.self_generated & ~self.signed

    @cached_property
    def regular(self) -> np.ndarray:
        """Per variable: it is self-generated, and once it is tiny no rate depends on just how tiny."""
        densities = self.with_past(np.flatnonzero(~self.signed).tolist())
        singular = {n for rate in self.rates for n in singular_in(rate, densities) | compared_in(rate, densities)}
        return self.self_generated & ~np.isin(np.arange(self.size), list(self.sources(singular)))

    @cached_property
    def rare_pests_are_linear(self) -> bool:
        """Nothing flows into them from outside, and no ratio or root vanishes with them."""
        pests = self.ecology.members(PEST)
        ever = self.with_past(pests)
        is_closed = all(vanishes(self.rates[number], ever) for number in pests)
        return is_closed and not any(singular_in(formula, ever) for formula in (*self.rates, *self.formulas_of_terms))

    @cached_property
    def noise_powers(self) -> dict[int, Expr]:
        """d ln(noise)/d ln(density), for each density whose noise does not shrink in proportion to it."""
        return {
            number: variable(number) * size.diff(variable(number)) / size
            for number, size in self.noise.items()
            if size != 0 and not self.signed[number] and (singular_in(size, [number]) or not vanishes(size, [number]))
        }

    @cached_property
    def clocks(self) -> frozenset[int]:
        """Variables that only count time in their own way, such as degree-days."""
        found: frozenset[int] = frozenset()
        while found != (more := frozenset(n for n, rate in enumerate(self.rates) if variables_in(rate) <= found)):
            found = more
        return found

    @cached_property
    def _growth(self) -> StateFormulas:
        return StateFormulas(self.hoisted)

    @cached_property
    def _constant_names(self) -> list[str]:
        return [f"c{number}" for number in range(len(self.coefficients))]

    def _named_constants(self, values: Values) -> Values:
        return dict(zip(self._constant_names, self.constants(values), strict=True))

    def growth(self, values: Values, points: np.ndarray) -> np.ndarray:
        """[..., rate] at points [..., variable], at time 0."""
        return self._growth(self._named_constants(values), np.asarray(points, float))

    @cached_property
    def _jacobian(self) -> Jacobian:
        return Jacobian(self.hoisted, self.size)

    @cached_property
    def _noise_sizes(self) -> tuple[Formulas, Callable[..., list[Any]]]:
        hoist = Hoister()
        sizes = [hoist(self.without_delays(size)) for size in self.noise.values()]
        constants = [sympy.Symbol(f"c{number}") for number in range(len(hoist.constants))]
        return Formulas(hoist.constants), numpy_function(sizes, [*map(variable, range(self.size)), t, *constants])

    def noise_sizes(self, values: Values, points: np.ndarray, times: np.ndarray) -> np.ndarray:
        """[..., noisy variable]"""
        constants, function = self._noise_sizes
        return side_by_side(function(*np.moveaxis(points, -1, 0), times, *constants(values)), points.shape[:-1])

    def jacobian(self, values: Values, points: np.ndarray) -> np.ndarray:
        """[..., rate, variable]"""
        return self._jacobian(self._named_constants(values), points)

    @cached_property
    def _near_rest(self) -> tuple[list[Term], list[Expr]]:
        """(terms, lasting rates), with sums in place of the integrals. All that follows is of these."""
        terms, sums = with_sums_for_integrals(self.terms, self.size)
        return terms, [in_the_end(rate.xreplace(sums)) for rate in self.lasting_rates]

    @cached_property
    def lags(self) -> Formulas:
        """Those that are constant, and 0 for the others."""
        return Formulas([term.lag if is_fixed(term.lag) else sympy.S.Zero for term in self._near_rest[0]])

    @cached_property
    def lags_at_rest(self) -> StateFormulas:
        """To first order, a lag that follows the state stays as it is at an equilibrium (Cooke and Huang 1996)."""
        return StateFormulas([in_the_end(self.without_delays(term.lag)) for term in self._near_rest[0]])

    @cached_property
    def subjects(self) -> np.ndarray:
        """The variable of each variable and each delayed term. As an index, it gives a state a constant past."""
        return np.array([*range(self.size), *(term.variable for term in self._near_rest[0])])

    @cached_property
    def delayed_growth(self) -> StateFormulas:
        """As `growth`, at points that go on with a value for each delayed term."""
        return StateFormulas(self._near_rest[1])

    @cached_property
    def delayed_jacobian(self) -> Jacobian:
        """By each variable and each delayed term, at such points."""
        return Jacobian(self._near_rest[1], len(self.subjects))


def _with_modes(term: Term, switches: Switches) -> Term:
    integrand = None if term.integrand is None else switches.with_modes(term.integrand)
    return Term(term.variable, switches.with_modes(term.lag), integrand, switches.with_modes(term.ends))


@lru_cache(maxsize=128)
def equations_of(ecology: Ecology) -> Equations:
    return Equations(ecology)
