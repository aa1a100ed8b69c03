"""The means to state indicators: named numbers and conditions that follow from a case without simulating it."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any, ClassVar, Generic, TypeVar

import numpy as np

from ...cases.case import Case
from ...tasks import Arrays
from ...text import Symbol, filled, told_apart
from .roots import root

Value = TypeVar("Value")
LARGEST_EXPONENT = 709
ON_THE_LIMIT = 1e-12
"""A value that differs from its limit by a smaller share is on neither side."""
MU_PEST, MU_ENEMY, Y_FREE = Symbol("μ", "pest"), Symbol("μ", "enemy"), Symbol("y", "free")


class Undefined(Exception):
    """An indicator has no value here. The message says why."""

    @property
    def text(self) -> str:
        return self.args[0]


class once(Generic[Value]):
    """As functools.cached_property, but it also remembers an Undefined, and takes no lock that all users share."""

    def __init__(self, func: Callable[[Any], Value]) -> None:
        self.func = func

    def __get__(self, theory: Any, _: Any = None) -> Value:
        if self not in theory.known:
            try:
                theory.known[self] = self.func(theory)
            except Undefined as error:
                theory.known[self] = error.with_traceback(None)
        if isinstance(found := theory.known[self], Undefined):
            raise Undefined(found.text)
        return found


class Indicator(once[Value]):
    symbol: str | Callable[[Case], str]
    meaning: str
    ecological: bool

    def symbol_in(self, case: Case) -> str:
        return self.symbol(case) if callable(self.symbol) else self.symbol


def indicator(
    symbol: str | Callable[[Case], str], meaning: str, *, ecological: bool = False
) -> Callable[[Callable[[Any], Value]], Indicator[Value]]:
    """Marks a method of a Theory. An `ecological` one holds under any control."""

    def declare(method: Callable[[Any], Value]) -> Indicator[Value]:
        declared = Indicator(method)
        declared.symbol = symbol
        declared.meaning = meaning
        declared.ecological = ecological
        return declared

    return declare


@dataclass(frozen=True)
class Criterion:
    """A value held against its limit. Each is an indicator or a parameter; the limit may be a number.

    `below` and `above` say what that side means, each as a clause that can stand alone.
    """

    value: str
    limit: str | float
    below: str
    above: str


class Theory:
    """What a paper proves about its model."""

    criteria: ClassVar[tuple[Criterion, ...]] = ()
    curve: ClassVar[tuple[str, ...]] = ()
    """The indicators that the threshold curve shows at first."""
    threshold: ClassVar[str] = "mu_pest"
    """The paper's own name for the multiplier of rare pests."""

    def __init__(self, case: Case) -> None:
        self.case = case
        self.known: dict[object, Any] = {}
        self.p: Any = SimpleNamespace(**case.complete)

    def covers_control(self) -> bool:
        return self.case.system.control == self.case.model.control

    def omits(self, name: str) -> bool:
        """Whether an indicator has no meaning for this system, such as the enemy's where there is none."""
        return False

    def tabulate(self, varied: Arrays, names: set[str]) -> Arrays:
        """Any of these indicators that it can give for many points at once, with NaN where undefined."""
        return {}

    def subjects(self) -> dict[str, str]:
        """For indicators that are a critical value of some parameter, that parameter."""
        return {}

    def broken_assumptions(self) -> list[str]:
        """Called only if the theory covers the control."""
        return []

    def reason(self) -> str:
        """A clause for the verdict, such as "the period 17 is above the critical 16.55". May raise Undefined."""
        return ""


def exp(exponent: float) -> float:
    if exponent > LARGEST_EXPONENT:
        raise Undefined(f"It is about 1e{exponent / math.log(10):.0f}, too large to write as a number.")
    return math.exp(exponent)


def log(value: float) -> float:
    return math.log(value) if value > 0 else -math.inf


def first_rise(function: Callable[[Any], Any], grid: np.ndarray, otherwise: str) -> float:
    """Where a vectorised function first rises through zero on a grid."""
    with np.errstate(all="ignore"):
        values = function(grid)
        rising = np.flatnonzero((values[:-1] < 0) & (values[1:] >= 0))
        if not len(rising):
            raise Undefined(otherwise)
        return root(function, *grid[rising[0] : rising[0] + 2])


def compare_period(period: float, critical: float) -> str:
    if math.isclose(period, critical, rel_tol=ON_THE_LIMIT):
        return "the period is exactly the critical one"
    own, limit = told_apart(period, critical)
    return filled("the period {} is {} the critical {}", own, "above" if period > critical else "below", limit)
