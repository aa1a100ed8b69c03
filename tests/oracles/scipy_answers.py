"""Four commands, from the definitions and on SciPy. An answer that is slow or may not exist is a function."""

import math
from itertools import pairwise

import numpy as np
from scipy.optimize import brentq, fsolve, minimize_scalar

from oracles.scipy_runs import LONG, Model, run
from oracles.twin import Twin, per_capita

RARE = -200.0  # the log of a pest that affects nothing
TRANSIENT = 300  # returns
AVERAGED = 2000  # returns, for a Lyapunov exponent
LONGEST_CYCLE = 16
SAME_POINT = 1e-7  # relative
CHAOTIC = 0.02  # per return: ten times what the average leaves of an exponent of 0


def _model(scenario):
    return Model(scenario["model"], scenario["parameters"])


def _start(scenario):
    return scenario["start"]["pest"], scenario["start"]["enemy"]


def _root(function, low, high):
    return brentq(function, low, high, xtol=1e-14, rtol=1e-13)


def simulate(scenario):
    return run(_model(scenario), *_start(scenario), scenario["t_end"])


def _rare_period(model, enemy):
    """(the log of a rare pest's factor, the enemy) after one period."""
    gap, pulses = model.calendar()
    logs = np.array([RARE, math.log(enemy)])
    for pulse in pulses:
        logs = model.pulsed(model.flow(logs, gap).logs, pulse)
    return logs[0] - RARE, math.exp(logs[1])


def _y_free(model):
    def gain(enemy):
        return _rare_period(model, enemy)[1] - enemy

    return _root(gain, 1e-6, 1e4) if gain(1e4) < 0 else None


def _mu_pest(model):
    enemy = _y_free(model)
    return enemy and math.exp(_rare_period(model, enemy)[0])


def _global_bound(model):
    """R_a is R_s with the predation at its weakest, which is at the carrying capacity."""
    return _mu_pest(model.at(b=model.p.b + model.p.K))


def _first_crossing(factor, model, name, low, high):
    """The first value of a parameter at which the factor passes 1."""

    def excess(value):
        return math.log(factor(model.at(**{name: value})))

    for left, right in pairwise(np.geomspace(low, high, 25)):
        if excess(left) * excess(right) < 0:
            return _root(excess, left, right)
    return None


def _extra_food(model):
    p = model.p
    pest = _root(lambda x: per_capita(model.name, p, x, 1)[1], 1, p.K)
    crowd = p.q + p.a * p.eta * p.A
    return {
        "x_star": pest,
        "y_star": _root(lambda y: per_capita(model.name, p, pest, y)[0], 0, 1e3),
        "K_bar": pest * (1 + (crowd + pest**p.p) / (pest**p.p - (p.p - 1) * crowd)),  # where the trace is 0
        "tau0": lambda: _first_crossing(_mu_pest, model, "tau", 0.1, 10),
    }


def _saturating_pulse(model):
    return {"T_max": lambda: _first_crossing(_mu_pest, model, "T", 0.01, 10)}


def _multi_pulse(model):
    return {
        "R_s": _mu_pest(model),
        "R_a": _global_bound(model),
        "T_a": lambda: _first_crossing(_global_bound, model, "T", 1, 40),
        "T_b": lambda: _first_crossing(_mu_pest, model, "T", 1, 40),
        "q_a": lambda: _first_crossing(_global_bound, model, "q", 0.01, 1),
        "q_b": lambda: _first_crossing(_mu_pest, model, "q", 0.01, 1),
    }


def _economic_threshold(model):
    pest, enemy = fsolve(lambda point: per_capita(model.name, model.p, *point), [0.3, 0.4], xtol=1e-12)
    return {"x_star": pest, "y_star": enemy}


def _interval_control(model):
    p = model.p
    landing = (1 - p.p) * p.ET2

    def release_that_leaves(target, pest, enemy):
        """The release at (pest, enemy) after which the next spray leaves the target."""
        room = 0.9 * model.most_enemies(p.ET2)
        return _root(lambda size: (1 - p.q) * model.enemy_at(p.ET2, pest, enemy + size) - target, 0, room)

    if landing >= p.ET1:
        kept = model.maintainable(landing)
        alpha1 = release_that_leaves(kept, landing, kept)
        return {
            "release_landing": model.release(landing),
            "alpha1_bar": alpha1,
            "alpha2_bar": alpha1 + kept - (1 - p.q) * model.maintainable(p.ET2),
            "alpha3_bar": release_that_leaves(kept + alpha1, landing, kept),
        }
    tau2 = _root(lambda enemy: model.enemy_at(p.ET1, landing, enemy) - p.y1, p.y1, 2 * p.y1)
    return {
        "release_ET1": model.release(p.ET1),
        "tau2_bar": tau2,
        "alpha5_bar": release_that_leaves(tau2, p.ET1, p.y1),
        "q1_bar": 1 - tau2 / model.enemy_at(p.ET2, p.ET1, 2 * p.y1),
    }


_INDICATORS = {
    "extra-food": _extra_food,
    "saturating-pulse": _saturating_pulse,
    "multi-pulse": _multi_pulse,
    "economic-threshold": _economic_threshold,
    "interval-control": _interval_control,
}


def indicators(scenario):
    model = _model(scenario)
    return {"y_free": lambda: _y_free(model), "mu_pest": lambda: _mu_pest(model)} | _INDICATORS[model.name](model)


def _lyapunov(twin, point):
    """From a neighbouring orbit, drawn back to the same distance after each return."""
    distance = 1e-6
    offset = np.array([distance, 0.0])
    total = 0.0
    for _ in range(AVERAGED):
        neighbour = twin.steps(*(point * np.exp(offset)), 1)
        point = twin.steps(*point, 1)
        offset = np.log(neighbour / point)
        stretch = np.linalg.norm(offset) / distance
        total += math.log(stretch)
        offset /= stretch
    return total / AVERAGED


def _cycle(model, twin, point, period):
    points = []
    duration = 0.0
    for _ in range(period):
        *point, time = twin.step(*point)
        points.append([float(density) for density in point])
        duration += time
    radius = float(np.abs(np.linalg.eigvals(twin.jacobian(*point, period))).max())

    def releases():
        """Where the pest is at each. A spray's own release comes at the same instant, so the end is just past it."""
        events = run(model, *point, duration * (1 + 1e-6))["events"]
        return [event["after"][0] for event in events if event["kind"] == "release"]

    return {
        "kind": "periodic",
        "period": period,
        "duration": duration,
        "points": sorted(points),
        "spectral_radius": radius,
        "lyapunov": math.log(radius) / period,
        "releases": lambda: len(releases()),
        "arcs": lambda: period + releases().count(model.p.ET1),
    }


def attractor(scenario):
    model = _model(scenario)
    point = np.array(_start(scenario), float)
    if model.name == "economic-threshold":
        free = model.flow(np.log(point), LONG, model.p.xi)
        if not free.reached:
            durations = np.diff(free.peaks)
            assert math.isclose(durations[-1], durations[-2], rel_tol=SAME_POINT)
            return {"kind": "limit-cycle", "duration": float(durations[-1])}
    twin = Twin(model.name, model.values)
    point = twin.steps(*point, TRANSIENT)
    if point[0] < 1e-30 and _mu_pest(model) < 1:
        return {"kind": "pest-free"}
    later = point
    for period in range(1, LONGEST_CYCLE + 1):
        later = twin.steps(*later, 1)
        if np.allclose(later, point, rtol=SAME_POINT, atol=0):
            return _cycle(model, twin, point, period)
    exponent = _lyapunov(twin, point)
    assert exponent > -CHAOTIC, "a cycle that is longer or slower than those looked for"
    return {"kind": "chaotic" if exponent > CHAOTIC else "quasi-periodic", "lyapunov": exponent}


def optimise(scenario, vary):
    """The threshold of economic-threshold, with the doses linked to it as in the paper's Table 1."""
    name, _, ends = vary.partition("=")
    assert (scenario["model"], scenario["parameters"], name) == ("economic-threshold", {"linked": True}, "xi")

    def cost_rate(level):
        share = (level - 0.1) / (0.5 - 0.1)
        model = _model(scenario).at(xi=level, p=0.75 * share, q=0.3 * share, tau=1 - 0.9 * share)
        twin = Twin(model.name, model.values)
        period = twin.step(*twin.steps(*_start(scenario), 60))[2]
        return (scenario["costs"]["release"] * model.p.tau + scenario["costs"]["spray"] * model.p.p) / period

    best = minimize_scalar(cost_rate, bounds=[float(end) for end in ends.split(":")], options={"xatol": 1e-6})
    return {"best": {"xi": best.x}, "cost_rate": best.fun}
