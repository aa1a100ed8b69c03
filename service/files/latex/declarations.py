"""What a source says besides its equations: ranges, values, starts and definitions. The rest are conditions."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace

from ....engine.formulas.syntax import COMPARISONS, TIME, names_in
from ....engine.formulas.typeset import plain
from ....engine.systems.equations.ecology import MAX_VARIABLES
from ....engine.systems.equations.families import member
from .formulas import Reader
from .layout import ENDS, Clause, SystemLayout
from .left_sides import JUMPS, NEXT, PAST, is_symbol, symbol_and_argument
from .schedules import COUNTERS, CounterRange
from .source import LatexError
from .tokens import NAMES, Tokens, closing_of, spelled, split, within
from .trees import terms_of, written
from .vocabulary import ABBREVIATIONS, Definition, TypedName, Vocabulary, letters_in_a_row, lone_names

_AT_THE_START = ("0", "0^{+}", "0_{+}", "0+", "t_{0}", "t_{0}^{+}")
_PLAIN_LEADS = ("", "for", "where")


@dataclass(frozen=True)
class Equality:
    left: Tokens
    right: Tokens
    start: int


def equalities_in(clause: Clause) -> list[Equality]:
    """Of a = b = 1 and (a, b) = (1, 2) too. The > 0 of x(0) = x_0 > 0 adds nothing."""
    relations, sides = clause.relations, clause.sides
    is_a_start = spelled(symbol_and_argument(sides[0])[1] or ()) in _AT_THE_START
    if relations[1:] and relations[-1] in COMPARISONS and (is_a_start or spelled(sides[-1]) == "0"):
        relations, sides = relations[:-1], sides[:-1]
    if set(relations) != {"="} or not all(sides) or clause.lead not in _PLAIN_LEADS:
        return []
    *lefts, right = sides
    if all(side[0].kind == "(" and closing_of(side, 0) == len(side) - 1 for side in sides) and len(lefts) == 1:
        names, values = (split(side[1:-1], ",") for side in sides)
        pairs = list(zip(names, values, strict=True)) if len(names) == len(values) else []
    else:
        pairs = [(left, right) for left in lefts]
    are_named = all(is_symbol(symbol_and_argument(left)[0]) for left, _ in pairs)
    return [Equality(left, right, clause.start) for left, right in pairs if are_named]


def is_of_time(clause: Clause) -> bool:
    return spelled(clause.sides[0]) == TIME


def _whole_number(tokens: Tokens) -> int | None:
    return int(spelled(tokens)) if re.fullmatch(r"[0-9]{1,9}", spelled(tokens)) else None


@dataclass(frozen=True)
class _Said:
    """A range as it was typed."""

    name: str
    first: int | None
    last: Tokens = ()
    is_listed: bool = False


def _from_list(name: str, listed: Tokens) -> _Said | None:
    before, *after = split(listed, "dots")
    numbers = [_whole_number(item) for item in split(before, ",") if item]
    if not numbers or numbers[0] is None or numbers != list(range(numbers[0], numbers[0] + len(numbers))):
        return None
    last = [item for item in split(after[-1] if after else before, ",") if item][-1:]
    is_endless = not last or "\\infty" in spelled(last[0])
    return _Said(name, numbers[0], () if is_endless else last[0], is_listed=bool(after))


def _range_in(clause: Clause) -> _Said | None:
    relations, sides = clause.relations, clause.sides
    if relations == ["in", "="]:  # n ∈ N = {1, 2, ...}
        relations, sides = ["in"], sides[::2]
    subject = sides[1] if relations == ["<=", "<="] else sides[0]
    if len(subject) > 2 or not is_symbol(subject) or clause.lead not in _PLAIN_LEADS or not sides[-1]:
        return None
    name = re.sub(r"[_{}]", "", spelled(subject))
    if relations == ["<=", "<="] and (first := _whole_number(sides[0])) is not None:
        return _Said(name, first, sides[2])
    if relations in ([">="], [">"]) and (first := _whole_number(sides[1])) is not None:
        return _Said(name, first + (relations == [">"]))
    if relations == ["in"] and sides[1][0].text in ("N", "Z"):
        return _Said(name, 0 if re.fullmatch(r"N_\{0\}|N\\cup\{0\{|Z_\{>=0\}", spelled(sides[1])) else None)
    if relations == ["in"] and sides[1][0].text == "{":
        return _from_list(name, sides[1][1:-1])
    return _from_list(name, sides[1]) if relations == ["="] else None


def _names_a_member(clause: Clause, layout: SystemLayout) -> bool:
    """As i = 3 does, beside the equation of x_3."""
    subscript = f"{spelled(clause.sides[1])}}}"
    beside = (one for one in layout.statements if one.start == clause.row)
    is_index = spelled(clause.sides[0]) in ("i", "j")
    return is_index and any(spelled(one.left.subject).endswith((f"{{{subscript}", f",{subscript}")) for one in beside)


@dataclass
class Declarations:
    """Reading them fills the vocabulary."""

    vocabulary: Vocabulary
    values: dict[str, str] = field(default_factory=dict)
    starts: dict[str, Equality] = field(default_factory=dict)
    definitions: dict[str, Equality] = field(default_factory=dict)
    """By key."""
    ranges: dict[Clause, tuple[str, CounterRange]] = field(default_factory=dict)
    """Of the counters in schedules."""
    indices: dict[str, dict[str, int | str]] = field(default_factory=dict)
    used: set[Clause] = field(default_factory=set)
    from_prose: list[str] = field(default_factory=list)

    def key(self, symbol: TypedName) -> str:
        if not symbol.index:
            return symbol.name
        place = Reader(self.vocabulary).member(symbol).children[0]
        if place.kind not in ("name", "number"):
            raise LatexError("On the left, write x_i for a family, or x_1 for one member.", symbol.index[0].start)
        return member(symbol.name, place.text)

    def _size(self, said: _Said, start: int) -> int:
        terms = terms_of(Reader(self.vocabulary).formula(said.last, start))
        texts = [(sign, self.vocabulary.counts.get(term.text, plain(term))) for sign, term in terms]
        if not all(re.fullmatch(r"[0-9]{1,9}", text) for _, text in texts):
            raise LatexError(f"A family needs a number of members: end the range of {said.name} with one.", start)
        size = sum(int(sign + text) for sign, text in texts)
        if not 1 <= size <= MAX_VARIABLES:
            raise LatexError(f"A system has 1 to {MAX_VARIABLES} variables, so {said.name} cannot end there.", start)
        return size

    def _take_index(self, said: _Said, clause: Clause, layout: SystemLayout) -> None:
        """A range may leave out the members at its ends if those have equations of their own."""
        last = self._size(said, clause.start)
        subjects = [one.left.subject for one in layout.statements if one.left.kind not in (*JUMPS, PAST)]
        scripts = [(spelled(one[:-1]), one[-1].parts[0]) for one in subjects if one[-1].kind == "_"]
        stems = {stem for stem, script in scripts if spelled(script) == said.name}
        apart = [(stem, self.vocabulary.counts.get(spelled(script), spelled(script))) for stem, script in scripts]
        size = max([last, *(int(place[:4]) for stem, place in apart if stem in stems and place.isdigit())])
        outside = [*range(1, min(said.first or 0, size + 1)), *range(last + 1, size + 1)]
        is_covered = all((stem, str(place)) in apart for stem in stems for place in outside)
        is_beside_a_pulse = any(
            clause in one.beside and one.row == clause.row for one in layout.statements if one.left.kind in JUMPS
        )
        if not said.first or not is_covered or (outside and (is_beside_a_pulse or not stems)):
            raise LatexError(f"A family runs from 1: write {said.name} = 1, \\ldots, {size}.", clause.start)
        if self.vocabulary.sizes.setdefault(said.name, size) != size:
            raise LatexError(f"{said.name} already has another range: give each its own letter.", clause.start)
        self.vocabulary.indices.add(said.name)
        self.indices.setdefault(said.name, {"count": size})
        for ends in (one for one in layout.clauses if one.lead in ENDS and one.row == clause.row):
            self.indices[said.name]["ends"] = ends.lead
            self.used.add(ends)

    def take_ranges(self, layout: SystemLayout, in_prose: list[Clause]) -> None:
        clauses = [*layout.clauses, *in_prose]
        whole = {spelled(one.sides[0]): spelled(one.sides[1]) for one in clauses[::-1] if one.relations == ["="]}
        in_schedules = self.vocabulary.mentioned(
            [
                token
                for one in layout.clauses
                if any(spelled(side) == TIME for side in one.sides)
                for token in one.tokens
            ]
        )
        everything = layout.tokens
        scripts = [token.parts[0] for part in within(everything) for token in part if token.kind == "_"]
        in_subscripts = {name for script in scripts for name in lone_names(script)}
        variables = {spelled(one.left.subject) for one in layout.statements}
        for clause in clauses:
            said = _range_in(clause)
            if said is None or said.name in (TIME, *variables):
                continue
            is_one_value = clause.relations == ["="] and not said.is_listed and len(clause.sides[1]) == 1
            is_a_counter = said.is_listed or said.name.rstrip("0123456789") in COUNTERS
            if said.name in in_schedules and is_a_counter and not is_one_value:
                last = Reader(self.vocabulary).formula(said.last, clause.start) if said.last else None
                self.ranges[clause] = said.name, CounterRange(said.first, last, said.is_listed)
            elif is_one_value and _names_a_member(clause, layout):
                pass
            elif said.last and said.name in in_subscripts and (not is_one_value or said.name in ("i", "j")):
                self.vocabulary.counts |= {
                    name: whole[name] for name in lone_names(said.last) if whole.get(name, "").isdigit()
                }
                self._take_index(said, clause, layout)
            elif not (said.is_listed or (clause.relations == ["in"] and not said.last)):
                continue
            self.used.add(clause)
        for part in within(everything) if self.indices else ():
            for place in (place for place, token in enumerate(part) if token.kind in NAMES):
                with suppress(LatexError):
                    symbol = self.vocabulary.symbol(part, place)
                    self.vocabulary.families |= {symbol.name} if symbol.index else set()

    def take_variables(self, layout: SystemLayout) -> None:
        vocabulary = self.vocabulary
        vocabulary.generations |= {spelled(one.left.time) for one in layout.statements if one.left.kind == NEXT}
        vocabulary.generations -= {"", *vocabulary.indices}
        in_order = sorted(layout.statements, key=lambda one: one.left.kind in JUMPS)
        subjects = (one.left.subject for one in in_order if one.left.kind != PAST)
        vocabulary.variables |= dict.fromkeys(vocabulary.subject(subject).name for subject in subjects)
        vocabulary.words |= {word for word in ABBREVIATIONS if not all(map(vocabulary.moves, word))}
        of_the_state = (one for one in layout.clauses if any(map(vocabulary.moves, vocabulary.mentioned(one.sides[0]))))
        for level in (side for clause in of_the_state for side in clause.sides[1:] if is_symbol(side)):
            if len(run := letters_in_a_row(level, 0)) > 1 and run.isupper() and not any(map(vocabulary.moves, run)):
                vocabulary.words.add(run)

    def number_in(self, equality: Equality) -> str | None:
        if self.vocabulary.mentioned(equality.right) - {"e", "pi"}:
            return None
        node = Reader(self.vocabulary).formula(equality.right, equality.start)
        return None if names_in(node) else written(node, equality.start)

    def name_in(self, equality: Equality) -> str:
        """Empty if its left side is none."""
        symbol, _ = symbol_and_argument(equality.left)
        with suppress(LatexError):
            found = self.vocabulary.symbol(symbol, is_whole=True)
            return found.name if found.end == len(symbol) and not found.power else ""
        return ""

    def is_start(self, equality: Equality) -> bool:
        argument = spelled(symbol_and_argument(equality.left)[1] or ())
        return argument in _AT_THE_START and self.name_in(equality) in self.vocabulary.variables

    def can_take(self, equality: Equality) -> bool:
        name = self.name_in(equality)
        is_free = name not in ("", TIME) and not all(letter in self.vocabulary.variables for letter in name)
        return self.is_start(equality) or (is_free and name not in self.vocabulary.variables)

    def _arguments(self, equality: Equality) -> Iterator[str]:
        listed = symbol_and_argument(equality.left)[1]
        for argument in split(listed, ",") if listed else ():
            symbol, time = symbol_and_argument(argument)
            if not is_symbol(symbol) or spelled(time or ()) not in ("", TIME):
                raise LatexError("This left side cannot be read: a function's arguments are names.", equality.start)
            name = self.vocabulary.symbol(symbol).name
            yield TIME if name in self.vocabulary.generations else name

    def take(self, equality: Equality, *, may_be_a_value: bool = True) -> None:
        symbol, argument = symbol_and_argument(equality.left)
        subject = self.vocabulary.subject(symbol)
        key = self.key(subject)
        number = self.number_in(equality) if may_be_a_value and not argument else None
        earlier = self.starts.get(key) if self.is_start(equality) else self.definitions.get(key)
        if (earlier and spelled(earlier.right) != spelled(equality.right)) or self.values.get(key, number) != number:
            raise LatexError(f"{key} is given a second time: keep one.", equality.start)
        if self.is_start(equality):
            self.starts[key] = equality
        elif number is not None:
            self.values[key] = number
            self.vocabulary.valued.add(subject.name)
        else:
            self.definitions[key] = equality
            definition = Definition(tuple(self._arguments(equality)), equality.right, equality.start)
            self.vocabulary.definitions[subject.name] = definition

    def _reads_the_state(self, tokens: Tokens) -> bool:
        names = self.vocabulary.mentioned(tokens)
        return any(name in (TIME, "pest", "enemy") or self.vocabulary.moves(name) for name in names)

    def take_displayed(self, layout: SystemLayout, *, numbers_are_values: bool) -> None:
        """Beside a pulse, N = ET is its condition if N is defined elsewhere."""
        at_pulses = {clause for one in layout.statements if one.left.kind in JUMPS for clause in one.beside}
        left_over = [clause for clause in layout.clauses if clause not in self.used]
        for clause in sorted(left_over, key=lambda one: not self._reads_the_state(one.sides[-1])):
            found = equalities_in(clause)
            is_known = any(self.vocabulary.moves(self.name_in(one)) and not self.is_start(one) for one in found)
            is_condition = clause in at_pulses and is_known
            if found and not is_condition and all(map(self.can_take, found)):
                for equality in found:
                    self.take(equality, may_be_a_value=numbers_are_values)
                self.used.add(clause)
        declaring = {clause.row for clause in self.used if clause.start == clause.row and clause not in self.ranges}
        for clause in (one for one in left_over if one not in self.used and one.relations):
            is_bound = "=" not in clause.relations and not clause.excludes and clause.lead in _PLAIN_LEADS
            is_on_starts = any(
                self.is_start(Equality(side, (), 0)) for side in clause.sides if is_symbol(symbol_and_argument(side)[0])
            )
            if is_bound and (is_on_starts or not self._reads_the_state(clause.tokens)):
                self.vocabulary.note("bounds", "Bounds on parameters and starts, such as 0 < p < 1, are not enforced.")
                self.used.add(clause)
            elif clause.row in declaring:
                raise LatexError("A definition has no condition: write its cases with \\begin{cases}.", clause.start)

    def take_prose(self, clauses: list[Clause], mentioned: set[str], *, may_define: bool) -> None:
        """Only what the system leaves open. A text may speak of several values, and then none is taken."""
        found: dict[str, list[Equality]] = {}
        for equality in (one for clause in clauses if clause not in self.used for one in equalities_in(clause)):
            if self.can_take(equality):
                found.setdefault(self.name_in(equality), []).append(equality)
        for name, equalities in found.items():
            is_said = any(key.partition("[")[0] == name for key in (*self.values, *self.starts, *self.definitions))
            if is_said or not (name in mentioned or name.removesuffix("0") in self.vocabulary.variables):
                continue
            trial = replace(self, values={}, starts={}, definitions={}, vocabulary=self.vocabulary.copy())
            try:
                for equality in equalities:
                    trial.take(equality)
            except LatexError:
                self.vocabulary.note(
                    f"several {name}", f"What the text says of {name} is not one value, and is not used."
                )
                continue
            if trial.definitions and not may_define:
                self.vocabulary.note(f"far {name}", f"The formula for {name} in another section is not used.")
                continue
            for equality in equalities:
                self.take(equality)
                mentioned |= self.vocabulary.mentioned(equality.right)
            self.from_prose.append(name)
