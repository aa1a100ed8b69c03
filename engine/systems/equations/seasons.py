"""The periods with which formulas in t repeat."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import sympy

from ...formulas.numeric import Values, numpy_function
from ...formulas.symbolic import Expr, Variable, absolute, floor, is_fixed, t

SAMPLES = 200
SAME_VALUE = 1e-8
WHOLE = 1e-9


@dataclass(frozen=True)
class Wave:
    period: Expr
    """In the parameters. It is infinite where the wave stands still."""
    is_smooth: bool


def _speed(expr: Expr) -> Expr | None:
    """The rest may hold the state, as it does where a season is read at a lag that varies."""
    speed = expr.diff(t)
    is_linear = speed != 0 and is_fixed(speed) and not sympy.expand(expr - speed * t).has(t)
    return speed if is_linear else None


def _waves(expr: Expr) -> Iterator[Wave]:
    for node in sorted(expr.atoms(sympy.sin, sympy.cos, floor), key=sympy.default_sort_key):
        if (speed := _speed(node.args[0])) is not None:
            is_smooth = not isinstance(node, floor)
            yield Wave(absolute((2 * math.pi if is_smooth else 1) / speed), is_smooth)


def _keeps_time(expr: Expr) -> bool:
    """t is left in it once the waves are taken out: sines of it, and remainders after division."""
    stand_ins = {}
    for node in expr.atoms(sympy.sin, sympy.cos, floor):
        if _speed(node.args[0]) is not None:
            rest = sympy.Dummy()
            stand_ins[node] = node.args[0] - rest if isinstance(node, floor) else rest

    def without_time(part: Expr) -> Expr:
        if part in stand_ins:
            return stand_ins[part]
        rebuilt = part.func(*map(without_time, part.args)) if part.has(t) and part.args else part
        if rebuilt.is_Add and rebuilt.has(t) and part.has(floor):
            expanded: Expr = sympy.expand_mul(rebuilt)
            drift = expanded.coeff(t)
            return (
                expanded.xreplace({t: 0})
                if drift.is_number and abs(drift) < WHOLE and _is_linear(expanded)
                else rebuilt
            )
        return rebuilt

    return without_time(expr).has(t)


def _is_linear(expr: Expr) -> bool:
    return all(not term.has(t) or not (term / t).has(t) for term in sympy.Add.make_args(expr))


def waves_in(formulas: Sequence[Expr]) -> list[Wave] | None:
    """Nothing if t appears in any other way, as it does in a trend or in a single window."""
    timed = [expr for expr in formulas if expr.has(t)]
    if any(map(_keeps_time, timed)):
        return None
    return list(dict.fromkeys(wave for expr in timed for wave in _waves(expr)))


class Repetition:
    """Tells whether formulas with these waves repeat after a season."""

    def __init__(self, formulas: Sequence[Expr], waves: Sequence[Wave]) -> None:
        timed = [expr for expr in formulas if expr.has(t)]
        self._waves = waves
        self._symbols = sorted({symbol for expr in timed for symbol in expr.free_symbols}, key=sympy.default_sort_key)
        self._periods = numpy_function([wave.period for wave in waves], self._symbols)
        self._formulas = numpy_function(timed, self._symbols)

    def _arguments(self, values: Values, times: np.ndarray) -> list[np.ndarray]:
        def draw(symbol: Expr) -> np.ndarray:
            if isinstance(symbol, Variable):
                return np.random.default_rng(symbol.number).uniform(0.1, 2, SAMPLES)
            return times if symbol == t else np.asarray(values[symbol.name], float)[..., None]

        return [draw(symbol) for symbol in self._symbols]

    @np.errstate(all="ignore")
    def holds(self, values: Values, season: np.ndarray) -> np.ndarray:
        """A sine may also fit half its period, as sin² does. Then samples decide."""
        season = season[..., None]
        fits = fits_by_half = np.ones(season.shape, bool)
        for wave, period in zip(self._waves, self._periods(*self._arguments(values, season)), strict=True):
            count = season / period
            is_whole, is_half = (np.abs(n - np.round(n)) <= WHOLE * n for n in (count, 2 * count))
            fits = fits & is_whole
            fits_by_half = fits_by_half & (is_half if wave.is_smooth else is_whole)
        if (fits_by_half & ~fits).any():
            times = season * (np.arange(SAMPLES) + 0.381966) / SAMPLES
            now, later = (self._formulas(*self._arguments(values, times + shift)) for shift in (0.0, season))
            for one, other in zip(now, later, strict=True):
                is_same = np.isclose(
                    one, other, rtol=SAME_VALUE, atol=SAME_VALUE * np.nanmax(np.abs(one)), equal_nan=True
                )
                fits_by_half = fits_by_half & is_same.all(-1, keepdims=True)
        return (fits | fits_by_half)[..., 0]
