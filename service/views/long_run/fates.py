"""What becomes of each variable in the long run: as a sentence, as JSON and as a table."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import Any

from ....engine.analyses.long_run.attractor import Attractor
from ....engine.cases.case import Case
from ....engine.systems.equations.ecology import ENEMY, PEST
from ....engine.text import Text, joined
from ...questions.wording import few_names, label_of, shown_together
from ...report import Table, shown

MOST_NAMED = 4
"""In a verdict. The table has them all."""
DIGITS = 6


def _listed(case: Case, numbers: Sequence[int]) -> str:
    names = few_names(case, numbers, MOST_NAMED)
    return joined(" and ", filter(None, (joined(", ", names[:-1]), names[-1])))


def extinctions(case: Case, found: Attractor) -> str:
    """A sentence to follow the one on the pest as a whole, or nothing."""
    pests = set(case.ecology.members(PEST))
    told = pests if found.kind == "pest-free" else set()
    dying = [number for number in found.absence.dying if number not in told]
    if not dying:
        return ""
    names = _listed(case, dying)
    end = " too." if told.intersection(found.absence.dying) else "."
    if set(dying) == set(case.ecology.members(ENEMY)):
        return Text("The enemy (", names, ") dies out", end)
    opening = "Of the pests, " if pests.issuperset(dying) else ""
    return Text(opening, names, " dies out" if len(dying) == 1 else " die out", end)


def fates_data(case: Case, found: Attractor) -> dict[str, Any]:
    names = case.ecology.variables
    means = found.means
    data: dict[str, Any] = {
        "absent": [names[number] for number in found.absence.all],
        "never_present": [names[number] for number in found.absence.never_there],
        "means": dict(zip(names, means.value, strict=True)) if means else dict.fromkeys(names),
    }
    if means and means.error is not None:
        data["mean_errors"] = dict(zip(names, means.error, strict=True))
    return data


def _fate(case: Case, found: Attractor, number: int) -> str:
    fates = {
        "dies out": number in found.absence.dying,
        "absent from the start": number in found.absence.never_there,
        "constant": case.system.constants[number],
        "a running total": case.system.bystanders[number],
    }
    return next(filter(fates.get, fates), "persists")


def _mean(value: float, error: float) -> str:
    """With no more digits than its error leaves."""
    if math.isnan(value):
        return "none"
    if error <= abs(value) * 10**-DIGITS:
        return shown(value, DIGITS)
    digits = math.floor(math.log10(max(abs(value), error))) - math.floor(math.log10(error)) + 1
    return Text(shown(value, max(digits, 2)), " ± ", shown(error, 1))


def fates_table(case: Case, found: Attractor) -> Table:
    rows = []
    if means := found.means:
        for name, members in shown_together(case).items():
            error = 0.0 if means.error is None else means.error[list(members)].sum()
            fates = Counter(_fate(case, found, number) for number in members)
            said = ", ".join(f"{fate} ({count})" if len(fates) > 1 else fate for fate, count in fates.items())
            rows.append((label_of(name, members), said, _mean(means.value[list(members)].sum(), error)))
    return Table("Each variable", ("variable", "fate", "long-run mean"), tuple(rows))
