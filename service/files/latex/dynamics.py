"""All that moves the state, as the tables of a scenario: the flow, generations, the past and the pulses."""

from collections.abc import Iterator
from typing import Any

from ....engine.errors import InputError
from ....engine.formulas.syntax import TIME, names_in, parse, parse_condition
from ....engine.systems.equations.families import family_of
from .declarations import Declarations, is_of_time
from .flows import Flow
from .formulas import Reader
from .interval import reads_an_orbit, two_level_control
from .layout import Statement, SystemLayout
from .left_sides import FLOWS, JUMPS, NEXT, PAST
from .pulses import GENERATION, RuleReader, pulses_of, with_time_on_the_left
from .source import LatexError, LatexSource
from .tables import acts_in_turn, is_our_write_up
from .tokens import spelled
from .trees import name_node

MOST_CONDITIONS = 30
Table = dict[str, Any]


def formulas_in(entry: Any) -> Iterator[str]:
    if isinstance(entry, dict):
        entry = [value for key, value in entry.items() if key not in ("name", "kind")]
    if isinstance(entry, list):
        for part in entry:
            yield from formulas_in(part)
    elif isinstance(entry, str):
        yield entry


def names_read(entry: Any) -> dict[str, None]:
    """By the formulas and conditions anywhere in it, in their order."""
    names: dict[str, None] = {}
    for formula in formulas_in(entry):
        try:
            tree = parse(formula)
        except InputError:
            tree = parse_condition(formula)
        names |= dict.fromkeys(names_in(tree))
    return names


class Dynamics:
    def __init__(self, source: LatexSource, layout: SystemLayout, declarations: Declarations) -> None:
        self.source = source
        self.layout = layout
        self.declarations = declarations
        self.vocabulary = declarations.vocabulary
        self.jumps = self._of_kind(*JUMPS)
        self.keys = {one: declarations.key(self.vocabulary.subject(one.left.subject)) for one in layout.statements}
        self.conditions = {
            one: [clause for clause in one.beside if clause not in declarations.used] for one in layout.statements
        }
        for statement, conditions in self.conditions.items():
            if len(conditions) > MOST_CONDITIONS:
                raise LatexError(f"An equation has up to {MOST_CONDITIONS} conditions.", statement.start)
        for jump in self.jumps:
            if not any(map(is_of_time, self.conditions[jump])):
                self.conditions[jump] = with_time_on_the_left(jump) + self.conditions[jump]

    def _of_kind(self, *kinds: str) -> list[Statement]:
        return [one for one in self.layout.statements if one.left.kind in kinds]

    def _definitions(self) -> dict[str, str]:
        """A function of other letters than the variables is written out where it is used."""
        found = {}
        for key, equality in self.declarations.definitions.items():
            arguments = self.vocabulary.definitions[family_of(key)].arguments
            if all(one in (TIME, *self.vocabulary.variables) for one in arguments):
                found[key] = Reader(self.vocabulary).text(equality.right, equality.start)
        return found

    def _unconditional(self, kind: str) -> dict[str, str]:
        found = {}
        for one in self._of_kind(kind):
            key, conditions = self.keys[one], self.conditions[one]
            if conditions or key in found:
                start = conditions[0].start if conditions else one.start
                raise LatexError(f"Write one equation for the {kind} {key}, with no condition.", start)
            bound = {spelled(one.left.time): name_node(TIME)} if kind == PAST else {}
            found[key] = Reader(self.vocabulary, bound=bound).text(one.right, one.start)
            if kind == NEXT:
                self._refuse_counters({spelled(one.left.time)}, found[key], one.start)
        return found

    def _refuse_counters(self, counters: set[str], formulas: Any, start: int) -> None:
        """Or the n of nT, and p_n, would become parameters."""
        for name in names_read(formulas) if not is_our_write_up(self.source) else ():
            is_known = name in self.vocabulary.valued or self.vocabulary.moves(name)
            if name.rpartition("_")[2] in counters and not is_known:
                raise LatexError(f"{name} changes from one time to the next: use a constant in its place.", start)

    def _check_regions(self, flow: Flow, rules: list[Table]) -> None:
        """Where the flow is said to end, a pulse must begin."""
        watched = set(names_read([rule.get("when") or rule.get("upon") for rule in rules]))
        for region, start in flow.regions:
            sides = region.children if region.kind == "<" else ()
            is_whole_period = sides and sides[0].text == "mod" and sides[0].children[1] == sides[1]
            if not is_whole_period and watched.isdisjoint(names_in(region)):
                raise LatexError("What happens where this does not hold? Add those equations, or a pulse.", start)

    def _check_pauses(self, flow: Flow) -> None:
        if flow.pauses and not (self.jumps or self._of_kind(NEXT)):
            raise LatexError("No pulse is given for this: add one, such as x(t^+) = (1 - p)x(t).", flow.pauses[0].start)
        stated = {spelled(one.sides[-1]) for jump in self.jumps for one in self.conditions[jump]}
        for pause in flow.pauses if not is_our_write_up(self.source) else ():
            if pause.relations == ["!="] and spelled(pause.sides[1]) not in stated:
                line = self.source.line_of(pause.start)
                self.vocabulary.note("pause", f"No pulse is spelled like the ≠ on line {line}: is one missing?")

    def _add_rules(self, table: Table, flow: Flow, *, is_interval: bool) -> None:
        taken = set(names_read(table))
        known = None if is_our_write_up(self.source) else taken | self.vocabulary.valued
        reader = RuleReader(self.declarations, flow, known, {clause for one in self.jumps for clause in one.beside})
        pulses = pulses_of(self.jumps, self.conditions, self.keys, are_in_turn=acts_in_turn(self.source))
        if is_interval and pulses:
            table["control"] = two_level_control(pulses, reader)
            return
        table["rules"] = []
        for pulse in pulses:
            rule = reader.rule(pulse)
            self._refuse_counters(reader.counters - taken, rule, pulse.start)
            if rule.get("name") == GENERATION and set(rule) == {"name", "every", "set"} and not table["next"]:
                table |= {"next": rule["set"], "generation": None if rule["every"] == "1" else rule["every"]}
            else:
                table["rules"].append(rule)
        self._check_regions(flow, table["rules"])

    def _check_equations(self, table: Table) -> None:
        """A variable that only jumps has more often lost its equation."""
        moving = set(map(family_of, (*table["equations"], *table["next"])))
        for one in self.layout.statements:
            if (name := family_of(self.keys[one])) not in moving:
                raise LatexError(f"{name} has no equation: add one, if only \\dot{{{name}}} = 0.", one.start)

    def table(self) -> Table:
        variables = list(self.vocabulary.variables)
        has_an_orbit = any(reads_an_orbit(one, variables) for one in self.layout.clauses)
        is_interval = has_an_orbit and f"{variables[1]}_bar" not in self.vocabulary.definitions
        rates = self._of_kind(*FLOWS)
        flow = Flow(self.declarations, {one: [] if is_interval else self.conditions[one] for one in rates})
        flow.read(rates, self.keys)
        table: Table = {"equations": flow.equations, "noise": flow.noise, "definitions": self._definitions()}
        table |= {kind: self._unconditional(kind) for kind in (NEXT, PAST)}
        self._add_rules(table, flow, is_interval=is_interval)
        self._check_pauses(flow)
        self._check_equations(table)
        return table | {"t_end": flow.horizon}
