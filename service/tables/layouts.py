"""Tables that are laid out for the eye: in titled blocks, under two rows of headings, or with labels given once."""

from collections.abc import Sequence
from itertools import accumulate

from .workbooks import Row


def filled_on(cells: Sequence[str]) -> tuple[str, ...]:
    """Each empty cell takes the one before it."""
    return tuple(accumulate(cells, lambda before, cell: cell or before))


def with_upper_headings(names: list[str], above: Sequence[Row]) -> list[str]:
    """Names that repeat are told apart by the row over them, such as Control and Sprayed."""
    rows = [row for _, row in above]
    named = list(filter(None, names))
    if len(set(named)) == len(named) or names not in rows[1:]:
        return names
    upper = rows[rows.index(names, 1) - 1]
    if len(set(filter(None, upper))) < 2:
        return names
    spread = filled_on(upper + [""] * len(names))
    return [
        f"{over} {name}".strip() if names.count(name) > 1 else name for over, name in zip(spread, names, strict=False)
    ]


def block_titles(filled: Sequence[Row], names: list[str]) -> dict[int, str]:
    """By line, if the header comes several times and under different titles. The titles' own lines are left out."""
    titles: dict[int, str] = {}
    title = ""
    for (line, row), (_, following) in zip(filled, [*filled[1:], (0, [])], strict=True):
        if following == names and sum(map(bool, row)) == 1:
            title = max(row)
        else:
            titles[line] = title
    return titles if len(set(titles.values()) - {""}) > 1 else {}
