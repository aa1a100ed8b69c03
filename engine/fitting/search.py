"""The search for the best point: many guesses, fewer descents, and hops from the best of those."""

from dataclasses import dataclass, replace

import numpy as np

from .. import tasks
from ..runs.simulation import simulate
from .descent import descend
from .guesses import scattered, slowed
from .likelihoods import Forgiving, Lognormal
from .problem import Accuracy, Problem

MAX_STEPS, FEWEST_STEPS, STEP_ALLOWANCE = 50_000, 1500, 5
PRECISE = Accuracy(tolerance=1e-11, steps=MAX_STEPS)
GUESSES_PER_START, DESCENTS_PER_START, FINALISTS = 100, 4, 10
FEW_GROUPS, SLOWER_DESCENTS = 4, 3
STRETCHES = (0.2, 0.35, 0.55, 0.8)
"""A longer and longer stretch of the counts keeps oscillations and sprays in phase with them."""
WIDE_HOPS, SMALL_HOPS = (0.15, 0.5, 1.0), (0.03, 0.01, 0.003)
HOPS, MOST_HOP_ROUNDS = 12, 4
SAME_LIKELIHOOD = 0.02


@dataclass(frozen=True)
class BestFit:
    point: np.ndarray
    cost: float
    agreeing: int
    """How many descents from separate guesses reached it."""


def quick(problem: Problem) -> Problem:
    """With few steps for each run, so that wild guesses cost little."""
    data = problem.data
    usual = len(simulate(problem.case, float(data.times.max()), tolerance=1e-8, max_steps=MAX_STEPS).steps)
    steps = min(FEWEST_STEPS + STEP_ALLOWANCE * usual, MAX_STEPS)
    return replace(problem, accuracy=Accuracy(tolerance=1e-8, steps=steps))


def _forgiving(problem: Problem, share: float = 1.0) -> Problem:
    data = problem.data
    return replace(problem, likelihood=Forgiving(data.rows(data.times <= np.quantile(data.times, share))))


def _leading(points: np.ndarray, costs: np.ndarray, count: int) -> np.ndarray:
    return points[np.argsort(costs, kind="stable")[:count]]


def _roughly_fitted(problem: Problem, guesses: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    whole = _forgiving(problem)
    direct, gradual = (
        np.vstack([guesses[:2], _leading(guesses[2:], one.cost(guesses[2:]), count // 2 - 1)])
        for one in (whole, _forgiving(problem, STRETCHES[1]))
    )
    for number, share in enumerate(STRETCHES, start=1):
        part = _forgiving(problem, share)
        if len(part.data) >= 2 * len(problem.unknowns):
            gradual, _ = descend(part, gradual, 7, 1e-3)
        tasks.current().progress(0.1 * number)
    return descend(whole, np.vstack([gradual, direct]), 15, 1e-3)


def _with_shapes(problem: Problem, points: np.ndarray) -> np.ndarray:
    return np.hstack([points, np.zeros((len(points), problem.shapes))])


def _fitted_as_counts(problem: Problem, guesses: np.ndarray, count: int) -> np.ndarray:
    """Among many zeros, the logarithms can lead every descent away from the likelihood's optimum."""
    guesses = _with_shapes(problem, guesses)
    chosen = np.vstack([guesses[:2], _leading(guesses[2:], problem.cost(guesses[2:]), count // 2)])
    return _leading(*descend(problem, chosen, 20, 1e-2), FINALISTS // 2)


def is_same(cost: np.ndarray | float, best: float, problem: Problem) -> np.ndarray:
    likelihoods = problem.likelihood.log_likelihood(np.append(cost, best))
    return (likelihoods[-1] - likelihoods[:-1] < SAME_LIKELIHOOD) | (cost - np.float64(best) < 1e-9)


def polished(problem: Problem, point: np.ndarray) -> tuple[np.ndarray, float]:
    points, costs = descend(
        replace(problem, accuracy=PRECISE),
        point[None],
        60,
        1e-13 if isinstance(problem.likelihood, Lognormal) else 1e-9,
    )
    return points[0], float(costs[0])


def slower_if_as_good(problem: Problem, optimum: BestFit) -> BestFit:
    """A cycle that goes round once more between two counts passes through the same points as a slower one."""
    guesses = np.clip(slowed(problem.case, problem.unknowns, optimum.point), problem.low, problem.high)
    points, costs = descend(problem, _leading(guesses, problem.cost(guesses), SLOWER_DESCENTS), 40, 1e-4)
    if not is_same(float(costs.min()), optimum.cost, problem).all():
        return optimum
    return BestFit(*polished(problem, points[costs.argmin()]), optimum.agreeing)


def search(problem: Problem, starts: int, random: np.random.Generator) -> BestFit:
    """`problem` is a quick one. An optimum that only one descent reached is put to a second search."""
    first = _searched_once(problem, starts, random)
    if first.agreeing >= min(2, starts):
        return first
    better, worse = sorted((first, _searched_once(problem, starts, random)), key=lambda one: one.cost)
    confirms = bool(is_same(worse.cost, better.cost, problem).all())
    return replace(better, agreeing=better.agreeing + confirms * max(worse.agreeing, 1))


def _searched_once(problem: Problem, starts: int, random: np.random.Generator) -> BestFit:
    thinning = max(1.0, len(problem.data.labels) / FEW_GROUPS) ** 0.5
    count = max(4, round(DESCENTS_PER_START * starts / thinning))
    guesses = scattered(
        problem.case, problem.unknowns, problem.data, round(GUESSES_PER_START * starts / thinning), random
    )
    guesses = np.clip(guesses, problem.unknowns.low, problem.unknowns.high)
    finalists = _with_shapes(problem, _leading(*_roughly_fitted(problem, guesses, count), max(FINALISTS, starts)))
    if not isinstance(problem.likelihood, Lognormal):
        finalists = np.vstack([finalists, _fitted_as_counts(problem, guesses, count)])
    points, costs = descend(problem, finalists, 40, 1e-4)
    best = points[costs.argmin()]
    least = float(costs.min())
    tasks.current().progress(0.6)
    # Under a condition the cost jumps whenever a spray passes a count.
    sizes = (*WIDE_HOPS, *SMALL_HOPS, *SMALL_HOPS) if problem.case.system.has_conditions else WIDE_HOPS
    for _ in range(MOST_HOP_ROUNDS):
        spreads = np.resize(sizes, max(len(sizes), round(HOPS * len(sizes) / len(WIDE_HOPS) / thinning)))[:, None]
        hopped, reached = descend(problem, best + spreads * random.normal(size=(len(spreads), len(best))), 25, 1e-3)
        is_over = is_same(least, float(reached.min()), problem).all()
        if reached.min() < least:
            best = hopped[reached.argmin()]
            least = float(reached.min())
        if is_over:
            break
    agreeing = max(int(is_same(costs, least, problem).sum()), 1)
    return BestFit(*polished(problem, best), agreeing)
