"""A fit's draws, as a scenario keeps them."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ....engine.cases.case import Case
from ....engine.errors import InputError, quoted
from ....engine.formulas.syntax import plain_name
from ....engine.tasks import Arrays
from ...reading import number

FEWEST_DRAWS, MOST_DRAWS = 2, 2000
UNMOVED = 1e-9


@dataclass(frozen=True)
class Drawn:
    name: str
    fitted: float
    values: tuple[float, ...]


Draws = tuple[Drawn, ...]


def _drawn(name: str, entry: Any) -> Drawn:
    if (
        not isinstance(entry, Mapping)
        or set(entry) != {"fitted", "values"}
        or not isinstance(entry["values"], list | tuple)
    ):
        raise InputError(f"Under [draws], {quoted(name)} needs fitted, a number, and values, a list.", "draws")
    what = f"A draw of {quoted(name)}"
    values = (
        value if type(value) is float and abs(value) < 1e300 else number(value, what) for value in entry["values"]
    )
    return Drawn(name, number(entry["fitted"], what, "draws"), tuple(values))


def read_draws(table: Mapping[str, Any], case: Case) -> Draws:
    """Those of parameters that the equations and rules no longer have are dropped."""
    found = [_drawn(case.ecology.usual_name(plain_name(name)), entry) for name, entry in table.items()]
    counts = {len(one.values) for one in found}
    if len(counts) > 1 or not all(FEWEST_DRAWS <= count <= MOST_DRAWS for count in counts):
        raise InputError(
            f"Under [draws], give each the same number of values, {FEWEST_DRAWS} to {MOST_DRAWS}.", "draws"
        )
    return tuple(one for one in found if one.name in case.adjustable)


def draws_table(draws: Draws) -> dict[str, Any]:
    return {one.name: {"fitted": one.fitted, "values": list(one.values)} for one in draws}


def in_use(draws: Draws, case: Case) -> Arrays:
    """A parameter that has been moved since the fit is held where it now is."""
    unmoved = (one for one in draws if np.isclose(case.values[one.name], one.fitted, rtol=UNMOVED, atol=0))
    return {one.name: np.array(one.values) for one in unmoved}
