"""Square blocks of the cells of a grid. Cells are numbered row by row."""

from functools import cached_property

import numpy as np

Shape = tuple[int, int]


def _sides(index: np.ndarray, length: int, stride: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Along one axis: (where each cell's block begins, where it ends, the cell's share of the way)"""
    first = np.minimum(index, max(length - 2, 0)) // stride * stride
    last = np.minimum(first + stride, length - 1)
    return first, last, (index - first) / np.maximum(last - first, 1)


class Blocks:
    """Those that hold some cells, with corners `stride` cells apart. A cell on a shared edge belongs to the later."""

    def __init__(self, shape: Shape, stride: int, cells: np.ndarray) -> None:
        rows, columns = np.divmod(cells, shape[1])
        bottom, top, up = _sides(rows, shape[0], stride)
        left, right, across = _sides(columns, shape[1], stride)
        corners = np.stack([row * shape[1] + column for row in (bottom, top) for column in (left, right)], axis=1)
        _, one_cell_each, of_cell = np.unique(corners[:, 0], return_index=True, return_inverse=True)
        self.cells = cells
        self.of_cell = of_cell
        self.corners = corners[one_cell_each]
        """[block, corner]"""
        self.weights = np.stack([one * other for one in (1 - up, up) for other in (1 - across, across)], axis=1)
        """[cell, corner]"""

    def __len__(self) -> int:
        return len(self.corners)

    def holding(self, chosen: np.ndarray) -> np.ndarray:
        """Per block: any of the chosen cells lies in it."""
        return np.bincount(self.of_cell[chosen], minlength=len(self)) > 0

    @cached_property
    def nearest_corners(self) -> np.ndarray:
        """Of each cell."""
        return self.corners[self.of_cell, self.weights.argmax(1)]

    def interpolated(self, at_corners: np.ndarray, chosen: np.ndarray) -> np.ndarray:
        """From [block, corner, number] to [chosen cell, number]. A number that all corners share stays exact."""
        first = at_corners[:, 0]
        rises = at_corners - first[:, None]
        blocks = self.of_cell[chosen]
        return first[blocks] + np.einsum("ck,ckn->cn", self.weights[chosen], rises[blocks])


def adjoining(shape: Shape, cells: np.ndarray, stride: int = 1) -> np.ndarray:
    """[cell, neighbour], diagonals included. At an edge of the grid, some come twice or are the cell itself."""
    rows, columns = np.divmod(cells, shape[1])
    steps = stride * np.arange(-1, 2)
    near_rows = np.clip(rows[:, None, None] + steps[:, None], 0, shape[0] - 1)
    near_columns = np.clip(columns[:, None, None] + steps, 0, shape[1] - 1)
    return (near_rows * shape[1] + near_columns).reshape(len(cells), steps.size**2)
