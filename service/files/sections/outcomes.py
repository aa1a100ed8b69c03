"""[outcomes]."""

from collections.abc import Mapping, Sequence
from typing import Any

from ....engine.analyses.horizon.outcome import OUTCOMES
from ....engine.analyses.long_run.verdicts import LONG_RUN
from ....engine.errors import InputError, blaming, quoted, unknown
from ....engine.formulas.syntax import checked_name, plain_name
from ....engine.systems.outcomes import FIRST, MAX_OUTCOMES, PARTS, OwnOutcome, check_outcomes
from .entries import formula_text, shown
from .section import TOP_KEYS, misplaced, tidy_keys

__all__ = ["MAX_OUTCOMES", "OwnOutcome", "outcome_name", "outcome_table", "read_outcomes"]

BUILT_IN = frozenset({*OUTCOMES, *LONG_RUN, "regime", "lyapunov", "mu_pest"})
"""What `--of` and a comparison have for any scenario."""


def outcome_name(typed: str) -> str:
    if (name := checked_name(typed)) in BUILT_IN:
        raise InputError(f"{name} is a built-in outcome: give yours another name.")
    return name


def _parts(name: str, given: Any) -> dict[str, str]:
    field = f"outcomes.{name}"
    if not isinstance(given, Mapping):
        is_condition = isinstance(given, str) and any(sign in given for sign in "<>≤≥")
        example = '{first = "x > 5"}' if is_condition else '{integral = "x"} or {final = "x"}'
        raise InputError(f"The outcome {shown(name)} must say how it is measured, as in {example}.", field)
    parts = {}
    for part, value in tidy_keys(given).items():
        if part not in PARTS:
            raise InputError(f"The outcome {shown(name)}: {unknown('key', part, PARTS)}", field)
        if part == FIRST and value is not None and not isinstance(value, str):
            problem = f'first must be a condition in quotes, such as "x > 5", not {quoted(value)}'
            raise InputError(f"The outcome {shown(name)}: {problem}.", f"{field}.{part}")
        if value is not None:
            parts[part] = formula_text(value, f"The outcome {shown(name)}, {part}", f"{field}.{part}")
    return parts


def read_outcomes(table: Mapping[str, Any]) -> tuple[OwnOutcome, ...]:
    outcomes = []
    for typed, given in table.items():
        name = plain_name(typed)
        if name in TOP_KEYS and not isinstance(given, Mapping):
            raise misplaced(name, f"outcomes.{name}")
        if name in PARTS and not isinstance(given, Mapping):
            fix = f'write it as in lost = {{{name} = "..."}}'
            raise InputError(f"Under [outcomes] each outcome has a name of its own: {fix}.", "outcomes")
        with blaming("Under [outcomes]", f"outcomes.{name}"):
            outcome_name(name)
        outcomes.append(OwnOutcome(name, **_parts(name, given)))
    check_outcomes(outcomes)
    return tuple(outcomes)


def outcome_table(outcomes: Sequence[OwnOutcome]) -> dict[str, dict[str, str]]:
    return {outcome.name: outcome.parts for outcome in outcomes}
