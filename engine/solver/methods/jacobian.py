"""The Jacobian of a block of eight lanes, from the tape."""

from ..compile.compiler import compiled, inlined
from ..compile.simd import Pointer, Vector, load, maximum, minimum, splat, sqrt, store, where
from ..compile.vecmath import exp
from ..evaluation.tape import read, run_extended
from ..memory import rows
from ..memory.records import ProgramRecord
from .linear import jacobian_at, left_of, right_side_at
from .stages import FASTEST


@inlined
def _differentiate_along(block: Pointer, program: ProgramRecord, colour: int) -> None:
    for v in range(program.size + program.term_count):
        is_moved = v < program.size and program.variables[v].colour == colour
        store(block, rows.STAGE_TANGENT + v * rows.VARIABLE, splat(1.0 if is_moved else 0.0))
    tape = program.rates_tape
    run_extended(block, 0, program, tape.first, tape.end, rows.STAGE_STATE, rows.STAGE_TANGENT, 0.0, False)


@inlined
def _derivative(block: Pointer, program: ProgramRecord, row: int, column: int) -> Vector:
    at = row * rows.VARIABLE
    in_logs = load(block, rows.IN_LOGS + at) > 0.0
    rate, change, exponent = read(block, program, program.variables[row].rate_slot)
    scale = exp(minimum(FASTEST, exponent - where(in_logs, load(block, rows.STATE + at), load(block, rows.SCALE + at))))
    entry = scale * (change - where(in_logs, rate, 0.0) if row == column else change)
    return where(abs(entry) < 1e200, entry, 0.0)


@inlined
def _fastest_rate(room: Pointer, program: ProgramRecord) -> Vector:
    """The largest sum of a row, with each entry the geometric mean of itself and its mirror image."""
    for pivot in range(program.size):
        total = abs(load(room, jacobian_at(program, program.pivots[pivot].diagonal)))
        for k in range(program.pivots[pivot].first, pivot):
            entry = left_of(program, pivot, k)
            mean = sqrt(abs(load(room, jacobian_at(program, entry)) * load(room, jacobian_at(program, entry + 1))))
            total = total + mean
            store(room, right_side_at(0, k), load(room, right_side_at(0, k)) + mean)
        store(room, right_side_at(0, pivot), total)
    fastest = splat(0.0)
    for pivot in range(program.size):
        fastest = maximum(load(room, right_side_at(0, pivot)), fastest)
    return fastest


@compiled
def find_jacobian(block: Pointer, room: Pointer, program: ProgramRecord) -> Vector:
    """At STATE, in its coordinates. Returns a bound on the size of its eigenvalues, whatever the units."""
    store(block, rows.TAPE_TIME, load(block, rows.EPOCH) + load(block, rows.TIME))
    for v in range(program.size):
        store(block, rows.STAGE_STATE + v * rows.VARIABLE, load(block, rows.STATE + v * rows.VARIABLE))
    for entry in range(program.pivots[program.size - 1].diagonal + 1):
        store(room, jacobian_at(program, entry), splat(0.0))
    colour = -1
    for index in range(program.derivative_count):
        wanted = program.derivatives[index]
        if program.variables[wanted.column].colour != colour:
            colour = program.variables[wanted.column].colour
            _differentiate_along(block, program, colour)
        store(room, jacobian_at(program, wanted.entry), _derivative(block, program, wanted.row, wanted.column))
    return _fastest_rate(room, program)
