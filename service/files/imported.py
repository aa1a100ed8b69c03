"""What is made of a model in another program's language."""

from dataclasses import dataclass
from typing import Any


class AssumptionWarning(UserWarning):
    """The notes of an imported model, from a function that has no result to hold them."""


@dataclass(frozen=True)
class ImportedModel:
    table: dict[str, Any]
    """The content of a scenario file."""
    notes: tuple[str, ...] = ()
    """What was assumed, as whole sentences of plain text. The user is shown each."""
