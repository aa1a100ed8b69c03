"""Elementary functions on vectors, to a few units in the last place. The C library's take one lane at a time."""

import math

from .compiler import inlined
from .simd import Vector, bits, bits_add, bits_and, bits_left, bits_right, bits_times, maximum, minimum, splat, where
from .simd import cos as cos
from .simd import sin as sin
from .simd import sqrt as sqrt

LN2_HIGH, LN2_LOW = 0.693147180369123816490, 1.90821492927058770002e-10
ROUNDER = 1.5 * 2.0**52  # adding it leaves the nearest integer in the lowest bits
ONE_BITS, ROOT_HALF_BITS, TWO_52_BITS = 0x3FF0000000000000, 0x3FE6A09E667F3BCD, 0x4330000000000000
F = tuple(1 / math.factorial(n) for n in range(14))


@inlined
def _exp_parts(x: Vector) -> tuple[Vector, Vector]:
    """(2^n, e^r - 1) with x = n ln 2 + r."""
    x = minimum(709.0, maximum(-708.0, x))
    shifted = x * (1 / math.log(2)) + (ROUNDER + 1023.0)
    n = shifted - (ROUNDER + 1023.0)
    r = (x - n * LN2_HIGH) - n * LN2_LOW
    r2 = r * r
    r4 = r2 * r2
    low = (F[2] + F[3] * r) + r2 * (F[4] + F[5] * r)
    middle = (F[6] + F[7] * r) + r2 * (F[8] + F[9] * r)
    high = (F[10] + F[11] * r) + r2 * (F[12] + F[13] * r)
    return bits_left(shifted, 52), r + r2 * (low + r4 * (middle + r4 * high))


@inlined
def exp(x: Vector) -> Vector:
    scale, rest = _exp_parts(x)
    return where(x < -708.0, 0.0, scale * rest + scale)


@inlined
def expm1(x: Vector) -> Vector:
    scale, rest = _exp_parts(x)
    return scale * rest + (scale - 1.0)


@inlined
def log(x: Vector) -> Vector:
    moved = bits_add(x, ONE_BITS - ROOT_HALF_BITS)
    n = bits_add(bits_right(moved, 52), TWO_52_BITS) - (2.0**52 + 1023.0)
    m = bits_add(bits_and(moved, (1 << 52) - 1), ROOT_HALF_BITS)  # x = 2^n m, with m between 0.71 and 1.41
    s = (m - 1.0) / (m + 1.0)
    z = s * s
    z2 = z * z
    z4 = z2 * z2
    low = (2 / 3 + 2 / 5 * z) + z2 * (2 / 7 + 2 / 9 * z)
    high = (2 / 11 + 2 / 13 * z) + z2 * (2 / 15 + 2 / 17 * z)
    value = n * math.log(2) + s * (2.0 + z * (low + z4 * (high + z4 * (2 / 19))))
    return where(x > 0.0, value, where(x == 0.0, -math.inf, math.nan))


@inlined
def log1p(x: Vector) -> Vector:
    rounded = (1.0 + x) - 1.0
    return where(rounded == 0.0, x, log(1.0 + x) * (x / rounded))


@inlined
def tanh(x: Vector) -> Vector:
    grown = expm1(2.0 * x)
    return grown / (grown + 2.0)


@inlined
def _is_whole(x: Vector) -> Vector:
    return (x + ROUNDER) - ROUNDER == x


@inlined
def _any_power(base: Vector, exponent: Vector) -> Vector:
    size = exp(exponent * log(abs(base)))
    if bits(base < 0.0):
        of_negative = where(_is_whole(0.5 * exponent), size, where(_is_whole(exponent), -size, math.nan))
        size = where(base < 0.0, of_negative, size)
    return where(exponent == 0.0, 1.0, size)


@inlined
def power(base: Vector, exponent: Vector) -> Vector:
    """Hill exponents are mostly 1, 1.5 ... 4.5, which need no logarithm. A lane's value never depends on the others."""
    base, exponent = splat(base), splat(exponent)
    simple = _is_whole(2.0 * exponent) & (exponent >= 1.0) & (exponent < 5.0)
    if not bits(simple):
        return _any_power(base, exponent)
    square = base * base
    value = where(exponent < 3.0, where(exponent < 2.0, base, square), square * where(exponent < 4.0, base, square))
    halves = ~_is_whole(exponent)
    if bits(halves):
        value = value * where(halves, sqrt(base), 1.0)
    return where(simple, value, _any_power(base, exponent)) if bits(~simple) else value


@inlined
def below(a: Vector, b: Vector) -> Vector:
    return where(a < b, splat(1.0), 0.0)


@inlined
def rough_root(x: Vector, degree: int) -> Vector:
    """Within 7 %, which is all that a step size needs. It divides the bits, which are nearly a logarithm."""
    share = (1 << 32) // degree
    return bits_add(bits_times(bits_right(abs(x), 32), share), ONE_BITS - (ONE_BITS >> 32) * share)


@inlined
def gate(is_open: Vector, value: Vector) -> Vector:
    return where(splat(is_open) > 0.0, value, 0.0)
