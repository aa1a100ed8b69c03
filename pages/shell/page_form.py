"""All the controls of one page, for its present document."""

from ...service.catalogue import CUSTOM
from ...service.files import documents
from ...service.files.comparison import Comparison
from ...service.files.documents import Document
from ...service.files.scenario import case_of
from ..forms import controls
from ..forms.editor import editor_fields
from ..forms.equations import equations
from .messages import Form
from .tabs import views_on


def form_of(document: Document | None, page: str) -> Form:
    options = {view.id: controls.option_fields(view, document) for view in views_on(page)}
    if document is None:
        return Form(options=options, fields=[])
    if isinstance(document, Comparison):
        return Form(options=options, document=document.to_dict(), fields=controls.comparison_form(document))
    case = case_of(document)
    has_editor = documents.route(document) == CUSTOM
    return Form(
        options=options,
        document=document.to_dict(),
        fields=controls.scenario_form(document, has_editor=has_editor),
        editor=editor_fields(case) if has_editor else [],
        equations=equations(document),
        ranges={name: parameter.slider for name, parameter in case.parameters.items()},
    )
