"""A workspace is as large as its system. After the rows of the orbit and its variables come those of its constants,
terms, rules and guards, then the tape's results and the implicit method's room."""

from dataclasses import dataclass

import numpy as np

from . import rows
from .limits import CACHE_LINE, LANES


def first_constant(variables: int) -> int:
    """With the delayed terms among the variables. It depends on no rule, so neither do the compiled rates."""
    return rows.STATE + variables * rows.VARIABLE


@dataclass(frozen=True)
class WorkspaceLayout:
    """Where each part begins."""

    constants_at: int
    terms_at: int
    rules_at: int
    guards_at: int
    slots_at: int
    implicit_at: int
    matrices_at: int
    """Within the implicit method's room."""
    end: int

    @classmethod
    def of(
        cls, *, size: int, terms: int, constants: int, rules: int, guards: int, slots: int, entries: int
    ) -> "WorkspaceLayout":
        """For so many of each. `entries` are those of the Jacobian's envelope."""
        constants_at = first_constant(size + terms)
        terms_at = constants_at + constants * rows.CONSTANT
        rules_at = terms_at + terms * rows.TERM
        guards_at = rules_at + rules * rows.RULE
        slots_at = guards_at + guards * rows.GUARD
        implicit_at = slots_at + slots * rows.SLOT + 2 * LANES  # a block's own pointer reaches past the last slot
        matrices_at = size * rows.IMPLICIT_VARIABLE
        end = implicit_at + matrices_at + entries * rows.MATRIX_ENTRY
        return cls(constants_at, terms_at, rules_at, guards_at, slots_at, implicit_at, matrices_at, end)


class Workspace:
    """It grows to the largest system that it has run."""

    def __init__(self) -> None:
        self._memory = np.empty(0)
        self._layout: WorkspaceLayout | None = None

    def laid_out(self, layout: WorkspaceLayout) -> np.ndarray:
        """Aligned, and without what another system has left in it."""
        if len(self._memory) < layout.end:
            loose = np.empty(layout.end + CACHE_LINE)
            self._memory = loose[-loose.ctypes.data // loose.itemsize % CACHE_LINE :]
        if layout != self._layout:
            self._memory[: layout.end] = 0.0
            self._layout = layout
        return self._memory
