import ast
import re
import tomllib

import pytest

from pestpulse.engine.models import MODELS

from helpers import ROOT

FORBIDDEN = {
    "engine": {"service", "pages", "cli", "dash", "flask", "diskcache", "plotly", "matplotlib"},
    "service": {"pages", "cli", "dash", "flask"},
    "pages": {"engine", "cli"},
    "cli.py": {"engine"},
}


def sources(part):
    return list((ROOT / part).rglob("*.py")) or [ROOT / part]


def imported(path):
    """Top-level names: of the package's own parts, or of libraries."""
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = path.relative_to(ROOT).parts[: -node.level] if node.level else ()
            yield [*base, *(node.module or node.names[0].name).split(".")][0]


@pytest.mark.parametrize("part", FORBIDDEN)
def test_imports_run_one_way(part):
    found = {name for path in sources(part) for name in imported(path)}
    assert found
    assert not found & (FORBIDDEN[part] | {"pestpulse"})


def test_no_code_branches_on_a_models_id():
    pattern = re.compile(rf"""(==|!=|\bin) *\(?["']({"|".join(MODELS)})["']""")
    assert [path.name for part in FORBIDDEN for path in sources(part) if pattern.search(path.read_text("utf-8"))] == []


def test_every_package_is_in_the_wheel():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
    folders = {path.parent.relative_to(ROOT) for part in ("engine", "service", "pages") for path in sources(part)}
    assert {".".join(["pestpulse", *folder.parts]) for folder in folders} <= set(listed)


def test_no_code_swaps_the_warning_filters():
    """Any of it may run in a thread, and `catch_warnings` saves and restores the filters of all threads."""
    found = {path.name for part in FORBIDDEN for path in sources(part) if "catch_warnings" in path.read_text("utf-8")}
    assert not found
