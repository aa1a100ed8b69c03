"""A case: a system with a value for every parameter, a start and a horizon. Every analysis takes one."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any

import numpy as np

from ..errors import InputError, in_full, unknown
from ..formulas.numeric import Values, side_by_side
from ..systems.equations.ecology import START, Ecology
from ..systems.equations.scope import formulas
from ..systems.parameters import Description, Parameter
from ..systems.rules.controls import Control
from ..systems.system import System
from ..systems.timetable import Timetable, timetable
from ..systems.validity import Requirement, longest_lag, requirements
from .dates import Dates
from .labels import Labels
from .model import Costs, Model, Scales

LARGE = 16
"""Variables."""


@dataclass(frozen=True, eq=False)
class Case:
    model: Model
    system: System
    parameters: Mapping[str, Parameter]
    """Every parameter of the system, those that follow from others too, and the start of each variable."""
    values: Mapping[str, float]
    """Of the adjustable ones."""
    t_end: float
    costs: Costs
    scales: Scales
    units: tuple[float, ...]
    """A typical size of each variable."""
    following: frozenset[str] = frozenset()
    """The starts that still follow their formulas, having been given no value of their own."""
    descriptions: Mapping[str, Description] = field(default_factory=dict)
    dates: Dates | None = None
    labels: Labels = field(default_factory=Labels)
    prices_are_assumed: bool = False
    """Neither the user nor a paper gave any, and `costs` follow from the typical sizes."""

    def __getstate__(self) -> dict[str, Any]:
        return {one.name: getattr(self, one.name) for one in fields(self)}

    @property
    def ecology(self) -> Ecology:
        return self.system.ecology

    @property
    def is_large(self) -> bool:
        return len(self.units) > LARGE

    @property
    def is_costly(self) -> bool:
        """Even one verdict or threshold may keep a user waiting."""
        return self.is_large or self.system.has_delays

    @property
    def start(self) -> tuple[float, ...]:
        return tuple(self.values[name] for name in self.ecology.start_names)

    @property
    def adjustable(self) -> tuple[str, ...]:
        return self.system.parameters + self.ecology.start_names

    def parameter(self, name: str) -> Parameter:
        if name not in self.adjustable:
            if name in dict(self.system.ties):
                raise InputError(f"{name} follows from other parameters here: vary one of those, or unlink it.")
            if name in dict(self.ecology.definitions):
                raise InputError(f"{name} has a definition here: choose a parameter, or remove that to make it one.")
            raise unknown("parameter", name, self.adjustable)
        return self.parameters[name]

    def completed(self, varied: Values) -> dict[str, Any]:
        """Every value, with these in place of the case's own, and with all that follows from them."""
        values: dict[str, Any] = {**self.values, **varied}
        if self.system.ties or self.following:
            shape = np.broadcast_shapes(*map(np.shape, varied.values()))
            values |= {name: formulas(text)(values, shape)[..., 0] for name, text in self.system.ties}
            starts = np.moveaxis(self.system.start_formulas(values, shape), -1, 0)
            for (variable, _), start in zip(self.system.starts, starts, strict=True):
                name = self.ecology.usual_name(START + variable)
                if name in self.following and name not in varied:
                    values[name] = start
        return values

    def completed_changes(self, completed: Values, direction: Values) -> dict[str, Any]:
        """These changes of some values, with the changes of all that follows from them."""
        changes = dict(direction)
        shape = np.broadcast_shapes(*map(np.shape, direction.values()))
        changes |= {name: formulas(text).changes(completed, changes, shape)[..., 0] for name, text in self.system.ties}
        starts = np.moveaxis(self.system.start_formulas.changes(completed, changes, shape), -1, 0)
        for (variable, _), start in zip(self.system.starts, starts, strict=True):
            name = self.ecology.usual_name(START + variable)
            if name in self.following and name not in direction:
                changes[name] = start
        return changes

    @cached_property
    def complete(self) -> dict[str, float]:
        return {name: float(value) for name, value in self.completed({}).items()}

    @cached_property
    def timetable(self) -> Timetable:
        return timetable(self.system, self.complete)

    def starts(self, completed: Values, count: int) -> np.ndarray:
        """[point, variable]"""
        return side_by_side([completed[name] for name in self.ecology.start_names], (count,))

    def at(self, changes: Values) -> "Case":
        completed = self.completed(changes) if self.following else {**self.values, **changes}
        values = {name: float(completed[name]) for name in (*self.values, *changes)}
        return replace(self, values=values, following=self.following.difference(changes))

    def starting(self, *start: float) -> "Case":
        return self.at(dict(zip(self.ecology.start_names, start, strict=True)))

    def under(self, control: Control) -> "Case":
        """The control must need no parameter that the case lacks."""
        return replace(self, system=self.system.under(control))

    @property
    def longest_lag(self) -> float:
        return float(longest_lag(self.system, self.complete))

    def uncontrolled(self) -> "Case":
        return self.under(self.system.control.natural)

    def _in_range(self, name: str, value: Any) -> Requirement:
        valid = self.parameters[name].valid
        formula = dict(self.system.ties).get(name)
        if name in self.following:
            formula = next(text for one, text in self.system.starts if self.ecology.usual_name(START + one) == name)
        origin = f" It follows from {formula}: change one of those." if formula else ""
        return Requirement(
            valid.holds(value),
            lambda: InputError(f"{name} must be {valid}, not {in_full(float(value))}.{origin}", name),
        )

    def _requirements(self, values: Values, table: Timetable, names: Iterable[str]) -> Iterator[Requirement]:
        derived = (*dict(self.system.ties), *sorted(self.following))
        yield from (self._in_range(name, values[name]) for name in (*names, *derived) if name in self.parameters)
        yield from requirements(self.system, values, table)

    def check(self) -> "Case":
        for requirement in self._requirements(self.complete, self.timetable, self.adjustable):
            if not requirement.holds:
                raise requirement.error()
        return self

    def _meet_requirements(self, varied: Values, values: Values, table: Timetable) -> np.ndarray:
        valid = np.ones(len(next(iter(varied.values()))), bool)
        for requirement in self._requirements(values, table, varied):
            valid &= requirement.holds
        return valid

    def valid_points(self, varied: Values, table: Timetable | None = None) -> np.ndarray:
        """Which of these points, one value of each varied parameter, are in range. `table` saves working it out."""
        values = self.completed(varied)
        shape = np.shape(next(iter(varied.values())))
        return self._meet_requirements(varied, values, table or timetable(self.system, values, shape))

    def valid_starts(self, starts: Values) -> np.ndarray:
        """The same where only starts vary. Without lags, no other value depends on them."""
        return self._meet_requirements(starts, {**self.complete, **starts}, self.timetable)
