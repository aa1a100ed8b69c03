"""Outcomes of the user's own, through the page's controls."""

import pytest
from page_forms import form_of, retyped, used

import pestpulse
from pestpulse.pages.forms.edits import edit_with_notice, fresh, joined


def outcomes(scenario):
    return scenario.to_dict().get("outcomes")


def with_integral(scenario, text="x + B y^2"):
    return used(used(scenario, "outcomes/add", "integral"), "outcomes/0/integral", text)


def test_one_is_added_extended_renamed_and_removed():
    plain = fresh("extra-food")
    scenario = used(used(with_integral(plain), "outcomes/0/more", "final"), "outcomes/0/name", "loss")
    assert outcomes(scenario) == {"loss": {"integral": "x + B*y^2", "final": "pest"}}
    assert "B" in form_of(scenario)
    assert outcomes(used(scenario, "outcomes/0/integral", "")) == {"loss": {"final": "pest"}}
    assert used(scenario, "outcomes/0/remove") == plain


def test_a_new_first_time_comes_within_the_run():
    assert 0 < pestpulse.simulate(used(fresh("extra-food"), "outcomes/add", "first")).outcomes["outbreak"] < 100


@pytest.mark.parametrize(
    ("key", "typed", "said"),
    [("name", "cost", "built-in"), ("name", "left", "Another outcome"), ("integral", "", "needs a formula")],
)
def test_a_slip_is_refused(key, typed, said):
    scenario = used(with_integral(fresh("extra-food")), "outcomes/add", "final")
    with pytest.raises(pestpulse.InputError, match=said):
        used(scenario, f"outcomes/0/{key}", typed)


def test_they_follow_a_renamed_variable_and_go_with_one_that_is_removed():
    scenario = with_integral(fresh("custom"))
    assert outcomes(retyped(scenario, "y", "P")) == {"J": {"integral": "x + B*P^2"}}
    alone, notice = edit_with_notice(scenario.to_dict(), {"do": "equations", "value": "x' = r x"}, {})
    assert outcomes(alone) is None and ", J. Undo" in notice


def test_they_stay_under_another_preset_control_or_ecology():
    scenario = pestpulse.load(with_integral(fresh("multi-pulse")), set={"B": 7})
    comparison = joined(scenario, None)
    others = (used(scenario, "preset", "fig-8"), used(scenario, "control", "none"), *comparison.strategies)
    for other in (*others, *used(comparison, "on", "extra-food").strategies):
        assert (outcomes(other), other.to_dict()["parameters"]["B"]) == (outcomes(scenario), 7)


def test_a_comparison_changes_them_in_all_strategies():
    comparison = used(joined(with_integral(fresh("extra-food")), None), "0/outcomes/0/integral", "w x")
    assert list(map(outcomes, comparison.strategies)) == [{"J": {"integral": "w*x"}}] * 2
    assert len(form_of(comparison)["0/w"]["paths"]) == 2
