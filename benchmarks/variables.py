"""Systems of more than two variables: against heyoka, per step along a chain of stages, and newly typed."""

import time
from typing import Any

import numpy as np

import pestpulse
from pestpulse.engine.analyses.horizon.gradient import outcome_changes
from pestpulse.engine.analyses.horizon.many_runs import outcomes
from pestpulse.engine.runs import kernel_call, run_options
from pestpulse.service.files.scenario import case_of
from pestpulse.service.views.index import VIEWS

from .harness.peers import Workload
from .harness.timing import row, seconds
from .solvers import Contest

CHAIN_POINTS, CHAIN_STEPS, REPEATS, DOSES = 256, 2000, 7, 50


def _food_chain(x: Any, y: Any, z: Any) -> tuple[Any, ...]:
    grazed = 5 * x * y / (1 + 3 * x)
    eaten = 0.1 * y * z / (1 + 2 * y)
    return x * (1 - x) - grazed, grazed - eaten - 0.4 * y, eaten - 0.03 * z


FOOD_CHAIN = Workload(
    "food chain, 3 variables",
    {
        "equations": {"x": "x*(1 - x) - grazed", "y": "grazed - eaten - 0.4*y", "z": "eaten - 0.03*z"},
        "definitions": {"grazed": "5*x*y/(1 + 3*x)", "eaten": "0.1*y*z/(1 + 2*y)"},
        "roles": {"pest": ["y"], "enemy": ["z"]},
        "start": {"x": 0.8, "y": 0.2, "z": 8},
        "parameters": {"q": 1},
        "rules": [{"every": 10, "set": {"y": "0.8*y", "z": "z + q"}}],
    },
    *("q", 0.1, 2),
    _food_chain,
    lambda x, y, z, q: (x, 0.8 * y, z + q),
    start=(0.8, 0.2, 8),
    period=10.0,
    columns=("x", "y", "z"),
)


def _stages(eggs: Any, larvae: Any, pupae: Any, adults: Any, wasps: Any) -> tuple[Any, ...]:
    met = eggs * wasps
    return (
        3 * adults - 0.3 * eggs - 0.02 * met,
        0.2 * eggs - larvae * (0.15 + 0.001 * larvae),
        0.1 * larvae - 0.15 * pupae,
        0.1 * pupae - 0.2 * adults,
        0.002 * met - 0.5 * wasps,
    )


STAGES = Workload(
    "four stages and a parasitoid, 5 variables",
    {
        "equations": {
            "E": "3*A - 0.3*E - 0.02*E*L",
            "Q": "0.2*E - 0.15*Q - 0.001*Q^2",
            "P": "0.1*Q - 0.15*P",
            "A": "0.1*P - 0.2*A",
            "L": "0.002*E*L - 0.5*L",
        },
        "roles": {"pest": ["E", "Q", "P", "A"], "enemy": ["L"]},
        "start": {"E": 10, "Q": 10, "P": 10, "A": 10, "L": 1},
        "parameters": {"q": 200},
        "rules": [{"every": 7, "set": {"L": "L + q"}}],
    },
    *("q", 50, 400),
    _stages,
    lambda *values: (*values[:4], values[4] + values[5]),
    start=(10, 10, 10, 10, 1),
    period=7.0,
    columns=("E", "Q", "P", "A", "L"),
)


def _rust(healthy: Any, infected: Any, spores: Any, predators: Any, flowers: Any, berries: Any) -> tuple[Any, ...]:
    infection = 0.00405 * spores * healthy / (healthy + infected)
    eaten = 0.6 * spores * predators / (1e5 + spores)
    return (
        8 - infection - 0.0034 * healthy,
        infection - 0.0594 * infected,
        2 * infected - 0.105 * spores - eaten,
        0.7 * eaten - 0.003 * predators,
        0.08 * healthy + 0.04 * infected - 0.0079 * flowers,
        0.0055 * flowers - 0.0024 * berries,
    )


def _harvest(*values: Any) -> tuple[Any, ...]:
    healthy, infected, spores, predators, flowers, berries, release = values
    return 0.7 * healthy, 0.3 * infected, 0.1 * spores, 0.3 * predators + release, 0 * flowers, 0 * berries


RUST = Workload(
    "coffee rust, 6 variables",
    {
        "equations": {
            "S": "8 - infection - 0.0034*S",
            "I": "infection - 0.0594*I",
            "U": "2*I - 0.105*U - eaten",
            "P": "0.7*eaten - 0.003*P",
            "F": "0.08*S + 0.04*I - 0.0079*F",
            "B": "0.0055*F - 0.0024*B",
        },
        "definitions": {"infection": "0.00405*U*S/(S + I)", "eaten": "0.6*U*P/(1e5 + U)"},
        "roles": {"pest": ["I", "U"], "enemy": ["P"]},
        "start": {"S": 500, "I": 0, "U": 3000, "P": 0, "F": 0, "B": 0},
        "parameters": {"q": 3000},
        "rules": [
            {"every": 245, "set": {"S": "0.7*S", "I": "0.3*I", "U": "0.1*U", "P": "0.3*P", "F": "0", "B": "0"}},
            {"every": 245, "first": 0, "set": {"P": "P + q"}},
        ],
    },
    *("q", 1000, 5000),
    _rust,
    _harvest,
    start=(500, 0, 3000, 0, 0, 0),
    period=245.0,
    columns=("S", "I", "U", "P", "F", "B"),
    opening=lambda *values: (*values[:3], values[3] + values[6], *values[4:6]),
)


def chain(size: int, births: str = "2*A/(1 + A/50)") -> dict[str, Any]:
    """Adults, an enemy, and juvenile stages between birth and adulthood."""
    stages = [f"J{number}" for number in range(1, size - 1)]
    inflows = [births, *(f"g*{stage}" for stage in stages)]
    equations = {stage: f"{inflow} - (g + 0.05)*{stage}" for stage, inflow in zip(stages, inflows, strict=False)}
    equations |= {"A": f"{inflows[-1]} - 0.2*A - 0.05*A*y", "y": "0.002*A*y - 0.2*y"}
    return {
        "equations": equations,
        "roles": {"pest": [*stages, "A"], "enemy": ["y"]},
        "start": dict.fromkeys(equations, 1),
        "parameters": {"g": len(stages) / 10, "q": 5},
        "rules": [{"every": 70, "set": {"y": "y + q"}}],
    }


def _stepper(size: int) -> kernel_call.KernelCall:
    """Every orbit stops when it has tried exactly CHAIN_STEPS steps."""
    case = case_of(pestpulse.load(chain(size)))
    call = kernel_call.KernelCall(case, {"q": np.linspace(1, 10, CHAIN_POINTS)}, 10**6, 0, 0, run_options.USUAL)
    call.set(steps=CHAIN_STEPS)
    return call


def _until_ready(size: int) -> tuple[float, float]:
    """From the text of equations that have never been compiled to the page's first answer, and on to its last."""
    digits = str(time.time_ns())[-6:]
    births = "2*A/(1 + A/50)" + "".join(f"*(1 + A^{1 + int(digit) % 4}/1e{12 + n})" for n, digit in enumerate(digits))
    overview = VIEWS["overview"]
    typed = chain(size, births)
    first = seconds(lambda: overview.run(pestpulse.load(typed), {"quick": True}))
    return first, first + seconds(lambda: overview.run(pestpulse.load(typed), {}))


def _gradient() -> None:
    """The pest's integral over a season of fifty sprays, each with a dose of its own."""
    doses = {f"p{number}": 0.1 for number in range(DOSES)}
    rules = [{"on": [2 + 2 * number], "set": {"y": f"(1 - {name})*y"}} for number, name in enumerate(doses)]
    case = case_of(pestpulse.load(FOOD_CHAIN.scenario | {"parameters": doses, "rules": rules, "t_end": 2 * DOSES + 5}))
    steps = np.vstack([np.eye(DOSES), -np.eye(DOSES)]) * 1e-5
    works = (
        lambda: outcome_changes(case, doses),
        lambda: outcomes(case, {"p0": np.array([0.1])}),
        lambda: outcomes(case, {name: 0.1 + steps[:, number] for number, name in enumerate(doses)}),
    )
    exact, one, differences = np.min([[seconds(work) for work in works] for _ in range(REPEATS)], axis=0)
    detail = f"{exact / one:.1f}x one run ({exact * 1e3:.1f} ms; central differences {differences * 1e3:.1f} ms)"
    row(f"the gradient of an outcome in {DOSES} parameters", detail, "10x at most", exact / one <= 10)


def run() -> None:
    for work, target in ((FOOD_CHAIN, 2), (STAGES, 1.5), (RUST, 1.2)):
        Contest(work).one_thread(target)
    _gradient()
    calls = [_stepper(size) for size in (3, 30)]
    few, many = np.min([[seconds(call) for call in calls] for _ in range(REPEATS)], axis=0) / (
        CHAIN_POINTS * CHAIN_STEPS
    )
    detail = f"{many / few:.1f}x ({many * 1e9:.0f} ns against {few * 1e9:.0f} ns)"
    row("one step of a chain of stages, 30 variables against 3", detail, "12x at most", many / few <= 12)
    for size in (4, 30, 64):
        ready, complete = _until_ready(size)
        detail = f"{ready:.1f} s (critical values after {complete:.1f} s)"
        row(f"a newly typed chain of {size} variables, until its first answer", detail, "5 s", ready <= 5)
