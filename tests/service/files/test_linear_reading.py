"""A search holds the interpreter until it ends, so one slow pattern on one upload stalls every user."""

import ast
import importlib
import re
import unicodedata
from collections import defaultdict
from itertools import product

import pytest

from pestpulse.service.reading import decode

from helpers import ROOT
from oracles.backtracking import Search

METHODS = ("match", "fullmatch", "search", "findall", "finditer", "sub", "split")
LENGTH = 24
MOST_GROWTH = 2.8  # for twice the text: linear is 2, quadratic nearly 4


def python_patterns(path):
    source = path.read_text("utf-8")
    if not re.search(r"(?m)^import re$", source):
        return
    module = importlib.import_module(".".join(["pestpulse", *path.relative_to(ROOT).with_suffix("").parts]))
    names = defaultdict(lambda: ",", vars(module))  # a function's own variable stands for one mark
    for node in ast.walk(ast.parse(source)):
        match node:
            case ast.Call(ast.Attribute(ast.Name("re"), method), [pattern, *_]) if method in METHODS:
                yield re.compile(eval(ast.unparse(pattern), {}, names)), method
            case ast.Call(ast.Attribute(ast.Name(name), method)) if method in METHODS:
                if isinstance(names[name], re.Pattern):
                    yield names[name], method


def script_patterns(path):
    for pattern in re.findall(r" /(\S+)/i?\.(?:test|exec)\(|\(/(\S+)/i?\.(?:test|exec)\(", path.read_text("utf-8")):
        yield re.compile("".join(pattern)), "search"


SOURCES = [ROOT / "cli.py", *(path for part in ("engine", "service", "pages") for path in (ROOT / part).rglob("*.py"))]
PATTERNS = [
    *(found for path in sorted(SOURCES) for found in python_patterns(path)),
    *(found for path in sorted((ROOT / "assets").glob("*.js")) for found in script_patterns(path)),
]


def slow_text(pattern, method):
    """A text whose cost grows faster than its length, among runs of the pattern's own marks that end in a misfit."""
    if isinstance(pattern.pattern, bytes):
        pattern = re.compile(pattern.pattern.decode())
    search = Search(pattern)
    marks = sorted({*" \t\r\n1a", *(mark for mark in pattern.pattern if mark in "\"'#%,-./:;=_([\\")})
    runs = [*product(["", *marks], marks), *(("", first + second) for first, second in product(marks, marks))]
    for head, unit in runs:
        short, long = (head + unit * (length // len(unit)) + "é!" for length in (LENGTH, 2 * LENGTH))
        if search.steps(method, long) > MOST_GROWTH * search.steps(method, short):
            return short
    return None


@pytest.mark.parametrize(("pattern", "method"), PATTERNS, ids=lambda part: getattr(part, "pattern", part)[:40])
def test_every_pattern_is_linear(pattern, method):
    assert slow_text(pattern, method) is None


@pytest.mark.parametrize(("pattern", "method"), [(r"(?m)^\s*?#", "sub"), (r" +$", "sub"), (r"\d+\.?\d*", "fullmatch")])
def test_the_count_notices_a_quadratic_pattern(pattern, method):
    assert len(PATTERNS) > 30
    assert slow_text(re.compile(pattern), method)


def test_a_run_of_accents_is_sorted_in_short_pieces(monkeypatch):
    normalize = unicodedata.normalize
    lengths = []
    monkeypatch.setattr(unicodedata, "normalize", lambda form, text: lengths.append(len(text)) or normalize(form, text))
    decode(("a" + "\u0301" * 2000 + "\u0316" * 2000).encode())
    assert max(lengths) <= 200
    assert decode(("Blattla\u0308use," * 300).encode()) == "Blattläuse," * 300


def test_line_ends():
    assert decode(b"a\r\nb\r\r\nc\r\rd\n") == "a\nb\nc\n\nd\n"
