"""A rule's formulas as expressions, and what its action does to the pest and to the enemy."""

import math
from collections.abc import Callable
from contextlib import AbstractContextManager, suppress
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import product

import numpy as np
import sympy

from ...errors import InputError, PlacedError, blaming, quoted
from ...formulas.near_zero import SingularError, adds_up_to_zero, at_zero, vanishes
from ...formulas.numeric import sampled
from ...formulas.symbolic import Expr, Variable, below, is_fixed, maximum, minimum, variable, variables_in
from ...formulas.syntax import Node, parse, parse_condition
from ..equations.checks import check_variable
from ..equations.ecology import ENEMY, PEST, Ecology
from ..equations.families import Places
from ..equations.rates import equations_of
from ..equations.scope import scope_of
from .rule import NATURAL, Rule, generation_rule

MAX_CLAUSES, SAMPLES = 64, 32
CROWD = 1e25
"""So many enemies that a release adds nothing to them, and only the share that survives is left to see."""


@dataclass(frozen=True)
class Inequality:
    """It holds where `event_function` is above 0, and unless it is `strict` also at 0."""

    event_function: Expr
    strict: bool


Clauses = tuple[tuple[Inequality, ...], ...]
"""A condition holds if all the comparisons of any one clause do."""


def _clauses(node: Node, expression: Callable[[Node], Expr]) -> Clauses:
    if node.kind not in ("and", "or"):
        left, right = node.children if node.kind[0] == ">" else reversed(node.children)
        return ((Inequality(expression(Node("+", "-", (left, right))), strict="=" not in node.kind),),)
    parts = [_clauses(child, expression) for child in node.children]
    if (sum if node.kind == "or" else math.prod)(map(len, parts)) > MAX_CLAUSES:
        raise InputError(f"The condition has more than {MAX_CLAUSES} ways to hold: split it among several rules.")
    if node.kind == "or":
        return tuple(clause for part in parts for clause in part)
    return tuple(tuple(one for clause in chosen for one in clause) for chosen in product(*parts))


class Action:
    """Its errors name the rule, and have as their field the key at fault."""

    def __init__(self, ecology: Ecology, rule: Rule) -> None:
        self.rule = rule
        self._ecology = ecology
        self._scope = scope_of(ecology)
        self.timing_parameters: list[str] = []
        self.dose_parameters: list[str] = []
        self.numbers = {key: self._fixed(key, text, self.timing_parameters) for key, text in rule.numbers.items()}
        self.listed = [self._fixed("on", text, self.timing_parameters) for text in rule.on or ()]
        self.release_numbers: list[Expr] = []
        if rule.release:
            self.release_numbers += [self._fixed(*one, self.timing_parameters) for one in rule.release.timing]
            self.release_numbers += [self._fixed(*one, self.dose_parameters) for one in rule.release.doses]
        self.clauses: Clauses = ()
        if rule.condition is not None:
            with self._blaming(rule.condition_key):
                tree = parse_condition(rule.condition)
                self.clauses = _clauses(tree, lambda side: self._expression(side, self.timing_parameters))
        self.changes = self._changes()
        """New values, by the variable's number."""
        self.cost_parameters: list[str] = []
        self.cost = None if rule.cost is None else self._formula("cost", rule.cost, self.cost_parameters)

    def _blaming(self, key: str) -> AbstractContextManager[None]:
        return blaming(self.place(key), key)

    def place(self, key: str) -> str:
        """How a message names one of the rule's keys."""
        if self.rule.is_generation:
            return key.replace("set.", "The next ").replace("every", "generation")
        name = self.rule.name
        rule = name.capitalize() if name.removeprefix("rule ").isdigit() else f"Rule {quoted(name)}"
        return f"{rule}, {key.replace('set.', 'the new ')}"

    def _expression(self, tree: Node, parameters: list[str], places: Places | None = None) -> Expr:
        built = self._scope.expression(tree, self.rule.reads_roles, places)
        parameters += self._scope.parameters(tree, self.rule.reads_roles, places)
        return equations_of(self._ecology).keeping_digits(built)

    def _formula(self, key: str, text: str, parameters: list[str], places: Places | None = None) -> Expr:
        with self._blaming(key):
            return self._expression(parse(text), parameters, places)

    def _fixed(self, key: str, text: str, parameters: list[str]) -> Expr:
        expr = self._formula(key, text, parameters)
        if not is_fixed(expr):
            fix = "use numbers and parameters, and put what depends on the state in a condition"
            cause = f"it cannot depend on a variable, t or the weather, as {quoted(text)} does: {fix}."
            raise PlacedError(self.place(key), cause, key)
        return expr

    def _changes(self) -> dict[int, Expr]:
        ecology = self._ecology
        with self._blaming("set"):
            for key, _ in self.rule.set:
                check_variable(ecology, key)
        return {
            ecology.number_of[name]: self._formula(f"set.{key}", text, self.dose_parameters, ecology.places_of(name))
            for name, (key, text) in ecology.by_name(self.rule.set).items()
        }

    @property
    def parameters(self) -> list[str]:
        return [*self.timing_parameters, *self.dose_parameters, *self.cost_parameters]

    @property
    def comparisons(self) -> list[Inequality]:
        return list(dict.fromkeys(one for clause in self.clauses for one in clause))

    @property
    def keeps_condition(self) -> bool:
        """It acts at once upon a crossing, and leaves the state on it."""
        read = (variables_in(one.event_function) for one in self.comparisons)
        is_prompt = self.rule.upon is not None and self.rule.after is None
        return is_prompt and all(numbers.isdisjoint(self.changes) for numbers in read)

    def _changes_of(self, role: str) -> dict[int, Expr]:
        members = self._ecology.members(role)
        return {n: new for n, new in self.changes.items() if n in members and not adds_up_to_zero([new, -variable(n)])}

    def _only_harms_enemies(self) -> bool:
        """With each parameter below 1 or above it, as shares and sizes are."""
        random = np.random.default_rng(0)

        def draw(symbol: Expr) -> np.ndarray:
            if isinstance(symbol, Variable):
                return 10 ** random.uniform(-3, 3, SAMPLES)
            return np.concatenate([random.uniform(0.1, 0.9, SAMPLES // 2), random.uniform(1.1, 1.9, SAMPLES // 2)])

        changes = self._changes_of(ENEMY)
        return not (sampled([sympy.Add(*(new - variable(n) for n, new in changes.items()))], draw) > 0).any()

    @cached_property
    def kind(self) -> str:
        """One of "spray", "release" or "spray+release"; "other" if it leaves both roles alone; or "natural"."""
        if self.rule.natural or self.rule.kind:
            return self.rule.kind or NATURAL
        if self.rule.release:
            return "release"
        enemies = self._changes_of(ENEMY)
        adds = any(not vanishes(new, self._ecology.members(ENEMY)) for new in enemies.values())
        if self._changes_of(PEST):
            return "spray+release" if adds else "spray"
        if enemies:
            return "spray" if not adds and self._only_harms_enemies() else "release"
        return "release" if self.rule.anonymous else "other"

    @cached_property
    def leaves_residue(self) -> bool:
        """It is a spray even where it kills nothing at once: it is said to be one, or it adds to a variable without a
        role under which the pests grow more slowly."""
        if self.rule.kind:
            return "spray" in self.rule.kind
        equations = equations_of(self._ecology)
        growth = sympy.Add(*(equations.rates[number] for number in self._ecology.members(PEST)))
        random = np.random.default_rng(0)

        def harms(number: int, new: Expr) -> bool:
            old = variable(number)
            added, effect = sampled([new - old, growth.diff(old)], lambda _: random.uniform(0.1, 0.9, SAMPLES))
            return bool(
                (added > 0).any() and (effect < 0).any() and not (effect > 0).any() and equations.rates[number] != 0
            )

        return self.kind == "other" and any(harms(*change) for change in self.changes.items())

    @cached_property
    def survival(self) -> Expr:
        """The share of pests that the action leaves, as far as it counts as a spray."""
        if self.rule.natural or self.rule.kind in ("release", "other"):
            return sympy.S.One
        before = [variable(number) for number in self._ecology.members(PEST)]
        after = [self.changes.get(old.number, old) - self.other_releases.get(old.number, 0) for old in before]
        return sympy.Add(*after) / sympy.Add(*before) if after != before else sympy.S.One

    def _stocking(self, number: int, new: Expr) -> Expr:
        """What is added to one enemy variable, apart from the share of it that is killed."""
        old = variable(number)
        slope = new.diff(old)
        try:
            from_none = at_zero(new, self._ecology.members(ENEMY))
        except SingularError:
            return new - old
        surviving = slope if number not in variables_in(slope) else new.xreplace({old: sympy.Float(CROWD)}) / CROWD
        beyond_survivors = minimum(from_none, new - minimum(surviving, 1) * old) if slope.has(old) else from_none
        # Where the old density plays no part, the action tops the enemy up, and only the difference is released.
        keeps_some: Expr = below(0, slope**2)
        return keeps_some * beyond_survivors + (1 - keeps_some) * (new - old)

    def _is_felt(self, number: int) -> bool:
        """Another variable depends on it, as none does on a counter."""
        equations = equations_of(self._ecology)
        next_values = action_of(self._ecology, generation_rule(self._ecology)).changes
        readers = (*enumerate(equations.rates), *next_values.items())
        own = equations.with_past({number})
        return any(other != number and not variables_in(expr).isdisjoint(own) for other, expr in readers)

    @cached_property
    def other_releases(self) -> dict[int, Expr]:
        """For a rule that is said to release and adds no enemy: what it adds instead, such as sterile males, or
        infected pests. By the variable's number."""
        pests, enemies = map(self._ecology.members, (PEST, ENEMY))
        adds_enemies = any(not vanishes(new, enemies) for new in self._changes_of(ENEMY).values())
        if "release" not in (self.rule.kind or "") or adds_enemies:
            return {}
        added = {}
        for number, new in self.changes.items():
            if number in pests:
                with suppress(SingularError):
                    added[number] = at_zero(new, pests)
            elif number not in enemies:
                added[number] = maximum(new - variable(number), 0)
        added = {number: amount for number, amount in added.items() if amount != 0}
        return {number: amount for number, amount in added.items() if number in pests or self._is_felt(number)} or added

    @cached_property
    def released(self) -> Expr:
        """The enemies added, or what is released in their place. It can be negative, which stands for none."""
        if self.other_releases:
            return sympy.Add(*self.other_releases.values())
        changes = self._changes_of(ENEMY)
        if not changes or self.rule.natural or self.rule.kind in ("spray", "other"):
            return sympy.S.Zero
        gain = sympy.Add(*(new - variable(number) for number, new in changes.items()))
        return maximum(gain, sympy.Add(*(self._stocking(number, new) for number, new in changes.items())))


@lru_cache(maxsize=1024)
def action_of(ecology: Ecology, rule: Rule) -> Action:
    return Action(ecology, rule)
