"""What the papers of the two threshold models publish."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from ..analyses.equilibria.listing import equilibria
from ..analyses.long_run.attractor import attractor
from ..analyses.optimisation.long_run import Constraints, optimise
from ..analyses.sweeps.sweep import Axis
from ..cases.case import Case
from ..cases.model import Costs
from .claim import Claim, Compute, duration, kind, read

_OPTIMISE_XI = {"optimise": {"vary": ["xi=0.15:0.49"]}}
_OPTIMISE_TABLE = {"optimise": {"vary": ["xi=0.15:0.45"]}}
_RATIOS = (1, 2, 2.5, 5, 10)
_LEVELS = (0.15, 0.2, 0.25, 0.33, 0.35, 0.4, 0.45)
_TABLE_2 = {
    (2000, 1000): (99.7, 89.7, 81.4, 70.0, 67.7, 62.2, 57.8),
    (2000, 2000): (105.0, 99.0, 96.0, 91.4, 91.7, 92.0, 92.8),
    (1000, 2000): (57.0, 59.3, 62.1, 67.4, 69.3, 74.0, 81.5),
    (1000, 5000): (72.4, 88.1, 104.8, 132.1, 140.0, 161.0, 187.0),
}


def _coexistence_type(case: Case) -> str:
    return next(point.type for point in equilibria(case) if point.pest and point.enemy)


def _cost(case: Case) -> float:
    outcomes = attractor(case).outcomes
    return outcomes.cost_rate if outcomes else np.nan


@lru_cache(maxsize=1)
def _cheapest(case: Case, *axes: Axis) -> tuple[Case, float]:
    best = optimise(case, axes, Constraints()).best
    assert best is not None  # there is no constraint
    return case.at(best.values), best.cost_rate


def _best_threshold(case: Case) -> tuple[float, float]:
    best, cost = _cheapest(case, Axis("xi", 0.15, 0.49))
    return best.values["xi"], cost


def _best_spray_and_release(case: Case) -> tuple[str, ...]:
    found = []
    for ratio in _RATIOS:
        best = _cheapest(replace(case, costs=_prices(ratio)), Axis("p", 0.05, 0.95), Axis("theta", 0, 1))[0]
        found.append(f"{ratio}: p = {best.values['p']:.3g} and θ = {best.values['theta']:.3g}")
    return tuple(found)


def _arcs(case: Case) -> int | None:
    return attractor(case).arcs


def _release_claim(item: str, published: str | float, why: str, ratio: float, least: float = 0) -> Claim:
    """The cheapest release from θ = `least` up. It opens there, where a card gives the release's size."""

    def cheapest(case: Case) -> Case:
        return _cheapest(case, Axis("theta", least, 1))[0]

    def release(case: Case) -> str | float:
        best = cheapest(case)
        return {0.0: "smallest", 1.0: "largest"}.get(round(best.values["theta"], 6)) or read("release_landing")(best)

    return Claim(
        f"Fig. 16, c₂/c₁ = {ratio}: {item}",
        published,
        release,
        why,
        "fig-16",
        tab="optimise",
        options={"optimise": {"vary": [f"theta={least}:1"]}},
        costs=_prices(ratio),
        found_at=lambda case: {"theta": cheapest(case).values["theta"]},
    )


def _costs_at(*levels: float) -> Compute:
    return lambda case: tuple(_cost(case.at({"xi": level})) for level in levels)


_CYCLE = "The cycle, polished by Newton's method."
_ALPHA2 = "The published equilibrium follows from α₂ = 1.5; the text has 0.15."
ECONOMIC_THRESHOLD = (
    Claim(
        "Fig. 1a",
        "stable node",
        _coexistence_type,
        "The eigenvalues are complex, but so damped that the portrait looks like a node's.",
        "fig-1-a",
        tab="indicators",
    ),
    Claim("Fig. 1b", "stable focus", _coexistence_type, "From the Jacobian's eigenvalues.", "fig-1", tab="indicators"),
    Claim("Fig. 1c", "limit-cycle", kind, "The equilibrium is unstable.", "fig-1-c", tab="attractor"),
    Claim("Fig. 6: period", 5.081, duration, _CYCLE, "fig-6", tab="attractor"),
    Claim(
        "Fig. 6: equilibrium",
        (0.53, 0.43),
        read("x_star", "y_star"),
        "From the paper's own closed form.",
        "fig-6",
        tab="indicators",
    ),
    Claim(
        "Fig. 7: equilibrium",
        (0.294, 0.441),
        read("x_star", "y_star"),
        _ALPHA2,
        "fig-7",
        misprinted={"alpha2": 0.15},
        tab="indicators",
    ),
    Claim(
        "Fig. 7: period",
        3.9625,
        duration,
        "Neither value of α₂ gives this period.",
        "fig-7",
        misprinted={"alpha2": 0.15},
        tab="attractor",
    ),
    Claim("Fig. 8: order of the cycle", 1, _arcs, _CYCLE, "fig-8", tab="return-map"),
    Claim(
        "Fig. 9: never sprayed",
        True,
        lambda c: not attractor(c).acts,
        "The orbit ends on the limit cycle, below the threshold.",
        "fig-9",
    ),
    *(
        Claim(
            f"Table 1, ξ = {level}: period",
            period,
            duration,
            "The doses follow the table's rule, not equation (4.1).",
            "table-1",
            {"xi": level},
            tab="attractor",
        )
        for level, period in zip(_LEVELS, (18.723, 19.345, 19.735, 19.967, 19.867, 19.5, 18.72), strict=True)
    ),
    Claim(
        "Fig. 10: cost at ξ = 0.33",
        91.4,
        _cost,
        "(s₁·τ + s₂·p)/period, with s₁ = s₂ = 2000.",
        "table-1",
        tab="attractor",
    ),
    Claim(
        "Fig. 10: best ξ and its cost",
        (0.33, 91.4),
        _best_threshold,
        "The cost goes on falling beyond ξ = 0.33.",
        "fig-10",
        tab="optimise",
        options=_OPTIMISE_XI,
    ),
    *(
        Claim(
            f"Fig. 11, (s₁, s₂) = {prices}: best ξ",
            _LEVELS[np.argmin(costs)],
            lambda c: _cheapest(c, Axis("xi", 0.15, 0.45))[0].values["xi"],
            "The cheapest row of Table 2, against a search over the table's range.",
            "fig-11",
            tab="optimise",
            options=_OPTIMISE_TABLE,
            costs=Costs(*prices),
        )
        for prices, costs in _TABLE_2.items()
    ),
    *(
        Claim(
            f"Table 2, (s₁, s₂) = {prices}: costs",
            costs,
            _costs_at(*_LEVELS),
            "At the seven thresholds of Table 1. The class is that of the worst of them.",
            "fig-11",
            tab="optimise",
            options=_OPTIMISE_TABLE,
            costs=Costs(*prices),
        )
        for prices, costs in _TABLE_2.items()
    ),
)

_ORBITS = "From uncontrolled orbits, as the paper defines it."
_ARCS = {5: 3, 6: 3, 7: 4, 8: 2, 9: 8, 10: 1, 11: 3, 12: 5, 13: 2, 14: 2, 15: 2}


def _prices(ratio: float) -> Costs:
    return Costs(release=100, spray=100 * ratio)


INTERVAL_CONTROL = (
    Claim("x*, y*", (70.0, 3.6), read("x_star", "y_star"), "From the closed form.", "fig-5", tab="indicators"),
    Claim(
        "releases at ET₁ and at landing",
        (0.4368, 0.4145),
        read("release_ET1", "release_landing"),
        _ORBITS,
        "fig-5",
        tab="indicators",
    ),
    Claim(
        "maintainable level at landing",
        0.342,
        read("release_landing"),
        _ORBITS,
        "fig-5",
        {"theta": 0},
        tab="indicators",
    ),
    *(
        Claim(f"ᾱ₁ at q = {q}", value, read("alpha1_bar"), _ORBITS, "fig-5", {"q": q}, tab="indicators")
        for q, value in ((0.2, 0.13), (0.35, 0.24), (0.4, 0.2924), (0.5, 0.4184))
    ),
    Claim(
        "ᾱ₂",
        0.2214,
        read("alpha2_bar"),
        "The published value follows from the maintainable level 0.342 above.",
        "fig-5",
        tab="indicators",
    ),
    *(
        Claim(f"ᾱ₃ at q = {q}", value, read("alpha3_bar"), _ORBITS, "fig-5", {"q": q}, tab="indicators")
        for q, value in ((0.2, 0.3111), (0.35, 0.658))
    ),
    Claim("τ̄₂", 0.382, read("tau2_bar"), _ORBITS, "fig-11", tab="indicators"),
    Claim(
        "ᾱ₄ at q = 0.2",
        0.09,
        read("alpha4_bar"),
        "Equation (3.8) comes to the equation of ᾱ₅. Either value rules out order 2.",
        "fig-11",
        tab="indicators",
    ),
    Claim("ᾱ₅ at q = 0.4", 0.378, read("alpha5_bar"), _ORBITS, "fig-12", tab="indicators"),
    Claim("q̄₁, q̄₂", (0.386, 0.9057), read("q1_bar", "q2_bar"), _ORBITS, "fig-11", tab="indicators"),
    Claim("p̄", 0.99965, read("p_bar"), _ORBITS, "fig-11", tab="indicators"),
    *(
        Claim(
            f"Fig. {n}: order",
            arcs,
            _arcs,
            "Smooth arcs in the cycle: sprays, plus releases at ET₁.",
            f"fig-{n}",
            tab="attractor",
        )
        for n, arcs in _ARCS.items()
    ),
    *(
        _release_claim("best release", published, why, ratio)
        for ratio, published, why in (
            (1, "smallest", "The whole range of the release is searched."),
            (2, 6.5, "There is a local minimum near the published value, but the smallest releases are cheaper still."),
            (2.5, 6.5, "The caption has the ratio 2.5 where the text has 2."),
            (5, "largest", "The whole range of the release is searched."),
            (10, "largest", "The whole range of the release is searched."),
        )
    ),
    _release_claim("local minimum", 6.5, "The cheapest among the large releases.", 2, least=0.7),
    Claim(
        "Best spray and release together, q = p/2, for each c₂/c₁",
        None,
        _best_spray_and_release,
        "The paper poses this problem and gives no numbers. Searched p from 0.05 to 0.95.",
        "fig-16",
        tab="optimise",
        options={"optimise": {"vary": ["p=0.05:0.95", "theta=0:1"]}},
    ),
)
