"""The systems on which every analysis is tried: one, two, three and six variables, and each kind of rule.

Each size meets the calendar, and each other kind of rule one size. With PESTPULSE_TEST_SEEDS above 1, all meet all.
"""

import csv
import functools
from dataclasses import dataclass

import numpy as np
import pytest

import pestpulse

from oracles import rule_twin
from oracles.random_systems import KINDS, RANGES, WIDTH, rules_of, scenario_of

SIZES = ("x", "xy", "JAy", "EJPAyR")
VALUES = {name: (low + high) / 2 for name, (low, high) in RANGES.items()} | {"T": 2.5, "p": 0.5, "rest": 1.2}
# Chosen with the twin, so that the rules act on a short cycle that a change of 3 % in the dose leaves in place.
TUNED = {
    ("EJPAyR", "calendar"): {"T": 5},
    ("x", "scouting"): {"T": 1.5, "L": 8},
    ("xy", "scouting"): {"T": 2, "L": 8},
    ("JAy", "scouting"): {"T": 3, "L": 16, "q": 3},
    ("EJPAyR", "scouting"): {"T": 6, "L": 16, "q": 3},
    ("xy", "wait"): {"rest": 4, "q": 1.5},
    ("JAy", "wait"): {"L": 8, "rest": 2},
    ("EJPAyR", "wait"): {"L": 8, "rest": 4, "q": 1.5},
    ("x", "scouting and after"): {"T": 4, "L": 8},
    ("xy", "scouting and after"): {"T": 3, "L": 5},
    ("JAy", "scouting and after"): {"T": 2, "L": 16, "q": 3},
    ("EJPAyR", "scouting and after"): {"T": 4, "L": 16, "q": 1.5},
    ("x", "calendar and threshold"): {"T": 3.5, "L": 8, "q": 3},
    ("xy", "calendar and threshold"): {"T": 4, "L": 6, "q": 3},
    ("JAy", "calendar and threshold"): {"T": 6, "L": 20, "q": 10},
    ("EJPAyR", "calendar and threshold"): {"T": 7, "L": 22, "q": 10},
    ("x", "calendar, after and wait"): {"T": 1.5, "L": 6, "rest": 4, "q": 1.5},
    ("xy", "calendar, after and wait"): {"T": 3.5, "L": 7, "rest": 2, "q": 1.5},
    ("JAy", "calendar, after and wait"): {"T": 4, "L": 22, "q": 6},
    ("EJPAyR", "calendar, after and wait"): {"T": 7, "L": 22, "q": 10, "lag": 0.05},
    ("EJPAyR", "campaign"): {"T": 5},
}


@dataclass(frozen=True)
class Subject:
    layout: str
    kind: str

    def __str__(self):
        return f"{len(self.layout)}-{self.kind}"

    @property
    def values(self):
        return VALUES | TUNED.get((self.layout, self.kind), {})

    @property
    def scenario(self):
        return scenario_of(self.layout, rules_of(self.kind, self.layout), self.values, t_end=60.1)

    @property
    def growth(self):
        """The parameter that sets how fast the pest breeds."""
        return "r" if "x" in self.layout else "b"

    @property
    def scheduled(self):
        return any("every" in rule for rule in self.scenario["rules"])

    def cycle(self, **values):
        return twin_cycle(self, **{name: float(value) for name, value in values.items() if value != self.values[name]})


@functools.cache
def twin_cycle(subject, **values):
    return rule_twin.cycle(subject.scenario, values)


SUBJECTS = [
    Subject(layout, kind)
    for row, kind in enumerate(KINDS)
    for column, layout in enumerate(SIZES)
    if WIDTH > 1 or kind == "calendar" or column == (row + 1) % len(SIZES)
]
CALENDARS = [Subject(layout, "calendar") for layout in SIZES]
each_subject = pytest.mark.parametrize("subject", SUBJECTS, ids=str)
each_size = pytest.mark.parametrize("subject", CALENDARS, ids=str)


def around(name, share, *count):
    return {name: (VALUES[name] * (1 - share), VALUES[name] * (1 + share), *count)}


def plotted(scenario, view, folder, **options):
    pestpulse.plot(scenario, view, folder / "plot.csv", **options)
    with (folder / "plot.csv").open(encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def points_of(rows):
    return np.array([(float(row["x"]), float(row["y"])) for row in rows if row["x"] and row["y"]])


def pests_at(subject, states):
    return np.asarray(states)[..., subject.cycle().start.is_pest].sum(axis=-1)


def assert_same_set(found, expected, rtol):
    close = np.isclose(np.asarray(found)[:, None], expected, rtol=rtol, atol=0)
    assert close.any(axis=1).all(), (found, expected)
    assert close.any(axis=0).all(), (found, expected)
