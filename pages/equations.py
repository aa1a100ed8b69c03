"""A scenario's equations, as Markdown with LaTeX. Only parsed formulas go in, never a user's raw text."""

from typing import Any

from ..service.catalogue import latex
from ..service.files.scenario import Scenario, case_of


def _jump(pulse: Any) -> str:
    changes = [
        f"{name} \\to {latex(text)}" for name, text in (("x", pulse.pest), ("y", pulse.enemy)) if text.strip() != name
    ]
    return ",\\quad ".join(changes) or "\\text{nothing}"


def _control_lines(control: Any) -> list[tuple[str, str]]:
    if control.kind == "calendar":
        period, lines = latex(control.period), []
        for pulse in control.pulses:
            repeated = pulse.repeat.strip() != "1"
            share = latex(f"j*({pulse.at})" if repeated else pulse.at)
            when = f"t = n\\,{period}" if share == "1" else f"t = \\left(n + {share}\\right) {period}"
            lines.append((when + (f",\\ j = 1 \\ldots {latex(pulse.repeat)}" if repeated else ""), _jump(pulse)))
        return lines
    lines = [(f"x = {latex(control.level)}", _jump(pulse)) for pulse in control.pulses]
    if control.kind == "interval":
        size = latex(control.theta)
        release = f"y \\to y + (1 - {size})\\,\\bar y(x) + {size}\\,(y_{{\\max}}(x) - \\bar y(x))"
        lines.append((f"{latex(control.low)} \\le x \\lt {latex(control.level)},\\ y \\le \\bar y(x)", release))
    return lines


def equations(scenario: Scenario) -> str:
    system = case_of(scenario).system
    control: Any = system.control
    growth = (
        f"\\frac{{dx}}{{dt}} &= {latex(system.ecology.pest)} \\\\ \\frac{{dy}}{{dt}} &= {latex(system.ecology.enemy)}"
    )
    rules = " \\\\ ".join(f"{when}: \\quad & {what}" for when, what in _control_lines(control))
    ties = " \\\\ ".join(f"{latex(name)} &= {latex(text)}" for name, text in system.definitions)
    blocks = [f"$$\n\\begin{{aligned}} {block} \\end{{aligned}}\n$$" for block in (growth, rules, ties) if block]
    if control.kind == "interval":
        through = f"$({latex(control.low)}, {latex(control.reserve)})$"
        blocks.append(
            f"$\\bar y$ is the uncontrolled orbit through {through}; at $y_{{\\max}}$ the pest stops growing."
        )
    return "\n\n".join(blocks)
