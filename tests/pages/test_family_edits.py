"""Families, generations and natural rules in the page's forms."""

import math

import pytest
from page_forms import at, form_of, retyped, used

import pestpulse
from pestpulse.pages.forms.ecology_edits import side_effects
from pestpulse.pages.forms.edits import apply_edit, fresh
from pestpulse.service.files import rereading
from pestpulse.service.files.comparison import compare_scenarios
from pestpulse.service.files.equation_text import as_text, read_lines
from pestpulse.service.files.examples import LIBRARY
from pestpulse.service.files.scenario import case_of, example_scenario, scenario_from, without_example

ROW = {
    "indices": {"i": {"count": 8, "ends": "ring"}},
    "equations": {"x[i]": "r*x[i]*(1 - x[i]/K[i]) + D*(x[i-1] - x[i])", "y": "c*y*sum(x[i]) - y"},
    "start": {"x": 0, "x[1]": 5, "y": 2},
    "parameters": {"r": 1, "K": {"value": [1, 2, 3, 4, 5, 6, 7, 8], "meaning": "capacity"}, "D": 0.1, "c": 0.01},
    "rules": [
        {"name": "winter", "natural": True, "every": 9, "set": {"x[i]": "x[i]/i"}},
        {"name": "edge", "kind": "spray", "upon": "x[8] > 3", "set": {"x[8]": "0"}},
    ],
}
GENERATIONS = {
    "generation": "2",
    "equations": {"H": "-m*H(t - 1)"},
    "next": {"H": "H*exp(-a*P)", "P": "H*(1 - exp(-a*P))"},
    "past": {"H": "0"},
    "roles": {"pest": ["H"], "enemy": ["P"]},
    "start": {"H": 3, "P": 1},
    "parameters": {"m": 0.1, "a": 0.2},
}


def row(**changes):
    return scenario_from(ROW | changes)


def with_start(start):
    return row(start=start | {"y": 2})


def rules_of(scenario):
    return {rule.pop("name"): rule for rule in scenario.to_dict()["rules"]}


@pytest.mark.parametrize(
    "make",
    [
        row,
        lambda: scenario_from(GENERATIONS),
        lambda: with_start({"x": list(range(8))}),
        lambda: with_start({"x[i]": "K[i]/2", "x[2]": 1, "x[3]": "r"}),
        lambda: retyped(row(), "1..8", "1..3"),
        lambda: compare_scenarios([row(), row(rules=[])]),
    ],
)
def test_each_slider_points_at_a_number_and_each_box_holds_what_is_there(make):
    document = make()
    fields = form_of(document)
    table = document.to_dict()
    assert {
        type(at(table, path)) for field in fields.values() for path in field.get("paths") or () if path != ["injury"]
    } == {float}
    kinds = ("text", "clause", "equations", "members", "names")
    boxes = {key: field["value"] for key, field in fields.items() if field["kind"] in kinds and "value" in field}
    assert [key for key, text in boxes.items() if used(document, key, text) != document] == []


@pytest.mark.parametrize("example", LIBRARY)
def test_an_example_s_text_is_read_as_the_same_ecology(example):
    ecology = case_of(example_scenario(LIBRARY[example])).ecology
    assert as_text(ecology) == as_text(
        case_of(retyped(without_example(example_scenario(LIBRARY[example])), "", "")).ecology
    )


def test_the_form_does_not_grow_with_the_count():
    assert form_of(retyped(row(), "1..8", "1..100")).keys() == form_of(row()).keys()


def test_another_count_keeps_lists_starts_roles_and_rules():
    longer = retyped(row(), "1..8", "1..10").to_dict()
    assert longer["parameters"]["K"] == {"value": [1, 2, 3, 4, 5, 6, 7, 8, 8, 8], "meaning": "capacity"}
    assert (longer["start"], longer["rules"]) == (ROW["start"], row().to_dict()["rules"])
    assert longer["roles"] == {"pest": ["x"], "enemy": ["y"]}
    shorter = retyped(row(), "1..8", "1..4")
    assert shorter.to_dict()["parameters"]["K"]["value"] == [1, 2, 3, 4]
    assert side_effects(row(), shorter).startswith("Removed, for want of their variables: 'edge'.")
    edit = {"do": "equations", "value": form_of(row())["equations"]["value"], "described": ROW["parameters"]}
    assert apply_edit(shorter.to_dict(), edit, {}).to_dict()["parameters"] == ROW["parameters"]


def test_a_family_its_index_and_a_list_can_be_renamed():
    before = with_start({"x[i]": "i", "x[1]": 5})
    text = form_of(before)["equations"]["value"]
    after = used(
        before, "equations", text.replace("x[", "N[").replace("[i", "[j").replace("i =", "j =").replace("K", "C")
    )
    assert after.to_dict()["start"] == {"N[j]": "j", "N[1]": 5, "y": 2}
    assert after.to_dict()["parameters"]["C"] == ROW["parameters"]["K"]
    assert rules_of(after) == {
        "winter": {"natural": True, "every": "9", "set": {"N[j]": "N[j]/j"}},
        "edge": {"kind": "spray", "upon": "N[8] > 3", "set": {"N[8]": "0"}},
    }
    assert side_effects(before, after) == "N[j] is now the pest."


def test_a_variable_becomes_a_family_and_a_variable_again():
    before = used(used(fresh("custom"), "rules/1/more", "when"), "rules.1.when", "x > 3")
    text = "x[i]' = r x[i] (1 - x[i]/K[i]) - b x[i] y\ny' = e b sum(x[i]) y - m y\ni = 1..1"
    family = used(before, "equations", text)
    assert "sum(x[i]) > 3" in str(rules_of(family))
    again = used(family, "equations", form_of(before)["equations"]["value"])
    finals = [pestpulse.simulate(one, set={"t_end": 12}).final["pest"] for one in (before, family, again)]
    assert finals[1:] == pytest.approx(finals[:1] * 2, rel=1e-7)


def test_rates_become_generations():
    after = used(used(fresh("custom"), "control", "none"), "equations", "H(n+1) = r H(n)/2\nP(n+1) = P(n)")
    assert pestpulse.simulate(after, set={"t_end": 3.5}).final["state"] == pytest.approx({"H": 20 / 8, "P": 5})


@pytest.mark.parametrize(
    ("old", "new", "line", "advice"),
    [
        (" ring", "", 0, "past an end"),
        ("- y", "- y(t + 1)", 1, "future"),
        ("- y", "- x", 1, "is a family"),
        ("ring", "ring\nnext(y) = x[9]*x[i]", 3, "no value here"),
        ("ring", "ring\npast(x) = y", 3, "no variable"),
        ("ring", "ring\nnoise(z) = 1", 3, "z"),
        ("ring", "ring\nx[9]' = 1", 3, "no x[9]"),
    ],
)
def test_a_fault_of_the_whole_names_the_field_of_its_line(old, new, line, advice):
    with pytest.raises(pestpulse.InputError) as raised:
        retyped(row(), old, new)
    assert advice in str(raised.value)
    assert raised.value.field == read_lines(form_of(row())["equations"]["value"].replace(old, new))[line].field


@pytest.mark.parametrize(
    ("text", "values"),
    [("3", [3] * 8), ("1, 1/2, …", [1] + [0.5] * 7), ("1\n2\t3 4 5 6 7 9", [1, 2, 3, 4, 5, 6, 7, 9])],
)
def test_a_box_of_members(text, values):
    assert used(row(), "K/members", text).to_dict()["parameters"]["K"] == {"value": values, "meaning": "capacity"}
    assert case_of(used(row(), "start.x/members", text)).start == (*values, 2)


def test_a_box_of_members_takes_a_formula_only_for_starts_and_counts_its_values():
    assert case_of(used(row(), "start.x/members", "2 K[i] i")).start[:3] == (2, 8, 18)
    for text, advice in {"1, 2": "2 values: give 8", "": "0 values", "i + 1": "add a line"}.items():
        with pytest.raises(pestpulse.InputError, match=advice):
            used(row(), "K/members", text)


def test_roles_go_by_family_unless_it_is_split():
    assert [tick for tick, _ in form_of(row())["roles.pest"]["choices"]] == ["x[i]", "y"]
    split = row(roles={"pest": ["x[8]"], "enemy": ["y"]})
    rest, last, _ = (tick for tick, _ in form_of(split)["roles.pest"]["choices"])
    assert case_of(used(split, "roles.pest", [rest, last])).ecology == case_of(row()).ecology


def test_ready_made_rules_act_on_every_member():
    still = {"indices": {"i": 6}, "equations": {"x[i]": "0", "y[i]": "0"}, "start": {"x": 1, "y": 1}, "t_end": 100}
    one = used(used(scenario_from(still), "rules/add", "winter"), "rules/add", "release")
    assert [list(rule["set"]) for rule in rules_of(one).values()] == [["x[i]"], ["y[i]"]]
    final = pestpulse.simulate(one, set={"t_end": 21}).final
    assert (final["pest"], final["enemy"]) == pytest.approx((3, 6 + 4 * 6 * case_of(one).values["release"]))


def test_a_rule_is_natural_or_has_a_kind():
    one = used(used(row(), "rules.0.kind", "spray+release"), "rules.1.kind", "natural")
    assert [(rule.natural, rule.kind) for rule in case_of(one).system.rules] == [(False, "spray+release"), (True, None)]
    one = used(used(one, "rules/1/more", "set.x[i]"), "rules.1.set.x[i]", "2 K[i] x[i] (1 - y)")
    assert rules_of(one)["edge"]["set"] == {"x[8]": "0", "x[i]": "2*K[i]*x[i]*(1 - y)"}


@pytest.mark.parametrize("control", ["none", "spray"])
def test_another_control_keeps_the_natural_rules(control):
    one = used(used(row(), "rules.0.every", "year"), "control", control)
    assert rules_of(one)["winter"] == rules_of(row())["winter"] | {"every": "year"}
    assert "edge" not in rules_of(one)
    assert form_of(one)["control"]["value"] == control


@pytest.mark.parametrize(
    "moved",
    [
        {"parameters": ROW["parameters"] | {"D": 0.3}},
        {"parameters": ROW["parameters"] | {"K": {"value": [math.pi] * 8}}},
        {"parameters": ROW["parameters"] | {"K": 3}},
        {"start": {"x": 1, "x[1]": 4, "x[2]": "2*D", "y": 2}},
    ],
)
def test_a_drag_reads_the_scenario_once(moved, monkeypatch):
    def scaled(entry):
        if isinstance(entry, dict | list):
            return list(map(scaled, entry)) if isinstance(entry, list) else {k: scaled(v) for k, v in entry.items()}
        return entry if isinstance(entry, str) else 1.5 * entry

    later = ROW | scaled(moved)
    rereading.dragged_document(ROW | moved)
    monkeypatch.delattr(rereading, "document_from")
    assert case_of(rereading.dragged_document(later)).values == case_of(scenario_from(later)).values
