"""A case: a system with a value for every parameter, a start and a horizon. Every analysis takes one."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ..errors import InputError, unknown
from ..runs.program import Program, Values, program_of
from .model import LARGEST, POSITIVE, Costs, Model, Parameter, Scales
from .system import Calendar, Interval, NoControl, System

START_NAMES = ("start.pest", "start.enemy")
MAX_PULSES_PER_PERIOD = 2000
SMALLEST_LEVEL = 1e-20


@dataclass(frozen=True, eq=False)
class Case:
    model: Model
    system: System
    parameters: Mapping[str, Parameter]
    """Every parameter of the system, those that follow from others too, and the two start values."""
    values: Mapping[str, float]
    t_end: float
    costs: Costs
    scales: Scales

    @property
    def program(self) -> Program:
        return program_of(self.system)

    @property
    def start(self) -> tuple[float, float]:
        return self.values["start.pest"], self.values["start.enemy"]

    @cached_property
    def complete(self) -> dict[str, float]:
        return {name: float(value) for name, value in self.program.complete(self.values).items()}

    @property
    def adjustable(self) -> tuple[str, ...]:
        return self.system.parameters + START_NAMES

    def parameter(self, name: str) -> Parameter:
        if name not in self.adjustable:
            if name in dict(self.system.definitions):
                raise InputError(f"{name} follows from other parameters here: vary one of those, or unlink it.")
            raise unknown("parameter", name, self.adjustable)
        return self.parameters[name]

    def at(self, changes: Values) -> "Case":
        return replace(self, values={**self.values, **{name: float(value) for name, value in changes.items()}})

    def starting(self, pest: float, enemy: float) -> "Case":
        return self.at(dict(zip(START_NAMES, (pest, enemy), strict=True)))

    def uncontrolled(self) -> "Case":
        return replace(self, system=replace(self.system, control=NoControl()))

    def _rules(
        self, values: Values, shape: tuple[int, ...], names: Any
    ) -> Iterator[tuple[Any, Callable[[], InputError]]]:
        """Each rule as (where it holds, what to say where it does not)."""
        defined = dict(self.system.definitions)
        for name in (*names, *(name for name in defined if name in self.parameters)):
            valid, value = self.parameters[name].valid, values[name]
            origin = f" It follows from {defined[name]}: change one of those." if name in defined else ""
            yield (
                valid.holds(value),
                lambda n=name, v=valid, o=origin: InputError(f"{n} must be {v}, not {float(values[n]):g}.{o}", n),
            )
        control, timing = self.system.control, self.program.timing(values, shape)
        if isinstance(control, Calendar):
            at, repeat = timing[..., 1::2], timing[..., 2::2]
            yield POSITIVE.holds(timing[..., 0]), _says(f"The period must be {POSITIVE}.", control.period)
            counts = (repeat >= 0) & (repeat == np.round(repeat))
            yield counts.all(-1), _says("A pulse's repeat must be a whole number, 0 or more.", "control.pulses")
            inside = ((at > 0) & (at * repeat <= 1 + 1e-12)).all(-1)
            yield inside, _says("Every pulse must fall inside the period: give 'at' from 0 to 1.", "control.pulses")
            limit = f"A period can hold at most {MAX_PULSES_PER_PERIOD} pulses: use fewer."
            yield repeat.sum(-1) <= MAX_PULSES_PER_PERIOD, _says(limit, "control.pulses")
        elif not isinstance(control, NoControl):
            for index, text in enumerate(control.timing):
                within = (timing[..., index] >= SMALLEST_LEVEL) & (timing[..., index] <= LARGEST)
                yield within, _says(f"The level {text} must be from {SMALLEST_LEVEL:g} to {LARGEST:g}.", text)
        if isinstance(control, Interval):
            order = f"The release level {control.low} must be below the spray level {control.level}."
            yield timing[..., 1] < timing[..., 0], _says(order, control.low)
        for what, table in (("growth equations", self.program.rates.constants), ("pulses", self.program.doses)):
            problem = f"With these values a coefficient of the {what} divides by zero or is not real: change them."
            yield np.isfinite(table(values, shape)).all(-1), _says(problem, "")

    def check(self) -> "Case":
        for holds, error in self._rules(self.complete, (), self.adjustable):
            if not holds:
                raise error()
        return self

    def valid_points(self, varied: Values) -> np.ndarray:
        """Which of these points, one value of each varied parameter, are in range."""
        values, count = self.program.complete({**self.values, **varied}), len(next(iter(varied.values())))
        valid = np.ones(count, bool)
        for holds, _ in self._rules(values, (count,), varied):
            valid &= holds
        return valid


def _says(message: str, field: str) -> Callable[[], InputError]:
    return lambda: InputError(message, field)
