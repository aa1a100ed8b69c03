"""What a run achieved and used up to its horizon. Integrals and peaks come from the solver's interpolant."""

from dataclasses import dataclass

import numpy as np

from ...cases.case import Case
from ...runs.trajectory import Trajectory
from ...systems.equations.ecology import ENEMY, PEST


@dataclass(frozen=True)
class Bill:
    pest_time: float
    release_cost: float
    spray_cost: float
    visit_cost: float
    damage_cost: float
    action_cost: float
    """Of the rules that state their own."""
    scout_cost: float

    @property
    def cost(self) -> float:
        priced = self.release_cost + self.spray_cost + self.visit_cost
        return priced + self.damage_cost + self.action_cost + self.scout_cost


@dataclass(frozen=True)
class Scorecard(Bill):
    peak_pest: float
    mean_pest: float
    time_above_injury: float
    sprays: int
    dose: float
    released: float
    mean_enemy: float
    cost_rate: float


def are_sprays(case: Case, run: Trajectory) -> np.ndarray:
    """For each event."""
    leaves_residue = np.array([action.leaves_residue for action in case.system.actions], bool)
    return (run.events.dose > 0) | leaves_residue[run.events.rule]


def bill(case: Case, run: Trajectory) -> Bill:
    events = run.events
    priced = np.array([action.cost is None for action in case.system.actions], bool)[events.rule]
    pest_time = run.integral(case.ecology.members(PEST))
    return Bill(
        pest_time=pest_time,
        release_cost=case.costs.release * float(events.released[priced].sum()),
        spray_cost=case.costs.spray * float(events.dose[priced].sum()),
        visit_cost=case.costs.visit * int(events.pays_visit.sum()),
        damage_cost=case.costs.damage * pest_time,
        action_cost=float(events.own_cost.sum()),
        scout_cost=case.costs.scout * run.looks,
    )


def scorecard(case: Case, run: Trajectory, injury: float) -> Scorecard:
    costs = bill(case, run)
    pest = case.ecology.members(PEST)
    length = run.t_end or np.inf
    return Scorecard(
        **vars(costs),
        peak_pest=run.extent(pest)[1],
        mean_pest=costs.pest_time / length,
        time_above_injury=run.steps.passes(pest, injury).time_above,
        sprays=int(are_sprays(case, run).sum()),
        dose=float(run.events.dose.sum()),
        released=float(run.events.released.sum()),
        mean_enemy=run.integral(case.ecology.members(ENEMY)) / length,
        cost_rate=costs.cost / length,
    )
