"""Equations and definitions as text, one a line, the way that papers print them."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace

from ...engine.errors import InputError
from ...engine.formulas.printed import as_formula, names_mentioned
from ...engine.formulas.syntax import GREEK, MAX_LENGTH, TIME, checked_name
from ...engine.formulas.typeset import latex
from ...engine.systems.ecology import MAX_DEFINITIONS, MAX_VARIABLES, Ecology

MOST_LINES = 2 * (MAX_VARIABLES + MAX_DEFINITIONS)
EQUATIONS, DEFINITIONS = "equations", "definitions"
_LONGEST_LEFT_SIDE = 120
_RATE = re.compile(r"d ?(\w+)(?:\(t\))? ?/ ?dt|d ?/ ?dt ?\(?(\w+)\)?|(\w+) ?['′’](?:\(t\))?|(\w+)\(t\) ?['′’]")
_DEFINED = re.compile(r"(\w+) ?(?:\(([\w, ]*)\))? ?:?")
_HOW = "write dS/dt = ... or S' = ... for a variable, and N = ... for a definition"


@dataclass(frozen=True)
class TypedLine:
    """An empty line has none of these."""

    field: str = ""
    """Its place in a scenario's file, such as equations.S."""
    formula: str = ""
    latex: str = ""
    error: str = ""
    doubt: str = ""


@dataclass(frozen=True)
class _Left:
    table: str
    name: str
    arguments: tuple[str, ...] = (TIME,)


def as_text(ecology: Ecology) -> str:
    rates = [f"d{name}/dt = {formula}" for name, formula in ecology.equations]
    definitions = [f"{name} = {formula}" for name, formula in ecology.definitions]
    return "\n".join(" ".join(line.split()) for line in (*rates, *definitions))


def _left_side(line: str) -> _Left:
    left, sign, _ = line.partition("=")
    left = " ".join(left.split())[:_LONGEST_LEFT_SIDE]
    if not sign:
        raise InputError(f"There is no = in this line: {_HOW}.")
    if rate := _RATE.fullmatch(left):
        return _Left(EQUATIONS, checked_name(next(filter(None, rate.groups()))))
    defined = _DEFINED.fullmatch(left)
    if defined is None:
        raise InputError(f"The left side cannot be read: {_HOW}.")
    name = checked_name(defined[1])
    arguments = (defined[2] or TIME).replace(",", " ").split()
    if arguments and arguments[0][0].isdigit():
        raise InputError(f"The start of {name} has a slider, under Start: remove this line.")
    return _Left(DEFINITIONS, name, tuple(one if one == TIME else checked_name(one) for one in arguments))


def _as_factors(name: str, variables: Collection[str]) -> list[str]:
    """bxy as b, x and y: at most one letter of its own, and then only variables."""
    factors: list[str] = []
    while last := max((one for one in variables if name.endswith(one)), key=len, default=""):
        factors.insert(0, last)
        name = name.removesuffix(last)
    is_letter = len(stem := name.rstrip("0123456789")) <= 1 or stem in GREEK.values()
    return [*filter(None, [name]), *factors] if is_letter else []


def _doubt(formula: str, variables: Collection[str], declared: Collection[str]) -> str:
    """A name such as muP is taken as meant where it multiplies P itself."""
    for name in sorted(names_mentioned(formula).difference(declared)):
        factors = _as_factors(name, variables)
        if len(factors) > 1 and not re.search(rf"\b{name} ?\* ?{factors[-1]}\b", formula):
            return f"{name} is one parameter. For a product, write {' '.join(factors)}."
    return ""


def _read_line(line: str, left: _Left, arguments: Mapping[str, tuple[str, ...]]) -> TypedLine:
    for argument in left.arguments:
        if argument != TIME and argument not in arguments:
            raise InputError(f"{argument} has no equation, so {left.name} cannot depend on it: use a variable there.")
    formula = as_formula(line.partition("=")[2], arguments)
    name = latex(left.name)
    subject = f"\\frac{{d{{{name}}}}}{{dt}}" if left.table == EQUATIONS else name
    return TypedLine(f"{left.table}.{left.name}", formula, f"{subject} = {latex(formula)}")


def read_lines(text: str, meant: Collection[str] = ()) -> list[TypedLine]:
    """Each line by itself. `meant` are names that are known to be parameters."""
    lines = re.split(r"\r\n?|\n", text)
    if len(lines) > MOST_LINES or len(text) > MOST_LINES * MAX_LENGTH // 4:
        raise InputError(f"That is too much text: a system has at most {MAX_VARIABLES} equations.")
    found = [TypedLine()] * len(lines)
    lefts: dict[int, _Left] = {}
    for number, line in enumerate(lines):
        try:
            left = _left_side(line) if line.strip() else None
            if left and any(left.name == other.name for other in lefts.values()):
                raise InputError(f"{left.name} already has a line: rename one, or remove it.")
        except InputError as error:
            found[number] = TypedLine(error=str(error))
        else:
            lefts |= {number: left} if left else {}
    arguments = {left.name: left.arguments for left in lefts.values()}
    variables = [left.name for left in lefts.values() if left.table == EQUATIONS]
    for number, left in lefts.items():
        try:
            line = _read_line(lines[number], left, arguments)
            found[number] = replace(line, doubt=_doubt(line.formula, variables, {*arguments, *meant}))
        except InputError as error:
            # The place that the parser names is one in the rewritten formula.
            found[number] = TypedLine(error=re.sub(r" \(at character \d+\)", "", str(error)))
    return found


def read_text(text: str) -> tuple[dict[str, str], dict[str, str]]:
    """(equations, definitions)"""
    tables: dict[str, dict[str, str]] = {EQUATIONS: {}, DEFINITIONS: {}}
    for number, line in enumerate(read_lines(text), start=1):
        if line.error:
            raise InputError(f"Line {number}: {line.error}", f"line.{number}")
        if line.field:
            table, _, name = line.field.partition(".")
            tables[table][name] = line.formula
    if not tables[EQUATIONS]:
        raise InputError("There is no equation yet: type one, such as dx/dt = r x (1 - x/K).")
    return tables[EQUATIONS], tables[DEFINITIONS]
