"""Getting the built-in models' kernels ready ahead of the first question."""

import threading
from collections.abc import Callable

from ..engine.kernels.compiler import compiling
from ..engine.models import MODELS
from .files.scenario import scenario_from
from .views import VIEWS


def announce_compiling(say: Callable[[], None]) -> None:
    """Call `say` once, if a kernel turns out not to be on disk."""
    threading.Thread(target=lambda: compiling.wait() and say(), daemon=True).start()


def warm_up() -> None:
    for model in MODELS:
        VIEWS["overview"].run(scenario_from({"model": model}), {"quick": True})
