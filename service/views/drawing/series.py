"""Trajectories as layers: thinned, on linear or logarithmic axes, with their actions."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ....engine.analyses.horizon.outcome import are_sprays
from ....engine.analyses.horizon.sides import sliding_at
from ....engine.cases.case import Case
from ....engine.cases.levels import Level, levels
from ....engine.runs.trajectory import Path, Trajectory
from ....engine.systems.equations.ecology import ENEMY, PEST
from ....engine.text import TIME
from ...figures import description
from ...figures.description import GREY, SERIES, Band, Dots, Figure, Layer, Line, Panel, ReferenceLine, Span, span
from .families import MOST_PICTURES, families_in, is_pictured, members_as_lines, picture
from .generations import as_points, points_of
from .measures import Measure

COLUMNS, MOST_MARKS, MOST_MARKED_RULES = 700, 1500, 8
MARK_ROW = 0.07
"""The height of a row of marks, as a share of the panel's range."""
_SYMBOLS = {"spray": "triangle-down", "release": "triangle-up", "spray+release": "diamond", "other": "circle"}
_NATURAL = "circle-open"


def thinned(times: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The first, last, lowest and highest point of each column of pixels, so that no peak and no jump is lost."""
    if len(times) <= 4 * COLUMNS or times[-1] <= 0:
        return times, values
    firsts = np.flatnonzero(np.diff((times / times[-1] * COLUMNS).astype(int), prepend=-1))
    sizes = np.diff(firsts, append=len(times))
    kept = [firsts, firsts - 1]
    for extreme in (np.minimum, np.maximum):
        at_extreme = np.flatnonzero(values == np.repeat(extreme.reduceat(values, firsts), sizes))
        kept.append(at_extreme[np.searchsorted(at_extreme, firsts)])
    jumps = np.flatnonzero(np.diff(times) == 0)
    if len(jumps) <= 4 * COLUMNS:  # beyond that, jumps fill their columns anyway
        kept += [jumps, jumps + 1]
    chosen = np.unique(np.concatenate(kept) % len(times))
    return times[chosen], values[chosen]


def time_line(name: str, path: Path, shown: Measure, colour: str, width: float = 1.6) -> Line:
    path = points_of(path, shown)
    line = Line(name, *thinned(path.t, shown.of(path.states)), colour, width)
    return as_points(line) if shown.is_discrete else line


@dataclass(frozen=True)
class Marks:
    """The times of one kind of action."""

    name: str
    times: np.ndarray
    colour: str
    symbol: str
    members: frozenset[int]
    """The variables that it changes."""

    def layers(self, height: float, colour: str, size: float, name: str, listed: bool = True) -> list[Layer]:
        """Every one is drawn. Of very many, those that lie closer than a pixel join into a bar."""
        times = self.times
        if len(times) <= MOST_MARKS:
            return [Dots(name, times, np.full(len(times), height), colour, size, self.symbol, listed=listed)]
        breaks = np.flatnonzero(np.diff(times) > np.ptp(times) / MOST_MARKS)
        firsts, lasts = times[np.append(0, breaks + 1)], times[np.append(breaks, -1)]
        is_alone = firsts == lasts
        bars = np.stack([firsts, lasts, np.full(len(firsts), np.nan)], axis=1)[~is_alone].ravel()
        ends = np.union1d(firsts, lasts)
        return [
            Line(f"{name}, too close to tell apart", bars, np.full(len(bars), height), colour, size, listed=listed),
            Dots(name, ends, np.full(len(ends), height), colour, size, self.symbol, listed=listed),
        ]


def marks_by_effect(case: Case, run: Trajectory) -> list[Marks]:
    events = run.events
    pest, enemy = (frozenset(case.ecology.members(role)) for role in (PEST, ENEMY))
    actions = case.system.actions
    is_control = np.array([not action.rule.natural for action in actions], bool)
    is_other = is_control & np.array([one.kind == "other" and not one.leaves_residue for one in actions], bool)
    is_natural = ~is_control & np.array([not action.rule.is_generation for action in actions], bool)
    applied = is_control[events.rule]
    found = [
        Marks("spray", events.t[applied & are_sprays(case, run)], description.PEST, _SYMBOLS["spray"], pest),
        Marks("release", events.t[applied & (events.released > 0)], description.ENEMY, _SYMBOLS["release"], enemy),
    ]
    found = found if enemy else found[:1]
    if is_other.any():
        found.append(Marks("other action", events.t[is_other[events.rule]], GREY, _SYMBOLS["other"], pest))
    if is_natural.any():
        found.append(Marks("natural event", events.t[is_natural[events.rule]], GREY, _NATURAL, pest))
    return found


def action_marks(case: Case, run: Trajectory) -> list[Marks]:
    """By rule. A calendar's pulses have no names, and many rules would crowd the plot, so those go by their effect."""
    actions = [(number, action) for number, action in enumerate(case.system.actions) if not action.rule.is_generation]
    if not case.system.control.has_named_rules or len(actions) > MOST_MARKED_RULES:
        return marks_by_effect(case, run)
    return [
        Marks(
            name=action.rule.name,
            times=run.events.t[run.events.rule == number],
            colour=SERIES[place % len(SERIES)],
            symbol=_NATURAL if action.rule.natural else _SYMBOLS["spray" if action.leaves_residue else action.kind],
            members=frozenset(action.changes),
        )
        for place, (number, action) in enumerate(actions)
    ]


def _level_name(case: Case, level: Level) -> str:
    if level.rule is None:
        return "switch"
    if not level.rule.anonymous:
        return f"level of {level.rule.name}"
    if case.system.control.computed_release:
        return "release level" if level.rule.release else "spray level"
    return "threshold"


def sliding_line(x: np.ndarray, y: np.ndarray, path: Path, slides: np.ndarray) -> list[Layer]:
    """`slides` holds for each point of the path."""
    if not slides.any():
        return []
    kept = np.flatnonzero(slides)
    breaks = np.flatnonzero((np.diff(kept) > 1) | path.jumped[kept[1:]]) + 1
    across, up = (np.insert(values[kept], breaks, np.nan) for values in (x, y))
    return [Line("sliding", across, up, SERIES[3], 4.5)]


def level_rules(case: Case, shown: Measure, axis: str) -> list[ReferenceLine]:
    """The levels of this measure at which rules act, as lines at one "x" or one "y"."""
    found = []
    for level in levels(case):
        if level.members != set(shown.members) or (shown.log and level.value <= 0):
            continue
        place = {axis: shown.height(level.value)}
        found.append(
            ReferenceLine(_level_name(case, level), place.get("x"), place.get("y"), dash="dot" if found else "dash")
        )
    return found


def view_range(shown: Measure, *values: np.ndarray | float) -> Span:
    if shown.log or shown.signed:
        return span(*values)
    low, high = span(0.0, *values)
    return 0.4 * low, high


def _panel(
    case: Case, path: Path, slides: np.ndarray, shown: Measure, marks: list[Marks], behind: Sequence[Layer]
) -> Panel:
    rules = level_rules(case, shown, "y")
    layers = [
        *behind,
        *(sliding_line(path.t, shown.of(path.states), path, slides) if slides.any() else ()),
        *(time_line(one.title, path, one, colour, 1.2) for one, colour in members_as_lines(case, shown)),
        time_line(shown.title, path, shown, shown.colour),
    ]
    heights = [layer.y for layer in layers if isinstance(layer, Line | Dots)]
    heights += [layer.high for layer in layers if isinstance(layer, Band)]
    low, high = view_range(shown, *heights, *(rule.y or 0.0 for rule in rules))
    row = MARK_ROW * (high - low)
    for index, one in enumerate(marks):
        layers += one.layers(high + (index + 0.4) * row, one.colour, 6, one.name)
    return Panel(shown.short_label, (*layers, *rules), (low, high + (max(len(marks), 1) + 0.3) * row))


def time_series(
    case: Case, run: Trajectory, path: Path, shown: Sequence[Measure], behind: Mapping[str, Sequence[Layer]]
) -> Figure:
    """`behind` holds further layers, by the name of their measure. Below each total stand its families' pictures."""
    marks: list[list[Marks]] = [[] for _ in shown]
    for one in action_marks(case, run):
        home = next((index for index, candidate in enumerate(shown) if one.members & set(candidate.members)), 0)
        marks[home] += [one] if len(one.times) else []
    slides = sliding_at(case.system.equations, run, path.t)
    # A family that is shown both in its role and by its own name has its picture with the latter.
    large = [[family for family in families_in(case, one) if is_pictured(case, family)] for one in shown]
    homes = {family: row for row, families in enumerate(large) for family in families}
    homes |= {one.name: row for row, one in enumerate(shown) if one.name in homes}
    named = {one.name for one in shown}
    pictured = sorted(homes, key=lambda family: family not in named)[:MOST_PICTURES] if run.t_end > 0 else []
    panels: list[Panel] = []
    for row, (one, own) in enumerate(zip(shown, marks, strict=True)):
        panels.append(_panel(case, path, slides, one, own, behind.get(one.name, ())))
        panels += [picture(case, run, path, family, one.log) for family in pictured if homes[family] == row]
    hint = f"Pictures of {MOST_PICTURES} of the {len(homes)} families." if len(homes) > MOST_PICTURES else ""
    x_range = (-0.005 * case.t_end, 1.01 * case.t_end)
    return Figure(
        "time-series", "Time series", TIME, tuple(panels), x_range, hint=hint, tall=max(1.0, 0.36 * len(panels))
    )
