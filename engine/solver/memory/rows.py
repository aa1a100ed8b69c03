"""Where things are in a *workspace*, the memory in which 32 orbits run side by side.

Each quantity is a row of 32 doubles, so `workspace[TIME + lane]` is one orbit's time and `load(workspace, TIME + lane)`
that of eight. Each variable, rule and guard has a group of rows: variable v's state is in `STATE + v * VARIABLE`,
and a rule's timer in `TIMER + rule_rows(program, number)`.
"""

from .limits import CACHE_LINE, LANES, SPARE_STAGE, TAYLOR_ORDER


class _Rows:
    def __init__(self) -> None:
        self.end = 0

    def __call__(self, count: int = 1) -> int:
        self.end += count * LANES
        return self.end - count * LANES

    def close_group(self, first: int = 0) -> int:
        """Returns the stride of the rows from `first` on. The padding spreads groups over the cache."""
        stride = self.end - first + CACHE_LINE
        self.end = 0
        return stride


_rows = _Rows()

# The orbit as a whole.
TIME = _rows()  # since EPOCH
EPOCH = _rows()  # when this return began
STOP = _rows()  # the next time at which anything is due
RETURN_AT = _rows()
NEXT_STEP, STEP_CAP = _rows(), _rows()
NATURAL_STEP = _rows()  # what the error alone would allow, while steps are cut short for a guard
BY_SERIES = _rows()  # 1 if its steps are along the Taylor series
RETRIES = _rows()  # 1 after a step along the Taylor series has failed
STEPS_LEFT, STEPS_SPARE = _rows(), _rows()
UNUSUAL = _rows()  # 1 if a variable is not held as a plain density, or the lane is CAREFUL
CAREFUL = _rows()  # 1 if the rates must be taken from the tape
STUMBLED = _rows()  # 1 once the compiled rates have failed at a density of zero
POINT, HISTORY, RETURNS, PERIODS, ACTIONS, INSTANT = (_rows() for _ in range(6))
LEADER = _rows()  # the rule whose actions end a return
OTHERS = _rows()  # actions of later rules since its last one
NEXT_RECORDED = _rows()  # the entry of the season's record that is due next
CONTROL_FROM = _rows()  # before this time, control rules act only as that record lists
RELEASE_MEMORY = _rows(6)  # for the kernel of a computed release to keep what it has found
LOOK_AT = _rows()  # the value of STEPS_LEFT at which its method is next chosen
LOOKED_AT = _rows()  # the time at which it was last chosen
CREEPING_LOOKS = _rows()  # in a row
STIFF = _rows()  # 1 while it takes implicit steps
CALM_STEPS = _rows()  # implicit steps in a row that the explicit method could have made
DRAINING = _rows()  # 1 + the variable that was only draining away at the last look
INCREMENTS = _rows()  # of noise, so far
NOISE_INTERVAL, NOISE_UNTIL = (
    _rows(),
    _rows(),
)  # of the interval whose increment is next, or 0; and the time at which it ends
LONGEST_NOISE_INTERVAL = _rows()  # the interval that the state calls for
ENTRIES = _rows()  # in its history, so far
ROUGH, ROUGH_SHIFT = _rows(), _rows()  # of the entry to come
SHORTEST_LAG, WANTED_STEP, PASSES = _rows(), _rows(), _rows()
READS_ITSELF = _rows()  # above 0 if the step has read from its own polynomial
SPAN = _rows()  # how far back its history must go, for lags that vary
HAS_HISTORY = _rows()  # 1 unless it is idle
READABLE_STEP = _rows()  # the longest that skips nothing in the history
ANCHOR, LAG, LAPS, GAP = (_rows() for _ in range(4))
# The totals of this return, in the order of `records.TOTALS`.
SPRAYS, RELEASES, ARCS, ACTED, DOSE, RELEASED, VISITS, COST, ITINERARY = (_rows() for _ in range(9))
PEST_TIME, ENEMY_TIME, PEAK, GROWTH, TROUGH = (_rows() for _ in range(5))
# If the tangent leads to an orbit with other parameters: the changes of the totals, as in `records.CHANGED_TOTALS`.
WITH_PARAMETERS = _rows()  # 1 if so
DOSE_CHANGE, RELEASED_CHANGE, COST_CHANGE, PEST_TIME_CHANGE, ENEMY_TIME_CHANGE, PEAK_CHANGE = (
    _rows() for _ in range(6)
)
RETURN_SHIFT = _rows()  # how much later that orbit began this return
LANE_KEPT = _rows.end  # in each group, the rows before this mark move with an orbit; the others are scratch
STEP, MOVED = _rows(), _rows()
LANDED, DELAY = _rows(), _rows()  # the guard that the step ended on, and the time by which it missed it
NEW_TIME, NEW_PEST_TIME, NEW_ENEMY_TIME, NEW_PEAK = (_rows() for _ in range(4))
WEIGHTED_PEST, WEIGHTED_ENEMY = _rows(), _rows()
WEIGHTED_PEST_CHANGE, WEIGHTED_ENEMY_CHANGE = _rows(), _rows()
TAPE_TIME = _rows()
NODE_VALUES = _rows()  # not by lane: room for fitting one polynomial
IMPLICIT_ERROR = _rows()
SERIES_END = _rows()  # where in its Taylor series the step ends
PEST_SERIES = _rows(TAYLOR_ORDER)
# During one instant.
EXTENDED = _rows()  # 1 if the tape's results have exponents and derivatives
SHIFT = _rows()  # the tangent leads to the neighbouring orbit this much later
LANDED_VALUE = _rows()  # what rounding has left of the event function of the guard that was landed on
CAUSE = _rows()  # how much later that orbit meets what is happening now
RELEASE_SIZE = _rows()  # what the kernel of a computed release says, or NO_RELEASE
UPSET = _rows()  # how many densities actions have changed out of all proportion
SLOPES_KNOWN, EVENT_VALUES_KNOWN, VISITED, VISIT_PAID = (_rows() for _ in range(4))
FIRST_ACTOR = _rows()  # the first lasting rule that has acted; NOT_LASTING if only others have, and inf if none has

# Each variable. Its density is exp(STATE) if IN_LOGS, and otherwise STATE * exp(SCALE).
STATE, SCALE, IN_LOGS = _rows(), _rows(), _rows()
SEEN_SCALE = _rows()  # what the compiled rates see for exp(SCALE)
TANGENT = _rows()  # a small displacement of STATE
SLACK = _rows()  # added to its size when errors are weighed, while it grows from nothing
FLOOR, CEILING = _rows(), _rows()  # leaving this range of STATE calls for a change of coordinates
VARIABLE_KEPT = _rows.end
NEW_STATE, NEW_TANGENT = _rows(), _rows()
DENSITY, DISPLACEMENT = _rows(), _rows()  # at the current stage, as the compiled rates see them
STAGE_STATE, STAGE_TANGENT = _rows(), _rows()  # the same in the coordinates of STATE
PAST_STATE, PAST_TANGENT, PAST_SCALE = _rows(), _rows(), _rows()  # at a time of the history, for the integrands
SLOPE_NOW, NO_CHANGE = _rows(), _rows()
BEFORE_NOISE, BEFORE_NOISE_EXPONENT = _rows(), _rows()  # before a noise increment
INCREMENT_END, INCREMENT_HIGH, INCREMENT_LOW, INCREMENT_AIM = (
    _rows() for _ in range(4)
)  # changes: relative, or plain if it is signed
SLOPES, TANGENT_SLOPES = _rows(SPARE_STAGE + 1), _rows(SPARE_STAGE + 1)  # a row for each stage
SERIES, TANGENT_SERIES = SLOPES, TANGENT_SLOPES  # a row for each power
SERIES_RISE, TANGENT_SERIES_RISE = _rows(), _rows()  # their slopes at the end, times the step
VARIABLE = _rows.close_group(STATE)

# Each delayed term.
CURSOR = _rows()  # the entry that holds the time one lag ago
FIRST_READ, END_READ = _rows(), _rows()  # the entries that a lag that varies may read
INTEGRAL, INTEGRAL_TANGENT = _rows(), _rows()  # at the start of the step
INTEGRAL_BEGINS, INTEGRAL_ENDS, END_CURSOR = _rows(), _rows(), _rows()  # its limits then, and the later one's entry
LAG_SLOPE = _rows()  # over the last step
TERM_KEPT = _rows.end
SLOPE_AT_LAG, SLOPE_AT_END = _rows(), _rows()  # how it changes with the time that it reads, or with its two limits
LAST_LAG = _rows()  # at the end of the step
LARGEST_INTEGRAND = _rows()
COEFFICIENT = _rows()
TERM = _rows.close_group()

# Each rule.
CYCLE, WITHIN = _rows(), _rows()  # its next scheduled time is number WITHIN of period CYCLE
DUE = _rows()
LEFT = _rows()  # actions
TIMER = _rows()  # when its postponed action falls if it is PENDING, and otherwise when its wait ends
PENDING = _rows()
TIMER_SHIFT = _rows()  # the tangent's part in the timer
ACTED_AT, WOKE_AT = _rows(), _rows()  # values of INSTANT
OVERDUE = _rows()  # 1 if it is watched, and would have acted but for CONTROL_FROM
RULE_KEPT = _rows.end
HELD = _rows()  # during an instant: 1 while a rule that acts upon a crossing waits for its condition to cease
RULE = _rows.close_group()

# Each guard: a function of the state, the *event function*, on whose rise through zero a step must land.
ARMED = _rows()
BELOW = _rows()  # armed, and not holding
GUARD_KEPT = _rows.end
START_VALUE, END_VALUE, START_RISE, END_RISE = (_rows() for _ in range(4))  # a rise is a slope times the step
EVENT_VALUE, EVENT_SLOPE = _rows(), _rows()
GUARD = _rows.close_group()

# Each constant. Its change follows its value.
CONSTANT_CHANGE, CONSTANT = LANES, 2 * LANES + CACHE_LINE

# Each of the tape's results, for eight lanes: mantissa * exp(exponent), with the derivative change * exp(exponent).
MANTISSA, CHANGE, EXPONENT, SLOT = 0, 8, 16, 24

# The implicit method's room, for eight lanes: for each variable, and for each entry of the matrices.
RIGHT_SIDE, RISES, SAVED, IMPLICIT_VARIABLE = 0, 6 * 8, 26 * 8, 29 * 8
JACOBIAN, FACTORS, MATRIX_ENTRY = 0, 8, 7 * 8
