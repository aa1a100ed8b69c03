"""The pest-free cycle of some variables, solved one variable after the other.

Between pulses each must be linear or logistic in itself. Its `course` is then a formula in the time s since the last
pulse and in the values just after that pulse, and the cycle is the fixed point of the courses and pulses in turn.
"""

from collections.abc import Collection, Iterable, Mapping

import sympy

from ...formulas.symbolic import (
    Expr,
    Variable,
    floor,
    gate,
    holds,
    is_fixed,
    maximum,
    minimum,
    t,
    variable,
    variables_in,
)
from .algebra import ONE, ZERO, exp, joined_exponentials, log, roots_of, size, terms_in, tidy
from .integrals import integral, s
from .premises import Condition, NoClosedForm, sealed
from .rare_pests import RarePests
from .rest import at_rest
from .schedule import CountNeeded, Schedule

last_pulse: Expr = sympy.Dummy("t0")
LONGEST_BALANCE_TIDIED = 70
"""In nodes. Beyond it, a common denominator takes long and makes nothing shorter."""
ANY_COUNT = "The pest-free cycle has no formula for any number of pulses."


def reached(first: Iterable[int], needs: Mapping[int, Collection[int]]) -> frozenset[int]:
    found = frozenset(first)
    while found != (more := found.union(*(needs[number] for number in found))):
        found = more
    return found


def blocks_of(needs: Mapping[int, Collection[int]]) -> list[list[int]]:
    """The groups whose members need each other, each after all that it needs."""
    reach = {number: reached([number], needs) for number in needs}
    blocks = {tuple(sorted(other for other in reach[number] if number in reach[other])) for number in needs}
    return [list(block) for block in sorted(blocks, key=lambda block: (len(reach[block[0]]), block))]


def needs_of(rare: RarePests, first: Iterable[int]) -> dict[int, frozenset[int]]:
    """For these variables and all that they depend on, those in its rate and its pulses."""
    needs: dict[int, frozenset[int]] = {}
    waiting = set(first)
    while waiting:
        number = waiting.pop()
        if number >= rare.system.equations.size:
            needs[number] = frozenset([rare.system.equations.present(number)])
        else:
            used = [rare.rate(number), *(rare.jump(action, number) for action in rare.actions)]
            needs[number] = frozenset().union(*map(variables_in, used))
        waiting |= needs[number] - needs.keys()
    return needs


class Cycle:
    def __init__(
        self, rare: RarePests, schedule: Schedule, variables: Iterable[int], *, is_timed: bool, all_pulses: bool = False
    ) -> None:
        """Unless it needs `all_pulses`, it has only the stretches that these variables can tell apart."""
        self.rare = rare
        self.premises = rare.premises
        needs = needs_of(rare, variables)
        own = schedule if all_pulses else schedule.of(needs.keys())
        is_timed |= any(rare.rate(number).has(t) for number in needs if number < rare.system.equations.size)
        self.schedule, self.laps = (own, ONE) if is_timed else own.shortest()
        self.stretches = self.schedule.stretches
        if is_timed and any(one.count != 1 for one in self.stretches):
            raise CountNeeded(ANY_COUNT)
        self.courses: dict[Expr, Expr] = {t: last_pulse + s}
        self.starts: list[dict[Expr, Expr]] = []
        """For each stretch. Where it comes several times, their means."""
        time = self.schedule.begins
        for one in self.stretches:
            self.starts.append({last_pulse: time})
            time += one.length * one.count
        self._solve(needs)

    def _solve(self, needs: Mapping[int, Collection[int]]) -> None:
        for block in blocks_of(needs):
            if lagged := [number for number in block if number >= self.rare.system.equations.size]:
                self._solve_lagged(block, lagged)
            elif self._is_undisturbed(block):
                self._settle({number: self.rare.rate(number) for number in block})
            elif len(block) == 1:
                self._solve_one(block[0])
            else:
                self._solve_without_some(block, needs)

    def _settle(self, rates: dict[int, Expr]) -> None:
        levels = at_rest({number: self.along(rate) for number, rate in rates.items()}, self.premises)
        self.courses |= {variable(number): level for number, level in levels.items()}

    def _is_undisturbed(self, block: list[int]) -> bool:
        is_pulsed = any(self.rare.jump(one.action, n) != variable(n) for one in self.stretches for n in block)
        return not is_pulsed and not any(self.along(self.rare.rate(n)).has(s, sympy.Dummy) for n in block)

    def _solve_lagged(self, block: list[int], lagged: list[int]) -> None:
        equations = self.rare.system.equations
        present = [number for number in block if number not in lagged]
        if present and self._is_undisturbed(present):
            self._settle({number: equations.without_delays(self.rare.rate(number)) for number in present})
        for number in lagged:
            if equations.terms[number - equations.size].integrand is not None:
                raise NoClosedForm("Even without pests there is an integral over the past.")
            level = self.courses.get(variable(equations.present(number)), s)
            if level.has(sympy.Dummy):
                raise NoClosedForm("Even without pests there is a lag in something that changes along the cycle.")
            self.courses[variable(number)] = level

    def _solve_without_some(self, block: list[int], needs: Mapping[int, Collection[int]]) -> None:
        """Variables that act on each other have no formula, unless those that nobody releases die out."""
        rare = self.rare

        def formulas(number: int) -> list[Expr]:
            return [rare.rate(number), *(rare.jump(one.action, number) for one in self.stretches)]

        absent = [number for number in block if all(rare.at_zero(one, [number]) == 0 for one in formulas(number))]
        refusal = NoClosedForm("Even without pests several variables act on each other along the cycle.")
        if not absent:
            raise refusal
        self.courses |= {variable(number): ZERO for number in absent}
        left = [number for number in block if number not in absent]
        self._solve({number: set(needs[number]).intersection(left) for number in left})
        for number in absent:
            growth, *survivals = (rare.slope(one, number, absent) for one in formulas(number))
            pulses = (one.count * log(self.along(each)) for one, each in zip(self.stretches, survivals, strict=True))
            total = self.laps * sympy.Add(*pulses) + self.integral(growth)
            if total.has(sympy.Dummy) or not self.premises.is_positive(-total):
                raise refusal

    def along(self, expr: Expr) -> Expr:
        found = self.premises.decided(expr.xreplace({one: c for one, c in self.courses.items() if _is_constant(c)}))
        if found.has(holds, gate, floor, minimum, maximum):
            raise NoClosedForm("A switch or a kink can be passed along the pest-free cycle.")
        return found.xreplace(self.courses)

    def _course(self, number: int, start: Expr) -> Expr:
        y = variable(number)
        terms = terms_in(self.along(self.rare.rate(number)), y)
        inflow, linear, square = (terms.pop(y**power, ZERO) for power in range(3))
        if terms or (inflow != 0 and square != 0):
            raise NoClosedForm(f"Without pests, {self.rare.system.variables[number]} is neither linear nor logistic.")
        exponent = integral(linear)
        if square != 0:
            return start / (exp(-exponent) - start * _fading(integral(square * exp(exponent)), -exponent))
        return start * exp(exponent) + _fading(integral(inflow * exp(-exponent)), exponent)

    def _solve_one(self, number: int) -> None:
        start: Expr = sympy.Dummy("y")
        course = self._course(number, start)
        means, maps = [], []
        for one, starts in zip(self.stretches, self.starts, strict=True):
            new = self.along(self.rare.jump(one.action, number)).xreplace({variable(number): course})
            if one.count != 1 and (new.atoms(sympy.Dummy) - {s, start} or new.diff(start).has(start)):
                raise CountNeeded(ANY_COUNT)
            new = new.xreplace({**starts, s: one.length})
            mean, new = (start, new) if one.count == 1 else _repeated(new, start, one.count)
            means.append(mean)
            maps.append(new)
        level = self._fixed_point(maps, start)
        if level == 0 and course.xreplace({start: ZERO}) == 0 and all(one.xreplace({start: ZERO}) == 0 for one in maps):
            self.courses[variable(number)] = ZERO
            return
        self.courses[variable(number)] = course
        for starts, mean, new in zip(self.starts, means, maps, strict=True):
            starts[start] = mean.xreplace({start: level})
            level = new.xreplace({start: level})
            level = level if starts is self.starts[-1] else tidy(level)

    def _fixed_point(self, maps: list[Expr], y: Expr) -> Expr:
        after = y
        for one in maps:
            after = one.xreplace({y: after})
        slope = after.diff(y)
        if not slope.has(y):
            gap = 1 - joined_exponentials(slope)
            if not self.premises.is_positive(gap):
                raise NoClosedForm("Without pests something does not settle on a cycle.")
            return tidy(after.xreplace({y: ZERO}) / gap)
        value = self.premises.value
        roots = roots_of(after - y, y) or ()
        stable = [root for root in roots if value(root) >= 0 and abs(value(slope.xreplace({y: root}))) < 1]
        if not stable:
            raise NoClosedForm("The pest-free cycle solves an equation for which no formula was found.")
        level: Expr = max(stable, key=value)
        if any(power.exp == sympy.S.Half for power in level.atoms(sympy.Pow)):
            level = sealed(level)
        self.premises.note(Condition(level if level != 0 else 1 - tidy(slope.xreplace({y: ZERO})), ">"))
        return level

    def before_pulse(self, expr: Expr, index: int) -> Expr:
        return self.along(expr).xreplace({**self.starts[index], s: self.stretches[index].length})

    def _by_balance(self, y: Expr) -> Expr | None:
        """The integral of a variable that decays at a fixed rate: over a cycle it loses all that it gains."""
        if y.number >= self.rare.system.equations.size or _is_constant(self.courses[y]):
            return None
        rate = self.rare.rate(y.number)
        terms = terms_in(rate, t, *map(variable, variables_in(rate)))
        decay = -terms.pop(y, ZERO)
        if decay == 0 or any(part.has(y) for part in terms):
            return None
        gains = [coefficient * self.integral(part) for part, coefficient in terms.items()]
        for action in dict.fromkeys(one.action for one in self.stretches):
            own = [(index, one.count) for index, one in enumerate(self.stretches) if one.action is action]
            change = self.rare.jump(action, y.number) - y
            for part, coefficient in terms_in(change, *map(variable, variables_in(change))).items():
                found = sympy.Add(*(_times(count, self.before_pulse(part, index)) for index, count in own))
                gains.append(self.laps * coefficient * tidy(found))
        total = sympy.factor_terms(sympy.Add(*gains))
        return (tidy(total) if size(total) <= LONGEST_BALANCE_TIDIED else total) / decay

    def integral(self, expr: Expr) -> Expr:
        """Over the whole period."""
        if isinstance(expr, Variable) and (balanced := self._by_balance(expr)) is not None:
            return balanced
        each = integral(self.along(expr))
        levels = each.atoms(sympy.Dummy) - {s}
        if any(one.count != 1 for one in self.stretches) and any(each.diff(one).has(*levels) for one in levels):
            raise CountNeeded(ANY_COUNT)
        pairs = zip(self.stretches, self.starts, strict=True)
        total = sympy.Add(*(one.count * each.xreplace({**starts, s: one.length}) for one, starts in pairs))
        total = total.replace(sympy.log, lambda inside: log(tidy(inside)))
        total = total.replace(lambda node: isinstance(node, sympy.sin | sympy.cos), _reduced_wave)
        if not total.has(sympy.log):
            return self.laps * tidy(total)
        terms = terms_in(total, sympy.log)
        return self.laps * sympy.factor_terms(sympy.Add(*(part * tidy(factor) for part, factor in terms.items())))


def _is_constant(course: Expr) -> bool:
    return is_fixed(course) and not course.has(sympy.Dummy)


def _times(count: Expr, mean: Expr) -> Expr:
    """Term by term, so that no division by the count is left, which may be 0."""
    if count == 1:
        return mean
    return sympy.Add(*(count * part * coefficient for part, coefficient in terms_in(mean, 1 / count).items()))


def _reduced_wave(wave: Expr) -> Expr:
    return wave.func(sympy.expand(wave.args[0]))


def _fading(expr: Expr, exponent: Expr) -> Expr:
    """expr*exp(exponent), term by term."""
    return sympy.Add(*(c * joined_exponentials(part * exp(exponent)) for part, c in terms_in(expr, s).items()))


def _repeated(new: Expr, y: Expr, count: Expr) -> tuple[Expr, Expr]:
    """(the mean of the values that it is applied to, the last value), for y -> factor*y + added so many times."""
    factor: Expr = new.diff(y)
    added = new.xreplace({y: ZERO})
    if factor == 1:
        return y + added * (count - 1) / 2, y + added * count
    factor = factor if factor.func is exp else sealed(factor)
    limit = added / (1 - factor)
    kept = exp(factor.args[0] * count) if factor.func is exp else factor**count
    return limit + (y - limit) * (1 - kept) / (count * (1 - factor)), limit + (y - limit) * kept
