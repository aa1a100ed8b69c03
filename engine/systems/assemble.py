"""Putting a case together from a model, a control and the values that differ from the defaults."""

from collections.abc import Mapping
from dataclasses import replace

from ..analyses.theory import Theory
from ..errors import InputError, MissingValueError, unknown
from ..formulas.syntax import names_in, parameters_in
from ..runs.program import formulas
from .case import START_NAMES, Case
from .model import ANY, NOT_NEGATIVE, POSITIVE, Costs, Model, Parameter, Preset, Range, Scales
from .strategies import STRATEGIES, strategy_parameters
from .system import Control, Ecology, NoControl, System

CUSTOM = "custom"
MAX_PARAMETERS = 100
HORIZON = Range(0, 1e9, open_low=True)


def custom_model(ecology: Ecology, start: tuple[float, float], t_end: float) -> Model:
    """Nothing is known of a typed ecology's sizes but its start and its horizon."""
    pest, enemy, time = (f"{min(2 * abs(size), 1e12) or 1.0:.2g}" for size in (*start, t_end / 40))
    scales = (pest, enemy, time)
    use = "Type two growth equations and a control."
    return Model(CUSTOM, "Your own model", use, "", ecology, NoControl(), (), start, t_end, scales, Theory, ("", 0, 1))


def _scales(model: Model, given: Mapping[str, float]) -> Scales:
    sizes = formulas(*model.scales)({name: given.get(name, p.default) for name, p in model.parameter.items()})
    return Scales(*(float(f"{min(max(size, 1e-9), 1e10):.2g}") if size > 0 else 1.0 for size in sizes))


def _texts(control: Control) -> set[str]:
    return {*control.timing, *(text for pulse in control.pulses for text in (pulse.pest, pulse.enemy))}


def _described(model: Model, scales: Scales, system: System, name: str, given: float | None) -> Parameter | None:
    """A name keeps the model's meaning only where it plays the same part as in the model."""
    own, ready_made = model.parameter.get(name), strategy_parameters(scales).get(name)
    if own and (
        system.control == model.control
        or name in system.ecology_parameters
        or name in parameters_in(*(_texts(model.control) & _texts(system.control)))
    ):
        return own
    in_ecology = name in system.ecology_parameters
    if ready_made and not in_ecology:
        exact = any(system.control == strategy.control for strategy in STRATEGIES.values())
        return ready_made if exact else replace(ready_made, valid=ANY)
    value = given if given is not None else own.default if own else None
    if value is None:
        return None
    reach = float(f"{3 * min(abs(value), 1e11):.2g}") or 1.0
    return Parameter(name, "", value, ANY, (-reach, 0) if value < 0 else (reach / 100 if value else 0, reach))


def _start_parameters(model: Model, scales: Scales) -> list[Parameter]:
    pest, enemy = scales.pest, scales.enemy
    pest_range = POSITIVE if model.needs_pest else NOT_NEGATIVE
    return [
        Parameter("start.pest", "pests at the start", model.start[0], pest_range, (pest / 100, 2 * pest)),
        Parameter("start.enemy", "enemies at the start", model.start[1], NOT_NEGATIVE, (0, 3 * enemy)),
    ]


def _default_costs(model: Model, scales: Scales) -> Costs:
    """Without a paper's prices: a typical release, a spray and a typical spell of pests cost about alike."""
    prices = (100 / scales.enemy, 100, 10, 100 / (scales.pest * scales.time))
    return model.costs or Costs(*(float(f"{min(price, 1e12):.2g}") for price in prices))


def _check_control(control: Control) -> None:
    for text in (*control.timing, getattr(control, "theta", "0")):
        if {"x", "y", "t"} & set(names_in(text)):
            raise InputError(f"A period, level or pulse time cannot depend on x, y or t, as {text} does.", "control")
    if control.kind == "interval" and "y" in names_in(control.pulses[0].pest):
        raise InputError("Under interval control, the pests that a spray leaves cannot depend on y.", "control.pest")


def assemble(
    model: Model,
    values: Mapping[str, float | bool] | None = None,
    *,
    preset: str | None = None,
    control: Control | None = None,
    t_end: float | None = None,
    costs: Costs | None = None,
) -> Case:
    """`values` holds parameters, switches, start.pest and start.enemy. Values that the control leaves idle may stay."""
    if preset is not None and preset not in model.preset:
        raise unknown("preset", preset, model.preset, "preset")
    chosen = model.preset[preset] if preset else Preset("", "")
    given = {**chosen.parameters, **dict(zip(START_NAMES, chosen.start or model.start, strict=True)), **(values or {})}
    control = control or (model.control if chosen.controlled else NoControl())
    _check_control(control)
    switches = {switch.name: switch for switch in model.switches}
    for name, value in given.items():
        if name in switches and value not in (0, 1):
            raise InputError(f"{name} must be true or false.", name)
    on = [switch for switch in model.switches if given.get(switch.name) and control == model.control]
    system = System(model.ecology, control, tuple(pair for switch in on for pair in switch.defines.items()))
    if len(system.parameters) > MAX_PARAMETERS:
        raise InputError(f"The formulas hold {len(system.parameters)} parameters; the limit is {MAX_PARAMETERS}.")
    known = dict.fromkeys([*system.parameters, *model.parameter, *switches])
    for name, value in given.items():
        if name not in known and name not in START_NAMES:
            raise unknown("parameter", name, known, name)
        if isinstance(value, bool) and name not in switches:
            raise InputError(f"{name} must be a number, not true or false.", name)
    scales = _scales(model, given)
    parameters = {parameter.name: parameter for parameter in _start_parameters(model, scales)}
    for name in (*system.parameters, *dict(system.definitions)):
        described = _described(model, scales, system, name, given.get(name))
        if described is None:
            raise MissingValueError(f"The parameter {name} has no value: give it one under [parameters].", name)
        parameters[name] = described
    horizon = t_end if t_end is not None else chosen.t_end or model.t_end
    if not HORIZON.holds(horizon):
        raise InputError(f"t_end must be {HORIZON}, not {horizon:g}.", "t_end")
    numbers = {name: float(given.get(name, parameters[name].default)) for name in (*system.parameters, *START_NAMES)}
    return Case(
        model, system, parameters, numbers, float(horizon), costs or _default_costs(model, scales), scales
    ).check()
