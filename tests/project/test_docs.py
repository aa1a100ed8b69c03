"""The manual's examples run, and its links and names are real."""

import json
import os
import re
import shlex
import shutil
from pathlib import Path

import pytest
from selenium.webdriver import Keys

import pestpulse
from pestpulse import cli
from pestpulse.engine.models import MODELS
from pestpulse.engine.runs.status import Status

from helpers import COMMANDS, ROOT, command, served
from manual import PAGES, blocks


@pytest.mark.parametrize(
    "name",
    [
        "README.md",
        "tutorial.md",
        pytest.param("comparing.md", marks=pytest.mark.thorough),
        "scenarios.md",
        "python.md",
        "own-model.md",
        "beyond-odes.md",
        "counts.md",
        "season.md",
    ],
)
def test_examples_run(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("service").symlink_to(ROOT / "service")
    ran = 0
    for language, text in blocks(name):
        if language in ("toml", "csv"):
            Path(text.split()[1]).write_text(text)
        elif language == "python":
            exec(text, {})
            ran += 1
        for line in re.findall(r"(?m)^pestpulse (.+)", text) if language == "sh" else ():
            assert cli.run(shlex.split(line)) == 0, line
            assert all(Path(out).stat().st_size > 100 for out in re.findall(r"--out (\S+)", line))
            ran += 1
    assert ran


def copy_with_the_example(name, folder):
    (source,) = (text for _, text in blocks("architecture.md") if text.startswith(f"# {name}"))
    ignored = shutil.ignore_patterns(".*", "tests", "docs", "build", "node_modules")
    shutil.copytree(ROOT, folder / "pestpulse", ignore=ignored)
    (folder / "pestpulse" / name).write_text(source)


def test_a_dash_page_with_a_callback_is_one_file(page, tmp_path, monkeypatch):
    copy_with_the_example("pages/period.py", tmp_path)
    monkeypatch.chdir(tmp_path)
    with served() as (page.address, _):
        page.open("period").find("#period").send_keys(Keys.CONTROL, "a", Keys.NULL, "7")
        factor = pestpulse.indicators({"model": "extra-food"}, set={"tau": 7}).mu_pest
        page.until(lambda: page.text("#factor") == f"They multiply by {factor:.4g} each period.")
        assert page.find("#actions button").text == "Open"


@pytest.mark.thorough
def test_a_sixth_model_is_one_file(tmp_path):
    copy_with_the_example("engine/models/ivlev.py", tmp_path)
    (tmp_path / "s.toml").write_text('model = "ivlev"\npreset = "fig-1"')
    found = json.loads(command("attractor", "s.toml", "--json", cwd=tmp_path, env=os.environ).stdout)
    assert found["kind"] == "pest-free"
    assert found["multipliers"][0][0] == pytest.approx(2.718281828 ** (4 - 3 * 1 / 0.5))


def anchors_in(path):
    headings = re.findall(r"(?m)^#+ (.+)", path.read_text("utf-8").lower())
    return [re.sub(r"[^\w -]", "", heading).replace(" ", "-") for heading in headings]


@pytest.mark.parametrize("name", PAGES)
def test_links_lead_somewhere(name):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", PAGES[name].read_text("utf-8")):
        path = PAGES[name].parent / target if target else PAGES[name]
        assert path.exists()
        assert not anchor or anchor in anchors_in(path)


def test_the_manual_names_everything():
    manual = "".join(path.read_text("utf-8") for path in PAGES.values())
    indicators = {name for model in MODELS for name in pestpulse.indicators({"model": model})}
    assert [
        name for name in (*indicators, *COMMANDS, *(status.label for status in Status)) if f"`{name}" not in manual
    ] == []
