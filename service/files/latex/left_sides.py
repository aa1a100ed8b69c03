"""What an equation states, told from its left side: a rate, a pulse, a next generation or something else."""

import re
from dataclasses import dataclass, replace

from .tokens import NAMES, RELATIONS, MathToken, Tokens, closing_of, outermost, spelled, split

RATE, DIFFERENTIAL, NEW_VALUE, CHANGE, NEXT, PAST = "rate", "differential", "new value", "change", "next", "past"
FLOWS, JUMPS = (RATE, DIFFERENTIAL), (NEW_VALUE, CHANGE)
_JUST_AFTER = re.compile(r"(?:\^\{\+\}|_\{\+\}|\+0?)\(?$")
_ONE_LATER = re.compile(r"([tnk])\+1")


@dataclass(frozen=True)
class Movement:
    kind: str
    subject: Tokens
    """The variable's symbol."""
    time: Tokens = ()
    """The nT of x(nT^+), or the n of x_{n+1}."""


def with_d_apart(tokens: Tokens) -> list[MathToken]:
    """An upright dx is two letters all the same."""
    if not (tokens and tokens[0].kind == "word" and len(tokens[0].text) == 2 and tokens[0].text[0] == "d"):
        return list(tokens)
    return [*(replace(tokens[0], kind="letter", text=letter) for letter in tokens[0].text), *tokens[1:]]


def symbol_and_argument(tokens: Tokens) -> tuple[Tokens, Tokens | None]:
    """x and t of x(t)."""
    opening = next((place for place, token in enumerate(tokens) if token.kind == "("), None)
    if opening is None or closing_of(tokens, opening) != len(tokens) - 1:
        return tokens, None
    return tokens[:opening], tokens[opening + 1 : -1]


def is_symbol(tokens: Tokens) -> bool:
    """Perhaps of several letters."""
    is_plain = all(token.kind in (*NAMES, "number", "_", "^", "accent") for token in tokens)
    return bool(tokens) and tokens[0].kind in (*NAMES, "accent") and is_plain


def _in_time(tokens: Tokens) -> Tokens | None:
    """The x of x, x(t) and (x(t))."""
    symbol, argument = symbol_and_argument(tokens)
    if argument and not symbol:
        symbol, argument = symbol_and_argument(argument)
    return symbol if is_symbol(symbol) and (argument is None or spelled(argument) == "t") else None


def rate_of(tokens: Tokens) -> Tokens | None:
    """The variable whose derivative in t this is."""
    if not tokens:
        return None
    first = tokens[0]
    if first.kind == "frac" and spelled(first.parts[1]) == "dt":
        above = with_d_apart(first.parts[0])
        if not (above and above[0].is_letter("d")):
            return None
        return _in_time([*above[1:], *tokens[1:]]) if len(above) == 1 or spelled(tokens[1:]) in ("", "(t(") else None
    if first.kind == "accent" and first.text == "dot":
        return _in_time([*first.parts[0], *tokens[1:]])
    if len(primes := outermost(tokens, "'")) == 1:
        return _in_time([*tokens[: primes[0]], *tokens[primes[0] + 1 :]])
    above, *below = split(with_d_apart(tokens), "/")
    is_quotient = list(map(spelled, below)) == ["dt"] and above and above[0].is_letter("d")
    return _in_time(above[1:]) if is_quotient else None


def _jump(tokens: Tokens) -> Movement | None:
    if tokens[0].is_letter("Delta"):
        if spelled(tokens[-2:]).startswith("|_{t="):
            return Movement(CHANGE, subject, tokens[-1].parts[0][2:]) if (subject := _in_time(tokens[1:-2])) else None
        symbol, argument = symbol_and_argument(tokens[1:])
        return Movement(CHANGE, symbol, argument or ()) if is_symbol(symbol) else None
    if len(terms := split(tokens, "-")) == 2 and all(terms):
        after, before = _jump(terms[0]), symbol_and_argument(terms[1])
        is_a_change = after and after.kind == NEW_VALUE and spelled(after.subject) == spelled(before[0])
        is_at_once = after and spelled(before[1] or ()).removesuffix("^{-}") == spelled(after.time)
        return replace(after, kind=CHANGE) if after and is_a_change and is_at_once else None
    symbol, argument = symbol_and_argument(tokens)
    if not is_symbol(symbol):
        return None
    if len(unmarked := [token for token in symbol if spelled([token]) != "^{+}"]) < len(symbol):
        return Movement(NEW_VALUE, unmarked, argument or ())
    if argument and _JUST_AFTER.search(spelled(argument)) and not re.match(r"0|t_\{0\}", spelled(argument)):
        is_marked_within = spelled(argument[-1:]) in ("(", "0")
        time = [*argument[:-2], *argument[-1:]] if argument[-1].kind == ")" else argument[: -1 - is_marked_within]
        is_bracketed = time and time[0].kind == "(" and closing_of(time, 0) == len(time) - 1
        return Movement(NEW_VALUE, symbol, time[1:-1] if is_bracketed else time)
    return None


def _next(tokens: Tokens) -> Movement | None:
    if tokens[0].kind == "next":
        return Movement(NEXT, tokens[1:]) if is_symbol(tokens[1:]) else None
    symbol, argument = symbol_and_argument(tokens)
    if not is_symbol(symbol):
        return None
    if argument and _ONE_LATER.fullmatch(spelled(argument)):
        return Movement(NEXT, symbol, argument[:1])
    if argument is None and symbol[-1].kind == "_":
        subscript = symbol[-1].parts[0]
        if _ONE_LATER.fullmatch(spelled(last := split(subscript, ",")[-1])):
            own = [replace(symbol[-1], parts=(subscript[: -len(last) - 1],))] if len(subscript) > len(last) else []
            return Movement(NEXT, [*symbol[:-1], *own], last[:1])
    return None


def spells_out(left: Movement, tokens: Tokens) -> bool:
    """They are the x(t^+) - x(t) that Δx stands for."""
    other = _jump(tokens) if tokens and left.kind == CHANGE and not tokens[0].is_letter("Delta") else None
    return other is not None and other.kind == CHANGE and spelled(other.subject) == spelled(left.subject)


def left_of(tokens: Tokens) -> Movement | None:
    """Of an equation that moves a variable. Otherwise nothing."""
    relations = outermost(tokens, *RELATIONS)
    if not relations or relations[0] == 0:
        return None
    left, sign, right = tokens[: relations[0]], tokens[relations[0]].kind, tokens[relations[0] + 1 :]
    if sign == "to":
        return Movement(NEW_VALUE, subject) if (subject := _in_time(left)) else None
    if sign != "=":
        return None
    if subject := rate_of(left):
        return Movement(RATE, subject)
    d, *rest = with_d_apart(left)
    if d.is_letter("d") and (subject := _in_time(rest)) and re.search(r"dt|d[WB]", spelled(right)):
        return Movement(DIFFERENTIAL, subject)
    return _jump(left) or _next(left)
