"""Formulas as papers print them, rewritten as the parser takes them: r S(t) (1 - N/K) is r*S*(1 - N/K)."""

from collections.abc import Collection, Mapping
from itertools import pairwise

from ..errors import InputError
from .syntax import FUNCTIONS, GREEK, MAX_LENGTH, RATE, SWITCHES, TIME, Token, tokens_in

LONGEST_FACTOR = 2
"""Letters. A longer name hard against a bracket, such as tan or abs, is taken to be meant as a function."""
_VALUE_ENDS = ("number", "name", "raised", ")")
_CALLED = (*FUNCTIONS, *SWITCHES, RATE)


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


def _without_arguments(text: str, arguments: Mapping[str, tuple[str, ...]]) -> str:
    tokens = tokens_in(text)
    cuts = []
    for index, token in enumerate(tokens[:-1]):
        inside = _in_brackets(tokens, index + 1) if token.kind == "name" and token.text in arguments else None
        if inside is None:
            continue
        own = arguments[token.text]
        written = _without_arguments(text[inside[0].start : inside[-1].end], arguments) if inside else ""
        if tuple(one.text for one in tokens_in(written)[:-1] if one.kind != ",") in (own, (TIME,)):
            cuts.append((token.end, tokens[index + len(inside) + 2].end, ""))
        elif own != (TIME,) and tokens[index + 1].start == token.end:
            usual = f"{token.text}({', '.join(own)})"
            raise InputError(f"{usual} can be used only with those arguments: define another name for this one.")
    outermost = [cut for cut in cuts if not any(other[0] < cut[0] and cut[1] <= other[1] for other in cuts)]
    return _spliced(text, outermost)


def _looks_like_a_call(tokens: list[Token], index: int, known: Collection[str]) -> bool:
    name = tokens[index]
    if name.kind != "name" or tokens[index + 1].kind != "(":
        return False
    inside = [token.text for token in _in_brackets(tokens, index + 1) or ()]
    is_lagged = name.text in known and inside[:2] == [TIME, "-"]
    stem = name.text.rstrip("0123456789").partition("_")[0]
    is_word = len(stem) > LONGEST_FACTOR and stem not in GREEK.values() and name.text not in known
    touches = name.end == tokens[index + 1].start
    return name.text in _CALLED or (touches and (is_word or is_lagged or len(inside) == 1))


def _with_stars(text: str, known: Collection[str]) -> str:
    tokens = tokens_in(text)
    divides = [False]  # for each open bracket: is the present factor a divisor?
    stars = []
    for index, (token, following) in enumerate(pairwise(tokens)):
        if token.kind == "(":
            divides.append(False)
        elif token.kind == ")" and len(divides) > 1:
            divides.pop()
        if token.kind not in _VALUE_ENDS:
            continue
        if following.kind in ("+", "-", "*", "/", ","):
            divides[-1] = following.kind == "/"
        elif following.kind in ("name", "(") and token.text not in FUNCTIONS:
            if _looks_like_a_call(tokens, index, known):
                continue
            if divides[-1]:
                raise InputError("A product after / can be read in two ways: write a/(b c), or (a/b) c.")
            stars.append((token.end, following.start, "*"))
    return _spliced(text, stars)


def as_formula(printed: str, arguments: Mapping[str, tuple[str, ...]]) -> str:
    """`arguments` holds, for each variable and definition, what it is a function of. Bad syntax is left as it is."""
    text = printed.strip().rstrip(",;").rstrip()
    if len(text) > MAX_LENGTH:
        return text
    text = text.removesuffix(".") if not text[-2:-1].isdigit() else text
    return _with_stars(_without_arguments(text, arguments), arguments)
