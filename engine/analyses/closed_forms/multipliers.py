"""The Floquet multipliers of rare pests on the pest-free cycle."""

from dataclasses import dataclass
from functools import cache

import sympy

from ...formulas.symbolic import Expr, floor, is_fixed, t, variable, variables_in
from ...systems.rules.actions import Action
from ...systems.system import System
from .algebra import ONE, ZERO, exp, factors_of, log, terms_in, tidy
from .cycle import ANY_COUNT, Cycle, blocks_of
from .premises import Condition, NoClosedForm, Premises, sealed, unsealed
from .rare_pests import RarePests
from .schedule import CountNeeded, Schedule, schedule_of
from .windows import mean_over_season

_GAP: Expr = sympy.Dummy("gap")
"""Between two stages' own rates. As one symbol it is not multiplied out."""


@dataclass(frozen=True)
class Multiplier:
    """factor*exp(exponent): what the pulses leave, and the growth between them."""

    factor: Expr
    exponent: Expr

    @property
    def value(self) -> Expr:
        exponents = [one.args[0] for one in factors_of(self.factor) if one.func is exp]
        return self.factor / sympy.Mul(*map(exp, exponents)) * exp(sympy.Add(self.exponent, *exponents))

    @property
    def logarithm(self) -> Expr:
        powers = (one.as_base_exp() for one in factors_of(unsealed(self.factor)))
        return unsealed(self.exponent) + sympy.Add(*(power * log(base) for base, power in powers))


class _Monodromy:
    def __init__(self, rare: RarePests, schedule: Schedule) -> None:
        self.rare = rare
        self.schedule = schedule
        self.growth = rare.growth()
        self.survival: dict[Action | None, list[list[Expr]]] = {one: rare.survival(one) for one in rare.actions}
        self._cycle = cache(lambda variables, is_timed: Cycle(rare, schedule, variables, is_timed=is_timed))

    def multipliers(self) -> list[Multiplier]:
        places = range(len(self.growth))
        matrices = [self.growth, *self.survival.values()]
        blocks = blocks_of({i: [j for j in places if any(one[i][j] != 0 for one in matrices)] for i in places})
        if max(map(len, blocks)) > 2:
            raise NoClosedForm("More than two stages of the pest turn into each other.")
        return list(dict.fromkeys(self._of_one(*one) if len(one) == 1 else self._of_two(one) for one in blocks))

    def _on_cycle(self, expr: Expr) -> Expr:
        """With the level of all that is at rest. What changes along the cycle stays a variable."""
        numbers = variables_in(expr)
        size = self.rare.system.equations.size
        courses = {variable(n): self._cycle(frozenset([n]), False).courses[variable(n)] for n in numbers if n < size}
        levels = {one: course for one, course in courses.items() if not course.has(sympy.Dummy)}
        zeros = [one.number for one, level in levels.items() if level == 0]
        return self.rare.premises.decided(self.rare.at_zero(expr, zeros).xreplace(levels))

    def _integral(self, growth: Expr) -> Expr:
        equations = self.rare.system.equations
        terms = terms_in(self._on_cycle(growth), t, *map(variable, variables_in(growth)))
        total = self.schedule.period * terms.pop(ONE, ZERO)
        for part, coefficient in terms.items():
            if part.has(floor) and not variables_in(part):
                total += coefficient * self.schedule.period * mean_over_season(part, self.rare.premises)
                continue
            if len(variables_in(part)) == 1 and not part.has(t):  # over a whole period, one lag makes no difference
                part = equations.without_delays(part)
            total += coefficient * self._cycle(variables_in(part), part.has(t)).integral(part)
        return total

    def _left_by(self, index: int, survival: Expr) -> Expr:
        """The share that the pulse at the end of this stretch leaves."""
        survival = self._on_cycle(survival)
        if is_fixed(survival):
            return survival
        if any(one.count != 1 for one in self.schedule.stretches):
            raise CountNeeded(ANY_COUNT)
        cycle = Cycle(self.rare, self.schedule, variables_in(survival), is_timed=True, all_pulses=True)
        return cycle.before_pulse(survival, index)

    def _of_one(self, i: int) -> Multiplier:
        factor = ONE
        for index, stretch in enumerate(self.schedule.stretches):
            if stretch.action:
                left = self._left_by(index, self.survival[stretch.action][i][i])
                self.rare.premises.note(Condition(left, ">="))
                if stretch.count != 1:  # SymPy would leave exp(r)^n as it is
                    growths = [one for one in factors_of(left) if one.func is exp]
                    factor *= exp(sympy.Add(*(one.args[0] for one in growths)) * stretch.count)
                    left /= sympy.Mul(*growths)
                factor *= left**stretch.count
        return Multiplier(factor, self._integral(self.growth[i][i]))

    def _of_two(self, block: list[int]) -> Multiplier:
        """The larger eigenvalue. What changes along the cycle must harm both stages alike."""
        (a, b), (c, d) = ([self._on_cycle(self.growth[i][j]) for j in block] for i in block)
        varying = (t, *map(variable, variables_in(a + d)))
        steady_a, steady_d = (terms_in(one, *varying).get(ONE, ZERO) for one in (a, d))
        shared = a - steady_a
        if not all(map(is_fixed, (b, c))) or sympy.expand(shared - d + steady_d) != 0:
            raise NoClosedForm("Two stages of the pest turn into each other, at rates that change along the cycle.")
        product: Expr = sympy.eye(2)
        survivals = ONE
        own = self.schedule.of([self.rare.pests[i] for i in block])
        for stretch in own.stretches:
            if stretch.count != 1:
                raise CountNeeded(ANY_COUNT)
            pulse: Expr = sympy.eye(2)
            if stretch.action:
                pulse = sympy.Matrix(
                    [[self._on_cycle(self.survival[stretch.action][i][j]) for j in block] for i in block]
                )
            if not all(map(is_fixed, pulse)):
                raise NoClosedForm("What a pulse does to two stages of the pest changes along the cycle.")
            for entry in pulse:
                self.rare.premises.note(Condition(entry, ">="))
            product = pulse * _flow(steady_a, b, c, steady_d, stretch.length) * product
            survivals *= pulse.det(method="berkowitz")
        determinant = tidy(survivals) * exp((steady_a + steady_d) * own.period)
        trace = tidy(product.trace()).xreplace({_GAP: steady_a - steady_d})
        return Multiplier((trace + sympy.sqrt(trace**2 - 4 * determinant)) / 2, self._integral(shared))


def _flow(a: Expr, b: Expr, c: Expr, d: Expr, time: Expr) -> Expr:
    """The exponential of [[a, b], [c, d]]*time, by Sylvester's formula."""
    if b * c == 0:
        mixed = time * exp(a * time) if a == d else (exp(a * time) - exp(d * time)) / (a - d)
        return sympy.Matrix([[exp(a * time), b * mixed], [c * mixed, exp(d * time)]])
    root: Expr = sealed(sympy.sqrt((a - d) ** 2 + 4 * b * c))
    high, low = (exp((a + d + sign * root) * time / 2) for sign in (1, -1))
    even: Expr = sealed(high + low)
    odd: Expr = sealed((high - low) / root)
    return sympy.Matrix([[(even + odd * _GAP) / 2, b * odd], [c * odd, (even - odd * _GAP) / 2]])


def multipliers_of(system: System, premises: Premises) -> list[Multiplier]:
    """One for each pest, or pair of stages. μ pest is the largest."""

    def derived(any_count: bool) -> list[Multiplier]:
        rare = RarePests(system, premises)
        # A scout who finds nothing still has a part in the period.
        idle = (one for one in system.lasting if one.rule.scheduled and one not in rare.actions)
        periods = [*system.seasons, *(one.numbers["every"] for one in idle if rare.actions)]
        return _Monodromy(rare, schedule_of(rare.actions, periods, premises, any_count=any_count)).multipliers()

    try:
        return derived(any_count=True)
    except CountNeeded:
        premises.conditions.clear()
        return derived(any_count=False)
