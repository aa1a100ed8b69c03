"""The best schedule, beside the best constant control and no control."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ....engine import tasks
from ....engine.analyses.optimisation.goal import Goal
from ....engine.analyses.optimisation.held_out import in_other_years
from ....engine.analyses.optimisation.plans import Plan, Tried, course, tried
from ....engine.analyses.optimisation.schedules import ParameterSchedule, check_schedules, first_choice, hair
from ....engine.analyses.optimisation.scheduling import SAME_OPTIMUM, BestSchedule, best_schedule
from ....engine.analyses.sweeps.sweep import Axis
from ....engine.cases.case import Case
from ....engine.runs.measured import NEVER
from ....engine.systems.equations.ecology import PEST
from ....engine.text import TIME, Text, joined
from ...figures.description import GREY, SERIES, Dots, Figure, Layer, Line, Panel, ReferenceLine, span
from ...files.scenario import Scenario, case_of
from ...files.with_schedules import with_schedules
from ...questions.wording import amount_of
from ...report import Cell, Report, Table, shown, strict
from ...runtime.previews import show_meanwhile
from ..drawing.measures import measure, roles_of
from ..drawing.series import view_range
from . import goals, other_years
from .best_plan import notes_on_values, values_data

FIGURE = "schedule"
SAMPLES = 600
ROOM_FOR_NO_CONTROL = 3.0
"""Times the height of the other lines. Beyond that it leaves the plot, or it would flatten them."""


@dataclass(frozen=True)
class _Shown:
    """One of the three plans."""

    name: str
    case: Case
    tried: Tried
    colour: str
    width: float = 1.3
    dash: str = "solid"


def _without_control(case: Case, goal: Goal, options: Any) -> _Shown:
    """With no control rule, and what was chosen of the equations' own parameters as near to 0 as its range allows."""
    bare = case.uncontrolled()
    left = [axis for axis in (*options.schedule, *options.vary) if axis.name in bare.system.parameters]
    idle = {axis.name: float(np.clip(0.0, axis.low, axis.high)) for axis in left}
    idle |= dict.fromkeys(idle.keys() - set(bare.system.ecology_parameters), 0.0)  # only an outcome reads these
    since = np.array([first_choice(case)])
    scheduled = [axis.name for axis in options.schedule if axis.name in idle]
    schedules = tuple(ParameterSchedule(name, since, np.array([idle[name]])) for name in scheduled)
    plan = Plan({name: value for name, value in idle.items() if name not in scheduled}, schedules)
    unless = goals.described(case, {name: value for name, value in idle.items() if value})
    return _Shown(
        Text("no control but ", unless) if unless else "no control", bare, tried(bare, goal, plan), GREY, dash="dot"
    )


def _populations(case: Case, goal: Goal, plans: list[_Shown]) -> list[Panel]:
    jumps = np.concatenate([one.times for one in plans[-1].tried.plan.schedules])
    times = np.concatenate([np.linspace(0, case.t_end, SAMPLES + 1), jumps - 10 * hair(case), [10 * hair(case)]])
    courses = [course(one.case, goal, one.tried.plan, times) for one in plans]
    panels = []
    for role in roles_of(case):
        total = measure(case, role)
        layers: list[Layer] = []
        heights = []
        for one, (moments, run) in zip(plans, courses, strict=True):
            heights.append(total.of(run.reached(0)))
            layers.append(Line(one.name, moments[: len(heights[-1])], heights[-1], one.colour, one.width, one.dash))
        limits = [one.value for one in goal.limits if one.name == "peak" and role == PEST]
        layers += [ReferenceLine("limit", y=value) for value in limits]
        uncontrolled, *controlled = heights
        room = ROOM_FOR_NO_CONTROL * np.concatenate([[0.0], *controlled]).max() or np.inf
        y_range = view_range(total, np.minimum(uncontrolled, room), *controlled, *limits)
        panels.append(Panel(total.short_label, tuple(layers), y_range))
    return panels


def _steps(case: Case, one: _Shown, schedule: ParameterSchedule) -> Line:
    edges = np.repeat(np.append(schedule.times, case.t_end), 2)[1:-1]
    return Line(one.name, edges, np.repeat(schedule.values, 2), one.colour, one.width, one.dash)


def _schedule_panel(case: Case, axis: Axis, place: int, plans: list[_Shown]) -> Panel:
    layers: list[Layer] = [_steps(case, one, one.tried.plan.schedules[place]) for one in plans]
    best = plans[-1].tried.plan.schedules[place]
    if not axis.count:
        layers.append(Dots("at each action", best.times, best.values, plans[-1].colour, 5))
    parameter = case.parameters[axis.name]
    label = Text(parameter.symbol, f" ({parameter.unit})") if parameter.unit else parameter.symbol
    return Panel(label, tuple(layers), span(axis.low, *(one.y for one in layers if isinstance(one, Line)), margin=0.08))


def _figure(case: Case, goal: Goal, axes: list[Axis], plans: list[_Shown]) -> Figure:
    panels = _populations(case, goal, plans)
    panels += [_schedule_panel(case, axis, place, plans[1:]) for place, axis in enumerate(axes)]
    x_range = (-0.005 * case.t_end, 1.01 * case.t_end)
    hint = "The populations are those of the first of its runs." if plans[-1].tried.judged.trials > 1 else ""
    return Figure(FIGURE, "Schedule", TIME, tuple(panels), x_range, hint=hint, tall=0.42 * len(panels) + 0.2)


def _constants(plan: Plan) -> dict[str, float]:
    return {one.name: float(one.values[0]) for one in plan.schedules} | plan.values


def _against_constant(case: Case, goal: Goal, found: BestSchedule) -> str:
    constant, best = found.constant.judged, found.best.judged.objective
    values = goals.described(case, _constants(found.constant.plan))
    if not constant.is_allowed:
        return "No constant control was found that meets the limits."
    if constant.objective == best or np.isclose(constant.objective, best, SAME_OPTIMUM / 10, 0):
        return Text("That is no better than the constant ", values, ".")
    there = goals.in_words(case, goal.aim, constant.objective)
    is_share = min(constant.objective, best) > 0 and np.isfinite([constant.objective, best]).all()
    if not is_share or (case.dates and goal.aim in goals.time_outcomes(case)):
        return Text("With the best constant, ", values, ", it", goals.comes_to(case, goal.aim, constant.objective), ".")
    share = shown(100 * abs(best / constant.objective - 1), 3)
    gain = Text("That is ", share, " % more" if goal.maximise else " % less")
    return Text(gain, " than the ", there, " of the best constant, ", values, ".")


def _against_nothing(case: Case, goal: Goal, none: _Shown) -> str:
    judged = none.tried.judged
    if judged.stops:
        return Text("With ", none.name, " the run stops before the horizon.")
    value = goals.comes_to(case, goal.aim, judged.objective)
    return Text("With ", none.name, " it", value, "." if judged.is_allowed else ", and a limit is broken.")


def _headline(case: Case, goal: Goal, found: BestSchedule, none: _Shown) -> str:
    values = found.best.plan.values
    also = Text(" and ", goals.described(case, values)) if values else ""
    best = Text("With the best schedule found", also, ", ", goals.reached(case, goal, found.best.judged), ".")
    return joined(" ", (best, _against_constant(case, goal, found), _against_nothing(case, goal, none)))


def _on_the_search(goal: Goal, found: BestSchedule) -> str:
    if found.best.judged.objective == NEVER:
        if goal.maximise:
            return "Other schedules may do so too. To tell them apart, raise the horizon."
        return f"No schedule was found under which {goal.aim} comes by the horizon, though there may be one."
    if found.is_blocked:
        return (
            "The search was held up by runs that stop before the horizon, as when a variable would fall below zero. "
            "A better schedule may well exist: narrow the ranges, or add a limit that keeps clear of those runs."
        )
    if found.has_jumps:
        return (
            f"This is a local optimum, the best from {found.starts} starts and the plans next to it. The outcomes jump "
            "where a rule acts once more or less, so a better plan may well exist."
        )
    if not found.has_settled:
        return (
            "The search ended while it was still gaining a little, so this is near a local optimum: try fewer values."
        )
    agreeing = "all" if found.agreeing == found.starts else found.agreeing
    return f"This is a local optimum: {agreeing} of {found.starts} starts led to it, and none to a better one."


def _outcome_table(case: Case, goal: Goal, plans: list[_Shown]) -> Table:
    judged = [one.tried.judged for one in reversed(plans)]

    def cell(name: str, values: np.ndarray) -> Cell:
        value = float(goal.over_trials(values) if name == goal.aim else values.mean())
        breaks = any(limit.name == name and not limit.is_met(values) for limit in goal.limits) and not np.isnan(value)
        return Cell(goals.in_words(case, name, value) + " (breaks its limit)" * breaks, value=value)

    labels = goals.row_labels(case, goal)
    rows = tuple((label, *(cell(name, one.outcomes[name]) for one in judged)) for name, label in labels.items())
    title = "Over the horizon" + f", in {judged[0].trials} runs" * (judged[0].trials > 1)
    return Table(title, ("", *(one.name for one in reversed(plans))), rows)


def _time_in_words(case: Case, time: float) -> str:
    return str(case.dates.date_at(time)) if case.dates and not time % 1 else shown(time)


def _values_table(case: Case, schedule: ParameterSchedule) -> Table:
    """A value that stays the same is listed once."""
    values = [amount_of(value) if abs(value) >= 1000 else shown(value, 4) for value in schedule.values]
    changes = [place for place, value in enumerate(values) if not place or value != values[place - 1]]
    rows = tuple((_time_in_words(case, schedule.times[place]), values[place]) for place in changes)
    symbol = case.parameters[schedule.name].symbol
    return Table(Text("The schedule of ", symbol), ("from", symbol), rows)


def _plan_data(case: Case, plan: Plan) -> dict[str, Any]:
    schedules: dict[str, Any] = {one.name: {"t": one.times, "values": one.values} for one in plan.schedules}
    for one in plan.schedules if case.dates else ():
        schedules[one.name]["dates"] = [str(case.dates.date_at(time)) for time in one.times if case.dates]
    return values_data(case, plan.values) | {"schedule": schedules}


def _beside(goal: Goal, one: Tried) -> dict[str, Any]:
    return {"values": _constants(one.plan), "meets_limits": one.judged.is_allowed, **goals.achieved(goal, one.judged)}


def _columns(plan: Plan) -> dict[str, np.ndarray]:
    return {
        "parameter": np.array([one.name for one in plan.schedules for _ in one.times], object),
        "t": np.concatenate([one.times for one in plan.schedules]),
        "value": np.concatenate([one.values for one in plan.schedules]),
    }


def best_schedule_report(scenario: Scenario, options: Any) -> Report:
    case, goal = case_of(scenario), goals.goal_of(scenario, options)
    check_schedules(case, options.schedule, options.vary)

    def search(goal: Goal) -> BestSchedule:
        return best_schedule(case, options.schedule, options.vary, goal)

    def so_far(plan: Plan) -> list[Figure]:
        plans = [_without_control(case, goal, options), _Shown("so far", case, tried(case, goal, plan), SERIES[0])]
        return [] if plans[-1].tried.judged.stops else [_figure(case, goal, options.schedule, plans)]

    def show(plan: Plan) -> None:
        show_meanwhile(lambda: so_far(plan))

    searched = 0.5 if len(goal.trials.years) > 1 else 1
    with tasks.stage(0, searched):
        found = best_schedule(case, options.schedule, options.vary, goal, show)
    plan, judged = found.best.plan, found.best.judged
    if judged.stops:
        why = goals.why_not_allowed(case, goal, judged)
        return Report(strict(goals.infeasible(goal, judged, {"schedule": None}, why)), why)
    none = _without_control(case, goal, options)
    steady = "best constant" if found.constant.judged.is_allowed else "nearest constant"
    plans = [
        none,
        _Shown(steady, case, found.constant, SERIES[2]),
        _Shown("best schedule" if judged.is_allowed else "nearest schedule", case, found.best, SERIES[0], 2.2),
    ]
    checks = []
    if judged.is_allowed:
        with tasks.stage(searched, 1):
            checks = in_other_years(case, goal, found.best, lambda other: search(other).best)
        headline = Text(_headline(case, goal, found, none), other_years.sentence_of_years(case, goal, checks))
        at_ends = [axis.name for axis in options.vary if plan.values[axis.name] in (axis.low, axis.high)]
        notes = {"optimum": _on_the_search(goal, found)} | notes_on_values(case, plan.values, at_ends)
        notes |= other_years.notes_of_years(checks)
        data = {"status": "ok", **goals.goal_data(goal), **_plan_data(case, plan), **goals.achieved(goal, judged)}
        data |= {"at_range_end": at_ends, **other_years.data_of_years(goal, checks), "notes": notes}
    else:
        headline, notes = goals.why_not_allowed(case, goal, judged), {}
        data = goals.infeasible(goal, judged, _plan_data(case, plan), headline)
    data |= {"constant": _beside(goal, found.constant), "no_control": _beside(goal, none.tried)}
    saved = with_schedules(scenario, plan.values, plan.schedules)
    if case.prices_are_assumed and not goals.is_about_cost(vars(options)):
        del saved["costs"]
    return Report(
        strict(data) | {"scenario": saved},
        headline,
        tuple(notes.values()),
        figures=(_figure(case, goal, options.schedule, plans),),
        tables=(
            _outcome_table(case, goal, plans),
            *other_years.tables_of_years(case, goal, checks),
            *(_values_table(case, one) for one in plan.schedules),
        ),
        columns=_columns(plan),
        opens_scenario=True,
    )
