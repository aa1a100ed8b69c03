"""Which views each page shows, and under which tab."""

from ..service.views import VIEWS
from ..service.views.view import View

TABS = {
    "overview": ("Overview", ("overview", "diagram", "threshold")),
    "indicators": ("Indicators", ("indicators",)),
    "attractor": ("Attractor", ("attractor",)),
    "return-map": ("Return map", ("return-map",)),
    "regimes": ("Maps", ("regimes",)),
    "basins": ("Basins", ("basins",)),
    "continuation": ("Continuation", ("continuation",)),
    "noise": ("Noise", ("noise",)),
    "sensitivity": ("Sensitivity", ("sensitivity", "sobol")),
    "optimise": ("Optimise", ("optimise",)),
    "fit": ("Your counts", ("fit",)),
}


def views_on(page: str) -> list[View]:
    names = {"home": ["gallery"], "model": [name for _, names in TABS.values() for name in names]}.get(page, [page])
    return [VIEWS[name] for name in names]
