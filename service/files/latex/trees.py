"""Building the trees of formulas and conditions from their parts."""

import re

from ....engine.errors import InputError
from ....engine.formulas.syntax import (
    COMPARISONS,
    MAX_DEPTH,
    FormulaError,
    Node,
    parse,
    parse_condition,
)
from ....engine.formulas.typeset import plain
from .source import LatexError
from .vocabulary import Vocabulary

ONE = Node("number", "1")


def name_node(name: str) -> Node:
    return Node("name", name)


def negated(node: Node) -> Node:
    return node.children[0] if node.kind == "neg" else Node("neg", children=(node,))


def terms_of(node: Node) -> list[tuple[str, Node]]:
    """Each with its sign."""
    signed = zip("+" + node.text, node.children, strict=True) if node.kind == "+" else [("+", node)]
    return [("-+"[sign == "-"], term.children[0]) if term.kind == "neg" else (sign, term) for sign, term in signed]


def sum_of(terms: list[tuple[str, Node]]) -> Node:
    (sign, first), *rest = terms
    first = negated(first) if sign == "-" else first
    return Node("+", "".join(sign for sign, _ in rest), (first, *(term for _, term in rest))) if rest else first


def factors_of(node: Node) -> list[tuple[str, Node]]:
    return list(zip("*" + node.text, node.children, strict=True)) if node.kind == "*" else [("*", node)]


def product_of(factors: list[tuple[str, Node]]) -> Node:
    flat: list[tuple[str, Node]] = []
    for sign, factor in factors:
        is_scale = sign == "*" and factor.kind == "number" and factor.text.startswith("1e")
        if is_scale and flat and flat[-1][0] == "*" and re.fullmatch(r"[\d.]+", plain(flat[-1][1])):
            flat[-1] = "*", Node("number", flat[-1][1].text + factor.text[1:])
        else:
            flat += factors_of(factor) if sign == "*" else [(sign, factor)]
    flat = flat if flat and flat[0][0] == "*" else [("*", ONE), *flat]
    return Node("*", "".join(sign for sign, _ in flat[1:]), tuple(one for _, one in flat)) if flat[1:] else flat[0][1]


def all_of(conditions: list[Node], word: str = "and") -> Node:
    flat = [part for one in conditions for part in (one.children if one.kind == word else (one,))]
    return Node(word, children=tuple(flat)) if len(flat) > 1 else flat[0]


def written(node: Node, start: int) -> str:
    """As it would be typed, and held to the same limits."""
    text = plain(node)
    try:
        (parse_condition if node.kind in ("and", "or", *COMPARISONS) else parse)(text)
    except InputError as error:
        raise LatexError(f"{error.problem}." if isinstance(error, FormulaError) else error.text, start) from None
    return text


def are_opposite(one: Node, other: Node) -> bool:
    """But for where the two sides are equal."""
    if one.kind not in COMPARISONS or other.kind not in COMPARISONS:
        return False
    return one.children == (other.children[::-1] if one.kind[0] == other.kind[0] else other.children)


def by_cases(cases: list[tuple[Node, Node | None]], vocabulary: Vocabulary, start: int) -> Node:
    """Values with their conditions. The last needs none."""
    *earlier, (node, last) = cases
    conditions = [condition for _, condition in earlier if condition]
    if not earlier or len(conditions) < len(earlier) or len(cases) > MAX_DEPTH:
        raise LatexError(f"Write 2 to {MAX_DEPTH} cases, each but the last with its condition.", start)
    if last and not (len(conditions) == 1 and are_opposite(conditions[0], last)):
        vocabulary.note(plain(last), f"The case {plain(last)} is taken to hold whenever no earlier case does.")
    for (value, _), condition in zip(earlier[::-1], conditions[::-1], strict=True):
        node = Node("if", children=(condition, value, node))
    return node
