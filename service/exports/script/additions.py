"""What the script adds to the run: its costs, the user's own outcomes, and a further run with noise."""

from dataclasses import asdict
from functools import partial
from typing import NamedTuple

import numpy as np

from ....engine.analyses.horizon.outcome import outcome_of
from ....engine.analyses.horizon.own_outcomes import own_outcomes_of
from ....engine.analyses.uncertainty.diffusion import longest_interval
from ....engine.cases.case import Case
from ....engine.formulas.syntax import parse, parse_condition
from ....engine.runs.trajectory import Trajectory
from ....engine.systems.outcomes import FIRST
from .functions import Functions
from .literals import comment, number, template

FEWEST_INTERVALS, MOST_INTERVALS = 300, 20_000
"""Of the noise."""
ABOUT_NOISE = (
    "The noise is in one further run, `run(with_noise(RULES, seed))`. Its random numbers are not pestpulse's, so only"
    " the statistics of many such runs compare. A watched rule acts there once an increment has passed its level."
)
_PRINT_NOISY = """    for name, value in zip(VARIABLES, run(with_noise(RULES, seed=1))[0]):
        print(f"{name} = {value:.9g} at the end of one run with noise")
"""
_PRINT_COST = """    print(f"cost = {sum(ledger.costs.values()):.9g} in all; pestpulse gave {COST_GIVEN:.9g}")
"""
_PRINT_OUTCOMES = """    for outcome in OUTCOMES:
        print(f"{outcome.name} = {ledger.value(outcome, final):.9g}; pestpulse gave {outcome.given:.9g}")
"""


class Addition(NamedTuple):
    parts: tuple[str, ...] = ()
    printing: str = ""
    """Its lines of the main program."""


def costs_of(case: Case, run: Trajectory, functions: Functions) -> Addition:
    prices = ", ".join(f"{part!r}: {number(price)}" for part, price in asdict(case.costs).items())
    setting = [
        f"PESTS = {functions.among(case.system.equations.pest)}",
        f"ENEMIES = {functions.among(case.system.equations.enemy)}",
        f"PRICES = {{{prices}}}" + comment("assumed, since none were given" * case.prices_are_assumed),
        f"COST_GIVEN = {number(outcome_of(case, run).cost)}  # by pestpulse; it is only printed",
    ]
    return Addition(("\n".join(setting), template("costs.txt").strip()), _PRINT_COST)


def outcomes_of(case: Case, functions: Functions) -> Addition:
    if not case.system.outcomes:
        return Addition()
    printer, given = functions.printer, own_outcomes_of(case)

    def printed(part: str, text: str) -> str:
        return printer.event_function(parse_condition(text)) if part == FIRST else printer.formula(parse(text), {})

    written, entries = [], []
    for place, outcome in enumerate(case.system.outcomes, 1):
        arguments = [ascii(outcome.name), f"float({number(given[outcome.name])!r})"]
        for part, text in outcome.parts.items():
            written.append(functions.of_state(f"{part}_{place}", partial(printed, part, text), has_roles=True))
            arguments.append(f"{part}={part}_{place}")
        entries.append(f"    Outcome({', '.join(arguments)}),")
    listed = "\n".join(["OUTCOMES = [", *entries, "]"])
    return Addition((*written, template("outcomes.txt").strip(), listed), _PRINT_OUTCOMES)


def noise_of(case: Case, run: Trajectory, functions: Functions) -> Addition:
    if not case.ecology.noise:
        return Addition()
    equations = case.system.equations
    count = int(np.clip(np.ceil(case.t_end / longest_interval(case, run)), FEWEST_INTERVALS, MOST_INTERVALS))
    proportional = (n for n in equations.noise if not equations.signed[n] and n not in equations.noise_powers)
    setting = [
        f"NOISE_INTERVAL = T_END / {count}",
        f"PROPORTIONAL = {functions.numbered(proportional)}  # their noise shrinks with them, and is lognormal",
        f"SIGNED = {functions.among(equations.signed)}  # any other is cut off at 0",
    ]
    sizes = partial(functions.for_each_variable, dict(case.ecology.noise), "0")
    function = functions.of_state("noise", sizes, has_roles=case.ecology.reads_roles)
    return Addition(("\n".join(setting), function, template("noise.txt").strip()), _PRINT_NOISY)
