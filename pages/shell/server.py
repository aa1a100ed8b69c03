"""Serves the dashboard with waitress."""

import errno
import gc
import logging
import socket
import sys
import threading
import webbrowser
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from waitress.server import create_server

from ...service.catalogue import InputError
from ...service.console.progress import announce_compiling
from ...service.warm_up import warm_up_all
from .application import build_app
from .frame import EXCHANGE
from .middleware import MAX_REQUEST_BYTES, is_loopback

THREADS = 64  # most of them only wait for a job
LONGEST_ADDRESS = 2**21  # as in Chromium; a link may hold years of weather


def _settle_in() -> None:
    warm_up_all()
    gc.freeze()  # or each full collection would walk all of numba and SymPy, and a drag would stutter


@dataclass(frozen=True)
class Listening:
    address: str
    run: Callable[[], None]
    """Until interrupted."""


def _bound(host: str, port: int) -> list[socket.socket]:
    """waitress would set SO_REUSEADDR before binding, which on Windows lets a second server take the same port."""
    found = socket.getaddrinfo(host.strip("[]"), port, type=socket.SOCK_STREAM, flags=socket.AI_PASSIVE)
    places = dict.fromkeys((family, address) for family, _, _, _, address in found)
    return [socket.create_server(address, family=family) for family, address in places]


def listening(host: str, port: int, url_prefix: str = "/", allow_compile: bool = False) -> Listening:
    if not 0 <= port <= 65535:
        raise InputError(f"The port must be from 0 to 65535, not {port}.")
    local = is_loopback(host)
    app = build_app(url_prefix=url_prefix, may_compile=local or allow_compile, check_host=local)
    limits = {
        "threads": THREADS,
        "connection_limit": 600,
        "max_request_header_size": LONGEST_ADDRESS,
        "max_request_body_size": MAX_REQUEST_BYTES,
        # Past these sizes waitress spools to a temporary file, and a request or its answer may hold a user's counts.
        "inbuf_overflow": sys.maxsize,
        "outbuf_overflow": sys.maxsize,
        "asyncore_use_poll": True,
    }
    try:
        server: Any = create_server(app.server, sockets=_bound(host, port), ident="pestpulse", **limits)
    except (OSError, ValueError) as error:
        if getattr(error, "errno", None) in (errno.EADDRINUSE, 10048):  # the second is Windows' number
            raise InputError(
                f"Port {port} is in use, perhaps by pestpulse itself: choose another with --port."
            ) from None
        raise InputError(f"Cannot listen on {host}, port {port}: {error}. Check --host and --port.") from None
    port = getattr(server, "effective_port", None) or server.effective_listen[0][1]
    name = "localhost" if host in ("0.0.0.0", "::") else f"[{host}]" if ":" in host else host
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)

    def run() -> None:
        try:
            server.run()
        finally:  # the interpreter waits for running chunks before it exits
            app.server.extensions[EXCHANGE].panels.cancel_all()

    return Listening(f"http://{name}:{port}{app.config.requests_pathname_prefix}", run)


def serve(
    host: str = "127.0.0.1",
    port: int = 8050,
    *,
    browser: bool = True,
    url_prefix: str = "/",
    allow_compile: bool = False,
) -> None:
    """Serve the dashboard on a `host` and `port` until interrupted. Port 0 takes any free one.

    `browser` opens a window on it, and `url_prefix` serves it below a path. With `allow_compile`, it compiles typed
    equations even if other machines can reach it.
    """
    server = listening(host, port, url_prefix, allow_compile)
    print(f"pestpulse is at {server.address} (Ctrl+C stops it)", flush=True)
    announce_compiling()
    threading.Thread(target=_settle_in, daemon=True).start()
    if browser:
        threading.Thread(target=webbrowser.open, args=(server.address,), daemon=True).start()
    server.run()
