"""Return maps of a line, for one pest and one enemy: a threshold's landing line, or a calendar's pest-free axis."""

from dataclasses import dataclass

import numpy as np

from ...cases.case import Case
from ...errors import InputError
from ...runs import orbits, returns, run_options
from ...runs.inputs.program import program_of
from ...runs.states import States
from ...systems.equations.ecology import ENEMY, PEST
from ...systems.system import Section
from ..invariant_sets.newton import polish
from ..invariant_sets.return_map import ReturnMap

SAMPLES, BISECTIONS = 400, 36
SUSPICIOUS_RISE, LEAST_JUMP = 3.0, 1e-4


class NoLineError(Exception):
    """The return map is not one of a line. The message says why."""


@dataclass(frozen=True)
class FixedPoint:
    enemy: float
    slope: float


@dataclass(frozen=True)
class LineMap:
    """The enemy density after one return, against the density before it."""

    pest: float
    pieces: list[tuple[np.ndarray, np.ndarray]]
    """Each is continuous."""
    discontinuities: list[float]
    fixed_points: list[FixedPoint]
    orbit: np.ndarray


@dataclass(frozen=True)
class _Line:
    case: Case
    through: States

    @property
    def enemy(self) -> int:
        return self.case.ecology.members(ENEMY)[0]

    def states(self, enemies: np.ndarray) -> States:
        states = self.through.repeated(len(enemies))
        states.density[:, self.enemy] = enemies
        states.log[:, self.enemy] = np.log(enemies)
        return states

    def run(self, enemies: np.ndarray) -> returns.Orbits:
        how = run_options.Run(states=self.states(enemies), accounts=True, tolerance=run_options.TOLERANCE)
        return orbits.iterate(self.case, {}, 0, 1, how)

    def image(self, run: returns.Orbits) -> np.ndarray:
        return run.states.density[:, 0, self.enemy]

    def breaks(self, enemies: np.ndarray) -> np.ndarray:
        """Narrow down each suspicious gap between samples. Where the image still jumps, returns the two sides."""
        run = self.run(enemies)
        image = self.image(run)
        done = np.where(run.ok, run.records.totals.itinerary[:, 0], -1)
        rise = np.abs(np.diff(image))
        neighbours = np.minimum(np.roll(rise, 1), np.roll(rise, -1))
        gaps = np.flatnonzero((np.diff(done) != 0) | (rise > SUSPICIOUS_RISE * neighbours + 1e-9 * np.abs(image).max()))
        sides = np.stack([enemies[gaps], enemies[gaps + 1]], 1)
        images = np.stack([image[gaps], image[gaps + 1]], 1)
        for _ in range(BISECTIONS if len(gaps) else 0):
            middle = sides.mean(1)
            found = self.image(self.run(middle))
            replaced = (np.abs(found - images[:, 0]) > np.abs(found - images[:, 1])).astype(int)
            sides[np.arange(len(gaps)), replaced] = middle
            images[np.arange(len(gaps)), replaced] = found
        return sides[np.abs(images[:, 0] - images[:, 1]) > LEAST_JUMP * np.abs(image).max()]

    def fixed_points(self, seeds: np.ndarray) -> list[FixedPoint]:
        if not len(seeds):
            return []
        states = self.states(seeds)
        own = ReturnMap(self.case, {}, len(seeds))
        if not (found := polish(own, states, np.ones(len(seeds), int), states.log == -np.inf)):
            return []
        sets = found.sets
        slopes = (np.einsum("pvv->pv", sets.jacobian) * sets.present).sum(1)
        return [
            FixedPoint(float(sets.states.density[i, self.enemy]), float(slopes[i])) for i in np.flatnonzero(sets.ok)
        ]


def _landing_line(case: Case) -> tuple[_Line, np.ndarray]:
    states = orbits.iterate(case, {}, 0, 40, run_options.PRECISE).reached(0)
    if not len(states):
        raise InputError("From this start no action was met: lower the threshold, or move the start.")
    pests, enemies = (states.total(case.ecology.members(role)) for role in (PEST, ENEMY))
    on_line = np.isclose(pests, pests[-1], rtol=1e-9, atol=0)
    if on_line.mean() < 0.5:
        raise NoLineError("The pest left by an action depends on the enemy, so the return map is not one of a line.")
    return _Line(case, states[-1]), enemies[on_line]


def _pest_free_axis(case: Case) -> tuple[_Line, np.ndarray]:
    (pest,), (enemy,) = map(case.ecology.members, (PEST, ENEMY))
    if case.model.needs_pest or not case.system.equations.self_generated[pest]:
        raise NoLineError("This ecology has no pest-free state.")
    run = orbits.iterate(case.at({case.ecology.start_names[pest]: 0.0}), {}, 0, 25)
    if run.reached(0).density[:, pest].any():
        raise NoLineError("The rules bring pests in, so there is no pest-free state.")
    return _Line(case, run.final[0]), np.concatenate([[case.start[enemy]], run.reached(0).density[:, enemy]])


def line_map(case: Case) -> LineMap:
    if case.system.has_delays:
        raise NoLineError("With a delay the next return depends on the whole history, so there is no map of a line.")
    if not case.ecology.is_pair or program_of(case.system).memory.timers or case.system.constants.any():
        raise NoLineError("Only one pest and one changing enemy, without after or wait, give a return map of a line.")
    line, orbit = _landing_line(case) if case.system.section == Section.RULE else _pest_free_axis(case)
    top = 1.5 * float(orbit[len(orbit) // 4 :].max()) or case.scales.enemy
    enemies = np.linspace(0, max(top, 1.05 * orbit.max()), SAMPLES + 1)[1:]
    breaks = line.breaks(enemies)
    enemies = np.unique(np.concatenate([enemies, breaks.ravel()]))
    run = line.run(enemies)
    image = line.image(run)
    parts = [part[run.ok[part]] for part in np.split(np.arange(len(enemies)), np.searchsorted(enemies, breaks[:, 1]))]
    seeds = np.array([enemies[part[i]] for part in parts for i in np.flatnonzero(np.diff(image[part] > enemies[part]))])
    return LineMap(
        pest=float(line.through.total(case.ecology.members(PEST))),
        pieces=[(enemies[part], image[part]) for part in parts if len(part)],
        discontinuities=breaks.mean(1).tolist(),
        fixed_points=line.fixed_points(seeds),
        orbit=orbit,
    )
