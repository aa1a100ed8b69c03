"""A rate with wiener terms, as a rate without them and the size of its noise."""

from collections.abc import Collection
from dataclasses import replace
from typing import NamedTuple

from ....engine.errors import InputError
from ....engine.formulas.syntax import Node, names_in
from .translation import ONE, ZERO


class Split(NamedTuple):
    drift: Node
    noise: Node


def _sum(signs: str, terms: list[Node]) -> Node:
    kept = [(sign, term) for sign, term in zip(signs, terms, strict=True) if term != ZERO]
    if not kept:
        return ZERO
    (sign, first), *later = kept
    first = first if sign == "+" else Node("neg", children=(first,))
    return Node("+", "".join(sign for sign, _ in later), (first, *(term for _, term in later))) if later else first


def _with_factor(product: Node, place: int, factor: Node) -> Node:
    before, after = product.children[:place], product.children[place + 1 :]
    if factor == ZERO:
        return ZERO
    if factor != ONE or not before:
        return replace(product, children=(*before, factor, *after))
    signs = product.text[: place - 1] + product.text[place:]
    return Node("*", signs, (*before, *after)) if signs else before[0]


def _linear(tree: Node, wiener: str) -> Split:
    holding = [place for place, child in enumerate(tree.children) if wiener in names_in(child)]
    if not holding:
        return Split(ZERO, ONE) if tree == Node("name", wiener) else Split(tree, ZERO)
    if tree.kind in ("+", "neg"):
        signs = "-" if tree.kind == "neg" else "+" + tree.text
        parts = [_linear(child, wiener) for child in tree.children]
        return Split(_sum(signs, [part.drift for part in parts]), _sum(signs, [part.noise for part in parts]))
    place = holding[0]
    if tree.kind == "*" and len(holding) == 1 and ("*" + tree.text)[place] == "*":
        return Split(*(_with_factor(tree, place, part) for part in _linear(tree.children[place], wiener)))
    raise InputError(f"The wiener {wiener} must be a factor of its term, as in sigma*x*{wiener}.")


def without_noise(rate: Node, wieners: Collection[str]) -> Split:
    """Independent terms add up to one, whose variance is the sum of theirs."""
    sizes = []
    for wiener in wieners:
        rate, size = _linear(rate, wiener)
        if not set(wieners).isdisjoint(names_in(size)):
            raise InputError(f"The wiener {wiener} multiplies another, which is no noise in Itô's sense: remove one.")
        sizes.append(size)
    if len(sizes) < 2:
        return Split(rate, next(iter(sizes), ZERO))
    squares = [Node("^", children=(size, Node("number", "2"))) for size in sizes]
    return Split(rate, Node("call", "sqrt", (_sum("+" * len(squares), squares),)))
