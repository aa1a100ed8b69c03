"""Interval control, whose release follows an orbit and so has no formula. It is known by its two conditions."""

import re
from typing import Any

from ....engine.formulas.syntax import names_in
from ....engine.formulas.typeset import plain
from .layout import Clause
from .pulses import DisplayedPulse, RuleReader
from .source import LatexError
from .tokens import spelled
from .trees import written


def reads_an_orbit(clause: Clause, variables: list[str]) -> bool:
    """It compares the second of two variables with a level that depends on the first: y ≤ \\bar y(x)."""
    if len(variables) != 2:
        return False
    x, y = map(re.escape, variables)
    return bool(re.search(rf"bar\{{{y}\}}(?:\^\{{.*\}})?(?:_\{{{x}\}}|\({x}\()", spelled(clause.tokens)))


def two_level_control(pulses: list[DisplayedPulse], rules: RuleReader) -> dict[str, Any]:
    vocabulary = rules.declarations.vocabulary
    variables = x, y = list(vocabulary.variables)
    how = f"a release at ET_1 \\le {x} < ET_2, {y} \\le \\bar {y}({x}), and a spray at {x} = ET_2"
    unknown = LatexError(
        f"\\bar {y}({x}) is not defined: define it, or write interval control, which is {how}.", pulses[0].start
    )
    stated = [
        DisplayedPulse([one for one in pulse.conditions if not reads_an_orbit(one, variables)], pulse.jumps)
        for pulse in pulses
    ]
    if [len(pulse.conditions) for pulse in stated] != [1, 1]:
        raise unknown
    release, spray = sorted(stated, key=lambda pulse: pulse.conditions[0].relations == ["="])
    between = rules.reader.condition(release.conditions[0].tokens, release.start)
    ends = re.fullmatch(rf"(\w+) <= {x} and {x} < (\w+)", plain(between))
    sides = [rules.reader.text(side, spray.start) for side in spray.conditions[0].sides]
    released = rules.new_values(release, fixed=[x])
    if not ends or sides != [x, ends[2]] or list(released) != [y]:
        raise unknown
    size = next((name for name in names_in(released[y]) if name != y), "")
    is_spelled_out = plain(released[y]) == f"{y} + (1 - {size})*{y}_bar + {size}*({y}_max - {y}_bar)"
    if not is_spelled_out and not (plain(released[y]) == f"{y} + {size}" and f"fixed {size}" in vocabulary.notes):
        raise unknown
    for name in names_in(released[y]):
        vocabulary.notes.pop(f"fixed {name}", None)
    theta = size if is_spelled_out else "theta"
    vocabulary.note(
        "interval",
        f"This is read as interval control: the maintainable level is the uncontrolled orbit through ({ends[1]}, y1), "
        f"and {theta} sizes the release, from doubling that level to stopping the pest.",
    )
    left = {key: written(node, spray.start) for key, node in rules.new_values(spray, fixed=[x]).items()}
    levels = {"low": ends[1], "level": ends[2], "reserve": "y1", "theta": theta}
    return {"kind": "interval", **levels, "pest": left.get(x, x), "enemy": left.get(y, y)}
