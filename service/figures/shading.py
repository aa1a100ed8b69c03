"""Clouds of dots as an image, in which a pixel is the darker the more dots fall in it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .description import Cloud, Span

FEW_COLUMNS = 30
"""With fewer values than this, each is a round dot and not a stripe that reaches to the next."""
MOST_DISTINCT = 24
"""A column with no more occupied pixels than this shows a cycle, whose dots are all solid."""
FAINTEST, SOLID_AT = 0.16, 2.6
"""The opacity of a lone dot in a band, and the multiple of its column's usual density that is drawn solid."""
ROWS_PER_DOT = 220
ASPECT = 2.5
"""Of an image that has no column for each value."""


@dataclass(frozen=True)
class Raster:
    pixels: np.ndarray
    """[row from the top, column, red green blue alpha]"""
    x_range: Span
    y_range: Span


def _widened(image: np.ndarray, reach: int, axis: int) -> np.ndarray:
    """Each entry spreads over `reach` + 1 places, about evenly to both sides."""
    wide = np.moveaxis(image.copy(), axis, 0)
    for step in range(reach):
        target, source = (wide[1:], wide[:-1]) if step % 2 else (wide[:-1], wide[1:])
        np.maximum(target, source.copy(), out=target)
    return np.moveaxis(wide, 0, axis)


def _columns(clouds: Sequence[Cloud], x_range: Span, rows: int) -> tuple[int, Span, bool]:
    """(how many, what they cover, whether each is one value of a sweep)"""
    swept = clouds[0].swept
    if swept is None or swept.count < FEW_COLUMNS:
        return round(ASPECT * rows), x_range, False
    half = (swept.high - swept.low) / (swept.count - 1) / 2
    return swept.count, (swept.low - half, swept.high + half), True


def _opacity(counts: np.ndarray, columns: np.ndarray, occupied: np.ndarray) -> np.ndarray:
    """Of the pixels with dots. Each column is judged by its own density, so that a narrow band shows its folds as well
    as a wide one."""
    usual = np.bincount(columns, counts, len(occupied)) / np.maximum(occupied, 1)
    density = counts / (SOLID_AT * usual[columns])
    shaded = np.minimum(FAINTEST + (1 - FAINTEST) * density, 1)
    return np.where(occupied[columns] > MOST_DISTINCT, shaded, 1)


def raster(clouds: Sequence[Cloud], x_range: Span, y_range: Span, rows: int) -> Raster:
    """Where clouds overlap, the later one gives the colour."""
    columns, (left, right), is_swept = _columns(clouds, x_range, rows)
    counts = np.zeros(rows * columns, np.int32)
    owners = np.zeros(rows * columns, np.uint8)
    for number, cloud in enumerate(clouds):
        column = (cloud.x - left) * (columns / (right - left))
        row = (y_range[1] - cloud.y) * (rows / (y_range[1] - y_range[0]))
        inside = (column >= 0) & (column < columns) & (row >= 0) & (row < rows)
        places = row[inside].astype(np.intp) * columns + column[inside].astype(np.intp)
        np.add.at(counts, places, np.int32(1))
        owners[places] = number
    (inked,) = (counts > 0).nonzero()
    occupied = np.bincount(inked % columns, minlength=columns)
    opacity = _opacity(counts[inked], inked % columns, occupied) if is_swept else np.ones(len(inked))
    # With the opacity above the owner in one number, the darker of two neighbours brings its colour along.
    image = np.zeros((rows, columns), np.uint16)
    image.ravel()[inked] = (255 * opacity).astype(np.uint16) << 8 | owners[inked]
    dot = max(2, round(rows / ROWS_PER_DOT))
    if is_swept:
        lines = image * (occupied <= MOST_DISTINCT)
        across = min(dot - 1, round(dot * columns / (ASPECT * rows)) - 1)
        image = np.maximum(image, _widened(_widened(lines, dot - 1, 0), across, 1))
    else:
        size = 2 * dot if clouds[0].swept else dot
        image = _widened(_widened(image, size, 0), size, 1)
    palette = np.array([tuple(bytes.fromhex(f"{cloud.colour[1:7]}00")) for cloud in clouds], np.uint8)
    pixels = palette.take(image & 255, axis=0)
    pixels[..., 3] = image >> 8
    return Raster(pixels, (left, right), y_range)
