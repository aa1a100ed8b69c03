"""The paper's levels and bounds on the release."""

import math
from functools import cache

from ...analyses.indicators.roots import root
from ...analyses.indicators.theory import Criterion, Theory, Undefined, indicator, once
from ...text import Number, Symbol, Text, filled
from .free_orbits import FreeOrbits

P_T = Symbol("p", "T")


class IntervalControl(Theory):
    criteria = (
        Criterion("p", "p_T", "the spray is mild", "the spray is strong"),
        Criterion("release_landing", "alpha1_bar", "an order-1 cycle exists", "there is no order-1 cycle"),
        Criterion("release_landing", "alpha3_bar", "order 2 is possible", "the order is 3 or more"),
        Criterion("release_ET1", "alpha5_bar", "an order-2 cycle exists", "there is no order-2 cycle"),
        Criterion("q", "q1_bar", "it is too gentle for order 2", "order 2 is possible"),
        Criterion("ET2", "x_star", "the pest always gets there", "the pest may never get there"),
    )
    curve = ("release_landing", "alpha1_bar", "alpha2_bar", "alpha3_bar", "release_ET1", "alpha5_bar")

    @once
    def _orbits(self) -> FreeOrbits:
        return FreeOrbits(self.case)

    def _height(self, pest: float, enemy: float, level: float) -> float:
        height = self._orbits.height(pest, enemy, level)
        if height is None:
            raise Undefined(
                filled(
                    "The orbit from ({}, {}) never rises to {}.", Number(pest, 4), Number(enemy, 4), Number(level, 4)
                )
            )
        return height

    def _origin(self, pest: float, level: float, height: float) -> float:
        """The enemy density at `pest` whose orbit has this height at `level`."""

        @cache
        def miss(enemy: float) -> float:
            reached = self._orbits.height(pest, enemy, level)
            return height if reached is None else reached - height

        top = self._nullcline(pest)
        if top <= 0 or miss(top) < 0 or miss(0.0) >= 0:
            raise Undefined("No release up to the largest one meets the condition.")
        enemy = root(miss, 0.0, top)
        if abs(miss(enemy)) > 1e-6 * height:  # the edge between orbits that get there and orbits that do not
            raise Undefined(Text("No orbit reaches ", Number(level, 4), " with so many enemies."))
        return enemy

    def _nullcline(self, pest: float) -> float:
        return self.p.r * (self.p.K - pest) / (self.p.b * self.p.K)

    def _release(self, pest: float, maintainable: float) -> float:
        return (1 - self.p.theta) * maintainable + self.p.theta * (self._nullcline(pest) - maintainable)

    @property
    def _landing(self) -> float:
        return (1 - self.p.p) * self.p.ET2

    @once
    def _landing_level(self) -> float:
        if self._landing < self.p.ET1:
            raise Undefined(Text("It applies to a mild spray only (p up to ", P_T, ")."))
        return self._height(self.p.ET1, self.p.y1, self._landing)

    def _before_spray(self, after: float) -> float:
        if self.p.q == 1:
            raise Undefined("The spray kills every enemy.")
        return after / (1 - self.p.q)

    @indicator("x*", "pest density at the coexistence equilibrium", ecological=True)
    def x_star(self) -> float:
        return self.p.d / (self.p.rho * self.p.b)

    @indicator("y*", "enemy density at the coexistence equilibrium", ecological=True)
    def y_star(self) -> float:
        if self.x_star >= self.p.K:
            raise Undefined("The enemy cannot persist: it needs more pests than the carrying capacity.")
        return self._nullcline(self.x_star)

    @indicator(P_T, "a spray up to this strength is mild: it lands at or above ET₁")
    def p_T(self) -> float:
        return 1 - self.p.ET1 / self.p.ET2

    @indicator(Symbol("q", "max"), "a spray that kills more enemies than this always leaves fewer than y₁")
    def q_max(self) -> float:
        if self._nullcline(self.p.ET2) <= 0:
            raise Undefined("ET₂ is not below the carrying capacity.")
        return 1 - self.p.y1 / self._nullcline(self.p.ET2)

    @indicator("α(ET₁)", "enemies released when the pest reaches the lower level")
    def release_ET1(self) -> float:
        return self._release(self.p.ET1, self.p.y1)

    @indicator("α(L)", "enemies released straight after a mild spray")
    def release_landing(self) -> float:
        return self._release(self._landing, self._landing_level)

    @indicator("ᾱ₁", "largest release α(L) after a mild spray that gives order 1")
    def alpha1_bar(self) -> float:
        level = self._landing_level
        return self._origin(self._landing, self.p.ET2, self._before_spray(level)) - level

    @indicator("ᾱ₂", "mild spray: smallest release for a sure order-2 cycle")
    def alpha2_bar(self) -> float:
        return self.alpha1_bar + self._landing_level - (1 - self.p.q) * self._height(self.p.ET1, self.p.y1, self.p.ET2)

    @indicator("ᾱ₃", "largest release α(L) after a mild spray that gives order 2")
    def alpha3_bar(self) -> float:
        level = self._landing_level
        return self._origin(self._landing, self.p.ET2, self._before_spray(level + self.alpha1_bar)) - level

    @indicator("τ̄₂", "strong spray: with more enemies than this at landing, no release follows")
    def tau2_bar(self) -> float:
        if self._landing >= self.p.ET1:
            raise Undefined(Text("It applies to a strong spray only (p above ", P_T, ")."))
        return self._origin(self._landing, self.p.ET1, self.p.y1)

    @indicator("ᾱ₅", "largest release α(ET₁) that gives order 2 under a strong spray")
    def alpha5_bar(self) -> float:
        return self._origin(self.p.ET1, self.p.ET2, self._before_spray(self.tau2_bar)) - self.p.y1

    @indicator("ᾱ₄", "strong spray: the paper's equation (3.8), which comes to the same as ᾱ₅")
    def alpha4_bar(self) -> float:
        return self.alpha5_bar

    @indicator("q̄₁", "least share of enemies killed for order 2 under a strong spray")
    def q1_bar(self) -> float:
        return 1 - self.tau2_bar / self._height(self.p.ET1, 2 * self.p.y1, self.p.ET2)

    @indicator("q̄₂", "strong spray: from this share of enemies killed, every release gives order 2")
    def q2_bar(self) -> float:
        return 1 - self.tau2_bar / self._height(self.p.ET1, self._nullcline(self.p.ET1), self.p.ET2)

    @indicator("p̄", "a spray stronger than this is always followed by a release at ET₁")
    def p_bar(self) -> float:
        p = self.p
        survivors = (1 - p.q) * max(self._nullcline(p.ET2), 0.0)

        def miss(log_landing: float) -> float:
            return self._height(min(math.exp(log_landing), p.ET1), survivors, p.ET1) - p.y1

        lowest, highest = math.log(1e-15 * p.ET1), math.log(p.ET1)
        if miss(lowest) > 0 or miss(highest) < 0:
            raise Undefined("No strong spray separates the two cases.")
        return 1 - math.exp(root(miss, lowest, highest)) / p.ET2

    def broken_assumptions(self) -> list[str]:
        p = self.p
        assumed = {
            Text(
                "The paper assumes ET₂ ≤ x* = ", Number(self.x_star, 4), ". Here the pest may never reach it."
            ): self.x_star >= p.ET2,
            "The paper assumes x* < K. Here the enemy cannot persist.": self.x_star < p.K,
            "The paper assumes that the pest still grows at (ET₁, 2·y₁).": 2 * p.y1 <= self._nullcline(p.ET1),
        }
        return [note for note, holds in assumed.items() if not holds]
