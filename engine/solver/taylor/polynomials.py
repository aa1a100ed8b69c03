"""The polynomials of a step. `series` is the row of the coefficient of s, which those of higher powers follow."""

from ..compile.compiler import inlined
from ..compile.simd import Pointer, Vector, load, splat
from ..memory.limits import LANES, TAYLOR_ORDER


@inlined
def coefficient(workspace: Pointer, series: int, order: int) -> Vector:
    return load(workspace, series + (order - 1) * LANES)


@inlined
def change_and_slope(workspace: Pointer, series: int, s: Vector) -> tuple[Vector, Vector]:
    """From 0 to s, and at s. Odd and even powers are summed side by side, which halves the wait."""
    square = s * s
    odd = even = odd_slope = even_slope = splat(0.0)
    for order in range(TAYLOR_ORDER, 0, -2):
        even_slope = even_slope * square + even
        odd_slope = odd_slope * square + odd
        even = even * square + coefficient(workspace, series, order)
        odd = odd * square + coefficient(workspace, series, order - 1)
    return s * (odd + s * even), odd + 2.0 * (s * even + square * (odd_slope + s * even_slope))


@inlined
def mean_change(workspace: Pointer, series: int, s: Vector) -> Vector:
    """Between 0 and s."""
    total = splat(0.0)
    for order in range(TAYLOR_ORDER, 0, -1):
        total = (total + coefficient(workspace, series, order) * (1 / (order + 1))) * s
    return total
