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
    """[point, further vector, vector]: how much of each vector's image lies outside the basis."""

    def errors(self, vectors: np.ndarray) -> np.ndarray:
        """For [point, vector, column]."""
        if self.leak is None:
            return np.zeros((len(vectors), vectors.shape[2]))
        return np.linalg.norm(self.leak @ vectors, axis=1)

    def eigenvalues(self) -> tuple[np.ndarray, np.ndarray]:
        """(the values, largest first; the residual of each)"""
        if self.leak is None:
            values = np.linalg.eigvals(self.matrix).astype(complex)
            errors = np.zeros(values.shape)
        else:
            values, vectors = np.linalg.eig(self.matrix)
            errors = self.errors(vectors)
        order = np.argsort(-np.abs(values), axis=1, kind="stable")
        return np.take_along_axis(values.astype(complex), order, 1), np.take_along_axis(errors, order, 1)

    def expanded(self, small: np.ndarray) -> np.ndarray:
        """From [point, ..., vector] to [point, ..., coordinate]."""
        return small if self.basis is None else np.einsum("p...v,pvc->p...c", small, self.basis)

    def reduced(self, vectors: np.ndarray) -> np.ndarray:
        """The other way round."""
        return vectors if self.basis is None else np.einsum("pvc,p...c->p...v", self.basis, vectors)

    def leading_vectors(self) -> np.ndarray:
        """In size, for the eigenvalue that lies furthest to the right."""
        values, vectors = np.linalg.eig(self.matrix)
        leading = np.take_along_axis(vectors, np.real(values).argmax(1)[:, None, None], axis=2)[..., 0]
        return np.abs(self.expanded(leading))

    def _fixed_point(self, miss: np.ndarray, neutral: float) -> np.ndarray:
        matrix = np.eye(self.matrix.shape[1]) - self.matrix
        small = self.reduced(miss)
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
        return self.expanded(self._fixed_point(miss, neutral))

    def error_of_fixed_point(self, miss: np.ndarray, neutral: float) -> np.ndarray:
        return self.errors(self._fixed_point(miss, neutral)[..., None])[:, 0]


@np.errstate(invalid="ignore", divide="ignore")
def _extend(basis: np.ndarray, rows: np.ndarray, place: int, vectors: np.ndarray) -> np.ndarray:
    """Puts what is new of each vector at this place. Returns its shares of the basis; the last is NaN if it is lost."""
    earlier = basis[rows, :place]
    is_lost = np.asarray(~np.isfinite(vectors).all(1))
    vectors = np.where(is_lost[:, None], 0.0, vectors)
    whole = np.linalg.norm(vectors, axis=1)
    shares = np.zeros((len(rows), place))
    for _ in range(2):  # the second pass takes out what rounding has left
        more = (earlier @ vectors[..., None])[..., 0]
        vectors -= (more[:, None] @ earlier)[:, 0]
        shares += more
    new = np.linalg.norm(vectors, axis=1)
    basis[rows, place] = np.where((new > EXHAUSTED * whole)[:, None], vectors / new[:, None], 0.0)
    return np.column_stack([shares, np.where(is_lost, np.nan, new)])


def arnoldi(
    linear_map: LinearMap, starts: np.ndarray, most: int, is_enough: Callable[[np.ndarray, Projection], np.ndarray]
) -> Projection:
    """On the span of the starts' images (Saad, Numerical Methods for Large Eigenvalue Problems, chapter 6).

    `starts` is [point, start, coordinate], and the images of a point's starts are found side by side.
    `is_enough` is asked now and then, for the points that are still going.
    """
    count, width, length = starts.shape
    basis = np.zeros((count, most + width, length))
    hessenberg = np.zeros((count, most + width, most))
    sizes = np.zeros(count, int)
    everyone = np.arange(count)
    for place in range(width):
        _extend(basis, everyone, place, starts[:, place])
    active = everyone[basis[:, :width].any((1, 2))]

    def projection(rows: np.ndarray) -> Projection:
        size = max(sizes[rows].max(initial=0), 1)
        is_used = np.arange(size) < sizes[rows, None]
        leak = hessenberg[rows[:, None], sizes[rows, None] + np.arange(width), :size]
        matrix = np.where(is_used[..., None], hessenberg[rows, :size, :size], 0.0)
        return Projection(matrix, basis[rows, :size], leak)

    next_check = FEWEST_VECTORS
    for size in range(width, most + 1, width):
        if not len(active):
            break
        newest = basis[active, size - width : size].reshape(-1, length)
        images = linear_map(active.repeat(width), newest).reshape(len(active), width, length)
        for own in range(width):
            shares = _extend(basis, active, size + own, images[:, own])
            hessenberg[active, : size + own + 1, size - width + own] = shares
        sizes[active] = size
        active = active[basis[active, size : size + width].any((1, 2)) & np.isfinite(images).all((1, 2))]
        if size >= next_check and len(active):
            next_check = int(BETWEEN_CHECKS * size) + 1
            active = active[~is_enough(active, projection(active))]
    return projection(everyone)
