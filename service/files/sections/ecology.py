"""[equations] and [next], with [definitions] and [roles]; and [noise] and [past], which go by their variables."""

import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from typing import Annotated, Any

from pydantic import BeforeValidator

from ....engine.errors import InputError, quoted
from ....engine.formulas.syntax import plain_name
from ....engine.systems.equations.checks import check_ecology, check_indices
from ....engine.systems.equations.ecology import ENEMY, PEST, ROLES, Ecology, Named
from ....engine.systems.equations.families import family_of
from .entries import formula_text, shown
from .families import by_family, index_table, plain_key, read_indices
from .section import TOP_KEYS, FileSection, misplaced

_DERIVATIVE = re.compile(r"d\s?(\w+?)(?:\(t\))?\s*/\s*dt|(\w+)\s*['′’](?:\(t\))?|(\w+)\(t\)")
_NAME_LIKE_A_DERIVATIVE = re.compile(r"d(\w+?)(?:_?dt)?|(\w+?)_?(?:dot|prime)")


def _names(given: Any) -> tuple[str, ...]:
    names = given.replace(",", " ").split() if isinstance(given, str) else given
    if not isinstance(names, list | tuple) or not all(isinstance(name, str) for name in names):
        raise InputError('List the names of variables, in quotes, as in ["S", "I"].')
    return tuple(map(plain_key, names))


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
        name = plain_key(typed)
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
    pairs = ((plain_key(typed), value) for typed, value in given.items())
    return tuple((n, formula_text(value, f"The definition of {shown(n)}", f"definitions.{n}")) for n, value in pairs)


def _next(given: Mapping[str, Any], started: Collection[str]) -> Named:
    pairs = [(plain_key(typed), value) for typed, value in given.items()]
    for name, _ in pairs:
        if name in TOP_KEYS and name not in started:
            raise misplaced(name, f"next.{name}")
    return tuple((name, formula_text(value, f"The next {shown(name)}", f"next.{name}")) for name, value in pairs)


def _with_roles(ecology: Ecology, roles: RolesTable) -> Ecology:
    """Once the pest is named, the enemy has to be as well: a y beside it could be anything."""

    def members(names: Iterable[str]) -> tuple[str, ...]:
        return tuple(one for name in names for one in ecology.names_under(name))

    listed = set(map(family_of, (*(roles.pest or ()), *(roles.enemy or ()), *roles.signed)))
    free = set(map(family_of, ecology.variables)) - listed
    pest = roles.pest
    enemy = roles.enemy
    if pest is None:
        pest = tuple(name for name in (PEST, "x") if name in free)[:1]
    if enemy is None:
        usual = (ENEMY, "y") if roles.pest is None else (ENEMY,)
        enemy = tuple(name for name in usual if name in free)[:1]
    return replace(ecology, pest=members(pest), enemy=members(enemy), signed=members(roles.signed))


def _by_variable(ecology: Ecology, table: str, given: Mapping[str, Any]) -> Named:
    """[noise] or [past]. A bare x stands for all members, as it does in [start]."""
    found: dict[str, str] = {}
    for typed, value in given.items():
        name = plain_key(typed)
        if name in TOP_KEYS and name not in ecology.variables:
            raise misplaced(name, table)
        if name in ROLES and len(keys := ecology.keys_of(getattr(ecology, name))) == 1:
            name = keys[0]
        if name in ecology.families:
            (name,) = ecology.keys_of(ecology.names_under(name))
        if name in found:
            raise InputError(f"The {table} of {name} is given twice: remove one.", table)
        found[name] = formula_text(value, f"The {table} of {shown(name)}", f"{table}.{name}")
    return tuple(found.items())


def completed(ecology: Ecology, file: Mapping[str, Any]) -> Ecology:
    """With the file's noise and past, and the lengths of its season and its generation."""
    lengths = {key: formula_text(file[key], key, key) for key in ("season", "generation") if file.get(key) is not None}
    tables = {key: _by_variable(ecology, key, file.get(key) or {}) for key in ("noise", "past")}
    whole = replace(ecology, **lengths, **tables)
    check_ecology(whole)
    return whole


def read_ecology(file: Mapping[str, Any], roles: RolesTable) -> Ecology:
    started = {plain_name(name) for name in file.get("start") or {}}
    without_roles = Ecology(
        equations=_equations(file.get("equations") or {}, started),
        pest=(),
        definitions=_definitions(file.get("definitions") or {}),
        indices=read_indices(file.get("indices") or {}),
        next=_next(file.get("next") or {}, started),
    )
    check_indices(without_roles)
    return completed(_with_roles(without_roles, roles), file)


def equation_entries(ecology: Ecology) -> dict[str, Any]:
    tables = {
        "indices": index_table(ecology.indices),
        "equations": dict(ecology.equations),
        "next": dict(ecology.next),
        "definitions": dict(ecology.definitions),
        "past": dict(ecology.past),
    }
    roles = {PEST: by_family(ecology.pest, ecology), ENEMY: by_family(ecology.enemy, ecology)}
    signed = {"signed": by_family(ecology.signed, ecology)} if ecology.signed else {}
    return {key: table for key, table in tables.items() if table} | {"roles": roles | signed}
