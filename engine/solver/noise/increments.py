"""Random increments of one variable over a short interval, and how far it strays on the way.

A density's noise is taken to be a power of it there. Its increment is then drawn from the exact law, which keeps its
mean: lognormal for the power 1, and for a lower one that of the constant elasticity of variance process, which can end
at zero (Makarov and Glew, Monte Carlo Methods and Applications 16, 2010).
"""

import math

import numpy as np

from ..compile.compiler import compiled, inlined
from ..lane import exp, log

NEARLY_PROPORTIONAL = 0.99
"""From this power up the law is taken as lognormal."""
_GOLDEN, _FIRST_MIX, _SECOND_MIX = map(np.uint64, (0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9, 0x94D049BB133111EB))
_FRACTION_BITS = 2**52 - 1


@inlined
def mixed(seed: int, number: int) -> int:
    """Output `number` of SplitMix64 (Steele, Lea and Flood, 2014). Between kernels, all integers are signed."""
    bits = np.uint64(seed) + _GOLDEN * np.uint64(number + 1)
    bits = (bits ^ (bits >> np.uint64(30))) * _FIRST_MIX
    bits = (bits ^ (bits >> np.uint64(27))) * _SECOND_MIX
    return int(np.int64(bits ^ (bits >> np.uint64(31))))


@inlined
def uniform(stream: int, number: int) -> float:
    """Inside (0, 1). It depends on nothing but its arguments, and so not on lanes or threads."""
    return (float(mixed(stream, number) & _FRACTION_BITS) + 0.5) * 2.0**-52


@inlined
def normal(stream: int, number: int) -> float:
    return math.sqrt(-2 * log(uniform(stream, number))) * math.cos(2 * math.pi * uniform(stream, number + 1))


@compiled
def _gamma(stream: int, shape: float) -> float:
    """By Marsaglia and Tsang's method (ACM Transactions on Mathematical Software 26, 2000), for one shape higher."""
    mode = shape + 2 / 3
    for draw in range(1, 300, 3):
        z = normal(stream, draw)
        cube = (1 + z / math.sqrt(9 * mode)) ** 3
        if cube > 0 and log(uniform(stream, draw + 2)) < 0.5 * z * z + mode * (1 - cube + log(cube)):
            return mode * cube * exp(log(uniform(stream, 0)) / shape)
    return shape


@compiled
def relative_increment(stream: int, number: int, variance: float, power: float) -> float:
    """Of a density whose noise has this relative variance over the interval. It uses two draws from `number` on."""
    if power >= NEARLY_PROPORTIONAL:
        variance = variance if variance <= 1 else 1 + min(log(variance), 1e3)  # noise that dwarfs the density
        return math.expm1(math.sqrt(variance) * normal(stream, number) - 0.5 * variance)
    # The density to the power 2 - 2*power is a squared Bessel process. Here it starts from 1, and runs for this time.
    time = variance * (1 - power) ** 2
    own = mixed(stream, number)
    left = 1 - 2 * time * _gamma(mixed(own, 0), 0.5 / (1 - power))
    if not left > 0:
        return -1.0
    squared = (math.sqrt(left) + math.sqrt(time) * normal(own, 1)) ** 2 + time * normal(own, 3) ** 2
    return math.expm1(0.5 * log(squared) / (1 - power))


@inlined
def bridge_extremes(rise: float, variance: float, chance: float) -> tuple[float, float]:
    """(the highest, the lowest) of a Brownian path from 0 to `rise`. Each has its own law exactly, but not the pair."""
    reach = 0.5 * math.sqrt(rise * rise - 2 * variance * log(chance))
    return 0.5 * rise + reach, 0.5 * rise - reach


@compiled
def relative_extremes(change: float, variance: float, power: float, chance: float) -> tuple[float, float]:
    """The same for the relative change of a density, in the coordinate in which its noise is constant."""
    if power >= NEARLY_PROPORTIONAL:
        high, low = bridge_extremes(math.log1p(max(change, 1e-16 - 1)), min(variance, 1.0), chance)
        return math.expm1(high), min(math.expm1(low), change)
    bend = 1 - power
    high, low = bridge_extremes(((1 + change) ** bend - 1) / bend, variance, chance)
    lowest = (1 + bend * low) ** (1 / bend) - 1 if bend * low > -1 else 0.0  # one that is left has not touched zero
    return (1 + bend * high) ** (1 / bend) - 1, min(lowest, change)
