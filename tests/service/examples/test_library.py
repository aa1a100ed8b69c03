"""What holds for every example, whichever files the library has."""

import base64
import json
import os
import shutil
from html import escape

import pytest

import pestpulse
from pestpulse.engine.errors import InputError
from pestpulse.pages.forms.controls import comparison_form, option_fields
from pestpulse.pages.forms.edits import apply_edit
from pestpulse.pages.forms.outcomes import HINT
from pestpulse.pages.shell.exchange import Exchange
from pestpulse.pages.shell.tabs import page_for, views_on
from pestpulse.service.files import documents
from pestpulse.service.files.comparison import example_comparison, example_comparisons, strategies_on, under_strategy
from pestpulse.service.files.examples import LIBRARY
from pestpulse.service.files.scenario import case_of, example_scenario, with_values, without_example
from pestpulse.service.html_report import html_report
from pestpulse.service.views.index import VIEWS

from helpers import ROOT, command
from manual import blocks

FOLDER = ROOT / "service" / "examples"
BRIEFLY = {"regimes": {"size": 6}, "basins": {"size": 6}, "sobol": {"samples": 8}, "noise": {"runs": 4}}
BRIEFLY |= {"prcc": {"samples": 40}}
WITH_MOVING_LAGS = BRIEFLY | {"diagram": {"detail": "coarse"}, "basins": {"size": 2}}
NOT_RUN = ("fit", "continuation", "optimise")
"""The first needs counts. The others take seconds an example, and open on the same range as the diagram."""
DECLINED = {(name, "return-map"): "a rule that lasts" for name in ("cages", "two-parasitoids")}
DECLINED["warm-and-cold", "noise"] = "Nothing varies"
each_example = pytest.mark.parametrize("example", LIBRARY.values(), ids=LIBRARY)
each_pictured_and_a_sample = pytest.mark.parametrize(
    "example",
    [pytest.param(one, marks=[pytest.mark.thorough] * bool(one.about.group), id=one.id) for one in LIBRARY.values()],
)


def opening(name):
    return example_scenario(LIBRARY[name])


def test_each_file_is_an_example_under_its_own_name():
    assert sorted(LIBRARY) == sorted(path.stem for path in FOLDER.glob("*.toml"))
    assert len(LIBRARY) >= 8


@each_example
def test_its_file_and_a_saved_copy_open_on_its_page(example):
    scenario = pestpulse.load(FOLDER / f"{example.id}.toml")
    assert scenario == example_scenario(example)
    for text in (documents.as_toml(scenario), documents.as_json(scenario)):
        again = documents.document_from(documents.table_in(text.encode()))
        assert (again, documents.route(again)) == (scenario, f"examples/{example.id}")


@each_pictured_and_a_sample
def test_every_parameter_is_described_and_lies_on_its_slider(example):
    for scenario in (example_scenario(example), *example_comparison(example).strategies):
        for name, entry in scenario.to_dict()["parameters"].items():
            assert entry["meaning"] and entry["unit"], name
            assert entry["low"] <= entry["value"] <= entry["high"], name


@each_pictured_and_a_sample
def test_it_runs_at_both_ends_of_every_slider(example):
    scenario = example_scenario(example)
    for name, entry in example.table["parameters"].items():
        for end in ("low", "high"):
            assert pestpulse.simulate(scenario, set={name: entry[end]}).status == "ok", (name, end)


@each_example
@pytest.mark.thorough(one_in=4)
def test_every_tab_answers(example):
    briefly = WITH_MOVING_LAGS if case_of(example_scenario(example)).system.equations.has_moving_lags else BRIEFLY
    for view in views_on(page_for(example_scenario(example))):
        if (example.id, view.id) in DECLINED:
            with pytest.raises(InputError, match=DECLINED[example.id, view.id]):
                view.run(example_scenario(example), {})
        elif view.id not in NOT_RUN:
            report = view.run(example_scenario(example), briefly.get(view.id, {}))
            assert report.figures or report.tables or report.slider_marks, view.id


@each_pictured_and_a_sample
def test_its_views_open_on_its_own_options(example):
    for name, options in (example.about.options or {}).items():
        document = example_comparison(example) if name == "compare" else example_scenario(example)
        fields = (field for one in option_fields(VIEWS[name], document) for field in one.get("fields", [one]))
        defaults = {field["paths"][0][0]: field["default"] for field in fields}
        assert defaults | options == defaults


def test_an_option_gives_way_once_its_parameter_is_gone():
    def varied(scenario):
        return VIEWS["threshold"].run(scenario, {}).figures[0].sets["x"]

    assert varied(opening("sterile-males")) == "tau"
    assert varied(under_strategy(opening("sterile-males"), "release")) == "period"


@each_pictured_and_a_sample
def test_every_ready_made_control_acts(example):
    scenario = example_scenario(example)
    events = {name: pestpulse.simulate(under_strategy(scenario, name)).events for name in strategies_on(scenario)}
    assert [name for name in events if all(event["kind"] == "natural" for event in events[name])] == ["none"]


@each_pictured_and_a_sample
def test_a_public_server_takes_its_equations_and_no_others(example):
    public = Exchange(may_compile=False)
    scenario = example_scenario(example)
    for document in (scenario, example_comparison(example), without_example(under_strategy(scenario, "threshold"))):
        assert public.allowed(document) is document
    table = scenario.to_dict()
    equations = table.setdefault("equations", {})
    first = next(iter(equations or table["next"]))
    equations[first] = f"{equations.get(first, 0)} - tanh({first})"
    with pytest.raises(InputError, match="--allow-compile"):
        public.allowed(pestpulse.load(table))
    request = {"client": "", "channel": "", "action": "open"}
    content = base64.b64encode((FOLDER / f"{example.id}.toml").read_bytes()).decode()
    while (answer := public.answer(request | {"content": content}))["state"] == "working":
        pass
    assert answer["route"] == f"examples/{example.id}"


@pytest.mark.parametrize("change", [{"equations": {"x": "r*x*(1 - x/K)/2"}}, {"example": "from-a-later-release"}])
def test_other_equations_do_not_borrow_its_page_or_its_source(change):
    scenario = pestpulse.load(opening("scouting").to_dict() | change)
    assert (documents.route(scenario), case_of(scenario).model.citation) == ("custom", "")
    assert "example" not in scenario.to_dict()


def test_a_comparison_s_report_cites_the_source_once():
    example = LIBRARY["scouting"]
    assert html_report(example_comparison(example), {}).decode().count(escape(example.about.source)) == 1


def test_a_finding_is_said_only_of_the_comparison_as_shipped():
    def hints(comparison):
        return [field["hint"] for field in comparison_form(comparison) if field.get("hint") not in (None, "", HINT)]

    shipped = example_comparisons()["resistance"][1]()
    assert hints(shipped) == [f"As it opens: {LIBRARY['resistance'].about.comparison.shows}"]
    assert hints(apply_edit(shipped.to_dict(), {"do": "remove", "strategy": 2}, {})) == []


def test_the_rust_s_harvest_is_no_spray_and_stays_under_every_strategy():
    for scenario in (
        *example_comparison(LIBRARY["coffee-rust"]).strategies,
        under_strategy(opening("coffee-rust"), "none"),
    ):
        kinds = [event["kind"] for event in pestpulse.simulate(scenario).events if "harvest" in event["rule"]]
        assert kinds == ["natural"] * 5


def test_a_link_from_when_the_harvest_was_a_spray_opens_whole():
    table = opening("coffee-rust").to_dict() | {"format": 2}
    del table["rules"][0]["natural"]
    table["rules"][0]["cost"] = 0
    opened = pestpulse.load(f"http://localhost/examples/coffee-rust?s={documents.pack(table)}")
    assert (documents.route(opened), opened.to_dict()["format"]) == ("examples/coffee-rust", 2)
    assert pestpulse.simulate(opened).final == pestpulse.simulate("coffee-rust").final


def test_a_whole_parameter_refuses_a_fraction():
    with pytest.raises(InputError, match="m must be a whole number"):
        with_values(opening("coffee-rust"), {"m": 1.5})


def test_multi_pulse_is_copied_and_compared_with_pests_to_see():
    copied = apply_edit({"model": "custom"}, {"do": "copy", "value": "multi-pulse"}, {})
    comparison = example_comparisons()["calendar-or-threshold"][1]().to_dict()
    compared = apply_edit(comparison, {"do": "ecology", "value": "multi-pulse"}, {})
    assert min(case_of(scenario).start[0] for scenario in (copied, *compared.strategies)) > 0.01


@pytest.mark.thorough
def test_a_new_example_is_one_file(tmp_path):
    ((_, source),) = blocks("examples.md")
    package = tmp_path / "pestpulse"
    shutil.copytree(ROOT, package, ignore=shutil.ignore_patterns(".*", "tests", "docs", "build"))
    path = package / source.split()[1]
    path.write_text(source)
    found = json.loads(command("indicators", path, "--json", cwd=tmp_path, env=os.environ).stdout)
    assert found["longest_period"] == pytest.approx(1.386294)
    command("report", path, "--out", "report.html", cwd=tmp_path, env=os.environ)
    assert "<p>Constructed. All values are illustrative.</p>" in (tmp_path / "report.html").read_text("utf-8")
