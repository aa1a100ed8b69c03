"""What is pasted into the editor: a whole system in LaTeX or XPPAUT's language, or a line of values."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

from ...service.catalogue import InputError, symbol
from ...service.files.equation_text import TypedLine, weather_in
from ...service.files.imported import ImportedModel
from ...service.files.latex.system import is_latex, read_latex
from ...service.files.latex.values import listing, values_for
from ...service.files.scenario import Scenario, scenario_from, with_values
from ...service.files.xppaut import is_ode, read_ode
from .equations import typeset_blocks

WHOLE = "source"
"""The `field` of what is said of the whole text, and not of one line."""
_KEPT = ("name", "t_end", "begins", "weather", "costs")
"""Of the page's document, unless the source has its own."""
_KEPT_IF_THEY_FIT = {"outcomes": "your outcomes", "units": "the units", "record": "the season's record"}


def is_foreign(text: str) -> bool:
    return is_ode(text) or is_latex(text)


def _imported(text: str, table: Mapping[str, Any]) -> ImportedModel:
    return read_ode(text) if is_ode(text) else read_latex(text, table)


def _on_the_page(imported: ImportedModel, table: Mapping[str, Any], keys: Sequence[str] = _KEPT) -> Scenario:
    kept = {key: table[key] for key in keys if table.get(key)}
    # With weather, such a name as temp is no parameter.
    return scenario_from(
        kept | imported.table, spare=list(imported.table.get("parameters", ())) if weather_in(table) else ()
    )


def pasted_system(text: str, table: Mapping[str, Any]) -> Scenario:
    """In place of the equations, rules and values of the page's document."""
    imported = _imported(text, table)
    keys = _KEPT
    scenario = _on_the_page(imported, table)
    for key in filter(table.get, _KEPT_IF_THEY_FIT):
        with suppress(InputError):
            scenario = _on_the_page(imported, table, (*keys, key))
            keys = (*keys, key)
    return scenario


def left_behind(table: Mapping[str, Any], after: Scenario) -> str:
    kept = after.to_dict()
    lost = [words for key, words in _KEPT_IF_THEY_FIT.items() if table.get(key) and not kept.get(key)]
    return f"Left out, since the pasted system lacks names in them: {listing(lost)}. Undo brings them back." * bool(
        lost
    )


def as_read(text: str, table: Mapping[str, Any]) -> list[TypedLine]:
    """To stand beside the source: the system typeset, and then what was assumed."""
    try:
        imported = _imported(text, table)
        blocks = typeset_blocks(_on_the_page(imported, {}))
    except InputError as error:
        return [TypedLine(WHOLE, error=str(error))]
    return [TypedLine(WHOLE, latex=one) for one in blocks] + [TypedLine(WHOLE, warning=one) for one in imported.notes]


def with_pasted_values(scenario: Scenario, text: str) -> Scenario:
    values, lacking = values_for(scenario, text)
    if not values:
        raise InputError(f"No value was set: there is no parameter {listing(list(map(symbol, lacking)))}.")
    return with_values(scenario, values)


def values_set(scenario: Scenario, text: str) -> str:
    values, lacking = values_for(scenario, text)
    said = f"Set {listing(list(map(symbol, values)))}."
    return f"{said} Left out, since no formula uses them: {listing(list(map(symbol, lacking)))}." if lacking else said
