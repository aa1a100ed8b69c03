"""The cheapest plan for the horizon, and how it fares in years that it was not tuned on."""

from typing import Any

import numpy as np

from ....engine import tasks
from ....engine.analyses.horizon.many_runs import Trials
from ....engine.analyses.horizon.outcome import OUTCOMES
from ....engine.analyses.optimisation.horizon import (
    BestPlan,
    Goal,
    HeldOut,
    Profile,
    best_plan,
    cross_checked,
    held_out,
)
from ....engine.cases.case import Case
from ....engine.cases.years import years_of
from ....engine.errors import InputError
from ....engine.text import IN_MONEY, Text, joined
from ...figures.description import FAINT, PEST, SERIES, Dots, Figure, Line, Panel, ReferenceLine, span
from ...files.scenario import Scenario, case_of, draws_of
from ...files.sections.draws import in_use
from ...questions.given import not_given
from ...questions.wording import amount_of, money, value_in_words
from ...report import Report, Table, strict
from .plan import shown_year

THIS, MEAN, WORST = "this", "mean", "worst"
MOST_DRAWS = 24
FIGURES = ("cost", "cost-2", "cost-3", "cost-4")


def _other_year(case: Case, typed: str | None) -> list[int]:
    """The year asked for, unless it is the scenario's own."""
    year = typed and shown_year(case, typed)
    return [year] if year and case.dates and year != case.dates.begins.year else []


def _goal(scenario: Scenario, options: Any) -> Goal:
    case = case_of(scenario)
    if options.years != THIS and len(years_of(case)) < 2 and not options.draws:
        raise InputError("The weather does not cover the season in several years: give more.", "option.years")
    draws = in_use(draws_of(scenario), case) if options.draws else {}
    if options.draws and not draws:
        raise InputError("This scenario has no draws of its present values: fit it first.", "option.draws")
    years = years_of(case) if options.years != THIS else _other_year(case, options.year)
    trials = Trials(years, {name: own[:MOST_DRAWS] for name, own in draws.items()})
    return Goal(trials, options.years == WORST, options.peak, options.sprays, options.budget)


def _figure(case: Case, name: str, profile: Profile, plan: BestPlan, figure: str) -> Figure:
    layers = (
        Line("breaks a limit", profile.values, profile.costs, FAINT, 1.4, listed=not profile.allowed.all()),
        Line("allowed", profile.values, np.where(profile.allowed, profile.costs, np.nan), SERIES[0], 2.2),
        Dots(
            "optimum",
            np.array([plan.values[name]]),
            np.array([plan.judged.cost]),
            PEST,
            15,
            "star",
            listed=plan.judged.is_allowed,
        ),
        ReferenceLine("present value", x=case.values[name], dash="solid", is_marker=True),
    )
    parameter = case.parameters[name]
    panel = Panel(
        OUTCOMES["cost"], layers if plan.judged.is_allowed else layers[:2], span(profile.costs, plan.judged.cost)
    )
    title = Text("Cost against ", parameter.symbol)
    return Figure(
        figure,
        title,
        parameter.label,
        (panel,),
        span(profile.values, margin=0.01),
        {"x": name},
        hint="Click to set the value.",
    )


def _described(case: Case, values: dict[str, float]) -> str:
    return joined(", ", (Text(f"{name} = ", value_in_words(case, name, value)) for name, value in values.items()))


def _checks(case: Case, axes: Any, goal: Goal, plan: BestPlan) -> list[HeldOut]:
    years = years_of(case)
    if len(years) < 2 or not case.dates:
        return []
    if len(goal.trials.years) > 1:
        with tasks.stage(0.5, 1):
            return cross_checked(case, axes, goal)
    (own,) = goal.trials.years or [case.dates.begins.year]
    return [held_out(case, goal, plan, [own], [year for year in years if year != own])]


def _held_out_cost(goal: Goal, checks: list[HeldOut]) -> float:
    costs = np.concatenate([check.judged.outcomes.at_horizon("cost") for check in checks])
    return float(costs.max() if goal.worst else costs.mean())


def _years_in_words(years: list[int]) -> str:
    return ", ".join(map(str, years)) if len(years) <= 5 else f"{len(years)} years from {years[0]} to {years[-1]}"


def _check_table(case: Case, checks: list[HeldOut]) -> Table:
    rows = tuple(
        (
            _years_in_words(check.tuned_on),
            _described(case, check.plan.values),
            amount_of(check.plan.judged.cost),
            _years_in_words(check.judged_on),
            amount_of(check.judged.cost) + " (breaks a limit)" * (not check.judged.is_allowed),
        )
        for check in checks
    )
    return Table(
        "In years that it was not tuned on",
        ("tuned on", "plan", "cost there" + IN_MONEY, "judged on", "cost there" + IN_MONEY),
        rows,
    )


def _check_data(check: HeldOut) -> dict[str, Any]:
    costs = {"tuned_cost": check.plan.judged.cost, "cost": check.judged.cost, "meets_limits": check.judged.is_allowed}
    return {"tuned_on": check.tuned_on, "judged_on": check.judged_on, "best": check.plan.values, **costs}


def _outcome_table(case: Case, plan: BestPlan) -> Table:
    found = plan.judged.outcomes
    labels = OUTCOMES | {"spent": "cost without the damage" + IN_MONEY}
    if "sprays" in not_given([case]):
        del labels["sprays"]
    if len(found) == 1:
        return Table(
            "At the optimum",
            ("", "value"),
            tuple((label, amount_of(found.at_horizon(name)[0])) for name, label in labels.items()),
        )
    rows = tuple(
        (label, amount_of(found.at_horizon(name).mean()), amount_of(found.at_horizon(name).max()))
        for name, label in labels.items()
    )
    return Table(f"At the optimum, over {len(found)} runs", ("", "mean", "worst"), rows)


def _notes(case: Case, plan: BestPlan, at_ends: list[str], checks: list[HeldOut]) -> dict[str, str]:
    notes = {}
    for name, profile in plan.profiles.items():
        if profile.equally_good:
            low, high = (value_in_words(case, name, end) for end in profile.equally_good)
            notes[name] = Text(f"Any {name} from ", low, " to ", high, " costs the same; the middle was taken.")
    for name, value in plan.values.items():
        if case.parameters[name].is_date and value > case.t_end:
            notes[name] = f"The best {name} is after the season's end, which is to say never."
    if at_ends:
        notes["best"] = f"The optimum is on the end of the range of {' and '.join(at_ends)}, so try a wider one."
    if not all(check.judged.is_allowed for check in checks):
        notes["held_out"] = "In years that it was not tuned on, the plan breaks a limit."
    return notes


def _headline(case: Case, goal: Goal, plan: BestPlan, checks: list[HeldOut]) -> str:
    over = "" if len(plan.judged.outcomes) == 1 else " at worst" if goal.worst else " on average"
    said = Text(
        "The cheapest plan found is ", _described(case, plan.values), ", at ", money(case, plan.judged.cost), f"{over}."
    )
    if not checks:
        return said
    if len(goal.trials.years) > 1:
        which = "Tuned on half of the years and judged on the others"
    else:
        which = f"That is for {checks[0].tuned_on[0]}. In the other years"
    cost = money(case, _held_out_cost(goal, checks))
    return Text(said, f" {which}, it costs ", cost, f" {('at worst' if goal.worst else 'on average')}.")


def best_plan_report(scenario: Scenario, options: Any) -> Report:
    case = case_of(scenario)
    goal = _goal(scenario, options)
    for axis in options.vary:
        if case.parameter(axis.name).is_date and axis.low > case.t_end:
            raise InputError(
                f"The whole range of {axis.name} is after the season's end: check its year.", "option.vary"
            )
    with tasks.stage(0, 0.5 if len(goal.trials.years) > 1 else 1):
        plan = best_plan(case, options.vary, goal)
    drawn = zip(plan.profiles.items(), FIGURES, strict=False)
    figures = tuple(_figure(case, name, profile, plan, figure) for (name, profile), figure in drawn)
    if not plan.judged.is_allowed:
        nothing = (
            "Nothing was found in these ranges that runs to the horizon within the limits: widen them, or relax one."
        )
        return Report(
            {"status": "infeasible", "best": None, "cost": None, "notes": {"best": nothing}}, nothing, figures=figures
        )
    checks = _checks(case, options.vary, goal, plan)
    at_ends = [axis.name for axis in options.vary if plan.values[axis.name] in (axis.low, axis.high)]
    notes = _notes(case, plan, at_ends, checks)
    data = {
        "status": "ok",
        "best": plan.values,
        "dates": {
            name: value_in_words(case, name, value)
            for name, value in plan.values.items()
            if case.parameters[name].is_date
        },
        "cost": plan.judged.cost,
        "outcomes": {name: plan.judged.outcomes.at_horizon(name).mean() for name in (*OUTCOMES, "spent")},
        "equally_good": {name: one.equally_good for name, one in plan.profiles.items() if one.equally_good},
        "at_range_end": at_ends,
        "held_out_cost": _held_out_cost(goal, checks) if checks else None,
        "held_out": [_check_data(check) for check in checks],
        "notes": notes,
    }
    profiles = plan.profiles.items()
    columns = {"varied": np.array([name for name, one in profiles for _ in one.values], object)}
    columns |= {
        key: np.concatenate([getattr(one, part) for _, one in profiles])
        for key, part in (("value", "values"), ("cost", "costs"), ("allowed", "allowed"))
    }
    return Report(
        strict(data),
        _headline(case, goal, plan, checks),
        tuple(notes.values()),
        figures=figures,
        tables=(_outcome_table(case, plan), *([_check_table(case, checks)] if checks else [])),
        columns=columns,
        suggests=plan.values,
    )
