"""The editor on Your model: equations as text, roles as ticks and rules as sentences."""

from ...service.catalogue import Case, Ecology, symbol
from ...service.files.equation_text import as_text
from ...service.files.succession import subjects_of
from .fields import Editing, Field, choices, group, row
from .lists import SHORT
from .outcomes import with_outcomes
from .rule_fields import rule_fields

_HOW_TO_TYPE = (
    "One a line: dS/dt = r S (1 - N/K), and definitions such as N = S + I. Other names get sliders. Or paste LaTeX."
)
_ROLES = {"pest": "Pest", "enemy": "Natural enemy", "signed": "May be negative"}
_MORE_LINES = """\
Paste a paper's system in LaTeX, or an XPPAUT file, in place of all this. A pasted r = 1.5, K = 10 sets values.
Generations: next(H) = r H exp(-a P) or H(t+1) = …, and generation = 2 for their length.
Families: dx[i]/dt = r x[i] + D (x[i-1] - x[i]) with i = 1..100 ring. Its ends may also be closed or open.
One member apart: x[1]' = -x[1]. A total: sum(x[i]). A list of parameters: K[i].
Lags: x(t - tau), integral(f, tau) over the last tau of time, and past(x) = 0 before time 0.
Chance and seasons: noise(x) = σ x, and season = 365."""


def _role_ticks(ecology: Ecology) -> dict[str, tuple[str, list[str]]]:
    """The label and the variables of each. The members of a long family that have one role share a tick."""
    ticks = {}
    for name in subjects_of(ecology):
        members = ecology.names_under(name)
        alike: dict[object, list[str]] = {}
        for one in members:
            alike.setdefault(
                one if len(members) <= SHORT else (ecology.role_of(one), one in ecology.signed), []
            ).append(one)
        for together in alike.values():
            keys = ecology.keys_of(together)
            label = symbol(keys[0]) if len(keys) == 1 else f"{keys[0]} and {len(keys) - 1} more"
            ticks[" ".join(keys)] = label, together
    return ticks


def editor_fields(case: Case) -> list[Field]:
    editing = Editing()
    ecology = case.ecology
    written = as_text(ecology)
    text = editing.field("equations", "equations", "Equations", {"do": "equations", "replaces": written}, value=written)
    values = editing.field("pasted", "equations/values", "Values", {"do": "values"})
    offered = _role_ticks(ecology)
    shown = choices({tick: label for tick, (label, _) in offered.items()})

    def ticks(role: str, label: str) -> Field:
        edit = {"do": "role", "role": role}
        ticked = [tick for tick, (_, members) in offered.items() if members[0] in getattr(ecology, role)]
        return editing.field("names", f"roles.{role}", label, edit, value=ticked, **shown)

    roles = [ticks(role, label) for role, label in _ROLES.items()]
    how = group("lines/", _HOW_TO_TYPE, [], hint=_MORE_LINES)
    sentences = with_outcomes(rule_fields(editing, case, as_sentences=True), editing, case)
    return [how, text, values, row("roles/", *roles), *sentences]
