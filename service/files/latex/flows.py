"""The equations that hold between pulses: rates, their noise, and the regions in which each holds."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

from ....engine.formulas.syntax import TIME, Node, names_in, parse
from ....engine.systems.equations.families import family_of, subscript_of
from .declarations import Declarations
from .formulas import DT, DW, Reader
from .layout import Clause, Statement
from .left_sides import DIFFERENTIAL
from .schedules import counter_in, within_each_period
from .source import LatexError
from .tokens import spelled
from .trees import all_of, by_cases, factors_of, name_node, product_of, sum_of, terms_of, written

_ALWAYS = re.compile(r"t>=?(?:0|t_\{0\})|tin[\[(]0,\+?\\infty\(|tinR\S*")
_POSITIVE = re.compile(r"\w(?:_\{\w+\})?(?:\(t\()?>=?0")
_UP_TO = re.compile(r"tin[\[(]0,([\d.]+)[\[(]|0<=?t<=?([\d.]+)")
Conditions = Mapping[Statement, list[Clause]]


def holds_always(clause: Clause) -> bool:
    return clause.lead != "if" and bool(_ALWAYS.fullmatch(spelled(clause.tokens)))


def sharers(
    statements: list[Statement], conditions: Conditions, keys: Mapping[Statement, str]
) -> dict[Statement, Statement]:
    """Authors put one condition beside several lines. For each statement, the one that has its condition."""
    marked = [place for place, one in enumerate(statements) if conditions[one]]
    if not marked:
        raise LatexError("When does this hold? Add a condition, such as t = nT or x = ET.", statements[0].start)
    leads, trails = marked[0] == 0, marked[-1] == len(statements) - 1
    found = {}
    for place, statement in enumerate(statements):
        before = [other for other in marked if other <= place][-1:] if leads or not trails else []
        after = [other for other in marked if other >= place][:1] if trails or not leads else []
        spans = {other: statements[min(other, place) : max(other, place) + 1] for other in (*before, *after)}
        fitting = [other for other, span in spans.items() if len({keys[one] for one in span}) == len(span)]
        if len(fitting) != 1:
            raise LatexError("It is unclear when this holds: put its condition beside it.", statement.start)
        found[statement] = statements[fitting[0]]
    return found


def _coefficient(node: Node, differential: str, start: int) -> Node | None:
    if node == name_node(differential):
        return Node("number", "1")
    terms = []
    for sign, term in terms_of(node):
        factors = factors_of(term)
        holding = [place for place, (_, one) in enumerate(factors) if any(map(_is_differential, names_in(one)))]
        if (
            len(holding) != 1
            or factors[holding[0]][0] == "/"
            or factors[holding[0]][1].kind not in ("name", "+", "neg")
        ):
            raise LatexError("Each term of this equation needs one dt, or one dW.", start)
        _, held = factors.pop(holding[0])
        if held == name_node(differential):
            terms.append((sign, product_of(factors)))
        elif held.kind != "name" and (inner := _coefficient(held, differential, start)):
            terms.append((sign, product_of([*factors, ("*", inner)])))
    return sum_of(terms) if terms else None


def _without_repeats(formulas: dict[str, str]) -> dict[str, str]:
    """A member that only repeats its family's formula needs none."""
    shared = {family_of(key): text for key, text in formulas.items() if subscript_of(key).isidentifier()}
    is_apart = {
        key: not subscript_of(key).isdigit() or shared.get(family_of(key)) != text for key, text in formulas.items()
    }
    return {key: text for key, text in formulas.items() if is_apart[key]}


def _is_differential(name: str) -> bool:
    return name == DT or name.startswith(DW)


@dataclass
class Flow:
    declarations: Declarations
    conditions: Conditions
    equations: dict[str, str] = field(default_factory=dict)
    noise: dict[str, str] = field(default_factory=dict)
    horizon: float | None = None
    regions: list[tuple[Node, int]] = field(default_factory=list)
    """Where the state is said to be between pulses, and the place at which that is said."""
    pauses: list[Clause] = field(default_factory=list)
    """Those such as t ≠ nT."""
    _wieners: set[str] = field(default_factory=set)

    def _rate(self, key: str, statement: Statement) -> Node:
        start = statement.start
        is_stochastic = statement.left.kind == DIFFERENTIAL
        node = Reader(self.declarations.vocabulary, has_differentials=is_stochastic).formula(statement.right, start)
        if not is_stochastic:
            return node
        wieners = [name for name in names_in(node) if name.startswith(DW)]
        is_own = "[" not in key or all("_{" in name for name in wieners)
        if len(wieners) > 1 or self._wieners.intersection(wieners) or not is_own or key in self.noise:
            raise LatexError(
                "Each variable can have one noise, independent of the others: give each its own dW.", start
            )
        self._wieners.update(wieners)
        if wieners and (size := _coefficient(node, wieners[0], start)):
            self.noise[key] = written(size, start)
            self.declarations.vocabulary.note("noise", "Noise is read in Itô's sense.")
        return _coefficient(node, DT, start) or Node("number", "0")

    def _in_time(self, condition: Node, start: int) -> Node:
        """A stretch of each period, such as nT < t ≤ (n + l)T, becomes a comparison with mod."""
        counter = counter_in(Node("*", children=(condition,)), {}, ()) if TIME in names_in(condition) else None
        if counter not in ("n", "k"):
            return condition
        parts = list(condition.children) if condition.kind == "and" else []
        is_stretch = [one.kind[0] for one in parts] == ["<", "<"] and parts[0].children[1] == name_node(TIME)
        if not is_stretch or parts[1].children[0] != name_node(TIME):
            raise LatexError("This stretch of time cannot be read: write one such as nT < t \\le (n + l)T.", start)
        period, begins, length = within_each_period(parts[0].children[0], parts[1].children[1], counter, start)
        shifted = TIME if begins == "0" else f"{TIME} - ({begins})"
        return Node("<", children=(parse(f"mod({shifted}, {period})"), parse(length)))

    def _region(self, clauses: list[Clause], *, is_switch: bool = False) -> Node | None:
        found = []
        for clause in clauses:
            if not is_switch and (up_to := _UP_TO.fullmatch(spelled(clause.tokens))):
                self.horizon = float(up_to[1] or up_to[2])
            elif clause.excludes:
                self.pauses.append(clause)
            elif clause.lead not in ("", "if", "for", "where"):
                raise LatexError("This belongs beside a pulse.", clause.start)
            elif not holds_always(clause) and (is_switch or not _POSITIVE.fullmatch(spelled(clause.tokens))):
                condition = Reader(self.declarations.vocabulary).condition(clause.tokens, clause.start)
                found.append(self._in_time(condition, clause.start))
        return all_of(found) if found else None

    def read(self, statements: list[Statement], keys: Mapping[Statement, str]) -> None:
        alike: dict[str, list[Statement]] = {}
        for statement in statements:
            alike.setdefault(keys[statement], []).append(statement)
        for key, same in alike.items():
            if len(same) == 1:
                region = self._region(self.conditions[same[0]])
                self.regions += [(region, self.conditions[same[0]][0].start)] if region else []
                self.equations[key] = written(self._rate(key, same[0]), same[0].start)
            else:
                self.equations[key] = self._switched(key, same, statements, keys)
        self.equations, self.noise = map(_without_repeats, (self.equations, self.noise))

    def _switched(
        self, key: str, same: list[Statement], statements: list[Statement], keys: Mapping[Statement, str]
    ) -> str:
        twice = LatexError(f"{key} has a second equation: keep one system, or say where each holds.", same[1].start)
        try:
            sharer = sharers(statements, self.conditions, keys)
        except LatexError:
            raise twice from None
        said = [self.conditions[sharer[one]] for one in same]
        regions = [self._region(clauses, is_switch=True) for clauses in said]
        is_last_said = regions[-1] or any(clause.lead == "otherwise" for clause in said[-1])
        if not all(regions[:-1]) or not is_last_said or len(set(regions)) < len(regions):
            raise twice
        if any(one.left.kind == DIFFERENTIAL for one in same):
            raise LatexError("Write a noisy variable's equation once, with its cases inside it.", same[1].start)
        cases = [(self._rate(key, one), region) for one, region in zip(same, regions, strict=True)]
        return written(by_cases(cases, self.declarations.vocabulary, same[0].start), same[0].start)
