"""Pest and natural-enemy models under pulsed control. The names here are the whole public interface."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .engine.errors import InputError
    from .pages.shell.beside import show
    from .pages.shell.server import serve
    from .service.api.analyses import (
        attractor,
        basins,
        compare,
        continuation,
        counts,
        fit,
        indicators,
        load,
        models,
        noise,
        optimise,
        papers,
        plan,
        regimes,
        return_map,
        sensitivity,
        simulate,
        sobol,
        sweep,
    )
    from .service.api.outputs import figure, plot, report, script

__all__ = [
    "InputError",
    "attractor",
    "basins",
    "compare",
    "continuation",
    "counts",
    "figure",
    "fit",
    "indicators",
    "load",
    "models",
    "noise",
    "optimise",
    "papers",
    "plan",
    "plot",
    "regimes",
    "report",
    "return_map",
    "script",
    "sensitivity",
    "serve",
    "show",
    "simulate",
    "sobol",
    "sweep",
]
_HOMES = {"InputError": ".engine.errors", "serve": ".pages.shell.server", "show": ".pages.shell.beside"}
_HOMES |= dict.fromkeys(("figure", "plot", "report", "script"), ".service.api.outputs")


def __getattr__(name: str) -> Any:
    # Imported on first use, so that a script or a cluster's worker does not load the web server.
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_HOMES.get(name, ".service.api.analyses"), __name__), name)


def __dir__() -> list[str]:
    return list(__all__)
