"""The ways into the solver. Importing this imports none of its source, nor numba."""

import numpy as np

from .compile.kernels import Kernel
from .compile.signatures import Array, Kind, Plain, Signature

POINTER, PROGRAM, CALL, INTEGER, FLOAT = Plain

RATES = Signature((POINTER, INTEGER, INTEGER, FLOAT))
SERIES = Signature((POINTER, INTEGER))
RELEASE = Signature((POINTER, INTEGER, POINTER, PROGRAM, CALL))


def _kernel(module: str, name: str, *arguments: Kind) -> Kernel:
    return Kernel(f"{__package__}.{module}", name, Signature(arguments))


def _filled(dimensions: int) -> Array:
    return Array(dimensions, is_shared=True)


_FLAG = Array(1, np.int64, is_shared=True)
_INDICES = Array(1, np.int64)

run_orbits = _kernel("driver", "run_orbits", POINTER, POINTER, PROGRAM, CALL, _FLAG)
interpolate = _kernel("methods.dense", "interpolate", POINTER, PROGRAM, CALL, INTEGER, Array(2), _filled(3))
fill_states = _kernel(
    "methods.curves", "fill_states", Array(2), Array(3), Array(1, np.bool_), _INDICES, _INDICES, Array(1), _filled(2)
)
find_turns = _kernel("methods.curves", "find_turns", Array(2), _filled(1))
resample = _kernel("lags.pasts", "resample", Array(3), Array(3), Array(1), _filled(5), _filled(3))
