"""The exported functions that make a picture."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, Literal, TypedDict, Unpack

from ...engine.errors import InputError, unknown
from ..exports import plots, saving
from ..figures.description import Figure
from ..figures.for_plotly import as_plotly_figure
from ..files.documents import Source
from ..files.opening import ViewTable
from ..questions.asking import File, Values, answer, take_opener
from ..questions.functions import Degrees, Names, Ranges, Texts, documented
from ..questions.provenance import record_of, recorded_in, recorded_limits
from ..reading import truth
from ..tables.frames import Data
from ..views.index import PLOTS, view_named

Style = Literal["colour", "black-and-white"]
Width = Literal["single", "double"]
LIBRARIES = ("matplotlib", "plotly")


class PlotOptions(TypedDict, total=False):
    """Each plot takes those of its own analysis, as `pestpulse plot --view VIEW --help` lists them."""

    set: Values
    weather: Data | Sequence[Data] | None
    degrees: Degrees
    cache: bool
    threads: int
    scheduler: str
    # What is drawn.
    log: bool
    show: Names
    across: str
    up: str
    depth: str
    turn: float
    tilt: float
    length: float
    values: str | Mapping[str, Sequence[float]]
    of: Names
    branches: bool
    curves: str
    uncontrolled: bool
    pins: Sequence[Mapping[str, Any]]
    layout: Literal["overlaid", "apart"]
    year: int
    # Over which values.
    vary: Ranges
    x: Ranges
    y: Ranges
    size: int
    plain: bool
    zoom: Sequence[float]
    fine: bool
    starts: int
    transient: float
    longest: int
    # As for `noise`, `sobol` and `prcc`.
    noise: Mapping[str, float]
    runs: int
    seed: int
    level: float
    floor: float
    by: float | str
    samples: int
    ranks: bool
    # As for `optimise`.
    over: str
    peak: float
    spray_rate: float
    eradicate: bool
    sprays: float
    budget: float
    minimise: str
    maximise: str
    at_most: Texts
    at_least: Texts
    schedule: Ranges
    years: str
    draws: bool
    # As for `fit`.
    data: Data
    free: Names
    errors: str
    differ: Texts
    known: Texts
    pool: bool
    run: bool
    time: Names
    pest: Names
    enemy: Names
    column: Texts
    where: Texts
    missing: Texts
    decimal: str
    dates: str
    sheet: str
    times: str


def _described(
    scenario: Source,
    view: str,
    style: str,
    marker: bool,
    limits: Ranges,
    options: Mapping[str, Any],
    recorded: ViewTable,
) -> Figure:
    """What is not given is taken from the plot that was `recorded` in the scenario's file."""
    owner = view_named(view, PLOTS)
    given = {name: value for name, value in options.items() if value is not None}
    asked = recorded.defaults.get(owner.id, {}) | recorded.options.get(owner.id, {}) | given
    document = take_opener(asked).warned(scenario)
    plain = plots.figure_named(answer(owner, document, **owner.export_options(asked)), view, or_first=view == owner.id)
    zoom = limits or recorded_limits(recorded, plain)
    figure = plots.styled(plain, style, marker=truth(marker, "marker"), limits=zoom)
    return replace(figure, record=record_of(document, owner, asked, figure, zoom))


def _warn(about_fonts: str) -> None:
    if about_fonts:
        warnings.warn(about_fonts, plots.FontWarning, stacklevel=3)


def write_plot(
    scenario: Source,
    view: str,
    out: File,
    width: str,
    style: str,
    marker: bool,
    limits: Ranges,
    recorded: ViewTable,
    **options: Any,
) -> str:
    """Returns any warning about its fonts."""
    kind = saving.kind_of(out)
    if kind not in plots.FIGURE_KINDS:
        raise InputError(f"End the output's name with one of: {', '.join(f'.{k}' for k in plots.FIGURE_KINDS)}.")
    described = _described(scenario, view, style, marker, limits, options, recorded)
    saving.save(out, plots.figure_file(described, kind, width))
    return plots.font_warning(described, kind)


@documented()
def plot(
    scenario: Source,
    view: str,
    out: File,
    *,
    width: Width = "double",
    style: Style = "colour",
    marker: bool = False,
    limits: Ranges = None,
    **options: Unpack[PlotOptions],
) -> None:
    """Write one plot as PNG, SVG, PDF, EPS or TIFF, or its data as CSV, by the ending of `out`."""
    _warn(write_plot(scenario, view, out, width, style, marker, limits, recorded_in(scenario), **options))


@documented()
def figure(
    scenario: Source,
    view: str,
    library: Literal["matplotlib", "plotly"] = "matplotlib",
    *,
    width: Width = "double",
    style: Style = "colour",
    marker: bool = False,
    limits: Ranges = None,
    ax: Any = None,
    **options: Unpack[PlotOptions],
) -> Any:
    """One plot as a figure of that `library`, to go on editing."""
    if ax is not None and library != "matplotlib":
        raise InputError("ax takes matplotlib's axes: leave out ax, or library.")
    if library not in LIBRARIES:
        raise unknown("library", library, LIBRARIES)
    described = _described(scenario, view, style, marker, limits, options, recorded_in(scenario))
    if library == "plotly":
        return as_plotly_figure(described)
    from ..figures.paper import draw_into, to_matplotlib  # matplotlib takes a third of a second to import

    _warn(plots.font_warning(described, "png"))
    return to_matplotlib(described, width) if ax is None else draw_into(described, ax)
