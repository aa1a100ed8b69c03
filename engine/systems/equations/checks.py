"""Whether an ecology is complete and within the limits, before any formula is read."""

from ...errors import InputError, blaming, unknown
from ...formulas.syntax import checked_name
from .ecology import ENEMY, MAX_DEFINITIONS, MAX_VARIABLES, PEST, ROLES, Ecology, Named
from .families import ENDS, MAX_INDICES, family_of, member, subscript_of

MAX_DEFINED_MEMBERS = 10 * MAX_VARIABLES


def check_indices(ecology: Ecology) -> None:
    if len(ecology.indices) > MAX_INDICES:
        raise InputError(f"There are more than {MAX_INDICES} indices: use fewer.", "indices")
    for index in ecology.indices:
        with blaming("Under [indices]", f"indices.{index.name}"):
            if checked_name(index.name) in ROLES:
                raise InputError(f"{index.name} stands for the sum over that role: choose another name.")
            if not 1 <= index.count <= MAX_VARIABLES:
                limit = f"a system has up to {MAX_VARIABLES} variables"
                raise InputError(f"{index.name} must count from 1 to {MAX_VARIABLES}, not {index.count}: {limit}.")
            if index.ends not in (None, *ENDS):
                raise unknown("kind of ends", index.ends, ENDS)


def check_key(ecology: Ecology, key: str) -> None:
    """Its subscript, or the lack of one, fits its family."""
    name, subscript = family_of(key), subscript_of(key)
    index = ecology.families.get(name)
    if subscript and not subscript.isdigit() and subscript not in ecology.index:
        raise InputError(f"In {key}, {subscript} is no index: list it under [indices], as in {subscript} = 10.")
    if index is None and subscript:
        own = member(name, ecology.indices[0].name if ecology.indices else "i")
        raise InputError(f"{key} belongs to no family: give {own} a formula, with its index under [indices].")
    if index and not subscript:
        raise InputError(f"{name} is a family: write {member(name, index.name)} for all its members.")
    if index and subscript.isdigit() and int(subscript) not in index.places:
        raise InputError(f"There is no {key}: {index.name} runs from 1 to {index.count}.")
    if index and not subscript.isdigit() and subscript != index.name:
        raise InputError(f"{name} has the index {index.name} elsewhere, and a family has only one: use that here too.")


def check_variable(ecology: Ecology, key: str) -> None:
    subjects = dict.fromkeys(map(family_of, ecology.variables))
    if family_of(key) not in subjects:
        raise unknown("variable", key, ecology.keys_of(ecology.variables))
    check_key(ecology, key)


def _check_keys(ecology: Ecology, table: str, pairs: Named, taken: set[str]) -> None:
    seen = set()
    for key, _ in pairs:
        with blaming(f"Under [{table}]", f"{table}.{key}"):
            name = checked_name(family_of(key))
            if name in ecology.index:
                raise InputError(f"{name} is also an index: rename one.")
            if name in taken or key in seen:
                raise InputError(f"{key} is given twice, as a variable or a definition: rename one.")
            if name in ROLES and (table == "definitions" or getattr(ecology, name) != (name,)):
                raise InputError(f"{name} stands for the sum over that role: choose another name.")
            check_key(ecology, key)
        seen.add(key)


def _check_names(ecology: Ecology) -> None:
    check_indices(ecology)
    if len(ecology.definitions) > MAX_DEFINITIONS:
        raise InputError(f"There are more than {MAX_DEFINITIONS} definitions: write some out.", "definitions")
    if not 1 <= len(ecology.variables) <= MAX_VARIABLES:
        raise InputError(f"A system has 1 to {MAX_VARIABLES} variables, not {len(ecology.variables)}.", "equations")
    _check_keys(ecology, "equations", ecology.equations, set())
    _check_keys(ecology, "next", ecology.next, set())
    _check_keys(ecology, "definitions", ecology.definitions, set(map(family_of, ecology.variables)))
    if len(ecology.by_name(ecology.definitions)) > MAX_DEFINED_MEMBERS:
        problem = f"The definitions have more than {MAX_DEFINED_MEMBERS} members in all"
        raise InputError(f"{problem}: write some out.", "definitions")


def _check_roles(ecology: Ecology) -> None:
    if not ecology.pest:
        example = f'pest = ["{family_of(ecology.variables[0])}"]'
        raise InputError(f"No variable is the pest: say which under [roles], as in {example}.", "roles.pest")
    roles: dict[str, str] = {}
    for role in (PEST, ENEMY, "signed"):
        for name in getattr(ecology, role):
            with blaming(f"roles.{role}", f"roles.{role}"):
                if name not in ecology.number_of:
                    check_variable(ecology, name)
                    raise unknown("variable", name, ecology.keys_of(ecology.variables))
                if name in roles and (roles[name], role) != (PEST, "signed"):  # there may be no density to be the pest
                    raise InputError(f"{name} is already listed under {roles[name]}: list each variable once.")
            roles[name] = role


def check_ecology(ecology: Ecology) -> None:
    _check_names(ecology)
    for table, pairs in (("noise", ecology.noise), ("past", ecology.past)):
        for key, _ in pairs:
            with blaming(f"Under [{table}]", f"{table}.{key}"):
                check_variable(ecology, key)
    if ecology.generation is not None and not ecology.next:
        raise InputError("generation is the time between two steps of [next]: add those, or remove it.", "generation")
    _check_roles(ecology)
