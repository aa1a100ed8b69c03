"""The cheapest control, the cost around it, and what less pest would cost."""

from typing import Any, Literal

import numpy as np

from ....engine.analyses.long_run.verdicts import LONG_RUN
from ....engine.analyses.optimisation.goal import SPENT
from ....engine.analyses.optimisation.long_run import Choice, Constraints, Landscape, Optimum, rough_landscape
from ....engine.analyses.optimisation.long_run import optimise as find_optimum
from ....engine.analyses.optimisation.schedules import MOST_VALUES, can_follow, has_actions
from ....engine.analyses.optimisation.search import fixed_by_nature
from ....engine.analyses.sweeps.sweep import Axis
from ....engine.cases.case import Case
from ....engine.cases.years import THIS, years_of
from ....engine.errors import InputError
from ....engine.systems.rules.nature import natural_among
from ....engine.text import UNIT_TIME, Flag, Text, filled, joined
from ...figures.description import FAINT, PEST, SERIES, Dots, Figure, Grid, Layer, Line, Panel, ReferenceLine, span
from ...files.documents import Source
from ...files.scenario import Scenario, case_of, draws_of, with_values
from ...questions.asking import File, Values
from ...questions.functions import Degrees, Ranges, Texts, ask, exported
from ...questions.given import long_run_rows
from ...questions.options import Option, adjustable, range_of
from ...questions.result import Result
from ...questions.under_way import lacks_own_weather
from ...questions.view import EVERY_PAGE, NUMBERS, Command, Pane, Question, View
from ...report import Report, Table, shown, strict
from ...runtime.previews import show_meanwhile
from ...tables.frames import Data
from ..long_run.verdict import brief
from ..sweeps.diagram import default_range
from ..sweeps.map_figure import map_figure
from ..sweeps.outcomes import has_no_long_run
from .best_plan import FIGURES, best_plan_report
from .best_schedule import FIGURE, best_schedule_report
from .goals import MEAN, WORST, is_about_cost, shown_labels

LONG, HORIZON = "long-run", "horizon"
COST = LONG_RUN["cost_rate"]
WORTH_A_NOTE = 0.001
"""Of the cost."""
OWN_QUESTION = "Your own aim, limits and schedules"
USUAL_PARTS = 20
_OVER_THE_HORIZON = {"over": HORIZON}


def _star(best: Choice | None, x: str, y: str) -> list[Layer]:
    if best is None:
        return []
    known = best.outcomes.arrays() | best.values
    return [Dots("optimum", np.array([known[x]]), np.array([known[y]]), PEST, 15, "star")]


def _landscape(case: Case, found: Landscape, best: Choice | None = None) -> Figure:
    allowed = np.where(found.feasible, found.costs, np.nan)
    (name, values) = next(iter(found.axes.items()))
    if len(found.axes) > 1:
        axes = dict(reversed(found.axes.items()))
        y_name, ys = next(iter(axes.items()))
        layers = [Grid(COST, values, ys, allowed.T), *_star(best, name, y_name)]
        return map_figure(case, "cost", "Cost, blank where a constraint is broken", axes, layers)
    finite = found.costs[np.isfinite(found.costs)]
    layers = [
        Line("breaks a constraint", values, found.costs, FAINT, 1.4, listed=not found.feasible.all()),
        Line("allowed", values, allowed, SERIES[0], 2.2),
        *_star(best, name, "cost_rate"),
        ReferenceLine("present value", x=case.values[name], dash="solid", is_marker=True),
    ]
    y_range = (
        span(np.minimum(finite, 4 * np.median(finite) or np.inf), best.cost_rate) if best and len(finite) else None
    )
    panel = Panel(COST, tuple(layers), y_range)
    return Figure(
        "cost",
        "Cost",
        case.parameters[name].label,
        (panel,),
        span(values, margin=0.01),
        {"x": name},
        hint="Click to set the value.",
        tall=1.4,
    )


def _front(found: Optimum) -> Figure:
    pest, cost = found.tried.mean_pest, found.tried.cost_rate
    some = slice(None, None, max(1, len(cost) // 500))
    front = found.front[:: max(1, len(found.front) // 150)]
    layers = (
        Dots("tried", pest[some], cost[some], FAINT, 4),
        Dots("no other is better in both", pest[front], cost[front], SERIES[1], 6),
        *_star(found.best, "mean_pest", "cost_rate"),
    )
    panel = Panel(COST, layers, span(cost[found.front], np.quantile(cost, 0.7), margin=0.08))
    return Figure(
        "pareto",
        "Cost against pest load",
        "long-run mean pest",
        (panel,),
        tall=1.8 if len(found.landscape.axes) > 1 else 1.4,
    )


def _described(choice: Choice) -> str:
    values = joined(", ", (Text(f"{name} = ", shown(value)) for name, value in choice.values.items()))
    return Text(values, ", at ", shown(choice.cost_rate), " per ", UNIT_TIME)


def _at_the_end(case: Case, best: Choice) -> str:
    def can_go_on(name: str) -> bool:
        value = best.values[name]
        return bool(case.parameters[name].valid.holds(value + np.array([-1, 1]) * (1e-3 * abs(value) or 1e-3)).all())

    note = f"The optimum is on the end of the range of {' and '.join(best.at_ends)}"
    return Text(note, ", so a wider range may hold a cheaper one.") if any(map(can_go_on, best.at_ends)) else f"{note}."


def _in_the_long_run(scenario: Scenario, options: Any) -> Report:
    case = case_of(scenario)
    constraints = Constraints(options.peak, options.eradicate, options.spray_rate)
    if options.vary:
        show_meanwhile(lambda: [_landscape(case, rough_landscape(case, options.vary, constraints))])
    found = find_optimum(case, options.vary, constraints)
    best = found.best
    acting = found.best_acting
    names = [axis.name for axis in options.vary]
    columns = dict(zip(names, found.tried_values[found.front].T, strict=True))
    columns |= {"cost_rate": found.tried.cost_rate[found.front], "mean_pest": found.tried.mean_pest[found.front]}
    data: dict[str, Any] = {
        "status": "ok",
        "best": None,
        "cost_rate": None,
        "acts": None,
        "best_acting": None,
        "at_range_end": [],
        "notes": {},
    }
    if best is None:
        nothing = "Nothing feasible was found in these ranges: widen them, or relax a constraint."
        return Report(
            data | {"status": "infeasible", "notes": {"best": nothing}},
            nothing,
            figures=(_landscape(case, found.landscape, best),),
        )
    data |= {
        "best": best.values,
        "cost_rate": best.cost_rate,
        "acts": best.acts,
        "kind": best.attractor.kind,
        "outcomes": best.outcomes.arrays(),
        "at_range_end": best.at_ends,
    }
    data["scenario"] = with_values(scenario, best.values).to_dict()
    notes = []
    if not best.acts:
        notes.append(
            "This strategy never acts in the long run. To make acting worthwhile, price the damage or limit the peak."
        )
        data["notes"] = {"acts": notes[0]}
    if best.attractor.kind == "unresolved":
        notes.append(
            "The orbit there settles too slowly to be sure of: its cost is an average over some hundred returns."
        )
        data["notes"] |= {"cost_rate": notes[-1]}
    if found.least_undecided < (1 - WORTH_A_NOTE) * best.cost_rate:
        notes.append(
            filled(
                "Points that cost as little as {} settle too slowly to tell whether they meet the constraints, "
                "and were left out.",
                shown(found.least_undecided),
            )
        )
        data["notes"] |= {"undecided": notes[-1]}
    if best.at_ends:
        notes.append(_at_the_end(case, best))
        data["notes"] |= {"best": notes[-1]}
    if acting:
        data["best_acting"] = {"best": acting.values, "cost_rate": acting.cost_rate}
        notes.append(Text("The cheapest that does act is ", _described(acting), "."))
    rows = [("attractor", brief(case, best.attractor)), *long_run_rows(case, best.outcomes.arrays())]
    return Report(
        strict(data),
        Text("The cheapest control is ", _described(best), "."),
        tuple(notes),
        figures=(_landscape(case, found.landscape, best), _front(found)),
        tables=(Table("In the long run, at the optimum", ("", "value"), tuple(rows)),),
        columns=columns,
        suggests=best.values,
    )


def _controls(scenario: Scenario) -> dict[str, str]:
    """Without any, a parameter of the equations may stand for one."""
    labels, system = adjustable(scenario), case_of(scenario).system
    natural = fixed_by_nature(system)
    return {name: labels[name] for name in system.control_parameters or labels if name not in natural}


def _usual_range(scenario: Scenario) -> list[str]:
    usual, controls = default_range(scenario), _controls(scenario)
    if usual.partition("=")[0] in controls or not natural_among(case_of(scenario).system.actions):
        return [usual]
    return [range_of(scenario, next(iter(controls)))]


def _schedulable(scenario: Scenario) -> dict[str, str]:
    """The control's first. A parameter of the equations may be a control too, such as a steady release."""
    case, labels = case_of(scenario), adjustable(scenario)
    natural = fixed_by_nature(case.system)
    return {name: labels[name] for name in case.system.parameters if name not in natural and can_follow(case, name)}


def _usual_parts(scenario: Scenario) -> dict[str, int]:
    return {name: USUAL_PARTS for name in _schedulable(scenario) if not has_actions(case_of(scenario), name)}


def _outcomes(scenario: Scenario) -> dict[str, str]:
    return shown_labels(case_of(scenario))


def _to_minimise(scenario: Scenario) -> dict[str, str]:
    return {"": "the cost"} | {name: label for name, label in _outcomes(scenario).items() if name != "cost"}


def _to_limit(scenario: Scenario) -> dict[str, str]:
    """The others have boxes of their own."""
    return {name: label for name, label in _outcomes(scenario).items() if name not in ("peak", "sprays", SPENT)}


def _check_choices(case: Case, option: str, axes: list[Axis]) -> None:
    for axis in axes:
        if axis.name in fixed_by_nature(case.system):
            raise InputError(
                f"{axis.name} sets only what nature does, which is nobody's choice: vary a parameter of the control, "
                "or remove natural = true from a rule that you do choose.",
                f"option.{option}",
            )


def _over_the_horizon(scenario: Scenario, options: Any) -> Report:
    case = case_of(scenario)
    for axis in options.vary:
        if case.parameter(axis.name).is_date and axis.low > case.t_end:
            problem = f"The whole range of {axis.name} is after the season's end: check its year."
            raise InputError(problem, "option.vary")
    return (best_schedule_report if options.schedule else best_plan_report)(scenario, options)


def _optimise(scenario: Scenario, options: Any) -> Report:
    _check_choices(case_of(scenario), "vary", options.vary)
    _check_choices(case_of(scenario), "schedule", options.schedule or [])
    of_horizon = {"sprays": options.sprays is not None, "budget": options.budget is not None}
    of_horizon |= {"years": options.years != THIS, "draws": options.draws}
    of_horizon["year"] = options.year is not None
    of_horizon |= {one.name: bool(getattr(options, one.name)) for one in _OF_OWN_QUESTION}
    of_long_run = {"spray_rate": options.spray_rate is not None, "eradicate": options.eradicate}
    misplaced, other = (of_long_run, LONG) if options.over == HORIZON else (of_horizon, HORIZON)
    for name in filter(misplaced.get, misplaced):
        raise InputError(
            Text(Flag(name), " goes with ", Flag("over", other), ": choose that, or leave it out."), f"option.{name}"
        )
    return (_over_the_horizon if options.over == HORIZON else _in_the_long_run)(scenario, options)


def _has_long_run(scenario: Scenario) -> bool:
    return not has_no_long_run(scenario)


def _has_trials(scenario: Scenario) -> bool:
    return len(years_of(case_of(scenario))) > 1 or bool(draws_of(scenario))


_FOLDED: dict[str, Any] = {"fold": OWN_QUESTION, "implies": _OVER_THE_HORIZON}
_OF_OWN_QUESTION = (
    Option("minimise", "Minimise", "choice", "", _to_minimise, **_FOLDED),
    Option(
        "maximise",
        "or maximise",
        "choice",
        "",
        lambda one: {"": "nothing"} | _outcomes(one),
        control="“Maximise”",
        **_FOLDED,
    ),
    Option("at_most", "At most", "limits", None, _to_limit, **_FOLDED),
    Option("at_least", "At least", "limits", None, _outcomes, **_FOLDED),
    Option(
        "schedule",
        "Let it change in time",
        "axes",
        None,
        _schedulable,
        high=MOST_VALUES,
        fold=OWN_QUESTION,
        implies=_OVER_THE_HORIZON | {"vary": []},
        counts=_usual_parts,
    ),
)
OPTIMISE = View(
    "optimise",
    "Optimise",
    "The control that costs least, in the long run or up to the horizon, or that best meets an aim of your own.",
    _optimise,
    (
        Option("vary", "Vary", "axes", _usual_range, _controls),
        Option(
            "over",
            "Over",
            "choice",
            lambda scenario: LONG if _has_long_run(scenario) else HORIZON,
            {LONG: "the long run", HORIZON: "the horizon"},
            on_page=_has_long_run,
        ),
        Option("peak", "Peak pest at most", "number"),
        Option("spray_rate", "Sprays per unit time at most", "number", on_page=_has_long_run),
        Option("eradicate", "Must eradicate", "flag", False, on_page=_has_long_run),
        Option("sprays", "Sprays in all at most", "number"),
        Option("budget", "Spending at most", "number"),
        Option(
            "years",
            "Cost in",
            "choice",
            lambda scenario: MEAN if lacks_own_weather(case_of(scenario)) else THIS,
            {THIS: "this season", MEAN: "the mean year", WORST: "the worst year"},
            on_page=_has_trials,
        ),
        Option("year", "The year of this season", "text", on_page=False),
        Option("draws", "Also over the fit's draws", "flag", False, on_page=lambda scenario: bool(draws_of(scenario))),
        *_OF_OWN_QUESTION,
    ),
    (*FIGURES, "pareto", FIGURE),
    is_about_cost=is_about_cost,
    panes=(Pane("optimise", "Optimise", Question.WHAT_TO_DO, EVERY_PAGE),),
    command=Command(table=NUMBERS, saves=("save", "write the scenario with the best plan"), many_runs=True),
    position=130,
)


@exported(OPTIMISE)
def optimise(
    scenario: Source,
    vary: Ranges = None,
    *,
    over: Literal["long-run", "horizon"] | None = None,
    peak: float | None = None,
    spray_rate: float | None = None,
    eradicate: bool | None = None,
    sprays: float | None = None,
    budget: float | None = None,
    years: Literal["this", "mean", "worst"] | None = None,
    year: int | None = None,
    draws: bool | None = None,
    minimise: str | None = None,
    maximise: str | None = None,
    at_most: Texts = None,
    at_least: Texts = None,
    schedule: Ranges = None,
    save: File | None = None,
    weather: Data | None = None,
    degrees: Degrees = "auto",
    out: File | None = None,
    set: Values = None,
    cache: bool = True,
    threads: int | None = None,
    scheduler: str | None = None,
) -> Result:
    """The `best` values, with their long-run `cost_rate`, or over the horizon their `objective` and any `schedule`."""
    return ask(OPTIMISE, locals())
