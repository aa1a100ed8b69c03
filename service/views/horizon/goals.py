"""The aim and the limits of a search over the horizon: from the options, and in words, tables and JSON."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ....engine.analyses.horizon.many_runs import Trials
from ....engine.analyses.horizon.outcome import outcome_labels
from ....engine.analyses.optimisation.goal import SPENT, Goal, Judged, OutcomeLimit
from ....engine.cases.case import Case
from ....engine.cases.years import THIS, years_of
from ....engine.errors import InputError, in_full, unknown
from ....engine.formulas.syntax import plain_name
from ....engine.runs.measured import NEVER
from ....engine.text import IN_MONEY, Flag, Text, joined
from ...files.scenario import Scenario, case_of, draws_of
from ...files.sections.draws import in_use
from ...questions.given import not_given
from ...questions.wording import amount_of, money, value_in_words
from ...report import shown
from ..own_outcomes import NOT_REACHED
from .plan import shown_year

MEAN, WORST = "mean", "worst"
MOST_DRAWS = 24
IN_PRICES = ("cost", SPENT)
_SHORT_LIMITS = {"peak": "peak", "sprays": "sprays", "budget": SPENT}
"""Options that are upper limits, with their outcomes."""


def labels_of(case: Case) -> dict[str, str]:
    return outcome_labels(case) | {SPENT: "cost without the damage" + IN_MONEY}


def shown_labels(case: Case, kept: tuple[str, ...] = ()) -> dict[str, str]:
    """Without those of prices and sprays that the scenario does not have, unless they are to be kept."""
    lacking = not_given([case])
    lacking |= {SPENT} if "cost" in lacking else set()
    return {name: label for name, label in labels_of(case).items() if name in kept or name not in lacking}


def _outcome(case: Case, typed: str, option: str) -> str:
    if (name := plain_name(typed)) not in labels_of(case):
        raise unknown("outcome", typed, labels_of(case), f"option.{option}")
    return name


def time_outcomes(case: Case) -> list[str]:
    return [one.name for one in case.system.outcomes if one.is_time]


def _limits(case: Case, options: Any) -> tuple[OutcomeLimit, ...]:
    upper = {_outcome(case, name, "at_most"): value for name, value in (options.at_most or {}).items()}
    lower = {_outcome(case, name, "at_least"): value for name, value in (options.at_least or {}).items()}
    for option, name in _SHORT_LIMITS.items():
        if (value := getattr(options, option)) is not None:
            upper[name] = min(value, upper.get(name, value))
    for option, limits in (("at_most", upper), ("at_least", lower)):
        for name in (name for name in time_outcomes(case) if limits.get(name, 0) > case.t_end):
            problem = f"The limit on {name} lies after the horizon, {in_full(case.t_end)}, so no run can tell"
            raise InputError(f"{problem}: lower it, or raise t_end.", f"option.{option}")
    for name in (name for name in lower if lower[name] > upper.get(name, np.inf)):
        ends = f"at least {in_full(lower[name])} and at most {in_full(upper[name])}"
        raise InputError(f"{name} cannot be {ends}: change one.", "option.at_least")
    return (
        *(OutcomeLimit(name, value, True, value == lower.get(name)) for name, value in upper.items()),
        *(OutcomeLimit(name, value, False, value == upper.get(name)) for name, value in lower.items()),
    )


def _other_year(case: Case, typed: str | None) -> list[int]:
    """The year asked for, unless it is the scenario's own."""
    year = typed and shown_year(case, typed)
    return [year] if year and case.dates and year != case.dates.year else []


def _trials(scenario: Scenario, options: Any) -> Trials:
    case = case_of(scenario)
    fewest = 1 if case.dates and case.dates.today else 2  # the years of a season under way are the other ones
    if options.years != THIS and len(years_of(case)) < fewest and not options.draws:
        raise InputError("The weather does not cover the season in several years: give more.", "option.years")
    draws = in_use(draws_of(scenario), case) if options.draws else {}
    if options.draws and not draws:
        raise InputError("This scenario has no draws of its present values: fit it first.", "option.draws")
    years = years_of(case) if options.years != THIS else _other_year(case, options.year)
    return Trials(years, {name: own[:MOST_DRAWS] for name, own in draws.items()})


def goal_of(scenario: Scenario, options: Any) -> Goal:
    case = case_of(scenario)
    if options.minimise and options.maximise:
        both = Text("There is one aim: give ", Flag("minimise"), " or ", Flag("maximise"))
        raise InputError(both + ", and hold the other outcome to a limit.", "option.maximise")
    option = "maximise" if options.maximise else "minimise"
    aim = _outcome(case, getattr(options, option) or "cost", option)
    return Goal(_trials(scenario, options), options.years == WORST, _limits(case, options), aim, bool(options.maximise))


def is_about_cost(options: Mapping[str, Any]) -> bool:
    aim = options["minimise"] or options["maximise"] or "cost"
    named = {aim, *(options["at_most"] or ()), *(options["at_least"] or ())}
    return options["budget"] is not None or not named.isdisjoint(IN_PRICES)


def in_words(case: Case, name: str, value: float, digits: int = 5) -> str:
    """An outcome's value."""
    if not np.isfinite(value):
        return "unknown" if np.isnan(value) else NOT_REACHED
    if name in time_outcomes(case) and case.dates:
        return str(case.dates.date_at(value))
    if name in IN_PRICES and case.labels.money and digits <= 5:
        return money(case, value)
    return amount_of(value) if abs(value) >= 10**digits else shown(value, digits)


def described(case: Case, values: Mapping[str, float]) -> str:
    return joined(", ", (Text(f"{name} = ", value_in_words(case, name, value)) for name, value in values.items()))


def over_trials(goal: Goal, judged: Judged) -> str:
    return "" if judged.trials == 1 else " at worst" if goal.worst else " on average"


def comes_to(case: Case, name: str, value: float, digits: int = 5) -> str:
    """To follow its subject."""
    return " does not come by the horizon" if value == NEVER else Text(" is ", in_words(case, name, value, digits))


def reached(case: Case, goal: Goal, judged: Judged) -> str:
    """As in "J is 74.17 on average"."""
    over = (
        over_trials(goal, judged) if judged.objective != NEVER or goal.worst else " in some run" * (judged.trials > 1)
    )
    return Text(labels_of(case)[goal.aim], comes_to(case, goal.aim, judged.objective), over)


def _broken(goal: Goal, judged: Judged) -> list[tuple[OutcomeLimit, float]]:
    """Each with the value in the trial where it is worst."""
    failing = (one for one in goal.limits if not one.is_met(judged.outcomes[one.name]))
    return [(one, float(one.sign * (one.sign * judged.outcomes[one.name]).max())) for one in failing]


def why_not_allowed(case: Case, goal: Goal, judged: Judged) -> str:
    """Of the nearest plan."""
    if judged.stops:
        return "Nothing was found in these ranges that runs to the horizon: simulate one to see why, or change them."
    said = []
    for limit, value in _broken(goal, judged):
        digits = 5 if abs(value - limit.value) > 1e-3 * limit.size else 9
        wanted = Text(
            " must be at ", "most " if limit.is_upper else "least ", in_words(case, limit.name, limit.value, digits)
        )
        said.append(Text(labels_of(case)[limit.name], wanted, ", but", comes_to(case, limit.name, value, digits)))
    return Text(
        "Nothing was found in these ranges that meets the limits. In the nearest plan, ", joined("; ", said), "."
    )


def achieved(goal: Goal, judged: Judged) -> dict[str, Any]:
    """For the JSON."""
    costs = judged.outcomes["cost"]
    return {
        "objective": judged.objective,
        "cost": costs.max() if goal.worst else costs.mean(),
        "outcomes": {name: values.mean() for name, values in judged.outcomes.items()},
    }


def _limit_data(limit: OutcomeLimit) -> dict[str, Any]:
    return {"outcome": limit.name, "at_most" if limit.is_upper else "at_least": limit.value}


def goal_data(goal: Goal) -> dict[str, Any]:
    return {"maximise" if goal.maximise else "minimise": goal.aim, "limits": list(map(_limit_data, goal.limits))}


def row_labels(case: Case, goal: Goal) -> dict[str, str]:
    """For a table of outcomes, each with its limits."""
    labels = shown_labels(case, goal.names)
    for limit in goal.limits:
        side = ", at most " if limit.is_upper else ", at least "
        labels[limit.name] = Text(labels[limit.name], side, in_words(case, limit.name, limit.value))
    return labels


def infeasible(goal: Goal, judged: Judged, plan: Mapping[str, Any], why: str) -> dict[str, Any]:
    """The JSON, given that of the nearest plan."""
    broken = [_limit_data(one) | {"value": value} for one, value in ([] if judged.stops else _broken(goal, judged))]
    return {
        "status": "infeasible",
        **goal_data(goal),
        **dict.fromkeys(("best", "cost", "objective", *plan)),
        "broken_limits": broken,
        "nearest": None if judged.stops else {**plan, **achieved(goal, judged)},
        "notes": {"best": why},
    }
