"""The contours of a surface."""

import contourpy
import numpy as np

from .description import Contours
from .notation import raised

MOST_LEVELS, WIDE = 9, 30.0
"""A surface whose values differ by more than the second factor has its levels in logarithms."""
_BELOW, _ABOVE = ("#DDF1E8", "#00744F"), ("#FDE9DA", "#B04300")
"""From a limit outwards."""
_PLAIN = ("#EFEAFA", "#4B2E9E")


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


def _shades(ends: tuple[str, str], count: int) -> list[str]:
    first, last = (np.array([*bytes.fromhex(colour[1:])]) for colour in ends)
    return ["#" + bytes(shade.astype(int).tolist()).hex().upper() for shade in np.linspace(first, last, count)]


def contours_of(values: np.ndarray, limit: float | None) -> Contours:
    """Round levels. A limit is one of them, with other colours on either side. The extremes get none of their own."""
    low, high = np.nanquantile(values, [0.02, 0.98])
    log = bool(np.nanmin(values) >= 0 and high > WIDE * low and (limit is not None or low > 0))
    if log:
        low, high = np.log10(np.maximum([low, high], 1e-300))
    centre = 0.0 if limit is None else np.log10(limit) if log else limit
    extent = max(high - low, 1e-9 * abs(high), 1e-300)
    steps = 10 ** np.floor(np.log10(extent / MOST_LEVELS)) * np.array([1, 2, 5, 10])
    step = max(steps[extent / steps <= MOST_LEVELS][0], 0.5 * log)
    first = int(np.ceil((low - centre) / step))
    counts = np.arange(first, max(int(np.floor((high - centre) / step)), first + 1) + 1)
    below = int((counts <= 0).sum()) + (counts[-1] < 0)
    sides = [*reversed(_shades(_BELOW, below)), *_shades(_ABOVE, len(counts) + 1 - below)]
    colours = _shades(_PLAIN, len(counts) + 1) if limit is None else sides
    return Contours(tuple((centre + step * counts).tolist()), tuple(colours), log)


def level_labels(contours: Contours) -> list[str]:
    if not contours.log:
        return [f"{level:.10g}" for level in np.round(contours.levels, 12) + 0.0]
    is_long = max(map(abs, contours.levels)) >= 3 and all(level % 1 == 0 for level in contours.levels)
    return ["10" + raised(f"{level:.0f}") if is_long and level else f"{10**level:.3g}" for level in contours.levels]
