"""The derivatives of many expressions by the variables, for NumPy."""

from collections.abc import Sequence

import numpy as np

from .numeric import StateFormulas, Values
from .patterns import slopes_of, sums_in
from .symbolic import Expr, Variable


class Jacobian:
    """A long sum is differentiated once, and joined to all that reads it by the chain rule."""

    def __init__(self, expressions: Sequence[Expr], size: int) -> None:
        sums = sums_in(expressions)
        column_of = {one: size + place for place, one in enumerate(sums)}
        parts = [(row, term) for row, one in enumerate(sums) for term in one.args[0].args]
        parts += enumerate(expressions, start=len(sums))
        slopes: dict[tuple[int, int], Expr] = {}
        for row, expr in parts:
            for leaf, slope in slopes_of(expr).items():
                place = (row, leaf.number if isinstance(leaf, Variable) else column_of[leaf])
                slopes[place] = slopes[place] + slope if place in slopes else slope
        self._rows, self._columns = np.array(list(slopes), int).reshape(-1, 2).T
        self._slopes = StateFormulas(list(slopes.values()))
        self._shape = (len(sums) + len(expressions), size + len(sums))
        self._size = size

    @np.errstate(all="ignore")
    def __call__(self, values: Values, points: np.ndarray) -> np.ndarray:
        """[..., expression, variable]"""
        table = np.zeros((*points.shape[:-1], *self._shape))
        table[..., self._rows, self._columns] = self._slopes(values, points)
        direct, by_sums = table[..., : self._size], table[..., self._size :]
        sums = by_sums.shape[-1]
        for row in range(1, sums):
            direct[..., row, None, :] += by_sums[..., row, None, :row] @ direct[..., :row, :]
        return direct[..., sums:, :] + by_sums[..., sums:, :] @ direct[..., :sums, :] if sums else direct
