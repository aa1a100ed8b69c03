"""The values to be fitted, as the coordinates of a point. What is positive goes by its logarithm."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from ..cases.case import Case
from ..systems.equations.ecology import START
from ..tasks import Arrays

FARTHEST = 1e12
"""From its unit, as a factor."""
A_WEEK = 7.0
"""The unit of a date."""


@dataclass(frozen=True)
class Design:
    """What is fitted, and how the groups differ."""

    free: Sequence[str]
    differing: Mapping[str, Sequence[str]] = field(default_factory=dict)
    """For a free parameter, a label for each group. Groups with one label share a value."""
    known: Mapping[str, Sequence[float]] = field(default_factory=dict)
    """For a parameter that is not free, its value in each group."""


@dataclass(frozen=True)
class Unknown:
    name: str
    label: str = ""
    """Of the groups whose value it is; empty if it is everyone's."""

    def __str__(self) -> str:
        return f"{self.name}[{self.label}]" if self.label else self.name


class Unknowns:
    def __init__(self, case: Case, design: Design, labels: Sequence[str], plain: Collection[Unknown] = ()) -> None:
        """Those in `plain` go by their values though they are positive, since they have ended at 0."""
        self.free = list(design.free)
        self.known = {name: np.asarray(values, float) for name, values in design.known.items()}
        shared = [""] * len(labels)
        own = [design.differing.get(name, labels if name.startswith(START) else shared) for name in self.free]
        by_group = [[Unknown(name, label) for label in theirs] for name, theirs in zip(self.free, own, strict=True)]
        self.listed = list(dict.fromkeys(unknown for row in by_group for unknown in row))
        self.places = np.array([[self.listed.index(unknown) for unknown in row] for row in by_group]).T
        """[group, free name]: the coordinate that holds it."""
        parameters = [case.parameter(unknown.name) for unknown in self.listed]
        values = np.array([case.values[unknown.name] for unknown in self.listed])
        self._ranges = [parameter.valid for parameter in parameters]
        low, high = np.array([(valid.low, valid.high) for valid in self._ranges]).T
        self.is_date = np.array([parameter.is_date for parameter in parameters])
        is_positive = (low >= 0) | (values > 0)
        self.in_logs = is_positive & ~self.is_date & np.array([unknown not in plain for unknown in self.listed])
        self.unit = np.where(values != 0, np.abs(values), [0.01 * parameter.slider[1] for parameter in parameters])
        self.unit[self.is_date] = A_WEEK
        low = np.where(is_positive, np.maximum(low, 0.0), low)
        self.low = np.where(self.in_logs, np.log(np.maximum(low / self.unit, 1 / FARTHEST)), low / self.unit)
        self.high = np.where(self.in_logs, np.log(np.minimum(np.abs(high) / self.unit, FARTHEST)), high / self.unit)
        self._least = low
        self.first = np.where(self.in_logs, 0.0, values / self.unit)

    def __len__(self) -> int:
        return len(self.listed)

    def values(self, points: np.ndarray) -> np.ndarray:
        """[..., unknown]"""
        points = points[..., : len(self)]
        plain = self.unit * np.where(self.in_logs, np.exp(np.clip(points, -600, 600)), points)
        plain = np.maximum(plain, self._least)
        return np.stack([valid.clip(plain[..., place]) for place, valid in enumerate(self._ranges)], axis=-1)

    @np.errstate(divide="ignore", invalid="ignore")
    def coordinates(self, values: np.ndarray) -> np.ndarray:
        return np.clip(np.where(self.in_logs, np.log(values / self.unit), values / self.unit), self.low, self.high)

    def times(self, points: np.ndarray, log_factors: np.ndarray) -> np.ndarray:
        """The points whose values are so many times as large."""
        return np.where(self.in_logs, points + log_factors, points * np.exp(np.clip(log_factors, -50, 50)))

    def varied(self, by_group: np.ndarray) -> Arrays:
        """From values as [..., group, free name], one run for each."""
        found = {name: by_group[..., place].ravel() for place, name in enumerate(self.free)}
        return found | {name: np.broadcast_to(own, by_group.shape[:-1]).ravel() for name, own in self.known.items()}
