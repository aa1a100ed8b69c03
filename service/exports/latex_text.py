"""Any text as LaTeX that prints it, and in which nothing of it can be a command."""

import re
import unicodedata

from ...engine.formulas.syntax import GREEK
from .own_text import writable

_LONGEST_WORD = 34
"""Letters, after which a line may end within a word."""
_TEXT = {sign: f"\\{sign}" for sign in "%_&$#{}"} | {'"': "''", "“": "``", "”": "''", "‘": "`", "’": "'"}
_TEXT |= {"–": "--{}", "—": "---{}", "[": "{[}", "]": "{]}", "\N{SOFT HYPHEN}": "\\-"}
_NAMED = {
    "\\": "textbackslash", "~": "textasciitilde", "^": "textasciicircum", "`": "textasciigrave", "<": "textless",
    ">": "textgreater", "|": "textbar", "…": "dots", "€": "texteuro", "£": "pounds", "¥": "textyen", "¢": "textcent",
    "‰": "textperthousand", "§": "S", "©": "copyright", "®": "textregistered", "¿": "textquestiondown",
    "¡": "textexclamdown", "ß": "ss", "æ": "ae", "Æ": "AE", "œ": "oe", "Œ": "OE", "ø": "o", "Ø": "O", "ł": "l",
    "Ł": "L", "ı": "i",
}  # fmt: skip
_TEXT |= {letter: f"\\{name}{{}}" for letter, name in _NAMED.items()}
_MATH = {
    "°": "^\\circ", "×": "\\times", "·": "\\cdot", "⋅": "\\cdot", "−": "-", "±": "\\pm", "≤": "\\le", "≥": "\\ge",
    "≠": "\\ne", "≈": "\\approx", "→": "\\to", "∞": "\\infty", "÷": "\\div", "⁄": "/", "′": "'", "•": "\\bullet",
}  # fmt: skip
_MATH |= {letter: f"\\{name}" for letter, name in GREEK.items() if letter.isalpha() and name != "omicron"}
# TeX has no commands for the Greek letters that look like Latin ones.
_MATH |= {greek: f"\\mathrm{{{latin}}}" for greek, latin in zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧο", "ABEZHIKMNOPTXo", strict=True)}
_MATH["ς"] = "\\varsigma"
_ACCENTS = dict(
    zip("\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0323\u0327", "`'^~=u.\"rHvdc", strict=True)
)
_SCRIPTS = {"<super>": "textsuperscript", "<sub>": "textsubscript"}


def _character(sign: str) -> str:
    if sign in _TEXT:
        return _TEXT[sign]
    if sign in _MATH:
        return f"\\ensuremath{{{_MATH[sign]}}}"
    base, *marks = unicodedata.normalize("NFD", sign)
    if base.isascii() and base.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS:
        return f"\\{_ACCENTS[marks[0]]}{{{base}}}"
    plain = unicodedata.normalize("NFKC", sign)
    if plain != sign and (spelled := "".join(map(_character, plain))).isascii():
        script = _SCRIPTS.get(unicodedata.decomposition(sign).partition(" ")[0])
        return f"\\{script}{{{spelled}}}" if script else spelled
    return sign


def _word(word: str) -> str:
    runs = (word[first : first + _LONGEST_WORD] for first in range(0, len(word), _LONGEST_WORD))
    return "\\allowbreak{}".join("".join(map(_character, run)) for run in runs)


def escaped(text: str) -> str:
    """In ASCII, but for the letters that TeX's own fonts lack. Those stay as they are."""
    unjoined = re.split(r"(?<=-)(?=-)|(?<=')(?=')", writable(text))  # a font would make a dash of --
    return "{}".join(" ".join(map(_word, re.split(r"\s+", part))) for part in unjoined)


def foreign_letters(source: str) -> list[str]:
    return sorted({letter for letter in source if not letter.isascii()})


def font_warning(source: str) -> str:
    """About a finished file. Empty if pdflatex can print all of it."""
    letters = [letter for letter in foreign_letters(source) if letter.isprintable()]
    if not letters:
        return ""
    some = " ".join(letters[:8]) + " …" * (len(letters) > 8)
    return (
        f"pdflatex has no font for {some}, and prints their Unicode numbers. "
        "The file holds the letters themselves, for a manuscript that is set up for that script."
    )
