"""Levenberg and Marquardt's method from many points at once. SciPy's takes one, which would leave the lanes empty."""

import numpy as np

from .. import tasks
from .problem import Problem

FIRST_DAMPING, LEAST_DAMPING, MOST_DAMPING = 1e-2, 1e-12, 1e6
LONGEST_STEP = 2.0
FLATTEST = 1e-4
"""A coordinate is damped as if its curvature were at least this share of the mean."""


def _steps(gradient: np.ndarray, curvature: np.ndarray, damping: np.ndarray, held: np.ndarray) -> np.ndarray:
    diagonal = np.einsum("pii->pi", curvature)
    stiffness = np.maximum(diagonal, FLATTEST * np.median(diagonal, axis=1, keepdims=True)) + 1e-12
    moving = ~held
    matrix = np.where(moving[:, :, None] & moving[:, None], curvature, 0.0)
    matrix += np.eye(held.shape[1]) * np.where(moving, damping[:, None] * stiffness, 1.0)[:, None]
    steps = -np.linalg.solve(matrix, (gradient * moving)[..., None])[..., 0]
    # A coordinate that hardly matters may run far without holding the others back.
    is_idle = diagonal * LONGEST_STEP**2 < 1
    longest = np.abs(steps).max(1, where=~is_idle, initial=LONGEST_STEP, keepdims=True)
    return np.clip(steps * LONGEST_STEP / longest, -LONGEST_STEP, LONGEST_STEP)


def descend(
    problem: Problem, points: np.ndarray, rounds: int, enough: float, fixed: np.ndarray | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """(points, costs). Each stops once its cost falls by less than `enough`. `fixed` is [point, coordinate]."""
    low, high = problem.low, problem.high
    points = np.clip(points, low, high)
    now = problem.local(points)
    damping = np.full(len(points), FIRST_DAMPING)
    going = np.arange(len(points))
    for _ in range(rounds):
        tasks.current().check()
        gradient = now.gradient[going]
        held = ((points[going] <= low) & (gradient > 0)) | ((points[going] >= high) & (gradient < 0))
        held |= False if fixed is None else fixed[going]
        steps = _steps(gradient, now.curvature[going], damping[going], held)
        tried = np.clip(points[going] + steps, low, high)
        there = problem.local(tried)
        gains = now.cost[going] - there.cost
        better = going[gains > 0]
        points[better] = tried[gains > 0]
        for name in ("cost", "gradient", "curvature"):
            getattr(now, name)[better] = getattr(there, name)[gains > 0]
        is_done = (np.abs(gains) < enough) & (damping[going] <= FIRST_DAMPING)
        damping[going] = np.maximum(damping[going] * np.where(gains > 0, 0.2, 8.0), LEAST_DAMPING)
        going = going[~is_done & (damping[going] < MOST_DAMPING)]
        if not len(going):
            break
    return points, now.cost
