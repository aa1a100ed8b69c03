"""Reading and changing the histories that states hold. `solver/lags/pasts.py` describes their tables."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..solver.memory import records
from ..solver.memory.codes import SMOOTH
from ..solver.memory.limits import DEGREE, SLIVER
from .states import Chart, States, trimmed

STATE = slice(records.PART_STATE, records.PART_STATE + DEGREE + 1)
TANGENT = slice(records.PART_TANGENT, records.PART_TANGENT + DEGREE + 1)


def parts_of(past: np.ndarray) -> np.ndarray:
    """[point, row, term, field], as a view."""
    return past[..., records.ENTRY_PARTS :].reshape(*past.shape[:-1], -1, records.PART_SIZE)


@np.errstate(all="ignore")
def levels_of(chart: Chart, states: States) -> np.ndarray:
    """[point, variable]: the logarithm of each density, or about that of the most that its history holds."""
    levels = np.log(np.abs(states.density))
    levels = np.where(chart.in_logs[: chart.size], states.log, levels)
    if states.past is not None:
        parts = parts_of(states.past)
        ends = np.maximum(parts[..., records.PART_STATE], parts[..., STATE].sum(-1))
        logs = np.where(parts[..., records.PART_IN_LOGS] > 0, ends, np.log(ends) + parts[..., records.PART_SCALE])
        is_used = (states.past[..., records.ENTRY_LENGTH, None] > 0) & ~np.isnan(logs)
        highest = logs.max(1, where=is_used, initial=-np.inf)
        for term, variable in enumerate(chart.delayed):
            levels[:, variable] = np.maximum(levels[:, variable], highest[:, term])
    return levels


def _with_logs(states: States, chosen: np.ndarray, logs: np.ndarray) -> States:
    changed = replace(states, table=states.table.copy(), past=None if states.past is None else states.past.copy())
    changed.log[chosen] = logs[chosen]
    changed.density[chosen] = np.exp(logs[chosen])
    return changed


def scaled(chart: Chart, states: States, logs: np.ndarray) -> States:
    """With each [point, variable], and its history, multiplied by exp(logs)."""
    changed = _with_logs(states, logs != 0, states.log + logs)
    if changed.past is not None:
        parts = parts_of(changed.past)
        in_logs = parts[..., records.PART_IN_LOGS] > 0
        rise = logs[:, None, chart.delayed]
        parts[..., records.PART_STATE] += np.where(in_logs, rise, 0.0)
        parts[..., records.PART_SCALE] += np.where(in_logs, 0.0, rise)
    return changed


def held_at(chart: Chart, states: States, chosen: np.ndarray, logs: np.ndarray | float) -> States:
    """With the chosen [point, variable] at exp(logs), now and throughout its history."""
    chosen, logs = (np.broadcast_to(one, states.density.shape) for one in (chosen, logs))
    changed = _with_logs(states, chosen, logs)
    if changed.past is not None:
        parts = parts_of(changed.past)
        own = logs[:, None, chart.delayed]
        constant = np.zeros((*own.shape, records.PART_SIZE))
        constant[..., records.PART_STATE] = own > -np.inf
        constant[..., records.PART_SCALE] = np.where(own > -np.inf, own, 0.0)
        np.copyto(parts, constant, where=chosen[:, None, chart.delayed, None])
    return changed


def with_constant_past(chart: Chart, states: States, lags: np.ndarray) -> States:
    """As if each variable had been as it is for the longest lag of each point."""
    if not len(chart.delayed):
        return states
    past = np.zeros((len(states), 2, records.ENTRY_PARTS + len(chart.delayed) * records.PART_SIZE))
    past[:, 1, records.ENTRY_START] = -lags
    past[:, 1, records.ENTRY_LENGTH] = lags
    past[:, 1, records.ENTRY_ROUGH] = SMOOTH
    parts_of(past)[:, 1, :, records.PART_STATE] = states.density[:, chart.delayed]
    underflows = chart.in_logs[: chart.size] & (states.density == 0)
    return held_at(chart, replace(states, past=past), underflows, states.log)


def with_past(chart: Chart, states: States, lag: float, entries: int, at: Callable[[np.ndarray], np.ndarray]) -> States:
    """A list of one state, with a smooth history. `at` takes times up to 0, and gives [..., variable]."""
    if not len(chart.delayed):
        return states
    past = with_constant_past(chart, states, np.array([lag])).past
    assert past is not None
    past = past[:, [0, *[1] * entries]]
    past[0, 1:, records.ENTRY_LENGTH] = length = lag / entries
    past[0, 1:, records.ENTRY_START] = starts = -length * np.arange(1, entries + 1)
    shares = np.linspace(0, 1, DEGREE + 1)
    densities = at(starts[:, None] + length * shares)[..., chart.delayed]
    coefficients = np.linalg.solve(np.vander(shares, increasing=True), densities).swapaxes(1, 2)
    parts = parts_of(past)[0, 1:]
    parts[..., STATE] = np.where(parts[..., records.PART_SCALE, None] == 0, coefficients, parts[..., STATE])
    return replace(states, past=past)


def with_longer_past(states: States, lags: np.ndarray) -> States:
    """Histories that are shorter than these lags go on in a straight line, or level where that would be below 0."""
    if states.past is None:
        return states
    past = np.pad(states.past, ((0, 0), (0, 1), (0, 0)))
    lengths = past[..., records.ENTRY_LENGTH]
    used = (lengths > 0).sum(1)
    missing = lags - lengths.sum(1)
    for point in np.flatnonzero((missing > SLIVER * lags) & (used > 0)):
        oldest, added = past[point, used[point]], past[point, used[point] + 1]
        oldest[records.ENTRY_ROUGH] = SMOOTH
        added[:] = oldest
        added[records.ENTRY_START] -= missing[point]
        added[records.ENTRY_LENGTH] = missing[point]
        parts = parts_of(added)
        ends = parts[:, records.PART_STATE].copy()
        rises = parts[:, records.PART_STATE + 1] * missing[point] / oldest[records.ENTRY_LENGTH]
        rises[(parts[:, records.PART_IN_LOGS] == 0) & (ends * (ends - rises) <= 0)] = 0.0
        parts[:, STATE] = parts[:, TANGENT] = 0.0
        parts[:, records.PART_STATE] = ends - rises
        parts[:, records.PART_STATE + 1] = rises
    return replace(states, past=trimmed(past))
