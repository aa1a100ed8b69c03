"""Which views each page shows, and under which tab."""

from functools import cache
from itertools import groupby
from typing import Any

from dash import html

from ...service.files.comparison import Comparison
from ...service.files.documents import Document
from ...service.files.scenario import case_of
from ...service.questions.view import Question, Tab, View
from ...service.views import VIEWS

_ALONE_ON = {"plain": (), "home": ("gallery",), "compare": ("compare",), "papers": ("papers",)}
"""The views of the pages that have no tabs."""


def page_for(document: Document) -> str:
    if isinstance(document, Comparison):
        return "compare"
    return "season" if case_of(document).dates else "model"


def tabs_on(page: str) -> dict[Tab, list[View]]:
    found: dict[Tab, list[View]] = {}
    for question in Question:
        for view in VIEWS.values():
            for tab in view.tabs:
                if tab.question is question and page in tab.pages:
                    found.setdefault(tab, []).append(view)
    return found


def tab_groups(page: str) -> list[html.Div]:
    """A tab list may hold only tabs, so a screen reader hears each question as the description of its tabs."""
    groups = []
    for number, (question, tabs) in enumerate(groupby(tabs_on(page), lambda tab: tab.question)):
        caption = f"question-{number}"
        hidden: dict[str, Any] = {"aria-hidden": "true"}
        children: list[Any] = [html.Span(question.value, id=caption, **hidden)]
        for tab in tabs:
            links: dict[str, Any] = {"aria-controls": f"pane-{tab.name}", "aria-describedby": caption}
            links["data-tab"] = tab.name
            children.append(html.Button(tab.title, id=f"tab-{tab.name}", role="tab", **links))
        groups.append(html.Div(children, className="question", role="presentation"))
    return groups


@cache
def views_on(page: str) -> tuple[View, ...]:
    if page in _ALONE_ON:
        return tuple(VIEWS[name] for name in _ALONE_ON[page])
    return tuple(view for views in tabs_on(page).values() for view in views)
