"""Release enemies early, and spray only at the damage level."""

from ...cases.model import Costs, Model, Preset, Toggle
from ...systems.equations.ecology import Ecology
from ...systems.parameters import PART, POSITIVE, SHARE, Parameter
from ...systems.rules.controls import changes
from .release import IntervalRelease, interval
from .theory import IntervalControl

_STRONG, _THETA = {"p": 0.6, "q": 0.4}, ("theta", 0.0, 1.0)

POSITION = 5
MODEL = Model(
    id="interval-control",
    title="Two-level interval control",
    use="Release enemies from a low pest level on, and hold the spray back until the damage level.",
    citation="Tian, Zhang and Sun (2016). Dynamics analysis of a pest management prey-predator model by means of "
    "interval state monitoring and control. Nonlinear Analysis: Hybrid Systems.",
    ecology=Ecology.plane(pest="x*(r - r*x/K - b*y)", enemy="y*(rho*b*x - d)"),
    control=interval(
        "x", changes(x="(1 - p)*x", y="(1 - q)*y"), IntervalRelease(low="ET1", high="ET2", reserve="y1", theta="theta")
    ),
    parameters=(
        Parameter("ET2", "pest level for spraying", 60, POSITIVE, (35, 90)),
        Parameter("ET1", "pest level for releasing", 30, POSITIVE, (5, 55)),
        Parameter("y1", "enemies wanted at ET₁", 0.36, POSITIVE, (0.02, 4)),
        Parameter("p", "share of pests killed", 0.4, PART, (0.01, 0.95)),
        Parameter("q", "share of enemies killed", 0.2, SHARE, (0, 0.95)),
        Parameter("theta", "release, from smallest to largest", 0.01, SHARE, (0.001, 1), log=True),
        Parameter("q_ratio", "enemies killed per pest killed", 0.5, SHARE, (0, 1)),
        Parameter("r", "pest growth rate", 1.2, POSITIVE, (0.2, 3)),
        Parameter("K", "carrying capacity", 100, POSITIVE, (65, 200)),
        Parameter("b", "predation rate", 0.1, POSITIVE, (0.02, 0.3)),
        Parameter("rho", "enemies per pest eaten", 0.05, POSITIVE, (0.01, 0.15)),
        Parameter("d", "enemy death rate", 0.35, POSITIVE, (0.05, 1)),
    ),
    toggles=(Toggle("linked", "q follows p", {"q": "q_ratio*p"}),),
    start=(10, 3.6),
    t_end=16,
    scales=("0.7*K", "r/(3*b)", "1.2/r"),
    theory=IntervalControl,
    diagram=("q", 0.1, 0.6),
    costs=Costs(release=100, spray=250),
    map_with=("p",),
    presets=(
        Preset("fig-5", "Fig. 5: mild spray, order 3"),
        Preset("fig-6", "Fig. 6: on the order-3 cycle", start=(36, 0.6706), t_end=8),
        Preset("fig-7", "Fig. 7: order 4", {"theta": 0.05}),
        Preset("fig-8", "Fig. 8: order 2", {"q": 0.35}, (20, 3.6)),
        Preset("fig-9", "Fig. 9: order 8", {"q": 0.4}, t_end=25),
        Preset("fig-10", "Fig. 10: order 1", {"q": 0.5}),
        Preset("fig-11", "Fig. 11: strong spray, order 3", {"p": 0.6}, t_end=23),
        Preset("fig-12", "Fig. 12: order 5", _STRONG, t_end=23),
        Preset("fig-13", "Fig. 13: order 2", {**_STRONG, "theta": 0.0014}, t_end=23),
        Preset("fig-14", "Fig. 14: order 2", {**_STRONG, "q": 0.45}, t_end=23),
        Preset("fig-15", "Fig. 15: largest release, order 2", {**_STRONG, "q": 0.92, "theta": 1}, t_end=23),
        Preset("fig-16", "Fig. 16: the cost of the release", {"linked": True}, diagram=_THETA),
    ),
)
