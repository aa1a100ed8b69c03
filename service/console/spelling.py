"""Symbols for a console that lacks them: κ₁ is spelled kappa1, as it may be typed."""

import codecs
import re
import unicodedata

from ...engine.formulas.syntax import GREEK

SPELL_OUT = "pestpulse.spell_out"
"""The name of the error handler, for `errors=`."""

_BAR = "\u0304"
_SIGNS = {
    _BAR: "_bar",
    "−": "-",
    "–": "-",
    "—": "-",
    "·": "*",
    "×": "x",
    "±": "+/-",
    "≤": "<=",
    "≥": ">=",
    "≠": "!=",
    "≈": "~",
    "→": "->",
    "∞": "inf",
    "‘": "'",
    "’": "'",
    "“": '"',
    "”": '"',
    "★": "*",
    "✓": "+",
    "✎": "~",
}


def _is_raised(letter: str) -> bool:
    return unicodedata.decomposition(letter).startswith("<super>")


def _in_ascii(text: str) -> str:
    text = "".join(unicodedata.normalize("NFD", letter) for letter in text)
    text = re.sub(f"{_BAR}([₀-₉]+)", rf"\1{_BAR}", text)  # ᾱ₁ is alpha1_bar
    parts = []
    for before, letter in zip(f" {text}", text, strict=False):
        if _is_raised(letter) and not _is_raised(before):
            parts.append("^")
        for plain in unicodedata.normalize("NFKD", letter):
            fallback = "" if unicodedata.combining(plain) else plain
            parts.append(GREEK.get(plain) or _SIGNS.get(plain, fallback))
    return "".join(parts).encode("ascii", "backslashreplace").decode()


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    return _in_ascii(error.object[error.start : error.end]), error.end


codecs.register_error(SPELL_OUT, _spell_out)


def as_printed(text: str, encoding: str) -> str:
    return text.encode(encoding, SPELL_OUT).decode(encoding)
