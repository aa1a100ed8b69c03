"""The parts of a system as LaTeX, for the page and for the exports. Only parsed formulas and our own words go in.

A formula is a list of pieces, between which a line may end. Joined, they are the whole.
"""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

from ...engine.cases.case import Case
from ...engine.formulas.line_breaks import enclosed, ended_by, led_by, listed, pieces
from ...engine.formulas.syntax import Node, parse, parse_condition
from ...engine.formulas.typeset import latex, needs_brackets, times
from ...engine.systems.equations.ecology import ROLES
from ...engine.systems.equations.families import CLOSED, OPEN, RING, Index, family_of, member, subscript_of
from ...engine.systems.outcomes import FINAL, FIRST
from ...engine.systems.rules.controls import level_of
from ...engine.systems.rules.rule import KEYS, Rule

_IN_THE_TRIGGER = ("every", "at", "repeat", "first", "on", "when", "upon")
_ENDS = {RING: "in a ring", CLOSED: "with closed ends", OPEN: "with open ends"}


@dataclass(frozen=True)
class TypesetEquation:
    left: str
    right: list[str]


def words(text: str) -> str:
    return f"\\text{{{text}}}"


def _is_among(text: str | None, *numbers: float) -> bool:
    return text is None or (parse(text).kind == "number" and float(parse(text).text) in numbers)


def at_whole_periods(rule: Rule) -> bool:
    """It acts at T, 2T and so on."""
    return rule.every is not None and rule.first is None and _is_among(rule.at, 0, 1) and _is_among(rule.repeat, 1)


@dataclass(frozen=True)
class TypesetSystem:
    case: Case
    widest: float = math.inf
    """Of a piece, in ems."""
    most_listed: int | None = None
    """A longer list is abridged."""

    def formula(self, text: str) -> list[str]:
        return pieces(parse(text), self.widest)

    def abridged(self, items: Sequence[list[str]], between: str) -> list[str]:
        if self.most_listed and len(items) > self.most_listed:
            items = [*items[: self.most_listed - 2], ["\\ldots"], items[-1]]
        return listed(items, between)

    def _free_letter(self, letters: str) -> str:
        """One that the system does not use as a name."""
        ecology = self.case.ecology
        names = (*self.case.parameters, *ecology.variables, *dict(ecology.definitions), *ecology.weather)
        taken = {*map(family_of, names), *ecology.index}
        numbered = (f"{letters[0]}{number}" for number in itertools.count(1))
        return next(name for name in itertools.chain(letters, numbered) if name not in taken)

    @cached_property
    def period_index(self) -> str:
        return self._free_letter("nk")

    @cached_property
    def repeat_index(self) -> str:
        return self._free_letter("ji")

    @cached_property
    def wiener(self) -> str:
        return self._free_letter("WB")

    def _under(self, table: dict[str, str], key: str) -> str | None:
        """Its own formula, or else its family's."""
        index = self.case.ecology.families.get(family_of(key))
        return table.get(key) or (table.get(member(family_of(key), index.name)) if index else None)

    def differentials(self) -> Iterator[TypesetEquation]:
        equations, noises = dict(self.case.ecology.equations), dict(self.case.ecology.noise)
        for key in equations | noises:
            subject, text, noise = latex(key), self._under(equations, key) or "0", self._under(noises, key)
            if noise is None:
                yield TypesetEquation(f"\\frac{{d{{{subject}}}}}{{dt}}", self.formula(text))
                continue
            drift = ended_by(enclosed("[", self.formula(text), "]"), " dt")
            increment = f" d{{{latex(self.wiener)}}}_{{{subject}}}"
            diffusion = ended_by(enclosed("[", self.formula(noise), "]"), increment)
            is_borrowed = subscript_of(key).isdigit() and not (key in equations and key in noises)
            index = self.case.ecology.places_of(key).items() if is_borrowed else ()
            place = [f",\\ {latex(name)} = {value}" for name, value in index]  # for its family's formula
            yield TypesetEquation(f"d{{{subject}}}", drift + led_by(" + ", diffusion) + place)

    def flow(self) -> Iterator[TypesetEquation]:
        """All that moves the state without any rule."""
        yield from self.differentials()
        for key, text in self.case.ecology.next:
            yield TypesetEquation(words("next ") + latex(key), self.formula(text))

    def _range(self, index: Index) -> TypesetEquation:
        places = ["1", "\\ldots", str(index.count)] if index.count > 3 else list(map(str, index.places))
        ends = words(f", {_ENDS[index.ends]}") if index.ends else ""
        return TypesetEquation(latex(index.name), [", ".join(places) + ends])

    def _total(self, names: Sequence[str]) -> list[str]:
        keys = self.case.ecology.keys_of(names)
        terms = (f"sum({key})" if subscript_of(key) in self.case.ecology.index else key for key in keys)
        return self.abridged([self.formula(term) for term in terms], " + ")

    def definitions(self, roles: Sequence[str] = ROLES) -> Iterator[TypesetEquation]:
        ecology = self.case.ecology
        for name, text in (*ecology.definitions, *self.case.system.ties):
            yield TypesetEquation(latex(name), self.formula(text))
        yield from map(self._range, ecology.indices)
        for key, text in ecology.past:
            yield TypesetEquation(f"{latex(key)}(t)", [*self.formula(text), words(" for ") + "t \\lt 0"])
        if ecology.generation is not None:
            yield TypesetEquation(words("generation"), self.formula(ecology.generation))
        if ecology.season is not None:
            yield TypesetEquation(words("season"), self.formula(ecology.season))
        for role in roles:
            if (members := getattr(ecology, role)) not in ((), (role,)):
                yield TypesetEquation(latex(role), self._total(members))

    def _part(self, part: str, text: str) -> list[str]:
        end = latex(f"{self.case.t_end:.15g}")
        if part == FIRST:
            condition = pieces(parse_condition(text), self.widest)
            return ended_by(led_by("\\inf\\{t \\ge 0 : ", condition), "\\}")
        formula = self.formula(text)
        if part == FINAL:
            return ended_by(enclosed("[", formula, "]"), f"_{{t = {end}}}")
        integrand = enclosed("(", formula, ")") if needs_brackets(parse(text), 2) else formula
        return ended_by(led_by(f"\\int_{{0}}^{{{end}}} ", integrand), "\\,dt")

    def outcomes(self) -> Iterator[TypesetEquation]:
        for outcome in self.case.system.outcomes:
            first, *others = (self._part(part, text) for part, text in outcome.parts.items())
            yield TypesetEquation(
                latex(outcome.name), first + [piece for one in others for piece in led_by(" + ", one)]
            )

    def _periods(self, count: str, period: Node) -> list[str]:
        if period == Node("number", "1") and count == latex(self.period_index):
            return [count]
        if period.kind == "number" and count == latex(self.period_index):
            return [f"{pieces(period)[0]}\\,{count}"]
        length = pieces(period, self.widest)
        length = enclosed("(", length, ")") if needs_brackets(period, 2) else length
        return [count, *led_by(times(length[0]), length)]

    def schedule(self, rule: Rule, relation: str = "=") -> list[str]:
        """Its times, where n counts from 0, but from 1 for a rule that acts `at_whole_periods`. Empty without any."""
        if rule.on is not None:
            return led_by(f"t {relation} ", self.abridged([self.formula(time) for time in rule.on], ",\\ "))
        if rule.every is None:
            return []
        n, j, period = latex(self.period_index), latex(self.repeat_index), parse(rule.every)
        if at_whole_periods(rule):
            found = self._periods(n, period)
        elif rule.first is not None and _is_among(rule.first, 0):
            found = listed([self._periods(n, period), [f"{n} \\ge 0"]])
        elif rule.first is not None:
            found = self.formula(rule.first) + led_by(" + ", self._periods(n, period))
        elif _is_among(rule.repeat, 1):
            found = self._periods(f"\\left({n} + {latex(rule.at or '1')}\\right)", period)
        else:
            count = f"\\left({n} + {pieces(self._repeated(parse(rule.at or '1')))[0]}\\right)"
            found = listed([self._periods(count, period), [f"{j} = 1, \\ldots, {latex(rule.repeat or '1')}"]])
        return led_by(f"t {relation} ", found)

    def _repeated(self, share: Node) -> Node:
        """j/(m + 1) for the share 1/(m + 1), and 0.2j for 0.2."""
        index = Node("name", self.repeat_index)
        if share.kind == "*" and share.children[0] == Node("number", "1"):
            return Node("*", share.text, (index, *share.children[1:]))
        return Node("*", "*", (share, index))

    def trigger(self, rule: Rule) -> list[str]:
        if level := level_of(rule):
            return led_by(f"{latex(self.case.ecology.pest[0])} = ", self.formula(level))
        if rule.upon is not None:
            return led_by(words("upon "), pieces(parse_condition(rule.upon), self.widest))
        condition = [] if rule.when is None else pieces(parse_condition(rule.when), self.widest)
        schedule = self.schedule(rule)
        return schedule + led_by(words(" if "), condition) if schedule and condition else schedule + condition

    def limits(self, rule: Rule) -> Iterator[list[str]]:
        """All that it says besides its trigger and its new values."""
        for key, text in rule.stated.items():
            if key not in _IN_THE_TRIGGER:
                before, _, after = KEYS[key].words.partition("…")
                yield ended_by(led_by(words(before), self.formula(text)), words(after) if after else "")
        if rule.natural and not rule.is_generation:
            yield [words("natural")]
        if rule.kind:
            yield [words(f"counted as {rule.kind}")]
