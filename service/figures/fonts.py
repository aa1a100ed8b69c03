"""Installed fonts for the letters that matplotlib's own lacks, such as Chinese or Devanagari."""

import contextlib
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

from matplotlib import font_manager, ft2font

from ...engine.errors import quoted
from .description import Dots, Figure, legend

USUAL = "DejaVu Sans"
_LOOKS_UNUSUAL = ("bold", "italic", "oblique", "mono", "serif", "emoji", "lastresort", "unifont")
_SHAPES_TEXT = hasattr(ft2font, "__libraqm_version__")
_LAST_PLAIN_LETTER = 0x58F
"""From Hebrew on, some scripts run from right to left, or join and reorder their letters."""


@dataclass(frozen=True)
class Fonts:
    families: tuple[str, ...]
    lacking: str
    """The letters that none of them has."""
    has_outlines_only: bool
    """One is a PostScript font, which matplotlib cannot embed as TrueType."""


def _texts(figure: Figure) -> Iterator[str]:
    yield from (text for part in figure.parts for text in (part.x_label, part.caption, part.subtitle))
    yield from (key.name for key in legend(figure))
    for panel in figure.all_panels:
        yield from (panel.y_label, panel.title, *panel.rows)
        yield from (label for layer in panel.layers if isinstance(layer, Dots) for label in layer.labels)


def _not_in(font: ft2font.FT2Font, letters: str) -> str:
    return "".join(letter for letter in letters if not font.get_char_index(ord(letter)))


def _is_postscript(path: str) -> bool:
    with open(path, "rb") as file:
        return b"CFF " in file.read(4096)


@lru_cache(maxsize=64)
def _fonts_for(letters: str) -> Fonts:
    lacking = _not_in(font_manager.get_font(font_manager.findfont(USUAL)), letters)
    families = [USUAL]
    has_outlines_only = False
    # matplotlib's own list is made once, and lacks any font that was installed since.
    paths = font_manager.findSystemFonts() if lacking else []
    for path in sorted(paths, key=lambda one: (sum(word in one.lower() for word in _LOOKS_UNUSUAL), one)):
        with contextlib.suppress(OSError, RuntimeError, NotImplementedError):  # damaged, or made of bitmaps
            font = ft2font.FT2Font(path)
            if font.scalable and (left := _not_in(font, lacking)) != lacking:
                font_manager.fontManager.addfont(path)
                families.append(font.family_name)
                has_outlines_only |= _is_postscript(path)
                lacking = left
        if not lacking:
            break
    return Fonts(tuple(families), lacking, has_outlines_only)


def _letters(figure: Figure) -> str:
    return "".join(sorted(letter for letter in set("".join(_texts(figure))) if letter.isprintable()))


def fonts_for(figure: Figure) -> Fonts:
    return _fonts_for(_letters(figure))


def _needs_shaping(letter: str) -> bool:
    is_vowel_sign = unicodedata.category(letter) == "Mc"
    return ord(letter) > _LAST_PLAIN_LETTER and (is_vowel_sign or unicodedata.bidirectional(letter) in ("R", "AL"))


def warning_for(figure: Figure) -> str:
    """About its text in a PNG or PDF. In an SVG the viewer sets the text."""
    if lacking := fonts_for(figure).lacking:
        fix = "Install one that has them, such as Noto, or export as SVG."
        return f"No installed font has {quoted(lacking)}, so those are drawn as boxes. {fix}"
    if not _SHAPES_TEXT and any(map(_needs_shaping, _letters(figure))):
        return "This matplotlib cannot join or reorder the letters of some labels: check them, or export as SVG."
    return ""
