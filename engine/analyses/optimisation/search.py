"""The least value of a function over a box, for a function that has jumps and is quick on many points at once.

A cost jumps wherever a rule acts once more or less, so no slopes are used. SciPy's differential evolution goes on from
the best of a scan, and a shrinking cloud may polish its winner.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.optimize import differential_evolution

from ... import tasks
from ...cases.case import Case
from ...errors import InputError
from ...systems.rules.nature import controls_among, natural_among
from ...systems.system import System
from ...tasks import Arrays
from ..sweeps.sweep import Axis, grid_axes

CLOUD, FIRST_RADIUS, SHRINKING = 32, 0.03, 0.5
ALMOST_HALF = 0.499
"""Beyond the end of a whole number's range, so that the end is drawn as often as any other."""

Objective = Callable[[np.ndarray], np.ndarray]
"""From [point, parameter] to a finite value for each."""


class Box:
    def __init__(self, case: Case, axes: Sequence[Axis]) -> None:
        self.names = list(grid_axes(case, *axes))
        self.is_whole = np.array([case.parameter(name).valid.whole for name in self.names])
        low, high = np.array([(axis.low, axis.high) for axis in axes]).T
        self.low = np.where(self.is_whole, np.ceil(low), low)
        self.high = np.where(self.is_whole, np.floor(high), high)
        if (self.low > self.high).any():
            raise InputError("The range of a whole number or a date holds none: widen it.")

    @property
    def widths(self) -> np.ndarray:
        return self.high - self.low

    def nearest(self, points: np.ndarray) -> np.ndarray:
        return np.clip(np.where(self.is_whole, np.round(points), points), self.low, self.high)

    def by_name(self, points: np.ndarray) -> Arrays:
        return dict(zip(self.names, points.T, strict=True))


@dataclass(frozen=True, kw_only=True)
class Evolution:
    strategy: Any
    """As SciPy names it."""
    generations: int
    agreement: float
    """It ends once the members' values agree to this share."""
    stale_generations: int | None = None
    """Or once the best has not improved for so many."""
    overhang: float = 0.0
    """The share by which members may lie outside the box, so that an optimum on its edge is met exactly."""
    cloud_rounds: int = 0


def _evolved(
    objective: Objective, box: Box, members: np.ndarray, how: Evolution, random: np.random.Generator
) -> np.ndarray:
    best_so_far: list[float] = []

    def is_stale(intermediate_result: Any) -> bool:  # SciPy goes by this argument's name
        best_so_far.append(intermediate_result.fun)
        tasks.current().progress(len(best_so_far) / how.generations)
        if how.stale_generations is None or len(best_so_far) <= how.stale_generations:
            return False
        return best_so_far[-1] >= best_so_far[-1 - how.stale_generations] * (1 - how.agreement)

    room = np.maximum(how.overhang * box.widths, ALMOST_HALF * box.is_whole)
    return differential_evolution(
        lambda columns: objective(columns.T),
        list(zip(box.low - room, box.high + room, strict=True)),
        init=members,  # pyright: ignore[reportArgumentType]
        strategy=how.strategy,
        maxiter=how.generations,
        tol=how.agreement,
        callback=is_stale,
        polish=False,
        vectorized=True,
        updating="deferred",
        rng=random,
    ).x


def minimise(
    objective: Objective, box: Box, members: np.ndarray, how: Evolution, random: np.random.Generator
) -> np.ndarray:
    """From these first members. The objective is given only points of the box, and each of them once in a call."""

    def in_box(points: np.ndarray) -> np.ndarray:
        different, places = np.unique(box.nearest(points), axis=0, return_inverse=True)
        with tasks.stage(0, 0):
            return objective(different)[places]

    point = _evolved(in_box, box, members, how, random)
    for radius in FIRST_RADIUS * SHRINKING ** np.arange(how.cloud_rounds):
        spread = np.maximum(radius * box.widths, 0.4 * box.is_whole)
        cloud = np.vstack([point, point + spread * random.normal(size=(CLOUD - 1, len(point)))])
        point = cloud[in_box(cloud).argmin()]
    return box.nearest(point)


def fixed_by_nature(system: System) -> set[str]:
    """The length of a generation, and the parameters of natural rules that no control has a part in."""
    own = (one.timing_parameters if one.rule.is_generation else one.parameters for one in natural_among(system.actions))
    shared = {name for action in controls_among(system.actions) for name in action.dose_parameters}
    return set().union(*own) - shared
