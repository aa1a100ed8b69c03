"""Where uncontrolled orbits meet a pest level, for a case under interval control."""

import numpy as np

from ..cases.case import Case
from ..solver.memory import tables
from ..solver.rules.probe import probe_orbit
from ..solver.tableaus.dop853 import STAGES
from .orbits import TOLERANCE, workspace
from .program import program_of, rates_address


class FreeOrbits:
    """A probe follows no rule, so it needs only a small part of a job, which a curve of many cases makes quickly."""

    def __init__(self, case: Case) -> None:
        assert any(rule.top_up for rule in case.system.rules)
        self._program = program_of(case.system)
        self._constants = self._program.constants(case.complete, (1,))
        self._jobs = np.zeros(1, tables.JOB)
        job = self._jobs[0]
        job["rates"] = rates_address(case.system.equations, False)
        job["constants"] = self._constants.ctypes.data
        job["tolerance"] = TOLERANCE
        job["stages"] = STAGES
        job["time_unit"] = case.scales.time
        job["units"][: len(case.units)] = case.units

    def height(self, pest: float, enemy: float, level: float) -> float | None:
        """The enemy density when the orbit from (pest, enemy) first rises to `level`, if it does."""
        height = probe_orbit(workspace.spare, self._program.plans, self._jobs, float(pest), float(enemy), float(level))
        return height if height >= 0 else None
