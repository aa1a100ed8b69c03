"""Putting a case together from a model, a control and the values that differ from the defaults."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from ..cases.advice import as_product, formula_warnings
from ..cases.case import Case
from ..cases.dates import LONGEST_SEASON
from ..cases.model import Costs, Model, Preset, Scales
from ..errors import InputError, MissingValueError, in_full, quoted, unknown
from ..formulas.syntax import names_in, parse
from ..systems.equations.ecology import ENEMY, PEST, ROLES, START, Ecology, Named
from ..systems.equations.families import family_of, member
from ..systems.equations.scope import formulas, scope_of
from ..systems.equations.weather import HIGHEST, LOWEST, TEMP
from ..systems.measuring import measuring
from ..systems.outcomes import OwnOutcome
from ..systems.parameters import ANY, LARGEST, NOT_NEGATIVE, POSITIVE, Description, Parameter, Range
from ..systems.rules.controls import NO_CONTROL, Control
from ..systems.system import System, system_of
from ..text import Flag, Text
from .strategies import strategy_name, strategy_parameters

CUSTOM = "custom"
MAX_PARAMETERS = 200
HORIZON = Range(0, 1e9, open_low=True)


def two_digits(value: float) -> float:
    return float(f"{value:.2g}")


def custom_model(ecology: Ecology, start: Sequence[float | str], t_end: float) -> Model:
    """`start` holds a number or a formula for each variable. Of its sizes, only start and horizon are known."""
    numbers = tuple(0.0 if isinstance(value, str) else value for value in start)
    texts = tuple((name, text) for name, text in zip(ecology.variables, start, strict=True) if isinstance(text, str))
    return Model(
        id=CUSTOM,
        title="Your own model",
        use="Type growth equations and rules.",
        citation="",
        ecology=ecology,
        control=NO_CONTROL,
        parameters=(),
        start=numbers,
        t_end=t_end,
        scales=None,
        start_formulas=texts,
    )


def _scales(model: Model, given: Mapping[str, float]) -> Scales:
    if model.scales:
        sizes = formulas(*model.scales)({name: given.get(name, p.default) for name, p in model.parameter.items()})
    else:
        start = np.abs([given[name] for name in model.ecology.start_names])
        totals = [start[list(model.ecology.members(role))].sum() for role in ROLES]
        sizes = [two_digits(min(2 * abs(size), LARGEST)) for size in (*totals, model.t_end / 40)]
    return Scales(*(two_digits(min(max(size, 1e-9), 1e10)) if size > 0 else 1.0 for size in sizes))


def _units(ecology: Ecology, scales: Scales, given: Mapping[str, float]) -> tuple[float, ...]:
    def unit(variable: str, start: float) -> float:
        role = ecology.role_of(variable)
        if role and len(ecology.members(role)) == 1:
            return getattr(scales, role)
        if abs(start) > 0:
            return two_digits(min(max(2 * abs(start), 1e-9), 1e10))
        return getattr(scales, role) if role else 1.0

    return tuple(unit(one, given[name]) for one, name in zip(ecology.variables, ecology.start_names, strict=True))


def _texts(control: Control) -> set[str]:
    texts = {limit.formula for limit in control.limits}
    for rule in control.rules:
        texts |= {*rule.numbers.values(), *(text for _, text in rule.set)}
    return texts


def _plain_parameter(name: str, value: float) -> Parameter:
    reach = two_digits(3 * min(abs(value), 1e11)) or 1.0
    return Parameter(name, "", value, ANY, (-reach, 0) if value < 0 else (reach / 100 if value else 0, reach))


def _known_parameter(model: Model, scales: Scales, system: System, name: str, given: float | None) -> Parameter:
    """A name keeps the model's meaning only where it plays the same part as in the model."""
    own = model.parameter.get(name)
    in_ecology = name in system.ecology_parameters
    if own and (system.control == model.control or in_ecology):
        return own
    if own:
        shared = _texts(model.control) & _texts(system.control)
        if any(name in names_in(parse(text)) for text in shared):
            return own
    ready_made = strategy_parameters(scales).get(name)
    if ready_made and name in system.control_parameters:
        return ready_made if strategy_name(system.ecology, system.control) else replace(ready_made, valid=ANY)
    return _plain_parameter(name, model.parameter[name].default if given is None else given)


def _described(parameter: Parameter, description: Description, horizon: float) -> Parameter:
    if description.date:
        whole_season = (0.0, float(np.ceil(horizon)))
        parameter = replace(parameter, valid=Range(0, LONGEST_SEASON, whole=True), slider=whole_season, is_date=True)
    name = parameter.name
    low = parameter.slider[0] if description.low is None else description.low
    high = parameter.slider[1] if description.high is None else description.high
    if description.high is None and high <= low:
        high = low + 3 * (abs(low) or 1.0)
    if description.low is None and (high <= low or (description.log and low <= 0)):
        low = high / 100 if high > 0 else 3 * high - 1
    log = parameter.log and low > 0 if description.log is None else description.log
    if not -LARGEST <= low < high <= 4 * LARGEST:
        raise InputError(f"The slider of {name} must run from a lower to a higher number, within ±1e12.", name)
    if log and low <= 0:
        raise InputError(f"A logarithmic slider cannot reach 0: give {name} a low above 0.", name)
    meaning = description.meaning or parameter.meaning
    valid = replace(parameter.valid, whole=True) if description.whole else parameter.valid
    return replace(parameter, meaning=meaning, valid=valid, unit=description.unit or "", slider=(low, high), log=log)


def _start_parameter(model: Model, number: int, unit: float) -> Parameter:
    ecology = model.ecology
    variable = ecology.variables[number]
    role = ecology.role_of(variable)
    subject = {PEST: "pests", ENEMY: "enemies"}[role] if role and len(ecology.members(role)) == 1 else variable
    valid = NOT_NEGATIVE
    slider = (0.0, 3 * unit)
    if variable in ecology.signed:
        valid = ANY
        slider = (-3 * unit, 3 * unit)
    elif subject == "pests":
        valid = POSITIVE if model.needs_pest else NOT_NEGATIVE
        slider = (unit / 100, 2 * unit)
    return Parameter(ecology.start_names[number], f"{subject} at the start", model.start[number], valid, slider)


def assumed_costs(scales: Scales) -> Costs:
    """With these, a typical release, a spray and a typical spell of pests cost about alike."""
    prices = (100 / scales.enemy, 100, 10, 100 / (scales.pest * scales.time))
    return Costs(*(two_digits(min(price, LARGEST)) for price in prices))


def _slip(system: System, name: str, given: Mapping[str, float]) -> InputError | None:
    """What a name without a value was probably meant to be."""
    ecology = system.ecology
    known = {*ecology.variables, *given, *system.parameters, *dict(ecology.definitions)}
    if product := as_product(name, known, ecology.variables):
        return MissingValueError(f"{name} has no value: write {product} to multiply, or give it one.", name)
    if name == TEMP and not ecology.is_plane:
        return MissingValueError(
            Text("temp has no value: give it one, or give weather with tmin and tmax (", Flag("weather"), ")."), name
        )
    if name in system.outcome_parameters and name in (*system.outcome_names, "cost", "peak", "pest_time", "sprays"):
        return InputError(f"{name} is an outcome, which no formula can read: write out what it adds up.", name)
    if name == "e":
        return MissingValueError("e has no value: give it one, or for the exponential function write exp(...).", name)
    return None


def _check_given(model: Model, system: System, given: Mapping[str, float | bool]) -> None:
    ecology = system.ecology
    toggles = [toggle.name for toggle in model.toggles]
    idle = [name for one in ecology.by_name(ecology.definitions) for name in scope_of(ecology).parameters_of(one)]
    known = dict.fromkeys([*system.parameters, *model.parameter, *toggles, *idle])
    for name, value in given.items():
        if (name in ecology.number_of or name in map(family_of, ecology.variables)) and not ecology.is_plane:
            raise InputError(f"{name} is a variable, not a parameter: its start is start.{name}.", name)
        if name in ecology.weather or (name == TEMP and {LOWEST, HIGHEST} <= set(ecology.weather)):
            raise InputError(f"{name} comes from the weather, so it takes no value: remove one of the two.", name)
        if family_of(name) in {family_of(key) for key, _ in ecology.definitions}:
            raise InputError(f"{name} has a definition, so it takes no value: remove one of the two.", name)
        if name.startswith(START) and name not in ecology.start_names:
            raise unknown("start", name, ecology.start_names, name)
        if name not in known and name not in ecology.start_names:
            if not known:
                raise InputError(
                    f"Unknown parameter {quoted(name)}: no formula uses it, or any other. Remove it.", name
                )
            raise unknown("parameter", family_of(name), dict.fromkeys(map(family_of, known)), name)
        if isinstance(value, bool) and name not in toggles:
            raise InputError(f"{name} must be a number, not true or false.", name)


def _ties(model: Model, control: Control, given: Mapping[str, float | bool]) -> Named:
    for toggle in model.toggles:
        if given.get(toggle.name, False) not in (0, 1):
            raise InputError(f"{toggle.name} must be true or false.", toggle.name)
    on = [toggle for toggle in model.toggles if given.get(toggle.name) and control == model.control]
    return tuple(pair for toggle in on for pair in toggle.defines.items())


def _with_lists(system: System, given: Mapping[str, float | bool]) -> dict[str, float | bool]:
    """A number that is given for a list holds for all its members."""
    lengths = Counter(family_of(name) for name in system.parameters if name != family_of(name))
    listed = Counter(family_of(name) for name in given if name != family_of(name))
    values = dict(given)
    for name in system.parameters:
        if name in lengths or name in listed:
            raise InputError(f"{name} is a list, so a formula must say which member: write {name}[i].", name)
    for name, length in lengths.items():
        if name in values:
            values = dict.fromkeys((member(name, place + 1) for place in range(length)), values.pop(name)) | values
        elif name not in listed:
            raise MissingValueError(f"The parameter {name} has no value: give it a list of {length}, or one.", name)
        elif listed[name] != length:
            raise InputError(f"{name} lists {listed[name]} values, but the formulas read {length}: give so many.", name)
    return values


def _check_values_are_given(model: Model, system: System, given: Mapping[str, float]) -> None:
    ready_made = strategy_parameters(Scales(1.0, 1.0, 1.0))
    for name in system.parameters:
        has_default = name in model.parameter or (name in ready_made and name in system.control_parameters)
        if name not in given and not has_default:
            if slip := _slip(system, name, given):
                raise slip
            _check_given(model, system, given)  # its value may be there, under a mistyped name
            raise MissingValueError(f"The parameter {name} has no value: give it one under [parameters].", name)


def assemble(
    model: Model,
    values: Mapping[str, float | bool] | None = None,
    *,
    preset: str | None = None,
    control: Control | None = None,
    t_end: float | None = None,
    costs: Costs | None = None,
    descriptions: Mapping[str, Description] | None = None,
    outcomes: tuple[OwnOutcome, ...] = (),
) -> Case:
    """`values` holds parameters, toggles and starts. Values that the control leaves idle may stay."""
    if preset is not None and preset not in model.preset:
        raise unknown("preset", preset, model.preset, "preset")
    ecology = model.ecology
    chosen = model.preset[preset] if preset else Preset("", "")
    control = control or (model.control if chosen.controlled else NO_CONTROL)
    own = {ecology.usual_name(name): value for name, value in (values or {}).items()}
    given = {**chosen.parameters, **dict(zip(ecology.start_names, chosen.start or model.start, strict=True)), **own}
    system = system_of(ecology, control, _ties(model, control, given), model.start_formulas, outcomes)
    if outcomes:
        measuring(system, outcomes)  # so that any limit is met now, and not in the midst of an analysis
    if (count := len(set(map(family_of, system.parameters)))) > MAX_PARAMETERS:
        raise InputError(f"The formulas hold {count} parameters; the limit is {MAX_PARAMETERS}.")
    given = _with_lists(system, given)
    _check_values_are_given(model, system, given)
    _check_given(model, system, given)
    starts = [ecology.usual_name(START + variable) for variable, _ in system.starts]
    defaults = {name: parameter.default for name, parameter in model.parameter.items()}
    computed = dict(zip(starts, system.start_formulas(defaults | given).tolist(), strict=True))
    given |= {name: value for name, value in computed.items() if name not in own}
    scales = _scales(model, given)
    units = _units(ecology, scales, given)
    parameters = {name: _start_parameter(model, n, units[n]) for n, name in enumerate(ecology.start_names)}
    for name in (*system.parameters, *dict(system.ties)):
        parameters[name] = _known_parameter(model, scales, system, name, given.get(name))
    described = descriptions or {}
    descriptions = {name: described[family_of(name)] for name in parameters if family_of(name) in described}
    horizon = t_end if t_end is not None else chosen.t_end or model.t_end
    if not HORIZON.holds(horizon):
        raise InputError(f"t_end must be {HORIZON}, not {in_full(horizon)}.", "t_end")
    parameters |= {name: _described(parameters[name], one, horizon) for name, one in descriptions.items()}
    adjustable = (*system.parameters, *ecology.start_names)
    case = Case(
        model=model,
        system=system,
        parameters=parameters,
        values={name: float(given.get(name, parameters[name].default)) for name in adjustable},
        t_end=float(horizon),
        costs=costs or model.costs or assumed_costs(scales),
        prices_are_assumed=not (costs or model.costs),
        scales=scales,
        units=units,
        following=frozenset(starts).difference(own),
        descriptions=descriptions,
    ).check()
    for warning in formula_warnings(case):
        if warning.fatal:
            raise InputError(warning.text, warning.field)
    return case
