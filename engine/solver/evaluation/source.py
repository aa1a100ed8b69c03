"""Source code for the one part of a kernel that depends on the system: its growth rates.

Many formulas of one pattern become a loop over a table of the rows that each reads and writes. So the code of a family
is as long as that of one member.
"""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field

import sympy

from ...formulas.numeric import code
from ...formulas.patterns import pattern_of, sums_in
from ...formulas.symbolic import Expr, Variable, gate, maximum, t, variable, variables_in
from ..memory import rows

LEAST_BASE = 1e-300
FEWEST_IN_A_LOOP = 8
IMPORTS = """\
from ..memory.limits import LANES
from ..memory.rows import EPOCH, STEP, TIME
from .simd import WIDTH, load, maximum, minimum, offset, splat, store
from .vecmath import below, cos, exp, expm1, gate, log, log1p, power, sin, sqrt, tanh
"""
RATES = """\
{imports}{tables}
def rates(workspace, width, stage, fraction):
    for i in range(0, width, WIDTH):
        lanes, out = offset(workspace, i), offset(workspace, stage * LANES + i)
        {body}
"""

RowOf = Callable[[Expr, int], str]
"""The code for a symbol's row, or for one so much further on."""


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


def _constant(number: int) -> Expr:
    return sympy.Symbol(f"c{number}")


def _used_constants(formulas: Sequence[Expr]) -> list[int]:
    return sorted({int(s.name[1:]) for formula in formulas for s in formula.free_symbols if s.name.startswith("c")})


def _row(symbol: Expr, constants_at: int) -> int:
    if isinstance(symbol, Variable):
        return rows.DENSITY + symbol.number * rows.VARIABLE
    return constants_at + int(symbol.name[1:]) * rows.CONSTANT


def fixed_rows(constants_at: int) -> RowOf:
    """They are printed as numbers: numba takes twice as long over sums of names."""
    return lambda symbol, further: str(_row(symbol, constants_at) + further)


def loading_lines(formulas: Sequence[Expr], row_of: RowOf) -> list[str]:
    """One for each symbol."""
    symbols = [*map(variable, _used_variables(formulas)), *map(_constant, _used_constants(formulas))]
    lines = [f"{symbol} = load(lanes, {row_of(symbol, 0)})" for symbol in symbols]
    if any(formula.has(t) for formula in formulas):
        lines.append("t = load(lanes, EPOCH) + (load(lanes, TIME) + fraction * load(lanes, STEP))")
    return lines


@dataclass(frozen=True)
class _Target:
    """A kind of row that results go to."""

    statement: str
    to_change: int
    """From the value's row to that of its change."""


_RATE = _Target("store(out, {row}, splat({value}))", rows.TANGENT_SLOPES - rows.SLOPES)
_NEW_SUM = _Target("store(lanes, {row}, splat({value}))", rows.CONSTANT_CHANGE)
_SUM = _Target("store(lanes, {row}, load(lanes, {row}) + {value})", rows.CONSTANT_CHANGE)


@dataclass
class _Writer:
    constants_at: int
    with_tangent: bool
    changing: frozenset[int]
    lines: list[str] = field(default_factory=list)
    tables: list[list[list[int]]] = field(default_factory=list)

    def _statements(
        self, formulas: Sequence[Expr], row_of: RowOf, changing: Collection[int], target: _Target, into: Sequence[str]
    ) -> list[str]:
        """`into` has the code for each result's row."""
        used = _used_variables(formulas)
        shared, results = _with_shared_parts(formulas)
        lines = loading_lines(formulas, row_of) + [f"{name} = {code(value)}" for name, value in shared]
        lines += [target.statement.format(row=row, value=code(one)) for row, one in zip(into, results, strict=True)]
        if not self.with_tangent:
            return lines
        constants = [number for number in _used_constants(formulas) if number in changing]
        changes = {variable(n): sympy.Symbol(f"d{n}") for n in used}
        lines += [f"d{n} = load(lanes, {row_of(variable(n), rows.DISPLACEMENT - rows.DENSITY)})" for n in used]
        changes |= {_constant(n): sympy.Symbol(f"e{n}") for n in constants}
        lines += [f"e{n} = load(lanes, {row_of(_constant(n), rows.CONSTANT_CHANGE)})" for n in constants]

        def change_of(expr: Expr) -> str:
            moving = sorted(expr.free_symbols & changes.keys(), key=str)
            return code(_inside_gates(sympy.Add(*(_derivative(expr, symbol) * changes[symbol] for symbol in moving))))

        for number, (name, value) in enumerate(shared, start=max(used, default=0) + 1):
            lines.append(f"d{number} = {change_of(value)}")
            changes[name] = sympy.Symbol(f"d{number}")
        further = [str(int(row) + target.to_change) if row.isdigit() else f"{row} + {target.to_change}" for row in into]
        return lines + [
            target.statement.format(row=row, value=change_of(one)) for row, one in zip(further, results, strict=True)
        ]

    def _write_loop(self, alike: Sequence[tuple[int, Expr]], target: _Target) -> None:
        name = f"TABLE{len(self.tables)}"
        first = pattern_of(alike[0][1])
        self.tables.append(
            [[*(_row(leaf, self.constants_at) for leaf in pattern_of(one).leaves), row] for row, one in alike]
        )
        body = self._statements(
            [first.template],
            lambda symbol, further: f"{name}[member, {symbol.name[1:]}] + {further}",
            self._changing_places(alike[0][1]),
            target,
            [f"{name}[member, {len(first.leaves)}]"],
        )
        self.lines += [f"for member in range({len(alike)}):", *(f"    {line}" for line in body)]

    def _changing_places(self, formula: Expr) -> tuple[int, ...]:
        leaves = enumerate(pattern_of(formula).leaves)
        return tuple(n for n, leaf in leaves if not isinstance(leaf, Variable) and int(leaf.name[1:]) in self.changing)

    def write(self, results: Sequence[tuple[int, Expr]], target: _Target) -> None:
        """Each is (its row, its formula)."""
        by_pattern: dict[object, list[tuple[int, Expr]]] = {}
        for row, formula in results:
            key = (pattern_of(formula).template, self._changing_places(formula))
            by_pattern.setdefault(key, []).append((row, formula))
        loops = [alike for alike in by_pattern.values() if len(alike) >= FEWEST_IN_A_LOOP]
        in_loops = {one for alike in loops for one in alike}
        if others := [one for one in results if one not in in_loops]:
            formulas, into = [formula for _, formula in others], [str(row) for row, _ in others]
            self.lines += self._statements(formulas, fixed_rows(self.constants_at), self.changing, target, into)
        for alike in loops:
            self._write_loop(alike, target)


def _in_rounds(sums: Collection[Expr]) -> list[list[Expr]]:
    """A sum needs only those of earlier rounds."""
    depths: dict[Expr, int] = {}
    for one in sums:
        depths[one] = max((depths[inner] + 1 for inner in sums_in(one.args)), default=0)
    return [[one for one in sums if depths[one] == depth] for depth in sorted(set(depths.values()))]


def rates_source(
    rates: Sequence[Expr],
    constants_at: int,
    sums: Mapping[Expr, int],
    *,
    with_tangent: bool,
    changing: Collection[int] = (),
) -> str:
    """The rates are in v0, v1..., t and constants c0, c1... In the tangent's equations, d0 is the change of v0, and
    e0 that of c0 if it is among the `changing`. Each of the long `sums` is first added up in a constant of its own."""
    writer = _Writer(constants_at, with_tangent, frozenset((*changing, *sums.values())))
    named = {one: _constant(number) for one, number in sums.items()}
    row_of = {one: _row(name, constants_at) for one, name in named.items()}
    writer.write([(row, sympy.S.Zero) for row in row_of.values()], _NEW_SUM)
    for alike in _in_rounds(sums):
        writer.write([(row_of[one], term.xreplace(named)) for one in alike for term in one.args[0].args], _SUM)
    writer.write([(rows.SLOPES + n * rows.VARIABLE, rate.xreplace(named)) for n, rate in enumerate(rates)], _RATE)
    tables = [f"TABLE{number} = numpy.array({table})\n" for number, table in enumerate(writer.tables)]
    header = "".join(["import numpy\n", *tables]) if tables else ""
    return RATES.format(imports=IMPORTS, tables=header, body="\n        ".join(writer.lines))
