"""Each published number beside the computed one."""

from typing import Any

from dash import html

from ..service.views import VIEWS
from .shell.frame import framed, panel, register


def layout(**_: Any) -> html.Div:
    return framed("papers", "papers", [html.H1(VIEWS["papers"].title, id="results"), panel("papers")])


register("papers", "The papers, checked", layout)
