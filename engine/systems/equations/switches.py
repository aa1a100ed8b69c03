"""Switches in formulas, turned into modes that the solver sets; and Filippov's flow along a switch.

Filippov (1988), Differential Equations with Discontinuous Righthand Sides, section 4.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import cast

import numpy as np
import scipy
import sympy

from ...errors import InputError
from ...formulas.near_zero import adds_up_to_zero
from ...formulas.patterns import gradient_of
from ...formulas.symbolic import (
    Expr,
    Mode,
    absolute,
    choice,
    floor,
    holds,
    is_fixed,
    maximum,
    nodes_in,
    summed,
    symbols_in,
    t,
    variables_in,
)

MAX_SWITCHES, MAX_SLIDING = 1024, 6
"""In all, and of those that can be slid along, acting on one another."""
MOST_COUPLED_PAIRS = 3
"""Of switches that slide together and act on the same rates. Each makes the formulas several times as long."""


@dataclass(frozen=True)
class Switch:
    event_function: Expr
    """The switch is where this is 0; for a mod, where it is a whole number."""
    written: Expr
    """The same with no mode in it."""
    side: Mode
    """1 where the event function is above 0; for a mod, its whole part."""
    counts: bool = False
    strict: bool = False

    @property
    def slides(self) -> Mode:
        return Mode(f"{self.side.name}_slides")

    @property
    def drift(self) -> Mode:
        return Mode(f"{self.side.name}_drift")

    @property
    def size(self) -> Expr:
        largest = sympy.S.Zero
        for term in sympy.Add.make_args(self.event_function):
            largest = maximum(largest, absolute(term)) if largest != 0 else absolute(term)
        return largest

    def speed(self, rates: Sequence[Expr]) -> Expr:
        """Of the event function, under this flow."""
        along = (slope * rates[number] for number, slope in gradient_of(self.event_function).items())
        return summed(sympy.Add(self.event_function.diff(t), *along))


class Switches:
    """Those met so far, the inner before the outer."""

    def __init__(self, known: Sequence[Switch] = ()) -> None:
        self.listed = list(known)
        self._sides = {(switch.event_function, switch.counts): switch.side for switch in known}
        self._sums: dict[Expr, Expr] = {}

    def _side(self, event_function: Expr, written: Expr, *, counts: bool = False, strict: bool = False) -> Mode:
        if (event_function, counts) in self._sides:
            return self._sides[event_function, counts]
        if len(self.listed) == MAX_SWITCHES:
            raise InputError(f"The formulas hold more than {MAX_SWITCHES} different switches: use fewer.")
        side = self._sides[event_function, counts] = Mode(f"side{len(self.listed)}")
        self.listed.append(Switch(event_function, written, side, counts, strict))
        return side

    def with_modes(self, expr: Expr) -> Expr:
        if is_fixed(expr) or not nodes_in(expr, (holds, floor)):
            return expr
        if isinstance(expr, summed):
            if expr not in self._sums:
                self._sums[expr] = summed(self.with_modes(expr.args[0]))
            return self._sums[expr]
        written = cast(tuple[Expr, ...], expr.args)
        parts = [self.with_modes(part) for part in written]
        if isinstance(expr, floor):
            return self._side(parts[0], written[0], counts=True)
        if not isinstance(expr, holds):
            return expr.func(*parts)
        event_function, strict = parts
        # x > 1 and x < 1 are one switch, on which the part that moves is counted as rising.
        moving = sympy.Add(*(term for term in sympy.Add.make_args(written[0]) if not is_fixed(term)))
        if moving.has(floor) and (wrapped := [term for term in sympy.Add.make_args(moving) if not term.has(floor)]):
            moving = sympy.Add(*wrapped)
        if moving.could_extract_minus_sign():
            return 1 - self._side(-event_function, -written[0], strict=not strict)
        return self._side(event_function, written[0], strict=bool(strict))


def _with_modes_set(rates: Sequence[Expr], modes: Mapping[Expr, Expr]) -> list[Expr]:
    return [rate if nodes_in(rate, Mode).isdisjoint(modes) else rate.xreplace(modes) for rate in rates]


def on_side(rates: Sequence[Expr], switch: Switch, side: int) -> list[Expr]:
    return _with_modes_set(rates, {switch.side: sympy.Integer(side), switch.slides: sympy.S.Zero})


def sliding_switches(switches: Sequence[Switch], rates: Sequence[Expr], clocks: Collection[int]) -> list[Switch]:
    """Those whose event function moves at another speed on each side. One that reads the past cannot be slid on."""
    found = []
    for switch in switches:
        moving = variables_in(switch.event_function)
        is_of_present = all(number < len(rates) for number in moving) and not moving.issubset(clocks)
        if is_of_present and not switch.counts and any(switch.side in symbols_in(rates[n]) for n in moving):
            found.append(switch)
    return found


def _along(switch: Switch, rates: Sequence[Expr]) -> list[Expr]:
    """The mixture of the two sides' flows under which the event function stays as it is."""
    lower = on_side(rates, switch, 0)
    upper = on_side(rates, switch, 1)
    share = switch.speed(lower) / (switch.speed(lower) - switch.speed(upper))
    pinned = variables_in(switch.event_function)
    stays = len(pinned) == 1 and not switch.event_function.has(t)
    return [
        sympy.S.Zero if stays and number in pinned else low if low is high else low + share * (high - low)
        for number, (low, high) in enumerate(zip(lower, upper, strict=True))
    ]


def _are_independent(one: Switch, other: Switch, rates: Sequence[Expr]) -> bool:
    """Each changes the rates by the same, whichever side the other is on. Only then is the flow along both unique."""
    if one.event_function.has(other.side) or other.event_function.has(one.side):
        return False
    both = [rate for rate in rates if {one.side, other.side} <= symbols_in(rate)]
    corners = [on_side(on_side(both, one, first), other, second) for first in (0, 1) for second in (0, 1)]
    return all(adds_up_to_zero([a, -b, -c, d]) for a, b, c, d in zip(*corners, strict=True))


def _coupling(sliding: Sequence[Switch], rates: Sequence[Expr]) -> np.ndarray:
    """[switch, switch]: both act on one rate, or one acts on what the other goes by."""
    shape = (len(sliding), len(rates))
    modes = [nodes_in(rate, Mode) for rate in rates]
    acts = np.array([[switch.side in own for own in modes] for switch in sliding], float).reshape(shape)
    reads = np.zeros(shape)
    for row, switch in zip(reads, sliding, strict=True):
        row[list(variables_in(switch.event_function))] = 1.0
    return acts @ (acts + reads).T + reads @ acts.T > 0


def clashes_among(sliding: Sequence[Switch], rates: Sequence[Expr]) -> dict[Switch, list[Switch]]:
    """For each switch, the earlier ones along which the state cannot slide at the same time.

    The limits hold for each group of switches that act on one another, so each field of a row may have its own.
    """
    coupled = _coupling(sliding, rates)
    groups = scipy.sparse.csgraph.connected_components(coupled)[1] if sliding else np.empty(0, int)
    if np.bincount(groups).max(initial=0) > MAX_SLIDING:
        problem = f"More than {MAX_SLIDING} switches depend on the variables that they change, and act on one another"
        raise InputError(f"{problem}: smooth them with tanh, or use rules.")
    clashes: dict[Switch, list[Switch]] = {switch: [] for switch in sliding}
    coupled_pairs = np.zeros(len(sliding), int)
    for later, switch in enumerate(sliding):
        for earlier, other in enumerate(sliding[:later]):
            is_coupled = coupled[later, earlier]
            if not (is_coupled or other.side in symbols_in(switch.event_function)):
                continue
            coupled_pairs[groups[later]] += is_coupled
            is_one_too_many = is_coupled and coupled_pairs[groups[later]] > MOST_COUPLED_PAIRS
            if is_one_too_many or not _are_independent(other, switch, rates):
                clashes[switch].append(other)
    return clashes


def with_sliding(rates: Sequence[Expr], clashes: Mapping[Switch, Sequence[Switch]]) -> list[Expr]:
    """Each switch mixes two flows that may themselves slide along earlier ones."""
    flow = list(rates)
    for switch, others in clashes.items():
        allowed = _with_modes_set(flow, {other.slides: sympy.S.Zero for other in others}) if others else flow
        along = _along(switch, allowed)
        flow = [
            old if new is kept or new == kept else choice(switch.slides, new, old)
            for old, kept, new in zip(flow, allowed, along, strict=True)
        ]
    return flow
