"""Signals, containers, proxies and the limits of what is typed."""

import hashlib
import json
import math
import os
import signal
import subprocess
import sys

import pytest

import pestpulse
from pestpulse.cli import run
from pestpulse.engine import cores, disk
from pestpulse.pages.forms.season_edits import first_season
from pestpulse.pages.shell.application import build_app
from pestpulse.service.files import documents
from pestpulse.service.files.examples import LIBRARY

from helpers import DATA, served

SIGNALLED = """
import os, signal, sys, builtins, pathlib
from pestpulse.__main__ import main
{hook}
sys.exit(main(sys.argv[1:]))
"""
IN_THE_IMPORTS = """
plain = builtins.__import__
builtins.__import__ = lambda name, *more: signal.raise_signal(signal.SIGINT) if name == "sympy" else plain(name, *more)
"""
BEFORE_THE_RENAME = "pathlib.Path.replace = lambda *_: signal.raise_signal(signal.SIGTERM)"


def signalled(hook, *arguments):
    source = SIGNALLED.format(hook=hook)
    return subprocess.run([sys.executable, "-c", source, *arguments], capture_output=True, text=True)


def test_ctrl_c_during_the_imports_is_one_line():
    done = signalled(IN_THE_IMPORTS, "models")
    assert (done.returncode, done.stderr) == (130, "pestpulse: Interrupted.\n")


def test_sigterm_leaves_no_draft(tmp_path):
    done = signalled(BEFORE_THE_RENAME, "models", "extra-food", "--out", str(tmp_path / "a.toml"))
    assert (done.returncode, done.stderr, list(tmp_path.iterdir())) == (143, "", [])


@pytest.mark.thorough
def test_the_server_stops_by_its_own_handler_as_a_container_s_first_process_must():
    with served() as (_, process):
        process.send_signal(signal.SIGTERM)
        assert process.wait(60) in (0, 143)


@pytest.mark.parametrize(
    ("files", "expected"),
    [
        ({"cpu.max": "150000 100000\n"}, 2),
        ({"cpu.max": "max 100000\n"}, 16),
        ({"cpu/cpu.cfs_quota_us": "300000\n", "cpu/cpu.cfs_period_us": "100000\n"}, 3),
        ({"cpu/cpu.cfs_quota_us": "-1\n", "cpu/cpu.cfs_period_us": "100000\n"}, 16),
        ({}, 16),
    ],
)
def test_a_container_s_share_of_the_cores_is_heeded(files, expected, tmp_path, monkeypatch):
    (tmp_path / "cpu").mkdir()
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    monkeypatch.setattr(cores, "CGROUP", tmp_path)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(16), raising=False)
    assert cores.usable_cores() == expected


def test_the_cache_s_folder_may_begin_with_a_tilde(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setenv("PESTPULSE_CACHE", "~/x")
    assert disk.private_folder("results") == tmp_path / "x" / "results"


def test_behind_a_proxy(monkeypatch):
    monkeypatch.setenv("DASH_REQUESTS_PATHNAME_PREFIX", "/other/")
    client = build_app(url_prefix="/pests").server.test_client()
    assert client.get("/pests?tab=noise").location == "/pests/?tab=noise"
    assert "/other/" not in client.get("/pests/").text


@pytest.mark.parametrize("route", ["/_ask", "/_dash-update-component"])
@pytest.mark.parametrize("depth", [1000, 100_000])
def test_a_deeply_nested_body_is_no_fault_of_the_server(route, depth):
    client = build_app().server.test_client()
    answer = client.post(route, data="[" * depth + "]" * depth, content_type="application/json")
    assert answer.status_code == 400 or answer.json["state"] == "error"


def test_a_link_names_an_example_s_data_and_passes_a_proxy():
    for scenario in (first_season(), *map(pestpulse.load, LIBRARY)):
        link = documents.link(scenario)
        assert len(link) < 4000
        assert pestpulse.load(f"http://localhost/{link}") == scenario


def test_the_data_that_links_name_never_change():
    for name, key, digest in json.loads((DATA / "named_in_links.json").read_text()):
        table = documents.unpack(documents.pack({key: {"example": name}}))[key]
        assert hashlib.sha256(json.dumps(table).encode()).hexdigest() == digest


@pytest.mark.parametrize(
    "call", ["abs(1 - {})", "mod({}, 3)", "mod(7, 1 + {})", "if({} > 1, x, 2)", "if(0 < {} < 2, x, 2)"]
)
def test_a_formula_that_doubles_at_each_level_is_refused_by_its_size(call):
    def nested(depth):
        return call.format(nested(depth - 1)) if depth else "x"

    assert pestpulse.load({"equations": {"x": f"1 - {nested(3)}"}, "start": {"x": 1}})
    with pytest.raises(pestpulse.InputError, match="doubles what is in it"):
        pestpulse.load({"equations": {"x": f"1 - {nested(13)}"}, "start": {"x": 1}})


@pytest.mark.parametrize("call", ["tanh({})", "log10(2 + {})", "(1 + {})^2/4"])
def test_other_calls_can_be_nested_as_deeply_as_is_allowed(call):
    formula, value = "x", 0.5
    for _ in range(26):
        formula = call.format(formula)
        value = {"t": math.tanh(value), "l": math.log10(2 + value), "(": (1 + value) ** 2 / 4}[call[0]]
    model = {"equations": {"x": "0", "y": formula}, "start": {"x": 0.5, "y": 0}, "t_end": 1}
    assert pestpulse.simulate(model).final["state"]["y"] == pytest.approx(value)


def test_a_refused_value_is_not_rounded_to_its_limit():
    with pytest.raises(pestpulse.InputError, match=r"at most 1, not 1\.0000001\."):
        pestpulse.load("extra-food", set={"kappa1": 1.0000001})


def test_a_repeated_flag_adds_or_is_refused(tmp_path, capsys):
    (tmp_path / "a.csv").write_text("day,north,south\n0,1,2\n7,3,4\n")
    assert run(["counts", str(tmp_path / "a.csv"), "--pest", "north", "--pest", "south", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["pest"]["values"] == [1, 2, 3, 4]
    assert run(["sweep", "extra-food", "--keep", "3", "--keep", "4"]) == 2
    assert "--keep takes one value, and is given twice" in capsys.readouterr().err
