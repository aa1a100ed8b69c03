"""The manual's examples run, and its links and names are real."""

import json
import math
import os
import re
import shlex
import shutil
import subprocess
import sys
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
        "comparing.md",
        "schedules.md",
        "scenarios.md",
        "python.md",
        "own-model.md",
        "beyond-odes.md",
        "generations.md",
        "families.md",
        "importing.md",
        "questions.md",
        "counts.md",
        "season.md",
        "bifurcations.md",
        "paper.md",
        "writing-up.md",
    ],
)
@pytest.mark.thorough(one_in=9)
def test_examples_run(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("service").symlink_to(ROOT / "service")
    ran = 0
    for language, text in blocks(name):
        if language in ("toml", "csv", "ode"):
            Path(text.split()[1]).write_text(text)
        elif language == "python":
            exec(text, {})
            ran += 1
        for line in re.findall(r"(?m)^pestpulse (.+)", text) if language == "sh" else ():
            assert cli.run(shlex.split(line)) == 0, line
            assert all(Path(out).stat().st_size > 100 for out in re.findall(r"--out (\S+)", line))
            ran += 1
    assert ran


def copy_with_the_examples(folder, *names):
    ignored = shutil.ignore_patterns(".*", "tests", "docs", "build", "node_modules")
    shutil.copytree(ROOT, folder / "pestpulse", ignore=ignored)
    for name in names:
        listed = (text for page in ("architecture.md", "developing.md") for _, text in blocks(page))
        (source,) = (text for text in listed if text.startswith(f"# {name}"))
        (folder / "pestpulse" / name).write_text(source)


@pytest.mark.thorough
def test_an_analysis_is_two_files_and_gets_a_command_a_function_and_a_tab(page, tmp_path, monkeypatch):
    copy_with_the_examples(tmp_path, "engine/analyses/horizon/exposure.py", "service/views/horizon/exposure.py")
    monkeypatch.chdir(tmp_path)
    Path("s.toml").write_text('t_end = 10\n[equations]\nx = "0.5*x"\n[start]\nx = 1')
    expected = 10 - 2 * math.log(4)
    found = json.loads(command("exposure", "s.toml", "--level", 4, "--json").stdout)
    assert found["time_above"] == pytest.approx(expected)
    asking = "import pestpulse; print(pestpulse.exposure('s.toml', level=4).time_above)"
    assert float(subprocess.check_output([sys.executable, "-c", asking])) == pytest.approx(expected)
    with served() as (page.address, _):
        page.open("models/multi-pulse").go_to("exposure")
        page.until(lambda: page.text("#pane-exposure .headline").startswith("The pest is above 1 for"))


@pytest.mark.thorough
def test_a_dash_page_with_a_callback_is_one_file(page, tmp_path, monkeypatch):
    copy_with_the_examples(tmp_path, "pages/period.py")
    monkeypatch.chdir(tmp_path)
    with served() as (page.address, _):
        page.open("period").find("#period").send_keys(Keys.CONTROL, "a", Keys.NULL, "7")
        factor = pestpulse.indicators({"model": "extra-food"}, set={"tau": 7}).mu_pest
        page.until(lambda: page.text("#factor") == f"They multiply by {factor:.4g} each period.")
        assert page.find("#actions button").text == "Open"


@pytest.mark.thorough
def test_a_sixth_model_is_one_file(tmp_path):
    copy_with_the_examples(tmp_path, "engine/models/ivlev.py")
    (tmp_path / "s.toml").write_text('model = "ivlev"\npreset = "fig-1"')
    found = json.loads(command("attractor", "s.toml", "--json", cwd=tmp_path, env=os.environ).stdout)
    assert found["kind"] == "pest-free"
    assert found["multipliers"][0][0] == pytest.approx(2.718281828 ** (4 - 3 * 1 / 0.5))


def anchors_in(path):
    headings = re.findall(r"(?m)^#+ (.+)", path.read_text("utf-8").lower())
    return [re.sub(r"[^\w -]", "", heading).replace(" ", "-") for heading in headings]


@pytest.mark.parametrize("name", PAGES)
def test_links_lead_somewhere(name):
    without_code = re.sub(r"(?s)```.*?```|`[^`]*`", "", PAGES[name].read_text("utf-8"))
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", without_code):
        path = PAGES[name].parent / target if target else PAGES[name]
        assert path.exists()
        assert not anchor or anchor in anchors_in(path)


def test_the_manual_names_everything():
    manual = "".join(path.read_text("utf-8") for path in PAGES.values())
    indicators = {name for model in MODELS for name in pestpulse.indicators({"model": model})}
    assert [
        name for name in (*indicators, *COMMANDS, *(status.label for status in Status)) if f"`{name}" not in manual
    ] == []
