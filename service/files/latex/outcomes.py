"""The outcomes that our own write-up displays below its system."""

import re

from .declarations import Declarations
from .formulas import Reader
from .layout import Clause
from .source import LatexError, LatexSource
from .tokens import Tokens, spelled, split
from .trees import written


def outcomes_among(clauses: list[Clause], source: LatexSource) -> list[Clause]:
    heading = source.text.find("\nThe outcomes are\n")
    return [clause for clause in clauses if 0 <= heading < clause.start]


def _part(tokens: Tokens, reader: Reader, start: int) -> tuple[str, str]:
    text = spelled(tokens)
    if text.startswith("\\inf{t>=0:"):
        return "first", written(reader.condition(tokens[6:-1], start), start)
    if text.startswith("int_{0}^") and text.endswith("dt"):
        return "integral", reader.text(tokens[3:-2], start)
    if re.match(r"_\{t=", spelled(tokens[-1:])):
        return "final", reader.text(tokens[:-1], start)
    raise LatexError("This outcome cannot be read: remove it, and add it in the editor.", start)


def outcomes_table(clauses: list[Clause], declarations: Declarations) -> dict[str, dict[str, str]]:
    reader = Reader(declarations.vocabulary)
    found = {}
    for clause in clauses:
        if clause.relations != ["="] or not clause.sides[0]:
            raise LatexError("This outcome has no name.", clause.start)
        name = declarations.vocabulary.subject(clause.sides[0]).name
        found[name] = dict(_part(part, reader, clause.start) for part in split(clause.sides[1], "+"))
    return found
