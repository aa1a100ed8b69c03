"""Where things are in the memory that kernels share.

A *bank* holds 32 orbits side by side. Each quantity is a row of 32 doubles, so `bank[TIME + lane]` is one orbit's
time and `load(bank, TIME + lane)` that of eight. A quantity that both species have takes two rows, the pest's first.
"""

from typing import NamedTuple

import numpy as np

LANES = 32
PEST, ENEMY = 0, LANES  # added to a two-row quantity
MAX_CONSTANTS = 200

_next_row = 0


def _rows(count: int = 1) -> int:
    global _next_row
    _next_row += count
    return (_next_row - count) * LANES


# What a step advances.
STATE = _rows(2)  # a density, or its logarithm where IN_LOGS is 1
TANGENT = _rows(2)  # a small displacement: relative, or absolute for a species that is not self-generated
AREA = _rows(2)  # integrals of the densities
PEAK = _rows()
TIME = _rows()  # since EPOCH
_ADVANCED_ROWS = _next_row
# What steers it.
IN_LOGS = _rows(2)
FLOOR, CEILING = _rows(2), _rows(2)  # leaving this range of STATE calls for a change of coordinates
LOW_LEVEL, HIGH_LEVEL = _rows(), _rows()  # thresholds, in the coordinates of STATE
EPOCH, STOP = _rows(), _rows()
NEXT_STEP, LONGEST_STEP, STEPS_LEFT = _rows(), _rows(), _rows()
# The driver's book-keeping.
POINT, HISTORY, RETURNS, ACTIONS, STEPS_SPARE = (_rows() for _ in range(5))
FRACTION, PULSE, JUST_RELEASED, LAST_VISIT = (_rows() for _ in range(4))
KNOWN_RELEASE = _rows(6)  # (pest, maintainable level, pest nullcline) at the low level and at the landing point
TALLY = _rows(6)  # the record's fields from SPRAYS on
ANCHOR, LAG, LAPS, GAP = (_rows() for _ in range(4))
KEPT = _next_row * LANES  # rows from here on are scratch, but for CONSTANTS
PROPOSAL = _rows(_ADVANCED_ROWS)
STEP, MOVED, HELD = _rows(), _rows(), _rows()
DENSITY, DISPLACEMENT, WEIGHTED = _rows(2), _rows(2), _rows(2)  # at the current stage
JUMP = _rows()  # twelve numbers, for one lane at a time
STAGE = 2 * LANES
SLOPES, TANGENT_SLOPES = _rows(2 * 16), _rows(2 * 12)
CONSTANTS = _rows(MAX_CONSTANTS)
BANK_SIZE = _next_row * LANES

# One return's record.
X, Y, LOG_X, LOG_Y, DURATION, SPRAYS, RELEASES, ARCS, DOSE, RELEASED, VISITS, AREA_X, AREA_Y, PEAK_X, GROWTH = range(15)
BRIEF_RECORD, FULL_RECORD = 5, 15
HISTORY_LENGTH = 256

# A traced event: time, pulse, (x, y, ln x, ln y) before and after, share of pests killed, enemies released.
EVENT_TIME, EVENT_PULSE, BEFORE, AFTER, EVENT_DOSE, EVENT_RELEASED, EVENT_SIZE = 0, 1, 2, 6, 10, 11, 12
# A traced step: time, length, STATE and IN_LOGS at its start.
NODE_TIME, NODE_STEP, NODE_STATE, NODE_IN_LOGS, NODE_SIZE = 0, 1, 2, 4, 6
# An orbit's ending: status, returns completed, the lag at which it settled, time, (x, y, ln x, ln y), tangent.
END_STATUS, END_RETURNS, END_LAG, END_TIME, END_STATE, END_TANGENT, END_SIZE = 0, 1, 2, 3, 4, 8, 10

CALENDAR, THRESHOLD, INTERVAL = range(3)
RUNNING = -1
OK, CHATTERING, UNBOUNDED, STEP_LIMIT, NO_RETURN, NEGATIVE, UNDEFINED, INVALID, PULSE_LIMIT = range(9)


class Flow(NamedTuple):
    """What a step needs to know."""

    rates: int  # address of the generated growth rates
    tolerance: float
    rich: bool  # also carry the tangent, the integrals and the peak
    has_levels: bool
    pest_in_logs: bool  # allowed: the species' growth vanishes with its density
    enemy_in_logs: bool


class Job(NamedTuple):
    """Orbits to run, one per row of the arrays, and room for what they give."""

    flow: Flow
    control: int
    jumps: np.ndarray  # per pulse: address, and where its constants begin in a row of `doses`
    constants: np.ndarray
    timing: np.ndarray  # (period, at, repeat, at, repeat...), (level) or (high level, low level, reserve)
    doses: np.ndarray  # [point, draw, constant]; the n-th action uses draw n
    starts: np.ndarray  # x, y, ln x, ln y, tangent
    returns: np.ndarray  # how many to make; negative for a point with invalid parameters
    transient: int
    t_end: float
    resume: bool  # the start is a state just after an action
    early_exit: bool
    steps: int  # budget per point
    patience: int  # steps after which a threshold counts as out of reach
    records: np.ndarray
    endings: np.ndarray
    nodes: np.ndarray  # with room, the one orbit is traced
    events: np.ndarray
    traced: np.ndarray  # nodes and events written
    history: np.ndarray
    stop: np.ndarray  # another thread sets it to give up


def new_bank() -> np.ndarray:
    """Zeroed, and aligned to a cache line."""
    memory = np.zeros(BANK_SIZE + 8)
    skip = -memory.__array_interface__["data"][0] % 64 // 8
    return memory[skip : skip + BANK_SIZE]
