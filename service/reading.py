"""Files, text and numbers as people really save and type them."""

import codecs
import math
import os
import re
import unicodedata
from pathlib import Path
from typing import Any

from ..engine.errors import InputError, quoted

MAX_FILE_BYTES = 5_000_000
ANY_NUMBER = "a number such as 0.5 or 1e-6"

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NUMBER = re.compile(r"[-+]?(\d+(\.\d*)?|\.\d+)([eE][-+]?\d+)?", re.ASCII)
_PIECE = re.compile(r".{1,100}[^\x00-\x7f]{0,100}", re.DOTALL)
"""Ends before an ASCII character if one is near, which never parts a letter from its accent."""
_TRUTH = dict.fromkeys(("true", "yes", "on", "1"), True) | dict.fromkeys(("false", "no", "off", "0"), False)


def limit_size(content: bytes, most_bytes: int = MAX_FILE_BYTES) -> bytes:
    if len(content) > most_bytes:
        raise InputError(f"The file is larger than the limit of {most_bytes // 1_000_000} MB: use a smaller one.")
    return content


def read_file(path: str | os.PathLike[str], most_bytes: int) -> bytes:
    """One byte more is read, so that `limit_size` can tell."""
    try:
        with Path(path).open("rb") as file:
            return file.read(most_bytes + 1)
    except OSError as error:
        raise InputError(f"Cannot read {quoted(path, 200)}: {error.strerror}. Check the path.") from None


def _from_code_page(content: bytes, guess: bool) -> str:
    """Digits and separators are the same in all code pages, so a wrong guess can only garble a name."""
    nearly_utf8 = content.decode("utf-8", "replace")
    western = content.decode("cp1252", "replace")
    if len(re.findall(r"[^\x00-\x7f\ufffd]", nearly_utf8)) > nearly_utf8.count("\ufffd"):
        return nearly_utf8
    if "\ufffd" not in western and not re.search(r"[^\x00-\x7f]{3}", western):
        return western
    from charset_normalizer import from_bytes

    match = from_bytes(content).best() if guess else None
    return str(match) if match else nearly_utf8


def _composed(text: str) -> str:
    """NFC, piece by piece: Python sorts a run of accents in quadratic time, and no other thread runs meanwhile."""
    if text.isascii():
        return text
    return "".join(unicodedata.normalize("NFC", piece) for piece in _PIECE.findall(text))


def decode(content: bytes, *, guess: bool = True) -> str:
    """Without `guess`, letters of a code page that is not Western become U+FFFD."""
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), "utf-8")
    head = content[:400]
    if encoding == "utf-8" and head.count(0) > len(head) / 4:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError:
        if encoding != "utf-8":
            raise InputError("The file is cut short or damaged: save it again as UTF-8 text.") from None
        text = _from_code_page(content.removeprefix(codecs.BOM_UTF8), guess)
    text = text.replace("\ufeff", "").rstrip("\x00\x1a")
    if "\x00" in text:
        raise InputError("This is not a text file: save it as plain text (UTF-8).")
    return _composed(re.sub(r"(?<!\r)\r+\n", "\n", text).replace("\r", "\n"))


def plain_digits(text: str) -> str:
    """With ASCII digits, signs and spaces."""
    if not text.isascii():
        text = "".join(c if c in "¹²³⁴⁵⁶⁷⁸⁹⁰" else unicodedata.normalize("NFKC", c) for c in text)
        text = re.sub("[−–]", "-", text).replace("\u200b", "")
    return text.strip()


def as_float(text: str) -> float | None:
    return float(text) if _NUMBER.fullmatch(text) else None


def number(value: Any, name: str, field: str = "", *, kind: str = "") -> float:
    """A finite number, from a number or from text, which may have a decimal comma."""
    field = field or name
    found = None
    if isinstance(value, str):
        text = plain_digits(value)
        if re.fullmatch(r"[-+]?[1-9]\d{0,2},\d{3}", text):
            whole, decimal = text.replace(",", ""), text.replace(",", ".")
            raise InputError(name + f" = {text} is ambiguous: write {whole} or {decimal}.", field)
        found = as_float(text.replace(",", "."))
    elif not isinstance(value, bool) and hasattr(value, "__float__"):
        try:
            found = float(value)
        except (OverflowError, TypeError):
            raise InputError(name + " must be one number of ordinary size.", field) from None
    if found is None or not math.isfinite(found):
        raise InputError(name + f" must be {kind or ANY_NUMBER}, not {quoted(value)}.", field)
    return found


def truth(value: Any, name: str) -> bool:
    word = str(value).strip().lower().removesuffix(".0")
    if word not in _TRUTH:
        raise InputError(name + f" must be true or false, not {quoted(value)}.", name)
    return _TRUTH[word]
