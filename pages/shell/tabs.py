"""Which views each page shows, and under which tab."""

from functools import cache

from ...service.files.comparison import Comparison
from ...service.files.documents import Document
from ...service.files.scenario import case_of
from ...service.questions.view import Pane, Question, View
from ...service.views.index import VIEWS

_OUTSIDE_TABS = {"model": ("critical-value",), "home": ("gallery",), "compare": ("compare",), "papers": ("papers",)}


def page_for(document: Document) -> str:
    if isinstance(document, Comparison):
        return "compare"
    return "season" if case_of(document).dates else "model"


def panes_on(page: str) -> dict[Pane, list[View]]:
    """In the order of their tabs."""
    found: dict[Pane, list[View]] = {}
    for question in Question:
        for view in VIEWS.values():
            for pane in view.panes:
                if pane.question is question and page in pane.pages:
                    found.setdefault(pane, []).append(view)
    return found


@cache
def views_on(page: str) -> tuple[View, ...]:
    in_panes = (view for views in panes_on(page).values() for view in views)
    return (*in_panes, *(VIEWS[name] for name in _OUTSIDE_TABS.get(page, ())))
