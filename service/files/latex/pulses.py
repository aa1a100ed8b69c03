"""Jumps with their conditions, as rules."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Any

from ....engine.formulas.syntax import TIME, Node, names_in, parse, walk
from ....engine.formulas.typeset import plain
from ....engine.systems.rules.rule import MAX_RULES
from .declarations import Declarations, is_of_time
from .flows import Conditions, Flow, holds_always, sharers
from .formulas import Reader
from .layout import LIMITS, Clause, Statement
from .left_sides import CHANGE
from .schedules import CounterRange, counter_in, periodic
from .source import LatexError
from .tokens import MathToken, spelled, split
from .trees import all_of, are_opposite, product_of, sum_of, terms_of, written

GENERATION = "next generation"
"""The label of [next] in our own displays."""
CUT_AFTER = 20
"""Rows, after which our own displays go on with a pulse in a new brace."""


@dataclass
class DisplayedPulse:
    conditions: list[Clause]
    jumps: dict[str, Statement] = field(default_factory=dict)
    """By key."""

    @property
    def start(self) -> int:
        return next(iter(self.jumps.values())).start


def pulses_of(
    jumps: list[Statement], conditions: Conditions, keys: Mapping[Statement, str], *, are_in_turn: bool
) -> list[DisplayedPulse]:
    """Jumps under one condition are one pulse, all from the state before it, unless the source says otherwise."""
    sharer = sharers(jumps, conditions, keys) if jumps else {}
    pulses: dict[object, DisplayedPulse] = {}
    brace, last = 0, None
    for jump in jumps:
        marked = sharer[jump]
        said = tuple((clause.lead, spelled(clause.tokens)) for clause in conditions[marked])
        is_cut = last is not None and last.height >= CUT_AFTER
        brace += last is not None and last.row != marked.row and not is_cut
        is_apart = are_in_turn or conditions[marked][0].start < jump.start <= marked.start
        pulse = pulses.setdefault((said, brace if is_apart else None), DisplayedPulse(conditions[marked]))
        if keys[jump] in pulse.jumps:
            raise LatexError(f"{keys[jump]} already jumps under this condition: give each pulse its own.", jump.start)
        if len(pulses) > MAX_RULES:
            raise LatexError(f"A system has up to {MAX_RULES} rules: join some.", jump.start)
        pulse.jumps[keys[jump]] = jump
        last = marked
    return list(pulses.values())


def _is_a_gain(change: Node) -> bool:
    """Of positive values."""
    return all(node.kind != "neg" and "-" not in (node.text if node.kind == "+" else "") for node in walk(change))


@dataclass
class RuleReader:
    declarations: Declarations
    flow: Flow
    taken: Collection[str] | None
    """The names that the equations use. Nothing, if the source declares its counters."""
    at_pulses: Collection[Clause]
    """All that stands beside any."""
    counters: set[str] = field(default_factory=set)

    @property
    def reader(self) -> Reader:
        return Reader(self.declarations.vocabulary)

    def _ranges(self, pulse: DisplayedPulse) -> dict[str, CounterRange]:
        """Those beside the pulse win. Of those beside another pulse, only such as n = 1, 2, ... hold for all."""
        beside = {clause for jump in pulse.jumps.values() for clause in jump.beside}
        said = self.declarations.ranges
        endless = {clause for clause, (_, one) in said.items() if one.is_listed and one.last is None}
        shared = [clause for clause in said if clause in endless or clause not in self.at_pulses]
        return dict(said[clause] for clause in (*shared, *(one for one in said if one in beside)))

    def _schedule(self, clause: Clause, pulse: DisplayedPulse) -> dict[str, Any]:
        vocabulary, right = self.declarations.vocabulary, clause.sides[1]
        is_set = clause.relations == ["in"]
        listed = split(right[1:-1] if is_set else right, ",")
        if spelled(listed[-1]) == "dots":
            if any(spelled(one) != f"{count}{spelled(listed[0])}" for count, one in enumerate(listed[1:-1], start=2)):
                raise LatexError("These times cannot be carried on: write them as in t = nT.", clause.start)
            if len(listed) > 2:
                return {"every": self.reader.text(listed[0], clause.start)}
        times = [self.reader.formula(one, clause.start) for one in listed]
        for name in (name for time in times for name in names_in(time)):
            if re.fullmatch(r"[A-Za-z]+_[nkijm]", name) and self.taken is not None:
                raise LatexError(f"The times {name} are not given: write t = nT, or list them.", clause.start)
        ranges = self._ranges(pulse)
        counters = [counter_in(time, ranges, self.taken) for time in times]
        if not any(counters):
            return {"on": [written(time, clause.start) for time in times]}
        if len(times) > 1 or counters[0] is None:
            raise LatexError("A pulse has one schedule: write it once for each.", clause.start)
        counter, typed = counters[0], written(times[0], clause.start)
        self.counters |= {counter, *(name for name in names_in(times[0]) if name in ranges and ranges[name].last)}
        keys = periodic(times[0], counter, ranges, clause.start)
        starts = self.declarations.starts.values()
        if keys.get("first") == "0" and any("+" in spelled(start.left) for start in starts):
            del keys["first"]  # x(0^+) is after that pulse
        if self.taken is not None:
            share = plain(product_of([("*", parse(keys[key])) for key in ("at", "every") if key in keys]))
            vocabulary.note(typed, f"t = {typed} is taken to begin at t = {keys.get('first', share)}.")
        return keys

    def _falls(self, measure: Node, level: Node, changes: Mapping[str, Node]) -> bool:
        """To the level, as the flow's region says. Without one, a pulse that only adds to it is a restocking."""
        for region, _ in self.flow.regions:
            for node in walk(region):
                if are_opposite(node, Node("<", children=(measure, level))):
                    return True
                if are_opposite(node, Node(">", children=(measure, level))):
                    return False
        terms = terms_of(changes[plain(measure)]) if plain(measure) in changes else []
        return len(terms) > 1 and terms[0] == ("+", measure) and _is_a_gain(sum_of(terms[1:]))

    def _moving(self, node: Node) -> set[str]:
        vocabulary = self.declarations.vocabulary
        return {name for name in names_in(node) if vocabulary.moves(name) or name in ("pest", "enemy")}

    def _level(self, clause: Clause) -> tuple[Node, Node]:
        """What is measured, and the level that it reaches."""
        left, right = (self.reader.formula(side, clause.start) for side in clause.sides)
        if not self._moving(left) and not self._moving(right):
            raise LatexError("This condition has no variable, and is no time: write t = nT or x = ET.", clause.start)
        return (left, right) if self._moving(left) else (right, left)

    def _reached(self, clause: Clause, changes: Mapping[str, Node], *, is_alone: bool) -> tuple[str, Node]:
        """An equality as a rule's key, with its comparison."""
        vocabulary = self.declarations.vocabulary
        measure, level = self._level(clause)
        falls = self._falls(measure, level, changes)
        said = f"{plain(measure)} = {plain(level)}"
        moving = self._moving(measure) | self._moving(level)
        stays = moving <= set(vocabulary.variables) and moving.isdisjoint(key.partition("[")[0] for key in changes)
        how = "and not at the start" if stays else "and also from a start beyond it"
        vocabulary.note(
            said,
            f"The pulse at {said} acts when {plain(measure)} {'falls' if falls else 'rises'} to that level, {how}.",
        )
        if not is_alone:
            vocabulary.note(f"{said} and", f"Beyond {said}, it also acts once its other condition comes to hold.")
        return "upon" if stays else "when", Node("<=" if falls else ">=", children=(measure, level))

    def new_values(
        self, pulse: DisplayedPulse, now: Collection[str] = (), fixed: Collection[str] = ()
    ) -> dict[str, Node]:
        found = {}
        for key, jump in pulse.jumps.items():
            time = spelled(jump.left.time)
            node = Reader(self.declarations.vocabulary, (time, *now), fixed).formula(jump.right, jump.start)
            if jump.left.kind == CHANGE:
                node = sum_of([("+", parse(key)), *([] if plain(node) == "0" else terms_of(node))])
            found[key] = node
        return {key: node for key, node in found.items() if plain(node) != key}

    def _keys_in_words(self, clauses: list[Clause]) -> dict[str, Any]:
        keys: dict[str, Any] = {}
        for clause in clauses:
            if clause.lead in LIMITS:
                keys[clause.lead] = self.reader.text(clause.tokens, clause.start)
            elif clause.lead in ("label", "kind"):
                keys["name" if clause.lead == "label" else "kind"] = spelled(clause.tokens)
            elif clause.lead == "natural":
                keys["natural"] = True
        return keys

    def rule(self, pulse: DisplayedPulse) -> dict[str, Any]:
        clauses = [
            one for one in pulse.conditions if one.lead in ("", "for", "where", "if", "upon") and not holds_always(one)
        ]
        schedules = [one for one in clauses if _is_schedule(one)]
        levels = [one for one in clauses if one.relations == ["="] and one not in schedules]
        others = [one for one in clauses if one not in (*schedules, *levels)]
        if excluded := next((one for one in pulse.conditions if one.excludes), None):
            raise LatexError("A pulse cannot leave out times or states: say when it does act.", excluded.start)
        if len(schedules) + len(levels) > 1:
            raise LatexError(
                "A pulse has one schedule or one level: write \\ge for a level that is passed.",
                (schedules + levels)[1].start,
            )
        if not clauses:
            raise LatexError("When does this hold? Add a condition, such as t = nT or x = ET.", pulse.start)
        keys = self._schedule(schedules[0], pulse) if schedules else {}
        measured = [self._level(one) for one in levels]
        fixed = [measure.text for measure, level in measured if measure.kind == "name" and not self._moving(level)]
        changes = self.new_values(pulse, [spelled(one.sides[1]) for one in schedules], fixed)
        conditions = [self.reader.condition(one.tokens, one.start) for one in others]
        key = "upon" if any(one.lead == "upon" for one in others) else "when"
        for clause in levels:
            key, reached = self._reached(clause, changes, is_alone=not others)
            if any(are_opposite(reached, one) for one in conditions):
                raise LatexError("These conditions cannot both hold: put each beside its own equations.", clause.start)
            conditions.insert(0, reached)
        keys |= {key: written(all_of(conditions), pulse.start)} if conditions else {}
        unchanged = {key: key for key in list(pulse.jumps)[:1]}
        new = {key: written(node, pulse.jumps[key].start) for key, node in changes.items()}
        return self._keys_in_words(pulse.conditions) | keys | {"set": new or unchanged}


def _is_schedule(clause: Clause) -> bool:
    is_listed = clause.relations == ["in"] and spelled(clause.sides[1][:1]) == "{"
    return is_of_time(clause) and (clause.relations == ["="] or is_listed)


def with_time_on_the_left(jump: Statement) -> list[Clause]:
    """The condition that x(nT^+) = ... states by itself."""
    time = jump.left.time
    if spelled(time) in ("", TIME):
        return []
    sign = [MathToken("letter", TIME, jump.start), MathToken("=", "=", jump.start)]
    return [Clause([*sign, *time], jump.start, jump.start)]
