"""Mathematics as the signs that a reader sees: without styles, sizes and braces that only group."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from ....engine.formulas.syntax import MAX_DEPTH
from . import spellings
from .source import LatexError, end_of_group

MOST_TOKENS = 150_000
DEEPEST = 2 * MAX_DEPTH + 10
TOUCHING, BLANK, SPACED = range(3)
"""What stands before a token: nothing, a blank that TeX ignores, or a space that it prints."""
RELATIONS = ("=", "!=", "<", "<=", ">", ">=", "in", "notin", "to")
NAMES = ("letter", "word")

_NEXT = re.compile(
    r"(\s*)((?:[0-9]+(?:\.[0-9]+)?|\.[0-9]+)(?:[eE][-+]?[0-9]{1,3}(?![0-9.A-Za-z]))?|\\[A-Za-z]+|\\.|\.{2,3}|[:<>!]=|\S)",
    re.DOTALL,
)
_SIZE = re.compile(r"\\(?:left|right|middle|[bB]igg?[lrm]?)")
_ROW_GAP = re.compile(r"\*?(?: ?\[\s*-?[\d.]*\s*(?:[a-z]{2}|\\[a-z]+)\s*\])?")
_OPTION = re.compile(r"\s*\[(?:[tbc]|left\s*=[^\]]{0,60})\]")
_PHRASE = re.compile(rf"\s*(?:(?P<phrase>{'|'.join(spellings.PHRASES)})\b|(?P<sign>[,;:.])|(?P<word>[^\s,;:.]+))")
_BARE_WORD = re.compile(rf"(?:{'|'.join(spellings.BARE_PHRASES)})(?=[\s~]|\\[ ,;\\]|\\q|\\end|[,.}}]|$)")
_BARE_FUNCTION = re.compile(r"(?:exp|ln|log|sin|cos|tanh|min|max)(?=\s*(?:[(\[]|\\left|\\[bB]ig|\\\{))")
_SCRIPTS = {"^": "⁰¹²³⁴⁵⁶⁷⁸⁹⁺", "_": "₀₁₂₃₄₅₆₇₈₉"}


@dataclass(frozen=True)
class MathToken:
    kind: str
    """A sign itself, or number, letter, word, function, frac, sqrt, accent, rows, set, label, unknown and so on."""
    text: str
    start: int
    gap: int = TOUCHING
    parts: tuple[tuple["MathToken", ...], ...] = ()
    """Its arguments."""

    def is_letter(self, *letters: str) -> bool:
        return self.kind == "letter" and self.text in letters


Tokens = Sequence[MathToken]


def spelled(tokens: Tokens) -> str:
    """The same for all ways to type one formula."""
    return "".join(token.text + "".join(f"{{{spelled(part)}}}" for part in token.parts) for token in tokens)


def within(tokens: Tokens) -> Iterator[Tokens]:
    """These, and each argument at any depth."""
    yield tokens
    for token in tokens:
        for part in token.parts:
            yield from within(part)


def outermost(tokens: Tokens, *kinds: str) -> list[int]:
    """The places of those that stand in no bracket."""
    depth, places = 0, []
    for place, token in enumerate(tokens):
        depth += (token.kind == "(") - (token.kind == ")")
        if depth == 0 and token.kind in kinds:
            places.append(place)
    return places


def split(tokens: Tokens, *kinds: str) -> list[Tokens]:
    cuts = outermost(tokens, *kinds)
    return [tokens[start + 1 : end] for start, end in zip([-1, *cuts], [*cuts, len(tokens)], strict=True)]


def closing_of(tokens: Tokens, opening: int) -> int:
    depth = 0
    for place in range(opening, len(tokens)):
        depth += (tokens[place].kind == "(") - (tokens[place].kind == ")")
        if depth == 0:
            return place
    raise LatexError("This bracket is never closed.", tokens[opening].start)


def unescaped(text: str) -> str:
    """The words of a name or a cell. Accents and other commands are left out."""
    text = re.sub(r"\\ensuremath\{\^\\circ\}", "°", text)
    text = re.sub(r"\\([%_&$#])|\\(?:text[a-z]+|ensuremath|raggedright|allowbreak)\b|\\[^A-Za-z]?|[{}$]", r"\1", text)
    return " ".join(text.split())


def _without_braces(tokens: list[MathToken]) -> list[MathToken]:
    """A curly brace that gathers equations or cases is no bracket. Nor is the dot that stands opposite it."""
    opened: list[int] = []
    dropped = {place for place, token in enumerate(tokens) if token.kind in ("(", ")") and token.text == "."}
    last_rows = last_equals = -1
    for place, token in enumerate(tokens):
        last_rows = place if token.kind == "rows" else last_rows
        last_equals = place if token.kind == "=" else last_equals
        if token.kind == "(" and token.text in ("{", "."):
            opened.append(place)
        elif token.kind == ")" and token.text in ("{", "."):
            first = opened.pop() if opened else -1
            is_lopsided = first < 0 or "." in (tokens[first].text, token.text)
            if last_equals > first or (last_rows > first and (is_lopsided or place == first + 2)):
                dropped |= {first, place}
    dropped |= {place for place in opened if last_rows > place}
    return [token for place, token in enumerate(tokens) if place not in dropped]


class _Lexer:
    def __init__(self, text: str, start: int, end: int, *, lines_are_rows: bool) -> None:
        self.text = text
        self.position = start
        self.end = end
        self.lines_are_rows = lines_are_rows
        self.depth = 0
        self.count = 0

    def _peek(self) -> re.Match[str] | None:
        return _NEXT.match(self.text, self.position, self.end)

    def _skip(self, pattern: re.Pattern[str]) -> str:
        found = pattern.match(self.text, self.position, self.end)
        self.position = found.end() if found else self.position
        return found[0] if found else ""

    def _raw_argument(self, start: int) -> tuple[int, int]:
        """Where it begins and ends, without its braces."""
        self._skip(re.compile(r"\*"))
        found = self._peek()
        if found is None:
            raise LatexError("Its argument is missing.", start)
        if found[2] != "{":
            self.position = found.end()
            return found.span(2)
        self.position = end_of_group(self.text, found.start(2))
        return found.end(), self.position - 1

    def _text_of_argument(self, start: int) -> str:
        return self.text[slice(*self._raw_argument(start))]

    def _argument(self, start: int, *, is_script: bool = False) -> tuple[MathToken, ...]:
        while (found := self._peek()) and found[2] in spellings.UNSEEN:
            self.position = found.end()
        if found is None or found[2] in ("}", "&", "\\\\"):
            raise LatexError("Its argument is missing.", start)
        word, begins = found[2], found.start(2)
        if word[0].isdigit() and len(word) > 1:
            if is_script and word[1] not in "eE":
                raise LatexError(f"LaTeX takes only the {word[0]} of {word[:9]} here: put braces round it.", start)
            self.position = begins + 1
            return (MathToken("number", word[0], begins),)
        self.position = found.end()
        if word.isascii() and word.isalpha():
            return (MathToken("letter", word, begins),)
        return tuple(self._nested(word, begins))

    def _nested(self, word: str, start: int) -> list[MathToken]:
        self.depth += 1
        self.count += 1
        if self.depth > DEEPEST:
            raise LatexError("This is nested too deeply: simplify it.", start)
        if self.count > MOST_TOKENS:
            raise LatexError("The system is too long to read: keep one system only.", start)
        tokens = self._tokens_of(word, start)
        self.depth -= 1
        return tokens

    def sequence(self, closing: str = "", opened: int = 0) -> list[MathToken]:
        tokens: list[MathToken] = []
        gap, spaces = TOUCHING, 0
        while (found := self._peek()) and found[2] != closing:
            word, start = found[2], found.start(2)
            self.position = found.end()
            if self.lines_are_rows and not closing and "\n" in found[1]:
                tokens.append(MathToken("row", "", start))
            gap = max(gap, BLANK if found[1] else TOUCHING)
            if word in spellings.SPACES:
                gap, spaces = SPACED, spaces + (word != "\\,")
                continue
            if more := self._nested(word, start):
                is_set_apart = spaces > 1
                is_argument = word == "{" and tokens and tokens[-1].kind == "function" and more[0].kind != "("
                more = [MathToken("(", "(", start), *more, MathToken(")", "(", start)] if is_argument else more
                if tokens and tokens[-1].kind == "not" and more[0].kind in ("=", "in"):
                    negated = "!=" if more[0].kind == "=" else "notin"
                    more[0] = MathToken(negated, negated, tokens.pop().start)
                tokens += [MathToken("break", "", start)] * is_set_apart
                tokens += [replace(more[0], gap=max(gap, more[0].gap)), *more[1:]]
                gap, spaces = TOUCHING, 0
        if closing and found is None:
            raise LatexError("This is never closed.", opened)
        self.position = found.end() if found else self.end
        return tokens

    def _group(self, start: int) -> list[MathToken]:
        tokens = self.sequence("}", start)
        if places := [place for place, token in enumerate(tokens) if token.kind == "over"]:
            return [
                MathToken("frac", "frac", start, parts=(tuple(tokens[: places[0]]), tuple(tokens[places[0] + 1 :])))
            ]
        if len(tokens) == 1 and self.text[start : self.position] == "{e}":
            return [replace(tokens[0], kind="word")]
        return tokens

    def _rows(self, start: int) -> list[MathToken]:
        name = self._text_of_argument(start)
        self._skip(_OPTION)
        if name.rstrip("*") in spellings.WITH_COLUMNS and "=" in (columns := self._text_of_argument(start)):
            raise LatexError(f"Write {columns[:20]} inside the system, and its cases with \\begin{{cases}}.", start)
        tokens = _without_braces(self.sequence("\\end", start))
        if self._text_of_argument(start) != name:
            raise LatexError(f"This is never closed: add \\end{{{name[:20]}}}.", start)
        return [MathToken("rows", "rows", start, parts=(tuple(tokens),))]

    def _upright(self, word: str, start: int) -> list[MathToken] | None:
        """Several letters in one style are one name."""
        word = word.strip().replace("\\_", "_")
        if not re.fullmatch(r"[A-Za-z0-9_]+", word) or word.isdigit():
            return None
        if word in spellings.FUNCTIONS:
            return [MathToken("function", word, start)]
        if word in spellings.BARE_PHRASES:
            return [MathToken(spellings.PHRASES[word], word, start)]
        return [MathToken("letter" if len(word) == 1 else "word", word, start)]

    def _words(self, text: str, start: int) -> Iterator[MathToken]:
        text = re.sub(r"\\[ ,;]|~|\\q?quad", " ", text).strip()
        if text.startswith("(") and text.endswith(")"):
            yield MathToken("label", unescaped(text[1:-1]), start)
            return
        found = list(_PHRASE.finditer(text))
        if len(found) > 1 and text.endswith(",") and any(one["word"] for one in found):
            yield MathToken("label", unescaped(text[:-1]), start)
            return
        for one in found:
            if one["word"]:
                is_name = len(found) == 1 and self._upright(one["word"], start)
                yield from is_name or [MathToken("prose", one["word"], start)]
            elif kind := spellings.PHRASES[one["phrase"]] if one["phrase"] else spellings.SIGNS[one["sign"]]:
                yield MathToken(kind, one[0].strip(), start)

    def _text(self, start: int) -> list[MathToken]:
        first, end = self._raw_argument(start)
        if self.text[first:end].startswith(("(", "\\raggedright")):
            return list(self._words(self.text[first:end].removeprefix("\\raggedright"), start))
        tokens: list[MathToken] = []
        for number, part in enumerate(self.text[first:end].split("$")):
            if number % 2:
                after, limit = self.position, self.end
                self.position, self.end = first, first + len(part)
                tokens += self.sequence()
                self.position, self.end = after, limit
            else:
                tokens += self._words(part, start)
            first += len(part) + 1
        return tokens

    def _sized(self, size: str, start: int) -> list[MathToken]:
        sign = self._text_of_argument(start).strip()
        side = "(" if size == "\\left" or size.endswith("l") else ")" if size == "\\right" or size.endswith("r") else ""
        if side and sign in (".", "|", "\\vert"):
            return [MathToken(side, "." if sign == "." else "|", start)]
        if sign not in (*spellings.OPENING, *spellings.CLOSING, *spellings.SIGNS):
            return [MathToken("unknown", sign, start)]
        return self._tokens_of(sign, start)

    def _with_arguments(self, word: str, start: int) -> list[MathToken] | None:
        if word in spellings.FRACTIONS:
            return [MathToken("frac", "frac", start, parts=(self._argument(start), self._argument(start)))]
        if word in spellings.DERIVATIVES:
            d = MathToken("letter", "d", start)
            return [MathToken("frac", "frac", start, parts=((d, *self._argument(start)), (d, *self._argument(start))))]
        if word in spellings.ACCENTS:
            return [MathToken("accent", spellings.ACCENTS[word], start, parts=(self._argument(start),))]
        if word in ("^", "_"):
            script = self._argument(start, is_script=True)
            return (
                [MathToken("'", "'", start)]
                if spelled(script) == "'"
                else [MathToken(word, word, start, parts=(script,))]
            )
        if word == "\\sqrt":
            degree = [tuple(self.sequence("]", start))] if self._skip(re.compile(r"\s*\[")) else []
            return [MathToken("sqrt", "sqrt", start, parts=(self._argument(start), *degree))]
        if word in spellings.UPRIGHT:
            before = self.position
            if named := self._upright(self._text_of_argument(start), start):
                return named
            self.position = before
            return list(self._argument(start))
        if word == "\\rm":
            return self._upright(self._skip(re.compile(r"[A-Za-z ]*(?=\})")), start) or []
        if word in ("\\mathbb", "\\Bbb"):
            return [MathToken("set", self._text_of_argument(start).strip(), start)]
        if word in ("\\hspace", "\\parbox"):
            self._raw_argument(start)
            return self._text(start) if word == "\\parbox" else [MathToken("break", "", start)]
        if word in spellings.WITH_UNSEEN_ARGUMENTS:
            for _ in range(spellings.WITH_UNSEEN_ARGUMENTS[word]):
                self._raw_argument(start)
            return []
        return self._text(start) if word in spellings.TEXTS else None

    def _latin(self, letter: str, start: int) -> MathToken:
        follows_a_letter = self.text[start - 1 : start].isalpha()
        phrase = None if follows_a_letter else _BARE_WORD.match(self.text, start, self.end)
        if bare := phrase or _BARE_FUNCTION.match(self.text, start, self.end):
            self.position = bare.end()
            return MathToken(spellings.PHRASES.get(bare[0], "function"), bare[0], start)
        return MathToken("letter", letter, start)

    def _tokens_of(self, word: str, start: int) -> list[MathToken]:
        if word.isascii() and word.isalpha():
            return [self._latin(word, start)]
        if word.isascii() and word.lstrip(".")[:1].isdigit():
            return [MathToken("number", word, start)]
        if word in spellings.SIGNS:
            kind = spellings.SIGNS[word]
            if word == "\\\\":
                self._skip(_ROW_GAP)
            return [MathToken(kind, ":" if word in (":", "\\colon") else "&" if word == "&" else kind, start)]
        for kind, brackets in (("(", spellings.OPENING), (")", spellings.CLOSING), ("letter", spellings.LETTERS)):
            if word in brackets:
                return [MathToken(kind, brackets[word], start)]
        for sign, scripts in _SCRIPTS.items():
            if word in scripts:
                typed = word + self._skip(re.compile(f"[{scripts}]*"))
                text = "".join("0123456789+"[scripts.index(one)] for one in typed)
                return [
                    MathToken(
                        sign, sign, start, parts=((MathToken("number" if text.isdigit() else text, text, start),),)
                    )
                ]
        if word in spellings.UNSEEN:
            return []
        if word in ("}", "\\end"):
            raise LatexError("This closes nothing.", start)
        if word in ("{", "\\begin"):
            return self._group(start) if word == "{" else self._rows(start)
        if word[1:] in spellings.FUNCTIONS:
            return [MathToken("function", word[1:], start)]
        if _SIZE.fullmatch(word):
            return self._sized(word, start)
        found = self._with_arguments(word, start)
        return [MathToken("unknown", word, start)] if found is None else found


def tokens_between(text: str, start: int, end: int, *, lines_are_rows: bool = False) -> list[MathToken]:
    return _without_braces(_Lexer(text, start, end, lines_are_rows=lines_are_rows).sequence())
