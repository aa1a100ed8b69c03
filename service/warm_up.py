"""Getting the kernels of the built-in models and the examples ready ahead of the first question."""

import threading
from collections.abc import Callable

from ..engine.kernels.compiler import compiling
from ..engine.models import MODELS
from .files.scenario import example_scenario, scenario_from
from .library import LIBRARY
from .views import VIEWS


def announce_compiling(say: Callable[[], None]) -> None:
    """Call `say` once, if a kernel turns out not to be on disk."""
    threading.Thread(target=lambda: compiling.wait() and say(), daemon=True).start()


def warm_up() -> None:
    for model in MODELS:
        VIEWS["overview"].run(scenario_from({"model": model}), {"quick": True})


def warm_up_all() -> None:
    """The examples come last, since each takes only a moment to compile if it is asked for sooner."""
    warm_up()
    for example in LIBRARY.values():
        VIEWS["overview"].run(example_scenario(example), {"quick": True})
