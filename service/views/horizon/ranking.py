"""Which strategy wins, by how much and at what price."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from ....engine.text import Text
from ...report import shown

TIE = 1e-7
"""Scores that differ by a smaller share than this are the same."""


@dataclass(frozen=True)
class Standing:
    """A strategy's mean pest and total cost over the horizon."""

    name: str
    pest: float
    cost: float


def _same(one: float, other: float) -> bool:
    return math.isclose(one, other, rel_tol=TIE)


def _listed(names: Sequence[str]) -> str:
    quoted = [f"“{name}”" for name in names]
    return " and ".join(filter(None, (", ".join(quoted[:-1]), quoted[-1])))


def _level_with(leader: Standing, standings: Sequence[Standing]) -> list[str]:
    return [one.name for one in standings if _same(one.pest, leader.pest) and _same(one.cost, leader.cost)]


def _amount(cost: float) -> str:
    return f"{cost:,.0f}" if 1000 <= abs(cost) < 1e9 else shown(cost, 4)


def _percent(value: float, base: float) -> str:
    """How far a value lies from the base. Rounding never claims that nothing, or all, is gone."""
    share = 100 * abs(value - base) / base
    if share < 0.1:
        return "under 0.1%"
    if 0 < value < 0.01 * base:
        return "over 99%"
    return f"{share:.0f}%" if share >= 10 else f"{share:.2g}%"


def _pests(leader: Standing, rival: Standing) -> str:
    if _same(leader.pest, rival.pest):
        return f"as many pests as “{rival.name}”"
    return f"{_percent(leader.pest, rival.pest)} fewer pests than “{rival.name}”"


def _price(leader: Standing, rival: Standing) -> str:
    if _same(leader.cost, rival.cost):
        return Text("the same total cost (", _amount(leader.cost), ")")
    amounts = Text(_amount(leader.cost), " against ", _amount(rival.cost))
    if min(leader.cost, rival.cost) <= 0:
        return Text("a total cost of ", amounts)
    if leader.cost >= 2 * rival.cost:
        return Text(shown(leader.cost / rival.cost, 3), " times the total cost (", amounts, ")")
    direction = "less" if leader.cost < rival.cost else "more"
    return Text(f"{_percent(leader.cost, rival.cost)} {direction} total cost (", amounts, ")")


def _fewest_pests(standings: Sequence[Standing]) -> Standing:
    least = min(one.pest for one in standings)
    return min((one for one in standings if _same(one.pest, least)), key=lambda one: one.cost)


def _cheapest(standings: Sequence[Standing]) -> Standing:
    least = min(one.cost for one in standings)
    return min((one for one in standings if _same(one.cost, least)), key=lambda one: one.pest)


def _contest(standings: Sequence[Standing]) -> str:
    leader = _fewest_pests(standings)
    leaders = _level_with(leader, standings)
    others = [one for one in standings if one.name not in leaders]
    if not others:
        scores = Text("a mean pest of ", shown(leader.pest, 4), " at a total cost of ", _amount(leader.cost))
        return Text(f"{_listed(leaders)} do equally well: ", scores, ".")
    cheapest = _cheapest(standings)
    if _same(leader.cost, cheapest.cost):
        rival = _fewest_pests(others)
        wins = "wins" if len(leaders) == 1 else "tie for first"
        return Text(
            f"{_listed(leaders)} {wins}: ", _pests(leader, rival), ", the runner-up, at ", _price(leader, rival), "."
        )
    leaves = "leaves" if len(leaders) == 1 else "each leave"
    margin = Text(_pests(leader, cheapest), ", the cheapest, at ", _price(leader, cheapest))
    return Text(f"None wins on both pests and cost: {_listed(leaders)} {leaves} ", margin, ".")


def _on_pests_alone(standings: Sequence[Standing]) -> str:
    leader = _fewest_pests(standings)
    leaders = [one.name for one in standings if _same(one.pest, leader.pest)]
    others = [one for one in standings if one.name not in leaders]
    if not others:
        return Text(f"{_listed(leaders)} do equally well: a mean pest of ", shown(leader.pest, 4), ".")
    leaves = "leaves" if len(leaders) == 1 else "each leave"
    return f"{_listed(leaders)} {leaves} {_pests(leader, _fewest_pests(others))}, the runner-up."


def ranking(
    standings: Sequence[Standing], stopped: Sequence[str], *, unranked: str = "", are_priced: bool = True
) -> str:
    """`stopped` names the strategies whose runs did not reach the horizon. `unranked` says why none is compared."""
    if not standings:
        return "No strategy ran to the horizon, so none can be ranked."
    if len(standings) == 1:
        return f"Only “{standings[0].name}” ran to the horizon, so there is nothing to rank it against."
    said = unranked or (_contest if are_priced else _on_pests_alone)(standings)
    if not stopped:
        return said
    return Text(said, f" {_listed(stopped)} stopped early and {('is' if len(stopped) == 1 else 'are')} not ranked.")
