"""All the controls of one page, for its present document."""

from ...service.catalogue import CUSTOM, Case
from ...service.files import documents
from ...service.files.comparison import Comparison
from ...service.files.documents import Document
from ...service.files.scenario import Scenario, case_of, example_of
from ..forms import controls
from ..forms.editor import editor_fields
from ..forms.edits import fresh
from ..forms.equations import equations
from .messages import Form
from .tabs import page_for, views_on


def has_editor(scenario: Scenario) -> bool:
    return case_of(scenario).model.id == CUSTOM and not example_of(scenario)


def _ends(case: Case, name: str) -> tuple[float | str, float | str]:
    low, high = case.parameters[name].slider
    dates = case.dates if case.parameters[name].is_date else None
    return (str(dates.date_at(low)), str(dates.date_at(high))) if dates else (low, high)


def form_of(document: Document | None, page: str) -> Form:
    options = {view.id: controls.option_fields(view, document) for view in views_on(page)}
    if document is None:
        return Form(options=options, fields=[])
    table = documents.as_given(document)
    of_examples = documents.tables_of_examples(table)
    if isinstance(document, Comparison):
        return Form(options=options, document=table, of_examples=of_examples, fields=controls.comparison_form(document))
    case = case_of(document)
    form = Form(
        options=options,
        document=table,
        of_examples=of_examples,
        fields=controls.scenario_form(document, has_editor=has_editor(document)),
        editor=editor_fields(case) if has_editor(document) else [],
        equations=equations(document),
        ranges={name: _ends(case, name) for name in case.parameters},
        page=page_for(document),
        route=documents.route(document),
    )
    if case.model.id != CUSTOM:
        form["preset"] = documents.as_given(fresh(case.model.id, table.get("preset")))
    return form
