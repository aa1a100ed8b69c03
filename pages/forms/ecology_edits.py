"""Changes to the equations and roles in a scenario's document, made in place. Starts and rules follow them."""

from collections.abc import Collection, Iterator, Mapping, Sequence

from ...service.catalogue import ROLES, Case, Ecology, InputError, names_mentioned, quoted, renamed, symbol
from ...service.files.equation_text import read_text
from ...service.files.scenario import Scenario, case_of
from .rule_edits import Table, listed_rules, write_as_rules

NEW_START = 1.0
_ALL_ROLES = (*ROLES, "signed")


def spell_out(table: Table, case: Case) -> None:
    """As format 2 has it. The document goes back to format 1 by itself if that can still hold it."""
    ecology = case.ecology
    for role in ROLES if ecology.is_plane else ():
        if role in case.system.control_parameters:
            raise InputError(f"{role} stands for the sum over that role: rename that parameter first.")
    table.pop("ecology", None)
    table["format"] = 2
    table["equations"] = dict(ecology.equations)
    table["roles"] = {role: list(getattr(ecology, role)) for role in _ALL_ROLES}
    table["start"] = dict(zip(ecology.variables, table["start"].values(), strict=True))


def _successors(old: Ecology, variables: Sequence[str], formulas: Collection[str]) -> dict[str, str]:
    """Which new variable takes the place of which that is gone. If lines came or went, only the pest is replaced."""
    still_used = {name for formula in formulas for name in names_mentioned(formula)}
    gone = [name for name in old.variables if name not in variables]
    new = [name for name in variables if name not in old.variables]
    if len(variables) == len(old.variables):
        pairs = zip(old.variables, variables, strict=True)
        found = {was: now for was, now in pairs if was in gone and now in new and was not in still_used}
    else:
        found = {}
    spare = [name for name in new if name not in found.values()]
    if spare and not any(found.get(name, name) in variables for name in old.pest):
        found[old.pest[0]] = spare[0]
    return found


def _texts(rule: Table) -> Iterator[str]:
    for key, value in rule.items():
        if key != "name":
            yield from value.values() if key == "set" else value if key == "on" else [value]


def _carried_over(rule: Table, successors: Mapping[str, str], gone: Collection[str]) -> Table | None:
    """Nothing, if the rule makes no sense without what is gone."""
    changes = {name: text for name, text in rule["set"].items() if name not in gone}
    kept = rule | {"set": changes}
    if not changes or any(names_mentioned(text).intersection(gone) for text in _texts(kept)):
        return None
    kept["set"] = {successors.get(name, name): renamed(text, successors) for name, text in changes.items()}
    return kept | {key: renamed(rule[key], successors) for key in ("when", "cost") if key in rule}


def retype(table: Table, case: Case, text: str) -> None:
    typed = read_text(text)
    equations, definitions = typed.equations, typed.definitions
    old = case.ecology
    spell_out(table, case)
    successors = _successors(old, list(equations), [*equations.values(), *definitions.values()])
    table["equations"] = equations
    table["definitions"] = definitions
    table["noise"] = typed.noise
    table["season"] = typed.season
    for name in (*equations, *definitions):
        table["parameters"].pop(name, None)
    if tuple(equations) == old.variables and set(dict(old.definitions)) <= set(definitions):
        return
    starts = {successors.get(name, name): start for name, start in table["start"].items()}
    units = {successors.get(name, name): unit for name, unit in (table.get("units") or {}).items()}
    table["units"] = {name: unit for name, unit in units.items() if name in equations or name not in old.variables}
    table["start"] = {name: starts.get(name, NEW_START) for name in equations}
    for role, members in table["roles"].items():
        table["roles"][role] = [now for name in members if (now := successors.get(name, name)) in equations]
    if not table["roles"]["pest"]:
        _give_role(table["roles"], "pest", list(equations)[:1])
    for role in set(ROLES).intersection(equations):
        _give_role(table["roles"], role, [role])
    gone = {*old.variables, *dict(old.definitions)} - {*equations, *definitions, *successors}
    carried = (_carried_over(rule, successors, gone) for rule in write_as_rules(table, case))
    table["rules"] = [rule for rule in carried if rule]


def _give_role(roles: Table, role: str, members: Sequence[str]) -> None:
    for other in roles:
        roles[other] = list(members) if other == role else [name for name in roles[other] if name not in members]


def tick_role(table: Table, case: Case, role: str, members: Sequence[str]) -> None:
    """A variable has one role, so it leaves any other."""
    spell_out(table, case)
    write_as_rules(table, case)
    _give_role(table["roles"], role, members)
    if not table["roles"]["pest"]:
        raise InputError("At least one variable must be the pest: tick another as the pest first.")


def side_effects(before: Scenario, after: Scenario) -> str:
    """What new equations did to the roles and the rules."""
    old = case_of(before)
    new = case_of(after)
    if set(old.ecology.variables) <= set(new.ecology.variables) and len(old.system.rules) == len(new.system.rules):
        return ""
    said = []
    for role in ROLES:
        if taken := [name for name in getattr(new.ecology, role) if name not in getattr(old.ecology, role)]:
            said.append(f"{', '.join(map(symbol, taken))} is now the {role}.")
    kept = {rule.name for rule in listed_rules(new)}
    if lost := [quoted(rule.name) for rule in listed_rules(old) if rule.name not in kept]:
        said.append(f"Removed, for want of their variables: {', '.join(lost)}. Undo brings them back.")
    return " ".join(said)
