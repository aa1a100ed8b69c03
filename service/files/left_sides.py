"""What a typed line is, told from its left side: a rate, a next generation, a definition, an index and so on."""

import re
from collections.abc import Collection
from dataclasses import dataclass

from ...engine.errors import InputError
from ...engine.formulas.printed import names_mentioned
from ...engine.formulas.syntax import MAX_NAME, TIME, checked_name
from ...engine.formulas.typeset import latex
from ...engine.systems.equations.families import family_of, member, subscript_of
from .sections.families import plain_key

EQUATIONS, NEXT, DEFINITIONS, NOISE, PAST, INDICES = "equations", "next", "definitions", "noise", "past", "indices"
SEASON, GENERATION = LENGTHS = ("season", "generation")
DOTS = r"(?:,? ?(?:\.{2,3}|…) ?,?|:| to )"
"""Between the first and the last value of an index."""
_LONGEST = 120
_KEY = r"(\w+(?: ?\[[^\[\]]*\])?)"
_RATE = re.compile(
    rf"d ?{_KEY}(?:\(t\))? ?/ ?dt|d ?/ ?dt ?\(?{_KEY}\)?|{_KEY} ?['′’](?:\(t\))?|{_KEY}\(t\) ?['′’]"
    r"|(\w+)['′’](\[[^\[\]]*\])(?:\(t\))?"
)
_OF_A_VARIABLE = re.compile(rf"({NOISE}|{NEXT}|{PAST})(?: ?\( ?{_KEY} ?\)| (?:of |in )?{_KEY})")
_ONE_LATER = re.compile(r"(\w+?(?:\[ ?\w+ ?\])?)_? ?[(\[{] ?([tnk]) ?\+ ?1 ?[)\]}]")
_DEFINED = re.compile(rf"{_KEY} ?(?:\(([\w, ]*)\))? ?:?")
_RANGE = re.compile(rf"\s*-?\d+ ?{DOTS}")
_HOW = "write dS/dt = ... or S' = ... for a variable, next(S) = ... for generations, and N = ... for a definition"


@dataclass(frozen=True)
class Left:
    table: str
    key: str
    arguments: tuple[str, ...] = (TIME,)
    counter: str = ""
    """The n of H(n+1)."""

    @property
    def name(self) -> str:
        return family_of(self.key)

    @property
    def index(self) -> str:
        """The i of x[i]."""
        return "" if subscript_of(self.key).isdigit() else subscript_of(self.key)

    @property
    def is_variable(self) -> bool:
        return self.table in (EQUATIONS, NEXT)

    @property
    def declares(self) -> bool:
        return self.is_variable or self.table == DEFINITIONS

    @property
    def field(self) -> str:
        return self.table if self.table in LENGTHS else f"{self.table}.{self.key}"

    @property
    def latex(self) -> str:
        if self.table in (NOISE, NEXT, PAST):
            return f"\\mathrm{{{self.table}}}({latex(self.key)})"
        return f"\\frac{{d{{{latex(self.key)}}}}}{{dt}}" if self.table == EQUATIONS else latex(self.key)

    def repeats(self, other: "Left") -> bool:
        """Of two with one name. A variable may have both a rate and a next generation."""
        if self.table == other.table:
            return self.key == other.key
        names_something = all(one.declares or one.table == INDICES for one in (self, other))
        return names_something and not (self.is_variable and other.is_variable)


def _key(typed: str) -> str:
    name = checked_name(family_of(typed))
    if "[" not in typed:
        return name
    if not re.fullmatch(r"\d{1,9}|[^\W\d]\w*", subscript_of(typed).strip()):
        raise InputError(f"On the left, write {name}[i] for the family, or {name}[1] for one member.")
    subscript = subscript_of(plain_key(typed))
    return member(name, subscript if subscript.isdigit() or subscript == TIME else checked_name(subscript))


def _definition(key: str, typed_arguments: str | None) -> Left:
    arguments = (typed_arguments or TIME).replace(",", " ").split()
    if arguments and arguments[0][0].isdigit():
        raise InputError(f"The start of {key} has a slider, under Start: remove this line.")
    return Left(DEFINITIONS, key, tuple(one if one == TIME else checked_name(one) for one in arguments))


def left_side(line: str) -> Left:
    left, sign, right = line.partition("=")
    left = " ".join(left.split())[:_LONGEST]
    if not sign:
        raise InputError(f"There is no = in this line: {_HOW}.")
    if rate := _RATE.fullmatch(left):
        return Left(EQUATIONS, _key("".join(filter(None, rate.groups()))))
    if named := _OF_A_VARIABLE.fullmatch(left):
        return Left(named[1], _key(named[2] or named[3]))
    if later := _ONE_LATER.fullmatch(left):
        return Left(NEXT, _key(later[1]), counter=later[2])
    if left.startswith("d") and re.search(r"dt\b", right):
        name = left[1:].removesuffix("(t)").strip()[:MAX_NAME]
        raise InputError(f"Write this as d{name}/dt = ..., and what multiplies dW as {NOISE}({name}) = ... below it.")
    if left in LENGTHS and TIME not in names_mentioned(right):
        return Left(left, left)
    defined = _DEFINED.fullmatch(left)
    if defined is None:
        raise InputError(f"The left side cannot be read: {_HOW}.")
    if _RANGE.match(" ".join(right[:_LONGEST].split())):
        return Left(INDICES, checked_name(left))
    return _definition(_key(defined[1]), defined[2])


def without_counters(text: str, names: Collection[str], counters: Collection[str]) -> str:
    """H(n), H[n], H_n and H_{n} are H, in the present generation."""
    if not counters:
        return text
    n = f"[{''.join(counters)}]"
    spelled = rf"(?<![^\W\d])([^\W\d]\w{{0,{MAX_NAME}}}?)(\[[^\[\]]*\])??(?:_?[(\[{{] ?{n} ?[)\]}}]|_{n}\b)"

    def bare(found: re.Match[str]) -> str:
        is_meant = names_mentioned(found[1]) <= set(names) and found[0] not in names
        return f"{found[1]}{found[2] or ''}" if is_meant else found[0]

    return re.sub(spelled, bare, text)
