"""What a figure shows, apart from how it is drawn. No text holds markup. NaN in a line is a gap."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from ...engine.errors import InputError, unknown

# After Okabe and Ito's colour-blind safe palette. Each shows on white and on the dark theme.
ROW_LETTERS = 24
"""In a line of the name of a row."""
PEST, ENEMY, ACCENT, GREY, FAINT = "#D55E00", "#1C86C8", "#009E73", "#80868F", "#80868F77"
SERIES = ("#8B6BD9", "#009E73", "#E69F00", "#CC79A7", "#56B4E9", "#A0763B")
GREYS = ("#F0F0F0", "#000000")
"""The ends of a heatmap's scale in black and white."""

FRAME = "frame"
"""The name of the edges and labels of a cube."""

Span = tuple[float, float]


@dataclass(frozen=True)
class Line:
    name: str
    x: np.ndarray
    y: np.ndarray
    colour: str = GREY
    width: float = 1.6
    dash: str = "solid"  # or "dash", "dot", "dashdot", "longdash"
    listed: bool = True
    """Shown in the legend."""
    snaps: bool = False
    """A click near it counts as one right on it."""
    is_halo: bool = False
    """It only sets off another line, and is no data."""
    in_cube: np.ndarray | None = None
    """In three dimensions: [point, axis], each from -1 to 1. Then x and y are its projection."""
    point_size: float = 0
    """Of a dot at each point. Then the line is faint, and with no width it is not drawn."""

    @property
    def stroke_colour(self) -> str:
        return self.colour[:7] + "66" if self.point_size else self.colour


@dataclass(frozen=True)
class Dots:
    name: str
    x: np.ndarray
    y: np.ndarray
    colour: str = GREY
    size: float = 7
    symbol: str = "circle"  # or "circle-open", "diamond", "star", "triangle-up", "triangle-down", "x"
    labels: tuple[str, ...] = ()
    listed: bool = True
    is_marker: bool = False
    """Shows where the sliders stand, which an export leaves out unless asked."""
    snaps: bool = False
    in_cube: np.ndarray | None = None
    placing: tuple[str, ...] = ()
    """Of each label: "top right", "top left", "bottom left" or "middle center"."""

    @property
    def corners(self) -> list[str]:
        """By default they take turns, so that neighbours stay apart."""
        return list(self.placing) or [("top right", "bottom left")[i % 2] for i in range(len(self.labels))]


@dataclass(frozen=True)
class Spacing:
    low: float
    high: float
    count: int


@dataclass(frozen=True)
class Cloud:
    """Dots so many that they are drawn as an image. Its panel and figure must have ranges."""

    name: str
    x: np.ndarray
    y: np.ndarray
    colour: str = GREY
    listed: bool = True
    stands_in: bool = False
    """Drawn on the axis, for values that have no dots."""
    swept: Spacing | None = None
    """The evenly spaced values of x, if it takes only those. Then the dots are shaded by their density."""
    only_shades: bool = False
    """Further dots of the same orbits, far too many to list as data."""


@dataclass(frozen=True)
class Band:
    name: str
    x: np.ndarray
    low: np.ndarray
    high: np.ndarray
    colour: str
    listed: bool = True


@dataclass(frozen=True)
class Bars:
    """Horizontal, one for each of the panel's rows."""

    name: str
    values: np.ndarray
    colour: str
    errors: np.ndarray | None = None
    listed: bool = True


@dataclass(frozen=True)
class Contours:
    """Filled ones, in place of a grid's cells."""

    levels: tuple[float, ...]
    """Evenly spaced, in z or else in its log10."""
    colours: tuple[str, ...]
    """Below the first level, between each two, and above the last."""
    log: bool = False

    @np.errstate(all="ignore")
    def scaled(self, z: np.ndarray) -> np.ndarray:
        return np.log10(np.maximum(z, 1e-300)) if self.log else z

    def heights(self, z: np.ndarray) -> np.ndarray:
        """To draw. Beside an extreme value, all the levels would crowd at one end of a cell."""
        step = self.levels[1] - self.levels[0]
        return np.clip(self.scaled(z), self.levels[0] - 9 * step, self.levels[-1] + 9 * step)


@dataclass(frozen=True)
class Grid:
    """z[row of y, column of x]. With `classes`, z numbers them."""

    name: str
    x: np.ndarray
    y: np.ndarray
    z: np.ndarray
    classes: tuple[tuple[str, str], ...] = ()
    """(name, colour)"""
    diverging: bool = False
    in_greys: bool = False
    hatches: Mapping[int, str] = field(default_factory=dict)
    """By class, in matplotlib's spelling."""
    contours: Contours | None = None


@dataclass(frozen=True)
class Heatmap(Grid):
    """A family's members, y = 1, 2, 3..., at evenly spaced times. It has its panel to itself."""

    z_range: Span = (0.0, 1.0)
    """That of the colours."""

    @property
    def clipped(self) -> np.ndarray:
        return self.z.clip(*self.z_range)

    @property
    def ticks(self) -> list[int]:
        """Whole numbers, the first member among them."""
        count = len(self.y)
        step = next(step for step in (2, 5, 10, 20, 50, 100, count) if count <= 3 * step)
        return [1, *range(step + (step == 2), count + 1, step)]


@dataclass(frozen=True)
class ReferenceLine:
    """A straight line across the panel, at one x or one y."""

    name: str
    x: float | None = None
    y: float | None = None
    colour: str = GREY
    dash: str = "dash"
    listed: bool = True
    is_marker: bool = False


Layer = Line | Dots | Cloud | Band | Bars | Grid | ReferenceLine


@dataclass(frozen=True)
class Panel:
    y_label: str
    layers: tuple[Layer, ...]
    y_range: Span | None = None
    log_y: bool = False
    rows: tuple[str, ...] = ()
    """Names for y = 0, 1, 2... from the top down."""
    height: float = 1.0
    title: str = ""
    pixel_rows: int = 400
    """Of the image of its clouds on a screen."""
    begins: str = ""
    """As for a figure."""

    @property
    def heatmap(self) -> Heatmap | None:
        return next((layer for layer in self.layers if isinstance(layer, Heatmap)), None)


@dataclass(frozen=True)
class Cube:
    """The frame of a portrait in three dimensions, and from where it is seen, in degrees."""

    labels: tuple[str, ...]
    ranges: tuple[Span, ...]
    turn: float
    tilt: float


@dataclass(frozen=True)
class Figure:
    """Panels above one another, on one x axis."""

    id: str
    title: str
    x_label: str
    panels: tuple[Panel, ...]
    x_range: Span | None = None
    sets: dict[str, str] = field(default_factory=dict)
    """The parameters that a click in the first panel sets, by axis."""
    powers_of_ten: bool = False
    """The axes show logarithms of those parameters."""
    hint: str = ""
    tall: float = 1.0
    signed: tuple[str, ...] = ()
    """The starts among `sets` that may be negative."""
    begins: str = ""
    """The ISO date of x = 0, if x is in days and shown as dates."""
    caption: str = ""
    """It stands below an exported plot."""
    only_if_named: bool = False
    """A page or a report leaves it out."""
    record: str = ""
    """How it was made, for the metadata of its file."""
    cube: Cube | None = None
    """Its one panel then has no axes of its own."""
    beside: "tuple[Figure, ...]" = ()
    """Further figures, which are laid out with this one as (a), (b), (c)... under its title and one legend."""
    subtitle: str = ""
    """It follows that letter."""

    @property
    def parts(self) -> "tuple[Figure, ...]":
        return (replace(self, beside=()), *self.beside) if self.beside else (self,)

    @property
    def all_panels(self) -> list[Panel]:
        return [panel for part in self.parts for panel in part.panels]

    def grid(self, most_across: int) -> tuple[int, int]:
        """(rows, columns) for its parts."""
        count = len(self.parts)
        across = max(min(count, most_across, 2 if count == 4 else 3), 1)
        return -(-count // across), across

    def with_each_part(self, change: "Callable[[Figure], Figure]") -> "Figure":
        first, *others = map(change, self.parts)
        return replace(first, beside=tuple(others))

    def with_each_layer(self, change: Callable[[Layer], Layer | None]) -> "Figure":
        """Any that it makes None is left out."""

        def changed(panel: Panel) -> Panel:
            return replace(panel, layers=tuple(filter(None, map(change, panel.layers))))

        return self.with_each_part(lambda part: replace(part, panels=tuple(map(changed, part.panels))))

    @property
    def axes(self) -> str:
        return f"{self.panels[0].y_label} against {self.x_label}"

    @property
    def axis_names(self) -> list[str]:
        """x, and y, y2, y3... from the top panel down."""
        return ["x", "y", *(f"y{number}" for number in range(2, len(self.panels) + 1))]


@dataclass(frozen=True)
class Key:
    name: str
    colour: str
    look: str  # a dash, a symbol or "patch"
    hatch: str = ""


def legend(figure: Figure) -> list[Key]:
    keys: dict[str, Key] = {}
    for layer in (layer for panel in figure.all_panels for layer in panel.layers):
        if isinstance(layer, Grid):
            shown = np.unique(layer.z[np.isfinite(layer.z)]).astype(int) if layer.classes else []
            for number in shown:
                name, colour = layer.classes[number]
                keys[name] = Key(name, colour, "patch", layer.hatches.get(number, ""))
        elif layer.listed and (isinstance(layer, ReferenceLine | Bars) or len(layer.x)):
            is_dots = isinstance(layer, Cloud) or (isinstance(layer, Line) and not layer.width)
            look = "circle" if is_dots else getattr(layer, "dash", getattr(layer, "symbol", "patch"))
            keys.setdefault(layer.name, Key(layer.name, layer.colour, look))
    return list(keys.values())


def lettered(number: int, part: Figure) -> str:
    return f"({chr(ord('a') + number)}) " + part.subtitle


def without_markers(figure: Figure) -> Figure:
    return figure.with_each_layer(lambda one: None if isinstance(one, Dots | ReferenceLine) and one.is_marker else one)


def within(figure: Figure, limits: Mapping[str, Span]) -> Figure:
    """`limits` are by the name of the axis."""
    if figure.beside:
        return figure.with_each_part(lambda part: within(part, limits))
    if figure.cube:
        raise InputError("A portrait in three dimensions takes no limits.")
    for name in limits:
        if name not in figure.axis_names:
            raise unknown("axis of this plot", name, figure.axis_names)
    panels = []
    for name, panel in zip(figure.axis_names[1:], figure.panels, strict=True):
        if name in limits and panel.log_y and limits[name][0] <= 0:
            raise InputError(f"The axis {name} is logarithmic: give it limits above 0.")
        panels.append(replace(panel, y_range=limits.get(name, panel.y_range)))
    return replace(figure, panels=tuple(panels), x_range=limits.get("x", figure.x_range))


def span(*values: np.ndarray | float, margin: float = 0.05) -> Span:
    """A range that holds all the finite values, with some room."""
    flat = np.concatenate([np.ravel(value) for value in values])
    flat = flat[np.isfinite(flat)]
    low, high = (float(flat.min()), float(flat.max())) if len(flat) else (0.0, 1.0)
    room = max(margin * (high - low), 1e-4 * abs(high)) if high > low else 0.1 * abs(high) or 1.0
    return low - room, high + room


def colour_range(grid: Grid) -> Span:
    """Leaves out the extremes, which would wash out the rest."""
    if isinstance(grid, Heatmap):
        return grid.z_range
    finite = grid.z[np.isfinite(grid.z)]
    if not len(finite):
        return 0.0, 1.0
    if grid.diverging:
        reach = float(max(finite.max(), min(np.quantile(np.abs(finite), 0.5), 1.0), 1e-3))
        return -reach, reach
    return span(float(finite.min()), float(np.quantile(finite, 0.98)), margin=0)
