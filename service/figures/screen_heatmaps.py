"""A heatmap for the page: an image, which the canvas can draw, and a trace for its colour bar and for hovering."""

import base64
import io
from functools import cache
from typing import Any

import numpy as np
from PIL import Image

from .description import GREYS, Heatmap, Span

VIRIDIS = ("#440154", "#482878", "#3E4989", "#31688E", "#26828E", "#1F9E89", "#35B779", "#6ECE58", "#B5DE2B", "#FDE725")
SHADES = 128
BAR_GAP, BAR_WIDTH = 8, 12
"""In pixels."""


def _colours(cells: Heatmap) -> tuple[str, ...]:
    return GREYS if cells.in_greys else VIRIDIS


@cache
def _palette(colours: tuple[str, ...]) -> bytes:
    stops = np.array([tuple(bytes.fromhex(colour[1:])) for colour in colours])
    places = np.linspace(0, len(colours) - 1, SHADES)
    channels = [np.interp(places, np.arange(len(colours)), channel) for channel in stops.T]
    return np.stack(channels, axis=1).round().astype(np.uint8).tobytes()


def as_png_address(image: Image.Image, **options: Any) -> str:
    buffer = io.BytesIO()
    image.save(buffer, "PNG", compress_level=1, **options)
    return "data:image/png;base64," + base64.b64encode(buffer.getvalue()).decode()


def placed_image(source: str, x_range: Span, y_range: Span, y: str, is_above: bool) -> dict[str, Any]:
    (left, right), (low, high) = x_range, y_range
    return {
        "source": source,
        "xref": "x",
        "yref": y,
        "x": left,
        "y": high,
        "sizex": right - left,
        "sizey": high - low,
        "sizing": "stretch",
        "layer": "above" if is_above else "below",  # the grid too
    }


def _covered(centres: np.ndarray) -> Span:
    half = (centres[1] - centres[0]) / 2
    return float(centres[0] - half), float(centres[-1] + half)


def heatmap_image(cells: Heatmap, y: str, is_above: bool) -> dict[str, Any]:
    low, high = cells.z_range
    shades = (cells.clipped[::-1] - low) / (high - low) * (SHADES - 1) + 0.5
    image = Image.fromarray(np.ascontiguousarray(np.nan_to_num(shades), np.uint8))
    image.putpalette(_palette(_colours(cells)))
    return placed_image(as_png_address(image), _covered(cells.x), _covered(cells.y), y, is_above)


def heatmap_style(cells: Heatmap, title: str, domain: list[float]) -> dict[str, Any]:
    """The colour bar stands beside its own panel, at a place that the canvas knows."""
    colours = _colours(cells)
    bar = {"x": 1, "xpad": BAR_GAP, "thickness": BAR_WIDTH, "outlinewidth": 0, "exponentformat": "power"}
    bar |= {"y": domain[0], "len": domain[1] - domain[0], "yanchor": "bottom", "ypad": 0}
    return {
        "type": "heatmap",
        "meta": "has-image",
        "colorscale": [[number / (len(colours) - 1), colour] for number, colour in enumerate(colours)],
        "zmin": cells.z_range[0],
        "zmax": cells.z_range[1],
        "colorbar": bar | {"title": {"text": title, "side": "right"}},
        "hoverongaps": False,
    }
