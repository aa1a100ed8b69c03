"""Runs in which some parameters take new values at listed times, and how these runs change with any of the values."""

from dataclasses import dataclass, field

import numpy as np

from ..cases.case import Case
from ..tasks import Arrays
from .derivatives import Changes, DirectedCall
from .returns import Orbits
from .run_options import Run


@dataclass(frozen=True)
class Scheduled:
    """By name, [point, part]. The first part begins at time 0, and each other at one of the run's moments."""

    values: Arrays
    """One row may stand for all points."""
    changes: Arrays = field(default_factory=dict)


def differentiate_scheduled(
    case: Case, varied: Arrays, direction: Arrays, scheduled: Scheduled, run: Run
) -> tuple[Orbits, Changes]:
    """One return up to each moment. What acts at a moment already has the new values."""
    assert run.moments is not None
    call = DirectedCall(case, varied, direction, 0, len(run.moments), run)
    places, constants = call.program.constants.holding(*scheduled.values)
    shape = (call.count, len(run.moments) + 1)
    values = case.completed({name: column[:, None] for name, column in varied.items()})
    changes = case.completed_changes(values, {name: column[:, None] for name, column in direction.items()})
    table = constants(values | scheduled.values, shape)
    table_changes = constants.changes(values | scheduled.values, changes | scheduled.changes, shape)
    call.arrays["constants"][:, places] = table[:, 0]
    call.arrays["constant_changes"][:, places] = table_changes[:, 0]
    call.set(scheduled_count=len(places))
    call.attach(
        scheduled_places=np.array(places, float), scheduled_values=table[:, 1:], scheduled_changes=table_changes[:, 1:]
    )
    return call(), call.changes
