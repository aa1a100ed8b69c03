"""The first page: what there is to open."""

from typing import Any

from dash import html

from ..service.catalogue import CUSTOM, MODELS, Model
from ..service.exports.version import VERSION
from ..service.files.examples import LIBRARY, Example, pictured
from .shell.frame import attributes, framed, link, panel, register

LEAD = (
    "Spray and release natural enemies by the calendar, or when the pest reaches a threshold. "
    "Choose a model, drag a slider and watch the answer; then export the plot with its exact parameters."
)
EXAMPLES_LEAD = "Each example has sliders, every analysis, and a comparison of strategies whose pests are drawn here."


def _card(model: Model) -> html.Article:
    title = html.H2(link(model.title, f"models/{model.id}"))
    plot = html.Div(**attributes(data_slot=model.id))
    return html.Article([title, html.P(model.use), plot], className="card model-card")


def _example_card(example: Example) -> html.Article:
    question = html.H3(link(example.about.question, example.route))
    plot = html.Div(**attributes(data_slot=example.route))
    return html.Article([question, html.P(example.title), plot], className="card example-card")


def _group_cards() -> list[html.Article]:
    groups: dict[str, list[html.P]] = {}
    for example in (example for example in LIBRARY.values() if example.about.group):
        entry = html.P([link(example.about.question, example.route), html.Br(), example.title])
        groups.setdefault(example.about.group, []).append(entry)
    return [
        html.Article([html.H3(group), *entries], className="card example-list") for group, entries in groups.items()
    ]


def layout(**_: Any) -> html.Div:
    more = [
        html.H2("Go further"),
        html.P([html.A("Start from a question", href="#examples"), f": {len(LIBRARY)} worked examples, below."]),
        html.P([link("Compare strategies", "compare"), " on one ecology, with what each costs."]),
        html.P([link("Plan a season", "season"), " with dates and your weather."]),
        html.P([link("Type your own model", CUSTOM), " and fit it to your counts."]),
        html.P([link("See the papers checked", "papers"), ": each published number beside the computed one."]),
    ]
    body = [
        html.H1("Pests, their enemies and pulsed control", id="results"),
        html.P(LEAD, className="lead"),
        panel("gallery"),
        html.Div([*map(_card, MODELS.values()), html.Article(more, className="card")], className="gallery"),
        html.H2("Start from a question", id="examples"),
        html.P(EXAMPLES_LEAD, className="lead"),
        html.Div([*map(_example_card, pictured())], className="gallery questions"),
        html.Div(_group_cards(), className="gallery example-lists"),
        html.P(f"pestpulse {VERSION}", className="citation"),
    ]
    return framed("home", "", body)


register("", "Pest control in pulses", layout)
