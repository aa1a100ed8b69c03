"""Every question that the page, the command line and Python can ask."""

from ...engine.errors import unknown
from .attractor import ATTRACTOR
from .basins import BASINS
from .compare import COMPARE
from .continuation import CONTINUATION
from .counts import COUNTS
from .diagram import DIAGRAM
from .fit import FIT
from .gallery import GALLERY
from .indicators import INDICATORS
from .maps import REGIMES
from .models import MODEL_LIST
from .noise import NOISE
from .optimise import OPTIMISE
from .overview import OVERVIEW
from .papers import PAPERS
from .plan import PLAN
from .return_map import RETURN_MAP
from .run import SIMULATE
from .sweep import SWEEP
from .threshold import THRESHOLD
from .uncertainty import SENSITIVITY, SOBOL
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
