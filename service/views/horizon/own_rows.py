"""The strategies' own outcomes in a comparison. None is starred, since more may be better or worse."""

import math
from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np

from ....engine.cases.case import Case
from ....engine.formulas.syntax import parse, parse_condition
from ....engine.formulas.typeset import symbol
from ....engine.systems.outcomes import FIRST, OwnOutcome
from ....engine.tasks import Arrays
from ....engine.text import Text, joined
from ...report import Cell
from ..own_outcomes import outcome_in_words, result_columns
from .ranking import TIE

Found = Sequence[Mapping[str, Any]]
"""For each strategy, by name."""


def own_names(found: Found) -> list[str]:
    return list(dict.fromkeys(name for own in found for name in own))


def own_rows(cases: Sequence[Case], found: Found) -> tuple[tuple[str | Cell, ...], ...]:
    def cell(case: Case, own: Mapping[str, float], name: str) -> Cell:
        if name not in own:
            return Cell("–", value=math.nan)
        return Cell(outcome_in_words(case, name, own[name]), value=own[name] if math.isfinite(own[name]) else None)

    each = list(zip(cases, found, strict=True))
    return tuple((symbol(name), *(cell(case, own, name) for case, own in each)) for name in own_names(found))


def own_sentence(names: Sequence[str], cases: Sequence[Case], found: Found) -> str:
    """On the first outcome, if all have it. An end that two share is not named."""
    name = next(iter(found[0]), "")
    values = np.array([own.get(name, np.nan) for own in found])
    if np.isnan(values).any() or own_notes(cases):
        return ""
    ends = []
    for word, place in (("greatest", int(values.argmax())), ("least", int(values.argmin()))):
        if np.isclose(values, values[place], rtol=TIE, atol=0).sum() == 1:
            value = outcome_in_words(cases[place], name, values[place])
            ends.append(Text(f"{word} under “{names[place]}” (", value, ")"))
    return Text("The outcome ", symbol(name), " is ", joined(" and ", ends), ".") if ends else ""


def own_columns(found: Found, taken: Collection[str]) -> Arrays:
    columns: Arrays = {}
    for name in own_names(found):
        heading = f"{name} (outcome)" if name in taken else name
        columns |= result_columns(heading, np.array([own.get(name, np.nan) for own in found]))
    return columns


def _parsed(outcome: OwnOutcome) -> tuple[Any, ...]:
    return tuple((part, (parse_condition if part == FIRST else parse)(text)) for part, text in outcome.parts.items())


def own_notes(cases: Sequence[Case]) -> list[str]:
    ways: dict[str, set[Any]] = {}
    for outcome in (outcome for case in cases for outcome in case.system.outcomes):
        ways.setdefault(outcome.name, set()).add(_parsed(outcome))
    return [f"These strategies do not all define {name} in the same way." for name in ways if len(ways[name]) > 1]
