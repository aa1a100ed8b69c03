"""One run to the horizon, as numbers."""

import math
from typing import Any

import numpy as np

from ...engine.analyses.horizon.outcome import outcome_of
from ...engine.analyses.horizon.own_outcomes import own_outcomes_of
from ...engine.analyses.horizon.sides import Shares, time_shares
from ...engine.cases.case import Case
from ...engine.runs.simulation import simulate as run_to_horizon
from ...engine.runs.status import Status
from ...engine.runs.trajectory import Events, Trajectory
from ...engine.systems.equations.ecology import ENEMY, PEST
from ...engine.text import Text, filled
from ..files.documents import Source
from ..files.scenario import Scenario, case_of
from ..questions.asking import File, Values
from ..questions.functions import Degrees, ask, exported
from ..questions.result import Result
from ..questions.view import NUMBERS, Command, View
from ..questions.wording import label_of, shown_together
from ..report import Report, Table, shown, strict
from ..tables.frames import Data
from .drawing.measures import roles_of
from .own_outcomes import outcomes_table, why_null

LAST_EVENTS = 10


def transient_notes(case: Case) -> tuple[str, ...]:
    """When a rule uses up its `times` depends on the orbit, so no transient of a set length is sure to cover it."""
    return tuple(
        f"{action.place('times')}: it may still be acting after the transient. Try a longer one, or see the attractor."
        for action in case.system.actions
        if action.rule.times is not None and action.rule.condition is not None
    )


def run_notes(run: Trajectory) -> tuple[str, ...]:
    if run.status == Status.OK:
        return ()
    return (Text("The run stopped at t = ", shown(run.t_end), f" ({run.status.label}). {run.status.explanation}"),)


def variable_columns(case: Case, taken: Any) -> dict[str, int]:
    """The heading of each variable that a table lists beside the roles' sums."""
    if case.ecology.is_plane:
        return {}
    listed = [(number, name) for number, name in enumerate(case.ecology.variables) if name not in (PEST, ENEMY)]
    return {f"{name} (variable)" if name in taken else name: number for number, name in listed}


def _events(case: Case, run: Trajectory) -> list[dict[str, Any]]:
    events = run.events.of_rules(case.system)
    actions = case.system.actions
    sides = zip(events.before.density.tolist(), events.after.density.tolist(), strict=True)
    found = [
        {"t": t, "kind": actions[rule].kind, "rule": actions[rule].rule.name, "before": before, "after": after}
        for t, rule, (before, after) in zip(events.t.tolist(), events.rule.tolist(), sides, strict=True)
    ]
    return [event | {"date": _when(case, event["t"])} for event in found] if case.dates else found


def _when(case: Case, time: float) -> str:
    return str(case.dates.date_at(time)) if case.dates else shown(time, 7)


def _last_events(case: Case, events: Events) -> Table:
    roles = roles_of(case)
    sums = [side.total(case.ecology.members(role)) for side in (events.before, events.after) for role in roles]
    rows = []
    for index in range(max(0, len(events) - LAST_EVENTS), len(events)):
        action = case.system.actions[events.rule[index]]
        what = action.kind if action.rule.anonymous else action.rule.name
        rows.append((_when(case, events.t[index]), what, *(shown(column[index]) for column in sums)))
    header = (
        "date" if case.dates else "t",
        "action",
        *(f"{role} {side}" for side in ("before", "after") for role in roles),
    )
    return Table("Last events", header, tuple(rows))


def shares_data(shares: list[Shares]) -> dict[str, Any]:
    return {"switches": [vars(one) for one in shares]} if shares else {}


def shares_table(shares: list[Shares]) -> Table:
    rows = tuple((one.condition, *(f"{share:.2%}" for share in (one.holds, one.fails, one.sliding))) for one in shares)
    return Table("Share of the time", ("condition", "holds", "fails", "sliding"), rows)


def _columns(case: Case, run: Trajectory) -> dict[str, np.ndarray]:
    pest, enemy = run.roles
    path = run.path()
    columns = {"t": path.t, PEST: path.states.total(pest), ENEMY: path.states.total(enemy)}
    columns["log10_pest"] = path.states.log_total(pest) / math.log(10)
    if case.dates:
        columns["date"] = np.array([_when(case, time) for time in path.t.tolist()], object)
    return columns | {name: path.states.density[:, number] for name, number in variable_columns(case, columns).items()}


def _simulate(scenario: Scenario, _: Any) -> Report:
    case = case_of(scenario)
    run = run_to_horizon(case)
    pest, enemy = (float(run.final.total(members)) for members in run.roles)
    log10_pest = float(run.final.log_total(run.roles[0])) / math.log(10)
    notes = {"status": run.status.explanation} if run.status != Status.OK else {}
    if log10_pest == -math.inf:
        notes["log10_pest"] = "The pest density is exactly zero."
    elif pest < 0:
        notes["log10_pest"] = "The pest is negative."
    outcome = outcome_of(case, run)
    own = own_outcomes_of(case)
    nulls = why_null(case, own, run.status == Status.OK)
    shares = time_shares(case.system.equations, run)
    state = dict(zip(case.ecology.variables, run.final.density.tolist(), strict=True))
    data = {
        "status": run.status.label,
        "t_end": run.t_end,
        "variables": list(case.ecology.variables),
        "final": strict({PEST: pest, ENEMY: enemy, "log10_pest": log10_pest, "state": state}),
        "events": _events(case, run),
        "totals": strict({"cost": outcome.cost, "pest_time": outcome.pest_time, "peak_pest": outcome.peak}),
        **shares_data(shares),
        **({"outcomes": strict(own)} if own else {}),
        "notes": notes | {f"outcomes.{name}": why for name, why in nulls.items()},
    }
    sizes = Text("pest ", shown(pest, 7) if pest > 1e-300 or not math.isfinite(log10_pest) else f"10^{log10_pest:.4f}")
    sizes += Text(", enemy ", shown(enemy, 7)) if case.ecology.enemy else ""
    events = run.events.of_rules(case.system)
    tables = [outcomes_table(case, own)] if own else []
    if len(events):
        tables.append(_last_events(case, events))
    if shares:
        tables.append(shares_table(shares))
    if not case.ecology.is_plane:
        totals = ((label_of(name, own), float(run.final.total(own))) for name, own in shown_together(case).items())
        tables.append(Table("At the end", ("variable", "value"), tuple((n, shown(v, 7)) for n, v in totals)))
    return Report(
        data,
        filled(
            "{} {}, after {} events: {}.",
            "On" if case.dates else "At t =",
            _when(case, run.t_end),
            str(len(events)),
            sizes,
        ),
        (*run_notes(run), *nulls.values()),
        tables=tuple(tables),
        columns=_columns(case, run),
    )


SIMULATE = View(
    "simulate",
    "Simulate",
    "One run to the horizon, with every action.",
    _simulate,
    keep=False,
    command=Command(table=NUMBERS),
    position=10,
)


@exported(SIMULATE)
def simulate(
    scenario: Source,
    *,
    out: File | None = None,
    set: Values = None,
    weather: Data | None = None,
    degrees: Degrees = "auto",
    cache: bool = True,
) -> Result:
    """One run to the horizon: `status`, `final`, `events`, `totals` and any `outcomes`. The path is in `table`."""
    return ask(SIMULATE, locals())
