"""A system made ready for the kernels: its generated code, and the arrays that its parameter values become."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
import sympy
from numba import types

from ..errors import InputError
from ..formulas.symbolic import STATE, Expr, Hoister, expression, factor_and_rest, x, y
from ..kernels import layout
from ..kernels.compiler import c_function
from ..kernels.simd import pointer
from ..kernels.source import jump_source, numpy_function, rates_source
from ..systems.system import Ecology, Interval, Pulse, System

Values = Mapping[str, Any]
"""Parameter values by name: numbers, or arrays of one shape."""

_RATES = types.void(pointer, types.int64, types.int64, types.float64)
_JUMP = types.void(types.float64, types.float64, types.float64, pointer, pointer)


class Formulas:
    """Expressions in the parameters, evaluated side by side along a last axis."""

    def __init__(self, expressions: list[Expr]) -> None:
        self.names = sorted({symbol.name for expr in expressions for symbol in expr.free_symbols})
        self._function = numpy_function(expressions, self.names)

    def __call__(self, values: Values, shape: tuple[int, ...] = ()) -> np.ndarray:
        columns = self._function(*(np.asarray(values[name], float) for name in self.names))
        table = np.empty((*shape, len(columns)))
        for index, column in enumerate(columns):
            table[..., index] = column
        return table


@lru_cache(maxsize=512)
def formulas(*texts: str) -> Formulas:
    return Formulas([expression(text) for text in texts])


class Rates:
    """An ecology's growth rates, for the kernels and for NumPy."""

    def __init__(self, ecology: Ecology) -> None:
        hoist = Hoister()
        self._rates = [hoist(expression(text)) for text in (ecology.pest, ecology.enemy)]
        if len(hoist.constants) > layout.MAX_CONSTANTS:
            raise InputError(f"The equations hold more than {layout.MAX_CONSTANTS} coefficients: simplify them.")
        self.constants = Formulas(hoist.constants)
        self._arguments = ["x", "y", "t", *(f"c{n}" for n in range(len(hoist.constants)))]
        self._growth = numpy_function(self._rates, self._arguments)
        self.self_generated = (self._vanishes(0), self._vanishes(1))
        """Per species: its growth vanishes with its density, so that it can be held as a logarithm."""

    def _vanishes(self, species: int) -> bool:
        random = np.random.default_rng(0)
        values = {name: random.uniform(1.1, 1.9, 64) for name in self.constants.names}
        state = [10 ** random.uniform(-3, 3, 64) for _ in STATE]
        state[species] = np.full(64, 1e-120)
        rate = np.abs(self._growth(*state, *self.constants(values, (64,)).T)[species])
        return bool(np.isfinite(rate).any() and not (rate > 1e-25).any())

    def growth(self, values: Values, pest: Any, enemy: Any) -> np.ndarray:
        """(dx/dt, dy/dt) along a first axis, at time 0."""
        rates = self._growth(np.asarray(pest, float), np.asarray(enemy, float), np.float64(0), *self.constants(values))
        return np.array(np.broadcast_arrays(*rates, pest, enemy)[:2])

    @cached_property
    def _jacobian(self) -> Any:
        return numpy_function([rate.diff(v) for rate in self._rates for v in (x, y)], self._arguments)

    def jacobian(self, values: Values, pest: np.ndarray, enemy: np.ndarray) -> np.ndarray:
        """[..., rate, variable]"""
        entries = np.broadcast_arrays(*self._jacobian(pest, enemy, np.float64(0), *self.constants(values)), pest)[:4]
        return np.stack(entries, axis=-1).reshape(*pest.shape, 2, 2)

    @cached_property
    def source(self) -> str:
        return rates_source(self._rates[0], self._rates[1], None)

    @cached_property
    def _rich_source(self) -> str:
        return rates_source(self._rates[0], self._rates[1], self.self_generated)

    def flow(self, tolerance: float, *, rich: bool = False, has_levels: bool = False) -> layout.Flow:
        address = c_function(self._rich_source if rich else self.source, "rates", _RATES).address
        return layout.Flow(address, float(tolerance), rich, has_levels, *self.self_generated)


@lru_cache(maxsize=128)
def rates_of(ecology: Ecology) -> Rates:
    return Rates(ecology)


@dataclass(frozen=True)
class Jump:
    source: str
    constants: tuple[Expr, ...]
    kind: str  # "spray", "release" or "spray+release"
    parts: tuple[tuple[Expr, Expr], ...]
    """(factor, added) for the pest and for the enemy."""

    @property
    def linear(self) -> bool:
        return not any(part.has(*STATE) for pair in self.parts for part in pair)


@lru_cache(maxsize=512)
def jump_of(pulse: Pulse) -> Jump:
    parts = (factor_and_rest(expression(pulse.pest), x), factor_and_rest(expression(pulse.enemy), y))
    hoist = Hoister()
    # Even a 0 or 1 becomes a constant, so that all linear jumps share one compiled function.
    hoisted = [(*(hoist(part) if part.has(*STATE) else hoist.constant(part) for part in pair),) for pair in parts]
    sprays, (factor, added) = parts[0] != (sympy.S.One, sympy.S.Zero), parts[1]
    only_harms = bool(factor.is_number and factor < 1) or (factor - 1).could_extract_minus_sign()
    releases = added != 0 or not (sprays or only_harms)
    kind = "spray+release" if sprays and releases else "release" if releases else "spray"
    return Jump(jump_source(hoisted), tuple(hoist.constants), kind, parts)  # pyright: ignore[reportArgumentType]


class Program:
    def __init__(self, system: System) -> None:
        control = system.control
        self.system, self.rates = system, rates_of(system.ecology)
        self.control = {"threshold": layout.THRESHOLD, "interval": layout.INTERVAL}.get(control.kind, layout.CALENDAR)
        # The kernel takes pulses at one instant in this order: sprays first.
        self.pulses = sorted(control.pulses, key=lambda pulse: jump_of(pulse).kind == "release")
        self.jumps = [jump_of(pulse) for pulse in self.pulses]
        self.kinds = [jump.kind for jump in self.jumps]
        doses = [constant for jump in self.jumps for constant in jump.constants]
        if isinstance(control, Interval):
            doses.append(expression(control.theta))
            self.kinds.append("release")
        self.doses = Formulas(doses)
        repeats = [text for pulse in self.pulses for text in (pulse.at, pulse.repeat)]
        self._timing = formulas(*(control.timing if system.has_levels else (*control.timing[:1], *repeats)))

    def complete(self, values: Values) -> dict[str, Any]:
        """Add the parameters that follow from others."""
        shape = np.broadcast_shapes(*map(np.shape, values.values())) if self.system.definitions else ()
        return {**values, **{name: formulas(text)(values, shape)[..., 0] for name, text in self.system.definitions}}

    def timing(self, values: Values, shape: tuple[int, ...] = ()) -> np.ndarray:
        table = self._timing(values, shape)
        if self.control == layout.CALENDAR:
            fractions = table[..., 1::2]
            fractions[fractions == 0] = 1.0  # no pulse falls at t = 0, so the start of a period is the end of the last
        return table

    @cached_property
    def jump_table(self) -> np.ndarray:
        addresses = [c_function(jump.source, "jump", _JUMP).address for jump in self.jumps]
        firsts = np.cumsum([0, *(len(jump.constants) for jump in self.jumps)])[:-1]
        return np.array([addresses, firsts], dtype=np.int64).T.copy()


@lru_cache(maxsize=256)
def program_of(system: System) -> Program:
    return Program(system)
