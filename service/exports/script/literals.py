"""Numbers, lists and comments as the script spells them, and the parts that every script shares."""

import textwrap
from collections.abc import Iterable
from importlib.resources import files
from itertools import groupby

WIDTH = 116


def comment(text: str) -> str:
    line = "".join(letter if letter.isprintable() else " " for letter in text).strip()
    return f"  # {line}" if line else ""


def number(value: float) -> str:
    return repr(float(value)).removesuffix(".0")


def wrapped(items: Iterable[str]) -> str:
    """As a list, with long runs of one item counted."""
    runs = [list(run) for _, run in groupby(items)]
    short = ", ".join(f"*[{run[0]}]*{len(run)}" if len(run) > 6 else ", ".join(run) for run in runs)
    return textwrap.fill(f"[{short}]", WIDTH, subsequent_indent=" " * 8, break_on_hyphens=False)


def listed(values: Iterable[float]) -> str:
    return wrapped(map(number, values))


def template(name: str) -> str:
    return (files("pestpulse.service.exports.script") / name).read_text("utf-8")


def remark(text: str) -> str:
    return "\n".join(comment(line).strip() for line in textwrap.wrap(text, WIDTH))
