"""The five models once more, slow and obvious, on SciPy. Shares no code with the engine."""

from types import SimpleNamespace

import numpy as np
from scipy.integrate import solve_ivp


def per_capita(model, p, x, y):
    if model == "extra-food":
        crowd = p.q + p.a * p.eta * p.A + x**p.p
        return p.r * (1 - x / p.K) - p.gamma * x ** (p.p - 1) * y / crowd, p.nu * p.gamma * (
            x**p.p + p.eta * p.A
        ) / crowd - p.d
    if model == "saturating-pulse":
        return p.r1 - p.b * x - p.alpha * y / (p.a1 + p.a2 * x + p.a3 * y), p.r2 - p.beta * y / (x + p.k)
    if model == "multi-pulse":
        return p.a * (1 - x / p.K) - p.alpha * y / (p.b + x), p.beta * x / (p.b + x) - p.D
    if model == "economic-threshold":
        return 1 - x - y / (p.alpha1 * y + x), p.beta * (p.alpha2 - y / x)
    return p.r - p.r * x / p.K - p.b * y, p.rho * p.b * x - p.d


class Twin:
    def __init__(self, model, values):
        self.model, self.p = model, SimpleNamespace(**values)

    def solve(self, x, y, duration, level=None):
        def reaches(_, logs):
            return logs[0] - np.log(level)

        def rates(_, logs):
            return per_capita(self.model, self.p, *np.exp(np.minimum(logs, 50)))

        reaches.terminal, reaches.direction = True, 1
        options = {"rtol": 1e-12, "atol": 1e-12, "dense_output": True, "events": reaches if level else None}
        return solve_ivp(rates, (0, duration), np.log([x, y]), "DOP853", **options)

    def flow(self, x, y, duration=1e4, level=None):
        solution = self.solve(x, y, duration, level)
        return *np.exp(solution.y[:, -1]), solution.t[-1]

    def _top_up(self, x, y):
        p = self.p
        kept = p.y1 if x == p.ET1 else self.flow(p.ET1, p.y1, level=x)[1]
        return y + (1 - p.theta) * kept + p.theta * (p.r * (p.K - x) / (p.b * p.K) - kept) if y <= kept else y

    def step(self, x, y):
        """One return: (x, y, duration)."""
        p = self.p
        if self.model == "extra-food":
            x, y, t = self.flow(x, y, p.tau)
            return (1 - p.kappa1) * x, (1 - p.kappa2) * y + p.delta, t
        if self.model == "saturating-pulse":
            x, y, t = self.flow(x, y, p.T)
            return (1 - p.delta * x / (x + p.h)) * x, p.q * y + p.w1 * x / (1 + p.theta * x) + p.w2, t
        if self.model == "multi-pulse":
            for _ in range(int(p.m)):
                x, y, _ = self.flow(x, y, p.T / (p.m + 1))
                y = (1 + p.pM) * y + p.q
            x, y, _ = self.flow(x, y, p.T / (p.m + 1))
            return (1 - p.pP) * x, (1 - p.pN) * y, p.T
        if self.model == "economic-threshold":
            _, y, t = self.flow(x, y, level=p.xi)
            return (1 - p.p) * p.xi, (1 - p.q) * y + p.tau, t
        first = 0.0
        if x < p.ET1:
            _, y, first = self.flow(x, y, level=p.ET1)
            x, y = p.ET1, self._top_up(p.ET1, y)
        _, y, t = self.flow(x, y, level=p.ET2)
        x, y = (1 - p.p) * p.ET2, (1 - p.q) * y
        return x, self._top_up(x, y) if x >= p.ET1 else y, first + t

    def steps(self, x, y, count):
        for _ in range(count):
            x, y, _ = self.step(x, y)
        return np.array([x, y])

    def jacobian(self, x, y, count):
        point = np.array([x, y])
        columns = [
            (self.steps(*(point + n), count) - self.steps(*(point - n), count)) / (2 * n.sum())
            for n in np.diag(1e-5 * point)
        ]
        return np.array(columns).T
