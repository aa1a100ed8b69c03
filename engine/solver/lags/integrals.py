"""Integrals over a stretch of the past.

Beside each entry of the history stands a polynomial for each integrand. These follow from the entries, and are no part
of a state. So an integral cannot drift, and adds no variable and no multiplier.
"""

import math

import numpy as np

from ..compile.compiler import compiled, inlined
from ..compile.simd import WIDTH, Pointer, at_address, offset
from ..evaluation.tape import ZERO_BELOW, run_extended
from ..events.shifts import lag_change
from ..lane import SEEN_EXACTLY, exp
from ..memory import records, rows
from ..memory.records import CallRecord, ProgramRecord
from ..offsets import slot_at, term_rows
from ..tableaus.dop853 import DEGREE
from .history import LARGEST_RATIO, entry_near, entry_of, lag_of, oldest_entry, polynomial, reference_of, value_in

NODES = DEGREE + 1
_ANGLES = np.pi * (np.arange(NODES) + 0.5) / NODES
SHARES = 0.5 - 0.5 * np.cos(_ANGLES)
"""Chebyshev's points, none of which lies on an end of the entry."""
TO_POWERS = np.linalg.inv(np.vander(SHARES, increasing=True))
LAST_TERMS = np.cos(np.outer([DEGREE, DEGREE - 1], _ANGLES)) * np.array([[2.0], [0.06]]) / NODES
"""From the values to the highest two Chebyshev coefficients, weighed as signs of the error."""
EMPTY = -math.inf
"""The exponent of an integrand that is 0 throughout an entry."""


@inlined
def integrand_in(
    workspace: Pointer, lane: int, program: ProgramRecord, call: CallRecord, index: int, term: int
) -> Pointer:
    place = int(workspace[rows.HISTORY + lane]) * call.past_room + (index & (call.past_room - 1))
    number = place * program.integral_count + program.terms[term].integral
    return offset(at_address(call.integrands), number * records.INTEGRAND_SIZE)


@compiled
def to_powers(values: Pointer, scratch: Pointer) -> float:
    """Turn values at the SHARES into their polynomial's coefficients. Returns about how far that is off."""
    highest = second = 0.0
    for node in range(NODES):
        scratch[node] = values[node] - values[0]  # so that a constant stays exact
        highest += LAST_TERMS[0, node] * scratch[node]
        second += LAST_TERMS[1, node] * scratch[node]
    for n in range(NODES):
        total = 0.0 if n else values[0]
        for node in range(NODES):
            total += TO_POWERS[n, node] * scratch[node]
        values[n] = total
    return abs(highest) + abs(second)


@inlined
def _show(
    workspace: Pointer, at: int, entry: Pointer, term: int, time: float, signed: bool, with_tangent: bool
) -> None:
    reference = reference_of(entry, term)
    value, tangent, _ = value_in(entry, term, time, reference, with_tangent)
    workspace[rows.PAST_STATE + at] = value if signed else max(value, 0.0)
    workspace[rows.PAST_TANGENT + at] = tangent
    workspace[rows.PAST_SCALE + at] = reference


@compiled
def _show_node(
    workspace: Pointer, lane: int, program: ProgramRecord, call: CallRecord, index: int, share: float
) -> None:
    """All that the integrands read, at this share of an entry."""
    entry = entry_of(workspace, lane, program, call, index)
    time = entry[records.ENTRY_START] + share * entry[records.ENTRY_LENGTH]
    workspace[rows.TAPE_TIME + lane] = time
    for term in range(program.term_count):
        variable = program.terms[term].variable
        signed = program.variables[variable].signed
        if program.terms[term].shows_variable:
            _show(workspace, variable * rows.VARIABLE + lane, entry, term, time, signed, call.with_tangent)
        if program.terms[term].is_integrated:
            earlier = time - lag_of(workspace, lane, program, term)
            found = entry_near(
                workspace, lane, program, call, earlier, index, oldest_entry(workspace, lane, call), index
            )
            source = entry_of(workspace, lane, program, call, found)
            earlier = max(earlier, source[records.ENTRY_START])
            at = (program.size + term) * rows.VARIABLE + lane
            _show(workspace, at, source, term, earlier, signed, call.with_tangent)
            if call.changes:
                slope = value_in(source, term, earlier, workspace[rows.PAST_SCALE + at], False)[2]
                workspace[rows.PAST_TANGENT + at] -= lag_change(workspace, lane, program, call, term) * slope


@compiled
def _fit(integrand: Pointer, nodes: int) -> float:
    """From the tape's results at so many nodes: all, or one for a constant. Returns the error."""
    exponents = offset(integrand, records.INTEGRAND_SCRATCH)
    highest = EMPTY
    for node in range(nodes):
        highest = max(highest, exponents[node])
    reference = highest if highest < SEEN_EXACTLY else 0.0
    for node in range(NODES):
        size = exp(exponents[node] - reference) if node < nodes and exponents[node] > ZERO_BELOW else 0.0
        for field in (records.INTEGRAND_VALUE, records.INTEGRAND_TANGENT):
            integrand[field + node] = integrand[field + node] * size if size else 0.0
    integrand[records.INTEGRAND_EXPONENT] = reference if highest > ZERO_BELOW else EMPTY
    if nodes == 1:
        return 0.0
    to_powers(offset(integrand, records.INTEGRAND_TANGENT), exponents)
    return to_powers(offset(integrand, records.INTEGRAND_VALUE), exponents)


@compiled
def fit_integrands(
    workspace: Pointer, lanes: tuple[int, int], program: ProgramRecord, call: CallRecord, back: int, kind: int
) -> float:
    """For these lanes of one block, in the entry so far `back` from the open one. Returns the relative error."""
    first, end = lanes
    tape = program.past_integrands_tape if kind == records.OLD_ENTRY else program.integrands_tape
    nodes = 1 if kind == records.STEP_TO_COME else NODES
    changes = rows.PAST_TANGENT if call.with_tangent else rows.NO_CHANGE
    error = 0.0
    for node in range(nodes):
        for lane in range(first, end):
            if workspace[rows.HAS_HISTORY + lane]:
                index = int(workspace[rows.ENTRIES + lane]) - back
                _show_node(workspace, lane, program, call, index, SHARES[node] if nodes > 1 else 0.0)
        run_extended(workspace, first & -WIDTH, program, tape.first, tape.end, rows.PAST_STATE, changes, 0.0, True)
        for term in range(program.term_count):
            own = program.terms[term]
            for lane in range(first, end if own.integral >= 0 else first):
                if not workspace[rows.HAS_HISTORY + lane]:
                    continue
                integrand = integrand_in(
                    workspace, lane, program, call, int(workspace[rows.ENTRIES + lane]) - back, term
                )
                slot = own.past_integrand_slot if kind == records.OLD_ENTRY else own.integrand_slot
                at = slot_at(program, slot) + (lane & (WIDTH - 1))
                integrand[records.INTEGRAND_VALUE + node] = workspace[rows.MANTISSA + at]
                integrand[records.INTEGRAND_TANGENT + node] = workspace[rows.CHANGE + at]
                integrand[records.INTEGRAND_SCRATCH + node] = workspace[rows.EXPONENT + at]
                if node == nodes - 1:
                    miss = _fit(integrand, nodes)
                    error = max(error, _relative(workspace, lane, program, term, integrand, miss))
    return error


@inlined
def _relative(
    workspace: Pointer, lane: int, program: ProgramRecord, term: int, integrand: Pointer, miss: float
) -> float:
    """To the largest value so far: where an integrand sets in from 0, no polynomial has a small relative error."""
    at = rows.LARGEST_INTEGRAND + term_rows(program, term) + lane
    if integrand[records.INTEGRAND_EXPONENT]:
        return 0.0
    workspace[at] = max(workspace[at], abs(polynomial(offset(integrand, records.INTEGRAND_VALUE), 0.5)), miss)
    return miss / workspace[at] if miss else 0.0


@inlined
def _primitive(coefficients: Pointer, s: float) -> float:
    """Before the entry, which is then the oldest, the integrand stays as it is at its start."""
    if s <= 0:
        return coefficients[0] * s
    total = 0.0
    for n in range(DEGREE, -1, -1):
        total = total * s + coefficients[n] * (1.0 / (n + 1))
    return total * s


@inlined
def _size(integrand: Pointer, reference: float) -> float:
    exponent = integrand[records.INTEGRAND_EXPONENT] - reference
    return exp(min(exponent, LARGEST_RATIO)) if exponent else 1.0


@inlined
def integrand_at(
    workspace: Pointer, lane: int, program: ProgramRecord, call: CallRecord, term: int, index: int, time: float
) -> float:
    """As all that follows, in multiples of the term's scale."""
    entry = entry_of(workspace, lane, program, call, index)
    integrand = integrand_in(workspace, lane, program, call, index, term)
    s = max((time - entry[records.ENTRY_START]) / entry[records.ENTRY_LENGTH], 0.0)
    reference = workspace[rows.SCALE + (program.size + term) * rows.VARIABLE + lane]
    return _size(integrand, reference) * polynomial(offset(integrand, records.INTEGRAND_VALUE), s)


@compiled
def integrate(
    workspace: Pointer,
    lane: int,
    program: ProgramRecord,
    call: CallRecord,
    term: int,
    begin: tuple[int, float],
    end: tuple[int, float],
) -> tuple[float, float]:
    """(value, tangent). Each limit is an entry and a time in it."""
    is_forwards = begin[0] <= end[0]
    (first, early), (last, late) = (begin, end) if is_forwards else (end, begin)
    reference = workspace[rows.SCALE + (program.size + term) * rows.VARIABLE + lane]
    value = tangent = 0.0
    for index in range(first, last + 1):
        entry = entry_of(workspace, lane, program, call, index)
        integrand = integrand_in(workspace, lane, program, call, index, term)
        start, length = entry[records.ENTRY_START], entry[records.ENTRY_LENGTH]
        until = late if index == last else entry_of(workspace, lane, program, call, index + 1)[records.ENTRY_START]
        low, high = (early - start) / length if index == first else 0.0, (until - start) / length
        weight = length * _size(integrand, reference)
        values, tangents = offset(integrand, records.INTEGRAND_VALUE), offset(integrand, records.INTEGRAND_TANGENT)
        value += weight * (_primitive(values, high) - _primitive(values, low))
        if call.with_tangent:
            tangent += weight * (_primitive(tangents, high) - _primitive(tangents, low))
    return (value, tangent) if is_forwards else (-value, -tangent)


@compiled
def tangent_of_jumps(
    workspace: Pointer, lane: int, program: ProgramRecord, call: CallRecord, term: int, first: int, last: int
) -> float:
    """The neighbouring orbit has each jump between these entries later, and so more of what came before it."""
    total = 0.0
    for index in range(first + 1, last + 1):
        entry = entry_of(workspace, lane, program, call, index)
        if entry[records.ENTRY_SHIFT] and entry[records.ENTRY_ROUGH] == 0:
            before = integrand_at(workspace, lane, program, call, term, index - 1, entry[records.ENTRY_START])
            after = integrand_at(workspace, lane, program, call, term, index, entry[records.ENTRY_START])
            total += entry[records.ENTRY_SHIFT] * (before - after)
    return total


@compiled
def scale_of_integral(
    workspace: Pointer, lane: int, program: ProgramRecord, call: CallRecord, term: int, first: int, last: int
) -> float:
    highest = EMPTY
    for index in range(first, last + 1):
        highest = max(highest, integrand_in(workspace, lane, program, call, index, term)[records.INTEGRAND_EXPONENT])
    return highest if highest > EMPTY else 0.0


@compiled
def adjust_integrands(
    workspace: Pointer, lane: int, program: ProgramRecord, call: CallRecord, index: int, shift: float, factor: float
) -> None:
    """As `adjust_past_tangent` does with the entry."""
    length = entry_of(workspace, lane, program, call, index)[records.ENTRY_LENGTH]
    for term in range(program.term_count):
        if program.terms[term].integral < 0:
            continue
        integrand = integrand_in(workspace, lane, program, call, index, term)
        for n in range(NODES):
            slope = (n + 1) * integrand[records.INTEGRAND_VALUE + n + 1] / length if n < DEGREE else 0.0
            integrand[records.INTEGRAND_TANGENT + n] = (
                integrand[records.INTEGRAND_TANGENT + n] + shift * slope
            ) * factor
