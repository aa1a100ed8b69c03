"""What a program says of the delayed terms, the delayed weather and [past]."""

from typing import Any

import numpy as np
import sympy

from ...formulas.symbolic import Daily, Expr, Hoister, Mode, floor, holds, is_timed, nodes_in, t, variables_in
from ...solver.memory import codes, records
from ...systems.equations.moments import moments_in
from ...systems.system import System
from .tapes import Stretch, Tape


def limits_of_reading(number: int) -> tuple[Expr, Expr]:
    """The times of the two rough entries between which this term reads."""
    return Mode(f"earliest{number}"), Mode(f"latest{number}")


class LagTables:
    def __init__(self, system: System) -> None:
        self._system = system
        self._equations = equations = system.equations
        self.terms: Any = np.zeros(len(equations.terms), records.PROGRAM_TABLES["terms"])
        self.terms["variable"] = equations.delayed
        self.terms["integral"] = -1
        self.terms["guard"] = codes.NO_GUARD
        self.past_slots = np.full(equations.size, -1)
        self.fields: dict[str, Any] = {}
        """Of the program's record."""

    def event_functions(self, number: int) -> list[Expr]:
        """For a lag that varies: they rise through 0 where it passes the rough entry ahead, or the one behind."""
        term = self._equations.smooth_terms[number]
        earliest, latest = limits_of_reading(number)
        return [t - term.lag - latest, earliest - t + term.lag] if term.moves and term.integrand is None else []

    def _write_lags(self, tape: Tape, hoist: Hoister) -> None:
        for row, term, lag in zip(self.terms, self._equations.smooth_terms, self._system.lags, strict=True):
            row["moves"] = term.moves
            row["lag"] = hoist.append(sympy.S.Zero if term.moves else lag)
            if term.moves:
                stretch = Stretch(tape, hoist)
                row["lag_slot"], row["ends_slot"] = stretch.write(term.lag), stretch.write(term.ends)
                row["tape"] = (stretch.first, stretch.end)

    def _write_integrands(self, tape: Tape, hoist: Hoister) -> list[Expr]:
        """Each twice: with the modes of the step under way, and for old entries without any."""
        equations = self._equations
        numbers = [number for number, term in enumerate(equations.terms) if term.integrand is not None]
        self.terms["integral"][numbers] = range(len(numbers))
        for prefix, terms in (("", equations.smooth_terms), ("past_", equations.terms)):
            stretch = Stretch(tape, hoist)
            self.terms[f"{prefix}integrand_slot"][numbers] = [stretch.write(terms[n].integrand) for n in numbers]
            self.fields[f"{prefix}integrands_tape"] = (stretch.first, stretch.end)
        integrands = [equations.terms[number].integrand for number in numbers]
        for read in frozenset().union(*map(variables_in, integrands)):
            if read < equations.size:
                self.terms["shows_variable"][equations.delayed.tolist().index(read)] = True
            else:
                self.terms["is_integrated"][read - equations.size] = True
        return integrands

    def write(self, tape: Tape, hoist: Hoister) -> None:
        equations = self._equations
        self._write_lags(tape, hoist)
        integrands = self._write_integrands(tape, hoist)
        past = {number: formula for number, formula in equations.past.items() if number in equations.delayed}
        stretch = Stretch(tape, hoist)
        self.past_slots[list(past)] = [stretch.write(formula) for formula in past.values()]
        moments = dict.fromkeys(moment for formula in (*past.values(), *integrands) for moment in moments_in(formula))
        first_moment = hoist.first + len(hoist.constants)
        for moment in moments:
            hoist.append(moment)
        self.fields |= {
            "term_count": len(self.terms),
            "integral_count": len(integrands),
            "has_moving": self.terms["moves"].any(),
            "integrands_jump": any(nodes_in(one, (holds, floor)) for one in integrands),
            "past_tape": (stretch.first, stretch.end),
            "past_moments": (first_moment, first_moment + len(moments)),
            "past_varies": bool(integrands) or any(map(is_timed, past.values())),
        }

    @property
    def delayed_weather(self) -> list[tuple[int, int, int]]:
        """As rows of `records.DELAYED_WEATHER`."""
        equations = self._equations
        first = len(equations.ecology.weather)
        return [
            (equations.modes[Daily.of(first + number)], one.list, equations.modes[day])
            for number, (one, day) in enumerate(zip(equations.delayed_weather, equations.delayed_days, strict=True))
        ]
