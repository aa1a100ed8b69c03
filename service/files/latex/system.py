"""A source's one system, put together as a scenario's table."""

import re
from collections.abc import Mapping
from typing import Any

from ....engine.errors import InputError
from ....engine.formulas.syntax import TIME
from ....engine.systems.equations.ecology import ROLES
from ....engine.systems.equations.families import family_of, subscript_of
from ..imported import ImportedModel
from ..sections.parameters import MAX_MEANING, MAX_UNIT
from .declarations import Declarations, equalities_in
from .dynamics import Dynamics, Table, formulas_in, names_read
from .formulas import Reader
from .layout import Clause
from .outcomes import outcomes_among, outcomes_table
from .parts import parts_of
from .source import TABLE, LatexError, LatexSource
from .tables import Row, is_our_write_up, rows_in, settings_in
from .tokens import spelled, within
from .values import as_value, fill_in_values, listing
from .vocabulary import Vocabulary

LENGTHS = ("season", "generation")
_ROLES_IN_A_TABLE = {"pest": "pest", "enemy": "enemy", "signed": "may be negative"}
_STRUCTURE = re.compile(r"\\(?:begin|[dt]?frac|dot|left|Delta)\b|\\[\\\[]|\$")


def is_latex(text: str) -> bool:
    """As against the editor's own spelling, into which a stray \\beta may have been typed."""
    return bool(_STRUCTURE.search(text) or (re.search(r"\\[A-Za-z]", text) and not re.search(r"(?<![\^{])\*", text)))


class _Assembly:
    def __init__(self, source: LatexSource) -> None:
        self.source = source
        self.parts = parts_of(source)
        self.layout = self.parts.system
        self.vocabulary = Vocabulary()
        self.reader = Reader(self.vocabulary)
        self.said = Declarations(self.vocabulary)
        self.rows: dict[str, Row] = {}
        self.outcomes = outcomes_among(self.layout.clauses, source)
        self.said.used.update(self.outcomes)

    def _take_tables(self) -> None:
        for passage in (one for one in self.source.passages if one.kind == TABLE):
            for row in rows_in(self.source, passage, self.said):
                if self.rows.setdefault(row.key, row) is not row:
                    raise LatexError(f"{row.key} has a second row: give each name its own symbol.", row.start)
                if not self.vocabulary.moves(family_of(row.key)):
                    self.said.values.setdefault(row.key, row.value)
                    self.vocabulary.valued.add(family_of(row.key))

    def _unreadable(self, clause: Clause) -> LatexError:
        left = spelled(clause.sides[0])
        unknown = next((token for token in clause.tokens if token.kind in ("unknown", "prose")), None)
        if re.search(r"\\partial|\\ddot|''|frac\{d\^", left):
            return LatexError("Only first derivatives in t can be read: write a system of those.", clause.start)
        if re.match(r"frac\{d.*\}\{d", left):
            return LatexError(
                "This derivative cannot be read: write \\frac{dx}{dt}, with t for the time.", clause.start
            )
        if unknown:
            return LatexError(f"{unknown.text[:24]} is not known here: write the system without it.", unknown.start)
        how = "write \\frac{dx}{dt} = ..., x(t^+) = ... with its condition, or r = 1.5"
        return LatexError(f"This is no equation that can be read: {how}.", clause.start)

    def _check_all_is_read(self) -> None:
        """What is left must be a condition, and stand beside an equation."""
        beside = {clause for one in self.layout.statements for clause in one.beside}
        for clause in (one for one in self.layout.clauses if one not in self.said.used):
            is_in_words = clause.lead not in ("", "if", "for", "where")
            is_an_equation = re.search(r"\\[A-Za-z]|'|frac\{d", spelled(clause.sides[0])) and "=" in clause.relations
            if clause not in beside or is_an_equation or not (clause.compares or is_in_words):
                raise self._unreadable(clause)

    def _check_letters(self) -> None:
        """\\phi and \\varphi have one name."""
        shapes: dict[str, bool] = {}
        for token in (token for part in within(self.layout.tokens) for token in part if token.kind == "letter"):
            is_variant = self.source.text.startswith("\\var", token.start)
            if shapes.setdefault(token.text, is_variant) != is_variant:
                raise LatexError(f"Both shapes of {token.text} are used: give one another letter.", token.start)

    def _declare(self) -> None:
        said = self.said
        self._check_letters()
        said.take_ranges(self.layout, self.parts.near)
        said.take_variables(self.layout)
        said.take_displayed(self.layout, numbers_are_values=not is_our_write_up(self.source))
        self._check_all_is_read()
        self._take_tables()
        mentioned = self.vocabulary.copy().mentioned(self.layout.tokens)
        said.take_prose(self.parts.near, mentioned, may_define=True)
        said.take_prose(self.parts.far, mentioned, may_define=False)
        if said.from_prose:
            self.vocabulary.note("prose", f"Taken from the text round the system: {listing(said.from_prose)}.")
        if not is_our_write_up(self.source):
            self._note_what_is_left()

    def _note_what_is_left(self) -> None:
        if self.parts.has_other_displays:
            self.vocabulary.note("sections", "From other sections than the system's, only values are read.")
        if any(clause.compares and not equalities_in(clause) for clause in self.parts.near):
            self.vocabulary.note("text", "Conditions in the text round the system are not read.")
        for start in self.parts.in_the_text[:1]:
            line = self.source.line_of(start)
            self.vocabulary.note("inline", f"The equation in the text on line {line} is not read: only displays are.")

    def _roles(self, definitions: dict[str, str]) -> Table:
        """From a table of the variables, or from a definition such as pest = S + I."""
        variables = list(self.vocabulary.variables)
        rows = [row for key, row in self.rows.items() if family_of(key) in variables]
        roles = {
            role: [row.key for row in rows if row.words.get("role") == said] for role, said in _ROLES_IN_A_TABLE.items()
        }
        for role in ROLES:
            members = re.sub(r"sum\((\w+)\[\w+\]\)", r"\1", definitions.get(role, "")).split(" + ")
            if members == ["0"] or all(family_of(one) in variables for one in members):
                roles[role] = [one for one in members if one != "0"]
                del definitions[role]
        if roles["pest"]:
            return roles
        pest = next((name for name in ("pest", "x") if name in variables), variables[0])
        enemy = [name for name in ("enemy", "y") if name in variables and pest in ("pest", "x")][:1]
        if len(variables) > 1:
            other = f"{enemy[0]} as its enemy" if enemy else "no variable as its enemy"
            self.vocabulary.note("roles", f"{pest} is taken as the pest, and {other}.")
        return {"pest": [pest], "enemy": enemy}

    def _lengths(self, table: Table) -> Table:
        free = [name for name in LENGTHS if name not in names_read(table)]
        found = {name: table["definitions"].pop(name, None) or self.said.values.pop(name, None) for name in free}
        return {name: text for name, text in found.items() if text}

    def _starts(self, table: Table) -> Table:
        """x_0 is the start of x, unless a formula reads it."""
        starts = {key: as_value(self.reader.text(one.right, one.start)) for key, one in self.said.starts.items()}
        displayed = {family_of(key) for key in starts if not subscript_of(key).isdigit()}
        open_ones = set(self.vocabulary.variables) - displayed
        listed = {key: as_value(row.value) for key, row in self.rows.items() if family_of(key) in open_ones}
        spare = set(self.said.values).difference(names_read([table, starts]))
        listed |= {name: as_value(self.said.values.pop(f"{name}0")) for name in open_ones if f"{name}0" in spare}
        return listed | starts

    def _parameters(self, table: Table) -> list[str]:
        declared = {TIME, *ROLES, *self.vocabulary.variables, *map(family_of, table["definitions"]), *self.said.indices}
        names = [name for name in names_read(table) if name not in declared]
        for name in names:
            if definition := self.vocabulary.definitions.get(name):
                raise LatexError(f"{name} is used without its arguments: add them.", definition.start)
        if "e" in names and any("exp(" in formula for formula in formulas_in(table)):
            self.vocabulary.note("e", "With a power, e is the exponential function. Without one, it is a parameter.")
        if unused := [key for key in self.said.values if family_of(key) not in (*names, *self.vocabulary.counts)]:
            self.vocabulary.note("unused", f"No formula uses {listing(unused)}.")
        return names

    def _values(self, names: list[str]) -> Table:
        given: Table = {}
        for key, text in self.said.values.items():
            words = self.rows[key].words if key in self.rows else {}
            described = {"meaning": words.get("meaning", "")[:MAX_MEANING], "unit": words.get("unit", "")[:MAX_UNIT]}
            described = {part: said for part, said in described.items() if said}
            if family_of(key) in names:
                name = key if subscript_of(key).isdigit() else family_of(key)
                given[name] = {"value": as_value(text), **described} if described else as_value(text)
        return given

    def model(self, known: Mapping[str, Any] | None) -> ImportedModel:
        if not self.layout.statements:
            odd = [one for one in self.layout.clauses if re.search(r"\\[A-Za-z]|'|frac\{d", spelled(one.sides[0]))]
            none = InputError("There is no equation of change in this LaTeX: add one such as \\frac{dx}{dt} = rx.")
            raise self._unreadable(odd[0]) if odd else none
        self._declare()
        table = Dynamics(self.source, self.layout, self.said).table()
        table["outcomes"] = outcomes_table(self.outcomes, self.said)
        roles = self._roles(table["definitions"])
        table |= self._lengths(table)
        table["start"] = self._starts(table)
        if negative := [key for key, start in table["start"].items() if isinstance(start, float) and start < 0]:
            roles["signed"] = list(dict.fromkeys([*roles.get("signed", ()), *negative]))
            roles["enemy"] = [name for name in roles["enemy"] if name not in negative]
        names = self._parameters(table)
        table |= {"parameters": self._values(names), "roles": roles, "indices": self.said.indices}
        table |= settings_in(self.source, self.reader)
        on_values = fill_in_values(table, names, known)
        entries = {key: entry for key, entry in table.items() if entry}
        return ImportedModel({"format": 3, **entries}, (*self.vocabulary.notes.values(), *on_values))


def read_latex(text: str, known: Mapping[str, Any] | None = None) -> ImportedModel:
    """`known` may hold `parameters` and a `start`, for the names to which the source gives no value."""
    source = LatexSource(text)
    try:
        return _Assembly(source).model(known)
    except LatexError as error:
        raise source.placed(error) from None
