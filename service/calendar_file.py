"""A plan's actions as an iCalendar file (RFC 5545), one whole-day event each."""

import hashlib
import re
from collections.abc import Iterator, Mapping, Sequence
from datetime import UTC, date, datetime, timedelta

from ..engine.errors import InputError

LONGEST_LINE = 75
"""In bytes."""


def _text(text: str) -> str:
    printable = "".join(character if character.isprintable() else " " for character in text)
    return re.sub(r"([\\;,])", r"\\\1", printable)


def _folded(line: str) -> Iterator[str]:
    part = ""
    for character in line:
        if len((part + character).encode()) > LONGEST_LINE:
            yield part
            part = " "
        part += character
    yield part


def _event(entry: Mapping[str, str], identity: str) -> list[str]:
    day = date.fromisoformat(entry["date"])
    return [
        "BEGIN:VEVENT",
        f"UID:{hashlib.sha256(identity.encode()).hexdigest()[:32]}",
        f"DTSTAMP:{datetime.now(UTC):%Y%m%dT%H%M%SZ}",
        f"DTSTART;VALUE=DATE:{day:%Y%m%d}",
        f"DTEND;VALUE=DATE:{day + timedelta(1):%Y%m%d}",
        f"SUMMARY:{_text(entry['title'])}",
        f"DESCRIPTION:{_text(entry['about'])}",
        "END:VEVENT",
    ]


def as_calendar(entries: Sequence[Mapping[str, str]]) -> bytes:
    """Each entry has a `date`, a `title` and an `about`."""
    if not entries:
        raise InputError("No rule acts in this season, so there is nothing to put in a calendar.")
    plan = hashlib.sha256(repr(entries).encode()).hexdigest()
    events = (line for number, entry in enumerate(entries) for line in _event(entry, f"{plan}/{number}"))
    lines = ["BEGIN:VCALENDAR", "VERSION:2.0", "PRODID:-//pestpulse//plan//EN", *events, "END:VCALENDAR"]
    return "".join(f"{part}\r\n" for line in lines for part in _folded(line)).encode()
