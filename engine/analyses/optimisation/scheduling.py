"""The best schedules that can be found: descents from several starts, and then the moves that slopes cannot see.

Those are leaving an action out, which saves its visit; the next whole number; and a step past a jump.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ... import tasks
from ...cases.case import Case
from ..sweeps.sweep import Axis
from .descent import SAME_PLACE, Reached
from .goal import SPENT, Goal, OutcomeLimit
from .horizon import best_values
from .plans import Plan, Tried, tried
from .space import EDGE, SearchSpace

ACCURACY, ROUGH_ACCURACY, SAME_OPTIMUM = 1e-10, 1e-6, 1e-5
RANDOM_STARTS, RANDOM_STARTS_WITH_JUMPS, SCATTER = 1, 6, 0.3
BURSTS = (0.1, 0.16, 0.25, 0.4, 0.6)
"""Shares of the horizon with full effort at first, and then none."""
DIGITS = 9
MOST_MOVES = 300
"""Each is a descent."""
STEPS_PAST_JUMPS, MOST_STEPS_OF_A_SIZE = (1.0, 0.3, 0.1, 0.03, 0.01, 0.003, 0.001), 40
FEWER = 1.4
"""By this factor, each start keeps fewer actions than the last."""
JUMP = 100.0
"""Times the change over the next equal step."""


@dataclass(frozen=True)
class BestSchedule:
    best: Tried
    constant: Tried
    """The best with one value for each schedule."""
    starts: int
    agreeing: int
    """Of those starts, how many led to the best."""
    has_settled: bool
    is_blocked: bool
    has_jumps: bool
    """Then slopes alone do not lead to an optimum."""


class _Search:
    def __init__(self, space: SearchSpace, constant: np.ndarray) -> None:
        self.space = space
        self.constant = constant
        self.random = np.random.default_rng(1)
        self.best = Reached(constant, space.score(constant))
        self.idle = self._idle_ends()
        system = space.case.system
        timing = {name for action in system.actions for name in action.timing_parameters}
        self.is_rough = system.has_conditions or not timing.isdisjoint(space.varied)

    def _idle_ends(self) -> np.ndarray:
        """For each unknown: the end of its range at which its action is left out, if that saves anything. Else NaN."""
        space, names = self.space, self.space.goal.names
        idle = np.full(len(space), np.nan)
        matter = ["sprays"] * ("sprays" in names) + [SPENT] * ("cost" in names or SPENT in names)
        for number in range(len(space.scheduled)) if matter and space.case.system.rules else ():
            own = space.axis_of == number
            for end in (1.0, 0.0):
                near = np.where(own, abs(end - EDGE * np.arange(3))[:, None], self.constant)
                found = space.outcomes_of_each(near)
                at, inside, further = np.array([found[name].sum(1) for name in matter]).T
                if (inside - at > JUMP * abs(further - inside) + EDGE * abs(at)).any():
                    idle[own] = end
        return idle

    def from_start(self, start: np.ndarray, accuracy: float, known: Sequence[Reached] = ()) -> Reached | None:
        """Actions that it leaves out stay out, and so do those that the descent drops."""
        free = ~self.space.is_whole & (start != self.idle)
        found = self.space.descend_from(start, free, accuracy, known)
        while found and (found.point == self.idle)[free].any():
            free = free & (found.point != self.idle)
            found = self.space.descend_from(found.point, free, accuracy)
        return found

    def keep(self, found: Reached | None, share: float = 10 * ACCURACY) -> bool:
        is_better = found is not None and found.score.beats(self.best.score, share)
        self.best = found if found and is_better else self.best
        return is_better

    def starts(self) -> list[np.ndarray]:
        """The best constant; that with the effort early, and late; and anywhere."""
        space, constant = self.space, self.constant
        way = np.concatenate([np.linspace(0, 1, count) for count in np.bincount(space.axis_of)])
        ramp = (1 - 2 * way) * space.is_scheduled * np.maximum(np.minimum(constant, 1 - constant), SCATTER)
        count = RANDOM_STARTS_WITH_JUMPS if self.is_rough else RANDOM_STARTS
        anywhere = self.random.random((count, len(space)))
        is_timed = bool(space.margins)  # then each time at which the effort may end is an optimum of its own
        bursts = [np.where(space.is_scheduled, way < share, constant) for share in BURSTS if is_timed]
        return [one.clip(EDGE, 1 - EDGE) for one in (constant, constant + ramp, constant - ramp, *anywhere, *bursts)]

    def with_fewer_actions(self, full: np.ndarray) -> Iterator[np.ndarray]:
        """Starts that keep only some of the actions: evenly spread, or the largest."""
        may_go = np.flatnonzero(np.isfinite(self.idle))
        if not len(may_go):
            return
        counts = len(may_go) / FEWER ** np.arange(1, np.log(len(may_go)) / np.log(FEWER) + 1)
        allowed = [limit.value for limit in self.space.goal.limits if limit.name == "sprays"]
        largest = may_go[np.argsort(-abs(full - self.idle)[may_go], kind="stable")]
        for count in np.unique(np.clip([*np.round(counts), *allowed, 0], 0, len(may_go)).astype(int)):
            for kept in (may_go[np.arange(count) * len(may_go) // max(count, 1)], largest[:count]):
                start = np.where(np.isfinite(self.idle), self.idle, full)
                start[kept] = self._active(full)[kept]
                yield start

    def _active(self, point: np.ndarray) -> np.ndarray:
        return point.clip(SAME_PLACE, 1 - SAME_PLACE)

    def _moves(self, place: int) -> Iterator[np.ndarray]:
        space, point = self.space, self.best.point

        def moved(*changes: tuple[int, float]) -> np.ndarray:
            start = point.copy()
            for where, share in changes:
                start[where] = share
            return start

        if space.is_whole[place] and space.widths[place]:
            value = space.values_at(point)[place] - space.low[place]
            shares = ((value + step) / space.widths[place] for step in (-1, 1))
            yield from (moved((place, share)) for share in shares if 0 <= share <= 1)
        elif point[place] == self.idle[place]:
            yield moved((place, self._active(self.constant)[place]))
        elif np.isfinite(self.idle[place]):
            left_out = (place, self.idle[place])
            yield moved(left_out)
            for other in (place - 1, place + 1):
                is_alike = 0 <= other < len(point) and space.axis_of[other] == space.axis_of[place]
                if is_alike and point[other] == self.idle[other]:
                    yield moved(left_out, (other, point[place]))

    def try_neighbours(self) -> None:
        """Drops, adds or moves one action, or changes one whole number, for as long as that helps."""
        tried = place = unchanged = 0
        while unchanged < len(self.space) and tried < MOST_MOVES:
            unchanged += 1
            for start in self._moves(place):
                tried += 1
                if self.keep(self.from_start(start, ROUGH_ACCURACY), ROUGH_ACCURACY):
                    unchanged = 0
                    break
            place = (place + 1) % len(self.space)
            tasks.current().progress(tried / MOST_MOVES)
        if tried:
            self.keep(self.from_start(self.best.point, ACCURACY))

    def put_off(self) -> None:
        """The latest time is sought by bisection, as the last until which its condition can be kept from holding."""
        space, goal = self.space, self.space.goal
        possible, too_late = -self.best.score.aim, space.case.t_end
        wanted = min(possible * (1 + SAME_OPTIMUM), too_late)  # mostly it can be put off no further
        while not self.best.score.excess and too_late > possible * (1 + SAME_OPTIMUM) > 0:
            held = space.under(replace(goal, limits=(*goal.limits, OutcomeLimit(goal.aim, wanted, is_upper=False))))
            start = self.best.point
            found = held.descend_from(start, ~space.is_whole & (start != self.idle), None)
            if found and not found.score.excess and self.keep(replace(found, score=space.score(found.point))):
                possible = -self.best.score.aim
            else:
                too_late = wanted
            wanted = (possible + too_late) / 2

    def step_past_jumps(self) -> None:
        """A compass search, since a rule with a condition acts once more or less with no slope to show it."""
        each = np.eye(len(self.space))[self.space.is_scheduled]
        for number, step in enumerate(STEPS_PAST_JUMPS):
            for _ in range(MOST_STEPS_OF_A_SIZE):
                points = (self.best.point + step * np.vstack([each, -each])).clip(0, 1)
                scores = self.space.scores(points)
                if not self.keep(Reached(points[scores.index(min(scores))], min(scores)), ROUGH_ACCURACY):
                    break
            tasks.current().progress((number + 1) / len(STEPS_PAST_JUMPS))
        self.keep(self.from_start(self.best.point, ACCURACY))


def _in_fewer_digits(case: Case, goal: Goal, plan: Plan) -> Tried:
    """For a file that people can read, unless the last digits matter."""
    short = (
        replace(one, values=np.array([float(f"{value:.{DIGITS}g}") for value in one.values])) for one in plan.schedules
    )
    exact, rounded = tried(case, goal, plan), tried(case, goal, replace(plan, schedules=tuple(short)))
    is_alike = np.isclose(rounded.judged.objective, exact.judged.objective, 10.0 ** (1 - DIGITS), 0)
    return rounded if is_alike and rounded.judged.is_allowed == exact.judged.is_allowed else exact


def best_schedule(
    case: Case,
    scheduled: Sequence[Axis],
    varied: Sequence[Axis],
    goal: Goal,
    show: Callable[[Plan], None] = lambda plan: None,
) -> BestSchedule:
    """Never worse than the best constant values. If nothing found meets the limits, it is what comes nearest.

    `show` is given the best plan so far, before each descent.
    """
    space = SearchSpace(case, goal, scheduled, varied)
    tied = SearchSpace(case, goal, scheduled, varied, constant=True)
    with tasks.stage(0, 0.1):
        constant = best_values(tied, [*scheduled, *varied], is_smooth=not (varied or case.system.has_conditions))
    search = _Search(space, constant[space.axis_of])
    may_skip = np.isfinite(search.idle).any()
    has_jumps = bool(may_skip or search.is_rough or space.is_whole.any())
    after_starts = 0.4 if has_jumps else 1.0
    starts = search.starts()
    reached: list[Reached] = []
    agreeing = 0
    for number, start in enumerate(starts):
        show(space.plan_at(search.best.point))
        found = search.from_start(start, ACCURACY, [min(reached, key=lambda one: one.score)] if reached else [])
        if found and reached and found.score.beats(min(one.score for one in reached), SAME_OPTIMUM):
            agreeing = 0
        reached += [found] if found else []
        search.keep(found)
        agreeing += found is None or not search.best.score.beats(found.score, SAME_OPTIMUM)
        tasks.current().progress(0.1 + (after_starts - 0.1) * (number + 1) / len(starts))
    for start in search.with_fewer_actions(reached[0].point):
        search.keep(search.from_start(start, ROUGH_ACCURACY))
    with tasks.stage(after_starts, 0.9):
        search.try_neighbours()
    if goal.maximise and goal.aim in space.margins:
        search.put_off()
    if case.system.has_conditions:
        with tasks.stage(0.9, 1):
            search.step_past_jumps()
    return BestSchedule(
        best=_in_fewer_digits(case, goal, space.plan_at(search.best.point)),
        constant=tried(case, goal, tied.plan_at(constant)),
        starts=len(starts),
        agreeing=agreeing,
        has_settled=search.best.has_settled,
        is_blocked=search.best.is_blocked or reached[0].is_blocked,
        has_jumps=has_jumps,
    )
