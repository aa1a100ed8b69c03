"""Which parameters were renamed when equations were retyped."""

from collections.abc import Iterator
from difflib import SequenceMatcher
from itertools import permutations

from ...service.catalogue import names_mentioned, tokens_in
from ...service.files.equation_text import read_text
from .rule_edits import Table

MUCH_THE_SAME = 0.5
"""The share of two formulas' tokens that match."""


def _formulas(text: str) -> dict[str, str]:
    typed = read_text(text)
    others = {"next": typed.next, "noise": typed.noise, "past": typed.past}
    further = {f"{table}({key})": formula for table, lines in others.items() for key, formula in lines.items()}
    return typed.equations | typed.definitions | further


def _replaced_names(before: str, after: str) -> Iterator[tuple[str, str]]:
    """(old, new), where a formula that is much the same has one name in another's place."""
    old, new = ([token.text for token in tokens_in(formula)] for formula in (before, after))
    matcher = SequenceMatcher(None, old, new, autojunk=False)
    if matcher.ratio() < MUCH_THE_SAME:
        return
    for change, old_from, old_to, new_from, new_to in matcher.get_opcodes():
        if change == "replace" and old_to - old_from == new_to - new_from:
            yield from zip(old[old_from:old_to], new[new_from:new_to], strict=True)


def inherited(parameters: Table, before: str, after: str) -> Table:
    """The entry of each renamed parameter, by its new name. If the old name is still in use, only its value."""
    old_lines, new_lines = _formulas(before), _formulas(after)
    still_used = {name for formula in new_lines.values() for name in names_mentioned(formula)}
    entries = {}
    gone, fresh = ([line for line in one if line not in other] for one, other in permutations((old_lines, new_lines)))
    heirs = {line: line for line in old_lines if line in new_lines}
    heirs |= zip(gone, fresh, strict=True) if len(gone) == len(fresh) else ()
    for line, heir in heirs.items():
        for old, new in _replaced_names(old_lines[line], new_lines[heir]):
            if old in parameters:
                entry = parameters[old]
                entries[new] = entry["value"] if old in still_used and isinstance(entry, dict) else entry
    return entries
