"""A run by SciPy alone, which a page draws while the solver is being compiled for the first time.

It serves smooth equations without t or lags, under plain calendars and thresholds. No figure is ever taken from it.
"""

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np
import scipy
import sympy

from ..cases.case import Case
from ..formulas.numeric import StateFormulas, numpy_function
from ..formulas.symbolic import variable
from ..systems.rules.actions import Action
from ..systems.system import System
from ..systems.timetable import Timing
from .states import States
from .trajectory import Path

TOLERANCE, TINY = 1e-5, 1e-200
MOST_RATES, MOST_ACTIONS = 20_000, 400
"""It gives up beyond these, so that a slider never waits for long."""
POINTS = 600
FIRST_STEP = 0.01
"""Of the way to the next scheduled time."""
SAME_TIME = 1e-12
_CALENDAR_KEYS = {"every", "at", "repeat", "first", "on"}


class _TooLongError(Exception):
    pass


def _has_plain_equations(case: Case) -> bool:
    ecology, equations = case.ecology, case.system.equations
    has_more = ecology.next or ecology.weather or ecology.signed or equations.switches
    return not (has_more or equations.forced or equations.has_delays)


def _is_plain(action: Action) -> bool:
    rule = action.rule
    keys = rule.stated.keys() - {"cost"}
    is_threshold = keys == {"when"} and len(action.comparisons) == 1
    return rule.release is None and (is_threshold or keys <= _CALENDAR_KEYS)


def _times_of(timing: Timing, horizon: float) -> np.ndarray:
    if timing.action.rule.on is not None:
        return timing.listed
    every, repeat = float(timing["every"]), int(timing["repeat"])
    if horizon / every * repeat > MOST_ACTIONS:
        raise _TooLongError
    periods = np.arange(math.ceil(horizon / every) + 1)[:, None]
    return timing["first"] + ((periods + timing["at"] * np.arange(1, repeat + 1)) * every).ravel()


@lru_cache(maxsize=16)
def _growth_of(system: System, names: tuple[str, ...]) -> Callable[..., list[float]]:
    """Of the variables, and then of the values with these names."""
    arguments = [*map(variable, range(system.equations.size)), *map(sympy.Symbol, names)]
    return numpy_function(system.equations.rates, arguments)


class _Stopgap:
    def __init__(self, case: Case) -> None:
        self.case = case
        self.times = [0.0]
        self.states = [np.array(case.start)]
        self.jumps: list[int] = []
        self.rates_left = MOST_RATES
        self.values = list(np.array(list(case.complete.values())))
        self.growth = _growth_of(case.system, tuple(case.complete))
        self.watched = {action: self._event_of(action) for action in case.system.actions if action.rule.watched}
        self.changes = {action: StateFormulas(list(action.changes.values())) for action in case.system.actions}

    def _event_of(self, action: Action) -> Callable[[float, np.ndarray], float]:
        formula = StateFormulas([action.comparisons[0].event_function])

        def event(time: float, state: np.ndarray) -> float:
            return float(formula(self.case.complete | {"t": time}, state)[0])

        event.__dict__.update(terminal=True, direction=1)
        return event

    def _rates(self, _: float, state: np.ndarray) -> list[float]:
        self.rates_left -= 1
        if not self.rates_left:
            raise _TooLongError
        return self.growth(*np.maximum(state, 0.0), *self.values)

    def act(self, action: Action) -> None:
        if len(self.jumps) == MOST_ACTIONS:
            raise _TooLongError
        state = self.states[-1].copy()
        state[list(action.changes)] = self.changes[action](self.case.complete | {"t": self.times[-1]}, state)
        self.jumps.append(len(self.times))
        self.times.append(self.times[-1])
        self.states.append(state)

    def _act_on_what_holds(self) -> None:
        while holding := [one for one, event in self.watched.items() if event(self.times[-1], self.states[-1]) >= 0]:
            self.act(holding[0])

    def go_on_to(self, stop: float) -> None:
        while stop - self.times[-1] > SAME_TIME * stop:
            self._act_on_what_holds()
            how = {"events": list(self.watched.values()), "dense_output": True, "rtol": TOLERANCE, "atol": TINY}
            began = self.times[-1]
            flow = scipy.integrate.solve_ivp(
                self._rates, (began, stop), self.states[-1], first_step=FIRST_STEP * (stop - began), **how
            )
            if not flow.success:
                raise _TooLongError
            count = math.ceil(POINTS * (flow.t[-1] - began) / self.case.t_end)
            times = np.union1d(flow.t, np.linspace(began, flow.t[-1], count + 1))[1:]
            self.times += times.tolist()
            self.states += list(np.maximum(flow.sol(times).T, 0.0))
            for action, crossings in zip(self.watched, flow.t_events, strict=True):
                if len(crossings):
                    self.act(action)


@np.errstate(all="ignore")
def stopgap_path(case: Case) -> Path | None:
    """Nothing if it has other equations or rules, or takes too long."""
    if not (_has_plain_equations(case) and all(map(_is_plain, case.system.actions))):
        return None
    run = _Stopgap(case)
    try:
        scheduled = (timing for timing in case.timetable.timings if timing.action.rule.scheduled)
        due = [(time, timing.action) for timing in scheduled for time in _times_of(timing, case.t_end).tolist()]
        for time, action in sorted(due, key=lambda one: round(one[0] / case.t_end / SAME_TIME)):
            if time <= case.t_end * (1 + SAME_TIME):
                run.go_on_to(time)
                run.act(action)
        run.go_on_to(case.t_end)
    except _TooLongError:
        return None
    return Path(np.array(run.times), States.of(run.states), np.isin(np.arange(len(run.times)), run.jumps))
