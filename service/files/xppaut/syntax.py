"""XPPAUT's formulas as trees, with its precedence, which is not the usual one.

From the tightest: ^ and the comparisons; a sign, not, *, / and &; then +, - and |. Each level goes from the left.
"""

import re
from collections.abc import Callable

from ....engine.errors import InputError, quoted
from ....engine.formulas.syntax import COMPARISONS, MAX_DEPTH, Node, plain_name

NAME = r"[^\W\d]\w*"
NUMBER = r"(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
INDEX = "i'"
"""Of a sum."""
RELATIONS = (*COMPARISONS, "==", "!=")
_TOKEN = re.compile(rf"(?P<number>{NUMBER})|(?P<name>[iI]'|{NAME})|\*\*|[<>=!]=|.")
_END = Node("end")


def key_of(name: str) -> str:
    """The same for all spellings of a name."""
    return plain_name(name).lower()


def _token(found: re.Match[str]) -> Node:
    if found.lastgroup:
        return Node(found.lastgroup, key_of(found[0]))
    return Node("^" if found[0] == "**" else found[0], found[0])


class _Parser:
    def __init__(self, text: str) -> None:
        self._text = text
        self._tokens = [_END, *reversed([*map(_token, _TOKEN.finditer(text.replace(" ", "")))])]
        self._depth = 0
        self.is_surprising = False

    @property
    def _next(self) -> Node:
        return self._tokens[-1]

    def _unexpected(self) -> InputError:
        if self._next == _END:
            return InputError(f"{quoted(self._text)} stops too early: a number, a name or a bracket is missing.")
        hint = "write * to multiply" if self._next.kind in ("name", "number", "(") else "correct the formula"
        return InputError(f"{quoted(self._next.text)} cannot stand there in {quoted(self._text)}: {hint}.")

    def _expect(self, kind: str) -> None:
        if self._next.kind != kind:
            raise self._unexpected()
        self._tokens.pop()

    def whole(self) -> Node:
        tree = self._sum()
        self._expect(_END.kind)
        return tree

    def _level(self, signs: str, logical: str, operand: Callable[[], Node]) -> Node:
        """Arithmetic stays flat, as in our own trees."""
        operands = [operand()]
        between = ""
        while self._next.kind in (*signs, logical):
            sign = self._tokens.pop().kind
            if sign == logical:
                kind = "or" if sign == "|" else "and"
                operands = [Node(kind, children=(self._chain(signs[0], between, operands), operand()))]
                between = ""
            else:
                between += sign
                operands.append(operand())
        return self._chain(signs[0], between, operands)

    def _chain(self, kind: str, between: str, operands: list[Node]) -> Node:
        first, *later = operands
        if not later:
            return first
        self.is_surprising |= any(one.kind in (*RELATIONS, "or") for one in operands)
        if kind == "*" and first.kind == "neg":
            return Node("neg", children=(Node(kind, between, (*first.children, *later)),))
        return Node(kind, between, tuple(operands))

    def _sum(self) -> Node:
        return self._level("+-", "|", self._product)

    def _product(self) -> Node:
        first = len(self._tokens)

        def factor() -> Node:
            if len(self._tokens) == first and self._next == Node("name", "not"):
                self._tokens.pop()
                return Node("not", children=(self._power(),))
            return self._signed(self._power)

        return self._level("*/", "&", factor)

    def _signed(self, operand: Callable[[], Node]) -> Node:
        is_negated = self._next.kind == "-"
        if self._next.kind in ("+", "-"):
            self._tokens.pop()
        tree = operand()
        self.is_surprising |= is_negated and tree.kind in RELATIONS
        return Node("neg", children=(tree,)) if is_negated else tree

    def _power(self) -> Node:
        tree = self._atom()
        while self._next.kind in ("^", *RELATIONS):
            self.is_surprising |= tree.kind in RELATIONS or tree.kind == self._next.kind
            tree = Node(self._tokens.pop().kind, children=(tree, self._signed(self._atom)))
        return tree

    def _arguments(self) -> tuple[Node, ...]:
        self._depth += 1
        if self._depth > MAX_DEPTH:
            raise InputError(f"The formula is nested more than {MAX_DEPTH} deep: simplify it.")
        self._expect("(")
        found = [self._sum()]
        while self._next.kind == ",":
            self._tokens.pop()
            found.append(self._sum())
        self._expect(")")
        self._depth -= 1
        return tuple(found)

    def _form(self, usage: str, count: int, *words: str) -> tuple[Node, ...]:
        parts = self._arguments()
        for word in words:
            if self._next == Node("name", word):
                self._tokens.pop()
                parts += self._arguments()
            else:
                raise InputError(f"Write {usage}.")
        if len(parts) != count:
            raise InputError(f"Write {usage}.")
        return parts

    def _atom(self) -> Node:
        if self._next.kind == "(":
            return Node("()", children=self._form("decimals with a point", 1))
        if self._next.kind not in ("number", "name"):
            raise self._unexpected()
        token = self._tokens.pop()
        if token.text == "not":
            raise InputError("XPPAUT loses what stands before this not: put it in brackets, as in a&(not(b)).")
        if token.kind == "number" or self._next.kind != "(":
            return token
        if token.text == "if":
            return Node("if", children=self._form("if(condition)then(a)else(b)", 3, "then", "else"))
        if token.text == "sum":
            return Node("sum", children=self._form("sum(first,last)of(formula)", 3, "of"))
        return Node("apply", token.text, self._arguments())


def parse_formula(text: str) -> tuple[Node, bool]:
    """(its tree, whether the usual precedence would give another)

    Besides our own kinds, a node may be "()", "not", "sum", "==" or "!=". A condition is a number like any other.
    """
    if not text.strip():
        raise InputError("A formula is missing.")
    parser = _Parser(text)
    return parser.whole(), parser.is_surprising
