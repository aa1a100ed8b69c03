"""What the kernels are told and what they give back, as records with named fields.

A *program* describes a system and never changes. A *call* holds the orbits to be run, and room for their results.
"""

from typing import Any

import numpy as np

HISTORY_LENGTH = 256
HISTORY_SAMPLES = 6
"""Of each delayed term's past, in a state's memory."""

# Names for annotations only: inside compiled code these are pointers to records.
ProgramRecord = Any
CallRecord = Any


def _record(**fields: Any) -> np.dtype:
    return np.dtype([(name, *kind) if isinstance(kind, tuple) else (name, kind) for name, kind in fields.items()], True)


def _numbers(*names: str) -> np.dtype:
    return np.dtype([(name, float) for name in names])


OPERATION = _record(code=np.int32, a=np.int32, b=np.int32, plain=np.int32)
"""`a` and `b` are slots. `plain` is where the plain tape is up to."""
PLAIN_OPERATION = _record(code=np.int32, a=np.int32, b=np.int32, out=np.int32)
"""With places in the workspace."""
STRETCH = _record(first=int, end=int)

_VARIABLE = _record(
    pest=bool,
    enemy=bool,
    signed=bool,
    empties=bool,  # held to an absolute error, since a relative one cannot be had near 0
    in_units=bool,  # it is signed or empties, so outside the kernels its changes count in its unit, not relative to it
    self_generated=bool,  # so it can be held as a logarithm
    regular=bool,  # and the compiled rates stay exact however small it gets
    bystander=bool,
    held=bool,  # a bystander or a constant, which has no part in a tangent
    colour=int,  # of its column in the Jacobian
    rate_slot=int,
    past_slot=int,  # -1 if its past is its start
    noise_slot=int,  # -1 without noise
    power_slot=int,  # the power of the density with which its noise grows; -1 if that is 1 near zero
)
_GUARD = _record(
    slot=int,
    bit=int,  # in a clause; 0 for a guard that only makes steps land
    strict=bool,
    of_switch=bool,
    of_lag=bool,
    holds_time=float,  # 1 if t is in its event function
    tells_time=bool,  # it marks a kink in time, and so is exact even on a step that is not
    variable=int,  # if the event function is sign * variable + offset, else -1
    sign=float,
    mirror=int,  # for one that marks where a comparison ceases to hold, that comparison's guard; else NO_GUARD
    offset=int,  # the constant that holds the event function's fixed part
)
_RULE = _record(
    watched=bool,
    upon=bool,  # it acts only when its condition becomes true
    keeps_condition=bool,  # its action changes nothing that its condition reads
    natural=bool,
    lasting=bool,
    is_computed=bool,  # a model's own kernel says when it releases, and how much
    always_visits=bool,  # even if it kills no pest and releases no enemy
    leaves_residue=bool,  # so it is a spray, though it kills nothing at once
    clauses=STRETCH,
    guard_bits=int,
    listed=STRETCH,
    changes=STRETCH,
    tape=STRETCH,
    accounts_end=int,  # the tape goes on to here for the three slots below
    survival_slot=int,
    released_slot=int,
    cost_slot=int,  # -1 without a cost of its own
    timer=int,  # its place in a state's memory, or -1
    counter=int,  # likewise for the actions left
)
_SWITCH = _record(
    counts=bool,  # it is a mod, whose side is the whole part of its quotient
    strict=bool,
    guard=int,  # the first of its own
    size_guard=int,  # its event function's largest term
    side=int,  # three constants; the last two are -1 if it cannot slide
    slides=int,
    drift=int,
    clashes=STRETCH,  # the earlier ones along which the state cannot slide at the same time
)
_TERM = _record(
    variable=int,
    lag=int,  # a constant; the solver keeps it up to date if the term moves
    moves=bool,  # its lag varies, or it is an integral
    tape=STRETCH,
    lag_slot=int,
    ends_slot=int,  # how long ago an integral ends
    guard=int,  # the first of two, if its lag varies; else NO_GUARD
    earliest=int,  # two constants: the times between which it reads then
    latest=int,
    integral=int,  # its number among those, or -1
    integrand_slot=int,
    past_integrand_slot=int,
    shows_variable=bool,  # the integrands get its variable from its history
    is_integrated=bool,  # an integrand reads the term itself
)
DELAYED_WEATHER = _record(constant=int, list=int, day=int)
"""The day is a constant too: the side of a switch."""
MAX_RELEASE_NUMBERS = 4
_COMPUTED_RELEASE = _record(pest=int, enemy=int, constants=(np.int64, MAX_RELEASE_NUMBERS))

PIVOT = _record(variable=int, first=int, diagonal=int)
"""`first` is the earliest pivot that it is coupled to, and `diagonal` its own entry in the envelope."""
DERIVATIVE = _record(row=int, column=int, entry=int)

PROGRAM_TABLES: dict[str, Any] = {
    "variables": _VARIABLE,  # and the delayed terms
    "guards": _GUARD,
    "switches": _SWITCH,
    "clashes": np.int64,
    "terms": _TERM,
    "rules": _RULE,
    "clauses": np.int64,
    "changes": _record(variable=np.int32, slot=np.int32),
    "tape": OPERATION,
    "plain_tape": PLAIN_OPERATION,
    "daily_constants": np.int64,
    "delayed_weather": DELAYED_WEATHER,
    "pivots": PIVOT,
    "derivatives": DERIVATIVE,
}
PROGRAM = _record(
    size=int,
    memory=int,
    rule_count=int,
    guard_count=int,
    watched_guards=int,  # the first so many are looked at in every step
    crossing_guard=int,  # the one on which returns end, in place of an action; or NO_GUARD
    constant_count=int,
    switch_count=int,
    term_count=int,
    integral_count=int,
    delayed_weather_count=int,
    daily_count=int,  # lists of the weather
    daily_levels=STRETCH,  # of guards in pairs: at midnight and at noon, something with a kink at its 0
    derivative_count=int,
    history_samples=int,  # their place in a state's memory
    dose_constants=STRETCH,
    listed_count=int,
    only_levels=bool,  # every guard has a `variable`
    watches_levels=bool,  # every watched one has
    rare_pests_are_linear=bool,  # so all their stages can be shown to the compiled rates as larger than they are
    has_fed=bool,  # some density is not self-generated
    has_moving=bool,  # among its terms
    integrands_jump=bool,  # at some switch
    past_varies=bool,  # in time, or it is integrated; so it takes more than one entry
    past_moments=STRETCH,  # of constants: the times at which it may jump
    has_timers=bool,
    has_watches=bool,
    has_crossings=bool,  # some rule acts upon one
    has_power_slots=bool,
    has_schedules=bool,
    leader=int,  # its place in a state's memory, or -1
    first_leader=int,
    most_other_actions=int,
    rates_tape=STRETCH,
    guards_tape=STRETCH,
    watched_tape_end=int,
    noise_tape=STRETCH,
    past_tape=STRETCH,
    integrands_tape=STRETCH,
    past_integrands_tape=STRETCH,
    computed_release=_COMPUTED_RELEASE,
    **dict.fromkeys(
        ("constants_at", "terms_at", "rules_at", "guards_at", "slots_at", "implicit_at", "matrices_at"), int
    ),
    **dict.fromkeys(PROGRAM_TABLES, int),
)

CALL = _record(
    rates=int,  # addresses of the generated functions
    tangent_rates=int,
    series=int,  # 0 unless the steps are along the Taylor series
    release_kernel=int,
    tolerance=float,
    with_tangent=bool,  # carry the tangent, the integrals and the peak
    shortest_tangent=float,  # a shorter one's error counts against this length
    accounts=bool,  # records hold the totals too
    by_rule=bool,  # a return ends with an action or a crossing, not with a period
    resume=bool,  # the starts are states just after a return
    on_the_way=bool,  # or they are anywhere on an orbit
    early_exit=bool,
    open_ended=bool,  # no horizon says how far the orbits have to go
    from_the_start=bool,  # what is done at the very start belongs to the first return
    points=int,
    chosen=int,  # if any, the address of the numbers of the points to run
    skipped=int,  # returns before the first that is recorded
    kept=int,
    t_end=float,
    steps=int,  # the budget of each orbit
    step_budget=int,  # steps without an action after which a return by rule is given up
    release_price=float,
    spray_price=float,
    visit_price=float,
    scout_price=float,
    negligible_share=float,  # of its unit: for an early exit, a density below this is negligible too
    time_unit=float,
    stages=int,
    noise_interval=float,  # 0 without noise
    early_interval=float,  # in its place until the time below
    early_until=float,
    seed=int,
    units=int,  # a table
    # Addresses of arrays of doubles, with one row per point.
    frames=int,
    timing=int,
    listed=int,
    constants=int,
    draws=int,  # [point, draw, dose constant]; the n-th action uses draw n
    starts=int,
    tangents=int,
    records=int,
    endings=int,
    history=int,
    draw_count=int,
    moments=int,  # if any, the times at which the returns end, the same for all points, with one more after the last
    weather=int,  # [day, list]; a day that lacks any value begins with NaN
    weather_days=int,
    today=float,  # before this time all points have the weather that begins at the row below
    own_weather_row=float,
    recorded=int,  # if any, the entries of a season's record, of which the last is never due
    past=int,  # a ring of entries for each lane
    past_room=int,  # a power of 2
    past_is_full=bool,
    integrands=int,  # a ring like it
    constant_past=bool,  # whatever [past] says
    past_reach=float,  # how far [past] must go back at least
    wanted_reach=float,  # set if that was too little
    pasts=int,  # of the starts, if they resume
    past_rows=int,
    final_pasts=int,  # if they are wanted: one more row for each point than a ring has
    # With room for the changes of the records, the tangent leads to an orbit with other parameters.
    changes=int,
    constant_changes=int,
    timing_changes=int,
    listed_changes=int,
    # Some constants may take new values at the end of each return.
    scheduled_count=int,
    scheduled_places=int,  # their numbers
    scheduled_values=int,  # [point, return, constant]
    scheduled_changes=int,
    # With room, the orbits are traced.
    tallies=int,
    nodes=int,  # [node, point], as are the events, so that short orbits touch little memory
    powers=int,  # [node, point, variable, n]: the polynomials of steps that cannot be made again from their nodes
    events=int,
    traced_from=int,  # returns
    node_room=int,
    event_room=int,
)

# A *state* is the densities, then their logarithms, then the rules' memory. A tangent has one number for each variable
# and each place in the memory. In the rows below, what has a fixed size comes first.

FRAME = _numbers(
    "returns",
    "period",
    "origin",
    "periods",
    "transient",
    "step_cap",
    "repeats",
    "stream",
    "weather_row",
    "period_change",
    "first_recorded",
    "control_from",
)
WANTED_RETURNS, PERIOD, ORIGIN, PERIODS_BEFORE, TRANSIENT, FRAME_STEP_CAP, REPEATS, STREAM, WEATHER_ROW = range(9)
PERIOD_CHANGE, FIRST_RECORDED, FRAME_CONTROL_FROM = range(9, 12)
FRAME_SIZE = len(FRAME.names or ())

TIMING = _numbers("every", "at", "repeat", "first", "per_return", "after", "wait", "times", "until")
EVERY, AT, REPEAT, FIRST, PER_RETURN, AFTER, WAIT, TIMES, UNTIL, TIMING_SIZE = range(10)

# An entry of a season's record. At its time it goes before the rule whose number is its turn.
RECORDED_TIME, RECORDED_TURN, RECORDED_KIND, RECORDED_VARIABLE, RECORDED_VALUE, RECORDED_SIZE = range(6)
COUNTED, DONE, TODAY = -1, -2, -3
"""Its kinds. The first also stands for the rule in a traced event."""

# A return's record: its duration, the state at its end, and if the call keeps accounts the totals.
DURATION, RECORD_STATE = range(2)
TOTALS = _numbers(
    *("sprays", "releases", "arcs", "actions", "dose", "released", "visits", "cost", "itinerary"),
    *("pest_time", "enemy_time", "peak", "growth", "trough"),
)
TOTALS_SIZE = len(TOTALS.names or ())

# The changes of a return's record with the parameters: of its duration, of some totals, and then of its state.
CHANGED_TOTALS = _numbers("dose", "released", "cost", "pest_time", "enemy_time", "peak")
CHANGED_TOTALS_SIZE = len(CHANGED_TOTALS.names or ())
CHANGED_DURATION, CHANGED_TOTALS_START, CHANGED_STATE = 0, 1, 1 + CHANGED_TOTALS_SIZE

# An orbit's ending, which goes on with the state and the tangent.
END_STATUS, END_RETURNS, END_LAG, END_TIME, END_STATE = range(5)

# The tally of a traced orbit. A step is skipped if it comes before the first return that is traced.
NODE_COUNT, EVENT_COUNT, LOOK_COUNT, IS_UNDER_WAY, IS_SKIPPED, TALLY_SIZE = range(6)

# A traced event, which goes on with densities and logarithms before it, and after it.
EVENT_TIME, EVENT_RULE, EVENT_DOSE, EVENT_RELEASED, EVENT_OWN_COST, EVENT_VISIT, EVENT_STATES = range(7)

# A traced step, which goes on with STATE, SCALE, IN_LOGS and SEEN_SCALE of each variable at its start,
# and then with the side of each switch.
# NODE_POWERS is the step for which its polynomial was written into the call's `powers`, or 0.
NODE_TIME, NODE_STEP, NODE_UNUSUAL, NODE_CAREFUL, NODE_POWERS, NODE_VARIABLES = range(6)
NODE_ROWS = 4

# An entry of a history, which goes on with a part for each term. State and tangent are polynomials of 8 coefficients.
ENTRY_START, ENTRY_LENGTH, ENTRY_ROUGH, ENTRY_SHIFT, ENTRY_PARTS = range(5)
PART_SCALE, PART_IN_LOGS, PART_STATE, PART_TANGENT, PART_SIZE = 0, 1, 2, 10, 18

# An integrand within an entry: two polynomials, as multiples of exp(exponent).
INTEGRAND_EXPONENT, INTEGRAND_VALUE, INTEGRAND_TANGENT, INTEGRAND_SCRATCH, INTEGRAND_SIZE = 0, 1, 9, 17, 25
# The entries that it is fitted in. That of the step to come holds only the present state.
STEP_TO_COME, STEP_TRIED, OLD_ENTRY = range(3)
SAMPLE_MANTISSA, SAMPLE_CHANGE, SAMPLE_EXPONENT, SAMPLE_SIZE = range(4)
"""A sampled value of a past is mantissa * exp(exponent). Its tangent has the same exponent."""
