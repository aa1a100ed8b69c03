"""A figure as the page gets it. Of Plotly's JSON, the parts that the page's own drawing reads are spelled out."""

from typing import Literal, NotRequired

from typing_extensions import TypedDict  # pydantic cannot read the standard one before Python 3.12

from .notation import Typeset

Ends = tuple[float, float]


class Numbers(TypedDict):
    """Little-endian, in base64."""

    dtype: Literal["f4", "f8"]
    bdata: str


class Stroke(TypedDict):
    color: str
    width: float
    dash: str


class Marker(TypedDict):
    color: str
    size: NotRequired[float]
    symbol: NotRequired[str]


class Title(TypedDict):
    text: str


class ColourBar(TypedDict):
    title: Title
    thickness: int
    xpad: NotRequired[int]
    tickvals: NotRequired[list[float]]
    ticktext: NotRequired[list[str]]


class Trace(TypedDict):
    type: Literal["scatter", "bar", "heatmap", "contour"]
    x: Numbers
    y: Numbers
    yaxis: str
    mode: NotRequired[Literal["lines", "lines+markers", "markers", "markers+text", "none"]]
    line: NotRequired[Stroke]
    marker: NotRequired[Marker]
    text: NotRequired[list[str]]
    textposition: NotRequired[list[str]]
    fillcolor: NotRequired[str]
    hovertemplate: NotRequired[str | None]
    in_cube: NotRequired[Numbers]
    """In three dimensions: x, y and z of each point in turn."""
    meta: NotRequired[Literal["marker", "snaps", "has-image"]]
    """It marks the present values; a click near it counts as one on it; or the layout has a picture of it."""
    colorscale: NotRequired[str | list[tuple[float, str]]]
    zmin: NotRequired[float]
    zmax: NotRequired[float]
    colorbar: NotRequired[ColourBar]


class PlotlyAxis(TypedDict):
    title: Title
    range: NotRequired[Ends]
    """In powers of ten on a logarithmic axis."""
    autorange: NotRequired[bool]
    visible: NotRequired[bool]
    type: NotRequired[Literal["linear", "log"]]
    domain: NotRequired[Ends]
    tickvals: NotRequired[list[float]]
    ticktext: NotRequired[list[str]]
    begins: NotRequired[str]
    """The ISO date of 0, on an axis of days."""


class Shape(TypedDict):
    """A line across a panel, or a path in the units of the data."""

    xref: str
    yref: str
    line: Stroke
    name: NotRequired[Literal["marker"]]
    path: NotRequired[str]
    x0: NotRequired[float]
    x1: NotRequired[float]
    y0: NotRequired[float]


class Picture(TypedDict):
    source: str
    yref: str
    x: float
    y: float
    sizex: float
    sizey: float


class Margin(TypedDict):
    l: int  # noqa: E741
    r: int
    t: int
    b: int


class Layout(TypedDict):
    """Further panels have yaxis2, yaxis3 and so on."""

    xaxis: PlotlyAxis
    yaxis: PlotlyAxis
    margin: Margin
    shapes: list[Shape]
    images: list[Picture]


class LegendKey(TypedDict):
    name: Typeset
    colour: str
    look: str


class ScreenFigure(TypedDict):
    id: str
    title: str
    hint: str
    axes: str
    """What is plotted against what, in words. A zoom lasts while this stays the same."""
    sets: dict[str, str]
    powers_of_ten: bool
    tall: float
    camera: dict[str, float] | None
    """In three dimensions: `turn` and `tilt`, in degrees."""
    is_in_parts: bool
    """It has several x axes, and is left to Plotly alone."""
    signed: list[str]
    data: list[Trace]
    layout: Layout
    legend: list[LegendKey]
