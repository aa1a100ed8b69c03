"""Indicators that are computed numerically, and so exist for any system."""

import numpy as np

from ..kernels import layout
from ..runs import orbits
from ..systems.system import Calendar, Threshold
from . import cycles
from .equilibria import Equilibrium, equilibria
from .theory import Criterion, Theory, Undefined, exp, indicator, once


class AnyEcology(Theory):
    curve = ("x_star", "y_star")

    def covers_control(self) -> bool:
        return True

    @once
    def _coexistence(self) -> Equilibrium:
        inside = [point for point in equilibria(self.case) if point.pest and point.enemy]
        if not inside:
            raise Undefined("There is no coexistence equilibrium.")
        return max(inside, key=lambda point: point.stable)

    @indicator("x*", "pest density at the coexistence equilibrium")
    def x_star(self) -> float:
        return self._coexistence.pest

    @indicator("y*", "enemy density at the coexistence equilibrium")
    def y_star(self) -> float:
        return self._coexistence.enemy


class AnyCalendar(Theory):
    """The pest-free cycle and its multipliers, from the return map."""

    criteria = (
        Criterion("mu_pest", 1, "rare pests die out", "rare pests multiply"),
        Criterion("mu_enemy", 1, "enemy settles", "enemy does not settle"),
    )
    curve = ("mu_pest", "mu_enemy")

    def covers_control(self) -> bool:
        return isinstance(self.case.system.control, Calendar) and not self.case.system.forced

    @once
    def _cycle(self) -> tuple[float, float, float]:
        case = self.case
        if not case.program.rates.self_generated[0] or case.model.needs_pest:
            raise Undefined("This ecology has no state without pests.")
        start = orbits.states_from(0.0, np.array([case.scales.enemy]))
        run = orbits.iterate(case, {}, 300, 1, states=start, early_exit=True, brief=True)
        if run.states[0, 0, 0] > 0:
            raise Undefined("The pulses bring pests in, so there is no state without them.")
        point = orbits.chart(case, run.states[:, 0])
        for enemy_absent in (False, True)[: 1 + case.program.rates.self_generated[1]] if run.ok[0] else ():
            absent = np.array([[True, enemy_absent]])
            found = cycles.polish(case, {}, point, np.ones(1, int), absent, iterations=20)
            if found.found[0]:
                enemy = 0.0 if enemy_absent else float(orbits.from_chart(case, found.points)[0, 1])
                mu_enemy = exp(found.invasion[0, 1]) if enemy_absent else float(found.jacobian[0, 1, 1])
                if mu_enemy < 1 or not enemy_absent:
                    return enemy, float(found.invasion[0, 0]), mu_enemy
        raise Undefined("Without pests the enemy settles on no cycle: it may grow without bound.")

    @indicator("y free", "enemy density at the end of a period on the pest-free cycle")
    def y_free(self) -> float:
        return self._cycle[0]

    @indicator("μ pest", "factor by which rare pests multiply in one period")
    def mu_pest(self) -> float:
        return exp(self._cycle[1])

    @indicator("μ enemy", "factor by which a surplus of enemies shrinks in one pest-free period")
    def mu_enemy(self) -> float:
        return self._cycle[2]

    def reason(self) -> str:
        return f"when rare, it multiplies by {self.mu_pest:.4g} each period"


class AnyThreshold(Theory):
    """The order-1 cycle: one action, one arc."""

    criteria = (Criterion("cycle_multiplier", 1, "order-1 cycle is stable", "order-1 cycle is unstable"),)
    curve = ("cycle_period",)

    def covers_control(self) -> bool:
        return type(self.case.system.control) is Threshold and not self.case.system.forced

    @once
    def _cycle(self) -> tuple[float, float]:
        case = self.case
        job = orbits.make_job(case, {}, 12, transient=11, keep=1, early_exit=True, brief=True)
        run = orbits.run(job._replace(patience=600))
        if run.ok[0]:
            point = orbits.chart(case, run.states[:, 0])
            found = cycles.polish(case, {}, point, np.ones(1, int), np.isinf(point))
            if found.found[0]:
                return float(found.records[0, 0, layout.DURATION]), float(np.trace(found.jacobian[0]))
        raise Undefined("The orbit from this start leads to no order-1 cycle.")

    @indicator("period", "time between actions on the order-1 cycle near the orbit")
    def cycle_period(self) -> float:
        return self._cycle[0]

    @indicator("|μ|", "factor by which a deviation from the order-1 cycle shrinks in one turn")
    def cycle_multiplier(self) -> float:
        return abs(self._cycle[1])
