"""The text boxes for a scenario's equations, definitions and rules."""

from ...service.catalogue import MAX_RULES, ROLES, Ecology, Interval, Rule, Rules
from ...service.files.control_table import control_table
from ...service.files.scenario import Scenario, case_of
from .fields import Editing, Field, group, row

MOST_UNFOLDED = 3
"""More boxes of one kind than this would push the sliders out of sight, and so start folded."""
_NESTED = "var(--line)"
_HINT = "Type numbers, or names: each name gets a slider."
_CONTROL_LABELS = {
    "period": "Period",
    "level": "Act when the pest reaches",
    "low": "Release from the pest level",
    "reserve": "Enemies wanted at that level",
    "theta": "Size of the release, 0 to 1",
    "at": "At share of period",
    "repeat": "Times",
}
_SCHEDULE = {"every": "Every", "first": "First at", "at": "At share of period", "repeat": "Times a period"}
_LIMITS = {"after": "Act after", "wait": "Then wait", "times": "Times at most", "until": "Until"}


def equation_fields(ecology: Ecology) -> list[Field]:
    editing = Editing()
    equations = []
    for variable, text in ecology.equations:
        role = ecology.role_of(variable)
        label = f"{role.capitalize()}: d{variable}/dt =" if role else f"d{variable}/dt ="
        path = ("ecology", str(role)) if ecology.format_1 else ("equations", variable)
        equations.append(editing.formula(label, text, *path))
    definitions = [editing.formula(f"{name} =", text, "definitions", name) for name, text in ecology.definitions]
    if len(equations) + len(definitions) <= MOST_UNFOLDED:
        return equations + definitions
    return [group("equations/", "Edit the equations", equations + definitions, hint=_HINT)]


def _rule_fields(editing: Editing, index: int, rule: Rule, ecology: Ecology) -> Field:
    def box(label: str, text: str | None, *path: str, empty: str = "") -> Field:
        return editing.formula(label, text or "", "rules", index, *path, do="rule", empty=empty)

    def boxes(name: str, labels: dict[str, str]) -> Field:
        return row(f"{key}/{name}", *(box(label, getattr(rule, one), one) for one, label in labels.items()))

    key = editing.key(f"rules/{index}")
    changes = dict(rule.set)
    new_values = [box(f"{one} becomes", changes.get(one), "set", one, empty="unchanged") for one in ecology.variables]
    if len(new_values) > 2 * MOST_UNFOLDED:
        new_values = [group(f"{key}/set", "New values", new_values, colour=_NESTED)]
    fields = [
        box("Name", rule.name, "name") | {"formula": False},
        boxes("schedule", _SCHEDULE),
        box("On the times", ", ".join(rule.on or ()), "on", empty="such as 10, 25"),
        box("When", rule.when, "when", empty="such as pest >= 250"),
        *new_values,
        boxes("limits", _LIMITS),
        box("Cost of one action", rule.cost, "cost", empty="by the prices"),
        editing.button(f"rules/{index}/remove", "Remove this rule", do="remove-rule", index=index),
    ]
    return group(key, rule.name, fields, colour=_NESTED)


def _control_fields(editing: Editing, scenario: Scenario) -> list[Field]:
    case = case_of(scenario)
    table = control_table(case.system.control)
    labels = dict(_CONTROL_LABELS)
    for variable in case.ecology.variables:
        if role := case.ecology.role_of(variable):
            labels[role] = f"{role.capitalize()} {variable} becomes"
    fields = [editing.formula(labels[name], text, "control", name) for name, text in table.items() if name in labels]
    for index, pulse in enumerate(table.get("pulses", ())):
        names = ("at", "repeat", *ROLES)
        cells = [editing.formula(labels[name], pulse[name], "control", "pulses", index, name) for name in names]
        remove = editing.button(f"pulses/{index}/remove", f"Remove pulse {index + 1}", do="remove-pulse", index=index)
        fields.append(row(editing.key(f"pulses/{index}"), *cells, remove) | {"boxed": True})
    if "pulses" in table:
        kinds = ("spray", "release")
        adding = (editing.button(f"rules/{kind}", f"Add {kind}", do="add-pulse", kind=kind) for kind in kinds)
        fields.append(row(editing.key("pulses/add"), *adding))
    return fields


def rule_fields(editing: Editing, scenario: Scenario) -> Field:
    case = case_of(scenario)
    control = case.system.control
    if isinstance(control, Rules):
        fields = [_rule_fields(editing, index, rule, case.ecology) for index, rule in enumerate(control.listed)]
        fields[-1]["open"] = True  # so a rule that was just added is open
    else:
        fields = _control_fields(editing, scenario)
    if not isinstance(control, Interval):  # its release cannot be written as a rule
        full = len(case.system.rules) >= MAX_RULES
        fields.append(editing.button("rules/add", "Add a rule", disabled=full, do="add-rule"))
    title = "Edit the calendar" if control.kind == "calendar" else "Edit the rules"
    return group(editing.key("rules/"), title, fields, hint=_HINT)
