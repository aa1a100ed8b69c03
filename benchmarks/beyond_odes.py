"""Delays, stiffness and noise, each against its usual tool, on one thread and at matched error."""

import math
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from jitcdde import jitcdde, t, y
from scipy.integrate import solve_ivp
from scipy.linalg import expm
from symengine import Symbol

import pestpulse

from .harness.timing import best_of, row, seconds

VALUES, RETURNS, CHECKED_RETURNS, PEER_VALUES = 256, 100, 5, 4
TOLERANCES = [10.0**-digits for digits in range(4, 13)]
LEEWAY = 3
PERIOD, LAG = 3.0, 1.7
Solver = Callable[[float, int, float], np.ndarray]
"""(release, returns, tolerance) to the last state."""

DELAYED = {
    "equations": {"x": f"1.7*x(t - {LAG}) - 0.5*x - 0.1*x^2 - 0.4*x*y", "y": "y*(0.05*x - 0.3)"},
    "parameters": {"q": 1},
    "rules": [{"every": PERIOD, "set": {"x": "0.6*x", "y": "0.9*y + q"}}],
}


def stiff(rate: float) -> dict[str, Any]:
    return {
        "equations": {"x": "x*(1 - 0.1*x) - 0.5*c", "y": "k*(2*c - x*y) + 0.2*c - 0.3*y", "c": "k*(x*y - 2*c) - 0.3*c"},
        "roles": {"pest": ["x"], "enemy": ["y", "c"]},
        "start": {"x": 1, "y": 1, "c": 0},
        "parameters": {"q": 1, "k": rate},
        "rules": [{"every": PERIOD, "set": {"y": "y + q"}}],
    }


def _sweep(scenario: dict[str, Any], count: int, returns: int) -> np.ndarray:
    options: dict[str, Any] = {"transient": returns - 1, "keep": 1, "early_exit": False, "threads": 1, "cache": False}
    return pestpulse.sweep(scenario, {"q": (0.5, 2.0, count)}, **options).table["pest"]


def _matching(errors: Callable[[float], np.ndarray], wanted: float) -> tuple[float, float]:
    """(the loosest tolerance that is about as accurate, its error). A peer that never gets there has its tightest."""
    miss = math.inf
    for tolerance in TOLERANCES[:-1]:
        miss = float(np.abs(errors(tolerance)).max())
        if miss <= LEEWAY * wanted:
            return tolerance, miss
    return TOLERANCES[-2], miss


def _contest(work: str, scenario: dict[str, Any], peers: dict[str, Solver], target: float) -> None:
    """The reference is the first peer at its tightest tolerance. Peers solve a few values, and their time is scaled."""
    releases = np.linspace(0.5, 2.0, PEER_VALUES)

    def pests(solve: Solver, returns: int, tolerance: float) -> np.ndarray:
        return np.array([solve(release, returns, tolerance)[0] for release in releases])

    exact = pests(next(iter(peers.values())), CHECKED_RETURNS, TOLERANCES[-1])
    error = np.abs(_sweep(scenario, PEER_VALUES, CHECKED_RETURNS) / exact - 1).max()
    timed = {}
    for name, solve in peers.items():
        tolerance, miss = _matching(lambda one: pests(solve, CHECKED_RETURNS, one) / exact - 1, error)  # noqa: B023
        spent = seconds(lambda: pests(solve, RETURNS, tolerance))  # noqa: B023
        timed[name] = (spent * VALUES / PEER_VALUES, miss)
    name = min(timed, key=timed.__getitem__)
    theirs, miss = timed[name]
    ours = best_of(3, lambda: _sweep(scenario, VALUES, RETURNS))
    figure = f"{theirs / ours:.1f}x {name} ({ours:.2f} s against {theirs:.1f} s; errors {error:.0e}, {miss:.0e})"
    row(work, figure, f"{target:g}x", theirs >= target * ours)


def _jitcdde() -> Solver:
    """Compiled once. It makes each jump as a very steep ramp, and is told where the first discontinuities fall."""
    rates = [1.7 * y(0, t - LAG) - 0.5 * y(0) - 0.1 * y(0) ** 2 - 0.4 * y(0) * y(1), y(1) * (0.05 * y(0) - 0.3)]
    solver: Any = jitcdde(rates, max_delay=LAG, verbose=False, control_pars=[Symbol("unused")])
    solver.compile_C()

    def solve(release: float, returns: int, tolerance: float) -> np.ndarray:
        solver.purge_past()
        solver.constant_past([1.0, 1.0], time=0.0)
        solver.set_parameters(0.0)
        solver.set_integration_parameters(rtol=tolerance, atol=0.01 * tolerance, min_step=1e-14, first_step=0.1)
        solver.adjust_diff(1e-9)
        state = np.ones(2)
        for number in range(1, returns + 1):
            before = solver.integrate(number * PERIOD)
            state = before * (0.6, 0.9) + (0.0, release)
            solver.jump(state - before, number * PERIOD, width=1e-11)
        return state

    return solve


def _scipy(method: str, rate: float) -> Solver:
    def rates(_: float, state: np.ndarray) -> list[float]:
        x, searching, handling = state
        freed = rate * (2 * handling - x * searching)
        return [x * (1 - 0.1 * x) - 0.5 * handling, freed + 0.2 * handling - 0.3 * searching, -freed - 0.3 * handling]

    def jacobian(_: float, state: np.ndarray) -> np.ndarray:
        x, searching, _ = state
        freed = rate * np.array([-searching, -x, 2.0])
        return np.array([[1 - 0.2 * x, 0, -0.5], freed + np.array([0, -0.3, 0.2]), -freed - (0, 0, 0.3)])

    def solve(release: float, returns: int, tolerance: float) -> np.ndarray:
        state = np.array([1.0, 1.0, 0.0])
        for _ in range(returns):
            run = solve_ivp(rates, (0, PERIOD), state, method, jac=jacobian, rtol=tolerance, atol=0.01 * tolerance)
            state = run.y[:, -1] + (0, release, 0)
        return state

    return solve


INFLOW, DECAY, SPREAD, SURVIVAL, PULSES, RUNS = 1.0, 0.5, 0.4, 0.6, 10, 10_000
NOISY = {
    "t_end": PULSES * PERIOD,
    "equations": {"x": f"{INFLOW} - {DECAY}*x"},
    "noise": {"x": f"{SPREAD}*x"},
    "start": {"x": 1},
    "rules": [{"every": PERIOD, "set": {"x": f"{SURVIVAL}*x"}}],
}
_FLOW = np.array([[0, 0, 0], [INFLOW, -DECAY, 0], [0, 2 * INFLOW, -2 * DECAY]])
_KICK = np.diag([0, 0, SPREAD**2])


def _weak_error(one_step: Callable[[float], np.ndarray], steps: int) -> float:
    """In the mean of x². The moments (1, x, x²) of a linear equation follow a linear map, under either method."""

    def moment(period: np.ndarray) -> float:
        pulsed = np.diag([1, SURVIVAL, SURVIVAL**2]) @ period
        return float(np.linalg.matrix_power(pulsed, PULSES)[2].sum())

    stepped = np.linalg.matrix_power(one_step(PERIOD / steps), steps)
    return abs(moment(stepped) / moment(expm(PERIOD * (_FLOW + _KICK))) - 1)


def _splitting(h: float) -> np.ndarray:
    return expm(h / 2 * _FLOW) @ expm(h * _KICK) @ expm(h / 2 * _FLOW)


def _euler(h: float) -> np.ndarray:
    gain = INFLOW * h
    kept = 1 - DECAY * h
    return np.array([[1, 0, 0], [gain, kept, 0], [gain**2, 2 * gain * kept, kept**2 + SPREAD**2 * h]])


def _euler_maruyama(steps: int) -> None:
    random = np.random.default_rng(1)
    h = PERIOD / steps
    pests = np.ones(RUNS)
    for _ in range(PULSES):
        for _ in range(steps):
            pests = INFLOW * h + pests * (1 - DECAY * h + SPREAD * math.sqrt(h) * random.standard_normal(RUNS))
        pests *= SURVIVAL


def _ensembles() -> None:
    def ours() -> Any:
        return pestpulse.noise(NOISY, runs=RUNS, threads=1, cache=False)

    error = _weak_error(_splitting, round(PERIOD / ours().interval))
    steps = next(count for count in range(10, 10**6, 10) if _weak_error(_euler, count) <= error)
    spent = best_of(2, ours)
    theirs = seconds(lambda: _euler_maruyama(steps))
    figure = f"{theirs / spent:.1f}x Euler-Maruyama ({spent:.1f} s against {theirs:.1f} s; weak error {error:.0e})"
    row(f"{RUNS:,} noisy runs", figure, "5x", theirs >= 5 * spent)


def run() -> None:
    with warnings.catch_warnings(action="ignore"):
        _contest("a diagram with a delay", DELAYED, {"JiTCDDE": _jitcdde()}, 3)
    _contest("a stiff diagram", stiff(1e6), {name: _scipy(name, 1e6) for name in ("Radau", "LSODA", "BDF")}, 30)
    fast, slow = (best_of(3, lambda rate=rate: _sweep(stiff(rate), VALUES, RETURNS)) for rate in (1e6, 1e3))
    row("a fast rate of 1e6 against one of 1e3", f"{fast / slow:.2f}x the time", "5x at most", fast <= 5 * slow)
    _ensembles()
