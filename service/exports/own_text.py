"""The user's own paragraphs, for a report."""

import re
import unicodedata
from os import PathLike

from ...engine.errors import InputError
from ..reading import decode, read_file

MOST_CHARACTERS = 100_000
_TOO_LONG = f"The report's text has more than {MOST_CHARACTERS:,} characters: shorten it."


def text_in(path: str | PathLike[str]) -> str:
    most_bytes = 4 * MOST_CHARACTERS
    content = read_file(path, most_bytes)
    if len(content) > most_bytes:
        raise InputError(_TOO_LONG)
    return decode(content)


def writable(text: str) -> str:
    """Control characters become spaces, and half of a surrogate pair, which UTF-8 cannot hold, is marked."""
    instead = {"Cc": " ", "Cs": "\N{REPLACEMENT CHARACTER}"}
    return "".join(c if c in "\n\t" else instead.get(unicodedata.category(c), c) for c in text)


def paragraphs_of(text: object) -> list[str]:
    if not isinstance(text, str):
        raise InputError("The report's text must be a string: for a file, give what it holds.")
    if len(text) > MOST_CHARACTERS:
        raise InputError(_TOO_LONG)
    lines = (line.rstrip() for line in text.splitlines())
    return [writable(paragraph) for paragraph in re.split(r"\n{2,}", "\n".join(lines).strip("\n")) if paragraph]
