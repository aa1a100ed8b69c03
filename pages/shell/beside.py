"""The dashboard beside a notebook, in a thread of its own."""

import threading
import webbrowser
from functools import cache
from html import escape

from ...service.files import documents
from ...service.files.documents import Source
from ...service.questions.asking import Opener, Values
from .server import listening


class Address(str):
    def _repr_html_(self) -> str:
        return f'<a href="{escape(self)}" target="_blank">Open the dashboard</a>'


@cache
def _root() -> str:
    server = listening("127.0.0.1", 0)
    threading.Thread(target=server.run, name="pestpulse-dashboard", daemon=True).start()
    return server.address


def show(scenario: Source | None = None, *, set: Values = None, browser: bool = True) -> str:
    """Open the dashboard on a `scenario` or a comparison, with the values in `set`, and return its address at once.

    One server, for this machine only, lasts as long as the process. Without `browser`, no window is opened.
    """
    link = "" if scenario is None else documents.link(Opener(set).warned(scenario))
    address = Address(_root() + link)
    if browser:
        threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()
    return address
