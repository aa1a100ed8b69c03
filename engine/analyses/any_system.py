"""Indicators that are computed numerically, and so exist for any system."""

from collections.abc import Callable

import numpy as np

from ..runs import orbits
from ..runs.states import chart_of
from ..systems.case import Case
from ..systems.system import Section
from ..tasks import Arrays
from . import critical, cycles
from .critical import Lever
from .equilibria import SEARCHED, Equilibrium, equilibria
from .pest_free import Obstacle, PestFree, pest_free_cycles
from .repeating import guesses_of_absence, last_points, path_of
from .theory import LARGEST_EXPONENT, Criterion, Theory, Undefined, exp, indicator, once

CRITICAL_VALUES = ("least_release", "least_dose", "longest_period")
ORDER_1_RETURNS = (12, 120, 1200)
"""Before the cycle is sought. Only a longer run tells a density that dies out from one that levels off."""
ORDER_1_PATIENCE = 3000


class AnyEcology(Theory):
    curve = ("x_star", "y_star")

    def covers_control(self) -> bool:
        return True

    def omits(self, name: str) -> bool:
        return name == "y_star" and not self.case.ecology.enemy

    @once
    def _coexistence(self) -> Equilibrium:
        if self.case.system.equations.forced:
            raise Undefined("With t in the equations, equilibria are not sought.")
        needs_enemy = bool(self.case.ecology.enemy)
        inside = [point for point in equilibria(self.case) if point.pest and (point.enemy or not needs_enemy)]
        if not inside:
            low, high = SEARCHED
            raise Undefined(f"No coexistence equilibrium was found, from {low:g} to {high:g} times the typical sizes.")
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
        return self.case.system.acts_without_pests and not self.case.system.forced

    def omits(self, name: str) -> bool:
        if name == "longest_period":
            return self.case.system.section != Section.PERIOD
        return name in ("y_free", "mu_enemy", "least_release") and not self.case.ecology.enemy

    def tabulate(self, varied: Arrays, names: set[str]) -> Arrays:
        if names.isdisjoint(("y_free", "mu_pest", "mu_enemy")):
            return {}
        found = pest_free_cycles(self.case, varied)
        mu_pest = np.exp(np.where(found.log_mu_pest <= LARGEST_EXPONENT, found.log_mu_pest, np.nan))
        return {"y_free": found.enemy, "mu_pest": mu_pest, "mu_enemy": found.mu_enemy}

    @once
    def _cycle(self) -> PestFree:
        found = pest_free_cycles(self.case, {})
        if np.isnan(found.enemy[0]):
            raise Undefined(found.why_not(0))
        return found

    @property
    def _log_mu_pest(self) -> float:
        if self._cycle.obstacle[0] != Obstacle.NONE:
            raise Undefined(self._cycle.why_not(0))
        return float(self._cycle.log_mu_pest[0])

    @indicator("y free", "enemy density at the end of a period on the pest-free cycle")
    def y_free(self) -> float:
        return float(self._cycle.enemy[0])

    @indicator("μ pest", "factor by which rare pests multiply over one pest-free cycle")
    def mu_pest(self) -> float:
        return exp(self._log_mu_pest) if self._log_mu_pest > orbits.LEAST_LOG else 0.0

    @indicator("μ enemy", "factor by which a surplus of enemies shrinks over one pest-free cycle")
    def mu_enemy(self) -> float:
        return float(self._cycle.mu_enemy[0])

    @once
    def _release(self) -> Lever:
        return critical.release_lever(self.case)

    @once
    def _dose(self) -> Lever:
        return critical.dose_lever(self.case)

    @once
    def _period(self) -> Lever:
        return critical.period_lever(self.case)

    @indicator("least release", "nearest release at which μ pest falls through 1")
    def least_release(self) -> float:
        return critical.critical_value(self._release, self._log_mu_pest, critical.RELEASE_SEARCH)

    @indicator("least dose", "nearest dose at which μ pest falls through 1")
    def least_dose(self) -> float:
        return critical.critical_value(self._dose, self._log_mu_pest, critical.DOSE_SEARCH)

    @indicator("longest period", "nearest period at which μ pest rises through 1")
    def longest_period(self) -> float:
        return critical.critical_value(self._period, self._log_mu_pest, critical.PERIOD_SEARCH)

    def subjects(self) -> dict[str, str]:
        levers: dict[str, Callable[[], Lever]] = {
            "least_release": lambda: self._release,
            "least_dose": lambda: self._dose,
            "longest_period": lambda: self._period,
        }
        found = {}
        for name, lever in levers.items():
            try:
                found[name] = None if self.omits(name) else lever().parameter
            except Undefined:
                continue
        return {name: parameter for name, parameter in found.items() if parameter}

    def reason(self) -> str:
        return f"when rare, it multiplies by {self.mu_pest:.4g} each cycle"


def _order_1_cycle(case: Case, returns: int) -> cycles.Cycles | None:
    chart = chart_of(case)
    how = orbits.Run(early_exit=True, patience=ORDER_1_PATIENCE)
    run = orbits.iterate(case, {}, returns, 4, how)
    if not run.ok[0]:
        return None
    path = path_of(chart, run.states)
    # With everything present first: a density that is still falling may yet level off.
    for is_new, absent in reversed(list(guesses_of_absence(chart, path, however_large=True))):
        if is_new[0]:
            found = cycles.polish(case, {}, last_points(path), np.ones(1, int), absent)
            if found.ok[0] and (found.points > np.log(1e-12 * chart.units))[~absent & chart.in_logs].all():
                return found
    return None


class AnyThreshold(Theory):
    """The order-1 cycle: one return."""

    criteria = (Criterion("cycle_multiplier", 1, "order-1 cycle is stable", "order-1 cycle is unstable"),)
    curve = ("cycle_period",)

    def covers_control(self) -> bool:
        system = self.case.system
        return system.section == Section.RULE and not system.forced and not any(rule.top_up for rule in system.rules)

    @once
    def _cycle(self) -> cycles.Cycles:
        for returns in ORDER_1_RETURNS:
            if found := _order_1_cycle(self.case, returns):
                return found
        raise Undefined("No order-1 cycle was found near the orbit from this start.")

    @indicator("period", "time between actions on the order-1 cycle near the orbit")
    def cycle_period(self) -> float:
        return float(self._cycle.records.duration[0, 0])

    @indicator("|μ|", "factor by which a deviation from the order-1 cycle shrinks in one turn")
    def cycle_multiplier(self) -> float:
        return float(abs(self._cycle.multipliers()[0, 0]))
