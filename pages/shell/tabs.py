"""Which views each page shows, and under which tab."""

from typing import Any

from dash import html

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


def tab_groups() -> list[html.Div]:
    """A tab list may hold only tabs, so a screen reader hears each question as the description of its tabs."""
    groups = []
    for number, (question, tabs) in enumerate(QUESTIONS.items()):
        caption = f"question-{number}"
        hidden: dict[str, Any] = {"aria-hidden": "true"}
        children: list[Any] = [html.Span(question, id=caption, **hidden)]
        for name, (title, _) in tabs.items():
            links: dict[str, Any] = {"aria-controls": f"pane-{name}", "aria-describedby": caption, "data-tab": name}
            children.append(html.Button(title, id=f"tab-{name}", role="tab", **links))
        groups.append(html.Div(children, className="question", role="presentation"))
    return groups


def views_on(page: str) -> list[View]:
    names = {"plain": [], "home": ["gallery"], "model": [name for _, names in TABS.values() for name in names]}.get(
        page, [page]
    )
    return [VIEWS[name] for name in names]
