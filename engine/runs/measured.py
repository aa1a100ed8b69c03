"""A case whose runs measure its own outcomes, and how to read those off a run.

An outcome is `NEVER` if its condition does not hold by the horizon, and NaN if the run stops too soon to tell.
"""

import math
from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from ..cases.case import Case
from ..formulas.numeric import StateFormulas
from ..formulas.syntax import TIME, parse
from ..systems.equations.ecology import START
from ..systems.equations.scope import scope_of
from ..systems.measuring import AddedNames, measuring
from ..systems.outcomes import FINAL, OwnOutcome
from ..systems.system import System
from ..tasks import Arrays
from .derivatives import Changes
from .returns import Orbits

NEVER = math.inf
_SHARES = np.array([0.0, 0.13, 0.38, 0.71, 1.0])
"""Of the way from the start to the typical sizes, and of the horizon: where an outcome's size is tried."""


@dataclass(frozen=True)
class Measured:
    case: Case
    """Its first variables, its parameters and its totals are those of the case. Its rules have other numbers."""
    outcomes: tuple[OwnOutcome, ...]
    names: AddedNames

    @property
    def number_of(self) -> dict[str, int]:
        """The variable that adds up each outcome."""
        numbers = self.case.ecology.number_of
        return {outcome.name: numbers[self.names.total(place)] for place, outcome in enumerate(self.outcomes)}

    def read(self, final: np.ndarray, ok: np.ndarray) -> Arrays:
        """From the densities [point, variable] where the runs ended. A time that has come stands if they stop later."""
        found = {}
        for place, outcome in enumerate(self.outcomes):
            total = final[:, self.number_of[outcome.name]]
            is_known = ok
            if outcome.first:
                has_held = final[:, self.case.ecology.number_of[self.names.unmet(place)]] == 0
                total = np.where(has_held, total, NEVER)
                is_known = ok | (has_held & outcome.is_time)
            found[outcome.name] = np.where(is_known, total, np.nan)
        return found

    def values(self, orbits: Orbits) -> Arrays:
        return self.read(orbits.final.density, orbits.ok)

    def changes(self, orbits: Orbits, changes: Changes) -> Arrays:
        """Along the direction of each point. NaN where the outcome is no number, or the run stopped."""
        values = self.values(orbits)
        return {
            name: np.where(
                orbits.ok & np.isfinite(values[name]), changes.states[:, -1, number] * self.case.units[number], np.nan
            )
            for name, number in self.number_of.items()
        }


@lru_cache(maxsize=128)
def _parts(system: System, outcomes: tuple[OwnOutcome, ...]) -> StateFormulas:
    """The integrand and the final part of each outcome in turn, as if the past had been like the present."""
    added = measuring(system, outcomes)
    scope = scope_of(added.system.ecology)
    parts = []
    for place, outcome in enumerate(outcomes):
        final = added.names.part(place, FINAL) if outcome.final else "0"
        parts += [scope.rate(added.names.total(place)), scope.expression(parse(final))]
    return StateFormulas([added.system.equations.without_delays(part) for part in parts])


def _typical_sizes(case: Case, outcomes: tuple[OwnOutcome, ...]) -> list[float]:
    """Powers of ten. They matter only near zero, where an error cannot be relative."""
    states = np.array(case.start) + _SHARES[:, None] * (np.array(case.units) - case.start)
    parts = np.abs(_parts(case.system, outcomes)(case.complete | {TIME: _SHARES * case.t_end}, states))
    sizes = []
    for place, outcome in enumerate(outcomes):
        tried = parts[:, 2 * place] * case.t_end + parts[:, 2 * place + 1] + bool(outcome.first) * case.t_end
        usable = tried[np.isfinite(tried) & (tried > 0)]
        sizes.append(10.0 ** np.floor(np.median(np.log10(usable))) if len(usable) else 1.0)
    return sizes


@lru_cache(maxsize=64)
def _measured(case: Case, outcomes: tuple[OwnOutcome, ...]) -> Measured:
    added = measuring(case.system, outcomes)
    values = {START + name: start for name, start in added.starts.items()} | {added.names.horizon: case.t_end}
    flags = len(added.starts) - len(outcomes)
    units = (*case.units, *map(float, _typical_sizes(case, outcomes)), *[1.0] * flags)
    return Measured(
        replace(case, system=added.system, values={**case.values, **values}, units=units), outcomes, added.names
    )


def measured(case: Case, names: Collection[str] | None = None) -> Measured:
    """For these of its outcomes, or for all."""
    return _measured(case, tuple(one for one in case.system.outcomes if names is None or one.name in names))
