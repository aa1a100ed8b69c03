"""Source code for the parts of a kernel that depend on the model.

Only arithmetic on x, y, t and numbered constants is ever printed: no name or text of the user's gets here.
"""

import re
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import sympy

from ..formulas.symbolic import Expr, t, x, y

RATES = """\
from .layout import CONSTANTS, DENSITY, DISPLACEMENT, ENEMY, EPOCH, LANES, SLOPES, STEP, TANGENT_SLOPES, TIME
from .simd import WIDTH, load, maximum, minimum, splat, store
from .vecmath import below, cos, exp, expm1, log, log1p, power, sin, sqrt, tanh

def rates(bank, width, stage, fraction):
    for i in range(0, width, WIDTH):
        x, y = load(bank, DENSITY + i), load(bank, DENSITY + ENEMY + i)
        {body}
"""

JUMP = """\
from numpy import cos, exp, expm1, log, log1p, maximum, minimum, power, sin, sqrt, tanh
from .vecmath import scalar_below as below

def jump(x, y, t, doses, out):
    {body}
"""

FUNCTIONS = ("below", "cos", "exp", "expm1", "log", "log1p", "maximum", "minimum", "power", "sin", "sqrt", "tanh")
_ALLOWED_NAME = re.compile(r"[xyt]|d[xy]|[cs]\d+")


def _divides(expr: Expr) -> bool:
    return bool(expr.is_Pow and expr.exp.is_Rational and expr.exp < 0)


def code(expr: Expr) -> str:
    if expr.is_number:
        return f"({float(expr)!r})"
    if expr.is_Symbol and _ALLOWED_NAME.fullmatch(expr.name):
        return expr.name
    if expr.is_Add:
        return "(" + " + ".join(map(code, expr.args)) + ")"
    if expr.is_Mul or _divides(expr):
        parts = sympy.Mul.make_args(expr)
        dividing = [part for part in parts if _divides(part)]
        above = " * ".join(code(part) for part in parts if part not in dividing and part != -1) or "1.0"
        under = " * ".join(code(1 / part) for part in dividing)
        return f"({'-' if -1 in parts else ''}{above}{f' / ({under})' if under else ''})"
    if expr.is_Pow:
        base = code(expr.base)
        if expr.exp.is_Rational and expr.exp.q <= 2 and expr.exp <= 4:
            return "(" + " * ".join([base] * int(expr.exp) + [f"sqrt({base})"] * (expr.exp.q - 1)) + ")"
        return f"power({base}, {code(expr.exp)})"
    if type(expr).__name__ in FUNCTIONS:
        return f"{type(expr).__name__}({', '.join(map(code, expr.args))})"
    raise TypeError(f"cannot generate code for {type(expr).__name__}")


def _statements(outputs: Sequence[Expr], assign: Callable[[int, str], str]) -> list[str]:
    shared, results = sympy.cse(list(outputs), symbols=sympy.numbered_symbols("s"))
    return [f"{name} = {code(value)}" for name, value in shared] + [
        assign(index, code(result)) for index, result in enumerate(results)
    ]


def _constants_in(outputs: Sequence[Expr]) -> list[int]:
    return sorted({int(s.name[1:]) for output in outputs for s in output.free_symbols if s.name.startswith("c")})


def rates_source(pest: Expr, enemy: Expr, relative: tuple[bool, bool] | None) -> str:
    """With `relative`, also the variational equations, in logarithmic coordinates for the species marked."""
    outputs, rows = [pest, enemy], ["SLOPES", "SLOPES + ENEMY"]
    lines = [f"c{n} = load(bank, CONSTANTS + {n} * LANES + i)" for n in _constants_in(outputs)]
    if pest.has(t) or enemy.has(t):
        lines.append("t = load(bank, EPOCH + i) + (load(bank, TIME + i) + fraction * load(bank, STEP + i))")
    if relative is not None:
        lines.append("dx, dy = load(bank, DISPLACEMENT + i), load(bank, DISPLACEMENT + ENEMY + i)")
        rows += ["TANGENT_SLOPES", "TANGENT_SLOPES + ENEMY"]
        scales = [v if is_relative else sympy.S.One for v, is_relative in zip((x, y), relative, strict=True)]
        for rate, scale in zip((pest, enemy), scales, strict=True):
            terms = [term / scale for term in sympy.Add.make_args(rate)]
            by_x, by_y = (
                sympy.Add(*(part * s for term in terms for part in sympy.Add.make_args(term.diff(v))))
                for v, s in zip((x, y), scales, strict=True)
            )
            outputs.append(by_x * sympy.Symbol("dx") + by_y * sympy.Symbol("dy"))
    lines += _statements(outputs, lambda n, value: f"store(bank, {rows[n]} + stage + i, splat({value}))")
    return RATES.format(body="\n        ".join(lines))


def jump_source(parts: Sequence[tuple[Expr, Expr]]) -> str:
    """`parts` is (factor, added) for the pest and for the enemy."""
    outputs = [e for pair in parts for e in (*pair, *(part.diff(v) for part in pair for v in (x, y)))]
    lines = [f"c{n} = doses[{n}]" for n in _constants_in(outputs)]
    return JUMP.format(body="\n    ".join(lines + _statements(outputs, lambda n, value: f"out[{n}] = {value}")))


def numpy_function(outputs: Sequence[Expr], names: Sequence[str]) -> Callable[..., list[Any]]:
    """The outputs as a function of NumPy values, one argument per name."""
    numbered = {sympy.Symbol(name): sympy.Symbol(f"c{n}") for n, name in enumerate(names)}
    results = ", ".join(code(output.xreplace(numbered)) for output in outputs)
    namespace: dict[str, Any] = {name: getattr(np, name, None) for name in FUNCTIONS}
    namespace["below"] = lambda a, b: 1.0 * (a < b)
    exec(f"def evaluate({', '.join(map(str, numbered.values()))}): return [{results}]", namespace)
    return np.errstate(all="ignore")(namespace["evaluate"])
