"""The residual of an equilibrium: its rates, per head where they are a density's, and its conserved totals."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
from scipy.linalg import null_space

from ...formulas.numeric import StateFormulas, Values
from ...runs.returns import Records
from ...runs.states import States, chart_of
from ...systems.equations.rates import Equations
from ...systems.equations.switches import Switch
from ..invariant_sets.invasion import groups_among
from ..invariant_sets.on_switches import along_switch, share_on, with_share
from ..invariant_sets.roots import characteristic_roots
from ..invariant_sets.totals import Totals, totals_of
from ..long_run.scales import PACES_IN_UNIT
from .bifurcations import LARGEST_LOG, BranchSpectrum, Group, ordered
from .region import Region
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

RARE, RARER = 1e-60, 1e-140
"""Of their units: stand-ins for invaders, and for all else that is absent."""
EMPTY = 1e-11
"""Of its unit, for a variable that runs hold only to an absolute error."""
DIFFERENCE_STEP = 1e-7
PRECISION = Precision(converged=1e-10, neutral=1e-9, difference=1e-6)
"""What is neutral is a share of the largest eigenvalue."""
MOST_DIRECTIONS = 30


@dataclass(frozen=True)
class EquilibriumResidual:
    region: Region
    absent: Group
    switch: Switch | None = None
    """On which it lies. The share of the upper side is then a last variable."""
    nature = Nature.EQUILIBRIUM
    period = 1
    precision = PRECISION

    @cached_property
    def equations(self) -> Equations:
        own = self.region.case.system.equations
        return with_share(own, self.switch) if self.switch else own

    @cached_property
    def units(self) -> np.ndarray:
        return np.array([*self.region.case.units, *[1.0] * bool(self.switch)])

    def marking(self, variables: Group) -> np.ndarray:
        return np.isin(np.arange(len(self.units)), variables)

    @cached_property
    def present(self) -> np.ndarray:
        system = self.region.case.system
        return ~self.marking((*np.flatnonzero(system.bystanders | system.constants).tolist(), *self.absent))

    @cached_property
    def subjects(self) -> np.ndarray:
        """On a switch, the rates have no lags."""
        return np.arange(len(self.units)) if self.switch else self.equations.subjects

    def guess(self, densities: np.ndarray, shares: np.ndarray) -> Guess:
        """A bystander need have no value."""
        densities = np.where(self.marking(self.absent), 0.0, np.where(np.isnan(densities), self.units, densities))
        return Guess(self, States.of(densities[None]), shares)

    def sizes(self, densities: np.ndarray) -> np.ndarray:
        """What one unit of each depth is."""
        return np.where(self.equations.signed | (densities == 0), self.units, densities)

    @np.errstate(all="ignore")
    def depths(self, states: States) -> np.ndarray:
        size = min(states.size, len(self.units))
        in_units = states.density / self.units[:size]
        return np.where(self.present[:size], np.where(self.equations.signed[:size], in_units, np.log(in_units)), 0.0)

    @np.errstate(all="ignore")
    def moved(self, states: States, change: np.ndarray) -> States:
        rise = np.where(self.present, change * scales_at(self.depths(states)), 0.0)
        return States.of(
            np.where(self.equations.signed, states.density + rise * self.units, states.density * np.exp(rise))
        )

    def with_stand_ins(self, densities: np.ndarray) -> np.ndarray:
        return np.where(self.marking(self.absent), RARER * self.units, densities)

    def slopes(self, values: Values, densities: np.ndarray) -> np.ndarray:
        """[..., rate, variable or delayed term]"""
        slopes = self.equations.delayed_jacobian(values, densities[..., self.subjects])
        return slopes[..., : len(self.subjects)]

    def lags(self, values: Values, densities: np.ndarray) -> np.ndarray:
        """Of each variable, which is 0, and of each delayed term."""
        lags = np.empty(0) if self.switch else self.equations.lags_at_rest(values, densities)
        if not (lags >= 0).all():
            raise LostError
        return np.concatenate([np.zeros(len(self.units)), lags])

    def roots(self, lags: np.ndarray, slopes: np.ndarray, among: np.ndarray, sizes: np.ndarray) -> np.ndarray:
        """The eigenvalues or the characteristic roots of these variables' block, rightmost first."""
        own = (slopes * sizes[self.subjects] / sizes[:, None])[among]
        if not np.isfinite(own[:, among[self.subjects]]).all():
            raise LostError
        present = own[:, : len(among)][:, among]
        terms = np.flatnonzero(among[self.subjects])[among.sum() :]
        if not len(terms):
            return ordered(np.linalg.eigvals(present).astype(complex))
        found = characteristic_roots(present, own[:, terms], (np.cumsum(among) - 1)[self.subjects[terms]], lags[terms])
        if found is None:
            raise LostError
        return ordered(found)

    def eigenvector(self, lags: np.ndarray, slopes: np.ndarray, among: np.ndarray, root: complex) -> np.ndarray:
        """Of that block, in the variables' own units."""
        size = len(among)
        matrix = (slopes * np.exp(-root * lags)) @ np.eye(size)[self.subjects] - root * np.eye(size)
        vector = np.zeros(size, complex)
        vector[among] = np.linalg.svd((matrix * self.units / self.units[:, None])[np.ix_(among, among)])[2][-1].conj()
        return vector * self.units

    def invasion(self, values: Values, densities: np.ndarray, invaders: Group) -> tuple[float, np.ndarray]:
        """(their growth while rare, the densities with stand-ins). In a ratio or a min, their proportions matter."""
        among = self.marking(invaders)
        point = np.where(among, RARE * self.units, self.with_stand_ins(densities))
        is_linear = len(invaders) == 1 or self.region.case.system.is_linear_in(among[: len(self.region.case.units)])
        growth = np.nan
        for _ in range(MOST_DIRECTIONS):
            slopes = np.nan_to_num(self.slopes(values, point), posinf=1 / RARE, neginf=-1 / RARE)
            before = growth
            lags = self.lags(values, point)
            growth = float(np.real(self.roots(lags, slopes, among, self.units)[0]))
            if len(invaders) > 1:
                shares = np.abs(self.eigenvector(lags, slopes, among, growth))
                point = np.where(among, RARE * np.maximum(shares, 1e-12 * self.units), point)
            if is_linear or abs(growth - before) <= 1e-12 * abs(growth):
                break
        return growth, point

    @np.errstate(all="ignore")
    def invaded(self, guess: Guess, invaders: Group, depth: float) -> Guess:
        values = _values_of(self.region, guess.shares)
        _, point = self.invasion(values, guess.states.density[0], invaders)
        left = self.marking(self.absent) & ~self.marking(invaders)
        while True:
            inflow = self.equations.delayed_growth(values, point[self.subjects])
            is_fed = left & (inflow > np.sqrt(RARE * RARER) * self.units)
            if not is_fed.any():
                break
            losses = np.abs(np.diag(self.slopes(values, point)))
            point = np.where(is_fed, inflow / np.where(losses > 0, losses, 1 / self.region.case.scales.time), point)
            left &= ~is_fed
        is_new = self.marking(self.absent) & ~left
        point[is_new] *= np.exp(depth) / (point / self.units)[is_new].max()
        return replace(self, absent=tuple(np.flatnonzero(left).tolist())).guess(point, guess.shares)

    def without(self, guess: Guess, faded: Group) -> Guess:
        return replace(self, absent=tuple(sorted({*self.absent, *faded}))).guess(guess.states.density[0], guess.shares)

    @cached_property
    def _conditions(self) -> list[tuple[StateFormulas, np.ndarray]]:
        """Each clause of a lasting rule: (its event functions, which of them are strict)."""
        clauses = (clause for action in self.region.case.system.lasting for clause in action.clauses)
        lasting = self.region.case.system.equations.without_delays
        return [
            (StateFormulas([lasting(one.event_function) for one in clause]), np.array([one.strict for one in clause]))
            for clause in clauses
        ]

    def is_left_alone(self, values: Values, densities: np.ndarray) -> np.ndarray:
        """No rule acts there, and on a switch the flow does slide."""
        found = (densities[:, -1] > 0) & (densities[:, -1] < 1) if self.switch else np.ones(len(densities), bool)
        for event_functions, strict in self._conditions:
            heights = event_functions(values, densities)
            found &= ~np.where(strict, heights > 0, heights >= 0).all(1)
        return found

    @cached_property
    def _switches(self) -> tuple[StateFormulas, np.ndarray]:
        """(the event functions of the others, which of them count whole numbers)"""
        equations = self.region.case.system.equations
        others = [one for one in equations.switches if one != self.switch]
        written = StateFormulas([equations.without_delays(one.written) for one in others])
        return written, np.array([one.counts for one in others], bool)

    def sides(self, values: Values, densities: np.ndarray) -> np.ndarray:
        """[point, switch]"""
        written, counts = self._switches
        heights = written(values, densities)
        return np.where(counts, np.floor(heights), heights > 0)

    @property
    def batch(self) -> Hashable:
        return self

    def linearise(self, guesses: Sequence[Guess]) -> list[Linearisation | LostError]:
        equilibria = _Equilibria(self, guesses)
        return [equilibria.linearisation(row, guess) for row, guess in enumerate(guesses)]


def at_rest(region: Region, densities: np.ndarray, shares: np.ndarray) -> Guess:
    system = region.case.system
    is_zero = densities <= EMPTY * system.equations.empties * region.case.units
    is_absent = is_zero & ~system.equations.signed & ~system.constants & ~system.bystanders
    absent = tuple(np.flatnonzero(is_absent).tolist())
    values = region.case.completed(region.varied(shares))
    for switch in () if system.has_delays else system.equations.sliding:
        if (share := share_on(system.equations, switch, values, np.nan_to_num(densities))) is not None:
            return EquilibriumResidual(region, absent, switch).guess(np.append(densities, share), shares)
    return EquilibriumResidual(region, absent).guess(densities, shares)


def _values_of(region: Region, shares: np.ndarray) -> Values:
    return region.case.completed(region.varied(shares))


class _Equilibria:
    """Several guesses, linearised together."""

    @np.errstate(all="ignore")
    def __init__(self, residual: EquilibriumResidual, guesses: Sequence[Guess]) -> None:
        self.residual = residual
        self.region = region = residual.region
        self.shares = np.array([guess.shares for guess in guesses])
        states = States.joined([guess.states for guess in guesses])
        self.densities = states.density
        self.points = residual.with_stand_ins(self.densities)
        self.sizes = residual.sizes(self.densities)
        self.depths = residual.depths(states)
        values = _values_of(region, self.shares)
        self.slopes = residual.slopes(values, self.points)
        self.totals = self._totals(self.shares)
        self.is_valid = region.case.valid_points(region.varied(self.shares))
        self.differences = DIFFERENCE_STEP * np.where(self.shares < 0.5, 1.0, -1.0)
        self.sides = residual.sides(values, self.points)
        is_astride = (
            self.sides != residual.sides(_values_of(region, self.shares + self.differences), self.points)
        ).any(1)
        self.is_clear = residual.is_left_alone(values, self.densities) & ~is_astride
        """Of every threshold and switch."""
        matrix, miss = self._equations()
        self.ok = np.asarray(np.isfinite(matrix).all((1, 2)) & np.isfinite(miss).all(1))
        matrix[~self.ok] = miss[~self.ok] = 0.0
        self.steps, self.tangents = shortest(solutions(matrix, miss, len(region.axes)))

    def _totals(self, shares: np.ndarray) -> Totals:
        return totals_of(self.region.case, self.region.varied(shares), len(shares), with_lagged=True)

    def _towards_totals(self, totals: Totals, shares: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """(how far the depths are from having the start's totals, the slopes of that)"""
        own = self.densities[:, : len(self.region.case.units)]
        gradients = np.zeros((*totals.weights.shape[:2], len(self.residual.units)))
        gradients[..., : own.shape[1]] = totals.gradients(self.points[:, : own.shape[1]])
        gradients = np.nan_to_num(np.where(self.residual.present, gradients * self.sizes[:, None], 0.0))
        inverse = np.linalg.pinv(gradients, 1e-12)
        excess = totals.at(self.points[:, : own.shape[1]]) - self.region.targets(totals, shares)
        return (inverse @ excess[..., None])[..., 0], inverse @ gradients

    def _miss(self, shares: np.ndarray) -> np.ndarray:
        rates = self.residual.equations.delayed_growth(
            _values_of(self.region, shares), self.points[:, self.residual.subjects]
        )
        miss = np.where(self.residual.present, rates / self.sizes, 0.0)
        return np.hstack([miss, self._towards_totals(self._totals(shares), shares)[0]]) if self.totals else miss

    def _equations(self) -> tuple[np.ndarray, np.ndarray]:
        """(their slopes in a change, what must be 0), each row scaled to 1."""
        residual = self.residual
        present = residual.present
        identity = np.eye(len(present))
        miss = self._miss(self.shares)
        slopes = np.where(present[residual.subjects], self.slopes, 0.0) @ identity[residual.subjects]
        slopes = slopes * self.sizes[:, None] / self.sizes[..., None]
        slopes -= (miss[:, : len(present)] * ~residual.equations.signed)[..., None] * identity
        slopes = np.where(present[:, None], slopes, identity)
        if self.totals:
            slopes = np.concatenate([slopes, self._towards_totals(self.totals, self.shares)[1]], axis=1)
        steps = self.differences
        by_parameters = [
            (self._miss(self.shares + steps * along) - miss) / steps[:, number, None]
            for number, along in enumerate(np.eye(len(self.region.axes)))
        ]
        matrix = np.concatenate([slopes * scales_at(self.depths)[:, None], np.stack(by_parameters, axis=2)], axis=2)
        # The rows of the totals are scaled already, and a rate that only the stand-ins keep going is zero.
        sizes = np.abs(matrix).max(2)
        sizes[:, len(present) :] = 1.0
        sizes[sizes < RARE] = 1.0
        return matrix / sizes[..., None], miss / sizes

    def linearisation(self, row: int, guess: Guess) -> Linearisation | LostError:
        if not (self.is_valid[row] and self.ok[row]):
            return LostError(End.STEP_SIZE if self.is_valid[row] else End.RANGE)
        if not self.is_clear[row]:
            return LostError(End.GRAZING)
        place = np.concatenate([places_at(self.depths[row]), guess.shares])
        return Linearisation(
            guess,
            self.steps[row],
            self.tangents[row],
            place,
            np.eye(len(place)),
            tuple(self.sides[row].tolist()),
            partial(self._spectrum, row),
            partial(self._orbit, row),
            partial(self._eigenvector, row),
        )

    @property
    def _time(self) -> float:
        return self.region.case.scales.time / PACES_IN_UNIT

    def _roots(self, row: int, values: Values) -> np.ndarray:
        """Of what is present, without the zeros of the conserved totals."""
        residual = self.residual
        present = residual.present
        own = len(self.region.case.units)
        weights = (self.totals.weights[row] * self.sizes[row, :own])[:, present[:own]]
        conserved = weights.shape[1] - null_space(weights).shape[1] if weights.size else 0
        if residual.switch:
            roots, attracts = along_switch(self.slopes[row][np.ix_(present, present)])
            roots = np.append(roots, [LARGEST_LOG / self._time] * (not attracts)).astype(complex)
        else:
            roots = residual.roots(residual.lags(values, self.points[row]), self.slopes[row], present, self.sizes[row])
        return ordered(np.delete(roots, np.argsort(np.abs(roots))[:conserved]))

    @np.errstate(all="ignore")
    def _spectrum(self, row: int) -> BranchSpectrum:
        residual = self.residual
        values = _values_of(self.region, self.shares[row])
        logs = self._roots(row, values) * self._time
        groups = groups_among(self.region.case.system, residual.absent) if residual.absent else ()
        invasions = {
            tuple(group): residual.invasion(values, self.densities[row], tuple(group))[0] * self._time
            for group in groups
        }
        return BranchSpectrum(logs, invasions, PRECISION.neutral * max(np.abs(logs).max(initial=0.0), 1e-3), True)

    def _orbit(self, row: int) -> Records:
        case = self.region.case
        densities = np.where(case.system.bystanders, np.nan, self.densities[row, : len(case.units)])
        memory = len(chart_of(case)) - len(densities)
        return Records(np.append(1.0, States.of(densities, memory).table)[None], len(densities), memory)

    def _eigenvector(self, row: int, near: complex) -> np.ndarray:
        residual = self.residual
        lags = residual.lags(_values_of(self.region, self.shares[row]), self.points[row])
        vector = residual.eigenvector(lags, np.nan_to_num(self.slopes[row]), residual.present, near / self._time)
        return np.append(vector / self.sizes[row] / scales_at(self.depths[row]), np.zeros(len(self.region.axes)))
