"""A slow, plain twin of format 2's rules, on SciPy's `solve_ivp`. It shares no code with the program.

It reads a scenario's dictionary, and Python itself evaluates the formulas. They are taken as written, so give the twin
forms that do not cancel near zero, and densities above 1e-40.
"""

import ast
import copy
import math
import re
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from scipy.integrate import solve_ivp

FUNCTIONS = {name: getattr(math, name) for name in ("exp", "log", "sqrt", "tanh", "sin", "cos", "pi")}
SAME_INSTANT = 1e-10
ON_THE_BOUNDARY = 1e-10
RARE = 1e-20


def margin_of(node):
    """A condition as a formula that is positive where it holds."""
    if isinstance(node, ast.BoolOp):
        join = "min" if isinstance(node.op, ast.And) else "max"
        return f"{join}({', '.join(map(margin_of, node.values))})"
    sides = [ast.unparse(side) for side in (node.left, *node.comparators)]
    gaps = [
        f"({left}) - ({right})" if isinstance(sign, ast.Gt | ast.GtE) else f"({right}) - ({left})"
        for left, sign, right in zip(sides, node.ops, sides[1:], strict=False)
    ]
    return f"min([{', '.join(gaps)}])"


class Formulas:
    """Turns a scenario's text into plain functions of the time and the state."""

    def __init__(self, scenario, values):
        self.variables = list(scenario["equations"])
        self.roles = {"pest": [], "enemy": []} | scenario["roles"]
        self.equations = scenario["equations"]
        self.names = scenario.get("definitions", {}) | {
            role: " + ".join(self.roles[role]) or "0" for role in ("pest", "enemy")
        }
        self.constants = FUNCTIONS | scenario.get("parameters", {}) | values

    def written_out(self, text):
        def meaning(match):
            return f"({self.written_out(self.names[match[0]])})" if match[0] in self.names else match[0]

        text = re.sub(r"\brate\((\w+)\)", lambda match: f"({self.equations[match[1]]})", str(text))
        return re.sub(r"\b[A-Za-z]\w*", meaning, text).replace("^", "**")

    def function(self, text):
        plain = eval(f"lambda t, {', '.join(self.variables)}: {self.written_out(text)}", dict(self.constants))
        return lambda t, state: plain(t, *state[: len(self.variables)].tolist())

    def vector(self, texts):
        return self.function(f"[{', '.join(map(str, texts))}]")

    def number(self, text):
        return float(eval(self.written_out(text), dict(self.constants)))

    def margin(self, condition):
        return self.function(margin_of(ast.parse(self.written_out(condition), mode="eval").body))


class Rule:
    def __init__(self, table, position, formulas):
        def number(key, otherwise):
            return formulas.number(table[key]) if key in table else otherwise

        self.name = table.get("name", f"rule {position + 1}")
        self.every = number("every", None)
        self.first = number("first", (number("at", 1) or 1) * (self.every or 0))
        self.on = sorted(map(formulas.number, table.get("on", ())))
        self.after = number("after", 0)
        self.wait = number("wait", 0)
        self.times = number("times", math.inf)
        self.until = number("until", math.inf)
        self.holds = formulas.function(table["when"]) if "when" in table else None
        self.margin = formulas.margin(table["when"]) if "when" in table else None
        self.jump = formulas.vector(table["set"].get(name, name) for name in formulas.variables)
        self.cost = formulas.function(table["cost"]) if "cost" in table else None
        self.watched = not (self.every or self.on)
        self.lasting = not {"on", "times", "until"} & set(table)

    def time(self, count):
        """The time on its schedule that follows `count` earlier ones."""
        if self.every:
            return self.first + count * self.every
        return self.on[count] if count < len(self.on) else math.inf


@dataclass
class Memory:
    """What a rule remembers."""

    times_passed: int = 0
    actions: int = 0
    due: float = math.inf
    waits_until: float = -math.inf


@dataclass(frozen=True)
class Event:
    t: float
    rule: str
    before: np.ndarray
    after: np.ndarray


class Run:
    """One orbit. `values` changes parameters, and starts as `start.NAME`."""

    def __init__(self, scenario, values=None, longest_step=0.25):
        values = values or {}
        formulas = Formulas(scenario, values)
        self.variables = formulas.variables
        self.is_pest = np.isin(self.variables, formulas.roles["pest"])
        self.is_enemy = np.isin(self.variables, formulas.roles["enemy"])
        self.rates = formulas.vector(scenario["equations"].values())
        self.rates_and_sums = formulas.vector([*scenario["equations"].values(), "pest", "enemy"])
        self.rules = [Rule(table, i, formulas) for i, table in enumerate(scenario.get("rules", ()))]
        self.prices = dict.fromkeys(("release", "spray", "visit", "damage", "scout"), 0) | scenario.get("costs", {})
        self.longest_step = longest_step
        self.t = 0.0
        self.state = np.array(
            [formulas.number(values.get(f"start.{name}", scenario["start"][name])) for name in self.variables]
        )
        self.memory = {rule.name: Memory() for rule in self.rules}
        self.begun = False
        self.forget_totals()

    def forget_totals(self):
        self.events = []
        self.pest_time = 0.0
        self.enemy_time = 0.0
        self.peak_pest = self.pest
        self.paid = 0.0
        self.last_visit = None

    def copy(self):
        other = copy.copy(self)
        other.state = self.state.copy()
        other.memory = copy.deepcopy(self.memory)
        other.forget_totals()
        return other

    @property
    def pest(self):
        return self.state[self.is_pest].sum()

    @property
    def enemy(self):
        return self.state[self.is_enemy].sum()

    @property
    def totals(self):
        cost = self.paid + self.prices["damage"] * self.pest_time
        return {"cost": cost, "pest_time": self.pest_time, "peak_pest": self.peak_pest}

    def has_come(self, time):
        return time <= self.t + SAME_INSTANT

    def has_ended(self, rule):
        return self.memory[rule.name].actions >= rule.times or self.t > rule.until + SAME_INSTANT

    def may_decide(self, rule):
        memory = self.memory[rule.name]
        return not self.has_ended(rule) and memory.due == math.inf and self.has_come(memory.waits_until)

    def is_triggered(self, rule):
        """On the boundary, the condition holds if the flow carries the state into it."""
        margin = rule.margin(self.t, self.state)
        if abs(margin) > ON_THE_BOUNDARY:
            return margin > 0
        moment = 1e-6
        return rule.margin(self.t + moment, self.state + moment * np.array(self.rates(self.t, self.state))) > margin

    def price(self, rule, before, after):
        """Without a cost of its own, this is right only for a rule that does not both harm and release an enemy."""
        if rule.cost:
            return rule.cost(self.t, before)
        pests = before[self.is_pest].sum()
        dose = max(0, 1 - after[self.is_pest].sum() / pests) if pests else 0
        released = np.maximum(after - before, 0)[self.is_enemy].sum()
        new_visit = dose + released > 0 and self.last_visit != self.t
        if new_visit:
            self.last_visit = self.t
        return self.prices["spray"] * dose + self.prices["release"] * released + self.prices["visit"] * new_visit

    def act(self, rule):
        before = self.state
        self.state = np.array(rule.jump(self.t, before), float)
        self.events.append(Event(self.t, rule.name, before, self.state))
        self.paid += self.price(rule, before, self.state)
        self.peak_pest = max(self.peak_pest, self.pest)
        memory = self.memory[rule.name]
        memory.actions += 1
        memory.due = math.inf
        if rule.wait:
            memory.waits_until = self.t + rule.wait

    def decide(self, rule):
        if rule.after:
            self.memory[rule.name].due = self.t + rule.after
        else:
            self.act(rule)

    def instant(self):
        """Scheduled and postponed actions in the file's order, and then the watched rules from the top."""
        for rule in self.rules:
            memory = self.memory[rule.name]
            if self.has_come(memory.due):
                self.act(rule)
            if self.has_come(rule.time(memory.times_passed)):
                memory.times_passed += 1
                if rule.holds and not self.has_ended(rule):
                    self.paid += self.prices["scout"]
                if self.may_decide(rule) and (not rule.holds or rule.holds(self.t, self.state)):
                    self.decide(rule)
        for _ in range(1000):
            triggered = [rule for rule in self.watching() if self.is_triggered(rule)]
            if not triggered:
                return
            self.decide(triggered[0])
        raise RuntimeError("chattering")

    def watching(self):
        return [rule for rule in self.rules if rule.watched and self.may_decide(rule)]

    def flow(self, end):
        """To the next time at which a rule may do something, or to `end`."""
        for rule in self.rules:
            memory = self.memory[rule.name]
            times = (rule.time(memory.times_passed), memory.due, memory.waits_until)
            end = min([end, *(time for time in times if not self.has_come(time))])

        def pest_turns(t, state):
            return np.dot(self.rates(t, state), self.is_pest)

        crossings = [rule.margin for rule in self.watching()]
        for crossing in crossings:
            crossing.terminal = True
            crossing.direction = 1
        count = len(self.variables)
        arc = solve_ivp(
            self.rates_and_sums,
            (self.t, end),
            np.append(self.state, [0, 0]),
            "DOP853",
            events=[pest_turns, *crossings] if self.pest else crossings,
            rtol=1e-12,
            atol=[1e-55] * count + [1e-13] * 2,
            first_step=min(end - self.t, self.longest_step / 10),
            max_step=self.longest_step,
        )
        assert arc.success, arc.message
        turns = arc.y_events[0] if self.pest else ()
        self.t = arc.t[-1]
        self.state = arc.y[:count, -1]
        self.pest_time += arc.y[count, -1]
        self.enemy_time += arc.y[count + 1, -1]
        self.peak_pest = max([self.peak_pest, self.pest, *(turn[:count] @ self.is_pest for turn in turns)])

    def to(self, end, stop=lambda: False):
        """Up to `end`, with the actions that fall on it."""
        if not self.begun:
            self.begun = True
            self.instant()
        while not self.has_come(end) and not stop():
            self.flow(end)
            self.instant()
        return self

    @property
    def common_period(self):
        periods = [rule.every for rule in self.rules if rule.every and rule.lasting]
        if not periods:
            return None
        return periods[0] * math.lcm(*(Fraction(p / periods[0]).limit_denominator(100).numerator for p in periods))

    def returns(self, count):
        """Common periods or, without a schedule, the ways to the next action of the first lasting rule."""
        for _ in range(count):
            if self.common_period:
                self.to((round(self.t / self.common_period) + 1) * self.common_period)
            else:
                memory = self.memory[next(rule.name for rule in self.rules if rule.lasting)]
                self.to(self.t + 500, stop=lambda memory=memory, before=memory.actions: memory.actions > before)
        return self


def simulate(scenario, values=None, **options):
    return Run(scenario, values, **options).to(scenario["t_end"])


def running_clocks(run):
    """A postponed action or a wait that reaches past a return is a part of the state."""
    return [
        (name, clock)
        for name, memory in run.memory.items()
        for clock in ("due", "waits_until")
        if run.t + SAME_INSTANT < getattr(memory, clock) < math.inf
    ]


def place_of(run, clocks):
    return np.array([*run.state, *(getattr(run.memory[name], clock) - run.t for name, clock in clocks)])


def moved_to(run, place, clocks):
    moved = run.copy()
    moved.state = place[: len(run.variables)].copy()
    for (name, clock), left in zip(clocks, place[len(run.variables) :], strict=True):
        setattr(moved.memory[name], clock, run.t + left)
    moved.forget_totals()
    return moved


@dataclass(frozen=True)
class Cycle:
    points: np.ndarray
    """The state after each of its returns."""
    duration: float
    multipliers: np.ndarray
    """Besides the true ones, a zero for each direction that a return forgets."""
    outcomes: dict
    start: Run

    @property
    def stops(self):
        """Its states after a return or an action. Where a postponed action spans a return's end, either may mark it."""
        return np.array([*self.points, *(event.after for event in self.start.copy().returns(len(self.points)).events)])

    @property
    def spectral_radius(self):
        return np.abs(self.multipliers).max()


def cycle_near(run, period=1):
    """Newton's method on the return map, with central differences for its Jacobian."""
    clocks = running_clocks(run)

    def image(place):
        return place_of(moved_to(run, place, clocks).returns(period), clocks)

    def jacobian(place):
        steps = 1e-5 * np.maximum(np.abs(place), 1e-2)
        return np.transpose([image(place + step) - image(place - step) for step in np.diag(steps)]) / (2 * steps)

    place = place_of(run, clocks)
    slopes = jacobian(place)
    taken_at = place
    for _ in range(40):
        correction = np.linalg.solve(slopes - np.eye(len(place)), place - image(place))
        place = place + correction
        if np.abs(correction).max() < 1e-10:
            break
    else:
        raise RuntimeError("no cycle nearby")
    if np.abs(place - taken_at).max() > 1e-7:
        slopes = jacobian(place)
    start = moved_to(run, place, clocks)
    lap = start.copy()
    points = np.array([lap.returns(1).state for _ in range(period)])
    duration = lap.t - start.t
    outcomes = {
        "mean_pest": lap.pest_time / duration,
        "mean_enemy": lap.enemy_time / duration,
        "peak_pest": lap.peak_pest,
        "cost_rate": lap.totals["cost"] / duration,
    }
    return Cycle(points, duration, np.linalg.eigvals(slopes), outcomes, start)


def cycle(scenario, values=None):
    """The cycle that the start approaches, if it has at most 12 returns."""
    run = Run(scenario, values, longest_step=0.5).returns(8)
    states = []
    for _ in range(600):
        states.append(run.returns(1).state)
        for lag in range(1, min(len(states), 13)):
            if np.allclose(states[-1], states[-1 - lag], rtol=1e-5, atol=1e-7):
                found = cycle_near(run, lag)
                # An orbit that spirals in can come close after several returns sooner than after one.
                period = 1 + np.isclose(found.points, found.points[-1], rtol=1e-7).all(axis=1).argmax()
                return found if period == lag else cycle_near(found.start, period)
    raise RuntimeError("the orbit does not settle")


def mu_pest(scenario, values=None):
    """The spectral radius of what one period of the pest-free cycle makes of a rare pest of each kind."""
    run = Run(scenario, values, longest_step=1)
    run.state[run.is_pest] = 0
    for _ in range(1000):
        before = run.state
        if np.allclose(run.returns(1).state, before, rtol=1e-10, atol=1e-12):
            break
    else:
        raise RuntimeError("no pest-free cycle of one period")
    columns = []
    for index in np.flatnonzero(run.is_pest):
        invaded = run.copy()
        invaded.state[index] = RARE
        columns.append(invaded.returns(1).state[run.is_pest] / RARE)
    return np.abs(np.linalg.eigvals(columns)).max()
