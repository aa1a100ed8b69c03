"""Ready-made controls that go with any ecology through its roles, with starting values scaled to it."""

from dataclasses import replace
from functools import lru_cache

from ..cases.model import Scales
from ..errors import InputError, unknown
from ..models.interval_control.release import IntervalRelease, interval, why_it_cannot_be_used
from ..systems.equations.ecology import PEST, Ecology, Named
from ..systems.parameters import COUNT, NOT_NEGATIVE, PART, POSITIVE, SHARE, Parameter
from ..systems.rules.controls import NO_CONTROL, Control, Pulse, calendar, changes, threshold
from ..systems.rules.rule import Rule

STRATEGIES = {
    "none": "No control",
    "spray": "Spray only",
    "release": "Release only",
    "calendar": "Calendar",
    "multi-pulse": "Multi-pulse calendar",
    "threshold": "Economic threshold",
    "interval": "Interval control",
}
_BETWEEN_SPRAYS = "1/(rounds + 1)"


def _for_the_plane() -> dict[str, Control]:
    spray = changes(x="(1 - kill)*x", y="(1 - harm)*y")
    release = changes(y="y + release")
    both = changes(x="(1 - kill)*x", y="(1 - harm)*y + release")
    return {
        "spray": calendar("period", [Pulse(spray)]),
        "release": calendar("period", [Pulse(release)]),
        "calendar": calendar("period", [Pulse(both)]),
        "multi-pulse": calendar("period", [Pulse(spray), Pulse(release, at=_BETWEEN_SPRAYS, repeat="rounds")]),
        "threshold": threshold("x", "level", both),
    }


def _by_roles(ecology: Ecology) -> dict[str, Control]:
    """A spray hits every variable of both roles. A release adds to the first enemy."""
    shares = [(name, "kill") for name in ecology.pest] + [(name, "harm") for name in ecology.enemy]
    spraying: Named = tuple((name, f"(1 - {share})*{name}") for name, share in shares)
    both: Named = tuple(
        (name, f"{text} + release" if (name,) == ecology.enemy[:1] else text) for name, text in spraying
    )
    spray = Rule("spray", spraying, every="period")
    action = "spray and release" if ecology.enemy else "spray"
    found: dict[str, tuple[Rule, ...]] = {"spray": (spray,)}
    if ecology.enemy:
        release = Rule("release", ((ecology.enemy[0], f"{ecology.enemy[0]} + release"),), every="period")
        found["release"] = (release,)
        found["calendar"] = (Rule(action, both, every="period"),)
        found["multi-pulse"] = (spray, replace(release, at=_BETWEEN_SPRAYS, repeat="rounds"))
    found["threshold"] = (Rule(action, both, when=f"{PEST} >= level"),)
    return {name: Control(rules) for name, rules in found.items()}


@lru_cache(maxsize=128)
def strategies_for(ecology: Ecology) -> dict[str, Control]:
    """Those that the ecology allows: a release needs an enemy, and interval control an orbit of the plane."""
    found = {"none": NO_CONTROL, **(_for_the_plane() if ecology.is_plane else _by_roles(ecology))}
    if ecology.is_pair:
        (pest,), (enemy,) = ecology.pest, ecology.enemy
        spray = {pest: f"(1 - kill)*{pest}", enemy: f"(1 - harm)*{enemy}"}
        if not why_it_cannot_be_used(ecology, spray[pest]):
            found["interval"] = interval(pest, changes(**spray), IntervalRelease("low", "level", "reserve", "size"))
    return found


def strategy_control(ecology: Ecology, name: str) -> Control:
    if name not in STRATEGIES:
        raise unknown("strategy", name, STRATEGIES)
    if name not in strategies_for(ecology):
        needs = (
            "exactly one pest and one enemy" if name == "interval" else "an enemy to release: name one under [roles]"
        )
        raise InputError(f"{STRATEGIES[name]} needs {needs}.")
    return strategies_for(ecology)[name]


def strategy_name(ecology: Ecology, control: Control) -> str | None:
    return next((name for name, ready_made in strategies_for(ecology).items() if ready_made == control), None)


def _round(value: float) -> float:
    return float(f"{value:.2g}")


@lru_cache(maxsize=64)
def strategy_parameters(scales: Scales) -> dict[str, Parameter]:
    def scaled(name: str, meaning: str, unit: float, default: float, low: float, high: float) -> Parameter:
        valid = POSITIVE if low else NOT_NEGATIVE
        return Parameter(name, meaning, _round(default * unit), valid, (_round(low * unit), _round(high * unit)))

    listed = (
        scaled("period", "time between pulses", scales.time, 1, 0.05, 4),
        Parameter("kill", "share of pests killed", 0.5, PART, (0.01, 0.95)),
        Parameter("harm", "share of enemies killed", 0.2, SHARE, (0, 0.95)),
        scaled("release", "enemies released", scales.enemy, 0.25, 0, 2),
        Parameter("rounds", "releases between sprays", 2, COUNT, (0, 12)),
        scaled("level", "pest level for spraying", scales.pest, 0.6, 0.02, 1.5),
        scaled("low", "pest level for releasing", scales.pest, 0.3, 0.01, 1),
        scaled("reserve", "enemies wanted at that level", scales.enemy, 0.1, 0.005, 1),
        Parameter("size", "release, from smallest to largest", 0.1, SHARE, (0, 1)),
    )
    return {parameter.name: parameter for parameter in listed}
