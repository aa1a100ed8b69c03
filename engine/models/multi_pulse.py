"""Any calendar of sprays and releases within one period. The paper writes states as (y, x); here they are (x, y)."""

import math
from functools import lru_cache
from typing import Any

import numpy as np

from ..analyses.indicators.theory import (
    MU_ENEMY,
    MU_PEST,
    Y_FREE,
    Criterion,
    Theory,
    Undefined,
    compare_period,
    exp,
    first_rise,
    indicator,
    log,
    once,
)
from ..cases.model import Model, Preset
from ..formulas.numeric import Formulas
from ..formulas.symbolic import Expr, is_fixed, variable
from ..systems.equations.ecology import Ecology
from ..systems.parameters import COUNT, NOT_NEGATIVE, POSITIVE, SHARE, Parameter
from ..systems.rules.actions import Action
from ..systems.rules.controls import Pulse, calendar, changes
from ..systems.system import System
from ..text import Symbol, Text, filled

R_S, R_A, T_B = Symbol("R", "s"), Symbol("R", "a"), Symbol("T", "b")
_UNBOUNDED = Text("The enemy grows without bound (", MU_ENEMY, " is 1 or more), so there is no pest-free cycle.")


@lru_cache(maxsize=256)
def _coefficients(action: Action) -> tuple[Expr, ...] | None:
    """(survival, factor, added), if the action is x -> survival*x, y -> factor*y + added."""
    x, y = variable(0), variable(1)
    pest, enemy = (action.changes.get(old.number, old) for old in (x, y))
    found = (pest.diff(x), enemy.diff(y), enemy.subs(y, 0))
    return found if all(map(is_fixed, found)) and pest.xreplace({x: 0}) == 0 else None


@lru_cache(maxsize=256)
def _pulse_table(system: System) -> Formulas:
    """For each pulse: period, at, repeat, survival, factor and added."""
    rows = [
        (*(one.numbers[key] for key in ("every", "at", "repeat")), *(_coefficients(one) or ()))
        for one in system.actions
    ]
    return Formulas([expr for row in rows for expr in row])


class LinearCalendar:
    """Pulses x -> survival*x, y -> factor*y + added, and the enemy's cycle under y' = rate*y between them."""

    def __init__(self, theory: Theory, **changes: float) -> None:
        case = theory.case
        rows = _pulse_table(case.system)({**case.complete, **changes}).reshape(len(case.system.actions), -1).tolist()
        self.period: float = rows[0][0]
        listed = sorted(
            (round(count * (at or 1.0), 12), order, *jump)
            for order, (_, at, repeat, *jump) in enumerate(rows)
            for count in range(1, int(repeat) + 1)
        )
        self.pulses = [(at, factor, added) for at, _, _, factor, added in listed]
        self.log_survival = sum(log(survival) for _, _, survival, _, _ in listed)
        self.log_factor = sum(log(factor) for _, factor, _ in self.pulses)

    def _pass(self, enemy: Any, rate: float, period: Any) -> tuple[list[Any], Any]:
        after = []
        area = 0.0
        last = 0.0
        for at, factor, added in (*self.pulses, (1.0, 1.0, 0.0)):
            change = np.expm1(rate * period * (at - last))
            area = area + enemy * (change / rate if rate else period * (at - last))
            enemy = factor * enemy * (1 + change) + added
            last = at
            after.append(enemy)
        return after, area

    def cycle(self, rate: float, period: Any) -> tuple[list[Any], Any]:
        """The enemy after each pulse and at the period's end, and its integral."""
        return self._pass(
            self._pass(0.0, rate, period)[0][-1] / -np.expm1(self.log_factor + rate * period), rate, period
        )


class MultiPulse(Theory):
    threshold = "R_s"
    criteria = (
        Criterion("R_s", 1, "rare pests die out", "rare pests multiply"),
        Criterion("R_a", 1, "any start is eradicated", "eradication is not certain"),
        Criterion("T", "T_b", "pulses come often enough", "pulses are too far apart"),
        Criterion("mu_enemy", 1, "the enemy stays bounded", "the enemy grows for ever"),
    )
    curve = ("R_s", "R_a", "mu_enemy")

    def covers_control(self) -> bool:
        system = self.case.system
        return system.control.is_calendar and all(map(_coefficients, system.actions))

    @once
    def calendar(self) -> LinearCalendar:
        return LinearCalendar(self)

    def _bounded(self) -> LinearCalendar:
        if self.mu_enemy >= 1:
            raise Undefined(_UNBOUNDED)
        return self.calendar

    def _log_r(self, calendar: LinearCalendar, period: Any, pest: float) -> Any:
        area = calendar.cycle(-self.p.D, period)[1]
        return calendar.log_survival + self.p.a * period - self.p.alpha * area / (self.p.b + pest)

    def _critical_period(self, pest: float) -> float:
        periods = self.T_min + np.geomspace(1e-7, 1e6, 400)
        return first_rise(lambda t: self._log_r(self.calendar, t, pest), periods, "No period brings it through 1.")

    def _solve_for(self, name: str, function: Any, unfold: Any) -> float:
        """The value unfold(u) of a dose at which `function` of the calendar, linear in u, is zero."""
        if name not in self.case.system.dose_parameters:
            raise Undefined(f"This calendar has no parameter {name}.")
        at_0, at_1, at_2 = (function(LinearCalendar(self, **{name: unfold(u)})) for u in (0.0, 1.0, 2.0))
        if at_0 == at_1 or not math.isclose(at_2 - at_1, at_1 - at_0, rel_tol=1e-6):
            raise Undefined(f"No value of {name} brings it to 1 under this calendar.")
        if at_0 / (at_0 - at_1) < 0:
            raise Undefined(f"It is on one side of 1 for every {name} from 0 up.")
        return float(unfold(at_0 / (at_0 - at_1)))

    def _critical_release(self, pest: float) -> float:
        period = self._bounded().period
        return self._solve_for("q", lambda calendar: self._log_r(calendar, period, pest), float)

    @indicator(R_S, "factor by which rare pests multiply in one period")
    def R_s(self) -> float:
        return exp(float(self._log_r(self._bounded(), self.calendar.period, 0.0)))

    @indicator(R_A, "the most that pests can multiply in one period, at any density")
    def R_a(self) -> float:
        return exp(float(self._log_r(self._bounded(), self.calendar.period, self.p.K)))

    @indicator(MU_PEST, Text("the pest's multiplier on the pest-free cycle, which is ", R_S))
    def mu_pest(self) -> float:
        return self.R_s

    @indicator(MU_ENEMY, "factor by which a surplus of enemies shrinks in one pest-free period")
    def mu_enemy(self) -> float:
        return exp(self.calendar.log_factor - self.p.D * self.calendar.period)

    @indicator(Y_FREE, "enemy density at the end of a period on the pest-free cycle")
    def y_free(self) -> float:
        return float(self._bounded().cycle(-self.p.D, self.calendar.period)[0][-1])

    @indicator(Symbol("T", "min"), "shortest period that keeps the enemy bounded")
    def T_min(self) -> float:
        return max(0.0, self.calendar.log_factor / self.p.D)

    @indicator(Symbol("p", "M,max", "pM max"), "largest proportional release that keeps the enemy bounded")
    def pM_max(self) -> float:
        return self._solve_for("pM", lambda calendar: calendar.log_factor - self.p.D * calendar.period, math.expm1)

    @indicator(Symbol("T", "a"), Text("period below which eradication is guaranteed (", R_A, " = 1)"))
    def T_a(self) -> float:
        return self._critical_period(self.p.K)

    @indicator(T_B, Text("period above which rare pests multiply (", R_S, " = 1)"))
    def T_b(self) -> float:
        return self._critical_period(0.0)

    @indicator(Symbol("q", "a"), Text("release above which eradication is guaranteed (", R_A, " = 1)"))
    def q_a(self) -> float:
        return self._critical_release(self.p.K)

    @indicator(Symbol("q", "b"), Text("release below which rare pests multiply (", R_S, " = 1)"))
    def q_b(self) -> float:
        return self._critical_release(0.0)

    @property
    def _fed_rate(self) -> float:
        """The enemy's growth rate with the pest at its carrying capacity."""
        return self.p.beta * self.p.K / (self.p.b + self.p.K) - self.p.D

    @indicator("Theorem 3", Text("at ", T_B, " a cycle with pests surely branches off the pest-free one"))
    def theorem_3(self) -> bool:
        p = self.p
        return bool(p.a * p.b / (p.K * p.alpha) >= max(self.calendar.cycle(-p.D, self.T_b)[0]) / p.b)

    @indicator("Theorem 4(i)", "both species surely persist")
    def theorem_4i(self) -> bool:
        return self.calendar.log_factor + self._fed_rate * self.calendar.period < 0 and self.R_s > 1

    @indicator("Corollary 1", "one cycle with pests surely attracts every start")
    def corollary_1(self) -> bool:
        p, calendar = self.p, self.calendar
        if any(factor > 1 for _, factor, _ in calendar.pulses) or self._fed_rate + p.alpha / p.b >= 0:
            return False
        most = max(calendar.cycle(self._fed_rate, calendar.period)[0])
        return bool(self.R_s > 1 and (p.b * p.beta + p.alpha) / p.b**2 * most < p.a / p.K)

    def broken_assumptions(self) -> list[str]:
        if self.calendar.log_factor < self.p.D * self.calendar.period:
            return []
        return [
            filled(
                "The paper assumes {} < 1. Here releases outweigh deaths, and the enemy grows without bound.", MU_ENEMY
            )
        ]

    def reason(self) -> str:
        return compare_period(self._bounded().period, self.T_b)


_FIG_2 = {"a": 0.6, "K": 10, "pN": 0.1, "pM": 0.05, "T": 5, "m": 5}
_FIG_5 = {"D": 0.4, "beta": 0.16, "a": 1, "pN": 0.05, "pM": 0, "T": 2}
_FIG_6 = {"D": 0.2, "beta": 0.91, "b": 2.04, "a": 1.5, "K": 3.5, "alpha": 1, "pN": 0.06, "pP": 0.2, "pM": 0.1, "m": 2}
_FIG_7 = {**_FIG_6, "beta": 1.17, "b": 27.5, "K": 55, "alpha": 1.3, "pP": 0.3, "T": 12}
_FIG_7_CD = {**_FIG_7, "D": 0.34, "b": 10, "K": 44, "pP": 0.7, "T": 11.25}
_FIG_8, _FIG_11, _Q = {**_FIG_7, "q": 16}, {**_FIG_2, "beta": 0.16, "q": 0.1}, ("q", 0.1, 30.0)

POSITION = 3
OPENING = "fig-7"  # by default the pest starts at 1e-10, and stays out of sight
MODEL = Model(
    id="multi-pulse",
    title="Many pulses a period",
    use="Several releases between sprays, or any calendar of your own, with exact eradication thresholds.",
    citation="Wang, Yi, Zhang and Tang (2025). Global dynamics of a predator-prey system with variation multiple pulse "
    "intervention effects. doi:10.20944/preprints202504.0077.v1.",
    ecology=Ecology.plane(pest="a*x*(1 - x/K) - alpha*x*y/(b + x)", enemy="beta*x*y/(b + x) - D*y"),
    control=calendar(
        "T",
        [
            Pulse(changes(x="(1 - pP)*x", y="(1 - pN)*y")),
            Pulse(changes(y="(1 + pM)*y + q"), at="1/(m + 1)", repeat="m"),
        ],
    ),
    parameters=(
        Parameter("T", "time between sprays", 17, POSITIVE, (0.5, 40)),
        Parameter("m", "releases between sprays", 3, COUNT, (0, 12)),
        Parameter("pP", "share of pests killed", 0.35, SHARE, (0, 0.99)),
        Parameter("pN", "share of enemies killed", 0.08, SHARE, (0, 0.99)),
        Parameter("pM", "release, as a share of enemies present", 0.028, NOT_NEGATIVE, (0, 0.3)),
        Parameter("q", "fixed release", 0.5, NOT_NEGATIVE, (0.01, 30), log=True),
        Parameter("a", "pest growth rate", 0.4, POSITIVE, (0.05, 2)),
        Parameter("K", "carrying capacity", 1, POSITIVE, (0.1, 100), log=True),
        Parameter("alpha", "greatest predation rate", 0.5, POSITIVE, (0.05, 2)),
        Parameter("b", "half-saturation constant", 1.5, POSITIVE, (0.5, 50), log=True),
        Parameter("beta", "greatest enemy birth rate", 0.19, NOT_NEGATIVE, (0, 1.5)),
        Parameter("D", "enemy death rate", 0.08, POSITIVE, (0.01, 0.6)),
    ),
    start=(1e-10, 1.0277),
    t_end=340,
    scales=("K", "a*b/alpha", "4/a"),
    theory=MultiPulse,
    diagram=("T", 1, 40),
    map_with=("q", "T"),
    presets=(
        Preset("fig-1", "Fig. 1: the pest-free cycle", {"pN": 0.45, "pM": 0.05, "q": 2, "T": 1, "m": 2}, (0, 1), 15),
        Preset("fig-2", "Fig. 2: what moves Ra", _FIG_2, (1, 2), 60, curve=("T", 1, 10)),
        Preset("fig-3", "Fig. 3 B-C: thresholds in the period", t_end=3400),
        Preset(
            "fig-3-de", "Fig. 3 D-E: thresholds in the release", {"T": 4}, (1e-10, 0.8369), 80, True, ("q", 0.01, 0.6)
        ),
        Preset("fig-4", "Fig. 4 A-B: eradication", {"T": 2}, (1e6, 0), 40, log_axes=True),
        Preset("fig-4-cd", "Fig. 4 C-D: eradication", {"T": 4, "q": 0.6}, (1e6, 0), 60, log_axes=True),
        Preset("fig-5", "Fig. 5 A-C: permanence", t_end=3400),
        Preset("fig-5-df", "Fig. 5 D-F: one attracting cycle", _FIG_5, (1e-12, 1e-12), 200, diagram=("T", 0.5, 10)),
        Preset("fig-6", "Fig. 6: diagram in the period", {**_FIG_6, "T": 10}, (1, 2), 300),
        Preset("fig-7", "Fig. 7 A-B: diagram in the release", {**_FIG_7, "q": 9.5}, (1, 2), 360, diagram=_Q),
        Preset("fig-7-cd", "Fig. 7 C-D: diagram in the release", _FIG_7_CD, (5, 5), 340, diagram=_Q),
        Preset("fig-8", "Fig. 8 A-B: the small attractor", _FIG_8, (1, 2), 240, diagram=_Q),
        Preset("fig-8-cd", "Fig. 8 C-D: the large attractor", _FIG_8, (6, 9), 240, diagram=_Q),
        Preset("fig-9", "Fig. 9: noisy sprays", _FIG_8, (6, 9), 2400, diagram=_Q, noise={"pN": 0.013, "pP": 0.019756}),
        Preset(
            "fig-10", "Fig. 10: noisy releases", _FIG_8, (6, 9), 2400, diagram=_Q, noise={"pM": 0.003, "q": 0.14319}
        ),
        Preset("fig-11", "Fig. 11 D: six releases", {**_FIG_11, "m": 6}, (1, 2), 200, diagram=("m", 0, 8)),
        Preset("fig-11-a", "Fig. 11 A: no release", {**_FIG_11, "m": 0, "pM": 0, "q": 0}, (1, 2), 200),
        Preset("fig-11-b", "Fig. 11 B: two releases", {**_FIG_11, "m": 2}, (1, 2), 200),
        Preset("fig-11-c", "Fig. 11 C: four releases", {**_FIG_11, "m": 4}, (1, 2), 200),
    ),
)
