"""Bifurcations as curves in two parameters. Branches along a few lines find them, and each is followed from there."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from ... import tasks
from ...cases.case import Case
from ..long_run.efforts import Effort, Round
from ..long_run.scales import with_own_scales
from ..sweeps.sweep import Axis
from .bifurcations import Kind
from .branches import FAILURES, Continuation, explore, sort_of
from .following import Branch, follow
from .lockstep import Work, finish, side_by_side, unless_lost
from .points import Locus, Point, Slice, correct, first_point
from .region import Region
from .seeds import Omission, Wanted, midpoints, seeds_at
from .strides import distance_between

LINES = (0.011, 0.337, 0.663, 0.989)
"""As shares of each range. A curve that crosses none of them is not found."""
SEEDS_ON_A_LINE, SEARCHES_ON_A_LINE = 12, 2
SEEDING = Effort(rounds=(Round(100, 32, 0, 60_000), Round(300, 32, 0, 100_000)))
TOLERANCE, TOLERANCE_WITH_LAGS = 1e-9, 1e-8
LONGEST_STEP, LONGEST_WITHOUT_PESTS = 0.07, 0.14
"""A pest-free branch is simpler."""
STRAIGHT, SMALL_VALUE, MOST_HALVINGS = 3e-4, 0.01, 6
"""A chord keeps within the first share of a curve: of the range, or of the value, down to the second share of that."""
MAX_CURVES = 64


def _bulge(region: Region, first: Point, second: Point) -> float:
    """How far the curve is from the chord between these, by the cubic that has their tangents."""
    middle = region.values(0.5 * (first.shares + second.shares))
    sizes = np.clip(np.abs(middle) / region.widths, SMALL_VALUE, 1.0)
    chord = (second.shares - first.shares) / sizes
    bulge = distance_between(first, second) / 8 * (first.heading - second.heading) / sizes
    return float(np.linalg.norm(bulge - chord * (bulge @ chord) / (chord @ chord or 1.0)))


def _refined(locus: Locus, halvings: int, first: Point, second: Point) -> Work[list[Point]]:
    """Points in between, until straight lines may join them."""
    if not halvings or _bulge(first.residual.region, first, second) < STRAIGHT:
        return []
    distance = distance_between(first, second)
    middle = yield from unless_lost(correct(locus, first.ahead(0.5 * distance), first, distance))
    if not middle:
        return []
    halves = (_refined(locus, halvings - 1, *half) for half in ((first, middle), (middle, second)))
    before, after = yield from side_by_side(halves)
    return [*before, middle, *after]


def _curve(point: Point) -> Work[Branch]:
    assert point.mark is not None
    locus = Locus(point.mark)
    origin = yield from first_point(locus, point.guess, point)
    curve = yield from follow(locus, origin, partial(_refined, locus, MOST_HALVINGS))
    return replace(curve, points=[replace(one, mark=point.mark) for one in curve.points])


def _curves_through(lines: Iterable[Sequence[Point]], found: Continuation) -> Work[None]:
    """The points are of one sort, and bifurcate alike. Those of one line mostly lie on different curves."""
    curves: list[Branch] = []
    lost: list[Point] = []

    def is_new(point: Point) -> bool:
        return not any(curve.holds(point) for curve in curves)

    for line in sorted(lines, key=lambda points: (points[0].residual.period, -len(points))):
        points = list(filter(is_new, line))
        room = max(MAX_CURVES - len(found.followed), 0)
        found.gaps.extend((Omission.BRANCH_LIMIT, point.shares) for point in points[room:])
        followed = yield from side_by_side(unless_lost(_curve(point)) for point in points[:room])
        for point, curve in zip(points, followed, strict=False):
            if not curve:
                lost.append(point)
            elif is_new(point):
                curves.append(curve)
                found.followed.append(curve)
    found.gaps.extend((Omission.LOST, point.shares) for point in filter(is_new, lost))


def _along_lines(region: Region, wanted: Wanted) -> list[Continuation]:
    lines = [Slice(axis, share) for axis in (0, 1) for share in LINES]
    shares = np.array(
        [np.roll([along, line.share], line.axis) for line in lines for along in midpoints(SEEDS_ON_A_LINE)]
    )
    seeds = seeds_at(region, shares, SEARCHES_ON_A_LINE * len(lines), SEEDING, wanted)
    tasks.current().progress(0.2)
    own_seeds = ([seed for seed in seeds if seed.row // SEEDS_ON_A_LINE == number] for number in range(len(lines)))
    works = (explore(region, line, shares, own, wanted) for line, own in zip(lines, own_seeds, strict=True))
    return finish(side_by_side(works))


def naming_point(curve: Branch) -> Point:
    """With several pests, a curve may be the limit of eradication only in part."""
    return next((point for point in curve.points if point.is_eradication), curve.points[0])


def follow_curves(case: Case, x: Axis, y: Axis, wanted: Wanted) -> Continuation:
    """Of the pest-free branches alone, only the curves of eradication are wanted."""
    tolerance = TOLERANCE_WITH_LAGS if case.system.has_delays else TOLERANCE
    region = Region(case, (x, y), tolerance, LONGEST_WITHOUT_PESTS if wanted.only_pest_free else LONGEST_STEP)
    region.check()
    region = replace(region, case=with_own_scales(case))
    found = Continuation(region)
    alike: dict[Hashable, dict[Hashable, list[Point]]] = {}
    for number, line in enumerate(_along_lines(region, wanted)):
        found.gaps.extend(
            one for one in line.gaps if one[0] != Omission.UNRESOLVED
        )  # as all chaos is, in so short a run
        for branch in line.followed:
            found.gaps.extend(
                (Omission.CUT_SHORT, point.shares) for end, point in branch.last_points if end in FAILURES
            )
        for point in line.bifurcations:
            if point.mark and point.mark.kind == Kind.BORDER:
                found.gaps.append((Omission.BORDER, point.shares))
            elif point.pests_invade or not wanted.only_pest_free:
                lines = alike.setdefault((sort_of(point), point.mark), {})
                lines.setdefault((number, point.residual.period), []).append(point)
    tasks.current().progress(0.6)
    finish(side_by_side(_curves_through(lines.values(), found) for lines in alike.values()))
    if wanted.only_pest_free:
        found.followed[:] = [curve for curve in found.followed if naming_point(curve).is_eradication]
    found.followed.sort(key=lambda curve: (not naming_point(curve).is_eradication, curve.points[0].residual.period))
    return found
