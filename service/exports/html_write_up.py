"""A write-up as HTML with MathML, which a browser typesets without scripts or fonts from elsewhere."""

from html import escape
from xml.etree.ElementTree import Element, tostring

from ...engine.formulas.mathml import element, fenced, mathml, table
from ...engine.text import parts_of
from .displays import Brace, Display
from .html_tables import as_html
from .write_up import Listing, Math, Passage, WriteUp

# Chromium aligns a cell's mathematics only by the prefixed values.
MATH_STYLE = """
math{font-family:"Latin Modern Math","STIX Two Math","Cambria Math",math;font-size:1.12em}
.display{overflow:auto hidden;margin:1em 0;padding:.3em 0}.display math{width:max-content}
mtd{padding:.2em 0;text-align:left;text-align:-webkit-left}
.sides>mtr>mtd:first-child{text-align:right;text-align:-webkit-right}
.braces>mtr>mtd{padding-block:.4em}.braces>mtr>mtd+mtd,.cases>mtr>mtd+mtd{padding-left:1.2em}"""


def _markup(math: Element) -> str:
    return tostring(math, encoding="unicode", short_empty_elements=False)


def _text(text: str) -> str:
    return "".join(
        _markup(element("math", mathml(part))) if isinstance(part, Math) else as_html(part) for part in parts_of(text)
    )


def _equations(brace: Brace) -> Element:
    rows = [[mathml(left), mathml(f"{{}} = {right}" if left else f"\\quad {right}")] for left, right in brace.lines]
    return table(rows, "sides")


def _braced(brace: Brace) -> list[Element]:
    beside = [[mathml(line)] for line in brace.conditions]
    if brace.name:
        beside.append([element("mtext", text=f"({brace.name})")])
    return [
        fenced("", _equations(brace), "}" * (len(brace.lines) > 1)),
        fenced("{" * brace.has_tall_conditions, table(beside), ""),
    ]


def _display(display: Display) -> str:
    if any(brace.conditions for brace in display):
        body = fenced("{", table([_braced(brace) for brace in display], "braces"), "")
    else:
        body = _equations(display[0])
    return f'<div class="display">{_markup(element("math", body, display="block"))}</div>'


def _passage(passage: Passage) -> str:
    return f"<p>{_text(passage)}</p>" if isinstance(passage, str) else _display(passage)


def _table(listing: Listing) -> str:
    header = "".join(f"<th>{escape(name)}</th>" for name in listing.header)
    rows = ("".join(f"<td>{_text(cell)}</td>" for cell in row) for row in listing.rows)
    return f"<h3>{escape(listing.title)}</h3><table>{''.join(f'<tr>{row}</tr>' for row in (header, *rows))}</table>"


def write_up_as_html(heading: str, written: WriteUp) -> str:
    parts = [f"<h2>{escape(heading)}</h2>", *map(_passage, written.system), *map(_table, written.tables)]
    if written.threshold:
        parts += ["<h3>The threshold as a formula</h3>", *map(_passage, written.threshold)]
    return "".join(parts)
