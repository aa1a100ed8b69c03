"""A lane's history as a part of its state, kept outside the kernels so that the orbit can be resumed.

A *past* is a table of entries as in `history.py`, the newest first, with times that count from now. They cover just
the longest lag, and the rows left over have no length. Row 0 has none either: it holds the present instant's roughness.
"""

import numpy as np

from ..compile.compiler import compiled, inlined
from ..compile.simd import Pointer, at_address, data, offset
from ..lane import now
from ..memory import records, rows
from ..memory.limits import SLIVER
from ..memory.records import CallRecord, ProgramRecord
from ..offsets import term_rows
from ..tableaus.dop853 import DEGREE
from .history import entry_of, index_at, lag_of, part_of, polynomial, rounding_of_time, show_past_now, slope_of


@inlined
def _width(program: ProgramRecord) -> int:
    return records.ENTRY_PARTS + program.term_count * records.PART_SIZE


@compiled
def _restrict(coefficients: Pointer, first: float, share: float) -> None:
    """Make a polynomial in s one in u, where s = first + share * u."""
    for done in range(DEGREE if first else 0):
        for n in range(DEGREE - 1, done - 1, -1):
            coefficients[n] += first * coefficients[n + 1]
    factor = 1.0
    for n in range(1, DEGREE + 1):
        factor *= share
        coefficients[n] *= factor


@compiled
def write_past(workspace: Pointer, lane: int, program: ProgramRecord, call: CallRecord) -> None:
    width = _width(program)
    row = offset(at_address(call.final_pasts), int(workspace[rows.POINT + lane]) * (call.past_room + 1) * width)
    row[records.ENTRY_ROUGH] = workspace[rows.ROUGH + lane]
    longest = workspace[rows.SPAN + lane]
    for term in range(program.term_count):
        longest = max(longest, lag_of(workspace, lane, program, term))
    end = 0.0
    last = int(workspace[rows.ENTRIES + lane]) - 1
    for index in range(last, max(last - call.past_room, -1), -1):
        if end <= (SLIVER - 1) * longest:
            break
        entry = entry_of(workspace, lane, program, call, index)
        start = entry[records.ENTRY_START] - now(workspace, lane)
        begin = max(start, -longest)
        if begin >= end:  # landing on a guard has taken back the whole step
            row[records.ENTRY_ROUGH] = min(row[records.ENTRY_ROUGH], entry[records.ENTRY_ROUGH])
            continue
        row = offset(row, width)
        for field in range(width):
            row[field] = entry[field]
        row[records.ENTRY_START] = begin
        row[records.ENTRY_LENGTH] = end - begin
        for term in range(program.term_count):
            for field in (records.PART_STATE, records.PART_TANGENT):
                first = (begin - start) / entry[records.ENTRY_LENGTH]
                _restrict(offset(part_of(row, term), field), first, (end - begin) / entry[records.ENTRY_LENGTH])
        end = begin


@compiled
def read_past(workspace: Pointer, lane: int, program: ProgramRecord, call: CallRecord) -> None:
    """In place of the constant history that the lane has begun with. Without any lag there is nothing to read."""
    width = _width(program)
    past = offset(at_address(call.pasts), int(workspace[rows.POINT + lane]) * call.past_rows * width)
    count = 0
    while count + 1 < call.past_rows and past[(count + 1) * width + records.ENTRY_LENGTH] > 0:
        count += 1
    workspace[rows.ROUGH + lane] = past[records.ENTRY_ROUGH]
    for index in range(count):
        entry = entry_of(workspace, lane, program, call, index)
        for field in range(width):
            entry[field] = past[(count - index) * width + field]
        entry[records.ENTRY_START] += now(workspace, lane)
    workspace[rows.ENTRIES + lane] = max(count, 1)
    if program.has_moving and count:
        workspace[rows.SPAN + lane] = -past[count * width + records.ENTRY_START]
    for term in range(program.term_count):
        # The propagated discontinuities that fall on this instant have been met.
        time = now(workspace, lane) - lag_of(workspace, lane, program, term) + 2 * rounding_of_time(workspace, lane)
        workspace[rows.CURSOR + term_rows(program, term) + lane] = index_at(
            workspace, lane, program, call, term, time, count - 1
        )
        show_past_now(workspace, lane, program, call, term)


@inlined
def _sample(entry: Pointer, term: int, time: float, out: Pointer) -> None:
    """Beyond the entry's ends it goes on in a straight line."""
    part = part_of(entry, term)
    share = (time - entry[records.ENTRY_START]) / entry[records.ENTRY_LENGTH]
    inside = min(max(share, 0.0), 1.0)
    slope = slope_of(offset(part, records.PART_STATE), inside)
    state = polynomial(offset(part, records.PART_STATE), inside) + slope * (share - inside)
    out[records.SAMPLE_MANTISSA] = 1.0 if part[records.PART_IN_LOGS] else state
    out[records.SAMPLE_CHANGE] = polynomial(offset(part, records.PART_TANGENT), inside)
    out[records.SAMPLE_EXPONENT] = state if part[records.PART_IN_LOGS] else part[records.PART_SCALE]


@inlined
def _has_row(past: np.ndarray, point: int, row: int) -> bool:
    return row < past.shape[1] and past[point, row, records.ENTRY_LENGTH] > 0


def resample(pasts: np.ndarray, meshes: np.ndarray, shares: np.ndarray, samples: np.ndarray, jumps: np.ndarray) -> None:
    """Fill samples[point, row, term, share] with each past's values within the entries of another, its mesh.

    The two may have their jumps at slightly different times, so values are taken from between the matching ones.
    Where an entry of the mesh begins with a jump, jumps[point, row] gets the matching one's delay and its tangent.
    """
    width = pasts.shape[2]
    for point in range(len(pasts)):
        own = 1
        for row in range(1, meshes.shape[1]):
            if not (_has_row(meshes, point, row) and _has_row(pasts, point, own)):
                break
            for node in range(len(shares) - 1, -1, -1):
                time = meshes[point, row, records.ENTRY_START] + shares[node] * meshes[point, row, records.ENTRY_LENGTH]
                while time < pasts[point, own, records.ENTRY_START] and pasts[point, own, records.ENTRY_ROUGH] > 0:
                    if not _has_row(pasts, point, own + 1):
                        break
                    own += 1
                entry = offset(data(pasts), (point * pasts.shape[1] + own) * width)
                for term in range(samples.shape[2]):
                    place = ((point * samples.shape[1] + row) * samples.shape[2] + term) * len(shares) + node
                    _sample(entry, term, time, offset(data(samples), place * records.SAMPLE_SIZE))
            if meshes[point, row, records.ENTRY_ROUGH] > 0 or not _has_row(meshes, point, row + 1):
                continue
            while pasts[point, own, records.ENTRY_ROUGH] > 0 and _has_row(pasts, point, own + 1):
                own += 1
            if _has_row(pasts, point, own + 1):
                jumps[point, row, 0] = pasts[point, own, records.ENTRY_START] - meshes[point, row, records.ENTRY_START]
                jumps[point, row, 1] = pasts[point, own, records.ENTRY_SHIFT]
                own += 1
