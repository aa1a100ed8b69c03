"""Changes to the equations and roles in a scenario's document, made in place. Starts and rules follow them."""

from collections.abc import Sequence

from ...service.catalogue import ROLES, RULE_KEYS, Case, Ecology, InputError, quoted, symbol
from ...service.files.equation_text import read_text, weather_in
from ...service.files.scenario import Scenario, case_of
from ...service.files.sections.families import index_table
from ...service.files.succession import Succession, declared_in, subjects_of
from .outcomes import carried_outcomes
from .rule_edits import Table, listed_rules, write_as_rules

NEW_START = 1.0
_ALL_ROLES = (*ROLES, "signed")


def spell_out(table: Table, case: Case) -> None:
    """As the newest format has it. The document goes back to an older one by itself if that can still hold it."""
    ecology = case.ecology
    for role in ROLES if ecology.is_plane else ():
        if role in case.system.control_parameters:
            raise InputError(f"{role} stands for the sum over that role: rename that parameter first.")
    table.pop("ecology", None)
    table["format"] = 3
    table["equations"] = dict(ecology.equations)
    table["roles"] = {role: list(getattr(ecology, role)) for role in _ALL_ROLES}
    if ecology.is_plane:
        table["start"] = dict(zip(ecology.variables, table["start"].values(), strict=True))


def _carried_over(rule: Table, succession: Succession) -> Table | None:
    """Nothing, if the rule makes no sense without what is gone."""
    keys = {old: new for old in rule["set"] if (new := succession.key(old))}
    changes = {new: succession.formula(rule["set"][old], new) for old, new in keys.items()}
    formulas = {key: succession.formula(rule[key]) for key in RULE_KEYS if key in rule and key != "on"}
    times = [succession.formula(time) for time in rule.get("on", ())]
    if not changes or None in (*changes.values(), *formulas.values(), *times):
        return None
    return rule | formulas | {"set": changes} | ({"on": times} if times else {})


def _starts(case: Case, succession: Succession) -> Table:
    """A formula that reads what is gone leaves its value."""
    numbers = succession.carried(dict(zip(case.ecology.variables, case.start, strict=True)))
    formulas = succession.carried(dict.fromkeys(case.ecology.variables) | dict(case.system.starts))
    kept = {name: succession.formula(text, name) for name, text in formulas.items() if text}
    return {name: kept.get(name) or numbers.get(name, NEW_START) for name in succession.new.variables}


def _roles(succession: Succession) -> Table:
    old, new = succession.old, succession.new
    roles = {}
    for role in _ALL_ROLES:
        carried = succession.carried(dict.fromkeys(old.variables) | dict.fromkeys(getattr(old, role), role))
        roles[role] = [name for name, own in carried.items() if own]
    if not roles["pest"]:
        _give_role(roles, "pest", new.names_under(subjects_of(new)[0]))
    for role in set(ROLES).intersection(new.variables):
        _give_role(roles, role, [role])
    return roles


def _units(given: Table, succession: Succession) -> Table:
    variables = succession.old.number_of
    carried = succession.carried({name: given.get(name) for name in variables})
    others = {name: unit for name, unit in given.items() if name not in variables}
    return others | {name: unit for name, unit in carried.items() if unit}


def retype(table: Table, case: Case, text: str) -> None:
    typed = read_text(text, weather_in(table))
    old, new = case.ecology, typed.ecology
    spell_out(table, case)
    table |= {"equations": typed.equations, "next": typed.next or None, "definitions": typed.definitions}
    table |= {"noise": typed.noise, "past": typed.past, "indices": index_table(typed.indices)}
    table |= {"season": typed.season, "generation": typed.generation}
    for name in declared_in(new):
        table["parameters"].pop(name, None)
    if (new.variables, new.families) == (old.variables, old.families) and declared_in(old) <= declared_in(new):
        return
    succession = Succession(old, new)
    table["units"] = _units(table.get("units") or {}, succession)
    table["start"] = _starts(case, succession)
    table["roles"] = _roles(succession)
    table["outcomes"] = carried_outcomes(case, succession.formula)
    carried = (_carried_over(rule, succession) for rule in write_as_rules(table, case))
    table["rules"] = [rule for rule in carried if rule]


def _give_role(roles: Table, role: str, members: Sequence[str]) -> None:
    for other in roles:
        if {role, other} != {"pest", "signed"}:
            roles[other] = [name for name in roles[other] if name not in members]
    roles[role] = list(members)


def tick_role(table: Table, case: Case, role: str, ticks: Sequence[str]) -> None:
    """A variable leaves any other role, but a pest may be signed. A tick may stand for several members of a family."""
    ticked = {name for tick in ticks for key in tick.split() for name in case.ecology.names_under(key)}
    members = [name for name in case.ecology.variables if name in ticked]
    spell_out(table, case)
    write_as_rules(table, case)
    _give_role(table["roles"], role, members)
    if not table["roles"]["pest"]:
        raise InputError("At least one variable must be the pest: tick another as the pest first.")


def _newly(role: str, old: Ecology, new: Ecology) -> Sequence[str]:
    before = {*getattr(old, role), *old.keys_of(getattr(old, role))}
    return [key for key in new.keys_of(getattr(new, role)) if key not in before]


def side_effects(before: Scenario, after: Scenario) -> str:
    """What new equations did to the roles and the rules."""
    old = case_of(before)
    new = case_of(after)
    lost = [name for name in old.system.outcome_names if name not in new.system.outcome_names]
    keeps_rules = len(old.system.rules) == len(new.system.rules)
    if set(old.ecology.variables) <= set(new.ecology.variables) and keeps_rules and not lost:
        return ""
    said = []
    for role in ROLES:
        if taken := _newly(role, old.ecology, new.ecology):
            said.append(f"{', '.join(map(symbol, taken))} is now the {role}.")
    kept = {rule.name for rule in listed_rules(new)}
    if lost := [quoted(rule.name) for rule in listed_rules(old) if rule.name not in kept] + lost:
        said.append(f"Removed, for want of their variables: {', '.join(lost)}. Undo brings them back.")
    return " ".join(said)
