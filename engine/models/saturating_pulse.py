"""Calendar control whose effect depends on the pest density."""

from typing import Any

import numpy as np

from ..analyses.indicators.theory import (
    MU_ENEMY,
    MU_PEST,
    Y_FREE,
    Criterion,
    Theory,
    compare_period,
    exp,
    first_rise,
    indicator,
)
from ..cases.model import Model, Preset
from ..systems.equations.ecology import Ecology
from ..systems.parameters import NOT_NEGATIVE, POSITIVE, SHARE, Parameter
from ..systems.rules.controls import Pulse, calendar, changes
from ..text import Symbol, Text

_PERIODS = np.geomspace(1e-4, 1e3, 700)

T_MAX = Symbol("T", "max")


class SaturatingPulse(Theory):
    criteria = (
        Criterion("mu_pest", 1, "rare pests die out", "rare pests multiply"),
        Criterion("T", "T_max", "pulses come often enough", "pulses are too far apart"),
        Criterion("mu_enemy", 1, "the enemy settles", "the enemy does not settle"),
    )
    curve = ("mu_pest",)

    # The paper's formulas, written with exp(-r2*T) so that a long period does not overflow.
    def _enemy(self, period: Any) -> Any:
        p = self.p
        decay = np.exp(-p.r2 * period)
        capacity = p.r2 * p.k / (p.beta * -np.expm1(-p.r2 * period))
        half = (p.w2 + capacity * (p.q - decay)) / 2
        product = capacity * p.w2 * decay
        radical = np.sqrt(half**2 + product)
        return np.where(half >= 0, half + radical, product / (radical + abs(half) + 1e-300))

    def _log_growth(self, period: Any) -> Any:
        p = self.p
        enemy = self._enemy(period)
        c = p.beta / p.k
        slope = p.a1 * c + p.a3 * p.r2
        with np.errstate(divide="ignore"):
            gain = np.log(slope * enemy * -np.expm1(-p.r2 * period) / (p.r2 * (p.a1 + p.a3 * enemy))) + p.r2 * period
        return p.r1 * period - p.alpha / slope * np.logaddexp(0.0, gain)

    @indicator(Y_FREE, "enemy density just after a pulse on the pest-free cycle")
    def y_free(self) -> float:
        return float(self._enemy(self.p.T))

    @indicator(MU_PEST, "factor by which rare pests multiply in one period")
    def mu_pest(self) -> float:
        return exp(float(self._log_growth(self.p.T)))

    @indicator(MU_ENEMY, "factor by which a surplus of enemies shrinks in one pest-free period")
    def mu_enemy(self) -> float:
        p = self.p
        decay = exp(-p.r2 * p.T)
        return p.q * decay / (decay + (1 - decay) * self.y_free * p.beta / (p.k * p.r2)) ** 2

    @indicator(T_MAX, "first period at which the pest-free cycle loses its local stability")
    def T_max(self) -> float:
        return first_rise(
            self._log_growth, _PERIODS, Text(MU_PEST, " does not rise through 1 for any period up to 1000.")
        )

    @indicator(
        "Theorem 4.1", Text("the pest's cycle surely branches off gently at ", T_MAX, " (a sufficient condition)")
    )
    def supercritical(self) -> bool:
        return self.p.alpha * self.p.a2 <= 4 * self.p.b * self.p.a1 * self.p.a3

    def reason(self) -> str:
        return compare_period(self.p.T, self.T_max)


_FIG_5, _W1, _W2 = {"w1": 7.85, "T": 5.5}, ("w1", 0.0, 30.0), ("w2", 0.0, 30.0)

POSITION = 2
MODEL = Model(
    id="saturating-pulse",
    title="Saturating pulses",
    use="Calendar control with limited resources: the kill and the release depend on how many pests there are.",
    citation="Li, Cheng, Feng and Liu (2024). Complex dynamics of a nonlinear impulsive control predator-prey model "
    "with Leslie-Gower and B-D functional response. AIMS Press.",
    ecology=Ecology.plane(pest="x*(r1 - b*x - alpha*y/(a1 + a2*x + a3*y))", enemy="y*(r2 - beta*y/(x + k))"),
    control=calendar("T", [Pulse(changes(x="(1 - delta*x/(x + h))*x", y="q*y + w1*x/(1 + theta*x) + w2"))]),
    parameters=(
        Parameter("T", "time between pulses", 2.5, POSITIVE, (0.1, 12)),
        Parameter("delta", "greatest share of pests killed", 0.1, SHARE, (0, 1)),
        Parameter("h", "pest density for half that kill", 0.27, POSITIVE, (0.01, 10), log=True),
        Parameter("q", "share of enemies that survive", 0.45, SHARE, (0, 1)),
        Parameter("w1", "release per pest", 1.25, NOT_NEGATIVE, (0, 30)),
        Parameter("theta", "saturation of that release", 12.5, NOT_NEGATIVE, (0, 30)),
        Parameter("w2", "fixed release", 1.2, NOT_NEGATIVE, (0, 30)),
        Parameter("r1", "pest growth rate", 7.65, POSITIVE, (0.5, 12)),
        Parameter("b", "competition among pests", 0.12, POSITIVE, (0.02, 1)),
        Parameter("alpha", "greatest predation rate", 2.5, POSITIVE, (0.1, 6)),
        Parameter("a1", "half-saturation constant", 5, POSITIVE, (0.5, 15)),
        Parameter("a2", "handling of pests", 1, NOT_NEGATIVE, (0, 3)),
        Parameter("a3", "interference among enemies", 1e-5, NOT_NEGATIVE, (1e-6, 1), log=True),
        Parameter("r2", "enemy growth rate", 2, POSITIVE, (0.1, 5)),
        Parameter("beta", "competition among enemies", 0.75, POSITIVE, (0.1, 3)),
        Parameter("k", "the enemy's other food", 5, POSITIVE, (0.5, 15)),
    ),
    start=(1.3, 2.1),
    t_end=30,
    scales=("r1/(2*b)", "r2*(k + r1/(8*b))/beta", "5/r2"),
    theory=SaturatingPulse,
    diagram=("T", 0.1, 12),
    map_with=("w2", "T"),
    presets=(
        Preset("fig-1", "Fig. 1: chaos as the period grows", {"T": 7.15}, t_end=150),
        Preset("fig-2", "Fig. 2 C-D: a cycle of two periods"),
        Preset("fig-2-ef", "Fig. 2 E-F: the same cycle, opposite phase", start=(3.5, 6.8)),
        Preset("fig-2-ab", "Fig. 2 A-B: eradication (needs w₂ = 20)", {"w2": 20, "T": 1}, t_end=12),
        Preset("fig-3", "Fig. 3: diagram in w₁", diagram=_W1),
        Preset("fig-4", "Fig. 4: w₁ = 10.2", {"w1": 10.2}, diagram=_W1),
        Preset("fig-5", "Fig. 5: diagram in w₂", {**_FIG_5, "w2": 14}, t_end=120, diagram=_W2),
        Preset("fig-5-bistable", "Fig. 5 at w₂ = 26: two attractors", {**_FIG_5, "w2": 26}, t_end=120, diagram=_W2),
    ),
)
