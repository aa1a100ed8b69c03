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


class ScheduledCall:
    """One return up to each moment. What acts at a moment already has the new values.

    To set it up takes as long as a short run, so it may be repeated with other schedules, over its last results.
    """

    def __init__(self, case: Case, varied: Arrays, direction: Arrays, run: Run) -> None:
        assert run.moments is not None
        self._call = DirectedCall(case, varied, direction, len(run.moments), 0, len(run.moments), run)
        self._shape = (self._call.count, len(run.moments) + 1)
        self.values = case.completed({name: column[:, None] for name, column in varied.items()})
        """Of all parameters, as [point, 1]."""
        self.changes = case.completed_changes(self.values, {name: one[:, None] for name, one in direction.items()})

    def __call__(self, scheduled: Scheduled) -> tuple[Orbits, Changes]:
        call = self._call
        places, constants = call.program.constants.holding(*scheduled.values)
        table = constants(self.values | scheduled.values, self._shape)
        changes = constants.changes(self.values | scheduled.values, self.changes | scheduled.changes, self._shape)
        call.arrays["constants"][:, places] = table[:, 0]
        call.arrays["constant_changes"][:, places] = changes[:, 0]
        call.set(scheduled_count=len(places))
        call.attach(
            scheduled_places=np.array(places, float), scheduled_values=table[:, 1:], scheduled_changes=changes[:, 1:]
        )
        for name in ("records", "endings", "changes"):
            call.arrays[name].fill(0.0)
        return call(), call.changes
