"""Seeded systems of the kinds that invite a wrong verdict, and what a long SciPy run of each does.

The run shares nothing with the engine: it is LSODA in logarithms, with the method of steps for a lag.
"""

import math
import re
from dataclasses import dataclass, field

import numpy as np
from scipy.integrate import odeint

LEAST_LOG = -300
NODES = 0.5 - 0.5 * np.cos(np.linspace(0, np.pi, 10))
TO_POLYNOMIAL = np.linalg.inv(np.vander(NODES))
LONGEST_CYCLE = 24


@dataclass(frozen=True)
class Known:
    """Time goes in `pieces` of length `step`. The lag and the period of the rule are whole numbers of them."""

    equations: dict
    start: dict
    pest: str
    step: float
    pieces: int
    lag: int = 0
    period: int = 0
    jump: dict = field(default_factory=dict)


def closed_total(draw):
    b, g, w, p = draw(0.005, 0.03), draw(0.2, 0.8), draw(0.02, 0.3), draw(0.05, 0.9)
    equations = {"S": f"{g}*I - {b}*S*I + {w}*V", "I": f"{b}*S*I - {g}*I", "V": f"-{w}*V"}
    jump = {"S": f"{1 - p}*S", "V": f"V + {p}*S"}
    return Known(equations, {"S": draw(20, 80), "I": draw(1, 40), "V": draw(1, 5)}, "I", draw(2, 8), 600, 0, 1, jump)


def hosts_and_vectors(draw):
    b, c, g, m = draw(1e-4, 2e-3), draw(1e-3, 1e-2), draw(0.1, 0.4), draw(0.1, 0.5)
    hosts, vectors = f"({b}*S*W - {g}*I)", f"({c}*U*I - {m}*W)"
    equations = {"S": f"-{hosts}", "I": hosts, "U": f"-{vectors}", "W": vectors}
    return Known(equations, {"S": draw(30, 90), "I": draw(1, 30), "U": draw(100, 900), "W": draw(1, 90)}, "I", 5, 600)


def _prey(draw, most):
    return f"{draw(0.6, 1.4)}*x*(1 - x/{draw(0.2, most)}) - x*y/(1 + x)"


def deep_troughs(draw):
    equations = {"x": _prey(draw, 25), "y": f"{draw(0.3, 0.7)}*x*y/(1 + x) - {draw(0.1, 0.25)}*y"}
    return Known(equations, {"x": draw(0.3, 3), "y": draw(0.3, 3)}, "x", 5, 1600)


def sprayed_outbreaks(draw):
    equations = {"x": _prey(draw, 8), "y": f"{draw(0.3, 0.7)}*x*y/(1 + x) - {draw(0.1, 0.25)}*y"}
    jump = {"x": f"{draw(0.2, 1)}*x", "y": f"y + {draw(0.01, 1.5)}"}
    return Known(equations, {"x": draw(0.3, 3), "y": draw(0.3, 3)}, "x", draw(2, 8), 900, 0, 1, jump)


def delayed_outbreaks(draw):
    enemy = f"{draw(0.3, 0.7)}*x(t - lag)*y(t - lag)/(1 + x(t - lag)) - {draw(0.1, 0.2)}*y"
    start = {"x": draw(0.3, 3), "y": draw(0.3, 3)}
    return Known({"x": _prey(draw, 7), "y": enemy}, start, "x", draw(0.8, 1.5), 2600, round(draw(1, 3)))


def sprayed_blowflies(draw):
    equations = {"x": f"{draw(0.5, 6)}*x(t - lag)*exp(-x(t - lag)) - {draw(0.2, 0.8)}*x"}
    jump = {"x": f"{draw(0.003, 0.9)}*x"}
    # Short pieces, since a logarithm rises steeply after a strong spray.
    lag, period = 3 * round(draw(1, 12)), 3 * round(draw(1, 4))
    return Known(equations, {"x": draw(0.1, 3)}, "x", draw(0.4, 1) / 3, 6000, lag, period, jump)


def delayed_allee_effect(draw):
    equations = {"x": f"{draw(0.5, 3)}*x(t - lag)^2*exp(-x(t - lag)) - {draw(0.2, 0.6)}*x"}
    return Known(equations, {"x": draw(0.05, 9)}, "x", draw(0.5, 1.2), 1600, round(draw(1, 6)))


def slow_enemy(draw):
    slow = draw(0.003, 0.02)
    equations = {"x": f"x*({draw(0.5, 1.5)} - x - y)", "y": f"{slow}*y*({draw(0.2, 2)} + {draw(0.01, 1)}*x - y)"}
    start = {"x": draw(0.1, 1), "y": draw(1e-4, 3)}
    return Known(equations, start, "x", draw(3, 6), 1500, 0, 1, {"x": f"{draw(0.2, 1)}*x"})


def slow_recovery(draw):
    """After an epidemic the hosts come back slowly, and the pest with them, or not."""
    life, g = draw(3e-4, 3e-3), draw(0.05, 0.2)
    b = g * draw(0.5, 4) / 100
    equations = {"S": f"{life}*(100 - S) - {b}*S*I", "I": f"{b}*S*I - {g + life}*I", "R": f"{g}*I - {life}*R"}
    return Known(equations, {"S": draw(50, 150), "I": draw(0.1, 10), "R": draw(1, 10)}, "I", 0.1 / life, 800)


def rivals(draw):
    """Either may win, and the start may decide."""
    equations = {"x": f"x*(1 - x - {draw(0.5, 1.8)}*y)", "y": f"{draw(0.05, 1)}*y*(1 - y - {draw(0.5, 1.8)}*x)"}
    start = {"x": draw(0.01, 2), "y": draw(0.01, 2)}
    return Known(equations, start, "x", draw(1, 4), 1200, 0, 1, {"x": f"{draw(0.6, 1)}*x"})


FAMILIES = (
    closed_total,
    hosts_and_vectors,
    deep_troughs,
    sprayed_outbreaks,
    delayed_outbreaks,
    sprayed_blowflies,
    delayed_allee_effect,
    slow_enemy,
    slow_recovery,
    rivals,
)


def known_system(family, seed):
    random = np.random.default_rng([seed, FAMILIES.index(family)])
    return family(lambda low, high: float(f"{math.exp(random.uniform(math.log(low), math.log(high))):.4g}"))


def _terms(known):
    return re.compile(rf"\b({'|'.join(known.equations)})\b(\(t - lag\))?")


def scenario_of(known, units=None, time_unit=1.0, is_reversed=False, horizon=100):
    """One of each variable is now `units` of it, and one of time `time_unit`."""
    units = units or dict.fromkeys(known.equations, 1.0)

    def rescaled(name, formula, per=1.0):
        inner = _terms(known).sub(lambda term: f"({term[0]}/{units[term[1]]!r})", formula)
        return f"{units[name] / per!r}*({inner})"

    names = list(known.equations)[:: -1 if is_reversed else 1]
    jump = {name: rescaled(name, formula) for name, formula in known.jump.items()}
    return {
        "equations": {name: rescaled(name, known.equations[name], time_unit) for name in names},
        "start": {name: units[name] * known.start[name] for name in names},
        "roles": {"pest": [known.pest]},
        "parameters": {"lag": known.lag * known.step * time_unit} if known.lag else {},
        "rules": [{"every": known.period * known.step * time_unit, "set": jump}] if jump else [],
        "t_end": horizon * time_unit,
    }


def _function(known, formulas):
    """Of the densities now, and a lag ago."""
    names = list(known.equations)

    def in_python(term):
        return f"{'past' if term[2] else 'now'}[{names.index(term[1])}]"

    body = ", ".join(_terms(known).sub(in_python, formula).replace("^", "**") for formula in formulas)
    return eval(f"lambda now, past: [{body}]", {"exp": math.exp})


def _densities(logs):
    return [math.exp(min(max(log, LEAST_LOG), 50)) for log in logs]


def long_run(known):
    """(the logarithms after each piece, the pest's mean over each)"""
    names = list(known.equations)
    rates = _function(known, known.equations.values())
    jump = _function(known, [known.jump.get(name, name) for name in names])
    pest = names.index(known.pest)
    logs = np.log([known.start[name] for name in names])
    polynomials = [[[log] for log in logs]] * known.lag

    def slopes(state, share, past):
        now = _densities(state[:-1].tolist())
        ago = []
        for coefficients in past:
            ago.append(0.0)
            for coefficient in coefficients:
                ago[-1] = ago[-1] * share + coefficient
        changes = rates(now, _densities(ago))
        return [*(known.step * change / density for change, density in zip(changes, now, strict=True)), now[pest]]

    path, means = [], []
    for piece in range(1, known.pieces + 1):
        past = polynomials[-known.lag] if known.lag else []
        run = odeint(slopes, [*logs, 0], NODES, (past,), rtol=1e-10, atol=1e-10, tcrit=[1.0], mxstep=100_000)
        polynomials.append((TO_POLYNOMIAL @ run[:, :-1]).T.tolist())
        logs = run[-1, :-1]
        if known.period and piece % known.period == 0:
            before = _densities(logs)
            logs = np.maximum(logs, LEAST_LOG) + np.log(np.divide(jump(before, None), before))
        path.append(logs)
        means.append(run[-1, -1])
    return np.array(path), np.array(means)


@dataclass(frozen=True)
class Truth:
    kinds: tuple
    absent: set
    mean_pest: float
    error: float
    period: int | None = None


def _weighted_mean(values):
    s = (np.arange(len(values)) + 0.5) / len(values)
    weights = np.exp(-1 / (s * (1 - s)))
    return values @ weights / weights.sum()


def truth_of(known):
    """Nothing if the run has not settled enough to say."""
    path, means = long_run(known)
    every = known.period or 1
    _, _, early, late = np.array_split(path[every - 1 :: every] - np.log(list(known.start.values())), 4)
    is_gone = (late.max(0) < -20) & ((late.max(0) < early.max(0) - 3) | (late.max(0) < -200))
    absent = {name for name, gone in zip(known.equations, is_gone, strict=True) if gone}
    early, late = early[:, ~is_gone], late[:, ~is_gone]
    first, second = (_weighted_mean(part) for part in np.array_split(means, 4)[2:])
    gaps = [np.abs(late[-20:] - late[-20 - lag : -lag]).max(initial=0) for lag in range(1, LONGEST_CYCLE + 1)]
    period = next((lag for lag, gap in enumerate(gaps, start=1) if gap < 1e-4), None)
    if period and gaps[period - 1] < 1e-7 and (known.jump or period == 1):
        kinds = ("periodic" if known.jump else "equilibrium",)
    elif known.jump and min(gaps) > 0.02:
        kinds = ("quasi-periodic", "chaotic")
    elif not known.jump and np.ptp(late, axis=0).max(initial=0) > 0.05:
        kinds = ("limit-cycle", "quasi-periodic", "chaotic") if known.lag else ("limit-cycle",)
    else:
        return None
    swings = [np.linalg.norm(part.std(0)) for part in (early, late)]
    is_steady = math.isclose(*swings, rel_tol=0.05) and np.linalg.norm(late.mean(0) - early.mean(0)) < 0.5 * swings[1]
    if kinds[0] not in ("periodic", "equilibrium") and not is_steady:
        return None
    if known.pest in absent:
        return Truth(("pest-free",), absent, 0, 0)
    error = 5 * abs(first - second) + 2e-4 * second
    return Truth(kinds, absent, second, error, period if kinds == ("periodic",) else None)
