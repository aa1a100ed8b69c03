"""One call of the kernel: all that it is given, laid out as it wants that."""

import threading
from contextlib import nullcontext
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from .. import tasks
from ..cases.case import Case
from ..solver.entries import run_orbits
from ..solver.memory import limits, records
from ..solver.memory.layout import Workspace
from ..solver.memory.limits import DENSE_STAGES, MOST_PARTS, STAGES
from ..systems.equations.weather import MAX_DAYS
from ..systems.system import Section
from ..tasks import Arrays
from .inputs.program import program_of, rates_address, release_address, series_address
from .inputs.recorded import control_from, record_entries
from .inputs.setting import Setting, setting_of
from .returns import Orbits, Records
from .run_options import STEP_BUDGET, UNLIMITED, Noise, Run, point_count, sampling_interval
from .states import States, trimmed

SHORTEST_TANGENT = 1e-20
"""A shorter one's error counts against this, or the decay of a very fast variable would set every step."""

STEPS_PER_RETURN, STEPS_PER_STOP = 2000, 4
MOST_TRANSIENT_RETURNS = 5000
"""The budget grows with a transient of up to so many."""
DISCONTINUITIES_PER_JUMP, STEPS_PER_INCREMENT = 20, 10
FIRST_PAST_ROOM, MOST_PAST_NUMBERS = 256, 50_000_000
LONG_WORK = 1000
"""Returns in one call of the kernel. During a shorter one it does not pay to let another thread in."""


class _ThreadMemory(threading.local):
    def __init__(self) -> None:
        self.workspace = Workspace()
        self.spare = Workspace()
        self._history = np.empty(0)

    def history(self, size: int) -> np.ndarray:
        if len(self._history) < size:
            self._history = np.empty(size)
        return self._history


thread_memory = _ThreadMemory()


def _address(array: np.ndarray) -> int:
    return array.ctypes.data


class KernelCall:
    """One call of the kernel. It keeps alive the arrays whose addresses the kernel is given."""

    def __init__(self, case: Case, varied: Arrays, returns: Any, skipped: int, kept: int, run: Run) -> None:
        self.case = case
        self.run = run
        self.program = program_of(case.system, run.crossing.variable) if run.crossing else program_of(case.system)
        given = run.begins if run.states is None else run.states
        self.count = len(run.noise.streams) if run.noise else point_count(varied, given)
        self.setting: Setting = run.setting or setting_of(case, varied, self.count)
        self.calls = np.zeros(1, records.CALL)
        self.record = self.calls[0]
        self.arrays: dict[str, np.ndarray] = {}
        self.returns_in_all = self.count * (skipped + kept)
        self._set_options(skipped, kept)
        self._set_frames(returns)
        self._set_starts(given)
        self._set_room(kept)
        self._set_weather()
        if run.states is None and (run.moments is not None or np.all(returns == UNLIMITED)):
            self._set_record()
        if run.doses:
            values = case.completed({**{name: column[:, None] for name, column in varied.items()}, **run.doses})
            draws = self.program.doses(values, next(iter(run.doses.values())).shape)
            self.set(draw_count=draws.shape[1])
            self.attach(draws=draws)

    def set(self, **fields: Any) -> None:
        for name, value in fields.items():
            self.record[name] = value

    def attach(self, **arrays: np.ndarray) -> None:
        for name, array in arrays.items():
            self.arrays[name] = np.ascontiguousarray(array)
            self.record[name] = _address(self.arrays[name])

    @property
    def workspace(self) -> np.ndarray:
        """This thread's."""
        return thread_memory.workspace.laid_out(self.program.layout)

    @cached_property
    def by_rule(self) -> bool:
        return bool(self.run.crossing) or (self.case.system.section == Section.RULE and self.run.sampling is None)

    @cached_property
    def on_schedule(self) -> bool:
        return self.case.system.section == Section.PERIOD and self.run.sampling is None and not self.run.crossing

    def _tangent_rates(self) -> int:
        return rates_address(self.case.system.equations, True)

    def _set_options(self, skipped: int, kept: int) -> None:
        case, run = self.case, self.run
        with_tangent = run.tangent is not None
        self.set(
            rates=rates_address(case.system.equations, False),
            tangent_rates=self._tangent_rates() if with_tangent else 0,
            shortest_tangent=SHORTEST_TANGENT,
            release_kernel=release_address(case.system),
            tolerance=run.tolerance,
            with_tangent=with_tangent,
            accounts=with_tangent or run.accounts,
            by_rule=self.by_rule,
            resume=run.states is not None,
            on_the_way=run.states is not None
            and (run.since is not None or run.sampling is not None or bool(run.crossing)),
            early_exit=run.early_exit and not case.system.forced and not run.doses,
            points=self.count,
            skipped=skipped,
            kept=kept,
            t_end=np.inf,
            step_budget=run.step_budget if self.by_rule else UNLIMITED,
            release_price=case.costs.release,
            spray_price=case.costs.spray,
            visit_price=case.costs.visit,
            scout_price=case.costs.scout,
            time_unit=case.scales.time,
            stages=DENSE_STAGES if case.system.has_delays else STAGES,
        )
        self.set(from_the_start=run.from_the_start, open_ended=run.open_ended, negligible_share=run.negligible_share)
        if run.by_series and self.on_schedule and self.program.steps_freely and not run.noise:
            self.set(series=series_address(case.system.equations, with_tangent))
        if run.moments is not None:
            self.attach(moments=np.append(run.moments, 2 * run.moments[-1]))
        if run.noise:
            self.set(noise_interval=run.noise.interval, seed=run.noise.seed)
            self.set(early_interval=run.noise.early_interval, early_until=run.noise.early_until)
        self.attach(units=np.array(case.units, float))

    @np.errstate(all="ignore")
    def _set_frames(self, returns: Any) -> None:
        setting, run = self.setting, self.run
        frames = np.zeros(self.count, records.FRAME)
        frames["returns"] = np.where(setting.valid, returns, -1)
        frames["transient"] = 0.0 if run.from_the_start else setting.transient
        frames["step_cap"] = setting.step_cap
        frames["repeats"] = setting.repeats
        frames["weather_row"] = setting.weather_row
        frames["stream"] = run.noise.streams if run.noise else 0
        on_schedule = self.on_schedule
        if on_schedule:
            frames["period"] = setting.period
        elif not self.by_rule:
            frames["period"] = sampling_interval(self.case) if run.sampling is None else run.sampling
        if run.states is not None and on_schedule and run.since is None:
            frames["periods"] = np.ceil(setting.transient / setting.period)
        elif run.states is not None:
            frames["origin"] = setting.transient if run.since is None else run.since
        timing, constants = setting.timing_table.copy(), setting.constants.copy()
        if not on_schedule or run.since is not None:
            timing.view(records.TIMING)["per_return"] = 0.0
        self.begin = frames["origin"] + frames["periods"] * frames["period"]
        unfinished = np.where(setting.valid & (frames["period"] > 0), setting.transient / frames["period"], 0.0)
        most = frames["returns"].max(initial=0) + min(unfinished.max(initial=0), MOST_TRANSIENT_RETURNS)
        stops = most * setting.stops.max(initial=0) + setting.listed.shape[1]
        span = most * frames["period"].max()
        if run.moments is not None:
            span = run.moments[-1]
            stops = len(run.moments) + setting.listed.shape[1] + self._scheduled_within(span)
        if self.case.ecology.weather:
            stops += 2 * MAX_DAYS
        if run.noise:
            stops += STEPS_PER_INCREMENT * self._most_increments(run.noise, span, stops)
        if self.case.system.has_delays:
            stops *= DISCONTINUITIES_PER_JUMP
        budget = min(5 * STEP_BUDGET + most * max(STEPS_PER_RETURN, run.step_budget // 10), run.steps)
        self.set(steps=min(budget + stops * STEPS_PER_STOP, UNLIMITED))
        if run.crossing:
            constants[:, self.program.level_constant] = -run.crossing.levels
        self.attach(frames=frames, timing=timing, listed=setting.listed, constants=constants)

    def _scheduled_within(self, time: float) -> float:
        setting = self.setting
        return np.where(setting.valid & (setting.period > 0), setting.stops * time / setting.period, 0.0).max()

    def _most_increments(self, noise: Noise, time: float, stops: float) -> float:
        intervals = time / noise.interval + stops + (noise.early_until and noise.early_until / noise.early_interval)
        return intervals * (MOST_PARTS if self.case.system.equations.noise_powers else 1)

    def _set_weather(self) -> None:
        names, dates = self.case.ecology.weather, self.case.dates
        if names and dates and dates.weather:
            table = dates.weather.table(names)
            table[np.isnan(table).any(1)] = np.nan
            self.attach(weather=table)
            self.set(weather_days=len(table), own_weather_row=dates.own_weather_row)
            self.set(today=dates.time_of(dates.today) if dates.today else -np.inf)

    def _set_record(self) -> None:
        """Only for a run from the start to a horizon. The long run is that of the model's own rules."""
        dates = self.case.dates
        if not (dates and dates.record):
            return
        entries = record_entries(self.case)
        has_record = (self.setting.weather_row == dates.own_weather_row) | bool(dates.today)  # or it is another year
        frames = self.arrays["frames"]
        frames["first_recorded"] = np.where(has_record, 0, len(entries) - 1)
        frames["control_from"] = np.where(has_record, control_from(dates), 0.0)
        self.attach(recorded=entries)
        self.set(series=0, steps=min(self.record["steps"] + STEPS_PER_STOP * len(entries), UNLIMITED))

    def _set_starts(self, given: States | None) -> None:
        memory = self.program.memory.size
        self.starts = States.of(self.setting.starts, memory) if given is None else given
        assert self.starts.memory.shape == (self.count, memory), "the states belong to another system"
        self.attach(starts=self.starts.table)
        self.set(constant_past=given is not None)
        if self.run.states is not None and self.case.system.has_delays:
            assert self.starts.past is not None, "the states have no history to resume from"
            self.attach(pasts=self.starts.past)
            self.set(past_rows=self.starts.past.shape[1])
        if self.run.tangent is not None:
            self.attach(tangents=np.broadcast_to(self.run.tangent, (self.count, self.starts.size + memory)) + 0.0)

    def _set_room(self, kept: int) -> None:
        size = self.starts.size
        memory = self.program.memory.size
        width = records.RECORD_STATE + 2 * size + memory + records.TOTALS_SIZE * bool(self.record["accounts"])
        table = np.zeros((self.count, kept, width))
        endings = np.zeros((self.count, records.END_STATE + 3 * size + 2 * memory))
        self.orbits = Orbits(Records(table, size, memory), endings)
        self.attach(records=table, endings=endings)
        if self.record["early_exit"]:
            self.attach(history=thread_memory.history(min(self.count, limits.LANES) * records.HISTORY_LENGTH * width))

    def _run_with_history(self) -> None:
        """How many steps one lag takes is not known beforehand, nor how far back a lag that varies will read."""
        entry = records.ENTRY_PARTS + len(self.case.system.lags) * records.PART_SIZE
        integrands = self.program.integral_count * records.INTEGRAND_SIZE
        lanes = min(self.count, limits.LANES)
        room = max(FIRST_PAST_ROOM, 2 << int(self.record["past_rows"]).bit_length())
        while True:
            self.attach(past=np.empty(lanes * room * entry), integrands=np.empty(lanes * room * integrands))
            if self.run.resumable:
                self.attach(final_pasts=np.zeros((self.count, room + 1, entry)))  # only what is written takes memory
            self.set(past_room=room, past_is_full=False, wanted_reach=0.0)
            self._run()
            room *= 8 if self.record["past_is_full"] else 1
            if not (self.record["past_is_full"] or self.record["wanted_reach"]):
                break
            if lanes * room * (entry + integrands) > MOST_PAST_NUMBERS:
                break
            self.set(past_reach=max(self.record["past_reach"], self.record["wanted_reach"]))
            for name in self.arrays.keys() & {"records", "endings", "tallies", "changes"}:
                self.arrays[name].fill(0.0)
        if self.run.resumable:
            self.orbits = replace(self.orbits, pasts=trimmed(self.arrays.pop("final_pasts")))

    def _run_by_series(self) -> None:
        """An orbit that is stiff, too rare for compiled rates or failing begins again, with the general methods."""
        self._run()
        left = np.flatnonzero(~self.orbits.ok & self.setting.valid)
        if len(left):
            self.orbits.records.table[left] = self.orbits.endings[left] = 0.0
            self.attach(chosen=left.astype(float))
            self.set(series=0, points=len(left))
            self._run()

    def __call__(self) -> Orbits:
        if self.case.system.has_delays:
            self._run_with_history()
        elif self.record["series"]:
            self._run_by_series()
        else:
            self._run()
        return self.orbits

    def _run_here(self, calls: np.ndarray, stop: np.ndarray) -> None:
        spare = thread_memory.spare.laid_out(self.program.layout) if self.record["release_kernel"] else self.workspace
        run_orbits(self.workspace, spare, self.program.programs, calls, stop)

    def _run_some(self, points: np.ndarray, stop: np.ndarray) -> Any:
        """With room of its own to work in. Returns its record."""
        calls = self.calls.copy()
        own = {name: np.empty_like(self.arrays[name]) for name in self.arrays.keys() & {"past", "integrands"}}
        own["chosen"] = np.array(points, float)
        if "history" in self.arrays:
            own["history"] = thread_memory.history(len(self.arrays["history"]))
        for name, array in own.items():
            calls[name] = _address(array)
        calls["points"] = len(points)
        self._run_here(calls, stop)
        return calls[0]

    def _run_on_threads(self, threads: int, stop: np.ndarray) -> None:
        _ = run_orbits.address  # any compiling is for this thread, which can be interrupted
        points = self.arrays.get("chosen", np.arange(self.count))
        parts = tasks.at_once([partial(self._run_some, points[first::threads], stop) for first in range(threads)])
        self.set(**{name: max(part[name] for part in parts) for name in ("past_is_full", "wanted_reach")})

    @property
    def _useful_threads(self) -> int:
        """Long orbits are worth a thread for each block of lanes."""
        if "nodes" in self.arrays:  # they are traced
            return 1
        points = int(self.record["points"])
        is_long = self.returns_in_all >= LONG_WORK or self.case.system.equations.has_moving_lags
        return -(-points // limits.WIDTH) if is_long else points // tasks.FEWEST_FOR_A_THREAD

    def _run(self) -> None:
        task = tasks.current()
        threads = min(task.workers, self._useful_threads)
        with task.turns.left() if self.returns_in_all >= LONG_WORK else nullcontext():
            if threads > 1:
                self._run_on_threads(threads, task.stop)
            else:
                self._run_here(self.calls, task.stop)
        task.check()
