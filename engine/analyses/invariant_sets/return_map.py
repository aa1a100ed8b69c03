"""The map whose cycles are the invariant sets: from one return to the next, for each of many parameter values."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ...cases.case import Case
from ...runs import orbits, run_options
from ...runs.inputs.setting import Setting, setting_of
from ...runs.kernel_call import KernelCall
from ...runs.returns import Orbits
from ...runs.run_options import Run
from ...runs.states import Chart, States, chart_of
from ...systems.validity import longest_lag
from ...tasks import Arrays
from .totals import Totals, totals_of

NEUTRAL_PER_TOLERANCE = 300


@dataclass(frozen=True)
class ReturnMap:
    """`how` says what a return is: the rules' own, a crossing of a level, or a fixed time."""

    case: Case
    varied: Arrays
    count: int
    how: Run = run_options.PRECISE
    ritz_error: float | None = None
    """Of multipliers with lags, where it is not to follow from the tolerance."""
    known_setting: Setting | None = None

    @property
    def chart(self) -> Chart:
        return chart_of(self.case)

    @property
    def neutral(self) -> float:
        """A multiplier this near 1 cannot be told from it."""
        return NEUTRAL_PER_TOLERANCE * self.how.tolerance

    @cached_property
    def totals(self) -> Totals:
        return totals_of(self.case, self.varied, self.count)

    @cached_property
    def lagged_totals(self) -> np.ndarray:
        """How many more there are that count what is on its way."""
        return totals_of(self.case, self.varied, self.count, with_lagged=True).counts - self.totals.counts

    @cached_property
    def lags(self) -> np.ndarray:
        """The longest of each point."""
        return np.broadcast_to(longest_lag(self.case.system, self.case.completed(self.varied)), self.count)

    @cached_property
    def setting(self) -> Setting:
        return self.known_setting or setting_of(self.case, self.varied, self.count)

    def run(self, **changes: Any) -> Run:
        return replace(self.how, setting=self.setting, **changes)

    def at(self, varied: Arrays) -> "ReturnMap":
        """With other values for the same points."""
        return replace(self, varied=varied, known_setting=None)

    def rows(self, points: np.ndarray) -> "ReturnMap":
        """`points` are indices."""
        varied = run_options.take(self.varied, points)
        return ReturnMap(
            self.case, varied, len(points), self.how.rows(points), self.ritz_error, self.setting.rows(points)
        )

    def using(self, **changes: Any) -> "ReturnMap":
        return replace(self, how=replace(self.how, **changes), known_setting=self.setting)

    def iterate(self, states: States | None, skipped: int, kept: int, **changes: Any) -> Orbits:
        how = self.run(states=states, resumable=True, **changes)
        return orbits.iterate(self.case, self.varied, skipped, kept, how)

    def advance(self, states: States | None, returns: np.ndarray, *, keeps: bool = False, **changes: Any) -> Orbits:
        """By each point's own number of returns."""
        how = self.run(**({"states": states, "resumable": True} | changes))
        most = int(returns.max(initial=1))
        return KernelCall(self.case, self.varied, returns, 0 if keeps else most, most if keeps else 0, how)()
