"""The residual of a cycle: what its returns do to a state, less that state. They are the rules' own, or a limit
cycle's rises through a level."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property, partial

import numpy as np

from ...runs.orbits import LEAST_LOG
from ...runs.pasts import levels_of, scaled, with_longer_past
from ...runs.returns import Records
from ...runs.run_options import Crossing
from ...runs.states import Chart, States, chart_of
from ...runs.status import Status
from ..invariant_sets.coordinates import coordinates_at
from ..invariant_sets.invasion import groups_among, invade
from ..invariant_sets.projection import Projection
from ..invariant_sets.return_map import ReturnMap
from ..invariant_sets.sets import InvariantSets
from ..invariant_sets.stand_ins import STAND_IN, with_stand_ins, without
from .bifurcations import BranchSpectrum, Group, ordered
from .lagged_totals import LaggedTotals
from .region import RITZ_ERROR, Region
from .residuals import (
    End,
    Guess,
    Linearisation,
    LostError,
    Nature,
    Precision,
    places_at,
    scales_at,
    shortest,
    solutions,
)

SAMPLES = 128
"""Of one lap of a limit cycle."""
DIFFERENCE_STEP = 1e-6
CONVERGED, NEUTRAL = 500.0, 1e3
"""Times the tolerance."""
STEP_ERROR = 1e-4
"""With lags: of Newton's step, relative to its length."""
MATTERS = 0.7
"""A smaller multiplier need not be accurate."""
SETTLING_LAPS = 6
"""For the stages of an invader to find their proportions."""


def _depths(below_surfaces: np.ndarray, free: np.ndarray) -> np.ndarray:
    return np.where(free & np.isfinite(below_surfaces), below_surfaces, 0.0)


@dataclass(frozen=True)
class CycleResidual:
    region: Region
    period: int
    absent: Group
    crossing: int | None = None
    """For a limit cycle: the variable that rises through the level."""
    rises: int = 0
    """How often it does so in one lap."""

    @property
    def nature(self) -> Nature:
        return Nature.CYCLE if self.crossing is None else Nature.LIMIT_CYCLE

    @property
    def returns(self) -> int:
        return self.rises or self.period

    @property
    def batch(self) -> Hashable:
        """With lags, a batch's cost goes by its points, and totals on their way depend on what is absent."""
        return self if self.region.case.system.has_delays else (self.region, self.crossing)

    @cached_property
    def chart(self) -> Chart:
        return chart_of(self.region.case)

    @property
    def precision(self) -> Precision:
        tolerance = self.region.tolerance
        return Precision(CONVERGED * tolerance, NEUTRAL * tolerance, np.sqrt(tolerance))

    def marking(self, variables: Group) -> np.ndarray:
        marks = np.zeros(self.chart.size, bool)
        marks[list(variables)] = True
        return marks

    @cached_property
    def is_absent(self) -> np.ndarray:
        return self.marking(self.absent)

    def return_map(self, guesses: Sequence[Guess]) -> ReturnMap:
        own = self.region.return_map(np.array([guess.shares for guess in guesses]))
        if self.crossing is None:
            return own
        return own.using(crossing=Crossing(self.crossing, np.array([guess.level for guess in guesses])))

    @cached_property
    def surfaces(self) -> np.ndarray:
        """The coordinate at a depth of 0, for each variable and then for what is none. NaN for the absent."""
        chart = self.chart
        surfaces = np.where(chart.in_logs, np.log(chart.units), 0.0)[: chart.size]
        return np.append(np.where(self.is_absent, np.nan, surfaces), 0.0)

    def depths(self, states: States) -> np.ndarray:
        size = self.chart.size
        return _depths(self.chart.points(states)[..., :size] - self.surfaces[:size], self.chart.free[:size])

    def moved(self, states: States, change: np.ndarray) -> States:
        coordinates = coordinates_at(self.chart, states)
        weights = np.where(coordinates.weights > 0, coordinates.weights, np.inf)
        depths = _depths(coordinates.origin - self.surfaces[coordinates.subjects], coordinates.free)
        return coordinates.moved_by(change * scales_at(depths) / weights)

    def linearise(self, guesses: Sequence[Guess]) -> list[Linearisation | LostError]:
        cycles = _Cycles(self, guesses)
        return [cycles.linearisation(row, guess) for row, guess in enumerate(guesses)]

    def invaded(self, guess: Guess, invaders: Group, depth: float) -> Guess:
        chart = self.chart
        own = self.return_map([guess])
        is_invader = self.marking(invaders)[None]
        period = np.array([self.returns])
        sets, _ = invade(own, guess.states, period, self.is_absent[None], is_invader[0])
        states = with_stand_ins(chart, sets.fastest_direction(is_invader[0]), is_invader)
        states = with_stand_ins(chart, states, self.is_absent & ~is_invader, 2 * STAND_IN)
        laps = SETTLING_LAPS if states.past is not None else 1
        # Only the absent go on, since the cycle itself may be unstable.
        later = own.advance(states, laps * period).final
        levels = levels_of(chart, later)
        is_fed = self.is_absent & (levels > 1.5 * STAND_IN)
        rise = depth - (levels - np.log(chart.units[: chart.size]))[is_fed].max()
        if later.past is None:
            later = States(np.where(self._columns(is_fed), later.table, guess.states.table), later.size)
        left = tuple(number for number in self.absent if not is_fed[0, number])
        states = scaled(chart, later, np.where(is_fed, rise, 0.0))
        return replace(guess, residual=replace(self, absent=left), states=states)

    def _columns(self, variables: np.ndarray) -> np.ndarray:
        """Of the table of a state."""
        return np.hstack([variables, variables, np.zeros((1, len(self.chart) - self.chart.size), bool)])

    def without(self, guess: Guess, faded: Group) -> Guess:
        absent = tuple(sorted({*self.absent, *faded}))
        states = without(self.chart, guess.states, self.marking(absent))
        return replace(guess, residual=replace(self, absent=absent), states=states)


class _Cycles:
    """Several guesses, linearised together. Each has its own period and its own absent variables."""

    def __init__(self, residual: CycleResidual, guesses: Sequence[Guess]) -> None:
        self.residual = residual
        self.residuals = residuals = [guess.residual for guess in guesses if isinstance(guess.residual, CycleResidual)]
        self.region = region = residual.region
        self.shares = np.array([guess.shares for guess in guesses])
        self.map = residual.return_map(guesses)
        count = len(guesses)
        axes = len(region.axes)
        self.inwards = np.where(self.shares < 0.5, 1.0, -1.0)
        widths = self.inwards * region.widths
        self.sets = InvariantSets(
            self.map,
            self._states(guesses),
            np.array([one.returns for one in residuals]),
            np.array([one.is_absent for one in residuals]),
            region.targets(self.map.totals, self.shares) if self.map.totals else None,
            [{axis.name: widths[:, number]} for number, axis in enumerate(region.axes)],
        )
        coordinates = self.sets.coordinates
        surfaces = np.array([one.surfaces for one in residuals])
        self.depths = _depths(coordinates.origin - surfaces[:, coordinates.subjects], coordinates.free)
        self._invasions = cache(self._new_invasions)
        self.lagged = LaggedTotals(region, self.sets, self.shares)
        weights = coordinates.weights
        self.to_change = np.where(self.sets.present, 1 / scales_at(self.depths), 0.0)
        """From coordinates times their weights."""
        self.given = np.concatenate([self.sets.miss[:, None], self._by_parameters()], axis=1) * weights[:, None]
        self.ok = self.sets.ok & np.isfinite(self.given).all((1, 2))
        self.given[~self.ok] = 0.0
        self.projection = self.sets.projected(
            self.given / np.where(weights > 0, weights, 1.0)[:, None], self._is_solved
        )
        small = self._solutions(np.arange(count), self.projection)
        self.ok &= np.isfinite(self.projection.errors(small[..., :-axes].swapaxes(1, 2))).all(1)
        self.steps, self.tangents = shortest(self._as_changes(self._keeping_totals(small)))
        self.places, self.to_places = self._places()

    def _states(self, guesses: Sequence[Guess]) -> States:
        states = States.joined([guess.states for guess in guesses])
        if crossing := self.map.how.crossing:  # from just below its level, a return would end at once
            states.density[:, crossing.variable] = crossing.levels
            with np.errstate(all="ignore"):
                states.log[:, crossing.variable] = np.log(crossing.levels)
        return states if states.past is None else with_longer_past(states, self.map.lags)

    def _by_parameters(self) -> np.ndarray:
        """Of the miss. The weights of conserved totals are a null space, whose change is found by a difference."""
        sets = self.sets
        changes = np.where(sets.present[:, None], sets.image_changes, 0.0)
        for number, along in enumerate(np.eye(len(self.region.axes)) if self.map.totals else ()):
            near = self.shares + DIFFERENCE_STEP * self.inwards * along
            totals = self.region.return_map(near).totals
            there = sets.move_to_totals(totals, self.region.targets(totals, near))
            changes[:, number] += (there - sets.move_to_totals(self.map.totals, sets.targets)) / DIFFERENCE_STEP
        return changes * self.inwards[..., None]

    def _solutions(self, rows: np.ndarray, found: Projection) -> np.ndarray:
        given = found.reduced(self.given[rows])
        by_state = np.nan_to_num(found.matrix) - np.eye(found.matrix.shape[1])
        matrix = np.concatenate([by_state, given[:, 1:].swapaxes(1, 2)], axis=2)
        return solutions(matrix, given[:, 0], len(self.region.axes) + self.lagged.count)

    def _keeping_totals(self, small: np.ndarray) -> np.ndarray:
        if not self.lagged.count:
            return small
        size = self.projection.matrix.shape[1]
        weights = self.sets.coordinates.weights[:, None]
        moves = self.projection.expanded(small[..., :size]) / np.where(weights > 0, weights, np.inf)
        return self.lagged.combinations(moves, small[..., size:]) @ small

    def _is_solved(self, rows: np.ndarray, found: Projection) -> np.ndarray:
        small = self._solutions(rows, found)
        errors = found.errors(small[..., : found.matrix.shape[1]].swapaxes(1, 2))
        is_solved = (errors <= STEP_ERROR * np.linalg.norm(small, axis=2) + self.region.tolerance).all(1)
        return is_solved & self._is_known(rows, found) if self.lagged.count else is_solved

    def _is_known(self, rows: np.ndarray, found: Projection) -> np.ndarray:
        """Every multiplier that matters."""
        values, errors = found.eigenvalues()
        is_known = (errors < RITZ_ERROR * self.region.tolerance * np.abs(values)) | (np.abs(values) + errors < MATTERS)
        return is_known.all(1) & (found.matrix.shape[1] > self.lagged.count)

    @cached_property
    def _for_multipliers(self) -> Projection:
        """A small miss is mostly noise along the history, and its images would blur them."""
        return (
            self.projection if self.projection.basis is None else self.sets.projected(self.given[:, :0], self._is_known)
        )

    def _as_changes(self, small: np.ndarray) -> np.ndarray:
        size = self.projection.matrix.shape[1]
        of_state = self.projection.expanded(small[..., :size]) * self.to_change[:, None]
        return np.concatenate([of_state, small[..., size:]], axis=2)

    def _places(self) -> tuple[np.ndarray, np.ndarray]:
        """A history counts with its mean."""
        coordinates = self.sets.coordinates
        own = len(self.residual.chart)
        count, length = self.depths.shape
        lagged = np.unique(self.residual.chart.delayed)
        of_history = (coordinates.subjects == lagged[:, None]) & (np.arange(length) >= own)
        members = np.vstack([np.eye(own, length), of_history])
        weights = members * coordinates.weights[:, None]
        places = np.einsum("pic,pc->pi", weights**2, places_at(self.depths))
        axes = len(self.region.axes)
        to_places = np.zeros((count, len(members) + axes, length + axes))
        to_places[:, :-axes, :-axes] = weights
        to_places[:, -axes:, -axes:] = np.eye(axes)
        return np.hstack([places, self.shares]), to_places

    def _why_lost(self, row: int) -> End | None:
        status = self.sets.status[row]
        if status == Status.INVALID:
            return End.RANGE
        if status in (Status.CHATTERING, Status.PULSE_LIMIT):
            return End.PILE_UP
        if self.residual.crossing is not None and self.sets.records.totals.actions[row].any():
            return End.GRAZING
        if status == Status.NO_RETURN and self.residual.crossing is None:
            return End.GRAZING
        return None if self.ok[row] else End.STEP_SIZE

    @cached_property
    def _itineraries(self) -> list[list[float]]:
        has_any = self.region.case.system.has_conditions and self.residual.crossing is None
        return self.sets.records.totals.itinerary[:, : self.sets.period.max() * has_any].tolist()

    def linearisation(self, row: int, guess: Guess) -> Linearisation | LostError:
        if not (self.ok[row] and self.residual.crossing is None) and (cause := self._why_lost(row)):
            return LostError(cause)
        residual = self.residuals[row]
        return Linearisation(
            Guess(residual, self.sets.states[row : row + 1], guess.shares, guess.level),
            self.steps[row],
            self.tangents[row],
            self.places[row],
            self.to_places[row],
            tuple(self._itineraries[row][: residual.returns]),
            partial(self._spectrum, row),
            lambda: self._orbits[row, : residual.returns if residual.crossing is None else SAMPLES],
            partial(self._eigenvector, row),
        )

    def _new_invasions(self, absent: Group) -> dict[Group, list[float]]:
        """They hold for the rows from which just these are absent."""
        sets, marking = self.sets, self.residual.marking
        system = self.region.case.system
        groups = map(tuple, groups_among(system, absent) if absent else ())
        if system.is_linear_in(marking(absent)):
            return {group: sets.invasions(marking(group)).growth.tolist() for group in groups}
        rows = np.flatnonzero([one.absent == absent for one in self.residuals])
        own = sets.map.rows(rows), sets.states[rows], sets.period[rows], sets.absent[rows]
        found = {}
        for group in groups:
            growth = np.zeros(len(self.residuals))
            growth[rows] = invade(*own, marking(group))[1]
            found[group] = growth.tolist()
        return found

    @cached_property
    def _logs(self) -> np.ndarray:
        multipliers = np.linalg.eigvals(np.nan_to_num(self._for_multipliers.matrix)).astype(complex)
        with np.errstate(divide="ignore"):
            logs = np.maximum(np.log(np.abs(multipliers)), LEAST_LOG) + 1j * np.angle(multipliers)
        if self.lagged.count:
            logs = np.take_along_axis(logs, np.argsort(np.abs(logs))[:, self.lagged.count :], 1)
        return ordered(logs)

    def _spectrum(self, row: int) -> BranchSpectrum:
        absent = self.residuals[row].absent
        invasions = {group: growth[row] for group, growth in self._invasions(absent).items()} if absent else {}
        return BranchSpectrum(self._logs[row], invasions, self.residual.precision.neutral)

    @cached_property
    def _orbits(self) -> Records:
        lap = self.sets.lap
        if self.residual.crossing is None:
            return lap
        between = np.where(self.ok, lap.duration.sum(1), 1.0) / SAMPLES
        return self.map.using(crossing=None, sampling=between).iterate(self.sets.states, 0, SAMPLES).records

    def _eigenvector(self, row: int, near: complex) -> np.ndarray:
        found = self._for_multipliers
        multipliers, vectors = np.linalg.eig(found.matrix[row])
        small = vectors[:, np.abs(multipliers - np.exp(near)).argmin()]
        whole = small if found.basis is None else small @ found.basis[row]
        return np.append(whole * self.to_change[row], np.zeros(len(self.region.axes)))
