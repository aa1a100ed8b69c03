"""The frame round a page: its header, and what the scripts need in order to fill it."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import dash
import flask
from dash import dcc, html

from ...service.catalogue import CUSTOM, MODELS, InputError
from ...service.files import documents
from ...service.files.documents import Document
from ...service.files.examples import LIBRARY
from ...service.files.opening import ViewTable, on_a_page
from ...service.questions.view import View
from .exchange import Exchange
from .messages import PanelAbout
from .page_form import form_of
from .printing import in_words
from .tabs import views_on

EXCHANGE = "pestpulse.exchange"
"""The key of the app's `Exchange` among Flask's extensions."""


def exchange() -> Exchange:
    return flask.current_app.extensions[EXCHANGE]


def register(route: str, title: str, layout: Callable[..., Any]) -> None:
    dash.register_page(f"page:{route}", path=f"/{route}", title=f"{title} · pestpulse", layout=layout)


def attributes(**given: str) -> dict[str, Any]:
    return {name.replace("_", "-"): value for name, value in given.items()}


def link(text: Any, route: str, **more: Any) -> html.A:
    """A plain link, which loads the page anew: the scripts hold the state of one page."""
    return html.A(text, href=dash.get_relative_path("/") + route, **more)


def panel(name: str, *children: Any) -> html.Div:
    return html.Div(list(children), className="panel", **attributes(data_view=name))


def _about(view: View) -> PanelAbout:
    on_page = view.on_page
    return PanelAbout(
        title=view.title,
        about=view.about,
        leads=on_page.leads,
        compact=on_page.compact,
        in_verdict=on_page.in_verdict,
        only_marks=on_page.only_marks,
        dragged=None if on_page.dragged is None else dict(on_page.dragged),
        stages=[dict(stage) for stage in on_page.stages],
        takes=[option.name for option in view.options],
        figures=list(view.figures),
    )


def _header(here: str) -> html.Header:
    def entry(text: str, route: str) -> html.A:
        return link(text, route, **(attributes(aria_current="page") if route == here else {}))

    def menu(title: str, entries: list[html.A]) -> html.Details:
        return html.Details([html.Summary(title), html.Div(entries, className="menu-list")], className="menu")

    links = [
        menu("Models", [entry(model.title, f"models/{model.id}") for model in MODELS.values()]),
        menu("Examples", [entry(example.title, example.route) for example in LIBRARY.values()]),
        entry("Compare", "compare"),
        entry("Season", documents.SEASON),
        entry("Your model", CUSTOM),
        entry("Papers", "papers"),
    ]
    return html.Header(
        [
            html.A("Skip to the results", href="#results", className="skip"),
            link("pestpulse", "", className="brand"),
            html.Nav(links, **attributes(aria_label="Pages")),
            html.Div(id="actions"),
        ]
    )


def framed(kind: str, route: str, body: list[Any], document: Document | None = None, **opening: Any) -> html.Div:
    boot = {
        **opening,
        "page": kind,
        "root": dash.get_relative_path("/"),
        "route": route,
        "form": form_of(document, kind),
        "panels": {view.id: _about(view) for view in views_on(kind)},
    }
    main = html.Main(
        [html.Div(id="banner", role="alert"), *body],
        className="page-model page-season" if kind == "season" else f"page-{kind}",
    )
    stores = html.Div([dcc.Store(id="boot", data=boot), dcc.Store(id="started")], hidden=True)
    return html.Div([_header(route), main, stores])


def plain_page(title: str, *children: Any) -> html.Div:
    """The header and a title over ordinary Dash components."""
    return framed("plain", "-", [html.H1(title, id="results"), *children])


def message(title: str, text: str) -> html.Div:
    return plain_page(title, html.P(text, className="lead"), html.P(link("Go to the home page", "")))


_IN_A_LINK = {"o": "options", "d": "defaults", "z": "zooms", "l": "lesson"}
"""The parts of an opening that are packed."""


def opened(route: str, default: Callable[[], Document], query: dict[str, Any]) -> tuple[Any, dict[str, Any]]:
    """(document, how the page opens), from the address. `default` may raise, for a preset that does not exist."""
    if "s" not in query:
        document = default()
    else:
        document = exchange().allowed(documents.document_from(documents.unpack(str(query["s"]))))
    if documents.route(document) != route:
        return default(), {"moved": documents.link(document)}
    return document, opening_of(query)


def opening_of(query: dict[str, Any]) -> dict[str, Any]:
    """A part that is of the wrong shape is left out."""
    parts: dict[str, Any] = {key: str(query.get(key, "")) for key in ("tab", "enlarged")}
    for key in _IN_A_LINK.keys() & query.keys():
        part = {_IN_A_LINK[key]: documents.unpack(str(query[key]))}
        with suppress(InputError):
            ViewTable.read(part)
            parts |= part
    return {"opening": on_a_page(ViewTable.read(parts)).model_dump(mode="json")}


def damaged_link(error: InputError) -> dict[str, Any]:
    return {"problem": in_words("The link could not be opened, so the default values are shown. " + error.text)}
