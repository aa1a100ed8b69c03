"""An ecology: variables, their equations and their roles, as the user typed them."""

from dataclasses import dataclass
from functools import cached_property

PEST, ENEMY = ROLES = ("pest", "enemy")
START = "start."
MAX_VARIABLES, MAX_DEFINITIONS = 64, 200

Named = tuple[tuple[str, str], ...]
"""(name, formula) pairs, in order."""


@dataclass(frozen=True)
class Ecology:
    equations: Named
    """d/dt of each variable."""
    pest: tuple[str, ...]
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

    @classmethod
    def plane(cls, pest: str, enemy: str) -> "Ecology":
        """From dx/dt and dy/dt."""
        return cls((("x", pest), ("y", enemy)), ("x",), ("y",), is_plane=True)

    @cached_property
    def variables(self) -> tuple[str, ...]:
        return tuple(name for name, _ in self.equations)

    @property
    def reads_roles(self) -> bool:
        return not self.is_plane

    @property
    def is_pair(self) -> bool:
        """One pest, one enemy and nothing else."""
        return (len(self.variables), len(self.pest), len(self.enemy)) == (2, 1, 1)

    def members(self, name: str) -> tuple[int, ...]:
        """The numbers of the variables that a role or a variable's name stands for."""
        names = {PEST: self.pest, ENEMY: self.enemy}.get(name, (name,))
        return tuple(map(self.variables.index, names))

    def role_of(self, variable: str) -> str | None:
        return PEST if variable in self.pest else ENEMY if variable in self.enemy else None

    @cached_property
    def start_names(self) -> tuple[str, ...]:
        """What each variable's start is called among the parameters."""
        return tuple(START + name for name in (ROLES if self.is_plane else self.variables))

    def usual_name(self, name: str) -> str:
        """start.x and start.pest are one value where x is the only pest. Any other name stays as it is."""
        subject = name.removeprefix(START)
        if name.startswith(START) and subject in (*ROLES, *self.variables) and len(self.members(subject)) == 1:
            return self.start_names[self.members(subject)[0]]
        return name
