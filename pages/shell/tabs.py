"""Which views each page shows, and under which tab."""

from typing import Any

from dash import html

from ...service.files.comparison import Comparison
from ...service.files.documents import Document
from ...service.files.scenario import case_of
from ...service.views import VIEWS
from ...service.views.view import View

QUESTIONS = {
    "What happens?": {
        "overview": ("Overview", ("overview", "diagram", "threshold")),
        "indicators": ("Indicators", ("indicators",)),
        "attractor": ("Attractor", ("attractor",)),
        "return-map": ("Return map", ("return-map",)),
    },
    "Where does it change?": {
        "regimes": ("Maps", ("regimes",)),
        "basins": ("Basins", ("basins",)),
        "continuation": ("Continuation", ("continuation",)),
    },
    "What to do?": {
        "optimise": ("Optimise", ("optimise",)),
        "sensitivity": ("Sensitivity", ("sensitivity", "sobol")),
        "noise": ("Noise", ("noise",)),
    },
    "Your data": {"fit": ("Your counts", ("fit",))},
}
TABS = {name: tab for tabs in QUESTIONS.values() for name, tab in tabs.items()}
"""Title and views by name. Saved links hold the names."""
_OF_A_SEASON = {
    "What happens?": {"overview": ("Plan", ("plan", "threshold"))},
    "Where does it change?": {"regimes": TABS["regimes"]},
    "What to do?": QUESTIONS["What to do?"],
    "Your data": QUESTIONS["Your data"],
}
_QUESTIONS_ON = {"model": QUESTIONS, "season": _OF_A_SEASON}


def page_for(document: Document) -> str:
    if isinstance(document, Comparison):
        return "compare"
    return "season" if case_of(document).dates else "model"


def tabs_on(page: str) -> dict[str, tuple[str, tuple[str, ...]]]:
    return {name: tab for tabs in _QUESTIONS_ON[page].values() for name, tab in tabs.items()}


def tab_groups(page: str) -> list[html.Div]:
    """A tab list may hold only tabs, so a screen reader hears each question as the description of its tabs."""
    groups = []
    for number, (question, tabs) in enumerate(_QUESTIONS_ON[page].items()):
        caption = f"question-{number}"
        hidden: dict[str, Any] = {"aria-hidden": "true"}
        children: list[Any] = [html.Span(question, id=caption, **hidden)]
        for name, (title, _) in tabs.items():
            links: dict[str, Any] = {"aria-controls": f"pane-{name}", "aria-describedby": caption, "data-tab": name}
            children.append(html.Button(title, id=f"tab-{name}", role="tab", **links))
        groups.append(html.Div(children, className="question", role="presentation"))
    return groups


def views_on(page: str) -> list[View]:
    if page in _QUESTIONS_ON:
        return [VIEWS[name] for _, names in tabs_on(page).values() for name in names]
    return [VIEWS[name] for name in {"plain": [], "home": ["gallery"]}.get(page, [page])]
