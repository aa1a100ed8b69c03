"""The parts of the script that depend on the scenario. runner.txt is the rest."""

import math
import re
import textwrap
from collections.abc import Sequence
from functools import partial
from itertools import starmap

import numpy as np

from ....engine.analyses.horizon.sides import time_shares
from ....engine.cases.case import Case
from ....engine.cases.dates import days_in
from ....engine.formulas.syntax import parse, parse_condition
from ....engine.runs.simulation import simulate
from ....engine.runs.status import Status
from ....engine.runs.trajectory import Trajectory
from ....engine.systems.equations.families import Index, family_of, subscript_of
from ....engine.systems.equations.weather import HIGHEST, LOWEST, TEMP
from ....engine.systems.rules.actions import Action
from ....engine.systems.rules.rule import NATURAL
from ...files.scenario import Scenario, case_of
from .additions import ABOUT_NOISE, costs_of, noise_of, outcomes_of
from .contents import contents_of
from .functions import Functions
from .literals import WIDTH, comment, listed, number, remark, template, wrapped
from .python import Dependencies, Printer, refusal
from .threshold import FINEST, NoThreshold, Threshold, threshold_of

_OWN_NAMES = """np dataclass solve_ivp inf exp log log10 sqrt tanh sin cos state rates calendar Rule run final events
    name value expected T_END START VARIABLES RULES WEATHER SAME MOMENT ABSOLUTE LONGEST_STEP PESTPULSE_GAVE
    deepcopy listed advance real_value linearised with_a_trace size_of one_cycle extrapolated pest_free_cycle
    multiplier mu_pest RARE RARE_ABSOLUTE DYING SETTLING SIZES PEST_FREE_START TRANSIENT CYCLE CYCLE_ACTIONS
    PIECE PIECES PIECE_STEPS IS_LINEAR obstacle TRACE SETTLED GONE MOST_CYCLES MU_PEST_GIVEN TINY flow
    Family members named each unpacked History history past integral INTEGRANDS TOTALS
    dose added_instead released Ledger ledger PESTS ENEMIES PRICES COST_GIVEN
    noise with_noise NOISE_INTERVAL PROPORTIONAL SIGNED quad Outcome OutcomeLedger OUTCOMES outcome"""
_IMPORTS = """from copy import deepcopy
from dataclasses import dataclass

import numpy as np
from numpy import {}
from scipy.integrate import {}"""
_KNOWN_KEYS = ("every", "at", "repeat", "first", "on", "when", "upon", "after", "wait", "times", "until", "cost")
"""A rule with any other is refused, since runner.txt would pass over it."""
_SINE = "(tmin + tmax)/2 - (tmax - tmin)/2*cos(2*pi*t)"
ABSOLUTE_SHARE = 1e-14
"""The absolute error of a density that does not breed itself, as a share of its typical size."""
FEWEST_STEPS = 2000
FEWEST_LONG_STEPS = 400
"""Of DOP853, which looks at the rates twelve times in each."""
PIECES = 16
"""Of a pest-free cycle."""
FINEST_TRACE, TRACE_SHARE = 1e-150, 1e-15
"""As FINEST and ABSOLUTE_SHARE, for a rare variable and as shares of the largest one."""
_BY_REAL_VALUE = {
    "min": "def min(*values):\n    return sorted(values, key=real_value)[0]",
    "max": "def max(*values):\n    return sorted(values, key=real_value)[-1]",
    "abs": "def abs(value):\n    return np.where(real_value(value) >= 0, value, -value)[()]",
}
_REAL_VALUE = '''def real_value(z):
    """With the imaginary step of `linearised` counted as a real one, so that a kink is passed on the right side."""
    return z.real + z.imag'''
_PRINT_THRESHOLD = """    try:
        print(f"mu_pest = {mu_pest():.9g}; pestpulse gave {MU_PEST_GIVEN:.9g}")
    except (ArithmeticError, AssertionError, ValueError) as obstacle:
        print(f"mu_pest could not be computed here: {obstacle}; pestpulse gave {MU_PEST_GIVEN:.9g}")
"""


def _refuse_what_scipy_lacks(case: Case, run: Trajectory) -> None:
    rarest = float(run.path().states.log_total(run.roles[0]).min())
    comes_back = -math.inf < rarest < math.log(FINEST) < float(run.final.log_total(run.roles[0]))
    release = case.system.control.computed_release
    lacking = sorted({key for rule in case.system.rules for key in rule.stated}.difference(_KNOWN_KEYS))
    reasons = {
        f"{release and release.title.lower()} sizes each release by a further orbit": bool(release),
        f"the script knows no rule with {' or '.join(lacking)}": bool(lacking),
        "it slides along a switch, where SciPy's solvers stall": any(
            one.sliding for one in time_shares(case.system.equations, run)
        ),
        f"the pest comes back from below {FINEST:g}, which takes logarithms to follow": comes_back,
        f"it stops at t = {run.t_end:g} ({run.status.label}). Shorten the horizon": run.status != Status.OK,
    }
    if reason := next(filter(reasons.get, reasons), None):
        raise refusal(reason)


def _rare_pests(threshold: Threshold) -> str:
    """Pests that come in during the transient act in full, and are taken out after it."""
    opening = "    t, state, _ = advance(rules, 0.0, np.array(PEST_FREE_START, float), TRANSIENT{})\n"
    before, after = (opening.format(""), "") if threshold.pests_come_in else ("", opening.format(", linearised(rates)"))
    if threshold.after_transient is not None:
        after += (
            "    # From pestpulse: the conserved totals that the transient leaves, with the pests' part shared out.\n"
        )
        after += f"    state = np.array({listed(threshold.after_transient.tolist())}, float)\n"
    return template("rare_pests.txt").replace("    # BEFORE\n", before).replace("    # AFTER\n", after).strip()


class _Writer:
    def __init__(self, case: Case, *, has_lags: bool) -> None:
        self.case = case
        self.ecology = ecology = case.ecology
        self.has_lags = has_lags
        names = (*case.parameters, *ecology.variables, *dict(ecology.definitions), *ecology.weather, *ecology.index)
        used = set(map(family_of, names))
        self.printer = Printer(ecology, _OWN_NAMES.split(), used)
        has_sine = {LOWEST, HIGHEST} <= set(ecology.weather) and TEMP not in used
        self.days_before = case.dates.weather_row if ecology.weather and case.dates and self.has_lags else 0
        known = {TEMP: _SINE} if has_sine else {}
        self.functions = Functions(self.printer, known, has_lags=self.has_lags, days_before=self.days_before)

    def _fixed(self, text: str) -> str:
        return self.printer.formula(parse(text), {})

    def _rule(self, place: int, action: Action) -> tuple[list[str], str]:
        """(its functions, its entry among the rules)"""
        rule = action.rule
        function = partial(self.functions.of_state, has_roles=rule.reads_roles)
        functions = [function(f"act_{place}", lambda: self.functions.for_each_variable(dict(rule.set)))]
        numbers = {key: self._fixed(text) for key, text in rule.numbers.items()}
        arguments = [ascii(rule.name), f"act_{place}"]
        if rule.every is not None:
            timing = [f"{key}={numbers.pop(key)}" for key in ("every", "first", "at", "repeat") if key in numbers]
            arguments.append(f"on=calendar({', '.join(timing)})")
        elif rule.on is not None:
            arguments.append(f"on=listed({', '.join(map(self._fixed, rule.on))})")
        if rule.condition is not None:
            condition = parse_condition(rule.condition)
            key = "event_function" if rule.watched else "when"
            printed = self.printer.event_function if rule.watched else partial(self.printer.formula, places={})
            functions.append(function(f"{key}_{place}", lambda: printed(condition)))
            arguments.append(f"{key}={key}_{place}")
        arguments += ["upon=True"] * bool(rule.upon) + ["is_event=False"] * rule.is_generation
        arguments += [f"{key}={text}" for key, text in numbers.items()]
        if kind := NATURAL if rule.natural else "other" if action.kind == "other" else rule.kind:
            arguments.append(f"kind={kind!r}")
        if action.other_releases:
            arguments.append(f"releases={self.functions.numbered(action.other_releases)}")
        if rule.cost is not None:
            functions.append(function(f"cost_{place}", partial(self._fixed, rule.cost)))
            arguments.append(f"cost=cost_{place}")
        return functions, f"    Rule({', '.join(arguments)}),"

    def _index(self, index: Index) -> str:
        ends = f"; its ends are {index.ends}" if index.ends else ""
        return f"{self.printer.name(index.name)} = np.arange(1.0, {index.count + 1})  # an index{ends}"

    def _parameter(self, name: str, members: Sequence[str]) -> str:
        case = self.case
        values = [case.complete[one] for one in sorted(members, key=lambda one: int(subscript_of(one) or 0))]
        value = number(values[0]) if members[0] == name else f"Family({listed(values)})"
        described = case.parameters[members[0]]
        about = ", ".join(filter(None, (described.meaning, described.unit)))
        return f"{self.printer.name(name)} = {value}{comment(about)}"

    def _values(self) -> list[str]:
        system = self.case.system
        by_family: dict[str, list[str]] = {}
        for name in (*system.parameters, *dict(system.ties)):
            by_family.setdefault(family_of(name), []).append(name)
        lines = [*map(self._index, self.ecology.indices), *starmap(self._parameter, by_family.items())]
        self.printer.needs = Dependencies()
        for rule in (action.rule for action in system.actions):
            for text in (*rule.numbers.values(), *(rule.on or ())):
                self._fixed(text)
        return lines + self.functions.preamble(has_roles=False)

    def _weather(self) -> list[str]:
        dates = self.case.dates
        if not (self.ecology.weather and dates and dates.weather):
            return []
        first, end = dates.weather_row - self.days_before, dates.weather_row + days_in(self.case.t_end)
        table = dates.weather.table(self.ecology.weather)[first:end]
        table = np.vstack([table, table[-1:]])
        rows = (f"    {name!r}: {listed(values)}," for name, values in zip(self.ecology.weather, table.T, strict=True))
        return ["WEATHER = {  # by day; the last is repeated for the final midnight", *rows, "}"]

    def _setting(self, run: Trajectory) -> list[str]:
        case = self.case
        absolute = np.where(case.system.equations.self_generated, FINEST, ABSOLUTE_SHARE * np.array(case.units))
        errors = wrapped(f"{error:.0e}" for error in absolute)
        is_watched = any(rule.watched for rule in case.system.rules)
        steps = FEWEST_LONG_STEPS if self.has_lags and not is_watched else FEWEST_STEPS
        longest_step = "0.1" if self.ecology.weather else f"T_END / {steps}"
        actions = len(run.events.of_rules(case.system))
        return [
            f"VARIABLES = {self.functions.names(self.ecology.variables)}",
            f"START = {listed(case.start)}",
            f"T_END = {number(case.t_end)}" + comment(f"days from {case.dates.begins}" if case.dates else ""),
            f"PESTPULSE_GAVE = {listed(run.final.density.tolist())}  # at T_END, after {actions} actions",
            *self._weather(),
            "",
            f"ABSOLUTE = {errors}  # errors; smaller values are not followed",
            f"LONGEST_STEP = {longest_step}  # so that no brief condition is missed",
            "SAME, MOMENT = 1e-12 * T_END, 1e-10 * T_END  # times this close are one instant; a moment",
            "TINY = 1e-300  # tells > from >=",
        ]

    def _cycle(self, threshold: Threshold) -> str:
        """By the longest schedule's formula, if there is one, so that it follows a change of the values."""
        timings = [one for one in self.case.timetable.timings if one.action.rule.every and not one.action.rule.ends]
        if not timings:
            return number(threshold.periods * float(self.case.timetable.period))
        longest = max(timings, key=lambda one: float(one["every"]))
        count = round(threshold.duration / float(longest["every"]))
        return self._fixed(f"{count}*({longest.action.rule.every})" if count > 1 else str(longest.action.rule.every))

    def _threshold_setting(self, threshold: Threshold) -> str:
        system = self.case.system
        errors = np.where(system.equations.self_generated, FINEST_TRACE, TRACE_SHARE) * threshold.sizes
        if threshold.periods:
            cycle = f"{self._cycle(threshold)}, inf  # one pest-free cycle is this time, whatever the actions"
        else:
            cycle = f"inf, {threshold.actions}  # one pest-free cycle is so many actions, whatever the time"
        piece = "CYCLE" if threshold.periods else f"{threshold.duration:.3g}"
        steps = 1 if system.is_smooth else FEWEST_STEPS // PIECES
        lines = [
            "# The threshold. All below is for mu_pest.",
            f"MU_PEST_GIVEN = {number(threshold.value)}  # by pestpulse; it is only printed",
            f"RARE = {self.functions.among(threshold.rare)}  # the pests, and whatever passes them on",
            f"SETTLING = {self.functions.among(~threshold.rare & ~system.bystanders)}  # the rest, but for totals",
            f"DYING = {self.functions.among(threshold.dying)}  # taken for 0, once they have fallen far enough",
            f"IS_LINEAR = {threshold.is_linear}  # whether rare stages grow regardless of their proportions",
            f"PEST_FREE_START = {listed(threshold.start.tolist())}  # with the start's conserved totals, if any",
            f"TRANSIENT = {number(float(self.case.timetable.transient))}  # from then on the rules repeat",
            f"CYCLE, CYCLE_ACTIONS = {cycle}",
            "",
            f"SIZES = np.array({wrapped(f'{size:.3g}' for size in threshold.sizes)}, float)  # typical ones",
            f"RARE_ABSOLUTE = np.array({wrapped(f'{error:.0e}' for error in errors)})  # for a trace of size 1",
            f"PIECES, PIECE_STEPS = {PIECES}, {steps}",
            f"PIECE = {piece} / PIECES",
            "TRACE, GONE, SETTLED, MOST_CYCLES = 1e-100, 1e-13, 1e-10, 3000",
        ]
        return "\n".join(lines)

    def _threshold(self) -> tuple[list[str], str]:
        """(its parts of the script, its lines of the main program)"""
        try:
            threshold = threshold_of(self.case, has_lags=self.has_lags)
        except NoThreshold as reason:
            return [remark(f"The threshold mu_pest is not computed here. {reason}")], ""
        kinks = [text for name, text in _BY_REAL_VALUE.items() if name in self.printer.kinks]
        parts = [self._threshold_setting(threshold), *([_REAL_VALUE, *kinks] if kinks else [])]
        return [*parts, _rare_pests(threshold)], _PRINT_THRESHOLD

    def _runner(self) -> str:
        runner = template("runner.txt").replace("    # BEFORE\n", "    history.clear()\n" * self.has_lags)
        runner = runner.replace(", STOP)", ", int(t + SAME) + 1)" if self.ecology.weather else ", inf)")
        runner = runner.replace("= Ledger()", "= OutcomeLedger()") if self.case.system.outcomes else runner
        return f"{template('lags.txt' if self.has_lags else 'flow.txt')}\n\n{runner}"

    def text(self, run: Trajectory, heading: str) -> str:
        ecology, functions = self.ecology, self.functions
        growth = partial(functions.for_each_variable, dict(ecology.equations), "0")
        rates = functions.of_state("rates", growth, has_roles=ecology.reads_roles)
        rules = [self._rule(place, action) for place, action in enumerate(self.case.system.actions, 1)]
        case = self.case
        added = [costs_of(case, run, functions), outcomes_of(case, functions), noise_of(case, run, functions)]
        of_the_past = functions.of_the_past() if self.has_lags else []
        values = "\n".join([*self._values(), "", *self._setting(run)]).strip()
        of_threshold, printing = self._threshold()
        machinery, main = re.split(r"(?=if __name__)", self._runner())
        of_numpy = ", ".join(sorted({"inf", "pi", *self.printer.functions}))
        imports = _IMPORTS.format(of_numpy, "quad, solve_ivp" if case.system.outcomes else "solve_ivp")
        has_members = bool(ecology.indices) or any(map(subscript_of, self.case.system.parameters))
        return "\n\n\n".join(
            [
                f"{heading}\n\n{imports}",
                *[template("families.txt").strip()] * has_members,
                values,
                *[functions.unpacked()] * bool(ecology.indices),
                rates,
                *(function for own, _ in rules for function in own),
                *of_the_past,
                machinery.strip(),
                "\n".join(["RULES = [", *(entry for _, entry in rules), "]"]),
                *(part for one in added for part in one.parts),
                *of_threshold,
                main + "".join(one.printing for one in added) + printing,
            ]
        )


def script_of(scenario: Scenario, version: str) -> str:
    contents = contents_of(scenario)
    case = case_of(contents.scenario)
    run = simulate(case)
    _refuse_what_scipy_lacks(case, run)
    lines = [
        f"Written by pestpulse {version}. It needs only SciPy.",
        "",
        scenario.name or case.model.title,
        case.model.citation,
    ]
    for caveat in (*contents.missing, *[ABOUT_NOISE] * bool(case.ecology.noise)):
        lines += ["", caveat] if lines[-1] else [caveat]
    heading = "\n".join(comment(part).strip() or "#" for line in lines for part in textwrap.wrap(line, WIDTH) or [""])
    writer = _Writer(case, has_lags=case.system.has_delays)
    text = writer.text(run, heading.rstrip("#\n"))
    only_outcomes_lag = writer.functions.reads_the_past and not writer.has_lags
    return _Writer(case, has_lags=True).text(run, heading.rstrip("#\n")) if only_outcomes_lag else text
