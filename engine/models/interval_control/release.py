"""The control: a spray at the damage level, and from a lower level on a release whose size follows from an orbit."""

from dataclasses import dataclass, replace

import numpy as np

from ...cases.case import Case
from ...formulas.syntax import names_in, parse
from ...formulas.typeset import latex
from ...solver.compile.kernels import Kernel
from ...solver.entries import RELEASE
from ...systems.equations.ecology import Ecology, Named
from ...systems.equations.rates import equations_of
from ...systems.equations.scope import formulas
from ...systems.parameters import Range
from ...systems.rules.computed_release import ComputedRelease, TypesetRelease
from ...systems.rules.controls import Control, Limit, level_limit, threshold
from ...systems.rules.rule import Rule, default_name
from .free_orbits import FreeOrbits

BORDER_POINTS = 16
_SIZE_RELEASE = Kernel(f"{__package__}.kernel", "size_release", RELEASE)


@dataclass(frozen=True)
class IntervalRelease(ComputedRelease):
    """From the pest level `low` up to `high`, it is made whenever the enemy is at or below the uncontrolled orbit
    through (low, reserve).

    `theta` sizes it: 0 doubles that maintainable level, 1 lifts it to where the pest stops growing.
    """

    title = "Interval control"

    low: str
    high: str
    reserve: str
    theta: str

    @property
    def timing(self) -> Named:
        return (("low", self.low), ("level", self.high), ("reserve", self.reserve))

    @property
    def doses(self) -> Named:
        return (("theta", self.theta),)

    @property
    def kernel_address(self) -> int:
        return _SIZE_RELEASE.address

    def typeset(self, ecology: Ecology) -> TypesetRelease:
        x = latex(ecology.pest[0])
        y = f"{{{latex(ecology.enemy[0])}}}"
        size = f"{{{latex(self.theta)}}}"
        when = (f"{latex(self.low)} \\le {x} \\lt {latex(self.high)}", f"{y} \\le \\bar {y}({x})")
        after = f"{y} + (1 - {size})\\,\\bar {y}({x}) + {size}\\,({y}_{{\\max}}({x}) - \\bar {y}({x}))"
        through = f"$({latex(self.low)}, {latex(self.reserve)})$"
        legend = f"$\\bar {y}$ is the uncontrolled orbit through {through}; at ${y}_{{\\max}}$ the pest stops growing."
        return TypesetRelease(when, y, after, legend)

    def border(self, case: Case) -> tuple[str, np.ndarray]:
        low, high, reserve = formulas(self.low, self.high, self.reserve)(case.complete).tolist()
        free = FreeOrbits(case)
        pests = np.linspace(low, high, BORDER_POINTS)
        return "maintainable level", np.array([(pest, free.height(low, reserve, pest) or np.nan) for pest in pests])


def interval(pest: str, spray: Named, release: IntervalRelease) -> Control:
    """`spray` holds the new densities at the higher level."""
    spraying = threshold(pest, release.high, spray)
    releasing = Rule(default_name(1), when=f"{pest}>={release.low}", release=release, anonymous=True, reads_roles=False)
    order = f"The release level {release.low} must be below the spray level {release.high}."
    gap = Limit(f"({release.high}) - ({release.low})", Range(0, open_low=True), order, release.low)
    limits = (*spraying.limits, level_limit(release.low), level_limit(release.reserve), gap)
    return replace(spraying, rules=(*spraying.rules, releasing), limits=limits)


def why_it_cannot_be_used(ecology: Ecology, pests_left: str) -> str:
    """On a pair of pest and enemy. Empty if it can."""
    if ecology.enemy[0] in names_in(parse(pests_left)):
        return f"Under interval control, the pests that a spray leaves cannot depend on {ecology.enemy[0]}."
    if ecology.next:
        return "Interval control needs an orbit of the plane, which generations do not follow: use rules."
    if equations_of(ecology).terms or equations_of(ecology).switches:
        return "Interval control needs an orbit of the plane, without delays or switches: use rules."
    return ""
