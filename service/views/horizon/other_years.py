"""How a plan fares in years that it was not tuned on, in words, a table and JSON."""

from typing import Any

import numpy as np

from ....engine.analyses.optimisation.goal import Goal
from ....engine.analyses.optimisation.held_out import HeldOut
from ....engine.cases.case import Case
from ....engine.text import IN_MONEY, Text
from ...questions.wording import amount_of, money
from ...report import Table
from .goals import achieved, comes_to, described, in_words, labels_of


def _over_all(goal: Goal, checks: list[HeldOut]) -> dict[str, Any]:
    outcomes = {name: np.concatenate([check.judged.outcomes[name] for check in checks]) for name in ("cost", goal.aim)}
    costs = outcomes["cost"]
    return {"cost": costs.max() if goal.worst else costs.mean(), "objective": float(goal.objective(outcomes))}


def _years_in_words(years: list[int]) -> str:
    return ", ".join(map(str, years)) if len(years) <= 5 else f"{len(years)} years from {years[0]} to {years[-1]}"


def tables_of_years(case: Case, goal: Goal, checks: list[HeldOut]) -> list[Table]:
    def value(objective: float) -> str:
        return amount_of(objective) if goal.aim == "cost" else in_words(case, goal.aim, objective)

    rows = tuple(
        (
            _years_in_words(check.tuned_on),
            "its own schedule" if check.tuned.plan.schedules else described(case, check.tuned.plan.values),
            value(check.tuned.judged.objective),
            _years_in_words(check.judged_on),
            value(check.judged.objective) + " (breaks a limit)" * (not check.judged.is_allowed),
        )
        for check in checks
    )
    there = "cost there" + IN_MONEY if goal.aim == "cost" else Text(labels_of(case)[goal.aim], " there")
    header = ("tuned on", "plan", there, "judged on", there)
    return [Table("In years that it was not tuned on", header, rows)] if checks else []


def data_of_years(goal: Goal, checks: list[HeldOut]) -> dict[str, Any]:
    listed = [
        {
            "tuned_on": check.tuned_on,
            "judged_on": check.judged_on,
            "best": check.tuned.plan.values,
            "tuned_cost": achieved(goal, check.tuned.judged)["cost"],
            "cost": achieved(goal, check.judged)["cost"],
            "tuned_objective": check.tuned.judged.objective,
            "objective": check.judged.objective,
            "meets_limits": check.judged.is_allowed,
        }
        for check in checks
    ]
    overall = _over_all(goal, checks) if checks else {"cost": None, "objective": None}
    return {"held_out_cost": overall["cost"], "held_out_objective": overall["objective"], "held_out": listed}


def notes_of_years(checks: list[HeldOut]) -> dict[str, str]:
    is_allowed = all(check.judged.is_allowed for check in checks)
    return {} if is_allowed else {"held_out": "In years that it was not tuned on, the plan breaks a limit."}


def sentence_of_years(case: Case, goal: Goal, checks: list[HeldOut]) -> str:
    """To follow a headline."""
    if not checks:
        return ""
    if len(goal.trials.years) > 1:
        which = "Tuned on half of the years and judged on the others"
    else:
        which = f"That is for {checks[0].tuned_on[0]}. In the other years"
    objective = _over_all(goal, checks)["objective"]
    if goal.aim == "cost":
        said = Text("it costs ", money(case, objective))
    else:
        said = Text(labels_of(case)[goal.aim], comes_to(case, goal.aim, objective))
    return Text(f" {which}, ", said, " at worst." if goal.worst else " on average.")
