"""A report's texts as a page shows them: symbols and numbers typeset, and each option called by its control."""

from functools import partial

from ...service.catalogue import Flag, with_parts
from ...service.figures.notation import Typeset, for_page
from ...service.figures.screen import to_plotly
from ...service.report import Card, Cell, Report, Table
from ...service.views.index import VIEWS
from .messages import ShownCard, ShownCell, ShownReport, ShownTable


def _control(view: str, part: str) -> str:
    if not isinstance(part, Flag):
        return part
    options = VIEWS[view].options if view in VIEWS else ()
    option = next((one for one in options if one.name == part.option), None)
    if option is None:
        return f"“{part.option.replace('_', ' ').capitalize()}”"
    name = option.control or f"“{option.label}”"
    choice = None if callable(option.choices) else option.choices_for(None).get(part.value)
    return f"{name} set to {choice}" if choice else name


def in_words(text: str, view: str = "") -> str:
    """For a message, which is not typeset."""
    return str(with_parts(text, partial(_control, view)))


def _card(card: Card) -> ShownCard:
    return ShownCard(
        reading=for_page(card.symbol + (" = " if card.relation else " is ") + card.value),
        relation=card.relation,
        limit=for_page(card.limit),
        side=for_page(card.side),
        meaning=for_page(card.meaning),
    )


def _cell(entry: str | Cell) -> ShownCell:
    cell = entry if isinstance(entry, Cell) else Cell(entry)
    return ShownCell(text=for_page(cell.text), mark=cell.mark, link=cell.link, latex=cell.latex)


def _table(table: Table) -> ShownTable:
    return ShownTable(title=table.title, header=list(table.header), rows=[[*map(_cell, row)] for row in table.rows])


def shown_report(report: Report, view: str, is_fleeting: bool = False) -> ShownReport:
    def typeset(text: str) -> Typeset:
        return for_page(with_parts(text, partial(_control, view)))

    return ShownReport(
        headline=typeset(report.headline),
        notes=list(map(typeset, report.notes)),
        evidence=list(map(typeset, report.evidence)),
        cards=list(map(_card, report.cards)),
        tables=list(map(_table, report.tables)),
        figures=[to_plotly(figure, is_fleeting) for figure in report.usual_figures],
        suggests=report.suggests,
        scenario=report.data["scenario"] if report.opens_scenario else None,
        provisional=report.provisional,
        warm_start=list(report.warm_start),
        draws=report.draws,
        preview=report.preview,
        slider_marks={name: list(values) for name, values in report.slider_marks.items()},
    )
