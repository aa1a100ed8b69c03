"""Nothing is shown of a price, a spray or a release that a scenario does not have. The JSON keeps all its keys."""

from collections.abc import Sequence
from dataclasses import astuple

from ...engine.analyses.long_run.verdicts import LONG_RUN
from ...engine.cases.case import Case
from ...engine.systems.rules.nature import controls_among
from ...engine.tasks import Arrays
from ...engine.text import UNIT_TIME, filled
from ..report import shown

COSTS = ("cost", "cost_rate")
"""The outcomes that add up all prices."""
_OF_PRICES = {f"{price}_cost": price for price in ("release", "spray", "visit", "damage", "scout")}
_OF_SPRAYS = ("sprays", "dose", "spray_rate", "dose_rate", "spray_cost")
_OF_RELEASES = ("releases", "released", "release_rate", "release_cost")


def _has_own_costs(case: Case) -> bool:
    return any(action.cost is not None for action in case.system.actions)


def is_priced(case: Case) -> bool:
    return not case.prices_are_assumed and (any(astuple(case.costs)) or _has_own_costs(case))


def _lacking(case: Case) -> set[str]:
    actions = controls_among(case.system.actions)
    lacking = {name for name, price in _OF_PRICES.items() if not getattr(case.costs, price)}
    if not any("spray" in action.kind or action.leaves_residue for action in actions):
        lacking.update(_OF_SPRAYS)
    if not any("release" in action.kind for action in actions):
        lacking.update(_OF_RELEASES)
    for name, is_there in (("visit_rate", actions), ("mean_enemy", case.ecology.enemy)):
        if not is_there:
            lacking.add(name)
    return lacking if _has_own_costs(case) else lacking | {"action_cost"}


def not_given(cases: Sequence[Case]) -> set[str]:
    """The outcomes to leave out of a table of these cases. Costs are compared only if all have prices."""
    lacking = set.intersection(*map(_lacking, cases))
    return lacking if all(map(is_priced, cases)) else lacking | {*COSTS, *_OF_PRICES, "season_cost"}


def long_run_rows(case: Case, outcomes: Arrays) -> tuple[tuple[str, str], ...]:
    left_out = not_given([case])
    return tuple((LONG_RUN[name], shown(value, 6)) for name, value in outcomes.items() if name not in left_out)


def assumed_prices(case: Case) -> str:
    """For an answer about cost, which the user has asked for without giving a price."""
    costs = case.costs
    return filled(
        "No prices were given, so these are assumed: {} an enemy, {} a spray that kills all, {} a visit and {} a pest "
        "per {}. Give your own under Prices, or as [costs] in the file.",
        *(shown(price) for price in (costs.release, costs.spray, costs.visit, costs.damage)),
        UNIT_TIME,
    )
