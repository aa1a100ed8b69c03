"""Every question that the page, the command line and Python can ask."""

from ...engine.errors import unknown
from .data.counts import COUNTS
from .data.fit import FIT
from .horizon.compare import COMPARE
from .horizon.optimise import OPTIMISE
from .horizon.plan import PLAN
from .library.gallery import GALLERY
from .library.models import MODEL_LIST
from .library.papers import PAPERS
from .long_run.attractor import ATTRACTOR
from .long_run.indicators import INDICATORS
from .long_run.overview import OVERVIEW
from .simulate import SIMULATE
from .stability.continuation import CONTINUATION
from .stability.return_map import RETURN_MAP
from .stability.threshold import THRESHOLD
from .sweeps.basins import BASINS
from .sweeps.diagram import DIAGRAM
from .sweeps.maps import REGIMES
from .sweeps.sweep import SWEEP
from .uncertainty.noise import NOISE
from .uncertainty.sensitivity import SENSITIVITY, SOBOL
from .view import View

_ONE_RUN = (SIMULATE, INDICATORS, OVERVIEW, ATTRACTOR, RETURN_MAP, PLAN)
_MANY_RUNS = (SWEEP, DIAGRAM, THRESHOLD, REGIMES, BASINS, CONTINUATION, NOISE, SENSITIVITY, SOBOL, OPTIMISE, FIT)
VIEWS = {view.id: view for view in (*_ONE_RUN, *_MANY_RUNS, COUNTS, COMPARE, PAPERS, GALLERY, MODEL_LIST)}
PLOTS = {name: view for view in VIEWS.values() if view.figures for name in (view.id, *view.figures)}
"""A figure's id, or a view's id for its first figure."""


def view_named(name: str, among: dict[str, View] = VIEWS) -> View:
    if not isinstance(name, str) or name not in among:
        raise unknown("view", name, among)
    return among[name]
