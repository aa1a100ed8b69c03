"""The names of a system, and how a symbol becomes one: d_{1} is d1, p_N is pN, and \\bar y is y_bar."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field

from ....engine.errors import InputError
from ....engine.formulas.syntax import GREEK, MAX_NAME, PI, TIME, checked_name
from .source import LatexError
from .tokens import BLANK, NAMES, TOUCHING, MathToken, Tokens, spelled, split, within

ABBREVIATIONS = ("ET", "EIL")
"""The economic threshold and the economic injury level."""
_MARKS = {"^{*}": "star", "^{**}": "star2", "^{max}": "max", "^{min}": "min"}


@dataclass(frozen=True)
class TypedName:
    name: str
    end: int
    """The place of the token after it."""
    index: Tokens = ()
    """The subscript of a family's member."""
    power: MathToken | None = None
    """One that was typed before the subscript."""


@dataclass(frozen=True)
class Definition:
    arguments: tuple[str, ...]
    right: Tokens
    start: int


@dataclass
class Vocabulary:
    variables: dict[str, None] = field(default_factory=dict)
    definitions: dict[str, Definition] = field(default_factory=dict)
    valued: set[str] = field(default_factory=set)
    words: set[str] = field(default_factory=set)
    """Letters in a row that are one name."""
    indices: set[str] = field(default_factory=set)
    sizes: dict[str, int] = field(default_factory=dict)
    """Of each index."""
    families: set[str] = field(default_factory=set)
    counts: dict[str, str] = field(default_factory=dict)
    """The n of i = 1, ..., n, with its value."""
    generations: set[str] = field(default_factory=set)
    """The n of x_{n+1}."""
    notes: dict[str, str] = field(default_factory=dict)

    def note(self, topic: str, sentence: str) -> None:
        """The first on each topic stands for all."""
        self.notes.setdefault(topic, sentence)

    def copy(self) -> "Vocabulary":
        return Vocabulary(**{name: entries.copy() for name, entries in vars(self).items()})

    def moves(self, name: str) -> bool:
        return name in self.variables or name in self.definitions

    def _stem(self, tokens: Tokens, place: int, *, is_whole: bool) -> tuple[str, int]:
        run = letters_in_a_row(tokens, place)
        words = [word for word in (run,) if is_whole] + [word for word in self.words if run.startswith(word)]
        blanked = letters_in_a_row(tokens, place, BLANK)  # as programs that read printed formulas write them
        words += [word for word in ABBREVIATIONS if word in self.words and blanked.startswith(word)]
        word = max(words, key=len, default="")
        if len(word) < 2:
            return tokens[place].text, place + 1
        if not is_whole:
            self.note(f"word {word}", f"{word} is one name, and not {'*'.join(word)}.")
        return word, place + len(word)

    def is_index(self, subscript: Tokens, name: str) -> bool:
        if lone_names(subscript) & self.indices:
            return True
        is_counted = subscript[0].kind == "number" or subscript[0].text in self.counts
        return name in self.families and is_counted

    def _subscripted(self, stem: str, script: MathToken) -> tuple[str, Tokens]:
        parts = split(script.parts[0], ",")
        if not all(parts):
            raise LatexError("This subscript is empty.", script.start)
        if self.generations & lone_names(parts[-1]):
            if len(parts[-1]) > 1:
                raise LatexError("Only the present generation can be read: give an older one a variable.", script.start)
            parts.pop()
        if not parts:
            return stem, ()
        family = _joined(stem, parts[:-1], script)
        if self.is_index(parts[-1], family):
            return family, parts[-1]
        if len(parts[-1]) > 1 and all(token.text in (*self.indices, "j") for token in parts[-1]) and self.indices:
            raise LatexError("A family has one index.", script.start)
        return _joined(stem, parts, script), ()

    def symbol(self, tokens: Tokens, place: int = 0, *, is_whole: bool = False) -> TypedName:
        """With `is_whole`, letters in a row are one name."""
        first = tokens[place]
        marks, index, power = [], (), None
        if first.kind == "accent":
            inner = first.parts[0]
            is_plain = inner and inner[0].kind in NAMES and first.text != "dot"
            under = self.symbol(inner, is_whole=True) if is_plain else None
            if under is None or under.end < len(inner) or under.power:
                raise LatexError("This accent cannot be read: use a plain name.", first.start)
            name, index, place = under.name, under.index, place + 1
            marks.append(first.text)
        else:
            name, place = self._stem(tokens, place, is_whole=is_whole)
            following = tokens[place] if place < len(tokens) else first
            if following.kind == "number" and following.gap == TOUCHING and following.text.isdigit():
                name, place = name + following.text, place + 1
        while place < len(tokens) and (script := tokens[place]).kind in ("_", "^"):
            if script.kind == "_":
                name, index = self._subscripted(name, script)
            elif spelled([script]) in _MARKS:
                marks.append(_MARKS[spelled([script])])
            elif power is None and [token.kind for token in tokens[place + 1 : place + 2]] == ["_"]:
                power = script
            else:
                break
            place += 1
        name = "_".join([name, *marks])
        try:
            return TypedName(name if name in (TIME, PI) else checked_name(name), place, index, power)
        except InputError as error:
            raise LatexError(error.text, first.start) from None

    def mentioned(self, tokens: Tokens) -> set[str]:
        """The names in them, even where they make no formula."""
        names = set()
        for part in within(tokens):
            end = 0
            for place, token in enumerate(part):
                if place >= end and token.kind in (*NAMES, "accent"):
                    with suppress(LatexError):
                        symbol = self.symbol(part, place)
                        names.add(symbol.name)
                        end = symbol.end
        return names

    def subject(self, tokens: Tokens) -> TypedName:
        """Of a left side, whose letters are from now on one name."""
        symbol = self.symbol(tokens, is_whole=True)
        if symbol.end < len(tokens) or symbol.power or symbol.name in (TIME, PI):
            raise LatexError("This left side cannot be read: it should be one name, and not t.", tokens[0].start)
        if len(run := letters_in_a_row(tokens, 0)) > 1:
            self.words.add(run)
            self._stem(tokens, 0, is_whole=False)
        return symbol


def letters_in_a_row(tokens: Tokens, place: int, widest: int = TOUCHING) -> str:
    run = ""
    for token in tokens[place : place + MAX_NAME + 1]:
        if token.kind != "letter" or len(token.text) > 1 or (run and token.gap > widest):
            break
        run += token.text
    return run


def _lone_names(tokens: Tokens) -> Iterator[str]:
    for place, token in enumerate(tokens):
        neighbours = (*tokens[max(place - 1, 0) : place], *tokens[place + 1 : place + 2])
        if token.kind in NAMES and not any(one.kind == "letter" for one in neighbours):
            yield token.text


def lone_names(tokens: Tokens) -> set[str]:
    """The i of i + 1, but not of in."""
    return set(_lone_names(tokens))


def _joined(stem: str, parts: list[Tokens], script: MathToken) -> str:
    """The reverse of how a name is typeset."""
    tokens = [token for part in parts for token in part]
    if not all(re.fullmatch(r"\w+", token.text) and not token.parts for token in tokens):
        fix = "For a family, add a range such as i = 1, \\ldots, 10"
        raise LatexError(f"This subscript is no part of a name. {fix}.", script.start)
    subscript = "".join(token.text for token in tokens)
    is_small = (len(stem) == 1 and stem.islower()) or stem in GREEK.values()
    is_attached = (subscript.isdigit() and stem.isalpha()) or (is_small and re.fullmatch(r"[A-Z]\d*", subscript))
    return stem + subscript if is_attached or not subscript else f"{stem}_{subscript}"
