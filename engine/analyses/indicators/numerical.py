"""Indicators that are computed numerically, and so exist for any system."""

from collections.abc import Callable

import numpy as np

from ... import tasks
from ...cases.case import Case
from ...formulas.typeset import symbol
from ...runs import orbits, run_options
from ...runs.pasts import levels_of
from ...systems.equations.ecology import ENEMY, PEST
from ...systems.rules.nature import controls_among, keeps_time
from ...systems.system import Section
from ...tasks import Arrays
from ...text import Number, Symbol, Text, filled, told_apart
from ..equilibria.listing import equilibria, has_fixed_points, why_none_is_sought
from ..equilibria.search import SEARCHED
from ..equilibria.stability import Equilibrium
from ..invariant_sets.newton import polish
from ..invariant_sets.return_map import ReturnMap
from ..invariant_sets.sets import InvariantSets
from ..long_run.candidates import guesses_of_absence, path_of
from ..long_run.pest_free import PEST_FREE, ROUGHLY, PestFree, pest_free_cycles
from ..long_run.scales import with_own_scales
from . import critical
from .critical import Lever
from .theory import LARGEST_EXPONENT, MU_ENEMY, MU_PEST, Criterion, Theory, Undefined, exp, indicator, once

CRITICAL_VALUES = ("least_release", "least_dose", "longest_period")
ORDER_1_LEAST = 1e-12
"""Of its unit. A density below this is not on the cycle but on its way out."""
ORDER_1_RETURNS = (12, 120, 1200)
"""Before the cycle is sought. Only a longer run tells a density that dies out from one that levels off."""
ORDER_1_STEP_BUDGET = 3000

ROUNDING = 1e-14
"""Of a typical size."""


def _name_of(case: Case, role: str) -> str:
    """The user's own name for a role's only variable, and for a sum the role."""
    members = case.ecology.members(role)
    return symbol(case.ecology.variables[members[0]]) if len(members) == 1 else role


class AnyEcology(Theory):
    curve = ("x_star", "y_star")

    def covers_control(self) -> bool:
        return True

    def omits(self, name: str) -> bool:
        return name == "y_star" and not self.case.ecology.enemy

    @property
    def _pest_is_signed(self) -> bool:
        """Then 0 is a value like any other, and is found only to within rounding."""
        return not set(self.case.ecology.signed).isdisjoint(self.case.ecology.pest)

    @once
    def _coexistence(self) -> Equilibrium:
        if reason := why_none_is_sought(self.case):
            raise Undefined(reason)
        if self.case.uncontrolled().system.constants[self.case.system.equations.pest].all():
            raise Undefined("Without the rules the pest does not change, so no density is more at rest than another.")
        needs_enemy = bool(self.case.ecology.enemy)
        inside = [point for point in equilibria(self.case) if point.enemy or not needs_enemy]
        inside = [point for point in inside if point.pest or self._pest_is_signed]
        if not inside and has_fixed_points(self.case):
            raise Undefined("No coexistence equilibrium was found.")
        if not inside:
            low, high = SEARCHED
            raise Undefined(
                filled(
                    "No coexistence equilibrium was found, from {} to {} times the typical sizes.",
                    Number(low),
                    Number(high),
                )
            )
        found = max(inside, key=lambda point: (point.is_isolated, point.stable))
        if not found.is_isolated:
            raise Undefined("The equilibrium is not unique: there is a whole family, and the start decides.")
        return found

    @indicator(lambda case: _name_of(case, PEST) + "*", "pest density at the coexistence equilibrium")
    def x_star(self) -> float:
        pest = self._coexistence.pest
        return 0.0 if self._pest_is_signed and abs(pest) < ROUNDING * self.case.scales.pest else pest

    @indicator(lambda case: _name_of(case, ENEMY) + "*", "enemy density at the coexistence equilibrium")
    def y_star(self) -> float:
        return self._coexistence.enemy


class AnyCalendar(Theory):
    """The pest-free cycle and its multipliers, from the return map."""

    criteria = (
        Criterion("mu_pest", 1, "rare pests die out", "rare pests multiply"),
        Criterion("mu_enemy", 1, "the enemy settles", "the enemy does not settle"),
    )
    curve = ("mu_pest", "mu_enemy")

    def covers_control(self) -> bool:
        return self.case.system.acts_without_pests and not self.case.system.forced

    def omits(self, name: str) -> bool:
        if name == "longest_period":
            return not any(action.rule.scheduled for action in controls_among(self.case.system.lasting))
        if name == "least_release" and any(action.other_releases for action in self.case.system.lasting):
            return False
        return name in ("y_free", "mu_enemy", "least_release") and not self.case.ecology.enemy

    def tabulate(self, varied: Arrays, names: set[str]) -> Arrays:
        if names.isdisjoint(("y_free", "mu_pest", "mu_enemy")):
            return {}
        effort = ROUGHLY if tasks.current().is_rough else PEST_FREE
        found = pest_free_cycles(self.case, varied, effort, wants_enemy="mu_enemy" in names)
        mu_pest = np.exp(np.where(found.log_mu_pest <= LARGEST_EXPONENT, found.log_mu_pest, np.nan))
        mu_pest[found.log_mu_pest <= orbits.LEAST_LOG] = 0.0
        return {"y_free": found.enemy, "mu_pest": mu_pest, "mu_enemy": found.mu_enemy}

    @once
    def _pest_free(self) -> PestFree:
        return pest_free_cycles(self.case, {})

    def _known(self, column: np.ndarray) -> float:
        if np.isnan(column[0]):
            raise Undefined(self._pest_free.why_not(0))
        return float(column[0])

    @property
    def _log_mu_pest(self) -> float:
        return self._known(self._pest_free.log_mu_pest)

    @indicator(
        lambda case: Symbol(str(_name_of(case, ENEMY)), "free"),
        "enemy density at the end of a period on the pest-free cycle",
    )
    def y_free(self) -> float:
        return self._known(self._pest_free.enemy)

    @indicator(MU_PEST, "factor by which rare pests multiply over one pest-free cycle")
    def mu_pest(self) -> float:
        return exp(self._log_mu_pest) if self._log_mu_pest > orbits.LEAST_LOG else 0.0

    @indicator(MU_ENEMY, "factor by which a surplus of enemies shrinks over one pest-free cycle")
    def mu_enemy(self) -> float:
        return self._known(self._pest_free.mu_enemy)

    @once
    def _release(self) -> Lever:
        return critical.release_lever(self.case)

    @once
    def _dose(self) -> Lever:
        return critical.dose_lever(self.case)

    @once
    def _period(self) -> Lever:
        if self.case.system.seasons:
            raise Undefined(
                "The period must fit the season, so it has no nearest value: compare whole numbers of them."
            )
        return critical.period_lever(self.case)

    @indicator("least release", Text("nearest release at which ", MU_PEST, " falls through 1"))
    def least_release(self) -> float:
        return critical.critical_value(self._release, self._log_mu_pest, critical.RELEASE_SEARCH)

    @indicator("least dose", Text("nearest dose at which ", MU_PEST, " falls through 1"))
    def least_dose(self) -> float:
        return critical.critical_value(self._dose, self._log_mu_pest, critical.DOSE_SEARCH)

    @indicator("longest period", Text("nearest period at which ", MU_PEST, " rises through 1"))
    def longest_period(self) -> float:
        if keeps_time(self.case.system.lasting):
            return critical.longest_fitting_period(self._period, self._log_mu_pest)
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
        return Text("when rare, it multiplies by ", told_apart(self.mu_pest, 1.0)[0], " each cycle")


def _leading_multiplier(sets: InvariantSets) -> np.ndarray:
    """In size, with those of all that is absent."""
    free = sets.chart.free[: sets.chart.size]
    if (sets.zeros & free).any():
        sets = InvariantSets(sets.map, sets.states, sets.period, sets.absent | (sets.zeros & free))
    return np.maximum(*(np.abs(one.multipliers[:, 0]) for one in (sets.spectrum(), sets.invasions(free))))


def _order_1_cycles(case: Case, varied: Arrays, returns: int) -> np.ndarray:
    """[point, (period, size of the largest multiplier)], and NaN where none was found. It may be unstable."""
    how = run_options.Run(tolerance=run_options.TOLERANCE, step_budget=ORDER_1_STEP_BUDGET)
    own = ReturnMap(with_own_scales(case), varied, run_options.point_count(varied), how)
    chart = own.chart
    run = own.iterate(None, returns, 4, early_exit=True, tolerance=run_options.SWEEP_TOLERANCE)
    table = np.full((own.count, 2), np.nan)
    # With everything present first: a density that is still falling may yet level off.
    for is_new, absent in reversed(list(guesses_of_absence(chart, path_of(chart, run.states)))):
        points = np.flatnonzero(is_new & run.ok & np.isnan(table[:, 0]))
        once_round = np.ones(len(points), int)
        found = len(points) and polish(
            own.rows(points).using(step_budget=run_options.STEP_BUDGET), run.final[points], once_round, absent[points]
        )
        if found:
            sets = found.sets
            is_there = levels_of(chart, sets.states) > np.log(ORDER_1_LEAST * chart.units[: chart.size])
            good = sets.ok & (is_there | sets.absent | sets.zeros | ~chart.in_logs[: chart.size]).all(1)
            table[points[found.rows[good]]] = np.stack([sets.lap.duration[:, 0], _leading_multiplier(sets)], 1)[good]
    return table


class AnyThreshold(Theory):
    """The order-1 cycle: one return."""

    criteria = (Criterion("cycle_multiplier", 1, "the shortest cycle is stable", "the shortest cycle is unstable"),)
    curve = ("cycle_period",)

    def covers_control(self) -> bool:
        system = self.case.system
        return system.section == Section.RULE and not system.forced and not system.control.computed_release

    def _table(self, varied: Arrays) -> np.ndarray:
        table = np.full((run_options.point_count(varied), 2), np.nan)
        for returns in ORDER_1_RETURNS:
            if len(missing := np.flatnonzero(np.isnan(table[:, 0]))):
                table[missing] = _order_1_cycles(self.case, run_options.take(varied, missing), returns)
        return table

    def tabulate(self, varied: Arrays, names: set[str]) -> Arrays:
        columns = ("cycle_period", "cycle_multiplier")
        return {} if names.isdisjoint(columns) else dict(zip(columns, self._table(varied).T, strict=True))

    @once
    def _cycle(self) -> list[float]:
        (found,) = self._table({})
        if np.isnan(found[0]):
            raise Undefined("No order-1 cycle was found near the orbit from this start.")
        return found.tolist()

    @indicator("period", "time between actions on the order-1 cycle near the orbit")
    def cycle_period(self) -> float:
        return self._cycle[0]

    @indicator("|μ|", "factor by which a deviation shrinks in one turn of the shortest cycle")
    def cycle_multiplier(self) -> float:
        return self._cycle[1]
