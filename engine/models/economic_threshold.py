"""Spray and release together when the pest reaches one level. Dimensionless."""

from ..analyses.indicators.theory import Criterion, Theory, Undefined, indicator, once
from ..analyses.long_run.attractor import attractor
from ..cases.model import Costs, Model, Preset, Toggle
from ..systems.equations.ecology import PEST, Ecology
from ..systems.parameters import NOT_NEGATIVE, PART, POSITIVE, SHARE, Parameter
from ..systems.rules.controls import changes, threshold


class EconomicThreshold(Theory):
    criteria = (
        Criterion("xi", "x_star", "the threshold is sure to be reached", "only an overshoot reaches the threshold"),
        Criterion("cycle_multiplier", 1, "the order-1 cycle is stable", "the order-1 cycle is unstable"),
        Criterion("hopf_ratio", 1, "it is steady without control", "it cycles without control"),
    )
    curve = ("cycle_period",)

    @indicator("x*", "pest density at the coexistence equilibrium", ecological=True)
    def x_star(self) -> float:
        pest = 1 - self.p.alpha2 / (self.p.alpha1 * self.p.alpha2 + 1)
        if pest <= 0:
            raise Undefined("There is no coexistence equilibrium: α₁·α₂ + 1 is not above α₂.")
        return pest

    @indicator("y*", "enemy density at the coexistence equilibrium", ecological=True)
    def y_star(self) -> float:
        return self.p.alpha2 * self.x_star

    @indicator("Hopf ratio", "the equilibrium is stable below 1, and inside a limit cycle above", ecological=True)
    def hopf_ratio(self) -> float:
        p = self.p
        ratio = self.y_star / self.x_star
        return (p.alpha1 * ratio + 2) * ratio / ((p.beta * ratio + 1) * (p.alpha1 * ratio + 1) ** 2)

    @indicator("stable", "without control, the coexistence equilibrium is stable", ecological=True)
    def stable(self) -> bool:
        return self.hopf_ratio < 1

    @once
    def _limit_cycle(self) -> tuple[float, float]:
        """Its least and its greatest pest density."""
        if self.stable:
            raise Undefined("The equilibrium is stable, so there is no limit cycle.")
        found = attractor(self.case.uncontrolled().starting(1.5 * self.x_star, self.y_star))
        if not found.lap:
            raise Undefined("The orbit from beside the equilibrium has not settled on a limit cycle.")
        return found.lap.extent(self.case.ecology.members(PEST))

    @indicator("ξ₁", "least pest density on the uncontrolled limit cycle", ecological=True)
    def limit_cycle_x_min(self) -> float:
        return self._limit_cycle[0]

    @indicator("ξ₂", "greatest pest density on the uncontrolled limit cycle", ecological=True)
    def limit_cycle_x_max(self) -> float:
        return self._limit_cycle[1]

    @indicator("case", "which of the paper's theorems applies")
    def theorem(self) -> str:
        level = self.p.xi
        landing = (1 - self.p.p) * self.p.xi
        if self.stable and level <= self.x_star:
            return "Theorems 3.1-3.3: an order-1 cycle exists; its multiplier decides its stability"
        if self.stable and level < 1:
            return "Theorem 3.4: an order-1 cycle exists, provided that the orbit returns to the threshold"
        if not self.stable and landing > self.limit_cycle_x_max:
            return "Theorem 3.5: with a large enough release, the orbit ends on the limit cycle"
        if not self.stable and level > self.limit_cycle_x_max and landing > self.limit_cycle_x_min:
            return "Theorem 3.6: the orbit ends on the limit cycle"
        return "None of Theorems 3.1-3.6"

    def broken_assumptions(self) -> list[str]:
        p = self.p
        assumed = {
            "The paper assumes α₁·α₂ + 1 > α₂. Here there is no coexistence equilibrium.": p.alpha1 * p.alpha2 + 1
            > p.alpha2,
            "The paper assumes a threshold below the carrying capacity 1.": p.xi < 1,
        }
        if self.case.system.ties:
            assumed["The paper assumes ξ between ξ_min and ξ_max."] = p.xi_min <= p.xi <= p.xi_max
        return [note for note, holds in assumed.items() if not holds]


_SHARE_OF_RANGE = "(xi - xi_min)/(xi_max - xi_min)"
_LINKED, _XI = {"linked": True}, ("xi", 0.15, 0.49)

POSITION = 4
MODEL = Model(
    id="economic-threshold",
    title="Economic threshold",
    use="Spray and release together, only when monitoring shows that the pest has reached one level.",
    citation="Shi, Cheng, Liu and Wang (2019). Optimization of an integrated feedback control for a pest management "
    "predator-prey model. Math. Biosci. Eng. 16(6), 7963-7981. doi:10.3934/mbe.2019401.",
    ecology=Ecology.plane(pest="x*(1 - x - y/(alpha1*y + x))", enemy="beta*y*(alpha2 - y/x)"),
    control=threshold("x", "xi", changes(x="(1 - p)*x", y="(1 - q)*y + tau")),
    parameters=(
        Parameter("xi", "pest level that triggers action", 0.33, POSITIVE, (0.1, 0.9)),
        Parameter("p", "share of pests killed", 0.43125, PART, (0.01, 0.95)),
        Parameter("q", "share of enemies killed", 0.1725, SHARE, (0, 0.95)),
        Parameter("tau", "enemies released", 0.4825, NOT_NEGATIVE, (0, 1.5)),
        Parameter("xi_min", "lowest threshold", 0.1, NOT_NEGATIVE, (0.01, 0.3)),
        Parameter("xi_max", "highest threshold", 0.5, POSITIVE, (0.35, 1)),
        Parameter("p_max", "pests killed at the highest", 0.75, SHARE, (0.01, 0.99)),
        Parameter("q_max", "enemies killed at the highest", 0.3, SHARE, (0, 0.99)),
        Parameter("tau_min", "release at the highest", 0.1, NOT_NEGATIVE, (0, 1)),
        Parameter("tau_max", "release at the lowest", 1, NOT_NEGATIVE, (0, 2)),
        Parameter("alpha1", "interference among enemies", 0.75, POSITIVE, (0.3, 2)),
        Parameter("alpha2", "enemies that one pest supports", 1.5, POSITIVE, (0.1, 3)),
        Parameter("beta", "enemy growth rate", 0.05, POSITIVE, (0.01, 2), log=True),
    ),
    toggles=(
        Toggle(
            "linked",
            "doses follow the threshold",
            {
                "p": f"p_max*{_SHARE_OF_RANGE}",
                "q": f"q_max*{_SHARE_OF_RANGE}",
                "tau": f"tau_max - (tau_max - tau_min)*{_SHARE_OF_RANGE}",
            },
        ),
    ),
    start=(0.1, 0.1),
    t_end=120,
    scales=("0.5", "0.4*alpha2", "15"),
    theory=EconomicThreshold,
    diagram=("xi", 0.1, 0.6),
    costs=Costs(release=2000, spray=2000),
    needs_pest=True,
    presets=(
        Preset("fig-1", "Fig. 1b: no control, focus", t_end=200, controlled=False, diagram=("alpha2", 0.5, 2.2)),
        Preset(
            "fig-1-a",
            "Fig. 1a: no control, quick settling",
            {"alpha1": 0.8, "alpha2": 0.6, "beta": 1.5},
            None,
            30,
            False,
        ),
        Preset("fig-1-c", "Fig. 1c: no control, limit cycle", {"alpha2": 2}, None, 400, False, ("alpha2", 0.5, 2.2)),
        Preset(
            "fig-6",
            "Fig. 6: threshold below the equilibrium",
            {"alpha1": 0.6, "alpha2": 0.8, "beta": 1.2, "xi": 0.4, "p": 0.65, "q": 0.15, "tau": 0.2},
            (0.15, 0.2),
            40,
        ),
        Preset(
            "fig-7",
            "Fig. 7: above a focus (α₂ corrected)",
            {"xi": 0.32, "p": 0.4, "q": 0.2, "tau": 0.1},
            (0.25, 0.3),
            80,
        ),
        Preset(
            "fig-8",
            "Fig. 8: inside the limit cycle",
            {"alpha2": 2, "xi": 0.2, "p": 0.4, "q": 0.2, "tau": 0.1},
            (0.15, 0.3),
            80,
        ),
        Preset(
            "fig-9",
            "Fig. 9: never sprayed",
            {"alpha2": 2, "xi": 0.6, "p": 0.3, "q": 0.2, "tau": 0.15},
            (0.1, 0.18),
            300,
        ),
        Preset("table-1", "Table 1: doses follow the threshold", _LINKED, diagram=_XI),
        Preset("fig-10", "Fig. 10: the cheapest threshold", {**_LINKED, "xi": 0.389}, diagram=_XI),
        Preset("fig-11", "Fig. 11, Table 2: other prices", _LINKED, diagram=_XI),
    ),
)
