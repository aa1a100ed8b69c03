"""Where a surface passes through zero."""

import contourpy
import numpy as np


def zero_line(xs: np.ndarray, ys: np.ndarray, surface: np.ndarray) -> tuple[np.ndarray, np.ndarray] | None:
    """(x, y), with NaN between pieces. `surface` is [row of y, column of x], and NaN where it has no value."""
    # contourpy's usual entry takes longer to check and mask its arguments than the contour takes.
    generator = contourpy.SerialContourGenerator(
        np.full(surface.shape, xs),
        np.full(surface.shape, ys[:, None]),
        surface,
        ~np.isfinite(surface),
        corner_mask=True,
        line_type=contourpy.LineType.ChunkCombinedNan,
        fill_type=contourpy.FillType.OuterOffset,
        quad_as_tri=False,
        z_interp=contourpy.ZInterp.Linear,
    )
    (points,) = generator.lines(0)[0]
    return None if points is None else (np.asarray(points)[:, 0], np.asarray(points)[:, 1])
