"""The long run in plain words."""

import numpy as np

from ....engine.analyses.indicators.numerical import CRITICAL_VALUES
from ....engine.analyses.indicators.readings import Indicators
from ....engine.analyses.long_run.attractor import Attractor
from ....engine.cases.case import Case
from ....engine.formulas.typeset import symbol
from ....engine.runs.status import Status
from ....engine.systems.equations.ecology import PEST
from ....engine.systems.rules.nature import are_generations, controls_among, keeps_time, natural_among
from ....engine.systems.system import Section
from ....engine.text import TIME_UNITS, Text, joined, sentences
from ...report import shown
from .fates import extinctions

SAME_STATE = 1e-7


def _count(number: int | None, thing: str) -> str:
    return f"{number} {thing}{'' if number == 1 else 's'}"


def _is_by_rule(case: Case) -> bool:
    return case.system.section == Section.RULE


def _never_has_pests(case: Case, found: Attractor) -> bool:
    """Pests that start at 0 may come in later."""
    starts_without = not np.array(case.start)[case.system.equations.pest].any()
    has_died = not set(found.absence.dying).isdisjoint(case.ecology.members(PEST))
    return starts_without and not has_died


def _generations(case: Case, found: Attractor) -> int | None:
    """How many make one cycle, where they alone drive it. A scout who finds nothing may look less often."""
    system = case.system
    if found.acts or system.seasons or not (found.lap and are_generations(natural_among(system.lasting))):
        return None
    states = found.lap.events.after.density[found.lap.events.rule == 0][:, ~system.bystanders]
    repeats = (np.allclose(np.roll(states, shift, 0), states, SAME_STATE, 0) for shift in range(1, len(states) + 1))
    return 1 + next(place for place, is_back in enumerate(repeats) if is_back)


def _is_a_map(case: Case) -> bool:
    """Nothing changes between generations."""
    return bool(case.ecology.next) and all(rate == 0 for rate in case.system.equations.rates)


def _has_trigger(case: Case) -> bool:
    return any(rule.condition is not None for rule in case.system.control.applied)


def _shape(case: Case, found: Attractor) -> str:
    if found.kind == "periodic" and not found.period:
        return "very long cycle"
    if found.kind == "periodic" and (count := _generations(case, found)):
        return "fixed point" if count == 1 else f"{count}-cycle"
    if found.kind == "periodic":
        return f"order-{found.arcs} cycle" if _is_by_rule(case) else f"cycle of {_count(found.period, 'period')}"
    if found.kind == "unresolved" and found.status != Status.OK:
        return found.status.label
    return found.kind.replace("limit-", "limit ")


def brief(case: Case, found: Attractor) -> str:
    is_idle = not found.acts and _has_trigger(case) and controls_among(case.system.lasting)
    return _shape(case, found) + (", never sprayed" if is_idle else "")


def _of_generations(case: Case, found: Attractor, count: int) -> str:
    if count > 1:
        return f"persists on a {count}-cycle, repeating every {count} generations"
    pests = shown(float(found.state.total(case.ecology.members(PEST))), 4)
    return Text(
        "settles at a fixed point, with ", pests, "" if _is_a_map(case) else " at the start of", " each generation"
    )


def _periodic(case: Case, found: Attractor) -> str:
    every = Text("every ", shown(found.duration, 4), " ", TIME_UNITS)
    if count := _generations(case, found):
        return _of_generations(case, found, count)
    if not found.acts and (case.system.has_conditions or case.system.has_several_periods):
        return Text("persists, repeating ", every)
    if not _has_trigger(case) and not _is_by_rule(case):
        period = Text("period of ", shown(case.timetable.period, 4)) if case.system.has_several_periods else "period"
        return (
            Text("persists, the same each ", period)
            if found.period == 1
            else f"persists, repeating every {found.period} periods"
        )
    counts = {"spray": found.sprays, "release": found.releases}
    actions = " and ".join(_count(number, kind) for kind, number in counts.items() if number)
    actions = actions or _count(len(found.lap.events.of_control(case.system)) if found.lap else 0, "action")
    return Text(f"is held on {(f'an order-{found.arcs}' if _is_by_rule(case) else 'a')} cycle, with {actions} ", every)


def _outcome(case: Case, found: Attractor) -> str:
    match found.kind:
        case "periodic" if not found.period:
            return "is held on a cycle that is too long to be found"
        case "periodic":
            return _periodic(case, found)
        case "quasi-periodic" if _is_a_map(case) and case.timetable.repeats:
            return "persists on an invariant circle, in swings that never quite repeat"
        case "quasi-periodic":
            return "persists, in swings that never quite repeat"
        case "chaotic":
            return "persists, in chaotic outbreaks"
        case "pest-free" if _never_has_pests(case, found):
            return "is absent from the start"
        case "pest-free":
            return "is eradicated" if found.acts else "dies out"
        case "equilibrium":
            return Text("settles at ", shown(found.points[0, list(case.ecology.members(PEST))].sum(), 4))
        case "limit-cycle":
            return Text("cycles every ", shown(found.duration, 5), " ", TIME_UNITS)
    return "has not settled in the time computed"


def _unbounded(case: Case, found: Attractor) -> str:
    sizes = np.where(case.system.bystanders, 0.0, np.abs(found.state.density) / case.units)
    name = case.ecology.variables[int(sizes.argmax())]
    role = case.ecology.role_of(name)
    return Text(f"The {role}" if role else symbol(name), " grows without bound.")


def _left_alone(case: Case, found: Attractor) -> str:
    if not case.system.control.applied:
        opening = "Without control"
    elif not controls_among(case.system.lasting):
        opening = "Once the rules have done all that they will,"
    else:
        opening = "In the end the threshold is never reached:"
    return Text(f"{opening} the pest ", _outcome(case, found), ".")


def _critical_clause(indicators: Indicators, name: str, value: float) -> str:
    what = name.replace("_", " ")
    if name == "longest_period" and keeps_time(indicators.case.system.lasting):
        what += " that fits nature's own"
    if parameter := indicators.subjects.get(name):
        return Text("the ", what, " is ", symbol(parameter), " = ", shown(value))
    controls = controls_among(indicators.case.system.lasting)
    if name == "longest_period" and len({one.numbers["every"] for one in controls if one.rule.scheduled}) > 1:
        return Text("the longest common period, with all scaled alike, is ", shown(value))
    return Text("the ", what, " is ", shown(value))


def critical_values(indicators: Indicators) -> str:
    """A sentence on what it takes for rare pests to die out, or nothing."""
    found = {name: indicators.number(name) for name in CRITICAL_VALUES if name in indicators.names}
    clauses = [_critical_clause(indicators, name, value) for name, value in found.items() if value]
    if not clauses:
        return ""
    listed = joined(" and ", filter(None, (joined(", ", clauses[:-1]), clauses[-1])))
    return Text("For rare pests to die out, ", listed, ".")


def _of_the_pest(case: Case, found: Attractor, indicators: Indicators, has_cards: bool) -> str:
    if found.kind == "unbounded":
        return _unbounded(case, found)
    if found.status != Status.OK:
        return found.status.explanation
    if not found.acts:
        return _left_alone(case, found)
    mu_pest = indicators.number("mu_pest") if "mu_pest" in indicators.names else None
    invades = None if mu_pest is None else mu_pest > 1
    outcome = _outcome(case, found)
    reason = "" if _never_has_pests(case, found) else indicators.reason
    if found.kind == "unresolved":
        outcome, reason = ("persists", reason) if invades else (outcome, "")
    contrary = invades is not None and invades == (found.kind == "pest-free")
    is_told = reason and (contrary or not has_cards)
    because = Text(", although " if contrary else ": ", reason) if is_told else ""
    return Text("The pest ", outcome, because, ".")


def verdict(case: Case, found: Attractor, indicators: Indicators, *, has_cards: bool = False) -> str:
    """Beside cards, which give the reason, it gives one only where that goes against the outcome."""
    return sentences(_of_the_pest(case, found, indicators, has_cards), extinctions(case, found))


def full_verdict(case: Case, found: Attractor, indicators: Indicators) -> str:
    return sentences(verdict(case, found, indicators), critical_values(indicators))
