"""Typing a family, setting its members, and taking it all back."""

import pytest
from selenium.webdriver import Keys

from pestpulse.service.files.scenario import case_of

from browser.editing.test_browser_editor import beside

RING = ("dx[i]/dt = r x[i] (1 - x[i]/K[i]) + D (x[i-1] - x[i])", "y' = e b y sum(x[i]) - m y - y^2")


def capacities(page):
    return page.document.to_dict()["parameters"]["K"]


@pytest.mark.thorough
def test_a_family_is_typed_set_resized_and_undone(page):
    page.open("custom?tab=fit").write(*RING, "i = 1..6")  # where the slow plots are out of sight
    assert "past an end" in beside(page, 1).text
    page.write(*RING, "i = 1..6 ring")
    assert beside(page, 2).find_elements("css selector", 'svg [data-c="2211"]')  # a sum sign
    assert page.value("rules.0.set.x[i]", "textarea") == "(1 - p)*x[i]"

    page.click("K").type("K", "40")
    assert page.value("K/members", "textarea") == "40, …"
    page.type("K/members", "1, 2", "textarea")
    assert "give 6" in page.text('[data-key="K/members"] .message')
    assert page.reload().value("K/members", "textarea") == "1, 2"
    page.type("K/members", "1, 2, 3, 4, 5, 6", "textarea").write(*RING, "i = 1..3 ring").type("K[2]", "7")
    assert capacities(page.write(*RING, "i = 1..7 ring")) == [1, 7, 3, 4, 5, 6, 6]
    assert capacities(page.undo()) == [1, 7, 3]

    page.click("start.x").type("start.x/members", "5, 0, …", "textarea")
    page.field("start.x[1]", "[type=range]").send_keys(Keys.HOME, Keys.PAGE_UP)
    before_reload = page.settle().value("start.x/members", "textarea")
    first, *others = case_of(page.reload().document).start[:3]
    assert (0 < first < 5, others) == (True, [0, 0])
    assert page.value("start.x/members", "textarea") == before_reload == f"{first:g}, 0, 0"

    page.choose("rules/1/more", "natural").choose("control", "none")
    assert [rule.natural for rule in case_of(page.document).system.rules] == [True]
    assert page.value("rules.0.kind", "select") == "natural"
