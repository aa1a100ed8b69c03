"""From a caller's scenario and options to a view's report, for Python and the command line alike."""

import os
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from ...engine import tasks
from ...engine.errors import InputError
from ...engine.systems.equations.weather import Weather
from ..console.progress import Progress, announce_compiling, is_watched
from ..exports import saving
from ..files import documents
from ..files.comparison import Comparison, compare_scenarios, given_injury
from ..files.documents import Document, Source
from ..files.imported import AssumptionWarning
from ..files.scenario import Scenario, with_fit, with_values
from ..files.sections.dated import beginning_on
from ..files.with_weather import ending_at, needs_of, own_weather, with_weather
from ..reading import number
from ..report import Report
from ..runtime import cache as result_cache
from ..runtime.cluster import on_cluster
from ..runtime.interrupts import interruptible
from ..tables.frames import Data, content_of_table
from ..tables.station.degrees import DEGREES
from ..tables.station.joining import check_named_columns, joined_weather
from ..tables.station.reading import HowToReadWeather, Needs, Station, UnclearWeatherError, read_station
from ..tables.station.table import LIMITS as STATION_LIMITS
from .options import Option
from .view import View, cases_in, with_notes

Values = Mapping[str, float | bool | str] | None
File = str | os.PathLike[str]

_THREADS = Option("threads", "Threads", "integer", low=1, high=1024)
_LONGEST_STEM = 80
_HOW_TO_ANSWER = {
    "columns": "Name them as in --weather-column tmin=HEADING or tmin=3, or call them date, tmin and tmax in the file.",
    "degrees": f"Correct any that is wrong, or say which with --degrees {'|'.join(DEGREES[1:])}.",
    "missing": "Correct it, or give --weather-missing=CODE, or --weather-missing=none if there is no such code.",
}


def _with_values(document: Document, values: Values) -> Document:
    if isinstance(document, Comparison):
        return replace(document, strategies=tuple(with_values(one, values or {}) for one in document.strategies))
    return with_values(document, values or {})


class _WeatherFile(NamedTuple):
    name: str
    content: bytes


def _weather_file(place: int, data: Data) -> _WeatherFile:
    name = Path(data).name if isinstance(data, str | os.PathLike) else f"Table {place}"
    return _WeatherFile(name, content_of_table(data, STATION_LIMITS.file_bytes))


def _weather_to_keep(table: Any) -> Weather | None:
    """New weather takes the place of a scenario's own, unless that season is under way or has a record."""
    weather = own_weather(table)
    try:
        cases = cases_in(documents.load(table)) if weather else []
    except InputError:  # its weather is waiting for these files
        return weather
    return weather if any(case.dates and (case.dates.record or case.dates.today) for case in cases) else None


class Opener:
    """Opens scenarios with the same changes to each."""

    def __init__(
        self, values: Values = None, weather: Data | Sequence[Data] | None = None, how: HowToReadWeather | None = None
    ) -> None:
        self.values = values or {}
        files: Sequence[Any] = weather if isinstance(weather, list | tuple) else [] if weather is None else [weather]
        self.files = [_weather_file(place, data) for place, data in enumerate(files, 1)]
        self.how = how or HowToReadWeather()
        self.read_as: list[str] = []
        self.assumed: list[str] = []

    def _station(self, file: _WeatherFile, needs: Needs) -> Station:
        whose = f"{file.name}: " if len(self.files) > 1 else ""
        try:
            station = read_station(file.content, self.how, needs)
        except InputError as error:
            answer = _HOW_TO_ANSWER.get(error.field, "") if isinstance(error, UnclearWeatherError) else ""
            raise InputError(f"{whose}{error} {answer}".strip()) from None
        self.read_as += [whose + " ".join(station.notes)] if whose else station.notes
        return station

    def _weather_for(self, table: Any) -> Weather:
        kept = _weather_to_keep(table)
        needs = needs_of(table, self.values.get("begins"), in_part=bool(kept) or len(self.files) > 1)
        self.read_as = [f"This is joined to the scenario's weather, of {kept.first} to {kept.last}."] if kept else []
        stations = [self._station(file, needs) for file in self.files]
        check_named_columns(self.how, stations)
        weather, notes = joined_weather([*filter(None, [kept]), *(one.weather for one in stations)], needs.begins)
        self.read_as += notes
        return weather

    def __call__(self, source: Source) -> Document:
        if imported := documents.imported_from(source):
            self.assumed += [note for note in imported.notes if note not in self.assumed]
            source = imported.table
        if not self.files:
            return _with_values(documents.load(source), self.values)
        table = documents.table_from(source)
        table = with_weather(table, self._weather_for(table))
        # The dates come first, since the new weather may not cover the old ones.
        if "begins" in self.values:
            table = beginning_on(table, self.values["begins"])
        if "t_end" in self.values:
            table = ending_at(table, self.values["t_end"])
        return _with_values(documents.load(table), self.values)

    def noted(self, report: Report) -> Report:
        """With how the weather and another program's file were read."""
        return with_notes(with_notes(report, "station", list(self.read_as)), "imported", self.assumed)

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
    report = answer(view, scenario, **options)
    if out is not None:
        saving.save(out, saving.table_file(report, saving.kind_of(out)))
    if save is not None:
        if "scenario" not in report.data:
            raise InputError("There is no scenario to write: name a model or an example, or make a fit.")
        saving.save_document(save, documents.load(report.data["scenario"]))
    return report
