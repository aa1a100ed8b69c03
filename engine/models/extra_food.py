"""Calendar spray and release, for an enemy that has a second food source."""

import math

from ..analyses.indicators.theory import (
    MU_ENEMY,
    MU_PEST,
    Y_FREE,
    Criterion,
    Theory,
    Undefined,
    compare_period,
    exp,
    indicator,
    log,
)
from ..cases.model import Model, Preset
from ..systems.equations.ecology import Ecology
from ..systems.parameters import NOT_NEGATIVE, POSITIVE, SHARE, Parameter, Range
from ..systems.rules.controls import Pulse, calendar, changes


class ExtraFood(Theory):
    criteria = (
        Criterion("mu_pest", 1, "rare pests die out", "rare pests multiply"),
        Criterion("tau", "tau0", "pulses come often enough", "pulses are too far apart"),
        Criterion("mu_enemy", 1, "the enemy stays bounded", "extra food grows the enemy"),
        Criterion("K", "K_bar", "it is steady without control", "it cycles without control"),
    )
    curve = ("mu_pest", "mu_enemy")

    @property
    def c(self) -> float:
        return self.p.q + self.p.a * self.p.eta * self.p.A

    @property
    def surplus(self) -> float:
        surplus = self.p.nu * self.p.gamma - self.p.d
        if surplus <= 0:
            raise Undefined("There is no coexistence: ν·γ is not above d, so no pest density feeds the enemy.")
        return surplus

    @indicator("x*", "pest density at the coexistence equilibrium", ecological=True)
    def x_star(self) -> float:
        p = self.p
        raised = (p.d * self.c - p.nu * p.gamma * p.eta * p.A) / self.surplus
        if raised <= 0 or raised ** (1 / p.p) >= p.K:
            raise Undefined("There is no coexistence equilibrium: η·A is outside the range that allows one.")
        return raised ** (1 / p.p)

    @indicator("y*", "enemy density at the coexistence equilibrium", ecological=True)
    def y_star(self) -> float:
        p, x = self.p, self.x_star
        return p.r * (1 - x / p.K) * (self.c + x**p.p) / (p.gamma * x ** (p.p - 1))

    def _food_for(self, pest: float) -> float:
        p = self.p
        needed = p.d * p.q - self.surplus * pest**p.p
        if p.nu * p.gamma <= p.a * p.d:
            raise Undefined("Extra food does not help the enemy: ν·γ is not above a·d.")
        return needed / (p.nu * p.gamma - p.a * p.d)

    @indicator("ηA min", "least extra food for coexistence", ecological=True)
    def etaA_min(self) -> float:
        return self._food_for(self.p.K)

    @indicator("ηA max", "most extra food for coexistence", ecological=True)
    def etaA_max(self) -> float:
        return self._food_for(0.0)

    @indicator("p̄", "from this exponent up, the equilibrium is stable for every K", ecological=True)
    def p_bar(self) -> float:
        return 1 + self.x_star**self.p.p / self.c

    @indicator("K̄", "carrying capacity above which a limit cycle replaces the equilibrium", ecological=True)
    def K_bar(self) -> float:
        if self.p.p >= self.p_bar:
            raise Undefined("The equilibrium is stable for every K, because p is at least p̄.")
        raised = self.x_star**self.p.p
        return self.x_star * (1 + (self.c + raised) / (raised - (self.p.p - 1) * self.c))

    @indicator(Y_FREE, "enemy density just after a pulse on the pest-free cycle")
    def y_free(self) -> float:
        if self.mu_enemy >= 1:
            raise Undefined("The enemy grows without bound on the extra food, so there is no pest-free cycle.")
        return self.p.delta / (1 - self.mu_enemy)

    @indicator(MU_PEST, "factor by which rare pests multiply in one period")
    def mu_pest(self) -> float:
        return exp(log(1 - self.p.kappa1) + self.p.r * self.p.tau)

    @indicator(MU_ENEMY, "factor by which a surplus of enemies shrinks in one pest-free period")
    def mu_enemy(self) -> float:
        p = self.p
        return exp(log(1 - p.kappa2) + (p.nu * p.gamma * p.eta * p.A / self.c - p.d) * p.tau)

    @indicator("τ₀", "longest period that eradicates the pest")
    def tau0(self) -> float:
        if self.p.kappa1 == 1:
            raise Undefined("The spray kills every pest, so any period eradicates it.")
        return -math.log1p(-self.p.kappa1) / self.p.r

    def broken_assumptions(self) -> list[str]:
        p = self.p
        assumed = {
            "The paper assumes ν·γ > d. Here pests alone cannot feed the enemy.": p.nu * p.gamma > p.d,
            "The paper assumes p ≥ 2.": p.p >= 2,
        }
        return [note for note, holds in assumed.items() if not holds]

    def reason(self) -> str:
        return compare_period(self.p.tau, self.tau0)


_FOOD = {"curve": ("A", 0.0, 5.0), "curve_of": "x_star,y_star", "controlled": False, "t_end": 1e6}
_K = ("K", 10.0, 500.0)
_NU = ("nu", 0.8999, 0.9005)

POSITION = 1
MODEL = Model(
    id="extra-food",
    title="Extra food for the enemy",
    use="Spray and release by the calendar, when the enemy also lives on another food such as pollen.",
    citation="Yan, Tian and Sun (2023). Effects of additional food availability and pulse control on the dynamics "
    "of a Holling-(p+1) type pest-natural enemy model. AIMS Press.",
    ecology=Ecology.plane(
        pest="r*x*(1 - x/K) - gamma*x^p*y/(q + a*eta*A + x^p)",
        enemy="nu*gamma*(x^p + eta*A)*y/(q + a*eta*A + x^p) - d*y",
    ),
    control=calendar("tau", [Pulse(changes(x="(1 - kappa1)*x", y="(1 - kappa2)*y + delta"))]),
    parameters=(
        Parameter("tau", "time between pulses", 5, POSITIVE, (0.1, 20)),
        Parameter("kappa1", "share of pests killed", 0.5, SHARE, (0, 0.99)),
        Parameter("kappa2", "share of enemies killed", 0.3, SHARE, (0, 0.99)),
        Parameter("delta", "enemies released", 1, NOT_NEGATIVE, (0, 10)),
        Parameter("r", "pest growth rate", 0.25, POSITIVE, (0.01, 2)),
        Parameter("K", "carrying capacity", 200, POSITIVE, (10, 500)),
        Parameter("gamma", "greatest predation rate", 0.5, POSITIVE, (0.05, 2)),
        Parameter("p", "steepness of the response", 2, Range(1, 20, open_low=True), (2, 5)),
        Parameter("q", "half-saturation constant", 1.2, POSITIVE, (0.1, 5)),
        Parameter("a", "handling time of extra food, relative", 0.3, NOT_NEGATIVE, (0, 2)),
        Parameter("eta", "ease of finding extra food", 0.2, NOT_NEGATIVE, (0, 1)),
        Parameter("A", "amount of extra food", 2, NOT_NEGATIVE, (0, 10)),
        # All that matters happens with nu*gamma - d between 2e-5 and 2e-4.
        Parameter("nu", "enemies per pest eaten", 0.9, POSITIVE, (0.898, 0.902), step=1e-5),
        Parameter("d", "enemy death rate", 0.44998, POSITIVE, (0.449, 0.451), step=1e-5),
    ),
    start=(0.1, 5),
    t_end=100,
    scales=("K/10", "r*K/(20*gamma)", "1.25/r"),
    theory=ExtraFood,
    diagram=("tau", 0.5, 12),
    presets=(
        Preset("fig-1", "Fig. 1: no control, coexistence", t_end=1e6, controlled=False, diagram=_NU),
        Preset("fig-1-extinct", "Fig. 1: the enemy dies out", {"nu": 0.8}, t_end=200, controlled=False, diagram=_K),
        Preset("fig-1-cycle", "Fig. 1: limit cycle (ν corrected)", {"nu": 0.9004}, None, 100_000, False, _NU),
        Preset("fig-2", "Fig. 2: equilibrium against extra food", diagram=_NU, **_FOOD),
        Preset("fig-2-middle", "Fig. 2: ν = 0.90004", {"nu": 0.90004}, diagram=_NU, **_FOOD),
        Preset("fig-2-high", "Fig. 2: ν = 0.90008", {"nu": 0.90008}, diagram=_NU, **_FOOD),
        Preset("fig-3", "Fig. 3: eradication", {"tau": 0.5}, t_end=20),
        Preset("fig-4", "Fig. 4: coexistence cycle"),
        Preset("fig-5", "Fig. 5: the cycle grows with the period", {"tau": 8}, t_end=160, diagram=("tau", 2, 10)),
    ),
)
