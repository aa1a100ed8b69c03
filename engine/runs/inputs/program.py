"""A system made ready for the kernels: its program, its generated rates, and the constants that its values become."""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
import sympy

from ...errors import InputError
from ...formulas.numeric import Formulas
from ...formulas.symbolic import Expr, Hoister, Variable, is_fixed, t, variable, variables_in
from ...solver.compile.kernels import generated_address
from ...solver.entries import RATES, SERIES
from ...solver.evaluation.source import rates_source
from ...solver.memory import codes, records
from ...solver.memory.layout import WorkspaceLayout, first_constant
from ...solver.methods.sparsity import Sparsity, sparsity_of
from ...solver.taylor.source import series_source
from ...systems.equations.rates import Equations
from ...systems.equations.switches import Switch, Switches, on_side
from ...systems.equations.windows import windows_of
from ...systems.rules.actions import Action, Inequality
from ...systems.system import Section, System
from .lag_tables import LagTables, limits_of_reading
from .tapes import Stretch, Tape

MOST_OTHER_ACTIONS = 64
"""Actions of later rules after which a rule no longer counts as one that keeps acting."""
MOST_GUARDS = 6000
"""Each is looked at in every step."""


@lru_cache(maxsize=256)
def source_of(equations: Equations, with_tangent: bool = False, with_parameters: bool = False) -> str:
    changing = [number for number, expr in enumerate(equations.coefficients) if with_parameters and expr.free_symbols]
    constants_at = first_constant(equations.size + len(equations.terms))
    return rates_source(
        equations.stepped, constants_at, equations.sum_constants, with_tangent=with_tangent, changing=changing
    )


def rates_address(equations: Equations, with_tangent: bool, *, with_parameters: bool = False) -> int:
    """Compiles them, the first time that equations of this shape are seen."""
    return generated_address(source_of(equations, with_tangent, with_parameters), "rates", RATES)


@lru_cache(maxsize=256)
def series_address(equations: Equations, with_tangent: bool) -> int:
    """0 for equations that have no use for a Taylor series."""
    source = series_source(equations.stepped, equations.self_generated.tolist(), with_tangent=with_tangent)
    return generated_address(source, "series", SERIES) if source and not equations.empties.any() else 0


@lru_cache(maxsize=256)
def _sparsity(equations: Equations) -> Sparsity:
    return sparsity_of([variables_in(rate) for rate in equations.stepped])


def release_address(system: System) -> int:
    release = system.control.computed_release
    return release.kernel_address if release else 0


@dataclass(frozen=True)
class Memory:
    """What a state holds besides its variables, in this order."""

    timers: tuple[int, ...]
    """Rules with `after` or `wait`."""
    counters: tuple[int, ...]
    """Rules with `times`."""
    history_samples: int
    """Numbers that show the history of the delayed terms, enough to tell when it may be repeating."""
    has_leader: bool

    @property
    def size(self) -> int:
        return len(self.timers) + len(self.counters) + self.history_samples + self.has_leader


def _fill(record: Any, **fields: Any) -> None:
    for name, value in fields.items():
        record[name] = value


class Program:
    def __init__(self, system: System, crossing: int | None) -> None:
        """With the number of a variable, returns end where that rises through a level."""
        self.system = system
        rules = [action.rule for action in system.actions]
        self.memory = Memory(
            timers=tuple(number for number, rule in enumerate(rules) if rule.has_timer),
            counters=tuple(number for number, rule in enumerate(rules) if rule.times is not None),
            history_samples=len(system.lags) * (records.HISTORY_SAMPLES + 1),
            has_leader=system.section == Section.RULE,
        )
        self.programs = np.zeros(1, records.PROGRAM)
        self._record = self.programs[0]
        equations = system.equations
        lengths = {"variables": equations.size + len(equations.terms), "rules": len(rules)}
        self._tables: dict[str, Any] = {
            name: np.zeros(length, records.PROGRAM_TABLES[name]) for name, length in lengths.items()
        }
        self._lags = LagTables(system)
        self._guards: list[Any] = []
        self._clashes: list[int] = []
        self._tape = Tape()
        self._constants: list[Expr] = [*system.equations.coefficients, sympy.S.Zero]
        self.level_constant = len(self._constants) - 1
        """The call puts minus the level there. All programs of a system have the same constants."""
        self._bits: dict[Inequality, int] = {}
        self._write_variables()
        self._write_guards(crossing)
        self._write_noise()
        self._write_lags()
        self._write_rules()
        self.layout = self._lay_out()
        self._set_tables(**self._tape.tables(self.layout))
        _fill(self._record, **{name: table.ctypes.data for name, table in self._tables.items()})
        self.constants = Formulas(self._constants)

    def _set_tables(self, **tables: Any) -> None:
        self._tables |= {name: np.array(table, records.PROGRAM_TABLES[name]) for name, table in tables.items()}

    def _lay_out(self) -> WorkspaceLayout:
        equations = self.system.equations
        sparsity = _sparsity(equations)
        self._set_tables(pivots=sparsity.pivots, derivatives=sparsity.derivatives)
        self._tables["variables"]["colour"][: equations.size] = sparsity.colours
        layout = WorkspaceLayout.of(
            size=equations.size,
            terms=len(equations.terms),
            constants=len(self._constants),
            rules=len(self.system.actions),
            guards=len(self._guards),
            slots=self._tape.most_slots,
            entries=sparsity.entries,
        )
        _fill(self._record, **{name: place for name, place in vars(layout).items() if name != "end"})
        _fill(self._record, constant_count=len(self._constants), derivative_count=len(sparsity.derivatives))
        return layout

    @property
    def steps_are_kept(self) -> bool:
        """A step depends on more than the state at its start, so its polynomial cannot be made again later."""
        return bool(self._record["term_count"] or self._record["switch_count"] or self._record["daily_count"])

    @property
    def switch_count(self) -> int:
        """With those in watched conditions."""
        return int(self._record["switch_count"])

    @property
    def integral_count(self) -> int:
        return int(self._record["integral_count"])

    @property
    def lag_constants(self) -> np.ndarray:
        return self._tables["terms"]["lag"]

    @property
    def steps_freely(self) -> bool:
        """Between two scheduled times there is nothing to watch for, and no history to keep."""
        return not (self._record["watched_guards"] or self.steps_are_kept)

    def _write_variables(self) -> None:
        equations = self.system.equations
        stretch = Stretch(self._tape, Hoister(len(self._constants)))
        _fill(
            self._tables["variables"][: equations.size],
            pest=equations.pest,
            enemy=equations.enemy,
            signed=equations.signed,
            empties=equations.empties,
            in_units=equations.signed | equations.empties,
            self_generated=equations.self_generated,
            regular=equations.regular,
            bystander=self.system.bystanders,
            held=self.held,
            rate_slot=[stretch.write_result(rate) for rate in equations.stepped],
        )
        self._record["daily_count"] = len(equations.daily_constants)
        self._set_tables(daily_constants=equations.daily_constants)
        self._record["rare_pests_are_linear"] = equations.rare_pests_are_linear
        has_fed = (~equations.self_generated & ~equations.signed).any()
        _fill(self._record, size=equations.size, has_fed=has_fed, rates_tape=(stretch.first, stretch.end))
        self._constants += stretch.hoist.constants

    def _write_noise(self) -> None:
        equations = self.system.equations
        stretch = Stretch(self._tape, Hoister(len(self._constants), equations.modes))
        self._tables["variables"]["noise_slot"] = self._tables["variables"]["power_slot"] = -1
        for number, size in equations.noise.items():
            self._tables["variables"]["noise_slot"][number] = stretch.write(size)
        for number, power in equations.noise_powers.items():
            self._tables["variables"]["power_slot"][number] = stretch.write(power)
        self._record["has_power_slots"] = bool(equations.noise_powers)
        self._record["noise_tape"] = (stretch.first, stretch.end)
        self._constants += stretch.hoist.constants

    def _write_lags(self) -> None:
        equations = self.system.equations
        hoist = Hoister(len(self._constants), equations.modes)
        self._lags.write(self._tape, hoist)
        self._set_tables(terms=self._lags.terms, delayed_weather=self._lags.delayed_weather)
        variables = self._tables["variables"]
        variables["past_slot"][: equations.size] = self._lags.past_slots
        variables["signed"][equations.size :] = equations.signed[equations.delayed] | (
            self._lags.terms["integral"] >= 0
        )
        _fill(
            self._record,
            **self._lags.fields,
            delayed_weather_count=len(equations.delayed_weather),
            history_samples=len(self.memory.timers) + len(self.memory.counters),
        )
        self._constants += hoist.constants

    def _write_guards_of_lags(self, stretch: Stretch) -> None:
        for number, term in enumerate(self._lags.terms):
            if event_functions := self._lags.event_functions(number):
                earliest, latest = map(stretch.hoist.mode_number, limits_of_reading(number))
                _fill(term, guard=len(self._guards), earliest=earliest, latest=latest)
            for event_function in event_functions:
                self._write_guard(stretch, event_function, None)
                _fill(self._guards[-1], of_lag=True, tells_time=True)

    def _write_switch(self, stretch: Stretch, number: int, switch: Switch) -> None:
        equations = self.system.equations
        slides = switch in equations.clashes
        first = int(self._record["guard_count"])
        if switch.counts:
            event_functions = [switch.event_function - switch.side - 1, switch.side - switch.event_function]
        elif slides:
            below, above = (switch.speed(on_side(equations.flow, switch, side)) for side in (0, 1))
            event_functions = [
                switch.event_function - switch.drift,
                switch.drift - switch.event_function,
                above,
                -below,
            ]
        else:
            event_functions = [switch.event_function, -switch.event_function]
        for event_function in event_functions:
            self._write_guard(stretch, event_function, None)
            self._guards[-1]["of_switch"] = True
        first_clash = len(self._clashes)
        self._clashes += map(equations.switches.index, equations.clashes.get(switch, ()))
        _fill(
            self._tables["switches"][number],
            counts=switch.counts,
            strict=switch.strict,
            guard=first,
            side=stretch.hoist.mode_number(switch.side),
            slides=stretch.hoist.mode_number(switch.slides) if slides else -1,
            drift=stretch.hoist.mode_number(switch.drift) if slides else -1,
            clashes=(first_clash, len(self._clashes)),
        )

    def _new_guard(self) -> Any:
        if len(self._guards) == MOST_GUARDS:
            raise InputError("The formulas have too many windows in time: join some of them, or use rules.")
        self._guards.append(np.zeros((), records.PROGRAM_TABLES["guards"]))
        self._guards[-1]["mirror"] = codes.NO_GUARD
        self._record["guard_count"] += 1
        return self._guards[-1]

    def _write_guard(self, stretch: Stretch, event_function: Expr, comparison: Inequality | None) -> None:
        terms = sympy.Add.make_args(event_function)
        fixed = sympy.Add(*filter(is_fixed, terms))
        sign, moving = sympy.Add(*(term for term in terms if not is_fixed(term))).as_coeff_Mul()
        is_level = isinstance(moving, Variable) and sign in (1, -1) and moving.number < self._record["size"]
        _fill(
            self._new_guard(),
            slot=stretch.write(event_function),
            bit=self._bits.setdefault(comparison, 1 << len(self._bits)) if comparison else 0,
            strict=bool(comparison and comparison.strict),
            holds_time=event_function.has(t),
            tells_time=not (comparison or variables_in(event_function)),
            variable=min(variables_in(moving)) if is_level else -1,
            sign=float(sign) if is_level else 0.0,
            offset=stretch.hoist.number(fixed),
        )

    def _write_crossing(self, stretch: Stretch, number: int) -> None:
        guard = len(self._guards)
        slot = stretch.write_result(variable(number) + sympy.Symbol(f"c{self.level_constant}"))
        _fill(self._new_guard(), slot=slot, variable=number, sign=1.0, offset=self.level_constant)
        self._record["crossing_guard"] = guard

    def _write_guards(self, crossing: int | None) -> None:
        # A computed release takes the first guard for that of its spray.
        actions = sorted(self.system.actions, key=lambda action: action.rule.name in self.system.ecology.added)
        watched = dict.fromkeys(one for action in actions if action.rule.watched for one in action.comparisons)
        scouted = dict.fromkeys(one for action in actions for one in action.comparisons if one not in watched)
        switches = Switches(self.system.equations.switches)
        event_functions = {one: switches.with_modes(one.event_function) for one in watched}
        of_terms = (formula for term in self.system.equations.smooth_terms for formula in term.moving_formulas)
        of_switches = (one.event_function for one in switches.listed)
        windows = windows_of(self.system.equations, [*event_functions.values(), *of_switches, *of_terms])
        self.longest_steps = Formulas(windows.longest_steps)
        stretch = Stretch(self._tape, Hoister(len(self._constants), self.system.equations.modes))
        for comparison, event_function in event_functions.items():
            self._write_guard(stretch, event_function, comparison)
        crossed = {one for action in actions if action.rule.upon for one in action.comparisons}
        for number, (comparison, event_function) in enumerate(event_functions.items()):
            if comparison in crossed:  # or a step could pass over a short time in which it does not hold
                self._write_guard(stretch, -event_function, None)
                _fill(self._guards[-1], mirror=number, tells_time=False)
        self._set_tables(switches=np.zeros(len(switches.listed), records.PROGRAM_TABLES["switches"]))
        for number, switch in enumerate(switches.listed):  # a watched condition may have switches of its own
            self._write_switch(stretch, number, switch)
        self._write_guards_of_lags(stretch)
        for landmark in windows.landmarks:
            self._write_guard(stretch, landmark, None)
            self._write_guard(stretch, -landmark, None)
        self._record["crossing_guard"] = codes.NO_GUARD
        if crossing is not None:
            self._write_crossing(stretch, crossing)
        _fill(self._record, watched_guards=self._record["guard_count"], watched_tape_end=stretch.end)
        for comparison in scouted:
            self._write_guard(stretch, comparison.event_function, comparison)
        first_level = int(self._record["guard_count"])
        for event_function in (event_function for pair in windows.daily_levels for event_function in pair):
            self._write_guard(stretch, event_function, None)
        self._record["daily_levels"] = (first_level, self._record["guard_count"])
        for number, switch in enumerate(switches.listed):
            self._tables["switches"]["size_guard"][number] = self._record["guard_count"]
            self._write_guard(stretch, switch.size, None)
        self._record["switch_count"] = len(switches.listed)
        self._set_tables(guards=self._guards, clashes=self._clashes)
        is_level = self._tables["guards"]["variable"] >= 0
        _fill(self._record, guards_tape=(stretch.first, stretch.end), only_levels=is_level.all())
        self._record["watches_levels"] = is_level[: self._record["watched_guards"]].all()
        self._constants += stretch.hoist.constants

    def _write_computed_release(self, action: Action, hoist: Hoister) -> None:
        """A return runs between two actions of the first rule, unless two releases come first."""
        equations = self.system.equations
        release = self._record["computed_release"]
        _fill(release, pest=equations.pest.argmax(), enemy=equations.enemy.argmax())
        release["constants"][: len(action.release_numbers)] = [hoist.number(one) for one in action.release_numbers]
        _fill(self._record, first_leader=0, most_other_actions=1)

    def _write_rules(self) -> None:
        memory = self.memory
        hoist = Hoister(len(self._constants), self.system.equations.modes)
        clauses: list[int] = []
        changes: list[tuple[int, int]] = []
        listed = 0
        _fill(self._record, first_leader=codes.NOT_LASTING, most_other_actions=MOST_OTHER_ACTIONS)
        for number, action in enumerate(self.system.actions):
            stretch = Stretch(self._tape, hoist)
            own_clauses = [sum({self._bits[one] for one in clause}) for clause in action.clauses]
            own_changes = [(changed, stretch.write(new)) for changed, new in action.changes.items()]
            _fill(
                self._tables["rules"][number],
                watched=action.rule.watched,
                upon=action.rule.upon is not None,
                keeps_condition=action.keeps_condition,
                natural=action.rule.natural,
                lasting=not action.rule.ends,
                is_computed=action.rule.release is not None,
                always_visits=action.kind == "other" or action.rule.kind is not None,
                leaves_residue=action.leaves_residue,
                clauses=(len(clauses), len(clauses) + len(own_clauses)),
                guard_bits=sum(self._bits[one] for one in action.comparisons),
                listed=(listed, listed + len(action.listed)),
                changes=(len(changes), len(changes) + len(own_changes)),
                tape=(stretch.first, stretch.end),
                survival_slot=stretch.write(action.survival),
                released_slot=stretch.write(action.released),
                cost_slot=-1 if action.cost is None else stretch.write(action.cost),
                accounts_end=stretch.end,
                timer=memory.timers.index(number) if number in memory.timers else -1,
                counter=len(memory.timers) + memory.counters.index(number) if number in memory.counters else -1,
            )
            clauses += own_clauses
            changes += own_changes
            listed += len(action.listed)
            if action.rule.release:
                self._write_computed_release(action, hoist)
        self._set_tables(clauses=clauses, changes=changes)
        _fill(
            self._record,
            rule_count=len(self.system.actions),
            listed_count=listed,
            memory=memory.size,
            has_timers=bool(memory.timers),
            has_watches=any(action.rule.watched for action in self.system.actions),
            has_crossings=any(action.rule.upon for action in self.system.actions),
            has_schedules=any(action.rule.scheduled for action in self.system.actions),
            leader=memory.size - 1 if memory.has_leader else -1,
            dose_constants=(hoist.first, hoist.first + len(hoist.constants)),
        )
        self.doses = Formulas(hoist.constants)
        """The constants of the actions, which noise draws anew for each."""
        self._constants += hoist.constants

    @cached_property
    def held(self) -> np.ndarray:
        """Per variable: it takes no part in the long run."""
        return self.system.bystanders | self.system.constants


@lru_cache(maxsize=256)
def program_of(system: System, crossing: int | None = None) -> Program:
    return Program(system, crossing)
