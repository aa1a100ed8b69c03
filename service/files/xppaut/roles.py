"""XPPAUT has no roles, and any of its variables may be negative. Those that cannot be are densities here."""

import math

from ....engine import tasks
from ....engine.formulas.syntax import TIME, Node, names_in
from ....engine.systems.equations.ecology import ENEMY, PEST, ROLES
from .intervals import FROM_ZERO, NOTHING, Interval, bounds_of
from .system import OdeSystem

_BEFORE_THE_START = Interval(-math.inf, 0.0)
TRIED_GENERATIONS, MOST_TRIED_VARIABLES = 200, 8


class _Signs:
    """At the file's values of the parameters."""

    def __init__(self, system: OdeSystem) -> None:
        self._system = system
        self._fixed = {name: Interval.point(value) for name, value in system.parameters.items()}
        self._reads = {name: names_in(tree) for name, tree in system.definitions.items()}
        self._order = {name: place for place, name in enumerate(system.definitions)}
        self.densities: dict[str, Interval] = {}
        self._starts = {name: self._bounds(tree, {}) for name, tree in system.starts.items()}
        self.densities |= {name: FROM_ZERO for name, start in self._starts.items() if start.low >= 0}
        is_tried = system.is_map and len(system.starts) <= MOST_TRIED_VARIABLES
        self._positive_when_tried = self._tried() if is_tried else set()

    def _tried(self) -> set[str]:
        """Of a map such as r*x*(1 - x), only the orbit shows that it stays positive."""
        state = self._starts
        positive = set(self.densities)
        for _ in range(TRIED_GENERATIONS):
            tasks.current().check()
            state = {name: self._bounds(tree, state) for name, tree in self._system.rates.items()}
            positive = {name for name in positive if state[name].low >= 0}
        return positive

    def _bounds(self, tree: Node, given: dict[str, Interval]) -> Interval:
        known = self._fixed | self.densities | {TIME: FROM_ZERO} | given
        needed: set[str] = set()
        waiting = list(names_in(tree))
        while waiting:
            if (name := waiting.pop()) in self._reads and name not in needed:
                needed.add(name)
                waiting += self._reads[name]
        for name in sorted(needed, key=self._order.__getitem__):
            known[name] = bounds_of(self._system.definitions[name], known, self.densities)
        return bounds_of(tree, known, self.densities)

    def stays_from_zero_up(self, name: str) -> bool:
        """If all `densities` do. A flow cannot cross 0 if it does not point down there."""
        tasks.current().check()
        system = self._system
        at_zero = {name: NOTHING}
        if system.is_map:
            is_seen_to = name in self._positive_when_tried and self._bounds(system.rates[name], at_zero) == NOTHING
            return is_seen_to or self._bounds(system.rates[name], {}).low >= 0
        values = [self._bounds(system.rates[name], at_zero)]
        values += [self._bounds(jump.changes[name], {}) for jump in system.jumps if name in jump.changes]
        values += [self._bounds(system.past[name], {TIME: _BEFORE_THE_START})] if name in system.past else []
        is_quiet = name not in system.noise or self._bounds(system.noise[name], at_zero) == NOTHING
        return is_quiet and all(value.low >= 0 for value in values)


def _densities(system: OdeSystem) -> list[str]:
    signs = _Signs(system)
    before = None
    while before != len(signs.densities):
        before = len(signs.densities)
        for name in list(signs.densities):
            if not signs.stays_from_zero_up(name):
                del signs.densities[name]
    return list(signs.densities)


def roles_in(system: OdeSystem, variables: list[str]) -> dict[str, list[str]]:
    """The first of the file's `variables` is the pest, and the second of just two densities is its enemy.

    A variable that is called pest or enemy has that role.
    """
    densities = _densities(system)
    others = [name for name in variables if name not in ROLES]
    pest = [PEST] if PEST in variables else others[:1]
    is_pair = len(variables) == 2 and set(variables) <= set(densities)
    enemy = [ENEMY] if ENEMY in variables else [name for name in others if is_pair and name not in pest]
    return {PEST: pest, ENEMY: enemy, "signed": [name for name in system.starts if name not in densities]}
