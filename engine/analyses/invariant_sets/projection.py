"""A linear map, for each of many points, as a small matrix: its own, or its projection by Arnoldi's method."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

NEARLY_SINGULAR = 1e-4
"""A smaller determinant calls for a closer look."""
EXHAUSTED = 1e-12
"""Of an image. If no more of it is new, the basis holds all that the map reaches."""
FEWEST_VECTORS, BETWEEN_CHECKS = 3, 1.3

LinearMap = Callable[[np.ndarray, np.ndarray], np.ndarray]
"""(points, their vectors) -> the images. One that could not be found is NaN."""


@dataclass(frozen=True)
class Projection:
    matrix: np.ndarray
    """[point, row, column]"""
    basis: np.ndarray | None = None
    """[point, vector, coordinate], orthonormal. None stands for the coordinates themselves."""
    leak: np.ndarray | None = None
    """[point, vector]: how much of each vector's image lies outside the basis."""

    def _errors(self, vectors: np.ndarray) -> np.ndarray:
        """For [point, vector, column]."""
        if self.leak is None:
            return np.zeros((len(vectors), vectors.shape[2]))
        return np.abs(np.einsum("pv,pvc->pc", self.leak, vectors))

    def eigenvalues(self) -> tuple[np.ndarray, np.ndarray]:
        """(the values, largest first; the residual of each)"""
        if self.leak is None:
            values = np.linalg.eigvals(self.matrix).astype(complex)
            errors = np.zeros(values.shape)
        else:
            values, vectors = np.linalg.eig(self.matrix)
            errors = self._errors(vectors)
        order = np.argsort(-np.abs(values), axis=1, kind="stable")
        return np.take_along_axis(values.astype(complex), order, 1), np.take_along_axis(errors, order, 1)

    def _expanded(self, small: np.ndarray) -> np.ndarray:
        return small if self.basis is None else np.einsum("pv,pvc->pc", small, self.basis)

    def leading_vectors(self) -> np.ndarray:
        """In size, for the eigenvalue that lies furthest to the right."""
        values, vectors = np.linalg.eig(self.matrix)
        leading = np.take_along_axis(vectors, np.real(values).argmax(1)[:, None, None], axis=2)[..., 0]
        return np.abs(self._expanded(leading))

    def _fixed_point(self, miss: np.ndarray, neutral: float) -> np.ndarray:
        matrix = np.eye(self.matrix.shape[1]) - self.matrix
        small = miss if self.basis is None else np.einsum("pvc,pc->pv", self.basis, miss)
        doubtful = ~(np.abs(np.linalg.det(matrix)) > NEARLY_SINGULAR)
        change = np.zeros_like(small)
        change[~doubtful] = np.linalg.solve(matrix[~doubtful], small[~doubtful, :, None])[..., 0]
        if doubtful.any():
            left, sizes, right = np.linalg.svd(matrix[doubtful])
            along = np.einsum("pij,pi->pj", left, small[doubtful]) / np.where(sizes > neutral, sizes, np.inf)
            change[doubtful] = np.einsum("pji,pj->pi", right, along)
        return change

    def fixed_point(self, miss: np.ndarray, neutral: float) -> np.ndarray:
        """The x with x = miss + map(x). It has no part along a direction whose multiplier is within `neutral` of 1."""
        return self._expanded(self._fixed_point(miss, neutral))

    def error_of_fixed_point(self, miss: np.ndarray, neutral: float) -> np.ndarray:
        return self._errors(self._fixed_point(miss, neutral)[..., None])[:, 0]


@np.errstate(invalid="ignore", divide="ignore")
def arnoldi(
    linear_map: LinearMap, start: np.ndarray, most: int, is_enough: Callable[[np.ndarray, Projection], np.ndarray]
) -> Projection:
    """On the span of each start's images (Saad, Numerical Methods for Large Eigenvalue Problems, chapter 6).

    `is_enough` is asked now and then, for the points that are still going.
    """
    count = len(start)
    basis = np.zeros((count, most + 1, start.shape[1]))
    hessenberg = np.zeros((count, most + 1, most))
    sizes = np.zeros(count, int)
    lengths = np.linalg.norm(start, axis=1)
    active = np.flatnonzero(lengths > 0)
    basis[active, 0] = start[active] / lengths[active, None]

    def projection(rows: np.ndarray) -> Projection:
        size = max(sizes[rows].max(initial=0), 1)
        is_used = np.arange(size) < sizes[rows, None]
        leak = hessenberg[rows, sizes[rows], :size]
        return Projection(hessenberg[rows, :size, :size] * is_used[..., None], basis[rows, :size], leak)

    next_check = FEWEST_VECTORS
    for size in range(1, most + 1):
        if not len(active):
            break
        earlier = basis[active, :size]
        image = linear_map(active, earlier[:, -1])
        is_lost = ~np.isfinite(image).all(1)
        image[is_lost] = 0.0
        whole = np.linalg.norm(image, axis=1)
        for _ in range(2):  # the second pass takes out what rounding has left
            shares = (earlier @ image[..., None])[..., 0]
            image -= (shares[:, None] @ earlier)[:, 0]
            hessenberg[active, :size, size - 1] += shares
        new = np.linalg.norm(image, axis=1)
        hessenberg[active, size, size - 1] = np.where(is_lost, np.nan, new)
        sizes[active] = size
        going = new > EXHAUSTED * whole
        active = active[going]
        basis[active, size] = image[going] / new[going, None]
        if size >= next_check and len(active):
            next_check = int(BETWEEN_CHECKS * size) + 1
            active = active[~is_enough(active, projection(active))]
    return projection(np.arange(count))
