"""What an .ode file's names are called in the scenario."""

import re

from ....engine.formulas.syntax import FUNCTIONS, INTEGRAL, MAX_NAME, PI, RATE, SUM, SWITCHES, TIME, plain_name
from ....engine.systems.equations.ecology import ROLES
from ..sections.section import TOP_KEYS
from .declarations import Kind, OdeFile

_OURS = frozenset((TIME, PI, RATE, SUM, INTEGRAL, *FUNCTIONS, *SWITCHES, *ROLES, *TOP_KEYS))
_JOINS = ("and", "or")
_LONGEST_STEM = MAX_NAME - len("_5000")


def _is_free(name: str) -> bool:
    is_a_name = re.fullmatch(r"[A-Za-z]\w*", name, re.ASCII) and len(name) <= MAX_NAME
    return bool(is_a_name) and name not in _OURS and name.lower() not in _JOINS


class Names:
    """Each keeps the spelling of its declaration, unless that means something else here."""

    def __init__(self, file: OdeFile) -> None:
        named = {key: one for key, one in file.declared.items() if one.kind != Kind.FUNCTION}
        plain = {key: plain_name(one.name) for key, one in named.items()}
        self._taken = {name for name in plain.values() if _is_free(name)}
        self.changed: dict[str, str] = {}
        """From the file's spelling to ours."""
        self.of = {key: name if name in self._taken else self.new(named[key].name) for key, name in plain.items()}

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
