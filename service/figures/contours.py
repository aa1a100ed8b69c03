"""Where a surface passes through zero."""

import contourpy
import numpy as np


def zero_line(xs: np.ndarray, ys: np.ndarray, surface: np.ndarray) -> tuple[np.ndarray, np.ndarray] | None:
    """(x, y), with NaN between pieces. `surface` is [row of y, column of x], and NaN where it has no value."""
    generator = contourpy.contour_generator(xs, ys, np.ma.masked_invalid(surface), line_type="ChunkCombinedNan")
    (points,) = generator.lines(0)[0]
    return None if points is None else (np.asarray(points)[:, 0], np.asarray(points)[:, 1])
