"""Which parameter values a system can be run with. Each requirement is tried on many points at once."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from ..errors import InputError, PlacedError, in_full
from ..formulas.numeric import Formulas, Values
from ..formulas.symbolic import Hoister
from .equations.scope import formulas
from .parameters import NOT_NEGATIVE, POSITIVE
from .rules.rule import NUMBERS
from .system import System
from .timetable import Timetable, Timing

MAX_PULSES_PER_PERIOD = 2000


@dataclass(frozen=True)
class Requirement:
    holds: Any
    """Per point."""
    error: Callable[[], InputError]


def _requiring(holds: Any, message: str, field: str = "") -> Requirement:
    return Requirement(holds, lambda: InputError(message, field))


def _falls_inside(timing: Timing) -> Any:
    return (timing["at"] > 0) & (timing["at"] * timing["repeat"] <= 1 + 1e-12)


def _of_limits(system: System, values: Values, shape: tuple[int, ...]) -> Iterator[Requirement]:
    for limit in system.control.limits:
        yield _requiring(limit.valid.holds(formulas(limit.formula)(values, shape)[..., 0]), limit.message, limit.field)


def _of_rule(system: System, timing: Timing) -> Iterator[Requirement]:
    action = timing.action

    def requiring(holds: Any, key: str, problem: Callable[[], str]) -> Requirement:
        return Requirement(holds, lambda: PlacedError(action.place(key), problem(), system.field(action.rule, key)))

    for key, value in timing.own.items():
        valid = NUMBERS[key]
        yield requiring(valid.holds(value), key, lambda r=valid, v=value: f"it must be {r}, not {in_full(float(v))}.")
    if action.rule.repeat is not None:
        problem = "each time must fall inside the period, so at*repeat must be at most 1."
        yield requiring(_falls_inside(timing), "at" if action.rule.repeat == "1" else "repeat", lambda: problem)
    if action.rule.on is not None:
        yield requiring(NOT_NEGATIVE.holds(timing.listed).all(-1), "on", lambda: f"each time must be {NOT_NEGATIVE}.")


@lru_cache(maxsize=256)
def _coefficients_of_rules(system: System) -> Formulas:
    hoist = Hoister()
    for action in system.actions:
        event_functions = [one.event_function for one in action.comparisons]
        for expr in (
            *action.changes.values(),
            *event_functions,
            *action.numbers.values(),
            *action.release_numbers,
            action.cost,
        ):
            if expr is not None:
                hoist(expr)
    for size in system.equations.noise.values():
        hoist(size)
    return Formulas(hoist.constants)


@lru_cache(maxsize=256)
def _lags(system: System) -> Formulas:
    return Formulas(system.lags)


def longest_lag(system: System, values: Values) -> np.ndarray:
    shape = np.broadcast_shapes(*map(np.shape, values.values()))
    return _lags(system)(values, shape).max(-1, initial=0.0)


def _of_season(system: System, values: Values, table: Timetable) -> Iterator[Requirement]:
    if system.ecology.season is not None:
        (season,) = table.seasons
        yield _requiring(POSITIVE.holds(season), f"season must be {POSITIVE}.", "season")
        problem = "The formulas in t do not repeat after one season: make it a whole multiple of each of their periods."
        yield _requiring(system.repetition.holds(values, season), problem, "season")


def requirements(system: System, values: Values, table: Timetable) -> Iterator[Requirement]:
    shape = table.period.shape
    yield from _of_limits(system, values, shape)
    for timing in table.timings:
        yield from _of_rule(system, timing)
    yield from _of_season(system, values, table)
    if system.has_delays:
        lags = _lags(system)(values, shape)
        yield _requiring(NOT_NEGATIVE.holds(lags).all(-1), f"Each delay must be {NOT_NEGATIVE}: change its parameter.")
    pulses = sum(timing["repeat"] for timing in table.timings)
    limit = f"A period can hold at most {MAX_PULSES_PER_PERIOD} pulses: use fewer."
    yield _requiring(pulses <= MAX_PULSES_PER_PERIOD, limit, "rules")
    for what, constants in (("equations", system.equations.constants), ("rules", _coefficients_of_rules(system))):
        problem = f"With these values a coefficient of the {what} divides by zero or is not real: change them."
        yield _requiring(np.isfinite(constants(values, shape)).all(-1), problem)
