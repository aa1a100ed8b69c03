"""The layout with controls on one side and results on the other."""

from collections.abc import Callable, Mapping, Sequence
from itertools import groupby
from typing import Any

from dash import dcc, html

from ...service.catalogue import CUSTOM, InputError
from ...service.files.scenario import Scenario, case_of
from ...service.questions.view import Pane, Question, View
from ..forms.equations import equations
from .frame import attributes, damaged_link, framed, opened, panel
from .page_form import has_editor
from .tabs import page_for, panes_on

ONLY_A_MODEL = "A plan is only as good as its model. The page opens on illustrative values and NOAA's Seattle weather."


def workbench(title: str, *results: Any, above: Sequence[Any] = ()) -> list[Any]:
    side = html.Section([html.H1(title), html.Div(id="form")], className="side", **attributes(aria_label="Controls"))
    critical = html.Span(**attributes(data_view="critical-value"))
    verdict = html.P([html.Span(id="outcome"), " ", critical], id="verdict", role="status")
    summary = html.Div([html.Div([verdict], id="lead"), html.Div(id="notes"), html.Div(id="cards")], id="summary")
    return [
        side,
        html.Section(
            [html.Div(id="lesson"), *above, summary, *results],
            id="results",
            tabIndex=-1,
            **attributes(aria_label="Results"),
        ),
    ]


def equations_card(scenario: Scenario, *remarks: html.P) -> html.Section:
    typeset = dcc.Markdown(equations(scenario), mathjax=True)
    parts = [html.H2("Equations"), html.Div([typeset], id="equations", className="scroller", tabIndex=0)]
    return html.Section([*parts, *remarks], className="about card")


def _about(scenario: Scenario) -> html.Section:
    model = case_of(scenario).model
    if case_of(scenario).dates:
        return equations_card(scenario, html.P(ONLY_A_MODEL))
    if model.id == CUSTOM:
        return equations_card(scenario)
    use = html.P(f"x is the pest and y its natural enemy. {model.use}")
    return equations_card(scenario, use, html.P(model.citation, className="citation"))


def _editor() -> html.Details:
    parts = [html.Summary("Equations and rules"), html.Div(id="editor-form")]
    return html.Details(parts, id="editor", className="card")


def _tab(name: str, question: Question) -> html.Button:
    return html.Button(question.value, id=f"tab-{name}", role="tab", **attributes(aria_controls=f"answers-{name}"))


def _answers(name: str, panes: Mapping[Pane, Sequence[View]]) -> html.Div:
    """What one tab shows: a pane at a time, below a choice if there are several."""
    buttons = [html.Button(pane.title, id=f"show-{pane.name}", **attributes(data_pane=pane.name)) for pane in panes]
    choice = html.Div(buttons, className="pane-choice", role="group", hidden=len(panes) < 2)
    shown = [
        html.Div([panel(view.id) for view in views], id=f"pane-{pane.name}", className="pane")
        for pane, views in panes.items()
    ]
    return html.Div(
        [choice, *shown], id=f"answers-{name}", role="tabpanel", **attributes(aria_labelledby=f"tab-{name}")
    )


def analyses(page: str) -> list[html.Div]:
    tabs = []
    answers = []
    for question, panes in groupby(panes_on(page).items(), lambda entry: entry[0].question):
        name = question.name.lower().replace("_", "-")
        tabs.append(_tab(name, question))
        answers.append(_answers(name, dict(panes)))
    tab_list = html.Div(tabs, id="tabs", role="tablist", **attributes(aria_label="Questions"))
    return [html.Div([tab_list], id="tab-bar"), html.Div(answers, id="answers")]


def scenario_page(
    route: str, preset_named: Callable[[str | None], Scenario], query: dict[str, Any], title: str = ""
) -> html.Div:
    """Every analysis of one scenario: the link's, or else a preset's. Without a name, that is the page's first."""
    try:
        scenario, opening = opened(route, lambda: preset_named(query.get("preset")), query)
    except InputError as error:
        scenario = preset_named("")
        opening = damaged_link(error)
    page = page_for(scenario)
    above = [_editor()] if has_editor(scenario) else []
    body = workbench(title or case_of(scenario).model.title, *analyses(page), _about(scenario), above=above)
    return framed(page, route, body, scenario, **opening)
