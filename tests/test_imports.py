"""The modules import each other without a circle."""

import ast
import graphlib
from importlib.util import resolve_name
from pathlib import Path

ROOT = Path(__file__).parent.parent
FILES = [path for folder in ("engine", "service", "pages") for path in (ROOT / folder).rglob("*.py")]


def name_of(path):
    return ".".join(("pestpulse", *path.relative_to(ROOT).with_suffix("").parts)).removesuffix(".__init__")


MODULES = {name_of(path): path for path in FILES}


def imported_by(path):
    """Wherever the statement stands: in a function or under TYPE_CHECKING it closes a circle all the same."""
    package = name_of(path.with_name("__init__.py"))
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom) and node.level:
            source = resolve_name("." * node.level + (node.module or ""), package)
            for alias in node.names:
                yield f"{source}.{alias.name}" if f"{source}.{alias.name}" in MODULES else source


IMPORTS = {name: set(imported_by(path)) for name, path in MODULES.items()}


def test_there_is_no_circle():
    assert set(graphlib.TopologicalSorter(IMPORTS).static_order()) >= MODULES.keys()
