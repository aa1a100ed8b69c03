import dataclasses
import json
import re

import pytest

import pestpulse
from pestpulse.engine.models import MODELS
from pestpulse.service.files import documents
from pestpulse.service.files.comparison import example_comparisons

from helpers import DATA, HOSTILE, scenario

CLEAN = (
    'format = 1\nmodel = "multi-pulse"\npreset = "fig-8"\nt_end = 200\n[start]\npest = 6\n[parameters]\nbeta = 1.5\n'
)


def read(content):
    return documents.document_from(documents.table_in(content.encode() if isinstance(content, str) else content))


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.encode("utf-16-le"),
        ("# Blattläuse\n" + CLEAN).encode("cp1252"),
        CLEAN.replace("\n", "\r\n"),
        f"```toml\n{CLEAN}```\n",
        CLEAN.replace("fig-8", "ｆｉｇ－８"),
        CLEAN.replace("model", "Model")
        .replace("multi-pulse", "Multi Pulse")
        .replace("[start]", "[START]")
        .replace("fig", "Fig"),
        CLEAN.replace("1.5", '"1.5"').replace("200", '" 2e2 "'),
        CLEAN.replace("1.5", '"1,5"'),
        CLEAN.replace("beta", '"β"'),
        CLEAN.replace(" = ", "\u00a0=\u00a0"),
        '{"model": "multi-pulse", "preset": "fig-8", "t_end": 200, "start": {"pest": 6}, "parameters": {"beta": 1.5}}',
    ],
    ids=range(13),
)
def test_files_as_people_save_them(content):
    assert read(content) == read(CLEAN) == scenario("multi-pulse", "fig-8", beta=1.5, start_pest=6, t_end=200)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN.replace("format = 1", "format = 4\nnovelty = 1"), "from a newer pestpulse"),
        (CLEAN.replace("multi-pulse", "multipulse"), "Did you mean 'multi-pulse'?"),
        (CLEAN.replace("beta", "bta"), "Did you mean 'beta'?"),
        (CLEAN.replace("beta", "pp"), "Did you mean 'pP'?"),
        (CLEAN.replace("t_end", "tend"), "Did you mean 't_end'?"),
        (CLEAN.replace("fig-8", "fig8"), "Did you mean 'fig-8'?"),
        (CLEAN.replace("1.5", "1,5"), "Write decimals with a point"),
        (CLEAN.replace("1.5", '"1,500"'), "write 1500 or 1.500"),
        (CLEAN.replace('"fig-8"', "“fig-8”"), "straight quotes"),
        (CLEAN.replace("1.5", "nan"), "beta must be a number"),
        (CLEAN.replace("1.5", "true"), "beta must be a number"),
        (CLEAN.replace("1.5", "-1"), "beta must be at least 0"),
        (CLEAN + '"β" = 2', "beta is given twice"),
        (CLEAN + "m = 2.5", "m must be a whole number"),
        (CLEAN.replace("200", "1e10"), "t_end must be above 0 and at most 1e+09"),
        (CLEAN + '[control]\nkind = "threshold"', "control.level is missing"),
        (CLEAN + '[control]\nkind = "threshold"\nlevel = "L"', "L has no value"),
        (CLEAN + '[control]\nkind = "threshold"\nlevel = "2*x"', "cannot depend on x"),
        (CLEAN + '[control]\nkind = "none"\nperiod = 3', "'period'"),
        (CLEAN + '[control]\nkind = "calendar"\nperiod = 3\npulses = [{at = 1.5}]', "inside the period"),
        (
            CLEAN + '[control]\nkind = "calendar"\nperiod = 3\npulses = [{pest = "2x"}]',
            "control.pulses.0.pest: 2x: write 2*x",
        ),
        (
            CLEAN + '[control]\nkind = "calendar"\nperiod = 3\npulses = [{at = 1e-9, repeat = 1e8}]',
            "at most 2000 pulses",
        ),
        (CLEAN + '[control]\nkind = "calendar"\nperiod = 3\npulses = [' + "{}," * 101 + "]", "at most 100"),
        ('model = "economic-threshold"\nstart = {pest = 0}', "start.pest must be above 0"),
        ('model = "economic-threshold"\nparameters = {linked = true, xi = 0.05}', "It follows from"),
        ('model = "interval-control"\nparameters = {ET1 = 70}', "ET1 must be below"),
        ('model = "custom"', "needs an [ecology]"),
        ("t_end = 5", "model is missing"),
        (('name = "Северное поле"\n' + CLEAN).encode("cp1251"), "save it again as UTF-8"),
        (('name = "予定表"\n' + CLEAN).encode("cp932"), "save it again as UTF-8"),
        ('// mine\n{"model": "extra-food"}', "Remove this comment"),
        ("", "empty"),
        ("[1, 2]", "must be a table"),
        ('{"model": "extra-food", "model": "multi-pulse"}', "given twice"),
        ('{"model": "extra-food",}', "line 1, column"),
        ("a = " + "[" * 5000, "nested more than 64"),
        ("a" + ".a" * 50_000 + " = 1", "more than 2000 dots"),
        ("a = " + "9" * 9000, "not a valid scenario"),
        ("#" * 2_100_000, "limit for a scenario"),
    ],
    ids=lambda value: str(value)[-28:],
)
def test_bad_input_names_the_cause(content, message):
    with pytest.raises(pestpulse.InputError, match=re.escape(message)):
        read(content)


EVERY_PRESET = [scenario(model.id, preset.name) for model in MODELS.values() for preset in model.presets]


@pytest.mark.parametrize(
    "document",
    [
        *EVERY_PRESET,
        *(make() for _, make in example_comparisons().values()),
        pestpulse.load(
            {"model": "extra-food", "name": HOSTILE, "parameters": {"r": 0.1 + 0.2}, "start": {"pest": 5e-324}}
        ),
        pestpulse.load({"model": "extra-food", "preset": "fig-1", "control": {"kind": "own"}}),
    ],
    ids=lambda document: document.to_dict().get("preset", "other"),
)
def test_files_and_links_load_again_bit_for_bit(document):
    assert read(documents.as_toml(document)) == read(documents.as_json(document)) == document
    assert pestpulse.load(f"http://localhost/{documents.link(document)}") == document


@pytest.mark.parametrize("name", sorted(path.name for path in (DATA / "format-1").iterdir()))
def test_what_format_1_saved_opens_whole(name):
    path = DATA / "format-1" / name
    if path.suffix == ".link":
        saved, source = (
            documents.unpack(path.read_text().strip().partition("?s=")[2].partition("&")[0]),
            path.read_text().strip(),
        )
    else:
        saved, source = documents.parse_text(path.read_text("utf-8")), path
    assert json.loads(json.dumps(pestpulse.load(source).to_dict())) == saved


def test_a_scenario_is_frozen():
    one = scenario("multi-pulse")
    one.to_dict()["parameters"]["q"] = 9
    assert one.to_dict()["parameters"]["q"] == 0.5
    with pytest.raises(dataclasses.FrozenInstanceError):
        one.name = "other"


def test_linked_doses_follow_the_threshold():
    linked = pestpulse.simulate(scenario("economic-threshold", "table-1"))
    assert linked.final["state"] == pytest.approx(pestpulse.simulate(scenario("economic-threshold")).final["state"])
    with pytest.raises(pestpulse.InputError, match="no effect"):
        scenario("economic-threshold", "table-1", p=0.5)


def test_a_name_takes_a_new_meaning_under_another_control():
    control = {"kind": "calendar", "period": "T", "pulses": [{"enemy": "y + q"}]}
    one = {
        "model": "economic-threshold",
        "control": control,
        "parameters": {"T": 5, "q": 2},
    }  # the paper's q is a share
    event = pestpulse.simulate(one).events[0]
    assert event["after"][1] - event["before"][1] == pytest.approx(2)
