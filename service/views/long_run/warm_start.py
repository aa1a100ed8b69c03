"""The verdict, final cycle and equilibria of one answer, which a page hands back for the next few moves of a drag.

Seeking them is most of the work of a move, and the eye cannot tell if that is done less often.
"""

import base64
import binascii
import json
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ....engine.analyses.equilibria.listing import followed_equilibria
from ....engine.analyses.equilibria.search import Guesses
from ....engine.analyses.equilibria.stability import Equilibrium
from ....engine.cases.case import Case
from ....engine.errors import InputError
from ...figures.description import GREY
from ...report import text_as_json, text_from_json

MOST_EQUILIBRIA = 50


def _packed(table: np.ndarray) -> str:
    return base64.b64encode(table.astype("<f8").tobytes()).decode()


def _table(packed: str, columns: int) -> np.ndarray:
    return np.frombuffer(base64.b64decode(packed), "<f8").reshape(-1, columns)


def _colour(given: str) -> str:
    return f"#{int(given.removeprefix('#'), 16) % 2**24:06X}"


def _guesses(packed: str) -> Guesses:
    return tuple(map(tuple, _table(packed, 2)[:MOST_EQUILIBRIA].tolist()))


@dataclass(frozen=True)
class WarmStart:
    verdict: str
    cycle: np.ndarray
    """[point, (across, up, 1 if it is reached by a jump)]. Empty if there is none."""
    evidence: tuple[str, ...] = ()
    colour: str = GREY
    """Of its regime."""
    plain_equilibria: Guesses = ()
    """In the plane only, as are the next."""
    equilibria_on_switches: Guesses = ()

    def with_equilibria(self, found: Sequence[Equilibrium]) -> "WarmStart":
        plain = tuple(one.state for one in found if not one.is_on_switch)
        on_switches = tuple(one.state for one in found if one.is_on_switch)
        return replace(self, plain_equilibria=plain, equilibria_on_switches=on_switches)

    def equilibria_of(self, case: Case) -> tuple[Equilibrium, ...]:
        return followed_equilibria(case, self.plain_equilibria, self.equilibria_on_switches)

    def packed(self) -> list[str]:
        tables = (self.cycle, self.plain_equilibria, self.equilibria_on_switches)
        texts = json.dumps([text_as_json(text) for text in (self.verdict, *self.evidence)])
        return [texts, self.colour, *(_packed(np.array(table)) for table in tables)]

    @classmethod
    def read(cls, packed: Any) -> "WarmStart":
        try:
            texts, colour, cycle, plain, on_switches = packed
            verdict, *evidence = map(text_from_json, json.loads(texts))
            return cls(
                verdict, _table(cycle, 3), tuple(evidence), _colour(colour), _guesses(plain), _guesses(on_switches)
            )
        except (TypeError, AttributeError, ValueError, RecursionError, binascii.Error):
            raise InputError("warm_start is for the page's own use: leave it out.", "option.warm_start") from None
