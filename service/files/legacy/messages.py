"""What the engine finds wrong, said again in the terms of [ecology] and [control]."""

from ....engine.errors import InputError, MissingValueError, PlacedError
from ....engine.formulas.symbolic import variables_in
from ....engine.systems.equations.ecology import ROLES, Ecology
from ....engine.systems.equations.rates import equations_of
from ....engine.systems.equations.scope import scope_of
from ....engine.systems.rules.controls import Control
from .control_table import place_in_table


def _is_in_equations_without_variables(name: str, ecology: Ecology) -> bool:
    is_used = any(name in scope_of(ecology).parameters_of(variable) for variable in ecology.variables)
    return is_used and not any(map(variables_in, equations_of(ecology).rates))


def _about_missing_value(name: str, ecology: Ecology) -> InputError | None:
    if name in ROLES and ecology.reads_roles:
        fix = f"write {getattr(ecology, name)[0]}, or use [[rules]]"
        return InputError(f"Under [control], {name} does not stand for a variable: {fix}.", "control")
    if ecology.is_plane and _is_in_equations_without_variables(name, ecology):
        fix = "use those names, or keep yours under [equations], with format = 2"
        return InputError(f"Under [ecology] the pest and its enemy are x and y, and neither appears: {fix}.", "ecology")
    return None


def in_short_forms(error: InputError, ecology: Ecology, control: Control | None) -> InputError | None:
    """Nothing, if it concerns neither."""
    section, _, rest = error.field.partition(".")
    if isinstance(error, MissingValueError):
        return _about_missing_value(error.field, ecology)
    if isinstance(error, PlacedError) and section == "equations" and ecology.is_plane:
        place = f"ecology.{ecology.role_of(rest)}"
        return PlacedError(place, error.cause, place)
    if section != "rules" or control is None or control.has_named_rules:
        return None
    if isinstance(error, PlacedError):
        place = place_in_table(error.field, control, ecology)
        return PlacedError(place, error.cause, place)
    return InputError(error.text, "control.pulses" if control.is_calendar else "control")
