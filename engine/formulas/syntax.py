"""Typed formulas and conditions, read into trees that can hold only numbers, names, arithmetic and a few functions."""

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

from ..errors import InputError, quoted

MAX_LENGTH, MAX_DEPTH, MAX_NAME = 1000, 30, 24
_LONGEST_NAME_READ = 200  # sorting a long run of accents takes quadratic time
FUNCTIONS = {"exp": 1, "log": 1, "ln": 1, "sqrt": 1, "tanh": 1, "sin": 1, "cos": 1, "min": 2, "max": 2}
TIME, PI, RATE = "t", "pi", "rate"
SUM, INTEGRAL = "sum", "integral"
"""Like `rate`, they are functions only before a bracket, and only if nothing else has that name."""
COMPARISONS = ("<", "<=", ">", ">=")
SWITCHES = {"if": "condition, a, b", "mod": "a, b", "abs": "a", "log10": "a"}
"""With their arguments. They are functions only before a bracket, and elsewhere names."""
LONGEST_SYMBOL = 2
"""Letters."""
_UNITS_OF_TIME = ("minute", "hour", "day", "week", "month", "year", "yr", "generation")

_LOWER = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi omicron pi rho sigma sigma tau upsilon"
)
GREEK = {chr(0x3B1 + i): name for i, name in enumerate(f"{_LOWER} phi chi psi omega".split())}
GREEK |= {letter.upper(): name.capitalize() for letter, name in GREEK.items()}
_SIGNS = dict.fromkeys("−–—‐‑", "-") | dict.fromkeys("×·⋅∗∙", "*") | dict.fromkeys("÷∕⁄", "/")
_SIGNS |= {"**": "^", "[": "(", "]": ")", "{": "(", "}": ")"}
_SIGNS |= {"≥": ">=", "⩾": ">=", "=>": ">=", "≤": "<=", "⩽": "<=", "=<": "<=", "==": "=", "≠": "!="}
_SIGNS |= {"&&": "and", "&": "and", "∧": "and", "||": "or", "|": "or", "∨": "or"}
_RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹"
_TOKEN = re.compile(
    rf"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+−]?[0-9]+)?)|(?P<raised>⁻?[{_RAISED}]+)"
    rf"|(?P<name>[^\W\d_{_RAISED}][^\W{_RAISED}]*)|(?P<sign>\*\*|[<>=!]=|=[<>]|&&|\|\||[^\s\u200b\ufeff])"
)


class FormulaError(InputError):
    def __init__(self, problem: str, character: int) -> None:
        super().__init__(f"{problem} (at character {character}).")
        self.problem = problem


@dataclass(frozen=True)
class Node:
    kind: str
    """One of "number", "name", "call", "neg", "if" or an operator; "apply" for another name before a bracket: x(t).

    A "member" such as x[i] has its index as a child, and x[i](t - tau) the time as a second.
    In a condition also a comparison, "and" or "or".
    """
    text: str = ""
    children: tuple["Node", ...] = ()


@dataclass(frozen=True)
class Token:
    kind: str
    text: str
    start: int
    end: int


def plain_name(name: str) -> str:
    """A name with Greek letters spelled out and subscripts lowered: α₁ is alpha1."""
    return "".join(GREEK.get(c, c) for c in unicodedata.normalize("NFKC", name.strip()[:_LONGEST_NAME_READ]))


def tokens_in(text: str) -> list[Token]:
    tokens = []
    for match in _TOKEN.finditer(text):
        kind = str(match.lastgroup)
        word = match.group()
        if kind == "sign":
            kind = word = _SIGNS.get(word, word)
        elif kind == "name":
            word = plain_name(word)
        else:
            word = unicodedata.normalize("NFKC", word).replace("−", "-")
        tokens.append(Token(kind, word, *match.span()))
    return [*tokens, Token("end", "", len(text), len(text))]


def is_word(name: str) -> bool:
    """As against a symbol, such as r, K2 or beta."""
    stem = name.rstrip("0123456789").partition("_")[0]
    return len(stem) > LONGEST_SYMBOL and stem not in GREEK.values()


def is_time_with_unit(number: Token, name: Token) -> bool:
    return number.kind == "number" and name.text.lower().removesuffix("s") in _UNITS_OF_TIME


def advice_on_unit(number: Token, name: Token) -> str:
    """For a number with a word after it, as in 7 days. Otherwise nothing."""
    if is_time_with_unit(number, name):
        return "write the number alone, in the model's own unit of time, which with dates is days"
    if number.kind == "number" and name.kind == "name" and is_word(name.text) and name.text not in FUNCTIONS:
        return "write the number without a unit, or put a * between the two to multiply"
    return ""


class _Parser:
    def __init__(self, text: str) -> None:
        self.text = text
        self.tokens = tokens_in(text)
        self.index = 0
        self.depth = 0

    @property
    def next(self) -> Token:
        return self.tokens[self.index]

    def take(self) -> Token:
        self.index += 1
        return self.tokens[self.index - 1]

    def fail(self, token: Token, problem: str) -> InputError:
        return FormulaError(problem, token.start + 1)

    def unexpected(self) -> InputError:
        token = self.next
        before = self.tokens[self.index - 1]
        ends_value = self.index > 0 and before.kind in ("number", "name", "raised", ")")
        if ends_value and token.kind in ("number", "name", "("):
            typed = " ".join(self.text[before.start : token.end].split())
            advice = advice_on_unit(before, token) or f"write {before.text[:24]}*{token.text[:24]}"
            return self.fail(token, f"{typed[:50]}: {advice}")
        hints = {
            "end": "The formula stops too early: a number or a name is missing",
            ")": "This bracket closes nothing" if ends_value else "A number or a name is missing before this bracket",
            ",": "A comma only separates the arguments of a function: write decimals with a point",
            "=": "Type only the right-hand side, without '='",
            "'": "Type only the right-hand side of the equation",
            **dict.fromkeys(COMPARISONS, "A comparison belongs in a rule's condition, or in if(condition, a, b)"),
        }
        general = f"{quoted(token.text)} cannot stand here: use numbers, names, brackets and + - * / ^"
        return self.fail(token, hints.get(token.kind, general))

    def chain(self, signs: str = "+-") -> Node:
        def operand() -> Node:
            return self.chain("*/") if signs == "+-" else self.signed()

        # Flat, so that a long sum is not a deep tree. `text` holds the sign before each later operand.
        operands = [operand()]
        between = ""
        while self.next.kind in tuple(signs):
            between += self.take().kind
            operands.append(operand())
        return Node(signs[0], between, tuple(operands)) if between else operands[0]

    def descend(self) -> None:
        self.depth += 1
        if self.depth > MAX_DEPTH:
            raise self.fail(self.next, f"The formula is nested more than {MAX_DEPTH} deep: simplify it")

    def signed(self) -> Node:
        self.descend()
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
        opening = self.take()
        inside = [self.chain()]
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
        if self.next.kind == "(" and token.text in SWITCHES:
            return self.switch(token)
        if self.next.kind != "(":
            return Node("name", token.text)
        is_square = self.text[self.next.start] == "[" and token.text not in (RATE, SUM, INTEGRAL)
        inside = self.bracketed(several=True)
        if not is_square or TIME in names_in(inside[0]):
            return Node("apply", token.text, inside)
        return self.member(token, inside)

    def member(self, token: Token, indices: tuple[Node, ...]) -> Node:
        if len(indices) > 1:
            raise self.fail(token, f"A family has one index: write {token.text}[i]")
        if self.next.kind != "(":
            return Node("member", token.text, indices)
        opening = self.next
        time = self.bracketed(several=False)
        if TIME not in names_in(time[0]):
            raise self.fail(opening, f"A bracket after {token.text}[...] holds a time: write *( to multiply")
        return Node("member", token.text, indices + time)

    def switch(self, token: Token) -> Node:
        wrong = self.fail(token, f"Write {token.text}({SWITCHES[token.text]})")
        if token.text != "if":
            arguments = self.bracketed(several=True)
            if len(arguments) != SWITCHES[token.text].count(",") + 1:
                raise wrong
            return Node("call", token.text, arguments)
        self.take()
        parts = [self.joined()]
        while self.next.kind == ",":
            self.take()
            parts.append(self.chain())
        if self.next.kind not in (")", "end"):
            raise self.unexpected()
        if len(parts) != 3 or self.take().kind != ")":
            raise wrong
        return Node("if", children=tuple(parts))

    def call(self, token: Token) -> Node:
        several = FUNCTIONS[token.text] > 1
        usage = f"{token.text} is a function: write {token.text}({'a, b' if several else '...'})"
        arguments = self.bracketed(several) if self.next.kind == "(" else ()
        if not FUNCTIONS[token.text] <= len(arguments) <= 8:
            raise self.fail(token, usage)
        return Node("call", "log" if token.text == "ln" else token.text, arguments)

    def _is_word(self, word: str) -> bool:
        """The words "and" and "or" count only after a value, so they stay free as names."""
        return self.next.kind == word or (self.next.kind == "name" and self.next.text.lower() == word)

    def joined(self, word: str = "or") -> Node:
        def operand() -> Node:
            return self.joined("and") if word == "or" else self.clause()

        operands = [operand()]
        while self._is_word(word):
            self.take()
            operands.append(operand())
        return Node(word, children=tuple(operands)) if len(operands) > 1 else operands[0]

    def _brackets_hold_a_comparison(self) -> bool:
        """Of their own: one inside an if(...) does not count."""
        is_of_if: list[bool] = []
        for index in range(self.index, len(self.tokens)):
            token = self.tokens[index]
            if token.kind == "(":
                is_of_if.append(index > self.index and self.tokens[index - 1].text == "if")
            elif token.kind == ")" and is_of_if:
                is_of_if.pop()
            if not is_of_if or (token.kind in (*COMPARISONS, "=", "!=") and not any(is_of_if)):
                return bool(is_of_if)
        return False

    def clause(self) -> Node:
        if self._is_word("not") or self.next.kind == "!":
            raise self.fail(self.next, "There is no 'not': turn the comparison round, as in x < 3")
        if not self._brackets_hold_a_comparison():
            return self.comparisons()
        self.descend()
        opening = self.take()
        inside = self.joined()
        if self.next.kind != ")":
            raise self.fail(opening, "This bracket is never closed") if self.next.kind == "end" else self.unexpected()
        self.take()
        self.depth -= 1
        return inside

    def comparisons(self) -> Node:
        """One, or several in a row as in 1 < x < 3."""
        left = self.chain()
        found = []
        while self.next.kind in COMPARISONS:
            sign = self.take().kind
            right = self.chain()
            found.append(Node(sign, children=(left, right)))
            left = right
        if self.next.kind in ("=", "!="):
            fix = "write >= to act when the left side rises to the right, or <= when it falls to it"
            raise self.fail(self.next, f"A condition cannot use {self.next.kind}: {fix}")
        if found:
            return Node("and", children=tuple(found)) if len(found) > 1 else found[0]
        if self.next.kind in ("end", ")", ",") or self._is_word("and") or self._is_word("or"):
            raise self.fail(self.next, "A comparison is missing: write one such as pest >= 250")
        raise self.unexpected()


def _check_size(text: str, what: str, example: str) -> None:
    if len(text) > MAX_LENGTH:
        raise InputError(f"The {what} has {len(text)} characters; the limit is {MAX_LENGTH}.")
    if not text.strip():
        raise InputError(f"The {what} is empty: type one, such as {example}.")


def _whole(parser: _Parser, tree: Node) -> Node:
    if parser.next.kind != "end":
        raise parser.unexpected()
    return tree


@lru_cache(maxsize=4096)
def parse(text: str) -> Node:
    _check_size(text, "formula", "a*x - b*x*y")
    parser = _Parser(text)
    return _whole(parser, parser.chain())


@lru_cache(maxsize=1024)
def parse_condition(text: str) -> Node:
    _check_size(text, "condition", "pest >= 250")
    parser = _Parser(text)
    return _whole(parser, parser.joined())


def walk(node: Node) -> Iterator[Node]:
    yield node
    for child in node.children:
        yield from walk(child)


def _is_operator(node: Node) -> bool:
    return node.kind == "apply" and node.text in (RATE, SUM, INTEGRAL)


def names_in(tree: Node) -> tuple[str, ...]:
    """Variables, definitions, families, indices, parameters and t, in the order in which they first appear."""
    named = (node for node in walk(tree) if node.kind in ("name", "member", "apply") and not _is_operator(node))
    return tuple(dict.fromkeys(node.text for node in named if node.text != PI))


def checked_name(typed: str) -> str:
    """The plain form of a name that a variable, a definition or a parameter can have."""
    name = plain_name(typed)
    if not re.fullmatch(rf"[A-Za-z][A-Za-z0-9_]{{0,{MAX_NAME - 1}}}", name):
        rule = f"use up to {MAX_NAME} Latin or Greek letters, digits and _, with a letter first"
        raise InputError(f"{quoted(typed)} cannot be a name: {rule}.")
    if name in (TIME, PI, *FUNCTIONS):
        raise InputError(f"{name} already has a meaning in formulas: choose another name.")
    return name
