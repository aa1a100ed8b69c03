"""Reports and tables as HTML."""

import base64
from collections.abc import Mapping, Sequence
from html import escape
from typing import Any

from ..engine.errors import InputError
from .exports.html_tables import as_html, table_as_html
from .exports.html_write_up import MATH_STYLE, write_up_as_html
from .exports.own_text import paragraphs_of
from .exports.plots import figure_file, styled
from .exports.version import VERSION
from .exports.write_up import write_up
from .files.comparison import Comparison
from .files.documents import Document, as_given, table_as_toml
from .files.scenario import case_of
from .questions.under_way import lacks_own_weather
from .report import Report
from .views.horizon.compare import scorecard
from .views.index import VIEWS

REPORT_VIEWS = ("overview", "critical-value", "diagram", "threshold", "indicators", "attractor")
SEASON_VIEWS = ("plan", "threshold")
_STYLE = """body{font:15px/1.5 system-ui,sans-serif;max-width:62em;margin:2em auto;padding:0 1em;color:#1d2125}
img{max-width:100%;width:46em}table{border-collapse:collapse}pre{background:#f3f4f6;padding:1em;overflow:auto}
td,th{border-bottom:1px solid #ddd;padding:.25em .8em;text-align:left;vertical-align:top}.best{font-weight:700}
.own{white-space:pre-wrap;overflow-wrap:anywhere}"""


def _section(heading: str, report: Report, limits: Mapping[str, Any]) -> str:
    parts = [
        f"<h2>{escape(heading)}</h2>",
        *(f"<p>{as_html(text)}</p>" for text in (report.headline, *report.evidence, *report.notes) if text),
    ]
    for figure in report.usual_figures:
        # An image keeps the text inside it inert, and its ids apart from the other figures'.
        title = escape(figure.title)
        source = base64.b64encode(figure_file(styled(figure, limits=limits.get(figure.id)), "svg")).decode()
        parts.append(f'<h3>{title}</h3><img alt="{title}" src="data:image/svg+xml;base64,{source}">')
    return "".join(parts + [table_as_html(table) for table in report.tables])


def _as_on_page(name: str, document: Document, options: Mapping[str, Mapping[str, Any]]) -> dict[str, Any]:
    view = VIEWS[name]
    return {one.name: view.default_on_page(one, document) for one in view.options} | dict(options.get(name, {}))


def _models(document: Document) -> list[str]:
    if not isinstance(document, Comparison):
        return [write_up_as_html("The model", write_up(case_of(document)))]
    return [
        write_up_as_html(f"The model of {one.name}", write_up(case_of(one), with_formulas=False))
        for one in document.strategies
    ]


def html_report(
    document: Document,
    options: Mapping[str, Mapping[str, Any]],
    also: Sequence[str] = (),
    limits: Mapping[str, Any] | None = None,
    text: str = "",
) -> bytes:
    """One file that opens offline. `options` is by view and `limits` by plot; `also` names further views."""
    own = "".join(f'<p class="own" dir="auto">{escape(paragraph)}</p>' for paragraph in paragraphs_of(text))
    several = isinstance(document, Comparison)
    scenarios = document.strategies if several else (document,)
    sections = []
    usual = ("compare",) if several else SEASON_VIEWS if case_of(document).dates else REPORT_VIEWS
    for name in dict.fromkeys(usual if several else (*usual, *also)):
        if name == "formulas":  # they stand typeset beside the model
            continue
        try:
            report = VIEWS[name].run(document, VIEWS[name].export_options(_as_on_page(name, document, options)))
        except InputError as error:
            report = Report(headline=f"Not computed. {error}")
        sections.append(_section(VIEWS[name].title, report, limits or {}))
    if not (several or lacks_own_weather(case_of(document))):
        sections.append(table_as_html(scorecard(case_of(document))))
    # Up to six systems would push a comparison's answer out of sight.
    sections = [*sections, *_models(document)] if several else [*_models(document), *sections]
    title = "Comparison of strategies" if several else document.name or case_of(document).model.title
    citations = dict.fromkeys(filter(None, (case_of(scenario).model.citation for scenario in scenarios)))
    return f"""<!doctype html><html lang="en"><head><meta charset="utf-8"><title>{escape(title)}</title>
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<style>{_STYLE}{MATH_STYLE}</style></head><body><h1>{escape(title)}</h1>{own}{"".join(sections)}
<h2>The scenario's file</h2><p>Saved as a .toml file, this opens in pestpulse to the same numbers.</p>
<pre>{escape(table_as_toml(as_given(document)))}</pre>
<h2>Sources</h2>{"".join(f"<p>{escape(citation)}</p>" for citation in citations)}
<p>Computed with pestpulse {VERSION}.</p></body></html>""".encode()
