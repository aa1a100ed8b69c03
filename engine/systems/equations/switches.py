"""Switches in formulas, turned into modes that the solver sets; and Filippov's flow along a switch.

Filippov (1988), Differential Equations with Discontinuous Righthand Sides, section 4.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import cast

import sympy

from ...errors import InputError
from ...formulas.near_zero import adds_up_to_zero
from ...formulas.symbolic import (
    Expr,
    Mode,
    absolute,
    choice,
    floor,
    holds,
    is_fixed,
    maximum,
    t,
    variable,
    variables_in,
)

MAX_SWITCHES, MAX_SLIDING = 24, 6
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
        along = (
            self.event_function.diff(variable(number)) * rates[number]
            for number in sorted(variables_in(self.event_function))
        )
        return sympy.Add(self.event_function.diff(t), *along)


class Switches:
    """Those met so far, the inner before the outer."""

    def __init__(self, known: Sequence[Switch] = ()) -> None:
        self.listed = list(known)

    def _side(self, event_function: Expr, written: Expr, *, counts: bool = False, strict: bool = False) -> Mode:
        for switch in self.listed:
            if (switch.event_function, switch.counts) == (event_function, counts):
                return switch.side
        if len(self.listed) == MAX_SWITCHES:
            raise InputError(f"The formulas hold more than {MAX_SWITCHES} different switches: use fewer.")
        self.listed.append(Switch(event_function, written, Mode(f"side{len(self.listed)}"), counts, strict))
        return self.listed[-1].side

    def with_modes(self, expr: Expr) -> Expr:
        if is_fixed(expr) or not expr.has(holds, floor):
            return expr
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


def on_side(rates: Sequence[Expr], switch: Switch, side: int) -> list[Expr]:
    return [rate.xreplace({switch.side: sympy.Integer(side), switch.slides: sympy.S.Zero}) for rate in rates]


def sliding_switches(switches: Sequence[Switch], rates: Sequence[Expr], clocks: Collection[int]) -> list[Switch]:
    """Those whose event function moves at another speed on each side. One that reads the past cannot be slid on."""
    found = []
    for switch in switches:
        moving = variables_in(switch.event_function)
        is_of_present = all(number < len(rates) for number in moving) and not moving <= set(clocks)
        if is_of_present and not switch.counts and any(rates[number].has(switch.side) for number in moving):
            found.append(switch)
    if len(found) > MAX_SLIDING:
        raise InputError(f"More than {MAX_SLIDING} different switches depend on the variables that they change.")
    return found


def _along(switch: Switch, rates: Sequence[Expr]) -> list[Expr]:
    """The mixture of the two sides' flows under which the event function stays as it is."""
    lower = on_side(rates, switch, 0)
    upper = on_side(rates, switch, 1)
    share = switch.speed(lower) / (switch.speed(lower) - switch.speed(upper))
    pinned = variables_in(switch.event_function)
    stays = len(pinned) == 1 and not switch.event_function.has(t)
    return [
        sympy.S.Zero if stays and number in pinned else low + share * (high - low)
        for number, (low, high) in enumerate(zip(lower, upper, strict=True))
    ]


def _are_independent(one: Switch, other: Switch, rates: Sequence[Expr]) -> bool:
    """Each changes the rates by the same, whichever side the other is on. Only then is the flow along both unique."""
    if one.event_function.has(other.side) or other.event_function.has(one.side):
        return False
    both = [rate for rate in rates if rate.has(one.side) and rate.has(other.side)]
    corners = [on_side(on_side(both, one, first), other, second) for first in (0, 1) for second in (0, 1)]
    return all(adds_up_to_zero([a, -b, -c, d]) for a, b, c, d in zip(*corners, strict=True))


def _are_coupled(one: Switch, other: Switch, rates: Sequence[Expr]) -> bool:
    return any(rate.has(one.side) and rate.has(other.side) for rate in rates) or any(
        rates[number].has(second.side)
        for first, second in ((one, other), (other, one))
        for number in variables_in(first.event_function)
    )


def clashes_among(sliding: Sequence[Switch], rates: Sequence[Expr]) -> dict[Switch, list[Switch]]:
    """For each switch, the earlier ones along which the state cannot slide at the same time."""
    clashes = {}
    coupled_pairs = 0
    for index, switch in enumerate(sliding):
        clashes[switch] = []
        for earlier in sliding[:index]:
            is_coupled = _are_coupled(earlier, switch, rates)
            coupled_pairs += is_coupled
            if (is_coupled and coupled_pairs > MOST_COUPLED_PAIRS) or not _are_independent(earlier, switch, rates):
                clashes[switch].append(earlier)
    return clashes


def with_sliding(rates: Sequence[Expr], clashes: Mapping[Switch, Sequence[Switch]]) -> list[Expr]:
    """Each switch mixes two flows that may themselves slide along earlier ones."""
    flow = list(rates)
    for switch, others in clashes.items():
        allowed = [rate.xreplace({other.slides: sympy.S.Zero for other in others}) for rate in flow]
        along = _along(switch, allowed)
        flow = [
            old if new == kept else choice(switch.slides, new, old)
            for old, kept, new in zip(flow, allowed, along, strict=True)
        ]
    return flow
