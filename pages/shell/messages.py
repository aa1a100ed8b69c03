"""What the page and the server say to each other. assets/scripts/server/messages.d.ts is written from this."""

import json
from typing import Annotated, Any, Literal, NotRequired

from pydantic import BaseModel, StringConstraints, TypeAdapter
from pydantic.json_schema import GenerateJsonSchema, JsonSchemaValue
from typing_extensions import TypedDict

from ...service.figures.notation import Typeset
from ...service.figures.screen_types import ScreenFigure
from ...service.files.equation_text import TypedLine
from ...service.report import Preview
from ..forms.fields import Field
from ..forms.weather_edits import StationRead

Options = dict[str, Any]
Document = dict[str, Any]
"""A scenario or a comparison, as in its file."""


class Batch(BaseModel):
    """The values that a dragged slider passed on its way to the one in the document, oldest first."""

    paths: list[list[str | int]]
    """Where in the document its value stands."""
    values: list[float]


class Zoom(TypedDict):
    axes: str
    ranges: dict[str, tuple[float, float]]


class Lesson(TypedDict):
    title: str
    question: str
    sliders: list[str]
    plots: list[str]
    hide_verdict: bool


class Opening(TypedDict, total=False):
    """As in `service/files/opening.py`."""

    tab: str
    enlarged: str
    options: dict[str, Options]
    defaults: dict[str, Options]
    zooms: dict[str, Zoom]
    lesson: Lesson | None


class Request(BaseModel):
    client: Annotated[str, StringConstraints(max_length=64)]
    channel: Annotated[str, StringConstraints(max_length=32)]
    """A newer request on a client's channel cancels the older. A panel's channel is its view."""
    action: Literal["view", "form", "typeset", "export", "open", "join", "wait", "cancel"]
    ticket: str = ""
    """Of the work to wait for."""
    view: str = ""
    document: Document | None = None
    options: Options = {}
    batch: Batch | None = None
    edit: dict[str, Any] | None = None
    remembered: dict[str, float] = {}
    kind: str = ""
    figure: str = ""
    width: str = "double"
    style: str = "colour"
    marker: bool = False
    limits: dict[str, tuple[float, float]] = {}
    """The zoomed axes of an exported plot."""
    opening: Opening = {}
    """For a saved file to hold."""
    name: str = ""
    """Of the file to open."""
    content: str | dict[str, Any] | None = None
    """A file in gzip and base64, typed equations, the comparison so far, or a report's zooms and own text."""


class ShownCard(TypedDict):
    reading: Typeset
    relation: str
    limit: Typeset
    side: Typeset
    meaning: Typeset


class ShownCell(TypedDict):
    text: Typeset
    mark: str
    link: str
    latex: str


class ShownTable(TypedDict):
    title: str
    header: list[str]
    rows: list[list[ShownCell]]


class ShownReport(TypedDict):
    headline: Typeset
    notes: list[Typeset]
    evidence: list[Typeset]
    cards: list[ShownCard]
    tables: list[ShownTable]
    figures: list[ScreenFigure]
    suggests: dict[str, float]
    scenario: Document | None
    """What Apply opens, where values alone cannot state the result."""
    provisional: bool
    warm_start: list[str]
    draws: dict[str, Any]
    preview: Preview | None
    slider_marks: dict[str, list[float]]


class Form(TypedDict):
    fields: list[Field]
    options: dict[str, list[Field]]
    """By view."""
    document: NotRequired[Document]
    of_examples: NotRequired[dict[str, str]]
    """By key: the example that has the same long table as the document. A link names it in the table's place."""
    preset: NotRequired[Document]
    """The document of its preset, by which the page tells whether it has been changed."""
    editor: NotRequired[list[Field]]
    equations: NotRequired[str]
    ranges: NotRequired[dict[str, tuple[float | str, float | str]]]
    """Of the sliders, as numbers or dates."""
    page: NotRequired[str]
    route: NotRequired[str]
    """The kind of page that shows this document, and its route."""


class Answer(TypedDict):
    state: Literal["done", "working", "error"]
    ticket: NotRequired[str]
    """With it the page waits for work that goes on, and need not send a file twice. Without one, it asks again."""
    share: NotRequired[float]
    waiting: NotRequired[Literal["", "compiler", "turn"]]
    message: NotRequired[str]
    field: NotRequired[str]
    scope: NotRequired[Literal["document", "view"]]
    report: NotRequired[ShownReport]
    batch: NotRequired[list[ShownReport]]
    """For the values of the request's batch, unless one of them is at fault."""
    largest_batch: NotRequired[int]
    """How many values the next batch may hold without making its answer lag."""
    form: NotRequired[Form]
    notice: NotRequired[str]
    """What an edit changed besides what it was asked to, or what is amiss with an exported plot."""
    station: NotRequired[StationRead]
    lines: NotRequired[list[TypedLine]]
    name: NotRequired[str]
    content: NotRequired[str]
    """Of a file, in base64."""
    text: NotRequired[str]
    document: NotRequired[Document]
    route: NotRequired[str]
    """Of the page that shows the document."""
    opening: NotRequired[Opening]


class PanelAbout(TypedDict):
    title: str
    about: str
    leads: bool
    compact: bool
    in_verdict: bool
    only_marks: bool
    dragged: Options | None
    stages: list[Options]
    takes: list[str]
    """The names of the view's options."""
    figures: list[str]


class Boot(TypedDict):
    page: Literal["home", "model", "season", "compare", "papers", "plain"]
    root: str
    route: str
    form: Form
    panels: dict[str, PanelAbout]
    opening: NotRequired[Opening]
    moved: NotRequired[str]
    """The link holds another page's document, and this is its address there."""
    problem: NotRequired[str]


class Messages(TypedDict):
    boot: Boot
    request: Request
    answer: Answer


class _ForTypeScript(GenerateJsonSchema):
    def field_title_should_be_set(self, schema: Any) -> bool:
        """Each title would become a type of its own."""
        return False

    def tuple_schema(self, schema: Any) -> JsonSchemaValue:
        """In the older spelling, which is the one that json-schema-to-typescript reads."""
        found = super().tuple_schema(schema)
        if "prefixItems" in found:
            found["items"] = found.pop("prefixItems")
        return found


def schema() -> str:
    return json.dumps(TypeAdapter(Messages).json_schema(schema_generator=_ForTypeScript))
