"""Ready-made controls that go with any ecology through its roles, with starting values scaled to it."""

from collections.abc import Iterable
from dataclasses import replace
from functools import lru_cache
from itertools import chain, count

from ..cases.model import Scales
from ..errors import InputError, unknown
from ..models.interval_control.release import IntervalRelease, interval, why_it_cannot_be_used
from ..systems.equations.ecology import PEST, Ecology, Named
from ..systems.equations.families import family_of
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
    """A spray hits every variable of both roles. A release adds to the first enemy, or to each one of its family."""
    pests, enemies = ecology.keys_of(ecology.pest), ecology.keys_of(ecology.enemy)
    released = [key for key in enemies if family_of(key) == family_of(enemies[0])]
    shares = [(key, "kill") for key in pests] + [(key, "harm") for key in enemies]
    spraying: Named = tuple((key, f"(1 - {share})*{key}") for key, share in shares)
    both: Named = tuple((key, f"{text} + release" if key in released else text) for key, text in spraying)
    spray = Rule("spray", spraying, every="period")
    action = "spray and release" if ecology.enemy else "spray"
    found: dict[str, tuple[Rule, ...]] = {"spray": (spray,)}
    if ecology.enemy:
        release = Rule("release", tuple((key, f"{key} + release") for key in released), every="period")
        found["release"] = (release,)
        found["calendar"] = (Rule(action, both, every="period"),)
        found["multi-pulse"] = (spray, replace(release, at=_BETWEEN_SPRAYS, repeat="rounds"))
    found["threshold"] = (Rule(action, both, when=f"{PEST} >= level"),)
    return {name: Control(rules) for name, rules in found.items()}


def after_nature(natural: Control, rules: Iterable[Rule]) -> Control:
    """At one instant nature goes first. A rule whose name it has taken gets another."""
    taken = {rule.name for rule in natural.rules}

    def renamed(rule: Rule) -> Rule:
        names = chain([rule.name], (f"{rule.name} ({copy})" for copy in count(2)))
        return replace(rule, name=next(name for name in names if name not in taken))

    return Control((*natural.rules, *map(renamed, rules)))


@lru_cache(maxsize=128)
def strategies_for(ecology: Ecology, natural: Control = NO_CONTROL) -> dict[str, Control]:
    """Those that the ecology allows: a release needs an enemy, and interval control an orbit of the plane.

    Each keeps the `natural` rules.
    """
    if natural.rules:
        ready_made = {"none": NO_CONTROL, **_by_roles(ecology)}
        return {name: after_nature(natural, control.rules) for name, control in ready_made.items()}
    found = {"none": NO_CONTROL, **(_for_the_plane() if ecology.is_plane else _by_roles(ecology))}
    if ecology.is_pair:
        (pest,), (enemy,) = ecology.pest, ecology.enemy
        spray = {pest: f"(1 - kill)*{pest}", enemy: f"(1 - harm)*{enemy}"}
        if not why_it_cannot_be_used(ecology, spray[pest]):
            found["interval"] = interval(pest, changes(**spray), IntervalRelease("low", "level", "reserve", "size"))
    return found


def strategy_control(ecology: Ecology, name: str, natural: Control = NO_CONTROL) -> Control:
    if name not in STRATEGIES:
        raise unknown("strategy", name, STRATEGIES)
    if name not in strategies_for(ecology, natural):
        needs = "an enemy to release: name one under [roles]"
        if name == "interval":
            is_pulsed = ecology.next or natural.rules
            needs = (
                "an orbit of the plane, without [next] or natural rules"
                if is_pulsed
                else "exactly one pest and one enemy"
            )
        raise InputError(f"{STRATEGIES[name]} needs {needs}.")
    return strategies_for(ecology, natural)[name]


def strategy_name(ecology: Ecology, control: Control) -> str | None:
    allowed = strategies_for(ecology, control.natural)
    return next((name for name, ready_made in allowed.items() if ready_made == control), None)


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
