"""A table that comes compressed, as providers send long records."""

import gzip
import io
import zipfile
import zlib

from ...engine.errors import InputError
from ..reading import limit_size
from .workbooks import is_workbook

_GZIP, _ZIP = b"\x1f\x8b", b"PK\x03\x04"
MOST_LAYERS = 2
"""The page compresses what it sends, which may be compressed already."""


def _inner(content: bytes, most_bytes: int) -> bytes:
    """Of several files, the largest: the others describe it."""
    if content.startswith(_GZIP):
        return gzip.GzipFile(fileobj=io.BytesIO(content)).read(most_bytes + 1)
    if not content.startswith(_ZIP) or is_workbook(content):
        return content
    archive = zipfile.ZipFile(io.BytesIO(content))
    return archive.open(max(archive.infolist(), key=lambda member: member.file_size)).read(most_bytes + 1)


def unpacked(content: bytes, most_bytes: int) -> bytes:
    try:
        for _ in range(MOST_LAYERS):
            content = limit_size(_inner(content, most_bytes), most_bytes)
    except InputError:
        raise
    except (OSError, EOFError, ValueError, RuntimeError, zlib.error, zipfile.BadZipFile):
        raise InputError("This compressed file is damaged or protected: unpack it, and give the table in it.") from None
    return content
