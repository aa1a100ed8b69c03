"""[equations] with [definitions] and [roles]; and [start], which goes by their variables."""

import re
from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Annotated, Any

from pydantic import BeforeValidator

from ....engine.errors import InputError, quoted, unknown
from ....engine.formulas.syntax import plain_name
from ....engine.systems.equations.ecology import ENEMY, PEST, ROLES, START, Ecology, Named
from ....engine.systems.rules.checks import check_ecology
from .entries import formula_text, holds_names, quantity, shown
from .section import TOP_KEYS, FileSection, misplaced

PLANE = ("x", "y")
MOST_NAMED = 8
"""Of the variables in one message."""
_DERIVATIVE = re.compile(r"d\s?(\w+?)(?:\(t\))?\s*/\s*dt|(\w+)\s*['′’](?:\(t\))?|(\w+)\(t\)")
_NAME_LIKE_A_DERIVATIVE = re.compile(r"d(\w+?)(?:_?dt)?|(\w+?)_?(?:dot|prime)")


def _names(given: Any) -> tuple[str, ...]:
    names = given.replace(",", " ").split() if isinstance(given, str) else given
    if not isinstance(names, list | tuple) or not all(isinstance(name, str) for name in names):
        raise InputError('List the names of variables, in quotes, as in ["S", "I"].')
    return tuple(map(plain_name, names))


Names = Annotated[tuple[str, ...], BeforeValidator(_names)]


class RolesTable(FileSection):
    pest: Names | None = None
    enemy: Names | None = None
    signed: Names = ()


def _subject(pattern: re.Pattern[str], key: str) -> str | None:
    match = pattern.fullmatch(key[:80])
    return next(filter(None, match.groups())) if match else None


def _equations(given: Mapping[str, Any], started: Collection[str]) -> Named:
    pairs = []
    for typed, value in given.items():
        name = plain_name(typed)
        if name in TOP_KEYS and name not in started:
            raise misplaced(name, f"equations.{name}")
        variable = _subject(_DERIVATIVE, name)
        if name not in started and (meant := _subject(_NAME_LIKE_A_DERIVATIVE, name)) in started:
            variable = None if meant in given else meant
        if variable:
            fix = f'write {variable} = "...", with the right-hand side of d{variable}/dt'
            raise InputError(
                f"Under [equations] a key is the variable itself, not {quoted(typed)}: {fix}.", "equations"
            )
        pairs.append((name, formula_text(value, f"The equation of {shown(name)}", f"equations.{name}")))
    return tuple(pairs)


def _definitions(given: Mapping[str, Any]) -> Named:
    if "t_end" in given:
        raise misplaced("t_end", "definitions.t_end")
    pairs = ((plain_name(typed), value) for typed, value in given.items())
    return tuple((n, formula_text(value, f"The definition of {shown(n)}", f"definitions.{n}")) for n, value in pairs)


def read_ecology(
    equations: Mapping[str, Any], definitions: Mapping[str, Any], roles: RolesTable, start: Mapping[str, Any]
) -> Ecology:
    """Once the pest is named, the enemy has to be as well: a y beside it could be anything."""
    rates = _equations(equations, {plain_name(name) for name in start})
    listed = {*(roles.pest or ()), *(roles.enemy or ()), *roles.signed}
    free = [name for name, _ in rates if name not in listed]
    pest = roles.pest
    enemy = roles.enemy
    if pest is None:
        pest = tuple(name for name in (PEST, "x") if name in free)[:1]
    if enemy is None:
        usual = (ENEMY, "y") if roles.pest is None else (ENEMY,)
        enemy = tuple(name for name in usual if name in free)[:1]
    ecology = Ecology(rates, pest, enemy, roles.signed, _definitions(definitions))
    check_ecology(ecology)
    return ecology


def with_season_and_noise(ecology: Ecology, season: Any, noise: Mapping[str, Any]) -> Ecology:
    sizes = []
    for typed, value in noise.items():
        name = plain_name(typed)
        if name in TOP_KEYS and name not in ecology.variables:
            raise misplaced(name, "noise")
        if name in ROLES and len(members := getattr(ecology, name)) == 1:
            name = members[0]
        if name in dict(sizes):
            raise InputError(f"The noise of {name} is given twice: remove one.", "noise")
        sizes.append((name, formula_text(value, f"The noise of {shown(name)}", f"noise.{name}")))
    length = None if season is None else formula_text(season, "season", "season")
    whole = replace(ecology, season=length, noise=tuple(sizes))
    check_ecology(whole)
    return whole


def equation_entries(ecology: Ecology) -> dict[str, Any]:
    entries: dict[str, Any] = {"equations": dict(ecology.equations)}
    if ecology.definitions:
        entries["definitions"] = dict(ecology.definitions)
    entries["roles"] = {PEST: list(ecology.pest), ENEMY: list(ecology.enemy)}
    if ecology.signed:
        entries["roles"]["signed"] = list(ecology.signed)
    return entries


def started_variable(ecology: Ecology, typed: str) -> str:
    """By its own name, or by that of a role which has no other member."""
    name = plain_name(typed)
    if name not in ecology.variables and name.lower() in ROLES:
        name = name.lower()
        if len(members := getattr(ecology, name)) > 1:
            raise InputError(
                f"start: {name} is a sum: give each of its variables a start, such as {members[0]}.", "start"
            )
    usual = ecology.usual_name(START + name)
    if usual in ecology.start_names:
        return ecology.variables[ecology.start_names.index(usual)]
    if name in TOP_KEYS:
        raise misplaced(name, "start")
    known = [one.removeprefix(START) for one in ecology.start_names]
    raise InputError(f"start: {unknown('variable', typed, known)}", "start")


def _start(value: Any, name: str, *, format_2: bool) -> float | str:
    try:
        return quantity(value, name)
    except InputError as error:
        if format_2 and isinstance(value, str) and re.search(r"[^\W\d]", value):
            return value
        if holds_names(value):
            raise InputError(f"{error} A formula in the parameters needs format = 2.", name) from None
        raise


def read_start(given: Mapping[str, Any], ecology: Ecology, *, format_2: bool) -> dict[str, float | str]:
    """Numbers and formulas by variable, in the order of the variables."""
    found: dict[str, float | str] = {}
    for typed, value in given.items():
        variable = started_variable(ecology, typed)
        name = ecology.usual_name(START + variable)
        if variable in found:
            raise InputError(f"The start of {variable} is given twice: remove one.", "start")
        found[variable] = _start(value, name, format_2=format_2)
    return {variable: found[variable] for variable in ecology.variables if variable in found}


def whole_start(start: Mapping[str, float | str], ecology: Ecology) -> list[float | str]:
    """Of a custom model. Only x and y by themselves have a start to fall back on."""
    missing = [variable for variable in ecology.variables if variable not in start]
    if missing and set(ecology.variables) != set(PLANE):
        named = ", ".join(missing[:MOST_NAMED]) + ("…" if len(missing) > MOST_NAMED else "")
        fix = f"give each variable one under [start], as in {missing[0]} = 0"
        raise InputError(f"There is no start for {named}: {fix}.", START + missing[0])
    return [start.get(variable, 1.0) for variable in ecology.variables]
