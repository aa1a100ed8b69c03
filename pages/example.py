"""A page for each example in the library."""

from dataclasses import replace
from functools import partial
from typing import Any

from dash import html

from ..service.catalogue import InputError
from ..service.files import documents
from ..service.files.examples import LIBRARY, Example
from ..service.files.scenario import Scenario, example_scenario, without_example
from .shell.frame import damaged_link, exchange, framed, link, opened, register
from .shell.tabs import page_for
from .shell.workbench import analyses, equations_card, workbench


def _introduction(example: Example, scenario: Scenario) -> html.Section:
    about = example.about
    words = ["Compare", html.Span(f": {about.comparison.title}")]
    links = [link(words, f"compare?example={example.id}", id="to-comparison")]
    if exchange().may_compile:
        own = replace(without_example(scenario), name="")
        links.append(link("Edit the equations", documents.link(own), id="to-own-model"))
    story = [
        html.Summary(html.H2(about.question)),
        html.P([html.B("As it opens: "), about.shows], className="shows"),
        html.P(about.source, className="citation"),
    ]
    return html.Section([html.Details(story), html.P(links, className="onward")], className="introduction card")


def layout(example: Example, /, **query: Any) -> html.Div:
    try:
        scenario, opening = opened(example.route, lambda: example_scenario(example), query)
    except InputError as error:
        scenario = example_scenario(example)
        opening = damaged_link(error)
    if "s" not in query and not query.get("tab"):
        opening.setdefault("opening", {})["tab"] = example.about.tab
    equations = equations_card(scenario, html.P(example.about.variables))
    body = workbench(example.title, *analyses(page_for(scenario)), equations, above=[_introduction(example, scenario)])
    return framed(page_for(scenario), example.route, body, scenario, **opening)


for _example in LIBRARY.values():
    register(_example.route, _example.title, partial(layout, _example))
