"""A case's indicators: its paper's closed forms where they apply, and numerical ones for any system."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from .. import tasks
from ..runs import orbits
from ..systems.case import Case
from ..tasks import Arrays
from .any_system import AnyCalendar, AnyEcology, AnyThreshold
from .theory import Criterion, Indicator, Theory, Undefined


@cache
def _declared(theory: type[Theory]) -> dict[str, Indicator[Any]]:
    return {name: member for name, member in vars(theory).items() if isinstance(member, Indicator)}


@dataclass(frozen=True)
class Reading:
    """An indicator's or parameter's value, or why it has none."""

    name: str
    symbol: str
    meaning: str
    value: float | bool | str | None
    why_not: str = ""


class Indicators:
    """Each is computed when first read."""

    def __init__(self, case: Case) -> None:
        self.case, paper = case, case.model.theory(case)
        self._covering = [
            t for t in (paper, AnyCalendar(case), AnyThreshold(case), AnyEcology(case)) if t.covers_control()
        ]
        self._owners: dict[str, Theory] = {}
        for theory in (paper, *self._covering):
            for name, declared in _declared(type(theory)).items():
                if theory in self._covering or declared.ecological:
                    self._owners.setdefault(name, theory)
        self._paper = paper
        self._readings: dict[str, Reading] = {}

    @property
    def names(self) -> list[str]:
        return list(self._owners)

    @property
    def numeric(self) -> dict[str, str]:
        """The symbols of those that are numbers, by name. Computes none of them."""
        declared = {name: _declared(type(owner))[name] for name, owner in self._owners.items()}
        return {name: one.symbol for name, one in declared.items() if one.func.__annotations__["return"] is float}

    def __getitem__(self, name: str) -> Reading:
        if name not in self._readings:
            self._readings[name] = self._read(name)
        return self._readings[name]

    def _read(self, name: str) -> Reading:
        if name not in self._owners:
            parameter = self.case.parameters[name]
            return Reading(name, parameter.symbol, parameter.meaning, self.case.complete[name])
        declared, value, why_not = _declared(type(self._owners[name]))[name], None, ""
        try:
            with np.errstate(all="ignore"):
                value = getattr(self._owners[name], name)
            if isinstance(value, float) and not math.isfinite(value):
                raise OverflowError
        except Undefined as error:
            why_not = str(error)
        except (OverflowError, ZeroDivisionError):
            value, why_not = None, "It is beyond the range of floating-point numbers."
        return Reading(name, declared.symbol, declared.meaning, value, why_not)

    def __iter__(self) -> Iterator[Reading]:
        return (self[name] for name in self._owners)

    def number(self, name: str | float) -> float | None:
        value = self[name].value if isinstance(name, str) else name
        return None if value is None or isinstance(value, str) else float(value)

    @property
    def criteria(self) -> list[Criterion]:
        known = {*self._owners, *self.case.parameters}
        listed = [*next((theory.criteria for theory in self._covering if theory.criteria), ()), *self._paper.criteria]
        usable = [c for c in listed if c.value in known and (c.limit in known or not isinstance(c.limit, str))]
        by_subject = {(c.value, c.limit): c for c in reversed(usable)}
        return [
            c
            for c in dict.fromkeys(usable)
            if by_subject[c.value, c.limit] == c and {c.value, c.limit} & {*self._owners}
        ]

    @property
    def curve(self) -> tuple[str, ...]:
        return next(theory.curve for theory in self._covering if theory.curve)

    @property
    def broken_assumptions(self) -> list[str]:
        return [note for theory in self._covering for note in theory.broken_assumptions()]

    @property
    def reason(self) -> str:
        for theory in self._covering:
            try:
                if clause := theory.reason():
                    return clause
            except (Undefined, OverflowError, ZeroDivisionError):
                continue
        return ""


def indicator_values(case: Case, varied: Arrays, names: Sequence[str | float]) -> np.ndarray:
    """[point, name]. NaN marks a point at which the indicator is undefined, for the caller to deal with."""
    count = len(next(iter(varied.values())))
    table = np.full((count, len(names)), np.nan)
    valid = case.valid_points(varied)
    for point in np.flatnonzero(valid):
        tasks.current().check()
        found = Indicators(case.at(orbits.take(varied, point)))
        table[point] = [np.nan if (value := found.number(name)) is None else value for name in names]
    return table
