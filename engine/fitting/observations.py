"""Counts, whatever file they came from."""

from dataclasses import dataclass, replace

import numpy as np

from ..errors import InputError, unknown
from ..formulas.syntax import plain_name
from ..systems.equations.ecology import ENEMY, ROLES, Ecology
from ..systems.equations.families import family_of


@dataclass(frozen=True)
class Observations:
    times: np.ndarray
    """From 0, which is the first row."""
    series: np.ndarray
    """Each count's place among the subjects."""
    counts: np.ndarray
    subjects: tuple[str, ...]
    """Each is a role, a variable, a family, or a sum such as S+I."""
    groups: np.ndarray
    """Each count's place among the labels."""
    labels: tuple[str, ...] = ("",)
    years: tuple[int, ...] = ()
    """For each group, the year of its season, where they are not all the scenario's own."""

    def __len__(self) -> int:
        return len(self.counts)

    def rows(self, kept: np.ndarray) -> "Observations":
        parts = {name: getattr(self, name)[kept] for name in ("times", "series", "counts", "groups")}
        return replace(self, **parts)

    @property
    def offsets(self) -> np.ndarray:
        """Per subject. A zero has no logarithm, so half the least positive count is added to counts and model."""
        own = (self.counts[self.series == number] for number in range(len(self.subjects)))
        return np.array([0.0 if (one > 0).all() else one[one > 0].min() / 2 if one.any() else 0.5 for one in own])

    @property
    def are_whole(self) -> bool:
        return not (self.counts % 1).any()


def members_of(ecology: Ecology, subject: str) -> tuple[int, ...]:
    found: list[int] = []
    for name in map(plain_name, subject.split("+")):
        if name == ENEMY and not ecology.enemy:
            raise InputError("The counts have an enemy column, but no variable is an enemy: name one under [roles].")
        subjects = dict.fromkeys((*ROLES, *map(family_of, ecology.variables)))
        if name not in subjects and name not in ecology.variables:
            raise unknown("variable", name, subjects)
        if not set(ecology.signed).isdisjoint(ecology.names_under(name)):
            raise InputError(f"{name} may be negative, so it cannot be counted: leave its column out.")
        found += ecology.members(name)
    return tuple(dict.fromkeys(found))
