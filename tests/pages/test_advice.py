"""Messages give advice that works."""

import pytest

import pestpulse
from pestpulse.pages.forms.edits import apply_edit
from pestpulse.pages.shell.printing import in_words
from pestpulse.pages.shell.tabs import views_on

MODEL = {
    "equations": {"P": "r*P*(1 - P/K)"},
    "roles": {"pest": ["P"]},
    "start": {"P": 1},
    "parameters": {"r": 1, "K": 100},
    "rules": [{"name": "spray", "every": 5, "set": {"P": "0.5*P"}}],
}


def rule_after(typed, *path):
    edit = {"do": "rule", "path": ["rules", 0, *path], "value": typed}
    return apply_edit(pestpulse.load(MODEL).to_dict(), edit, {}).to_dict()["rules"][0]


def test_a_rule_takes_products_as_an_equation_does():
    assert rule_after("(1 - kill) P", "set", "P")["set"] == {"P": "(1 - kill)*P"}
    assert rule_after("P(t) >= 0.3 K and P < 2K", "when")["when"] == "P >= 0.3*K and P < 2*K"
    assert rule_after("2 sprays (early)", "name")["name"] == "2 sprays (early)"


@pytest.mark.parametrize(("typed", "key"), [("7 days", "every"), ("2 Weeks", "after"), ("P >= 250 aphids", "when")])
def test_a_unit_becomes_no_parameter_and_no_product_is_spelled_out(typed, key):
    in_a_file = MODEL | {"rules": [MODEL["rules"][0] | {key: typed}]}
    for attempt in (lambda: rule_after(typed, key), lambda: pestpulse.load(in_a_file)):
        with pytest.raises(pestpulse.InputError, match=r"write the number (alone|without a unit)") as refusal:
            attempt()
        assert f"*{typed.split()[-1]}" not in str(refusal.value)


@pytest.mark.parametrize("later", ["P(t + 2)", "P(2 + t)"])
def test_a_variable_at_a_later_time_is_questioned(later):
    edit = {"do": "equations", "value": f"P' = r {later}"}
    with pytest.raises(pestpulse.InputError, match=r"P\(t - 2\) for a delay, or P\*\(t \+ 2\) to multiply"):
        apply_edit(pestpulse.load(MODEL).to_dict(), edit, {})


def test_a_page_calls_each_number_by_its_label():
    scenario = pestpulse.load("extra-food")
    for view in views_on("model"):
        for option in (one for one in view.options if one.kind in ("number", "integer") and one.is_on_page(scenario)):
            for typed in ("abc", -1e99):
                with pytest.raises(pestpulse.InputError) as refusal:
                    option.read(typed, scenario)
                assert in_words(refusal.value.text, view.id).startswith(option.control or f"“{option.label}” must be a")


def test_a_file_is_refused_in_our_own_words():
    with pytest.raises(pestpulse.InputError, match=r"^name is too long: shorten it to 80 characters\.$"):
        pestpulse.load(MODEL | {"name": "n" * 81})
