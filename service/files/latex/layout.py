"""Rows, columns and braces, read as equations and what stands beside each."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from ....engine.formulas.syntax import MAX_LENGTH
from .left_sides import FLOWS, JUMPS, PAST, Movement, is_symbol, left_of, spells_out, symbol_and_argument
from .source import LatexError
from .tokens import RELATIONS, MathToken, Tokens, outermost, spelled, split

LONGEST_CLAUSE = 8 * MAX_LENGTH
"""In tokens. That leaves room for a rule's list of times."""
LIMITS = ("after", "wait", "times", "until", "cost")
ENDS = ("ring", "closed", "open")
_ALONE = ("otherwise", "natural", *ENDS)
_LEADS = ("if", "for", "where", "upon", "kind", *LIMITS, *_ALONE)
_JOINING = ("+", "-", "*", "/", "or", *RELATIONS)
_EQUATION_NUMBER = re.compile(r"\((?:[A-Z]\.?)?[\d.]+[a-z]?\(")


@dataclass(eq=False)
class Clause:
    """One relation, or the words of one limit."""

    tokens: list[MathToken]
    start: int
    row: int
    """Where its row starts."""
    lead: str = ""
    """The word before it, such as if."""

    @property
    def relations(self) -> list[str]:
        return [self.tokens[place].kind for place in outermost(self.tokens, *RELATIONS)]

    @property
    def compares(self) -> bool:
        return any(token.kind in RELATIONS for token in self.tokens)

    @property
    def sides(self) -> list[Tokens]:
        return split(self.tokens, *RELATIONS)

    @property
    def excludes(self) -> bool:
        """As t ≠ nT does."""
        return self.lead == "otherwise" or self.relations[:1] in (["!="], ["notin"])


@dataclass(eq=False)
class Statement:
    """An equation that moves a variable."""

    left: Movement
    right: Tokens
    start: int
    beside: list[Clause] = field(default_factory=list)
    row: int = 0
    """Of the brace or the row that has what stands beside it."""
    height: int = 1
    """Of that brace, in rows."""


@dataclass
class SystemLayout:
    statements: list[Statement] = field(default_factory=list)
    clauses: list[Clause] = field(default_factory=list)
    """All others, also those that stand beside a statement."""

    @property
    def tokens(self) -> list[MathToken]:
        moving = [token for one in self.statements for token in (*one.left.subject, *one.right)]
        return moving + [token for clause in self.clauses for token in clause.tokens]


def is_piecewise(token: MathToken) -> bool:
    """Its rows are values with their conditions, and not equations."""
    rows = [row for row in split(token.parts[0], "row") if row]
    cells = [cell for cell in split(rows[0], "break", ",", "if", "for") if cell] if rows else []
    if len(cells) < 2 or outermost(cells[0], *RELATIONS) or cells[1][0].kind in RELATIONS:
        return False
    return all(one.kind != "rows" or is_piecewise(one) for one in cells[0])


def _check_brackets(tokens: Tokens) -> None:
    opened = []
    for token in tokens:
        if token.kind == "(":
            opened.append(token)
        elif token.kind == ")" and not opened:
            raise LatexError("This bracket closes nothing.", token.start)
        elif token.kind == ")":
            opened.pop()
    if opened:
        raise LatexError("This bracket is never closed.", opened[-1].start)


@dataclass
class _Piece:
    tokens: list[MathToken]
    after: list[MathToken]
    """The separators before it."""

    def follows(self, kind: str) -> bool:
        return any(token.kind == kind for token in self.after)


def _with_asides_apart(tokens: Tokens) -> list[MathToken]:
    """The brackets of (n = 1, 2, ...) only set it apart."""
    apart = list(tokens)
    for closing in outermost(tokens, ")"):
        opening, depth = closing, 1
        while depth:
            opening -= 1
            depth += (tokens[opening].kind == ")") - (tokens[opening].kind == "(")
        if tokens[opening].text == "(" and outermost(tokens[opening + 1 : closing], "=", "!=", "notin"):
            apart[opening], apart[closing] = (MathToken(",", ",", tokens[place].start) for place in (opening, closing))
    return apart


def _pieces(tokens: Tokens) -> Iterator[_Piece]:
    """Cut wherever a clause could end. Rows of equations and labels are pieces of their own."""
    _check_brackets(tokens)
    piece, depth, has_equals = _Piece([], []), 0, False
    for token in _with_asides_apart(tokens):
        depth += (token.kind == "(") - (token.kind == ")")
        has_equals = has_equals or token.kind in ("+", "-", "cost", *RELATIONS)
        if depth or token.kind == ")":
            piece.tokens += [token] * (token.kind not in ("row", "break"))
        elif token.kind in ("row", "break", ",", ";", ".", "and", *_LEADS):
            if piece.tokens:
                yield piece
                piece = _Piece([], [])
            piece.after.append(token)
            if token.kind in _ALONE:
                yield piece
                piece = _Piece([], [])
        elif token.kind == "label" or (token.kind == "rows" and not (has_equals and is_piecewise(token))):
            yield from [piece] * bool(piece.tokens)
            yield _Piece([token], [] if piece.tokens else piece.after)
            piece = _Piece([], [])
        else:
            piece.tokens.append(token)
    if piece.tokens:
        yield piece


def _is_rows(tokens: Tokens) -> bool:
    return len(tokens) == 1 and tokens[0].kind == "rows"


def _continued(piece: _Piece, clauses: list[Clause]) -> Clause | None:
    """The clause that this piece goes on with, if any."""
    last = clauses[-1] if clauses else None
    if not (last and last.tokens and piece.tokens) or last.lead == "label" or _is_rows(last.tokens):
        return None
    if any(token.kind in _LEADS for token in piece.after) or piece.tokens[0].kind == "label":
        return None
    if last.tokens[-1].kind in _JOINING:
        return last
    if piece.tokens[0].kind in _JOINING and (piece.follows("row") or not piece.follows(",")):
        first = next(one for one in clauses if one.row == last.row) if piece.follows("row") else last
        return first if left_of(first.tokens) else last
    has_relation = any(token.kind in RELATIONS for token in piece.tokens)
    both = (*last.tokens, *piece.tokens)
    if piece.follows("and") and (outermost(both, "or") or not outermost(both, "=", "!=")):
        last.tokens.append(MathToken("and", "and", piece.tokens[0].start))
        return last
    is_left_side = piece.follows("row") and last.relations != ["="]
    if piece.follows(",") and not has_relation and not is_left_side and not _is_rows(piece.tokens):
        last.tokens.append(MathToken(",", ",", piece.tokens[0].start))
        return last
    return None


def _joined_at_relations(pieces: Iterator[_Piece]) -> list[_Piece]:
    """The column mark of x &= ... parts nothing."""
    joined: list[_Piece] = []
    for piece in pieces:
        is_in_the_row = all(token.kind == "break" for token in piece.after)
        if joined and is_in_the_row and piece.tokens and piece.tokens[0].kind in RELATIONS:
            joined[-1].tokens += piece.tokens
        elif not (piece.after and _EQUATION_NUMBER.fullmatch(spelled(piece.tokens))) or (
            joined and joined[-1].tokens and joined[-1].tokens[-1].kind in _JOINING
        ):
            joined.append(piece)
    return joined


def _clauses(tokens: Tokens) -> list[Clause]:
    clauses: list[Clause] = []
    row = None
    for piece in _joined_at_relations(_pieces(tokens)):
        start = (piece.tokens or piece.after[::-1])[0].start
        if clause := _continued(piece, clauses):
            clause.tokens += piece.tokens
            row = clause.row
        else:
            row = start if row is None or piece.follows("row") else row
            leads = [token.kind for token in piece.after if token.kind in _LEADS]
            is_label = piece.tokens and piece.tokens[0].kind == "label"
            goes_on = piece.follows("and") and clauses and clauses[-1].lead == "if"
            lead = "label" if is_label else leads[-1] if leads else "if" if goes_on else ""
            clause = Clause(piece.tokens, start, row, lead)
            clauses.append(clause)
        if len(clause.tokens) > LONGEST_CLAUSE:
            raise LatexError(f"This is too long: a formula has up to {MAX_LENGTH} characters.", clause.start)
    return clauses


def _past(row: list[Clause]) -> list[Statement]:
    """x(t) = 0 for t < 0, with any letter for the time."""
    if len(row) < 2 or not (found := re.search(r"^(\w+)in.*,0[\[(]$|(?:^|<=?)(\w+)<=?0$", spelled(row[-1].tokens))):
        return []
    statements = []
    for clause in row[:-1]:
        symbol, time = symbol_and_argument(clause.sides[0])
        if clause.relations[:1] != ["="] or not is_symbol(symbol) or spelled(time or ()) != (found[1] or found[2]):
            return []
        statements.append(Statement(Movement(PAST, symbol, time or ()), clause.sides[1], clause.start))
    return statements


def _put_beside(statements: list[Statement], clauses: list[Clause], row: int, height: int) -> None:
    """Where one brace has both the flow and a pulse, each takes the conditions that can be its own."""
    kinds = {statement.left.kind for statement in statements}
    is_mixed = kinds.intersection(FLOWS) and kinds.intersection(JUMPS)
    has_rows = len({clause.row for clause in clauses}) > 1
    for clause in clauses:
        is_first_row = has_rows and clause.row == clauses[0].row and "=" not in clause.relations
        takers = (FLOWS if clause.excludes or is_first_row else JUMPS) if is_mixed else kinds
        for statement in statements:
            if statement.left.kind in takers:
                if not statement.beside:
                    statement.row, statement.height = row, height
                statement.beside.append(clause)


def _rows(clauses: list[Clause]) -> dict[int, list[Clause]]:
    """An equation after another's condition begins a row of its own."""
    rows: dict[int, list[Clause]] = {}
    moved: dict[int, int] = {}
    for clause in clauses:
        row = rows.get(moved.get(clause.row, clause.row))
        if row and left_of(clause.tokens) and left_of(row[0].tokens) and not left_of(row[-1].tokens):
            moved[clause.row] = clause.start
        clause.row = moved.get(clause.row, clause.row)
        rows.setdefault(clause.row, []).append(clause)
    return rows


def layout_of(tokens: Tokens) -> SystemLayout:
    rows = _rows(_clauses(tokens))
    whole = SystemLayout()
    last: list[Statement] = []
    for start, row in rows.items():
        if past := _past(row):
            whole.statements += past
            continue
        statements, others, height = [], [], 1
        for clause in row:
            if _is_rows(clause.tokens):
                inner = layout_of(clause.tokens[0].parts[0])
                statements += inner.statements
                whole.clauses += inner.clauses
                others += [] if inner.statements else inner.clauses
                height = len(split(clause.tokens[0].parts[0], "row")) if inner.statements else height
            elif left := left_of(clause.tokens):
                is_spelled_out = spells_out(left, clause.sides[1])
                skipped = sum(len(side) + 1 for side in clause.sides[: 1 + is_spelled_out])
                if not is_spelled_out or clause.sides[2:]:
                    statements.append(Statement(left, clause.tokens[skipped:], clause.start))
            else:
                others.append(clause)
                whole.clauses.append(clause)
        whole.statements += statements
        last = statements or last
        _put_beside(last, others, start, height)
    return whole
