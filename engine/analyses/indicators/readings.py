"""A case's indicators: its paper's closed forms where they apply, and numerical ones for any system."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from ... import tasks
from ...cases.case import Case
from ...cases.siblings import as_siblings
from ...formulas.numeric import Formulas
from ...formulas.typeset import symbol
from ...runs import run_options
from ...tasks import Arrays
from .definitions import fixed_definitions
from .numerical import CRITICAL_VALUES, AnyCalendar, AnyEcology, AnyThreshold
from .theory import Criterion, Indicator, Theory, Undefined

NO_NUMBER = "It is not a number here."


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

    def __init__(self, case: Case, known: Mapping[str, float] | None = None) -> None:
        self.case = case
        paper: Theory = (case.model.theory or Theory)(case)
        self._paper = paper
        theories = (paper, AnyCalendar(case), AnyThreshold(case), AnyEcology(case))
        self._covering = [theory for theory in theories if theory.covers_control()]
        self._owners: dict[str, Theory] = {}
        is_own_ecology = not case.system.control.natural.rules
        for theory in (paper, *self._covering):
            for name, declared in _declared(type(theory)).items():
                is_redundant = name in CRITICAL_VALUES and self.has_own_reason
                applies = theory in self._covering or (declared.ecological and is_own_ecology)
                if applies and not (theory.omits(name) or is_redundant):
                    self._owners.setdefault(name, theory)
        for name, value in (known or {}).items():
            owner = self._owners[name]
            owner.known[_declared(type(owner))[name]] = value
        self._readings: dict[str, Reading] = {}

    @property
    def names(self) -> list[str]:
        return list(self._owners)

    @property
    def definitions(self) -> dict[str, Formulas]:
        """The user's own, of parameters alone. They can be asked for as indicators are."""
        found = fixed_definitions(self.case.system).items()
        known = self.case.complete.keys()
        return {name: one for name, one in found if name not in self._owners and known >= set(one.names)}

    @property
    def numeric(self) -> dict[str, str]:
        """The symbols of those that are numbers, and of the `definitions`, by name. Computes none of them."""
        declared = {name: _declared(type(owner))[name] for name, owner in self._owners.items()}
        return {
            name: one.symbol_in(self.case)
            for name, one in declared.items()
            if one.func.__annotations__["return"] is float
        } | {name: symbol(name) for name in self.definitions}

    def __getitem__(self, name: str) -> Reading:
        if name not in self._readings:
            self._readings[name] = self._read(name)
        return self._readings[name]

    def _read(self, name: str) -> Reading:
        if name not in self._owners and name in self.definitions:
            value = float(self.definitions[name](self.case.complete)[0])
            is_number = math.isfinite(value)
            return Reading(name, symbol(name), "", value if is_number else None, "" if is_number else NO_NUMBER)
        if name not in self._owners:
            parameter = self.case.parameters[name]
            return Reading(name, parameter.symbol, parameter.meaning, self.case.complete[name])
        declared = _declared(type(self._owners[name]))[name]
        value = None
        why_not = ""
        try:
            with np.errstate(all="ignore"):
                value = getattr(self._owners[name], name)
            if isinstance(value, float) and not math.isfinite(value):
                raise OverflowError
        except Undefined as error:
            why_not = error.text
        except (OverflowError, ZeroDivisionError):
            value, why_not = None, "It is beyond the range of floating-point numbers."
        return Reading(name, declared.symbol_in(self.case), declared.meaning, value, why_not)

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
    def eradication(self) -> Criterion | None:
        """The criterion that says whether rare pests die out, if there is a pest-free cycle to ask that of."""
        return next((one for one in self.criteria if one.value in ("mu_pest", self._paper.threshold)), None)

    @property
    def curve(self) -> tuple[str, ...]:
        usual = next(theory.curve for theory in self._covering if theory.curve)
        return tuple(name for name in usual if name in self._owners)

    @property
    def subjects(self) -> dict[str, str]:
        """For each critical value, the parameter that it is a value of."""
        owners = {self._owners[name] for name in CRITICAL_VALUES if name in self._owners}
        return {name: subject for theory in owners for name, subject in theory.subjects().items()}

    def tabulate(self, varied: Arrays, names: set[str]) -> Arrays:
        """Those that can be had for many points at once."""
        own = {name: one for name, one in self.definitions.items() if name in names}
        shape = (run_options.point_count(varied),)
        found: Arrays = {name: one(self.case.completed(varied), shape)[:, 0] for name, one in own.items()}
        for theory in self._covering:
            owned = {name for name in names if self._owners.get(name) is theory}
            found |= {name: column for name, column in theory.tabulate(varied, owned).items() if name in owned}
        return found

    @property
    def has_own_reason(self) -> bool:
        """The model's paper explains the outcome, with its own critical values."""
        return self._paper in self._covering and type(self._paper).reason is not Theory.reason

    @property
    def broken_assumptions(self) -> list[str]:
        return [note for theory in self._covering for note in theory.broken_assumptions()]

    def _lend_closed_form(self, theory: Theory) -> None:
        """The paper's `mu_pest` spares a search for the pest-free cycle."""
        is_papers = isinstance(theory, AnyCalendar) and self._owners.get("mu_pest") is self._paper
        if is_papers and (value := self.number("mu_pest")) is not None:
            theory.known.setdefault(_declared(AnyCalendar)["mu_pest"], value)

    @property
    def reason(self) -> str:
        for theory in self._covering:
            self._lend_closed_form(theory)
            try:
                if clause := theory.reason():
                    return clause
            except (Undefined, OverflowError, ZeroDivisionError):
                continue
        return ""


def indicators_of_each(cases: Sequence[Case]) -> Iterator[Indicators]:
    """What their criteria need is computed side by side, where that can be done."""
    for siblings in as_siblings(cases, len(cases)):
        columns: Arrays = {}
        if siblings.varied:
            first = Indicators(siblings.cases[0])
            columns = first.tabulate(siblings.varied, {criterion.value for criterion in first.criteria})
        for point, case in enumerate(siblings.cases):
            known = {name: float(column[point]) for name, column in columns.items() if np.isfinite(column[point])}
            yield Indicators(case, known)


def indicator_values(case: Case, varied: Arrays, names: Sequence[str | float]) -> np.ndarray:
    """[point, name]. NaN marks a point at which the indicator is undefined, for the caller to deal with."""
    table = np.full((run_options.point_count(varied), len(names)), np.nan)
    valid = np.flatnonzero(case.valid_points(varied))
    named = {name for name in names if isinstance(name, str)}
    together = Indicators(case).tabulate(run_options.take(varied, valid), named) if len(valid) else {}
    one_by_one = named - together.keys()
    for column, name in enumerate(names):
        if name not in one_by_one:
            table[valid, column] = together[name] if isinstance(name, str) else name
    for point in valid if one_by_one else ():
        tasks.current().check()
        found = Indicators(case.at(run_options.take(varied, point)))
        for column, name in enumerate(names):
            if name in one_by_one and (value := found.number(name)) is not None:
                table[point, column] = value
    return table
