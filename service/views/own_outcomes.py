"""The scenario's own outcomes in words, as a table and as cards."""

import math
from collections.abc import Mapping

import numpy as np

from ...engine.cases.case import Case
from ...engine.formulas.typeset import symbol
from ...engine.runs.measured import NEVER
from ...engine.runs.simulation import simulate
from ...engine.systems.outcomes import FINAL, FIRST, INTEGRAL, OwnOutcome
from ...engine.systems.parameters import LARGEST
from ...engine.tasks import Arrays
from ...engine.text import Text
from ..report import Card, Table, shown

NOT_REACHED = "not by the horizon"
SHARES = (0.05, 0.5, 0.95)
_WORDS = {FIRST: "the first time that {}", INTEGRAL: "the integral of {}", FINAL: "{} at the end"}


def outcome_named(case: Case, name: str) -> OwnOutcome:
    return next(outcome for outcome in case.system.outcomes if outcome.name == name)


def meaning_of(outcome: OwnOutcome) -> str:
    return ", plus ".join(_WORDS[part].format(" ".join(text.split())) for part, text in outcome.parts.items())


def number_in_words(value: float, digits: int) -> str:
    return NOT_REACHED if value == NEVER else shown(None if math.isnan(value) else value, digits)


def outcome_in_words(case: Case, name: str, value: float, digits: int = 5) -> str:
    if case.dates and outcome_named(case, name).is_time and math.isfinite(value):
        return Text(shown(value, digits), f" ({case.dates.date_at(value)})")
    return number_in_words(value, digits)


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
        (symbol(one.name), outcome_in_words(case, one.name, found[one.name], 7), meaning_of(one))
        for one in case.system.outcomes
    )
    return Table("Outcomes", ("outcome", "value", "which is"), rows)


def outcome_cards(case: Case, found: Mapping[str, float]) -> tuple[Card, ...]:
    """They are held against no limit."""

    def card(outcome: OwnOutcome) -> Card:
        name, value = symbol(outcome.name), found[outcome.name]
        reading = outcome_in_words(case, outcome.name, value)
        heading = Text(name, " = " if math.isfinite(value) else ": ", reading)
        return Card(name, reading, "is", "", heading, meaning_of(outcome))

    return tuple(map(card, case.system.outcomes))


def usual_condition(case: Case) -> str:
    """One that comes true on the way: the pest is halfway to its peak, or else to its trough."""
    run = simulate(case)
    start = float(run.start.total(run.roles[0]))
    least, most = run.extent(run.roles[0])
    sign, end = (">=", most) if most - start >= start - least else ("<=", least)
    return f"pest {sign} {min((start + end) / 2, LARGEST):.3g}"


def quantiles(values: np.ndarray) -> np.ndarray:
    """Of those that are known. A time that has not come is later than any, so a quantile that it touches is `NEVER`."""
    known = values[~np.isnan(values)]
    come = known[known != NEVER]
    if not len(come):
        return np.full(len(SHARES), NEVER if len(known) else np.nan)
    is_late = np.quantile(known, SHARES, method="higher") == NEVER
    return np.where(is_late, NEVER, np.quantile(np.minimum(known, come.max()), SHARES))


def result_columns(heading: str, values: np.ndarray) -> Arrays:
    """A time that has not come is blank. A further column tells it from a run that stopped."""
    is_late = values == NEVER
    late = {f"{heading} ({NOT_REACHED})": is_late.astype(float)} if is_late.any() else {}
    return {heading: np.where(is_late, np.nan, values)} | late
