"""The rightmost characteristic roots of an equilibrium with lags.

They are the eigenvalues of the history's Chebyshev collocation (Breda, Maset and Vermiglio, SIAM Journal on Scientific
Computing 27, 2005), kept where a finer one agrees.
"""

import numpy as np
import scipy

FEWEST_NODES, NODES_PER_RADIAN, FINER = 12, 0.6, 1.4
LARGEST_MATRIX = 1200
SAME_ROOT = 1e-8
FREQUENCIES = 0.5 ** np.arange(40)


def _fastest_swing(present: np.ndarray, delayed: np.ndarray) -> float:
    """No unstable root has a higher frequency: beyond it, nothing can outweigh a variable's own loss."""
    losses = np.maximum(-np.diag(present), 0.0)
    rest = np.abs(present + np.diag(losses)) + delayed
    highest = float(np.abs(np.linalg.eigvals(rest)).max())
    if not highest:
        return 0.0
    frequencies = highest * FREQUENCIES
    gains = np.abs(np.linalg.eigvals(rest / np.hypot(frequencies[:, None], losses)[..., None])).max(1)
    return float(frequencies[gains <= 1].min(initial=highest))


def _collocated(
    present: np.ndarray, slopes: np.ndarray, subjects: np.ndarray, lags: np.ndarray, nodes: int
) -> np.ndarray:
    """The state, and then each delayed variable at the nodes before now."""
    size = len(present)
    times = 0.5 * lags.max() * (np.cos(np.pi * np.arange(nodes + 1) / nodes) - 1)
    weights = (-1.0) ** np.arange(nodes + 1) * np.array([0.5, *[1.0] * (nodes - 1), 0.5])
    derivative = weights / weights[:, None] / (times[:, None] - times + np.eye(nodes + 1))
    derivative -= np.diag(derivative.sum(1))
    reading = scipy.interpolate.BarycentricInterpolator(times, np.eye(nodes + 1), wi=weights)(-lags)
    delayed = np.unique(subjects)
    matrix = np.zeros((size + nodes * len(delayed),) * 2)
    matrix[:size, :size] = present
    for index, variable in enumerate(delayed):
        own = np.array([variable, *range(size + index * nodes, size + (index + 1) * nodes)])
        matrix[np.ix_(own[1:], own)] = derivative[1:]
        matrix[:size, own] += slopes[:, subjects == variable] @ reading[subjects == variable]
    return np.linalg.eigvals(matrix).astype(complex)


def characteristic_roots(
    present: np.ndarray, slopes: np.ndarray, subjects: np.ndarray, lags: np.ndarray
) -> np.ndarray | None:
    """Rightmost first; nothing if the lags are too long to resolve. `slopes` is [rate, delayed term]."""
    identity = np.eye(len(present))
    present = present + (slopes * (lags == 0)) @ identity[subjects]
    matters = slopes.any(0) & (lags > 0)
    if not matters.any():
        return np.linalg.eigvals(present).astype(complex)
    slopes, subjects, lags = slopes[:, matters], subjects[matters], lags[matters]
    swing = _fastest_swing(present, np.abs(slopes) @ identity[subjects])
    nodes = FEWEST_NODES + int(NODES_PER_RADIAN * swing * lags.max())
    coarse = None
    while len(present) + nodes * len(np.unique(subjects)) <= LARGEST_MATRIX:
        roots = _collocated(present, slopes, subjects, lags, nodes)
        roots = roots[np.argsort(-np.real(roots), kind="stable")]
        if coarse is not None:
            agrees = np.abs(roots[:, None] - coarse).min(1) <= SAME_ROOT * (np.abs(roots) + 1 / lags.max())
            # The collocation's own eigenvalues, which are no roots, swing faster than it can resolve.
            is_resolved = np.abs(np.imag(roots)) * lags.max() * NODES_PER_RADIAN < nodes / FINER
            if (count := int(np.cumprod(agrees[agrees | is_resolved]).sum())) > 0:
                return roots[agrees | is_resolved][:count]
        coarse = roots
        nodes = int(FINER * nodes)
    return None
