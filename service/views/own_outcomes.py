"""The scenario's own outcomes in words, as a table and as cards."""

import math
from collections.abc import Mapping

from ...engine.cases.case import Case
from ...engine.runs.measured import NEVER
from ...engine.systems.outcomes import FINAL, FIRST, INTEGRAL, OwnOutcome
from ...engine.text import Text
from ..report import Table, shown

NOT_REACHED = "not by the horizon"
_WORDS = {FIRST: "the first time that {}", INTEGRAL: "the integral of {}", FINAL: "{} at the end"}


def outcome_named(case: Case, name: str) -> OwnOutcome:
    return next(outcome for outcome in case.system.outcomes if outcome.name == name)


def meaning_of(outcome: OwnOutcome) -> str:
    return ", plus ".join(_WORDS[part].format(" ".join(text.split())) for part, text in outcome.parts.items())


def outcome_in_words(case: Case, name: str, value: float, digits: int = 5) -> str:
    if not math.isfinite(value):
        return NOT_REACHED if value == NEVER else shown(None)
    if case.dates and outcome_named(case, name).is_time:
        return Text(shown(value, digits), f" ({case.dates.date_at(value)})")
    return shown(value, digits)


def why_null(case: Case, found: Mapping[str, float], reaches_horizon: bool) -> dict[str, str]:
    """For each outcome that is no number."""
    notes = {}
    for outcome in case.system.outcomes:
        name = outcome.name
        if found[name] == NEVER:
            notes[name] = f"{name} has no value: {outcome.first} does not hold by the horizon. It may later."
        elif math.isnan(found[name]) and reaches_horizon:
            notes[name] = f"{name} is undefined: on the way, its formula has no value or grows without bound."
        elif math.isnan(found[name]):
            notes[name] = f"{name} is undefined, since the run stops before the horizon."
    return notes


def outcomes_table(case: Case, found: Mapping[str, float]) -> Table:
    rows = tuple(
        (one.name, outcome_in_words(case, one.name, found[one.name], 7), meaning_of(one))
        for one in case.system.outcomes
    )
    return Table("Outcomes", ("outcome", "value", "which is"), rows)
