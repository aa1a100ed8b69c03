"""What an attractor means for the grower: pests, actions and cost per unit time."""

import numpy as np

from ..kernels import layout
from ..systems.model import Costs
from ..tasks import Arrays

OUTCOMES = {
    "mean_pest": ("mean pest", layout.AREA_X),
    "peak_pest": ("peak pest", layout.PEAK_X),
    "mean_enemy": ("mean enemy", layout.AREA_Y),
    "spray_rate": ("sprays per unit time", layout.SPRAYS),
    "dose_rate": ("dose per unit time", layout.DOSE),
    "release_rate": ("enemies released per unit time", layout.RELEASED),
    "visit_rate": ("visits per unit time", layout.VISITS),
}


def outcomes(totals: np.ndarray, costs: Costs) -> Arrays:
    """Long-run figures from the totals of `long_run.classify`; zero where an orbit failed."""
    duration = np.where(totals[..., layout.DURATION] > 0, totals[..., layout.DURATION], np.inf)
    rates = {name: totals[..., field] / duration for name, (_, field) in OUTCOMES.items()}
    rates["peak_pest"] = totals[..., layout.PEAK_X]
    parts = costs.by_part(*(rates[n] for n in ("release_rate", "dose_rate", "visit_rate", "mean_pest"))).values()
    rates["cost_rate"] = np.sum(list(parts), axis=0)
    return rates


LONG_RUN = {name: label for name, (label, _) in OUTCOMES.items()} | {"cost_rate": "cost per unit time"}
