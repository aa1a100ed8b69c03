"""Which parts of a scenario the script has. Its first lines name any other, so that nothing is passed over."""

from typing import NamedTuple

from ...files.scenario import Scenario, scenario_as_given, scenario_from

_WRITTEN = """format name model preset example t_end start parameters costs ecology control equations next generation
    indices past definitions roles rules season noise begins weather units outcomes"""
_MEANING = {
    "draws": "the spread of the fitted values",
    "record": "what was counted and done. All numbers below are those of the season without it",
}


class Contents(NamedTuple):
    scenario: Scenario
    """Without what is missing."""
    missing: list[str]
    """In sentences."""


def contents_of(scenario: Scenario) -> Contents:
    table = scenario_as_given(scenario)
    others = [key for key in table if key not in _WRITTEN.split()]
    if not others:
        return Contents(scenario, [])
    rest = scenario_from({key: entry for key, entry in table.items() if key not in others}, table["parameters"])
    return Contents(rest, [f"Missing here: [{key}], {_MEANING.get(key, 'with all that it gives')}." for key in others])
