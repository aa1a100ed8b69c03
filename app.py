"""`python app.py` runs the dashboard. `server` is the entry for another WSGI server."""

# Run as a script, this file has no package to be relative to; and the type checker knows the folder by another name.

import os
import sys
from functools import cache
from typing import Any


@cache
def _app() -> Any:
    from pestpulse.pages.shell.application import build_app  # pyright: ignore[reportMissingImports]

    # A WSGI server does not tell us who can reach it, so compiling users' models has to be asked for.
    allowed = os.environ.get("PESTPULSE_ALLOW_COMPILE") == "1"
    return build_app(url_prefix=os.environ.get("PESTPULSE_URL_PREFIX", "/"), may_compile=allowed)


def __getattr__(name: str) -> Any:
    if name not in ("app", "server"):
        raise AttributeError(name)
    return _app() if name == "app" else _app().server


if __name__ == "__main__":
    from pestpulse.__main__ import main  # pyright: ignore[reportMissingImports]

    sys.exit(main(["serve", *sys.argv[1:]]))
