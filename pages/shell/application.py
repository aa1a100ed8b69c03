"""Builds the Dash application."""

import importlib
import os
import pkgutil
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.metadata import version
from pathlib import Path

import dash
import flask
import orjson
import plotly
from dash import Input, Output

from ... import pages
from ...service.catalogue import InputError, quoted
from .exchange import Exchange
from .frame import EXCHANGE
from .middleware import guard

_DASH_PREFIXES = ("DASH_URL_BASE_PATHNAME", "DASH_ROUTES_PATHNAME_PREFIX", "DASH_REQUESTS_PATHNAME_PREFIX")
_INDEX = """<!DOCTYPE html>
<html lang="en">
<head>{%metas%}<title>{%title%}</title><link rel="icon" href="ROOTassets/icon.svg">{%css%}</head>
<body><noscript>pestpulse needs JavaScript.</noscript>{%app_entry%}{%config%}{%scripts%}{%renderer%}</body>
</html>"""


# A module runs later than Dash's own scripts, so the page's description may be there first.
_HAND_OVER = "(boot) => { window.pestpulseBoot = boot; window.dispatchEvent(new Event('pestpulse-boot')); }"


def _register_pages() -> None:
    """Dash's own search would load them outside the package. A page registers itself with the app made last."""
    for found in pkgutil.iter_modules(pages.__path__, f"{pages.__name__}."):
        if found.ispkg:
            continue
        if found.name in sys.modules:
            importlib.reload(sys.modules[found.name])
        else:
            importlib.import_module(found.name)


@contextmanager
def _without_other_prefixes() -> Iterator[None]:
    """Dash reads them from the environment, where they may be meant for another app, and refuses to have two."""
    hidden = {name: os.environ.pop(name) for name in _DASH_PREFIXES if name in os.environ}
    try:
        yield
    finally:
        os.environ.update(hidden)


def build_app(*, url_prefix: str = "/", may_compile: bool = False, check_host: bool = False) -> dash.Dash:
    root = f"/{url_prefix.strip('/')}/".replace("//", "/")
    if not re.fullmatch(r"(/[\w~-][\w.~-]*)*/", root, re.ASCII):
        raise InputError(f"The URL prefix {quoted(url_prefix)} may hold only letters, digits, - and /.")
    plotly_js = f"{root}plotly-{version('plotly')}.js"
    with _without_other_prefixes():
        app = dash.Dash(
            "pestpulse",
            server=flask.Flask("pestpulse", static_folder=None),  # pyright: ignore[reportArgumentType]
            use_pages=True,
            pages_folder="",
            assets_folder=str(Path(__file__).parents[2] / "assets"),
            assets_path_ignore=["scripts"],  # main.mjs imports them
            url_base_pathname=root,
            external_scripts=[plotly_js],
            index_string=_INDEX.replace("ROOT", root),
            suppress_callback_exceptions=True,
            title="pestpulse",
            update_title="",
        )
    script = Path(plotly.__file__).parent / "package_data" / "plotly.min.js"
    app.server.add_url_rule(
        plotly_js, "plotly", lambda: flask.send_file(script, "text/javascript", max_age=365 * 86400)
    )

    exchange = Exchange(may_compile)
    app.server.extensions[EXCHANGE] = exchange
    _register_pages()
    app.layout = dash.page_container

    def ask() -> flask.Response:
        answer = exchange.answer(flask.request.get_json())
        return flask.Response(orjson.dumps(answer, option=orjson.OPT_SERIALIZE_NUMPY), mimetype="application/json")

    # Not a Dash callback: Dash drops the answer to a request that a newer one has overtaken, hides a lost server from
    # the page, and its renderer adds a quarter to the time from slider to plot.
    app.server.add_url_rule(f"{root}_ask", "ask", ask, methods=["POST"])
    # Without an output, Dash would not call it when a page's layout arrives.
    app.clientside_callback(_HAND_OVER, Output("started", "data"), Input("boot", "data"))
    routes = {page["path"].strip("/") for page in dash.page_registry.values() if page["module"] != "not_found_404"}
    guard(app, routes, check_host=check_host)
    return app
