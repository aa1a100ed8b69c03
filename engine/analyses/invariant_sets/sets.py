"""The one object under every verdict: a cycle of a return map, with its residual, linearisation and spectrum.

An equilibrium is a cycle of the flow over a short time, and a limit cycle one of its crossings of a level. Without lags
the linearisation is a matrix. With them it acts on histories, and is projected on a few by Arnoldi's method.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...runs import orbits
from ...runs.derivatives import linearise_along
from ...runs.orbits import GREATEST_LOG, LEAST_LOG, Linearised
from ...runs.pasts import levels_of
from ...runs.returns import Records
from ...runs.states import States
from ...tasks import Arrays
from .coordinates import Coordinates, HistoryCoordinates, coordinates_at
from .projection import Projection, arnoldi
from .return_map import ReturnMap
from .stand_ins import STILL_ABSENT, with_stand_ins
from .totals import Totals

MOST_LAPS_APART = 8
"""A lag of more laps crowds the multipliers round the unit circle. They are then taken over all those laps at once:
an odd number, so that a real one keeps its sign."""
NEGLIGIBLE_MULTIPLIER = 1e-3
"""Of the largest. A smaller one need not be accurate."""
SAME_COUNT = 1e-9
DIFFERENCE_STEP = 1e-6


@dataclass(frozen=True)
class _Accuracy:
    """Of a linearisation with lags."""

    lags_run: int
    """Beforehand, so that the history's steps suit the slowest tangents."""
    finer: float
    """Times the tolerance, since within a step the polynomial is less accurate than at its ends."""
    most_vectors: int
    ritz_error: float
    newton_error: float
    least_error: float = 0.0
    """Of a multiplier, whatever the projection's own."""


PRECISE, ROUGH = _Accuracy(2, 0.01, 90, 1e-9, 1e-4), _Accuracy(1, 1.0, 40, 1e-3, 3e-3)
PRECISE_IF_MOVING = _Accuracy(2, 1.0, 90, 1e-7, 1e-4, least_error=1e-7)
"""With an integral or a lag that varies. A finer tolerance has steps chase the seams of a rough tangent."""
PRECISE_TOLERANCE, LEAST_TOLERANCE = 1e-10, 1e-13
SAME_AS_ONE = 1e-5
"""How near 1 the multiplier of a total that counts what is on its way is known to come out."""


@dataclass(frozen=True)
class Spectrum:
    """[point, multiplier], largest first, over one cycle."""

    logs: np.ndarray
    """Complex logarithms, which do not underflow. Their real part is at least LEAST_LOG."""
    errors: np.ndarray
    """Of those, from the projection alone. NaN where there is no spectrum."""

    @property
    def growth(self) -> np.ndarray:
        """The logarithm of the spectral radius."""
        return np.where(np.isnan(self.errors[:, 0]), np.nan, np.real(self.logs[:, 0]))

    @property
    def multipliers(self) -> np.ndarray:
        sizes = np.where(np.real(self.logs) > LEAST_LOG, np.exp(np.minimum(np.real(self.logs), GREATEST_LOG)), 0.0)
        angles = np.imag(self.logs)
        return sizes * (np.cos(angles) + 1j * np.where(np.abs(angles) == np.pi, 0.0, np.sin(angles)))

    def near_one(self, reach: float) -> np.ndarray:
        return np.abs(self.logs) <= reach + np.minimum(self.errors, ROUGH.ritz_error)

    def without(self, dropped: np.ndarray) -> "Spectrum":
        order = np.argsort(dropped, axis=1, kind="stable")
        logs, errors = (
            np.where(dropped, nothing, kept) for nothing, kept in ((LEAST_LOG, self.logs), (0, self.errors))
        )
        return Spectrum(np.take_along_axis(logs, order, 1), np.take_along_axis(errors, order, 1))


class InvariantSets:
    """What `period` returns do to each of some states. They are cycles where the residual is small.

    `absent` is [point, variable], and those variables get stand-ins. Any other that is zero stays so, and has no
    multiplier. The conserved totals keep the values of `targets`, by default those of the states.
    """

    def __init__(
        self,
        return_map: ReturnMap,
        states: States,
        period: np.ndarray,
        absent: np.ndarray,
        targets: np.ndarray | None = None,
        directions: Sequence[Arrays] = (),
    ) -> None:
        """`directions` of the parameters give `image_changes`."""
        self.map = return_map
        self.chart = chart = return_map.chart
        self.period = period
        self.absent = absent
        self.targets = return_map.totals.at(states.density) if targets is None else targets
        self.laps = np.ones(len(period), int)
        """Of the cycle, in the linearisation."""
        self._matrix: np.ndarray | None = None
        self._laps_in_lag = self.laps
        states = with_stand_ins(chart, states, absent)
        if states.past is None:
            image = self._linearise(states, directions)
            self.ok, self.status, self.records, self.image = image.ok, image.status, image.records, image.end
            self._matrix = image.jacobian
        else:
            states = self._with_own_history(states)
            run = self._finer.advance(states, period * self.laps, keeps=True, tangent=0.0)
            self.ok, self.status, self.records, self.image = run.ok & self.ok, run.status, run.records, run.final
        self.coordinates: Coordinates = coordinates_at(chart, states)
        self.moved = self.coordinates.way_to(self.image)
        self.present = self.coordinates.free & ~self.coordinates.of_variables(absent | self.zeros)
        self.ok &= self._is_sound()
        if directions and states.past is not None:
            self.image_changes = np.stack([self._by_difference(one) for one in directions], axis=1)

    def _linearise(self, states: States, directions: Sequence[Arrays]) -> Linearised:
        case, varied, how = self.map.case, self.map.varied, self.map.run()
        if not directions:
            return orbits.linearise(case, varied, states, self.period, how)
        image, self.image_changes = linearise_along(case, varied, directions, states, self.period, how)
        return image

    @np.errstate(invalid="ignore")
    def _by_difference(self, direction: Arrays) -> np.ndarray:
        """With lags, a change of the parameters also moves the jumps within the history, and its far end."""
        moved = {name: self.map.varied[name] + DIFFERENCE_STEP * change for name, change in direction.items()}
        near = self._finer.at(self.map.varied | moved)
        run = near.advance(self.states, self.period * self.laps, tangent=0.0)
        return np.where(run.ok[:, None], (self.coordinates.way_to(run.final) - self.moved) / DIFFERENCE_STEP, np.nan)

    def _with_own_history(self, states: States) -> States:
        """Runs for a whole lag, so that the history is a solution's, in steps that are short enough for a tangent."""
        first = self.map.advance(states, self.period, keeps=True)
        with np.errstate(all="ignore"):
            laps = np.nan_to_num(np.ceil(self.map.lags / first.records.duration.sum(1) - SAME_COUNT))
        self._laps_in_lag = np.where(first.ok, np.maximum(laps, 1), 1).astype(int)
        self.laps = np.where(self._laps_in_lag > MOST_LAPS_APART, self._laps_in_lag | 1, 1)
        coordinates = HistoryCoordinates(self.chart, states)
        states, tangent = coordinates.with_tangents(np.arange(len(states)), self._any_direction(coordinates))
        returns = self.period * (self._accuracy.lags_run * self._laps_in_lag + 1)
        run = self._finer.advance(states, returns, tangent=tangent)
        self.ok = run.ok & ~((levels_of(self.chart, run.final) > STILL_ABSENT) & self._stood_in).any(1)
        return with_stand_ins(self.chart, run.final, self.absent & np.isfinite(levels_of(self.chart, run.final)))

    def _any_direction(self, coordinates: Coordinates) -> np.ndarray:
        """It is constant along the history, so that it has no jump."""
        direction = (
            coordinates.of_variables(np.ones(self.chart.size, bool)) * self.chart.any_direction[coordinates.subjects]
        )
        direction[: len(self.chart)] = self.chart.any_direction
        return direction * coordinates.free

    @property
    def states(self) -> States:
        return self.coordinates.states

    @property
    def _stood_in(self) -> np.ndarray:
        return self.absent & self.chart.in_logs[: self.chart.size]

    @cached_property
    def zeros(self) -> np.ndarray:
        """[point, variable]: it is exactly zero, and afterwards has no more than a stand-in gives it."""
        before, after = (levels_of(self.chart, states) for states in (self.states, self.image))
        return (
            (before == -np.inf) & (after < STILL_ABSENT) & (self.chart.in_logs | self.chart.empties)[: self.chart.size]
        )

    def _is_sound(self) -> np.ndarray:
        """What is absent has stayed so, and what has no derivative has come back exactly."""
        chart = self.chart
        has_arrived = (levels_of(chart, self.image) > STILL_ABSENT) & self._stood_in
        is_exact = chart.compared & ~chart.free & ~chart.history_samples
        is_exact = is_exact & ~self.coordinates.of_variables(self.absent)[:, : len(chart)]
        has_changed = is_exact & ~(np.abs(self.moved[:, : len(chart)]) < SAME_COUNT)
        return ~has_arrived.any(1) & ~has_changed.any(1) & (np.isfinite(self.moved) | ~self.present).all(1)

    def _gradients(self, totals: Totals) -> tuple[np.ndarray, np.ndarray]:
        """(the totals' gradients [point, total, coordinate of the chart], the least moves that change each by 1)"""
        chart = self.chart
        sizes = np.where(chart.in_logs[: chart.size], self.states.density, chart.units[: chart.size])
        gradients = np.zeros((*totals.weights.shape[:2], len(chart)))
        gradients[..., : chart.size] = totals.weights * sizes[:, None]
        gradients *= (self.present[:, : len(chart)] & self.ok[:, None])[:, None]
        return gradients, np.linalg.pinv(gradients, 1e-12)

    @cached_property
    def _totals(self) -> tuple[np.ndarray, np.ndarray]:
        return self._gradients(self.map.totals)

    @cached_property
    def miss(self) -> np.ndarray:
        """The move of what is present. A total that is off its target counts as a move towards it."""
        miss = np.where(self.present & self.ok[:, None], self.moved, 0.0)
        return miss + self.move_to_totals(self.map.totals, self.targets) if self.map.totals else miss

    def move_to_totals(self, totals: Totals, targets: np.ndarray) -> np.ndarray:
        """The least that gives them these values."""
        lacking = np.where(self.ok[:, None], targets - totals.at(self.states.density), 0.0)
        moves = (self._totals if totals is self.map.totals else self._gradients(totals))[1]
        move = np.zeros(self.moved.shape)
        move[:, : len(self.chart)] = (moves @ lacking[..., None])[..., 0]
        return move

    @property
    def residual(self) -> np.ndarray:
        return np.where(self.ok, self.coordinates.size_of(self.miss, self.present), np.inf)

    @cached_property
    def jacobian(self) -> np.ndarray:
        """Without lags. The multiplier 1 of each total is moved to 0, which leaves the others as they are."""
        assert self._matrix is not None
        return self._matrix - self._totals[1] @ self._totals[0] if self.map.totals else self._matrix

    def _derivative(self, rows: np.ndarray, tangents: np.ndarray) -> np.ndarray:
        """With lags: the same for one tangent of each of these points."""
        assert isinstance(self.coordinates, HistoryCoordinates)
        states, own = self.coordinates.with_tangents(rows, tangents)
        run = self._finer.rows(rows).advance(states, (self.period * self.laps)[rows], keeps=True, tangent=own)
        growth = np.exp(np.clip(run.records.totals.growth.sum(1), LEAST_LOG, GREATEST_LOG))
        images = self.coordinates.tangents_of(rows, run.final, run.tangent) * growth[:, None]
        if self.map.totals:
            gradients, moves = (part[rows] for part in self._totals)
            images[:, : len(self.chart)] -= (moves @ (gradients @ own[..., None]))[..., 0]
        return np.where(run.ok[:, None], images, np.nan)

    @np.errstate(all="ignore")
    def _projection(
        self, factors: np.ndarray, among: np.ndarray, starts: np.ndarray, is_enough: Callable[..., np.ndarray]
    ) -> Projection:
        """Of the block of these coordinates, with each row times its factor, for vectors times their weights."""
        among = among & self.ok[:, None]
        if self._matrix is not None:
            return Projection(np.where(among[:, :, None] & among[:, None, :], factors[..., None] * self.jacobian, 0.0))
        weights = np.where(among, self.coordinates.weights, 0.0)

        def weighted(rows: np.ndarray, vectors: np.ndarray) -> np.ndarray:
            images = self._derivative(rows, np.where(among[rows], vectors / weights[rows], 0.0))
            return np.where(among[rows], images * factors[rows] * weights[rows], 0.0)

        most = self._accuracy.most_vectors * min(starts.shape[1], 2)
        return arnoldi(weighted, np.where(among[:, None], starts * weights[:, None], 0.0), most, is_enough)

    def projected(self, starts: np.ndarray, is_enough: Callable[..., np.ndarray]) -> Projection:
        """The linearisation in what is present. With lags, on a space that holds these [point, start, coordinate]."""
        starts = np.concatenate([starts, self._any_direction(self.coordinates)[:, None]], axis=1)
        fewest = np.where(self.laps > 1, 0, 2 * self._laps_in_lag)

        def suffices(rows: np.ndarray, found: Projection) -> np.ndarray:
            return is_enough(rows, found) & (found.matrix.shape[1] > fewest[rows])

        return self._projection(np.ones(self.miss.shape), self.present, starts, suffices)

    @property
    def _accuracy(self) -> _Accuracy:
        precise = PRECISE_IF_MOVING if self.map.case.system.equations.has_moving_lags else PRECISE
        usual = precise if self.map.how.tolerance <= PRECISE_TOLERANCE else ROUGH
        if self.map.ritz_error is None:
            return usual
        return replace(usual, ritz_error=self.map.ritz_error, most_vectors=PRECISE.most_vectors)

    @property
    def _finer(self) -> ReturnMap:
        return self.map.using(tolerance=max(self._accuracy.finer * self.map.how.tolerance, LEAST_TOLERANCE))

    @np.errstate(all="ignore")
    def newton_step(self) -> np.ndarray:
        miss = self.miss * self.coordinates.weights
        neutral = self.map.neutral

        def is_enough(rows: np.ndarray, found: Projection) -> np.ndarray:
            return found.error_of_fixed_point(miss[rows], neutral) < self._accuracy.newton_error * np.linalg.norm(
                miss[rows], axis=1
            )

        found = self._projection(np.ones(miss.shape), self.present, self.miss[:, None], is_enough)
        step = found.fixed_point(miss, neutral)
        return np.where(self.present, step / self.coordinates.weights, 0.0)

    @np.errstate(all="ignore")
    def _block(self, among: np.ndarray, moves: np.ndarray, wanted: int) -> tuple[Projection, np.ndarray]:
        """(diag(e^moves) J for these coordinates, the logarithm of a factor that has been taken out of it)"""
        moves = np.where(among & (moves < np.inf), moves, -np.inf)
        top = moves.max(1, initial=2 * LEAST_LOG)
        fewest = np.where(self.laps > 1, 0, 2 * self._laps_in_lag)

        def is_enough(rows: np.ndarray, found: Projection) -> np.ndarray:
            values, errors = (part[:, :wanted] for part in found.eigenvalues())
            largest = np.abs(values[:, :1])
            is_known = (errors <= self._accuracy.ritz_error * largest) | (abs(values) < NEGLIGIBLE_MULTIPLIER * largest)
            return is_known.all(1) & (values.shape[1] == wanted) & (found.matrix.shape[1] > fewest[rows])

        start = self._any_direction(self.coordinates)
        return self._projection(np.exp(moves - top[:, None]), among, start[:, None], is_enough), top

    @np.errstate(all="ignore")
    def _spectrum(self, among: np.ndarray, moves: np.ndarray, wanted: int) -> Spectrum:
        block, top = self._block(among, moves, wanted)
        values, errors = block.eigenvalues()
        laps = self.laps[:, None]
        sizes = np.maximum((np.log(np.abs(values)) + top[:, None]) / laps, LEAST_LOG)
        errors = np.maximum(errors / np.maximum(np.abs(values), 1e-300), self._accuracy.least_error) / laps
        return Spectrum(sizes + 1j * np.angle(values) / laps, np.where(self.ok[:, None], errors, np.nan))

    def spectrum(self, variables: np.ndarray | None = None, wanted: int = 1) -> Spectrum:
        """Of what is present, or of these variables' part in it. With lags, only the `wanted` largest are sought."""
        among = self.present if variables is None else self.present & self.coordinates.of_variables(variables)
        lagged = self.map.lagged_totals
        found = self._spectrum(among, np.zeros(among.shape), wanted + int(lagged.max()))
        if not lagged.any():
            return found
        is_one = found.near_one(max(self.map.neutral, self._accuracy.ritz_error, SAME_AS_ONE))
        nearest_first = np.argsort(np.argsort(np.abs(found.logs), axis=1), axis=1)
        return found.without(is_one & (nearest_first < lagged[:, None]))

    def _of_absent(self, variables: np.ndarray) -> np.ndarray:
        return self.coordinates.free & self.coordinates.of_variables(self.absent & variables)

    def invasions(self, variables: np.ndarray, wanted: int = 1) -> Spectrum:
        """Of those of these variables that are absent."""
        return self._spectrum(self._of_absent(variables), self.moved, wanted)

    @np.errstate(divide="ignore")
    def fastest_direction(self, variables: np.ndarray) -> States:
        """The states, with those absent densities nearer to the proportions in which they grow fastest."""
        if self._matrix is None:
            return self.image
        among = self._of_absent(variables)
        logs = np.log(self._block(among, self.moved, 1)[0].leading_vectors())
        return self.coordinates.moved_by(np.where(among, np.maximum(logs, LEAST_LOG), 0.0))

    def distance_to(self, states: States) -> np.ndarray:
        """In what is present. It is infinite if a count differs."""
        chart = self.chart
        way = self.coordinates.way_to(states)
        is_count = ~chart.free & ~chart.history_samples & (np.arange(len(chart)) >= chart.size)
        distance = np.nan_to_num(self.coordinates.size_of(way, self.present), nan=np.inf)
        return np.where((way[:, : len(chart)][:, is_count] == 0).all(1), distance, np.inf)

    @property
    def lap(self) -> Records:
        """[point, return], with zeros past each point's period."""
        table = self.records.table[:, : self.period.max()]
        within = np.arange(table.shape[1]) < self.period[:, None]
        return Records(np.where(within[..., None], table, 0.0), self.records.size, self.records.memory)
