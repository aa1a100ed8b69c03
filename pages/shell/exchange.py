"""What a page can ask of the server. Every request is checked here, whatever the widgets allowed."""

import base64
import binascii
import hashlib
import json
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, cast

import orjson
from pydantic import ValidationError

from ...service.catalogue import InputError
from ...service.exports import latex_text, plots, saving
from ...service.exports.latex_file import latex_file
from ...service.exports.script import script_of
from ...service.exports.snippet import python_snippet
from ...service.exports.version import VERSION
from ...service.figures.metadata import MAX_PICTURE_BYTES
from ...service.files import documents
from ...service.files.comparison import Comparison
from ...service.files.documents import Document
from ...service.files.equation_text import read_lines, weather_in
from ...service.files.opening import ViewTable, on_a_page, opening_in, with_opening
from ...service.files.rereading import dragged_document
from ...service.files.scenario import Scenario, needs_compiling
from ...service.html_report import html_report
from ...service.questions.given import not_given
from ...service.questions.provenance import record_of
from ...service.questions.view import cases_in
from ...service.report import Report
from ...service.runtime.jobs import Job
from ...service.runtime.panels import JobState, Panels
from ...service.runtime.scheduler import Scheduler
from ...service.runtime.workers import Workers
from ...service.tables.archives import unpacked
from ...service.tables.station.reading import UnclearWeatherError
from ...service.views.index import VIEWS, view_named
from ..forms import pasting
from ..forms.edits import edit_with_notice, joined
from ..forms.weather_edits import HOW_TO_ANSWER, as_read, as_unread, with_weather_file
from . import priorities
from .batches import documents_along, largest_batch
from .messages import Answer, Batch, Request
from .page_form import form_of
from .printing import in_words, shown_report
from .tabs import page_for, views_on

COMPILING_OFF = (
    "This server is open to other machines, so it does not compile typed equations. "
    "Run pestpulse on your own computer, or start the server with --allow-compile."
)
OUR_FAULT = "This could not be computed, through a fault in pestpulse. The server's log has the details."


class _DocumentError(InputError):
    """The page's document is at fault, not one view's options."""


def _as_json(given: Any) -> bytes:
    try:
        return orjson.dumps(given)
    except orjson.JSONEncodeError:
        # JavaScript writes 1e20 out in digits. That is an integer too long for orjson to write; it reads it as a float.
        return json.dumps(given).encode()


def _file(name: str, content: bytes) -> Answer:
    return Answer(state="done", name=name, content=base64.b64encode(content).decode())


def _tables_of(report: Report, document: Document, view: str, kind: str) -> bytes:
    if kind == "tables":
        return saving.tables_file(report)
    left_out = not_given(cases_in(document)) if view == "plan" else ()
    columns = {name: column for name, column in report.columns.items() if name not in left_out}
    return saving.table_file(replace(report, columns=columns), kind)


def _with_whole_table(request: Request) -> Request:
    command = view_named(request.view).command
    if request.kind != "table" or not (command and command.table_option):
        return request
    return request.model_copy(update={"options": request.options | {command.table_option: True}})


def _to_open(document: Document) -> Answer:
    return Answer(state="done", document=documents.as_given(document), route=documents.route(document))


def _answer_from(state: JobState, ticket: str, view: str) -> Answer:
    if isinstance(error := state.error, InputError):
        scope = "document" if isinstance(error, _DocumentError) else "view"
        return {"state": "error", "message": in_words(error.text, view), "field": error.field, "scope": scope}
    if state.error:
        return {"state": "error", "message": OUR_FAULT}
    if state.finished:
        is_from_a_worker = isinstance(state.result, bytes)
        return cast(Answer, orjson.Fragment(state.result)) if is_from_a_worker else state.result
    working = Answer(state="working", ticket=ticket, share=state.share, waiting=state.waiting_for)
    if state.result:
        working["report"] = shown_report(state.result, view)
    return working


def _for_worker(request: Request) -> Callable[[], bytes] | None:
    """Only the moves of a drag, and without their batch, for which a crowded server has no time."""
    if request.action != "view" or not priorities.is_dragged(request.view, request.options):
        return None
    return lambda: request.model_dump_json(exclude={"batch"}).encode()


def _typeset(request: Request) -> Answer:
    if pasting.is_foreign(text := str(request.content)):
        return Answer(state="done", lines=pasting.as_read(text, request.document or {}))
    parameters = (request.document or {}).get("parameters", {})
    meant = [name for name, entry in parameters.items() if isinstance(entry, dict) and entry.get("meaning")]
    return Answer(state="done", lines=read_lines(text, meant, weather_in(request.document or {})))


@dataclass(frozen=True)
class Exchange:
    may_compile: bool
    panels: Panels = field(default_factory=lambda: Panels(Scheduler(Workers(f"{__package__}.worker"))))

    def allowed(self, document: Document) -> Document:
        scenarios = document.strategies if isinstance(document, Comparison) else (document,)
        if not self.may_compile and any(map(needs_compiling, scenarios)):
            raise InputError(COMPILING_OFF)
        return document

    def _document(self, table: Any, read: Callable[[Any], Document] = documents.document_from) -> Document:
        try:
            return self.allowed(read(table))
        except InputError as error:
            raise _DocumentError(error.text, error.field) from None

    def _options(self, options: Any) -> dict[str, Any]:
        pins = options.get("pins")
        for pin in pins[:10] if isinstance(pins, list) else ():
            self._document(pin)
        return options

    def _reports(self, request: Request, batch: Batch | None) -> list[Report]:
        """Of the request's own document, and then of those along the batch."""
        view = view_named(request.view)
        if not any(view in views_on(page) for page in ("model", "season", "compare", "papers", "home")):
            raise InputError(f"No page shows {view.id}: use the command line.")
        read = dragged_document if priorities.is_dragged(request.view, request.options) else documents.document_from
        document = self._document(request.document, read) if view.takes else None
        if view.takes and not isinstance(document, view.takes):
            raise InputError("This page cannot show that file: open it with Open in the menu.")
        options = self._options(request.options)
        if not (batch and document):
            return [view.run(document, options)]
        passed = map(self.allowed, documents_along(batch, request.document, document))
        return view.run_each([document, *passed], options)

    def _report(self, request: Request) -> Report:
        return self._reports(request, None)[0]

    def _with_batch(self, request: Request) -> list[Report]:
        if request.batch and priorities.leads_a_drag(request.view, request.options):
            with suppress(InputError):  # perhaps about a value that the slider has left
                return self._reports(request, request.batch)
        return self._reports(request, None)

    def shown(self, request: Request) -> Answer:
        began = time.perf_counter()
        own, *passed = self._with_batch(request)
        is_in_a_drag = bool(passed) or request.options.get("warm_start") is not None
        report = shown_report(own, request.view, is_fleeting=is_in_a_drag and own.provisional)
        batch = [shown_report(one, request.view, is_fleeting=True) for one in passed]
        longest = largest_batch(1 + len(batch), time.perf_counter() - began)
        return Answer(state="done", report=report, batch=batch, largest_batch=longest)

    def _with_edit(self, request: Request) -> Answer:
        table, edit = request.document or {}, request.edit or {}
        answer = Answer(state="done")
        if edit["do"] == "weather":
            document, notice, station = with_weather_file(table, edit["value"])
            answer["station"] = as_read(station)
        else:
            document, notice = edit_with_notice(table, edit, request.remembered)
        answer["form"] = form_of(self.allowed(document), page_for(document))
        answer["notice"] = in_words(notice)
        return answer

    def _edited(self, request: Request) -> Answer:
        try:
            return self._with_edit(request)
        except UnclearWeatherError as error:
            message = f"{in_words(error.text)} {HOW_TO_ANSWER.get(error.field, '')}".strip()
            return Answer(state="error", message=message, station=as_unread(error))
        except InputError:
            self._document(request.document)  # raises if the fault was there before the edit
            raise

    def _html_report(self, request: Request, document: Document) -> bytes:
        options = {name: self._options(given) for name, given in request.options.items()}
        also = [name for name in options if name in VIEWS and VIEWS[name] in views_on(page_for(document))]
        content = request.content if isinstance(request.content, dict) else {}
        return html_report(document, options, also, content.get("limits"), content.get("text", ""))

    def _export(self, request: Request) -> Answer:
        document = self._document(request.document)
        kind = request.kind
        if kind in ("toml", "json"):
            table = with_opening(documents.as_given(document), ViewTable.read(request.opening))
            text = documents.table_as_toml(table) if kind == "toml" else documents.table_as_json(table)
            return _file(saving.file_name(document, "", kind), text.encode())
        if kind == "html":
            return _file(saving.file_name(document, "report", kind), self._html_report(request, document))
        if kind == "tex" and isinstance(document, Scenario):
            source = latex_file(document)
            answer = _file(saving.file_name(document, "model", kind), source.encode())
            answer["notice"] = latex_text.font_warning(source)
            return answer
        if kind == "py" and isinstance(document, Scenario):
            return _file(saving.file_name(document, "run", kind), script_of(document, VERSION).encode())
        if kind in ("ics", "table", "tables"):
            content = _tables_of(self._report(_with_whole_table(request)), document, request.view, kind)
            return _file(saving.file_name(document, request.view, "ics" if kind == "ics" else "csv"), content)
        if kind == "python":
            look: dict[str, Any] = {"width": request.width, "style": request.style, "marker": request.marker}
            look["limits"] = request.limits or None
            return Answer(state="done", text=python_snippet(document, request.figure, request.options | look))
        view = view_named(request.view)
        fine = request.model_copy(update={"options": view.export_options(request.options)})
        figure = plots.figure_named(self._report(fine), request.figure)
        figure = plots.styled(figure, request.style, marker=request.marker, limits=request.limits)
        figure = replace(figure, record=record_of(document, view, request.options, figure, request.limits))
        answer = _file(saving.file_name(document, figure.id, kind), plots.figure_file(figure, kind, request.width))
        answer["notice"] = plots.font_warning(figure, kind)
        return answer

    def _open(self, request: Request) -> Answer:
        content = unpacked(base64.b64decode(str(request.content)), MAX_PICTURE_BYTES)
        imported = documents.imported_in(content, request.name)
        table = imported.table if imported else documents.table_in(content)
        answer = _to_open(self.allowed(documents.document_from(table)))
        if imported:
            answer["notice"] = " ".join(imported.notes)
        answer["opening"] = cast(Any, on_a_page(opening_in(table)).model_dump(mode="json"))
        return answer

    def _join(self, request: Request) -> Answer:
        scenario = self._document(request.document)
        if not isinstance(scenario, Scenario):
            raise InputError("Only a single scenario can be added to a comparison.")
        return _to_open(joined(scenario, request.content))

    def _work(self, request: Request) -> Answer:
        if request.action == "view":
            return self.shown(request)
        actions: dict[str, Callable[[Request], Answer]] = {
            "form": self._edited,
            "typeset": _typeset,
            "export": self._export,
            "open": self._open,
            "join": self._join,
        }
        try:
            return actions[request.action](request)
        except (LookupError, TypeError, AttributeError, binascii.Error) as error:
            if request.action == "export":
                raise
            raise InputError("The page asked for something that does not fit this scenario: reload it.") from error

    def answer(self, given: Any) -> Answer:
        try:
            text = _as_json(given)
            request = Request.model_validate(orjson.loads(text))
        except (ValidationError, orjson.JSONDecodeError, RecursionError):
            return {"state": "error", "message": "The server cannot read this request: reload the page."}
        if request.action == "cancel":
            self.panels.cancel(f"{request.client}/{request.view}")
            return {"state": "done"}
        panel = f"{request.client}/{request.channel}"
        if request.action == "wait":
            state = self.panels.wait(panel, request.ticket)
            return _answer_from(state, request.ticket, request.channel) if state else {"state": "working"}
        ticket = hashlib.sha256(text).hexdigest()
        urgency = priorities.urgency_of(request)
        job = Job(partial(self._work, request), urgency.priority, _for_worker(request))
        return _answer_from(self.panels.ask(panel, ticket, job, urgency.timeout), ticket, request.view)
