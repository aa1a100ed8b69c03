"""What a verdict rests on, as JSON and in words."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from ....engine.analyses.long_run.attractor import Attractor
from ....engine.analyses.long_run.evidence import Evidence, Invasion
from ....engine.analyses.long_run.verdicts import Obstacle, Regime
from ....engine.analyses.sweeps.sweep import Survey
from ....engine.cases.case import Case
from ....engine.formulas.typeset import symbol
from ....engine.runs.status import Status
from ....engine.tasks import Arrays
from ....engine.text import TIME_UNITS, UNIT_TIME, Text, filled, joined
from ...questions.wording import shown_together
from ...report import shown

UNSTABLE = 1 + 1e-6
MOST_NAMED = 6
SMALLEST_START = 1e-300
_OBSTACLES = {
    Obstacle.WANDERING: "the orbit neither repeats nor has steady averages",
    Obstacle.SLOW: "the orbit is near a stable set, but closes in too slowly to be seen to arrive",
    Obstacle.NEUTRAL: "the orbit is near a set that neither attracts nor repels, to within the error",
    Obstacle.OUT_OF_STEPS: "the solver used up its steps",
    Obstacle.WAITING: "a rule is still waiting for a running total to reach its level",
}
_GO_ON = "Start from the last state reached, to follow it further."
_REMEDIES = {
    Obstacle.WANDERING: f"{_GO_ON} It cannot settle while some variable keeps drifting.",
    Obstacle.SLOW: f"{_GO_ON} Or move a parameter a little: these values are near a bifurcation.",
    Obstacle.NEUTRAL: "Move a parameter a little either way: these values are on a bifurcation, or next to one.",
    Obstacle.OUT_OF_STEPS: f"{_GO_ON} Fewer actions in a return, or slower rates, take fewer steps.",
    Obstacle.WAITING: "Start that total nearer to its level, or give the rule a date.",
}
NOT_UNIQUE = "It is not unique: one multiplier is 1, so a slightly different start ends slightly elsewhere."
EXACTLY_ON_IT = "It is unstable, and is reached only because the start is exactly on it, or exactly symmetric."


def _why_unresolved(evidence: Evidence) -> str:
    needed = (
        Text(" It would take about ", shown(evidence.time_needed, 2), " more ", TIME_UNITS, ".")
        if evidence.time_needed
        else ""
    )
    return Text(f"So far {_OBSTACLES[evidence.obstacle]}.", needed)


def _last_state(case: Case, found: Attractor) -> dict[str, float]:
    """As a start. A density that is too small for a number is not made zero, which would never come back."""
    state = found.state
    underflows = (state.density == 0) & (state.log > -np.inf)
    return dict(
        zip(case.ecology.start_names, np.where(underflows, SMALLEST_START, state.density).tolist(), strict=True)
    )


def evidence_data(case: Case, found: Attractor) -> dict[str, Any]:
    evidence = found.evidence
    if evidence.obstacle:
        return {
            "unresolved": evidence.obstacle.name.lower().replace("_", "-"),
            "why": _why_unresolved(evidence),
            "remedy": _REMEDIES[evidence.obstacle],
            "time_needed": evidence.time_needed,
            "last_state": _last_state(case, found),
        }
    if found.status != Status.OK:
        return {"why": found.status.explanation, "last_state": _last_state(case, found)}
    own = (
        ("residual", "multiplier", "multiplier_error") if evidence.exponent is None else ("exponent", "exponent_error")
    )
    invasions = {
        case.ecology.variables[number]: {"exponent": one.exponent, "error": one.error}
        for number, one in evidence.invasions.items()
    }
    data = {name: getattr(evidence, name) for name in (*own, "time")}
    return data | {"invasion": invasions, "conserved_totals": evidence.totals, "unique": not evidence.is_neutral}


def _of_set(found: Attractor) -> str:
    evidence = found.evidence
    assert evidence.multiplier is not None and evidence.time
    residual = Text("The orbit was run until it reached it, and its residual is ", shown(evidence.residual, 1), ".")
    if found.lap:
        size = shown(evidence.multiplier, 6)
        return Text("Newton's method found the cycle. ", residual, " Its leading multiplier is ", size, " in size.")
    found_it = Text("Newton's method found the equilibrium. ", residual)
    if not evidence.multiplier:
        return Text(found_it, " Nothing is left of a deviation in what changes.")
    rate = math.log(evidence.multiplier) / evidence.time
    return Text(found_it, " Deviations grow at a rate of at most ", shown(rate, 4), ".")


def _of_averages(found: Attractor) -> str:
    evidence = found.evidence
    exponent = Text(shown(evidence.exponent, 3), " ± ", shown(evidence.exponent_error, 1))
    per = UNIT_TIME if found.is_per_time else "return"
    return filled(
        "No cycle was found. Over {} {} the averages were steady, and the Lyapunov exponent is {} per {}.",
        shown(evidence.time, 3),
        TIME_UNITS,
        exponent,
        per,
    )


def _of_invasions(case: Case, invasions: dict[int, Invasion]) -> Iterator[str]:
    """Of the absent members of a large family, the one that would do best stands for all."""
    for members in shown_together(case).values():
        if absent := [number for number in members if number in invasions]:
            best = max(absent, key=lambda number: np.nan_to_num(invasions[number].exponent, nan=np.inf))
            rest = f" No other of the {len(absent)} absent members of its family does better." * (len(absent) > 1)
            yield Text(_of_invasion(case.ecology.variables[best], invasions[best]), rest)


def _of_invasion(name: str, invasion: Invasion) -> str:
    if math.isnan(invasion.exponent):
        return Text(symbol(name), " stays at exactly 0. A trace of it has no fixed rate of growth.")
    if invasion.is_wiped_out:
        return Text(symbol(name), " is absent, and a trace of it is wiped out.")
    outcome = "dies out" if invasion.exponent < -invasion.error else "would not die out"
    exponent = Text(shown(invasion.exponent, 4), " ± ", shown(invasion.error, 1))
    return filled(
        "{} is absent. Its invasion exponent is {} per {}, so a trace of it {}.",
        symbol(name),
        exponent,
        UNIT_TIME,
        outcome,
    )


def cautions(found: Attractor) -> dict[str, str]:
    """What is to be said beside the verdict, not only behind it."""
    evidence = found.evidence
    if evidence.obstacle:
        return {"kind": Text(_why_unresolved(evidence), f" {_REMEDIES[evidence.obstacle]}")}
    said = {"unique": NOT_UNIQUE} if evidence.is_neutral else {}
    return said | ({"multiplier": EXACTLY_ON_IT} if (evidence.multiplier or 0) > UNSTABLE else {})


def evidence_lines(case: Case, found: Attractor) -> tuple[str, ...]:
    evidence = found.evidence
    if evidence.obstacle or found.status != Status.OK:
        state = list(_last_state(case, found).items())
        listed = joined(", ", (Text(f"{name} = ", shown(value)) for name, value in state[:MOST_NAMED]))
        return (Text("The last state reached is ", listed, f"{(', …' if len(state) > MOST_NAMED else '.')}"),)
    lines = [_of_set(found) if evidence.exponent is None else _of_averages(found)]
    lines += _of_invasions(case, evidence.invasions)
    if evidence.totals:
        lines.append(f"Conserved totals, which keep the start's values and have no multiplier here: {evidence.totals}.")
    return tuple(lines)


def evidence_columns(found: Survey) -> Arrays:
    """For a table with a row for each point."""
    obstacles = np.array(["", *(obstacle.name.lower().replace("_", "-") for obstacle in list(Obstacle)[1:])], object)
    numbers = {name: getattr(found, name).astype(float) for name in ("residual", "multiplier", "lyapunov_error")}
    numbers["invasion_exponent"] = found.invasion.astype(float)
    return numbers | {"unresolved": obstacles[found.obstacle], "by_neighbours": found.by_neighbours.astype(int)}


def survey_notes(found: Survey) -> dict[str, str]:
    """What a map or the basins have left undecided."""
    notes = {}
    obstacles = found.obstacle[found.regime == Regime.UNRESOLVED]
    if len(obstacles):
        causes = "; ".join(
            f"for {np.sum(obstacles == one):,}, {text}" for one, text in _OBSTACLES.items() if one in obstacles
        )
        notes["unresolved"] = (
            f"{len(obstacles):,} of {len(found):,} points are unresolved: {causes}. "
            "The attractor of one such point is sought for longer."
        )
    if neutral := np.count_nonzero(found.is_neutral):
        notes["unique"] = (
            f"At {neutral:,} points the attractor is not unique: one multiplier is 1, and the start decides."
        )
    return notes
