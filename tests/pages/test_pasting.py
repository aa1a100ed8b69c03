"""What pasted systems and values do to the page's document."""

import pytest

from pestpulse.engine.errors import InputError
from pestpulse.pages.forms.edits import edit_with_notice, fresh
from pestpulse.pages.forms.pasting import as_read
from pestpulse.pages.forms.season_edits import first_season
from pestpulse.service.files.scenario import case_of, scenario_as_given


def pasted(scenario, kind, text):
    return edit_with_notice(scenario_as_given(scenario), {"do": kind, "value": text}, {})


def test_a_system_takes_the_place_of_equations_and_rules_and_names_keep_their_values():
    after, _ = pasted(fresh("custom"), "equations", r"\dot N = rN(1 - N/K) - h \\ r = 2")
    assert case_of(after).system.rules == ()
    assert after.to_dict()["parameters"] == {"r": 2, "K": 100, "h": 1}


def test_in_a_season_a_pasted_system_reads_the_weather():
    after, _ = pasted(first_season(), "equations", r"\dot x = a\,\mathrm{temp}\,x - x^2")
    assert list(after.to_dict()["parameters"]) == ["a"]
    assert case_of(after).dates.begins == case_of(first_season()).dates.begins


def test_values_are_set_and_unknown_names_are_said():
    after, notice = pasted(fresh("custom"), "values", "r = 1.5, K = 10, w = 2")
    assert (case_of(after).values["r"], case_of(after).values["K"]) == (1.5, 10)
    assert notice == "Set r, K. Left out, since no formula uses them: w."
    with pytest.raises(InputError, match="no parameter w"):
        pasted(fresh("custom"), "values", "w = 2")


def test_beside_the_source_stands_the_system_or_its_fault():
    lines = as_read(r"\dot x = a(x + 1)", {})
    assert r"a\,\left(x + 1\right)" in lines[0].latex
    assert any("a*(…)" in line.warning for line in lines)
    assert as_read(r"\dot x = \tan x", {})[0].error.startswith("Line 1")


def test_outcomes_stay_if_they_fit_and_are_missed_aloud_if_not():
    before = fresh("custom").to_dict() | {"outcomes": {"left": {"final": "x"}}}
    after, notice = edit_with_notice(before, {"do": "equations", "value": r"\dot x = -x"}, {})
    assert (after.to_dict()["outcomes"], notice) == (before["outcomes"], "")
    after, notice = edit_with_notice(before, {"do": "equations", "value": r"\dot N = -N"}, {})
    assert "outcomes" not in after.to_dict()
    assert "your outcomes" in notice
