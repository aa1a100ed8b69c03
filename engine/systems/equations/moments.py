"""Formulas that change once, at a known time, and are the same ever after."""

from typing import cast

import sympy

from ...formulas.symbolic import Expr, holds, is_fixed, maximum, minimum, nodes_in, symbols_in, t


def moment_of(event_function: Expr) -> Expr | None:
    """When a comparison of t alone, such as t >= 6, changes sides."""
    slope = event_function.diff(t)
    at_first = event_function.xreplace({t: 0})
    is_linear = slope != 0 and is_fixed(slope) and is_fixed(sympy.expand(event_function - slope * t))
    return -at_first / slope if is_linear else None


def _margin(node: Expr) -> Expr | None:
    """Of a switch, a min or a max in t alone, if its form says which way it goes."""
    if not (isinstance(node, holds | minimum | maximum) and node.has(t)):
        return None
    first, second = cast(tuple[Expr, Expr], node.args)
    event_function = first if isinstance(node, holds) else first - second
    return event_function if moment_of(event_function) is not None and event_function.diff(t).is_number else None


def moments_in(expr: Expr) -> list[Expr]:
    event_functions = (
        _margin(node) for node in sorted(nodes_in(expr, (holds, minimum, maximum)), key=sympy.default_sort_key)
    )
    return [moment_of(event_function) for event_function in event_functions if event_function is not None]


def in_the_end(expr: Expr) -> Expr:
    """Once all its moments have passed."""
    if not (t in symbols_in(expr) and expr.args):
        return expr
    event_function = _margin(expr)
    if event_function is None:
        return expr.func(*map(in_the_end, expr.args))
    rises = bool(event_function.diff(t) > 0)
    if isinstance(expr, holds):
        return sympy.Integer(rises)
    return expr.args[0 if rises == isinstance(expr, maximum) else 1]
