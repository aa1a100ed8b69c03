"""A scenario's write-up as a LaTeX document. It defines no macros, so any part of it can be pasted elsewhere."""

import math
import re
from collections.abc import Iterator, Sequence

from ...engine.formulas.line_breaks import width
from ...engine.text import parts_of
from ..figures.notation import pieces
from ..files.scenario import Scenario, case_of
from .displays import BRACES_WIDTH, TEXT_WIDTH, Brace, Display
from .latex_text import escaped, foreign_letters
from .version import VERSION
from .write_up import Listing, Math, Passage, write_up

MOST_FLOATING_LINES = 40
"""A longer table has to run over pages."""
LETTER_WIDTH, SHORT_NAME = 0.5, 24
_WIDEST_CELLS = {"Meaning": 36, "Value": 32, "Initial value": 32, "Unit": 24}
"""In letters. A longer cell of these columns is wrapped."""


def _math(latex: str) -> str:
    """\\lt and \\gt are the browser's."""
    plain = re.sub(r"\\gt\b", ">", re.sub(r"\\lt\b", "<", latex))
    tight = re.sub(r"(\\[A-Za-z]+) (?=[ _^}]|\\,)", r"\1", plain)
    return tight.removesuffix("\\ ").strip()


def _text(text: str) -> str:
    def printed(part: str) -> str:
        if isinstance(part, Math):
            return f"${_math(part)}$"
        (piece,) = pieces(part)
        return escaped(piece.text) + (f"\\textsubscript{{{escaped(piece.subscript)}}}" if piece.subscript else "")

    return "".join(printed(part) for part in parts_of(text) if part)


def _environment(name: str, rows: Sequence[str], indent: str, gap: str = "") -> str:
    body = f" \\\\{gap}\n".join(f"{indent}  {row}" for row in rows)
    return f"\\begin{{{name}}}\n{body}\n{indent}\\end{{{name}}}"


def _equations(brace: Brace, indent: str) -> str:
    rows = [f"{_math(left)} &= {_math(right)}" if left else f"&\\quad {_math(right)}" for left, right in brace.lines]
    return _environment("aligned", rows, indent)


def _beside(brace: Brace, indent: str) -> str:
    rows = [_math(line) for line in brace.conditions]
    if len(brace.name) > SHORT_NAME or not escaped(brace.name).isascii():
        rows.append(f"\\parbox{{{SHORT_NAME * LETTER_WIDTH:g}em}}{{\\raggedright({escaped(brace.name)})}}")
    elif brace.name:
        rows.append(f"\\text{{({escaped(brace.name)})}}")
    stack = rows[0] if len(rows) == 1 else _environment("aligned", [f"& {row}" for row in rows], indent)
    return f"\\left\\{{{stack}\\right." if brace.has_tall_conditions else stack


def _braced(brace: Brace) -> str:
    if len(brace.lines) == 1:
        equations = " = ".join(map(_math, brace.lines[0])).removeprefix(" = ")
    else:
        equations = f"\\left.{_equations(brace, '  ')}\\right\\}}" if brace.lines else ""
    return f"& {equations} && {_beside(brace, '  ')}"


def _width(display: Display) -> float:
    lefts = max((width(left) for brace in display for left, _ in brace.lines), default=0)
    rights = max((width(right) for brace in display for _, right in brace.lines), default=0)
    conditions = max((width(line) for brace in display for line in brace.conditions), default=0)
    names = max(min(len(brace.name), SHORT_NAME) for brace in display) * LETTER_WIDTH
    return lefts + width("=") + rights + max(conditions, names) + BRACES_WIDTH / (1 if conditions else 2)


def _display(display: Display) -> str:
    if any(brace.conditions for brace in display):
        body = f"\\left\\{{{_environment('aligned', [_braced(brace) for brace in display], '', '[1.5ex]')}\\right."
    else:
        body = _equations(display[0], "")
    if _width(display) > TEXT_WIDTH:  # some part cannot be broken, such as a long if
        fitting = "\\ifdim\\width>.92\\linewidth .92\\linewidth\\else\\width\\fi"
        body = f"\\resizebox{{{fitting}}}{{!}}{{$\\displaystyle\n{body}$}}"
    return f"\\begin{{equation}}\n{body}\n\\end{{equation}}"


def _letters(cell: str) -> int:
    """A foreign letter is printed as its number."""
    return sum(1 if escaped(letter).isascii() else 6 for letter in re.sub(r"\\cdot |[{}^]", "", cell))


def _table(table: Listing) -> str:
    columns = ""
    heights = [1] * len(table.rows)
    for number, heading in enumerate(table.header):
        widest = _WIDEST_CELLS.get(heading, math.inf)
        lines = [math.ceil(_letters(row[number]) / widest) for row in table.rows]
        heights = list(map(max, heights, lines))
        columns += f">{{\\raggedright\\arraybackslash}}p{{{widest * LETTER_WIDTH:g}em}}" if max(lines) > 1 else "l"
    header, *rows = (" & ".join(map(_text, row)) + " \\\\" for row in (table.header, *table.rows))
    head, caption = ["\\hline", header, "\\hline"], f"\\caption{{{table.title}.}}"
    if sum(heights) > MOST_FLOATING_LINES:
        opening = [f"\\begin{{longtable}}{{{columns}}}", f"{caption} \\\\", *head, "\\endfirsthead", *head, "\\endhead"]
        return "\n".join([*opening, *rows, "\\hline", "\\end{longtable}"])
    opening = ["\\begin{table}[!htbp]", "\\centering", caption, "\\smallskip", f"\\begin{{tabular}}{{{columns}}}"]
    return "\n".join([*opening, *head, *rows, "\\hline", "\\end{tabular}", "\\end{table}"])


def _passages(passages: Sequence[Passage]) -> str:
    """Two sentences in a row are two paragraphs."""
    source = ""
    for before, passage in zip([None, *passages], passages, strict=False):
        source += "\n" * (isinstance(before, str) and isinstance(passage, str))
        source += (_text(passage) if isinstance(passage, str) else _display(passage)) + "\n"
    return source


def _preamble(body: str) -> Iterator[str]:
    yield f"% Written by pestpulse {VERSION}. To paste from it, load the packages below, except geometry."
    yield "\\documentclass{article}"
    yield "\\usepackage[a4paper,margin=25mm]{geometry}"
    yield "\\usepackage{amsmath}"
    needs = {
        "amssymb": "\\mathbb",
        "array": "\\arraybackslash",
        "longtable": "\\begin{longtable}",
        "graphicx": "\\resizebox",
    }
    yield from (f"\\usepackage{{{package}}}" for package, command in needs.items() if command in body)
    if letters := foreign_letters(body):
        yield "% pdflatex has no font for these letters, so it prints their numbers."
        yield "\\ifdefined\\DeclareUnicodeCharacter"
        for code in (f"{ord(letter):04X}" for letter in letters):
            yield f"\\DeclareUnicodeCharacter{{{code}}}{{{{\\scriptsize[U+{code}]}}\\allowbreak}}"
        yield "\\fi"


def latex_file(scenario: Scenario) -> str:
    case = case_of(scenario)
    written = write_up(case)
    parts = [f"\\section*{{{escaped(scenario.name or case.model.title)}}}", _passages(written.system)]
    parts += [_table(table) + "\n" for table in written.tables]
    if written.threshold:
        parts += ["\\subsection*{The threshold}", _passages(written.threshold)]
    if case.model.citation:
        parts += ["\\subsection*{Source}", f"{{\\raggedright {escaped(case.model.citation)}\\par}}\n"]
    body = "\n".join(parts)
    return "\n".join([*_preamble(body), "\\begin{document}\n", body, "\\end{document}\n"])
