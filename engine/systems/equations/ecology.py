"""An ecology: variables, their equations and their roles, as the user typed them."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from .families import Index, Places, family_of, member, subscript_of

PEST, ENEMY = ROLES = ("pest", "enemy")
START = "start."
MAX_VARIABLES, MAX_DEFINITIONS = 256, 200

Named = tuple[tuple[str, str], ...]
"""(key, formula) pairs, in order. A key is a name, a family such as x[i], or a member that is said apart: x[1]."""


class Entry(NamedTuple):
    """The pair that holds for one name."""

    key: str
    formula: str


@dataclass(frozen=True)
class Ecology:
    equations: Named
    """d/dt of each variable."""
    pest: tuple[str, ...]
    """In roles, a family's members are listed one by one."""
    enemy: tuple[str, ...] = ()
    signed: tuple[str, ...] = ()
    """The variables that may be negative."""
    definitions: Named = ()
    is_plane: bool = False
    """As the papers write it: x and y go by their roles' names, so that in formulas those names are free."""
    season: str | None = None
    """The period with which formulas in t repeat, if it is stated."""
    noise: Named = ()
    """What multiplies dW in a variable's equation."""
    weather: tuple[str, ...] = ()
    """The daily lists that its formulas, or its rules, read."""
    indices: tuple[Index, ...] = ()
    next: Named = ()
    """Each variable one generation later."""
    generation: str | None = None
    """Its length, if that is stated."""
    past: Named = ()
    """Variables before time 0."""
    added: tuple[str, ...] = ()
    """The last variables and definitions, if they only measure outcomes. Their formulas always read roles."""

    @classmethod
    def plane(cls, pest: str, enemy: str) -> "Ecology":
        """From dx/dt and dy/dt."""
        return cls((("x", pest), ("y", enemy)), ("x",), ("y",), is_plane=True)

    @property
    def formulas(self) -> tuple[str, ...]:
        """Those of all its tables."""
        return tuple(text for _, text in (*self.equations, *self.next, *self.definitions, *self.noise, *self.past))

    @cached_property
    def index(self) -> dict[str, Index]:
        return {index.name: index for index in self.indices}

    @cached_property
    def families(self) -> dict[str, Index]:
        """Of variables and of definitions."""
        keys = (key for key, _ in (*self.equations, *self.next, *self.definitions))
        return {family_of(key): self.index[subscript_of(key)] for key in keys if subscript_of(key) in self.index}

    def names_under(self, key: str) -> tuple[str, ...]:
        """The members for x[i] or a bare x, and otherwise the name itself."""
        index = self.families.get(family_of(key))
        if index is None or subscript_of(key).isdigit():
            return (key,)
        return tuple(member(family_of(key), place) for place in index.places)

    def by_name(self, pairs: Named) -> dict[str, Entry]:
        """With each member by itself. One that is said apart wins over its family."""
        found = {name: Entry(key, formula) for key, formula in pairs for name in self.names_under(key)}
        return found | {key: Entry(key, formula) for key, formula in pairs if key in found}

    def places_of(self, name: str) -> Places:
        """The value of the index in any formula for this member."""
        index = self.families.get(family_of(name))
        return {index.name: int(subscript_of(name))} if index else {}

    def keys_of(self, names: Iterable[str]) -> tuple[str, ...]:
        """With x[i] in place of the members of any family that is there in full."""
        names = tuple(names)
        counts = Counter(map(family_of, names))
        whole = {name: member(name, index.name) for name, index in self.families.items() if counts[name] == index.count}
        return tuple(dict.fromkeys(whole.get(family_of(name), name) for name in names))

    @cached_property
    def variables(self) -> tuple[str, ...]:
        subjects = dict.fromkeys(family_of(key) for key, _ in (*self.equations, *self.next))
        return tuple(name for subject in subjects for name in self.names_under(subject))

    @cached_property
    def number_of(self) -> dict[str, int]:
        return {name: number for number, name in enumerate(self.variables)}

    @property
    def reads_roles(self) -> bool:
        return not self.is_plane

    @property
    def is_pair(self) -> bool:
        """One pest, one enemy and nothing else."""
        return (len(self.variables), len(self.pest), len(self.enemy)) == (2, 1, 1)

    def members(self, name: str) -> tuple[int, ...]:
        """The numbers of the variables that a role, a family or a variable's name stands for."""
        names = {PEST: self.pest, ENEMY: self.enemy}[name] if name in ROLES else self.names_under(name)
        return tuple(self.number_of[one] for one in names)

    def role_of(self, variable: str) -> str | None:
        return PEST if variable in self.pest else ENEMY if variable in self.enemy else None

    @cached_property
    def start_names(self) -> tuple[str, ...]:
        """What each variable's start is called among the parameters."""
        return tuple(START + name for name in ((*ROLES, *self.variables[2:]) if self.is_plane else self.variables))

    def usual_name(self, name: str) -> str:
        """start.x and start.pest are one value where x is the only pest. Any other name stays as it is."""
        subject = name.removeprefix(START)
        if name.startswith(START) and subject in (*ROLES, *self.number_of) and len(self.members(subject)) == 1:
            return self.start_names[self.members(subject)[0]]
        return name
