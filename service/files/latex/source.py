"""A source without its comments and macros, and where in it the mathematics stands."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

from ....engine.errors import InputError, quoted

LONGEST_SOURCE = 1_000_000
MOST_EXPANSIONS, MOST_PASSAGES = 20_000, 3000
SHOWN = 28
"""Characters of the source in a message."""
DISPLAY, INLINE, TABLE, HEADING = "display", "inline", "table", "heading"
TOO_MUCH = "That is too much mathematics: keep only the system and its values."

_COMMENT = re.compile(r"\\[\\%]|%[^\n]*|^```\w*$", re.MULTILINE)
_SWITCHED_OFF = re.compile(r"\\iffalse\b|\\begin\{comment\}|\\fi\b|\\end\{comment\}")
_COMMAND = re.compile(r"\\(?:[A-Za-z]+|.)", re.DOTALL)
_DEFINITION = re.compile(
    r"\\(?:(?:re)?newcommand|providecommand|(?P<operator>DeclareMathOperator))\*?[\s{]{0,9}(?P<name>\\[A-Za-z]+)"
    r"[\s}]{0,9}(?:\[(?P<count>\d)\]\s{0,9})?(?=\{)|\\def\s*(?P<plain>\\[A-Za-z]+)(?P<marks>(?:#\d){0,9})\s*(?=\{)"
)
_BRACE = re.compile(r"\\.|[{}]", re.DOTALL)
_ARGUMENT = re.compile(r"\s*(\\[A-Za-z]+|\S)")
_DISPLAYS = "equation|align|alignat|flalign|eqnarray|gather|multline|displaymath|dmath|numcases|subnumcases|empheq"
_OPENING = re.compile(
    rf"\\begin\s*\{{(?P<name>(?:{_DISPLAYS}|IEEEeqnarray|tabular|longtable)\*?)\}}"
    r"|(?P<heading>\\(?:sub)*section\b\*?)|\\[\\$]|\$\$?|\\[\[(]"
)
_MATHEMATICS = re.compile(r"\\(?:[dt]?frac|dot|Delta|left|begin\{(?:cases|aligned|array))\b")
_CLOSING = {"$$": "$$", "$": "$", "\\[": "\\]", "\\(": "\\)"}


class LatexError(InputError):
    """A fault at a character of the source, whose line the reader will name."""

    def __init__(self, problem: str, start: int) -> None:
        super().__init__(problem)
        self.start = start


@dataclass(frozen=True)
class Passage:
    kind: str
    start: int
    end: int


@dataclass(frozen=True)
class _Macro:
    arguments: int
    body: str


def end_of_group(text: str, opening: int) -> int:
    """Just after the brace that closes this one."""
    depth = 0
    for brace in _BRACE.finditer(text, opening):
        depth += (brace[0] == "{") - (brace[0] == "}")
        if depth == 0:
            return brace.end()
    raise LatexError("This { is never closed.", opening)


def _line_ends(text: str) -> str:
    return "\n" * text.count("\n")


def _without_comments(text: str) -> str:
    text = _COMMENT.sub(lambda found: found[0] if found[0][0] == "\\" else "", text)
    kept, position, is_off = [], 0, False
    for mark in _SWITCHED_OFF.finditer(text):
        if is_off != mark[0].startswith(("\\iffalse", "\\begin")):
            kept.append(_line_ends(text[position : mark.end()]) if is_off else text[position : mark.start()])
            position, is_off = mark.end() if is_off else mark.start(), not is_off
    return "".join(kept) + text[position:]


def _without_definitions(text: str, macros: dict[str, _Macro]) -> str:
    kept, position = [], 0
    while found := _DEFINITION.search(text, position):
        end = end_of_group(text, found.end())
        body = " ".join(text[found.end() + 1 : end - 1].split())
        count = int(found["count"] or len(found["marks"] or "") // 2)
        macros[found["name"] or found["plain"]] = _Macro(count, f"\\mathrm{{{body}}}" if found["operator"] else body)
        kept += [text[position : found.start()], _line_ends(text[found.start() : end])]
        position = end
    return "".join(kept) + text[position:]


class _Expansion:
    """Lines keep their numbers."""

    DEEPEST = 12

    def __init__(self, macros: dict[str, _Macro]) -> None:
        self.macros = macros
        self.count = 0
        self.length = 0

    def _call(self, text: str, command: re.Match[str], depth: int) -> tuple[str, int]:
        macro, end = self.macros[command[0]], command.end()
        given = []
        while len(given) < macro.arguments and (argument := _ARGUMENT.match(text, end)):
            end = end_of_group(text, argument.start(1)) if argument[1] == "{" else argument.end()
            given.append(text[argument.end() : end - 1] if argument[1] == "{" else argument[1])
        self.count += 1
        self.length += len(macro.body) + macro.body.count("#") * (end - command.end())
        if depth > self.DEEPEST or self.count > MOST_EXPANSIONS or self.length > LONGEST_SOURCE:
            raise InputError(f"The macro {command[0][:SHOWN]} expands too far: write the system without it.")
        arguments = {f"#{number}": " ".join(one.split()) + " " for number, one in enumerate(given, start=1)}
        body = re.sub(r"#\d", lambda mark: arguments.get(mark[0], mark[0]), macro.body)
        return f" {self.of(body, depth + 1)} {_line_ends(text[command.start() : end])}", end

    def of(self, text: str, depth: int = 0) -> str:
        parts, position = [], 0
        while command := _COMMAND.search(text, position):
            is_macro = command[0] in self.macros
            written, end = self._call(text, command, depth) if is_macro else (command[0], command.end())
            parts += [text[position : command.start()], written]
            position = end
        return "".join(parts) + text[position:]


def _placed(error: LatexError, text: str) -> InputError:
    line = text.count("\n", 0, error.start) + 1
    there = text[error.start : error.start + 4 * SHOWN].partition("\n")[0]
    return InputError(f"Line {line}, at {quoted(there, SHOWN)}: {error}", f"line.{line}")


class LatexSource:
    def __init__(self, typed: str) -> None:
        if len(typed) > LONGEST_SOURCE:
            raise InputError(f"The LaTeX has {len(typed):,} characters; the limit is {LONGEST_SOURCE:,}.")
        text = _without_comments(re.sub(r"\r\n?", "\n", typed)).partition("\\end{document}")[0]
        macros: dict[str, _Macro] = {}
        try:
            text = _without_definitions(text, macros)
            text = _Expansion(macros).of(text) if macros else text
        except LatexError as error:
            raise _placed(error, text) from None
        preamble, begins, body = text.partition("\\begin{document}")
        self.text = _line_ends(preamble) + body if begins else text

    def placed(self, error: LatexError) -> InputError:
        return _placed(error, self.text)

    def line_of(self, start: int) -> int:
        return self.text.count("\n", 0, start) + 1

    def _delimited(self) -> Iterator[Passage]:
        position = 0
        while opening := _OPENING.search(self.text, position):
            position = opening.end()
            name = opening["name"]
            closing = f"\\end{{{name}}}" if name else _CLOSING.get(opening[0])
            if opening["heading"]:
                yield Passage(HEADING, opening.start(), position)
            if closing is None:
                continue
            end = self.text.find(closing, position)
            if end < 0:
                raise LatexError(f"This is never closed: add {closing}.", opening.start())
            position = end + len(closing)
            if name:
                yield Passage(TABLE if name.startswith(("tab", "long")) else DISPLAY, opening.start(), position)
            else:
                yield Passage(INLINE if closing in ("$", "\\)") else DISPLAY, opening.end(), end)

    @cached_property
    def passages(self) -> list[Passage]:
        """What was copied from within a display has no delimiters, though the text in it may have some."""
        found = list(islice(self._delimited(), MOST_PASSAGES + 1))
        if len(found) > MOST_PASSAGES:
            raise InputError(TOO_MUCH)
        gaps = list(zip([0, *(one.end for one in found)], [*(one.start for one in found), len(self.text)], strict=True))
        is_bare = any("=" in self.text[start:end] for start, end in gaps)
        if is_bare and all(one.kind == INLINE for one in found):
            return [Passage(DISPLAY, 0, len(self.text))]
        for stray in filter(None, (_MATHEMATICS.search(self.text, *gap) for gap in gaps)):
            raise LatexError("This stands outside any display: put \\[ and \\] round it.", stray.start())
        return found
