"""Ready-made controls that go with any ecology, with starting values scaled to it."""

from dataclasses import dataclass

from .model import COUNT, NOT_NEGATIVE, PART, POSITIVE, SHARE, Parameter, Scales
from .system import Calendar, Control, Interval, NoControl, Pulse, Threshold


@dataclass(frozen=True)
class Strategy:
    title: str
    control: Control


_KILL, _HARM = "(1 - kill)*x", "(1 - harm)*y"

STRATEGIES = {
    "none": Strategy("No control", NoControl()),
    "spray": Strategy("Spray only", Calendar("period", (Pulse(pest=_KILL, enemy=_HARM),))),
    "release": Strategy("Release only", Calendar("period", (Pulse(enemy="y + release"),))),
    "calendar": Strategy("Calendar", Calendar("period", (Pulse(pest=_KILL, enemy=f"{_HARM} + release"),))),
    "multi-pulse": Strategy(
        "Multi-pulse calendar",
        Calendar(
            "period", (Pulse(pest=_KILL, enemy=_HARM), Pulse("1/(rounds + 1)", enemy="y + release", repeat="rounds"))
        ),
    ),
    "threshold": Strategy("Economic threshold", Threshold("level", _KILL, f"{_HARM} + release")),
    "interval": Strategy("Interval control", Interval("level", _KILL, _HARM, "low", "reserve", "size")),
}


def _round(value: float) -> float:
    return float(f"{value:.2g}")


def strategy_parameters(scales: Scales) -> dict[str, Parameter]:
    pest, enemy, time = scales.pest, scales.enemy, scales.time

    def scaled(name: str, meaning: str, unit: float, default: float, low: float, high: float) -> Parameter:
        valid = POSITIVE if low else NOT_NEGATIVE
        return Parameter(name, meaning, _round(default * unit), valid, (_round(low * unit), _round(high * unit)))

    listed = (
        scaled("period", "time between pulses", time, 1, 0.05, 4),
        Parameter("kill", "share of pests killed", 0.5, PART, (0.01, 0.95)),
        Parameter("harm", "share of enemies killed", 0.2, SHARE, (0, 0.95)),
        scaled("release", "enemies released", enemy, 0.25, 0, 2),
        Parameter("rounds", "releases between sprays", 2, COUNT, (0, 12)),
        scaled("level", "pest level for spraying", pest, 0.6, 0.02, 1.5),
        scaled("low", "pest level for releasing", pest, 0.3, 0.01, 1),
        scaled("reserve", "enemies wanted at that level", enemy, 0.1, 0.005, 1),
        Parameter("size", "release, from smallest to largest", 0.1, SHARE, (0, 1)),
    )
    return {parameter.name: parameter for parameter in listed}
