"""What the page's boxes and buttons do to its document."""

import pytest
from helpers import DATA, HOSTILE

import pestpulse
from pestpulse.pages.forms import controls as forms
from pestpulse.pages.forms.edits import apply_edit
from pestpulse.pages.forms.equations import equations
from pestpulse.service.files import documents
from pestpulse.service.files.comparison import Comparison, compare_scenarios, under_strategy
from pestpulse.service.files.scenario import case_of, scenario_from

SAVED = DATA / "format-2"


def flat(fields):
    return [inner for field in fields for inner in (field, *flat(field.get("fields", ())))]


def form_of(document):
    listed = flat((forms.comparison_form if isinstance(document, Comparison) else forms.scenario_form)(document))
    by_key = {field["key"]: field for field in listed}
    assert len(by_key) == len(listed)
    return by_key


def used(document, key, value=None):
    return apply_edit(document.to_dict(), form_of(document)[key]["edit"] | {"value": value}, {})


def at(table, path):
    return at(table[path[0]], path[1:]) if path else table


@pytest.mark.parametrize("name", sorted(path.name for path in SAVED.iterdir() if path.suffix != ".link"))
def test_each_slider_points_at_a_number_and_each_box_holds_what_is_there(name):
    document = documents.load(SAVED / name)
    fields = form_of(document)
    paths = [path for field in fields.values() for path in field.get("paths") or ()]
    assert {type(at(document.to_dict(), path)) for path in paths} == {float}
    boxes = {key: field["value"] for key, field in fields.items() if field["kind"] == "text"}
    assert [key for key, text in boxes.items() if used(document, key, text) != document] == []
    assert boxes


def test_a_rule_can_be_turned_from_one_schedule_to_another():
    one = used(documents.load(SAVED / "every-key.toml"), "rules.1.on", "1, min(2, dose); 3,")
    assert one.to_dict()["rules"][1] == {"on": ["1", "min(2, dose)", "3"], "set": {"R": "R + 0.2"}}
    one = used(used(one, "rules.1.every", "gap"), "rules.1.when", "N > 1")
    assert case_of(one).values["gap"] == 0.5
    one = used(one, "rules.1.every", " ")
    assert one.to_dict()["rules"][1] == {"when": "N > 1", "set": {"R": "R + 0.2"}}
    assert "gap" not in case_of(one).values


def test_a_rule_keeps_its_boxes_while_it_happens_to_fit_format_1():
    table = {"equations": {"x": "x - x*y", "y": "-y"}, "rules": [{"when": "x >= 3 and t > 1", "set": {"x": "x/2"}}]}
    assert form_of(used(scenario_from(table), "rules.0.when", "x >= 3"))["rules.0.when"]["value"] == "x >= 3"


@pytest.mark.parametrize(("model", "preset"), [("multi-pulse", "fig-8"), ("economic-threshold", "table-1")])
def test_adding_a_rule_leaves_the_papers_control_as_it_acts(model, preset):
    paper = scenario_from({"model": model, "preset": preset, "t_end": 60})
    more = used(paper, "rules/add")
    last = len(case_of(more).system.rules) - 1
    assert last == len(case_of(paper).system.rules)
    again = pestpulse.simulate(used(more, f"rules/{last}/remove"))
    assert again.final["state"] == pytest.approx(pestpulse.simulate(paper).final["state"], rel=1e-9)


def test_a_product_without_its_stars_gets_advice_and_no_slider():
    one = documents.load(SAVED / "infection.toml")
    with pytest.raises(pestpulse.InputError, match=r"write beta\*S\*I to multiply"):
        used(one, "equations.I", "betaSI - w*I")
    assert "dI" in case_of(used(one, "equations.I", "beta*S*I - dI*I")).values


def test_shared_sliders_reach_strategies_of_both_formats():
    table = {"equations": {"x": "r*x - x*y", "y": "-y"}, "parameters": {"r": 1}}
    scouted = scenario_from(table | {"rules": [{"every": 1, "when": "x > 2", "set": {"x": "x/2"}}]})
    fields = form_of(compare_scenarios([scouted, under_strategy(scouted, "none")]))
    assert fields["0/start.x"]["paths"] == [["strategies", 0, "start", "x"], ["strategies", 1, "start", "pest"]]


def test_a_shared_start_leaves_its_formula_in_every_strategy():
    one = documents.load(SAVED / "infection.toml")
    edited = used(compare_scenarios([one, under_strategy(one, "spray")]), "0/start.S", 2)
    assert [case_of(scenario).start[0] for scenario in edited.strategies] == [2, 2]


def test_only_plain_names_of_rules_are_typeset():
    typeset = equations(used(documents.load(SAVED / "infection.toml"), "rules.0.name", HOSTILE))
    assert "\\text{rule 1, }" in typeset
    assert "\\text{spray, }" in typeset
    assert "script" not in typeset
