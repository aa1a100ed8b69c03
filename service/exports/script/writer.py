"""The parts of the script that depend on the scenario. runner.txt is the rest."""

import math
import re
import textwrap
from collections.abc import Iterable, Sequence
from dataclasses import asdict
from functools import partial
from importlib.resources import files
from itertools import compress, groupby, starmap

import numpy as np

from ....engine.analyses.horizon.outcome import outcome_of
from ....engine.analyses.horizon.sides import time_shares
from ....engine.analyses.uncertainty.diffusion import longest_interval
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
from .contents import contents_of
from .functions import Functions
from .python import Needs, Printer, refusal
from .threshold import FINEST, NoThreshold, Threshold, threshold_of

_OWN_NAMES = """np dataclass solve_ivp inf exp log log10 sqrt tanh sin cos state rates calendar Rule run final events
    name value expected T_END START VARIABLES RULES WEATHER SAME MOMENT ABSOLUTE LONGEST_STEP PESTPULSE_GAVE
    deepcopy listed advance real_value linearised with_a_trace size_of one_cycle extrapolated pest_free_cycle
    multiplier mu_pest RARE RARE_ABSOLUTE DYING SETTLING SIZES PEST_FREE_START TRANSIENT CYCLE CYCLE_ACTIONS
    PIECE PIECES PIECE_STEPS IS_LINEAR obstacle TRACE SETTLED GONE MOST_CYCLES MU_PEST_GIVEN TINY flow
    Family members named each unpacked History history past integral INTEGRANDS TOTALS
    dose added_instead released Ledger ledger PESTS ENEMIES PRICES COST_GIVEN
    noise with_noise NOISE_INTERVAL PROPORTIONAL SIGNED"""
_IMPORTS = """from copy import deepcopy
from dataclasses import dataclass

import numpy as np
from numpy import {}
from scipy.integrate import solve_ivp"""
_KNOWN_KEYS = ("every", "at", "repeat", "first", "on", "when", "upon", "after", "wait", "times", "until", "cost")
"""A rule with any other is refused, since runner.txt would pass over it."""
_SINE = "(tmin + tmax)/2 - (tmax - tmin)/2*cos(2*pi*t)"
ABSOLUTE_SHARE = 1e-14
"""The absolute error of a density that does not breed itself, as a share of its typical size."""
FEWEST_STEPS, WIDTH = 2000, 116
FEWEST_LONG_STEPS = 400
"""Of DOP853, which looks at the rates twelve times in each."""
PIECES = 16
"""Of a pest-free cycle."""
FINEST_TRACE, TRACE_SHARE = 1e-150, 1e-15
"""As FINEST and ABSOLUTE_SHARE, for a rare variable and as shares of the largest one."""
FEWEST_INTERVALS, MOST_INTERVALS = 300, 20_000
"""Of the noise."""
_ABOUT_NOISE = (
    "The noise is in one further run, `run(with_noise(RULES, seed))`. Its random numbers are not pestpulse's, so only"
    " the statistics of many such runs compare. A watched rule acts there once an increment has passed its level."
)
_PRINT_NOISY = """    for name, value in zip(VARIABLES, run(with_noise(RULES, seed=1))[0]):
        print(f"{name} = {value:.9g} at the end of one run with noise")
"""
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


def _comment(text: str) -> str:
    line = "".join(letter if letter.isprintable() else " " for letter in text).strip()
    return f"  # {line}" if line else ""


def _number(value: float) -> str:
    return repr(float(value)).removesuffix(".0")


def _wrapped(items: Iterable[str]) -> str:
    """As a list, with long runs of one item counted."""
    runs = [list(run) for _, run in groupby(items)]
    short = ", ".join(f"*[{run[0]}]*{len(run)}" if len(run) > 6 else ", ".join(run) for run in runs)
    return textwrap.fill(f"[{short}]", WIDTH, subsequent_indent=" " * 8, break_on_hyphens=False)


def _listed(values: Iterable[float]) -> str:
    return _wrapped(map(_number, values))


def _template(name: str) -> str:
    return (files("pestpulse.service.exports.script") / name).read_text("utf-8")


def _remark(text: str) -> str:
    return "\n".join(_comment(line).strip() for line in textwrap.wrap(text, WIDTH))


def _rare_pests(threshold: Threshold) -> str:
    """Pests that come in during the transient act in full, and are taken out after it."""
    opening = "    t, state, _ = advance(rules, 0.0, np.array(PEST_FREE_START, float), TRANSIENT{})\n"
    before, after = (opening.format(""), "") if threshold.pests_come_in else ("", opening.format(", linearised(rates)"))
    if threshold.after_transient is not None:
        after += (
            "    # From pestpulse: the conserved totals that the transient leaves, with the pests' part shared out.\n"
        )
        after += f"    state = np.array({_listed(threshold.after_transient.tolist())}, float)\n"
    return _template("rare_pests.txt").replace("    # BEFORE\n", before).replace("    # AFTER\n", after).strip()


class _Writer:
    def __init__(self, case: Case) -> None:
        self.case = case
        self.ecology = ecology = case.ecology
        self.has_lags = case.system.has_delays
        names = (*case.parameters, *ecology.variables, *dict(ecology.definitions), *ecology.weather, *ecology.index)
        used = set(map(family_of, names))
        self.printer = Printer(ecology, _OWN_NAMES.split(), used)
        has_sine = {LOWEST, HIGHEST} <= set(ecology.weather) and TEMP not in used
        self.days_before = case.dates.weather_row if ecology.weather and case.dates and self.has_lags else 0
        known = {TEMP: _SINE} if has_sine else {}
        self.functions = Functions(self.printer, known, has_lags=self.has_lags, days_before=self.days_before)

    def _fixed(self, text: str) -> str:
        return self.printer.formula(parse(text), {})

    def _rule(self, number: int, action: Action) -> tuple[list[str], str]:
        """(its functions, its entry among the rules)"""
        rule = action.rule
        function = partial(self.functions.of_state, has_roles=rule.reads_roles)
        functions = [function(f"act_{number}", lambda: self.functions.for_each_variable(dict(rule.set)))]
        numbers = {key: self._fixed(text) for key, text in rule.numbers.items()}
        arguments = [ascii(rule.name), f"act_{number}"]
        if rule.every is not None:
            timing = [f"{key}={numbers.pop(key)}" for key in ("every", "first", "at", "repeat") if key in numbers]
            arguments.append(f"on=calendar({', '.join(timing)})")
        elif rule.on is not None:
            arguments.append(f"on=listed({', '.join(map(self._fixed, rule.on))})")
        if rule.condition is not None:
            condition = parse_condition(rule.condition)
            key = "event_function" if rule.watched else "when"
            printed = self.printer.event_function if rule.watched else partial(self.printer.formula, places={})
            functions.append(function(f"{key}_{number}", lambda: printed(condition)))
            arguments.append(f"{key}={key}_{number}")
        arguments += ["upon=True"] * bool(rule.upon) + ["is_event=False"] * rule.is_generation
        arguments += [f"{key}={text}" for key, text in numbers.items()]
        if kind := NATURAL if rule.natural else "other" if action.kind == "other" else rule.kind:
            arguments.append(f"kind={kind!r}")
        if action.other_releases:
            arguments.append(f"releases={self._numbered(action.other_releases)}")
        if rule.cost is not None:
            functions.append(function(f"cost_{number}", partial(self._fixed, rule.cost)))
            arguments.append(f"cost=cost_{number}")
        return functions, f"    Rule({', '.join(arguments)}),"

    def _index(self, index: Index) -> str:
        ends = f"; its ends are {index.ends}" if index.ends else ""
        return f"{self.printer.name(index.name)} = np.arange(1.0, {index.count + 1})  # an index{ends}"

    def _parameter(self, name: str, members: Sequence[str]) -> str:
        case = self.case
        values = [case.complete[one] for one in sorted(members, key=lambda one: int(subscript_of(one) or 0))]
        value = _number(values[0]) if members[0] == name else f"Family({_listed(values)})"
        described = case.parameters[members[0]]
        about = ", ".join(filter(None, (described.meaning, described.unit)))
        return f"{self.printer.name(name)} = {value}{_comment(about)}"

    def _values(self) -> list[str]:
        system = self.case.system
        by_family: dict[str, list[str]] = {}
        for name in (*system.parameters, *dict(system.ties)):
            by_family.setdefault(family_of(name), []).append(name)
        lines = [*map(self._index, self.ecology.indices), *starmap(self._parameter, by_family.items())]
        self.printer.needs = Needs()
        for rule in (action.rule for action in system.actions):
            for text in (*rule.numbers.values(), *(rule.on or ())):
                self._fixed(text)
        return lines + self.functions.preamble(has_roles=False)

    def _names(self, names: Iterable[str]) -> str:
        def item(key: str) -> str:
            is_family = subscript_of(key) in self.ecology.index
            return f"*named({family_of(key)!r}, {self.printer.name(subscript_of(key))})" if is_family else repr(key)

        return _wrapped(map(item, self.ecology.keys_of(names)))

    def _among(self, chosen: np.ndarray) -> str:
        return f"np.isin(VARIABLES, {self._names(compress(self.ecology.variables, chosen))})"

    def _numbered(self, numbers: Iterable[int]) -> str:
        return self._among(np.isin(range(len(self.ecology.variables)), list(numbers)))

    def _prices(self, run: Trajectory) -> list[str]:
        case = self.case
        prices = ", ".join(f"{part!r}: {_number(price)}" for part, price in asdict(case.costs).items())
        return [
            f"PESTS = {self._among(case.system.equations.pest)}",
            f"ENEMIES = {self._among(case.system.equations.enemy)}",
            f"PRICES = {{{prices}}}" + _comment("assumed, since none were given" * case.prices_are_assumed),
            f"COST_GIVEN = {_number(outcome_of(case, run).cost)}  # by pestpulse; it is only printed",
        ]

    def _noise(self, run: Trajectory) -> list[str]:
        if not self.ecology.noise:
            return []
        case, equations = self.case, self.case.system.equations
        count = int(np.clip(np.ceil(case.t_end / longest_interval(case, run)), FEWEST_INTERVALS, MOST_INTERVALS))
        proportional = (n for n in equations.noise if not equations.signed[n] and n not in equations.noise_powers)
        setting = [
            f"NOISE_INTERVAL = T_END / {count}",
            f"PROPORTIONAL = {self._numbered(proportional)}  # their noise shrinks with them, and is lognormal",
            f"SIGNED = {self._among(equations.signed)}  # any other is cut off at 0",
        ]
        sizes = partial(self.functions.for_each_variable, dict(self.ecology.noise), "0")
        function = self.functions.of_state("noise", sizes, has_roles=self.ecology.reads_roles)
        return ["\n".join(setting), function, _template("noise.txt").strip()]

    def _weather(self) -> list[str]:
        dates = self.case.dates
        if not (self.ecology.weather and dates and dates.weather):
            return []
        first, end = dates.weather_row - self.days_before, dates.weather_row + days_in(self.case.t_end)
        table = dates.weather.table(self.ecology.weather)[first:end]
        table = np.vstack([table, table[-1:]])
        rows = (f"    {name!r}: {_listed(values)}," for name, values in zip(self.ecology.weather, table.T, strict=True))
        return ["WEATHER = {  # by day; the last is repeated for the final midnight", *rows, "}"]

    def _setting(self, run: Trajectory) -> list[str]:
        case = self.case
        absolute = np.where(case.system.equations.self_generated, FINEST, ABSOLUTE_SHARE * np.array(case.units))
        errors = _wrapped(f"{error:.0e}" for error in absolute)
        is_watched = any(rule.watched for rule in case.system.rules)
        steps = FEWEST_LONG_STEPS if self.has_lags and not is_watched else FEWEST_STEPS
        longest_step = "0.1" if self.ecology.weather else f"T_END / {steps}"
        actions = len(run.events.of_rules(case.system))
        return [
            f"VARIABLES = {self._names(self.ecology.variables)}",
            f"START = {_listed(case.start)}",
            f"T_END = {_number(case.t_end)}" + _comment(f"days from {case.dates.begins}" if case.dates else ""),
            f"PESTPULSE_GAVE = {_listed(run.final.density.tolist())}  # at T_END, after {actions} actions",
            *self._prices(run),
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
            return _number(threshold.periods * float(self.case.timetable.period))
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
            f"MU_PEST_GIVEN = {_number(threshold.value)}  # by pestpulse; it is only printed",
            f"RARE = {self._among(threshold.rare)}  # the pests, and whatever passes them on",
            f"SETTLING = {self._among(~threshold.rare & ~system.bystanders)}  # the rest, but for running totals",
            f"DYING = {self._among(threshold.dying)}  # taken for 0, once they have fallen far enough",
            f"IS_LINEAR = {threshold.is_linear}  # whether rare stages grow regardless of their proportions",
            f"PEST_FREE_START = {_listed(threshold.start.tolist())}  # with the start's conserved totals, if any",
            f"TRANSIENT = {_number(float(self.case.timetable.transient))}  # from then on the rules repeat",
            f"CYCLE, CYCLE_ACTIONS = {cycle}",
            "",
            f"SIZES = np.array({_wrapped(f'{size:.3g}' for size in threshold.sizes)}, float)  # typical ones",
            f"RARE_ABSOLUTE = np.array({_wrapped(f'{error:.0e}' for error in errors)})  # for a trace of size 1",
            f"PIECES, PIECE_STEPS = {PIECES}, {steps}",
            f"PIECE = {piece} / PIECES",
            "TRACE, GONE, SETTLED, MOST_CYCLES = 1e-100, 1e-13, 1e-10, 3000",
        ]
        return "\n".join(lines)

    def _threshold(self) -> tuple[list[str], str]:
        """(its parts of the script, its lines of the main program)"""
        try:
            threshold = threshold_of(self.case)
        except NoThreshold as reason:
            return [_remark(f"The threshold mu_pest is not computed here. {reason}")], ""
        kinks = [text for name, text in _BY_REAL_VALUE.items() if name in self.printer.kinks]
        parts = [self._threshold_setting(threshold), *([_REAL_VALUE, *kinks] if kinks else [])]
        return [*parts, _rare_pests(threshold)], _PRINT_THRESHOLD

    def _runner(self) -> str:
        runner = _template("runner.txt").replace("    # BEFORE\n", "    history.clear()\n" * self.has_lags)
        runner = runner.replace(", STOP)", ", int(t + SAME) + 1)" if self.ecology.weather else ", inf)")
        return f"{_template('lags.txt' if self.has_lags else 'flow.txt')}\n\n{runner}"

    def text(self, run: Trajectory, heading: str) -> str:
        ecology, functions = self.ecology, self.functions
        growth = partial(functions.for_each_variable, dict(ecology.equations), "0")
        rates = functions.of_state("rates", growth, has_roles=ecology.reads_roles)
        rules = [self._rule(number, action) for number, action in enumerate(self.case.system.actions, 1)]
        of_noise = self._noise(run)
        of_the_past = functions.of_the_past() if self.has_lags else []
        values = "\n".join([*self._values(), "", *self._setting(run)]).strip()
        of_threshold, printing = self._threshold()
        machinery, main = re.split(r"(?=if __name__)", self._runner())
        imports = _IMPORTS.format(", ".join(sorted({"inf", "pi", *self.printer.functions})))
        has_members = bool(ecology.indices) or any(map(subscript_of, self.case.system.parameters))
        return "\n\n\n".join(
            [
                f"{heading}\n\n{imports}",
                *[_template("families.txt").strip()] * has_members,
                values,
                *[functions.unpacked()] * bool(ecology.indices),
                rates,
                *(function for own, _ in rules for function in own),
                *of_the_past,
                machinery.strip(),
                "\n".join(["RULES = [", *(entry for _, entry in rules), "]"]),
                _template("costs.txt").strip(),
                *of_noise,
                *of_threshold,
                main + _PRINT_NOISY * bool(of_noise) + printing,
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
    for remark in (*contents.missing, *[_ABOUT_NOISE] * bool(case.ecology.noise)):
        lines += ["", remark] if lines[-1] else [remark]
    heading = "\n".join(_comment(part).strip() or "#" for line in lines for part in textwrap.wrap(line, WIDTH) or [""])
    return _Writer(case).text(run, heading.rstrip("#\n"))
