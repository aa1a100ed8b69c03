"""Complex linear systems, eight at a time, in the workspace's room for the implicit method.

There is no pivoting. The matrices are eigenvalue/h - J: where a pivot is poor, Newton's method fails, the step shrinks
and the diagonal dominates again. Only the envelope is kept, as `sparsity.py` lays it out.
"""

from ..compile.compiler import compiled, inlined
from ..compile.simd import WIDTH, Pointer, Vector, load, splat, store
from ..memory import rows
from ..memory.records import ProgramRecord

Complex = tuple[Vector, Vector]


@inlined
def left_of(program: ProgramRecord, pivot: int, column: int) -> int:
    """The entry in a pivot's row. Its mirror image, in that pivot's column, comes next."""
    return program.pivots[pivot].diagonal - 2 * (pivot - column)


@inlined
def jacobian_at(program: ProgramRecord, entry: int) -> int:
    return program.matrices_at + entry * rows.MATRIX_ENTRY + rows.JACOBIAN


@inlined
def _factor_at(program: ProgramRecord, system: int, entry: int) -> int:
    return program.matrices_at + entry * rows.MATRIX_ENTRY + rows.FACTORS + system * 2 * WIDTH


@inlined
def right_side_at(system: int, v: int) -> int:
    return v * rows.IMPLICIT_VARIABLE + rows.RIGHT_SIDE + system * 2 * WIDTH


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


@inlined
def _reduced(room: Pointer, program: ProgramRecord, system: int, row: int, column: int, total: Complex) -> Complex:
    """An entry, less what the earlier pivots take from it."""
    for k in range(max(program.pivots[row].first, program.pivots[column].first), min(row, column)):
        lower = get(room, _factor_at(program, system, left_of(program, row, k)))
        upper = get(room, _factor_at(program, system, left_of(program, column, k) + 1))
        total = _less_product(total, lower, upper)
    return total


@inlined
def _minus_jacobian(room: Pointer, program: ProgramRecord, entry: int) -> Complex:
    return -load(room, jacobian_at(program, entry)), splat(0.0)


@compiled
def factorise(room: Pointer, program: ProgramRecord, system: int, real: Vector, imaginary: Vector) -> None:
    """Of (real + i*imaginary) - J, by Doolittle's method. The diagonal is left holding the inverses of the pivots."""
    for pivot in range(program.size):
        for k in range(program.pivots[pivot].first, pivot):
            entry = left_of(program, pivot, k)
            upper = _reduced(room, program, system, k, pivot, _minus_jacobian(room, program, entry + 1))
            lower = _reduced(room, program, system, pivot, k, _minus_jacobian(room, program, entry))
            inverse = get(room, _factor_at(program, system, program.pivots[k].diagonal))
            put(room, _factor_at(program, system, entry + 1), upper)
            put(room, _factor_at(program, system, entry), _product(lower, inverse))
        entry = program.pivots[pivot].diagonal
        own = _reduced(room, program, system, pivot, pivot, (real - load(room, jacobian_at(program, entry)), imaginary))
        scale = 1.0 / (own[0] * own[0] + own[1] * own[1])
        put(room, _factor_at(program, system, entry), (own[0] * scale, -own[1] * scale))


@compiled
def solve(room: Pointer, program: ProgramRecord, system: int) -> None:
    """The system's right side becomes its solution."""
    for pivot in range(program.size):
        at = right_side_at(system, program.pivots[pivot].variable)
        total = get(room, at)
        for k in range(program.pivots[pivot].first, pivot):
            known = get(room, right_side_at(system, program.pivots[k].variable))
            total = _less_product(total, get(room, _factor_at(program, system, left_of(program, pivot, k))), known)
        put(room, at, total)
    for pivot in range(program.size - 1, -1, -1):
        at = right_side_at(system, program.pivots[pivot].variable)
        known = _product(get(room, at), get(room, _factor_at(program, system, program.pivots[pivot].diagonal)))
        put(room, at, known)
        for k in range(program.pivots[pivot].first, pivot):
            at = right_side_at(system, program.pivots[k].variable)
            upper = get(room, _factor_at(program, system, left_of(program, pivot, k) + 1))
            put(room, at, _less_product(get(room, at), upper, known))
