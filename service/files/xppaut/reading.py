"""From an .ode file's text to a scenario's table."""

import re
from collections.abc import Collection, Mapping
from typing import Any

from ....engine.errors import InputError
from ....engine.formulas.syntax import MAX_LENGTH, Node, names_in
from ....engine.formulas.typeset import plain
from ....engine.systems.equations.ecology import ENEMY, PEST, ROLES
from ..imported import ImportedModel
from ..scenario import scenario_from
from .declarations import NameKind, OdeFile, declarations_in
from .names import Names
from .notes import notes_on
from .roles import roles_in
from .statements import MAX_TEXT, at_line
from .system import Jump, OdeSystem, SystemBuilder, option_value

USUAL_TOTAL = 20.0
_TELLING_LINE = re.compile(
    r"^[ \t]*(?:(?:p|par|params?|parameters?|i|init|num|number|aux)[ \t]+\w+(?:\[[^\]\n]{1,20}\])?[ \t]*="
    r"|(?:global[ \t]+[-+]?[01]|wiener)[ \t]+[\w{(]|@[ \t]*\w+[ \t]*=|done[ \t]*$)",
    re.IGNORECASE | re.MULTILINE,
)


def is_ode(text: str) -> bool:
    """It has a line that only XPPAUT writes. Bare equations mean the same to the editor."""
    return bool(_TELLING_LINE.search(text[:MAX_TEXT].replace("\r", "\n")))


def _horizon(file: OdeFile) -> float:
    total = option_value(file, "total", USUAL_TOTAL)
    for name, value in (("total", total), ("dt", 1 if file.is_map else option_value(file, "dt", 1))):
        if value <= 0 and (setting := file.option(name)):
            with at_line(setting.line):
                raise InputError(f"{name} must be above 0: here time only runs forwards.")
    return total


def _text(tree: Node) -> str:
    text = plain(tree)
    return text if len(text) <= MAX_LENGTH else re.sub(" ([-+]) ", r"\1", text)


def _texts(trees: Mapping[str, Node]) -> dict[str, str]:
    return {name: _text(tree) for name, tree in trees.items()}


def _rule(jump: Jump) -> dict[str, Any]:
    return _texts(jump.timing) | {"set": _texts(jump.changes)}


def _line_of(error: InputError, system: OdeSystem) -> int | None:
    table, _, rest = error.field.partition(".")
    if table == "rules" and (place := rest.partition(".")[0]).isdigit():
        return system.jumps[int(place)].line
    return system.lines.get(rest or table)


def _check(table: dict[str, Any], system: OdeSystem) -> None:
    """What a scenario's own checks find is said with its line."""
    try:
        scenario_from(table)
    except InputError as error:
        if (line := _line_of(error, system)) is None:
            raise
        with at_line(line):
            raise InputError(error.text) from None


def _built(file: OdeFile, named_roles: Collection[str]) -> tuple[SystemBuilder, dict[str, list[str]]]:
    builder = SystemBuilder(file, Names(file, named_roles))
    roles = roles_in(builder.build(), [builder.names.of[key] for key in file.of_kind(NameKind.VARIABLE)])
    cannot_be_the_enemy = ENEMY in roles["signed"] or not roles[PEST]
    return _built(file, [PEST]) if cannot_be_the_enemy else (builder, roles)


def read_ode(text: str) -> ImportedModel:
    file = declarations_in(text)
    builder, roles = _built(file, ROLES)
    system = builder.system
    used = {name for tree in system.trees for name in names_in(tree)}
    table = {
        "format": 3,
        "t_end": _horizon(file),
        "next" if system.is_map else "equations": _texts(system.rates),
        "definitions": _texts(system.definitions),
        "noise": _texts(system.noise),
        "past": _texts(system.past),
        "roles": roles,
        "start": _texts(system.starts),
        "parameters": {name: value for name, value in system.parameters.items() if name in used},
        "rules": [*map(_rule, system.jumps)],
    }
    _check(table, system)
    unused = [name for name in system.parameters if name not in used]
    return ImportedModel(table, notes_on(file, builder, roles, unused))
