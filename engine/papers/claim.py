"""A published number or statement, and how to compute it. Its class follows from the comparison, never from a label."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from ..analyses.indicators.readings import Indicators
from ..analyses.long_run.attractor import attractor
from ..cases.case import Case
from ..cases.model import Costs

AGREEMENT = 0.01
"""The papers round to three or four digits, after fixed-step integration."""

Compute = Callable[[Case], Any]
REPRODUCED = "reproduced"
CORRECTED = "misprint corrected"
NOT_REPRODUCED = "not reproduced"
NOT_CHECKABLE = "not checkable"


@dataclass(frozen=True)
class Claim:
    item: str
    published: Any
    """None where the paper poses a question and gives no answer."""
    compute: Compute
    why: str
    preset: str | None = None
    values: Mapping[str, float] = field(default_factory=dict)
    """With the preset, the case to open: after any correction."""
    misprinted: Mapping[str, float] | Compute | None = None
    """The values, or the formula, as printed."""
    tab: str = ""
    options: Mapping[str, Any] = field(default_factory=dict)
    """For the views of that tab, by view."""
    costs: Costs | None = None
    found_at: Callable[[Case], Mapping[str, float]] | None = None
    """Further values to open, where the number is read at a point that must first be found."""
    guessed: bool = False
    """The paper leaves out an input. A guess that matches bears the claim out; one that does not proves nothing."""
    rounded_to: int | None = None
    """The paper gives this count only to the nearest multiple of so many."""

    def is_met_by(self, computed: Any) -> bool:
        if self.rounded_to and computed is not None:
            return self.rounded_to * round(computed / self.rounded_to) == self.published
        return agrees(computed, self.published)


@dataclass(frozen=True)
class Paper:
    citation: str
    claims: Sequence[Claim]


def agrees(computed: Any, published: Any) -> bool:
    if isinstance(published, tuple):
        return isinstance(computed, tuple) and len(computed) == len(published) and all(map(agrees, computed, published))
    if isinstance(published, float) and isinstance(computed, float):
        return abs(computed - published) <= AGREEMENT * abs(published)
    return computed == published


def read(*names: str) -> Compute:
    def compute(case: Case) -> Any:
        indicators = Indicators(case)
        found = [indicators[name].value for name in names]
        return tuple(found) if len(found) > 1 else found[0]

    return compute


def kind(case: Case) -> str:
    return attractor(case).kind


def duration(case: Case) -> float | None:
    return attractor(case).duration


def same_attractor(first: Case, second: Case) -> bool:
    one, other = attractor(first), attractor(second)
    return (
        one.kind == other.kind
        and one.points.shape == other.points.shape
        and bool((abs(one.points - other.points) <= 1e-5 * one.points).all())
    )


def attractors_from(*start: float) -> Compute:
    """How many the case's start and this one reach."""
    return lambda case: 1 if same_attractor(case, case.starting(*start)) else 2
