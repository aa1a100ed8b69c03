"""Strategies side by side."""

from typing import Any

from dash import html

from ..service.catalogue import InputError
from ..service.files.comparison import example_comparisons
from .shell.frame import damaged_link, framed, opened, panel, register
from .shell.workbench import workbench

ROUTE = "compare"
FIRST_EXAMPLE = "calendar-or-threshold"


def layout(**query: Any) -> html.Div:
    _, example = example_comparisons().get(str(query.get("example")), example_comparisons()[FIRST_EXAMPLE])
    try:
        comparison, opening = opened(ROUTE, example, query)
    except InputError as error:
        comparison = example_comparisons()[FIRST_EXAMPLE][1]()
        opening = damaged_link(error)
    return framed("compare", ROUTE, workbench("Compare strategies", panel("compare")), comparison, **opening)


register(ROUTE, "Compare", layout)
