"""The best constant values for the horizon."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ....engine import tasks
from ....engine.analyses.optimisation.goal import Goal, Judged, within_reach
from ....engine.analyses.optimisation.held_out import in_other_years
from ....engine.analyses.optimisation.horizon import BestPlan, Profile, best_plan, rough_profiles
from ....engine.analyses.optimisation.plans import Tried
from ....engine.cases.case import Case
from ....engine.text import Text
from ...figures.description import FAINT, PEST, SERIES, Dots, Figure, Line, Panel, ReferenceLine, span
from ...files.scenario import Scenario, case_of, with_values
from ...questions.wording import amount_of, money, value_in_words
from ...report import Report, Table, strict
from ...runtime.previews import show_meanwhile
from . import goals, other_years

FIGURES = ("cost", "cost-2", "cost-3", "cost-4")


def _is_cheapest(goal: Goal) -> bool:
    return goal.aim == "cost" and not goal.maximise


def _mark(case: Case, best: Tried, name: str) -> Dots:
    place = np.array([best.plan.values[name]]), within_reach(case, np.array([best.judged.objective]))
    return Dots("optimum" if best.judged.is_allowed else "nearest plan", *place, PEST, 15, "star")


def _figures(case: Case, goal: Goal, profiles: Mapping[str, Profile], best: Tried | None = None) -> tuple[Figure, ...]:
    return tuple(
        _figure(case, goal, name, profiles[name], [_mark(case, best, name)] if best else [], figure)
        for name, figure in zip(profiles, FIGURES, strict=False)
    )


def _figure(case: Case, goal: Goal, name: str, profile: Profile, marks: Sequence[Dots], figure: str) -> Figure:
    layers = (
        Line("breaks a limit", profile.values, profile.objectives, FAINT, 1.4, listed=not profile.allowed.all()),
        Line("allowed", profile.values, np.where(profile.allowed, profile.objectives, np.nan), SERIES[0], 2.2),
        *marks,
        ReferenceLine("present value", x=case.values[name], dash="solid", is_marker=True),
    )
    parameter, label = case.parameters[name], goals.labels_of(case)[goal.aim]
    return Figure(
        figure,
        Text("Cost" if goal.aim == "cost" else label, " against ", parameter.symbol),
        parameter.label,
        (Panel(label, layers, span(profile.objectives, *(one.y for one in marks))),),
        span(profile.values, margin=0.01),
        {"x": name},
        hint="Click to set the value.",
    )


def _outcome_table(case: Case, goal: Goal, judged: Judged) -> Table:
    def cell(name: str, value: float) -> str:
        return goals.in_words(case, name, value) if name in case.system.outcome_names else amount_of(value)

    found, labels = judged.outcomes, goals.row_labels(case, goal)
    where = "At the optimum" if judged.is_allowed else "In the nearest plan"
    if judged.trials == 1:
        return Table(where, ("", "value"), tuple((label, cell(name, found[name][0])) for name, label in labels.items()))
    rows = tuple(
        (label, *(cell(name, float(of(found[name]))) for of in (np.mean, np.min, np.max)))
        for name, label in labels.items()
    )
    return Table(f"{where}, over {judged.trials} runs", ("", "mean", "least", "greatest"), rows)


def notes_on_values(case: Case, values: dict[str, float], at_ends: list[str]) -> dict[str, str]:
    late = (name for name, value in values.items() if case.parameters[name].is_date and value > case.t_end)
    notes = {name: f"The best {name} is after the season's end, which is to say never." for name in late}
    if at_ends:
        notes["best"] = f"The optimum is on the end of the range of {' and '.join(at_ends)}, so try a wider one."
    return notes


def _notes_on_ties(case: Case, goal: Goal, found: BestPlan) -> dict[str, str]:
    notes = {}
    for name, profile in found.profiles.items():
        if profile.equally_good:
            low, high = (value_in_words(case, name, end) for end in profile.equally_good)
            same = "costs the same" if goal.aim == "cost" else "does as well"
            notes[name] = Text(f"Any {name} from ", low, " to ", high, f" {same}; the middle was taken.")
    return notes


def _headline(case: Case, goal: Goal, best: Tried) -> str:
    values = goals.described(case, best.plan.values)
    if not _is_cheapest(goal):
        return Text("The best plan found is ", values, ", where ", goals.reached(case, goal, best.judged), ".")
    cost = money(case, best.judged.objective)
    return Text("The cheapest plan found is ", values, ", at ", cost, goals.over_trials(goal, best.judged), ".")


def values_data(case: Case, values: dict[str, float]) -> dict[str, Any]:
    dated = (name for name in values if case.parameters[name].is_date)
    return {"best": values, "dates": {name: value_in_words(case, name, values[name]) for name in dated}}


def _columns(goal: Goal, found: BestPlan) -> dict[str, np.ndarray]:
    profiles = found.profiles.items()
    parts = (("value", "values"), ("cost" if goal.aim == "cost" else "objective", "objectives"), ("allowed", "allowed"))
    columns = {"varied": np.array([name for name, one in profiles for _ in one.values], object)}
    return columns | {key: np.concatenate([getattr(one, part) for _, one in profiles]) for key, part in parts}


def best_plan_report(scenario: Scenario, options: Any) -> Report:
    case, goal = case_of(scenario), goals.goal_of(scenario, options)
    show_meanwhile(lambda: _figures(case, goal, rough_profiles(case, options.vary[: len(FIGURES)], goal)))
    searched = 0.5 if len(goal.trials.years) > 1 else 1
    with tasks.stage(0, searched):
        found = best_plan(case, options.vary, goal)
    values, judged = found.best.plan.values, found.best.judged
    figures = _figures(case, goal, found.profiles, found.best)
    if judged.stops:
        why = goals.why_not_allowed(case, goal, judged)
        return Report(strict(goals.infeasible(goal, judged, {}, why)), why, figures=figures)
    saved = {"scenario": with_values(scenario, values).to_dict()}
    tables = [_outcome_table(case, goal, judged)]
    if not judged.is_allowed:
        why = Text(goals.why_not_allowed(case, goal, judged), " That plan is ", goals.described(case, values), ".")
        data = goals.infeasible(goal, judged, values_data(case, values), why) | saved
        return Report(strict(data), why, figures=figures, tables=tuple(tables), suggests=values)
    with tasks.stage(searched, 1):
        checks = in_other_years(case, goal, found.best, lambda other: best_plan(case, options.vary, other).best)
    at_ends = [axis.name for axis in options.vary if values[axis.name] in (axis.low, axis.high)]
    notes = _notes_on_ties(case, goal, found) | notes_on_values(case, values, at_ends)
    notes |= other_years.notes_of_years(checks)
    data = {
        "status": "ok",
        **goals.goal_data(goal),
        **values_data(case, values),
        **goals.achieved(goal, judged),
        "equally_good": {name: one.equally_good for name, one in found.profiles.items() if one.equally_good},
        "at_range_end": at_ends,
        **other_years.data_of_years(goal, checks),
        "notes": notes,
        **saved,
    }
    return Report(
        strict(data),
        Text(_headline(case, goal, found.best), other_years.sentence_of_years(case, goal, checks)),
        tuple(notes.values()),
        figures=figures,
        tables=(*tables, *other_years.tables_of_years(case, goal, checks)),
        columns=_columns(goal, found),
        suggests=values,
    )
