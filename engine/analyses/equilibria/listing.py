"""The list of a case's equilibria, and what it leaves out."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import lru_cache

import numpy as np

from ...cases.case import Case
from ..invariant_sets.on_switches import with_share
from ..invariant_sets.totals import totals_of
from .faces import MOST_FACES, Face, faces_of
from .search import FOLLOWING_STEPS, NEWTON_STEPS, SEARCHED, Found, Guesses, Search
from .stability import NOT_JUDGED, Equilibrium


def _all_faces(search: Search) -> list[Face]:
    equations = search.equations
    zero_constants = frozenset(np.flatnonzero(equations.constants(search.values) == 0).tolist())
    always = frozenset(number for number, value in search.fixed if value == 0)
    # A survival share cannot go to zero and keep its total.
    shares = {number for number in np.flatnonzero(search.totals.in_logs).tolist() if search.start[number]}
    faces = faces_of(equations, zero_constants, search.moving - shares, always)
    return [face for face in faces if not (search.needs_pest and equations.pest[list(face)].any())]


@lru_cache(maxsize=256)
@np.errstate(all="ignore")
def _find(search: Search, guesses: Guesses | None) -> Found:
    if guesses == () or not search.moving:
        return Found(())
    faces = [] if guesses else _all_faces(search)
    seeds = search.guessed_seeds(guesses) if guesses else np.concatenate([search.seeds(face) for face in faces])
    points = search.newton(seeds, search.free_in(seeds), FOLLOWING_STEPS if guesses else NEWTON_STEPS)
    if search.is_on_switch:
        points = points[(points[:, -1] > 0) & (points[:, -1] < 1)]
    found = search.distinct(points) if len(points) else Found(())
    unsearched = f"Only {len(faces)} of the ways in which some densities can stay at zero were searched for equilibria."
    return replace(found, left_out=found.left_out + (unsearched,) * (len(faces) > MOST_FACES))


def _on_switches(search: Search, values: Mapping[str, float], guesses: Guesses | None = None) -> Iterator[Equilibrium]:
    for switch in search.equations.sliding:
        equations = with_share(search.equations, switch)
        items = tuple((name, values[name]) for name in equations.constants.names)
        mixed = replace(search, equations=equations, items=items, units=(*search.units, 1.0), is_on_switch=True)
        yield from (replace(point, state=point.state[:-1], is_on_switch=True) for point in _find(mixed, guesses).points)


@lru_cache(maxsize=64)
def _search_of(case: Case) -> Search:
    alone = case.uncontrolled()
    system = alone.system
    equations = system.equations
    totals = totals_of(alone, {}, 1, with_lagged=True)
    return Search(
        equations,
        items=tuple((name, case.complete[name]) for name in equations.constants.names),
        units=case.units,
        fixed=tuple((int(number), case.start[number]) for number in np.flatnonzero(system.constants)),
        bystanders=frozenset(np.flatnonzero(system.bystanders & ~system.constants).tolist()),
        needs_pest=case.model.needs_pest,
        lags=tuple(equations.lags(case.complete).tolist()) if equations.has_delays else (),
        start=case.start if totals else (),
        totals=totals,
    )


def _in_order(*found: Equilibrium) -> tuple[Equilibrium, ...]:
    return tuple(sorted(found, key=lambda one: (one.pest, one.enemy)))


def equilibria(case: Case) -> tuple[Equilibrium, ...]:
    """Those that were found: there may be others. With t in the equations none is sought."""
    if case.system.equations.forced:
        return ()
    search = _search_of(case)
    return _in_order(*_find(search, None).points, *_on_switches(search, case.complete))


def followed_equilibria(case: Case, plain: Guesses, on_switches: Guesses) -> tuple[Equilibrium, ...]:
    """Those that continue the equilibria of nearby values. It is quick, but misses any that have only just appeared."""
    search = _search_of(case)
    return _in_order(*_find(search, plain).points, *_on_switches(search, case.complete, on_switches))


def remarks_on_equilibria(case: Case) -> list[str]:
    """What the list of them leaves out."""
    if case.system.equations.forced:
        return ["With t in the equations, equilibria are not sought."]
    search = _search_of(case)
    found = equilibria(case)
    if not search.moving:
        return ["Without the rules nothing changes, so every state is at rest."]
    remarks = list(_find(search, None).left_out)
    if not found:
        remarks.append(f"None was found, from {SEARCHED[0]:g} to {SEARCHED[1]:g} times the typical sizes.")
    if search.totals:
        remarks.append(
            "Some totals are conserved. Only equilibria with the start's own totals are listed, and directions that "
            "would change a total have no eigenvalue."
        )
    if not all(one.is_isolated for one in found):
        remarks.append("A degenerate equilibrium is not unique: it stands for a whole family.")
    if any(one.type == NOT_JUDGED for one in found):
        remarks.append(
            "With lags, stability is not judged on a switch, or where a lag is some thousand times as long as the "
            "fastest response."
        )
    if len(search.equations.sliding) > 1:
        remarks.append("Equilibria that lie on two switches at once are not sought.")
    return remarks
