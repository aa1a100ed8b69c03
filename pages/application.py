"""Builds the Dash application."""

import re
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import Any

import dash
import flask
import orjson
import plotly
from dash import ClientsideFunction, Input, Output

from ..service.catalogue import CUSTOM, MODELS, InputError, quoted
from .exchange import Exchange
from .guards import guard
from .layouts import Layouts

_INDEX = """<!DOCTYPE html>
<html lang="en">
<head>{%metas%}<title>{%title%}</title><link rel="icon" href="ROOTassets/icon.svg">{%css%}</head>
<body><noscript>pestpulse needs JavaScript.</noscript>{%app_entry%}{%config%}{%scripts%}{%renderer%}</body>
</html>"""


def build_app(*, url_prefix: str = "/", may_compile: bool = False, check_host: bool = False) -> dash.Dash:
    root = f"/{url_prefix.strip('/')}/".replace("//", "/")
    if not re.fullmatch(r"(/[\w~-][\w.~-]*)*/", root, re.ASCII):
        raise InputError(f"The URL prefix {quoted(url_prefix)} may hold only letters, digits, - and /.")
    plotly_js = f"{root}plotly-{version('plotly')}.js"
    app = dash.Dash(
        "pestpulse",
        server=flask.Flask("pestpulse", static_folder=None),  # pyright: ignore[reportArgumentType]
        use_pages=True,
        pages_folder="",
        assets_folder=str(Path(__file__).parents[1] / "assets"),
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
    app.server.extensions["pestpulse.jobs"] = exchange.jobs
    layouts = Layouts(exchange, root)
    pages: dict[str, tuple[str, Any]] = {
        f"models/{name}": (m.title, partial(layouts.model, name)) for name, m in MODELS.items()
    }
    pages |= {CUSTOM: ("Your own model", partial(layouts.model, CUSTOM)), "compare": ("Compare", layouts.compare)}
    pages |= {"papers": ("The papers, checked", layouts.papers), "": ("Pest control in pulses", layouts.home)}
    for route, (title, layout) in pages.items():
        dash.register_page(f"page:{route}", path=f"/{route}", title=f"{title} · pestpulse", layout=layout)
    lost = layouts.message("There is no such page", "The address may be mistyped or cut short.")
    dash.register_page("not_found_404", path="/not-found", title="No such page · pestpulse", layout=lost)
    app.layout = dash.page_container

    def ask() -> flask.Response:
        answer = exchange.answer(flask.request.get_json())
        return flask.Response(orjson.dumps(answer, option=orjson.OPT_SERIALIZE_NUMPY), mimetype="application/json")

    # Not a Dash callback: Dash drops the answer to a request that a newer one has overtaken, hides a lost server from
    # the page, and its renderer adds a quarter to the time from slider to plot.
    app.server.add_url_rule(f"{root}_ask", "ask", ask, methods=["POST"])
    # Without an output, Dash would not call it when a page's layout arrives.
    app.clientside_callback(ClientsideFunction("pestpulse", "start"), Output("started", "data"), Input("boot", "data"))
    guard(app, pages, check_host=check_host)
    return app
