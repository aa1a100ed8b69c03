"""A source's one system, put together as a scenario's table."""

import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from ....engine.errors import InputError
from ....engine.formulas.printed import names_mentioned
from ....engine.formulas.syntax import TIME, names_in, parse, parse_condition
from ....engine.systems.equations.ecology import MAX_VARIABLES, ROLES
from ....engine.systems.equations.families import family_of, subscript_of
from ..imported import ImportedModel
from ..sections.parameters import MAX_MEANING, MAX_UNIT
from .declarations import Declarations
from .flows import Flow
from .formulas import Reader, name_node
from .interval import interval_control, reads_an_orbit
from .layout import Clause, Layout, Statement, layout_of
from .left_sides import FLOWS, JUMPS, NEXT, PAST
from .pulses import GENERATION, RuleReader, pulses_of, with_time_on_the_left
from .source import DISPLAY, HEADING, TABLE, LatexError, Passage, Source
from .tables import acts_in_turn, is_our_write_up, rows_in, settings_in
from .tokens import MOST_TOKENS, spelled, tokens_between
from .vocabulary import Vocabulary

UNSET = 1.0
MOST_STATEMENTS, MOST_CLAUSES = 8 * MAX_VARIABLES, 2000
MOST_NAMED = 12
"""In one note."""
LENGTHS = ("season", "generation")
Table = dict[str, Any]


def listing(names: list[str]) -> str:
    return ", ".join(names[:MOST_NAMED]) + (f" and {len(names) - MOST_NAMED} more" if len(names) > MOST_NAMED else "")


def as_value(text: str) -> float | str:
    """Arithmetic such as 1/3 is left to the scenario's reader."""
    return float(text) if re.fullmatch(r"-?[\d.]+(?:[eE][-+]?\d+)?", text) else text


def layout_in(source: Source, passage: Passage) -> Layout:
    is_bare = (passage.start, passage.end) == (0, len(source.text))
    has_rows = "\\\\" in source.text[passage.start : passage.end]
    return layout_of(tokens_between(source.text, passage.start, passage.end, lines_are_rows=is_bare and not has_rows))


class _Parts:
    """The system, the mathematics in the text of its section, and all other mathematics."""

    def __init__(self, source: Source) -> None:
        self.system = Layout()
        self.near: list[Clause] = []
        self.far: list[Clause] = []
        passages = source.passages
        if sum(one.end - one.start for one in passages if one.kind != TABLE) > 2 * MOST_TOKENS:
            raise InputError("That is too much mathematics: keep only the system and its values.")
        sections: list[list[tuple[Passage, Layout | LatexError]]] = [[]]
        for passage in passages:
            if passage.kind == HEADING:
                sections.append([])
            elif passage.kind != TABLE:
                try:
                    sections[-1].append((passage, layout_in(source, passage)))
                except LatexError as error:
                    sections[-1].append((passage, error))
        read = [(passage, found) for section in sections for passage, found in section]
        moving = [passage for passage, found in read if isinstance(found, Layout) and found.statements]
        displayed = [passage for passage in moving if passage.kind == DISPLAY]
        self.is_inline = not displayed and not any(passage.kind == DISPLAY for passage, _ in read)
        holding = set(moving if self.is_inline else displayed)
        self.skipped = 0
        for section in sections:
            is_own = not holding or any(passage in holding for passage, _ in section)
            for passage, found in section:
                self._add(passage, found, is_own=is_own)

    def _add(self, passage: Passage, found: Layout | LatexError, *, is_own: bool) -> None:
        is_displayed = is_own and passage.kind == DISPLAY
        self.skipped += not is_own and passage.kind == DISPLAY
        if isinstance(found, LatexError):
            if is_displayed or (self.is_inline and is_own):
                raise found
        elif is_displayed or (self.is_inline and found.statements):
            self.system.statements += found.statements
            self.system.clauses += found.clauses
        elif not found.statements:
            (self.near if is_own else self.far).extend(found.clauses)
        if len(self.system.statements) > MOST_STATEMENTS or len(self.system.clauses) > MOST_CLAUSES:
            raise LatexError("That is too many equations: keep one system only.", passage.start)


def _formulas_in(entry: Any) -> Iterator[str]:
    if isinstance(entry, dict):
        entry = [value for key, value in entry.items() if key not in ("name", "kind")]
    if isinstance(entry, list):
        for part in entry:
            yield from _formulas_in(part)
    elif isinstance(entry, str):
        yield entry


def _names_read(formula: str) -> tuple[str, ...]:
    try:
        return names_in(parse(formula))
    except InputError:
        return names_in(parse_condition(formula))


class _Assembly:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.parts = _Parts(source)
        self.layout = self.parts.system
        self.vocabulary = Vocabulary()
        self.reader = Reader(self.vocabulary)
        self.said = Declarations(self.vocabulary)
        self.words: dict[str, dict[str, str]] = {}
        self.listed_starts: dict[str, str] = {}
        self.counters: set[str] = set()

    def _of_kind(self, *kinds: str) -> list[Statement]:
        return [one for one in self.layout.statements if one.left.kind in kinds]

    def _mentioned(self) -> set[str]:
        everything = [token for one in self.layout.statements for token in (*one.left.subject, *one.right)]
        everything += [token for clause in self.layout.clauses for token in clause.tokens]
        return self.vocabulary.copy().mentioned(everything)

    def _take_tables(self) -> None:
        seen = set()
        for passage in (one for one in self.source.passages if one.kind == TABLE):
            for row in rows_in(self.source, passage, self.said):
                if row.key in seen:
                    raise LatexError(f"{row.key} has a second row: give each name its own symbol.", row.start)
                seen.add(row.key)
                self.words[row.key] = row.words
                if family_of(row.key) in self.vocabulary.variables:
                    self.listed_starts[row.key] = row.value
                elif row.key not in self.said.definitions:
                    self.said.values.setdefault(row.key, row.value)
                    self.vocabulary.valued.add(family_of(row.key))

    def _declare(self) -> None:
        said, layout = self.said, self.layout
        said.take_ranges(layout, self.parts.near)
        said.take_variables(layout)
        said.take_displayed(layout)
        beside = {clause for one in layout.statements if one.left.kind != PAST for clause in one.beside}
        for clause in (
            one for one in layout.clauses if one not in said.used and (one not in beside or not one.compares)
        ):
            if clause.lead in ("", "if", "for", "where") or clause not in beside:
                self._refuse(clause)
        self._take_tables()
        mentioned = self._mentioned()
        said.take_prose(self.parts.near, mentioned, may_define=True)
        said.take_prose(self.parts.far, mentioned, may_define=False)
        if said.from_prose:
            self.vocabulary.note("prose", f"Taken from the text round the system: {listing(said.from_prose)}.")
        if self.parts.skipped and not is_our_write_up(self.source):
            self.vocabulary.note("sections", "Displays in other sections than the system's give only values.")

    def _refuse(self, clause: Clause) -> None:
        if unknown := next((token for token in clause.tokens if token.kind in ("unknown", "prose")), None):
            self.reader.formula([unknown], unknown.start)
        how = "write \\frac{dx}{dt} = ..., x(t^+) = ... with its condition, or r = 1.5"
        raise LatexError(f"This is no equation that can be read: {how}.", clause.start)

    def _definitions(self) -> dict[str, str]:
        """A function of other letters than the variables is written out where it is used."""
        found = {}
        for key, equality in self.said.definitions.items():
            arguments = self.vocabulary.definitions[family_of(key)].arguments
            if all(one in (TIME, *self.vocabulary.variables) for one in arguments):
                found[key] = self.reader.text(equality.right, equality.start)
        return found

    def _check_flow(self, flow: Flow, table: Table) -> None:
        """What is said of the flow must be there because of a pulse."""
        rules = table.get("rules", [])
        watched = {name for rule in rules for key in ("when", "upon") for name in names_mentioned(rule.get(key, ""))}
        for region, start in flow.regions:
            sides = region.children if region.kind == "<" else ()
            is_whole_period = sides and sides[0].text == "mod" and sides[0].children[1] == sides[1]
            moving = {name for name in names_in(region) if name == TIME or self.vocabulary.moves(name)}
            if not (is_whole_period or "control" in table or moving & watched or watched & set(names_in(region))):
                raise LatexError("What happens where this does not hold? Add those equations, or a pulse.", start)
        if flow.pauses and not (rules or "control" in table or table["next"]):
            raise LatexError("No pulse is given for this: add one, such as x(t^+) = (1 - p)x(t).", flow.pauses[0].start)
        schedules = {spelled(one.sides[1]) for one in self.layout.clauses if one.relations == ["="]}
        schedules |= {spelled(one.left.time) for one in self._of_kind(*JUMPS)}
        for pause in (one for one in flow.pauses if one.relations == ["!="] and not is_our_write_up(self.source)):
            if spelled(pause.sides[1]) not in schedules and "," not in spelled(pause.sides[1]):
                line = self.source.line_of(pause.start)
                self.vocabulary.note(
                    "pause", f"No pulse is spelled as the ≠ on line {line} is: check that none is missing."
                )

    def _dynamics(self) -> Table:
        said, statements = self.said, self.layout.statements
        keys = {one: said.key(self.vocabulary.subject(one.left.subject)) for one in statements}
        conditions = {one: [clause for clause in one.beside if clause not in said.used] for one in statements}
        variables = list(self.vocabulary.variables)
        is_interval = "y_bar" not in said.definitions and any(
            reads_an_orbit(one, variables) for one in self.layout.clauses
        )
        for jump in self._of_kind(*JUMPS):
            if not any(spelled(clause.sides[0]) == TIME for clause in conditions[jump]):
                conditions[jump] = with_time_on_the_left(jump) + conditions[jump]
        flow = Flow(said, conditions | ({one: [] for one in self._of_kind(*FLOWS)} if is_interval else {}))
        flow.read(self._of_kind(*FLOWS), keys)
        table: Table = {"equations": flow.equations, "next": {}, "definitions": self._definitions(), "past": {}}
        for one in self._of_kind(NEXT, PAST):
            if conditions[one] or keys[one] in table[one.left.kind]:
                start = conditions[one][0].start if conditions[one] else one.start
                raise LatexError(f"Write one equation for the {one.left.kind} {keys[one]}, with no condition.", start)
            bound = {spelled(one.left.time): name_node(TIME)} if one.left.kind == PAST else {}
            table[one.left.kind][keys[one]] = Reader(self.vocabulary, bound=bound).text(one.right, one.start)
            self.counters |= {spelled(one.left.time)} if one.left.kind == NEXT else set()
        taken = {name for formula in _formulas_in([table, flow.noise]) for name in _names_read(formula)}
        rules = RuleReader(said, flow, None if is_our_write_up(self.source) else taken | self.vocabulary.valued)
        pulses = pulses_of(self._of_kind(*JUMPS), conditions, keys, are_in_turn=acts_in_turn(self.source))
        if is_interval and pulses:
            table["control"] = interval_control(pulses, rules)
        else:
            table["rules"] = [rules.rule(pulse) for pulse in pulses]
        for rule in [one for one in table.get("rules", ()) if one.get("name") == GENERATION and "every" in one][:1]:
            table["rules"].remove(rule)
            table |= {"next": rule["set"], "generation": None if rule["every"] == "1" else rule["every"]}
        self.counters = (self.counters | (rules.counters - taken)) - {TIME}
        self._check_flow(flow, table)
        self._add_constants(table, keys)
        return table | {"noise": flow.noise, "t_end": flow.horizon}

    def _add_constants(self, table: Table, keys: dict[Statement, str]) -> None:
        moving = set(map(family_of, (*table["equations"], *table["next"])))
        for jump in (one for one in self._of_kind(*JUMPS) if family_of(keys[one]) not in moving):
            if not moving:
                continue
            raise LatexError(f"{keys[jump]} has no equation: add one, if only \\dot {keys[jump]} = 0.", jump.start)
        if not moving:
            table["equations"] = {keys[jump]: "0" for jump in self._of_kind(*JUMPS)}
            self.vocabulary.note("constant", "Between pulses, the state is constant.")

    def _roles(self, definitions: dict[str, str]) -> Table:
        variables = list(self.vocabulary.variables)
        labels = {"pest": "pest", "enemy": "enemy", "signed": "may be negative"}
        roles = {
            role: [key for key in self.listed_starts if self.words[key].get("role") == said]
            for role, said in labels.items()
        }
        for role in ROLES:
            total = definitions.get(role, self.said.values.get(role, ""))
            members = re.sub(r"sum\((\w+)\[\w+\]\)", r"\1", total).split(" + ")
            if total == "0" or all(family_of(one) in variables for one in members):
                roles[role] = [] if total == "0" else members
                definitions.pop(role, None)
                self.said.values.pop(role, None)
        if roles["pest"]:
            return roles
        pest = next((name for name in ("pest", "x") if name in variables), variables[0])
        enemy = [name for name in ("enemy", "y") if name in variables and name != pest and pest in ("pest", "x")][:1]
        if len(variables) > 1:
            other = f"{enemy[0]} as its enemy" if enemy else "no variable as its enemy"
            self.vocabulary.note("roles", f"{pest} is taken as the pest, and {other}.")
        return {"pest": [pest], "enemy": enemy}

    def _starts(self, table: Table) -> Table:
        starts = {key: as_value(self.reader.text(one.right, one.start)) for key, one in self.said.starts.items()}
        displayed = {family_of(key) for key in starts if not subscript_of(key).isdigit()}
        listed = {key: as_value(text) for key, text in self.listed_starts.items() if family_of(key) not in displayed}
        read = {name for formula in _formulas_in([table, starts]) for name in _names_read(formula)}
        for name in self.vocabulary.variables:
            if name not in displayed and f"{name}0" in set(self.said.values) - read:
                listed[name] = as_value(self.said.values.pop(f"{name}0"))
        return listed | starts

    def _parameters(self, table: Table) -> tuple[list[str], Table]:
        """Those that the formulas read, and the values that are given."""
        read = dict.fromkeys(name for formula in _formulas_in(table) for name in _names_read(formula))
        declared = {TIME, *ROLES, *self.vocabulary.variables, *map(family_of, table["definitions"]), *self.said.indices}
        names = [name for name in read if name not in declared]
        for name in names:
            if definition := self.vocabulary.definitions.get(name):
                raise LatexError(f"{name} is used without its arguments: add them.", definition.start)
            of_a_pulse = name.rpartition("_")[2] in self.counters and not is_our_write_up(self.source)
            if of_a_pulse and name not in self.vocabulary.valued:
                start = next(
                    one.start
                    for one in self.layout.statements[::-1]
                    if name in self.vocabulary.mentioned(one.right) or one is self.layout.statements[0]
                )
                raise LatexError(f"{name} changes from one time to the next: write it as a formula in t.", start)
        given: Table = {}
        for key, text in self.said.values.items():
            words = self.words.get(key, {})
            described = {"meaning": words.get("meaning", "")[:MAX_MEANING], "unit": words.get("unit", "")[:MAX_UNIT]}
            described = {part: said for part, said in described.items() if said}
            name = key if subscript_of(key).isdigit() else family_of(key)
            given[name] = {"value": as_value(text), **described} if described else as_value(text)
        if unused := [key for key in given if family_of(key) not in (*names, *self.vocabulary.counts)]:
            self.vocabulary.note("unused", f"No formula uses {listing(unused)}.")
        return names, {key: value for key, value in given.items() if family_of(key) in names}

    def _lengths(self, table: Table) -> Table:
        read = {name for formula in _formulas_in(table) for name in _names_read(formula)}
        free = [name for name in LENGTHS if name not in read]
        found = {name: table["definitions"].pop(name, None) or self.said.values.pop(name, None) for name in free}
        return {name: text for name, text in found.items() if text}

    def model(self) -> tuple[Table, list[str]]:
        """With only the values that the source gives, and the parameters that there are."""
        if not self.layout.statements:
            for clause in self.layout.clauses[:1]:
                self._refuse(clause)
            raise InputError("There is no equation in this LaTeX: write one such as \\frac{dx}{dt} = rx.")
        self._declare()
        table = self._dynamics()
        roles = self._roles(table["definitions"])
        table |= self._lengths(table)
        table["start"] = self._starts(table)
        names, table["parameters"] = self._parameters(table)
        table |= {"roles": roles, "indices": self.said.indices} | settings_in(self.source, self.reader)
        if "e" in names and any("exp(" in formula for formula in _formulas_in(table)):
            self.vocabulary.note("e", "With a power, e is the exponential function. Without one, it is a parameter.")
        return table, names


def _filled(table: Table, names: list[str], variables: list[str], known: Table) -> list[str]:
    """Gives a value to all that lack one, and says so."""
    starts, values = table["start"], table["parameters"]
    sizes = {
        family_of(key): table["indices"].get(subscript_of(key), {}).get("count", 1)
        for key in (*table["equations"], *table["next"])
        if not subscript_of(key).isdigit()
    }
    unstarted = [
        name
        for name in variables
        if sum(sizes.get(name, 1) if not subscript_of(key).isdigit() else 1 for key in starts if family_of(key) == name)
        < sizes.get(name, 1)
    ]
    unset = [name for name in names if name not in values and f"{name}[1]" not in values]
    earlier = {name: known["parameters"][name] for name in unset if name in known.get("parameters", {})}
    earlier_starts = {name: known["start"][name] for name in unstarted if name in known.get("start", {})}
    table["parameters"] = {name: earlier.get(name, UNSET) for name in unset} | values
    table["parameters"] = dict(sorted(table["parameters"].items(), key=lambda item: names.index(family_of(item[0]))))
    table["start"] = {name: earlier_starts.get(name, UNSET) for name in unstarted} | starts
    notes = []
    if (level := table.get("control", {}).get("level")) in set(unset) - set(earlier):
        low = table["parameters"].get(table["control"]["low"], table["control"]["low"])
        with suppress(ValueError, TypeError):
            table["parameters"][level] = 2 * float(low)
            unset.remove(level)
            notes.append(f"{level} is twice {table['control']['low']} until it is set.")
    if at_one := [name for name in unset if name not in earlier] + [
        f"{name}(0)" for name in unstarted if name not in earlier_starts
    ]:
        notes.append(f"Values that the source does not give are 1 until they are set: {listing(at_one)}.")
    if kept := [*earlier, *(f"{name}(0)" for name in earlier_starts)]:
        notes.append(f"These keep the values that they had: {listing(kept)}.")
    return notes


def read_latex(text: str, known: Table | None = None) -> ImportedModel:
    """`known` may hold `parameters` and a `start`, for the names to which the source gives no value."""
    source = Source(text)
    try:
        assembly = _Assembly(source)
        table, names = assembly.model()
    except LatexError as error:
        raise source.placed(error) from None
    on_values = _filled(table, names, list(assembly.vocabulary.variables), known or {})
    entries = {key: entry for key, entry in table.items() if entry}
    return ImportedModel({"format": 3, **entries}, (*assembly.vocabulary.notes.values(), *on_values))
