"""A system while pests are rare: the rest without them, and their own equations and pulses to first order."""

from collections.abc import Collection
from functools import cache
from typing import Any

import sympy

from ...formulas.symbolic import Daily, Expr, gate, is_fixed, t, variable, variables_in
from ...systems.equations.ecology import PEST
from ...systems.equations.moments import in_the_end
from ...systems.equations.scope import scope_of
from ...systems.rules.actions import Action, Inequality
from ...systems.system import System
from .algebra import ZERO
from .premises import NoClosedForm, Premises, without_floats

_SINGULAR = "A formula has a ratio or a root of densities that vanish, so it has no linear part for rare pests."


def _joined_powers(expr: Expr) -> Expr:
    """x^p/x is x^(p - 1)."""
    is_plain = all(power.exp.is_number for power in expr.atoms(sympy.Pow))
    return expr if is_plain else sympy.powsimp(expr, deep=True, combine="exp")


class RarePests:
    def __init__(self, system: System, premises: Premises) -> None:
        self.system = system
        self.premises = premises
        self.pests = system.ecology.members(PEST)
        self._zeros = system.equations.with_past(self.pests)
        self._typed_rate = cache(self._new_typed_rate)
        self.rate = cache(self._rate)
        self.jump = cache(self._jump)
        self.actions = [action for action in system.lasting if self._acts(action)]

    def at_zero(self, expr: Expr, zeros: Collection[int]) -> Expr:
        if variables_in(expr).isdisjoint(zeros):
            return self.premises.decided(expr)
        if not expr.args or (expr.func is gate and self.at_zero(expr.args[0], zeros) == 0):
            return ZERO
        parts = [self.at_zero(part, zeros) for part in expr.args]
        if expr.is_Pow and parts[0] == 0:
            if is_fixed(parts[1]) and self.premises.is_positive(parts[1]):
                return ZERO
            if not is_fixed(parts[1]) or self.premises.pinned(parts[1]) != 0:
                raise NoClosedForm(_SINGULAR)
            return sympy.S.One
        value: Any = expr.func(*parts)
        if value.has(sympy.zoo, sympy.nan):
            raise NoClosedForm(_SINGULAR)
        return self.premises.decided(value)

    def _holds(self, one: Inequality) -> bool | None:
        """Nothing, if that changes along the cycle."""
        side = self.at_zero(without_floats(one.event_function), self._zeros)
        return self.premises.is_positive(side, or_zero=not one.strict) if is_fixed(side) and side != 0 else None

    def _acts(self, action: Action) -> bool:
        clauses = [set(map(self._holds, clause)) for clause in action.clauses]
        if clauses and all(False in clause for clause in clauses):
            return False
        if not action.rule.scheduled or action.rule.wait or (clauses and {True} not in clauses):
            raise NoClosedForm("When a rule acts depends on the state or on a wait, even while pests are rare.")
        return True

    def _new_typed_rate(self, number: int) -> Expr:
        rate = in_the_end(scope_of(self.system.ecology).rate(self.system.variables[number]))
        if rate.has(Daily):
            raise NoClosedForm("The rates follow the weather.")
        return without_floats(rate)

    def _rate(self, number: int) -> Expr:
        """Of a variable that is no pest."""
        return self.at_zero(self._typed_rate(number), self._zeros)

    def _typed_jump(self, action: Action | None, number: int) -> Expr:
        new = without_floats(action.changes.get(number, variable(number))) if action else variable(number)
        if new.has(t, Daily):
            raise NoClosedForm("What a rule does depends on the time.")
        return new

    def _jump(self, action: Action | None, number: int) -> Expr:
        """The new value of a variable that is no pest."""
        return self.at_zero(self._typed_jump(action, number), self._zeros)

    def slope(self, expr: Expr, number: int, zeros: Collection[int]) -> Expr:
        derivative = expr.diff(variable(number))
        return _joined_powers(self.at_zero(_joined_powers(derivative), zeros))

    def _linear_part(self, exprs: list[Expr]) -> list[list[Expr]]:
        if any(self.at_zero(expr, self._zeros) != 0 for expr in exprs):
            raise NoClosedForm("Pests come from a variable that is not counted among them.")
        lagged = [number for number in self._zeros if number not in self.pests]
        if any(self.slope(expr, number, self._zeros) != 0 for expr in exprs for number in lagged):
            raise NoClosedForm("Rare pests grow with a lag, so their multiplier solves a transcendental equation.")
        return [[self.slope(expr, number, self._zeros) for number in self.pests] for expr in exprs]

    def growth(self) -> list[list[Expr]]:
        """The pests' Jacobian."""
        return self._linear_part([self._typed_rate(number) for number in self.pests])

    def survival(self, action: Action) -> list[list[Expr]]:
        """The Jacobian of their new values."""
        return self._linear_part([self._typed_jump(action, number) for number in self.pests])
