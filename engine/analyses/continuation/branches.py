"""Every equilibrium and cycle that can be reached in a range of one parameter, followed through it."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ... import tasks
from ...cases.case import Case
from ...runs import run_options
from ..long_run.efforts import MAP
from ..long_run.scales import with_own_scales
from ..sweeps.sweep import Axis
from .bifurcations import Kind, Mark
from .ends import MERGED
from .following import Branch, follow
from .locating import Locator
from .lockstep import Work, finish, side_by_side, unless_lost
from .points import Point, Slice, first_point
from .region import Region
from .residuals import End, Guess, Nature
from .seeds import Omission, Seed, Wanted, midpoints, seeds_at
from .switching import Attempts, born_at, merged_into

SEEDS, SEEDS_WITH_LAGS, SEARCHES = 120, 24, 8
SEEDING = replace(MAP, rounds=MAP.rounds[:2])
LONGEST_STEP = 0.02
TOLERANCE_WITH_LAGS = 1e-9
MAX_BRANCHES = 24
COLLAPSED = 0.01 * MERGED
"""An amplitude. With less, Newton's method has fallen back onto the branch that it was to leave."""
FAILURES = (End.STEP_SIZE, End.POINT_LIMIT)
SERIOUS = (Omission.LOST, Omission.BRANCH_LIMIT, Omission.NOT_UNIQUE, Omission.UNLOCATED, Omission.CUT_SHORT)


@dataclass(frozen=True)
class Continuation:
    """Branches or curves, and the places at which something did not get one."""

    region: Region
    followed: list[Branch] = field(default_factory=list)
    gaps: list[tuple[Omission, np.ndarray]] = field(default_factory=list)
    """With their shares."""

    @property
    def is_complete(self) -> bool:
        """Nothing that it set out to follow or to locate was lost."""
        has_failed = any(end in FAILURES for one in self.followed for end in one.ends)
        return not (has_failed or any(gap in SERIOUS for gap, _ in self.gaps))

    @property
    def bifurcations(self) -> list[Point]:
        """In order, each once: a closed branch meets its own points twice, and two that cross share one."""
        marked = (point for one in self.followed for point in one.points if point.mark)
        found = {(p.mark and p.mark.kind, p.residual.period, *np.round(p.shares, 6)): p for p in marked}
        return sorted(found.values(), key=lambda point: point.shares.tolist())

    def holds(self, point: Point) -> bool:
        return any(sort_of(one.points[0]) == sort_of(point) and one.holds(point) for one in self.followed)


def sort_of(point: Point) -> Hashable:
    """Points of different sorts lie on different branches. A limit cycle's period depends on its section."""
    residual = point.residual
    period = 0 if residual.nature == Nature.LIMIT_CYCLE else residual.period
    return residual.nature, period, residual.absent, len(point.place), tuple(sorted(point.itinerary))


def _with_borders(branch: Branch) -> Branch:
    points = list(branch.points)
    for place, end in zip((0, -1), branch.ends, strict=True):
        if end == End.GRAZING:
            points[place] = replace(points[place], mark=Mark(Kind.BORDER))
    return replace(branch, points=points)


class _Explorer:
    """Of one line."""

    def __init__(self, region: Region, line: Slice, wanted: Wanted) -> None:
        self.found = Continuation(region)
        self.line = line
        self.wanted = wanted
        self.locator = Locator(line)
        self.lost: list[Guess] = []

    def _origin(self, attempts: Attempts) -> Work[Point | None]:
        for guess in attempts:
            point = yield from unless_lost(first_point(self.line, guess))
            if point and point.swing > COLLAPSED:
                return point if np.abs(point.shares - 0.5).max() < 0.5 else None
        self.lost.append(attempts[0])
        return None

    def _origins(self, sought: Iterable[Attempts]) -> Work[list[Point]]:
        wanted = (attempts for attempts in sought if self.wanted.takes(attempts[0]))
        return list(filter(None, (yield from side_by_side(map(self._origin, wanted)))))

    def _neighbours(self, branches: Sequence[Branch]) -> Work[list[Attempts]]:
        merging = (point for branch in branches for end, point in branch.last_points if end == End.MERGED)
        marked = [point for branch in branches for point in branch.points if point.mark]
        born = yield from side_by_side(unless_lost(born_at(point, self.wanted.longest)) for point in marked)
        self.lost += [point.guess for point, own in zip(marked, born, strict=True) if own is None]
        parents = [[guess] for guess in map(merged_into, merging) if guess]
        return parents + [attempts for own in born for attempts in own or ()]

    def _next_origins(self, waiting: Sequence[Point]) -> list[Point]:
        """One of each sort. Limit cycles wait for the equilibria, whose Hopf points tell their periods."""
        has_equilibria = any(point.residual.nature == Nature.EQUILIBRIUM for point in waiting)
        chosen: dict[Hashable, Point] = {}
        for point in waiting:
            if not (has_equilibria and point.residual.nature == Nature.LIMIT_CYCLE):
                chosen.setdefault(sort_of(point), point)
        by_period = sorted(chosen.values(), key=lambda point: point.residual.period)
        return by_period[: MAX_BRANCHES - len(self.found.followed)]

    def _is_passed(self, guess: Guess) -> bool:
        """By a branch like it. A seed that lies right on a bifurcation is lost for that alone."""
        for branch in self.found.followed:
            shares = [point.shares[self.line.axis] for point in branch.points]
            if branch.points[0].residual == guess.residual and min(shares) <= guess.shares[self.line.axis] <= max(
                shares
            ):
                return True
        return False

    def explore(self, guesses: Sequence[Guess]) -> Work[Continuation]:
        found = self.found
        waiting = sorted((yield from self._origins([guess] for guess in guesses)), key=lambda one: one.residual.period)
        while origins := self._next_origins(waiting):
            new = yield from side_by_side(follow(self.line, origin, self.locator.between) for origin in origins)
            found.followed.extend(map(_with_borders, new))
            born = yield from self._origins((yield from self._neighbours(new)))
            waiting = [point for point in (*born, *waiting) if not found.holds(point)]
        found.gaps.extend((Omission.BRANCH_LIMIT, point.shares) for point in waiting)
        found.gaps.extend((Omission.LOST, guess.shares) for guess in self.lost if not self._is_passed(guess))
        found.gaps.extend((Omission.UNLOCATED, shares) for shares in self.locator.unlocated)
        return found


def explore(
    region: Region, line: Slice, shares: np.ndarray, seeds: Sequence[Seed], wanted: Wanted
) -> Work[Continuation]:
    found = yield from _Explorer(region, line, wanted).explore(
        [one.guess for one in seeds if one.guess and not one.gap]
    )
    found.gaps.extend((seed.gap, shares[seed.row]) for seed in seeds if seed.gap)
    return found


def continue_branches(case: Case, axis: Axis, longest: int = 8) -> Continuation:
    """`longest` is the most returns of a cycle that is followed."""
    has_lags = case.system.has_delays
    region = Region(case, (axis,), TOLERANCE_WITH_LAGS if has_lags else run_options.TOLERANCE, LONGEST_STEP)
    region.check()
    region = replace(region, case=with_own_scales(case))
    shares = midpoints(SEEDS_WITH_LAGS if has_lags else SEEDS)[:, None]
    seeds = seeds_at(region, shares, SEARCHES, SEEDING, Wanted(longest))
    tasks.current().progress(0.2)
    return finish(explore(region, Slice(), shares, seeds, Wanted(longest)))
