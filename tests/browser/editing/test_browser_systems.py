"""Scenarios of format 2 on the pages."""

import pytest
from selenium.webdriver import Keys

import pestpulse
from pestpulse.service.files import documents
from pestpulse.service.files.scenario import case_of

from helpers import DATA, HOSTILE

SAVED = DATA / "format-2"


def opened(page, name):
    return page.open("").leave_by(lambda: page.find("#open-file").send_keys(str(SAVED / name)))


@pytest.mark.thorough
def test_sliders_for_described_parameters_starts_and_scouting(page):
    assert opened(page, "infection.toml").document == pestpulse.load(SAVED / "infection.toml")
    assert "pest growth rate, 1/day" in page.field("r", ".label").text
    page.field("r", "[type=range]").send_keys(Keys.END)
    page.settle().type("K", "12").type("start.I", "1/2").type("costs.scout", "4")
    values = {"r": 3, "K": 12, "start.I": 0.5, "costs.scout": 4}
    assert page.document == pestpulse.load(SAVED / "infection.toml", set=values)
    assert page.field("start.S", "[type=text]").get_attribute("value") == "K/2"
    assert page.plotted("time-series", "pest")[0] == pytest.approx(6)
    assert page.plotted("time-series", "enemy")[-1] == pytest.approx(
        pestpulse.simulate(page.document).final["enemy"], rel=1e-4
    )
    for _ in range(2):  # the first move leaves the formula, and the second is a plain one
        before = case_of(page.document).start[0]
        page.field("start.S", "[type=range]").send_keys(Keys.PAGE_UP)
        assert case_of(page.settle().document).start[0] > before
    assert page.field("start.S", ".label").text.endswith("at the start")
    assert "must be at least 0" in page.type("start.I", "-1").field("start.I", ".message").text


def test_names_meanings_and_units_stay_text(page):
    table = pestpulse.load(SAVED / "every-key.toml").to_dict()
    table["rules"][0]["name"] = HOSTILE
    table["parameters"]["r"] |= {"meaning": HOSTILE, "unit": "<i>d</i>"}
    page.open(documents.link(pestpulse.load(table)))
    assert page.value("rules.0.name") == HOSTILE
    assert page.text('[data-key="r"] .label') == f"r {HOSTILE}, <i>d</i>"
    assert page.script("return document.querySelectorAll('main script, #form i, summary b, .legend b').length") == 0
    assert page.find("#equations mjx-container svg")
    assert not page.all("[data-mjx-error]")


@pytest.mark.thorough
def test_six_variables_keep_their_order_and_fit_a_phone(page):
    page.resize(390, 844)
    opened(page, "rust.json").type("LamP", "2000")
    assert case_of(page.document).ecology.variables == ("S", "I", "U", "P", "F", "B")
    assert page.script("return document.documentElement.scrollWidth") <= 390


@pytest.mark.thorough
def test_options_that_name_a_variable_go_with_it(page):
    opened(page, "rust.json").choose("overview/option.up", "B").choose("copy", "multi-pulse")
    assert "&o=" not in page.driver.current_url
    assert page.plotted("time-series", "pest")[0] == case_of(page.document).start[0]


@pytest.mark.thorough
def test_comparing_rules_on_one_ecology(page):
    opened(page, "comparison.toml")
    offered = [option.get_attribute("value") for option in page.all('[data-key="add"] option')]
    assert offered == ["", "none", "spray", "threshold"]
    page.choose("add", "threshold").type("0/b", "3").type("0/start.J", "20").type("1/rules.0.wait", "8", "textarea")
    cases = [case_of(scenario) for scenario in page.document.strategies]
    assert [(case.values["b"], case.start[0]) for case in cases] == [(3, 20)] * 3
    assert cases[1].system.rules[0].wait == "8"
    assert page.plotted("compare-pest", "Scouted")[-1] == pytest.approx(
        pestpulse.simulate(page.document.strategies[1]).final["pest"], rel=1e-4
    )
