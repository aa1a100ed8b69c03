"""What every HTTP request and response goes through."""

import ipaddress
import re
from collections.abc import Collection
from pathlib import PurePosixPath
from typing import Any

import flask

MAX_REQUEST_BYTES = 16_000_000  # the largest upload, compressed and in base64
# Plotly and MathJax write style attributes, but nothing needs eval, or an inline script beyond Dash's own.
POLICY = (
    "default-src 'self'; script-src 'self' {hashes}; style-src 'self' 'unsafe-inline'; img-src 'self' data: blob:; "
    "object-src 'none'; base-uri 'none'; form-action 'self'; frame-ancestors 'none'"
)
# Python asks the system for these, and a Windows registry may say text/plain, which under nosniff a browser refuses.
MEDIA_TYPES = {".js": "text/javascript", ".mjs": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}


def is_loopback(host: str) -> bool:
    try:
        return host.lower() == "localhost" or ipaddress.ip_address(host.strip("[]")).is_loopback
    except ValueError:
        return False


def guard(app: Any, routes: Collection[str], *, check_host: bool) -> None:
    server, root = app.server, app.config.routes_pathname_prefix
    server.config["MAX_CONTENT_LENGTH"] = MAX_REQUEST_BYTES

    def plain(text: str, status: int) -> flask.Response:
        return flask.Response(text + "\n", status, mimetype="text/plain")

    def refuse_other_hosts() -> flask.Response | None:
        # A page elsewhere can point its own name at 127.0.0.1, but it cannot change the Host header.
        if check_host and not is_loopback(re.sub(r":\d+$", "", flask.request.headers.get("Host", ""))):
            return plain("This server answers to localhost only. To serve others, start it with --host.", 400)
        return None

    def add_headers(response: flask.Response) -> flask.Response:
        policy = POLICY.format(hashes=" ".join(app.csp_hashes()))  # Dash adds its last script at the first request
        response.headers.update(
            {"Content-Security-Policy": policy, "X-Content-Type-Options": "nosniff", "Referrer-Policy": "no-referrer"}
        )
        if response.location:  # behind a proxy that speaks https, this server does not know its own scheme
            response.location = re.sub(r"^https?://[^/]*/+", "/", response.location)
        route = flask.request.path.removeprefix(root).strip("/")
        is_page = flask.request.endpoint == f"{root}<path:path>"
        if response.status_code == 200 and is_page and route not in routes:
            response.status_code = 404
        if response.status_code in (200, 206) and (media_type := MEDIA_TYPES.get(PurePosixPath(route).suffix)):
            response.mimetype = media_type
        return response

    server.before_request_funcs.setdefault(None, []).insert(0, refuse_other_hosts)
    server.after_request(add_headers)
    server.register_error_handler(404, lambda _: plain(f"There is no such page. pestpulse is at {root}", 404))
    server.register_error_handler(
        413, lambda _: plain("The request is too large: a file may have up to 11 MB once compressed.", 413)
    )
    server.register_error_handler(RecursionError, lambda _: plain("The request is nested too deeply.", 400))
    for path in {"/healthz", f"{root}healthz"}:
        server.add_url_rule(path, path, lambda: {"status": "ok"})
    if root != "/":
        server.add_url_rule("/", "to-root", lambda: flask.redirect(root))
