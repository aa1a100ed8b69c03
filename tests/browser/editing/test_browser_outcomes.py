"""Typing an outcome, and seeing it follow a slider."""

import math

import pytest

from pestpulse.service.files.scenario import case_of


def outcomes(page):
    return {outcome.name: outcome.parts for outcome in case_of(page.document).system.outcomes}


@pytest.mark.thorough
def test_an_outcome_is_typed_follows_a_slider_and_is_undone(page):
    page.open("custom?tab=fit").choose("control", "none").write("x' = r x").type("r", "0.1").type("start.x", "1")
    page.choose("outcomes/add", "first").type("outcomes/0/first", "x > ", "textarea")
    assert "stops too early" in page.text('[data-key="outcomes/0/first"] .message')
    page.type("outcomes/0/first", "x > 2 L", "textarea")
    page.type("L", "4")
    assert f"outbreak = {math.log(8) / 0.1:.5g}" in page.text("#cards")
    assert "not by the horizon" in page.type("r", "0.01").text("#cards")
    assert outcomes(page.write("N' = r N")) == {"outbreak": {"first": "N > 2*L"}}
    assert outcomes(page.click("outcomes/0/remove")) == {}
    assert list(outcomes(page.undo().reload())) == ["outbreak"]
