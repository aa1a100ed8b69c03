"""The frame of each page. assets/page.js fills it with controls and results."""

from collections.abc import Callable
from typing import Any

from dash import dcc, html

from ..service.catalogue import CUSTOM, MODELS, InputError
from ..service.exports import VERSION
from ..service.figures.notation import SUBSCRIPTED
from ..service.files import documents
from ..service.files.comparison import EXAMPLES
from ..service.files.documents import Document
from ..service.files.scenario import Scenario, case_of
from ..service.views import VIEWS
from ..service.views.overview import opening_preset
from .edits import fresh
from .equations import equations, is_short
from .exchange import COMPILING_OFF, Exchange
from .tabs import TABS, tab_groups


def _with(**attributes: str) -> dict[str, Any]:
    return {name.replace("_", "-"): value for name, value in attributes.items()}


def _panel(name: str, *children: Any) -> html.Div:
    view = VIEWS[name]
    return html.Div(
        list(children), className="panel", **_with(data_view=name, data_title=view.title, data_about=view.about)
    )


def _about(scenario: Scenario) -> html.Section:
    model = case_of(scenario).model
    typeset = html.Div(
        [dcc.Markdown(equations(scenario), mathjax=True)], id="equations", className="scroller", tabIndex=0
    )
    parts = [html.H2("Equations"), typeset]
    if model.id != CUSTOM:
        parts.append(html.P(f"x is the pest and y its natural enemy. {model.use}"))
        parts.append(html.P(model.citation, className="citation"))
    return html.Section(parts, className="about card")


class Layouts:
    def __init__(self, exchange: Exchange, root: str) -> None:
        self.exchange = exchange
        self.root = root

    def _link(self, text: Any, route: str, **more: Any) -> html.A:
        return html.A(text, href=self.root + route, **more)

    def _header(self, here: str) -> html.Header:
        def entry(text: str, route: str) -> html.A:
            return self._link(text, route, **(_with(aria_current="page") if route == here else {}))

        models = [entry(model.title, f"models/{model.id}") for model in MODELS.values()]
        menu = html.Details([html.Summary("Models"), html.Div(models, className="menu-list")], className="menu")
        links = [menu, entry("Compare", "compare"), entry("Your model", CUSTOM), entry("Papers", "papers")]
        skip = html.A("Skip to the results", href="#results", className="skip")
        return html.Header(
            [
                skip,
                self._link("pestpulse", "", className="brand"),
                html.Nav(links, **_with(aria_label="Pages")),
                html.Div(id="actions"),
            ]
        )

    def _frame(self, page: str, route: str, body: list[Any], document: Document | None = None, **boot: Any) -> html.Div:
        boot |= {"page": page, "root": self.root, "route": route, "form": self.exchange.form(document, page)}
        boot["subscripted"] = SUBSCRIPTED
        main = html.Main([html.Div(id="banner", role="alert"), *body], className=f"page-{page}")
        return html.Div(
            [
                self._header(route),
                main,
                html.Div([dcc.Store(id="boot", data=boot), dcc.Store(id="started")], hidden=True),
            ]
        )

    def _opened(
        self, route: str, default: Callable[[], Document], query: dict[str, Any]
    ) -> tuple[Document, dict[str, Any]]:
        """What the address holds. A damaged link gives the page's defaults, and says so."""
        try:
            document = (
                self.exchange.allowed(documents.document_from(documents.unpack(str(query["s"]))))
                if "s" in query
                else default()
            )
            if documents.route(document) != route:
                return default(), {"moved": documents.link(document)}
            options = documents.unpack(str(query["o"])) if "o" in query else {}
            return document, {"tab": str(query.get("tab", "")), "chosen": options if isinstance(options, dict) else {}}
        except InputError as error:
            plain = EXAMPLES["calendar-or-threshold"][1]() if route == "compare" else fresh(route.rpartition("/")[2])
            return plain, {"problem": f"The link could not be opened, so the default values are shown. {error}"}

    def _workbench(self, title: str, *results: Any) -> list[Any]:
        side = html.Section([html.H1(title), html.Div(id="form")], className="side", **_with(aria_label="Controls"))
        summary = html.Div(
            [html.P(id="verdict", role="status"), html.Div(id="notes"), html.Div(id="cards")], id="summary"
        )
        return [side, html.Section([summary, *results], id="results", tabIndex=-1, **_with(aria_label="Results"))]

    def model(self, model: str, /, **query: Any) -> html.Div:
        route = CUSTOM if model == CUSTOM else f"models/{model}"
        if self.exchange.refuses(model):
            return self.message("Your own model", COMPILING_OFF)
        scenario: Any
        scenario, boot = self._opened(route, lambda: fresh(model, query.get("preset", opening_preset(model))), query)
        tabs = tab_groups()
        panes = [
            html.Div(
                [_panel(view) for view in views],
                id=f"pane-{name}",
                role="tabpanel",
                className="pane",
                **_with(aria_labelledby=f"tab-{name}"),
            )
            for name, (_, views) in TABS.items()
        ]
        results = [html.Div(tabs, id="tabs", role="tablist", **_with(aria_label="Analyses")), *panes]
        about = _about(scenario)
        leads = model == CUSTOM and is_short(scenario)
        ordered = [about, *results] if leads else [*results, about]
        return self._frame("model", route, self._workbench(case_of(scenario).model.title, *ordered), scenario, **boot)

    def compare(self, **query: Any) -> html.Div:
        example = EXAMPLES.get(str(query.get("example")), EXAMPLES["calendar-or-threshold"])[1]
        comparison, boot = self._opened("compare", example, query)
        return self._frame(
            "compare", "compare", self._workbench("Compare strategies", _panel("compare")), comparison, **boot
        )

    def papers(self, **_: Any) -> html.Div:
        return self._frame("papers", "papers", [html.H1(VIEWS["papers"].title, id="results"), _panel("papers")])

    def home(self, **_: Any) -> html.Div:
        cards = [
            html.Article(
                [
                    html.H2(self._link(model.title, f"models/{model.id}")),
                    html.P(model.use),
                    html.Div(**_with(data_slot=model.id)),
                ],
                className="card model-card",
            )
            for model in MODELS.values()
        ]
        more = [
            html.H2("Go further"),
            html.P([self._link("Compare strategies", "compare"), " on one ecology, with what each costs."]),
            html.P([self._link("Type your own model", CUSTOM), " and fit it to your counts."]),
            html.P(
                [self._link("See the papers checked", "papers"), ": each published number beside the computed one."]
            ),
        ]
        lead = (
            "Spray and release natural enemies by the calendar, or when the pest reaches a threshold. "
            "Choose a model, drag a slider and watch the answer; then export the plot with its exact parameters."
        )
        body = [
            html.H1("Pests, their enemies and pulsed control", id="results"),
            html.P(lead, className="lead"),
            _panel("gallery"),
            html.Div([*cards, html.Article(more, className="card")], className="gallery"),
            html.P(f"pestpulse {VERSION}", className="citation"),
        ]
        return self._frame("home", "", body)

    def message(self, title: str, text: str) -> html.Div:
        body = [
            html.H1(title, id="results"),
            html.P(text, className="lead"),
            html.P(self._link("Go to the five models", "")),
        ]
        return html.Div([self._header("-"), html.Main(body, className="page-home")])
