"""A scenario's rules as sentences, or the boxes of its [control]."""

from ...service.catalogue import MAX_RULES, ROLES, RULE_KEYS, Case, Ecology, InputError, Rule, symbol
from ...service.files.legacy.control_table import control_table
from .fields import Editing, Field, field, group, row
from .rule_edits import NATURAL, listed_rules
from .usual_rules import usual_rules

HINT = "Type numbers, or names: each name gets a slider."
_CONTROL_LABELS = {
    "period": "Period",
    "level": "Act when the pest reaches",
    "low": "Release from the pest level",
    "reserve": "Enemies wanted at that level",
    "theta": "Size of the release, 0 to 1",
    "at": "At share of period",
    "repeat": "Times",
}
_KINDS = {
    NATURAL: "is natural",
    "spray": "is a spray",
    "release": "is a release",
    "spray+release": "is a spray and a release",
    "other": "is another control",
    "": "is what its formulas say",
}


def _clauses(editing: Editing, index: int, rule: Rule) -> list[Field]:
    def clause(label: str, suffix: str, text: str, *path: str) -> Field:
        name = ".".join(["rules", str(index), *path])
        edit = {"do": "rule", "path": ["rules", index, *path]}
        return editing.field("clause", name, label, edit, value=text, suffix=suffix)

    def stated(key: str) -> Field:
        before, _, after = RULE_KEYS[key].words.partition("…")
        return clause(before.strip(), after.strip(), rule.stated[key], key)

    timing = [stated(key) for key in rule.stated if not RULE_KEYS[key].follows_action]
    changes = [clause(f"{symbol(name)} →", "", text, "set", name) for name, text in rule.set]
    limits = [stated(key) for key in rule.stated if RULE_KEYS[key].follows_action]
    return [*_kind(editing, index, rule), *timing, *changes, *limits]


def _kind(editing: Editing, index: int, rule: Rule) -> list[Field]:
    said = NATURAL if rule.natural else rule.kind
    label = f"Kind of the rule {rule.name}"
    return [editing.select(f"rules.{index}.kind", label, said, _KINDS, do="kind", index=index)] if said else []


def _more_clauses(editing: Editing, index: int, rule: Rule, ecology: Ecology) -> Field:
    choices = {"": "more…"}
    for name, key in RULE_KEYS.items():
        if name not in rule.stated and (rule.every is not None or not key.needs_period):
            choices[name] = key.words

    def changes(keys: tuple[str, ...]) -> dict[str, str]:
        return {f"set.{key}": f"{symbol(key)} → …" for key in keys if key not in dict(rule.set)}

    choices |= changes(ecology.keys_of(ecology.variables))
    if not (rule.natural or rule.kind):
        choices |= {NATURAL: "is natural, and no control", "kind": "is a spray, a release or …"}
    choices |= changes(ecology.variables)  # single members come last
    menu = editing.select(
        f"rules/{index}/more", f"Add to the rule {rule.name}", "", choices, do="add-clause", index=index
    )
    menu["opens"] = editing.key(f"rules.{index}.")
    return menu


def _sentence(editing: Editing, index: int, rule: Rule, ecology: Ecology) -> Field:
    rename = {"do": "rule", "path": ["rules", index, "name"]}
    own_keys = [f"rules.{index}.", f"rules/{index}/"]
    parts = [
        editing.field("text", f"rules.{index}.name", "Name of the rule", rename, value=rule.name),
        *_clauses(editing, index, rule),
        _more_clauses(editing, index, rule, ecology),
        editing.remover(f"rules/{index}/remove", "Remove", own_keys, do="remove-rule", index=index),
    ]
    return field("sentence", editing.key(f"rules/{index}"), rule.name, fields=parts)


def _menu_of_rules(editing: Editing, case: Case) -> list[Field]:
    if case.system.control.computed_release or len(case.system.rules) >= MAX_RULES:
        return []  # such a release cannot be written as a rule
    choices = {"": "Choose…"} | usual_rules(case.ecology)
    return [editing.select("rules/add", "Add a rule", "", choices, do="add-rule")]


def _control_fields(editing: Editing, case: Case) -> list[Field]:
    table = control_table(case.system.control, case.ecology)
    labels = dict(_CONTROL_LABELS)
    for variable in case.ecology.variables:
        if role := case.ecology.role_of(variable):
            labels[role] = f"{role.capitalize()} {variable} becomes"
    fields = [editing.formula(labels[name], text, "control", name) for name, text in table.items() if name in labels]
    for index, pulse in enumerate(table.get("pulses", ())):
        names = ("at", "repeat", *ROLES)
        cells = [editing.formula(labels[name], pulse[name], "control", "pulses", index, name) for name in names]
        own_keys = [f"control.pulses.{index}.", f"pulses/{index}/"]
        title = f"Remove pulse {index + 1}"
        remove = editing.remover(f"pulses/{index}/remove", title, own_keys, do="remove-pulse", index=index)
        fields.append(row(editing.key(f"pulses/{index}"), *cells, remove, boxed=True))
    if "pulses" in table:
        kinds = ("spray", "release")
        adding = (editing.button(f"rules/{kind}", f"Add {kind}", do="add-pulse", kind=kind) for kind in kinds)
        fields.append(row(editing.key("pulses/add"), *adding))
    return fields


def rule_fields(editing: Editing, case: Case, *, as_sentences: bool = False) -> list[Field]:
    """With `as_sentences` a [control] is shown as the rules that it becomes once one is edited, where it can be."""
    try:
        rules = listed_rules(case) if as_sentences or case.system.control.has_named_rules else None
    except InputError:
        rules = None
    if rules is None:
        return _control_fields(editing, case) + _menu_of_rules(editing, case)
    sentences = [_sentence(editing, index, rule, case.ecology) for index, rule in enumerate(rules)]
    return sentences + _menu_of_rules(editing, case)


def folded_rules(editing: Editing, case: Case) -> Field:
    title = "Edit the calendar" if case.system.control.is_calendar else "Edit the rules"
    return group(editing.key("rules/"), title, rule_fields(editing, case), hint=HINT)
