"""What a paper says of its model: the system, the parameters and the threshold. LaTeX and HTML both print this."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass
from itertools import groupby

from ...engine.analyses.closed_forms.closed_forms import ClosedForms, closed_forms
from ...engine.cases.case import Case
from ...engine.formulas.line_breaks import pieces, width
from ...engine.formulas.printed import names_mentioned
from ...engine.formulas.syntax import parse
from ...engine.formulas.typeset import latex
from ...engine.systems.equations.ecology import ROLES
from ...engine.systems.equations.families import CLOSED, OPEN, RING, family_of, subscript_of
from ...engine.systems.equations.weather import HIGHEST, LOWEST, TEMP
from ...engine.text import Text, Typed, filled, joined, sentences
from ..files.sections.start import start_table
from .displays import BRACES_WIDTH, TEXT_WIDTH, Display, counts_from_0, plain_displays, system_displays
from .typeset_system import TypesetEquation, TypesetSystem

THRESHOLD = "mu_pest"
_PIECE_WIDTH = TEXT_WIDTH - 2 * BRACES_WIDTH
_WIDEST_FORMULA = TEXT_WIDTH - BRACES_WIDTH
_DAILY_WAVE = f"({LOWEST} + {HIGHEST})/2 - ({HIGHEST} - {LOWEST})/2*cos(2*pi*t)"
MOST_RUNS, MOST_IN_A_ROW = 3, 12
"""Of a family's values in a table: stretches of equal ones that get a row each, and otherwise values."""
_PAST_THE_ENDS = {
    RING: "Past its ends, {} wraps round.",
    CLOSED: "Past the ends of {}, the member at that end is read.",
    OPEN: "Past the ends of {}, a member is 0.",
}
_PRICES = {
    "release": "an enemy released",
    "spray": "a spray that kills all pests",
    "visit": "a visit",
    "damage": "a pest per unit of time",
    "scout": "a look",
}


class Math(Typed):
    """LaTeX of our own making, within a sentence or a cell."""


@dataclass(frozen=True)
class Listing:
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]


Passage = str | Display


@dataclass(frozen=True)
class WriteUp:
    system: Sequence[Passage]
    tables: Sequence[Listing]
    threshold: Sequence[Passage]


def _number(value: float, digits: int | None = None) -> Math:
    """Without `digits`, as many as it takes to read back the same."""
    text = repr(float(value)).removesuffix(".0") if digits is None else f"{value:.{digits}g}"
    return Math(latex(text))


def _names(names: Sequence[str]) -> Text:
    return joined(", ", (Math(latex(name)) for name in names))


def _roles_in_formulas(case: Case) -> list[str]:
    ecology = case.ecology
    texts = list(ecology.formulas) if ecology.reads_roles else []
    for rule in case.system.rules:
        texts += [*rule.stated.values(), *dict(rule.set).values()] if rule.reads_roles else []
    texts += [text for outcome in case.system.outcomes for text in outcome.parts.values()]
    return [role for role in ROLES if any(role in names_mentioned(text) for text in texts)]


def _definitions(system: TypesetSystem) -> Iterator[TypesetEquation]:
    ecology = system.case.ecology
    roles = _roles_in_formulas(system.case)
    yield from system.definitions(roles)
    yield from (TypesetEquation(latex(role), ["0"]) for role in roles if not getattr(ecology, role))
    taken = {*ecology.weather, *ecology.variables, *dict(ecology.definitions)}
    if {LOWEST, HIGHEST} <= set(ecology.weather) and TEMP not in taken:
        yield TypesetEquation(latex(TEMP), system.formula(_DAILY_WAVE))


def _starts(system: TypesetSystem) -> Iterator[TypesetEquation]:
    """Those that are formulas, and the members of such a family that are not."""
    ecology = system.case.ecology
    starts = start_table(system.case)
    with_formula = {family_of(key) for key in starts if subscript_of(key) in ecology.index}
    for key, start in starts.items():
        if isinstance(start, str) or family_of(key) in with_formula:
            subject = ecology.variables[ecology.members(key)[0]] if key in ROLES else key
            right: list[str] = system.formula(start) if isinstance(start, str) else [_number(start)]
            yield TypesetEquation(f"{latex(subject)}(0)", right)


def _on_pulses(system: TypesetSystem) -> Iterator[str]:
    case = system.case
    rules = [action.rule for action in case.system.actions]
    if any(rule.every is not None for rule in rules):
        counted = "0, 1, 2" if counts_from_0(case) else "1, 2, 3"
        yield filled("Here {}.", Math(f"{latex(system.period_index)} = {counted}, \\ldots"))
    if rules:
        yield "At a pulse, the right sides are taken just before it, and a variable that is not listed keeps its value."
    if len(rules) > 1:
        yield "Pulses that fall at one instant act in the order shown."
    if any(rule.watched and not rule.release and not rule.upon for rule in rules):
        yield "A pulse without a schedule acts as soon as its condition is reached, and also from a start beyond it."
    if any(rule.upon for rule in rules):
        yield "With “upon”, a pulse acts only when its condition becomes true, and so never at the start."
    if any(rule.natural for rule in case.system.rules):
        yield "A natural pulse is no control: it stays under every strategy, and is neither a spray nor a release."
    if any(rule.after is not None for rule in rules):
        yield "“After” gives the time from the decision to the pulse, during which the rule decides nothing."
    if any(rule.wait is not None for rule in rules):
        yield "While a rule waits, it decides nothing."
    if release := case.system.control.computed_release:
        parts = release.typeset(case.ecology).legend.split("$")
        yield Text(*(Math(part) if number % 2 else part for number, part in enumerate(parts)))


def _on_families(case: Case) -> Iterator[str]:
    ecology = case.ecology
    yield from (filled(_PAST_THE_ENDS[one.ends], Math(latex(one.name))) for one in ecology.indices if one.ends)
    tables = [ecology.equations, ecology.next, ecology.definitions, ecology.noise, ecology.past]
    tables += [rule.set for rule in case.system.rules]
    if any(subscript_of(key).isdigit() for table in tables for key, _ in table):
        yield "A member’s own formula takes the place of its family’s."


def _on_the_flow(system: TypesetSystem) -> Iterator[str]:
    case = system.case
    ecology = case.ecology
    if ecology.noise:
        yield filled("Each {} is an independent Wiener process, in Itô’s sense.", Math(latex(system.wiener)))
    if ecology.next and len(ecology.by_name(ecology.equations)) < len(ecology.variables):
        yield f"Between pulses, {'a variable without an equation' if ecology.equations else 'the state'} is constant."
    if case.system.has_delays and len(ecology.by_name(ecology.past)) < len(ecology.variables):
        which = "any other" if ecology.past else "each"
        yield filled("For {}, {} variable has its initial value.", Math("t \\lt 0"), which)
    if ecology.weather:
        yield filled("The recorded weather, constant through each day, gives {}.", _names(ecology.weather))
    if case.dates:
        yield f"Time is in days from the start of {case.dates.begins}."
        if case.dates.record:
            yield "The season's record of counts and of what was done is not part of this system."
    elif case.labels.time:
        yield f"The unit of time is: {case.labels.time}."
    yield filled("Runs end at {}.", Math(f"t = {_number(case.t_end)}"))
    prices = {} if case.prices_are_assumed else {part: price for part, price in asdict(case.costs).items() if price}
    if prices:
        each = (Text(_number(price), " for ", _PRICES[part]) for part, price in prices.items())
        yield filled("Prices{}: {}.", f" ({case.labels.money})" if case.labels.money else "", joined(", ", each))


def _system(case: Case) -> Iterator[Passage]:
    system = TypesetSystem(case, _PIECE_WIDTH)
    yield from system_displays(case)
    if defined := [*_definitions(system), *_starts(system)]:
        yield "where"
        yield from plain_displays(defined)
    yield sentences(*_on_pulses(system), *_on_families(case), *_on_the_flow(system))
    if case.system.outcomes:
        yield "The outcomes are"
        yield from plain_displays(list(system.outcomes()))


def _listing(title: str, header: Sequence[str], rows: Sequence[Sequence[str]]) -> Listing:
    """Without its empty columns."""
    kept = [number for number in range(len(header)) if any(row[number] for row in rows)]
    return Listing(title, [header[number] for number in kept], [[row[number] for number in kept] for row in rows])


def _stretches(values: Mapping[str, float]) -> Iterator[tuple[str, Math, list[float]]]:
    """A table's rows for these names: (the first of the row, all as printed, their values or the one they share)."""
    for family in dict.fromkeys(map(family_of, values)):
        names = [name for name in values if family_of(name) == family]
        runs = [list(run) for _, run in groupby(names, values.get)]
        if len(runs) > MOST_RUNS or len(runs) == len(names):
            runs = [names[first : first + MOST_IN_A_ROW] for first in range(0, len(names), MOST_IN_A_ROW)]
        for run in runs:
            shown = list(map(latex, run)) if len(run) < 4 else [latex(run[0]), "\\ldots", latex(run[-1])]
            numbers = [values[name] for name in run]
            yield run[0], Math(", ".join(shown)), numbers if len(set(numbers)) > 1 else numbers[:1]


def _parameters(case: Case) -> Listing:
    def value(number: float, *, is_date: bool) -> Text:
        return Text(_number(number), f" ({case.dates.date_at(number)})" if is_date and case.dates else "")

    names = (*case.system.ecology_parameters, *case.system.control_parameters, *dict(case.system.ties))
    names += case.system.outcome_parameters
    rows = []
    for name, subject, numbers in _stretches({name: case.complete[name] for name in names}):
        parameter = case.parameters[name]
        values = joined(", ", (value(number, is_date=parameter.is_date) for number in numbers))
        rows.append((subject, parameter.meaning, values, parameter.unit))
    return _listing("Parameters", ("Parameter", "Meaning", "Value", "Unit"), rows)


def _variables(case: Case) -> Listing:
    ecology = case.ecology
    units = dict(case.labels.variables)

    def described(name: str) -> tuple[str, str]:
        role = ecology.role_of(name) or ("may be negative" if name in ecology.signed else "")
        return role, units.get(name) or units.get(family_of(name)) or units.get(role, "")

    starts = dict(zip(ecology.variables, case.start, strict=True))
    rows = [
        (subject, role, joined(", ", map(_number, numbers)), unit)
        for (role, unit), names in groupby(starts, described)
        for _, subject, numbers in _stretches({name: starts[name] for name in names})
    ]
    return _listing("Variables", ("Variable", "Role", "Initial value", "Unit"), rows)


def _subject(found: ClosedForms, name: str) -> str:
    if name == THRESHOLD:
        return Math(latex(name))
    if name in found.parameters:
        return Math(f"{{{latex(found.parameters[name])}}}_{{\\{'max' if name == 'longest_period' else 'min'}}}")
    return f"the {name.replace('_', ' ')}"


def _formula(found: ClosedForms, name: str) -> list[TypesetEquation]:
    """With letters for its repeated parts if each line then fits, and otherwise whole, so that it can be broken."""
    subject = _subject(found, name)
    lines = [line.partition("&=") for line in found.derived[name].latex.split("\\\\ ")]
    is_cut_between_equations = all(sign for _, sign, _ in lines)
    if is_cut_between_equations and all(width(right) <= _WIDEST_FORMULA for _, _, right in lines):
        return [TypesetEquation(left.strip() or subject, [right]) for left, _, right in lines]
    return [TypesetEquation(subject, pieces(parse(found.formulas[name]), _PIECE_WIDTH))]


def _threshold(case: Case) -> Iterator[Passage]:
    found = closed_forms(case)
    for name in found.formulas:
        if name == THRESHOLD:
            yield "Over one pest-free cycle, rare pests multiply by"
        else:
            yield filled("The {} at which {} is", name.replace("_", " "), Math(f"{latex(THRESHOLD)} = 1"))
        yield from plain_displays(_formula(found, name))
        provided = [Math(condition) for _, condition in found.derived[name].provided]
        value = Math(f"{_subject(found, name)} = {_number(found.values[name], 6)}")
        yield sentences(
            filled("This holds if {}.", joined(" and ", provided)) if provided else "",
            filled("With the values in the table, {}.", value),
        )
    for name, reason in found.why_not.items():
        # Without a formula for the threshold, the critical values have none either.
        if found.formulas or name == THRESHOLD:
            yield filled("No formula is given for {}. {}", _subject(found, name), reason)


def write_up(case: Case, *, with_formulas: bool = True) -> WriteUp:
    tables = [table for table in (_parameters(case), _variables(case)) if table.rows]
    return WriteUp(list(_system(case)), tables, list(_threshold(case)) if with_formulas else [])
