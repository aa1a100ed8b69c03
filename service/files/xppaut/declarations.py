"""What an .ode file declares, statement by statement. Its formulas are still XPPAUT's."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from enum import StrEnum
from typing import NamedTuple

from ....engine.assembly.assemble import MAX_PARAMETERS
from ....engine.errors import InputError, quoted
from ....engine.formulas.syntax import PI, TIME, Node
from ....engine.systems.equations.ecology import MAX_DEFINITIONS, MAX_VARIABLES
from ....engine.systems.rules.rule import MAX_RULES
from .statements import OdeLine, at_line, statements_in
from .syntax import NAME, NUMBER, key_of, parse_formula


class NameKind(StrEnum):
    VARIABLE = "variable"
    PARAMETER = "parameter"
    NUMBER = "number"
    DERIVED = "derived parameter"
    FIXED = "fixed quantity"
    AUX = "aux quantity"
    FUNCTION = "function"
    WIENER = "wiener"


class History(NamedTuple):
    line: int
    tree: Node


@dataclass(frozen=True)
class Declaration:
    kind: NameKind
    name: str
    """As it is spelled there."""
    line: int
    tree: Node = Node("number", "0")  # noqa: RUF009
    value: float = 0.0
    arguments: tuple[str, ...] = ()


class OptionValue(NamedTuple):
    line: int
    text: str


@dataclass(frozen=True)
class GlobalFlag:
    line: int
    sign: int
    condition: Node
    assignments: tuple[Declaration, ...]


_KEYWORD = re.compile(r"([a-z]+) (?![=('])(.*)", re.IGNORECASE)
_SIGNED_NUMBER = re.compile(rf"[-+]?{NUMBER}")
_RATE = re.compile(rf"({NAME})['′’]|d({NAME})/dt", re.IGNORECASE)
_WITH_BRACKETS = re.compile(rf"({NAME})\((.*)\)")
_FLAG = re.compile(r"([-+]?[01]) ?(\{[^{}]*\} ?|[^{}]+)\{([^{}]*)\}")
_VOLTERRA = re.compile(r"\bint ?[\[{]", re.IGNORECASE)
_INSERTS = "reads another file: paste that file's lines in its place"
_ALGEBRAIC = "belongs to an algebraic equation, which cannot be stated here: solve it for its unknown"
_INTEGRAL = "makes a Volterra equation, which cannot be stated here: write an exponential kernel as a further variable"
_REFUSED = {
    "inc": ("include", _INSERTS),
    "op": ("options", _INSERTS),
    "so": ("solve", _ALGEBRAIC),
    "v": ("volterra", _INTEGRAL),
    "ma": ("markov", "makes a Markov chain, which cannot be stated here: use a variable for each state's share"),
    "t": ("table", "makes a look-up table, which cannot be stated here: write a function in its place"),
    "sp": ("special", "cannot be stated here: write its sums out, as in sum(0,9)of(shift(u0,i'))"),
    "e": ("export", "calls a compiled library, which is never run here: write its formulas in the file"),
}
_WITHOUT_EFFECT = {"b": "bdry", "se": "set", "on": "only"}
"""On a run from the start. Like the above, they go by their first letters, as in XPPAUT."""
_RESERVED = frozenset(
    (TIME, PI, "if", "then", "else", "not", "sum", "of", "delay", "shift", "exp", "ln", "log", "sqrt", "sin", "cos")
)


def _entries(text: str) -> Iterator[tuple[str, str]]:
    """Of a list such as a=1, b=2."""
    for entry in re.findall(r"[^ ,]+", re.sub(" ?= ?", "=", text)):
        name, _, value = entry.partition("=")
        yield name, value


def _leading_number(text: str) -> float:
    found = _SIGNED_NUMBER.match(text)
    return number_in(found[0], "It") if found else 0.0


def number_in(text: str, name: str) -> float:
    if not _SIGNED_NUMBER.fullmatch(text) or not math.isfinite(float(text)):
        raise InputError(
            f"{name} must be a plain number such as 0.5, not {quoted(text)}: XPPAUT takes no formula there."
        )
    return float(text)


def _checked(name: str) -> str:
    if not re.fullmatch(NAME, name):
        raise InputError(f"{quoted(name)} cannot be a name: use letters, digits and _. Write decimals with a point.")
    return name


@dataclass
class OdeFile:
    """Its tables go by `key_of` a name, in the file's order."""

    declared: dict[str, Declaration] = field(default_factory=dict)
    outputs: list[Declaration] = field(default_factory=list)
    """The aux quantities. No formula can read them, so they may repeat a name."""
    starts: dict[str, Declaration] = field(default_factory=dict)
    array_starts: dict[str, Declaration] = field(default_factory=dict)
    """From x[1..n](0)=..., the only formula that XPPAUT works out for a start. It wins over any other."""
    histories: dict[str, History] = field(default_factory=dict)
    """From x(0)=..., which holds before time 0 as well."""
    flags: list[GlobalFlag] = field(default_factory=list)
    options: dict[str, OptionValue] = field(default_factory=dict)
    has_next: bool = False
    """Some equation is written x(t+1)=..., which makes all of them a map."""
    without_effect: dict[str, list[int]] = field(default_factory=dict)
    """The lines of each such keyword."""
    surprising: list[int] = field(default_factory=list)
    """The lines in which XPPAUT's precedence matters."""

    def of_kind(self, *kinds: NameKind) -> dict[str, Declaration]:
        return {key: one for key, one in self.declared.items() if one.kind in kinds}

    def option(self, beginning: str) -> OptionValue | None:
        """The last one that begins so."""
        return max((one for key, one in self.options.items() if key.startswith(beginning)), default=None)

    @property
    def is_map(self) -> bool:
        method = self.option("meth")
        return self.has_next or bool(method and method.text.lower().startswith("d"))

    def _tree(self, text: str, line: int) -> Node:
        tree, is_surprising = parse_formula(text)
        self.surprising += [line] * is_surprising
        return tree

    def _declare(self, one: Declaration) -> None:
        key = key_of(_checked(one.name))
        if key in _RESERVED:
            raise InputError(f"{one.name} has a meaning of its own in XPPAUT, in any letter case: choose another name.")
        if earlier := self.declared.get(key):
            said = f"{quoted(one.name)} is already the {earlier.kind} of line {earlier.line}"
            raise InputError(f"{said}, since letter case does not count: rename one.")
        self.declared[key] = one

    def _add_values(self, kind: NameKind, text: str, line: int) -> None:
        for name, value in _entries(text):
            one = Declaration(kind, _checked(name), line, value=number_in(value or "0", quoted(name)))
            if kind == NameKind.VARIABLE:
                self.starts[key_of(name)] = one
            else:
                self._declare(one)

    def _assignment(self, kind: NameKind, text: str, line: int) -> Declaration:
        name, _, formula = text.partition("=")
        return Declaration(kind, name.strip(), line, self._tree(formula, line))

    def _add_flag(self, text: str, line: int) -> None:
        found = _FLAG.fullmatch(text)
        parts = [part for part in found[3].split(";") if part.strip()] if found else []
        if not found or not parts:
            raise InputError("Write a flag as in global 1 x-level {x=0.5*x;y=y+q}, with the sign 1, -1 or 0.")
        assignments = tuple(self._assignment(NameKind.VARIABLE, part, line) for part in parts)
        self.flags.append(GlobalFlag(line, int(found[1]), self._tree(found[2].strip("{} "), line), assignments))

    def _add_keyword(self, word: str, rest: str, line: int) -> None:
        for beginning, (keyword, reason) in _REFUSED.items():
            if word.startswith(beginning) and keyword.startswith(word[:3]):
                raise InputError(f"{keyword} {reason}.")
        lists = {"p": NameKind.PARAMETER, "n": NameKind.NUMBER, "i": NameKind.VARIABLE, "w": NameKind.WIENER}
        idle = _WITHOUT_EFFECT.get(word[:2]) or _WITHOUT_EFFECT.get(word[0])
        if word[0] in lists:
            self._add_values(lists[word[0]], rest, line)
        elif word.startswith("au"):
            self.outputs.append(self._assignment(NameKind.AUX, rest, line))
        elif word.startswith("g"):
            self._add_flag(rest, line)
        elif idle:
            self.without_effect.setdefault(idle, []).append(line)
        else:
            raise InputError(f"{quoted(word)} begins no statement of XPPAUT's: correct it, or put # before a comment.")

    def _add_with_brackets(self, name: str, inside: str, formula: str, statement: OdeLine) -> None:
        line = statement.line
        tree = self._tree(formula, line)
        if inside == "0" and statement.has_range:
            self.array_starts[key_of(name)] = Declaration(NameKind.VARIABLE, name, line, tree)
        elif inside == "0":
            self.starts[key_of(name)] = Declaration(NameKind.VARIABLE, name, line, tree, _leading_number(formula))
            self.histories[key_of(name)] = History(line, tree)
        elif inside.lower() == "t+1":
            self.has_next = True
            self._declare(Declaration(NameKind.VARIABLE, name, line, tree))
        else:
            arguments = tuple(key_of(_checked(one)) for one in inside.split(","))
            if len(set(arguments)) < len(arguments):
                raise InputError(f"Two arguments of {quoted(name)} have one name: rename one.")
            self._declare(Declaration(NameKind.FUNCTION, name, line, tree, arguments=arguments))

    def _add_equation(self, statement: OdeLine) -> None:
        line, text, _ = statement
        left, equals, formula = text.replace(" ", "").partition("=")
        if not equals:
            raise InputError(f"{quoted(text)} is no statement of XPPAUT's: correct it, or put # before a comment.")
        if left == "0":
            raise InputError(f"0= {_ALGEBRAIC}.")
        if rate := _RATE.fullmatch(left):
            self._declare(Declaration(NameKind.VARIABLE, rate[1] or rate[2], line, self._tree(formula, line)))
        elif found := _WITH_BRACKETS.fullmatch(left):
            self._add_with_brackets(found[1], found[2], formula, statement)
        else:
            kind = NameKind.DERIVED if left.startswith("!") else NameKind.FIXED
            self._declare(Declaration(kind, left.removeprefix("!"), line, self._tree(formula, line)))

    def add(self, statement: OdeLine) -> None:
        line, text, _ = statement
        if text.startswith("@"):
            self.options |= {name.lower(): OptionValue(line, value) for name, value in _entries(text[1:])}
        elif _VOLTERRA.search(text):
            raise InputError(f"int {_INTEGRAL}.")
        elif keyword := _KEYWORD.fullmatch(text.removeprefix("#")):
            self._add_keyword(keyword[1].lower(), keyword[2], line)
        else:
            self._add_equation(statement)


def _check_counts(file: OdeFile) -> None:
    """A scenario's own limits, before any work is spent on what is past them."""
    named = [*file.of_kind(NameKind.NUMBER, NameKind.DERIVED, NameKind.FIXED).values(), *file.outputs]
    limits = {
        "variables": (file.of_kind(NameKind.VARIABLE).values(), MAX_VARIABLES),
        "wieners": (file.of_kind(NameKind.WIENER).values(), MAX_VARIABLES),
        "parameters": (file.of_kind(NameKind.PARAMETER).values(), MAX_PARAMETERS),
        "numbers, fixed and aux quantities": (named, MAX_DEFINITIONS),
        "flags": (file.flags, MAX_RULES),
    }
    for what, (listed, most) in limits.items():
        if len(listed) > most:
            with at_line(sorted(one.line for one in listed)[most]):
                raise InputError(f"There are {len(listed)} {what}; the limit is {most}: use fewer.")


def declarations_in(text: str) -> OdeFile:
    file = OdeFile()
    for statement in statements_in(text):
        with at_line(statement.line):
            file.add(statement)
    _check_counts(file)
    variables = file.of_kind(NameKind.VARIABLE)
    if not variables:
        raise InputError("The file has no equation: XPPAUT's are written as in x'=r*x, dx/dt=r*x or x(t+1)=r*x.")
    for key, start in (file.starts | file.array_starts).items():
        if key not in variables:
            with at_line(start.line):
                raise InputError(f"{quoted(start.name)} has a start but no equation: give it one, or remove the start.")
    return file
