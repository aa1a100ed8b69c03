"""What a run achieved and used up to its horizon. Integrals and peaks come from the solver's interpolant."""

import numpy as np

from ..runs.trajectory import Trajectory
from ..systems.model import Costs


def scorecard(run: Trajectory, costs: Costs, injury: float) -> dict[str, float]:
    events, length = run.events, run.t_end or np.inf
    pest_time, dose, released = run.integral(0), float(events.dose.sum()), float(events.released.sum())
    visits = len(np.unique(events.t[events.dose + events.released > 0]))
    parts = costs.by_part(released, dose, visits, pest_time)
    return {
        "peak_pest": run.extent(0)[1],
        "mean_pest": pest_time / length,
        "time_above_injury": run.time_above(injury),
        "sprays": int((events.dose > 0).sum()),
        "dose": dose,
        "released": released,
        "mean_enemy": run.integral(1) / length,
        **{f"{part}_cost": cost for part, cost in parts.items()},
        "cost": sum(parts.values()),
        "cost_rate": sum(parts.values()) / length,
    }
