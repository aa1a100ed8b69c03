"""The exported functions that write a scenario up: as a report, as LaTeX or as a script."""

from ...engine.errors import InputError
from ..exports import saving
from ..exports.latex_file import latex_file
from ..exports.script import script_of
from ..exports.version import VERSION
from ..files.documents import Source
from ..files.scenario import Scenario
from ..html_report import html_report
from ..questions.asking import File, Opener, Values
from ..questions.functions import documented
from ..runtime import cache as result_cache
from ..runtime.interrupts import interruptible


@documented()
def report(scenario: Source, out: File, *, text: str = "", set: Values = None, cache: bool = True) -> None:
    """Write one HTML file with the typeset model, plots, scorecard, parameters, version and citations.

    It begins with `text`: your own paragraphs of plain text, with an empty line between them.
    """
    saving.check_ending(out, "html", "htm")
    document = Opener(set).warned(scenario)
    with result_cache.enabled(cache):
        saving.save(out, interruptible(lambda: html_report(document, {}, text=text)))


@documented()
def latex(scenario: Source, out: File | None = None, *, set: Values = None, cache: bool = True) -> str:
    """The system, its parameters and its threshold's formulas as a LaTeX document. It is also written to `out`."""
    document = Opener(set).warned(scenario)
    if not isinstance(document, Scenario):
        raise InputError("latex takes one scenario, not a comparison.")
    if out is not None:
        saving.check_ending(out, "tex")
    with result_cache.enabled(cache):
        text = interruptible(lambda: latex_file(document))
    if out is not None:
        saving.save(out, text.encode())
    return text


@documented()
def script(scenario: Source, out: File | None = None, *, set: Values = None) -> str:
    """The scenario's run as a Python script that needs only SciPy. It is also written to `out`."""
    document = Opener(set).warned(scenario)
    if not isinstance(document, Scenario):
        raise InputError("script takes one scenario, not a comparison.")
    text = interruptible(lambda: script_of(document, VERSION))
    if out is not None:
        saving.check_ending(out, "py")
        saving.save(out, text.encode())
    return text
