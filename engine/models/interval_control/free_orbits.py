"""Where uncontrolled orbits meet a pest level, for a case under interval control."""

import numpy as np

from ...cases.case import Case
from ...runs.inputs.program import program_of, rates_address
from ...runs.kernel_call import thread_memory
from ...runs.run_options import TOLERANCE
from ...solver.compile.kernels import Kernel
from ...solver.compile.signatures import Signature
from ...solver.entries import CALL, FLOAT, POINTER, PROGRAM
from ...solver.memory import records
from ...solver.memory.limits import STAGES

_PROBE = Signature((POINTER, PROGRAM, CALL, FLOAT, FLOAT, FLOAT), gives_float=True)
probe_orbit = Kernel(f"{__package__}.kernel", "probe_orbit", _PROBE)


class FreeOrbits:
    """A probe follows no rule, so it needs only a small part of a call, which a curve of many cases makes quickly."""

    def __init__(self, case: Case) -> None:
        self._program = program_of(case.system)
        self._constants = self._program.constants(case.complete, (1,))
        self._calls = np.zeros(1, records.CALL)
        call = self._calls[0]
        call["rates"] = rates_address(case.system.equations, False)
        call["constants"] = self._constants.ctypes.data
        call["tolerance"] = TOLERANCE
        call["stages"] = STAGES
        call["time_unit"] = case.scales.time
        self._units = np.array(case.units, float)
        call["units"] = self._units.ctypes.data

    def height(self, pest: float, enemy: float, level: float) -> float | None:
        """The enemy density when the orbit from (pest, enemy) first rises to `level`, if it does."""
        spare = thread_memory.spare.laid_out(self._program.layout)
        height = probe_orbit(spare, self._program.programs, self._calls, float(pest), float(enemy), float(level))
        return height if height >= 0 else None
