"""What a scenario calls its units. They are only shown, and never enter a computation."""

from dataclasses import dataclass

from ..systems.equations.ecology import Named


@dataclass(frozen=True)
class Labels:
    time: str = ""
    money: str = ""
    variables: Named = ()
    """By variable or role, such as "aphids per plant"."""

    def __bool__(self) -> bool:
        return bool(self.time or self.money or self.variables)
