"""The search for equilibria on one face after another.

Where a face leaves one or two variables, a grid finds where their rates change sign. With more, Newton's method sets
out from many points. Only those count that have the start's own conserved totals.
"""

from dataclasses import dataclass, field

import numpy as np
import scipy

from ...formulas.numeric import Values
from ...systems.equations.lags import RESOLVED_ANGLE
from ...systems.equations.rates import Equations
from ..invariant_sets.on_switches import along_switch
from ..invariant_sets.roots import characteristic_roots
from ..invariant_sets.totals import Totals
from .faces import Face
from .stability import NOT_JUDGED, SINGULAR, Equilibrium, type_of, type_with_lags

SEARCHED = (1e-14, 1e14)
"""Times each variable's typical size."""
_GRID = np.concatenate(
    [np.geomspace(SEARCHED[0], 1e-8, 7), np.geomspace(1e-7, 1e5, 73), np.geomspace(3e5, SEARCHED[1], 18)]
)
_SIGNED_GRID = np.concatenate([-_GRID[::-2], _GRID[1::2]])
NEARLY_NONE, STILL_LESS = 1e-100, 1e-140  # stand in for 0, where x^p/x has no value
TRACE = NEARLY_NONE**0.5
"""What is smaller than this comes from those stand-ins alone."""
MOST_SEEDS, MOST_PER_FACE = 200, 12
NEWTON_STEPS, CONVERGED, SAME, RANK_CUTOFF = 60, 1e-9, 1e-6, 1e-11
FOLLOWING_STEPS = 10
LONGEST_MOVE, SHORT_MOVE, MORE_REACH = 1.5, 0.05, 1.3
"""In logarithms."""
FLAT, SAME_IF_FLAT = 1e-7, 1e-3
"""Along a flat direction the scaled rates change by less than the first, and Newton's method may end anywhere."""
MOST_ROOTS = 8
ZERO_ROOT = 3e-4
"""Per lag: each conserved total has a characteristic root that is zero to within this."""

Guesses = tuple[tuple[float, ...], ...]


def _least_squares(slope: np.ndarray, miss: np.ndarray) -> np.ndarray:
    """The shortest change that does best, for each point. A family of equilibria leaves it a choice."""
    size = slope.shape[2]
    is_regular = np.abs(np.linalg.det(slope)) > RANK_CUTOFF if slope.shape[1] == size else np.zeros(len(slope), bool)
    change = np.zeros((len(slope), size, 1))
    change[is_regular] = np.linalg.solve(slope[is_regular, :size], miss[is_regular, :size, None])
    if not is_regular.all():
        change[~is_regular] = np.linalg.pinv(slope[~is_regular], RANK_CUTOFF) @ miss[~is_regular, :, None]
    return change[..., 0]


@dataclass(frozen=True)
class Found:
    points: tuple[Equilibrium, ...]
    left_out: tuple[str, ...] = ()


@dataclass(frozen=True)
class Search:
    """All that the equilibria depend on."""

    equations: Equations
    items: tuple[tuple[str, float], ...]
    units: tuple[float, ...]
    fixed: tuple[tuple[int, float], ...]
    """Variables that never change, with their values."""
    bystanders: Face
    needs_pest: bool
    lags: tuple[float, ...]
    """Of each delayed term."""
    start: tuple[float, ...]
    """Where there are conserved totals, and otherwise nothing."""
    totals: Totals = field(compare=False)
    is_on_switch: bool = False
    """Then the last variable is the share of its upper side."""

    @property
    def values(self) -> Values:
        return dict(self.items)

    @property
    def moving(self) -> Face:
        return frozenset(range(len(self.units))) - self.bystanders - frozenset(dict(self.fixed))

    def base(self, face: Face) -> np.ndarray:
        point = np.array(self.units)
        point[list(face)] = NEARLY_NONE
        for number, value in self.fixed:
            point[number] = value or NEARLY_NONE
        return point

    def _grid_seeds(self, face: Face, free: list[int]) -> np.ndarray:
        axes = [self.units[n] * (_SIGNED_GRID if self.equations.signed[n] else _GRID) for n in free]
        points = np.tile(self.base(face), (*map(len, axes), 1))
        points[..., free] = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1)
        rising = (self.equations.growth(self.values, points)[..., free] > 0).astype(np.int8)
        for axis in range(len(free)):
            rising = np.delete(rising, 0, axis) + np.delete(rising, -1, axis)
        changes_sign = (rising % 2 ** len(free) > 0).all(-1)
        seeds = points[tuple(np.nonzero(changes_sign))]
        return seeds[:: len(seeds) // MOST_SEEDS + 1]

    def _scattered_seeds(self, face: Face, free: list[int]) -> np.ndarray:
        random = np.random.default_rng(0)
        count = max(10, 240 // len(free))
        together = np.linspace(-3, 6, count)[:, None]
        roles = random.normal(0, 1.5, (count, 3))[:, (self.equations.pest + 2 * self.equations.enemy)[free]]
        decades = np.where(np.arange(count)[:, None] % 2, together, roles + random.normal(0, 0.5, (count, len(free))))
        seeds = np.tile(self.base(face), (count, 1))
        seeds[:, free] *= 10**decades * np.where(self.equations.signed[free], random.choice([-1, 1], decades.shape), 1)
        return seeds

    def guessed_seeds(self, guesses: Guesses) -> np.ndarray:
        seeds = np.tile(self.base(frozenset()), (len(guesses), 1))
        for seed, guess in zip(seeds, guesses, strict=True):
            for number in self.moving.intersection(range(len(guess))):
                seed[number] = guess[number] if guess[number] or self.equations.signed[number] else NEARLY_NONE
        return seeds

    def seeds(self, face: Face) -> np.ndarray:
        free = sorted(self.moving - face)
        if not free:
            return self.base(face)[None]
        on_grid = self._grid_seeds(face, free) if len(free) <= 2 else np.empty((0, len(self.units)))
        # Along a family of equilibria a rate may be zero throughout, and so change sign nowhere.
        return on_grid if len(on_grid) and not self.totals else np.vstack([on_grid, self._scattered_seeds(face, free)])

    def _sizes(self, points: np.ndarray) -> np.ndarray:
        return np.where(self.equations.signed, np.maximum(np.abs(points), self.units), points)

    def _equations(self, points: np.ndarray, free: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """(what must be 0, its slopes in logarithms): the per-capita rates and the totals, each row scaled to 1."""
        signed = self.equations.signed
        identity = np.eye(len(signed))
        size = self._sizes(points)
        miss = np.where(free, self.equations.growth(self.values, points) / size, 0.0)
        slope = self.equations.jacobian(self.values, points) * size[:, None, :] / size[:, :, None]
        slope = np.where(free[:, :, None] & free[:, None, :], slope - (miss * ~signed)[:, :, None] * identity, 0.0)
        # A rate that only the stand-ins for zero keep going is zero.
        is_idle = np.maximum(np.abs(miss), np.abs(slope).max(2)) < TRACE
        miss = np.where(is_idle, 0.0, miss)
        slope = np.where(free[:, :, None], np.where(is_idle[:, :, None], 0.0, slope), identity)
        if self.totals:
            own = points[:, : len(self.start)]
            gradients = np.zeros((len(points), self.totals.weights.shape[1], len(signed)))
            gradients[..., : len(self.start)] = self.totals.gradients(own)
            miss = np.hstack([miss, self.totals.at(own) - self.totals.at_start(np.array([self.start]))])
            slope = np.concatenate([slope, np.where(free[:, None], gradients * size[:, None], 0.0)], axis=1)
        row_size = np.abs(slope).max(2)
        is_met = (row_size == 0) & (np.abs(miss) < TRACE)
        row_size = np.where(is_met, 1.0, row_size)
        return miss / row_size, slope / row_size[..., None]

    def newton(self, points: np.ndarray, free: np.ndarray, steps: int = NEWTON_STEPS) -> np.ndarray:
        """`free` is [point, variable]. Returns those that converge."""
        signed = self.equations.signed
        found = [points[:0]]
        move = np.zeros(points.shape)
        reach = np.full(points.shape, LONGEST_MOVE)
        for _ in range(steps):
            miss, slope = self._equations(points, free)
            usable = np.isfinite(slope).all((1, 2)) & np.isfinite(miss).all(1)
            change = np.zeros(points.shape)
            change[usable] = _least_squares(slope[usable], miss[usable])
            # Across a steep response the method would leap to and fro for ever.
            has_overshot = (change * move < 0) & (np.abs(move) > SHORT_MOVE)
            reach = np.where(has_overshot, 0.5 * np.abs(move), np.minimum(MORE_REACH * reach, LONGEST_MOVE))
            move = np.clip(np.where(free, change, 0.0), -reach, reach)
            points = np.where(signed, points - move * self._sizes(points), points * np.exp(-move))
            done = usable & (np.abs(change) < CONVERGED).all(1)
            found.append(points[done & (np.abs(miss) < SAME).all(1)])
            relative = np.where(free & ~signed, points / self.units, 1.0)
            going = usable & ~done & ((relative > 1e-6 * SEARCHED[0]) & (relative < 1e6 * SEARCHED[1])).all(1)
            points, free, move, reach = (one[going] for one in (points, free, move, reach))
            if not len(points):
                break
        return np.concatenate(found)

    def free_in(self, points: np.ndarray) -> np.ndarray:
        return (points != NEARLY_NONE) & np.isin(np.arange(self.equations.size), list(self.moving))

    def _eigenvalues(self, jacobian: np.ndarray, moving: list[int]) -> np.ndarray:
        if not self.totals:
            return np.linalg.eigvals(jacobian)
        units = np.array(self.units)[moving]
        within = scipy.linalg.null_space(self.totals.weights[0][:, moving] * units)
        return np.linalg.eigvals(within.T @ (jacobian * units / units[:, None]) @ within)

    def _with_lags(self, point: np.ndarray, moving: list[int]) -> tuple[str, np.ndarray]:
        equations = self.equations
        subjects = equations.subjects[equations.size :]
        is_moving = np.isin(subjects, moving)
        slopes = equations.delayed_jacobian(self.totals.values, point[equations.subjects])[moving]
        # In these sizes no unit upsets the rounding, and what only the stand-ins for zero carry is plain to see.
        sizes = np.where(point == NEARLY_NONE, self.units, self._sizes(point))
        slopes = slopes * sizes[equations.subjects] / sizes[moving, None]
        slopes[np.abs(slopes) < TRACE] = 0.0
        delayed = slopes[:, equations.size :][:, is_moving]
        lags = equations.lags_at_rest(self.totals.values, point)[is_moving]
        if not (np.isfinite(lags).all() and (lags >= 0).all()):
            return NOT_JUDGED, np.empty(0)
        longest = lags.max(initial=0.0) or 1.0
        roots = characteristic_roots(slopes[:, moving], delayed, np.searchsorted(moving, subjects[is_moving]), lags)
        if roots is None:
            return NOT_JUDGED, np.empty(0)
        nearest_zero = np.argsort(np.abs(roots))[: self.totals.weights.shape[1]]
        roots = np.delete(roots, nearest_zero[np.abs(roots[nearest_zero]) < ZERO_ROOT / longest])
        if any(term.integrand is not None for term in equations.terms):
            roots = roots[np.cumprod(np.abs(roots.imag) * longest < RESOLVED_ANGLE) > 0]
        if not len(roots):
            return NOT_JUDGED, roots
        if not (delayed * lags).any():
            return type_of(roots), roots
        return type_with_lags(roots, longest), roots[:MOST_ROOTS]

    def _sliding_type(self, jacobian: np.ndarray) -> tuple[str, np.ndarray]:
        eigenvalues, attracts = along_switch(jacobian)
        eigenvalues = eigenvalues[np.argsort(np.abs(eigenvalues))[self.totals.weights.shape[1] :]]
        kind = type_of(eigenvalues) if len(eigenvalues) else "stable point"
        return (f"{kind} on a switch" if attracts else "unstable point on a switch"), eigenvalues

    def described(self, point: np.ndarray, is_isolated: bool) -> Equilibrium:
        equations = self.equations
        is_zero = point == NEARLY_NONE
        moving = sorted(self.moving)
        uneven = np.where(is_zero, STILL_LESS * 10.0 ** (np.arange(len(point)) % 3), point)
        jacobian, other = equations.jacobian(self.values, np.array([point, uneven]))[:, moving][:, :, moving]
        scale = np.abs(jacobian).max(initial=0.0)
        if not (np.abs(jacobian - other) <= SAME * max(scale, 1.0) * (scale < 1 / STILL_LESS**0.2)).all():
            kind = SINGULAR
            eigenvalues = np.empty(0)
        elif any(self.lags) or (equations.has_delays and equations.formulas_of_terms):
            kind, eigenvalues = (NOT_JUDGED, np.empty(0)) if self.is_on_switch else self._with_lags(point, moving)
        elif self.is_on_switch:
            kind, eigenvalues = self._sliding_type(jacobian)
        else:
            eigenvalues = self._eigenvalues(np.where(np.abs(jacobian) < TRACE, 0.0, jacobian), moving)
            kind = type_of(eigenvalues) if len(eigenvalues) else "degenerate"
        state = np.where(is_zero, 0.0, point)
        pest, enemy = (float(state[role].sum()) for role in (equations.pest, equations.enemy))
        state[list(self.bystanders)] = np.nan
        return Equilibrium(
            tuple(state.tolist()), pest, enemy, kind, tuple(map(complex, eigenvalues)), is_isolated=is_isolated
        )

    def _apart(self, points: np.ndarray, point: np.ndarray, closeness: float) -> np.ndarray:
        moving = sorted(self.moving)
        return np.asarray((np.abs(points - point) > closeness * self._sizes(point))[:, moving].any(1))

    def distinct(self, points: np.ndarray) -> Found:
        """Each once, and one for each family."""
        free = self.free_in(points)
        slope = np.nan_to_num(self._equations(points, free)[1])
        # A density that matters to no rate is on its way to zero, and the point belongs to that face.
        is_tiny = free & ~self.equations.signed & (points < SAME * np.array(self.units))
        is_on_face = (is_tiny & (np.abs(slope).max(1) < FLAT)).any(1)
        is_flat = np.linalg.svd(slope, compute_uv=False)[:, -1] < FLAT
        # The one of a family that is nearest to the start, which is about half a unit, stands for it.
        order = np.argsort(np.abs(np.log(2 * self._sizes(points) / self.units) * free).sum(1), kind="stable")
        left = order[~is_on_face[order]]
        found: list[Equilibrium] = []
        faces: list[bytes] = []
        while len(left):
            first = left[0]
            is_alike = ~self._apart(points[left], points[first], SAME_IF_FLAT if is_flat[first] else SAME)
            is_kin = is_flat[first] & is_flat[left] & (free[left] == free[first]).all(1)
            faces.append(free[first].tobytes())
            if faces.count(faces[-1]) <= MOST_PER_FACE:
                found.append(self.described(points[first], not (is_kin & ~is_alike).any()))
            left = left[~(is_alike | is_kin)]
        crowded = f"Only {MOST_PER_FACE} equilibria are listed in which the same densities are zero: there are more."
        return Found(tuple(found), (crowded,) * (len(found) < len(faces)))
