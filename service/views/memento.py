"""The verdict and the final cycle of one answer, which a page hands back for the next few moves of a drag.

Finding the attractor is a third of the work of a move, and the eye cannot tell if it is renewed less often.
"""

import base64
import binascii
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...engine.errors import InputError


@dataclass(frozen=True)
class Memento:
    verdict: str
    cycle: np.ndarray
    """[point, (across, up, 1 if it is reached by a jump)]. Empty if there is none."""

    def packed(self) -> list[str]:
        return [self.verdict, base64.b64encode(self.cycle.astype("<f8").tobytes()).decode()]

    @classmethod
    def read(cls, packed: Any) -> "Memento":
        try:
            verdict, cycle = packed
            return cls(str(verdict), np.frombuffer(base64.b64decode(cycle), "<f8").reshape(-1, 3))
        except (TypeError, ValueError, binascii.Error):
            raise InputError("memento is for the page's own use: leave it out.", "option.memento") from None
