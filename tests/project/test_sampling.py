"""The sample of the slow cases."""

import re

import pytest

from helpers import ROOT
from sampling import SLOWEST, sample


@pytest.mark.parametrize("count", [1, 3, 16])
def test_successive_turns_take_every_case_once(count):
    taken = [number for turn in range(7, 11) for number in sample("test_x", [None] * count, 4, turn)]
    assert sorted(taken) == list(range(count))


def test_each_turn_takes_every_kind():
    kinds = list("abcdabcdabcd")
    for turn in range(8):
        kept = sample("test_x", kinds, 4, turn)
        assert {kinds[number] for number in kept} == set(kinds)
        assert len(kept) < len(kinds)


def test_the_slowest_tests_exist():
    sources = (path.read_text(encoding="utf-8") for path in (ROOT / "tests").rglob("test_*.py"))
    assert set(SLOWEST) <= {name for source in sources for name in re.findall(r"(?m)^def (test_\w+)", source)}
