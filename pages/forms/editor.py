"""The editor on Your model: equations as text, roles as ticks and rules as sentences."""

from ...service.catalogue import Case, symbol
from ...service.files.equation_text import as_text
from .fields import Editing, Field, row
from .rule_fields import rule_fields

_HOW_TO_TYPE = (
    "One a line: dS/dt = r S (1 - N/K) or S' = …, and definitions such as N = S + I. Any other name gets a slider."
)
_ROLES = {"pest": "Pest", "enemy": "Natural enemy", "signed": "May be negative"}


def editor_fields(case: Case) -> list[Field]:
    editing = Editing()
    ecology = case.ecology
    written = as_text(ecology)
    text = editing.field("equations", "equations", "Equations", {"do": "equations", "replaces": written}, value=written)
    text["hint"] = _HOW_TO_TYPE
    variables = [(name, symbol(name)) for name in ecology.variables]

    def ticks(role: str, label: str) -> Field:
        edit = {"do": "role", "role": role}
        return editing.field("names", f"roles.{role}", label, edit, value=getattr(ecology, role), choices=variables)

    roles = [ticks(role, label) for role, label in _ROLES.items()]
    return [text, row("roles/", *roles), *rule_fields(editing, case, as_sentences=True)]
