"""Complex linear systems, eight at a time, in the workspace's room for the implicit method.

There is no pivoting. The matrices are eigenvalue/h - J: where a pivot is poor, Newton's method fails, the step shrinks
and the diagonal dominates again.
"""

from ..compile.compiler import compiled, inlined
from ..compile.simd import WIDTH, Pointer, Vector, bits, load, splat, store
from ..memory import rows
from ..memory.limits import MAX_VARIABLES

Complex = tuple[Vector, Vector]


@inlined
def jacobian_at(size: int, row: int, column: int) -> int:
    return rows.JACOBIAN + (row * size + column) * WIDTH


@inlined
def _factor_at(system: int, size: int, row: int, column: int) -> int:
    return rows.FACTORS + ((system * size + row) * size + column) * 2 * WIDTH


@inlined
def right_side_at(system: int, row: int) -> int:
    return rows.RIGHT_SIDE + (system * MAX_VARIABLES + row) * 2 * WIDTH


@inlined
def get(room: Pointer, at: int) -> Complex:
    return load(room, at), load(room, at + WIDTH)


@inlined
def put(room: Pointer, at: int, value: Complex) -> None:
    store(room, at, value[0])
    store(room, at + WIDTH, value[1])


@inlined
def _product(a: Complex, b: Complex) -> Complex:
    return a[0] * b[0] - a[1] * b[1], a[0] * b[1] + a[1] * b[0]


@inlined
def _less_product(total: Complex, a: Complex, b: Complex) -> Complex:
    real, imaginary = _product(a, b)
    return total[0] - real, total[1] - imaginary


@compiled
def factorise(room: Pointer, system: int, size: int, real: Vector, imaginary: Vector) -> None:
    """Of (real + i*imaginary) - J. The diagonal is left holding the inverses of the pivots."""
    for row in range(size):
        for column in range(size):
            entry = -load(room, jacobian_at(size, row, column))
            value = (entry + real, imaginary) if row == column else (entry, splat(0.0))
            put(room, _factor_at(system, size, row, column), value)
    for k in range(size):
        pivot = get(room, _factor_at(system, size, k, k))
        scale = 1.0 / (pivot[0] * pivot[0] + pivot[1] * pivot[1])
        inverse = (pivot[0] * scale, -pivot[1] * scale)
        put(room, _factor_at(system, size, k, k), inverse)
        for row in range(k + 1, size):
            multiple = _product(get(room, _factor_at(system, size, row, k)), inverse)
            put(room, _factor_at(system, size, row, k), multiple)
            for column in range(k + 1, size if bits(abs(multiple[0]) + abs(multiple[1]) > 0.0) else 0):
                at = _factor_at(system, size, row, column)
                put(room, at, _less_product(get(room, at), multiple, get(room, _factor_at(system, size, k, column))))


@compiled
def solve(room: Pointer, system: int, size: int) -> None:
    """The system's right side becomes its solution."""
    for row in range(size):
        total = get(room, right_side_at(system, row))
        for column in range(row):
            known = get(room, right_side_at(system, column))
            total = _less_product(total, get(room, _factor_at(system, size, row, column)), known)
        put(room, right_side_at(system, row), total)
    for row in range(size - 1, -1, -1):
        total = get(room, right_side_at(system, row))
        for column in range(row + 1, size):
            known = get(room, right_side_at(system, column))
            total = _less_product(total, get(room, _factor_at(system, size, row, column)), known)
        put(room, right_side_at(system, row), _product(total, get(room, _factor_at(system, size, row, row))))
