"""Getting the kernels of the built-in models and the examples ready ahead of the first question."""

import sys
import threading
from functools import cache

from ..engine.models import MODELS
from ..engine.solver.compile.compiler import compiling
from .files.examples import LIBRARY
from .files.scenario import example_scenario, scenario_from
from .views import VIEWS


@cache
def announce_compiling() -> None:
    """Say so once, if a kernel turns out not to be on disk."""

    def say() -> None:
        compiling.wait()
        print(
            "Compiling what this needs. The very first time takes a minute, and it is kept…",
            file=sys.stderr,
            flush=True,
        )

    threading.Thread(target=say, daemon=True).start()


def warm_up() -> None:
    for model in MODELS:
        VIEWS["overview"].run(scenario_from({"model": model}), {"quick": True})


def warm_up_all() -> None:
    """The examples come last, since each takes only a moment to compile if it is asked for sooner."""
    warm_up()
    for example in LIBRARY.values():
        VIEWS["overview"].run(example_scenario(example), {"quick": True})
