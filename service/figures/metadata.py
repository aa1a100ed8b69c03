"""The scenario in an exported plot: as JSON, in the field for a description that each kind of file has."""

import html
import io
import re
import warnings

from ...engine.errors import InputError
from ..reading import limit_size

MAX_PICTURE_BYTES = 50_000_000
FIELDS = {"png": "Description", "svg": "Description", "pdf": "Subject"}
"""By matplotlib's names."""
_SVG = re.compile(rb"\s*(<\?xml[^>]*>\s*)?(<!--.{0,500}?-->\s*)?(<!DOCTYPE svg|<svg)", re.DOTALL)
_SVG_FIELD = re.compile(rb"<dc:description>([^<]*)</dc:description>")
_PDF_FIELD = re.compile(rb"/Subject\s*\(((?:[^\\()]++|\\.)*+)\)", re.DOTALL)


def _kind_of(content: bytes) -> str | None:
    if content.startswith(b"\x89PNG"):
        return "png"
    if content.startswith(b"%PDF"):
        return "pdf"
    return "svg" if _SVG.match(content) else None


def _in_png(content: bytes) -> str:
    """Only the header is read, so the size of the image does not matter."""
    from PIL import Image  # every command imports this module, and few need that one

    warnings.filterwarnings("ignore", category=Image.DecompressionBombWarning)
    try:
        return str(Image.open(io.BytesIO(content), formats=["PNG"]).info.get(FIELDS["png"], ""))
    except (OSError, ValueError, Image.DecompressionBombError):
        return ""


def _description(content: bytes, kind: str) -> str:
    if kind == "png":
        return _in_png(content)
    found = (_SVG_FIELD if kind == "svg" else _PDF_FIELD).search(content)
    text = found[1].decode(errors="replace") if found else ""
    return html.unescape(text) if kind == "svg" else re.sub(r"\\(.)", r"\1", text)


def text_in_picture(content: bytes) -> str | None:
    """None, if this is no picture."""
    kind = _kind_of(content)
    if kind is None:
        return None
    text = _description(limit_size(content, MAX_PICTURE_BYTES), kind)
    if not text.startswith('{"format"'):
        raise InputError(
            f"This {kind.upper()} file holds no scenario. Only a plot that pestpulse exported does, and editing or "
            "converting it can drop that: use the original, or the scenario's own file."
        )
    return text
