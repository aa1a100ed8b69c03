"""The functions that `pestpulse` exports. Each is the command of the same name.

`scenario` is a file's path, a link, a dictionary with a file's structure, or what `load` returned. Every function that
takes one also takes `set`, values to change first, and `cache`. Ranges are "q=0.1:30:200" or {"q": (0.1, 30, 200)}.
"""

import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ..engine import tasks
from ..engine.errors import InputError
from . import cache as result_cache
from . import exports
from .cluster import on_cluster
from .files import documents
from .files.comparison import Comparison, compare_scenarios
from .files.dated import beginning_on
from .files.documents import Document, Source
from .files.reading import number, read_file, truth
from .files.scenario import Scenario, with_fit, with_values
from .files.with_weather import station_for, with_station
from .interrupts import interruptible
from .report import Report
from .views import PLOTS, VIEWS, view_named
from .views.options import Option
from .views.view import View

Values = Mapping[str, float | bool | str] | None
Ranges = str | Sequence[str] | Mapping[str, Sequence[float]] | None
File = str | os.PathLike[str]
Data = File | bytes

_THREADS = Option("threads", "Threads", "integer", low=1, high=1024)


class Result(Mapping[str, Any]):
    """What the command prints with --json, by key or as attributes."""

    def __init__(self, report: Report) -> None:
        self._report = report

    def __getitem__(self, key: str) -> Any:
        return self._report.data[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self._report.data)

    def __len__(self) -> int:
        return len(self._report.data)

    def __getattr__(self, key: str) -> Any:
        if key.startswith("_") or key not in self._report.data:
            raise AttributeError(key)
        return self[key]

    def __repr__(self) -> str:
        return f"<Result: {self._report.headline} Keys: {', '.join(self)}>"

    @property
    def table(self) -> dict[str, np.ndarray]:
        """The bulk numbers by column, as --out writes them. Empty where there are none."""
        return dict(self._report.columns)


def load(scenario: Source, *, set: Values = None, weather: Data | None = None, degrees: str = "auto") -> Document:
    """A frozen, validated scenario or comparison. Its `to_dict()` is the content of its file.

    `weather` is a station's table, whose temperatures are in `degrees`: "C", "F" or "tenths-of-C".
    """
    return loaded(scenario, set, weather, degrees)[0]


def loaded(source: Source, values: Values, weather: Data | None, degrees: str) -> tuple[Document, tuple[str, ...]]:
    """(the document, how its weather was read)"""
    if weather is None:
        return _with_values(documents.load(source), values), ()
    table = documents.table_from(source)
    station = station_for(table, weather if isinstance(weather, bytes) else read_file(weather), degrees)
    table = with_station(table, station)
    if values and "begins" in values:  # first, since the new weather may not cover the old dates
        table = beginning_on(table, values["begins"])
    return _with_values(documents.load(table), values), station.notes


def _with_values(document: Document, set: Values) -> Document:
    if isinstance(document, Comparison):
        return replace(document, strategies=tuple(with_values(s, set or {}) for s in document.strategies))
    return with_values(document, set or {})


def gather(
    sources: Sequence[Source],
    injury: Any = None,
    opened: Callable[[Source], Document] = load,
    fitted: Source | None = None,
) -> Comparison:
    """One comparison from scenarios and comparisons. A scenario without a name takes its file's."""
    scenarios: list[Scenario] = []
    for source in sources:
        document = opened(source)
        if isinstance(document, Comparison):
            scenarios += document.strategies
            injury = document.injury if injury is None else injury
        else:
            from_file = isinstance(source, str | os.PathLike) and "://" not in str(source)
            scenarios.append(
                replace(document, name=document.name or Path(str(source)).stem[:80]) if from_file else document
            )
    if fitted is not None:
        fit = documents.load(fitted)
        if not isinstance(fit, Scenario):
            raise InputError("fitted takes one scenario, as fit saves it.")
        scenarios = [with_fit(scenario, fit) for scenario in scenarios]
    return compare_scenarios(scenarios, None if injury is None else number(injury, "injury"))


def answer(view: View, scenario: Source | None, **options: Any) -> Report:
    """Takes `set`, `cache`, `threads` and `scheduler`, besides the view's own options."""
    values, cache, threads, scheduler = (options.pop(name, None) for name in ("set", "cache", "threads", "scheduler"))
    document = None if scenario is None else load(scenario, set=values)
    if view.takes and not isinstance(document, view.takes):
        raise InputError(
            f"{view.id} takes {'one scenario, not a comparison' if view.takes is Scenario else 'a comparison'}."
        )
    if isinstance(options.get("data"), str | os.PathLike):
        options["data"] = read_file(options["data"])
    task = tasks.current_or_new()
    task = replace(task, workers=_THREADS.read(threads, None) or task.workers, memo=result_cache.ChunkMemo())
    with result_cache.enabled(cache is not False), on_cluster(task, scheduler) as task, tasks.running(task):
        return interruptible(lambda: view.run(document, options))


def write_table(report: Report, out: File | None) -> Report:
    if out is not None:
        exports.save(out, exports.table_file(report, Path(out).suffix[1:].lower()))
    return report


def write_scenario(report: Report, path: File | None) -> Report:
    if path is not None:
        write = documents.as_json if Path(path).suffix.lower() == ".json" else documents.as_toml
        exports.save(path, write(documents.load(report.data["scenario"])).encode())
    return report


def _ask(name: str, scenario: Source | None, out: File | None = None, **options: Any) -> Result:
    return Result(write_table(answer(VIEWS[name], scenario, **options), out))


def simulate(scenario: Source, *, out: File | None = None, set: Values = None, cache: bool = True) -> Result:
    """One run to the horizon: `status`, `final` and `events`. The path is in `table`."""
    return _ask("simulate", scenario, out, set=set, cache=cache)


def indicators(scenario: Source, *, set: Values = None, cache: bool = True) -> Result:
    """The model's indicators by name, and its `equilibria`. `notes` says why any is None."""
    return _ask("indicators", scenario, set=set, cache=cache)


def sweep(scenario: Source, vary: Ranges = None, **options: Any) -> Result:
    """The states after a transient, in `table`. Options: transient, keep, early_exit, table, threads, scheduler."""
    return _ask("sweep", scenario, vary=vary, **options)


def attractor(scenario: Source, *, set: Values = None, cache: bool = True) -> Result:
    """What the start ends on: `kind`, `period`, `points`, `multipliers`, `lyapunov` and more."""
    return _ask("attractor", scenario, set=set, cache=cache)


def return_map(scenario: Source, *, out: File | None = None, set: Values = None, cache: bool = True) -> Result:
    """`fixed_points` and `discontinuities` of the Poincaré map, or under a calendar of the pest-free map."""
    return _ask("return-map", scenario, out, set=set, cache=cache)


def regimes(scenario: Source, x: Ranges = None, y: Ranges = None, **options: Any) -> Result:
    """The long-run regime over two parameters, in `table`. Options: size, threads, scheduler."""
    return _ask("regimes", scenario, x=x, y=y, **options)


def basins(scenario: Source, x: Ranges = None, y: Ranges = None, **options: Any) -> Result:
    """The `attractors` over ranges of start.pest and start.enemy. Options: size, threads, scheduler."""
    return _ask("basins", scenario, x=x, y=y, **options)


def continuation(scenario: Source, vary: Ranges = None, **options: Any) -> Result:
    """`branches` of cycles in one parameter, and their `bifurcations`. Option: longest."""
    return _ask("continuation", scenario, vary=vary, **options)


def noise(scenario: Source, noise: Mapping[str, float] | None = None, **options: Any) -> Result:
    """Runs with the equations' noise, and doses of value ± size. Options: runs, seed, level, floor, by, threads."""
    return _ask("noise", scenario, noise=noise, **options)


def sensitivity(scenario: Source, of: str | None = None, *, set: Values = None, cache: bool = True) -> Result:
    """The `elasticities` of an indicator or long-run outcome, largest first."""
    return _ask("sensitivity", scenario, of=of, set=set, cache=cache)


def sobol(scenario: Source, of: str | None = None, vary: Ranges = None, **options: Any) -> Result:
    """Sobol `indices` over two or more ranges. Options: samples, seed, threads."""
    return _ask("sobol", scenario, of=of, vary=vary, **options)


def optimise(scenario: Source, vary: Ranges = None, **options: Any) -> Result:
    """The `best` values and their long-run `cost_rate`. Constraints: peak, spray_rate, eradicate."""
    return _ask("optimise", scenario, vary=vary, **options)


def plan(scenario: Source, **options: Any) -> Result:
    """`seasons`: the dates and the cost in each year of the weather."""
    return _ask("plan", scenario, **options)


def counts(data: File | bytes, **options: Any) -> Result:
    """What is read from a file. Options: time, pest, enemy, column, where, by, missing, decimal, dates, sheet."""
    return _ask("counts", None, data=data, **options)


def fit(
    scenario: Source,
    data: File | bytes,
    free: str | Sequence[str] | None = None,
    *,
    save: File | None = None,
    **options: Any,
) -> Result:
    """`parameters`, `start`, `intervals` and the fitted `scenario`, which `save` writes to a file.

    Options: those of `counts`, and errors, differ, known, pool, starts, seed.
    """
    out = options.pop("out", None)
    return Result(
        write_scenario(write_table(answer(VIEWS["fit"], scenario, data=data, free=free, **options), out), save)
    )


def compare(
    *scenarios: Source,
    injury: float | None = None,
    fitted: Source | None = None,
    out: File | None = None,
    set: Values = None,
    cache: bool = True,
) -> Result:
    """A scorecard for two to six scenarios, or for one comparison: `strategies` and `best`.

    With `fitted`, a fit's scenario, each gets that one's fitted values and draws.
    """
    return _ask("compare", gather(scenarios, injury, partial(load, set=set), fitted), out, cache=cache)


def papers(model: str = "all", *, cache: bool = True) -> Result:
    """Each published number and claim beside the computed one, as `claims`."""
    return _ask("papers", None, model=model, cache=cache)


def plot(
    scenario: Source,
    view: str,
    out: File,
    *,
    width: str = "double",
    style: str = "colour",
    marker: bool = False,
    limits: Ranges = None,
    **options: Any,
) -> None:
    """Write one plot as PNG, SVG or PDF, or its data as CSV. Takes the options of the view that the plot belongs to.

    `style` is "colour" or "black-and-white". `marker` marks the present value, as the page does. `limits` zooms in,
    as {"x": (0, 10)} does; the vertical axes are y, y2, y3... from the top down.
    """
    owner, kind = view_named(view, PLOTS), Path(out).suffix[1:].lower()
    if kind not in exports.FIGURE_KINDS:
        raise InputError(f"End the output's name with one of: {', '.join(f'.{k}' for k in exports.FIGURE_KINDS)}.")
    figure = exports.figure_named(
        answer(owner, scenario, **owner.export_options(options)), view, or_first=view == owner.id
    )
    figure = exports.styled(figure, style, marker=truth(marker, "marker"), limits=limits)
    exports.save(out, exports.figure_file(figure, kind, width))


def report(scenario: Source, out: File, *, set: Values = None, cache: bool = True) -> None:
    """Write one HTML file with plots, scorecard, parameters, version and citations."""
    with result_cache.enabled(cache):
        exports.save(out, interruptible(lambda: exports.html_report(load(scenario, set=set), {})))
