"""A figure in black and white: what colour told apart is told by dashes, symbols and greys."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from .description import GREY, Band, Bars, Cloud, Dots, Figure, Grid, Layer, Line, ReferenceLine

BLACK, MIDDLE, LIGHT, WHITE = "#000000", "#808080", "#BBBBBB", "#FFFFFF"
_SHADES = (BLACK, MIDDLE, LIGHT)
# Plain dashes and dots already mean unstable cycles, limits and jumps, so solid lines never take them.
_FOR_SOLID = ("solid", "dashdot", "longdash")
_SYMBOLS = ("circle", "diamond", "triangle-up", "triangle-down", "star", "x")
MOST_GREYS = 5
"""A map with more classes is hatched too."""
_HATCHES = ("", "////", "....", "xxxx", "||||")
_UNDER_HATCHES = (247, 237, 227, 217, 207)
LIGHTEST, LIGHTEST_BESIDE_HATCHES, DARKEST = 235, 190, 70


@dataclass(frozen=True)
class _Look:
    shade: str
    pattern: str


class _Looks:
    """Gives each colour and pattern a look of its own, the same in every panel, for as long as they last."""

    def __init__(self) -> None:
        self.given: dict[Hashable, _Look] = {}

    def take(self, colour: str, pattern: str, offered: Sequence[_Look]) -> _Look:
        free = (look for look in offered if look not in self.given.values())
        return self.given.setdefault((colour, pattern), next(free, offered[-1]))


def _is_background(colour: str) -> bool:
    return colour[:7] in (GREY, WHITE)


def _shaded(colour: str, shade: str) -> str:
    """With the colour's own transparency."""
    return shade + colour[7:]


def _line(line: Line | ReferenceLine, looks: _Looks) -> Line | ReferenceLine:
    if isinstance(line, Line) and line.is_halo:
        return line
    if _is_background(line.colour):
        return replace(line, colour=_shaded(line.colour, LIGHT if isinstance(line, ReferenceLine) else MIDDLE))
    dashes = _FOR_SOLID if line.dash == "solid" else (line.dash,)
    offered = [_Look(shade, dash) for dash in dashes for shade in (BLACK, MIDDLE)]
    look = looks.take(line.colour[:7], line.dash, [*offered, *(_Look(LIGHT, dash) for dash in dashes)])
    return replace(line, colour=_shaded(line.colour, look.shade), dash=look.pattern)


def _dots(dots: Dots, looks: _Looks) -> Dots:
    if _is_background(dots.colour):
        return dots if dots.colour == WHITE else replace(dots, colour=_shaded(dots.colour, MIDDLE))
    if not dots.listed:  # another layer's key explains its symbol
        return replace(dots, colour=_shaded(dots.colour, BLACK))
    offered = [_Look(shade, symbol) for symbol in (dots.symbol, *_SYMBOLS) for shade in (BLACK, MIDDLE)]
    look = looks.take(dots.colour[:7], dots.symbol, offered)
    return replace(dots, colour=_shaded(dots.colour, look.shade), symbol=look.pattern)


def _cloud(cloud: Cloud) -> Cloud:
    """Specks are too small to tell greys apart, so all that are data are black and need no key."""
    if cloud.stands_in or _is_background(cloud.colour):
        return replace(cloud, colour=LIGHT)
    return replace(cloud, colour=BLACK, listed=False)


def _grid(grid: Grid) -> Grid:
    if grid.contours:
        levels = np.linspace(LIGHTEST, DARKEST, len(grid.contours.colours)).astype(int)
        return replace(grid, contours=replace(grid.contours, colours=tuple("#" + f"{one:02X}" * 3 for one in levels)))
    if not grid.classes:
        return replace(grid, in_greys=True)
    numbers, areas = np.unique(grid.z[np.isfinite(grid.z)].astype(int), return_counts=True)
    # A hatch needs room, so the largest regions get those and leave the greys to the others.
    largest = numbers[np.argsort(-areas, kind="stable")].tolist() if len(numbers) > MOST_GREYS else []
    hatches = dict(zip(largest, _HATCHES, strict=False)) or dict(grid.hatches)
    plain = [number for number in numbers.tolist() if number not in hatches]
    lightest = LIGHTEST_BESIDE_HATCHES if hatches else LIGHTEST
    levels = dict(zip(plain, np.linspace(lightest, DARKEST, len(plain)).astype(int).tolist(), strict=True))
    levels |= dict(zip(largest, _UNDER_HATCHES, strict=False))
    greys = ("#" + f"{levels.get(number, 255):02X}" * 3 for number in range(len(grid.classes)))
    classes = tuple((name, grey) for (name, _), grey in zip(grid.classes, greys, strict=True))
    return replace(grid, classes=classes, hatches=hatches)


def in_black_and_white(figure: Figure) -> Figure:
    looks = _Looks()

    def redrawn(layer: Layer) -> Layer:
        match layer:
            case Line() | ReferenceLine():
                return _line(layer, looks)
            case Dots():
                return _dots(layer, looks)
            case Cloud():
                return _cloud(layer)
            case Grid():
                return _grid(layer)
            case Band():
                return replace(layer, colour=_shaded(layer.colour, MIDDLE))
            case Bars():
                look = looks.take(layer.colour, "bar", [_Look(shade, "bar") for shade in _SHADES])
                return replace(layer, colour=look.shade)

    return figure.with_each_layer(redrawn)
