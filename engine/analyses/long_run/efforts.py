"""How long an orbit is followed before it is called unresolved."""

import math
from dataclasses import dataclass, replace

from ...runs import run_options
from .candidates import GONE_DEPTH

FEWEST_CHECKED = 600
GONE_SHARE = math.exp(GONE_DEPTH)


@dataclass(frozen=True)
class Round:
    """Each goes on where the last one ended, for the orbits that are still without a verdict."""

    skipped: int
    window: int
    """Returns in which a cycle is sought. Cycles up to half as long are found."""
    averaged: int
    """Returns for the exponent and the means of an orbit that has no cycle."""
    steps: int
    """For each orbit and run. It bounds the time that a stiff corner of a map can take."""
    accepts_long_cycles: bool = False
    """An orbit that contracts and has steady averages counts as periodic, though its cycle is too long to be found."""
    leaves_slow_orbits: bool = False
    """One that is slowly nearing a stable set waits for a later round, and is not averaged."""

    @property
    def checked(self) -> int:
        """The most returns for which an orbit is run to see it reach a cycle."""
        return max(3 * (self.skipped + self.averaged), FEWEST_CHECKED)


@dataclass(frozen=True, kw_only=True)
class Effort:
    rounds: tuple[Round, ...]
    tolerance: float = run_options.SWEEP_TOLERANCE
    polish: float | None = None
    """The tolerance of cycles, if it is tighter than that of the runs to them."""
    by_series: bool = False
    follows_drift: bool = False
    """An orbit that creeps to a cycle is not run all the way, if waypoints show that it will get there."""
    negligible_share: float = 0.0
    """Of its unit. Below it, the steady fall of a density is extrapolated."""
    step_budget: int = 4000
    """Steps without an action after which the first round asks whether there will be any more."""

    @property
    def first_round(self) -> "Effort":
        return replace(self, rounds=self.rounds[:1])

    @property
    def first_kept(self) -> int:
        """The most returns of one orbit that the first round keeps."""
        return max(self.rounds[0].window, self.rounds[0].averaged)


MAP = Effort(
    rounds=(
        Round(200, 48, 340, 100_000, leaves_slow_orbits=True),
        Round(400, 200, 1600, 400_000, accepts_long_cycles=True, leaves_slow_orbits=True),
        Round(2000, 400, 6000, 1_500_000, accepts_long_cycles=True),
    ),
    tolerance=5e-8,
    by_series=True,
    follows_drift=True,
    negligible_share=GONE_SHARE,
)
PLAIN_MAP = replace(MAP, follows_drift=False, negligible_share=0.0)
QUICK = Effort(rounds=(Round(20, 32, 0, 40_000), Round(120, 32, 0, 40_000)), step_budget=2000)
THOROUGH = Effort(
    rounds=(
        Round(200, 600, 0, 3_000_000),
        Round(3000, 600, 8000, 3_000_000),
        Round(40_000, 8000, 24_000, 6_000_000, accepts_long_cycles=True),
    ),
    tolerance=1e-10,
    polish=run_options.TOLERANCE,
    step_budget=run_options.STEP_BUDGET,
)
