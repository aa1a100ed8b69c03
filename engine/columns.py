"""Results with one row per point, in named arrays."""

from dataclasses import dataclass, fields
from typing import Any, Self

import numpy as np

from .tasks import Arrays


@dataclass(frozen=True)
class Columns:
    def arrays(self) -> Arrays:
        """As they travel between workers and to the disk. `cls(**arrays)` makes them whole again."""
        return {field.name: getattr(self, field.name) for field in fields(self)}

    def __bool__(self) -> bool:
        return True

    def __len__(self) -> int:
        return len(getattr(self, fields(self)[0].name))

    def rows(self, index: Any) -> Self:
        return type(self)(**{name: column[index] for name, column in self.arrays().items()})

    def put(self, index: Any, others: Self) -> None:
        """In place of some."""
        for name, column in self.arrays().items():
            column[index] = getattr(others, name)

    def with_rows(self, index: Any, others: Self) -> Self:
        """A copy, with these in place of some."""
        copy = type(self)(**{name: column.copy() for name, column in self.arrays().items()})
        copy.put(index, others)
        return copy

    @classmethod
    def joined(cls, parts: list[Self]) -> Self:
        return cls(**{field.name: np.concatenate([getattr(one, field.name) for one in parts]) for field in fields(cls)})
