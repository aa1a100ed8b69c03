"""Return maps of a line: the landing line of a threshold control, or the pest-free axis of a calendar."""

from dataclasses import dataclass

import numpy as np

from ..errors import InputError
from ..runs import orbits
from ..systems.case import Case
from . import cycles

SAMPLES = 400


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


def _images(case: Case, pest: float, enemies: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """(image, defined, a code for what was done on the way)"""
    run = orbits.iterate(case, {}, 0, 1, states=orbits.states_from(pest, enemies), tolerance=orbits.TOLERANCE)
    return run.states[:, 0, 1], run.ok, np.where(run.ok, cycles.itinerary(run.records[:, 0]) @ [1e6, 1e3, 1], -1)


def _breaks(case: Case, pest: float, enemies: np.ndarray) -> np.ndarray:
    """Narrow down each suspicious gap between samples. Where the image still jumps, returns the two sides."""
    image, _, done = _images(case, pest, enemies)
    rise = np.abs(np.diff(image))
    neighbours = np.minimum(np.roll(rise, 1), np.roll(rise, -1))
    gaps = np.flatnonzero((np.diff(done) != 0) | (rise > 3 * neighbours + 1e-9 * np.abs(image).max()))
    sides, images = np.stack([enemies[gaps], enemies[gaps + 1]], 1), np.stack([image[gaps], image[gaps + 1]], 1)
    for _ in range(36 if len(gaps) else 0):
        middle = sides.mean(1)
        found = _images(case, pest, middle)[0]
        replaced = (np.abs(found - images[:, 0]) > np.abs(found - images[:, 1])).astype(int)
        sides[np.arange(len(gaps)), replaced], images[np.arange(len(gaps)), replaced] = middle, found
    return sides[np.abs(images[:, 0] - images[:, 1]) > 1e-4 * np.abs(image).max()]


def line_map(case: Case) -> LineMap:
    if case.system.has_levels:
        run = orbits.iterate(case, {}, 0, 40, tolerance=orbits.TOLERANCE, brief=True)
        states = run.reached(0)
        if not len(states):
            raise InputError("From this start the pest never reaches the threshold: lower it, or move the start.")
        pest = float(states[-1, 0])
        orbit = states[np.isclose(states[:, 0], pest, rtol=1e-9, atol=0), 1]
        if len(orbit) < len(states) / 2:
            raise InputError("The pest left by an action depends on the enemy, so the return map is not one of a line.")
    else:
        pest, run = 0.0, orbits.iterate(case.starting(0.0, case.start[1]), {}, 0, 25, brief=True)
        orbit = np.concatenate([[case.start[1]], run.reached(0)[:, 1]])
    top = 1.5 * float(orbit[len(orbit) // 4 :].max()) or case.scales.enemy
    enemies = np.linspace(0, max(top, 1.05 * orbit.max()), SAMPLES + 1)[1:]
    breaks = _breaks(case, pest, enemies)
    enemies = np.unique(np.concatenate([enemies, breaks.ravel()]))
    image, defined, _ = _images(case, pest, enemies)
    parts = [part[defined[part]] for part in np.split(np.arange(len(enemies)), np.searchsorted(enemies, breaks[:, 1]))]
    seeds = np.array([enemies[part[i]] for part in parts for i in np.flatnonzero(np.diff(image[part] > enemies[part]))])
    fixed = []
    if len(seeds):
        absent = np.tile([pest == 0 and case.program.rates.self_generated[0], False], (len(seeds), 1))
        found = cycles.polish(
            case, {}, orbits.chart(case, orbits.states_from(pest, seeds)), np.ones(len(seeds), int), absent
        )
        places = orbits.from_chart(case, found.points)[:, 1]
        fixed = [FixedPoint(float(places[i]), float(np.trace(found.jacobian[i]))) for i in np.flatnonzero(found.found)]
    pieces = [(enemies[part], image[part]) for part in parts if len(part)]
    return LineMap(pest, pieces, breaks.mean(1).tolist(), fixed, orbit)
