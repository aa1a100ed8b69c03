"""Points drawn from the likelihood, for bands and for decisions.

Each is the end of a short Markov chain. It begins on the normal approximation, and its Crank-Nicolson proposals
keep that distribution, so the chain has only to correct for a curved or lopsided likelihood.
"""

import math

import numpy as np

from .intervals import Curvature
from .problem import Problem

COUNT, ROUNDS = 200, 24
WIDEST = math.log(10)
"""The standard deviation of the prior round the estimate. It matters only where the counts say nothing."""
USUAL_ACCEPTANCE = 0.35


def drawn(problem: Problem, point: np.ndarray, curvature: Curvature, random: np.random.Generator) -> np.ndarray:
    """[draw, coordinate]"""
    variances, directions = np.linalg.eigh(curvature.covariance + 1e6 * curvature.flat.T @ curvature.flat)
    variances = np.maximum(variances, 1e-300)
    root = directions * np.sqrt(1 / (1 / variances + 1 / WIDEST**2))

    def excess(normals: np.ndarray) -> np.ndarray:
        """The logarithm of the density wanted, less that of the approximation."""
        shifts = normals @ root.T
        is_inside = ((problem.low <= point + shifts) & (point + shifts <= problem.high)) | curvature.at_bound
        likelihood = problem.likelihood.log_likelihood(problem.cost(np.clip(point + shifts, problem.low, problem.high)))
        wanted = likelihood - 0.5 * ((shifts / WIDEST) ** 2).sum(1)
        return np.where(is_inside.all(1), wanted, -np.inf) + 0.5 * (normals**2).sum(1)

    normals = np.zeros((COUNT, len(point)))
    now = excess(normals[:1]).repeat(COUNT)
    boldness = 1.0
    for _ in range(ROUNDS):
        proposed = math.sqrt(1 - boldness**2) * normals + boldness * random.normal(size=normals.shape)
        there = excess(proposed)
        accepted = np.log(random.random(COUNT)) < there - now
        normals[accepted], now[accepted] = proposed[accepted], there[accepted]
        boldness = min(1.0, boldness * math.exp(2 * (accepted.mean() - USUAL_ACCEPTANCE)))
    return np.clip(point + normals @ root.T, problem.low, problem.high)
