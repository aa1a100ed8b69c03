"""The script's functions of time and state, each with the definitions that it needs."""

import textwrap
from collections.abc import Callable, Iterable, Mapping
from graphlib import CycleError, TopologicalSorter
from itertools import compress

import numpy as np

from ....engine.formulas.syntax import Node
from ....engine.systems.equations.ecology import ROLES
from ....engine.systems.equations.families import Index, family_of, member, subscript_of
from .literals import wrapped
from .python import ALL, Dependencies, Printer, rate_of, refusal


def _indented(lines: Iterable[str]) -> str:
    return textwrap.indent("\n".join(lines), " " * 4)


class Functions:
    def __init__(self, printer: Printer, known: Mapping[str, str], *, has_lags: bool, days_before: int) -> None:
        """`known` holds further definitions. The weather's table begins so many days before time 0."""
        self.printer = printer
        self.ecology = ecology = printer.ecology
        self._has_lags = has_lags
        self._day = "int(t + SAME)" if not has_lags else f"int(np.clip(t + SAME + {days_before}, 0, inf))"
        self._subjects = list(dict.fromkeys(map(family_of, ecology.variables)))
        self._definitions = dict(ecology.definitions) | dict(known)
        self._delayed: list[str] = []

    def _as_family(self, values: str, index: Index | None) -> str:
        return f"Family({values}{f', {index.ends!r}' if index.ends else ''})" if index else values

    def _index_of(self, name: str) -> Index | None:
        return self.ecology.families.get(name.removeprefix(rate_of("")))

    def _value(self, name: str, *, has_roles: bool) -> str | None:
        """Of a name that a function has to define for itself."""
        printer, ecology = self.printer, self.ecology
        if name.startswith(rate_of("")):
            rates = printer.entry(name.removeprefix(rate_of("")), dict(ecology.equations), "0")
            return self._as_family(rates, self._index_of(name))
        if name in map(family_of, self._definitions):
            return self._as_family(printer.entry(name, self._definitions, "0"), self._index_of(name))
        if name in ROLES and has_roles and name not in self._subjects:
            return printer.total(getattr(ecology, name))
        return f"WEATHER[{name!r}][{self._day}]" if name in ecology.weather else None

    def preamble(self, *, has_roles: bool) -> list[str]:
        """The lines that define what has been printed since the needs were last cleared, each after what it uses."""
        needs = self.printer.needs
        lines: dict[str, str] = {}
        entered: list[str] = []
        in_circles: dict[str, Index | None] = {}

        def define(name: str) -> None:
            if name in entered:
                in_circles.update({one: self._index_of(one) for one in entered[entered.index(name) :]})
                return
            first = len(needs.names)
            if name not in lines and (value := self._value(name, has_roles=has_roles)):
                entered.append(name)
                for inner in needs.names[first:]:
                    define(inner)
                lines[entered.pop()] = f"{self.printer.name(name)} = {value}"

        for name in list(needs.names):
            define(name)
        return self._in_rounds(list(lines.values()), in_circles) if in_circles else list(lines.values())

    def _in_rounds(self, lines: list[str], in_circles: Mapping[str, Index | None]) -> list[str]:
        """Where members are defined by other members, each round makes at least one more of them right."""
        self.printer.needs.has_where = True
        guesses = [
            f"{self.printer.name(name)} = {self._as_family(f'np.ones({index.count})', index) if index else 1}"
            for name, index in in_circles.items()
        ]
        rounds = sum(index.count if index else 1 for index in in_circles.values())
        return [*guesses, f"for _ in range({rounds}):  # members follow from other members", _indented(lines)]

    def _unpacking(self, state: str) -> str:
        names = ", ".join(map(self.printer.name, self._subjects)) + "," * (len(self._subjects) == 1)
        values = state if self.ecology.signed else f"np.maximum({state}, 0)"
        return f"{names} = {f'unpacked({values})' if self.ecology.indices else values}"

    def names(self, names: Iterable[str]) -> str:
        def item(key: str) -> str:
            is_family = subscript_of(key) in self.ecology.index
            return f"*named({family_of(key)!r}, {self.printer.name(subscript_of(key))})" if is_family else repr(key)

        return wrapped(map(item, self.ecology.keys_of(names)))

    def among(self, chosen: np.ndarray) -> str:
        return f"np.isin(VARIABLES, {self.names(compress(self.ecology.variables, chosen))})"

    def numbered(self, numbers: Iterable[int]) -> str:
        return self.among(np.isin(range(len(self.ecology.variables)), list(numbers)))

    def unpacked(self) -> str:
        def part(name: str) -> str:
            first, index = self.ecology.number_of[self.ecology.names_under(name)[0]], self._index_of(name)
            return self._as_family(f"state[{first}:{first + index.count}]", index) if index else f"state[{first}]"

        return f"def unpacked(state):\n    return [{', '.join(map(part, self._subjects))}]"

    def _function(self, head: str, state: str, result: Callable[[], str], *, has_roles: bool) -> str:
        needs = self.printer.needs = Dependencies()
        returned = result()
        lines = [self._unpacking(state), *self.preamble(has_roles=has_roles), f"return {returned}"]
        self._delayed += needs.delayed
        quiet = '@np.errstate(all="ignore")  # values that are not chosen are computed too\n' * needs.has_where
        return f"{quiet}def {head}:\n{_indented(lines)}"

    def of_state(self, name: str, result: Callable[[], str], *, has_roles: bool) -> str:
        state = "history.now(t, state)" if self._has_lags else "state"
        return self._function(f"{name}(t, state)", state, result, has_roles=has_roles)

    def for_each_variable(self, table: Mapping[str, str], otherwise: str | None = None) -> str:
        """A list. A variable that the table leaves out has that formula, or else keeps its value."""

        def row(name: str) -> str:
            index = self.ecology.families.get(name)
            key = member(name, index.name) if index else name
            return f"{'*' * bool(index)}{self.printer.entry(name, table, otherwise or key)},  # {key}"

        return f"[\n{_indented(map(row, self._subjects))}\n]"

    def _of_time(self, name: str) -> str:
        """A variable, a definition or an integrand, at any time so far."""
        printer = self.printer
        integrands = {own: key for key, own in printer.integrands.items()}

        def result() -> str:
            if name not in integrands:
                return printer.formula(Node("name", name), {})
            tree, index = integrands[name]
            if index is None:
                return printer.formula(tree, {})
            return f"members({printer.name(index.name)}, {printer.formula(tree, {index.name: ALL})})"

        head = f"{printer.name(name if name in integrands else f'{name} at')}(t)"
        return self._function(head, "history(t)", result, has_roles=self.ecology.reads_roles)

    @property
    def reads_the_past(self) -> bool:
        return bool(self._delayed)

    def of_the_past(self) -> list[str]:
        """All that the functions written so far read of earlier times."""
        past = dict(self.ecology.past)
        written = [
            self._function("past(t)", "START", lambda: self.for_each_variable(past), has_roles=self.ecology.reads_roles)
        ]
        reads: dict[str, list[str]] = {}
        while name := next((name for name in self._delayed if name not in reads), None):
            written.append(self._of_time(name))
            reads[name] = self.printer.needs.delayed
        try:
            TopologicalSorter(reads).prepare()
        except CycleError:
            raise refusal("a family's definition reads the past of its own members") from None
        places, count = [], 0
        for (_, index), name in self.printer.integrands.items():
            places.append(f"{self.printer.name(name)}: {f'slice({count}, {count + index.count})' if index else count}")
            count += index.count if index else 1
        return [*written, f"INTEGRANDS, TOTALS = {{{', '.join(places)}}}, {count}  # their places among so many totals"]
