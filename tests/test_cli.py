import csv
import io
import json
import resource
import socket
import sys

import pytest

import pestpulse
from pestpulse import cli
from pestpulse.engine.models import MODELS

from helpers import COMMANDS, command


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "a.toml").write_text('model = "economic-threshold"\npreset = "table-1"')
    (tmp_path / "b.json").write_text('{"model": "economic-threshold", "preset": "fig-7"}')
    (tmp_path / "counts.csv").write_text("t,pest\n0,0.1\n1,0.17\n2,0.27\n")


ARGUMENTS = {
    "sweep": "a.toml --vary xi=0.2:0.4:3 --vary beta=0.04:0.06:2 --transient 5 --keep 2 --threads 1 --no-early-exit",
    "regimes": "a.toml --x xi=0.2:0.4:3 --y beta=0.04:0.06:3",
    "basins": "a.toml --size 3",
    "noise": "b.json --noise tau=0.02 --runs 3",
    "sobol": "a.toml --samples 8",
    "fit": "a.toml counts.csv --free alpha1 --time t --pest pest --starts 1",
    "compare": "a.toml b.json --injury 0.3",
    "papers": "--model extra-food",
    "models": "",
    "plan": "degree-days",
    "counts": "counts.csv",
}


@pytest.mark.parametrize("name", COMMANDS)
def test_each_command_prints_text_or_strict_json_and_has_a_function(name, capsys):
    arguments = [name, *ARGUMENTS.get(name, "a.toml").split()]
    assert cli.run([*arguments, "--json", "--no-cache"]) == 0
    assert json.loads(capsys.readouterr().out, parse_constant=pytest.fail)["status"] == "ok"
    assert cli.run(arguments) == 0
    assert len(capsys.readouterr().out) > 30
    assert callable(getattr(pestpulse, name.replace("-", "_")))


def test_set_and_out(capsys):
    cli.run(["simulate", "a.toml", "--set", "ξ=0,25", "--set", "t_end=30", "--out", "run.csv", "--json"])
    printed = json.loads(capsys.readouterr().out)
    assert printed == dict(pestpulse.simulate("a.toml", set={"xi": 0.25, "t_end": 30}))
    with open("run.csv") as file:
        last = list(csv.DictReader(file))[-1]
    assert (float(last["t"]), float(last["pest"])) == (30, printed["final"]["pest"])


def test_plot_takes_its_views_options(tmp_path):
    assert (
        cli.run(
            ["plot", "a.toml", "--view", "diagram", "--vary", "beta=0.02:0.1:5", "--of", "interval", "--out", "d.svg"]
        )
        == 0
    )
    assert "time between actions" in (tmp_path / "d.svg").read_text()
    assert cli.run(["plot", "a.toml", "b.json", "--view", "compare-phase", "--out", "c.png"]) == 0


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("simulate nowhere.toml", "No such file"),
        ("simulate .", "Is a directory"),
        ("simulate", "required: FILE"),
        ("simulat a.toml", "invalid choice"),
        ("simulate a.toml --set xi", "NAME=VALUE"),
        ("simulate a.toml --set zi=1", "Did you mean 'xi'?"),
        ("simulate a.toml --out no/where.csv", "Cannot write"),
        ("sweep a.toml --vary xi=1", "NAME=LOW:HIGH"),
        ("sweep a.toml --vary xi=0.4:0.2:5", "lower to a higher"),
        ("sweep a.toml --vary p=0:1:5", "follows from other parameters"),
        ("sweep a.toml --vary xi=0.2:0.4:5 --threads 0", "from 1 to"),
        ("plot a.toml --view phaze --out p.png", "Did you mean 'phase'?"),
        ("plot a.toml --view phase --out p.jpg", ".png, .svg, .pdf, .eps"),
        ("fit a.toml counts.csv --free alpha1,alpha2,beta", "3 counts cannot determine 3 values"),
        ("--port 99999", "0 to 65535"),
    ],
)
def test_bad_input_exits_2_with_one_line(arguments, message, capsys):
    assert cli.run(arguments.split()) == 2
    printed = capsys.readouterr()
    assert (printed.out, printed.err.count("\n")) == ("", 1)
    assert message in printed.err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("sweep a.toml --vary xi=0.2:0.4:3000000 --vary beta=0.1:1:3000000", "the limit is 4,000,000"),
        ("sweep a.toml --vary xi=0.2:0.4:1000000 --keep 100000", "the limit is 1,000,000,000"),
        ("sweep a.toml --vary xi=0.2:0.4:1000000 --out big.csv", "the limit is 20,000,000"),
        ("simulate /dev/zero", "limit of 5 MB"),
    ],
)
@pytest.mark.thorough(one_in=4)
def test_limits_refuse_under_a_cap_on_memory_and_time(arguments, message):
    def cap():
        resource.setrlimit(resource.RLIMIT_DATA, (1_500_000_000,) * 2)
        resource.setrlimit(resource.RLIMIT_CPU, (30, 30))

    done = command(*arguments.split(), preexec_fn=cap)
    assert done.returncode == 2
    assert message in done.stderr


def printed_in(encoding, arguments, monkeypatch):
    console = io.TextIOWrapper(io.BytesIO(), encoding)
    monkeypatch.setattr(sys, "stdout", console)
    monkeypatch.setattr(sys, "stderr", console)
    cli.run(arguments.split())
    console.seek(0)
    return console.read()


@pytest.mark.parametrize("encoding", ["cp1252", "cp437", "cp932", "ascii"])
@pytest.mark.parametrize("model", MODELS)
def test_a_console_without_greek_gets_names_spelled_out(model, encoding, tmp_path, monkeypatch):
    (tmp_path / "m.toml").write_text(f'model = "{model}"')
    for arguments in ("indicators m.toml", "sensitivity m.toml", "papers --model extra-food"):
        assert not {"?", "\\"} & set(printed_in(encoding, arguments, monkeypatch))


def test_spelled_names_can_be_typed_and_keep_their_columns(tmp_path, monkeypatch):
    (tmp_path / "m.toml").write_text('model = "interval-control"')
    lines = printed_in("cp1252", "indicators m.toml", monkeypatch).splitlines()
    header = next(line for line in lines if "symbol" in line)
    row = next(line for line in lines if "alpha1_bar" in line)
    assert row.split()[:2] == ["alpha1_bar"] * 2
    assert row.index(" alpha1_bar", 3) == header.index(" name")
    assert "'kappa1'" in printed_in("cp1252", "simulate m.toml --set t_end=κ₁", monkeypatch)
    assert "ᾱ₁" in printed_in("utf-8", "indicators m.toml", monkeypatch)


@pytest.mark.thorough(one_in=4)
def test_a_port_in_use():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        done = command("--no-browser", "--port", taken.getsockname()[1])
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)
    assert "is in use" in done.stderr
