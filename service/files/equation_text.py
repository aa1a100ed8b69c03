"""Equations and definitions as text, one a line, the way that papers print them."""

import re
from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from ...engine.errors import InputError, unknown
from ...engine.formulas.printed import Subscripts, as_formula, as_printed, names_mentioned
from ...engine.formulas.syntax import GREEK, MAX_LENGTH, TIME, FormulaError, names_in, parse, walk
from ...engine.formulas.typeset import latex
from ...engine.systems.equations.ecology import MAX_DEFINITIONS, MAX_VARIABLES, ROLES, Ecology
from ...engine.systems.equations.families import ENDS, Index, family_of, member, subscript_of
from .left_sides import (
    DEFINITIONS,
    DOTS,
    EQUATIONS,
    GENERATION,
    INDICES,
    LENGTHS,
    NEXT,
    NOISE,
    PAST,
    SEASON,
    Left,
    left_side,
    without_counters,
)

MOST_LINES = 4 * MAX_VARIABLES + 2 * MAX_DEFINITIONS
LONGEST_TEXT = 228_000
_INDEX = re.compile(rf"(?:(-?\d+) ?{DOTS} ?)?(\d{{1,9}})[ ,;]*\(?([A-Za-z]*)\)?")


@dataclass(frozen=True)
class TypedLine:
    """An empty line has none of these."""

    field: str = ""
    """Its place in a scenario's file, such as equations.S."""
    formula: str = ""
    latex: str = ""
    error: str = ""
    warning: str = ""


@dataclass(frozen=True)
class TypedSystem:
    equations: dict[str, str]
    next: dict[str, str]
    definitions: dict[str, str]
    noise: dict[str, str]
    past: dict[str, str]
    indices: tuple[Index, ...]
    season: str | None
    generation: str | None

    @property
    def ecology(self) -> Ecology:
        """Only its names: it has no roles, and is not checked."""
        equations, later, definitions = (
            tuple(table.items()) for table in (self.equations, self.next, self.definitions)
        )
        return Ecology(equations, (), definitions=definitions, indices=self.indices, next=later)


def _index_text(index: Index) -> str:
    return f"1..{index.count} {index.ends or ''}".strip()


def as_text(ecology: Ecology) -> str:
    tables = {"d{}/dt": ecology.equations, NEXT + "({})": ecology.next, "{}": ecology.definitions}
    tables |= {NOISE + "({})": ecology.noise, PAST + "({})": ecology.past}
    lines = [(left.format(key), formula) for left, pairs in tables.items() for key, formula in pairs]
    lines += [(index.name, _index_text(index)) for index in ecology.indices]
    lines += [(SEASON, ecology.season), (GENERATION, ecology.generation)]
    return "\n".join(f"{left} = {as_printed(right)}" for left, right in lines if right is not None)


def weather_in(table: Mapping[str, Any]) -> list[str]:
    """The names of a document's daily lists."""
    return [name for name in table.get("weather") or () if name != "first"]


def as_rule_formula(printed: str, ecology: Ecology, parameters: Iterable[str]) -> str:
    """A formula outside the equations may leave out the sign of a product too."""
    defined = (key for key, _ in ecology.definitions)
    moving = dict.fromkeys(map(family_of, (*ecology.variables, *defined, *ROLES, *ecology.weather)), (TIME,))
    names = {*moving, *ecology.index, *map(family_of, parameters)}
    return as_formula(printed, moving, names, Subscripts(ecology.families, ecology.index))


def _index(name: str, right: str) -> Index:
    found = _INDEX.fullmatch(" ".join(right[:MAX_LENGTH].split()))
    if found is None:
        raise InputError(f"Write {name} = 1..10, with a number last, and perhaps its ends: {', '.join(ENDS)}.")
    first, count, ends = found[1], int(found[2]), found[3].lower()
    if first not in (None, "1"):
        raise InputError(f"An index runs from 1: write {name} = 1..{max(count, 1)}.")
    if not 1 <= count <= MAX_VARIABLES:
        raise InputError(f"A system has 1 to {MAX_VARIABLES} variables, so {name} cannot count to {count}.")
    if ends and ends not in ENDS:
        raise unknown("kind of ends", ends, ENDS)
    return Index(name, count, ends or None)


def _as_factors(name: str, variables: Collection[str]) -> list[str]:
    """bxy as b, x and y: at most one letter of its own, and then only variables."""
    factors: list[str] = []
    while last := max((one for one in variables if name.endswith(one)), key=len, default=""):
        factors.insert(0, last)
        name = name.removesuffix(last)
    is_letter = len(stem := name.rstrip("0123456789")) <= 1 or stem in GREEK.values()
    return [*filter(None, [name]), *factors] if is_letter else []


def _warning(formula: str, variables: Collection[str], declared: Collection[str]) -> str:
    """A name such as muP is taken as meant where it multiplies P itself."""
    for name in sorted(names_mentioned(formula).difference(declared)):
        factors = _as_factors(name, variables)
        if len(factors) > 1 and not re.search(rf"\b{name} ?\* ?{factors[-1]}\b", formula):
            return f"{name} is one parameter. For a product, write {' '.join(factors)}."
    return ""


class _Reading:
    """What the left sides of all lines say of each right side."""

    def __init__(self, lefts: Collection[Left], meant: Collection[str], weather: Collection[str]) -> None:
        self.meant = meant
        self.indices = {left.name for left in lefts if left.table == INDICES}
        self.families = {left.name: left.index for left in lefts if left.declares and left.index}
        self.counters = {left.counter for left in lefts if left.counter} - self.indices
        self.declared = {left.name: left.arguments for left in lefts if left.declares}
        self.arguments = dict.fromkeys(weather, (TIME,)) | self.declared
        self.has_rates = any(left.table == EQUATIONS for left in lefts)
        self.variables = list(dict.fromkeys(left.name for left in lefts if left.is_variable))

    def _check_index(self, name: str) -> None:
        if name not in self.indices:
            raise InputError(f"{name} is no index yet: add a line such as {name} = 1..10.")

    def _check_left(self, left: Left) -> None:
        if left.counter in self.indices:
            own = member(left.name, left.counter)
            raise InputError(f"{left.counter} is an index: write {NEXT}({own}) = ..., with {own[:-1]}-1] on the right.")
        if left.index:
            self._check_index(left.index)
        elif left.key != left.name and left.name not in self.families:
            raise InputError(f"{left.key} belongs to no family: add a line for {member(left.name, 'i')}.")
        for argument in left.arguments:
            if argument != TIME and argument not in self.declared:
                raise InputError(
                    f"{argument} has no equation, so {left.name} cannot depend on it: use a variable there."
                )

    def _check_subscripts(self, formula: str) -> None:
        for node in walk(parse(formula)):
            for name in names_in(node.children[0]) if node.kind == "member" else ():
                if name in self.declared:
                    raise InputError(f"{name} is no index: write {node.text}*( to multiply.")
                self._check_index(name)

    def _check_counters(self, left: Left, formula: str) -> None:
        """In [next], t is the time of the new generation, and a variable is the one before. Papers count otherwise."""
        in_definitions = self.counters - {TIME} if self.has_rates else self.counters
        counters = self.counters if left.counter else in_definitions if left.table == DEFINITIONS else ()
        for counter in sorted(names_mentioned(formula).intersection(counters)):
            older = f"keep an older one as {NEXT}(old) = {left.key}"
            raise InputError(
                f"Only generation {counter} can be read: {older}. To use time, write {NEXT}(…) = on the left."
            )

    def _index_line(self, left: Left, right: str) -> TypedLine:
        index = _index(left.name, right)
        ends = f"\\quad \\text{{{index.ends}}}" if index.ends else ""
        return TypedLine(left.field, _index_text(index), f"{left.latex} = 1, \\ldots, {index.count}{ends}")

    def line(self, left: Left, right: str) -> TypedLine:
        if left.table == INDICES:
            return self._index_line(left, right)
        self._check_left(left)
        if left.table in (NOISE, PAST) and left.key in self.families:
            left = replace(left, key=member(left.key, self.families[left.key]))
        if len(right) <= MAX_LENGTH:
            right = without_counters(right, self.declared, self.counters)
        self._check_counters(left, right)
        formula = as_formula(right, self.arguments, subscripts=Subscripts(self.families, self.indices))
        self._check_subscripts(formula)
        warning = _warning(formula, self.variables, {*self.arguments, *self.meant})
        return TypedLine(left.field, formula, f"{left.latex} = {latex(formula)}", warning=warning)


def _in_context(lefts: Mapping[int, Left], rights: list[str]) -> dict[int, Left]:
    """Some lines are what they are only by the others."""
    subscripts = {left.index for left in lefts.values()}
    counters = {left.counter for left in lefts.values() if left.counter}
    counters -= {left.name for left in lefts.values() if left.table == INDICES}
    has_generations = any(left.table == NEXT for left in lefts.values())

    def meant(number: int, left: Left) -> Left:
        if left.table in LENGTHS:
            is_read = any(left.name in names_mentioned(right) for right in rights if left.name in right)
            is_a_name = is_read or (left.table == GENERATION and not has_generations)
            return Left(DEFINITIONS, left.key) if is_a_name and rights[number].strip() != left.name else left
        if left.table != DEFINITIONS:
            return left
        if left.key in subscripts and left.key not in counters:
            return Left(INDICES, left.key)
        arguments = tuple(TIME if one in counters else one for one in left.arguments)
        return Left(DEFINITIONS, left.name if subscript_of(left.key) in counters else left.key, arguments)

    return {number: meant(number, left) for number, left in lefts.items()}


def _repeated(lefts: Mapping[int, Left]) -> list[int]:
    earlier: dict[str, list[Left]] = {}
    numbers = []
    for number, left in lefts.items():
        if any(map(left.repeats, earlier.setdefault(left.name, []))):
            numbers.append(number)
        else:
            earlier[left.name].append(left)
    return numbers


def _with_counts_checked(lines: list[TypedLine], lefts: Mapping[int, Left]) -> list[TypedLine]:
    """Too many variables are put down to the index with the most, or else to the first line that is too many."""
    counts, places = {}, {}
    for number, left in lefts.items():
        with suppress(InputError):
            if left.table == INDICES:
                counts[left.name], places[left.name] = _index(left.name, lines[number].formula).count, number
    variables = {number: left for number, left in lefts.items() if left.is_variable}
    sizes = {left.name: 1 for left in variables.values()}
    sizes |= {left.name: counts[left.index] for left in variables.values() if left.index in counts}
    if (total := sum(sizes.values())) <= MAX_VARIABLES:
        return lines
    used = [left.index for left in variables.values() if left.index in counts]
    blamed = places[max(used, key=lambda name: counts[name])] if used else list(variables)[MAX_VARIABLES]
    error = f"That makes {total} variables, and a system has up to {MAX_VARIABLES}: use fewer."
    return [TypedLine(error=error) if number == blamed else line for number, line in enumerate(lines)]


def read_lines(text: str, meant: Collection[str] = (), weather: Collection[str] = ()) -> list[TypedLine]:
    """Each line by itself. `meant` are names that are known to be parameters, and `weather` those of its lists."""
    lines = re.split(r"\r\n?|\n", text)
    if len(lines) > MOST_LINES or len(text) > LONGEST_TEXT:
        raise InputError(f"That is too much text: a system has at most {MAX_VARIABLES} equations.")
    found = [TypedLine()] * len(lines)
    rights = [line.partition("=")[2] for line in lines]
    lefts: dict[int, Left] = {}
    for number, line in enumerate(lines):
        try:
            lefts |= {number: left_side(line)} if line.strip() else {}
        except InputError as error:
            found[number] = TypedLine(error=str(error))
    lefts = _in_context(lefts, rights)
    for number in _repeated(lefts):
        found[number] = TypedLine(error=f"{lefts.pop(number).key} already has a line: rename one, or remove it.")
    reading = _Reading(lefts.values(), meant, weather)
    for number, left in lefts.items():
        try:
            found[number] = reading.line(left, rights[number])
        except InputError as error:
            # The place that the parser names is one in the rewritten formula.
            found[number] = TypedLine(error=f"{error.problem}." if isinstance(error, FormulaError) else str(error))
    return _with_counts_checked(found, lefts)


def read_text(text: str, weather: Collection[str] = ()) -> TypedSystem:
    tables: dict[str, dict[str, str]] = {
        key: {} for key in (EQUATIONS, NEXT, DEFINITIONS, NOISE, PAST, INDICES, *LENGTHS)
    }
    for number, line in enumerate(read_lines(text, weather=weather), start=1):
        if line.error:
            raise InputError(f"Line {number}: {line.error}", f"line.{number}")
        if line.field:
            table, _, key = line.field.partition(".")
            if key in tables[table]:  # as noise(x) and noise(x[i])
                raise InputError(f"Line {number}: {key} already has a line: remove one.", f"line.{number}")
            tables[table][key] = line.formula
    if not (tables[EQUATIONS] or tables[NEXT]):
        raise InputError("There is no equation yet: type one, such as dx/dt = r x (1 - x/K).")
    indices = tuple(_index(name, right) for name, right in tables.pop(INDICES).items())
    season, generation = (tables.pop(key).get("") for key in LENGTHS)
    return TypedSystem(**tables, indices=indices, season=season, generation=generation)
