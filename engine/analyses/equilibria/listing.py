"""The list of a case's equilibria, and what it leaves out.

They are those of the ecology without control. Where nature acts by a schedule, as [next] does, they are the fixed
points of one whole period.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import lru_cache

import numpy as np

from ...cases.case import Case
from ...formulas.numeric import StateFormulas
from ...systems.rules.controls import Control
from ...systems.rules.nature import are_generations, keeps_time
from ..invariant_sets.on_switches import with_share
from ..invariant_sets.totals import totals_of
from .faces import MOST_FACES, Face, faces_of
from .fixed_points import fixed_points
from .search import FOLLOWING_STEPS, NEWTON_STEPS, SEARCHED, Found, Guesses, Search
from .stability import NOT_JUDGED, Equilibrium

_CONSERVED = (
    "Some totals are conserved. Only equilibria with the start's own totals are listed, and directions that would "
    "change a total have no {}."
)
_NOT_UNIQUE = "A degenerate equilibrium is not unique: it stands for a whole family."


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


def has_fixed_points(case: Case) -> bool:
    """Its equilibria are those of a map."""
    return keeps_time(case.system.lasting)


@lru_cache(maxsize=64)
def _nature_alone(case: Case) -> Case:
    return case.under(Control(tuple(rule for rule in case.system.rules if rule.natural and not rule.ends)))


@lru_cache(maxsize=64)
def _of_map(case: Case) -> Found:
    return fixed_points(_nature_alone(case))


def why_none_is_sought(case: Case) -> str:
    """Empty if they are."""
    if not has_fixed_points(case):
        return "With t in the equations, equilibria are not sought." * case.system.equations.forced
    alone = _nature_alone(case)
    if alone.system.forced:
        return "The formulas in t or the weather never repeat, so equilibria are not sought."
    return "The periods of nature have no common period, so equilibria are not sought." * (not alone.timetable.repeats)


def _is_left_alone(case: Case, point: Equilibrium) -> bool:
    """No natural rule is set off there. One that waits for a crossing never is."""
    watching = [action for action in case.system.lasting if action.rule.natural and action.rule.when]
    state = np.nan_to_num(point.state)[case.system.equations.subjects]
    for clause in (clause for action in watching for clause in action.clauses):
        values = StateFormulas([one.event_function for one in clause])(case.complete | {"t": 0.0}, state)
        if all(value > 0 or (value == 0 and not one.strict) for one, value in zip(clause, values, strict=True)):
            return False
    return True


def _of_flow(case: Case, plain: Guesses | None, on_switches: Guesses | None) -> tuple[Equilibrium, ...]:
    search = _search_of(case)
    found = (*_find(search, plain).points, *_on_switches(search, case.complete, on_switches))
    return _in_order(*(point for point in found if _is_left_alone(case, point)))


def equilibria(case: Case) -> tuple[Equilibrium, ...]:
    """Those that were found: there may be others."""
    if why_none_is_sought(case):
        return ()
    return _in_order(*_of_map(case).points) if has_fixed_points(case) else _of_flow(case, None, None)


def followed_equilibria(case: Case, plain: Guesses, on_switches: Guesses) -> tuple[Equilibrium, ...]:
    """Those that continue the equilibria of nearby values. It is quick, but misses any that have only just appeared."""
    if has_fixed_points(case):
        return () if why_none_is_sought(case) else _in_order(*fixed_points(_nature_alone(case), plain).points)
    return _of_flow(case, plain, on_switches)


def _what_they_are(case: Case) -> str:
    alone = _nature_alone(case)
    if are_generations(alone.system.lasting) and not alone.system.seasons:
        return "The equilibria are the fixed points of one whole generation, taken just after [next]."
    when = "just after [next]" if case.ecology.next else "at its end, after any rule then"
    return (
        f"The equilibria are the states that nature brings back after each whole period of {alone.timetable.period:g}, "
        f"taken {when}. In between they change."
    )


def _remarks_on_map(case: Case) -> list[str]:
    found = _of_map(case)
    remarks = [_what_they_are(case), *found.left_out]
    if not found.points:
        remarks.append("None was found.")
    if totals_of(_nature_alone(case), {}, 1):
        remarks.append(_CONSERVED.format("multiplier"))
    return remarks + [_NOT_UNIQUE] * (not all(one.is_isolated for one in found.points))


def remarks_on_equilibria(case: Case) -> list[str]:
    """What the list of them leaves out."""
    if reason := why_none_is_sought(case):
        return [reason]
    if has_fixed_points(case):
        return _remarks_on_map(case)
    search = _search_of(case)
    found = equilibria(case)
    if not search.moving:
        return ["Without the rules nothing changes, so every state is at rest."]
    remarks = list(_find(search, None).left_out)
    if not found:
        remarks.append(f"None was found, from {SEARCHED[0]:g} to {SEARCHED[1]:g} times the typical sizes.")
    if search.totals:
        remarks.append(_CONSERVED.format("eigenvalue"))
    if any(action.rule.natural for action in case.system.lasting):
        remarks.append("These are states of rest, at which no natural rule acts. For its cycles, see the attractor.")
    if not all(one.is_isolated for one in found):
        remarks.append(_NOT_UNIQUE)
    if any(one.type == NOT_JUDGED for one in found):
        remarks.append(
            "With lags, stability is not judged on a switch, or where a lag is some thousand times as long as the "
            "fastest response."
        )
    if len(search.equations.sliding) > 1:
        remarks.append("Equilibria that lie on two switches at once are not sought.")
    return remarks
