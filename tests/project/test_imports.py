"""Neither modules nor folders import each other in a circle, in Python or in the page's scripts."""

import ast
import graphlib
import os
import re
from collections import defaultdict
from pathlib import Path

import pytest

from helpers import ROOT


def python_imports(path):
    """Wherever the statement stands: in a function or under TYPE_CHECKING it closes a circle all the same."""
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.ImportFrom) and node.level:
            source = path.parents[node.level - 1].joinpath(*(node.module or "").split("."))
            for alias in node.names:
                places = (source / f"{alias.name}.py", source / alias.name / "__init__.py", source.with_suffix(".py"))
                yield next(filter(Path.exists, places), source / "__init__.py")


def script_imports(path):
    for name in re.findall(r'^(?:import .*|\}) from "(\..+)";', path.read_text("utf-8"), re.MULTILINE):
        yield Path(os.path.normpath(path.parent / name))


PYTHON = [path for folder in ("engine", "service", "pages") for path in (ROOT / folder).rglob("*.py")]
IMPORTS = {
    "python": [(path, imported) for path in PYTHON for imported in python_imports(path)],
    "scripts": [(path, imported) for path in (ROOT / "assets").rglob("*js") for imported in script_imports(path)],
}


def where_they_part(one, other):
    """The two entries of the deepest folder that holds both."""
    depth = len(Path(os.path.commonpath([one, other])).parts) + 1
    return Path(*one.parts[:depth]), Path(*other.parts[:depth])


@pytest.mark.parametrize("language", IMPORTS)
def test_the_entries_of_each_folder_can_be_read_in_order(language):
    needs = defaultdict(set)
    for path, imported in IMPORTS[language]:
        assert imported.exists()
        entry, needed = where_they_part(path, imported)
        needs[entry].add(needed)
    assert len(list(graphlib.TopologicalSorter(needs).static_order())) > 40
