"""Families such as x[i]: their indices, the names of their members, and a family's formula for one member."""

import operator
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import reduce

from ...errors import InputError
from ...formulas.symbolic import build
from ...formulas.syntax import SUM, TIME, Node, names_in, walk
from ...formulas.typeset import plain

RING, CLOSED, OPEN = ENDS = ("ring", "closed", "open")
MAX_INDICES, MAX_SUMMED_TERMS = 8, 5000

Places = Mapping[str, int]
"""The value of each index that has one."""

_ZERO = Node("number", "0")
_ARITHMETIC: dict[str, Callable[[float, float], float]] = {"+": operator.add, "-": operator.sub, "*": operator.mul}


@dataclass(frozen=True)
class Index:
    name: str
    count: int
    ends: str | None = None
    """What is read past them. With nothing, that is refused."""

    @property
    def places(self) -> range:
        return range(1, self.count + 1)

    def within(self, place: int) -> int | None:
        """The member that stands for this place, if any does."""
        if place in self.places:
            return place
        if self.ends == RING:
            return (place - 1) % self.count + 1
        return min(max(place, 1), self.count) if self.ends == CLOSED else None


def member(family: str, place: int | str) -> str:
    return f"{family}[{place}]"


def family_of(name: str) -> str:
    """x for x[3] and for x[i]. Any other name stays as it is."""
    return name.partition("[")[0]


def subscript_of(name: str) -> str:
    """3 for x[3], i for x[i], and otherwise nothing."""
    return name.partition("[")[2].removesuffix("]")


def _number(node: Node) -> float:
    """Of a formula or a condition without names."""
    if node.kind == "number":
        return float(node.text)
    if node.kind in ("+", "*") and "/" not in node.text:
        first, *others = map(_number, node.children)
        later = zip(node.text, others, strict=True)
        return reduce(lambda total, step: _ARITHMETIC[step[0]](total, step[1]), later, first)
    return float(build(node, lambda _: None))


class Expansion:
    """Writes formulas out for one member: x[i-1] becomes the name x[4], and i the number 5.

    Each sum becomes a name too, whose formula is in `sums`, so that the members share it.
    """

    def __init__(self, indices: Mapping[str, Index], families: Mapping[str, Index], singles: frozenset[str]) -> None:
        """`singles` are the variables and definitions that are no family."""
        self._indices = indices
        self._families = families
        self._singles = singles
        self._names_of_sums: dict[tuple[Node, tuple[tuple[str, int], ...]], str] = {}
        self.sums: dict[str, Node] = {}
        self._summed_terms = 0

    def __call__(self, node: Node, places: Places) -> Node:
        if node.kind == "member":
            return self._member(node, places)
        if node.kind == "apply" and node.text == SUM and SUM not in self._singles:
            return self._sum(node, places)
        if node.kind in ("name", "apply") and node.text in self._families:
            own = member(node.text, self._families[node.text].name)
            raise InputError(f"{node.text} is a family: write {own} for a member, or sum({own}) for all.")
        if node.kind in ("name", "apply") and node.text in self._indices:
            return self._index(node, places)
        if node.kind == "if" and self._goes_by_indices(node.children[0]):  # the other branch may read past an end
            return self(node.children[1 if _number(self(node.children[0], places)) else 2], places)
        return Node(node.kind, node.text, tuple(self(child, places) for child in node.children))

    def lists_in(self, tree: Node) -> dict[str, int]:
        """The length of each list of parameters that it reads."""
        lengths: dict[str, int] = {}
        for node in walk(tree):
            if node.kind == "member" and node.text not in self._families:
                index = self._index_in(node)
                length = index.count if index else self._place(node, {})
                lengths[node.text] = max(length, lengths.get(node.text, 0))
        return lengths

    def _goes_by_indices(self, condition: Node) -> bool:
        names = set(names_in(condition))
        return bool(names) and names <= self._indices.keys()

    def _index(self, node: Node, places: Places) -> Node:
        name = node.text
        if node.kind == "apply":
            raise InputError(f"{name} is an index, not a function: write {name}*( to multiply.")
        if name not in places:
            raise InputError(f"The index {name} has no value here: use it in a family's own formula, or in sum(...).")
        return Node("number", str(places[name]))

    def _index_in(self, node: Node) -> Index | None:
        return next((self._indices[name] for name in names_in(node.children[0]) if name in self._indices), None)

    def _place(self, node: Node, places: Places) -> int:
        written = member(node.text, plain(node.children[0]))
        for name in names_in(node.children[0]):
            if name not in self._indices:
                ways = f"list it under [indices], as in {name} = 10, or write {node.text}*( to multiply"
                raise InputError(f"In {written}, {name} is no index: {ways}.")
        place = _number(self(node.children[0], places))
        if not (abs(place) < 1e9 and place == round(place)):
            raise InputError(f"{written} would be member {place:g}: an index is a whole number.")
        return round(place)

    def _member(self, node: Node, places: Places) -> Node:
        if node.text in (*self._singles, *self._indices, TIME):
            raise InputError(f"{node.text} is no family: write {node.text}*( to multiply, or leave out the index.")
        place = self._place(node, places)
        index = self._families.get(node.text) or self._index_in(node) or Index("", min(max(place, 1), MAX_SUMMED_TERMS))
        within = index.within(place)
        if within is None and index.ends != OPEN:
            raise InputError(_past_an_end(node, place, index, places))
        if within is None:
            return _ZERO
        times = tuple(self(time, places) for time in node.children[1:])
        return Node("apply" if times else "name", member(node.text, within), times)

    def _free_indices(self, node: Node) -> set[str]:
        """Those that no sum within it runs over."""
        if node.kind == "name":
            return {node.text} & self._indices.keys()
        inner = set().union(*map(self._free_indices, node.children))
        return set() if node.kind == "apply" and node.text == SUM and len(inner) == 1 else inner

    def _sum(self, node: Node, places: Places) -> Node:
        free = self._free_indices(node.children[0])
        running = free if len(free) == 1 else free.difference(places)
        if len(node.children) != 1 or len(running) != 1:
            self(node.children[0], dict.fromkeys(self._indices, 1))  # it may have a plainer fault
            raise InputError("sum takes one formula, and runs over the one index in it: write sum(x[i]).")
        (name,) = running
        others = {other: places[other] for other in sorted(free - running)}
        key = (node, tuple(others.items()))
        if key not in self._names_of_sums:
            self._summed_terms += self._indices[name].count
            if self._summed_terms > MAX_SUMMED_TERMS:
                raise InputError(f"The sums have more than {MAX_SUMMED_TERMS:,} terms in all: use fewer members.")
            terms = tuple(self(node.children[0], others | {name: place}) for place in self._indices[name].places)
            self._names_of_sums[key] = f"{SUM} {len(self.sums) + 1}"
            self.sums[self._names_of_sums[key]] = Node("+", "+" * (len(terms) - 1), terms)
        return Node("name", self._names_of_sums[key])


def _past_an_end(node: Node, place: int, index: Index, places: Places) -> str:
    written = member(node.text, plain(node.children[0]))
    used = [name for name in names_in(node.children[0]) if name in places]
    if not used:
        return f"There is no {written}: the members run from 1{f' to {index.count}' if index.name else ''}."
    problem = f"At {used[0]} = {places[used[0]]}, {written} is {member(node.text, place)}, which is past an end"
    ends = ", ".join(ENDS[:-1]) + f" or {ENDS[-1]}"
    return f"{problem}: give that member a formula of its own, or give {index.name} its ends, which are {ends}."
