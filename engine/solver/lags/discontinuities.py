"""What delays add to an instant: jumps go into the history, and come round again a lag later."""

from ..compile.compiler import compiled, inlined
from ..compile.simd import Pointer
from ..events.guards import arrival_delay, slide
from ..events.shifts import lag_change
from ..lane import now
from ..memory import records, rows
from ..memory.records import CallRecord, ProgramRecord
from ..offsets import constant_row, guard_rows, term_rows
from ..total_changes import note_peak
from .delays import show_all_now
from .history import SMOOTH, entry_of, lag_of, rounding_of_time, show_past_now
from .moving import nearness, read_around, show_moving_now


@inlined
def _note_roughness(workspace: Pointer, lane: int, program: ProgramRecord, entry: Pointer) -> None:
    workspace[rows.ROUGH + lane] = min(workspace[rows.ROUGH + lane], entry[records.ENTRY_ROUGH] + 1)
    workspace[rows.UPSET + lane] += program.has_fed and entry[records.ENTRY_ROUGH] < SMOOTH


@inlined
def _slide_to(workspace: Pointer, lane: int, program: ProgramRecord, call: CallRecord, shift: float) -> None:
    slide(workspace, lane, program, shift)
    workspace[rows.CAUSE + lane] = shift
    if call.changes:
        note_peak(workspace, lane, program)


@compiled
def _pass_rough_entry(workspace: Pointer, lane: int, program: ProgramRecord, call: CallRecord, term: int) -> None:
    """If a lag that varies has reached one, forwards or backwards."""
    own = program.terms[term]
    lag = lag_of(workspace, lane, program, term)
    past_latest = now(workspace, lane) - lag - workspace[constant_row(program, own.latest) + lane]
    past_earliest = workspace[constant_row(program, own.earliest) + lane] - (now(workspace, lane) - lag)
    near = nearness(workspace, lane, call, lag)
    landed = workspace[rows.LANDED + lane]
    backwards = landed == own.guard + 1 and past_earliest >= -near
    if not (backwards or past_latest >= (-near if landed == own.guard else -2 * rounding_of_time(workspace, lane))):
        return
    index = int(workspace[(rows.FIRST_READ if backwards else rows.END_READ) + term_rows(program, term) + lane])
    entry = entry_of(workspace, lane, program, call, index)
    _note_roughness(workspace, lane, program, entry)
    if call.with_tangent and entry[records.ENTRY_ROUGH] == 0:
        guard = own.guard + backwards
        delay = arrival_delay(workspace, lane, program, guard)
        speed = workspace[rows.EVENT_SLOPE + guard_rows(program, guard) + lane]
        delay += entry[records.ENTRY_SHIFT] / (-speed if backwards else speed) if speed > 0 else 0.0
        _slide_to(workspace, lane, program, call, workspace[rows.SHIFT + lane] + delay)
    read_around(workspace, lane, program, call, term, index - backwards)
    show_moving_now(workspace, lane, program, call, True)


@compiled
def meet_discontinuities(workspace: Pointer, lane: int, program: ProgramRecord, call: CallRecord) -> None:
    """At the start of an instant. The neighbouring orbit meets a discontinuity as much later as it met the jump."""
    show_all_now(workspace, lane, program, call, True)
    rounding = rounding_of_time(workspace, lane)
    last = int(workspace[rows.ENTRIES + lane]) - 1
    for term in range(program.term_count):
        lag = lag_of(workspace, lane, program, term)
        at = rows.CURSOR + term_rows(program, term) + lane
        for index in range(int(workspace[at]) + 1, last + 1 if lag and not program.terms[term].moves else 0):
            entry = entry_of(workspace, lane, program, call, index)
            if entry[records.ENTRY_START] > now(workspace, lane) - lag + 2 * rounding:
                break
            _note_roughness(workspace, lane, program, entry)
            if call.with_tangent and entry[records.ENTRY_ROUGH] == 0:
                shift = entry[records.ENTRY_SHIFT] + lag_change(workspace, lane, program, call, term)
                _slide_to(workspace, lane, program, call, shift)
            workspace[at] = index
            show_past_now(workspace, lane, program, call, term)
            workspace[rows.SLOPES_KNOWN + lane] = 0.0
            if program.has_moving:
                show_moving_now(workspace, lane, program, call, True)
    for term in range(program.term_count if program.has_moving else 0):
        if program.terms[term].guard >= 0:
            _pass_rough_entry(workspace, lane, program, call, term)


@compiled
def note_jump(workspace: Pointer, lane: int, program: ProgramRecord, call: CallRecord, roughness: float) -> None:
    workspace[rows.ROUGH + lane] = min(workspace[rows.ROUGH + lane], roughness)
    workspace[rows.ROUGH_SHIFT + lane] = workspace[rows.SHIFT + lane]
    for term in range(program.term_count):
        show_past_now(workspace, lane, program, call, term)
    if program.has_moving:
        show_moving_now(workspace, lane, program, call, True)


@compiled
def arm_lags(workspace: Pointer, lane: int, program: ProgramRecord, call: CallRecord) -> None:
    """At the end of an instant, whose own roughness is now known."""
    show_moving_now(workspace, lane, program, call, True)
    for guard in range(program.watched_guards):
        if program.guards[guard].of_lag:
            at = guard_rows(program, guard) + lane
            workspace[rows.ARMED + at] = workspace[rows.BELOW + at] = 1.0
