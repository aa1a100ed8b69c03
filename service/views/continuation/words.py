"""What continuation has found, and what it has left out, in words."""

import numpy as np

from ....engine.analyses.continuation.bifurcations import Kind
from ....engine.analyses.continuation.branches import Continuation
from ....engine.analyses.continuation.points import Point
from ....engine.analyses.continuation.region import Region
from ....engine.analyses.continuation.residuals import End, Nature
from ....engine.analyses.continuation.seeds import Omission
from ....engine.systems.system import Section
from ....engine.text import Text, filled, joined
from ...questions.wording import few_names
from ...report import shown

MOST_NAMED = 3

ENDS = {
    End.RANGE: "the range ends",
    End.CLOSED: "it is a closed loop",
    End.MERGED: "it merges into another",
    End.UNBOUNDED: "a variable grows without bound",
    End.GRAZING: "it grazes a threshold or a switch",
    End.PILE_UP: "actions pile up",
    End.INFINITE_PERIOD: "its period grows without bound",
    End.TOO_UNSTABLE: "it is too unstable to follow",
    End.STEP_SIZE: "the step size fell to its limit",
    End.FAMILY: "it is a family of cycles at this one value",
    End.POINT_LIMIT: "it has used up its points",
}
_CUT_OFF = {
    End.STEP_SIZE: "{what} ends at {{}} because no step beyond it converged, however short. It may go on.",
    End.POINT_LIMIT: "{what} is cut off at {{}}, having used up its points.",
    End.TOO_UNSTABLE: "{what} is left at {{}}, where a disturbance grows more than 10,000 times in one lap.",
}
_GAPS = {
    Omission.LOST: "An equilibrium or a cycle could not be followed from {{}}.",
    Omission.BRANCH_LIMIT: "There are too many to follow, and some are left out at {{}}: narrow the range.",
    Omission.NOT_UNIQUE: "The equilibrium or cycle is one of a whole family, and so has no branch, at {{}}.",
    Omission.UNLOCATED: "A test for a bifurcation changes sign near {{}}, but no point could be located there.",
    Omission.CUT_SHORT: "In the search for curves, a branch could not be followed past {{}}.",
    Omission.BORDER: "Border collisions, where a cycle grazes a threshold, get no curves. There are some at {{}}.",
    Omission.LONGER_CYCLES: "Cycles of more than {longest} returns are not followed. The start reaches some at {{}}.",
    Omission.UNRESOLVED: "The start's long run is unresolved at {{}}, "
    "so a cycle that exists only there would be missed.",
}
_MEANINGS = {
    Kind.TRANSCRITICAL: "two branches cross",
    Kind.FOLD: "two meet and vanish",
    Kind.HOPF: "oscillations begin",
    Kind.PERIOD_DOUBLING: "the period doubles",
    Kind.NEIMARK_SACKER: "a torus is born",
    Kind.BORDER: "it grazes a threshold",
}
KIND_NAMES = {Kind.HOPF: "Hopf", Kind.NEIMARK_SACKER: "Neimark-Sacker", Kind.PERIOD_DOUBLING: "period doubling"}


def names_of(point: Point, variables: tuple[int, ...]) -> list[str]:
    return [point.residual.region.case.ecology.variables[number] for number in variables]


def _in_brief(point: Point, variables: tuple[int, ...]) -> str:
    return ", ".join(few_names(point.residual.region.case, variables))


def length_of(point: Point) -> int:
    """Under a threshold, a cycle's order is its number of arcs, as in the papers."""
    is_by_threshold = (
        point.residual.region.case.system.section == Section.RULE and point.residual.nature == Nature.CYCLE
    )
    return int(point.orbit.totals.arcs.sum()) if is_by_threshold else point.residual.period


def set_name(point: Point) -> str:
    residual = point.residual
    if residual.nature == Nature.CYCLE:
        word = "order" if residual.region.case.system.section == Section.RULE else "period"
        return f"{word} {length_of(point)}"
    name = residual.nature.replace("-", " ")
    return name if residual.period == 1 else f"{name}, period {residual.period}"


def full_name(point: Point) -> str:
    absent = _in_brief(point, point.residual.absent)
    return set_name(point) + (f", without {absent}" if absent else "")


def meaning_of(point: Point) -> str:
    assert point.mark is not None
    if point.is_eradication:
        return "limit of eradication"
    if invaders := _in_brief(point, point.mark.invaders):
        return f"{invaders} can invade"
    if point.mark.kind == Kind.NEIMARK_SACKER and point.residual.region.case.ecology.next:
        return "an invariant circle is born"
    return _MEANINGS[point.mark.kind]


def place_of(region: Region, shares: np.ndarray) -> str:
    values = zip(region.axes, region.values(shares), strict=True)
    return joined(
        " and ", (Text(region.case.parameters[axis.name].symbol, " = ", shown(value)) for axis, value in values)
    )


def _where(region: Region, shares: list[np.ndarray]) -> str:
    distinct = np.unique(shares, axis=0)
    if len(region.axes) > 1:
        first = place_of(region, distinct[0])
        return first if len(distinct) == 1 else Text(f"{len(distinct)} places, such as ", first)
    (name,) = (region.case.parameters[axis.name].symbol for axis in region.axes)
    values = region.values(distinct)[:, 0]
    if len(as_shown := dict.fromkeys(map(shown, values))) <= MOST_NAMED:
        return Text(name, " = ", joined(", ", as_shown))
    return Text(f"{len(values)} values of ", name, " from ", shown(values[0]), " to ", shown(values[-1]))


def notes_on(found: Continuation, longest: int) -> dict[str, str]:
    """All that was lost or left out."""
    what = "A branch" if len(found.region.axes) == 1 else "A curve"
    ends = [(end, point.shares) for one in found.followed for end, point in one.last_points]
    notes = {}
    for reason, template in (_GAPS | _CUT_OFF).items():
        if shares := [at for own, at in (*found.gaps, *ends) if own is reason]:
            sentence = template.format(what=what, longest=longest)
            notes[reason.replace("-", "_")] = filled(sentence, _where(found.region, shares))
    return notes
