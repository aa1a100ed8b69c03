"""A release that no formula can state, for which a model brings a kernel of its own."""

from abc import ABC, abstractmethod
from typing import Any, ClassVar, NamedTuple

import numpy as np

from ..equations.ecology import Ecology, Named


class TypesetRelease(NamedTuple):
    """In LaTeX."""

    conditions: tuple[str, ...]
    variable: str
    after: str
    legend: str
    """What the symbols mean: prose, with mathematics between dollars."""


class ComputedRelease(ABC):
    """For one pest and one enemy. It is considered at the start, at a rule's level and after any action."""

    title: ClassVar[str]
    """Of the control that it belongs to."""

    @property
    @abstractmethod
    def timing(self) -> Named:
        """The formulas in the parameters that say when it is made. The kernel gets these, and then the doses."""

    @property
    @abstractmethod
    def doses(self) -> Named:
        """Those that size it."""

    @property
    @abstractmethod
    def kernel_address(self) -> int:
        """Given (workspace, lane, spare workspace, program, call), that kernel sets the lane's RELEASE_SIZE."""

    @abstractmethod
    def typeset(self, ecology: Ecology) -> TypesetRelease: ...

    @abstractmethod
    def border(self, case: Any) -> tuple[str, np.ndarray]:
        """(its name, its points as [point, pest or enemy]), for the curve below which it is made."""
