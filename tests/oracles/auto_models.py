"""Four smooth models from the ecological literature, and all that AUTO finds in them."""

from dataclasses import dataclass

from oracles.auto import LONGEST_PERIOD, Model, special


@dataclass(frozen=True)
class Case:
    model: Model
    pest: str
    enemy: str
    range: dict
    box: dict
    """The range's parameter comes first."""
    longest: float = LONGEST_PERIOD


@dataclass(frozen=True)
class Diagram:
    equilibria: list
    """Branches."""
    cycles: list
    """A branch for each Hopf point."""

    def special(self, kind, of_cycles=False):
        return special([point for branch in (self.cycles if of_cycles else self.equilibria) for point in branch], kind)


CASES = {
    # Rosenzweig and MacArthur (1963), American Naturalist 97: 209-223.
    "rosenzweig-macarthur": Case(
        Model(
            {"x": "r*x*(1 - x/K) - a*x*y/(1 + a*h*x)", "y": "c*a*x*y/(1 + a*h*x) - d*y"},
            {"r": 1, "K": 1, "a": 1, "h": 1, "c": 0.5, "d": 0.2},
            {"x": 2 / 3, "y": 5 / 9},
        ),
        pest="x",
        enemy="y",
        range={"K": (0.2, 4)},
        box={"K": (0.2, 4), "d": (0.05, 0.4)},
    ),
    # Bazykin (1998), Nonlinear Dynamics of Interacting Populations.
    "bazykin": Case(
        Model(
            {"x": "x - x*y/(1 + alpha*x) - eps*x^2", "y": "-g*y + x*y/(1 + alpha*x) - delta*y^2"},
            {"alpha": 0.4, "eps": 0.01, "g": 1, "delta": 40 / 171},
            {"x": 5, "y": 2.85},
        ),
        pest="x",
        enemy="y",
        range={"delta": (0.1, 0.3)},
        box={"delta": (0.1, 0.3), "alpha": (0.3, 0.6)},
        longest=40,  # the cycles end in a homoclinic orbit, where AUTO finds false folds
    ),
    # Ruan and Xiao (2001), SIAM Journal on Applied Mathematics 61: 1445-1472.
    "holling-iv": Case(
        Model(
            {"x": "r*x*(1 - x/K) - x*y/(a + x^2)", "y": "mu*x*y/(a + x^2) - d*y"},
            {"r": 1, "K": 1, "a": 1, "mu": 1, "d": 4 / 17},
            {"x": 0.25, "y": 51 / 64},
        ),
        pest="x",
        enemy="y",
        range={"K": (0.1, 3)},
        box={"K": (0.1, 3), "d": (0.15, 0.3)},
    ),
    # Hastings and Powell (1991), Ecology 72: 896-903.
    "hastings-powell": Case(
        Model(
            {
                "x": "x*(1 - x) - a1*x*y/(1 + b1*x)",
                "y": "a1*x*y/(1 + b1*x) - a2*y*z/(1 + b2*y) - d1*y",
                "z": "a2*y*z/(1 + b2*y) - d2*z",
            },
            {"a1": 5, "b1": 2, "a2": 0.1, "b2": 2, "d1": 0.4, "d2": 0.01},
            {"x": 0.75, "y": 0.125, "z": 13.75},
        ),
        pest="x",
        enemy="y",
        range={"b1": (1.8, 2.6)},
        box={"b1": (1.8, 2.6), "d2": (0.008, 0.012)},
    ),
}


def diagram(program, case, at=()):
    """Everything over the case's range. Each cycle branch has a UZ point wherever it passes a value in `at`."""
    equilibria = program.equilibria(case.range)
    hopfs = Diagram(equilibria, []).special("HB")
    return Diagram(equilibria, [program.cycles(hopf, case.range, at, case.longest) for hopf in hopfs])


def curves(program, case, found):
    """By kind, a curve in the case's box through each special point of the diagram `found`. LPC: a fold of cycles."""
    starts = {
        "HB": found.special("HB"),
        "LP": found.special("LP"),
        "LPC": found.special("LP", of_cycles=True),
        "PD": found.special("PD", of_cycles=True),
    }
    return {kind: [program.curve(point, case.box) for point in points] for kind, points in starts.items() if points}


def scenario_of(case):
    """As a scenario file's table. It starts beside the equilibrium."""
    start = {name: 1.1 * density for name, density in case.model.start.items()}
    roles = {"pest": [case.pest], "enemy": [case.enemy]}
    return {"equations": case.model.equations, "start": start, "roles": roles, "parameters": case.model.parameters}
