"""Where to begin: the user's values, and the same model in the units of the counts."""

from functools import lru_cache

import numpy as np

from ..cases.case import Case
from ..formulas.numeric import StateFormulas, Values
from ..runs.simulation import simulate
from ..runs.status import Status
from ..systems.system import System
from .observations import Observations, members_of
from .unknowns import Unknowns

DIFFERENCE_STEP, STATES = 1e-6, 30
SCATTERS = (0.3, 0.7, 1.5)
TIME_SCATTER, SIZE_SCATTER = 1.2, 0.5
"""All are standard deviations of logarithms."""
RESCALED_SHARE = 0.75
SLOWER_SPEEDS = np.geomspace(0.7, 0.02, 128)


def at_first_counts(case: Case, unknowns: Unknowns, data: Observations) -> np.ndarray:
    """The user's point, with the first count in place of each free start. Stages keep their proportions."""
    point = unknowns.first.copy()
    for series, subject in enumerate(data.subjects):
        names = [case.ecology.start_names[number] for number in members_of(case.ecology, subject)]
        if not set(names) <= set(unknowns.free):
            continue
        for group, places in enumerate(unknowns.places[:, [unknowns.free.index(name) for name in names]]):
            first = data.counts[(data.series == series) & (data.groups == group) & (data.times == 0)]
            if len(first):
                wanted = max(first.mean(), data.offsets[series])
                point[places] = np.log(wanted / unknowns.unit[places].sum())
    return point


@lru_cache(maxsize=16)
def _next_values(system: System) -> tuple[list[int], StateFormulas]:
    changes = system.actions[0].changes
    return list(changes), StateFormulas([system.equations.without_delays(new) for new in changes.values()])


def _growth(case: Case, values: Values, states: np.ndarray) -> np.ndarray:
    """The rates, in which a generation counts as its change spread over its length."""
    rates = case.system.equations.growth(values, states)
    if case.ecology.next:
        numbers, next_values = _next_values(case.system)
        rates[:, numbers] += (next_values(values, states) - states[:, numbers]) / case.timetable.timings[0]["every"]
    return rates


@np.errstate(all="ignore")
def _dimensions(case: Case, free: list[str], sets: list[tuple[int, ...]]) -> np.ndarray:
    """[set, free name]: the powers of a factor by which the parameters grow when those variables do. Last comes speed.

    They solve, by least squares, Euler's relation for equations that keep their form.
    """
    values = case.complete
    states = np.array(case.units) * np.random.default_rng(0).uniform(0.1, 1, (STATES, len(case.units)))
    rates = _growth(case, values, states)
    shifted = (_growth(case, case.completed({name: values[name] * (1 + DIFFERENCE_STEP)}), states) for name in free)
    effects = np.stack([(one - rates) / DIFFERENCE_STEP for one in shifted], axis=-1)
    wanted = []
    for members in sets:
        is_member = np.isin(np.arange(len(case.units)), members)
        wanted.append(
            is_member * rates
            - (_growth(case, values, states * (1 + DIFFERENCE_STEP * is_member)) - rates) / DIFFERENCE_STEP
        )
    sizes = np.abs(effects).sum(-1, keepdims=True) + 1e-300
    matrix, targets = (
        np.nan_to_num(one / sizes, posinf=0, neginf=0) for one in (effects, np.stack([*wanted, rates], -1))
    )
    found = np.linalg.lstsq(matrix.reshape(-1, len(free)), np.clip(targets, -1e3, 1e3).reshape(-1, len(sets) + 1), 1e-4)
    return np.clip(found[0].T, -3, 3)


def _log_ratios(case: Case, data: Observations, sets: list[tuple[int, ...]]) -> np.ndarray:
    """Per series: how many times the model's mean the counts are."""
    run = simulate(case, float(data.times.max()), tolerance=1e-6, max_steps=5000)
    found = []
    for series, members in enumerate(sets):
        typical = sum(case.units[number] for number in members)
        mean = run.integral(members) / run.t_end if run.status == Status.OK else typical
        counted = data.counts[data.series == series].mean() + data.offsets[series]
        found.append(np.log(counted / np.clip(mean, 1e-2 * typical, 1e3 * typical)))
    return np.array(found)


def _columns(unknowns: Unknowns) -> list[int]:
    """Each unknown's place among the free names."""
    return [unknowns.free.index(unknown.name) for unknown in unknowns.listed]


def slowed(case: Case, unknowns: Unknowns, point: np.ndarray) -> np.ndarray:
    """[guess, coordinate]: the same orbit at slower and slower speeds."""
    (powers,) = _dimensions(case, unknowns.free, [])
    columns = _columns(unknowns)
    guesses = np.tile(point, (len(SLOWER_SPEEDS), 1))
    guesses[:, : len(unknowns)] = unknowns.times(
        point[: len(unknowns)], np.outer(np.log(SLOWER_SPEEDS), powers[columns])
    )
    return guesses


def scattered(
    case: Case, unknowns: Unknowns, data: Observations, count: int, random: np.random.Generator
) -> np.ndarray:
    """[guess, unknown]. The first is the user's, and the second the same in the units of the counts."""
    sets = [members_of(case.ecology, subject) for subject in data.subjects]
    ratios = _log_ratios(case, data, sets)
    uncounted = tuple(set(range(len(case.units))).difference(*sets))
    sets = [*sets, uncounted]
    ratios = np.append(ratios, ratios.mean())
    dimensions = _dimensions(case, unknowns.free, sets)
    for row, members in enumerate(sets):
        starts = [case.ecology.start_names[number] for number in members]
        dimensions[row] += np.isin(unknowns.free, starts) * (members is uncounted)
    sizes = (ratios + random.normal(0, SIZE_SCATTER, (count, len(sets)))) * (random.random((count, 1)) < RESCALED_SHARE)
    scales = np.hstack([sizes, random.normal(0, TIME_SCATTER, (count, 1))])
    scales[:2] = [[0.0] * (len(sets) + 1), [*ratios, 0.0]]
    counted_starts = [case.ecology.start_names[number] for members in sets[:-1] for number in members]
    spreads = random.choice(SCATTERS, (count, 1)) * np.where(np.isin(unknowns.free, counted_starts), 0.2, 1.0)
    spreads[:2] = 0.0
    columns = _columns(unknowns)
    jitter = (spreads * random.normal(size=spreads.shape))[:, columns]
    guesses = unknowns.times(at_first_counts(case, unknowns, data), (scales @ dimensions)[:, columns]) + jitter
    if (dates := unknowns.is_date).any():
        # No slope leads a date past a count, so it is tried anywhere among them.
        guesses[:2, dates] = unknowns.first[dates]
        guesses[2:, dates] = random.uniform(0, data.times.max(), (count - 2, dates.sum())) / unknowns.unit[dates]
    return guesses
