"""The same diagrams by heyoka and SciPy. Only their time inside the solver counts: not compiling, not the jumps."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import heyoka
import numpy as np
from scipy.integrate import solve_ivp

TIGHT = 1e-16


@dataclass(frozen=True)
class Workload:
    """The equations are written out again here, with the parameters as constants that a peer can fold."""

    title: str
    scenario: dict[str, Any]
    name: str
    low: float
    high: float
    rates: Callable[..., tuple[Any, ...]]
    """Of the variables."""
    jump: Callable[..., tuple[Any, ...]]
    """Of the variables and the varied value."""
    start: tuple[float, ...]
    period: float | None = None
    levels: Callable[[Any], list[Any]] = lambda value: []
    columns: tuple[str, ...] = ("pest", "enemy")
    """The variables' headings in a sweep's table."""
    opening: Callable[..., tuple[Any, ...]] | None = None
    """As `jump`, for an action at time 0."""


def _saturating_rates(x: Any, y: Any) -> tuple[Any, Any]:
    return x * (7.65 - 0.12 * x - 2.5 * y / (5 + x + 1e-5 * y)), y * (2 - 0.75 * y / (x + 5))


def _extra_food(power: float) -> Workload:
    def rates(x: Any, y: Any) -> tuple[Any, Any]:
        eaten = x**power
        share = y / (1.32 + eaten)
        return 0.25 * x * (1 - x * 0.005) - 0.5 * eaten * share, 0.45 * (eaten + 0.4) * share - 0.44998 * y

    def jump(x: Any, y: Any, delta: Any) -> tuple[Any, Any]:
        return 0.5 * x, 0.7 * y + delta

    scenario = {"model": "extra-food", "parameters": {"p": power}}
    return Workload(f"`extra-food`, p = {power:g}", scenario, "delta", 0.1, 5, rates, jump, (0.1, 5), 5.0)


SATURATING = Workload(
    "`saturating-pulse` Fig. 5",
    {"model": "saturating-pulse", "preset": "fig-5"},
    *("w2", 0, 30),
    _saturating_rates,
    lambda x, y, w2: ((1 - 0.1 * x / (x + 0.27)) * x, 0.45 * y + 7.85 * x / (1 + 12.5 * x) + w2),
    (1.3, 2.1),
    5.5,
)
EXTRA_FOOD = (_extra_food(2.0), _extra_food(2.5), _extra_food(2.3))
ECONOMIC = Workload(
    "`economic-threshold`",
    {"model": "economic-threshold"},
    *("xi", 0.15, 0.4),
    lambda x, y: (x * (1 - x - y / (0.75 * y + x)), 0.05 * y * (1.5 - y / x)),
    lambda x, y, xi: ((1 - 0.43125) * xi + 0 * x, (1 - 0.1725) * y + 0.4825),
    (0.1, 0.1),
    levels=lambda xi: [xi],
)


def _interval_rates(x: Any, y: Any) -> tuple[Any, Any]:
    return x * (1.2 - 0.012 * x - 0.1 * y), y * (0.005 * x - 0.35)


def _interval() -> Workload:
    """A mild spray lands above the release level, so the peer needs to watch one level only."""
    orbit = solve_ivp(
        lambda x, y: np.divide(*_interval_rates(x, y)[::-1]), (30, 36), [0.36], "DOP853", rtol=1e-13, atol=0
    )
    maintainable = orbit.y[0, -1]
    release = 0.99 * maintainable + 0.01 * (7.68 - maintainable)

    def jump(x: Any, y: Any, q: Any) -> tuple[Any, Any]:
        return 36.0 + 0 * x, (1 - q) * y + release * ((1 - q) * y <= maintainable)

    scenario = {"model": "interval-control", "preset": "fig-6"}
    return Workload(
        "`interval-control`", scenario, "q", 0.1, 0.6, _interval_rates, jump, (36, 0.6706), levels=lambda q: [60.0]
    )


INTERVAL = _interval()


def _overhead(call: Callable[[], Any]) -> float:
    """What a call costs from Python when it only passes one number."""
    spans = []
    for _ in range(300):
        began = time.perf_counter()
        call()
        spans.append(time.perf_counter() - began)
    return float(np.median(spans))


class Heyoka:
    """Batch mode. Under a threshold a lane's event ends the call, and the other lanes go on in the next."""

    def __init__(self, work: Workload, batch: int, tolerance: float) -> None:
        variables = [heyoka.expression(f"v{number}") for number in range(len(work.start))]
        levels = work.levels(heyoka.par[0])
        rising = heyoka.event_direction.positive
        events = [heyoka.t_event_batch(variables[0] - level, direction=rising) for level in levels]
        system = list(zip(variables, work.rates(*variables), strict=True))
        self.work = work
        self.batch = batch
        self.solver = heyoka.taylor_adaptive_batch(
            system, np.ones((len(variables), batch)), tol=tolerance, fast_math=True, t_events=events
        )
        self.overhead = _overhead(lambda: self.solver.set_time(0.0))

    def run(self, values: np.ndarray, returns: int) -> tuple[float, np.ndarray]:
        """(seconds, the state after the last return)"""
        total = 0.0
        finals = []
        for part in values.reshape(-1, self.batch):
            spent = 0.0
            state = self.solver.state
            made = np.zeros(self.batch)
            final = np.zeros((len(self.work.start), self.batch))
            state[:] = np.array(self.work.start)[:, None]
            if self.work.opening:
                state[:] = self.work.opening(*state.copy(), part)
            if self.solver.pars.size:
                self.solver.pars[0] = part
            if self.work.period is None:
                self.solver.reset_cooldowns()
            while made.min() < returns:
                self.solver.set_time(0.0)
                began = time.perf_counter()
                self.solver.propagate_until(self.work.period or 1e4)
                spent += time.perf_counter() - began - self.overhead
                hit = np.array([self.work.period is not None or int(r[0]) == -1 for r in self.solver.propagate_res])
                state[:] = np.where(hit, self.work.jump(*state, part), state)
                made += hit
                final = np.where(hit & (made == returns), state, final)
            finals.append(final.T)
            # Lanes that ran ahead did work that a tuned driver would have spent on other values.
            total += spent * returns / made.mean()
        return total, np.concatenate(finals)


def scipy_loop(work: Workload, values: np.ndarray, returns: int, tolerance: float) -> tuple[float, np.ndarray]:
    spent = 0.0
    finals = []
    for value in values:
        state = work.start
        for _ in range(returns):
            began = time.perf_counter()
            end = solve_ivp(
                lambda _, s: work.rates(*s.tolist()), (0, work.period), state, "DOP853", rtol=tolerance, atol=1e-300
            )
            spent += time.perf_counter() - began
            state = work.jump(*end.y[:, -1], value)
        finals.append(state)
    return spent, np.array(finals)
