"""An optimal control of fifty values, from text to answer, beside CasADi with IPOPT on the same grid."""

import tomllib
from collections.abc import Callable, Iterator
from itertools import count
from typing import Any

import casadi
import numpy as np

import pestpulse

from .harness.timing import best_of, row

PARTS, HORIZON, HIGHEST, REPEATS = 50, 20.0, 0.6, 5
STEPS = 4
"""Of Runge and Kutta's method in each part, which gives the objective to about seven digits."""
TEXT = """
t_end = 20
equations = {{x = "x*(r - 0.03*x - u)"}}
roles = {{pest = ["x"]}}
start = {{x = 2}}
parameters = {{r = 0.3, u = 0.1}}
outcomes = {{J = {{integral = "x + {weight}*u^2", final = "2*x"}}}}
"""


def _ours(weight: float) -> float:
    scenario = tomllib.loads(TEXT.format(weight=weight))
    return pestpulse.optimise(scenario, minimise="J", schedule={"u": (0, HIGHEST, PARTS)}, cache=False).objective


def _theirs(weight: float, method: str, starts: int) -> float:
    """Multiple shooting, with the exact Hessian."""
    x, u = casadi.MX.sym("x"), casadi.MX.sym("u")
    system = {"x": x, "p": u, "ode": x * (0.3 - 0.03 * x - u), "quad": x + weight * u**2}
    options = {"number_of_finite_elements": STEPS, "simplify": True} if method == "rk" else {"reltol": 1e-9}
    part = casadi.integrator("part", method, system, 0, HORIZON / PARTS, options)
    states, controls = casadi.MX.sym("states", 1, PARTS + 1), casadi.MX.sym("controls", 1, PARTS)
    ends: Any = part.map(PARTS)(x0=states[:-1], p=controls)
    problem = {
        "x": casadi.horzcat(states, controls).T,
        "f": casadi.sum2(ends["qf"]) + 2 * states[-1],
        "g": (ends["xf"] - states[1:]).T,
    }
    quiet = {"expand": method == "rk", "print_time": False, "ipopt": {"print_level": 0, "sb": "yes"}}
    solver = casadi.nlpsol("solver", "ipopt", problem, quiet)
    bounds = {"lbx": [2, *[0] * (2 * PARTS)], "ubx": [2, *[np.inf] * PARTS, *[HIGHEST] * PARTS], "lbg": 0, "ubg": 0}
    guesses = ([2] * (PARTS + 1) + [level] * PARTS for level in np.linspace(0, HIGHEST, starts + 2)[1:-1])
    return min(float(solver(x0=guess, **bounds)["f"]) for guess in guesses)


def _timed(solve: Callable[[float], float], weights: Iterator[float]) -> tuple[float, float]:
    """(seconds, objective). Each timed text is new, so nothing read from an earlier one is used again."""
    objective = solve(30)
    return best_of(REPEATS, lambda: solve(next(weights))), objective


def run() -> None:
    weights = (30 + number / 1000 for number in count(1))
    ours, objective = _timed(_ours, weights)
    for method, starts in (("cvodes", 1), ("rk", 4), ("rk", 1)):
        theirs, other = _timed(lambda weight, how=(method, starts): _theirs(weight, *how), weights)
        figure = f"{1000 * ours:.0f} ms; CasADi {1000 * theirs:.0f} ms, ratio {theirs / ours:.2f}"
        work = f"{PARTS} values from 4 starts, against CasADi with {method} from {starts}"
        row(work, f"{figure}; objectives differ by {abs(objective / other - 1):.0e}", "no slower", ours <= theirs)
