"""What a reader of an .ode file's scenario could not tell from the file."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence

from ....engine.errors import quoted
from ....engine.formulas.syntax import Node
from .declarations import NameKind, OdeFile
from .system import SystemBuilder

MOST_LISTED = 6
_USED_OPTIONS = ("total", "t0", "delay")
_WITHOUT_EFFECT = {
    "bdry": "The boundary conditions (bdry) of {} do not act on a run from the start, and are left out.",
    "set": "The named values (set) of {} are left out: the file's own hold.",
    "only": "All variables are kept, whatever only says in {}.",
}


def _listed(items: Iterable[object]) -> str:
    words = [quoted(item)[1:-1] for item in dict.fromkeys(items)]
    more = f" and {len(words) - MOST_LISTED} more" if len(words) > MOST_LISTED else ""
    return ", ".join(words[:MOST_LISTED]) + more


def _lines(numbers: Collection[int]) -> str:
    return f"line{'s' * (len(set(numbers)) > 1)} {_listed(numbers)}"


def _about_roles(roles: Mapping[str, Sequence[str]]) -> str:
    enemy = f" and {roles['enemy'][0]} as its enemy" if roles["enemy"] else ""
    signed = f" {_listed(roles['signed'])} may be negative." if roles["signed"] else ""
    return f"XPPAUT has no roles: {roles['pest'][0]} is taken as the pest{enemy}.{signed}"


def _is_number(tree: Node) -> bool:
    return (tree.children[0] if tree.kind == "neg" else tree).kind == "number"


def _about_starts(file: OdeFile, builder: SystemBuilder) -> Iterator[str]:
    system = builder.system
    starts = (one for key, one in file.starts.items() if key not in file.array_starts)
    if cut := [f"{one.name} = {one.value:g}" for one in starts if not _is_number(one.tree)]:
        yield f"XPPAUT starts from the number with which a formula begins, or else from 0: {_listed(cut)}."
    written = {builder.names.of[key] for key in file.histories}
    if unwritten := [name for name in system.past if name not in written]:
        yield f"As in XPPAUT, {_listed(unwritten)} is 0 before the start: write {unwritten[0]}(0)=... for another past."
    if system.delayed and not file.option("delay"):
        yield "Without @ delay=..., XPPAUT reads no lag. Here the lags hold as they are written."
    if builder.context.clock:
        yield f"Time counts from 0 here, which is the file's t0 = {builder.context.clock:g}."


def _about_formulas(file: OdeFile, builder: SystemBuilder) -> Iterator[str]:
    system = builder.system
    if file.surprising:
        ways = "a^b^c is (a^b)^c, and a+b>c is a+(b>c)"
        yield f"XPPAUT's own precedence matters in {_lines(file.surprising)}: {ways}."
    if builder.read_too_early:
        early = _listed(builder.read_too_early)
        yield f"{early} is read before it is defined. XPPAUT takes its last step's value; here it is the present one."
    if exact := [flag.line for flag in file.flags if flag.sign == 0]:
        yield f"global 0 in {_lines(exact)} acts once at each of its times, whether or not a step of XPPAUT's would."
    if abrupt := [jump.line for jump in system.jumps if jump.is_abrupt]:
        yield f"Where the condition of {_lines(abrupt)} jumps over 0, it acts once here. XPPAUT may act several times."
    parameters = (builder.names.of[key] for key in file.of_kind(NameKind.PARAMETER))
    if changed := [name for name in parameters if name in system.starts]:
        yield f"A flag sets {_listed(changed)}, so that is a variable here, with its value as the start."
    if renamed := [f"{old} is {new}" for old, new in builder.names.changed.items()]:
        yield f"Some names are taken or cannot be used here: {_listed(renamed)}."


def _about_the_rest(file: OdeFile, builder: SystemBuilder, unused: Sequence[str]) -> Iterator[str]:
    idle = [one.name for key, one in file.of_kind(NameKind.FUNCTION).items() if key not in builder.translate.called]
    if unused or idle:
        yield f"Left out, since no formula uses them: {_listed([*unused, *idle])}."
    yield from (_WITHOUT_EFFECT[keyword].format(_lines(lines)) for keyword, lines in file.without_effect.items())
    if file.option("fold"):
        yield "No variable is folded onto a circle (@ fold): each goes on past its period."
    used = (*_USED_OPTIONS, "fold", *["meth"] * file.is_map)
    if options := [name for name in file.options if not name.startswith(used)]:
        yield f"Options of XPPAUT's solver and windows have no effect: {_listed(options)}."


def notes_on(
    file: OdeFile, builder: SystemBuilder, roles: Mapping[str, Sequence[str]], unused: Sequence[str]
) -> tuple[str, ...]:
    about = (_about_starts(file, builder), _about_formulas(file, builder), _about_the_rest(file, builder, unused))
    return (_about_roles(roles), *(note for notes in about for note in notes))
