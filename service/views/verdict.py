"""The long run in plain words."""

from ...engine.analyses.attractor import Attractor
from ...engine.analyses.indicators import Indicators
from ...engine.runs.status import Status
from ...engine.systems.case import Case
from ...engine.systems.system import NoControl
from ..report import shown


def _count(number: int | None, thing: str) -> str:
    return f"{number} {thing}{'' if number == 1 else 's'}"


def brief(case: Case, found: Attractor) -> str:
    if found.kind == "periodic":
        return f"order-{found.arcs} cycle" if case.system.has_levels else f"cycle of {_count(found.period, 'period')}"
    if found.kind == "unresolved" and found.status != Status.OK:
        return found.status.label
    idle = not found.acts and case.system.has_levels
    return found.kind.replace("limit-", "limit ") + (", never sprayed" if idle else "")


def _outcome(case: Case, found: Attractor) -> str:
    match found.kind:
        case "periodic" if case.system.has_levels:
            actions = f"{_count(found.sprays, 'spray')} and {_count(found.releases, 'release')}"
            return f"is held on an order-{found.arcs} cycle, with {actions} every {shown(found.duration, 4)} time units"
        case "periodic":
            return (
                "persists, the same each period"
                if found.period == 1
                else f"persists, repeating every {found.period} periods"
            )
        case "quasi-periodic":
            return "persists, in swings that never quite repeat"
        case "chaotic":
            return "persists, in chaotic outbreaks"
        case "pest-free":
            return "is absent from the start" if case.start[0] == 0 else "is eradicated" if found.acts else "dies out"
        case "equilibrium":
            return f"settles at {shown(found.state[0], 4)}" + ("" if found.state[1] else " and the enemy dies out")
        case "limit-cycle":
            return f"cycles every {shown(found.duration, 5)} time units"
    return "has not settled in the time computed"


def verdict(case: Case, found: Attractor, indicators: Indicators) -> str:
    if found.kind == "unbounded":
        return f"The {'pest' if found.state[0] > found.state[1] else 'enemy'} grows without bound."
    if found.status != Status.OK:
        return found.status.explanation
    if not found.acts:
        idle = (
            "Without control"
            if isinstance(case.system.control, NoControl)
            else "In the end the threshold is never reached:"
        )
        return f"{idle} the pest {_outcome(case, found)}."
    invades = (indicators.number("mu_pest") or 0) > 1 if "mu_pest" in indicators.names else None
    outcome, reason = _outcome(case, found), "" if case.start[0] == 0 else indicators.reason
    if found.kind == "unresolved":
        outcome, reason = ("persists", reason) if invades else (outcome, "")
    contrary = invades is not None and invades == (found.kind == "pest-free")
    return f"The pest {outcome}{(', although ' if contrary else ': ') + reason if reason else ''}."
