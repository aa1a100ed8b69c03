"""Equilibria of the uncontrolled ecology, and their type.

They are sought on each *face*: each set of densities that stay at zero once they are all there. Where a face leaves one
or two variables, a grid finds where their rates change sign. With more, Newton's method sets out from many points.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cache, lru_cache

import numpy as np
import sympy

from ..formulas.near_zero import vanishes
from ..formulas.numeric import Values
from ..formulas.symbolic import variables_in
from ..systems.case import Case
from ..systems.equations import Equations
from .on_switches import along_switch, with_share

SEARCHED = (1e-14, 1e14)
"""Times each variable's typical size."""
_GRID = np.concatenate(
    [np.geomspace(SEARCHED[0], 1e-8, 7), np.geomspace(1e-7, 1e5, 73), np.geomspace(3e5, SEARCHED[1], 18)]
)
_SIGNED_GRID = np.concatenate([-_GRID[::-2], _GRID[1::2]])
NEARLY_NONE, STILL_LESS = 1e-100, 1e-140  # stand in for 0, where x^p/x has no value
MOST_FACES, MOST_SEEDS, MOST_PER_FACE = 64, 200, 12
NEWTON_STEPS, CONVERGED, SAME, NEUTRAL = 60, 1e-9, 1e-6, 1e-11
FOLLOWING_STEPS = 10
NEAR_SWITCH = 1e-3
SINGULAR = "singular"
"""The rates have no derivative there, as at the origin of a ratio-dependent response."""
NOT_JUDGED = "equilibrium, stability not judged"
"""With a delay, the Jacobian does not decide it."""

Face = frozenset[int]
Guesses = tuple[tuple[float, ...], ...]


@dataclass(frozen=True)
class Equilibrium:
    state: tuple[float, ...]
    """NaN for a bystander, which need not come to rest."""
    pest: float
    enemy: float
    type: str
    eigenvalues: tuple[complex, ...]
    is_on_switch: bool = False

    @property
    def stable(self) -> bool:
        return self.type.startswith("stable")


def _type(eigenvalues: np.ndarray) -> str:
    real = np.real(eigenvalues)
    if np.abs(real).min() <= NEUTRAL * np.abs(eigenvalues).max():
        return "centre" if np.imag(eigenvalues[np.abs(real).argmin()]) else "degenerate"
    if real.min() < 0 < real.max():
        return "saddle"
    spirals = np.imag(eigenvalues[real.argmax()]) != 0
    return f"{'stable' if real.max() < 0 else 'unstable'} {'focus' if spirals else 'node'}"


@lru_cache(maxsize=256)
def _faces(equations: Equations, zero_constants: frozenset[int], moving: Face, always: Face) -> tuple[Face, ...]:
    """`always` holds constant variables that are zero."""
    zeros = {sympy.Symbol(f"c{number}"): sympy.S.Zero for number in zero_constants}
    rates = [rate.xreplace(zeros) for rate in equations.hoisted]
    uses = [variables_in(rate) for rate in rates]

    @cache
    def stays(number: int, zeros: Face) -> bool:
        return not rates[number].has(sympy.nan, sympy.zoo) and vanishes(rates[number], zeros)

    def largest_within(face: Face) -> Face:
        while leaving := {number for number in face if not stays(number, (face | always) & uses[number])}:
            face -= leaving
        return face

    found = [largest_within(moving - set(np.flatnonzero(equations.signed).tolist()))]
    for face in found:
        smaller = (largest_within(face - {number}) for number in sorted(face) if len(found) < MOST_FACES)
        found += [one for one in dict.fromkeys(smaller) if one not in found]
    return tuple(dict.fromkeys([frozenset(), *found]))


@dataclass(frozen=True)
class _Search:
    """All that the equilibria depend on."""

    equations: Equations
    items: tuple[tuple[str, float], ...]
    units: tuple[float, ...]
    fixed: tuple[tuple[int, float], ...]
    """Variables that never change, with their values."""
    bystanders: Face
    needs_pest: bool
    is_delayed: bool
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
        return self._grid_seeds(face, free) if len(free) <= 2 else self._scattered_seeds(face, free)

    def newton(self, points: np.ndarray, free: np.ndarray, steps: int = NEWTON_STEPS) -> np.ndarray:
        """In logarithms, on the per-capita rates. `free` is [point, variable]. Returns those that converge."""
        signed = self.equations.signed
        identity = np.eye(len(signed))
        found = [points[:0]]
        for _ in range(steps):
            size = np.where(signed, np.maximum(np.abs(points), self.units), points)
            per_capita = np.where(free, self.equations.growth(self.values, points) / size, 0.0)
            slope = self.equations.jacobian(self.values, points) * size[:, None, :] / size[:, :, None]
            slope = np.where(
                free[:, :, None] & free[:, None, :], slope - (per_capita * ~signed)[:, :, None] * identity, identity
            )
            row_size = np.abs(slope).max(2, keepdims=True)
            usable = np.isfinite(slope).all((1, 2)) & np.isfinite(per_capita).all(1) & (row_size > 0).all((1, 2))
            slope = (slope / row_size)[usable]
            miss = (per_capita[..., None] / row_size)[usable]
            points = points[usable]
            free = free[usable]
            size = size[usable]
            # A conserved quantity makes the matrix singular, and a line of equilibria of which any will do.
            singular = np.abs(np.linalg.det(slope)) < NEUTRAL
            change = np.linalg.solve(np.where(singular[:, None, None], identity, slope), miss)[..., 0]
            if singular.any():
                change[singular] = (np.linalg.pinv(slope[singular], NEUTRAL) @ miss[singular])[..., 0]
            move = np.clip(change, -1.5, 1.5)
            points = np.where(signed, points - move * size, points * np.exp(-move))
            done = (np.abs(change) < CONVERGED).all(1)
            found.append(points[done & (np.abs(miss) < SAME).all((1, 2))])
            relative = np.where(free & ~signed, points / self.units, 1.0)
            going = ~done & ((relative > 1e-6 * SEARCHED[0]) & (relative < 1e6 * SEARCHED[1])).all(1)
            points = points[going]
            free = free[going]
            if not len(points):
                break
        return np.concatenate(found)

    def _sliding_type(self, jacobian: np.ndarray) -> tuple[str, np.ndarray]:
        eigenvalues, attracts = along_switch(jacobian)
        kind = _type(eigenvalues) if len(eigenvalues) else "stable point"
        return (f"{kind} on a switch" if attracts else "unstable point on a switch"), eigenvalues

    def described(self, point: np.ndarray) -> Equilibrium:
        equations = self.equations
        is_zero = point == NEARLY_NONE
        moving = sorted(self.moving)
        uneven = np.where(is_zero, STILL_LESS * 10.0 ** (np.arange(len(point)) % 3), point)
        jacobian, other = equations.jacobian(self.values, np.array([point, uneven]))[:, moving][:, :, moving]
        scale = np.abs(jacobian).max(initial=0.0)
        if not (np.abs(jacobian - other) <= SAME * max(scale, 1.0) * (scale < 1 / STILL_LESS**0.2)).all():
            kind = SINGULAR
            eigenvalues = np.empty(0)
        elif self.is_delayed:
            kind = NOT_JUDGED
            eigenvalues = np.empty(0)
        elif self.is_on_switch:
            kind, eigenvalues = self._sliding_type(jacobian)
        else:
            eigenvalues = np.linalg.eigvals(jacobian) if moving else np.zeros(1)
            kind = _type(eigenvalues)
        state = np.where(is_zero, 0.0, point)
        pest, enemy = (float(state[role].sum()) for role in (equations.pest, equations.enemy))
        state[list(self.bystanders)] = np.nan
        return Equilibrium(tuple(state.tolist()), pest, enemy, kind, tuple(map(complex, eigenvalues)))

    def distinct(self, points: np.ndarray) -> list[np.ndarray]:
        found: list[np.ndarray] = []
        moving = sorted(self.moving)
        reach = SAME * np.where(self.equations.signed, self.units, 0.0)[moving]
        while len(points):
            first = points[0]
            if sum(((one == NEARLY_NONE) == (first == NEARLY_NONE)).all() for one in found) < MOST_PER_FACE:
                found.append(first)
            points = points[(np.abs(points - first)[:, moving] > SAME * np.abs(first[moving]) + reach).any(1)]
        return found


def _seeds_on_all_faces(search: _Search) -> np.ndarray:
    equations = search.equations
    zero_constants = frozenset(np.flatnonzero(equations.constants(search.values) == 0).tolist())
    always = frozenset(number for number, value in search.fixed if value == 0)
    faces = _faces(equations, zero_constants, search.moving, always)
    faces = [face for face in faces if not (search.needs_pest and equations.pest[list(face)].any())]
    return np.concatenate([search.seeds(face) for face in faces])


@lru_cache(maxsize=256)
@np.errstate(all="ignore")
def _find(search: _Search, guesses: Guesses | None) -> tuple[Equilibrium, ...]:
    if guesses == ():
        return ()
    seeds = search.guessed_seeds(guesses) if guesses else _seeds_on_all_faces(search)
    free = (seeds != NEARLY_NONE) & np.array([number in search.moving for number in range(search.equations.size)])
    points = search.newton(seeds, free, FOLLOWING_STEPS if guesses else NEWTON_STEPS)
    if search.is_on_switch:
        points = points[(points[:, -1] > 0) & (points[:, -1] < 1)]
    return tuple(map(search.described, search.distinct(points)))


def _on_switches(search: _Search, values: Mapping[str, float], guesses: Guesses | None = None) -> Iterator[Equilibrium]:
    for switch in search.equations.sliding:
        equations = with_share(search.equations, switch)
        items = tuple((name, values[name]) for name in equations.constants.names)
        mixed = replace(search, equations=equations, items=items, units=(*search.units, 1.0), is_on_switch=True)
        yield from (replace(point, state=point.state[:-1], is_on_switch=True) for point in _find(mixed, guesses))


def _search_of(case: Case) -> _Search:
    alone = case.uncontrolled().system
    equations = alone.equations
    return _Search(
        equations,
        items=tuple((name, case.complete[name]) for name in equations.constants.names),
        units=case.units,
        fixed=tuple((int(number), case.start[number]) for number in np.flatnonzero(alone.constants)),
        bystanders=frozenset(np.flatnonzero(alone.bystanders & ~alone.constants).tolist()),
        needs_pest=case.model.needs_pest,
        is_delayed=equations.has_delays and case.longest_lag > 0,
    )


def _in_order(*found: Equilibrium) -> tuple[Equilibrium, ...]:
    return tuple(sorted(found, key=lambda one: (one.pest, one.enemy)))


def equilibria(case: Case) -> tuple[Equilibrium, ...]:
    """Those that were found: there may be others. With t in the equations none is sought."""
    if case.system.equations.forced:
        return ()
    search = _search_of(case)
    return _in_order(*_find(search, None), *_on_switches(search, case.complete))


def followed_equilibria(case: Case, plain: Guesses, on_switches: Guesses) -> tuple[Equilibrium, ...]:
    """Those that continue the equilibria of nearby values. It is quick, but misses any that have only just appeared."""
    search = _search_of(case)
    return _in_order(*_find(search, plain), *_on_switches(search, case.complete, on_switches))


@np.errstate(all="ignore")
def equilibrium_near(case: Case, densities: np.ndarray, absent: np.ndarray) -> Equilibrium | None:
    """Where Newton's method leads from this state, with the absent densities held at zero."""
    search = _search_of(case)
    for point in _on_switches(search, case.complete):
        if np.allclose(np.where(absent, 0.0, densities), point.state, rtol=NEAR_SWITCH, atol=0):
            return point
    free = ~absent & np.isin(np.arange(len(absent)), list(search.moving))
    found = search.newton(np.where(absent, NEARLY_NONE, densities)[None], free[None])
    if not len(found):
        return None
    inflow = search.equations.growth(search.values, found[0])[absent]
    return search.described(found[0]) if (inflow < NEARLY_NONE**0.2).all() else None
