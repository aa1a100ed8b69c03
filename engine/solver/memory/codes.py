"""Numbers that stand for something else: how an orbit has ended, no guard, no side, no time."""

RUNNING = -1
OK, CHATTERING, UNBOUNDED, STEP_LIMIT, NO_RETURN, NEGATIVE, UNDEFINED, INVALID, PULSE_LIMIT, TWO_SWITCHES = range(10)
NO_WEATHER, NEGATIVE_LAG = 10, 11
NO_GUARD = -1
NOT_LASTING = 1e9
"""In place of the number of a rule that has acted, but will not keep doing so."""
NO_RELEASE = -1.0
SLIDING = 2.0
"""As a side of a switch."""
FOREVER = 1e15
SMOOTH = 5.0
"""As the roughness of an entry of the history. The discontinuity that it propagates is left to the error control."""
