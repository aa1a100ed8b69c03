"""What is known of the long run of each of many orbits, and what that means for the grower."""

from dataclasses import dataclass
from enum import IntEnum
from typing import Any

import numpy as np

from ..columns import Columns
from ..kernels import tables
from ..runs.orbits import Records
from ..runs.states import Chart, States
from ..systems.model import Costs

VIEWPOINTS = 3
"""Attractors are told apart by so many projections of their centres."""


class Regime(IntEnum):
    UNRESOLVED = 0
    PEST_FREE = 1
    PERIODIC = 2
    QUASI_PERIODIC = 3
    CHAOTIC = 4
    NEVER_SPRAYED = 5
    UNBOUNDED = 6
    FAILED = 7

    @property
    def label(self) -> str:
        return "never sprayed" if self == Regime.NEVER_SPRAYED else self.name.lower().replace("_", "-")


ATTRACTORS = (Regime.PERIODIC, Regime.PEST_FREE, Regime.QUASI_PERIODIC, Regime.CHAOTIC)
STOPPED = (Regime.FAILED, Regime.UNBOUNDED)


@dataclass(frozen=True)
class Outcomes(Columns):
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
    "spray_rate": "sprays per unit time",
    "dose_rate": "dose per unit time",
    "release_rate": "enemies released per unit time",
    "visit_rate": "visits per unit time",
    "cost_rate": "cost per unit time",
}


@dataclass(frozen=True)
class Fates(Columns):
    regime: np.ndarray
    status: np.ndarray
    period: np.ndarray
    lyapunov: np.ndarray
    multipliers: np.ndarray
    state_table: np.ndarray
    time: np.ndarray
    """Of that state, if the orbit stopped returning."""
    returns: np.ndarray
    """With delays: after so many from the start, the orbit is on its attractor."""
    duration: np.ndarray
    """Of one cycle, or of the averaged returns."""
    sums: np.ndarray
    """Over that time, in the order of `tables.TOTALS`."""
    centre: np.ndarray
    """With `spread`, it tells attractors apart whatever their phase."""
    spread: np.ndarray

    @classmethod
    def unknown(cls, chart: Chart, count: int) -> "Fates":
        return cls(
            regime=np.zeros(count, np.int8),
            status=np.zeros(count, np.int8),
            period=np.zeros(count, np.int32),
            lyapunov=np.zeros(count),
            multipliers=np.zeros((count, len(chart)), complex),
            state_table=np.zeros((count, chart.size + len(chart))),
            time=np.zeros(count),
            returns=np.zeros(count, np.int32),
            duration=np.zeros(count),
            sums=np.zeros((count, tables.TOTALS_SIZE)),
            centre=np.zeros((count, VIEWPOINTS)),
            spread=np.zeros(count),
        )

    @property
    def states(self) -> States:
        return States(self.state_table, self.state_table.shape[-1] - self.multipliers.shape[-1])

    @property
    def totals(self) -> Any:
        return self.sums.view(tables.TOTALS)[..., 0].view(np.recarray)

    def among(self, regime: Regime) -> np.ndarray:
        return np.flatnonzero(self.regime == regime)

    def add_up(self, points: np.ndarray, records: Records) -> None:
        self.duration[points] = records.duration.sum(1)
        self.sums[points] = records.table[..., -tables.TOTALS_SIZE :].sum(1)
        self.totals.peak[points] = records.totals.peak.max(1)

    def place(self, points: np.ndarray, centres: np.ndarray) -> None:
        size = centres.shape[1]
        views = (
            np.eye(size, VIEWPOINTS) if size <= VIEWPOINTS else np.random.default_rng(0).normal(size=(size, VIEWPOINTS))
        )
        self.centre[points] = centres @ (views / np.maximum(np.linalg.norm(views, axis=0), 1.0))

    def outcomes(self, costs: Costs) -> Outcomes:
        duration = np.where(self.duration > 0, self.duration, np.inf)
        totals = self.totals
        return Outcomes(
            mean_pest=totals.pest_time / duration,
            peak_pest=np.array(totals.peak),
            mean_enemy=totals.enemy_time / duration,
            spray_rate=totals.sprays / duration,
            dose_rate=totals.dose / duration,
            release_rate=totals.released / duration,
            visit_rate=totals.visits / duration,
            cost_rate=(totals.cost + costs.damage * totals.pest_time) / duration,
        )
