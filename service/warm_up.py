"""Getting the kernels of the built-in models and the examples ready ahead of the first question."""

from ..engine.models import MODELS
from .files.examples import pictured
from .files.scenario import example_scenario, scenario_from
from .views.index import VIEWS


def warm_up() -> None:
    for model in MODELS:
        VIEWS["overview"].run(scenario_from({"model": model}), {"quick": True})


def warm_up_all() -> None:
    """The home page's examples come last, since each takes only a moment to compile if it is asked for sooner."""
    warm_up()
    for example in pictured():
        VIEWS["overview"].run(example_scenario(example), {"quick": True})
