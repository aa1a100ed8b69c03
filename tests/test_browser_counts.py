"""From a file that is not clear to a comparison under the fit's uncertainty, in Chromium."""

import math

import pytest
from helpers import HOSTILE
from selenium.webdriver.support.ui import Select
from test_browser_access import findings

from pestpulse.service.files.scenario import case_of, draws_of


def menu(page, label):
    return Select(page.find(f'.preview select[aria-label="{label}"]'))


def test_roles_and_a_filter_are_chosen_above_the_columns(page, tmp_path):
    rates = {"north": 0.25, "south": 0.5}
    rows = [
        f"{site},{t},{t % 3},{3 * math.exp(rate * t + 0.01 * (-1) ** t)},{t % 4},x"
        for site, rate in rates.items()
        for t in range(9)
    ]
    path = tmp_path / "counts.csv"
    path.write_text("\n".join(["site,week,AB,CD,EF," + '"' + HOSTILE.replace('"', '""') + '"', *rows]))
    page.open("custom").choose("control", "none").write("x' = r x", "y' = -y")
    page.tab("fit").field("fit/option.data", "input").send_keys(str(path))
    assert "It is not clear which" in page.settle().text("#pane-fit .headline")
    assert not page.driver.find_elements("css selector", ".preview script, .preview b")

    menu(page, "Role of CD").select_by_value("pest")
    assert len(page.settle().plotted("fit", "pest counts")) == 18
    assert "pooled" in page.text("#pane-fit .notes")
    menu(page, "Keep rows by site").select_by_visible_text("south")
    assert len(page.settle().plotted("fit", "pest counts")) == 9
    assert findings(page) == []

    page.press("Fit", "#pane-fit").press("Apply").settle()
    assert case_of(page.document).values["r"] == pytest.approx(0.5, abs=1e-3)
    assert {one.name for one in draws_of(page.document)} >= {"r"}
    page.tab("overview").leave_by(lambda: page.press("Add to comparison"))
    assert "chance of being the cheapest" in page.text(".tables")
