"""By how much a condition holds along a run.

The time at which it first holds jumps wherever the run only touches it, and has no slope if it never does. This is
smooth, so a search goes by it in that time's place.
"""

from functools import lru_cache

import numpy as np

from ...cases.case import Case
from ...formulas.numeric import StateFormulas, Values
from ...formulas.symbolic import Daily, variables_in
from ...formulas.syntax import TIME
from ...runs.measured import Measured
from ...systems.equations.ecology import Ecology
from ...systems.rules.actions import action_of
from ...systems.rules.rule import Rule

DIFFERENCE_STEP = 1e-6


class ConditionMargin:
    def __init__(self, ecology: Ecology, condition: str) -> None:
        clauses = action_of(ecology, Rule("", when=condition)).clauses
        sides = [one.event_function for clause in clauses for one in clause]
        self.reads_only_state = not any(
            side.has(Daily) or max(variables_in(side), default=0) >= len(ecology.variables) for side in sides
        )
        self._formulas = StateFormulas(sides)
        self._clause_starts = np.cumsum([0, *map(len, clauses[:-1])])

    def _sizes(self, case: Case) -> np.ndarray:
        """Of each comparison: how far it is from changing at the start."""
        at_start = np.abs(self._formulas(case.complete | {TIME: 0.0}, np.array(case.start)))
        return np.where(np.isfinite(at_start) & (at_start > 0), at_start, 1.0)

    def _at(self, case: Case, values: Values, states: np.ndarray) -> np.ndarray:
        sides = np.arcsinh(self._formulas(values, states) / self._sizes(case))
        return np.minimum.reduceat(sides, self._clause_starts, axis=-1).max(-1)

    @np.errstate(all="ignore")
    def along(
        self, case: Case, values: Values, changes: Values, states: np.ndarray, state_changes: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """(it, its change) at states [run, time, variable]. It is above 0 where the condition holds."""

        def moved(step: float) -> np.ndarray:
            near = {name: value + step * changes.get(name, 0.0) for name, value in values.items()}
            return self._at(case, near, states + step * state_changes)

        return moved(0.0), (moved(DIFFERENCE_STEP) - moved(-DIFFERENCE_STEP)) / (2 * DIFFERENCE_STEP)


_margin = lru_cache(maxsize=32)(ConditionMargin)


def margins_of(measured: Measured) -> dict[str, ConditionMargin]:
    """Of the outcomes that are a time, and whose condition reads neither the weather nor the past."""
    ecology = measured.case.ecology
    found = {one.name: _margin(ecology, one.first) for one in measured.outcomes if one.first and one.is_time}
    return {name: margin for name, margin in found.items() if margin.reads_only_state}
