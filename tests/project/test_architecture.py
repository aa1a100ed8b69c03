import ast
import re
import subprocess
import sys
import tomllib
from collections import Counter
from dataclasses import fields

import pytest

from pestpulse.engine.models import MODELS
from pestpulse.engine.solver.memory import records
from pestpulse.engine.systems.rules.rule import KEYS, NUMBERS, Rule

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


def mentioning(pattern, part):
    return {str(path.relative_to(ROOT)) for path in sources(part) if re.search(pattern, path.read_text("utf-8"))}


def test_the_engine_knows_no_file_format():
    assert mentioning(r"(?i)format[ _]1|\[control\]|\[ecology\]", "engine") == set()
    assert mentioning(r"(?i)format[ _]1", "service/files/legacy")


def test_interval_control_is_known_only_where_it_is_offered():
    found = {
        name for part in FORBIDDEN for name in mentioning(r"IntervalRelease|[mM]aintainable|interval_control", part)
    }
    offering = {"engine/assembly/strategies.py", "service/files/legacy/control_table.py"}
    offering.add("service/files/latex/interval.py")
    assert {
        name for name in found if not name.startswith(("engine/models/interval_control/", "engine/papers/"))
    } == offering


def test_no_two_public_classes_share_a_name():
    trees = [ast.parse(path.read_text("utf-8")) for part in FORBIDDEN for path in sources(part)]
    names = Counter(node.name for tree in trees for node in tree.body if isinstance(node, ast.ClassDef))
    assert [name for name, count in names.items() if count > 1 and not name.startswith("_")] == []


def test_a_rule_has_a_field_for_each_key_and_the_solver_a_column_for_each_number():
    assert set(KEYS) <= {field.name for field in fields(Rule)}
    assert set(NUMBERS) <= set(records.TIMING.names)


@pytest.mark.parametrize("command", ["simulate", "attractor", "indicators"])
def test_a_quick_command_imports_only_what_it_needs(command):
    check = f"import sys; from pestpulse.cli import run; run(['{command}', 'multi-pulse']); print(*sys.modules)"
    output = subprocess.run([sys.executable, "-c", check], capture_output=True, text=True, check=True).stdout
    loaded = set(output.splitlines()[-1].split())
    assert "pestpulse.service.questions.asking" in loaded
    ours = ("views.index", "files.latex", "files.xppaut", "tables.sheets")
    others = {"numba", "scipy.linalg", "scipy.optimize", "scipy.sparse", "dash", "PIL"}
    assert not loaded & (others | {f"pestpulse.service.{name}" for name in ours})
