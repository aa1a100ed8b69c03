"""Equations and definitions as text, one a line, the way that papers print them."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace

from ...engine.errors import InputError
from ...engine.formulas.printed import as_formula, names_mentioned
from ...engine.formulas.syntax import GREEK, MAX_LENGTH, MAX_NAME, TIME, FormulaError, checked_name
from ...engine.formulas.typeset import latex
from ...engine.systems.equations.ecology import MAX_DEFINITIONS, MAX_VARIABLES, Ecology

MOST_LINES = 2 * (MAX_VARIABLES + MAX_DEFINITIONS)
EQUATIONS, DEFINITIONS, NOISE, SEASON = "equations", "definitions", "noise", "season"
_LONGEST_LEFT_SIDE = 120
_RATE = re.compile(r"d ?(\w+)(?:\(t\))? ?/ ?dt|d ?/ ?dt ?\(?(\w+)\)?|(\w+) ?['′’](?:\(t\))?|(\w+)\(t\) ?['′’]")
_DEFINED = re.compile(r"(\w+) ?(?:\(([\w, ]*)\))? ?:?")
_NOISE = re.compile(r"noise(?: ?\( ?(\w+) ?\)| (?:of |in )?(\w+))")
_HOW = "write dS/dt = ... or S' = ... for a variable, and N = ... for a definition"


@dataclass(frozen=True)
class TypedLine:
    """An empty line has none of these."""

    field: str = ""
    """Its place in a scenario's file, such as equations.S."""
    formula: str = ""
    latex: str = ""
    error: str = ""
    warning: str = ""


@dataclass(frozen=True)
class TypedSystem:
    equations: dict[str, str]
    definitions: dict[str, str]
    noise: dict[str, str]
    season: str | None


@dataclass(frozen=True)
class _Left:
    table: str
    name: str
    arguments: tuple[str, ...] = (TIME,)

    @property
    def declares(self) -> bool:
        return self.table in (EQUATIONS, DEFINITIONS)

    @property
    def latex(self) -> str:
        if self.table == NOISE:
            return f"\\mathrm{{noise}}({latex(self.name)})"
        return f"\\frac{{d{{{latex(self.name)}}}}}{{dt}}" if self.table == EQUATIONS else latex(self.name)

    def repeats(self, other: "_Left") -> bool:
        return self.name == other.name and (self.table == other.table or (self.declares and other.declares))


def as_text(ecology: Ecology) -> str:
    rates = [f"d{name}/dt = {formula}" for name, formula in ecology.equations]
    definitions = [f"{name} = {formula}" for name, formula in ecology.definitions]
    noise = [f"{NOISE}({name}) = {formula}" for name, formula in ecology.noise]
    season = [] if ecology.season is None else [f"{SEASON} = {ecology.season}"]
    return "\n".join(" ".join(line.split()) for line in (*rates, *definitions, *noise, *season))


def _left_side(line: str) -> _Left:
    left, sign, right = line.partition("=")
    left = " ".join(left.split())[:_LONGEST_LEFT_SIDE]
    if not sign:
        raise InputError(f"There is no = in this line: {_HOW}.")
    if rate := _RATE.fullmatch(left):
        return _Left(EQUATIONS, checked_name(next(filter(None, rate.groups()))))
    if noise := _NOISE.fullmatch(left):
        return _Left(NOISE, checked_name(next(filter(None, noise.groups()))))
    if left.startswith("d") and re.search(r"dt\b", right):
        name = left[1:].removesuffix("(t)").strip()[:MAX_NAME]
        raise InputError(f"Write this as d{name}/dt = ..., and what multiplies dW as {NOISE}({name}) = ... below it.")
    if left == SEASON and not names_mentioned(right) & {TIME}:
        return _Left(SEASON, SEASON)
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


def _warning(formula: str, variables: Collection[str], declared: Collection[str]) -> str:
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
    field = SEASON if left.table == SEASON else f"{left.table}.{left.name}"
    return TypedLine(field, formula, f"{left.latex} = {latex(formula)}")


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
            if left and any(map(left.repeats, lefts.values())):
                raise InputError(f"{left.name} already has a line: rename one, or remove it.")
        except InputError as error:
            found[number] = TypedLine(error=str(error))
        else:
            lefts |= {number: left} if left else {}
    if any(SEASON in names_mentioned(line.partition("=")[2]) for line in lines):  # then it is a name like any other
        lefts = {number: _Left(DEFINITIONS, SEASON) if left.table == SEASON else left for number, left in lefts.items()}
    arguments = {left.name: left.arguments for left in lefts.values() if left.declares}
    variables = [left.name for left in lefts.values() if left.table == EQUATIONS]
    for number, left in lefts.items():
        try:
            line = _read_line(lines[number], left, arguments)
            found[number] = replace(line, warning=_warning(line.formula, variables, {*arguments, *meant}))
        except InputError as error:
            # The place that the parser names is one in the rewritten formula.
            found[number] = TypedLine(error=f"{error.problem}." if isinstance(error, FormulaError) else str(error))
    return found


def read_text(text: str) -> TypedSystem:
    tables: dict[str, dict[str, str]] = {EQUATIONS: {}, DEFINITIONS: {}, NOISE: {}, SEASON: {}}
    for number, line in enumerate(read_lines(text), start=1):
        if line.error:
            raise InputError(f"Line {number}: {line.error}", f"line.{number}")
        if line.field:
            table, _, name = line.field.partition(".")
            tables[table][name] = line.formula
    if not tables[EQUATIONS]:
        raise InputError("There is no equation yet: type one, such as dx/dt = r x (1 - x/K).")
    return TypedSystem(tables[EQUATIONS], tables[DEFINITIONS], tables[NOISE], tables[SEASON].get(""))
