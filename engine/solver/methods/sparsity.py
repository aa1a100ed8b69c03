"""What the implicit method needs to know of a Jacobian's zeros.

Without pivoting, the factors of a matrix stay within its *envelope*: from each row's and column's first entry to the
diagonal (George and Liu 1981, chapter 4). For a chain or a ring it grows like the number of variables.
Columns that share no row have one *colour*, and are found in one run of the tape (Curtis, Powell and Reid 1974).
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np
import scipy

from ..memory import records

HUB = 0.25
"""A variable that is coupled to more than this share of the others, as an enemy of all fields is, comes last."""


@dataclass(frozen=True)
class Sparsity:
    pivots: np.ndarray
    """Of records.PIVOT, in the order of elimination."""
    derivatives: np.ndarray
    """Of records.DERIVATIVE, by colour."""
    colours: np.ndarray
    """Of each variable."""
    entries: int


def _first_entries(coupled: np.ndarray, order: np.ndarray) -> np.ndarray:
    return coupled[np.ix_(order, order)].argmax(1)


def _order(coupled: np.ndarray) -> np.ndarray:
    """The variables' own, unless another has a smaller envelope."""
    is_hub = coupled.mean(1) > HUB
    others = np.flatnonzero(~is_hub)
    if len(others):
        graph = scipy.sparse.csr_matrix(coupled[np.ix_(others, others)])
        others = others[scipy.sparse.csgraph.reverse_cuthill_mckee(graph, symmetric_mode=True)]
    orders = (np.arange(len(coupled)), np.concatenate([others, np.flatnonzero(is_hub)]))
    return max(orders, key=lambda order: _first_entries(coupled, order).sum())


def _colours(reads: np.ndarray) -> np.ndarray:
    colours = np.full(len(reads), -1)
    for column in range(len(reads)):
        taken = set(colours[reads[reads[:, column]].any(0)].tolist())
        colours[column] = next(colour for colour in range(len(reads)) if colour not in taken)
    return colours


def sparsity_of(read_by_each_rate: Sequence[Collection[int]]) -> Sparsity:
    size = len(read_by_each_rate)
    reads = np.eye(size, dtype=bool)
    for row, columns in enumerate(read_by_each_rate):
        reads[row, [column for column in columns if column < size]] = True
    order = _order(reads | reads.T)
    pivots = np.zeros(size, records.PIVOT)
    pivots["variable"] = order
    pivots["first"] = _first_entries(reads | reads.T, order)
    ends = np.cumsum(2 * (np.arange(size) - pivots["first"]) + 1)
    pivots["diagonal"] = ends - 1
    colours = _colours(reads)
    rows, columns = np.nonzero(reads)
    derivatives = np.zeros(len(rows), records.DERIVATIVE)
    derivatives["row"], derivatives["column"] = rows, columns
    places = np.argsort(order)
    later, gap = np.maximum(places[rows], places[columns]), places[rows] - places[columns]
    derivatives["entry"] = pivots["diagonal"][later] - 2 * np.abs(gap) + (gap < 0)
    return Sparsity(pivots, derivatives[np.argsort(colours[columns], kind="stable")], colours, int(ends[-1]))
