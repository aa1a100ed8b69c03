"""What becomes of the variables, and of formulas in them, when an ecology is typed anew."""

import re
from collections import Counter
from collections.abc import Mapping
from typing import Any

from ...engine.formulas.printed import names_mentioned, renamed
from ...engine.formulas.syntax import SUM, plain_name
from ...engine.systems.equations.ecology import Ecology
from ...engine.systems.equations.families import family_of, member, subscript_of

_NAME = re.compile(r"(?<![\w.])([^\W\d]\w*)(?:\s*\[([^\[\]]*)\])?")


def subjects_of(ecology: Ecology) -> list[str]:
    """Its variables, with each family once by its bare name."""
    return list(dict.fromkeys(map(family_of, ecology.variables)))


def declared_in(ecology: Ecology) -> set[str]:
    return {*subjects_of(ecology), *(family_of(key) for key, _ in ecology.definitions), *ecology.index}


def _successors(old: Ecology, new: Ecology) -> dict[str, str]:
    """Which new variable takes the place of which that is gone. If lines came or went, only the pest is replaced."""
    before, after = subjects_of(old), subjects_of(new)
    still_used = {name for formula in new.formulas for name in names_mentioned(formula)}
    gone = [name for name in before if name not in after]
    fresh = [name for name in after if name not in before]
    pairs = zip(before, after, strict=True) if len(before) == len(after) else ()
    found = {was: now for was, now in pairs if was in gone and now in fresh and was not in still_used}
    spare = [name for name in fresh if name not in found.values()]
    pests = list(map(family_of, old.pest))
    if spare and not any(found.get(name, name) in after for name in pests):
        found[pests[0]] = spare[0]
    return found


class Succession:
    def __init__(self, old: Ecology, new: Ecology) -> None:
        self.old, self.new = old, new
        self._names = _successors(old, new)
        self._subjects = set(subjects_of(new))
        for name, index in old.families.items():
            heir = new.families.get(self._names.get(name, name))
            if heir and index.name not in new.index:
                self._names.setdefault(index.name, heir.name)
        self._gone = declared_in(old) - declared_in(new) - set(self._names)

    def carried(self, values: Mapping[str, Any]) -> dict[str, Any]:
        """A value for each old variable, as one for each that follows from it.

        A member that is new gets what most of its family have, or else what the last has.
        """
        found = {}
        for name in subjects_of(self.old):
            if (heir := self._names.get(name, name)) not in self._subjects:
                continue
            own = [values[one] for one in self.old.names_under(name)]
            ((usual, count),) = Counter(own).most_common(1)
            members = self.new.names_under(heir)
            further = [usual if 2 * count > len(own) else own[-1]] * len(members)
            found |= zip(members, own + further, strict=False)
        return found

    def key(self, old_key: str) -> str | None:
        """For x, x[i] or x[1]. Nothing, if that is gone."""
        name = self._names.get(family_of(old_key), family_of(old_key))
        if subscript_of(old_key).isdigit():
            return key if (key := member(name, subscript_of(old_key))) in self.new.number_of else None
        if name not in self._subjects:
            return None
        return member(name, self.new.families[name].name) if name in self.new.families else name

    def formula(self, text: str, key: str = "") -> str | None:
        """Of the variable with this new key, if of any. A variable that has become a family is read as its own
        member there, and elsewhere as its total. Nothing, if it reads what is gone."""
        own_index = self.new.families.get(family_of(key))
        indices = {name: index.name for name, index in self.old.families.items()}
        own = {
            indices[was]: own_index.name for was in indices if own_index and self.key(was) == self.key(family_of(key))
        }
        were_families = {self._names.get(name, name) for name in indices}
        were_single = {self._names.get(name, name) for name in declared_in(self.old)} - were_families
        lost = []

        def adapted(found: re.Match[str]) -> str:
            name, subscript = plain_name(found[1]), (found[2] or "").strip()
            index = self.new.families.get(name)
            if index and name in were_single:
                one = member(found[1], index.name)
                return one if index == own_index else f"{SUM}({one})"
            if name in were_families and subscript in self.old.index and not index:
                return found[1]
            if name in were_families and (not index or (subscript.isdigit() and int(subscript) > index.count)):
                lost.append(name)
            return found[0]

        adapted_text = _NAME.sub(adapted, renamed(text, self._names | own))
        if were_families.difference(self.new.families):  # the sum over what is no family any more
            adapted_text = re.sub(rf"\b{SUM}\(([^()\[\]]*)\)", r"(\1)", adapted_text)
        return None if lost or names_mentioned(adapted_text) & self._gone else adapted_text
