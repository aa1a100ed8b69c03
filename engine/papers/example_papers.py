"""What the sources of the examples publish. Each claim is checked on the example's own scenario."""

import numpy as np

from ..analyses.continuation.bifurcations import Kind, Mark
from ..analyses.continuation.branches import continue_branches
from ..analyses.sweeps.sweep import Axis
from ..cases.case import Case
from ..runs.simulation import simulate
from ..systems.equations.ecology import PEST
from .claim import Claim, Compute, Paper

_STEADY = Axis("u", 1000, 200000)


def _generations_to_resistance(case: Case) -> int | None:
    generations = np.arange(case.t_end + 1)
    frequency = simulate(case).at(generations).density[:, list(case.ecology.members(PEST))].sum(1)
    return next((int(one) for one in generations[frequency > 0.5]), None)


def _resistance(item: str, published: int, **values: float) -> Claim:
    why = "Generations until half the alleles resist. The text gives multiples of 5, so ours is rounded to one."
    return Claim(f"Fig. 6: {item}", published, _generations_to_resistance, why, values=values, rounded_to=5)


def _least_steady_release(case: Case) -> float:
    found = continue_branches(case, _STEADY, 1)
    fold = next(point for point in found.bifurcations if point.mark == Mark(Kind.FOLD))
    return float(found.region.values(fold.shares)[0])


def _settled(variable: str) -> Compute:
    return lambda case: float(simulate(case).final.density[case.ecology.number_of[variable]])


def _with_the_egg_parasitoid(variable: str, published: float, formula: str) -> Claim:
    why = f"The value of {formula}, against the end of a run in which P has driven Q out."
    return Claim(f"{variable}*, with the egg parasitoid alone", published, _settled(variable), why, tab="attractor")


EXAMPLE_PAPERS = {
    "two-parasitoids": Paper(
        "Briggs (1993). Competition among parasitoid species on a stage-structured host and its effect on host "
        "suppression. Am Nat 141:372. Its formulas and the values are as the R package stagePop has them.",
        (
            _with_the_egg_parasitoid("P", 6.793015, "(ln ρ − dE·TE − dL·TL)/(aP·TE)"),
            _with_the_egg_parasitoid("E", 8.326486, "dP·exp(dJ·TJ)/aP"),
        ),
    ),
    "mixtures": Paper(
        "South and Hastings (2018). Insecticide resistance evolution with mixtures and sequences: a model-based "
        "explanation. Malar J 17:80. The numbers are from the authors' manuscript, in which this is Fig. 5.",
        (
            _resistance("one product alone", 60, e1=0),
            _resistance("in a mixture", 90),
            _resistance("with a partner of effectiveness 0.8", 115, e1=0.8),
            _resistance("in a mixture, at exposure 0.8", 40, X=0.8),
        ),
    ),
    "tiger-mosquito": Paper(
        "Dumont and Duprez. Modeling the impact of rainfall and temperature on sterile insect control strategies in a "
        "tropical environment. arXiv:2210.05970. The formula and the values are from the authors' code.",
        (
            Claim(
                "The least steady release a week, at 25 °C",
                65267.94,
                _least_steady_release,
                "Their formula's value, against the fold of the continued equilibrium. Weekly pulses take 66461.",
                values={"R": 0},
                options={"diagram": {"vary": f"u={_STEADY.low}:{_STEADY.high}", "branches": True}},
            ),
        ),
    ),
}
