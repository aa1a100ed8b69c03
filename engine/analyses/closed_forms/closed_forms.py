"""The formulas of a case's threshold and critical values."""

from dataclasses import dataclass, field

from ...cases.case import Case


@dataclass(frozen=True)
class ClosedForms:
    formulas: dict[str, str] = field(default_factory=dict)  # by indicator, in our syntax and the user's parameters
    why_not: dict[str, str] = field(default_factory=dict)  # by indicator, for those without a formula


def closed_forms(case: Case) -> ClosedForms:
    return ClosedForms(why_not={"mu_pest": "No closed form was found."})
