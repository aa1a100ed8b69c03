"""What a run achieved and cost up to its horizon."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...cases.case import Case
from ...columns import Columns
from ...formulas.typeset import symbol
from ...runs.status import Status
from ...runs.trajectory import Trajectory
from ...systems.equations.ecology import PEST
from ...tasks import Arrays
from ...text import IN_MONEY, TIME, Text

OUTCOMES = {
    "cost": Text("total cost", IN_MONEY),
    "peak": "peak pest",
    "pest_time": Text("pest × ", TIME),
    "sprays": "sprays",
}


def outcome_labels(case: Case) -> dict[str, str]:
    """The scenario's own first."""
    return {name: symbol(name) for name in case.system.outcome_names} | OUTCOMES


def as_records(columns: Arrays, count: int) -> np.ndarray:
    """One array with a field for each column, so that it can be cut and reshaped as any other."""
    records = np.zeros(count, [(name, float) for name in columns])
    for name, column in columns.items():
        records[name] = column
    return records


@dataclass(frozen=True)
class Outcome(Columns):
    """Of one run as numbers, or of many as arrays. It goes only as far as the run did."""

    ok: Any
    """The run reached the horizon."""
    spent: Any
    """On actions and on scouting."""
    damage: Any
    peak: Any
    pest_time: Any
    sprays: Any
    own: Any = None
    """Of many runs: those of the scenario's own outcomes that were asked for, as `as_records` holds them."""

    @property
    def cost(self) -> Any:
        return self.spent + self.damage

    def at_horizon(self, name: str) -> np.ndarray:
        """NaN where the run stopped before."""
        if self.own is not None and name in self.own.dtype.names:
            return self.own[name]
        return np.where(self.ok, getattr(self, name), np.nan)


def are_sprays(case: Case, run: Trajectory) -> np.ndarray:
    """For each event."""
    leaves_residue = np.array([action.leaves_residue for action in case.system.actions], bool)
    return (run.events.dose > 0) | leaves_residue[run.events.rule]


def spending(case: Case, run: Trajectory) -> dict[str, float]:
    """Item by item. `action_cost` is that of the rules that state their own."""
    events = run.events
    priced = np.array([action.cost is None for action in case.system.actions], bool)[events.rule]
    return {
        "release_cost": case.costs.release * float(events.released[priced].sum()),
        "spray_cost": case.costs.spray * float(events.dose[priced].sum()),
        "visit_cost": case.costs.visit * int(events.pays_visit.sum()),
        "action_cost": float(events.own_cost.sum()),
        "scout_cost": case.costs.scout * run.looks,
    }


def outcome_of(case: Case, run: Trajectory) -> Outcome:
    """Integrals and peaks come from the solver's interpolant."""
    pest = case.ecology.members(PEST)
    pest_time = run.integral(pest)
    return Outcome(
        ok=run.status == Status.OK,
        spent=sum(spending(case, run).values()),
        damage=case.costs.damage * pest_time,
        peak=run.extent(pest)[1],
        pest_time=pest_time,
        sprays=int(are_sprays(case, run).sum()),
    )
