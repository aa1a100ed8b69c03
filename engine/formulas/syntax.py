"""Typed formulas, read into a syntax tree that can hold only numbers, names, arithmetic and a few functions."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

from ..errors import InputError, quoted

MAX_LENGTH, MAX_DEPTH, MAX_NAME = 1000, 30, 24
FUNCTIONS = {"exp": 1, "log": 1, "ln": 1, "sqrt": 1, "tanh": 1, "sin": 1, "cos": 1, "min": 2, "max": 2}
VARIABLES = ("x", "y", "t")

_LOWER = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi omicron pi rho sigma sigma tau upsilon"
)
GREEK = {chr(0x3B1 + i): name for i, name in enumerate(f"{_LOWER} phi chi psi omega".split())}
GREEK |= {letter.upper(): name.capitalize() for letter, name in GREEK.items()}
_SIGNS = dict.fromkeys("−–—‐‑", "-") | dict.fromkeys("×·⋅∗∙", "*") | dict.fromkeys("÷∕⁄", "/")
_SIGNS |= {"**": "^", "[": "(", "]": ")", "{": "(", "}": ")"}
_RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹"
_TOKEN = re.compile(
    rf"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+−]?[0-9]+)?)|(?P<raised>⁻?[{_RAISED}]+)"
    rf"|(?P<name>[^\W\d_{_RAISED}][^\W{_RAISED}]*)|(?P<sign>\*\*|[^\s\u200b\ufeff])"
)


@dataclass(frozen=True)
class Node:
    kind: str  # "number", "name", "call", "neg" or an operator
    text: str = ""
    children: tuple["Node", ...] = ()


@dataclass(frozen=True)
class _Token:
    kind: str
    text: str
    start: int
    end: int


def plain_name(name: str) -> str:
    """A name with Greek letters spelled out and subscripts lowered: α₁ is alpha1."""
    return "".join(GREEK.get(c, c) for c in unicodedata.normalize("NFKC", name.strip()))


def _tokens(text: str) -> list[_Token]:
    tokens = []
    for match in _TOKEN.finditer(text):
        kind, word = str(match.lastgroup), match.group()
        if kind == "sign":
            kind = word = _SIGNS.get(word, word)
        elif kind == "name":
            word = plain_name(word)
        else:
            word = unicodedata.normalize("NFKC", word).replace("−", "-")
        tokens.append(_Token(kind, word, *match.span()))
    return [*tokens, _Token("end", "", len(text), len(text))]


class _Parser:
    def __init__(self, text: str) -> None:
        self.text, self.tokens, self.index, self.depth = text, _tokens(text), 0, 0

    @property
    def next(self) -> _Token:
        return self.tokens[self.index]

    def take(self) -> _Token:
        self.index += 1
        return self.tokens[self.index - 1]

    def fail(self, token: _Token, problem: str) -> InputError:
        return InputError(f"{problem} (at character {token.start + 1}).")

    def unexpected(self) -> InputError:
        token, before = self.next, self.tokens[self.index - 1]
        ends_value = self.index > 0 and before.kind in ("number", "name", "raised", ")")
        if ends_value and token.kind in ("number", "name", "("):
            typed = " ".join(self.text[before.start : token.end].split())
            return self.fail(token, f"{typed[:50]}: write {before.text[:24]}*{token.text[:24]}")
        hints = {
            "end": "The formula stops too early: a number or a name is missing",
            ")": "This bracket closes nothing" if ends_value else "A number or a name is missing before this bracket",
            ",": "A comma only separates the arguments of min and max: write decimals with a point",
            "=": "Type only the right-hand side, without '='",
            "'": "Type only the right-hand side of the equation",
        }
        general = f"{quoted(token.text)} cannot stand here: use numbers, names, brackets and + - * / ^"
        return self.fail(token, hints.get(token.kind, general))

    def chain(self, signs: str = "+-") -> Node:
        def operand() -> Node:
            return self.chain("*/") if signs == "+-" else self.signed()

        # Flat, so that a long sum is not a deep tree. `text` holds the sign before each later operand.
        operands, between = [operand()], ""
        while self.next.kind in tuple(signs):
            between += self.take().kind
            operands.append(operand())
        return Node(signs[0], between, tuple(operands)) if between else operands[0]

    def signed(self) -> Node:
        self.depth += 1
        if self.depth > MAX_DEPTH:
            raise self.fail(self.next, f"The formula is nested more than {MAX_DEPTH} deep: simplify it")
        if self.next.kind in ("+", "-"):
            node = Node("neg", children=(self.signed(),)) if self.take().kind == "-" else self.signed()
        else:
            node = self.atom()
            if self.next.kind == "raised":
                node = Node("^", children=(node, Node("number", self.take().text)))
            elif self.next.kind == "^":
                self.take()
                node = Node("^", children=(node, self.signed()))
        self.depth -= 1
        return node

    def bracketed(self, several: bool) -> tuple[Node, ...]:
        opening, inside = self.take(), [self.chain()]
        while several and self.next.kind == ",":
            self.take()
            inside.append(self.chain())
        if self.next.kind != ")":
            raise self.fail(opening, "This bracket is never closed") if self.next.kind == "end" else self.unexpected()
        self.take()
        return tuple(inside)

    def atom(self) -> Node:
        if self.next.kind == "(":
            return self.bracketed(several=False)[0]
        if self.next.kind not in ("number", "name"):
            raise self.unexpected()
        token = self.take()
        if token.kind == "number":
            return Node("number", token.text)
        if not token.text.isascii() or len(token.text) > MAX_NAME:
            rule = f"use up to {MAX_NAME} Latin or Greek letters, digits and _"
            raise self.fail(token, f"{quoted(token.text)} cannot be a name: {rule}")
        if token.text in FUNCTIONS:
            return self.call(token)
        if self.next.kind == "(":
            fix = f"write {token.text}*( to multiply, or use one of {', '.join(FUNCTIONS)}"
            raise self.fail(token, f"{token.text} is not a function: {fix}")
        return Node("name", token.text)

    def call(self, token: _Token) -> Node:
        several = FUNCTIONS[token.text] > 1
        usage = f"{token.text} is a function: write {token.text}({'a, b' if several else '...'})"
        arguments = self.bracketed(several) if self.next.kind == "(" else ()
        if not FUNCTIONS[token.text] <= len(arguments) <= 8:
            raise self.fail(token, usage)
        return Node("call", "log" if token.text == "ln" else token.text, arguments)


@lru_cache(maxsize=1024)
def parse(text: str) -> Node:
    if len(text) > MAX_LENGTH:
        raise InputError(f"The formula has {len(text)} characters; the limit is {MAX_LENGTH}.")
    if not text.strip():
        raise InputError("The formula is empty: type one, such as a*x - b*x*y.")
    parser = _Parser(text)
    tree = parser.chain()
    if parser.next.kind != "end":
        raise parser.unexpected()
    return tree


@lru_cache(maxsize=1024)
def names_in(text: str) -> tuple[str, ...]:
    """Variables and parameters, in the order in which they first appear."""

    def walk(node: Node) -> list[str]:
        own = [node.text] if node.kind == "name" and node.text != "pi" else []
        return own + [name for child in node.children for name in walk(child)]

    return tuple(dict.fromkeys(walk(parse(text))))


def parameters_in(*texts: str) -> tuple[str, ...]:
    return tuple(dict.fromkeys(name for text in texts for name in names_in(text) if name not in VARIABLES))
