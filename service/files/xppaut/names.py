"""What an .ode file's names are called in the scenario."""

import re
from collections.abc import Collection

from ....engine.formulas.syntax import FUNCTIONS, INTEGRAL, MAX_NAME, PI, RATE, TIME, plain_name
from ....engine.systems.equations.ecology import ROLES
from .declarations import NameKind, OdeFile

_OURS = frozenset((TIME, PI, *FUNCTIONS, *ROLES, "t_end", "begins"))
_OPERATORS = (RATE, INTEGRAL, "mod", "abs", "log10")
"""Only before a bracket, where a variable with a lag stands too."""
_JOINS = ("and", "or")
_LONGEST_STEM = MAX_NAME - len("_5000")


def _is_free(name: str) -> bool:
    is_a_name = re.fullmatch(r"[A-Za-z]\w*", name, re.ASCII) and len(name) <= MAX_NAME
    return bool(is_a_name) and name not in _OURS and name.lower() not in _JOINS


class Names:
    """Each keeps the spelling of its declaration, unless that means something else here."""

    def __init__(self, file: OdeFile, roles: Collection[str]) -> None:
        """A variable may keep the name of one of these `roles`."""
        named = {key: one for key, one in file.declared.items() if one.kind != NameKind.FUNCTION}
        plain = {key: plain_name(one.name) for key, one in named.items()}
        variables = {plain[key] for key in file.of_kind(NameKind.VARIABLE)}
        self._taken = {name for name in plain.values() if _is_free(name)} | variables.intersection(roles)
        kept = self._taken - variables.intersection(_OPERATORS)
        self.changed: dict[str, str] = {}
        """From the file's spelling to ours."""
        self.of = {key: name if name in kept else self.new(named[key].name) for key, name in plain.items()}

    def new(self, wanted: str) -> str:
        """A name like this one that nothing else has."""
        name = plain_name(wanted)
        if not _is_free(name) or name in self._taken:
            stem = re.sub(r"\W+", "_", name, flags=re.ASCII).strip("_")
            stem = (stem if stem[:1].isalpha() else f"v{stem}")[:_LONGEST_STEM]
            name, count = stem, 0
            while not _is_free(name) or name in self._taken:
                count += 1
                name = f"{stem}_{count}"
            self.changed[wanted] = name
        self._taken.add(name)
        return name
