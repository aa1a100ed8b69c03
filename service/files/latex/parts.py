"""Which of a source's mathematics is its system."""

from dataclasses import dataclass, field

from ....engine.errors import InputError
from ....engine.systems.equations.ecology import MAX_VARIABLES
from .layout import Clause, SystemLayout, layout_of
from .source import DISPLAY, HEADING, TABLE, TOO_MUCH, LatexError, LatexSource, Passage
from .tokens import tokens_between

MOST_MATHEMATICS = 200_000
"""Characters."""
MOST_STATEMENTS, MOST_CLAUSES = 4 * MAX_VARIABLES, 1000
_Section = dict[Passage, SystemLayout | LatexError]


@dataclass
class Parts:
    system: SystemLayout = field(default_factory=SystemLayout)
    near: list[Clause] = field(default_factory=list)
    """In the text of the system's section."""
    far: list[Clause] = field(default_factory=list)
    """In other sections."""
    has_other_displays: bool = False
    in_the_text: list[int] = field(default_factory=list)
    """Where equations of change stand in the text beside a display."""


def layout_in(source: LatexSource, passage: Passage) -> SystemLayout:
    is_bare = (passage.start, passage.end) == (0, len(source.text))
    has_rows = "\\\\" in source.text[passage.start : passage.end]
    return layout_of(tokens_between(source.text, passage.start, passage.end, lines_are_rows=is_bare and not has_rows))


def mathematics_in(source: LatexSource) -> list[Passage]:
    passages = [one for one in source.passages if one.kind != TABLE]
    if sum(one.end - one.start for one in passages) > MOST_MATHEMATICS:
        raise InputError(TOO_MUCH)
    return passages


def _sections(source: LatexSource) -> list[_Section]:
    sections: list[_Section] = [{}]
    for passage in mathematics_in(source):
        if passage.kind == HEADING:
            sections.append({})
            continue
        try:
            sections[-1][passage] = layout_in(source, passage)
        except LatexError as error:
            sections[-1][passage] = error
    return sections


def _moves(found: SystemLayout | LatexError) -> bool:
    return isinstance(found, SystemLayout) and bool(found.statements)


def parts_of(source: LatexSource) -> Parts:
    """Every display of the system's section must be read. Without any display, the system stands in the text."""
    sections = _sections(source)
    has_displays = any(passage.kind == DISPLAY for passage in source.passages)
    holds = [any(_moves(found) for one, found in part.items() if one.kind == DISPLAY) for part in sections]
    parts = Parts()
    for section, holds_the_system in zip(sections, holds, strict=True):
        is_near = holds_the_system or not any(holds)
        for passage, found in section.items():
            is_part = is_near and (passage.kind == DISPLAY or not has_displays)
            parts.has_other_displays |= passage.kind == DISPLAY and not is_near
            if isinstance(found, LatexError):
                if is_part:
                    raise found
            elif is_part and (has_displays or found.statements):
                parts.system.statements += found.statements
                parts.system.clauses += found.clauses
            elif not found.statements:
                (parts.near if is_near else parts.far).extend(found.clauses)
            elif is_near:
                parts.in_the_text.append(passage.start)
            if len(parts.system.statements) > MOST_STATEMENTS or len(parts.system.clauses) > MOST_CLAUSES:
                raise LatexError("That is too many equations: keep one system only.", passage.start)
    return parts
