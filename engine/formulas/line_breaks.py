"""Typeset formulas that are too wide for a page, cut into lines. Widths are estimates, in ems."""

import math
from collections.abc import Iterable, Sequence
from xml.etree.ElementTree import Element

from .mathml import mathml
from .syntax import Node
from .typeset import (
    RELATIONS,
    ends_in_a_sum,
    function_latex,
    integral_signs,
    is_integral,
    is_sum,
    needs_brackets,
    sum_sign,
    times,
    tree_latex,
)

_LETTER, _CAPITAL, _SPACED_SIGN, _SCRIPT = 0.53, 0.8, 1.3, 0.8


def _width(part: Element) -> float:
    inner = [_width(child) for child in part]
    text = part.text or ""
    match part.tag:
        case "mfrac" | "mover" | "munder":
            return max(inner) + 0.25
        case "msub" | "msup" | "msubsup":
            return inner[0] + _SCRIPT * max(inner[1:])
        case "mtable":
            return sum(max(map(_width, column)) + 1 for column in zip(*part, strict=True))
        case "mspace":
            return float(part.attrib["width"].removesuffix("em"))
        case "msqrt":
            return sum(inner) + 1
        case "mo":
            return _SPACED_SIGN if text in "+−=<>≤≥≠×…∑∫" else 0.7
    return sum(inner) + sum(_CAPITAL if letter.isupper() or letter in "mw" else _LETTER for letter in text)


def width(latex: str) -> float:
    return _width(mathml(latex))


def enclosed(opening: str, inside: Sequence[str], closing: str) -> list[str]:
    """Brackets that grow cannot span lines."""
    if len(inside) == 1:
        return [f"\\left{opening}{inside[0]}\\right{closing}"]
    return [f"\\Bigl{opening}{inside[0]}", *inside[1:-1], f"{inside[-1]}\\Bigr{closing}"]


def led_by(sign: str, following: Sequence[str]) -> list[str]:
    return [sign + following[0], *following[1:]]


def ended_by(leading: Sequence[str], sign: str) -> list[str]:
    return [*leading[:-1], leading[-1] + sign]


def listed(items: Sequence[Sequence[str]], between: str = ",\\ ") -> list[str]:
    return [piece for item in items[:-1] for piece in ended_by(item, between)] + list(items[-1])


def _within(node: Node, below: int, widest: float) -> list[str]:
    inside = pieces(node, widest)
    return enclosed("(", inside, ")") if needs_brackets(node, below) else inside


def _product(factors: Sequence[Node], widest: float) -> list[str]:
    found: list[str] = []
    for number, factor in enumerate(factors):
        more = _within(factor, 4 if number < len(factors) - 1 and ends_in_a_sum(factor) else 2, widest)
        if len(more) > 1 and len(factors) > 1 and factor.kind == "*" and "/" in factor.text:
            more = enclosed("(", more, ")")  # or the next factor would seem to divide too
        found += led_by(times(more[0]), more) if found else more
    return found


def pieces(node: Node, widest: float = math.inf) -> list[str]:
    """Its LaTeX, cut wherever a line may end, but no further than it takes for each piece to fit."""
    whole = tree_latex(node)
    if widest == math.inf or width(whole) <= widest:
        return [whole]
    children = node.children
    match node.kind:
        case "neg":
            return led_by("-", _within(children[0], 2, widest))
        case "+":
            later = zip(node.text, children[1:], strict=True)
            terms = (led_by(f" {sign} ", _within(child, 2, widest)) for sign, child in later)
            return pieces(children[0], widest) + [piece for term in terms for piece in term]
        case "*":
            signed = list(zip("*" + node.text, children, strict=True))
            above, below = ([child for sign, child in signed if sign == wanted] for wanted in "*/")
            if not below:
                return _product(above, widest)
            divisor = pieces(below[0], widest) if len(below) == 1 else _product(below, widest)
            is_bare = len(below) == 1 and not needs_brackets(below[0], 3)
            dividend = _product(above, widest)
            dividend = enclosed("(", dividend, ")") if ends_in_a_sum(above[-1]) else dividend
            return dividend + led_by("/", divisor if is_bare else enclosed("(", divisor, ")"))
        case "^":
            return ended_by(enclosed("(", pieces(children[0], widest), ")"), f"^{{{tree_latex(children[1])}}}")
        case "apply" if is_sum(node):
            return led_by(sum_sign(node), _within(children[0], 2, widest))
        case "apply" if is_integral(node):
            before, after = integral_signs(node)
            return ended_by(led_by(before, _within(children[0], 2, widest)), after)
        case "call":
            inside = listed([pieces(child, widest) for child in children], ", ")
            if node.text == "abs":
                return enclosed("|", inside, "|")
            if node.text == "sqrt":
                return ended_by(enclosed("(", inside, ")"), "^{1/2}")
            return led_by(function_latex(node.text), enclosed("(", inside, ")"))
        case "and" | "or":
            parts = [
                enclosed("(", pieces(one, widest), ")") if one.kind == "or" else pieces(one, widest) for one in children
            ]
            return listed(parts, f" \\text{{ {node.kind} }} ")
        case "<" | ">" | "<=" | ">=":
            return pieces(children[0], widest) + led_by(f" {RELATIONS[node.kind]} ", pieces(children[1], widest))
    return [whole]


def lines_of_at_most(widest: float, cut: Iterable[str]) -> list[str]:
    lines: list[str] = []
    used = math.inf
    for piece in cut:
        size = width(piece)
        if used + size <= widest:
            lines[-1] += piece
            used += size
            continue
        # A new line would hide a product, and make a sign look like that of a first term.
        if lines and piece.startswith(("\\,", " \\cdot ")):
            piece = " \\times " + piece.removeprefix("\\,").removeprefix(" \\cdot ")
        lines.append("{}" + piece if lines and piece.startswith(" ") else piece)
        used = size
    return lines
