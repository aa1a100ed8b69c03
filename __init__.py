"""Pest and natural-enemy models under pulsed control. The names here are the whole public interface."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .engine.errors import InputError
    from .pages.shell.server import serve
    from .service.api import (
        attractor,
        basins,
        compare,
        continuation,
        counts,
        fit,
        indicators,
        load,
        noise,
        optimise,
        papers,
        plan,
        plot,
        regimes,
        report,
        return_map,
        sensitivity,
        simulate,
        sobol,
        sweep,
    )

__all__ = [
    "InputError",
    "attractor",
    "basins",
    "compare",
    "continuation",
    "counts",
    "fit",
    "indicators",
    "load",
    "noise",
    "optimise",
    "papers",
    "plan",
    "plot",
    "regimes",
    "report",
    "return_map",
    "sensitivity",
    "serve",
    "simulate",
    "sobol",
    "sweep",
]


def __getattr__(name: str) -> Any:
    # Imported on first use, so that a script or a cluster's worker does not load the web server.
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    home = {"InputError": ".engine.errors", "serve": ".pages.shell.server"}.get(name, ".service.api")
    return getattr(import_module(home, __name__), name)


def __dir__() -> list[str]:
    return list(__all__)
