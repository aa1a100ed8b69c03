"""A plan's actions as an iCalendar file (RFC 5545), one whole-day event each."""

import hashlib
import re
from collections.abc import Iterator, Mapping, Sequence
from datetime import UTC, date, datetime, timedelta

from ...engine.errors import InputError

LONGEST_LINE = 75
"""In bytes."""
FIRST_SEQUENCE = datetime(2025, 1, 1, tzinfo=UTC)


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


def _event(entry: Mapping[str, str], now: datetime) -> list[str]:
    day = date.fromisoformat(entry["date"])
    return [
        "BEGIN:VEVENT",
        f"UID:{hashlib.sha256(entry['id'].encode()).hexdigest()[:32]}",
        f"DTSTAMP:{now:%Y%m%dT%H%M%SZ}",
        # A calendar takes an event in the place of its older self only if this number has grown.
        f"SEQUENCE:{(now - FIRST_SEQUENCE) // timedelta(seconds=1)}",
        f"DTSTART;VALUE=DATE:{day:%Y%m%d}",
        f"DTEND;VALUE=DATE:{day + timedelta(1):%Y%m%d}",
        f"SUMMARY:{_text(entry['title'])}",
        f"DESCRIPTION:{_text(entry['about'])}",
        "END:VEVENT",
    ]


def as_calendar(entries: Sequence[Mapping[str, str]]) -> bytes:
    """Each entry has an `id`, a `date`, a `title` and an `about`."""
    if not entries:
        raise InputError("No rule acts in this season, so there is nothing to put in a calendar.")
    now = max(datetime.now(UTC), FIRST_SEQUENCE)
    events = (line for entry in entries for line in _event(entry, now))
    lines = ["BEGIN:VCALENDAR", "VERSION:2.0", "PRODID:-//pestpulse//plan//EN", *events, "END:VCALENDAR"]
    return "".join(f"{part}\r\n" for line in lines for part in _folded(line)).encode()
