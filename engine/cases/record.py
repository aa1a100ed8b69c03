"""What was counted and done in a season that is under way."""

from dataclasses import dataclass
from datetime import date


@dataclass(frozen=True)
class Count:
    day: date
    values: tuple[tuple[str, float], ...]
    """By variable. Each is set to its value at that midnight."""


@dataclass(frozen=True)
class Done:
    day: date
    rule: str


@dataclass(frozen=True)
class Record:
    today: date | None = None
    """If it is said."""
    counts: tuple[Count, ...] = ()
    done: tuple[Done, ...] | None = None
    """Without a list, even an empty one, the rules act as the model says."""
