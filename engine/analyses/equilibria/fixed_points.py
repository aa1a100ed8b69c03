"""The fixed points of a system's map over one period, stable or not: the equilibria of generations and of births.

Newton's method sets out from many points on each face, all side by side. The faces are found by trying the map.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...cases.case import Case
from ...runs import run_options
from ...runs.orbits import LEAST_LOG
from ...runs.pasts import with_constant_past
from ...runs.simulation import simulate
from ...runs.states import States
from ...systems.equations.families import family_of
from ...tasks import Arrays
from ..invariant_sets.newton import Polished, polish
from ..invariant_sets.return_map import ReturnMap
from ..invariant_sets.sets import InvariantSets
from .faces import MOST_FACES, Face
from .search import MOST_PER_FACE, MOST_ROOTS, SAME, Found, Guesses
from .stability import SINGULAR, Equilibrium, type_of_multipliers

SEARCHED = (1e-4, 1e6)
"""Times each variable's typical size: where the seeds lie."""
PROBES = (0.37, 0.011, 1e-4)
"""The same, for the states from which it is seen what stays at zero."""
SEEDS_IN_ONE_VARIABLE, FEWEST_SEEDS, SEEDS_WITH_LAGS = 160, 3, 8
MOST_APART = 6
"""The members of a larger family are zero only all together."""
NEWTON_STEPS, FINAL_STEPS, STEPS = 30, 8, 5000
SKIPPED, AVERAGED = 20, 24
"""Periods of the orbit whose mean is one more seed."""
LEAST = 1e-14
"""Of its typical size. A density below this is on its way to a face."""
STEEPEST = 300.0
"""A trace whose logarithm grows by more in one period has no multiplier, as under a root."""
NO_MULTIPLIER = 1e-13
"""Of 1. A smaller one is the rounding of 0."""


@dataclass(frozen=True)
class PeriodicState:
    state: States
    """At the end of a period."""
    logs: np.ndarray | None
    """The complex logarithms of its multipliers, largest first. None if the map has no derivative there."""
    is_isolated: bool


def _polished(return_map: ReturnMap, states: States, tolerance: float, steps: int) -> Polished | None:
    count = len(states)
    none_absent = np.zeros((count, states.size), bool)
    own = return_map.using(tolerance=tolerance)
    return polish(own, states, np.ones(count, int), none_absent, steps) if count else None


@np.errstate(all="ignore")
def _are_flat(sets: InvariantSets) -> np.ndarray:
    """Per set: a multiplier is 1."""
    return np.asarray(sets.spectrum().near_one(sets.map.neutral).any(1))


class FixedPointSearch:
    def __init__(self, case: Case, *, by_series: bool = False) -> None:
        self.case = case
        self.map = ReturnMap(case, {}, 1, run_options.Run(steps=STEPS, by_series=by_series))
        self.chart = self.map.chart
        size = self.chart.size
        self.units = self.chart.units[:size]
        self.moving = self.chart.free[:size]
        self.signed = case.system.equations.signed
        self.start = np.array(case.start)

    def _map_of(self, count: int) -> ReturnMap:
        return self.map.rows(np.zeros(count, int))

    def _marks(self, face: Face) -> np.ndarray:
        return np.isin(np.arange(self.chart.size), list(face))

    def _states(self, densities: np.ndarray) -> States:
        states = States.of(np.where(self.moving, densities, self.start), len(self.chart) - self.chart.size)
        return with_constant_past(self.chart, states, self._map_of(len(states)).lags)

    def _zeros_after(self, faces: list[Face]) -> list[Face]:
        """For each: what is zero one period after states on it. Nothing, if the map has no value there."""
        shares = np.outer(PROBES, np.linspace(1.0, 0.6, self.chart.size))
        probes = np.concatenate([np.where(self._marks(face), 0.0, shares * self.units) for face in faces])
        run = self._map_of(len(probes)).iterate(self._states(probes), 0, 1)
        is_zero = (run.final.log == -np.inf) & self.moving & ~self.signed
        ok = run.ok.reshape(len(faces), -1, 1)
        stays = is_zero.reshape(len(faces), len(PROBES), -1).all(1, where=ok) & ok.any(1)
        return [frozenset(np.flatnonzero(row).tolist()) for row in stays]

    @cached_property
    def emptied(self) -> Face:
        """The variables that end every period at zero, as larvae do that have all pupated."""
        return self._zeros_after([frozenset()])[0]

    def _largest_within(self, faces: list[Face]) -> list[Face]:
        faces = [face | self.emptied for face in faces]
        while True:
            smaller = [face & zeros | self.emptied for face, zeros in zip(faces, self._zeros_after(faces), strict=True)]
            if smaller == faces:
                return faces
            faces = smaller

    @cached_property
    def groups(self) -> list[Face]:
        """The variables that are tried at zero together."""
        ecology = self.case.ecology
        can_vanish = frozenset(np.flatnonzero(self.moving & ~self.signed).tolist())
        families = (ecology.members(family_of(ecology.variables[number])) for number in sorted(can_vanish))
        groups = (
            can_vanish.intersection(family if len(family) > MOST_APART else {number})
            for number, family in zip(sorted(can_vanish), families, strict=True)
        )
        return list(dict.fromkeys(groups))

    @cached_property
    def faces(self) -> list[Face]:
        everything = frozenset[int]().union(*self.groups)
        # Where all is zero a ratio has no value, so the faces next to that are tried in any case.
        tried = [frozenset(), everything, *self.groups, *(everything - group for group in self.groups)]
        found = dict.fromkeys(self._largest_within(tried))
        seen = set(tried)
        while len(found) <= MOST_FACES and (new := {face - one for face in found for one in self.groups} - seen):
            seen |= new
            found |= dict.fromkeys(self._largest_within(sorted(new, key=sorted)))
        pests = self.case.system.equations.pest
        return [face for face in found if not (self.case.model.needs_pest and (pests & self._marks(face)).any())]

    def _scattered(self, face: Face) -> np.ndarray:
        size = self.chart.size
        free = int((self.moving & ~self._marks(face)).sum())
        count = (
            SEEDS_WITH_LAGS if self.case.system.has_delays else max(SEEDS_IN_ONE_VARIABLE // max(free, 1), FEWEST_SEEDS)
        )
        random = np.random.default_rng(0)
        least, most = np.log10(SEARCHED)
        far = np.linspace(least, most, count + 2)[1:-1, None] * np.ones(size)
        groups = np.zeros(size, int)
        for label, group in enumerate(self.groups):
            groups[list(group)] = label
        near = random.normal(-0.3, 0.8, (count, size))[:, groups]
        decades = np.where(np.arange(count)[:, None] % 3 == 0, far, near)
        seeds = self.units * 10**decades * np.where(self.signed, random.choice([-1, 1], decades.shape), 1)
        return np.where(self._marks(face), 0.0, seeds[: count if free else 1])

    def _middles_of_orbits(self, faces: list[Face]) -> np.ndarray:
        """An orbit ends on a fixed point or swings around one, wherever that lies."""
        start = np.where(self.start == 0, PROBES[1] * self.units, self.start)
        starts = np.array([np.where(self._marks(face), 0.0, start) for face in faces])
        run = self._map_of(len(faces)).using(steps=AVERAGED * STEPS).iterate(self._states(starts), SKIPPED, AVERAGED)
        return np.concatenate([starts, run.states.density.mean(1)[run.ok]])

    def seeds(self) -> np.ndarray:
        faces = self.faces[:MOST_FACES]
        return np.concatenate([self._middles_of_orbits(faces), *map(self._scattered, faces)])

    @np.errstate(all="ignore")
    def guesses(self, seeds: np.ndarray) -> States:
        """With the conserved totals of the start."""
        if totals := self.map.totals:
            seeds = np.where(self.moving, seeds, self.start)
            targets = np.repeat(totals.at(self.start[None]), len(seeds), axis=0)
            seeds, is_restored = totals.restored(seeds, targets, ~self.moving | (seeds == 0))
            seeds = seeds[is_restored]
        return self._states(seeds)

    @np.errstate(all="ignore")
    def distinct(self, sets: InvariantSets, is_flat: np.ndarray, among: np.ndarray | bool = True) -> list[int]:
        """Each once, and one for each family of them: that nearest to the start."""
        points = sets.states.density
        sizes = np.where(self.signed, self.units, points)
        is_fading = self.moving & ~self.signed & (sets.states.log > -np.inf) & (points < LEAST * self.units)
        distance = (np.abs(points - self.start) / self.units)[:, self.moving].sum(1)
        left = np.flatnonzero(sets.ok & among & ~is_fading.any(1))
        left = left[np.argsort(distance[left], kind="stable")]
        found = []
        while len(left):
            found.append(first := int(left[0]))
            is_alike = (np.abs(points[left] - points[first]) <= SAME * sizes[first])[:, self.moving].all(1)
            is_kin = is_flat[first] & is_flat[left] & (sets.zeros[left] == sets.zeros[first]).all(1)
            left = left[~(is_alike | is_kin)]
        return found

    def _logs(self, sets: InvariantSets, row: int) -> np.ndarray | None:
        zeros = sets.zeros[[row]] & self.moving
        rare = InvariantSets(sets.map.rows(np.array([row])), sets.states[[row]], sets.period[[row]], zeros)
        if not rare.ok[0] or self.case.system.meeting_among(zeros[0] & ~self._marks(self.emptied)).sum() > 1:
            return None
        spectra = (rare.spectrum(wanted=MOST_ROOTS), rare.invasions(self.moving, MOST_ROOTS))
        logs = np.concatenate([one.logs[0] for one in spectra])
        count = int(self.moving.sum() - len(self.emptied) - rare.map.totals.counts[0])
        if self.case.system.has_delays:
            count = max(min(int((np.real(logs) > np.log(SAME)).sum()), MOST_ROOTS), 1)
        logs = logs[np.argsort(-np.real(logs), kind="stable")][:count]
        if np.real(logs).max(initial=0.0) > STEEPEST:
            return None
        # That of a trace comes from logarithms, and is right however small.
        is_rounding = (np.real(logs) < np.log(NO_MULTIPLIER)) & np.isin(logs, spectra[0].logs[0])
        return np.where(is_rounding, LEAST_LOG, logs)

    def from_seeds(self, seeds: np.ndarray, steps: int = NEWTON_STEPS) -> list[PeriodicState]:
        guesses = self.guesses(seeds)
        rough = _polished(self._map_of(len(guesses)), guesses, run_options.SWEEP_TOLERANCE, steps)
        return self.refined(rough.sets.states[self.distinct(rough.sets, _are_flat(rough.sets))]) if rough else []

    @np.errstate(all="ignore")
    def refined(self, states: States) -> list[PeriodicState]:
        if not (found := _polished(self._map_of(len(states)), states, run_options.TOLERANCE, FINAL_STEPS)):
            return []
        sets = found.sets
        is_flat = _are_flat(sets)
        return [
            PeriodicState(sets.states[row], self._logs(sets, row), not is_flat[row])
            for row in self.distinct(sets, is_flat)
        ]


def periodic_states_at(case: Case, varied: Arrays) -> list[list[PeriodicState]]:
    """For each point. Newton's method goes from the seeds of all side by side."""
    rows = range(run_options.point_count(varied))
    cases = (case.at({name: float(values[row]) for name, values in varied.items()}) for row in rows)
    searches = [FixedPointSearch(one, by_series=True) for one in cases]
    guesses = [search.guesses(search.seeds()) for search in searches]
    point = np.repeat(rows, [len(own) for own in guesses])
    together = ReturnMap(case, run_options.take(varied, point), len(point), searches[0].map.how)
    if not (rough := _polished(together, States.joined(guesses), run_options.SWEEP_TOLERANCE, NEWTON_STEPS)):
        return [[] for _ in searches]
    is_flat = _are_flat(rough.sets)
    return [
        search.refined(rough.sets.states[search.distinct(rough.sets, is_flat, point[rough.rows] == row)])
        for row, search in enumerate(searches)
    ]


def _just_after_next(case: Case, state: States) -> np.ndarray:
    """Natural rules at the same instant come later."""
    if not (case.ecology.next and len(case.system.actions) > 1):
        return state.density
    events = simulate(case, state=state, returns=1).events
    return events.after.density[events.rule == 0][-1]


def _described(case: Case, point: PeriodicState) -> Equilibrium:
    system = case.system
    state = np.where(system.bystanders & ~system.constants, np.nan, _just_after_next(case, point.state))
    pest, enemy = (float(state[role].sum()) for role in (system.equations.pest, system.equations.enemy))
    logs = np.empty(0, complex) if point.logs is None else point.logs
    is_zero = np.real(logs) <= LEAST_LOG
    angles = np.imag(logs)
    turns = np.cos(angles) + 1j * np.where(np.abs(angles) == np.pi, 0.0, np.sin(angles))
    multipliers = np.where(is_zero, 0.0, np.exp(np.real(logs)) * turns)
    return Equilibrium(
        tuple(state.tolist()),
        pest,
        enemy,
        SINGULAR if point.logs is None else type_of_multipliers(multipliers),
        tuple(map(complex, logs[~is_zero] / case.timetable.period)),
        is_isolated=point.is_isolated,
        multipliers=tuple(map(complex, multipliers)),
    )


def fixed_points(case: Case, guesses: Guesses | None = None) -> Found:
    """Without `guesses`, all that a search finds."""
    search = FixedPointSearch(case)
    if guesses == () or not search.moving.any():
        return Found(())
    if guesses:
        seeds = np.nan_to_num(np.array(guesses))
        return Found(tuple(_described(case, one) for one in search.from_seeds(seeds, 2 * FINAL_STEPS)))
    found = search.from_seeds(search.seeds())
    faces = [(one.state.log == -np.inf).tobytes() for one in found]
    kept = [one for place, one in enumerate(found) if faces[:place].count(faces[place]) < MOST_PER_FACE]
    remarks = {
        f"Only {MOST_FACES} of the ways in which some densities can stay at zero were searched for equilibria.": (
            len(search.faces) > MOST_FACES
        ),
        f"Only {MOST_PER_FACE} equilibria are listed in which the same densities are zero: there are more.": (
            len(kept) < len(found)
        ),
        "None was sought in which only some members of a large family are zero.": any(
            len(group) > 1 for group in search.groups
        ),
    }
    return Found(tuple(_described(case, one) for one in kept), tuple(filter(remarks.get, remarks)))
