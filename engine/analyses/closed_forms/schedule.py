"""One period as a list of stretches, each of which ends in a pulse, with their lengths as expressions."""

import math
from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import reduce

import sympy

from ...formulas.symbolic import Expr, maximum
from ...systems.rules.actions import Action
from .algebra import ONE, ZERO
from .premises import SAME, Condition, NoClosedForm, Premises, exact

MOST_PULSES = 60


class CountNeeded(NoClosedForm):
    """It cannot be derived for any number of pulses, though perhaps for the present one."""


@dataclass(frozen=True)
class PulsedStretch:
    length: Expr
    action: Action | None
    count: Expr = ONE
    """It comes so many times in a row."""


@dataclass(frozen=True)
class Schedule:
    period: Expr
    begins: Expr
    stretches: tuple[PulsedStretch, ...]

    def of(self, variables: Collection[int]) -> "Schedule":
        """Without the pulses that leave these variables alone."""
        kept: list[PulsedStretch] = []
        idle = ZERO
        for one in self.stretches:
            if one.action is None or not one.action.changes.keys() & variables:
                idle += one.length * one.count
            elif one.count == 1:
                kept.append(replace(one, length=sympy.factor(one.length + idle)))
                idle = ZERO
            else:
                kept += [PulsedStretch(sympy.factor(idle), None), one] if idle != 0 else [one]
                idle = ZERO
        if kept and kept[0].count == 1:
            first = replace(kept[0], length=sympy.factor(kept[0].length + idle))
            return Schedule(self.period, self.begins - idle, (first, *kept[1:]))
        last = [PulsedStretch(sympy.factor(idle), None)] if idle != 0 else []
        return replace(self, stretches=(*kept, *last))

    def shortest(self) -> tuple["Schedule", Expr]:
        """(the part that repeats, how often)"""
        once = [replace(one, count=ONE) for one in self.stretches]
        if len(set(once)) == 1:
            count = sympy.Add(*(one.count for one in self.stretches))
            return Schedule(once[0].length, self.begins, (once[0],)), count
        whole = len(once)
        part = next(n for n in range(1, whole + 1) if self.stretches[:n] * (whole // n) == self.stretches)
        return Schedule(self.period * part / whole, self.begins, self.stretches[:part]), sympy.Integer(whole // part)


@dataclass(frozen=True)
class _Pulses:
    """They fall at the shares first, first + step... of the period."""

    action: Action
    order: int
    first: Expr
    step: Expr = ZERO
    count: Expr = ONE

    @property
    def last(self) -> Expr:
        return sympy.cancel(self.first + (self.count - 1) * self.step)


def _common_period(periods: list[Expr], premises: Premises, any_count: bool) -> tuple[Expr, list[Expr]]:
    """(it, how often each fits into it)"""
    longest = max(periods, key=premises.value)
    counts = [sympy.cancel(longest / period) for period in periods]
    if any_count and all(Condition(count, "whole").holds(premises.values) for count in counts):
        for count in counts:
            premises.note(Condition(count, "whole"))
        return longest, counts
    counts = [premises.pinned(count) for count in counts]
    if not all(count.is_Rational for count in counts):
        raise NoClosedForm("The periods have no common period.")
    multiple = reduce(math.lcm, (count.q for count in counts))
    return longest * multiple, [count * multiple for count in counts]


def _within_period(share: Expr, premises: Premises) -> Expr:
    value = premises.value(share)
    return sympy.cancel(share - (0 if value == 0 and not share.is_number else math.ceil(value - SAME) - 1))


def _pulses(action: Action, order: int, fits: Expr, premises: Premises, any_count: bool) -> list[_Pulses]:
    """Of a rule whose own period fits so often into the common one."""
    numbers = {key: exact(expr) for key, expr in action.numbers.items()}
    at = numbers.get("at", ZERO)
    repeat = numbers.get("repeat", ONE)
    shift = (numbers.get("first", ZERO) + numbers.get("after", ZERO)) / numbers["every"]
    at = ONE if at == 0 else at
    if not (fits * repeat).is_number and any_count:
        if shift != 0 or (fits != 1 and sympy.cancel(at * repeat) != 1):
            raise CountNeeded
        premises.note(Condition(repeat, "whole"))
        return [_Pulses(action, order, at / fits, at / fits, fits * repeat)]
    repeat = premises.pinned(repeat)
    if fits * repeat > MOST_PULSES:
        raise NoClosedForm(f"There are more than {MOST_PULSES} pulses in a period.")
    if repeat != numbers.get("repeat", ONE):
        at = at.subs(numbers["repeat"], repeat)
    shares = [_within_period(j * at + shift, premises) for j in range(1, repeat + 1)]
    return [_Pulses(action, order, (k + share) / fits) for k in range(fits) for share in shares]


def _in_order(pulses: list[_Pulses], premises: Premises) -> list[_Pulses]:
    """A train of any number of pulses comes first, and no other pulse may fall within it."""

    def by_time(some: list[_Pulses]) -> list[_Pulses]:
        return sorted(some, key=lambda one: (round(premises.value(one.first) / SAME), one.order))

    singles = [one for one in pulses if one.count == 1]
    trains = [one for one in pulses if one.count != 1]
    if not trains:
        return by_time(singles)
    train = trains[0]
    if len(trains) > 1 or any(premises.value(one.first - train.last) < -SAME for one in singles):
        raise CountNeeded
    if any(one.order < train.order and sympy.cancel(one.first - train.last) == 0 for one in singles):
        last = _Pulses(train.action, train.order, train.last)
        return [replace(train, count=train.count - 1), *by_time([*singles, last])]
    return [train, *by_time(singles)]


def schedule_of(actions: list[Action], seasons: list[Expr], premises: Premises, *, any_count: bool) -> Schedule:
    """With `any_count`, a number of pulses that is a parameter stays one."""
    periods = [exact(action.numbers["every"]) for action in actions]
    periods += [exact(season).replace(maximum, lambda *both: max(both, key=premises.value)) for season in seasons]
    if not periods:
        raise NoClosedForm("No rule acts by a schedule while pests are rare.")
    period, counts = _common_period(periods, premises, any_count)
    listed = zip(actions, counts, strict=False)
    pulses = [one for n, (action, fits) in enumerate(listed) for one in _pulses(action, n, fits, premises, any_count)]
    if not (pulses := _in_order(pulses, premises)):
        return Schedule(period, ZERO, (PulsedStretch(period, None),))
    has_train = pulses[0].count != 1
    begins = ZERO if has_train else pulses[-1].last - 1
    stretches = []
    time, order = begins, -1 if has_train else pulses[-1].order
    for one in pulses:
        share = sympy.factor(one.first - time)
        premises.note(Condition(share, ">=" if order < one.order else ">"))
        stretches.append(PulsedStretch(share * period, one.action, one.count))
        time, order = one.last, one.order
    if has_train and time != 1:
        premises.note(Condition(sympy.factor(1 - time), ">="))
        stretches.append(PulsedStretch(sympy.factor(1 - time) * period, None))
    return Schedule(period, begins * period, tuple(stretches))
