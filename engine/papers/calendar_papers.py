"""What the papers of the three calendar models publish."""

from functools import lru_cache
from typing import Any

import numpy as np

from ..analyses.continuation.bifurcations import Kind, Mark
from ..analyses.continuation.branches import continue_branches
from ..analyses.indicators.readings import indicator_values
from ..analyses.indicators.theory import MU_ENEMY, MU_PEST
from ..analyses.long_run.attractor import attractor
from ..analyses.long_run.verdicts import Regime
from ..analyses.stability.return_map import line_map
from ..analyses.sweeps.sweep import Axis, survey
from ..analyses.uncertainty.noise import Chance, ensemble
from ..cases.case import Case
from ..models.multi_pulse import R_S
from .claim import Claim, Compute, attractors_from, kind, read

CHAOS, NO_CHAOS = "chaos", "no chaos"


def _chaotic_values(case: Case, name: str, low: float, high: float) -> np.ndarray:
    values = np.linspace(low, high, 600)
    return values[survey(case, {name: values}).regime == Regime.CHAOTIC]


def _chaos_in(name: str, low: float, high: float) -> Compute:
    return lambda case: (
        CHAOS
        if any(kind(case.at({name: v})) == "chaotic" for v in _chaotic_values(case, name, low, high))
        else NO_CHAOS
    )


def _kinds_at(name: str, *values: float) -> Compute:
    return lambda case: tuple(kind(case.at({name: value})) for value in values)


def _first_doubling(case: Case) -> float:
    found = continue_branches(case, Axis("w2", 0, 30), 1)
    first = next(point for point in found.bifurcations if point.mark == Mark(Kind.PERIOD_DOUBLING))
    return float(found.region.values(first.shares)[0])


def _trends(case: Case) -> tuple[str, ...]:
    table = indicator_values(case, {"A": np.linspace(0, 5, 80)}, ["x_star", "y_star"])
    steps = np.diff(table[np.isfinite(table).all(1)], axis=0).T
    return tuple(
        "rises" if (s > 0).all() else "falls" if (s < 0).all() else "rises, then falls" if s[0] > 0 else "other"
        for s in steps
    )


def _printed_p_bar(case: Case) -> float:
    p = case.values
    food, intake = p["eta"] * p["A"], p["nu"] * p["gamma"]
    return (p["d"] * (p["q"] + food) - intake * food) / ((intake - p["d"]) * (p["q"] + p["a"] * food))


def _stability_changes_at(p_bar: Compute) -> Compute:
    """For a huge K the equilibrium is stable exactly if p >= p_bar. The case lies between the two formulas."""

    def compute(case: Case) -> bool:
        point = np.array(read("x_star", "y_star")(case))
        stable = np.trace(case.system.equations.jacobian(case.complete, point)) < 0
        return bool(stable == (case.values["p"] >= p_bar(case)))

    return compute


def _grows_with_period(case: Case) -> bool:
    pests = [attractor(case.at({"tau": period})).points[0, 0] for period in (3, 4, 5, 6, 8)]
    return bool((np.diff(pests) > 0).all())


def _switches(**sizes: float) -> Compute:
    return lambda case: f"{'a' if ensemble(case, Chance(sizes, 1), 100).switched else 'no'} switch of attractor"


def _on_the_limit(name: str) -> Compute:
    """The value of this parameter at which Rs is 1."""
    return lambda case: {name: read(f"{name}_b")(case)}


def _two_branches(case: Case) -> int:
    starts = np.random.default_rng(1).uniform(0.1, 40, (2, 20)).T
    return max(attractors_from(*start)(case) for start in starts)


_FORMULA = "From the closed form."
_NU = "The published values follow from ν = 0.9004; the caption has 0.90004."
_CURVE = {"threshold": {"vary": "A=0:5", "of": "x_star,y_star"}}
_BRANCHES = {"diagram": {"branches": True}}

EXTRA_FOOD = (
    Claim(
        "Fig. 1, ν = 0.8: final state",
        (200.0, 0.0),
        lambda c: tuple(attractor(c).points[0].tolist()),
        "ν·γ < d, so the enemy dies out and the pest reaches K.",
        "fig-1-extinct",
    ),
    Claim(
        "Fig. 1, ν = 0.9: x*, y*, K̄",
        (143.87, 20.19, 287.8),
        read("x_star", "y_star", "K_bar"),
        _FORMULA,
        "fig-1",
        tab="indicators",
    ),
    Claim(
        "Fig. 1, third case: x*, y*, K̄",
        (43.4, 17.0, 86.8),
        read("x_star", "y_star", "K_bar"),
        _NU,
        "fig-1-cycle",
        misprinted={"nu": 0.90004},
        tab="indicators",
    ),
    Claim(
        "Fig. 1, third case: attractor",
        "limit-cycle",
        kind,
        f"{_NU} The cycle is very slow and uneven.",
        "fig-1-cycle",
        misprinted={"nu": 0.90004},
        tab="attractor",
    ),
    *(
        Claim(
            f"Fig. 2, ν = {nu}: x* and y* as ηA grows",
            ("falls", trend),
            _trends,
            "From the closed forms. The text gives no range; this is for ηA from 0 to 1.",
            preset,
            options=_CURVE,
            guessed=True,
        )
        for nu, trend, preset in (
            (0.9, "rises", "fig-2"),
            (0.90004, "rises, then falls", "fig-2-middle"),
            (0.90008, "falls", "fig-2-high"),
        )
    ),
    Claim(
        "Figs. 3-5: τ₀",
        0.8926,
        read("tau0"),
        "The published value follows from κ₁ = 0.2; the text has 0.5.",
        "fig-4",
        {"kappa1": 0.2},
        {"kappa1": 0.5},
    ),
    Claim("Fig. 3, τ = 0.5", "pest-free", kind, "The period is below τ₀ for either κ₁.", "fig-3", tab="attractor"),
    Claim("Fig. 4, τ = 5", "periodic", kind, "The period is above τ₀ for either κ₁.", "fig-4", tab="attractor"),
    Claim(
        "Fig. 5: the pest at a pulse grows with τ",
        True,
        _grows_with_period,
        "Checked on the cycles at τ = 3, 4, 5, 6 and 8.",
        "fig-5",
    ),
    Claim(
        "p̄ tells whether the equilibrium is stable",
        True,
        _stability_changes_at(read("p_bar")),
        "The Jacobian's trace gives 1 + x*ᵖ/(q + a·η·A); equation (3.1) has q + η·A in its numerator. "
        "Tried where the two differ.",
        "fig-1",
        {"d": 0.31, "K": 1e6},
        _stability_changes_at(_printed_p_bar),
        "indicators",
    ),
)

_PERIODS = (2.5, 5.5)
_NO_PERIOD = "The period is not given. Tried those of the paper's other figures, T = 2.5 and 5.5"


def _best_guess(compute: Compute, published: object) -> dict[str, Any]:
    """For a claim: the period that gives the published answer if either does, else the first; and its answer."""

    @lru_cache(maxsize=1)
    def best(case: Case) -> tuple[float, object]:
        answers = [(period, compute(case.at({"T": period}))) for period in _PERIODS]
        return next((pair for pair in answers if pair[1] == published), answers[0])

    return {"compute": lambda case: best(case)[1], "found_at": lambda case: {"T": best(case)[0]}, "guessed": True}


SATURATING_PULSE = (
    Claim(
        "Fig. 1: diagram in T",
        CHAOS,
        _chaos_in("T", 0.1, 12),
        "Doubling, halving and chaos appear for T from 0.1 to 12.",
        "fig-1",
    ),
    Claim(
        "Fig. 2 A-B: small T",
        ("pest-free",) * 2,
        _kinds_at("T", 0.1, 1),
        "With these values " + MU_PEST + " is above 1 at T = 0.1 and 1. A larger w₂, such as 20, eradicates.",
        "fig-2-ab",
        {"w2": 1.2},
    ),
    Claim(
        "Fig. 2 C-F: attractors",
        2,
        attractors_from(3.5, 6.8),
        "Both starts reach one cycle of two periods, in opposite phase.",
        "fig-2-ef",
        tab="basins",
    ),
    Claim(
        "Fig. 3: diagram in w₁",
        CHAOS,
        why=f"{_NO_PERIOD}.",
        preset="fig-3",
        **_best_guess(_chaos_in("w1", 0, 30), CHAOS),
    ),
    Claim(
        "Fig. 4: attractors at w₁ = 10.2",
        2,
        why=f"{_NO_PERIOD}, from 20 starts.",
        preset="fig-4",
        tab="basins",
        **_best_guess(_two_branches, 2),
    ),
    Claim(
        "Fig. 5: first doubling in w₂",
        2.9,
        _first_doubling,
        "Where a multiplier of the continued cycle passes −1.",
        "fig-5",
        options=_BRANCHES,
    ),
    Claim(
        "Fig. 5: chaos ends at w₂",
        20.2,
        lambda c: float(_chaotic_values(c, "w2", 0, 30).max()),
        "The last chaotic value from the default start; periodic windows come before it.",
        "fig-5",
    ),
)

_NOISE = "The law of the noise is not given. Read as value + size·U(−1, 1) at each pulse, in 100 runs of 200 periods."
_TORUS = "The Lyapunov exponent is 0: the bands are a torus."
MULTI_PULSE = (
    Claim(
        "Fig. 1: the pest-free map has one stable fixed point",
        True,
        lambda c: [abs(p.slope) < 1 for p in line_map(c).fixed_points] == [True],
        "From the numerical return map.",
        "fig-1",
        tab="return-map",
    ),
    Claim(
        "Fig. 2: pM max, T min",
        (0.1064, 1.7324),
        read("pM_max", "T_min"),
        "Where " + MU_ENEMY + " is 1.",
        "fig-2",
        tab="indicators",
    ),
    Claim(
        "Fig. 3: Ta, Tb",
        (10.3459, 16.5495),
        read("T_a", "T_b"),
        "The release times are not given; evenly spaced ones match.",
        "fig-3",
        tab="indicators",
        guessed=True,
    ),
    Claim(
        "Fig. 3: y free at Tb",
        1.0277,
        lambda c: read("y_free")(c.at(_on_the_limit("T")(c))),
        _FORMULA,
        "fig-3",
        tab="indicators",
        found_at=_on_the_limit("T"),
    ),
    Claim(
        "Fig. 3: y free at qb",
        0.8369,
        lambda c: read("y_free")(c.at(_on_the_limit("q")(c))),
        _FORMULA,
        "fig-3-de",
        tab="indicators",
        found_at=_on_the_limit("q"),
    ),
    *(
        Claim(
            f"Fig. 4 {part}: eradication, with Ra < 1",
            ("pest-free", True),
            lambda c: (kind(c), read("R_a")(c) < 1),
            "From a start of a million pests.",
            preset,
        )
        for part, preset in (("A-B", "fig-4"), ("C-D", "fig-4-cd"))
    ),
    Claim(
        "Fig. 5 A-C: permanence",
        ("periodic", True),
        lambda c: (kind(c), read("theorem_4i")(c)),
        R_S + " is above 1, and Theorem 4(i) applies.",
        "fig-5",
        tab="indicators",
    ),
    Claim(
        "Fig. 5 D-F: Corollary 1 holds",
        ("periodic", True),
        lambda c: (kind(c), read("corollary_1")(c)),
        "All its inequalities hold.",
        "fig-5-df",
        tab="indicators",
    ),
    Claim(
        "Fig. 6: bands at T = 10, 25, 26.5",
        ("chaotic",) * 3,
        _kinds_at("T", 10, 25, 26.5),
        _TORUS,
        "fig-6",
        tab="return-map",
    ),
    Claim(
        "Fig. 7 A-B: band at q = 8.7, 9.5, 10.5",
        ("chaotic",) * 3,
        _kinds_at("q", 8.7, 9.5, 10.5),
        f"{_TORUS} It ends in a Neimark-Sacker bifurcation.",
        "fig-7",
        options=_BRANCHES,
    ),
    Claim(
        "Fig. 7 C-D: diagram in q",
        CHAOS,
        _chaos_in("q", 0.1, 30),
        "Looked for a positive Lyapunov exponent at 600 values of q.",
        "fig-7-cd",
    ),
    Claim(
        "Fig. 8: attractors",
        2,
        attractors_from(6, 9),
        "One cycle of one period, and one of two.",
        "fig-8",
        tab="basins",
    ),
    Claim(
        "Fig. 9: noise on pN and pP",
        "a switch of attractor",
        _switches(pN=0.013, pP=0.019756),
        _NOISE,
        "fig-9",
        tab="noise",
        guessed=True,
    ),
    Claim(
        "Fig. 10: noise on pM and q",
        "a switch of attractor",
        _switches(pM=0.003, q=0.14319),
        _NOISE,
        "fig-10",
        tab="noise",
        guessed=True,
    ),
    *(
        Claim(
            f"Fig. 11, m = {m}: eradication",
            m == 6,
            lambda c: kind(c) == "pest-free",
            R_S + " is below 1 only with six releases.",
            preset,
        )
        for m, preset in ((0, "fig-11-a"), (2, "fig-11-b"), (4, "fig-11-c"), (6, "fig-11"))
    ),
)
