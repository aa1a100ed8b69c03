"""What the names in an ecology's formulas and rules stand for."""

import math
from contextlib import AbstractContextManager, nullcontext
from difflib import get_close_matches
from functools import lru_cache

import sympy

from ...errors import InputError, blaming
from ...formulas.numeric import Formulas
from ...formulas.symbolic import (
    Daily,
    Expr,
    build,
    is_fixed,
    parameters_in,
    summed,
    t,
    variable,
    variables_in,
    written_twice,
)
from ...formulas.syntax import FUNCTIONS, GREEK, INTEGRAL, RATE, SWITCHES, TIME, Node, names_in, parse, walk
from .ecology import ROLES, Ecology, Entry, Named
from .families import Expansion, Places, family_of, member
from .lags import Lags
from .weather import HIGHEST, LOWEST, TEMP

MAX_PARTS, MAX_CHAIN = 4000, 20
"""Of a formula with its definitions written out: numbers, names and operations, and definitions within definitions."""
MAX_PARTS_OF_MEMBERS = 200_000
"""Of all the rates together."""
_TIME = (Node("name", TIME),)
DAILY_WAVE: Expr = sympy.cos(2 * math.pi * t)
_STAND_INS = {"pow": "a^b", "power": "a^b", "tan": "sin(a)/cos(a)"}
_PLACES = {"equations": "The equation of", "definitions": "The definition of", "next": "The next"}
_PLACES |= {"noise": "The noise of", "past": "The past of", "start": "The start of"}


def blaming_entry(table: str, key: str) -> AbstractContextManager[None]:
    return blaming(f"{_PLACES[table]} {key}", f"{table}.{key}")


def _rate_subjects(node: Node) -> list[str]:
    applied = (inner for inner in walk(node) if inner.kind == "apply" and inner.text == RATE)
    return [name for inner in applied for name in names_in(inner)]


def _weather_by_name(lists: tuple[str, ...]) -> dict[str, Expr]:
    """The temperature follows a sine from each day's lowest at midnight to its highest at noon."""
    found = {name: Daily.of(number) for number, name in enumerate(lists)}
    if LOWEST in found and HIGHEST in found:
        low, high = found[LOWEST], found[HIGHEST]
        found.setdefault(TEMP, low + (high - low) * (1 - DAILY_WAVE) / 2)
    return found


class Scope:
    def __init__(self, ecology: Ecology) -> None:
        self.ecology = ecology
        self._definitions = ecology.by_name(ecology.definitions)
        self._equations = {name: Entry(name, "0") for name in ecology.variables} | ecology.by_name(ecology.equations)
        self._weather = _weather_by_name(ecology.weather)
        singles = frozenset(name for name in (*self._equations, *self._definitions) if name == family_of(name))
        self._expand = Expansion(ecology.index, ecology.families, singles)
        self._built: dict[str, Expr] = {}
        self._parts: dict[str, int] = {}
        self._parameters: dict[str, tuple[str, ...]] = {}
        self._open: list[str] = []
        self.lags = Lags(len(ecology.variables), len(ecology.weather))
        self.noise: dict[int, Expr] = {}
        self.past: dict[int, Expr] = {}
        self.season: Expr | None = None
        self.further_parameters: list[str] = []
        """Of all but the rates."""

    def _is_role(self, name: str, reads_roles: bool) -> bool:
        return name in ROLES and reads_roles and name not in self._equations

    def _is_defined(self, name: str) -> bool:
        return name in self._definitions or name in self._expand.sums

    def _inner_names(self, tree: Node, reads_roles: bool) -> list[str]:
        """The definitions and sums that it uses, and the variables whose rates it uses."""
        inner = [node.text for node in walk(tree) if node.kind in ("name", "apply") and self._is_defined(node.text)]
        for subject in _rate_subjects(tree):
            if subject in self._equations or self._is_role(subject, reads_roles):
                inner += [self.ecology.variables[number] for number in self.ecology.members(subject)]
        return list(dict.fromkeys(inner))

    def _size(self, tree: Node, reads_roles: bool) -> int:
        def parts_of(node: Node) -> int:
            named = self._inner_names(node, reads_roles) if node.kind in ("name", "apply") else ()
            inner = [parts_of(child) for child in node.children]
            by_family = {family_of(name): self._parts[name] for name in named}
            return 1 + sum(by_family.values()) + sum(inner) + sum(inner[: written_twice(node)])

        if (size := parts_of(tree)) > MAX_PARTS:
            problem = f"With its definitions written out it has over {MAX_PARTS} parts"
            raise InputError(f"{problem}, where each abs, mod and condition doubles what is in it: simplify it.")
        return size

    def _resolve_sum(self, name: str) -> None:
        """For the limit on size, it counts as its longest term."""
        terms, reads_roles = self._expand.sums[name].children, self.ecology.reads_roles
        self._built[name] = summed(sympy.Add(*(self._expression(term, reads_roles) for term in terms)))
        self._parts[name] = max(self._size(term, reads_roles) for term in terms)
        self._parameters[name] = self._parameters_in(self._expand.sums[name], reads_roles)

    def _resolve_entry(self, name: str, entry: Entry) -> None:
        typed, reads_roles = parse(entry.formula), self.ecology.reads_roles or name in self.ecology.added
        tree = self._expand(typed, self.ecology.places_of(name))
        self._built[name] = self._expression(tree, reads_roles)
        self._parts[name] = self._size(tree, reads_roles)
        self._parameters[name] = self._with_whole_lists(self._parameters_in(tree, reads_roles), typed)

    def _resolve(self, name: str) -> None:
        """Build a definition, a sum, or a variable's rate."""
        if name in self._built:
            return
        if name in self._open:
            circle = [one for one in (*self._open[self._open.index(name) :], name) if one not in self._expand.sums]
            raise InputError(f"It depends on itself ({' → '.join(circle)}): break the circle.")
        if len(self._open) >= MAX_CHAIN:
            raise InputError(f"Definitions are nested more than {MAX_CHAIN} deep: write some of them out.")
        entry = self._definitions.get(name) or self._equations.get(name)
        table = "definitions" if name in self._definitions else "equations"
        self._open.append(name)
        try:
            with blaming_entry(table, entry.key) if entry else nullcontext():
                self._resolve_entry(name, entry) if entry else self._resolve_sum(name)
        finally:
            self._open.pop()

    def _resolve_named(self) -> None:
        parts = 0
        for name in (*self._equations, *self._definitions):
            self._resolve(name)
            parts += self._parts[name] if name != family_of(name) else 0
            if parts > MAX_PARTS_OF_MEMBERS:
                problem = f"Written out for each member, the formulas have over {MAX_PARTS_OF_MEMBERS:,} parts"
                raise InputError(f"{problem}: simplify them, or use fewer members.", "equations")

    def _by_variable(self, table: str, pairs: Named) -> dict[int, Expr]:
        built = {}
        for name, entry in self.ecology.by_name(pairs).items():
            with blaming_entry(table, entry.key):
                expr = built[self.ecology.number_of[name]] = self._further(entry.formula, self.ecology.places_of(name))
                if table == "past" and (variables_in(expr) or expr.has(Daily)):
                    raise InputError("It can hold numbers, parameters and t, but no variable and no weather.")
        return built

    def _length_of_time(self, key: str, text: str | None) -> Expr | None:
        with blaming(key, key):
            length = None if text is None else self._further(text, {})
            if length is not None and not is_fixed(length):
                raise InputError("It is a length of time: use numbers and parameters.")
        return length

    def resolve_all(self) -> "Scope":
        self._resolve_named()
        self._by_variable("next", self.ecology.next)
        self.noise = self._by_variable("noise", self.ecology.noise)
        self.past = self._by_variable("past", self.ecology.past)
        self.season = self._length_of_time("season", self.ecology.season)
        self._length_of_time("generation", self.ecology.generation)
        kept = [self.lags.terms[number - len(self._equations)] for number in sorted(self.lags.always_kept)]
        of_terms = (formula for term in kept for formula in (term.lag, *term.moving_formulas))
        self.further_parameters += parameters_in([*of_terms, *(one.lag for one in self.lags.weather)])
        self.lags.is_complete = True
        return self

    def _further(self, text: str, places: Places) -> Expr:
        built = self.expression(parse(text), self.ecology.reads_roles, places)
        self.further_parameters += self.parameters(parse(text), self.ecology.reads_roles, places)
        return built

    def _delayed(self, node: Node, reads_roles: bool) -> Expr:
        name = node.text
        lag: Expr = sympy.expand_mul(t - self._expression(node.children[0], reads_roles), deep=False)
        if lag.is_number and lag < 0:
            ahead = f"{-float(lag):g}"
            fix = f"write {name}(t - {ahead}) for a delay, or {name}*(t + {ahead}) to multiply"
            raise InputError(f"That is {name} in the future: {fix}.")
        if not _is_time_less_a_lag(node.children[0]) and not is_fixed(lag):
            raise InputError(f"Write {name}(t - tau) for a delay, with t first, or {name}*( to multiply.")
        return self.lags.delayed(self._named(name, reads_roles), lag)

    def _integral(self, node: Node, reads_roles: bool) -> Expr:
        if len(node.children) != 2:
            raise InputError("Write integral(f, tau), for the integral of f over the last tau of time.")
        integrand, length = (self._expression(child, reads_roles) for child in node.children)
        if length.is_number and length < 0:
            raise InputError(f"An integral goes back over a length of time from 0 up, not {float(length):g}.")
        return self.lags.integral(integrand, length)

    def rate(self, name: str) -> Expr:
        self._resolve(name)
        return self._built[name]

    def parameters_of(self, name: str) -> tuple[str, ...]:
        """Of a variable's equation, or of a definition."""
        self._resolve(name)
        return self._parameters[name]

    def _parameters_in(self, tree: Node, reads_roles: bool) -> tuple[str, ...]:
        found: list[str] = []
        for name in names_in(tree):
            if self._is_defined(name):
                found += self.parameters_of(name)
            elif not (name == TIME or name in self._equations or name in self._weather):
                found += () if self._is_role(name, reads_roles) else (name,)
        for name in self._inner_names(tree, reads_roles):
            found += self.parameters_of(name)
        return tuple(dict.fromkeys(found))

    def _with_whole_lists(self, names: tuple[str, ...], typed: Node) -> tuple[str, ...]:
        """A list is given whole, even where only some of its members are read."""
        lengths = self._expand.lists_in(typed)
        whole = {name: [member(name, place + 1) for place in range(length)] for name, length in lengths.items()}
        listed = (one for name in names for one in (*whole.get(family_of(name), ()), name))
        return tuple(dict.fromkeys((*listed, *(one for members in whole.values() for one in members))))

    def parameters(self, tree: Node, reads_roles: bool = True, places: Places | None = None) -> tuple[str, ...]:
        """In the order in which they first appear, also through definitions."""
        return self._with_whole_lists(self._parameters_in(self._expand(tree, places or {}), reads_roles), tree)

    def _named(self, name: str, reads_roles: bool) -> Expr:
        if name in self._equations or self._is_role(name, reads_roles):
            return summed(sympy.Add(*map(variable, self.ecology.members(name))))
        if self._is_defined(name):
            return self._built[name]
        return t if name == TIME else self._weather.get(name, sympy.Symbol(name))

    def _applied(self, node: Node, reads_roles: bool) -> Expr:
        name = node.text
        moves = name in self._equations or self._is_role(name, reads_roles)
        is_known = moves or name in self._definitions or name in self._weather
        if is_known and node.children == _TIME:
            return self._named(name, reads_roles)
        if is_known and len(node.children) == 1 and TIME in names_in(node.children[0]):
            return self._delayed(node, reads_roles)
        if name == INTEGRAL and not is_known:
            return self._integral(node, reads_roles)
        if name == RATE and not moves and reads_roles:
            subject = node.children[0].text if len(node.children) == 1 and node.children[0].kind == "name" else ""
            if subject not in self._equations and not self._is_role(subject, reads_roles):
                raise InputError(f"rate takes one variable, pest or enemy: write rate({self.ecology.pest[0]}).")
            return sympy.Add(*(self._built[self.ecology.variables[n]] for n in self.ecology.members(subject)))
        raise InputError(_why_not_applied(node, is_known))

    def _expression(self, tree: Node, reads_roles: bool) -> Expr:
        for name in self._inner_names(tree, reads_roles):
            self._resolve(name)
        self._size(tree, reads_roles)

        def meaning(node: Node) -> Expr:
            return self._named(node.text, reads_roles) if node.kind == "name" else self._applied(node, reads_roles)

        return build(tree, meaning)

    def expression(self, tree: Node, reads_roles: bool = True, places: Places | None = None) -> Expr:
        """`places` are those of the member that the formula is for."""
        return self._expression(self._expand(tree, places or {}), reads_roles)


def _is_time_less_a_lag(time: Node) -> bool:
    """As against a factor that lacks its *, as in x(1 + sin(t)) or x(2*t)."""
    return time.kind == "+" and time.children[:1] == _TIME and time.text[0] == "-"


def _why_not_applied(node: Node, is_known: bool) -> str:
    name = node.text
    if node.children == _TIME and name not in _STAND_INS and len(name) < 3:
        return f"{name}(t) is not defined: write {name} for a constant, or put its formula in t in its place."
    if name in _STAND_INS:
        return f"{name} is not a function here: write {_STAND_INS[name]}."
    nearest = get_close_matches(name.lower(), FUNCTIONS, n=1, cutoff=0.8)
    stem = family_of(name).rstrip("0123456789")
    if (is_known or len(stem) < 3 or stem in GREEK.values()) and not nearest and len(node.children) == 1:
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
