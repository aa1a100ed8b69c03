"""The ranges of the parameters in which something is followed."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...cases.case import Case
from ...errors import InputError
from ...runs.run_options import Run
from ...systems.equations.ecology import START
from ...tasks import Arrays
from ..invariant_sets.return_map import ReturnMap
from ..invariant_sets.totals import Totals
from ..long_run.classifier import need_common_period
from ..sweeps.sweep import Axis

RITZ_ERROR = 10.0
"""Times the tolerance."""
ODD_SHARES = (0.2357, 0.5312, 0.7853)
"""Of a range. They are far from any simple fraction."""


@dataclass(frozen=True, eq=False)
class Region:
    """A place in it is a share of each range."""

    case: Case
    axes: tuple[Axis, ...]
    tolerance: float
    """Of the orbits."""
    longest_step: float
    """As a share of a range."""

    @cached_property
    def lows(self) -> np.ndarray:
        return np.array([axis.low for axis in self.axes])

    @cached_property
    def widths(self) -> np.ndarray:
        return np.array([axis.high - axis.low for axis in self.axes])

    def values(self, shares: np.ndarray) -> np.ndarray:
        """Both are [..., axis]."""
        return np.where(shares == 1, [axis.high for axis in self.axes], self.lows + shares * self.widths)

    def varied(self, shares: np.ndarray) -> Arrays:
        return {axis.name: column for axis, column in zip(self.axes, self.values(shares).T, strict=True)}

    def case_at(self, shares: np.ndarray) -> Case:
        return self.case.at({name: float(value) for name, value in self.varied(shares).items()})

    def return_map(self, shares: np.ndarray) -> ReturnMap:
        how = Run(tolerance=self.tolerance, open_ended=True)
        return ReturnMap(self.case, self.varied(shares), len(shares), how, RITZ_ERROR * self.tolerance)

    def after_transient(self, shares: np.ndarray) -> np.ndarray:
        """[point, variable]: densities with the constants and the conserved totals of the long run."""
        own = self.return_map(shares)
        if any(rule.ends for rule in self.case.system.rules) or self.case.system.moments:
            return own.iterate(None, 0, 1).final.density
        return self.case.starts(self.case.completed(own.varied), own.count)

    def targets(self, totals: Totals, shares: np.ndarray) -> np.ndarray:
        """An invariant set has the totals of the start under its own values."""
        if totals.is_lagged:  # they are known only for a constant past
            return totals.at_start(self.case.starts(totals.values, len(shares)))
        return totals.at(self.after_transient(shares))

    def _check_along(self, number: int) -> None:
        case, axis = self.case, self.axes[number]
        if case.parameter(axis.check(case).name).valid.whole or axis.name.startswith(START):
            raise InputError(f"Cycles cannot be followed in {axis.name}: choose a parameter that moves them smoothly.")
        shifted = case.at({axis.name: float(axis.low + ODD_SHARES[1] * self.widths[number] / np.pi)})
        if case.system.has_several_periods and not shifted.timetable.repeats:
            what = "the rules and the season" if case.system.seasons else "the rules"
            raise InputError(
                f"As {axis.name} changes, {what} lose their common period: write each as a multiple of it."
            )
        shares = np.full((len(ODD_SHARES), len(self.axes)), ODD_SHARES[1])
        shares[:, number] = ODD_SHARES
        if case.system.constants.any() and case.valid_points(self.varied(shares)).all():
            levels = self.after_transient(shares)
            moves = case.system.constants & ~case.system.bystanders & ~np.isclose(levels, levels[0], atol=0).all(0)
            if moves.any():
                name = case.ecology.variables[moves.argmax()]
                raise InputError(f"{name} stays at a level that {axis.name} sets: write that level in its place.")

    def check(self) -> None:
        need_common_period(self.case, "continuation")
        if len({axis.name for axis in self.axes}) < len(self.axes):
            raise InputError("A parameter is varied twice: choose different ones.")
        for number in range(len(self.axes)):
            self._check_along(number)
