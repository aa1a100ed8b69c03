"""A view is a question that can be put to a scenario: its options, and the function that makes its report."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from enum import Enum
from types import SimpleNamespace
from typing import Any

from ...engine.cases.advice import formula_warnings
from ...engine.cases.case import Case
from ...engine.cases.years import filled_gaps
from ...engine.errors import InputError, unknown
from ...engine.text import sentences
from ..files.comparison import Comparison, shared_example
from ..files.scenario import Scenario, case_of, example_of
from ..report import Report, from_arrays, to_arrays
from ..runtime import cache
from ..runtime.previews import show_meanwhile
from .given import COSTS, assumed_prices, is_priced
from .options import Option
from .under_way import as_seen_by, is_seen_whole, with_own_record
from .wording import in_own_terms

FEWER_IF_COSTLY = 2
WORTH_A_ROUGH = 4
"""Times the rough count."""
WITHOUT_NOISE = (
    "This leaves out the noise in the equations. Only Noise, under “How sure?”, and the noise command include it."
)


def with_notes(report: Report, key: str, found: list[str]) -> Report:
    if not found:
        return report
    notes = report.data.get("notes", {})
    notes = [*notes, *found] if isinstance(notes, list) else {**notes, key: " ".join(found)}
    return replace(report, data={**report.data, "notes": notes}, notes=(*found, *report.notes))


def cases_in(document: Scenario | Comparison | None) -> list[Case]:
    scenarios = document.strategies if isinstance(document, Comparison) else filter(None, [document])
    return [case_of(scenario) for scenario in scenarios]


def _with_warnings(report: Report, document: Scenario | Comparison | None, view: "View", options: Any) -> Report:
    """Every answer about a formula that probably says something else than was meant carries that warning."""
    cases = cases_in(document)
    if not view.has_noise and any(case.ecology.noise for case in cases):
        report = with_notes(report, "noise", [WITHOUT_NOISE])
    is_about_cost = view.is_about_cost(options) if callable(view.is_about_cost) else view.is_about_cost
    if is_about_cost or options.get("of") in COSTS:
        report = with_notes(report, "prices", [assumed_prices(case) for case in cases if case.prices_are_assumed])
    report = with_notes(report, "weather", list(dict.fromkeys(note for case in cases for note in filled_gaps(case))))
    report = with_notes(
        report, "formulas", list(dict.fromkeys(one.text for case in cases for one in formula_warnings(case)))
    )
    return in_own_terms(report, cases)


@dataclass(frozen=True, kw_only=True)
class OnPage:
    """How a page treats a view."""

    leads: bool = False
    """It follows every move of a slider, and gives the page's verdict."""
    compact: bool = False
    """A plot in a card of its own, with the options below."""
    in_verdict: bool = False
    """Its headline goes on from the verdict, and it shows nothing else."""
    only_marks: bool = False
    """The present values of the parameters on its axes, or of the slider that it marks, change only where a mark is."""
    light: bool = False
    """It is answered in well under a second, and so does not wait behind maps."""
    light_with: Mapping[str, Any] = field(default_factory=dict)
    """Options with which it is light, though it is not otherwise."""
    heavy_if: Callable[[Mapping[str, Any]], bool] = lambda options: False
    """Of its options, though it is light otherwise."""
    dragged: Mapping[str, Any] | None = None
    """Options that make it quick enough to follow a drag. Without any, it is renewed only now and then."""
    stages: tuple[Mapping[str, Any], ...] = ({},)
    """Options for each look once the sliders rest. The next is taken while the report is provisional."""


class Question(Enum):
    """What the user wants to know. These are a page's tabs, and six is as many as it takes."""

    WHAT_HAPPENS = "What happens?"
    WHY = "Why?"
    WHERE_IT_CHANGES = "Where does it change?"
    WHAT_TO_DO = "What to do?"
    HOW_SURE = "How sure?"
    YOUR_DATA = "Your counts"


@dataclass(frozen=True)
class Pane:
    """One of the answers that a tab offers. Views with equal panes share one."""

    name: str
    """Saved links hold it, as their `tab`."""
    title: str
    question: Question
    pages: tuple[str, ...] = ("model",)


EVERY_PAGE = ("model", "season")
OVERVIEW_PANE = Pane("overview", "Overview", Question.WHAT_HAPPENS)
PLAN_PANE = Pane("overview", "Plan", Question.WHAT_HAPPENS, ("season",))


@dataclass(frozen=True, kw_only=True)
class Command:
    """How the command line treats a view, whose options become its flags."""

    table: str = ""
    """What --out writes. Empty, if there is no table."""
    table_option: str = ""
    """An option that is switched on only if the table is written."""
    saves: tuple[str, str] | None = None
    """If the report holds a scenario: the flag that writes it, and its help."""
    many_runs: bool = False
    """It takes --threads and --scheduler."""
    without_plots: Mapping[str, Any] = field(default_factory=dict)
    """Options that spare the work of drawing, since neither the command nor the function shows a plot."""


NUMBERS = "the numbers to this file"
LIGHT = OnPage(light=True)
LEADING = OnPage(leads=True, light=True, dragged={"quick": True}, stages=({"quick": True}, {}))


def _example_options(view: str, document: Scenario | Comparison | None) -> Mapping[str, Any]:
    if document is None:
        return {}
    example = shared_example(document) if isinstance(document, Comparison) else example_of(document)
    return example.options(view) if example else {}


@dataclass(frozen=True)
class View:
    id: str
    title: str
    about: str
    """What it shows, for someone who has not read the paper."""
    compute: Callable[[Any, Any], Report]
    options: tuple[Option, ...] = ()
    figures: tuple[str, ...] = ()
    takes: type | None = Scenario
    keep: bool = True
    """Worth a look in the cache."""
    in_export: Mapping[str, Any] = field(default_factory=dict)
    """Defaults for an export, which may take longer than a plot that follows a slider."""
    on_page: OnPage = field(default_factory=OnPage)
    panes: tuple[Pane, ...] = ()
    command: Command | None = None
    position: int = 1000
    """Among the commands, the panes of a tab, and the views of one pane."""
    has_noise: bool = False
    """It takes the noise in the equations into account."""
    is_about_cost: bool | Callable[[Mapping[str, Any]], bool] = False
    """It needs prices, and assumes some if it must. That may depend on its options."""
    compute_each: Callable[[Sequence[Any], Any], Iterable[Report]] | None = None
    """For several documents, in less time than one by one."""
    rough: Mapping[str, int] = field(default_factory=dict)
    """Smaller counts, with which a page is shown its pictures first."""

    def export_options(self, given: Mapping[str, Any]) -> dict[str, Any]:
        return {**given, **{name: value for name, value in self.in_export.items() if given.get(name) is None}}

    @property
    def takes_upload(self) -> bool:
        return any(option.kind == "file" for option in self.options)

    def default(self, option: Option, document: Scenario | Comparison | None) -> Any:
        """An example's own choice, as long as that fits: under other rules, a parameter that it names may be gone."""
        chosen = _example_options(self.id, document).get(option.name)
        if chosen is not None:
            with suppress(InputError):
                option.read(chosen, document)
                return chosen
        return option.default_for(document)

    def default_on_page(self, option: Option, document: Scenario | Comparison | None) -> Any:
        """A page shows no cost unasked, where there are no prices. A program gets the default that it always got."""
        default = self.default(option, document) if option.page_default is None else option.page_default
        return "peak" if default == "cost" and not all(map(is_priced, cases_in(document))) else default

    def _read(self, option: Option, value: Any, document: Scenario | Comparison | None) -> Any:
        if value is None and option.name in _example_options(self.id, document):
            value = self.default(option, document)
        return option.read(value, document)

    def _read_all(self, given: Mapping[str, Any], document: Scenario | Comparison | None) -> dict[str, Any]:
        known = {option.name: option for option in self.options}
        for name in given:
            if name not in known:
                raise unknown(f"option of {self.id}", name, known)
        implied = {name: value for one in self.options if given.get(one.name) for name, value in one.implies.items()}
        given = implied | {name: value for name, value in given.items() if value is not None}
        return {name: self._read(option, given.get(name), document) for name, option in known.items()}

    def run_each(self, documents: Sequence[Scenario | Comparison], given: Mapping[str, Any]) -> list[Report]:
        """For the moves of a drag, whose documents differ only in a number."""
        if not self.compute_each or not all(is_seen_whole(self.id, case) for case in cases_in(documents[0])):
            return [self.run(document, given) for document in documents]
        options = self._read_all(given, documents[0])
        reports = self.compute_each(documents, SimpleNamespace(**options))
        return [_with_warnings(*pair, self, options) for pair in zip(reports, documents, strict=True)]

    def note_on_record(self, document: Scenario | Comparison, given: Mapping[str, Any]) -> str:
        """What it leaves out of a season's record, for an output that is no report."""
        if not isinstance(document, Scenario) or is_seen_whole(self.id, case_of(document)):
            return ""
        own = {option.name: given.get(option.name) for option in self.options}
        return as_seen_by(self.id, self._read_all(own, document), document)[1]

    def _computed(self, document: Scenario | Comparison | None, options: Mapping[str, Any]) -> Report:
        if not isinstance(document, Scenario):
            notes = {as_seen_by(self.id, options, one)[1] for one in (document.strategies if document else ())}
            return with_notes(self.compute(document, SimpleNamespace(**options)), "record", sorted(notes - {""}))
        seen, note = as_seen_by(self.id, options, document)
        report = self.compute(seen, SimpleNamespace(**options))
        if seen is not document:
            report = with_own_record(report, document)
        if not note:
            return report
        figures = tuple(replace(one, caption=sentences(one.caption, note)) for one in report.figures)
        return with_notes(replace(report, figures=figures), "record", [note])

    def _show_rough_pictures(self, document: Scenario | Comparison | None, options: Mapping[str, Any]) -> None:
        if self.rough and all(options[name] > WORTH_A_ROUGH * count for name, count in self.rough.items()):
            divisor = FEWER_IF_COSTLY if any(case.is_costly for case in cases_in(document)) else 1
            counts = {name: count // divisor for name, count in self.rough.items()}
            show_meanwhile(lambda: self._computed(document, {**options, **counts}).figures)

    def run(self, document: Scenario | Comparison | None, given: Mapping[str, Any]) -> Report:
        options = self._read_all(given, document)

        def compute() -> Report:
            self._show_rough_pictures(document, options)
            return _with_warnings(self._computed(document, options), document, self, options)

        if self.takes_upload:  # a user's own data stays off the disk, and so does every step computed from it
            with cache.enabled(False):
                return compute()
        if not self.keep:
            return compute()
        assumed = [case.prices_are_assumed for case in cases_in(document)]
        key = (self.id, document and document.to_dict(), assumed, options)
        return cache.cached(key, compute, to_arrays, from_arrays)
