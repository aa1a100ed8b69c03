"""Outcomes of the user's own, as they were typed: a first time, an integral and a final value, which add up."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

from ..errors import InputError, blaming
from ..formulas.syntax import MAX_LENGTH, Node, parse, parse_condition
from .equations.ecology import Ecology
from .equations.scope import Scope

FIRST, INTEGRAL, FINAL = PARTS = ("first", "integral", "final")
MAX_OUTCOMES = 12
LONGEST_CONDITION = MAX_LENGTH - 50
"""Measuring adds to its text."""


@dataclass(frozen=True)
class OwnOutcome:
    name: str
    first: str | None = None
    """A condition. This part is the time at which it first holds."""
    integral: str | None = None
    """From time 0 to the horizon."""
    final: str | None = None
    """At the horizon, after all that acts then."""

    @property
    def parts(self) -> dict[str, str]:
        return {part: text for part in PARTS if (text := getattr(self, part)) is not None}

    @property
    def is_time(self) -> bool:
        return list(self.parts) == [FIRST]


def _as_formula(part: str, text: str) -> Node:
    if part != FIRST:
        return parse(text)
    if len(text) > LONGEST_CONDITION:
        raise InputError(f"The condition has {len(text)} characters; the limit is {LONGEST_CONDITION}.")
    return Node("if", children=(parse_condition(text), Node("number", "1"), Node("number", "0")))


@lru_cache(maxsize=128)
def parameters_read(ecology: Ecology, outcomes: tuple[OwnOutcome, ...]) -> tuple[str, ...]:
    """It also finds any fault in their formulas."""
    if not outcomes:
        return ()
    scope = Scope(ecology)  # the ecology's own takes no further lags
    names: list[str] = []
    for outcome in outcomes:
        for part, text in outcome.parts.items():
            with blaming(f"The outcome {outcome.name}, {part}", f"outcomes.{outcome.name}.{part}"):
                tree = _as_formula(part, text)
                scope.expression(tree)
                names += scope.parameters(tree)
    return tuple(dict.fromkeys(names))


def check_outcomes(outcomes: Sequence[OwnOutcome]) -> None:
    if len(outcomes) > MAX_OUTCOMES:
        raise InputError(f"There are {len(outcomes)} outcomes; the limit is {MAX_OUTCOMES}.", "outcomes")
    seen = set()
    for outcome in outcomes:
        with blaming("Under [outcomes]", f"outcomes.{outcome.name}"):
            if outcome.name in seen:
                raise InputError(f"{outcome.name} is given twice: rename one.")
            if not outcome.parts:
                raise InputError(f"{outcome.name} says nothing: give it first, integral or final.")
        seen.add(outcome.name)
