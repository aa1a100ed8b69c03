"""Source code for the one part of a kernel that depends on the system: its growth rates."""

from collections.abc import Collection, Sequence

import sympy

from ...formulas.numeric import code
from ...formulas.symbolic import Expr, gate, maximum, t, variable, variables_in
from ..memory import rows

LEAST_BASE = 1e-300
IMPORTS = """\
from ..memory.limits import LANES
from ..memory.rows import EPOCH, STEP, TIME
from .simd import WIDTH, load, maximum, minimum, offset, splat, store
from .vecmath import below, cos, exp, expm1, gate, log, log1p, power, sin, sqrt, tanh
"""
RATES = """\
{imports}
def rates(workspace, width, stage, fraction):
    for i in range(0, width, WIDTH):
        lanes, out = offset(workspace, i), offset(workspace, stage * LANES + i)
        {body}
"""


def _with_shared_parts(rates: Sequence[Expr]) -> tuple[list[tuple[Expr, Expr]], list[Expr]]:
    shared, results = sympy.cse(list(rates), symbols=sympy.numbered_symbols("s"))
    return list(shared), list(results)


def _inside_gates(expr: Expr) -> Expr:
    """A shut gate must also shut out the change of what is behind it, which may have no value."""
    if not expr.has(gate):
        return expr
    if expr.is_Add:
        return sympy.Add(*map(_inside_gates, expr.args))
    if expr.is_Mul:
        gated = next(factor for factor in expr.args if factor.has(gate))
        rest = sympy.Mul(*(factor for factor in expr.args if factor is not gated))
        if gated.is_Add:
            return sympy.Add(*(_inside_gates(term * rest) for term in gated.args))
        if isinstance(gated, gate):
            return gate(gated.args[0], _inside_gates(gated.args[1] * rest))
    return expr


def _derivative(expr: Expr, symbol: Expr) -> Expr:
    """A power's derivative in a constant exponent holds the logarithm of the base, which may be 0 or negative."""
    bases = (power.base for power in expr.atoms(sympy.Pow) if power.exp == symbol and symbol.name.startswith("c"))
    sizes = {sympy.log(base): sympy.log(maximum(maximum(base, -base), LEAST_BASE)) for base in bases}
    return expr.diff(symbol).xreplace(sizes)


def _used_variables(formulas: Sequence[Expr]) -> list[int]:
    return sorted({number for formula in formulas for number in variables_in(formula)})


def loading_lines(formulas: Sequence[Expr], constants_at: int) -> list[str]:
    """One for each symbol. Offsets are printed as numbers: numba takes twice as long over sums of names."""
    constants = {int(s.name[1:]) for formula in formulas for s in formula.free_symbols if s.name.startswith("c")}
    lines = [f"v{n} = load(lanes, {rows.DENSITY + n * rows.VARIABLE})" for n in _used_variables(formulas)]
    lines += [f"c{n} = load(lanes, {constants_at + n * rows.CONSTANT})" for n in sorted(constants)]
    if any(formula.has(t) for formula in formulas):
        lines.append("t = load(lanes, EPOCH) + (load(lanes, TIME) + fraction * load(lanes, STEP))")
    return lines


def rates_source(
    rates: Sequence[Expr], constants_at: int, *, with_tangent: bool, changing: Collection[int] = ()
) -> str:
    """The rates are in v0, v1..., t and constants c0, c1... In the tangent's equations, d0 is the change of v0, and
    e0 that of c0 if it is among the `changing`."""
    used = _used_variables(rates)
    lines = loading_lines(rates, constants_at)
    shared, results = _with_shared_parts(rates)
    lines += [f"{name} = {code(value)}" for name, value in shared]
    lines += [f"store(out, {rows.SLOPES + n * rows.VARIABLE}, splat({code(rate)}))" for n, rate in enumerate(results)]
    if with_tangent:
        changes = {variable(n): sympy.Symbol(f"d{n}") for n in used}
        lines += [f"d{n} = load(lanes, {rows.DISPLACEMENT + n * rows.VARIABLE})" for n in used]
        changes |= {sympy.Symbol(f"c{n}"): sympy.Symbol(f"e{n}") for n in changing}
        lines += [f"e{n} = load(lanes, {constants_at + n * rows.CONSTANT + rows.CONSTANT_CHANGE})" for n in changing]

        def change_of(expr: Expr) -> str:
            moving = sorted(expr.free_symbols & changes.keys(), key=str)
            return code(_inside_gates(sympy.Add(*(_derivative(expr, symbol) * changes[symbol] for symbol in moving))))

        for number, (name, value) in enumerate(shared, start=max(used, default=0) + 1):
            lines.append(f"d{number} = {change_of(value)}")
            changes[name] = sympy.Symbol(f"d{number}")
        lines += [
            f"store(out, {rows.TANGENT_SLOPES + n * rows.VARIABLE}, splat({change_of(r)}))"
            for n, r in enumerate(results)
        ]
    return RATES.format(imports=IMPORTS, body="\n        ".join(lines))
