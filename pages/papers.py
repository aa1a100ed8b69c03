"""Each published number beside the computed one."""

from typing import Any

from dash import html

from ..service.catalogue import InputError
from ..service.views.index import VIEWS
from .shell.frame import damaged_link, framed, opening_of, panel, register


def layout(**query: Any) -> html.Div:
    try:
        opening = opening_of(query)
    except InputError as error:
        opening = damaged_link(error)
    return framed("papers", "papers", [html.H1(VIEWS["papers"].title, id="results"), panel("papers")], **opening)


register("papers", "The papers, checked", layout)
