"""The library of examples. Each is a scenario's file, with a [library] table that says what it is for."""

import tomllib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache, cached_property
from importlib.resources import files
from typing import Any

from ...engine.errors import unknown
from ...engine.systems.equations.ecology import Ecology
from .sections.ecology import RolesTable, read_ecology
from .sections.section import FileSection

LAST = 1000
_FOLDER = files("pestpulse.service.examples")


class _Strategy(FileSection):
    name: str
    parameters: dict[str, Any] | None = None
    """Numbers for the example's parameters, and described ones of its own."""
    rules: tuple[str | dict[str, Any], ...] | None = None
    """The names of the example's rules that it keeps, and rules of its own. Left out, all. Natural ones stay."""


class _Comparison(FileSection):
    title: str
    shows: str
    injury: float
    strategies: tuple[_Strategy, ...]


class _Counts(FileSection):
    file: str
    time: str
    column: tuple[str, ...]
    by: str = ""


class _About(FileSection):
    question: str
    shows: str
    variables: str
    source: str
    vary: str
    comparison: _Comparison
    options: dict[str, dict[str, Any]] | None = None
    tab: str = ""
    counts: _Counts | None = None
    position: int = LAST
    group: str = ""
    """With one, the home page lists it under this heading, without a picture, and it is compiled only when opened."""


@dataclass(frozen=True, eq=False)
class Example:
    about: _About
    table: dict[str, Any]
    """The scenario, as the file has it."""

    @property
    def id(self) -> str:
        return self.table["example"]

    @property
    def title(self) -> str:
        return self.table["name"]

    @property
    def route(self) -> str:
        return f"examples/{self.id}"

    @cached_property
    def ecology(self) -> Ecology:
        return read_ecology(self.table, RolesTable.read(self.table.get("roles", {})))

    @property
    def varied(self) -> tuple[str, float, float]:
        """The parameter that diagrams open on, and the ends of its slider."""
        described = self.table["parameters"][self.about.vary]
        return self.about.vary, described["low"], described["high"]

    @property
    def counts(self) -> bytes:
        assert self.about.counts
        return (_FOLDER / self.about.counts.file).read_bytes()

    def options(self, view: str) -> dict[str, Any]:
        return (self.about.options or {}).get(view, {})

    def _rule(self, name: str) -> dict[str, Any]:
        rules = {rule["name"]: rule for rule in self.table["rules"]}
        if name not in rules:
            raise unknown(f"rule of {self.id}", name, rules)
        return rules[name]

    def _under(self, strategy: _Strategy) -> dict[str, Any]:
        parameters = dict(self.table["parameters"])
        for name, given in (strategy.parameters or {}).items():
            parameters[name] = given if isinstance(given, dict) else parameters[name] | {"value": given}
        table = self.table | {"name": strategy.name, "parameters": parameters}
        if strategy.rules is not None:
            listed = [self._rule(rule) if isinstance(rule, str) else rule for rule in strategy.rules]
            natural = [rule for rule in self.table.get("rules", ()) if rule.get("natural") and rule not in listed]
            table["rules"] = natural + listed
        return table

    @property
    def strategies(self) -> list[dict[str, Any]]:
        """The scenarios of its comparison. Each has all the example's parameters, also those that it leaves idle."""
        return [self._under(strategy) for strategy in self.about.comparison.strategies]


@cache
def _read_example(name: str) -> Example:
    table = tomllib.loads((_FOLDER / f"{name}.toml").read_text("utf-8"))
    return Example(_About.read(table.pop("library")), table)


class _Library(Mapping[str, Example]):
    """By id, which is its file's name. Each is read when first needed, since most commands need none."""

    def __init__(self) -> None:
        self._ids = {path.name.removesuffix(".toml") for path in _FOLDER.iterdir() if path.name.endswith(".toml")}

    def __getitem__(self, name: str) -> Example:
        if name not in self._ids:
            raise KeyError(name)
        return _read_example(name)

    def __iter__(self) -> Iterator[str]:
        return iter(sorted(self._ids, key=lambda name: (self[name].about.position, name)))

    def __len__(self) -> int:
        return len(self._ids)


LIBRARY = _Library()


def pictured() -> list[Example]:
    return [example for example in LIBRARY.values() if not example.about.group]
