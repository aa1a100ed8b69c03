"""What kernels take and give, said without numba.

A kernel is called as numba calls its own functions: with a place for its result and one for an exception, and then
with each argument's parts in a row.
"""

import ctypes
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any, NamedTuple

import numpy as np


class Plain(Enum):
    """Python passes an array for each of the first three."""

    POINTER = auto()
    PROGRAM = auto()
    CALL = auto()
    INTEGER = auto()
    FLOAT = auto()


@dataclass(frozen=True)
class Array:
    dimensions: int
    dtype: type = np.float64
    is_shared: bool = False
    """The kernel writes to it or watches it, so a copy will not do."""


Kind = Plain | Array


class Signature(NamedTuple):
    arguments: tuple[Kind, ...]
    gives_float: bool = False

    @property
    def prototype(self) -> Any:
        parts = [part for kind in self.arguments for part in _c_types(kind)]
        return ctypes.CFUNCTYPE(ctypes.c_int32, ctypes.c_void_p, ctypes.c_void_p, *parts)


_NUMBERS = (Plain.INTEGER, Plain.FLOAT)
_NO_OWNER = (0, 0)
_ARRAY_FIELDS = 5
"""Its two owners, its size, the size of an item and its address. The shape and the strides follow."""


def _c_types(kind: Kind) -> list[Any]:
    if isinstance(kind, Array):
        return [ctypes.c_int64] * (_ARRAY_FIELDS + 2 * kind.dimensions)
    return [ctypes.c_double if kind is Plain.FLOAT else ctypes.c_int64]


def fitted(kind: Kind, value: Any) -> Any:
    """The value, or a copy of it in the layout that the kernel expects."""
    if not isinstance(kind, Array):
        return value
    array = np.ascontiguousarray(value, kind.dtype)
    if array.ndim != kind.dimensions or (kind.is_shared and array is not value):
        raise TypeError(f"A kernel wants {kind}, and got {value.ndim} dimensions of {value.dtype}.")
    return array


def parts_of(kind: Kind, value: Any) -> tuple[Any, ...]:
    if isinstance(kind, Array):
        return *_NO_OWNER, value.size, value.itemsize, value.ctypes.data, *value.shape, *value.strides
    return (value if kind in _NUMBERS else value.ctypes.data,)
