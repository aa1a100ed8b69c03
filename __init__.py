"""Pest and natural-enemy models under pulsed control. The names here are the whole public interface."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .engine.errors import InputError
    from .pages.shell.beside import show
    from .pages.shell.server import serve
    from .service.api.loading import load
    from .service.api.outputs import figure, plot
    from .service.api.writing import latex, report, script
    from .service.views.data.counts import counts
    from .service.views.data.fit import fit
    from .service.views.horizon.compare import compare
    from .service.views.horizon.optimise import optimise
    from .service.views.horizon.plan import plan
    from .service.views.library.models import models
    from .service.views.library.papers import papers
    from .service.views.long_run.attractor import attractor
    from .service.views.long_run.indicators import indicators
    from .service.views.simulate import simulate
    from .service.views.stability.return_map import return_map
    from .service.views.sweeps.basins import basins
    from .service.views.sweeps.boundaries import boundaries
    from .service.views.sweeps.continuation import continuation
    from .service.views.sweeps.maps import regimes
    from .service.views.sweeps.sweep import sweep
    from .service.views.uncertainty.noise import noise
    from .service.views.uncertainty.prcc import prcc
    from .service.views.uncertainty.sensitivity import sensitivity, sobol

__all__ = [
    "InputError",
    "attractor",
    "basins",
    "boundaries",
    "compare",
    "continuation",
    "counts",
    "figure",
    "fit",
    "indicators",
    "latex",
    "load",
    "models",
    "noise",
    "optimise",
    "papers",
    "plan",
    "plot",
    "prcc",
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
_HOMES |= dict.fromkeys(("figure", "plot"), ".service.api.outputs")
_HOMES |= dict.fromkeys(("latex", "report", "script"), ".service.api.writing")
_HOMES["load"] = ".service.api.loading"
_PARTS = ("app", "cli", "engine", "pages", "service")


def __getattr__(name: str) -> Any:
    # Imported on first use, so that a script or a cluster's worker does not load the web server.
    if name in _HOMES:
        return getattr(import_module(_HOMES[name], __name__), name)
    if not name.startswith("_") and name not in _PARTS:
        from .service.views.index import FUNCTIONS

        if name in FUNCTIONS:
            return FUNCTIONS[name]
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
