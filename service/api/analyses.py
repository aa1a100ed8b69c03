"""The analyses that `pestpulse` exports. Each is the command of the same name, and returns a `Result`.

An option left at None has the default that the page shows for that scenario.
"""

from collections.abc import Callable, Mapping, Sequence
from datetime import date
from typing import Any, Literal, TypeVar

from ..asking import File, Opener, Values, answer_and_write, gather
from ..files.documents import Document, Source
from ..tables.frames import Data
from ..tables.station.reading import HowToReadWeather
from ..views import VIEWS
from .result import Result

Ranges = str | Sequence[str] | Mapping[str, Sequence[float | date | str]] | None
Texts = str | Sequence[str] | Mapping[str, Any] | None
Names = str | Sequence[str] | None
Degrees = Literal["auto", "C", "F", "tenths-of-C"]
Function = TypeVar("Function", bound=Callable[..., Any])

_COMMON = {
    "scenario": "a file's path, a model's or an example's id, a link, a dictionary, or what `load` returned",
    "set": 'values to change first: parameters, "t_end", "begins", "start.NAME" or "costs.PART"',
    "weather": "a station's table of daily weather, as a path or a DataFrame",
    "degrees": "the scale of its temperatures",
    "weather_column": 'its columns, where they are not clear, such as {"tmin": "Lo", "tmax": "Hi"}',
    "weather_missing": 'its codes for a missing value, or "none"',
    "out": "the file to write; for a result, its `table` as CSV",
    "cache": "whether to read and keep results on disk",
    "threads": "how many to use; by default one for each core",
    "scheduler": "the address of a Dask cluster to run on",
    "view": 'the name of a plot, such as "time-series" or "diagram"',
    "width": "in journal columns; not for Plotly",
    "style": "in colour, or in black and white",
    "marker": "whether to mark the present value, as the page does",
    "limits": 'a zoom, such as {"x": (0, 10)}; the vertical axes are y, y2, y3... from the top down',
    "options": "those of that plot's analysis, which `PlotOptions` lists",
    "save": "a TOML or JSON file to write the scenario to",
    "data": "the counts, as a path, bytes, a DataFrame or a dictionary of columns",
}
_RANGE = '; a range is "q=0.1:30:200" or {"q": (0.1, 30, 200)}, and its count may be left out'


def documented(view: str = "") -> Callable[[Function], Function]:
    """Adds the arguments to the docstring, in the words of the page and of --help."""
    options = VIEWS[view].options if view else ()
    said = {one.name: one.label + _RANGE * (one.kind in ("axis", "axes")) for one in options} | _COMMON

    def decorate(function: Function) -> Function:
        lines = [f"        {name}: {said[name]}" for name in function.__annotations__ if name in said]
        function.__doc__ = "\n".join([(function.__doc__ or "").rstrip(), "", "    Arguments:", *lines])
        return function

    return decorate


def _ask(view: str, arguments: Mapping[str, Any]) -> Result:
    options = dict(arguments)
    return Result(answer_and_write(VIEWS[view], options.pop("scenario", None), **options))


@documented()
def load(
    scenario: Source,
    *,
    set: Values = None,
    weather: Data | None = None,
    degrees: Degrees = "auto",
    weather_column: Mapping[str, str] | None = None,
    weather_missing: Sequence[str | float] = (),
) -> Document:
    """A frozen, validated scenario or comparison. Its `to_dict()` is the content of its file."""
    columns = {name: str(heading) for name, heading in (weather_column or {}).items()}
    codes = [weather_missing] if isinstance(weather_missing, str | int | float) else weather_missing
    return Opener(set, weather, HowToReadWeather(degrees, columns, tuple(map(str, codes))))(scenario)


@documented("models")
def models(name: str | None = None, *, preset: str | None = None, out: File | None = None) -> Result:
    """The `models` and `examples`. With a name, its `presets`, `parameters` and `scenario`, which `out` writes."""
    return _ask("models", {"name": name, "preset": preset, "save": out})


@documented()
def simulate(
    scenario: Source,
    *,
    out: File | None = None,
    set: Values = None,
    weather: Data | None = None,
    degrees: Degrees = "auto",
    cache: bool = True,
) -> Result:
    """One run to the horizon: `status`, `final`, `events` and `totals`. The path is in `table`."""
    return _ask("simulate", locals())


@documented()
def indicators(scenario: Source, *, set: Values = None, cache: bool = True) -> Result:
    """The model's indicators by name, and its `equilibria`. `notes` says why any is None."""
    return _ask("indicators", locals())


@documented("sweep")
def sweep(
    scenario: Source,
    vary: Ranges = None,
    *,
    transient: int | None = None,
    keep: int | None = None,
    early_exit: bool = True,
    table: bool = True,
    out: File | None = None,
    set: Values = None,
    cache: bool = True,
    threads: int | None = None,
    scheduler: str | None = None,
) -> Result:
    """The states after a transient, in `table`."""
    return _ask("sweep", locals())


@documented()
def attractor(scenario: Source, *, set: Values = None, cache: bool = True) -> Result:
    """What the start ends on: `kind`, `period`, `points`, `multipliers`, `lyapunov` and more."""
    return _ask("attractor", locals())


@documented()
def return_map(scenario: Source, *, out: File | None = None, set: Values = None, cache: bool = True) -> Result:
    """`fixed_points` and `discontinuities` of the Poincaré map, or under a calendar of the pest-free map."""
    return _ask("return-map", locals())


@documented("regimes")
def regimes(
    scenario: Source,
    x: Ranges = None,
    y: Ranges = None,
    *,
    of: str | None = None,
    size: int | None = None,
    out: File | None = None,
    set: Values = None,
    cache: bool = True,
    threads: int | None = None,
    scheduler: str | None = None,
) -> Result:
    """The long-run regime, or an outcome to the horizon, over two parameters, in `table`."""
    return _ask("regimes", locals())


@documented("basins")
def basins(
    scenario: Source,
    x: Ranges = None,
    y: Ranges = None,
    *,
    size: int | None = None,
    out: File | None = None,
    set: Values = None,
    cache: bool = True,
    threads: int | None = None,
    scheduler: str | None = None,
) -> Result:
    """The `attractors` over ranges of two starts."""
    return _ask("basins", locals())


@documented("continuation")
def continuation(
    scenario: Source,
    vary: Ranges = None,
    *,
    longest: int | None = None,
    of: str | None = None,
    starts: int | None = None,
    transient: int | None = None,
    zoom: Sequence[float] | None = None,
    out: File | None = None,
    set: Values = None,
    cache: bool = True,
    threads: int | None = None,
    scheduler: str | None = None,
) -> Result:
    """`branches` of cycles in one parameter, and their `bifurcations`."""
    return _ask("continuation", locals())


@documented("noise")
def noise(
    scenario: Source,
    noise: Mapping[str, float] | Names = None,
    *,
    runs: int | None = None,
    seed: int | None = None,
    level: float | None = None,
    floor: float | None = None,
    by: float | None = None,
    log: bool | None = None,
    out: File | None = None,
    set: Values = None,
    cache: bool = True,
    threads: int | None = None,
    scheduler: str | None = None,
) -> Result:
    """Runs with the equations' noise, and with doses of value ± size."""
    return _ask("noise", locals())


@documented("sensitivity")
def sensitivity(scenario: Source, of: str | None = None, *, set: Values = None, cache: bool = True) -> Result:
    """The `elasticities` of an indicator or an outcome, largest first."""
    return _ask("sensitivity", locals())


@documented("sobol")
def sobol(
    scenario: Source,
    of: str | None = None,
    vary: Ranges = None,
    *,
    samples: int | None = None,
    seed: int | None = None,
    out: File | None = None,
    set: Values = None,
    cache: bool = True,
    threads: int | None = None,
    scheduler: str | None = None,
) -> Result:
    """Sobol `indices` over two or more ranges."""
    return _ask("sobol", locals())


@documented("optimise")
def optimise(
    scenario: Source,
    vary: Ranges = None,
    *,
    over: Literal["long-run", "horizon"] | None = None,
    peak: float | None = None,
    spray_rate: float | None = None,
    eradicate: bool | None = None,
    sprays: float | None = None,
    budget: float | None = None,
    years: Literal["this", "mean", "worst"] | None = None,
    year: int | None = None,
    draws: bool | None = None,
    weather: Data | None = None,
    degrees: Degrees = "auto",
    out: File | None = None,
    set: Values = None,
    cache: bool = True,
    threads: int | None = None,
    scheduler: str | None = None,
) -> Result:
    """The `best` values, with their long-run `cost_rate`, or their `cost` over the horizon."""
    return _ask("optimise", locals())


@documented("plan")
def plan(
    scenario: Source,
    *,
    year: int | None = None,
    calendar_year: int | None = None,
    weather: Data | None = None,
    degrees: Degrees = "auto",
    out: File | None = None,
    set: Values = None,
    cache: bool = True,
) -> Result:
    """`seasons`: the dates and the cost in each year of the weather. An `out` that ends in .ics gets a calendar."""
    return _ask("plan", locals())


@documented("counts")
def counts(
    data: Data,
    *,
    time: Names = None,
    pest: Names = None,
    enemy: Names = None,
    column: Texts = None,
    where: Texts = None,
    by: Names = None,
    missing: Texts = None,
    decimal: str = "auto",
    dates: str = "auto",
    sheet: str | None = None,
    out: File | None = None,
) -> Result:
    """What is read from a table: `columns`, and the series of `pest` and `enemy`."""
    return _ask("counts", locals())


@documented("fit")
def fit(
    scenario: Source,
    data: Data | None,
    free: Names = None,
    *,
    errors: Literal["lognormal", "poisson", "negative-binomial"] | None = None,
    differ: Texts = None,
    known: Texts = None,
    pool: bool = False,
    starts: int | None = None,
    seed: int | None = None,
    time: Names = None,
    pest: Names = None,
    enemy: Names = None,
    column: Texts = None,
    where: Texts = None,
    by: Names = None,
    missing: Texts = None,
    decimal: str = "auto",
    dates: str = "auto",
    sheet: str | None = None,
    times: str = "auto",
    log: bool | None = None,
    run: bool = True,
    save: File | None = None,
    weather: Data | None = None,
    degrees: Degrees = "auto",
    out: File | None = None,
    set: Values = None,
    cache: bool = True,
    threads: int | None = None,
    scheduler: str | None = None,
) -> Result:
    """`parameters`, `start`, `intervals` and the fitted `scenario`. Without data, an example's own are taken."""
    return _ask("fit", locals())


@documented()
def compare(
    *scenarios: Source,
    injury: float | None = None,
    fitted: Source | None = None,
    weather: Data | None = None,
    degrees: Degrees = "auto",
    out: File | None = None,
    set: Values = None,
    cache: bool = True,
) -> Result:
    """A scorecard for two to six scenarios, or for one comparison: `strategies` and `best`.

    `injury` is the pest density above which harm is counted. With `fitted`, a fit's scenario, each gets that one's
    fitted values and draws.
    """
    comparison = gather(scenarios, Opener(set, weather, HowToReadWeather(degrees)), injury, fitted)
    return _ask("compare", {"scenario": comparison, "out": out, "cache": cache})


@documented("papers")
def papers(model: str = "all", *, cache: bool = True) -> Result:
    """Each published number and claim beside the computed one, as `claims`."""
    return _ask("papers", locals())
