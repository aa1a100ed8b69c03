"""From a caller's scenario and options to a view's report, for Python and the command line alike."""

import os
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from ...engine import tasks
from ...engine.errors import InputError
from ..console.progress import Progress, announce_compiling, is_watched
from ..exports import saving
from ..files import documents
from ..files.comparison import Comparison, compare_scenarios, given_injury
from ..files.documents import Document, Source
from ..files.imported import AssumptionWarning
from ..files.scenario import Scenario, with_fit, with_values
from ..reading import number
from ..report import Report
from ..runtime import cache as result_cache
from ..runtime.cluster import on_cluster
from ..runtime.interrupts import interruptible
from ..tables.frames import Data, content_of_table
from ..tables.station.asked import HowToReadWeather
from .options import Option
from .view import View, with_notes

Values = Mapping[str, float | bool | str] | None
File = str | os.PathLike[str]

_THREADS = Option("threads", "Threads", "integer", low=1, high=1024)
_LONGEST_STEM = 80


def _with_values(document: Document, values: Values) -> Document:
    if isinstance(document, Comparison):
        return replace(document, strategies=tuple(with_values(one, values or {}) for one in document.strategies))
    return with_values(document, values or {})


class Opener:
    """Opens scenarios with the same changes to each."""

    def __init__(
        self, values: Values = None, weather: Data | Sequence[Data] | None = None, how: HowToReadWeather | None = None
    ) -> None:
        self.values = values or {}
        files: Sequence[Any] = weather if isinstance(weather, list | tuple) else [] if weather is None else [weather]
        self.weather = None
        if files:
            from .weather_files import WeatherFiles  # with all the readers of tables

            self.weather = WeatherFiles(files, how or HowToReadWeather())
        self.assumed: list[str] = []

    def __call__(self, source: Source) -> Document:
        if imported := documents.imported_from(source):
            self.assumed += [note for note in imported.notes if note not in self.assumed]
            source = imported.table
        if self.weather:
            source = self.weather.put_in(documents.table_from(source), self.values)
        return _with_values(documents.load(source), self.values)

    def noted(self, report: Report) -> Report:
        """With how the weather and another program's file were read."""
        read_as = list(self.weather.read_as) if self.weather else []
        return with_notes(with_notes(report, "station", read_as), "imported", self.assumed)

    def warned(self, source: Source) -> Document:
        """Opens it for a function that has no report to note what was assumed."""
        document = self(source)
        if self.assumed:
            warnings.warn(" ".join(self.assumed), AssumptionWarning, stacklevel=3)
            self.assumed = []
        return document


def take_opener(options: dict[str, Any]) -> Opener:
    """Takes `set`, `weather` and `degrees` out of the options."""
    how = HowToReadWeather(options.pop("degrees", "auto"))
    return Opener(options.pop("set", None), options.pop("weather", None), how)


def gather(
    sources: Sequence[Source], opened: Callable[[Source], Document], injury: Any = None, fitted: Source | None = None
) -> Comparison:
    """One comparison from scenarios and comparisons. A scenario without a name takes its file's."""
    scenarios: list[Scenario] = []
    for source in sources:
        document = opened(source)
        if isinstance(document, Comparison):
            scenarios += document.strategies
            injury = given_injury(document) if injury is None else injury
        elif isinstance(source, str | os.PathLike) and "://" not in str(source):
            scenarios.append(replace(document, name=document.name or Path(source).stem[:_LONGEST_STEM]))
        else:
            scenarios.append(document)
    if fitted is not None:
        fit = documents.load(fitted)
        if not isinstance(fit, Scenario):
            raise InputError("fitted takes one scenario, as fit saves it.")
        scenarios = [with_fit(scenario, fit) for scenario in scenarios]
    return compare_scenarios(scenarios, None if injury is None else number(injury, "injury"))


@contextmanager
def _task() -> Iterator[tasks.Task]:
    """The caller's; or else a new one, which shows its progress if anyone is there to see it."""
    if tasks.is_running() or not is_watched():
        yield tasks.current_or_new()
        return
    announce_compiling()
    progress = Progress()
    try:
        yield tasks.Task(progress=progress)
    finally:
        progress.clear()


def answer(view: View, scenario: Source | None, **options: Any) -> Report:
    """Takes `set`, `weather`, `degrees`, `cache`, `threads` and `scheduler`, besides the view's own options."""
    opened = take_opener(options)
    is_cached = options.pop("cache", None) is not False
    workers = _THREADS.read(options.pop("threads", None), None)
    scheduler = options.pop("scheduler", None)
    document = None if scenario is None else opened(scenario)
    if view.takes and not isinstance(document, view.takes):
        wanted = "one scenario, not a comparison" if view.takes is Scenario else "a comparison"
        raise InputError(f"{view.id} takes {wanted}.")
    if options.get("data") is not None:
        options["data"] = content_of_table(options["data"])
    with _task() as own:
        task = replace(own, workers=workers or own.workers, memo=result_cache.ChunkMemo())
        with result_cache.enabled(is_cached), on_cluster(task, scheduler) as task, tasks.running(task):
            return opened.noted(interruptible(lambda: view.run(document, options)))


def answer_and_write(view: View, scenario: Source | None, **options: Any) -> Report:
    """Also takes `out`, a file for the table, and `save`, one for the scenario that the report holds."""
    out, save = options.pop("out", None), options.pop("save", None)
    if out is not None:
        saving.check_ending(out, "csv", "ics")
    if save is not None:
        saving.check_ending(save, "toml", "json")
    report = answer(view, scenario, **options, **(view.command.without_plots if view.command else {}))
    if out is not None:
        saving.save(out, saving.table_file(report, saving.kind_of(out)))
    if save is not None:
        if "scenario" not in report.data:
            raise InputError("There is no scenario to write: name a model or an example, or make a fit.")
        saving.save_document(save, documents.load(report.data["scenario"]))
    return report
