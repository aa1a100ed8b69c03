"""How an orbit can end. Numerical failure is a status, never an exception or a NaN."""

from enum import IntEnum

from ..solver.memory import codes


class Status(IntEnum):
    OK = codes.OK
    CHATTERING = codes.CHATTERING
    UNBOUNDED = codes.UNBOUNDED
    STEP_LIMIT = codes.STEP_LIMIT
    NO_RETURN = codes.NO_RETURN
    NEGATIVE = codes.NEGATIVE
    UNDEFINED = codes.UNDEFINED
    INVALID = codes.INVALID
    PULSE_LIMIT = codes.PULSE_LIMIT
    TWO_SWITCHES = codes.TWO_SWITCHES
    NO_WEATHER = codes.NO_WEATHER
    NEGATIVE_LAG = codes.NEGATIVE_LAG

    @property
    def label(self) -> str:
        return self.name.lower().replace("_", "-")

    @property
    def explanation(self) -> str:
        return _EXPLANATIONS[self]


_EXPLANATIONS = {
    Status.OK: "The run is complete.",
    Status.CHATTERING: "A thousand actions at one instant did not end the need to act: make the action stronger, "
    "or give the rule a wait or times.",
    Status.UNBOUNDED: "A density grew past 1e30: the releases or the growth outweigh all losses.",
    Status.STEP_LIMIT: "The solver used up its steps, or its room for those of one lag: shorten the horizon.",
    Status.NO_RETURN: "No condition was met within the steps allowed for one return, so no more returns were found.",
    Status.NEGATIVE: "An equation or a rule drives a density below zero: make its losses vanish with the density, "
    "and give a rule the new density, not the change.",
    Status.UNDEFINED: "A growth rate or a dose has no value at this state: check for roots, logarithms and divisions.",
    Status.INVALID: "These parameter values are outside the model's range.",
    Status.PULSE_LIMIT: "The run has too many pulses: shorten the horizon, or act less often.",
    Status.NO_WEATHER: "The weather ends, or has a long gap, before this run does: give more weather.",
    Status.NEGATIVE_LAG: "A lag has fallen below zero, and would read the future: keep it from 0 up, with max(0, ...).",
    Status.TWO_SWITCHES: "The state would slide along two switches that act together, or along a mod or a delayed "
    "switch, where the flow is not defined: smooth one of them, with tanh. If two are the same, write them alike.",
}
