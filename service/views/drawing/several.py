"""One plot for several values of a parameter: overlaid, or as lettered panels."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from ....engine.cases.case import Case
from ....engine.errors import InputError
from ....engine.text import Text, joined
from ...figures.description import SERIES, Figure
from ...files.scenario import Scenario, case_of, with_values
from ...questions.options import Option
from ...questions.wording import value_in_words
from .families import on_one_colour_scale

MOST_NAMED = 3
"""Values in which a pinned run differs."""
LAYOUTS = {"overlaid": "overlaid", "apart": "as panels"}
SEVERAL = (
    Option("values", "Several values", "values", high=len(SERIES), flag="in plot"),
    Option("layout", "Draw them", "choice", "overlaid", LAYOUTS, flag="in plot"),
)


@dataclass(frozen=True)
class Variant:
    label: str
    case: Case
    colour: str


def _setting(case: Case, name: str) -> str:
    return Text(case.parameters[name].symbol, " = ", value_in_words(case, name, case.values[name]))


def variants_of(scenario: Scenario, options: Any) -> list[Variant]:
    """For the option `values`, if it is given."""
    name, values = options.values or ("", ())
    try:
        cases = [case_of(with_values(scenario, {name: value})) for value in values]
    except InputError as error:
        raise InputError(error.text, "option.values") from None
    return [Variant(_setting(case, name), case, colour) for case, colour in zip(cases, SERIES, strict=False)]


def labels_of(cases: Sequence[Case], fallbacks: Sequence[str]) -> list[str]:
    """By the values that tell them apart, where a few do."""
    first = cases[0]
    if any(case.system != first.system for case in cases):
        return list(fallbacks)
    names = [name for name in first.adjustable if len({case.values[name] for case in cases}) > 1]
    names = [name for name in names if not all(name in case.following for case in cases)]
    if not 1 <= len(names) <= MOST_NAMED:
        return list(fallbacks)
    return [joined(", ", (_setting(case, name) for name in names)) for case in cases]


def as_panels(figures: Sequence[Figure], variants: Sequence[Variant]) -> Figure:
    figures = on_one_colour_scale(figures)
    first, *others = (replace(figure, subtitle=one.label) for figure, one in zip(figures, variants, strict=True))
    return replace(first, beside=tuple(others), sets={}, hint=first.hint if first.cube else "")
