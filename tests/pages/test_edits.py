"""What the page's boxes and buttons do to its document."""

import math

import pytest
from page_forms import at, form_of, retyped, used

import pestpulse
from pestpulse.pages.forms.ecology_edits import side_effects
from pestpulse.pages.forms.edits import fresh
from pestpulse.pages.forms.equations import equations
from pestpulse.service.files import documents
from pestpulse.service.files.comparison import compare_scenarios, under_strategy
from pestpulse.service.files.scenario import case_of, scenario_from

from helpers import DATA, HOSTILE

SAVED = DATA / "format-2"


@pytest.mark.parametrize("name", sorted(path.name for path in SAVED.iterdir() if path.suffix != ".link"))
def test_each_slider_points_at_a_number_and_each_box_holds_what_is_there(name):
    document = documents.load(SAVED / name)
    fields = form_of(document)
    paths = [path for field in fields.values() for path in field.get("paths") or ()]
    assert {type(at(document.to_dict(), path)) for path in paths} == {float}
    boxes = {key: field["value"] for key, field in fields.items() if field["kind"] in ("text", "clause", "equations")}
    assert [key for key, text in boxes.items() if used(document, key, text) != document] == []
    assert boxes


def test_a_rule_can_be_turned_from_one_schedule_to_another():
    one = used(documents.load(SAVED / "every-key.toml"), "rules/1/more", "on")
    one = used(one, "rules.1.on", "1, min(2, dose); 3,")
    assert one.to_dict()["rules"][1] == {"on": ["1", "min(2, dose)", "3"], "set": {"R": "R + 0.2"}}
    one = used(used(one, "rules/1/more", "every"), "rules/1/more", "when")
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
    more = used(paper, "rules/add", "spray")
    last = len(case_of(more).system.rules) - 1
    assert last == len(case_of(paper).system.rules)
    again = pestpulse.simulate(used(more, f"rules/{last}/remove"))
    assert again.final["state"] == pytest.approx(pestpulse.simulate(paper).final["state"], rel=1e-9)


def test_a_product_without_its_stars_gets_advice_and_no_slider():
    one = documents.load(SAVED / "infection.toml")
    with pytest.raises(pestpulse.InputError, match=r"write beta\*S\*I to multiply"):
        retyped(one, "beta*S*I - w*I", "betaSI - w*I")
    assert "dI" in case_of(retyped(one, "w*I", "dI*I")).values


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


def test_a_renamed_variable_takes_its_role_its_start_and_its_rules_along():
    before = fresh("custom")
    after = used(before, "equations", "N' = r N (1 - N/K) - b N P\nP' = e b N P - m P")
    assert (case_of(after).ecology.pest, case_of(after).ecology.enemy) == (("N",), ("P",))
    assert pestpulse.simulate(after).final["pest"] == pytest.approx(pestpulse.simulate(before).final["pest"], rel=1e-9)
    assert side_effects(before, after) == "N is now the pest. P is now the enemy."


def test_rules_on_a_variable_that_is_gone_go_too_and_that_is_said():
    before = documents.load(SAVED / "infection.toml")
    after = used(before, "equations", "dS/dt = r S (1 - S/K)")
    assert [(rule.name, rule.set) for rule in case_of(after).system.rules] == [("spray", (("S", "(1 - p)*S"),))]
    assert "'release'" in side_effects(before, after)
    assert not {"I", "y", "N"} & set(case_of(after).values)


def test_a_parameter_can_become_a_variable_or_a_definition_and_two_lines_stay_format_1():
    one = retyped(fresh("custom"), "- m*y", "- m*y*y")
    assert one.to_dict()["format"] == 1
    one = retyped(one, "m*y*y", "m*y\nK' = 0\nb = 2 e")
    assert case_of(one).ecology.variables == ("x", "y", "K")
    assert not {"K", "b"} & set(case_of(one).values)


def test_a_variable_has_one_role_and_some_variable_is_the_pest():
    one = used(documents.load(SAVED / "infection.toml"), "roles.pest", ["S", "I"])
    assert (case_of(one).ecology.pest, case_of(one).ecology.enemy) == (("S", "I"), ("y",))
    with pytest.raises(pestpulse.InputError, match="must be the pest"):
        used(one, "roles.enemy", ["S", "I"])


@pytest.mark.parametrize(
    ("kind", "times"),
    [("spray", [5, 10, 15]), ("release", [5, 10, 15]), ("campaign", [10, 12.5, 15]), ("rotate", [5, 10, 15])],
)
def test_the_usual_calendars_act_when_they_say(kind, times):
    table = {"equations": {"x": "x", "y": "0"}, "t_end": 100}
    one = used(scenario_from(table), "rules/add", kind)
    events = pestpulse.simulate(one, set={"t_end": 19}).events
    assert [event["t"] for event in events] == pytest.approx(times)
    assert len({event["rule"] for event in events}) == 1 + (kind == "rotate")
    assert all(case_of(one).parameters[name].meaning for name in case_of(one).system.parameters)


def test_a_threshold_acts_at_once_and_a_scout_after_the_next_look():
    growing = scenario_from({"equations": {"x": "0.01*x"}, "start": {"x": 1}, "t_end": 100})
    reached = math.log(1.2) / 0.01
    first_times = [
        pestpulse.simulate(used(growing, "rules/add", kind)).events[0]["t"] for kind in ("threshold", "scout")
    ]
    assert first_times == pytest.approx([reached, 5 * math.ceil(reached / 5) + 1])
    assert "release" not in dict(form_of(growing)["rules/add"]["choices"])


def test_every_clause_on_offer_can_be_added_and_taken_away_again():
    one = used(fresh("custom"), "rules.0.every", "T")
    for key, _ in form_of(one)["rules/0/more"]["choices"][1:]:
        more = used(one, "rules/0/more", key)
        box = "rules.0.kind" if key == "natural" else f"rules.0.{key}"
        assert box in form_of(more)
        assert key in ("on", "upon") or used(more, box, "") == one


def test_a_sliders_words_and_range_are_the_users():
    one = used(used(used(fresh("custom"), "r/meaning", "growth"), "r/unit", "1/day"), "r/high", 7)
    assert (form_of(one)["r"]["label"], form_of(one)["r"]["high"]) == ("growth, 1/day", 7)
    with pytest.raises(pestpulse.InputError, match="from a lower to a higher"):
        used(one, "r/low", 8)
    assert form_of(used(one, "r/unit", ""))["r"]["label"] == "growth"
