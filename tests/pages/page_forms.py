"""Uses a page's controls without a browser."""

from pestpulse.pages.forms.edits import apply_edit
from pestpulse.pages.shell import page_form
from pestpulse.service.files.comparison import Comparison


def flat(fields):
    return [inner for field in fields for inner in (field, *flat(field.get("fields", ())))]


def form_of(document):
    form = page_form.form_of(document, "compare" if isinstance(document, Comparison) else "model")
    listed = flat(form["fields"] + form.get("editor", []))
    by_key = {field["key"]: field for field in listed}
    assert len(by_key) == len(listed)
    return by_key


def used(document, key, value=None):
    return apply_edit(document.to_dict(), form_of(document)[key]["edit"] | {"value": value}, {})


def retyped(document, old, new):
    text = form_of(document)["equations"]["value"]
    assert old in text
    return used(document, "equations", text.replace(old, new))


def at(table, path):
    return at(table[path[0]], path[1:]) if path else table
