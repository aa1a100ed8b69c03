"""Whole runs of the five models on SciPy, in logarithms, so that a pest may be absent or at 1e-1000."""

import math
from dataclasses import dataclass
from types import SimpleNamespace

import numpy as np
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

from oracles.twin import per_capita

DEFAULTS = {
    "extra-food": "r=0.25 K=200 gamma=0.5 p=2 q=1.2 a=0.3 eta=0.2 A=2 d=0.44998 nu=0.9 kappa1=0.5 kappa2=0.3 delta=1 "
    "tau=5",
    "saturating-pulse": "r1=7.65 r2=2 b=0.12 k=5 a1=5 a2=1 a3=1e-5 alpha=2.5 beta=0.75 delta=0.1 h=0.27 q=0.45 "
    "theta=12.5 w1=1.25 w2=1.2 T=2.5",
    "multi-pulse": "a=0.4 K=1 alpha=0.5 b=1.5 beta=0.19 D=0.08 pP=0.35 pN=0.08 pM=0.028 q=0.5 m=3 T=17",
    "economic-threshold": "alpha1=0.75 alpha2=1.5 beta=0.05 xi=0.33 p=0.43125 q=0.1725 tau=0.4825",
    "interval-control": "r=1.2 K=100 b=0.1 rho=0.05 d=0.35 ET1=30 ET2=60 y1=0.36 p=0.4 q=0.2 theta=0.01",
}
LARGEST_LOG = 50  # a rejected trial step must not overflow
ROUNDING = 1e-9  # 3 * 0.1 is a little more than 0.3, and still a pulse of a run to 0.3
LONG = 1e4  # more time than any orbit here needs to reach a level


def log(density):
    return math.log(density) if density else -math.inf


@dataclass(frozen=True)
class Arc:
    logs: np.ndarray
    duration: float
    reached: bool
    peaks: np.ndarray
    """The times of the pest's maxima."""


class Model:
    def __init__(self, name, values):
        defaults = {key: float(value) for key, value in (pair.split("=") for pair in DEFAULTS[name].split())}
        self.name = name
        self.values = defaults | values
        self.p = SimpleNamespace(**self.values)

    def at(self, **values):
        return Model(self.name, self.values | values)

    def flow(self, logs, duration, level=None):
        """Without control, until the time is up or the pest reaches the level."""

        def rates(_, growth):
            return per_capita(self.name, self.p, *np.exp(np.minimum(logs + growth, LARGEST_LOG)))

        def excess(_, growth):
            return logs[0] + growth[0] - log(level)

        def peak(time, growth):
            return rates(time, growth)[0]

        excess.terminal = True
        peak.direction = -1
        options = {"events": [excess, peak], "dense_output": True} if level else {}
        run = solve_ivp(rates, (0, duration), [0.0, 0.0], "DOP853", rtol=1e-12, atol=1e-12, **options)
        assert run.success, run.message
        peaks = run.t_events[1] if level else np.empty(0)
        for time in peaks:  # SciPy misses a level that is crossed twice within one step
            if excess(time, run.sol(time)) > 0:
                crossing = brentq(lambda t: excess(t, run.sol(t)), run.t[run.t < time][-1], time, xtol=1e-14)
                return Arc(logs + run.sol(crossing), crossing, True, peaks[peaks < crossing])
        return Arc(logs + run.y[:, -1], float(run.t[-1]), run.status == 1, peaks)

    def enemy_at(self, level, pest, enemy):
        """On the uncontrolled orbit through (pest, enemy)."""
        return enemy if level == pest else math.exp(self.flow(np.log([pest, enemy]), LONG, level).logs[1])

    def calendar(self):
        """The time between pulses, and one period's pulses: each gives (share of the pest left, enemy after)."""
        p = self.p
        if self.name == "extra-food":
            return p.tau, [lambda x, y: (1 - p.kappa1, (1 - p.kappa2) * y + p.delta)]
        if self.name == "saturating-pulse":
            return p.T, [lambda x, y: (1 - p.delta * x / (x + p.h), p.q * y + p.w1 * x / (1 + p.theta * x) + p.w2)]
        releases = [lambda x, y: (1, (1 + p.pM) * y + p.q)] * int(p.m)
        return p.T / (p.m + 1), [*releases, lambda x, y: (1 - p.pP, (1 - p.pN) * y)]

    def pulsed(self, logs, pulse):
        left, enemy = pulse(*np.exp(logs))
        return np.array([logs[0] + log(left), log(enemy)])

    def maintainable(self, pest):
        return self.enemy_at(pest, self.p.ET1, self.p.y1)

    def most_enemies(self, pest):
        return self.p.r * (self.p.K - pest) / (self.p.b * self.p.K)

    def release(self, pest):
        kept = self.maintainable(pest)
        return (1 - self.p.theta) * kept + self.p.theta * (self.most_enemies(pest) - kept)


def _by_calendar(model, logs, t_end):
    gap, pulses = model.calendar()
    events = []
    for index in range(int(t_end / gap + ROUNDING)):
        logs = model.pulsed(model.flow(logs, gap).logs, pulses[index % len(pulses)])
        events.append({"t": (index + 1) * float(gap), "after": np.exp(logs).tolist()})
    rest = t_end - len(events) * gap
    return "ok", events, model.flow(logs, rest).logs if rest > ROUNDING else logs


def _by_levels(model, pest, enemy, t_end):
    p = model.p
    interval = model.name == "interval-control"
    spray_at = p.ET2 if interval else p.xi
    time = 0.0
    events = []
    while True:
        if pest >= spray_at:
            if p.p == 0:
                return "chattering", events, np.log([pest, enemy])
            pest *= 1 - p.p
            enemy = (1 - p.q) * enemy + (0 if interval else p.tau)
            events.append({"t": time, "kind": "spray", "after": [pest, enemy]})
            continue
        if interval and pest >= p.ET1 and enemy <= model.maintainable(pest):
            enemy += model.release(pest)
            events.append({"t": time, "kind": "release", "after": [pest, enemy]})
        level = p.ET1 if interval and pest < p.ET1 else spray_at
        arc = model.flow(np.log([pest, enemy]), t_end - time, level)
        if not arc.reached:
            return "ok", events, arc.logs
        time += arc.duration
        pest = level
        enemy = math.exp(arc.logs[1])


def run(model, pest, enemy, t_end):
    if model.name in ("economic-threshold", "interval-control"):
        status, events, logs = _by_levels(model, pest, enemy, t_end)
    else:
        status, events, logs = _by_calendar(model, np.array([log(pest), log(enemy)]), t_end)
    final = {"pest": math.exp(logs[0]), "enemy": math.exp(logs[1]), "log10_pest": logs[0] / math.log(10)}
    return {"status": status, "events": events, "final": final}
