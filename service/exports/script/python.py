"""Formulas as Python, from their syntax trees. Only checked names and numbers are ever printed."""

import builtins
import keyword
import re
from collections.abc import Collection, Iterable

from ....engine.formulas.syntax import COMPARISONS, PI, RATE, TIME, Node, names_in, parse, walk
from ....engine.systems.equations.ecology import ROLES, Ecology

_STRENGTH = {"or": 1, "and": 2, **dict.fromkeys(COMPARISONS, 3), "+": 4, "*": 5, "neg": 6, "^": 7}
_ATOM = 8


class Printer:
    def __init__(self, ecology: Ecology, reserved: Collection[str], used: Collection[str]) -> None:
        """The `reserved` names are the script's own, and the `used` ones the scenario's."""
        self.ecology = ecology
        self._taken = {*reserved, *keyword.kwlist, *dir(builtins)} - {TIME, PI}
        self._used = used
        self.functions: set[str] = set()
        self.kinks: set[str] = set()

    def name(self, name: str) -> str:
        is_own = name not in self._taken and not re.fullmatch(r"(act|when|event_function)_\d+", name)
        while not is_own:
            name += "_"
            is_own = name not in self._used
        return name

    def _inner(self, node: Node, least: int) -> str:
        text = self.formula(node)
        return f"({text})" if _STRENGTH.get(node.kind, _ATOM) < least else text

    def _chain(self, node: Node) -> str:
        first, *others = node.children
        strength = _STRENGTH[node.kind]
        gap = " " * (node.kind == "+")
        later = (
            f"{gap}{sign}{gap}{self._inner(one, strength + 1)}" for sign, one in zip(node.text, others, strict=True)
        )
        return self._inner(first, strength) + "".join(later)

    def _call(self, node: Node) -> str:
        if node.text == "mod":
            return f"({self._inner(node.children[0], _ATOM)} % {self._inner(node.children[1], _ATOM)})"
        (self.kinks if node.text in ("min", "max", "abs") else self.functions).add(node.text)
        return f"{node.text}({', '.join(map(self.formula, node.children))})"

    def _rates_in(self, node: Node) -> list[Node] | None:
        """Those that rate(x) adds up. Nothing for x(t)."""
        if node.text != RATE or node.children[0].text == TIME:
            return None
        return [parse(self.ecology.equations[number][1]) for number in self.ecology.members(node.children[0].text)]

    def _applied(self, node: Node) -> str:
        rates = self._rates_in(node)
        return self.name(node.text) if rates is None else f"({' + '.join(map(self.formula, rates)) or 0})"

    def formula(self, node: Node) -> str:
        parts = node.children
        match node.kind:
            case "number":
                return repr(float(node.text)).removesuffix(".0")
            case "name":
                return self.name(node.text)
            case "+" | "*":
                return self._chain(node)
            case "neg":
                return f"-{self._inner(parts[0], _STRENGTH['neg'])}"
            case "^":
                return f"{self._inner(parts[0], _ATOM)}**{self._inner(parts[1], _ATOM)}"
            case "call":
                return self._call(node)
            case "apply":
                return self._applied(node)
            case "if":
                return f"({self.formula(parts[1])} if {self.formula(parts[0])} else {self.formula(parts[2])})"
        return f" {node.kind} ".join(self._inner(part, _STRENGTH[node.kind] + 1) for part in parts)

    def event_function(self, condition: Node) -> str:
        if condition.kind in ("and", "or"):
            parts = ", ".join(map(self.event_function, condition.children))
            return f"min({parts})" if condition.kind == "and" else f"max({parts})"
        above, below = condition.children if condition.kind[0] == ">" else reversed(condition.children)
        return self.formula(Node("+", "-", (above, below)))

    def _needs(self, tree: Node) -> Iterable[str]:
        yield from names_in(tree)
        for node in (node for node in walk(tree) if node.kind == "apply"):
            yield node.text
            for rate in self._rates_in(node) or ():
                yield from self._needs(rate)

    def preamble(self, trees: Iterable[Node], known: dict[str, str], *, has_roles: bool) -> list[str]:
        """The lines that define what these formulas use, each after what it uses. `known` holds further formulas."""
        texts = dict(self.ecology.definitions) | known
        sums = (role for role in ROLES if has_roles and role not in self.ecology.variables)
        texts |= {role: " + ".join(getattr(self.ecology, role)) or "0" for role in sums}
        lines: dict[str, str] = {}

        def define(tree: Node) -> None:
            for name in self._needs(tree):
                if name in texts and name not in lines:
                    define(parse(texts[name]))
                    lines[name] = f"{self.name(name)} = {self.formula(parse(texts[name]))}"
                elif name in self.ecology.weather:
                    lines[name] = f"{self.name(name)} = WEATHER[{name!r}][int(t + SAME)]"

        for tree in trees:
            define(tree)
        return list(lines.values())
