"""How to run orbits, and at which points."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..cases.case import Case
from ..tasks import Arrays
from .inputs.setting import Setting
from .states import States

TOLERANCE = 1e-11
"""Relative error per step for single orbits and polished cycles."""
SWEEP_TOLERANCE = 1e-8
"""The same for sweeps and diagrams."""

STEP_BUDGET, UNLIMITED = 20_000, 2**52
SAMPLING_SHARE = 0.618
"""Far from any simple fraction, so that samples seldom lock on to a cycle."""


@dataclass(frozen=True)
class Noise:
    interval: float
    seed: int
    streams: np.ndarray
    """A whole number for each orbit, which with the seed decides its noise."""
    early_interval: float = 0.0
    early_until: float = 0.0
    """Up to this time, that interval is used in place of the other."""


@dataclass(frozen=True)
class Crossing:
    """A return ends where this variable rises through a level, whatever the rules."""

    variable: int
    levels: np.ndarray
    """One for each point."""


@dataclass(frozen=True, kw_only=True)
class Run:
    """How to run orbits."""

    states: States | None = None
    """To resume from, just after a return. Without them, orbits begin at time 0 with the case's start."""
    begins: States | None = None
    """In place of the case's start, at time 0."""
    since: Any = None
    """The time of those states. It matters only during the transient, or if there is no return map."""
    tangent: Any = None
    """In the coordinates of `Chart`. With it come accounts, integrals and peaks."""
    accounts: bool = False
    early_exit: bool = False
    negligible_share: float = 0.0
    """Of its unit. For an early exit, the steady fall of a density below this is extrapolated."""
    open_ended: bool = False
    """No horizon says how far the orbits have to go, so any whose steps a fast rate holds back counts as stiff."""
    tolerance: float = SWEEP_TOLERANCE
    by_series: bool = False
    """Step along the Taylor series where that serves. It takes a moment to compile, so it is for many returns."""
    sampling: Any = None
    """A return is this long, whatever the rules. 0 means that there are no returns."""
    crossing: Crossing | None = None
    resumable: bool = False
    """With lags, the final states hold their histories."""
    from_the_start: bool = False
    """Returns count during the transient too, and the first holds what is done at time 0."""
    moments: np.ndarray | None = None
    """With `from_the_start`: the times at which the returns end. `sampling` is then the last."""
    doses: Arrays | None = None
    """Values of dose parameters for each point and action."""
    noise: Noise | None = None
    """Without it, noise in the equations is left out."""
    steps: int = UNLIMITED
    """Lowers each orbit's budget."""
    step_budget: int = STEP_BUDGET
    setting: Setting | None = None
    """Of the points, if it has been worked out already."""

    def rows(self, points: Any) -> "Run":
        """For some of the points, of a run that has only its sampling, its levels and its setting for each."""
        crossing = self.crossing and Crossing(self.crossing.variable, self.crossing.levels[points])
        sampling = self.sampling[points] if isinstance(self.sampling, np.ndarray) else self.sampling
        return replace(self, crossing=crossing, sampling=sampling, setting=self.setting and self.setting.rows(points))


USUAL, PRECISE = Run(), Run(tolerance=TOLERANCE)


def sampling_interval(case: Case) -> float:
    """The return where no rule keeps acting. A long horizon is taken as a sign of a slow system."""
    return SAMPLING_SHARE * max(case.scales.time, case.t_end / 100)


def take(varied: Arrays, points: Any) -> Arrays:
    return {name: values[points] for name, values in varied.items()}


def point_count(varied: Arrays, states: States | None = None) -> int:
    return len(states) if states is not None else len(next(iter(varied.values()), [0]))
