"""Formulas as Python, from their syntax trees. Only checked names and numbers are ever printed.

An index is the array of its values, so a family's formula is printed once and gives all members.
"""

import builtins
import keyword
import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from functools import reduce

from ....engine.errors import InputError
from ....engine.formulas.syntax import COMPARISONS, INTEGRAL, PI, RATE, SUM, TIME, Node, names_in, parse
from ....engine.systems.equations.ecology import Ecology
from ....engine.systems.equations.families import Index, family_of, subscript_of

_STRENGTH = {"or": 1, "and": 2, **dict.fromkeys(COMPARISONS, 3), "+": 4, "*": 5, "neg": 6, "^": 7}
_ATOM = 8
_NOW = Node("name", TIME)
ALL, ONE = "all", "one"

Places = Mapping[str, str]
"""What each index that has a value stands for: ALL its values, ONE of them in a loop, or these digits."""


def refusal(reason: str) -> InputError:
    return InputError(f"This run cannot be written as a script on SciPy alone: {reason}.")


def rate_of(family: str) -> str:
    """As a name among the definitions."""
    return f"{RATE} of {family}"


@dataclass
class Dependencies:
    """What the formulas that were printed rely on."""

    names: list[str] = field(default_factory=list)
    """At the present time."""
    delayed: list[str] = field(default_factory=list)
    has_where: bool = False


class Printer:
    def __init__(self, ecology: Ecology, reserved: Collection[str], used: Collection[str]) -> None:
        """The `reserved` names are the script's own, and the `used` ones the scenario's."""
        self.ecology = ecology
        self._taken = {*reserved, *keyword.kwlist, *dir(builtins)} - {TIME, PI}
        self._used = used
        self._made_up: dict[str, str] = {}
        self._moving = {*map(family_of, (*ecology.variables, *dict(ecology.definitions))), *ecology.weather}
        self.functions: set[str] = set()
        self.kinks: set[str] = set()
        self.integrands: dict[tuple[Node, Index | None], str] = {}
        self.needs = Dependencies()

    def name(self, name: str) -> str:
        """With spaces, it is one that the script adds."""
        is_free = name not in self._taken and not re.fullmatch(
            r"(act|when|event_function|cost|first|integral|final)_\d+", name
        )
        if is_free and " " not in name:
            return name
        if name not in self._made_up:
            free = name.replace(" ", "_") if is_free else name + "_"
            while free in (*self._used, *self._taken, *self._made_up.values()):
                free += "_"
            self._made_up[name] = free
        return self._made_up[name]

    def _read(self, name: str) -> str:
        self.needs.names.append(name)
        return self.name(name)

    def _is_call(self, node: Node, operator: str) -> bool:
        return node.kind == "apply" and node.text == operator and operator not in self._moving

    def _unsummed(self, node: Node) -> set[str]:
        """Its indices, but for any that is alone in a sum."""
        if node.kind == "name":
            return {node.text} & self.ecology.index.keys()
        inner = set().union(*map(self._unsummed, node.children))
        return set() if self._is_call(node, SUM) and len(inner) == 1 else inner

    def _arrays_in(self, node: Node, places: Places) -> list[str]:
        return sorted(name for name in self._unsummed(node) if places.get(name) == ALL)

    def _inner(self, node: Node, least: int, places: Places) -> str:
        text = self.formula(node, places)
        return f"({text})" if _STRENGTH.get(node.kind, _ATOM) < least else text

    def _chain(self, node: Node, places: Places) -> str:
        first, *others = node.children
        strength = _STRENGTH[node.kind]
        gap = " " * (node.kind == "+")
        signed = zip(node.text, others, strict=True)
        later = (f"{gap}{sign}{gap}{self._inner(one, strength + 1, places)}" for sign, one in signed)
        return self._inner(first, strength, places) + "".join(later)

    def _call(self, node: Node, places: Places) -> str:
        if node.text == "mod":
            return f"({' % '.join(self._inner(one, _ATOM, places) for one in node.children)})"
        arguments = [self.formula(one, places) for one in node.children]
        if node.text in ("min", "max") and self._arrays_in(node, places):
            return reduce(lambda first, second: f"np.{node.text}imum({first}, {second})", arguments)
        (self.kinks if node.text in ("min", "max", "abs") else self.functions).add(node.text)
        return f"{node.text}({', '.join(arguments)})"

    def _logic(self, node: Node, places: Places) -> str:
        if node.kind in ("and", "or") and self._arrays_in(node, places):
            sign = " & " if node.kind == "and" else " | "
            return sign.join(f"({self.formula(part, places)})" for part in node.children)
        return f" {node.kind} ".join(self._inner(part, _STRENGTH[node.kind] + 1, places) for part in node.children)

    def _choice(self, node: Node, places: Places) -> str:
        condition, yes, no = (self.formula(part, places) for part in node.children)
        if not self._arrays_in(node.children[0], places):
            return f"({yes} if {condition} else {no})"
        self.needs.has_where = True
        return f"np.where({condition}, {yes}, {no})"

    def _sum(self, term: Node, places: Places) -> str:
        free = self._unsummed(term)
        (running,) = free if len(free) == 1 else free.difference(places)
        if places.get(running) != ONE and all(places[other] != ALL for other in free - {running}):
            return f"np.sum({self.formula(term, {**places, running: ALL})})"
        loop = f"for {self.name(running)} in np.arange(1.0, {self.ecology.index[running].count + 1})"
        return f"sum({self.formula(term, {**places, running: ONE})} {loop})"

    def _rate(self, subject: Node, places: Places) -> str:
        if subject.kind == "member":
            return f"{self._read(rate_of(subject.text))}[{self.formula(subject.children[0], places)}]"
        members = [self.ecology.variables[number] for number in self.ecology.members(subject.text)]
        return f"({self.total(members, of_rates=True)})"

    def total(self, names: Collection[str], *, of_rates: bool = False) -> str:
        def term(key: str) -> str:
            read, place = self._read(rate_of(family_of(key)) if of_rates else family_of(key)), subscript_of(key)
            return f"{read}[{place}]" if place.isdigit() else f"{read}.values.sum()" if place else read

        return " + ".join(map(term, self.ecology.keys_of(names))) or "0"

    def _at(self, name: str, times: tuple[Node, ...], places: Places) -> str:
        if times in ((), (_NOW,)):
            return self._read(name)
        self.needs.delayed.append(name)
        return f"{self.name(f'{name} at')}({self.formula(times[0], places)})"

    def _member(self, node: Node, places: Places) -> str:
        place, *times = node.children
        family = self._at(node.text, tuple(times), places)
        index = next((self.ecology.index[name] for name in names_in(place) if name in self.ecology.index), None)
        if node.text not in self.ecology.families and index and index.ends and place.kind != "name":
            family = f"Family({family}.values[:{index.count}], {index.ends!r})"  # a list has the ends of its index
        return f"{family}[{self.formula(place, places)}]"

    def _integral(self, integrand: Node, length: Node, places: Places) -> str:
        indices = [self.ecology.index[name] for name in self._unsummed(integrand) if name in places]
        if len(indices) > 1:
            raise refusal("it takes an integral for each pair of members")
        index = indices[0] if indices else None
        name = self.integrands.setdefault((integrand, index), f"integrand {len(self.integrands) + 1}")
        self.needs.delayed.append(name)
        whole = f"integral({self.name(name)}, t, {self.formula(length, places)})"
        return f"Family({whole})[{self.formula(Node('name', index.name), places)}]" if index else whole

    def _applied(self, node: Node, places: Places) -> str:
        if self._is_call(node, SUM):
            return self._sum(node.children[0], places)
        if self._is_call(node, RATE):
            return self._rate(node.children[0], places)
        first, last = node.children[0], node.children[-1]
        is_timed = node.kind == "apply" or len(node.children) > 1
        if is_timed and self._arrays_in(last, places):  # each member has its own lag
            indices = self._arrays_in(node, places)
            listed = ", ".join(map(self.name, indices))
            return f"each(lambda {listed}: {self._applied(node, {**places, **dict.fromkeys(indices, ONE)})}, {listed})"
        if self._is_call(node, INTEGRAL):
            return self._integral(first, last, places)
        return self._member(node, places) if node.kind == "member" else self._at(node.text, node.children, places)

    def formula(self, node: Node, places: Places) -> str:
        parts = node.children
        match node.kind:
            case "number":
                return repr(float(node.text)).removesuffix(".0")
            case "name":
                return places[node.text] if places.get(node.text, ALL).isdigit() else self._read(node.text)
            case "+" | "*":
                return self._chain(node, places)
            case "neg":
                return f"-{self._inner(parts[0], _STRENGTH['neg'], places)}"
            case "^":
                return f"{self._inner(parts[0], _ATOM, places)}**{self._inner(parts[1], _ATOM, places)}"
            case "call":
                return self._call(node, places)
            case "apply" | "member":
                return self._applied(node, places)
            case "if":
                return self._choice(node, places)
        return self._logic(node, places)

    def event_function(self, condition: Node) -> str:
        if condition.kind in ("and", "or"):
            parts = ", ".join(map(self.event_function, condition.children))
            return f"min({parts})" if condition.kind == "and" else f"max({parts})"
        above, below = condition.children if condition.kind[0] == ">" else reversed(condition.children)
        return self.formula(Node("+", "-", (above, below)), {}) + ("" if "=" in condition.kind else " - TINY")

    def entry(self, name: str, table: Mapping[str, str], otherwise: str) -> str:
        """What a table of formulas gives for a name, or for all members of a family."""
        index = self.ecology.families.get(name)
        if index is None:
            return self.formula(parse(table.get(name, otherwise)), {})
        usual = self.formula(parse(table.get(f"{name}[{index.name}]", otherwise)), {index.name: ALL})
        own = {subscript_of(key): text for key, text in table.items() if family_of(key) == name}
        apart = [
            f"{place}: {self.formula(parse(text), {index.name: place})}"
            for place, text in own.items()
            if place.isdigit()
        ]
        return f"members({self.name(index.name)}, {usual}{', {' + ', '.join(apart) + '}' if apart else ''})"
