"""Formulas as papers print them, rewritten as the parser takes them: r S(t) (1 - N/K) is r*S*(1 - N/K)."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from itertools import pairwise

from ..errors import InputError
from .syntax import (
    COMPARISONS,
    FUNCTIONS,
    INTEGRAL,
    MAX_LENGTH,
    RATE,
    SUM,
    SWITCHES,
    TIME,
    Token,
    is_time_with_unit,
    is_word,
    tokens_in,
)

SHORTEST_SUM = 3
"""In tokens: 2 + t."""
_VALUE_ENDS = ("number", "name", "member", "raised", ")")
_NAMED = ("name", "member")
_JOINS = frozenset(("and", "or"))
_CALLED = (*FUNCTIONS, *SWITCHES, RATE)
_EQUATION_NUMBER = re.compile(r"\((?:[A-Z]\.?)?\d{1,3}(?:\.\d{1,3}){0,2}[a-z]?\)$")
_SET_APART = ("  ", "\t", ",", ", ", ";", "; ", ". ")


def _spliced(text: str, changes: list[tuple[int, int, str]]) -> str:
    for start, end, new in sorted(changes, reverse=True):
        text = text[:start] + new + text[end:]
    return text


def renamed(text: str, names: Mapping[str, str]) -> str:
    found = (token for token in tokens_in(text) if token.kind == "name" and token.text in names)
    return _spliced(text, [(token.start, token.end, names[token.text]) for token in found])


def names_mentioned(text: str) -> set[str]:
    return {token.text for token in tokens_in(text) if token.kind == "name"}


def _in_brackets(tokens: list[Token], opening: int) -> list[Token] | None:
    depth = 0
    for index in range(opening, len(tokens)):
        depth += (tokens[index].kind == "(") - (tokens[index].kind == ")")
        if depth == 0:
            return tokens[opening + 1 : index] if index > opening else None
    return None


@dataclass(frozen=True)
class Subscripts:
    """What tells a member, K[i], from a product, a[x + y]."""

    families: Collection[str] = ()
    indices: Collection[str] = ()

    def _is_member(self, name: Token, opening: Token, inside: list[Token], known: Collection[str]) -> bool:
        if name.text in self.families:
            return True
        if name.text in (*_CALLED, SUM, INTEGRAL, *_JOINS, *known, *self.indices) or name.end != opening.start:
            return False
        kinds = [token.kind for token in inside]
        names = {token.text for token in inside if token.kind == "name"}.difference(_CALLED)
        is_a_neighbour = kinds in (["name", "+", "number"], ["name", "-", "number"]) and names.isdisjoint(
            (*known, TIME)
        )
        return kinds == ["number"] or (bool(self.indices) and (is_a_neighbour or names.issubset(self.indices)))

    def tokens(self, text: str, known: Collection[str]) -> list[Token]:
        """A member is one token, with its family's name as its text."""
        tokens = tokens_in(text)
        found = []
        position = 0
        while position < len(tokens):
            token = tokens[position]
            is_square = token.kind == "name" and text[tokens[position + 1].start :][:1] == "["
            inside = _in_brackets(tokens, position + 1) if is_square else None
            if inside and self._is_member(token, tokens[position + 1], inside, known):
                position += len(inside) + 2
                token = Token("member", token.text, token.start, tokens[position].end)
            found.append(token)
            position += 1
        return found


NO_SUBSCRIPTS = Subscripts()


def _without_equation_number(text: str) -> str:
    number = _EQUATION_NUMBER.search(text)
    before = text[: number.start()] if number else ""
    if not before.endswith(_SET_APART):
        return text
    kinds = [token.kind for token in tokens_in(before.rstrip(" \t,;."))[:-1]]
    is_complete = kinds and kinds[-1] in _VALUE_ENDS and kinds.count("(") == kinds.count(")")
    return before.rstrip() if is_complete else text


def _end_of_power(tokens: list[Token], first: int) -> int | None:
    """The index after a power that begins at `first`, if one does."""
    if tokens[first].kind == "raised":
        return first + 1
    if tokens[first].kind != "^" or tokens[first + 1].kind == "end":
        return None
    inside = _in_brackets(tokens, first + 1)
    return first + 2 if inside is None else first + len(inside) + 3


def _with_powers_last(text: str, known: Collection[str], subscripts: Subscripts) -> str:
    """x^2(t) is x(t)^2."""
    tokens = subscripts.tokens(text, known)
    moves = []
    for index, token in enumerate(tokens[:-1]):
        opening = _end_of_power(tokens, index + 1) if token.kind in _NAMED and token.text in known else None
        inside = _in_brackets(tokens, opening) if opening else None
        if opening and inside and [one.text for one in inside[:2]] in ([TIME], [TIME, "-"]):
            power = text[token.end : tokens[opening - 1].end]
            end = tokens[opening + len(inside) + 1].end
            moves.append((token.end, end, text[tokens[opening].start : end] + power))
    return _spliced(text, moves)


def _check_factor(inside: list[Token] | None) -> None:
    """Nobody puts a lone t or a lone number in brackets to multiply by it."""
    if not inside or len(inside) > 1:
        return
    if inside[0].text == TIME:
        raise InputError("(t) can follow only a variable or a definition: remove it, or write *t to multiply by time.")
    if inside[0].kind == "number":
        number = inside[0].text
        raise InputError(f"({number}) looks like the equation's number: remove it, or write *{number} to multiply.")


def _without_arguments(text: str, arguments: Mapping[str, tuple[str, ...]], subscripts: Subscripts) -> str:
    tokens = subscripts.tokens(text, arguments)
    cuts = []
    for index, token in enumerate(tokens[:-1]):
        inside = _in_brackets(tokens, index + 1) if token.kind in _NAMED and token.text in arguments else None
        if inside is None:
            continue
        own = arguments[token.text]
        written = _without_arguments(text[inside[0].start : inside[-1].end], arguments, subscripts) if inside else ""
        if tuple(one.text for one in tokens_in(written)[:-1] if one.kind != ",") in (own, (TIME,)):
            cuts.append((token.end, tokens[index + len(inside) + 2].end, ""))
        elif own != (TIME,) and tokens[index + 1].start == token.end:
            usual = f"{token.text}({', '.join(own)})"
            raise InputError(f"{usual} can be used only with those arguments: define another name for this one.")
    outermost = [cut for cut in cuts if not any(other[0] < cut[0] and cut[1] <= other[1] for other in cuts)]
    return _spliced(text, outermost)


def _looks_like_a_call(tokens: list[Token], index: int, known: Collection[str]) -> bool:
    name = tokens[index]
    if name.kind not in _NAMED or tokens[index + 1].kind != "(":
        return False
    held = _in_brackets(tokens, index + 1) or ()
    inside = [token.text for token in held]
    telling = {SUM: "member", INTEGRAL: ","}.get(name.text)
    if name.text not in known and any(token.kind == telling for token in held):
        return True
    is_at_a_time = name.text in known and TIME in (inside if len(inside) <= SHORTEST_SUM else inside[:1])
    touches = name.end == tokens[index + 1].start
    if name.kind == "member":
        return touches and is_at_a_time
    is_a_function = is_word(name.text) and name.text not in known  # such as tan
    return name.text in _CALLED or (touches and (is_a_function or is_at_a_time or len(inside) == 1))


def _may_be_a_unit(number: Token, name: Token, names: Collection[str] | None) -> bool:
    if name.kind == "member":
        return False
    is_unknown_word = names is not None and is_word(name.text) and name.text not in (*names, *_CALLED, SUM, INTEGRAL)
    return is_time_with_unit(number, name) or (number.kind == "number" and is_unknown_word)


def _with_stars(text: str, known: Collection[str], names: Collection[str] | None, subscripts: Subscripts) -> str:
    tokens = subscripts.tokens(text, known)
    divides = [False]  # for each open bracket: is the present factor a divisor?
    stars = []
    for index, (token, following) in enumerate(pairwise(tokens)):
        if token.kind == "(":
            divides.append(False)
        elif token.kind == ")" and len(divides) > 1:
            divides.pop()
        if token.kind not in _VALUE_ENDS:
            continue
        if following.kind in ("+", "-", "*", "/", ",", *COMPARISONS):
            divides[-1] = following.kind == "/"
        elif (
            following.kind in (*_NAMED, "(")
            and token.text not in FUNCTIONS
            and _JOINS.isdisjoint((token.text, following.text))
        ):
            if _looks_like_a_call(tokens, index, known) or _may_be_a_unit(token, following, names):
                continue
            _check_factor(_in_brackets(tokens, index + 1))
            if divides[-1]:
                raise InputError("A product after / can be read in two ways: write a/(b c), or (a/b) c.")
            stars.append((token.end, following.start, "*"))
    return _spliced(text, stars)


def as_formula(
    printed: str,
    arguments: Mapping[str, tuple[str, ...]],
    names: Collection[str] | None = None,
    subscripts: Subscripts = NO_SUBSCRIPTS,
) -> str:
    """`arguments` holds, for each variable and definition, what it is a function of. Bad syntax is left as it is.

    Given all the `names` that there are so far, a number times any other word is left too: it may be 250 aphids.
    """
    if len(printed.strip()) > MAX_LENGTH:
        return printed.strip()
    text = _without_equation_number(printed.strip().rstrip(",;")).rstrip(",;").rstrip()
    text = text.removesuffix(".") if not text[-2:-1].isdigit() else text
    text = _without_arguments(_with_powers_last(text, arguments, subscripts), arguments, subscripts)
    return _with_stars(text, arguments, names, subscripts)


def as_printed(formula: str) -> str:
    """On one line, and such that `as_formula` reads it as the parser does: x (t - tau) would be a product."""
    text = " ".join(formula.split())
    pairs = (pair for pair in pairwise(tokens_in(text)) if pair[0].kind in ("name", ")") and pair[1].kind == "(")
    return _spliced(text, [(one.end, other.start, "") for one, other in pairs if one.text.lower() not in _JOINS])
