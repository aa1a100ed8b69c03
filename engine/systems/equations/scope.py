"""What the names in an ecology's formulas and rules stand for."""

import math
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from difflib import get_close_matches
from functools import lru_cache

import sympy

from ...errors import InputError, PlacedError
from ...formulas import syntax
from ...formulas.numeric import Formulas
from ...formulas.symbolic import Daily, Expr, build, daily, is_fixed, t, variable, variables_in, written_twice
from ...formulas.syntax import FUNCTIONS, GREEK, RATE, SWITCHES, TIME, Node, names_in, parse
from .ecology import ROLES, Ecology
from .weather import HIGHEST, LOWEST, TEMP

MAX_PARTS, MAX_CHAIN = 4000, 20
"""Of a formula with its definitions written out: numbers, names and operations, and definitions within definitions."""
_TIME = (Node("name", TIME),)
MAX_TERMS = 16
DAILY_WAVE: Expr = sympy.cos(2 * math.pi * t)
_STAND_INS = {"pow": "a^b", "power": "a^b", "tan": "sin(a)/cos(a)"}


@contextmanager
def blaming(place: str, field: str) -> Iterator[None]:
    """Say where an error in a formula is, unless a formula further in has."""
    try:
        yield
    except InputError as error:
        if error.field:
            raise
        raise PlacedError(place, error.text, field) from None


def _rate_subjects(node: Node) -> list[str]:
    applied = (inner for inner in syntax.walk(node) if inner.kind == "apply" and inner.text == RATE)
    return [name for inner in applied for name in names_in(inner)]


@dataclass(frozen=True)
class Term:
    """A variable's value some time ago. In expressions it is a further variable, numbered on from the last."""

    variable: int
    lag: Expr


def _weather_by_name(lists: tuple[str, ...]) -> dict[str, Expr]:
    """The temperature follows a sine from each day's lowest at midnight to its highest at noon."""
    found = {name: daily(number) for number, name in enumerate(lists)}
    if LOWEST in found and HIGHEST in found:
        low, high = found[LOWEST], found[HIGHEST]
        found.setdefault(TEMP, low + (high - low) * (1 - DAILY_WAVE) / 2)
    return found


class Scope:
    def __init__(self, ecology: Ecology) -> None:
        self.ecology = ecology
        self._definitions = dict(ecology.definitions)
        self._equations = dict(ecology.equations)
        self._weather = _weather_by_name(ecology.weather)
        self._built: dict[str, Expr] = {}
        self._parts: dict[str, int] = {}
        self._parameters: dict[str, tuple[str, ...]] = {}
        self._open: list[str] = []
        self.terms: list[Term] = []
        self._is_complete = False
        self.noise: dict[int, Expr] = {}
        self.season: Expr | None = None
        self.further_parameters: list[str] = []
        """Of the noise and the season."""

    def _is_role(self, name: str, reads_roles: bool) -> bool:
        return name in ROLES and reads_roles and name not in self._equations

    def _blaming(self, name: str) -> AbstractContextManager[None]:
        if name in self._definitions:
            return blaming(f"The definition of {name}", f"definitions.{name}")
        return blaming(f"The equation of {name}", f"equations.{name}")

    def _inner_names(self, tree: Node, reads_roles: bool) -> list[str]:
        """The definitions that it uses, and the variables whose rates it uses."""
        inner = [name for name in names_in(tree) if name in self._definitions]
        for subject in _rate_subjects(tree):
            if subject in self._equations or self._is_role(subject, reads_roles):
                inner += [self.ecology.variables[number] for number in self.ecology.members(subject)]
        return inner

    def _size(self, tree: Node, reads_roles: bool) -> int:
        def parts_of(node: Node) -> int:
            named = self._inner_names(node, reads_roles) if node.kind in ("name", "apply") else ()
            inner = [parts_of(child) for child in node.children]
            return 1 + sum(self._parts[name] for name in named) + sum(inner) + sum(inner[: written_twice(node)])

        if (size := parts_of(tree)) > MAX_PARTS:
            problem = f"With its definitions written out it has over {MAX_PARTS} parts"
            raise InputError(f"{problem}, where each abs, mod and condition doubles what is in it: simplify it.")
        return size

    def _resolve(self, name: str) -> None:
        """Build a definition, or a variable's rate."""
        if name in self._built:
            return
        if name in self._open:
            circle = " → ".join([*self._open[self._open.index(name) :], name])
            raise InputError(f"It depends on itself ({circle}): break the circle.")
        if len(self._open) >= MAX_CHAIN:
            raise InputError(f"Definitions are nested more than {MAX_CHAIN} deep: write some of them out.")
        self._open.append(name)
        try:
            with self._blaming(name):
                tree = parse(self._definitions[name] if name in self._definitions else self._equations[name])
                built = self.expression(tree, self.ecology.reads_roles)
                self._parts[name] = self._size(tree, self.ecology.reads_roles)
                self._parameters[name] = self.parameters(tree, self.ecology.reads_roles)
                self._built[name] = built
        finally:
            self._open.pop()

    def resolve_all(self) -> "Scope":
        for name in (*self._equations, *self._definitions):
            self._resolve(name)
        for name, text in self.ecology.noise:
            with blaming(f"The noise of {name}", f"noise.{name}"):
                self.noise[self.ecology.variables.index(name)] = self._further(text)
        if self.ecology.season is not None:
            with blaming("season", "season"):
                self.season = self._further(self.ecology.season)
                if not is_fixed(self.season):
                    raise InputError("It is a length of time: use numbers and parameters.")
        self._is_complete = True
        return self

    def _further(self, text: str) -> Expr:
        built = self.expression(parse(text), self.ecology.reads_roles)
        self.further_parameters += self.parameters(parse(text), self.ecology.reads_roles)
        return built

    def _term(self, number: int, lag: Expr) -> Expr:
        size = len(self._equations)
        earlier = Term(number, sympy.S.Zero) if number < size else self.terms[number - size]
        term = Term(earlier.variable, earlier.lag + lag)
        if term not in self.terms:
            if self._is_complete:
                raise InputError(
                    "A rule can use a delay only by a name: put it in a definition, such as ago = x(t - 2)."
                )
            if len(self.terms) == MAX_TERMS:
                raise InputError(f"There are more than {MAX_TERMS} different delayed variables: use fewer.")
            self.terms.append(term)
        return variable(size + self.terms.index(term))

    def _delayed(self, node: Node, reads_roles: bool) -> Expr:
        lag: Expr = sympy.expand_mul(t - self.expression(node.children[0], reads_roles))
        if not is_fixed(lag):
            raise InputError(f"A delay is a constant: write {node.text}(t - tau), with numbers and parameters in tau.")
        if lag.is_number and lag < 0:
            name, ahead = node.text, f"{-float(lag):g}"
            fix = f"write {name}(t - {ahead}) for a delay, or {name}*(t + {ahead}) to multiply"
            raise InputError(f"That is {name} in the future: {fix}.")
        present = self._named(node.text, reads_roles)
        if lag == 0:
            return present
        if present.has(Daily):
            raise InputError(f"{node.text} holds the weather, which cannot be delayed: delay only variables.")
        return present.xreplace({t: t - lag} | {variable(n): self._term(n, lag) for n in sorted(variables_in(present))})

    def rate(self, name: str) -> Expr:
        self._resolve(name)
        return self._built[name]

    def parameters_of(self, name: str) -> tuple[str, ...]:
        """Of a variable's equation, or of a definition."""
        self._resolve(name)
        return self._parameters[name]

    def parameters(self, tree: Node, reads_roles: bool = True) -> tuple[str, ...]:
        """In the order in which they first appear, also through definitions."""
        found: list[str] = []
        for name in names_in(tree):
            if name in self._definitions:
                found += self.parameters_of(name)
            elif name not in (TIME, *self._equations, *self._weather) and not self._is_role(name, reads_roles):
                found.append(name)
        for name in self._inner_names(tree, reads_roles):
            found += self.parameters_of(name)
        return tuple(dict.fromkeys(found))

    def _named(self, name: str, reads_roles: bool) -> Expr:
        if name in self._equations or self._is_role(name, reads_roles):
            return sympy.Add(*map(variable, self.ecology.members(name)))
        if name in self._definitions:
            return self._built[name]
        return t if name == TIME else self._weather.get(name, sympy.Symbol(name))

    def _applied(self, node: Node, reads_roles: bool) -> Expr:
        name = node.text
        moves = name in self._equations or self._is_role(name, reads_roles)
        if name in self._weather and not moves and node.children != _TIME:
            raise InputError(f"{name} is the present weather: write {name}*( to multiply. It cannot be delayed.")
        if (moves or name in self._definitions or name in self._weather) and node.children == _TIME:
            return self._named(name, reads_roles)
        is_timed = len(node.children) == 1 and TIME in names_in(node.children[0])
        if (moves or name in self._definitions) and is_timed:
            return self._delayed(node, reads_roles)
        if name == RATE and not moves and reads_roles:
            subject = node.children[0].text if len(node.children) == 1 and node.children[0].kind == "name" else ""
            if subject not in self._equations and not self._is_role(subject, reads_roles):
                raise InputError(f"rate takes one variable, pest or enemy: write rate({self.ecology.pest[0]}).")
            return sympy.Add(*(self._built[self.ecology.variables[n]] for n in self.ecology.members(subject)))
        raise InputError(_why_not_applied(node, moves or name in self._definitions))

    def expression(self, tree: Node, reads_roles: bool = True) -> Expr:
        for name in self._inner_names(tree, reads_roles):
            self._resolve(name)
        self._size(tree, reads_roles)

        def meaning(node: Node) -> Expr:
            return self._named(node.text, reads_roles) if node.kind == "name" else self._applied(node, reads_roles)

        return build(tree, meaning)


def _why_not_applied(node: Node, is_known: bool) -> str:
    name = node.text
    if node.children == _TIME and name not in _STAND_INS and len(name) < 3:
        return f"{name}(t) is not defined: write {name} for a constant, or put its formula in t in its place."
    if name in _STAND_INS:
        return f"{name} is not a function here: write {_STAND_INS[name]}."
    nearest = get_close_matches(name.lower(), FUNCTIONS, n=1, cutoff=0.8)
    looks_like_a_factor = is_known or len(name.rstrip("0123456789")) < 3 or name.rstrip("0123456789") in GREEK.values()
    if looks_like_a_factor and not nearest and len(node.children) == 1:
        return f"{name} is not a function: write {name}*( to multiply."
    hint = f"Did you mean {nearest[0]}? " if nearest else ""
    return f"{name} is not a function. {hint}The functions are {', '.join((*FUNCTIONS, *SWITCHES))}."


@lru_cache(maxsize=128)
def scope_of(ecology: Ecology) -> Scope:
    return Scope(ecology).resolve_all()


_NOTHING = Scope(Ecology((), ("",)))


@lru_cache(maxsize=512)
def formulas(*texts: str) -> Formulas:
    """Of formulas in which every name is a parameter."""
    return Formulas([_NOTHING.expression(parse(text), reads_roles=False) for text in texts])
