"""What is known of the long run of each of many orbits, the evidence for it, and what that means for the grower."""

from dataclasses import dataclass
from enum import IntEnum
from typing import Any

import numpy as np

from ...cases.model import Costs
from ...columns import Columns
from ...runs.returns import Records
from ...runs.states import NO_VARIABLE
from ...solver.memory import records
from ...text import IN_MONEY, UNIT_TIME, Text

VIEWPOINTS = 3
"""Attractors are told apart by so many projections of their centres."""


class Regime(IntEnum):
    UNRESOLVED = 0
    PEST_FREE = 1
    PERIODIC = 2
    QUASI_PERIODIC = 3
    CHAOTIC = 4
    NEVER_SPRAYED = 5
    """Only in maps and diagrams, for any attractor on which the rules have stopped acting."""
    UNBOUNDED = 6
    FAILED = 7
    EQUILIBRIUM = 8
    LIMIT_CYCLE = 9

    @property
    def label(self) -> str:
        return "never sprayed" if self == Regime.NEVER_SPRAYED else self.name.lower().replace("_", "-")


STOPPED = (Regime.FAILED, Regime.UNBOUNDED)
ATTRACTORS = tuple(regime for regime in Regime if regime not in (Regime.UNRESOLVED, Regime.NEVER_SPRAYED, *STOPPED))


class Obstacle(IntEnum):
    """Why an orbit is unresolved."""

    NONE = 0
    WANDERING = 1
    """It neither repeats, nor has the steady averages of a torus or of chaos."""
    SLOW = 2
    """A stable set is near, but the orbit would take too long to reach it."""
    NEUTRAL = 3
    """The set that is near neither attracts nor repels, to within the error."""
    OUT_OF_STEPS = 4
    WAITING = 5
    """A rule is still waiting for a running total."""


@dataclass(frozen=True)
class LongRunMeans(Columns):
    """Long-run figures; zero where an orbit failed."""

    mean_pest: Any
    peak_pest: Any
    mean_enemy: Any
    spray_rate: Any
    dose_rate: Any
    release_rate: Any
    visit_rate: Any
    cost_rate: Any


LONG_RUN = {
    "mean_pest": "mean pest",
    "peak_pest": "peak pest",
    "mean_enemy": "mean enemy",
    "spray_rate": Text("sprays per ", UNIT_TIME),
    "dose_rate": Text("dose per ", UNIT_TIME),
    "release_rate": Text("enemies released per ", UNIT_TIME),
    "visit_rate": Text("visits per ", UNIT_TIME),
    "cost_rate": Text("cost per ", UNIT_TIME, IN_MONEY),
}


@dataclass(frozen=True)
class Findings(Columns):
    """The regime of each orbit, and the evidence for it. That is NaN where it does not apply."""

    regime: np.ndarray
    obstacle: np.ndarray
    period: np.ndarray
    """Returns in one cycle; 0 without one."""
    residual: np.ndarray
    multiplier: np.ndarray
    """The size of the leading one, over one cycle."""
    is_neutral: np.ndarray
    """One is 1, and no conserved total accounts for it."""
    lyapunov: np.ndarray
    """Per return of the rules; where there is none, per unit time."""
    lyapunov_error: np.ndarray
    invasion: np.ndarray
    """The largest exponent of what is dying out, per unit time."""
    centre: np.ndarray
    """With `spread`, it tells attractors apart whatever their phase."""
    spread: np.ndarray


@dataclass(frozen=True)
class Verdicts(Findings):
    status: np.ndarray
    acts: np.ndarray
    """False if, in the end, the control never acts."""
    absent: np.ndarray
    """[point, variable]: it is dying out, though not yet zero."""
    # What a return was: a rise of this variable through this level, or this time, or else the rules' own.
    crossing: np.ndarray
    level: np.ndarray
    sampling: np.ndarray
    time_needed: np.ndarray
    """For a slow orbit to reach the set that is near."""
    duration: np.ndarray
    """Of one cycle, or of the averaged returns."""
    sums: np.ndarray
    """Over that time, in the order of `records.TOTALS`."""

    @classmethod
    def unknown(cls, size: int, count: int) -> "Verdicts":
        evidence = ("residual", "multiplier", "lyapunov_error", "invasion", "time_needed")
        return cls(
            regime=np.zeros(count, np.int8),
            status=np.zeros(count, np.int8),
            obstacle=np.full(count, Obstacle.WANDERING, np.int8),
            acts=np.ones(count, bool),
            absent=np.zeros((count, size), bool),
            crossing=np.full(count, NO_VARIABLE),
            period=np.zeros(count, np.int32),
            is_neutral=np.zeros(count, bool),
            sums=np.zeros((count, records.TOTALS_SIZE)),
            centre=np.zeros((count, VIEWPOINTS)),
            **{name: np.full(count, np.nan) for name in evidence},
            **{name: np.zeros(count) for name in ("level", "sampling", "lyapunov", "duration", "spread")},
        )

    @property
    def by_rules(self) -> np.ndarray:
        """Its returns are the rules' own."""
        return (self.crossing == NO_VARIABLE) & (self.sampling == 0)

    @property
    def totals(self) -> Any:
        return self.sums.view(records.TOTALS)[..., 0].view(np.recarray)

    def note_totals(self, points: np.ndarray, whole: Records) -> None:
        """From `Records.summed`."""
        self.duration[points] = whole.duration[:, 0]
        self.sums[points] = whole.table[:, 0, -records.TOTALS_SIZE :]

    def place(self, points: np.ndarray, centres: np.ndarray) -> None:
        size = centres.shape[1]
        views = (
            np.eye(size, VIEWPOINTS) if size <= VIEWPOINTS else np.random.default_rng(0).normal(size=(size, VIEWPOINTS))
        )
        self.centre[points] = centres @ (views / np.maximum(np.linalg.norm(views, axis=0), 1.0))

    def outcomes(self, costs: Costs) -> LongRunMeans:
        duration = np.where(self.duration > 0, self.duration, np.inf)
        totals = self.totals
        return LongRunMeans(
            mean_pest=totals.pest_time / duration,
            peak_pest=np.array(totals.peak),
            mean_enemy=totals.enemy_time / duration,
            spray_rate=totals.sprays / duration,
            dose_rate=totals.dose / duration,
            release_rate=totals.released / duration,
            visit_rate=totals.visits / duration,
            cost_rate=(totals.cost + costs.damage * totals.pest_time) / duration,
        )
