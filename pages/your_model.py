"""The page for equations and rules that the user types."""

from typing import Any

from dash import html

from ..service.catalogue import CUSTOM
from .forms.edits import fresh
from .shell.exchange import COMPILING_OFF
from .shell.frame import exchange, message, register
from .shell.workbench import scenario_page

TITLE = "Your own model"


def layout(**query: Any) -> html.Div:
    if not exchange().may_compile:
        return message(TITLE, COMPILING_OFF)
    return scenario_page(CUSTOM, lambda _: fresh(CUSTOM), query)


register(CUSTOM, TITLE, layout)
